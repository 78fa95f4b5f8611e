//! The settings of sessions, and the functions that read and change them.

use howdah_runtime::ini::{self, Stage};
use howdah_runtime::output;
use howdah_runtime::prelude::*;

use crate::lifecycle::is_active;

pub const FUNCTIONS: Functions = functions![
    session_name,
    session_module_name,
    session_save_path,
    session_cache_limiter,
    session_cache_expire,
    session_get_cookie_params,
    session_set_cookie_params,
];

const fn setting(name: &'static str, default: &'static str) -> Setting {
    Setting::new(name, default).on_change(|_, stage| is_changeable(stage))
}

pub const SETTINGS: &[Setting] = &[
    setting("session.save_path", ""),
    setting("session.name", "PHPSESSID"),
    Setting::new("session.save_handler", "files").on_change(check_handler),
    Setting::new("session.serialize_handler", "php").on_change(check_format),
    setting("session.gc_probability", "1"),
    setting("session.gc_divisor", "100"),
    setting("session.gc_maxlifetime", "1440"),
    setting("session.cookie_lifetime", "0"),
    setting("session.cookie_path", "/"),
    setting("session.cookie_domain", ""),
    setting("session.cookie_secure", "0"),
    setting("session.cookie_httponly", "0"),
    setting("session.cookie_samesite", ""),
    setting("session.use_cookies", "1"),
    setting("session.use_only_cookies", "1"),
    setting("session.use_strict_mode", "0"),
    setting("session.use_trans_sid", "0"),
    setting("session.cache_limiter", "nocache"),
    setting("session.cache_expire", "180"),
    setting("session.sid_length", "32"),
    setting("session.sid_bits_per_character", "4"),
    setting("session.lazy_write", "1"),
];

/// Warns that `what` cannot be changed, if it is too late for that.
pub fn may_change(what: &str) -> bool {
    if is_active() {
        warning!("{what} cannot be changed when a session is active");
    } else if output::started_at().is_some() {
        warning!("{what} cannot be changed after headers have already been sent");
    } else {
        return true;
    }
    false
}

fn is_changeable(stage: Stage) -> bool {
    stage != Stage::Runtime || may_change("Session ini settings")
}

fn check_handler(value: Option<&Str>, stage: Stage) -> bool {
    match value.map(Str::lowercase).unwrap_or_default().bytes() {
        _ if !is_changeable(stage) => {}
        name if name == b"files" || crate::handlers::store_named(name).is_some() || stage != Stage::Runtime => {
            return true;
        }
        b"user" => warning!("Session save handler \"user\" cannot be set by ini_set()"),
        name => warning!("Session save handler \"{}\" cannot be found", Shown(name)),
    }
    false
}

fn check_format(value: Option<&Str>, stage: Stage) -> bool {
    // At start-up, the extension that defines the format may not have been loaded yet.
    let unknown = value.filter(|name| stage == Stage::Runtime && crate::formats::named(name).is_none());
    unknown.into_iter().for_each(|name| warning!("Serialization handler \"{name}\" cannot be found"));
    unknown.is_none() && is_changeable(stage)
}

fn exchange(setting: &str, what: &str, new: Option<&Str>) -> OrFalse<Str> {
    let old = ini::text(setting);
    new.is_none_or(|new| may_change(what) && ini::set(setting, new)).then_some(old).into()
}

#[php_function]
fn session_name(#[php(default = null)] name: Option<&Str>) -> OrFalse<Str> {
    exchange("session.name", "Session name", name)
}

#[php_function]
fn session_module_name(#[php(default = null)] module: Option<&Str>) -> PhpResult<OrFalse<Str>> {
    if module.is_some_and(|module| module.eq_ignore_ascii_case(b"user")) {
        return Err(argument_error!(ValueError, 1, "cannot be \"user\""));
    }
    Ok(exchange("session.save_handler", "Session save handler module", module))
}

#[php_function]
fn session_save_path(#[php(default = null)] path: Option<PathArg<'_>>) -> OrFalse<Str> {
    exchange("session.save_path", "Session save path", path.map(|path| path.0))
}

#[php_function]
fn session_cache_limiter(#[php(default = null)] value: Option<&Str>) -> OrFalse<Str> {
    exchange("session.cache_limiter", "Session cache limiter", value)
}

#[php_function]
fn session_cache_expire(#[php(default = null)] value: Option<i64>) -> OrFalse<i64> {
    let old = exchange("session.cache_expire", "Session cache expiration", value.map(Str::from_int).as_ref());
    old.0.map(|minutes| ini::parse_quantity(&minutes)).into()
}

const COOKIE_OPTIONS: [&str; 6] = ["lifetime", "path", "domain", "secure", "httponly", "samesite"];

#[php_function]
fn session_get_cookie_params() -> Array {
    Array::from_pairs(COOKIE_OPTIONS.map(|option| {
        let setting = format!("session.cookie_{option}");
        let value: Value = match option {
            "lifetime" => ini::int(&setting).into(),
            "secure" | "httponly" => ini::flag(&setting).into(),
            _ => ini::text(&setting).into(),
        };
        (option, value)
    }))
}

#[php_function]
fn session_set_cookie_params(
    #[php(type = "array|int")] lifetime_or_options: &Value,
    #[php(default = null)] path: Option<&Str>,
    #[php(default = null)] domain: Option<&Str>,
    #[php(default = null)] secure: Option<bool>,
    #[php(default = null)] httponly: Option<bool>,
) -> PhpResult<bool> {
    let positional = [lifetime_or_options.clone(), path.into(), domain.into(), secure.into(), httponly.into()];
    let options = match (lifetime_or_options.as_array(), positional[1..].iter().position(|value| !value.is_null())) {
        (Some(_), Some(index)) => {
            return Err(argument_error!(
                ValueError,
                index + 2,
                "must be null when argument #1 ($lifetime_or_options) is an array"
            ));
        }
        (Some(options), None) => options.clone(),
        (None, _) => {
            Array::from_pairs(COOKIE_OPTIONS.into_iter().zip(positional).filter(|(_, value)| !value.is_null()))
        }
    };
    let set = |(key, value): (Key<'_>, &Value)| {
        let option = key.to_str().lowercase();
        if !COOKIE_OPTIONS.iter().any(|known| option == **known) {
            warning!("Argument #1 ($lifetime_or_options) contains an unrecognized key \"{}\"", key.to_str());
            return true;
        }
        let text =
            if let Kind::Bool(truth) = value.kind() { Str::from_int(truth.into()) } else { value.to_str_lossy() };
        ini::set(text!("session.cookie_{option}"), &text)
    };
    Ok(may_change("Session cookie parameters") && options.iter().all(set))
}
