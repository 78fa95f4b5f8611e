//! `--REDIRECTTEST--`: a case that runs other cases in its own folder and with its own environment.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_phpt::{Case, Section};

use crate::discover::{self, Accept};
use crate::launch::bytes_of;
use crate::process::Finished;
use crate::{CaseFile, skipif};

/// Prints the array that the section returns as fields that each follow a NUL: a marker, the folder, the variables.
const REPORT: &[u8] = br#"
})();
if (is_array($to) && is_string($to['TESTS'] ?? null) && $to['TESTS'] !== '') {
    echo "\0redirect\0", $to['TESTS'];
    foreach ($to['ENV'] ?? [] as $name => $value) echo "\0", $name, "\0", $value;
}"#;

pub(crate) struct Redirection {
    pub title: String,
    /// The folder of the case that redirects.
    pub folder: PathBuf,
    pub extensions: Vec<u8>,
    pub variables: Vec<(Vec<u8>, Vec<u8>)>,
    pub targets: Vec<CaseFile>,
}

impl Redirection {
    /// The section is PHP code, so the engine under test evaluates it.
    pub fn script(section: &[u8]) -> Vec<u8> {
        [b"<?php $to = (function () {", section, REPORT].concat()
    }

    /// Reads what [`Redirection::script`] printed. `locate` finds a path that the script names.
    pub fn read(
        finished: &Finished,
        file: &CaseFile,
        case: &Case,
        locate: impl Fn(&Path) -> PathBuf,
    ) -> Result<Self, String> {
        let fields: Vec<_> = finished.output.split(|&byte| byte == 0).collect();
        let [_, b"redirect", tests, pairs @ ..] = &fields[..] else {
            return Err(match finished.output[..] {
                [] => "--REDIRECTTEST-- must return an array whose TESTS names a folder of cases".into(),
                _ => skipif::complaint("--REDIRECTTEST--", finished),
            });
        };
        let tests = locate(Path::new(OsStr::from_bytes(tests)));
        let tests = tests.canonicalize().unwrap_or(tests);
        let mut variables: Vec<_> = pairs.chunks_exact(2).map(|pair| (pair[0].to_vec(), pair[1].to_vec())).collect();
        variables.push((b"REDIR_TEST_DIR".to_vec(), [bytes_of(&tests), b"/"].concat()));
        Ok(Self {
            title: case.title(),
            folder: file.folder().to_owned(),
            extensions: case.section(Section::Extensions).unwrap_or_default().to_vec(),
            variables,
            targets: discover::find(&[tests], Accept::Phpt).map_err(|error| format!("--REDIRECTTEST--: {error:#}"))?,
        })
    }
}
