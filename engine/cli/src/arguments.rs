//! Reading the command line.

type Bytes = Vec<u8>;

/// What the process is to do.
#[derive(Clone, Default, PartialEq, Eq)]
pub enum Action {
    /// Run the script, or standard input if there is none.
    #[default]
    Run,
    Code(Bytes),
    Lint,
    /// Pass the script to the built-in function with this name.
    Transform(&'static str),
    /// Print a Reflection object of this class, made for the name.
    Reflect(&'static str, Bytes),
    Modules,
    Information,
    IniFiles,
    Version,
    Help,
}

#[derive(Default)]
pub struct Arguments {
    pub action: Action,
    pub script: Option<Bytes>,
    pub script_arguments: Vec<Bytes>,
    /// The `-d` options, and the options of ours that stand for a setting, as `name=value`.
    pub settings: Vec<Bytes>,
    pub ini_path: Option<Bytes>,
    pub ignores_ini: bool,
    pub repeat: u32,
}

/// php's short options that take a value, with their long names.
const WITH_VALUE: [(u8, &str); 4] = [(b'c', "php-ini"), (b'd', "define"), (b'f', "file"), (b'r', "run")];
const WITHOUT_VALUE: [(u8, &str); 13] = [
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
];
const REFLECTORS: [([&str; 2], &str); 3] = [
    (["rf", "rfunction"], "ReflectionFunction"),
    (["rc", "rclass"], "ReflectionClass"),
    (["re", "rextension"], "ReflectionExtension"),
];

impl Arguments {
    pub fn parse(words: Vec<Bytes>) -> Result<Self, String> {
        let mut parsed = Self { repeat: 1, ..Self::default() };
        let mut words = words.into_iter().skip(1).peekable();
        while let Some(word) = words.next_if(|word| word.len() > 1 && word[0] == b'-' && word != b"--") {
            let mut next = || words.next().ok_or_else(|| format!("the option {} needs a value", word.escape_ascii()));
            match word.strip_prefix(b"--") {
                Some(long) => parsed.long_option(long, &mut next)?,
                None => parsed.short_options(&word[1..], &mut next)?,
            }
        }
        if parsed.script.is_none() && !matches!(parsed.action, Action::Code(_)) {
            parsed.script = words.next_if(|word| word != b"--");
            if parsed.script.is_none() {
                words.next();
            }
        } else {
            words.next_if(|word| word == b"--");
        }
        parsed.script_arguments = words.collect();
        Ok(parsed)
    }

    fn short_options(&mut self, letters: &[u8], next: &mut dyn FnMut() -> Result<Bytes, String>) -> Result<(), String> {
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

    fn long_option(&mut self, option: &[u8], next: &mut dyn FnMut() -> Result<Bytes, String>) -> Result<(), String> {
        let (name, attached) = option
            .iter()
            .position(|&byte| byte == b'=')
            .map_or((option, None), |at| (&option[..at], Some(option[at + 1..].to_vec())));
        let name = &*String::from_utf8_lossy(name);
        let mut value = || attached.clone().map_or_else(&mut *next, Ok);
        let letter = |table: &[(u8, &str)]| table.iter().find(|(_, long)| *long == name).map(|&(letter, _)| letter);
        match name {
            "ini" => self.action = Action::IniFiles,
            "poison" => self.settings.push([b"howdah.poison=", attached.as_deref().unwrap_or(b"fill")].concat()),
            "leaks" | "gdb" if attached.is_some() => return Err(format!("--{name} takes no value")),
            "leaks" | "gdb" => self.settings.push(format!("howdah.{name}=1").into()),
            "repeat" => {
                let count = String::from_utf8_lossy(&value()?).parse().ok().filter(|&count| count > 0);
                self.repeat = count.ok_or("--repeat needs a number of requests, from 1 up")?;
            }
            _ if let Some((_, setting)) = SETTINGS.iter().find(|(option, _)| *option == name) => {
                self.settings.push([setting.as_bytes(), b"=\"", &value()?, b"\""].concat());
            }
            _ if let Some((_, class)) = REFLECTORS.iter().find(|(options, _)| options.contains(&name)) => {
                self.action = Action::Reflect(class, value()?)
            }
            _ if let Some(letter) = letter(&WITH_VALUE) => self.apply(letter, value()?)?,
            _ => {
                self.apply(letter(&WITHOUT_VALUE).ok_or_else(|| format!("there is no option --{name}"))?, Bytes::new())?
            }
        }
        Ok(())
    }

    fn apply(&mut self, letter: u8, value: Bytes) -> Result<(), String> {
        match letter {
            b'c' => self.ini_path = Some(value),
            b'd' => self.settings.push(value),
            b'f' if self.script.is_some() => return Err("-f can be given only once".to_owned()),
            b'f' => self.script = Some(value),
            b'r' if matches!(self.action, Action::Code(_)) => return Err("-r can be given only once".to_owned()),
            b'r' => self.action = Action::Code(value),
            b'n' => self.ignores_ini = true,
            b'l' => self.action = Action::Lint,
            b's' => self.action = Action::Transform("highlight_file"),
            b'w' => self.action = Action::Transform("php_strip_whitespace"),
            b'm' => self.action = Action::Modules,
            b'i' => self.action = Action::Information,
            b'v' => self.action = Action::Version,
            b'h' | b'?' => self.action = Action::Help,
            // php accepts these, and they change nothing that a script can see.
            b'q' | b'H' | b'e' | b'C' => {}
            _ => return Err(format!("there is no option -{}", letter.escape_ascii())),
        }
        Ok(())
    }
}
