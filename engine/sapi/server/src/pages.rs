//! The responses that the server makes by itself. They have php's bytes, so that what compares the two sees no difference.

use std::fs::File;

use howdah_runtime::ini;
use howdah_runtime::version::{self, PHP, Php};
use howdah_web::status;
use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimePrinter;

use crate::files::Target;
use crate::http::Head;

const METHODS: &str = "DELETE GET HEAD POST PUT PATCH CONNECT OPTIONS TRACE COPY LOCK MKCOL MOVE MKCALENDAR PROPFIND \
                       PROPPATCH SEARCH UNLOCK REPORT MKACTIVITY CHECKOUT MERGE M-SEARCH NOTIFY SUBSCRIBE UNSUBSCRIBE";

const STYLE: &str = "<style>
body { background-color: #fcfcfc; color: #333333; margin: 0; padding:0; }
h1 { font-size: 1.5em; font-weight: normal; background-color: #9999cc; min-height:2em; line-height:2em; \
border-bottom: 1px inset black; margin: 0; }
h1, p { padding-left: 10px; }
code.url { background-color: #eeeeee; font-family:monospace; padding:0 2px;}
</style>
";

pub struct Response {
    pub code: i32,
    pub bytes: Vec<u8>,
    /// What follows the bytes, with its length.
    pub file: Option<(File, u64)>,
}

pub fn is_known_method(method: &str) -> bool {
    METHODS.split_whitespace().any(|known| known == method)
}

pub fn status_line(request: &Head, code: i32) -> String {
    format!("HTTP/1.{} {code} {}", request.minor_version, status::phrase(code).unwrap_or("Unknown Status Code"))
}

/// The status line and the headers that every response has, followed by `lines`.
pub fn head(request: &Head, status_line: &[u8], lines: &[&[u8]]) -> Vec<u8> {
    let host = request.header("host").map(|host| [b"Host: ", host].concat());
    let has_date = lines.iter().any(|line| howdah_web::headers::starts_with(line, "Date:"));
    let now = DateTimePrinter::new().timestamp_to_rfc9110_string(&Timestamp::now()).ok().filter(|_| !has_date);
    let date = now.map(|now| format!("Date: {now}").into_bytes());
    let usual = [Some(status_line), host.as_deref(), date.as_deref(), Some(b"Connection: close")];
    let mut text = Vec::new();
    for line in usual.iter().flatten().chain(lines).filter(|line| !line.is_empty()) {
        text.extend([line, &b"\r\n"[..]].concat());
    }
    text.extend(b"\r\n");
    text
}

/// Since 8.4, the server's own error pages name the engine too.
fn engine_line() -> String {
    if PHP >= Php::V8_4 && ini::flag("expose_php") {
        format!("X-Powered-By: PHP/{}", version::TEXT)
    } else {
        String::new()
    }
}

pub fn error(request: &Head, code: i32) -> Response {
    let escapes = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#039;")];
    let explanation = match code {
        404 => {
            let uri = escapes.iter().fold(request.uri.clone(), |uri, (plain, escaped)| uri.replace(*plain, escaped));
            format!("The requested resource <code class=\"url\">{uri}</code> was not found on this server.")
        }
        405 => "Requested method not allowed.".into(),
        501 => "Request method not supported.".into(),
        503 => "The server is temporarily unavailable.".into(),
        _ => "Your browser sent a request that this server could not understand.".into(),
    };
    let phrase = status::phrase(code).unwrap_or_default();
    let mut page = format!(
        "<!doctype html><html><head><title>{code} {phrase}</title>{STYLE}</head><body><h1>{phrase}</h1>\
         <p>{explanation}</p></body></html>"
    );
    if request.method == "HEAD" {
        page.clear();
    }
    let length = format!("Content-Length: {}", page.len());
    let allowed = if code == 405 { "Allow: GET, HEAD, POST" } else { "" };
    let engine = engine_line();
    let lines = [&*engine, "Content-Type: text/html; charset=UTF-8", &length, allowed].map(str::as_bytes);
    let bytes = [head(request, status_line(request, code).as_bytes(), &lines), page.into()].concat();
    Response { code, bytes, file: None }
}

pub fn static_file(request: &Head, target: &Target) -> Response {
    if matches!(&*request.method, "DELETE" | "PUT" | "PATCH") {
        return error(request, 405);
    }
    let opened = target.file.as_ref().and_then(|path| File::open(path).ok());
    let Some((length, file)) = opened.and_then(|file| Some((file.metadata().ok()?.len(), file))) else {
        return error(request, if target.name.contains(&0) { 400 } else { 404 });
    };
    let content_type = target.content_type().map(|name| format!("Content-Type: {name}")).unwrap_or_default();
    let lines = [content_type, format!("Content-Length: {length}")];
    let bytes = head(request, status_line(request, 200).as_bytes(), &lines.each_ref().map(String::as_bytes));
    Response { code: 200, bytes, file: (request.method != "HEAD").then_some((file, length)) }
}
