//! Which of a project's tests a run of PHPUnit takes, and the arguments that say so.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::teamcity::TestId;

/// PHPUnit's options whose value, in a word of its own, may be a folder or a file of tests.
const TAKE_A_PATH: [&str; 11] = [
    "-c",
    "--configuration",
    "--bootstrap",
    "--prepend",
    "--include-path",
    "--whitelist",
    "--coverage-filter",
    "--cache-directory",
    "--filter",
    "--group",
    "--testsuite",
];

/// The default is what the user's arguments select.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Scope {
    /// Loading only this file or folder saves most of a short run's time.
    pub file: Option<PathBuf>,
    /// Parts of a regular expression, each of which matches some tests.
    pub patterns: Option<Vec<String>>,
}

/// How much of a test's name a pattern matches.
#[derive(Clone, Copy)]
pub(super) enum Level {
    Class,
    Method,
    Test,
}

impl Level {
    pub fn pattern(self, test: &TestId) -> String {
        let escape = |bytes: &[u8]| -> String {
            let escaped = |&byte: &u8| {
                if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!(r"\x{byte:02x}") }
            };
            bytes.iter().map(escaped).collect()
        };
        // A pattern's size is limited, and a namesake in another namespace does no harm.
        let class = escape(test.class.rsplit(|&byte| byte == b'\\').next().unwrap_or_default());
        match self {
            Self::Class => format!("{class}::"),
            Self::Method => format!(r"{class}::{}\b", escape(test.method())),
            Self::Test => format!(r"{class}::{}\z", escape(&test.name)),
        }
    }
}

impl Scope {
    /// The user's arguments, with this scope in the place of what they select. `files` are those of all their tests.
    pub fn arguments(&self, given: &[OsString], files: &[&Path]) -> Vec<OsString> {
        let mut arguments = Vec::new();
        for (index, word) in given.iter().enumerate() {
            let follows = |option: &str| index > 0 && given[index - 1] == option;
            let holds_tests =
                || Path::new(word).canonicalize().is_ok_and(|it| files.iter().any(|file| file.starts_with(&it)));
            let is_a_path = self.file.is_some() && !TAKE_A_PATH.into_iter().any(follows) && holds_tests();
            let is_a_filter = word == "--filter" || follows("--filter") || word.as_bytes().starts_with(b"--filter=");
            if !(is_a_path || (is_a_filter && self.patterns.is_some())) {
                arguments.push(word.clone());
            }
        }
        let filter = self.patterns.as_ref().map(|patterns| format!(r"--filter=/\b(?:{})/", patterns.join("|")));
        filter.map(OsString::from).into_iter().chain(arguments).chain(self.file.clone().map(OsString::from)).collect()
    }
}
