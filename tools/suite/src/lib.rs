//! Makes the 10,000-case compatibility suite from the repositories of PHP and of six extensions.
//!
//! The cases are other people's, so the project holds only their names, in `cases.txt`.

mod git;
mod selection;
mod source;
mod staging;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use howdah_runner::Interruption;

pub use source::Source;

use crate::staging::Staging;

/// What a fetch that reached its end has made.
#[derive(Default)]
pub struct Fetched {
    pub cases: usize,
    /// The listed cases that their source does not have at its revision.
    pub missing: Vec<&'static str>,
}

/// Makes `folder`, whole or not at all. Gives `None` if it was interrupted.
pub fn fetch(sources: &[Source], folder: &Path, mut announce: impl FnMut(&Source)) -> Result<Option<Fetched>> {
    let interruption = Interruption::watch()?;
    let staging = Staging::beside(folder)?;
    let (mut fetched, mut provenance) = (Fetched::default(), String::new());
    for source in sources {
        announce(source);
        let checkout = staging.checkout(source.name);
        let failed = || format!("cannot fetch {source}; --source and --revision name another");
        let commit = git::check_out(source, &checkout, &interruption);
        if interruption.has_come() {
            return Ok(None);
        }
        provenance += &format!("{source}: commit {}\n", commit.with_context(failed)?);
        selection::take(source, &checkout, &staging.suite(), &mut fetched).with_context(failed)?;
    }
    fs::write(staging.suite().join("SOURCES.txt"), provenance).context("cannot write SOURCES.txt")?;
    staging.publish()?;
    Ok(Some(fetched))
}
