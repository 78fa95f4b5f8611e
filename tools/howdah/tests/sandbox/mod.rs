//! A folder of cases, and the `howdah` binary started in it.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Sandbox(TempDir);

pub struct Run {
    pub code: i32,
    /// Standard output, then standard error.
    pub text: String,
    results: Vec<Value>,
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        for folder in ["project", "tmp"] {
            fs::create_dir(sandbox.0.path().join(folder)).unwrap();
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("project").join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    /// Writes a case. `sections` stands before `--FILE--`.
    pub fn case(&self, name: &str, sections: &str, script: &str, expected: &str) {
        self.write(name, format!("--TEST--\nA case\n{sections}\n--FILE--\n{script}\n--EXPECTF--\n{expected}\n"));
    }

    /// `howdah` with these words. The engine is the mock, whose scripts are shell scripts, unless they name another.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_howdah"));
        command.args(words.split(' ')).current_dir(self.path("")).env_clear();
        command.env("PATH", std::env::var_os("PATH").unwrap()).env("TMPDIR", self.0.path().join("tmp"));
        command.env("TEST_PHP_EXECUTABLE", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/mock-engine"));
        command
    }

    /// Runs a subcommand that has `--json`, and reads its results.
    pub fn run(&self, words: &str) -> Run {
        let _ = fs::remove_file(self.path("../report.json"));
        let run = Run::of(&mut self.command(&words.replacen(' ', " --json ../report.json ", 1)));
        let report =
            fs::read(self.path("../report.json")).ok().and_then(|json| serde_json::from_slice::<Value>(&json).ok());
        Run { results: report.map(|report| report["results"].as_array().unwrap().clone()).unwrap_or_default(), ..run }
    }

    /// Runs just these words, with Howdah as the engine.
    pub fn howdah(&self, words: &str) -> Run {
        Run::of(self.command(words).env_remove("TEST_PHP_EXECUTABLE"))
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a file or folder of `tests/fixtures` here.
    pub fn take_fixture(&self, name: &str) {
        let fixture = format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        assert!(Command::new("cp").arg("-r").arg(fixture).arg(self.path("")).status().unwrap().success());
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        Self { code: output.status.code().unwrap(), text, results: Vec::new() }
    }
    /// A line for each result, sorted, with these of its fields.
    pub fn table(&self, fields: &[&str]) -> Vec<String> {
        let line = |result: &Value| {
            let cells = fields
                .iter()
                .map(|field| result[field].as_str().map_or_else(|| result[field].to_string(), str::to_owned));
            cells.collect::<Vec<_>>().join(" ").replace('"', "")
        };
        let mut lines: Vec<_> = self.results.iter().map(line).collect();
        lines.sort();
        lines
    }

    #[track_caller]
    pub fn assert(&self, code: i32, phrases: &[&str]) {
        assert_eq!(self.code, code, "{}", self.text);
        for phrase in phrases {
            assert!(self.text.contains(phrase), "{phrase:?} is not in:\n{}", self.text);
        }
    }
}
