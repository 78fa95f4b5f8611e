//! HTTP headers, cookies and uploads. On the command line headers are checked and may set the response code, but go nowhere.

use std::cell::{Cell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::{Global, builtin, output};

pub const FUNCTIONS: Functions = functions![
    is_uploaded_file,
    move_uploaded_file,
    header,
    header_remove,
    headers_sent,
    headers_list,
    http_response_code,
    header_register_callback,
    setcookie,
    setrawcookie,
    flush,
];

static OWN_RESPONSE_CODE: RequestLocal<Cell<i32>> = RequestLocal::new();
/// Where extensions read and write the response code, once one is loaded.
pub static SHARED_RESPONSE_CODE: Global<Cell<Option<&Cell<i32>>>> = Global::new(Cell::new(None));
static CALLBACK: RequestLocal<RefCell<Option<Callable>>> = RequestLocal::new();

pub fn current_response_code() -> &'static Cell<i32> {
    SHARED_RESPONSE_CODE.get().unwrap_or_else(|| &OWN_RESPONSE_CODE)
}

/// Calls what `header_register_callback` was given, unless that has happened.
pub fn run_callback() {
    drop(CALLBACK.take().map(|callback| callback.call(&[])));
}

/// Warns if it is too late to change headers.
pub fn may_change() -> bool {
    let Some(start) = output::started_at() else {
        if output::headers_are_sent() {
            raise!(WARNING, "Cannot modify header information - headers already sent");
        }
        return !output::headers_are_sent();
    };
    raise!(
        WARNING,
        "Cannot modify header information - headers already sent by (output started at {}:{})",
        start.file,
        start.line
    );
    false
}

/// Takes a header, and says whether it was allowed.
fn accept(line: &[u8]) -> bool {
    let line = line.trim_ascii_end();
    if !may_change() || line.is_empty() {
        return false;
    }
    if let Some(&forbidden) = line.iter().find(|byte| matches!(byte, 0 | b'\r' | b'\n')) {
        let what = if forbidden == 0 { "NUL bytes" } else { "more than a single header, new line detected" };
        raise!(WARNING, "Header may not contain {what}");
        return false;
    }
    let lowercase = line.to_ascii_lowercase();
    if lowercase.starts_with(b"http/") {
        let code = line.iter().position(|&byte| byte == b' ').map(|space| Value::from(&line[space..]).to_int());
        current_response_code().set(code.unwrap_or(200) as i32);
        return true;
    }
    if lowercase.starts_with(b"location:") && !matches!(current_response_code().get(), 201 | 300..=399) {
        current_response_code().set(302);
    } else if lowercase.starts_with(b"www-authenticate:") {
        current_response_code().set(401);
    }
    true
}

#[php_function]
fn header(header: &[u8], #[php(default = true)] _replace: bool, #[php(default = 0)] response_code: i64) {
    add(header, response_code);
}

/// Takes a header, with a response code unless that is zero, and says whether it was allowed.
pub fn add(header: &[u8], response_code: i64) -> bool {
    if !accept(header) {
        return false;
    }
    if response_code != 0 {
        current_response_code().set(response_code as i32);
    }
    if let Some((name, value)) = header.split_at_checked(13)
        && name.eq_ignore_ascii_case(b"content-type:")
        && let Some(tell) = CONTENT_TYPE_WATCHER.get()
    {
        tell(value.trim_ascii());
    }
    true
}

type Watcher = fn(&[u8]);
/// Is told of the content type that a script sets, which the output handlers of extensions go by.
pub static CONTENT_TYPE_WATCHER: Global<Cell<Option<Watcher>>> = Global::new(Cell::new(None));

#[php_function]
fn header_remove(#[php(default = null)] name: Option<&[u8]>) {
    remove(name);
}

/// Removes the headers of a name, or all, and says whether that was allowed.
pub fn remove(name: Option<&[u8]>) -> bool {
    if !may_change() {
        return false;
    } else if name.is_some_and(|name| name.contains(&b':')) {
        raise!(WARNING, "Header to delete may not contain colon.");
        return false;
    }
    name != Some(b"")
}

#[php_function]
fn headers_sent(#[php(default = null)] filename: Out<'_>, #[php(default = null)] line: Out<'_>) -> PhpResult<bool> {
    let start = output::started_at();
    line.assign(start.as_ref().map_or(0, |start| start.line))?;
    filename.assign(start.as_ref().map_or(Str::empty(), |start| start.file.clone()))?;
    Ok(output::headers_are_sent())
}

/// The command line keeps no header.
#[php_function]
fn headers_list() -> Array {
    Array::new()
}

#[php_function(returns = "int|bool")]
fn http_response_code(#[php(default = 0)] response_code: i64) -> Value {
    let old = if response_code == 0 {
        current_response_code().get()
    } else {
        current_response_code().replace(response_code as i32)
    };
    if old == 0 { (response_code != 0).into() } else { i64::from(old).into() }
}

#[php_function]
fn header_register_callback(callback: Callable) -> bool {
    if !output::headers_are_sent() {
        drop(CALLBACK.replace(Some(callback)));
        output::before_start(run_callback);
    }
    true
}

/// Standard output has no buffer below those of `ob_start`, so all has been written already.
#[php_function]
fn flush() {}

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
            return Err(argument_error!(ValueError, 1, "cannot be empty"));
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
        Ok(accept(&line))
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

/// The command line has no request body, so no file is an upload.
#[php_function]
fn is_uploaded_file(filename: PathArg<'_>) -> bool {
    _ = filename;
    false
}

#[php_function]
fn move_uploaded_file(from: &Str, to: PathArg<'_>) -> bool {
    _ = (from, to);
    false
}
