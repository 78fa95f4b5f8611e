//! The PHP binary under test, and what it says about its extensions.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use howdah_phpt::text;

use crate::{Settings, ini_path};

#[derive(Clone, Debug)]
pub struct Engine {
    pub cli: PathBuf,
    /// If this is the same binary, the option `--cgi` makes it `php-cgi`.
    pub cgi: Option<PathBuf>,
}

impl Engine {
    /// Finds a binary by path, or by name as a shell would, together with the `php-cgi` that belongs to it.
    pub fn find(binary: &Path) -> Result<Self> {
        let cli = if binary.as_os_str().as_bytes().contains(&b'/') {
            ensure!(binary.exists(), "the PHP binary {} does not exist", binary.display());
            ensure!(is_executable(binary), "the PHP binary {} is not an executable file", binary.display());
            binary.to_owned()
        } else {
            std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
                .map(|folder| folder.join(binary))
                .chain([binary.to_owned()])
                .find(|candidate| is_executable(candidate))
                .with_context(|| format!("no PHP binary named {} is on the PATH", binary.display()))?
        };
        let cli = path::absolute(cli)?;
        Ok(Self { cgi: beside(&cli, "cgi", "php-cgi"), cli })
    }

    pub(crate) fn is_its_own_cgi(&self) -> bool {
        self.cgi.as_ref() == Some(&self.cli)
    }

    /// A `php-cgi` that needs no option, for the cases that start one themselves. It may be a link in `folder`.
    pub(crate) fn cgi_for_scripts(&self, folder: &Path) -> Result<Option<PathBuf>> {
        if !self.is_its_own_cgi() {
            return Ok(self.cgi.clone());
        }
        let link = folder.join("php-cgi");
        _ = std::fs::remove_file(&link);
        std::os::unix::fs::symlink(&self.cli, &link).with_context(|| format!("cannot make {}", link.display()))?;
        Ok(Some(link))
    }

    /// The `phpdbg` that `TEST_PHPDBG_EXECUTABLE` names, or else the one that belongs to this engine.
    pub(crate) fn debugger(&self) -> Result<Option<PathBuf>> {
        match std::env::var_os("TEST_PHPDBG_EXECUTABLE").filter(|binary| !binary.is_empty()) {
            Some(binary) => Ok(Some(Self::find(binary.as_ref()).context("TEST_PHPDBG_EXECUTABLE is wrong")?.cli)),
            None => Ok(beside(&self.cli, "phpdbg", "phpdbg")),
        }
    }
}

fn is_executable(path: &Path) -> bool {
    path.is_file() && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok()
}

/// Looks where a build tree has it, then for the installed name: `php8.2` goes with `php-cgi8.2`.
fn beside(cli: &Path, sapi: &str, name: &str) -> Option<PathBuf> {
    let installed = text::replace(cli.file_name()?.as_bytes(), b"php", name.as_bytes());
    [cli.with_file_name(format!("../../sapi/{sapi}/{name}")), cli.with_file_name(OsStr::from_bytes(&installed))]
        .into_iter()
        .find(|candidate| candidate != cli && is_executable(candidate))
}

/// The extensions that an engine has, and where it would find others.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Extensions {
    /// `PHP_VERSION_ID`, if the engine said.
    pub version: Option<u32>,
    folder: PathBuf,
    loaded: HashSet<Vec<u8>>,
}

impl Extensions {
    /// PHP code whose output [`Extensions::parse`] reads.
    pub const PROBE: &str = r#"echo "\nextensions:", implode(",", get_loaded_extensions()), ":", ini_get("extension_dir"), "\nversion:", PHP_VERSION_ID, "\n";"#;

    pub fn parse(output: &[u8]) -> Option<Self> {
        let answer = text::entries(output).find_map(|line| line.strip_prefix(b"extensions:"))?;
        let (names, folder) = text::split_once(answer, b':')?;
        let names = text::replace(&names.to_ascii_lowercase(), b"zend opcache", b"opcache");
        let loaded = names.split(|&byte| byte == b',').map(<[u8]>::to_vec).collect();
        let version = text::entries(output).find_map(|line| line.strip_prefix(b"version:"));
        let version = version.and_then(|digits| str::from_utf8(digits).ok()?.parse().ok());
        Some(Self { version, folder: OsStr::from_bytes(folder).into(), loaded })
    }

    /// The settings that load whichever of the `required` extensions are not loaded yet, or why that cannot be done.
    pub fn settings_to_load(&self, required: &[u8], working_folder: &Path) -> Result<Settings, String> {
        let mut settings = Settings::default();
        let mut missing = Vec::new();
        for name in text::entries(required) {
            let lower = name.to_ascii_lowercase();
            if self.loaded.contains(&lower) {
                continue;
            }
            let file_of =
                |name| working_folder.join(&self.folder).join(OsStr::from_bytes(&[name, &b".so"[..]].concat()));
            let setting = if matches!(&lower[..], b"opcache" | b"xdebug") { "zend_extension" } else { "extension" };
            match [name, &lower].into_iter().map(file_of).find(|file| file.is_file()) {
                Some(file) => settings.set(setting, ini_path(&file)),
                None => missing.push(text::printable(name)),
            }
        }
        match missing.len() {
            0 => Ok(settings),
            1 => Err(format!("Required extension missing: {}", missing[0])),
            _ => Err(format!("Required extensions missing: {}", missing.join(", "))),
        }
    }
}
