//! PHP's delimited patterns, and the cache of those that have been compiled.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_runtime::prelude::*;
use howdah_runtime::{ini, number};
use pcre2_sys::*;

use crate::engine::{Code, Options};
use crate::failure::{self, Failure};

pub const FUNCTIONS: Functions = functions![preg_quote];

const CACHE_SIZE: usize = 4096;
/// What messages call it.
const NUL: &str = if PHP.is_at_least(Php::V8_3) { "NUL byte" } else { "NUL" };

pub struct Pattern {
    pub code: Rc<Code>,
    /// The name of each group. Empty if none has one.
    pub names: Vec<Option<Str>>,
}

#[derive(Default)]
struct Cache {
    /// Positions in `patterns`. An engine array finds a string by the hash that the string already carries.
    positions: Array,
    patterns: Vec<Rc<Pattern>>,
}

static CACHE: RequestLocal<RefCell<Cache>> = RequestLocal::new();

impl Pattern {
    /// Starts an operation with this pattern. If it is not valid, warns and gives `None`.
    pub fn get(source: &Str) -> Option<Rc<Self>> {
        failure::LAST.set(None);
        let cached =
            |cache: &Cache| Some(cache.patterns[cache.positions.get(Key::Str(source))?.as_int()? as usize].clone());
        if let Some(pattern) = cached(&CACHE.borrow()) {
            return Some(pattern);
        }
        let pattern = Rc::new(
            Self::compile(source)
                .map_err(|message| {
                    warning!("{message}");
                    Failure::Internal.record()
                })
                .ok()?,
        );
        let cache = &mut *CACHE.borrow_mut();
        if cache.patterns.len() == CACHE_SIZE {
            *cache = Cache::default();
        }
        cache.positions.set(Key::Str(source), cache.patterns.len());
        cache.patterns.push(pattern.clone());
        Some(pattern)
    }

    fn compile(source: &[u8]) -> Result<Self, Str> {
        let (body, modifiers) = split(source)?;
        if modifiers.contains(&0) {
            return Err(text!("{NUL} is not a valid modifier"));
        }
        let mut options = Options::default();
        for &modifier in modifiers {
            match modifier {
                b'r' if PHP >= Php::V8_4 => options.extra |= PCRE2_EXTRA_CASELESS_RESTRICT,
                _ => options.main |= option(modifier)?,
            }
        }
        let code = crate::lasting::compile(body, options, ini::flag("pcre.jit"))
            .map_err(|(message, offset)| text!("Compilation failed: {message} at offset {offset}"))?;
        let mut names = Vec::new();
        for (group, name) in code.names() {
            if number::parse_numeric(name).is_some() {
                return Err(s!("Numeric named subpatterns are not allowed"));
            }
            names.resize(code.group_count(), None);
            names[group] = Some(Str::new(name));
        }
        Ok(Self { code, names })
    }
}

/// What stands between the delimiters, and what follows them.
fn split(source: &[u8]) -> Result<(&[u8], &[u8]), Str> {
    let indent = source.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count();
    let (&open, rest) = source[indent..].split_first().ok_or_else(|| s!("Empty regular expression"))?;
    let close = match open {
        b'(' => b')',
        b'[' | b'{' | b'<' => open + 2,
        _ if open.is_ascii_alphanumeric() || open == b'\\' || open == 0 => {
            return Err(text!("Delimiter must not be alphanumeric, backslash, or {NUL}"));
        }
        _ => open,
    };
    let (mut depth, mut bytes) = (1, rest.iter().enumerate());
    while let Some((position, &byte)) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            _ if byte == close && depth == 1 => return Ok((&rest[..position], &rest[position + 1..])),
            _ if byte == close => depth -= 1,
            _ if byte == open => depth += 1,
            _ => {}
        }
    }
    Err(text!("No ending {}delimiter '{}' found", if open == close { "" } else { "matching " }, Shown(&[close])))
}

fn option(modifier: u8) -> Result<u32, Str> {
    Ok(match modifier {
        b'i' => PCRE2_CASELESS,
        b'm' => PCRE2_MULTILINE,
        b'n' => PCRE2_NO_AUTO_CAPTURE,
        b's' => PCRE2_DOTALL,
        b'x' => PCRE2_EXTENDED,
        b'A' => PCRE2_ANCHORED,
        b'D' => PCRE2_DOLLAR_ENDONLY,
        b'J' => PCRE2_DUPNAMES,
        b'U' => PCRE2_UNGREEDY,
        b'u' if PHP >= Php::V8_4 => PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C,
        b'u' => PCRE2_UTF | PCRE2_UCP,
        b'S' | b'X' | b' ' | b'\n' | b'\r' => 0,
        b'e' if PHP < Php::V8_3 => {
            return Err(s!("The /e modifier is no longer supported, use preg_replace_callback instead"));
        }
        _ => return Err(text!("Unknown modifier '{}'", Shown(&[modifier]))),
    })
}

#[php_function]
fn preg_quote(str: &[u8], #[php(default = null)] delimiter: Option<&[u8]>) -> StrBuf {
    let delimiter = delimiter.and_then(<[u8]>::first);
    let mut quoted = StrBuf::with_capacity(str.len() + 8);
    for byte in str {
        match byte {
            0 => quoted.push("\\000"),
            _ if b".\\+*?[^$(){}=!><|:-#]".contains(byte) || Some(byte) == delimiter => quoted.push([b'\\', *byte]),
            _ => quoted.push_byte(*byte),
        };
    }
    quoted
}
