//! The status and the headers of the response.

use std::cell::{Cell, RefCell};

use howdah_runtime::output::{self, HeaderHooks};
use howdah_runtime::prelude::*;
use howdah_runtime::request::PHP_VERSION;
use howdah_runtime::{Global, ini};

use crate::{Head, client, request};

pub const FUNCTIONS: Functions =
    functions![header, header_remove, headers_sent, headers_list, http_response_code, header_register_callback, flush];

#[derive(Default)]
struct Response {
    code: Cell<i32>,
    status_line: RefCell<Option<Str>>,
    lines: RefCell<Vec<Str>>,
    /// Whether the default content type is not to be added.
    has_content_type: Cell<bool>,
    callback: RefCell<Option<Callable>>,
}

static RESPONSE: RequestLocal<Response> = RequestLocal::new();
/// Where extensions read and write the response code, once one is loaded.
pub static SHARED_RESPONSE_CODE: Global<Cell<Option<&Cell<i32>>>> = Global::new(Cell::new(None));

type Watcher = fn(&[u8]);
/// Is told of the content type that a script sets, which the output handlers of extensions go by.
pub static CONTENT_TYPE_WATCHER: Global<Cell<Option<Watcher>>> = Global::new(Cell::new(None));

/// Whether a header is added beside those of its name, or in their place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Others {
    Keep,
    Replace,
}

pub fn current_response_code() -> &'static Cell<i32> {
    SHARED_RESPONSE_CODE.get().unwrap_or_else(|| &RESPONSE.code)
}

/// A status line that names another code goes.
pub fn set_response_code(code: i32) {
    if current_response_code().replace(code) != code {
        RESPONSE.status_line.take();
    }
}

pub(crate) fn begin() {
    output::set_header_hooks(HeaderHooks { complete, send });
    if client().is_some() {
        current_response_code().set(200);
    }
    if is_headless() {
        output::send_headers();
    }
}

fn is_headless() -> bool {
    request().is_some_and(|request| request.wants_no_head)
}

pub(crate) fn announce_engine() {
    if client().is_some() && ini::flag("expose_php") && (is_headless() || !output::headers_are_sent()) {
        add(&text!("X-Powered-By: PHP/{PHP_VERSION}"), Others::Replace, 0);
    }
}

/// Makes the status say that the script has failed, unless it says something else already.
pub fn report_failure() {
    if !output::headers_are_sent() && current_response_code().get() == 200 {
        add(b"HTTP/1.0 500 Internal Server Error", Others::Replace, 0);
    }
}

/// Sends the headers of a response that has had no body.
pub fn finish() {
    RESPONSE.has_content_type.update(|has_one| has_one || current_response_code().get() == 304);
    output::send_headers();
}

fn complete() {
    if is_headless() {
        return;
    }
    if !RESPONSE.has_content_type.replace(true) && client().is_some() && !ini::text("default_mimetype").is_empty() {
        RESPONSE.lines.borrow_mut().push(text!("Content-type: {}", default_content_type()));
    }
    drop(RESPONSE.callback.take().map(|callback| callback.call(&[])));
}

fn send() {
    let Some((client, request)) = client().zip(request()).filter(|_| !is_headless()) else { return };
    let status_line = RESPONSE.status_line.take();
    if client.send_head(&Head { code: current_response_code().get(), status_line, lines: lines() }).is_err() {
        output::lose_client();
    }
    if request.has_method("HEAD") {
        output::discard_the_rest();
    }
}

/// A type of text with the default character set, unless it names one or there is none.
pub fn with_charset(content_type: &[u8], joint: &str) -> Option<Str> {
    let charset = ini::text("default_charset");
    let is_open = content_type.starts_with(b"text/") && memchr::memmem::find(content_type, b"charset=").is_none();
    (is_open && !charset.is_empty()).then(|| text!("{}{joint}{charset}", Shown(content_type)))
}

pub fn default_content_type() -> Str {
    let (plain, charset) = (ini::text("default_mimetype"), ini::text("default_charset"));
    if starts_with(&plain, "text/") && !charset.is_empty() { text!("{plain}; charset={charset}") } else { plain }
}

/// Whether a text starts with a prefix, in either case.
pub fn starts_with(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// A header's name and its value.
pub fn split(line: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memchr(b':', line).map(|colon| (&line[..colon], line[colon + 1..].trim_ascii_start()))
}

pub(crate) fn lines() -> Vec<Str> {
    RESPONSE.lines.borrow().clone()
}

/// Removes the headers whose whole lines pass a test.
pub fn remove_where(test: impl Fn(&[u8]) -> bool) {
    RESPONSE.lines.borrow_mut().retain(|line| !test(line));
}

fn remove_named(name: &[u8]) {
    remove_where(|line| split(line).is_some_and(|(found, _)| found.eq_ignore_ascii_case(name)));
}

/// Warns if it is too late to change headers.
pub fn may_change() -> bool {
    if !output::headers_are_sent() || is_headless() {
        return true;
    }
    let start = output::started_at().map(|start| text!(" by (output started at {}:{})", start.file, start.line));
    raise!(WARNING, "Cannot modify header information - headers already sent{}", start.unwrap_or_default());
    false
}

/// Takes a header, with a response code unless that is zero, and says whether it was allowed.
pub fn add(line: &[u8], others: Others, response_code: i64) -> bool {
    let length = line.iter().rposition(|&byte| !howdah_format::is_space(byte)).map_or(0, |last| last + 1);
    if !may_change() || line.is_empty() {
        return false;
    }
    let line = &line[..length];
    if let Some(&forbidden) = line.iter().find(|byte| matches!(byte, 0 | b'\r' | b'\n')) {
        let what = if forbidden == 0 { "NUL bytes" } else { "more than a single header, new line detected" };
        raise!(WARNING, "Header may not contain {what}");
        return false;
    }
    let is_status = starts_with(line, "HTTP/");
    let mut kept = Str::new(line);
    if is_status {
        let space = line.windows(2).position(|pair| pair[0] == b' ' && pair[1] != b' ');
        set_response_code(space.map_or(200, |space| ini::leading_int(&line[space..]) as i32));
    } else if let Some((name, value)) = split(line) {
        kept = act_on(name, value).unwrap_or(kept);
        if others == Others::Replace {
            remove_named(name);
        }
    }
    if response_code != 0 {
        set_response_code(response_code as i32);
    }
    if is_status {
        RESPONSE.status_line.replace(Some(kept));
    } else if client().is_some() {
        RESPONSE.lines.borrow_mut().push(kept);
    }
    true
}

/// Does what a header implies, and gives the line to send if that is not the one that was written.
fn act_on(name: &[u8], value: &[u8]) -> Option<Str> {
    match &name.to_ascii_lowercase()[..] {
        b"location" if !matches!(current_response_code().get(), 201 | 300..=399) => set_response_code(302),
        b"www-authenticate" => set_response_code(401),
        // The script cannot know how long its output is once compressed.
        b"content-length" => _ = ini::set("zlib.output_compression", b"0"),
        b"content-type" => {
            RESPONSE.has_content_type.set(true);
            if let Some(tell) = CONTENT_TYPE_WATCHER.get() {
                tell(value);
            }
            return with_charset(value, ";charset=").map(|full| text!("Content-type: {full}"));
        }
        _ => {}
    }
    None
}

/// Removes the headers of a name, or all, and says whether that was allowed.
pub fn remove(name: Option<&[u8]>) -> bool {
    match name {
        _ if !may_change() => return false,
        None => remove_where(|_| true),
        Some([]) => return false,
        Some(name) if name.contains(&b':') => {
            raise!(WARNING, "Header to delete may not contain colon.");
            return false;
        }
        Some(name) => remove_named(name.trim_ascii_end()),
    }
    true
}

#[php_function]
fn header(header: &[u8], #[php(default = true)] replace: bool, #[php(default = 0)] response_code: i64) {
    add(header, if replace { Others::Replace } else { Others::Keep }, response_code);
}

#[php_function]
fn header_remove(#[php(default = null)] name: Option<&[u8]>) {
    remove(name);
}

#[php_function]
fn headers_sent(#[php(default = null)] filename: Out<'_>, #[php(default = null)] line: Out<'_>) -> PhpResult<bool> {
    let start = output::started_at();
    line.assign(start.as_ref().map_or(0, |start| start.line))?;
    filename.assign(start.as_ref().map_or(Str::empty(), |start| start.file.clone()))?;
    Ok(output::headers_are_sent())
}

#[php_function]
fn headers_list() -> Array {
    lines().into_iter().collect()
}

#[php_function(returns = "int|bool")]
fn http_response_code(#[php(default = 0)] response_code: i64) -> Value {
    if PHP >= Php::V8_3 && response_code != 0 && output::headers_are_sent() && !is_headless() {
        let start = output::started_at().map(|start| text!(" (output started at {}:{})", start.file, start.line));
        warning!("Cannot set response code - headers already sent{}", start.unwrap_or_default());
        return Value::FALSE;
    }
    let code = current_response_code();
    let old = if response_code == 0 { code.get() } else { code.replace(response_code as i32) };
    if old == 0 { (response_code != 0).into() } else { i64::from(old).into() }
}

#[php_function]
fn header_register_callback(callback: Callable) -> bool {
    if !output::headers_are_sent() {
        drop(RESPONSE.callback.replace(Some(callback)));
    }
    true
}

/// Sends all that has left the output buffers. The command line holds nothing back.
#[php_function]
pub fn flush() {
    if client().is_some_and(|client| client.flush().is_err()) {
        output::lose_client();
    }
}
