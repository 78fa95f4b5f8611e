//! The variables that a script finds when it starts.

use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::time::{SystemTime, UNIX_EPOCH};

use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, ini, output, variables};
use howdah_web::forms::{self, Source};
use howdah_web::headers::starts_with;
use howdah_web::uploads;

/// What a SAPI knows about a request.
pub struct Variables {
    /// `$_SERVER`, but for the time, the arguments and the credentials.
    pub server: Array,
    /// `$argv`, if the script was named on a command line. Otherwise `$_SERVER['argv']` has the words of the query.
    pub arguments: Option<Array>,
}

pub fn set_global(name: Str, value: Value) {
    variables::find_or_add(variables::globals(), &name).set(value);
}

/// The variables of the process.
pub fn environment() -> Array {
    Array::from_pairs(std::env::vars_os().map(|(name, value)| (Str::new(name.as_bytes()), value.into_vec())))
}

/// Each with its letter in `variables_order`.
const SOURCES: [(u8, &str, Source); 3] =
    [(b'g', "_GET", Source::Get), (b'p', "_POST", Source::Post), (b'c', "_COOKIE", Source::Cookie)];

pub(crate) fn set(Variables { mut server, arguments }: Variables) {
    let order = ini::text("variables_order").lowercase();
    for (letter, name, source) in SOURCES {
        // Output before the script has started means that the body was refused.
        let is_refused = source == Source::Post && output::headers_are_sent();
        let given = if order.contains(&letter) && !is_refused { forms::variables(source) } else { Array::new() };
        set_global(Str::intern(name), given.into());
    }
    set_global(s!("_FILES"), uploads::take_descriptions().into());
    add_credentials(&mut server);
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    server.set("REQUEST_TIME_FLOAT", now.as_micros() as f64 / 1e6);
    server.set("REQUEST_TIME", now.as_secs() as i64);
    if ini::flag("register_argc_argv") {
        add_arguments(&mut server, arguments);
    }
    set_global(s!("_SERVER"), if order.contains(&b's') { server } else { Array::new() }.into());
    howdah_filter::keep_originals();

    let mut environment = Array::new();
    if order.contains(&b'e') {
        environment = self::environment();
        for (name, value) in howdah_web::client().map(|client| client.environment()).iter().flatten() {
            environment.set(name, value);
        }
    }
    variables::defer_superglobal(s!("_ENV"), environment);
    variables::defer_superglobal(s!("_REQUEST"), merged(&ini::get("request_order").unwrap_or(order).lowercase()));
}

fn merged(order: &[u8]) -> Array {
    let (mut all, mut left) = (Array::new(), SOURCES.to_vec());
    for letter in order {
        for (_, name, _) in left.extract_if(.., |(known, ..)| known == letter) {
            forms::merge(&mut all, &variables::global_array(&Str::new(name)).unwrap_or_default());
        }
    }
    all
}

fn add_arguments(server: &mut Array, arguments: Option<Array>) {
    if let Some(arguments) = &arguments {
        set_global(s!("argv"), arguments.into());
        set_global(s!("argc"), arguments.len().into());
    }
    let query = howdah_web::request().and_then(|request| request.query.as_ref()).filter(|query| !query.is_empty());
    let arguments = arguments.or_else(|| Some(query?.split(|&byte| byte == b'+').collect())).unwrap_or_default();
    server.set("argv", &arguments);
    server.set("argc", arguments.len());
}

fn add_credentials(server: &mut Array) {
    let Some(header) = howdah_web::request().and_then(|request| request.authorization.as_ref()) else { return };
    if starts_with(header, "Digest ") {
        server.set("PHP_AUTH_DIGEST", &header["Digest ".len()..]);
    } else if starts_with(header, "Basic ")
        && let Ok(decoded) = builtin::call("base64_decode", &[header["Basic ".len()..].into()])
        && let [user, password] =
            decoded.to_str_lossy().until_nul().splitn(2, |&byte| byte == b':').collect::<Vec<_>>()[..]
    {
        server.set("PHP_AUTH_USER", user);
        if !password.is_empty() {
            server.set("PHP_AUTH_PW", password);
        }
    }
}
