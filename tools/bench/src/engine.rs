//! A way to run PHP: a binary and its settings.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Serialize, Serializer};

use crate::Program;

/// How much of opcache a `php` uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcache {
    /// As the command line is by default.
    Off,
    /// The optimiser, without the JIT.
    On,
    /// The optimiser and the tracing JIT.
    Jit,
}

impl Opcache {
    pub const ALL: [Self; 3] = [Self::Off, Self::On, Self::Jit];

    pub fn name(self) -> &'static str {
        ["off", "on", "jit"][self as usize]
    }

    fn settings(self) -> Vec<&'static str> {
        // Unless told otherwise, opcache leaves alone a file that was written in the last two seconds.
        let on = ["zend_extension=opcache", "opcache.enable_cli=1", "opcache.file_update_protection=0"];
        match self {
            Self::Off => Vec::new(),
            Self::On => [&on[..], &["opcache.jit=disable"]].concat(),
            Self::Jit => [&on[..], &["opcache.jit=tracing", "opcache.jit_buffer_size=128M"]].concat(),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Engine {
    pub name: String,
    #[serde(serialize_with = "as_text")]
    binary: PathBuf,
    /// Each is what follows a `-d`.
    settings: Vec<String>,
    /// The settings that tell it from its neighbours. Both engines ignore one that is misspelt, so these are checked.
    #[serde(skip)]
    distinguishing: Vec<String>,
    #[serde(skip)]
    needs_jit: bool,
    #[serde(skip)]
    pub(crate) reports_pauses: bool,
}

/// The setting that loads an extension. A path is quoted, so that php.ini's syntax leaves it as it is.
pub fn extension_setting(name: &str) -> String {
    if name.contains('/') {
        format!("extension=\"{}\"", String::from_utf8_lossy(&howdah_runner::ini_path(Path::new(name))))
    } else {
        format!("extension={name}")
    }
}

/// serde would refuse a path that is not UTF-8, and so lose the report.
fn as_text<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

impl Engine {
    fn new(name: String, binary: PathBuf) -> Self {
        // The cap on memory is kept from outside, where it means the same for every engine.
        let settings = vec!["memory_limit=-1".into()];
        Self { name, binary, settings, distinguishing: Vec::new(), needs_jit: false, reports_pauses: false }
    }

    pub fn php(name: &str, binary: PathBuf, opcache: Opcache) -> Self {
        let name = format!("{name}{}", ["", "+opcache", "+jit"][opcache as usize]);
        let engine = Self { needs_jit: opcache == Opcache::Jit, ..Self::new(name, binary) };
        engine.with_settings(opcache.settings())
    }

    /// Without a copy policy, the mode has its default one.
    pub fn howdah(binary: PathBuf, mode: &str, copy_policy: Option<&str>) -> Self {
        let name = copy_policy.map_or(mode.into(), |policy| format!("{mode}/{policy}"));
        let engine = Self { reports_pauses: true, ..Self::new(name, binary) };
        engine
            .with_settings([format!("howdah.gc={mode}")])
            .with_settings(copy_policy.map(|name| format!("howdah.cow={name}")))
    }

    pub fn with_settings(mut self, settings: impl IntoIterator<Item: Into<String>>) -> Self {
        self.settings.extend(settings.into_iter().map(Into::into));
        self
    }

    /// The same engine with more settings, which its name then shows.
    pub fn variant(&self, settings: &[String]) -> Self {
        let mut variant = self.clone().with_settings(settings);
        for setting in settings {
            variant.name += &format!("+{}", setting.strip_prefix("howdah.").unwrap_or(setting));
            variant.distinguishing.extend(setting.split('=').next().map(str::to_owned));
        }
        variant
    }

    /// The engine with what a program needs, but without a script.
    pub(crate) fn command(&self, program: &Program) -> Command {
        let extensions = program.extensions.iter().map(|name| extension_setting(name));
        self.command_with(extensions.chain(self.settings.iter().chain(&program.settings).cloned()))
    }

    /// The engine with only its own settings.
    pub(crate) fn bare_command(&self) -> Command {
        self.command_with(self.settings.iter().cloned())
    }

    fn command_with(&self, settings: impl Iterator<Item = String>) -> Command {
        let mut command = Command::new(&self.binary);
        command.arg("-n").args(settings.flat_map(|setting| [OsString::from("-d"), setting.into()]));
        command
    }

    /// A command that prints nothing unless the engine would not be what its name says.
    pub(crate) fn probe(&self, program: &Program) -> Command {
        const CHECK: &str = r#"
            foreach (array_diff(array_slice($argv, 2), array_keys(ini_get_all())) as $name) echo "there is no setting $name\n";
            if ($argv[1] && !(function_exists('opcache_get_status') && (opcache_get_status(false)['jit']['on'] ?? false))) {
                echo "the JIT does not start\n";
            }"#;
        let mut command = self.command(program);
        command.args(["-d", "display_startup_errors=1", "-d", "display_errors=1", "-r", CHECK, "--"]);
        command.arg(if self.needs_jit { "1" } else { "0" }).args(&self.distinguishing);
        command
    }
}
