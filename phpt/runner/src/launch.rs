//! Turns a case's sections into the command lines and environments of its processes.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use howdah_phpt::text::{self, trim};
use howdah_phpt::{Case, Section};

use crate::process::Stream;
use crate::shell::is_plain;
use crate::variables::{REQUEST_MARKERS, Variables};
use crate::{Config, Invocation, Settings, cgi, shell_words};

/// Which of the engine's binaries runs a script.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sapi {
    Cli,
    Cgi,
    Debugger,
}

impl Sapi {
    pub fn of(case: &Case) -> Self {
        if case.has(Section::Phpdbg) {
            Self::Debugger
        } else if case.needs_cgi() {
            Self::Cgi
        } else {
            Self::Cli
        }
    }
}

/// How to start the engine for one case in one variant.
#[derive(Clone, Hash)]
pub(crate) struct Launch {
    /// The settings of `--SKIPIF--` and `--CLEAN--`, which the case's `--INI--` does not reach.
    pub helper_settings: Settings,
    pub variables: Variables,
    pub working_folder: PathBuf,
    /// The binary of the case's own script, with the flags that it always needs.
    pub program: Vec<OsString>,
}

impl Launch {
    /// The process of a script that only assists the case. `arguments` name the script or give its code.
    pub fn helper(&self, config: &Config, sapi: Sapi, arguments: &[&OsStr]) -> Invocation {
        let mut command = match sapi {
            Sapi::Cli => vec![config.engine.cli.clone().into()],
            Sapi::Cgi => [&self.program[..], &["-q".into()]].concat(),
            Sapi::Debugger => [&self.program[..], &["-rr".into()]].concat(),
        };
        command.extend(config.flags.iter().cloned());
        let quiet = Settings::parse(b"opcache.file_cache=\nopcache.file_cache_only=0\ndisplay_startup_errors=0");
        let mut settings = self.helper_settings.clone().with(&quiet);
        if settings.has("howdah.check") {
            settings.set("howdah.check", "0");
        }
        command.extend(settings.flags());
        command.extend(arguments.iter().map(OsString::from));
        let mut variables = self.variables.clone();
        REQUEST_MARKERS.iter().for_each(|name| variables.set(name, ""));
        self.invocation(command, variables)
    }

    /// Tells the case's scripts with which `settings` to start a second engine, which they do through a shell.
    pub fn announce(&mut self, config: &Config, settings: &Settings) {
        self.variables.set("TEST_PHP_EXTRA_ARGS", shell_words(config.flags.iter().cloned().chain(settings.flags())));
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
        if case.has(Section::XLeak) {
            variables.set("ZEND_ALLOC_PRINT_LEAKS", "0");
        }
        let body = cgi::describe_request(case, &mut variables);

        let mut command = config.valgrind.as_ref().map(|tool| valgrind_command(tool, script)).unwrap_or_default();
        command.extend(self.program.iter().chain(&config.flags).cloned());
        if config.repeat > 1 {
            command.extend(["--repeat".into(), config.repeat.to_string().into()]);
        }
        // A case for the debugger need not have a script.
        let script = if case.has(Section::Phpdbg) && case.script().is_empty() { Path::new("") } else { script };
        command.extend(settings.flags().chain(private_settings.flags()).chain(["-f".into(), script.into()]));
        let arguments = case.section(Section::Args).filter(|_| body.is_none());
        if let Some(arguments) = arguments {
            command = with_arguments(command, trim(arguments));
        }

        let mut invocation = self.invocation(command, variables);
        let section_input = || match (case.section(Section::Stdin), case.section(Section::Phpdbg)) {
            (None, Some(commands)) => [commands, b"\n"].concat(),
            (input, _) => input.unwrap_or_default().to_vec(),
        };
        invocation.stdin = body.or_else(|| captures(case, b"STDIN").then(section_input));
        (invocation.stdout, invocation.stderr) = match (captures(case, b"STDOUT"), captures(case, b"STDERR")) {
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

/// Whether a stream such as `STDIN` is a pipe, and not the runner's own.
pub(crate) fn captures(case: &Case, stream: &[u8]) -> bool {
    case.section(Section::CaptureStdio).is_none_or(|names| text::contains(&names.to_ascii_uppercase(), stream))
}

pub(crate) fn valgrind_log(script: &Path) -> PathBuf {
    script.with_extension("mem")
}

fn valgrind_command(tool: &str, script: &Path) -> Vec<OsString> {
    let log = text::replace(bytes_of(&valgrind_log(script)), b"%", b"%%");
    let log = OsString::from_vec([b"--log-file=", &log[..]].concat());
    let mut command =
        vec!["valgrind".into(), "-q".into(), format!("--tool={tool}").into(), "--trace-children=yes".into()];
    // PCRE's JIT writes machine code, and phpdbg's watchpoints read the registers at a fault.
    if text::contains(bytes_of(script), b"pcre") {
        command.push("--smc-check=all".into());
    }
    command.extend(["--vex-iropt-register-updates=allregs-at-mem-access".into(), log]);
    command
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

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}
