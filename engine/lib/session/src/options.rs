//! The settings of sessions, and the functions that read and change them.

use howdah_runtime::ini::{self, Stage};
use howdah_runtime::prelude::*;
use howdah_runtime::{basedir, number, output};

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

/// As [`setting`], for a quantity.
macro_rules! quantity {
    ($name:literal, $default:literal) => {
        Setting::new($name, $default).on_change(|value, stage| {
            is_changeable(stage) && {
                ini::checked_quantity($name, value);
                true
            }
        })
    };
}

pub const SETTINGS: &[Setting] = &[
    Setting::new("session.save_path", "").on_change(check_save_path),
    Setting::new("session.name", "PHPSESSID").on_change(check_name),
    Setting::new("session.save_handler", "files").on_change(check_handler),
    Setting::new("session.serialize_handler", "php").on_change(check_format),
    quantity!("session.gc_probability", "1"),
    quantity!("session.gc_divisor", "100"),
    quantity!("session.gc_maxlifetime", "1440"),
    Setting::new("session.cookie_lifetime", "0").on_change(check_lifetime),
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
    quantity!("session.cache_expire", "180"),
    Setting::new("session.sid_length", "32")
        .on_change(|value, stage| is_changeable(stage) && is_between("session.sid_length", value, 22, 256)),
    Setting::new("session.sid_bits_per_character", "4")
        .on_change(|value, stage| is_changeable(stage) && is_between("session.sid_bits_per_character", value, 4, 6)),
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

/// The folder may follow a depth and permissions, each with a `;`.
fn check_save_path(value: Option<&Str>, stage: Stage) -> bool {
    let Some(value) = value.filter(|_| stage == Stage::Runtime) else { return true };
    let folder = value.splitn(3, |&byte| byte == b';').last().unwrap_or_default();
    is_changeable(stage) && !value.contains(&0) && (folder.is_empty() || basedir::is_allowed(folder))
}

fn check_name(value: Option<&Str>, stage: Stage) -> bool {
    let name = value.cloned().unwrap_or_default();
    if !is_changeable(stage) {
        return false;
    } else if name.is_empty() || number::parse_numeric(&name).is_some() {
        warning!("session.name \"{name}\" cannot be numeric or empty");
        return false;
    }
    true
}

fn check_lifetime(value: Option<&Str>, stage: Stage) -> bool {
    if !is_changeable(stage) {
        return false;
    } else if value.is_some_and(|value| ini::leading_int(value) < 0) {
        warning!("CookieLifetime cannot be negative");
        return false;
    }
    ini::checked_quantity("session.cookie_lifetime", value) >= 0
}

fn is_between(setting: &str, value: Option<&Str>, least: i64, most: i64) -> bool {
    let number = value.and_then(|value| value.to_string().trim_start().parse().ok());
    let is_valid = number.is_some_and(|number| (least..=most).contains(&number));
    if !is_valid {
        warning!("session.configuration \"{setting}\" must be between {least} and {most}");
    }
    is_valid
}

fn check_handler(value: Option<&Str>, stage: Stage) -> bool {
    match value.map(Str::lowercase).unwrap_or_default().bytes() {
        _ if !is_changeable(stage) => {}
        name if name == b"files" || crate::handlers::store_named(name).is_some() || stage != Stage::Runtime => {
            return true;
        }
        b"user" => warning!("Session save handler \"user\" cannot be set by ini_set()"),
        _ => warning!("Session save handler \"{}\" cannot be found", value.cloned().unwrap_or_default()),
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
