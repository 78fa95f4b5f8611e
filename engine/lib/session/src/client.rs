//! What passes between a session and the client: the ID, in a cookie or in URLs, and the headers about caching.

use std::os::unix::fs::MetadataExt;

use howdah_output::rewriter;
use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, constants, ini, output, request, variables};
use howdah_streams::paths::as_path;
use howdah_web::headers::{self, Others};

use crate::state::SESSION;

fn sent(superglobal: &str, name: &[u8]) -> Option<Value> {
    Some(variables::global_array(&Str::new(superglobal))?.get(name)?.plain().clone())
}

fn cookie() -> Option<Value> {
    sent("_COOKIE", &ini::text("session.name")).filter(|_| ini::flag("session.use_cookies"))
}

/// Takes the ID that the client has sent, unless the script has chosen one.
pub fn find_id() {
    let takes_urls = !ini::flag("session.use_only_cookies");
    SESSION.needs_cookie.set(true);
    SESSION.needs_constant.set(takes_urls);
    let mut id = crate::state::id();
    if id.is_none() {
        let cookie = cookie();
        SESSION.needs_constant.set(takes_urls && cookie.is_none());
        id = cookie.and_then(|cookie| cookie.into_str().ok());
        if takes_urls {
            id = id.or_else(id_in_url).filter(|_| has_own_referrer());
        }
        SESSION.needs_cookie.set(id.is_none());
    }
    // The ID may come to stand in a page.
    SESSION.id.replace(id.filter(|id| !id.iter().any(|byte| b"\r\n\t <>'\"\\".contains(byte))));
}

/// In the query, in a form, or in a path such as `/name=id/page.php`.
fn id_in_url() -> Option<Str> {
    let name = ini::text("session.name");
    ["_GET", "_POST"].into_iter().find_map(|source| sent(source, &name)?.into_str().ok()).or_else(|| {
        let uri = sent("_SERVER", b"REQUEST_URI")?.into_str().ok()?;
        let rest = uri[memchr::memmem::find(&uri, &name)? + name.len()..].strip_prefix(b"=")?;
        Some(Str::new(&rest[..memchr::memchr3(b'/', b'?', b'\\', rest)?]))
    })
}

fn has_own_referrer() -> bool {
    let referrer = sent("_SERVER", b"HTTP_REFERER").and_then(|it| it.into_str().ok()).unwrap_or_default();
    referrer.is_empty() || memchr::memmem::find(&referrer, &ini::text("session.referer_check")).is_some()
}

/// Makes the ID known in each way that the settings ask for.
pub fn announce(id: &Str) {
    let name = ini::text("session.name");
    if ini::flag("session.use_cookies") && SESSION.needs_cookie.take() {
        send_cookie(&name, id);
    }
    // Threaded code keeps a constant's value without a count.
    let pair = Str::intern_for_request(if SESSION.needs_constant.get() { text!("{name}={id}") } else { Str::empty() });
    match constants::find(b"SID") {
        Some(constant) => constant.value.set(pair.into()),
        None => {
            let flags = if PHP >= Php::V8_4 { constants::DEPRECATED } else { 0 };
            constants::register(b"SID", pair.into(), flags, request::module_number("session"));
        }
    }
    if ini::flag("session.use_trans_sid") && !ini::flag("session.use_only_cookies") && cookie().is_none() {
        _ = rewriter::set_session_variable(&name, id);
    }
}

/// Warns if it is too late to send `what`.
fn may_send(what: &str) -> bool {
    if output::headers_are_sent() {
        let start = output::started_at().map(|start| text!(" (output started at {}:{})", start.file, start.line));
        warning!("Session {what} cannot be sent after headers have already been sent{}", start.unwrap_or_default());
    }
    !output::headers_are_sent()
}

fn http_date(time: i64) -> Str {
    builtin::call("gmdate", &[r"D, d M Y H:i:s \G\M\T".into(), time.into()]).unwrap_or_default().to_str_lossy()
}

fn date_in(seconds: i64) -> Str {
    http_date(builtin::call("time", &[]).unwrap_or_default().to_int().saturating_add(seconds))
}

fn send_cookie(name: &Str, id: &Str) {
    if !may_send("cookie") {
        return;
    } else if name.iter().any(|byte| b"=,;.[ \t\r\n\x0b\x0c".contains(byte)) {
        return warning!(r"session.name cannot contain any of the following '=,;.[ \t\r\n\013\014'");
    }
    let start = text!("Set-Cookie: {name}=");
    let mut line = start.to_vec();
    howdah_format::url::encode_form(id, &mut line);
    let mut line = StrBuf::from(&line[..]);
    if let lifetime @ 1.. = ini::int("session.cookie_lifetime") {
        write!(line, "; expires={}; Max-Age={lifetime}", date_in(lifetime));
    }
    for attribute in ["path", "domain", "secure", "HttpOnly", "SameSite"] {
        let value = ini::text(&format!("session.cookie_{}", attribute.to_ascii_lowercase()));
        match attribute {
            "secure" | "HttpOnly" if ini::parse_flag(&value) => write!(line, "; {attribute}"),
            "path" | "domain" | "SameSite" if !value.is_empty() => write!(line, "; {attribute}={value}"),
            _ => {}
        }
    }
    headers::remove_where(|earlier| earlier.starts_with(&start));
    headers::add(&line, Others::Keep, 0);
}

/// Sends the headers of `session.cache_limiter`. Says whether that was still possible.
pub fn limit_caching() -> bool {
    let limiter = ini::text("session.cache_limiter").lowercase();
    if limiter.is_empty() || !crate::is_active() {
        return true;
    } else if !may_send("cache limiter") {
        return false;
    }
    let age = ini::int("session.cache_expire").saturating_mul(60);
    let expired = s!("Expires: Thu, 19 Nov 1981 08:52:00 GMT");
    let private = text!("Cache-Control: private, max-age={age}");
    let mut lines = match limiter.bytes() {
        b"nocache" => vec![expired, s!("Cache-Control: no-store, no-cache, must-revalidate"), s!("Pragma: no-cache")],
        b"public" => vec![text!("Expires: {}", date_in(age)), text!("Cache-Control: public, max-age={age}")],
        b"private" => vec![expired, private],
        b"private_no_expire" => vec![private],
        _ => return true,
    };
    if limiter != *"nocache" {
        let script = howdah_web::request().and_then(|request| as_path(request.script.as_ref()?).metadata().ok());
        lines.extend(script.map(|script| text!("Last-Modified: {}", http_date(script.mtime()))));
    }
    for line in lines {
        headers::add(&line, Others::Replace, 0);
    }
    true
}
