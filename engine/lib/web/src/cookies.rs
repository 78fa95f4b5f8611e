//! Setting cookies.

use howdah_runtime::builtin;
use howdah_runtime::prelude::*;

use crate::headers::{self, Others};

pub const FUNCTIONS: Functions = functions![setcookie, setrawcookie];

#[derive(Default)]
struct Cookie {
    expires: i64,
    path: Str,
    domain: Str,
    secure: bool,
    http_only: bool,
    same_site: Str,
}

const SEPARATORS: &[u8] = b",; \t\r\n\x0b\x0c";
const SEPARATOR_NAMES: &str = r#"",", ";", " ", "\t", "\r", "\n", "\013", or "\014""#;

fn has_separator(text: &[u8]) -> bool {
    text.iter().any(|byte| SEPARATORS.contains(byte))
}

impl Cookie {
    fn from_options(options: &Array, function: &Str) -> PhpResult<Self> {
        let mut cookie = Self::default();
        for (key, value) in options {
            let Key::Str(name) = key else {
                return Err(throw!(ValueError, "{function}(): option array cannot have numeric keys"));
            };
            match &*name.lowercase() {
                b"expires" => cookie.expires = value.to_int(),
                b"path" => cookie.path = value.to_str()?,
                b"domain" => cookie.domain = value.to_str()?,
                b"secure" => cookie.secure = value.to_bool(),
                b"httponly" => cookie.http_only = value.to_bool(),
                b"samesite" => cookie.same_site = value.to_str()?,
                _ => return Err(throw!(ValueError, "{function}(): option \"{name}\" is invalid")),
            }
        }
        Ok(cookie)
    }

    fn send(&self, name: &Str, value: &Str, function: &Str) -> PhpResult<bool> {
        const YEAR_10000: i64 = 253_402_300_800;
        if name.is_empty() {
            return Err(empty_argument(1));
        } else if name.contains(&b'=') || has_separator(name) {
            return Err(argument_error!(ValueError, 1, "cannot contain \"=\", {SEPARATOR_NAMES}"));
        } else if has_separator(value) {
            return Err(argument_error!(ValueError, 2, "cannot contain {SEPARATOR_NAMES}"));
        }
        let places = [("path", &self.path), ("domain", &self.domain)];
        if let Some((option, _)) = places.iter().find(|(_, text)| has_separator(text)) {
            return Err(throw!(ValueError, "{function}(): \"{option}\" option cannot contain {SEPARATOR_NAMES}"));
        }
        let mut line = StrBuf::new();
        write!(line, "Set-Cookie: {name}={value}");
        if value.is_empty() {
            line.push("deleted; expires=Thu, 01 Jan 1970 00:00:01 GMT; Max-Age=0");
        } else if self.expires >= YEAR_10000 {
            return Err(throw!(ValueError, "{function}(): \"expires\" option cannot have a year greater than 9999"));
        } else if self.expires > 0 {
            let date = builtin::call("gmdate", &["D, d M Y H:i:s".into(), self.expires.into()])?.to_str()?;
            let age = self.expires - builtin::call("time", &[])?.to_int();
            write!(line, "; expires={date} GMT; Max-Age={}", age.max(0));
        }
        places.iter().filter(|(_, text)| !text.is_empty()).for_each(|(option, text)| write!(line, "; {option}={text}"));
        line.push(if self.secure { "; secure" } else { "" }).push(if self.http_only { "; HttpOnly" } else { "" });
        if !self.same_site.is_empty() {
            write!(line, "; SameSite={}", self.same_site);
        }
        Ok(headers::add(&line, Others::Keep, 0))
    }
}

macro_rules! cookie_function {
    ($name:ident, $encode:expr) => {
        #[php_function]
        fn $name(
            frame: &howdah_runtime::Frame,
            name: &Str,
            #[php(default = "")] value: &Str,
            #[php(type = "array|int", default = 0)] expires_or_options: &Value,
            #[php(default = "")] path: &Str,
            #[php(default = "")] domain: &Str,
            #[php(default = false)] secure: bool,
            #[php(default = false)] httponly: bool,
        ) -> PhpResult<bool> {
            let function = frame.function().name();
            let cookie = match expires_or_options.as_array() {
                Some(_) if frame.arguments().len() != 3 => {
                    return Err(throw!(
                        ArgumentCountError,
                        "{function}(): Expects exactly 3 arguments when argument #3 ($expires_or_options) is an array"
                    ));
                }
                Some(options) => Cookie::from_options(options, &function)?,
                None => Cookie {
                    expires: expires_or_options.to_int(),
                    path: path.clone(),
                    domain: domain.clone(),
                    secure,
                    http_only: httponly,
                    same_site: Str::empty(),
                },
            };
            let encode: fn(Value) -> PhpResult = $encode;
            cookie.send(name, &encode(value.into())?.to_str()?, &function)
        }
    };
}

cookie_function!(setcookie, |value| builtin::call("rawurlencode", &[value]));
cookie_function!(setrawcookie, Ok);
