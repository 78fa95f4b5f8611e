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

fn write(filename: &Str, write: impl FnOnce(&Path) -> io::Result<()>) -> PhpResult<bool> {
    if filename.is_empty() || filename.contains(&0) {
        return Err(argument_error!(ValueError, 1, "must be a path without any null bytes"));
    }
    if !howdah_runtime::basedir::is_allowed(filename) {
        return Ok(false);
    }
    let written = write(Path::new(OsStr::from_bytes(filename)));
    Ok(written.inspect_err(|error| warning!("Cannot write {filename}: {error}")).is_ok())
}

#[php_function]
fn howdah_heap_snapshot(filename: &Str, #[php(default = false)] with_strings: bool) -> PhpResult<bool> {
    write(filename, |path| howdah_observe::write_snapshot(path, with_strings))
}

#[php_function]
fn howdah_survey(filename: &Str) -> PhpResult<bool> {
    let Some(surveyor) = SURVEYOR.get() else {
        return Err(throw!(
            Error,
            "howdah_survey() needs a script that runs under `howdah survey` or with howdah.survey set"
        ));
    };
    write(filename, |path| surveyor.write_interim(path, Occasion::Call))
}
