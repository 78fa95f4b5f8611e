//! The other end of a web request.

use std::cell::OnceCell;
use std::io;

use howdah_runtime::prelude::*;

use crate::{body, headers};

pub const FUNCTIONS: Functions = functions![apache_request_headers, apache_response_headers];

/// What a SAPI does for the request that it is serving.
pub trait Client {
    fn request(&self) -> Request;

    /// Every header of the request, by name.
    fn headers(&self) -> Array;

    /// The variables that the web server has sent, which `getenv` puts before the process's own.
    fn environment(&self) -> Array {
        Array::new()
    }

    /// Reads the next part of the request's body. Only at its end is the buffer not filled.
    fn read_body(&self, buffer: &mut [u8]) -> usize;

    fn send_head(&self, head: &Head) -> io::Result<()>;

    /// Sends what has been written and is still held back.
    fn flush(&self) -> io::Result<()>;

    /// Adds a line to the server's log.
    fn log(&self, line: &[u8]);
}

/// What the engine itself needs to know of a request.
#[derive(Default)]
pub struct Request {
    pub method: Option<Str>,
    pub uri: Option<Str>,
    pub query: Option<Str>,
    pub cookies: Option<Str>,
    pub authorization: Option<Str>,
    pub content_type: Option<Str>,
    pub content_length: i64,
    /// The path of the script that is to run.
    pub script: Option<Str>,
    /// The response is a body alone, as with `php-cgi -q`.
    pub wants_no_head: bool,
}

impl Request {
    pub fn has_method(&self, name: &str) -> bool {
        self.method.as_ref().is_some_and(|method| method.eq_ignore_ascii_case(name.as_bytes()))
    }
}

/// What comes before a response's body. No line has a line break or a NUL in it.
pub struct Head {
    pub code: i32,
    /// What a script has written out, such as `HTTP/1.1 404 Gone Fishing`.
    pub status_line: Option<Str>,
    pub lines: Vec<Str>,
}

static CURRENT: RequestLocal<OnceCell<(&'static dyn Client, Request)>> = RequestLocal::new();

pub fn client() -> Option<&'static dyn Client> {
    CURRENT.get().map(|(client, _)| *client)
}

pub fn request() -> Option<&'static Request> {
    CURRENT.get().map(|(_, request)| request)
}

/// Starts the response, and reads the body of a form. This may warn.
pub fn begin(client: Option<&'static dyn Client>) {
    if let Some(client) = client {
        CURRENT.get_or_init(|| (client, client.request()));
    }
    headers::begin();
    body::read_if_posted();
    headers::announce_engine();
}

#[php_function(alias = "getallheaders")]
fn apache_request_headers() -> Array {
    client().map(Client::headers).unwrap_or_default()
}

#[php_function]
fn apache_response_headers() -> Array {
    let mut found = Array::new();
    for line in headers::lines() {
        if let Some((name, value)) = headers::split(&line).filter(|(name, _)| !name.trim_ascii_end().is_empty()) {
            found.set(name.trim_ascii_end(), value);
        }
    }
    found
}
