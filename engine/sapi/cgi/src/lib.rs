//! CGI: a request is a list of variables and a body, and a response is headers and a body. FastCGI carries the same over
//! a socket, so both are a [`Gateway`], each with its own [`Transport`].

mod gateway;
mod head;
mod parameters;
mod process;
mod script;
mod user_ini;

pub use gateway::{Gateway, Transport};
use howdah_runtime::prelude::*;
pub use parameters::Parameters;
pub use process::{CommandLine, Job, is_request, prepare, query_looks_like_options, serve};
pub use user_ini::Section;

/// What `PHP_SAPI` is under `php-cgi`, and what `phpinfo` calls that.
pub const NAMES: (&str, &str) = ("cgi-fcgi", "CGI/FastCGI");

pub static LIBRARY: Library = Library {
    extension: "cgi-fcgi",
    functions: &[howdah_web::SERVER_FUNCTIONS],
    settings: &[
        Setting::new("cgi.rfc2616_headers", "0"),
        Setting::new("cgi.nph", "0"),
        Setting::new("cgi.force_redirect", "1").system(),
        Setting::unset("cgi.redirect_status_env").system(),
        Setting::new("cgi.fix_pathinfo", "1").system(),
        Setting::new("cgi.discard_path", "0").system(),
        Setting::new("fastcgi.logging", "1").system(),
    ],
    ..Library::EMPTY
};
