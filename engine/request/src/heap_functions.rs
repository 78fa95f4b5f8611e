//! The functions with which a script looks at its own heap (docs/retention.md).

use std::cell::Cell;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use howdah_observe::Surveyor;
use howdah_records::retention::Occasion;
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![howdah_heap_snapshot, howdah_survey];

/// The survey of the running request.
pub static SURVEYOR: RequestLocal<Cell<Option<&'static Surveyor>>> = RequestLocal::new();

fn write(filename: &[u8], write: impl FnOnce(&Path) -> io::Result<()>) -> PhpResult<bool> {
    if filename.is_empty() {
        return Err(argument_error!(ValueError, 1, "cannot be empty"));
    }
    if !howdah_runtime::basedir::is_allowed(filename) {
        return Ok(false);
    }
    let written = write(Path::new(OsStr::from_bytes(filename)));
    Ok(written.inspect_err(|error| warning!("Cannot write {}: {error}", Shown(filename))).is_ok())
}

#[php_function]
fn howdah_heap_snapshot(filename: PathArg<'_>, #[php(default = false)] with_strings: bool) -> PhpResult<bool> {
    write(&filename, |path| match SURVEYOR.get() {
        Some(surveyor) => surveyor.write_snapshot(path, with_strings),
        None => howdah_observe::write_snapshot(path, with_strings),
    })
}

#[php_function]
fn howdah_survey(filename: PathArg<'_>) -> PhpResult<bool> {
    let Some(surveyor) = SURVEYOR.get() else {
        return Err(throw!(
            Error,
            "howdah_survey() needs a script that runs under `howdah survey` or with howdah.survey set"
        ));
    };
    write(&filename, |path| surveyor.write_interim(path, Occasion::Call))
}
