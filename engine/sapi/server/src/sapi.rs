//! The development server as the engine sees it.

use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::fmt::Arguments;
use std::io::{self, IsTerminal, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use howdah_request::{Sapi, Variables};
use howdah_runtime::prelude::*;
use howdah_runtime::request::PHP_VERSION;
use howdah_runtime::{diagnostics, ini, output};
use howdah_web::{Client, Request, headers};

use crate::connection::Connection;
use crate::files::Target;
use crate::{http, pages};

static LIBRARY: Library = Library {
    extension: "cli_server",
    functions: &[howdah_web::SERVER_FUNCTIONS],
    settings: &[Setting::new("cli_server.color", "0")],
    ..Library::EMPTY
};

/// Who has dealt with a request that the engine was started for.
#[derive(Clone, PartialEq, Eq)]
pub enum Outcome {
    Router,
    /// With the status, and what the log adds to it.
    Script(i32, String),
    /// The router has left it to the server, and it is not for a script.
    Declined,
}

struct Exchange {
    connection: Connection,
    head: http::Head,
    target: Target,
    patience: Duration,
    /// How much of the body has been read.
    offset: u64,
    outcome: Outcome,
}

pub struct Server {
    root: PathBuf,
    router: Option<Vec<u8>>,
    is_quiet: bool,
    place: OnceCell<(String, u16)>,
    has_workers: Cell<bool>,
    exchange: RefCell<Option<Exchange>>,
}

impl Server {
    pub(crate) fn new(root: PathBuf, router: Option<Vec<u8>>, is_quiet: bool) -> Self {
        let (place, has_workers, exchange) = Default::default();
        Self { root, router, is_quiet, place, has_workers, exchange }
    }

    pub(crate) fn set_place(&self, host: &str, port: u16, has_workers: bool) {
        self.place.get_or_init(|| (host.into(), port));
        self.has_workers.set(has_workers);
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn has_router(&self) -> bool {
        self.router.is_some()
    }

    pub(crate) fn begin(&self, connection: Connection, head: http::Head, target: Target, patience: Duration) {
        let exchange = Exchange { connection, head, target, patience, offset: 0, outcome: Outcome::Router };
        self.exchange.replace(Some(exchange));
    }

    pub(crate) fn end(&self) -> (Connection, Target, Outcome) {
        let exchange = self.exchange.take().expect("a request has begun");
        (exchange.connection, exchange.target, exchange.outcome)
    }

    fn exchange(&self) -> RefMut<'_, Exchange> {
        RefMut::map(self.exchange.borrow_mut(), |exchange| exchange.as_mut().expect("a request has begun"))
    }

    pub(crate) fn log(&self, message: impl AsRef<[u8]>) {
        let process = if self.has_workers.get() { format!("[{}] ", std::process::id()) } else { String::new() };
        let start = format!("{process}[{}] ", howdah_workers::system::local_time());
        _ = io::stderr().write_all(&[start.as_bytes(), message.as_ref(), b"\n"].concat());
    }

    pub(crate) fn log_request(&self, message: Arguments<'_>) {
        if !self.is_quiet {
            self.log(message.to_string());
        }
    }

    pub(crate) fn log_response(&self, code: i32, message: Arguments<'_>) {
        let colour = match code / 100 {
            2 => Some(2),
            4 => Some(3),
            5 => Some(1),
            _ => None,
        };
        match colour.filter(|_| ini::flag("cli_server.color") && io::stdout().is_terminal()) {
            Some(colour) => self.log_request(format_args!("\x1b[3{colour}m{message}\x1b[0m")),
            None => self.log_request(message),
        }
    }

    /// Says whether the router has dealt with the request.
    fn route(router: &[u8]) -> PhpResult<bool> {
        let folder = std::env::current_dir();
        let result = howdah_vm::script::run_primary(&Str::new(router))?;
        _ = folder.and_then(std::env::set_current_dir);
        Ok(!matches!(result.kind(), Kind::Bool(false)))
    }
}

fn add_headers(server: &mut Array, head: &http::Head) {
    for (name, value) in head.headers.iter().filter(|(name, _)| !name.eq_ignore_ascii_case("proxy")) {
        let name = name.to_ascii_uppercase().replace(['-', '.'], "_");
        if matches!(&*name, "CONTENT_TYPE" | "CONTENT_LENGTH") {
            server.set(&*name, &value[..]);
        }
        server.set(text!("HTTP_{name}"), &value[..]);
    }
}

impl Sapi for Server {
    fn names(&self) -> (&'static str, &'static str) {
        ("cli-server", "Built-in HTTP server")
    }

    fn libraries(&self) -> &'static [&'static Library] {
        static ALL: &[&Library] = &[&LIBRARY, &howdah_workers::LIBRARY, &howdah_code::warm::LIBRARY];
        ALL
    }

    fn missing_functions(&self) -> &'static str {
        "dl"
    }

    fn client(&self) -> Option<&dyn Client> {
        Some(self)
    }

    fn variables(&self) -> Variables {
        let Exchange { connection, head, target, .. } = &*self.exchange();
        let (host, port) = self.place.get().cloned().unwrap_or_default();
        let root = self.root.as_os_str().as_bytes();
        let extra = target.extra.as_deref();
        let facts: [(&str, Option<Vec<u8>>); 14] = [
            ("DOCUMENT_ROOT", Some(root.into())),
            ("REMOTE_ADDR", Some(connection.peer.ip().to_string().into())),
            ("REMOTE_PORT", Some(connection.peer.port().to_string().into())),
            (
                "SERVER_SOFTWARE",
                Some(
                    match PHP >= Php::V8_3 {
                        true => format!("PHP/{PHP_VERSION} (Development Server)"),
                        false => format!("PHP {PHP_VERSION} Development Server"),
                    }
                    .into(),
                ),
            ),
            ("SERVER_PROTOCOL", Some(format!("HTTP/1.{}", head.minor_version).into())),
            ("SERVER_NAME", Some(host.into())),
            ("SERVER_PORT", Some(port.to_string().into())),
            ("REQUEST_URI", Some(head.uri.clone().into())),
            ("REQUEST_METHOD", Some(head.method.clone().into())),
            ("SCRIPT_NAME", Some(target.name.clone())),
            (
                "SCRIPT_FILENAME",
                target.file.clone().map(|file| file.into_os_string().into_vec()).or(self.router.clone()),
            ),
            ("PATH_INFO", extra.map(Vec::from)),
            ("PHP_SELF", Some([&target.name, extra.unwrap_or_default()].concat())),
            ("QUERY_STRING", head.target().1.map(Vec::from)),
        ];
        let mut server = Array::from_pairs(facts.into_iter().filter_map(|(name, value)| Some((name, value?))));
        add_headers(&mut server, head);
        Variables { server, arguments: None }
    }

    fn run(&self) -> PhpResult<()> {
        if self.router.as_deref().map_or(Ok(false), Self::route)? {
            return Ok(());
        }
        let Some(script) = self.exchange().target.script().map(Path::to_owned) else {
            self.exchange().outcome = Outcome::Declined;
            return Ok(());
        };
        self.exchange().outcome = Outcome::Script(200, String::new());
        let resolved = script.canonicalize().unwrap_or_else(|_| script.clone());
        howdah_request::run_page(&Str::new(resolved.as_os_str().as_bytes()), script.parent())
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        match &mut *self.exchange.borrow_mut() {
            Some(Exchange { outcome: Outcome::Declined, .. }) => Ok(()),
            Some(Exchange { connection, patience, .. }) => {
                connection.outbox.write(&connection.socket, bytes, *patience)
            }
            None => io::stdout().write_all(bytes),
        }
    }

    fn finish(&self) {
        let fatal = diagnostics::last().filter(|last| last.level.0 & Level::FATAL != 0);
        let remark = fatal.map(|it| format!(" - {} in {} on line {}", it.message, it.location.file, it.location.line));
        let outcome = &mut self.exchange().outcome;
        if matches!(outcome, Outcome::Script(..)) || remark.is_some() {
            *outcome = Outcome::Script(headers::current_response_code().get(), remark.unwrap_or_default());
        }
    }
}

impl Client for Server {
    fn request(&self) -> Request {
        let Exchange { connection, head, target, .. } = &*self.exchange();
        Request {
            method: Some(Str::new(&head.method)),
            uri: Some(Str::new(&head.uri)),
            query: head.target().1.map(Str::new),
            cookies: head.header("cookie").map(Str::new),
            authorization: head.header("authorization").map(Str::new),
            content_type: head.header("content-type").map(Str::new),
            content_length: connection.body.len() as i64,
            script: target.file.as_ref().map(|file| Str::new(file.as_os_str().as_bytes())),
            wants_no_head: false,
        }
    }

    fn headers(&self) -> Array {
        Array::from_pairs(self.exchange().head.headers.iter().map(|(name, value)| (Str::new(name), &value[..])))
    }

    fn read_body(&self, buffer: &mut [u8]) -> usize {
        let mut exchange = self.exchange();
        let count = exchange.connection.body.read_at(exchange.offset, buffer).map_or(0, <[u8]>::len);
        exchange.offset += count as u64;
        count
    }

    fn send_head(&self, head: &howdah_web::Head) -> io::Result<()> {
        let text = {
            let request = &self.exchange().head;
            let usual = pages::status_line(request, if head.code == 0 { 200 } else { head.code });
            let lines: Vec<_> = head.lines.iter().map(Str::bytes).collect();
            pages::head(request, head.status_line.as_deref().unwrap_or(usual.as_bytes()), &lines)
        };
        self.write(&text)
    }

    /// What the client has had no room for is sent now, since the script may take long to write again.
    fn flush(&self) -> io::Result<()> {
        output::send_headers();
        match &mut *self.exchange.borrow_mut() {
            Some(Exchange { connection, patience, .. }) => connection.outbox.flush(&connection.socket, *patience),
            None => Ok(()),
        }
    }

    fn log(&self, line: &[u8]) {
        Self::log(self, line);
    }
}
