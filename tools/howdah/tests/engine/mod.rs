//! Running the engine as its users do.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub const MODES: [&str; 6] = ["rc", "no-collect", "no-refcount", "mark-region", "immix", "gen-immix"];
/// The modes that give memory back.
pub const COLLECTING_MODES: [&str; 4] = ["rc", "mark-region", "immix", "gen-immix"];

pub fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

pub fn howdah() -> Command {
    let mut command = Command::new(crate::binary::path());
    command.current_dir(project()).env_remove("TEST_PHP_EXECUTABLE").env_remove("TEST_PHP_ARGS");
    command
}

pub fn run(arguments: &[&str]) -> Output {
    howdah().arg("-n").args(arguments).output().unwrap()
}

/// What `--gc-stats` writes of a run.
pub fn statistics(arguments: &[&str]) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    stdout(&[&["--gc-stats", file.path().to_str().unwrap()], arguments].concat());
    serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap()
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// What a run that must succeed prints.
pub fn stdout(arguments: &[&str]) -> String {
    let output = run(arguments);
    assert!(output.status.success(), "{arguments:?}: {output:?}");
    text(&output.stdout)
}

/// Runs `howdah test` or `howdah triage` in a folder, and gives its results.
pub fn results(folder: &Path, arguments: &[&str]) -> Vec<Value> {
    let scratch = tempfile::tempdir().unwrap();
    let json = scratch.path().join("results.json");
    let output = howdah().current_dir(folder).args(arguments).arg("--json").arg(&json).output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 1)), "{}", text(&output.stderr));
    let mut run: Value = serde_json::from_slice(&std::fs::read(json).unwrap()).unwrap();
    let mut results: Vec<Value> = serde_json::from_value(run["results"].take()).unwrap();
    results.sort_by_key(|result| field(result, "case").to_owned());
    results
}

pub fn field<'a>(result: &'a Value, name: &str) -> &'a str {
    result[name].as_str().unwrap_or_default()
}
