//! The environment that a case's processes get.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use howdah_phpt::text;

use crate::Config;
use crate::launch::bytes_of;
use crate::shell::shell_quote;

/// With one of these set, `php-cgi` would take a helper script for a web request.
pub(crate) const REQUEST_MARKERS: [&str; 4] = ["REQUEST_METHOD", "QUERY_STRING", "PATH_TRANSLATED", "SCRIPT_FILENAME"];
/// What a case must not inherit from the user's shell.
const CLEARED: [&str; 4] = ["REDIRECT_STATUS", "CONTENT_TYPE", "CONTENT_LENGTH", "TZ"];
const HIDDEN: [&str; 4] = ["SSH_AUTH_SOCK", "SSH_CLIENT", "SSH_CONNECTION", "SSH_TTY"];

/// Changes to the environment, in which an empty value removes a variable.
#[derive(Clone, Debug, Default, Hash)]
pub(crate) struct Variables(pub BTreeMap<OsString, OsString>);

impl Variables {
    /// What every case of a run gets.
    pub fn of_run(config: &Config, cgi: Option<&Path>, debugger: Option<&Path>) -> Self {
        let mut variables = Self(config.environment.iter().cloned().collect());
        REQUEST_MARKERS.iter().chain(&CLEARED).chain(&HIDDEN).for_each(|name| variables.set(name, ""));
        for (name, binary) in [
            ("TEST_PHP_EXECUTABLE", Some(&*config.engine.cli)),
            ("TEST_PHP_CGI_EXECUTABLE", cgi),
            ("TEST_PHPDBG_EXECUTABLE", debugger),
        ] {
            let path = binary.unwrap_or(Path::new(""));
            variables.set(name, bytes_of(path));
            // As from `escapeshellarg`, there are always quotes.
            let quoted = shell_quote(path.as_os_str());
            let quoted = if quoted == bytes_of(path) { [b"'", &quoted[..], b"'"].concat() } else { quoted };
            variables.set(format!("{name}_ESCAPED"), quoted);
        }
        variables.set_unless_inherited("TEMP", bytes_of(&temporary_folder()));
        variables.set_unless_inherited("SKIP_ONLINE_TESTS", b"1");
        if !(io::stdin().is_terminal() && io::stdout().is_terminal() && io::stderr().is_terminal()) {
            variables.set("SKIP_IO_CAPTURE_TESTS", "1");
        }
        if config.valgrind.is_some() {
            variables.set("USE_ZEND_ALLOC", "0");
            variables.set("ZEND_DONT_UNLOAD_MODULES", "1");
        }
        variables
    }

    pub fn set(&mut self, name: impl AsRef<[u8]>, value: impl AsRef<[u8]>) {
        self.0.insert(OsStr::from_bytes(name.as_ref()).into(), OsStr::from_bytes(value.as_ref()).into());
    }

    /// Whether these changes give the variable a value.
    pub fn has(&self, name: &str) -> bool {
        self.0.get(OsStr::new(name)).is_some_and(|value| !value.is_empty())
    }

    /// The value that a process would see.
    pub fn value_of(&self, name: impl AsRef<[u8]>) -> Option<Vec<u8>> {
        let name = OsStr::from_bytes(name.as_ref());
        match self.0.get(name) {
            Some(value) => Some(value.as_bytes().to_vec()).filter(|value| !value.is_empty()),
            None => std::env::var_os(name).map(OsString::into_vec),
        }
    }

    pub fn set_default(&mut self, name: &str, value: impl AsRef<[u8]>) {
        if !self.has(name) {
            self.set(name, value);
        }
    }

    fn set_unless_inherited(&mut self, name: &str, value: &[u8]) {
        if self.value_of(name).is_none_or(|inherited| inherited.is_empty()) {
            self.set(name, value);
        }
    }

    /// Adds the `NAME=value` lines of an `--ENV--` section.
    pub fn add_section(&mut self, section: &[u8], folder: &Path) {
        for (name, value) in text::entries(section).filter_map(|line| text::split_once(line, b'=')) {
            if !name.is_empty() {
                self.set(name, text::replace(value, b"{PWD}", bytes_of(folder)));
            }
        }
    }
}

/// The temporary folder as `sys_get_temp_dir` gives it, without a slash at the end.
pub(crate) fn temporary_folder() -> PathBuf {
    std::env::temp_dir().components().collect()
}
