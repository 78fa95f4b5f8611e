//! Gets one revision of a repository, without its history.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use howdah_runner::Interruption;

use crate::Source;

/// Cases are compared byte for byte, whatever the user's own settings say. And a link could lead out of the suite.
const SETTINGS: [&str; 4] = ["core.autocrlf=false", "core.eol=lf", "core.symlinks=false", "core.hooksPath=/dev/null"];

/// Puts the files of `source` in the new folder `checkout`, and gives their commit.
pub fn check_out(source: &Source, checkout: &Path, interruption: &Interruption) -> Result<String> {
    let repository = checkout.join(".git");
    let git = |arguments: &[&str]| -> Result<()> {
        let mut command = Command::new("git");
        // A git hook that runs this has variables which point at its own repository.
        command.env("GIT_DIR", &repository).env("GIT_WORK_TREE", checkout).env_remove("GIT_INDEX_FILE");
        command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting])).args(arguments);
        let mut child = command.spawn().context("cannot run git; is it installed?")?;
        let status = interruption.wait(&mut child)?;
        ensure!(status.is_some_and(|status| status.success()), "git {} failed", arguments[0]);
        Ok(())
    };
    fs::create_dir_all(checkout)?;
    git(&["init", "--quiet", "--initial-branch=main"])?;
    git(&["fetch", "--quiet", "--depth=1", "--no-tags", "--", &source.url, &source.revision])?;
    git(&["checkout", "--quiet", "--detach", "FETCH_HEAD"])?;
    Ok(fs::read_to_string(repository.join("HEAD"))?.trim().to_owned())
}
