//! `howdah suite fetch`: gets the public compatibility suite.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result};
use howdah_runner::shell_line;
use howdah_suite::Source;

use super::Conclusion;
use crate::options::print;

const EXAMPLES: &str = "Examples:
  howdah suite fetch suite
  howdah suite fetch suite --source php-src=../php-src --revision php-src=PHP-8.2";

/// Gets the public compatibility suite.
#[derive(clap::Parser)]
#[command(bin_name = "howdah suite", after_help = EXAMPLES)]
pub(super) enum Options {
    /// Fetches the 10,000 cases with git, from PHP's repository and those of six extensions.
    ///
    /// The folder appears whole or not at all. Exits with 0 if it has every listed case, with 1 if a source lacks
    /// some, and with 2 if it could not be made.
    #[command(after_help = EXAMPLES)]
    Fetch(Fetch),
}

#[derive(clap::Args)]
pub(super) struct Fetch {
    /// The folder to make, which must be new or empty
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The host or folder that has the repositories, under their names on GitHub
    #[arg(long, value_name = "URL", default_value = "https://github.com")]
    mirror: String,
    /// Take php-src, apcu, igbinary, msgpack, psr, uuid or yaml from this repository (may be repeated)
    #[arg(long, value_name = "NAME=URL")]
    source: Vec<String>,
    /// Take one of those at this tag, branch or commit (may be repeated)
    #[arg(long, value_name = "NAME=REVISION")]
    revision: Vec<String>,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let Options::Fetch(options) = super::parse(arguments.iter().cloned());
    let mut sources = Source::all(&options.mirror);
    for assignment in &options.source {
        let (source, url) = assigned(&mut sources, assignment)?;
        source.url = url;
    }
    for assignment in &options.revision {
        let (source, revision) = assigned(&mut sources, assignment)?;
        source.revision = revision;
    }
    let announce = |source: &Source| eprintln!("Fetching {source}");
    let Some(fetched) = howdah_suite::fetch(&sources, &options.folder, announce)? else {
        return Ok(Conclusion::Interrupted);
    };
    for case in &fetched.missing {
        print(&format!("missing from its source: {case}\n"))?;
    }
    let (folder, listed) = (shell_line([&options.folder]), fetched.cases + fetched.missing.len());
    print(&format!("{folder} has {} of the {listed} cases. `howdah test -n {folder}` runs them.\n", fetched.cases))?;
    Ok(Conclusion::of(fetched.missing.is_empty()))
}

/// The source that `NAME=VALUE` names, and the value.
fn assigned<'a>(sources: &'a mut [Source], assignment: &str) -> Result<(&'a mut Source, String)> {
    let names = sources.iter().map(|source| source.name).collect::<Vec<_>>().join(", ");
    let parts = assignment.split_once('=').filter(|(_, value)| !value.is_empty());
    parts
        .and_then(|(name, value)| Some((sources.iter_mut().find(|source| source.name == name)?, value.to_owned())))
        .with_context(|| format!("\"{assignment}\" is not NAME=VALUE with one of the names {names}"))
}
