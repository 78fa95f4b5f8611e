//! The text of a request.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::Exchange;
use crate::address::decoded;
use crate::prelude::*;

/// The context's option `header`, as lines without their `\r\n`.
struct OwnHeaders(Vec<Vec<u8>>);

fn is_named(line: &[u8], name: &str) -> bool {
    line.split_at_checked(name.len())
        .is_some_and(|(start, rest)| start.eq_ignore_ascii_case(name.as_bytes()) && rest.starts_with(b":"))
}

impl OwnHeaders {
    fn of(option: Option<Value>) -> Self {
        let text = match option.as_ref().map(Value::kind) {
            Some(Kind::Str(text)) => text.to_vec(),
            Some(Kind::Array(lines)) => {
                lines.values().filter_map(Value::as_str).map(Str::bytes).collect::<Vec<_>>().join(&b"\r\n"[..])
            }
            _ => Vec::new(),
        };
        let mut lines = vec![Vec::new()];
        for piece in text.trim_ascii().split_inclusive(|&byte| byte == b'\n') {
            let whole = piece.strip_suffix(b"\r\n");
            lines.last_mut().expect("there is always a line").extend(whole.unwrap_or(piece));
            lines.extend(whole.map(|_| Vec::new()));
        }
        lines.pop_if(|last| last.is_empty());
        Self(lines)
    }

    fn find(&self, name: &str) -> Option<&[u8]> {
        self.0.iter().map(Vec::as_slice).find(|line| is_named(line, name))
    }

    /// Takes these headers out with the lines that continue them, even where a bare `\n` ends a line.
    fn remove(&mut self, names: &[&str]) {
        let mut is_removing = false;
        self.0.retain_mut(|line| {
            let stays = |part: &&[u8]| {
                if !matches!(part.first(), Some(b' ' | b'\t')) {
                    is_removing = names.iter().any(|name| is_named(part, name));
                }
                !is_removing
            };
            let parts: Vec<_> = line.split(|&byte| byte == b'\n').filter(stays).collect();
            let has_any = !parts.is_empty();
            *line = parts.join(&b'\n');
            has_any
        });
    }
}

impl Exchange<'_> {
    fn own_headers(&self) -> OwnHeaders {
        let mut headers = OwnHeaders::of(self.option("header"));
        if !self.has_body {
            headers.remove(&["Content-Length", "Content-Type"]);
        }
        if self.has_left_origin {
            headers.remove(&["Authorization", "Cookie", "Proxy-Authorization"]);
        }
        if self.proxy.is_some() && self.address.is_encrypted() {
            headers.remove(&["Proxy-Authorization"]);
        }
        headers
    }

    pub(super) fn tunnel_request(&self) -> StrBuf {
        let mut request = StrBuf::new();
        write!(request, "CONNECT {}:{} HTTP/1.0\r\n", self.address.host, self.address.port);
        if let Some(credentials) = OwnHeaders::of(self.option("header")).find("Proxy-Authorization") {
            request.push(credentials).push("\r\n");
        }
        request.push("\r\n");
        request
    }

    fn request_line(&self) -> Str {
        let is_kept = |method: &Str| !method.is_empty() && (self.has_body || *method == *"HEAD");
        let method = self.text("method").filter(is_kept).unwrap_or(s!("GET"));
        let target = match &self.address.query {
            _ if self.flag("request_fulluri") == Some(true) => self.url.clone(),
            Some(query) => text!("{}?{query}", self.address.path_or_root()),
            None => self.address.path_or_root(),
        };
        let version = self.option("protocol_version").map_or(1.1, |version| version.to_float());
        text!("{method} {target} HTTP/{version:.1}\r\n")
    }

    fn basic_credentials(&self) -> Option<Str> {
        let password = self.address.password.as_ref().map(|password| decoded(password)).unwrap_or_default();
        let pair = [decoded(self.address.user.as_ref()?), password].join(&b':');
        Event::AuthRequired.plain().send(self.context);
        Some(text!("Basic {}", STANDARD.encode(pair)))
    }

    pub(super) fn request(&self) -> StrBuf {
        let (own, mut request) = (self.own_headers(), StrBuf::from(&*self.request_line()));
        let add = |request: &mut StrBuf, name: &str, value: &dyn Fn() -> Option<Str>| {
            if let Some(value) = own.find(name).is_none().then(value).flatten() {
                write!(request, "{name}: {value}\r\n");
            }
        };
        let content = self.text("content").filter(|content| self.has_body && !content.is_empty());
        let agent = || self.text("user_agent").or_else(|| ini::get("user_agent")).filter(|agent| !agent.is_empty());
        add(&mut request, "Authorization", &|| self.basic_credentials());
        add(&mut request, "From", &|| ini::get("from"));
        add(&mut request, "Host", &|| Some(self.address.authority()));
        add(&mut request, "Connection", &|| Some(s!("close")));
        add(&mut request, "User-Agent", &agent);
        add(&mut request, "Content-Length", &|| Some(text!("{}", content.as_ref()?.len())));
        for line in &own.0 {
            request.push(line).push("\r\n");
        }
        add(&mut request, "Content-Type", &|| {
            content.as_ref()?;
            notice!("Content-type not specified assuming application/x-www-form-urlencoded");
            Some(s!("application/x-www-form-urlencoded"))
        });
        request.push("\r\n").push(content.unwrap_or_default());
        request
    }
}
