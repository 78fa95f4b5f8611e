//! The variables that a script finds when it starts.

use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::time::{SystemTime, UNIX_EPOCH};

use howdah_runtime::prelude::*;
use howdah_runtime::{ini, variables};

/// What a SAPI knows about a request.
pub struct Variables {
    /// The entries of `$_SERVER` that follow the environment.
    pub server: Array,
    /// `$argv`.
    pub arguments: Array,
}

pub fn set_global(name: Str, value: Value) {
    variables::find_or_add(variables::globals(), &name).set(value);
}

pub(crate) fn set(Variables { server: given, arguments }: Variables) {
    let environment =
        Array::from_pairs(std::env::vars_os().map(|(name, value)| (Str::new(name.as_bytes()), value.into_vec())));
    let order = ini::text("variables_order").lowercase();
    let mut server = environment.clone();
    for (name, value) in &given {
        server.set(name, value);
    }
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    server.set("REQUEST_TIME", now.as_secs() as i64);
    server.set("REQUEST_TIME_FLOAT", now.as_micros() as f64 / 1e6);
    for name in [s!("_GET"), s!("_POST"), s!("_COOKIE"), s!("_FILES")] {
        set_global(name, Array::new().into());
    }
    if ini::flag("register_argc_argv") {
        server.set("argv", &arguments);
        server.set("argc", arguments.len());
        set_global(s!("argv"), (&arguments).into());
        set_global(s!("argc"), arguments.len().into());
    }
    set_global(s!("_SERVER"), if order.contains(&b's') { server } else { Array::new() }.into());
    variables::defer_superglobal(s!("_ENV"), if order.contains(&b'e') { environment } else { Array::new() });
    variables::defer_superglobal(s!("_REQUEST"), Array::new());
}
