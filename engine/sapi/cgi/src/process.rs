//! Plain CGI: one process for one request, which its environment and its standard input describe.

use std::io::{self, Read, Write};

use howdah_format::url;
use howdah_request::Process;
use howdah_runtime::prelude::*;
use howdah_runtime::{ini, system};

use crate::{Gateway, Parameters, Section, Transport};

/// What is done in place of running a script.
pub type Job = Box<dyn Fn() -> PhpResult<()>>;

/// What the options say, when a person and not a web server has started the process.
pub struct CommandLine {
    pub script: Option<Vec<u8>>,
    pub arguments: Vec<Vec<u8>>,
    pub job: Option<Job>,
    pub is_quiet: bool,
    pub keeps_folder: bool,
}

impl CommandLine {
    /// The arguments stand in for a query, as in `php-cgi page.php a=1 b=2`.
    pub(crate) fn query(&self) -> Option<Str> {
        (!self.arguments.is_empty()).then(|| Str::new(self.arguments.join(ini::text("arg_separator.input").bytes())))
    }
}

/// Whether a web server has started this process.
pub fn is_request() -> bool {
    let markers = ["SERVER_SOFTWARE", "SERVER_NAME", "GATEWAY_INTERFACE", "REQUEST_METHOD"];
    markers.iter().any(|name| std::env::var_os(name).is_some())
}

/// A web server passes the words of a query that has no `=` as arguments. They are the client's, and must set nothing.
pub fn query_looks_like_options() -> bool {
    let query = std::env::var_os("QUERY_STRING").unwrap_or_default().into_encoded_bytes();
    !query.contains(&b'=') && url::decode(&query, b' ').into_iter().find(|&byte| byte > b' ') == Some(b'-')
}

/// Brings the environment in line with variables that have been corrected.
pub(crate) fn export(parameters: &Parameters) {
    let before = Parameters::of_process();
    let changing = ["DOCUMENT_ROOT", "PATH_INFO", "PATH_TRANSLATED", "SCRIPT_FILENAME", "SCRIPT_NAME"];
    for name in changing.into_iter().filter(|name| parameters.get(name).is_none()) {
        system::set_variable(name.as_bytes(), None);
    }
    for (name, value) in parameters.iter() {
        if str::from_utf8(name).is_ok_and(|name| before.get(name) != Some(value)) {
            system::set_variable(name, Some(value));
        }
    }
}

pub struct StandardStreams;

impl Transport for StandardStreams {
    fn names(&self) -> (&'static str, &'static str) {
        crate::NAMES
    }

    fn libraries(&self) -> &'static [&'static Library] {
        static ALL: &[&Library] = &[&crate::LIBRARY];
        ALL
    }

    fn is_lasting(&self) -> bool {
        false
    }

    fn read(&self, buffer: &mut [u8]) -> usize {
        io::stdin().read(buffer).unwrap_or(0)
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        system::write_to_standard_output(bytes)
    }

    fn log(&self, line: &[u8]) {
        _ = io::stderr().write_all(&[line, b"\n"].concat());
    }
}

/// The SAPI to start the process with.
pub fn prepare(sections: Vec<Section>) -> &'static Gateway<StandardStreams> {
    Box::leak(Box::new(Gateway::new(StandardStreams, sections)))
}

/// Serves the request, and gives the exit code.
pub fn serve(mut process: Process, gateway: &Gateway<StandardStreams>, command_line: Option<CommandLine>) -> u8 {
    let parameters = Parameters::of_process();
    let proof = ini::get("cgi.redirect_status_env").map_or("REDIRECT_STATUS".into(), |name| name.to_string());
    if is_request() && ini::flag("cgi.force_redirect") && parameters.get(&proof).is_none() {
        // Otherwise a URL that names the engine itself would run any script, past the web server's rules of access.
        let page = "Status: 400 Bad Request\r\nContent-type: text/html; charset=UTF-8\r\n\r\n<b>Security Alert!</b> The PHP \
                    CGI cannot be accessed directly.\n\n<p>The web server has to set REDIRECT_STATUS, or php.ini has to \
                    turn cgi.force_redirect off.</p>\n";
        _ = system::write_to_standard_output(page.as_bytes());
        return 255;
    }
    gateway.begin(parameters, command_line);
    let status = process.serve();
    process.exit().unwrap_or(status)
}
