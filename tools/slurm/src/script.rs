//! The batch script. It carries all that defines the run, because `--export=NONE` gives a job none of our environment.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use howdah_runner::shell_words;

use crate::Job;

/// The variables that choose the engine, its settings or the cases that skip. A job has them as the submitter does, set
/// or not. The rest of the environment is left to Slurm, since it may hold secrets.
const DEFINING: [&str; 10] = [
    "TEST_PHP_EXECUTABLE",
    "TEST_PHPDBG_EXECUTABLE",
    "TEST_PHP_CGI_EXECUTABLE",
    "TEST_PHP_ARGS",
    "TEST_TIMEOUT",
    "PHPRC",
    "PHP_INI_SCAN_DIR",
    "USE_ZEND_ALLOC",
    "DISABLE_SKIP_CACHE",
    "NO_INTERACTION",
];
const DEFINING_PREFIX: &str = "SKIP_";
/// These decide what `--php php` means. They often change from one login to the next, so a resumed run keeps its own.
const SEARCH_PATHS: [&str; 2] = ["PATH", "LD_LIBRARY_PATH"];

const FORMAT_1: &[u8] = b"#!/bin/sh\n# howdah slurm, format 1\n";
const FORMAT_2: &[u8] = b"#!/bin/sh\n# howdah slurm, format 2\n";
/// An array's indices are limited, so the script's argument says how many shards come before the array's first.
const SHARD_NUMBER: &[u8] = b"SLURM_ARRAY_TASK_ID=$((SLURM_ARRAY_TASK_ID + ${1:-0}))\n";

pub struct Script {
    variables: Vec<u8>,
    commands: Vec<u8>,
}

impl Script {
    pub fn new(job: &Job, folder: &Path) -> Result<Self> {
        let others = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        let is_for_a_shell = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let mut others: Vec<_> =
            others.filter(|name| name.starts_with(DEFINING_PREFIX) && is_for_a_shell(name)).collect();
        others.sort();
        let variables = assignments(DEFINING.into_iter().chain(others.iter().map(String::as_str)));
        Ok(Self { variables, commands: commands(job, folder)? })
    }

    pub fn text(&self) -> Vec<u8> {
        [FORMAT_2, &assignments(SEARCH_PATHS), &self.ending()].concat()
    }

    fn ending(&self) -> Vec<u8> {
        [&self.variables, SHARD_NUMBER, &self.commands].concat()
    }

    /// The script with which to go on, if `stored` is that of the same run. Format 1 is brought up to date.
    pub fn resuming(&self, stored: Vec<u8>) -> Result<Vec<u8>> {
        if stored == [FORMAT_1, &self.commands].concat() {
            return Ok(self.text());
        }
        ensure!(
            stored.starts_with(FORMAT_2) && stored.ends_with(&self.commands),
            "it has another command, current folder or number of shards; repeat those, or start anew"
        );
        ensure!(
            stored.ends_with(&self.ending()),
            "it has other values of {} or {DEFINING_PREFIX}*; set those as it does, or start anew",
            DEFINING.join(", ")
        );
        Ok(stored)
    }
}

fn assignments<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<u8> {
    let line = |name: &str| match std::env::var_os(name) {
        Some(value) => [b"export ", name.as_bytes(), b"=", &shell_words([value]), b"\n"].concat(),
        None => format!("unset {name}\n").into(),
    };
    names.into_iter().flat_map(line).collect()
}

/// Results get their name only once they are whole, so even two jobs for one shard do no harm.
fn commands(job: &Job, folder: &Path) -> Result<Vec<u8>> {
    let own = format!(r#"--shard "$SLURM_ARRAY_TASK_ID/{}" --jobs "${{SLURM_CPUS_ON_NODE:-1}}""#, job.shards);
    let parts: [&[u8]; _] = [
        b"cd ",
        &shell_words([std::env::current_dir().context("cannot find the current folder")?]),
        b" || exit 2\nunset TEST_PHP_JUNIT\nresults=",
        &shell_words([folder]),
        b"/shard-$SLURM_ARRAY_TASK_ID.json\npartial=$results.$SLURM_JOB_ID.partial\n",
        &shell_words([job.program.as_os_str(), job.subcommand.as_ref()]),
        b" ",
        own.as_bytes(),
        br#" --json "$partial" "#,
        &shell_words(job.arguments),
        b"\nstatus=$?\n[ $status -le 1 ] || exit $status\nmv \"$partial\" \"$results\"\n",
    ];
    Ok(parts.concat())
}
