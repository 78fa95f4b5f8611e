//! Reading the command line.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

type Bytes = Vec<u8>;

/// What the process is to do.
#[derive(Clone, Default, PartialEq, Eq)]
pub enum Action {
    /// Run the script, or standard input if there is none.
    #[default]
    Run,
    Code(Bytes),
    /// Run the code of `-R`, or else the script, for each line of standard input.
    EachLine(LineCode),
    /// Run the interactive shell of the readline extension.
    Shell,
    Lint,
    /// Pass the script to the built-in function with this name.
    Transform(&'static str),
    /// Print a Reflection object of this class, made for the name.
    Reflect(&'static str, Bytes),
    /// Print this extension's part of `phpinfo()`.
    ExtensionInformation(Bytes),
    Modules,
    Information,
    IniFiles,
    Version,
    Help,
}

/// How the process serves the web.
#[derive(Clone, PartialEq, Eq)]
pub enum Web {
    /// `-S`, with its address.
    Development(Bytes),
    /// Without an address, the socket is standard input.
    FastCgi(Option<Bytes>),
    Cgi,
}

/// The code of `-B`, `-R` and `-E`.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct LineCode {
    pub begin: Option<Bytes>,
    pub run: Option<Bytes>,
    pub end: Option<Bytes>,
}

/// A setting from the command line.
pub enum Definition {
    /// What follows `-d`, which has the syntax of php.ini.
    Ini(Bytes),
    /// The setting that an option stands for. No byte of its value has a special meaning.
    Literal(&'static str, Bytes),
}

/// What is wrong with a command line.
pub enum Mistake {
    /// What php refuses too, in its words.
    Conflict(&'static str),
    Other(String),
}

#[derive(Default)]
pub struct Arguments {
    pub action: Action,
    pub script: Option<Bytes>,
    pub script_arguments: Vec<Bytes>,
    pub settings: Vec<Definition>,
    pub ini_path: Option<Bytes>,
    pub ignores_ini: bool,
    pub hides_arguments: bool,
    pub repeat: u32,
    pub web: Option<Web>,
    /// Whether the process stands in for `php-cgi`.
    pub is_cgi: bool,
    pub root: Option<Bytes>,
    pub is_quiet: bool,
    pub has_file_option: bool,
    pub keeps_folder: bool,
}

const MIXED_ACTIONS: Mistake = Mistake::Conflict("Either execute direct code, process stdin or use a file.");

/// php's short options that take a value, with their long names.
const WITH_VALUE: &[(u8, &str)] = &[
    (b'c', "php-ini"),
    (b'd', "define"),
    (b'f', "file"),
    (b'r', "run"),
    (b'B', "process-begin"),
    (b'R', "process-code"),
    (b'F', "process-file"),
    (b'E', "process-end"),
    (b'z', "zend-extension"),
    (b'S', "server"),
    (b't', "docroot"),
    (b'b', "bindpath"),
];
const WITHOUT_VALUE: &[(u8, &str)] = &[
    (b'a', "interactive"),
    (b's', "syntax-highlighting"),
    (b'n', "no-php-ini"),
    (b'l', "syntax-check"),
    (b'm', "modules"),
    (b'i', "info"),
    (b'v', "version"),
    (b'h', "help"),
    (b'?', "usage"),
    (b's', "syntax-highlight"),
    (b'w', "strip"),
    (b'q', "no-header"),
    (b'H', "hide-args"),
    (b'e', "profile-info"),
    (b'C', "no-chdir"),
];
/// Our options that take a value, with the settings that they stand for.
const SETTINGS: &[(&str, &str)] = &[
    ("gc", "howdah.gc"),
    ("cow", "howdah.cow"),
    ("ext", "extension"),
    ("stress", "howdah.stress"),
    ("relax", "howdah.relax"),
    ("trace", "howdah.trace"),
    ("gc-stats", "howdah.gc_stats"),
    ("findings", "howdah.findings"),
    ("suppressions", "howdah.suppressions"),
    ("workers", "howdah.workers"),
    ("max-requests", "howdah.max_requests"),
    ("request-timeout", "howdah.request_timeout"),
];
const REFLECTORS: [([&str; 2], &str); 4] = [
    (["rf", "rfunction"], "ReflectionFunction"),
    (["rc", "rclass"], "ReflectionClass"),
    (["re", "rextension"], "ReflectionExtension"),
    (["rz", "rzendextension"], "ReflectionZendExtension"),
];

/// Gives the next word of the command line, as an option's value.
type NextWord<'a> = &'a mut dyn FnMut() -> Result<Bytes, Mistake>;

impl Arguments {
    pub fn parse(mut words: Vec<Bytes>) -> Result<Self, Mistake> {
        let is_named = words.first().is_some_and(|program| crate::is_named_for_cgi(OsStr::from_bytes(program)));
        let is_cgi = is_named || words.get(1).is_some_and(|word| word == b"--cgi");
        if is_cgi && howdah_cgi::query_looks_like_options() {
            words.clear();
        }
        let mut parsed = Self { repeat: 1, is_cgi, ..Self::default() };
        let mut words = words.into_iter().skip(1).peekable();
        while let Some(word) = words.next_if(|word| word.len() > 1 && word[0] == b'-' && word != b"--") {
            let needs_value = || Mistake::Other(format!("the option {} needs a value", word.escape_ascii()));
            let mut next = || words.next().ok_or_else(needs_value);
            match word.strip_prefix(b"--") {
                Some(long) => parsed.long_option(long, &mut next)?,
                None => parsed.short_options(&word[1..], &mut next)?,
            }
        }
        if parsed.script.is_none() && !parsed.has_code() {
            parsed.script = words.next_if(|word| word != b"--");
            if parsed.script.is_none() {
                words.next();
            }
        } else {
            words.next_if(|word| word == b"--");
        }
        parsed.script_arguments = words.collect();
        if is_cgi && parsed.web.is_none() {
            parsed.web = Some(if howdah_fastcgi::is_on_standard_input() { Web::FastCgi(None) } else { Web::Cgi });
        }
        parsed.check_serving().map(|()| parsed)
    }

    /// Refuses the options that the chosen way of serving would ignore.
    fn check_serving(&self) -> Result<(), Mistake> {
        let is_set =
            |wanted| self.settings.iter().any(|it| matches!(it, Definition::Literal(name, _) if *name == wanted));
        let is_fastcgi = matches!(self.web, Some(Web::FastCgi(_)));
        let is_server = is_fastcgi || matches!(self.web, Some(Web::Development(_)));
        Err(Mistake::Other(String::from(if !is_server && (self.root.is_some() || is_set("howdah.workers")) {
            "-t and --workers are for -S and --fastcgi"
        } else if !is_fastcgi && (is_set("howdah.max_requests") || is_set("howdah.request_timeout")) {
            "--max-requests and --request-timeout are for --fastcgi"
        } else if self.web.is_some() && (self.repeat > 1 || self.has_code()) {
            "-r, -R, -F and --repeat do not go with -S, --fastcgi or --cgi"
        } else if is_server && !matches!(self.action, Action::Run | Action::Version | Action::Help) {
            "a server does nothing but serve"
        } else {
            return Ok(());
        })))
    }

    /// Whether an option has given the code to run, so that no script is to follow.
    fn has_code(&self) -> bool {
        matches!(self.action, Action::Code(_) | Action::EachLine(_))
    }

    /// Whether the action is one that php carries out at once, whatever other action is asked for.
    fn is_settled(&self) -> bool {
        matches!(self.action, Action::Modules | Action::Information | Action::Version | Action::Help)
    }

    fn choose(&mut self, action: Action) {
        if !self.is_settled() {
            self.action = action;
        }
    }

    fn short_options(&mut self, letters: &[u8], next: NextWord) -> Result<(), Mistake> {
        for (index, &letter) in letters.iter().enumerate() {
            if WITH_VALUE.iter().any(|&(known, _)| known == letter) {
                let attached = &letters[index + 1..];
                return self.apply(
                    letter,
                    if attached.is_empty() {
                        next()?
                    } else {
                        attached.strip_prefix(b"=").unwrap_or(attached).to_vec()
                    },
                );
            }
            self.apply(letter, Bytes::new())?;
        }
        Ok(())
    }

    fn long_option(&mut self, option: &[u8], next: NextWord) -> Result<(), Mistake> {
        let (name, attached) = option
            .iter()
            .position(|&byte| byte == b'=')
            .map_or((option, None), |at| (&option[..at], Some(option[at + 1..].to_vec())));
        let name = &*String::from_utf8_lossy(name);
        let mut value = || attached.clone().map_or_else(&mut *next, Ok);
        let letter = |table: &[(u8, &str)]| table.iter().find(|(_, long)| *long == name).map(|&(letter, _)| letter);
        let refuse = |reason: &str| Mistake::Other(format!("--{name} {reason}"));
        match name {
            "ini" => self.choose(Action::IniFiles),
            "ri" | "rextinfo" => self.choose(Action::ExtensionInformation(value()?)),
            "poison" => self.settings.push(Definition::Literal("howdah.poison", attached.unwrap_or(b"fill".into()))),
            "check" | "leaks" | "gdb" | "strict-ext" if attached.is_some() => return Err(refuse("takes no value")),
            "check" => self.settings.push(Definition::Literal("howdah.check", b"1".into())),
            "leaks" => self.settings.push(Definition::Literal("howdah.leaks", b"1".into())),
            "strict-ext" => self.settings.push(Definition::Literal("howdah.ext_missing", b"refuse".into())),
            "gdb" => self.settings.push(Definition::Literal("howdah.gdb", b"1".into())),
            "fastcgi" => self.web = Some(Web::FastCgi(Some(attached.unwrap_or(b"9000".into())))),
            "cgi" if self.is_cgi => {}
            "cgi" => return Err(refuse("has to be the first option")),
            "repeat" => {
                let count = String::from_utf8_lossy(&value()?).parse().ok().filter(|&count| count > 0);
                self.repeat = count.ok_or_else(|| refuse("needs a number of requests, from 1 up"))?;
            }
            _ if let Some((_, setting)) = SETTINGS.iter().find(|(option, _)| *option == name) => {
                self.settings.push(Definition::Literal(setting, value()?));
            }
            _ if let Some((_, class)) = REFLECTORS.iter().find(|(options, _)| options.contains(&name)) => {
                self.choose(Action::Reflect(class, value()?))
            }
            _ if let Some(letter) = letter(WITH_VALUE) => self.apply(letter, value()?)?,
            _ if let Some(letter) = letter(WITHOUT_VALUE) => self.apply(letter, Bytes::new())?,
            _ => return Err(Mistake::Other(format!("there is no option --{name}"))),
        }
        Ok(())
    }

    fn apply(&mut self, letter: u8, value: Bytes) -> Result<(), Mistake> {
        let conflict = |message| Err(Mistake::Conflict(message));
        match letter {
            b'c' => self.ini_path = Some(value),
            b'd' => self.settings.push(Definition::Ini(value)),
            b'z' => self.settings.push(Definition::Literal("zend_extension", value)),
            b'n' => self.ignores_ini = true,
            b'H' => self.hides_arguments = true,
            b'q' => self.is_quiet = true,
            b'C' => self.keeps_folder = true,
            // php accepts this, and it changes nothing that a script can see.
            b'e' => {}
            b'm' => self.choose(Action::Modules),
            b'i' => self.choose(Action::Information),
            b'v' => self.choose(Action::Version),
            b'h' | b'?' => self.choose(Action::Help),
            b'f' | b'r' | b'l' | b's' | b'w' | b'B' | b'R' | b'F' | b'E' if self.is_settled() => {}
            b'f' if self.has_code() => return Err(MIXED_ACTIONS),
            b'f' if self.script.is_some() => return conflict("You can use -f only once."),
            b'f' => (self.script, self.has_file_option) = (Some(value), true),
            b'r' if matches!(self.action, Action::Code(_)) => return conflict("You can use -r only once."),
            b'r' if self.action != Action::Run => return Err(MIXED_ACTIONS),
            b'r' => self.action = Action::Code(value),
            b'l' if self.action == Action::Run => self.action = Action::Lint,
            b'l' => {}
            b's' if self.has_code() => return conflict("Source highlighting only works for files."),
            b's' => self.action = Action::Transform("highlight_file"),
            b'w' if self.has_code() => return conflict("Source stripping only works for files."),
            b'w' => self.action = Action::Transform("php_strip_whitespace"),
            b'B' | b'R' | b'F' | b'E' => self.add_line_code(letter, value)?,
            b'a' if self.is_settled() || self.action == Action::Shell => {}
            b'a' if self.action != Action::Run => return Err(MIXED_ACTIONS),
            b'a' => self.action = Action::Shell,
            b'S' => self.web = Some(Web::Development(value)),
            b'b' => self.web = Some(Web::FastCgi(Some(value))),
            b't' => self.root = Some(value),
            _ => return Err(Mistake::Other(format!("there is no option -{}", letter.escape_ascii()))),
        }
        Ok(())
    }

    fn add_line_code(&mut self, letter: u8, value: Bytes) -> Result<(), Mistake> {
        if self.action == Action::Run {
            self.action = Action::EachLine(LineCode::default());
        }
        let Action::EachLine(code) = &mut self.action else { return Err(MIXED_ACTIONS) };
        match letter {
            b'B' if code.begin.is_some() => return Err(Mistake::Conflict("You can use -B only once.")),
            b'B' => code.begin = Some(value),
            b'E' if code.end.is_some() => return Err(Mistake::Conflict("You can use -E only once.")),
            b'E' => code.end = Some(value),
            _ if code.run.is_some() || self.script.is_some() => {
                return Err(Mistake::Conflict("You can use -R or -F only once."));
            }
            b'R' => code.run = Some(value),
            _ => self.script = Some(value),
        }
        Ok(())
    }
}

/// `-H`: blanks the arguments where `ps` reads them.
pub fn hide() -> std::io::Result<()> {
    let line = std::fs::read("/proc/self/cmdline")?;
    howdah_runtime::system::replace_command_line(line.split(|&byte| byte == 0).next().unwrap_or_default())
}
