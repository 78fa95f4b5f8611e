//! `howdah man`: the manual pages.

use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::Conclusion;

/// Writes the manual pages: howdah.1, and one for each subcommand.
#[derive(clap::Parser)]
#[command(bin_name = "howdah man")]
#[command(after_help = "Examples:
  howdah man ~/.local/share/man/man1")]
pub(super) struct Options {
    /// The folder to write them in
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let Options { folder } = super::parse(arguments.iter().cloned());
    let mut interface = crate::interface::whole();
    interface.build();
    let written = fs::create_dir_all(&folder).and_then(|()| write_pages(&interface, &folder));
    written.with_context(|| format!("cannot write in {}", folder.display()))?;
    Ok(Conclusion::AsExpected)
}

fn write_pages(command: &clap::Command, folder: &Path) -> io::Result<()> {
    // Left to itself, the generator would run the examples together as a paragraph.
    let man = Man::new(command.clone().after_help(None)).source(concat!("Howdah ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render(&mut page)?;
    if let Some(examples) = command.get_after_help() {
        let mut section = Roff::new();
        section.control("SH", ["EXAMPLES"]).control("nf", []);
        for example in examples.to_string().lines().skip(1) {
            section.text([roman(example.trim())]);
        }
        section.control("fi", []).to_writer(&mut page)?;
    }
    howdah_store::replace(folder.join(man.get_filename()), page)?;
    command.get_subcommands().try_for_each(|subcommand| write_pages(subcommand, folder))
}
