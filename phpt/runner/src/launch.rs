//! Turns a case's sections into the command lines and environments of its processes.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use howdah_phpt::text::{self, trim};
use howdah_phpt::{Case, Section};

use crate::process::Stream;
use crate::{Config, Invocation, Settings, cgi};

/// With one of these set, `php-cgi` would take a helper script for a web request.
const REQUEST_MARKERS: [&str; 4] = ["REQUEST_METHOD", "QUERY_STRING", "PATH_TRANSLATED", "SCRIPT_FILENAME"];
/// What a case must not inherit from the user's shell.
const CLEARED: [&str; 4] = ["REDIRECT_STATUS", "CONTENT_TYPE", "CONTENT_LENGTH", "TZ"];
const HIDDEN: [&str; 4] = ["SSH_AUTH_SOCK", "SSH_CLIENT", "SSH_CONNECTION", "SSH_TTY"];

/// Changes to the environment, in which an empty value removes a variable.
#[derive(Clone, Debug, Default, Hash)]
pub(crate) struct Variables(BTreeMap<OsString, OsString>);

impl Variables {
    /// What every case of a run gets.
    pub fn of_run(config: &Config) -> Self {
        let mut variables = Self(config.environment.iter().cloned().collect());
        REQUEST_MARKERS.iter().chain(&CLEARED).chain(&HIDDEN).for_each(|name| variables.set(name, ""));
        variables.set("TEST_PHP_EXECUTABLE", bytes_of(&config.engine.cli));
        variables.set("TEST_PHP_CGI_EXECUTABLE", config.engine.cgi.as_deref().map(bytes_of).unwrap_or_default());
        if std::env::var_os("TEMP").is_none_or(|folder| folder.is_empty()) {
            variables.set("TEMP", bytes_of(&temporary_folder()));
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

    pub fn has(&self, name: &str) -> bool {
        self.0.get(OsStr::new(name)).is_some_and(|value| !value.is_empty())
    }

    pub fn set_default(&mut self, name: &str, value: impl AsRef<[u8]>) {
        if !self.has(name) {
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

/// The settings of an `--INI--` section, for a case in `folder`.
pub(crate) fn section_settings(section: &[u8], folder: &Path) -> Settings {
    let mut lines = text::replace(section, b"{PWD}", bytes_of(folder));
    lines = text::replace(&lines, b"{TMP}", bytes_of(&temporary_folder()));
    // `{MAIL:file}` stands for a sendmail that writes to that file.
    while let Some(start) = memchr::memmem::find(&lines, b"{MAIL:")
        && let Some((file, rest)) = text::split_once(&lines[start + b"{MAIL:".len()..], b'}')
    {
        lines = [&lines[..start], b"tee ", file, b" >/dev/null", rest].concat();
    }
    Settings::parse(&lines)
}

/// How to start the engine for one case in one variant.
#[derive(Hash)]
pub(crate) struct Launch {
    /// The settings of `--SKIPIF--` and `--CLEAN--`, which the case's `--INI--` does not reach.
    pub helper_settings: Settings,
    pub variables: Variables,
    pub working_folder: PathBuf,
}

impl Launch {
    /// The process of a script that only assists the case. `arguments` name the script or give its code.
    pub fn helper(&self, config: &Config, through_cgi: bool, arguments: &[&OsStr]) -> Invocation {
        let mut command = engine_command(config, through_cgi);
        command.extend(through_cgi.then(|| "-q".into()));
        let quiet = Settings::parse(b"opcache.file_cache=\nopcache.file_cache_only=0\ndisplay_startup_errors=0");
        command.extend(self.helper_settings.clone().with(&quiet).flags());
        command.extend(arguments.iter().map(OsString::from));
        let mut variables = self.variables.clone();
        REQUEST_MARKERS.iter().for_each(|name| variables.set(name, ""));
        self.invocation(command, variables)
    }

    /// The process of the case's own script. An engine that the script starts in turn does not get `private_settings`.
    pub fn script(
        &self,
        config: &Config,
        case: &Case,
        settings: &Settings,
        private_settings: &Settings,
        script: &Path,
    ) -> Invocation {
        let mut variables = self.variables.clone();
        variables.set_default("PATH_TRANSLATED", bytes_of(script));
        variables.set_default("SCRIPT_FILENAME", bytes_of(script));
        // Cases that start a second engine paste this into a shell command.
        let options = config.flags.iter().cloned().chain(settings.flags());
        variables.set("TEST_PHP_EXTRA_ARGS", options.map(|word| shell_quote(&word)).collect::<Vec<_>>().join(&b' '));
        let body = cgi::describe_request(case, &mut variables);

        let mut command = config.valgrind.as_ref().map(|tool| valgrind_command(tool, script)).unwrap_or_default();
        command.extend(engine_command(config, case.needs_cgi()));
        if config.repeat > 1 {
            command.extend(["--repeat".into(), config.repeat.to_string().into()]);
        }
        command.extend(settings.flags().chain(private_settings.flags()).chain(["-f".into(), script.into()]));
        let arguments = case.section(Section::Args).filter(|_| body.is_none());
        if let Some(arguments) = arguments {
            command = with_arguments(command, trim(arguments));
        }

        let mut invocation = self.invocation(command, variables);
        let captures = |name: &[u8]| {
            case.section(Section::CaptureStdio).is_none_or(|names| text::contains(&names.to_ascii_uppercase(), name))
        };
        let section_input = || case.section(Section::Stdin).unwrap_or_default().to_vec();
        invocation.stdin = body.or_else(|| captures(b"STDIN").then(section_input));
        (invocation.stdout, invocation.stderr) = match (captures(b"STDOUT"), captures(b"STDERR")) {
            // run-tests.php loses the standard error of a case with arguments, so no expectation has it.
            (true, true) if arguments.is_some() => (Stream::Captured, Stream::Discarded),
            (true, true) => (Stream::Captured, Stream::Captured),
            (true, false) => (Stream::Captured, Stream::Inherited),
            (false, true) => (Stream::Inherited, Stream::Captured),
            (false, false) => (Stream::Inherited, Stream::Inherited),
        };
        invocation
    }

    fn invocation(&self, command: Vec<OsString>, mut variables: Variables) -> Invocation {
        variables.set_default("PWD", bytes_of(&self.working_folder));
        Invocation {
            command,
            environment: variables.0,
            folder: self.working_folder.clone(),
            stdin: Some(Vec::new()),
            stdout: Stream::Captured,
            stderr: Stream::Discarded,
        }
    }
}

fn engine_command(config: &Config, through_cgi: bool) -> Vec<OsString> {
    let mut command = match &config.engine.cgi {
        // `-C` keeps php-cgi from changing to the script's folder.
        Some(cgi) if through_cgi => vec![cgi.into(), "-C".into()],
        _ => vec![config.engine.cli.clone().into()],
    };
    command.extend(config.flags.iter().cloned());
    command
}

pub(crate) fn valgrind_log(script: &Path) -> PathBuf {
    script.with_extension("mem")
}

fn valgrind_command(tool: &str, script: &Path) -> Vec<OsString> {
    let log = text::replace(bytes_of(&valgrind_log(script)), b"%", b"%%");
    let log = OsString::from_vec([b"--log-file=", &log[..]].concat());
    vec!["valgrind".into(), "-q".into(), format!("--tool={tool}").into(), "--trace-children=yes".into(), log]
}

/// `--ARGS--` is shell syntax, but only arguments that use it pay for a shell.
fn with_arguments(mut command: Vec<OsString>, arguments: &[u8]) -> Vec<OsString> {
    command.push("--".into());
    if arguments.iter().all(|&byte| byte == b' ' || is_plain(byte)) {
        let words = arguments.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
        command.extend(words.map(|word| OsStr::from_bytes(word).into()));
        return command;
    }
    let line = OsString::from_vec([br#"exec "$@" "#, arguments].concat());
    ["/bin/sh".into(), "-c".into(), line, "sh".into()].into_iter().chain(command).collect()
}

fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+,-./:=@_".contains(&byte)
}

/// A word as a POSIX shell reads it back.
pub(crate) fn shell_quote(word: &OsStr) -> Vec<u8> {
    match word.as_bytes() {
        word if !word.is_empty() && word.iter().copied().all(is_plain) => word.to_vec(),
        word => [b"'", &text::replace(word, b"'", br"'\''")[..], b"'"].concat(),
    }
}

/// Words as a shell reads them back, byte for byte.
pub fn shell_words(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Vec<u8> {
    words.into_iter().map(|word| shell_quote(word.as_ref())).collect::<Vec<_>>().join(&b' ')
}

/// Words as one printable line for a shell.
pub fn shell_line(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    text::printable(&shell_words(words))
}

/// The temporary folder as `sys_get_temp_dir` gives it, without a slash at the end.
fn temporary_folder() -> PathBuf {
    std::env::temp_dir().components().collect()
}

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}
