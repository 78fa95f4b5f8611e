//! The settings of sessions, and the functions that read and change them.

use howdah_runtime::diagnostics::{self, Diagnostic, Location};
use howdah_runtime::ini::{self, Stage};
use howdah_runtime::prelude::*;
use howdah_runtime::{basedir, number, output};

use crate::{handlers, is_active};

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

/// Deprecates a change that is not the restoring at a request's end.
fn deprecate(change: &str, stage: Stage) {
    if PHP >= Php::V8_4 && stage != Stage::Deactivate {
        deprecated!("{change} INI setting is deprecated");
    }
}

/// A setting of which each value that passes a test is deprecated, in these words.
macro_rules! discouraged {
    ($name:literal, $default:literal, $words:literal, $is_deprecated:expr) => {
        Setting::new($name, $default).on_change(|value, stage| {
            let is_deprecated: fn(&[u8]) -> bool = $is_deprecated;
            let is_changeable = is_changeable(stage);
            if is_changeable && value.is_some_and(|value| is_deprecated(value)) {
                deprecate(concat!($words, " ", $name), stage);
            }
            is_changeable
        })
    };
}

/// php declares these for a directory alone, although php.ini can set them too.
const fn per_directory(name: &'static str, default: &'static str) -> Setting {
    Setting { access: ini::access::PERDIR, ..Setting::new(name, default) }
}

pub const SETTINGS: &[Setting] = &[
    Setting::new("session.save_path", "").on_change(check_save_path),
    Setting::new("session.name", "PHPSESSID").on_change(check_name),
    Setting::new("session.save_handler", "files").on_change(check_handler),
    Setting::new("session.serialize_handler", "php").on_change(check_format),
    Setting::new("session.gc_probability", "1").on_change(|value, stage| {
        is_changeable(stage) && reaches("session.gc_probability", value, 0, "greater than or equal to 0")
    }),
    Setting::new("session.gc_divisor", "100")
        .on_change(|value, stage| is_changeable(stage) && reaches("session.gc_divisor", value, 1, "greater than 0")),
    quantity!("session.gc_maxlifetime", "1440"),
    Setting::new("session.cookie_lifetime", "0").on_change(check_lifetime),
    setting("session.cookie_path", "/"),
    setting("session.cookie_domain", ""),
    setting("session.cookie_secure", "0"),
    setting("session.cookie_httponly", "0"),
    setting("session.cookie_samesite", ""),
    setting("session.use_cookies", "1"),
    discouraged!("session.use_only_cookies", "1", "Disabling", |value| !ini::parse_flag(value)),
    setting("session.use_strict_mode", "0"),
    discouraged!("session.use_trans_sid", "0", "Enabling", ini::parse_flag),
    discouraged!("session.referer_check", "", "Usage of", |value| !value.is_empty()),
    setting("session.cache_limiter", "nocache"),
    quantity!("session.cache_expire", "180"),
    Setting::new("session.sid_length", "32")
        .on_change(|value, stage| check_id_shape("session.sid_length", value, 32, [22, 256], stage)),
    Setting::new("session.sid_bits_per_character", "4")
        .on_change(|value, stage| check_id_shape("session.sid_bits_per_character", value, 4, [4, 6], stage)),
    setting("session.lazy_write", "1"),
    per_directory("session.auto_start", "0"),
    per_directory("session.upload_progress.enabled", if PHP.is_at_least(Php::V8_4) { "1" } else { "0" }),
    per_directory("session.upload_progress.cleanup", "1"),
    per_directory("session.upload_progress.prefix", "upload_progress_"),
    per_directory("session.upload_progress.name", "PHP_SESSION_UPLOAD_PROGRESS"),
    per_directory("session.upload_progress.freq", "1%").on_change(check_frequency),
    per_directory("session.upload_progress.min_freq", "1"),
];

/// Warns that `what` cannot be changed, if it is too late for that.
pub fn may_change(what: &str) -> bool {
    if is_active() {
        warning!("{what} cannot be changed when a session is active");
    } else if output::headers_are_sent() {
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
    let Some(value) = value.filter(|_| matches!(stage, Stage::Runtime | Stage::PerDirectory)) else { return true };
    let folder = value.splitn(3, |&byte| byte == b';').last().unwrap_or_default();
    is_changeable(stage) && !value.contains(&0) && (folder.is_empty() || basedir::is_allowed(folder))
}

fn check_name(value: Option<&Str>, stage: Stage) -> bool {
    let name = value.cloned().unwrap_or_default();
    if !is_changeable(stage) {
        return false;
    }
    let is_no_name = name.is_empty() || number::parse_numeric(&name).is_some();
    if PHP >= Php::V8_4 && (is_no_name || name.iter().any(|byte| b"=,;.[ \t\r\n\x0b\x0c\0".contains(byte))) {
        const CHARACTERS: &str = r"=,;.[ \t\r\n\013\014";
        warning!(
            "session.name \"{}\" must not be numeric, empty, contain null bytes \
             or any of the following characters \"{CHARACTERS}\"",
            Shown(name.until_nul())
        );
        return false;
    } else if is_no_name {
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

fn reaches(setting: &str, value: Option<&Str>, least: i64, rule: &str) -> bool {
    let is_valid = ini::checked_quantity(setting, value) >= least || PHP < Php::V8_4;
    if !is_valid {
        warning!("{setting} must be {rule}");
    }
    is_valid
}

fn check_id_shape(setting: &str, value: Option<&Str>, usual: i64, [least, most]: [i64; 2], stage: Stage) -> bool {
    if !is_changeable(stage) {
        return false;
    }
    let number = value.and_then(|value| value.to_string().trim_start().parse().ok());
    if number != Some(usual) {
        deprecate(setting, stage);
    }
    let is_valid = number.is_some_and(|number| (least..=most).contains(&number));
    if !is_valid {
        warning!("session.configuration \"{setting}\" must be between {least} and {most}");
    }
    is_valid
}

fn check_frequency(value: Option<&Str>, _: Stage) -> bool {
    let value = value.cloned().unwrap_or_default();
    match ini::leading_int(&value) {
        ..0 => warning!("session.upload_progress.freq must be greater than or equal to 0"),
        101.. if value.ends_with(b"%") => warning!("session.upload_progress.freq must be less than or equal to 100%"),
        _ => return true,
    }
    false
}

/// At start-up, the extension that defines the handler may not have been loaded yet.
fn check_handler(value: Option<&Str>, stage: Stage) -> bool {
    const NOT_BY_SETTING: &str = "Session save handler \"user\" cannot be set by ini_set()";
    let name = value.cloned().unwrap_or_default();
    match handlers::named(&name) {
        _ if !is_changeable(stage) => {}
        Some(handlers::Handler::User) if stage == Stage::Runtime => warning!("{NOT_BY_SETTING}"),
        // As in PHP, this is called fatal and yet the start goes on.
        Some(handlers::Handler::User) if stage == Stage::Startup => diagnostics::report(Diagnostic {
            level: Level::ERROR,
            message: text!("PHP Startup: {NOT_BY_SETTING}"),
            location: Location::unknown(),
        }),
        None if stage == Stage::Runtime => warning!("Session save handler \"{name}\" cannot be found"),
        _ => return true,
    }
    false
}

fn check_format(value: Option<&Str>, stage: Stage) -> bool {
    match value {
        _ if !is_changeable(stage) => {}
        Some(name) if stage == Stage::Runtime && crate::formats::named(name).is_none() => {
            warning!("Serialization handler \"{name}\" cannot be found");
        }
        _ => return true,
    }
    false
}

/// Gives the old value, also if the new one is refused for what it is.
fn exchange(setting: &str, what: &str, new: Option<&Str>) -> OrFalse<Str> {
    let old = ini::text(setting);
    if let Some(new) = new {
        if !may_change(what) {
            return OrFalse::FALSE;
        }
        ini::set(setting, new);
    }
    Some(old).into()
}

#[php_function]
fn session_name(#[php(default = null)] name: Option<PathArg<'_>>) -> OrFalse<Str> {
    exchange("session.name", "Session name", name.map(|name| name.0))
}

#[php_function]
fn session_module_name(#[php(default = null)] module: Option<&Str>) -> PhpResult<OrFalse<Str>> {
    let old = handlers::named(&ini::text("session.save_handler")).map(handlers::Handler::name).unwrap_or_default();
    let Some(module) = module else { return Ok(Some(old).into()) };
    match handlers::named(module) {
        _ if !may_change("Session save handler module") => {}
        Some(handlers::Handler::User) => return Err(argument_error!(ValueError, 1, "cannot be \"user\"")),
        Some(_) => return Ok(ini::set("session.save_handler", module).then_some(old).into()),
        None => warning!("Session handler module \"{module}\" cannot be found"),
    }
    Ok(OrFalse::FALSE)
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
    let (old, new) = (ini::int("session.cache_expire"), value.map(Str::from_int));
    let is_allowed = exchange("session.cache_expire", "Session cache expiration", new.as_ref()).0.is_some();
    (is_allowed || is_active()).then_some(old).into()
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
    if !ini::flag("session.use_cookies") {
        warning!("Session cookies cannot be used when session.use_cookies is disabled");
        return Ok(false);
    } else if !may_change("Session cookie parameters") {
        return Ok(false);
    }
    let positional = [lifetime_or_options.clone(), path.into(), domain.into(), secure.into(), httponly.into()];
    let mut values: Vec<_> = positional.into_iter().map(|value| Some(value).filter(|it| !it.is_null())).collect();
    if let Some(options) = lifetime_or_options.as_array() {
        if let Some(index) = values[1..].iter().position(Option::is_some) {
            let position = index + 2;
            return Err(argument_error!(
                ValueError,
                position,
                "must be null when argument #1 ($lifetime_or_options) is an array"
            ));
        }
        values = cookie_values(options)?;
    }
    for (option, value) in COOKIE_OPTIONS.into_iter().zip(values) {
        let text = match (option, value) {
            (_, None) => continue,
            ("secure" | "httponly", Some(value)) => Str::from_int(value.to_bool().into()),
            (_, Some(value)) => value.to_str()?,
        };
        if !ini::set(text!("session.cookie_{option}"), &text) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// In the order of [`COOKIE_OPTIONS`].
fn cookie_values(options: &Array) -> PhpResult<Vec<Option<Value>>> {
    let mut values = vec![None; COOKIE_OPTIONS.len()];
    for (key, value) in options {
        let Key::Str(name) = key else {
            warning!("Argument #1 ($lifetime_or_options) cannot contain numeric keys");
            continue;
        };
        match COOKIE_OPTIONS.iter().position(|known| name.eq_ignore_ascii_case(known.as_bytes())) {
            Some(index) => values[index] = Some(value.plain().clone()),
            None => warning!("Argument #1 ($lifetime_or_options) contains an unrecognized key \"{name}\""),
        }
    }
    if values.iter().all(Option::is_none) {
        return Err(argument_error!(ValueError, 1, "must contain at least 1 valid key"));
    }
    Ok(values)
}
