//! Where a run came from: what it takes to tell whether it belongs with another, and to run one of its cases again.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{Config, Part, shell_line};

/// Every field may be absent from a stored run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    /// Stands for the contents of the engine's binary.
    pub build: String,
    /// The engine's path, unless it is the program that ran the cases.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub php: String,
    /// The flags and settings that every case got, for a shell.
    pub options: String,
    /// The arguments of plain scripts, for a shell.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub arguments: String,
    /// The names of the ways in which each case was run.
    pub variants: Vec<String>,
    /// How many cases the run was to have.
    pub cases: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Part>,
    /// Why these results are not the whole of one run, if a merge found that they are not.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub problems: Vec<String>,
}

impl Origin {
    pub fn new(config: &Config, variants: Vec<String>, cases: usize, shard: Option<Part>) -> Self {
        let engine = &config.engine.cli;
        let is_this_program = std::env::current_exe().is_ok_and(|own| own == *engine);
        let options: Vec<OsString> = config.flags.iter().cloned().chain(config.settings.flags()).collect();
        Self {
            build: identify(engine).unwrap_or_default(),
            php: if is_this_program { String::new() } else { shell_line([engine]) },
            options: shell_line(options),
            variants,
            cases,
            shard,
            ..Self::default()
        }
    }
}

/// The start of a binary holds the linker's digest of all of it, so there is no need to read the rest.
fn identify(binary: &Path) -> io::Result<String> {
    let file = File::open(binary)?;
    let mut start = file.metadata()?.len().to_le_bytes().to_vec();
    file.take(64 << 10).read_to_end(&mut start)?;
    Ok(format!("{:08x}", crate::CRC.checksum(&start)))
}
