//! A folder of cases, and the `howdah` binary started in it.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

pub struct Sandbox(TempDir);

pub struct Run {
    pub code: i32,
    /// Standard output, then standard error.
    pub text: String,
    results: Vec<Value>,
}

impl Sandbox {
    /// Five cases for the mock engine, of which `3.phpt` depends on object IDs.
    pub fn with_five_cases(folder: &str) -> Self {
        let sandbox = Self::new();
        for number in 1..=5 {
            let script = if number == 3 { "lacks object-id || echo ok" } else { "echo ok" };
            sandbox.case(&format!("{folder}/{number}.phpt"), "", script, "ok");
        }
        sandbox
    }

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
        let mut command = self.program(crate::binary::name());
        command.args(words.split(' ')).env("TEST_PHP_EXECUTABLE", format!("{FIXTURES}/mock-engine"));
        command
    }

    pub fn shell(&self, script: &str) -> Command {
        let mut command = self.program("bash");
        command.args(["-c", script]);
        command
    }

    /// The home is the folder above the project. Programs in its `bin` come first, and then the stand-in for `sbatch`.
    fn program(&self, name: &str) -> Command {
        let (mut command, home) = (Command::new(name), self.0.path());
        let path = format!("{}/bin:{FIXTURES}/bin:{}", home.display(), std::env::var("PATH").unwrap());
        command
            .current_dir(self.path(""))
            .env_clear()
            .env("HOME", home)
            .env("TMPDIR", home.join("tmp"))
            .env("PATH", path);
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

    /// Puts a shell script first on the `PATH`.
    pub fn install(&self, name: &str, script: &str) {
        self.write(&format!("../bin/{name}"), format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(self.path("../bin").join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a file or folder of `tests/fixtures` here.
    pub fn take_fixture(&self, name: &str) {
        let fixture = format!("{FIXTURES}/{name}");
        assert!(Command::new("cp").arg("-r").arg(fixture).arg(self.path("")).status().unwrap().success());
    }
}

pub fn wait_until(condition: impl Fn() -> bool) {
    assert!((0..3_000).any(|_| condition() || {
        std::thread::sleep(Duration::from_millis(10));
        false
    }));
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
