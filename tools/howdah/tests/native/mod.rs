//! Building extensions, and running the binary with them. This needs a C compiler and the package `php8.2-dev`.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

pub const EXT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../ext");

/// Standard output followed by standard error, and the exit code.
pub fn output(command: &mut Command) -> (String, Option<i32>) {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    (String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(), output.status.code())
}

pub fn howdah() -> Command {
    Command::new(crate::binary::path())
}

/// Builds as a distribution does: optimised, and without frame pointers.
pub fn build(folder: &TempDir, source: &str) -> PathBuf {
    let (file, library) = (folder.path().join("source.c"), folder.path().join("built.so"));
    std::fs::write(&file, source).unwrap();
    let (includes, _) = output(Command::new("php-config").arg("--includes"));
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-g", "-O2", "-D_GNU_SOURCE", &format!("-I{EXT}/include")]);
    let (errors, code) = output(compiler.args(includes.split_whitespace()).arg(file).arg("-o").arg(&library));
    assert_eq!(code, Some(0), "{errors}");
    library
}
