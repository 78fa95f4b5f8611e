//! The SAPI that CGI and FastCGI both are.

use std::cell::{Cell, RefCell};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::rc::Rc;

use howdah_format::query;
use howdah_request::{Sapi, Variables};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::EG;
use howdah_runtime::{basedir, ini, output};
use howdah_web::{Client, Head, Request, headers};
use rustix::fs::Access;

use crate::parameters::header_name;
use crate::process::CommandLine;
use crate::script::{self, Script, as_path};
use crate::user_ini::{self, Overrides};
use crate::{Parameters, Section, head};

/// How a gateway reaches its web server.
pub trait Transport {
    fn names(&self) -> (&'static str, &'static str);

    fn libraries(&self) -> &'static [&'static Library];

    /// Whether the process serves many requests. Their variables are then not those of its environment.
    fn is_lasting(&self) -> bool;

    /// Why the script at this resolved path may not run, if it may not.
    fn objection_to(&self, _script: &Path) -> Option<String> {
        None
    }

    /// Gives zero only at the end of the body.
    fn read(&self, buffer: &mut [u8]) -> usize;

    fn write(&self, bytes: &[u8]) -> io::Result<()>;

    fn flush(&self) -> io::Result<()> {
        Ok(())
    }

    fn log(&self, line: &[u8]);

    /// Ends the response.
    fn finish(&self) {}
}

#[derive(Default)]
struct Current {
    parameters: Parameters,
    script: Script,
    command_line: Option<CommandLine>,
    /// How much of the body has been announced and not read.
    unread: Cell<u64>,
}

pub struct Gateway<T> {
    pub transport: T,
    overrides: Overrides,
    current: RefCell<Rc<Current>>,
}

impl<T: Transport> Gateway<T> {
    pub fn new(transport: T, sections: Vec<Section>) -> Self {
        Self { transport, overrides: Overrides::new(sections), current: RefCell::default() }
    }

    /// Says what the next request is.
    pub fn begin(&self, mut parameters: Parameters, command_line: Option<CommandLine>) {
        let mut script = script::locate(&mut parameters);
        if let Some(named) = command_line.as_ref().and_then(|line| line.script.clone()) {
            script.path = Some(named);
        }
        if !self.transport.is_lasting() {
            crate::process::export(&parameters);
        }
        let unread = ini::leading_int(parameters.get("CONTENT_LENGTH").unwrap_or_default()).max(0) as u64;
        self.current.replace(Rc::new(Current { parameters, script, command_line, unread: unread.into() }));
    }

    fn current(&self) -> Rc<Current> {
        self.current.borrow().clone()
    }

    fn is_like_fpm(&self) -> bool {
        self.transport.names() != crate::NAMES
    }

    /// The resolved path of a script that may run, or else the status and the words to refuse it with.
    fn admit(&self, script: &Script) -> Result<Str, (i32, &'static str)> {
        const MISSING: (i32, &str) = (404, "No input file specified.\n");
        const DENIED: (i32, &str) = (403, "Access denied.\n");
        let Some(named) = &script.path else {
            if !self.is_like_fpm() {
                return Err(MISSING);
            }
            self.transport.log(b"Primary script unknown");
            return Err((404, "File not found.\n"));
        };
        if let Some(setting) = user_ini::unenforceable() {
            let why = format!("{setting} cannot be set for one request; set it for the server, in php.ini or with -d");
            self.transport.log(why.as_bytes());
            return Err((500, "The server's settings cannot be applied.\n"));
        }
        let path = as_path(named).canonicalize().map_err(|_| MISSING)?;
        if let Some(objection) = self.transport.objection_to(&path) {
            let shown = named.escape_ascii();
            self.transport.log(format!("Access to the script '{shown}' has been denied ({objection})").as_bytes());
            return Err(DENIED);
        } else if !path.is_file() || !basedir::is_allowed(named) {
            return Err(MISSING);
        }
        rustix::fs::access(&path, Access::READ_OK).map_err(|_| DENIED)?;
        Ok(Str::new(path.into_os_string().into_vec()))
    }
}

impl<T: Transport> Sapi for Gateway<T> {
    fn names(&self) -> (&'static str, &'static str) {
        self.transport.names()
    }

    fn libraries(&self) -> &'static [&'static Library] {
        self.transport.libraries()
    }

    fn missing_functions(&self) -> &'static str {
        "cli_set_process_title,cli_get_process_title,dl"
    }

    fn client(&self) -> Option<&dyn Client> {
        Some(self)
    }

    fn configure_request(&self) {
        let current = self.current();
        if self.is_like_fpm() {
            user_ini::apply_servers(&current.parameters);
        }
        if let Some(path) = current.script.path.as_ref().and_then(|path| std::path::absolute(as_path(path)).ok()) {
            self.overrides.apply(&current.parameters, &path);
        }
    }

    fn variables(&self) -> Variables {
        let (current, mut server) = (self.current(), howdah_request::environment());
        for (name, value) in &Client::environment(self) {
            let name = name.to_str();
            if name.iter().any(|byte| b" .[".contains(byte)) {
                query::register(&mut server, &name, value.clone());
            } else {
                server.set(name, value);
            }
        }
        server.set("PHP_SELF", &current.script.own_name[..]);
        let words = current.command_line.as_ref().map(|line| line.script.iter().chain(&line.arguments));
        let arguments = words.map(|words| words.map(Vec::as_slice).collect::<Array>());
        Variables { server, arguments: arguments.filter(|words| !words.is_empty()) }
    }

    fn run(&self) -> PhpResult<()> {
        let current = self.current();
        let (job, stays) = current.command_line.as_ref().map_or((None, false), |it| (it.job.as_ref(), it.keeps_folder));
        match (self.admit(&current.script), job) {
            (_, Some(job)) if current.script.path.is_none() => job(),
            (Ok(_), Some(job)) => job(),
            (Ok(path), None) => {
                let named = as_path(current.script.path.as_deref().unwrap_or_default());
                howdah_request::run_page(&path, named.parent().filter(|_| !stays))
            }
            (Err((code, words)), _) => {
                headers::set_response_code(code);
                output::write(words.as_bytes());
                EG.exit_status.set(255);
                Ok(())
            }
        }
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.transport.write(bytes)
    }

    fn finish(&self) {
        self.transport.finish();
    }
}

impl<T: Transport> Client for Gateway<T> {
    fn request(&self) -> Request {
        let current = self.current();
        let get = |name: &str| current.parameters.get(name).map(Str::new);
        Request {
            method: get("REQUEST_METHOD"),
            uri: current.script.uri.as_ref().map(Str::new),
            query: get("QUERY_STRING").or_else(|| current.command_line.as_ref()?.query()),
            cookies: get("HTTP_COOKIE"),
            authorization: get("HTTP_AUTHORIZATION"),
            content_type: Some(get("CONTENT_TYPE").unwrap_or_default()),
            content_length: current.unread.get() as i64,
            script: current.script.path.as_ref().map(Str::new),
            wants_no_head: current.command_line.as_ref().is_some_and(|line| line.is_quiet),
        }
    }

    fn headers(&self) -> Array {
        let current = self.current();
        let mut all: Vec<_> = current.parameters.iter().collect();
        if self.transport.is_lasting() {
            all.reverse();
        }
        Array::from_pairs(all.into_iter().filter_map(|(name, value)| Some((Str::new(header_name(name)?), value))))
    }

    /// Like php-fpm, this lists the last first.
    fn environment(&self) -> Array {
        static MADE: RequestLocal<std::cell::OnceCell<Array>> = RequestLocal::new();
        let make = || {
            let current = self.current();
            // A client must not be able to choose the proxy that the script's own requests go through.
            let is_wanted = |name: &[u8]| self.transport.is_lasting() && !name.eq_ignore_ascii_case(b"HTTP_PROXY");
            Array::from_pairs(current.parameters.iter().rev().filter(|(name, _)| is_wanted(name)))
        };
        MADE.get_or_init(make).clone()
    }

    fn read_body(&self, buffer: &mut [u8]) -> usize {
        let current = self.current();
        let wanted = current.unread.get().min(buffer.len() as u64) as usize;
        let mut count = 0;
        while count < wanted {
            match self.transport.read(&mut buffer[count..wanted]) {
                0 => break,
                more => count += more,
            }
        }
        current.unread.update(|unread| unread - count as u64);
        count
    }

    fn send_head(&self, head: &Head) -> io::Result<()> {
        self.transport.write(&head::format(head))
    }

    fn flush(&self) -> io::Result<()> {
        self.transport.flush()
    }

    fn log(&self, line: &[u8]) {
        let prefix = if self.is_like_fpm() { "PHP message: " } else { "" };
        self.transport.log(&[prefix.as_bytes(), line].concat());
    }
}
