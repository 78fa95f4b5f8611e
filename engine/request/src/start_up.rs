//! Declaring all that outlives requests.

use std::os::unix::ffi::OsStringExt;

use howdah_runtime::prelude::*;
use howdah_runtime::zend::EG;
use howdah_runtime::{classes, constants, functions, ini};

use crate::{Sapi, libraries};

pub fn run(sapi: &dyn Sapi) {
    let libraries = || libraries::ALL.iter().chain(sapi.libraries());
    libraries().for_each(|library| library.register());
    EG.error_reporting.set(Level::ALL);
    libraries().for_each(|library| library.register_settings());
    let binary = std::env::current_exe().unwrap_or_default().into_os_string().into_vec();
    constants::register(b"PHP_BINARY", Str::intern(binary).into(), constants::PERSISTENT, 0);
    howdah_host::start_up();
    functions::disable(sapi.missing_functions().as_bytes());
    if sapi.runs_scripts() {
        functions::disable(&ini::text("disable_functions"));
    }
    for name in ini::names_in(&ini::text("disable_classes")) {
        classes::disable(name);
    }
    check_obsolete_settings();
}

/// Says what php says about settings that are deprecated or gone. The latter end the start-up.
fn check_obsolete_settings() {
    let is_on = |name: &str| ini::configured(name.as_bytes()).is_some_and(|value| ini::parse_flag(&value));
    if is_on("allow_url_include") {
        raise!(DEPRECATED, "Directive 'allow_url_include' is deprecated");
    }
    let removed = [
        "allow_call_time_pass_reference",
        "asp_tags",
        "define_syslog_variables",
        "highlight.bg",
        "magic_quotes_gpc",
        "magic_quotes_runtime",
        "magic_quotes_sybase",
        "register_globals",
        "register_long_arrays",
        "safe_mode",
        "zend.ze1_compatibility_mode",
        "track_errors",
    ];
    if let Some(name) = removed.into_iter().find(|name| is_on(name)) {
        raise!(CORE_ERROR, "Directive '{name}' is no longer available in PHP");
    }
}
