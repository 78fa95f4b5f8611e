//! Gets one revision of a repository, without its history.

use std::fs;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use howdah_runner::Interruption;

use crate::Source;

/// Every file is wanted, and nothing else is to run or to be fetched. A link could lead out of the suite.
const SETTINGS: [&str; 8] = [
    "core.symlinks=false",
    "core.hooksPath=/dev/null",
    "core.sparseCheckout=false",
    "core.fsmonitor=false",
    "submodule.recurse=false",
    "fetch.recurseSubmodules=false",
    "maintenance.auto=false",
    "gc.auto=0",
];
/// Cases are compared byte for byte. A repository's `info/attributes` overrides all other attributes, and `autocrlf`.
const AS_COMMITTED: &str = "* -text -eol -ident -filter -working-tree-encoding\n";
/// A git hook that runs this has variables which point at its own repository.
const OTHER_REPOSITORY: [&str; 5] =
    ["GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_COMMON_DIR", "GIT_NAMESPACE"];

/// Puts the files of `source` in the new folder `checkout`, and gives their commit. The user's settings for proxies,
/// mirrors and credentials apply, but none that would change a byte.
pub fn check_out(source: &Source, checkout: &Path, interruption: &Interruption) -> Result<String> {
    let repository = checkout.join(".git");
    let git = |arguments: &[&str]| -> Result<String> {
        let mut command = Command::new("git");
        command.env("GIT_DIR", &repository).env("GIT_WORK_TREE", checkout);
        for name in OTHER_REPOSITORY {
            command.env_remove(name);
        }
        command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting])).args(arguments);
        let mut child = command.stdout(Stdio::piped()).spawn().context("cannot run git; is it installed?")?;
        let status = interruption.wait(&mut child)?;
        ensure!(status.is_some_and(|status| status.success()), "git {} failed", arguments[0]);
        Ok(io::read_to_string(child.stdout.context("git has no output")?)?)
    };
    fs::create_dir_all(checkout)?;
    git(&["init", "--quiet", "--initial-branch=main", "--template=", "--object-format=sha1"])?;
    fs::create_dir_all(repository.join("info"))?;
    fs::write(repository.join("info/attributes"), AS_COMMITTED)?;
    git(&["fetch", "--quiet", "--depth=1", "--no-tags", "--", &source.url, &source.revision])?;
    git(&["checkout", "--quiet", "--detach", "FETCH_HEAD"])?;
    Ok(git(&["rev-parse", "HEAD"])?.trim().to_owned())
}
