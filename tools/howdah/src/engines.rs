//! The engines for the versions of PHP. Each is a program of its own, and they are installed side by side.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use howdah_runner::Origin;
use howdah_zend::version::{ENGINE, ENGINES};

use crate::options::this_program;

fn is_a_version(text: &str) -> bool {
    text.split_once('.').is_some_and(|(major, minor)| major.parse::<u8>().is_ok() && minor.parse::<u8>().is_ok())
}

/// The binary that the user names: as in `8.4` by its version, and otherwise by a path or a name on the `PATH`.
pub fn find(given: &Path) -> Result<howdah_runner::Engine> {
    match given.to_str().filter(|text| is_a_version(text)) {
        Some(version) => howdah_runner::Engine::find(&of_version(version)?),
        None => howdah_runner::Engine::find(given),
    }
}

/// This program, the one beside it, or else the one on the `PATH`.
pub fn of_version(version: &str) -> Result<PathBuf> {
    let engine = ENGINES.iter().find(|engine| engine.series() == version).with_context(|| {
        let known: Vec<_> = ENGINES.iter().map(|engine| engine.series()).collect();
        format!("Howdah has no engine for PHP {version}; it has those for {}", known.join(" and "))
    })?;
    let own = this_program()?;
    if engine.php == ENGINE.php {
        return Ok(own);
    }
    let find = |binary: &Path| howdah_runner::Engine::find(binary).ok();
    let found = find(&own.with_file_name(engine.binary)).or_else(|| find(engine.binary.as_ref()));
    found.map(|found| found.cli).with_context(|| {
        let name = engine.binary;
        format!("the engine for PHP {version} is {name}, which is neither beside {} nor on the PATH", own.display())
    })
}

/// Whether a binary is this program, or has the name of another engine.
pub fn is_howdah(binary: &Path) -> bool {
    this_program().is_ok_and(|own| own == binary) || ENGINES.iter().any(|engine| binary.ends_with(engine.binary))
}

/// A text of the help, with this program's name in its commands.
pub fn with_own_name(text: &str) -> String {
    let rename = |line: &str| line.replacen("howdah ", &format!("{} ", ENGINE.binary), 1);
    text.split('\n').map(rename).collect::<Vec<_>>().join("\n")
}

/// A stored run that names no binary is taken to be `howdah`'s, so another engine has to name itself.
pub fn signed(origin: Origin) -> Origin {
    let is_anonymous = origin.php.is_empty() && ENGINE.php != ENGINES[0].php;
    if is_anonymous { Origin { php: ENGINE.binary.into(), ..origin } } else { origin }
}
