//! `http://` and `https://`: one request for each connection, and the redirections that follow from it.

mod request;
mod response;

use std::cell::{Cell, RefCell};

use howdah_runtime::variables;
use howdah_sockets::timeout_of;
use howdah_streams::context::ContextArg;
use howdah_streams::{Control, filter, flags};

use crate::address::decoded;
use crate::prelude::*;
use response::Response;

pub const FUNCTIONS: Functions =
    functions![get_headers, http_get_last_response_headers, http_clear_last_response_headers];

static LAST_HEADERS: RequestLocal<RefCell<Option<Array>>> = RequestLocal::new();

#[php_function(since = V8_4)]
fn http_get_last_response_headers() -> Option<Array> {
    LAST_HEADERS.borrow().clone()
}

#[php_function(since = V8_4)]
fn http_clear_last_response_headers() {
    LAST_HEADERS.take();
}

/// An option of opening, by which `get_headers` says that any response will do.
const ONLY_HEADERS: i32 = 0x200;

pub struct Http;

impl Wrapper for Http {
    fn label(&self) -> &str {
        "http"
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn open(&self, request: Request<'_>, mode: &[u8], _: &Cell<Option<Str>>) -> Opened {
        fetch(request, mode, "http")
    }

    fn stream_status(&self, _: &Stream) -> Option<Option<Status>> {
        Some(None)
    }
}

/// Opens a URL, and sets the caller's `$http_response_header`. The context's option `proxy` is in `proxy_section`.
pub fn fetch(request: Request<'_>, mode: &[u8], proxy_section: &str) -> Opened {
    let address = Address::parse(request.path).ok_or_else(operation_failed)?;
    if mode.iter().any(|letter| b"awx+".contains(letter)) {
        return Err(s!("HTTP wrapper does not support writeable connections"));
    }
    let proxy = option(request.context, proxy_section, "proxy").and_then(|proxy| proxy.into_str().ok());
    let mut exchange = Exchange {
        context: request.context,
        proxy: proxy.filter(|proxy| !proxy.is_empty()),
        wants_only_headers: request.options & ONLY_HEADERS != 0,
        url: Str::new(request.path),
        address,
        has_body: true,
        has_left_origin: false,
        lines: None,
    };
    let opened = exchange.run(mode);
    if PHP >= Php::V8_4 {
        LAST_HEADERS.replace(exchange.lines.clone());
    }
    if let Some(lines) = exchange.lines {
        variables::find_or_add(variables::callers_table(), &s!("http_response_header")).set(lines.into());
    }
    opened
}

/// The way from a URL to a response's body.
struct Exchange<'a> {
    context: Option<&'a Resource>,
    proxy: Option<Str>,
    wants_only_headers: bool,
    url: Str,
    address: Address,
    /// Whether the request has the context's method and content. Most redirections turn it into a `GET`.
    has_body: bool,
    /// Credentials in the context's headers are only for the first server.
    has_left_origin: bool,
    /// The status lines and headers of all the responses, once a request has been sent.
    lines: Option<Array>,
}

impl Exchange<'_> {
    fn option(&self, name: &str) -> Option<Value> {
        option(self.context, "http", name)
    }

    fn flag(&self, name: &str) -> Option<bool> {
        self.option(name).map(|value| value.to_bool())
    }

    fn text(&self, name: &str) -> Option<Str> {
        self.option(name)?.into_str().ok()
    }

    fn run(&mut self, mode: &[u8]) -> Opened {
        let takes_any_status = self.wants_only_headers || self.flag("ignore_errors") == Some(true);
        let mut requests_left = self.option("max_redirects").map_or(20, |limit| limit.to_int());
        loop {
            let stream = self.connect()?;
            stream.write(&self.request());
            let response = self.read_response(&stream)?;
            requests_left = requests_left.saturating_sub(1);
            let follows = self.flag("follow_location").unwrap_or(matches!(response.code, 300..=303 | 307 | 308));
            match &response.location {
                Some(location) if follows && !(takes_any_status && requests_left == 0) => {
                    Event::Redirected.saying(location, 0).send(self.context);
                    drop(stream);
                    self.redirect(location, response.code)?;
                }
                None if !takes_any_status && !response.is_success() => {
                    return Err(text!("HTTP request failed! {}", response.status));
                }
                _ => return Ok(self.deliver(stream, &response, mode)),
            }
            if requests_left < 1 {
                return Err(s!("Redirection limit reached, aborting"));
            } else if self.proxy.is_none() && self.address.scheme.starts_with(b"ftp") {
                return wrapper::open(&self.url, mode, false, self.context).ok_or_else(operation_failed);
            }
        }
    }

    fn connect(&self) -> Opened {
        let Address { host, port, .. } = &self.address;
        if self.flag("request_fulluri") == Some(true) && self.url.iter().any(|byte| b"\r\n".contains(byte)) {
            return Err(s!("HTTP wrapper full URI path does not allow CR or LF characters"));
        }
        const LONGEST_TIMEOUT: u64 = u64::MAX / 1_000_000;
        let seconds = self.option("timeout").map(|seconds| seconds.to_float());
        if PHP >= Php::V8_3 && seconds > Some(LONGEST_TIMEOUT as f64) {
            return Err(text!("timeout must be lower than {LONGEST_TIMEOUT}"));
        }
        let timeout = timeout_of(seconds);
        let direct = || text!("{}://{host}:{port}", if self.address.is_encrypted() { "ssl" } else { "tcp" });
        let stream = connect(&self.proxy.clone().unwrap_or_else(direct), self.context, timeout)?;
        stream.control(Control::Timeout(timeout.unwrap_or(std::time::Duration::MAX)));
        stream.remove_flags(flags::DETECT_EOL);
        if self.proxy.is_some() && self.address.scheme == *"https" && !self.tunnel(&stream) {
            return Err(s!("Cannot connect to HTTPS server through proxy"));
        }
        Event::Connect.plain().send(self.context);
        Ok(stream)
    }

    /// Has the proxy connect the stream to the server, and shakes hands with that.
    fn tunnel(&self, stream: &Stream) -> bool {
        stream.write(&self.tunnel_request());
        while stream.read_line(None).is_some_and(|line| !response::is_blank(&line)) {}
        encryption::expect_host(stream, self.address.bare_host());
        let versions = option(self.context, "ssl", "crypto_method").map_or(method::TLS, |chosen| chosen.to_int());
        encryption::start(stream, versions | method::CLIENT)
    }

    fn redirect(&mut self, location: &[u8], code: i64) -> Result<(), Str> {
        let url = resolve(&self.address, location);
        let is_printable =
            |part: &Option<Str>| !part.iter().flat_map(|part| decoded(part)).any(|byte| byte.is_ascii_control());
        let address = Address::parse(&url)
            .filter(|address| {
                is_printable(&address.user) && is_printable(&address.password) && is_printable(&address.path)
            })
            .ok_or_else(|| text!("Invalid redirect URL! {url}"))?;
        self.has_left_origin |= !address.has_origin_of(&self.address);
        (self.url, self.address, self.has_body) = (url, address, matches!(code, 307 | 308));
        Ok(())
    }

    /// Makes the stream that of the body.
    fn deliver(&self, stream: OpenStream, response: &Response, mode: &[u8]) -> OpenStream {
        stream.wrapper_data.set(self.lines.clone().into());
        stream.set_mode(mode);
        stream.position.set(0);
        notification::start_counting(self.context, response.length);
        if let Some(decoder) = response.is_chunked.then(|| filter::create(&s!("dechunk"), None)).flatten() {
            stream.read_filters.append(&stream, decoder);
        }
        if stream.buffered() > 0 {
            notification::count(self.context, stream.buffered());
        }
        stream
    }
}

/// The URL that a `Location` header stands for. As in PHP, a relative one gets a second slash below the root.
fn resolve(base: &Address, location: &[u8]) -> Str {
    let starts_with =
        |scheme: &str| location.get(..scheme.len()).is_some_and(|it| it.eq_ignore_ascii_case(scheme.as_bytes()));
    if location.len() >= 8 && ["http://", "https://", "ftp://", "ftps://"].into_iter().any(starts_with) {
        return Str::new(location);
    }
    let path = base.path_or_root();
    let (folder, slash): (&[u8], _) = match path.iter().rposition(|&byte| byte == b'/') {
        _ if location.starts_with(b"/") => (b"", ""),
        Some(last @ 1..) if location.len() > 1 => (&path[..=last], "/"),
        _ => (b"", "/"),
    };
    text!("{}://{}{}{slash}{}", base.scheme, base.authority(), Shown(folder), Shown(location))
}

/// The lines of headers by name. A name that comes again has a list.
fn by_name(lines: &Array) -> Array {
    let mut headers = Array::new();
    for line in lines.values().filter_map(Value::as_str) {
        let Some((name, value)) = response::split_header(line) else {
            headers.push(line);
            continue;
        };
        let Some(earlier) = headers.get(name).cloned() else {
            headers.set(name, value);
            continue;
        };
        headers.set(name, ());
        let mut values = earlier.into_array().unwrap_or_else(|first| Array::from_iter([first]));
        values.push(value);
        headers.set(name, values);
    }
    headers
}

#[php_function]
fn get_headers(
    url: PathArg<'_>,
    #[php(default = false)] associative: bool,
    #[php(default = null)] context: ContextArg<'_>,
) -> OrFalse<Array> {
    let (options, context) = (options::REPORT_ERRORS | ONLY_HEADERS, context.or_default());
    if !url.is_empty() && wrapper::locate(&url, 0).is_some_and(|(wrapper, _)| !wrapper.is_remote()) {
        warning!("This function may only be used against URLs");
        return OrFalse::FALSE;
    }
    let opened = wrapper::open_telling_path(Request { path: &url, options, context: Some(&context) }, b"r");
    let lines = opened.and_then(|(stream, _)| stream.wrapper_data.get_plain().into_array().ok());
    lines.map(|lines| if associative { by_name(&lines) } else { lines }).into()
}
