//! The constants and INI settings of PHP's core.

use howdah_heap::blocks;

use howdah_zend::version;

use crate::ini::{self, Stage};
use crate::prelude::*;
use crate::request::PHP_VERSION;
use crate::zend::EG;
use crate::{basedir, quantity_setting, time_limit};
use Constant::{Bool, Float, Int, Null};

const NOT_BUILT_SO: Constant = if PHP.is_at_least(Php::V8_4) { Bool(false) } else { Int(0) };

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("E_ERROR", Int(1)),
    ("E_WARNING", Int(2)),
    ("E_PARSE", Int(4)),
    ("E_NOTICE", Int(8)),
    ("E_CORE_ERROR", Int(16)),
    ("E_CORE_WARNING", Int(32)),
    ("E_COMPILE_ERROR", Int(64)),
    ("E_COMPILE_WARNING", Int(128)),
    ("E_USER_ERROR", Int(256)),
    ("E_USER_WARNING", Int(512)),
    ("E_USER_NOTICE", Int(1024)),
    ("E_STRICT", Int(2048).deprecated(Php::V8_4)),
    ("E_RECOVERABLE_ERROR", Int(4096)),
    ("E_DEPRECATED", Int(8192)),
    ("E_USER_DEPRECATED", Int(16384)),
    ("E_ALL", Int(Level::ALL as i64)),
    ("DEBUG_BACKTRACE_PROVIDE_OBJECT", Int(1)),
    ("DEBUG_BACKTRACE_IGNORE_ARGS", Int(2)),
    ("ZEND_THREAD_SAFE", Bool(false)),
    ("ZEND_DEBUG_BUILD", Bool(false)),
    ("TRUE", Bool(true)),
    ("FALSE", Bool(false)),
    ("NULL", Null),
    ("PHP_VERSION", Constant::Str(PHP_VERSION)),
    ("PHP_MAJOR_VERSION", Int(version::MAJOR)),
    ("PHP_MINOR_VERSION", Int(version::MINOR)),
    ("PHP_RELEASE_VERSION", Int(version::RELEASE)),
    ("PHP_EXTRA_VERSION", Constant::Str("")),
    ("PHP_VERSION_ID", Int(version::ID)),
    ("PHP_ZTS", NOT_BUILT_SO),
    ("PHP_DEBUG", NOT_BUILT_SO),
    ("PHP_OS", Constant::Str("Linux")),
    ("PHP_OS_FAMILY", Constant::Str("Linux")),
    ("PHP_SAPI", Constant::Computed(|| Constant::Str(crate::request::sapi_names().0))),
    ("DEFAULT_INCLUDE_PATH", Constant::Str(INCLUDE_PATH)),
    ("PEAR_INSTALL_DIR", Constant::Str("/usr/share/php")),
    ("PEAR_EXTENSION_DIR", Constant::Str(EXTENSION_DIR)),
    ("PHP_EXTENSION_DIR", Constant::Str(EXTENSION_DIR)),
    ("PHP_PREFIX", Constant::Str("/usr")),
    ("PHP_BINDIR", Constant::Str("/usr/bin")),
    ("PHP_SBINDIR", Constant::Str("/usr/sbin").since(Php::V8_4)),
    ("PHP_MANDIR", Constant::Str("/usr/share/man")),
    ("PHP_LIBDIR", Constant::Str("/usr/lib/php")),
    (
        "PHP_DATADIR",
        Constant::Str(if PHP.is_at_least(Php::V8_4) { "/usr/share/php/8.4" } else { "/usr/share/php/8.2" }),
    ),
    ("PHP_SYSCONFDIR", Constant::Str("/etc")),
    ("PHP_LOCALSTATEDIR", Constant::Str("/var")),
    ("PHP_CONFIG_FILE_PATH", Constant::Str(CONFIG_DIR)),
    ("PHP_CONFIG_FILE_SCAN_DIR", Constant::Str(CONFIG_SCAN_DIR)),
    ("PHP_SHLIB_SUFFIX", Constant::Str("so")),
    ("PHP_EOL", Constant::Str("\n")),
    ("PHP_MAXPATHLEN", Int(4096)),
    ("PHP_FD_SETSIZE", Int(1024)),
    ("PHP_INT_MAX", Int(i64::MAX)),
    ("PHP_INT_MIN", Int(i64::MIN)),
    ("PHP_INT_SIZE", Int(8)),
    ("PHP_FLOAT_DIG", Int(15)),
    ("PHP_FLOAT_EPSILON", Float(f64::EPSILON)),
    ("PHP_FLOAT_MAX", Float(f64::MAX)),
    ("PHP_FLOAT_MIN", Float(f64::MIN_POSITIVE)),
    ("UPLOAD_ERR_OK", Int(0)),
    ("UPLOAD_ERR_INI_SIZE", Int(1)),
    ("UPLOAD_ERR_FORM_SIZE", Int(2)),
    ("UPLOAD_ERR_PARTIAL", Int(3)),
    ("UPLOAD_ERR_NO_FILE", Int(4)),
    ("UPLOAD_ERR_NO_TMP_DIR", Int(6)),
    ("UPLOAD_ERR_CANT_WRITE", Int(7)),
    ("UPLOAD_ERR_EXTENSION", Int(8)),
    ("PHP_CLI_PROCESS_TITLE", Bool(true)),
];

const INCLUDE_PATH: &str = ".:/usr/share/php";
/// Where Debian installs the extensions for PHP 8.2.
pub const EXTENSION_DIR: &str = version::EXTENSION_DIR;
/// Where php.ini is looked for. It is not php's own folder, whose files load extensions that only php can.
pub const CONFIG_DIR: &str = "/etc/howdah";
pub const CONFIG_SCAN_DIR: &str = "/etc/howdah/conf.d";

pub const SETTINGS: &[Setting] = &[
    Setting::new("highlight.comment", "#FF8000"),
    Setting::new("highlight.default", "#0000BB"),
    Setting::new("highlight.html", "#000000"),
    Setting::new("highlight.keyword", "#007700"),
    Setting::new("highlight.string", "#DD0000"),
    Setting::new("display_errors", "1"),
    Setting::new("display_startup_errors", "1"),
    Setting::new("enable_dl", "1").system(),
    Setting::new("expose_php", "1").system(),
    Setting::new("docref_root", ""),
    Setting::new("docref_ext", ""),
    Setting::new("html_errors", "0"),
    Setting::new("xmlrpc_errors", "0").system(),
    quantity_setting!("xmlrpc_error_number", "0"),
    quantity_setting!("max_input_time", "-1").per_directory(),
    Setting::new("ignore_user_abort", "0"),
    Setting::new("implicit_flush", "1"),
    Setting::new("log_errors", "0"),
    Setting::new("ignore_repeated_errors", "0"),
    Setting::new("ignore_repeated_source", "0"),
    Setting::new("report_memleaks", "1"),
    Setting::new("report_zend_debug", "0"),
    quantity_setting!("output_buffering", "0").per_directory(),
    Setting::unset("output_handler").per_directory(),
    Setting::new("register_argc_argv", "1").per_directory(),
    Setting::new("auto_globals_jit", "1").per_directory(),
    Setting::new("short_open_tag", "1").per_directory(),
    Setting::unset("unserialize_callback_func"),
    Setting::new("serialize_precision", "-1").on_change(|value, _| number(value) >= -1),
    Setting::new("arg_separator.output", "&").on_change(not_empty),
    Setting::new("arg_separator.input", "&").per_directory().on_change(not_empty),
    Setting::unset("auto_append_file").per_directory(),
    Setting::unset("auto_prepend_file").per_directory(),
    Setting::unset("doc_root").system().on_change(not_empty),
    Setting::new("default_charset", "UTF-8").on_change(one_line),
    Setting::new("default_mimetype", "text/html").on_change(one_line),
    Setting::unset("internal_encoding"),
    Setting::unset("input_encoding"),
    Setting::unset("output_encoding"),
    Setting::unset("error_log"),
    quantity_setting!("error_log_mode", "0644"),
    Setting::new("extension_dir", EXTENSION_DIR).system().on_change(not_empty),
    Setting::unset("sys_temp_dir").system().on_change(not_empty),
    Setting::new("include_path", INCLUDE_PATH).on_change(not_empty),
    Setting::new("max_execution_time", "0").on_change(time_limit::on_change),
    Setting::unset("open_basedir").on_change(basedir::on_change),
    Setting::new("file_uploads", "1").system(),
    quantity_setting!("upload_max_filesize", "2M").per_directory(),
    quantity_setting!("post_max_size", "8M").per_directory(),
    Setting::unset("upload_tmp_dir").system().on_change(not_empty),
    quantity_setting!("max_input_nesting_level", "64", |limit| limit >= 0).per_directory(),
    quantity_setting!("max_input_vars", "1000", |limit| limit >= 0).per_directory(),
    Setting::unset("user_dir").system(),
    Setting::new("variables_order", "EGPCS").per_directory().on_change(not_empty),
    Setting::unset("request_order").per_directory(),
    Setting::unset("error_append_string"),
    Setting::unset("error_prepend_string"),
    Setting::new("SMTP", "localhost"),
    Setting::new("smtp_port", "25"),
    Setting::new("mail.add_x_header", "0").per_directory(),
    Setting::new("mail.mixed_lf_and_crlf", "0").per_directory(),
    Setting::unset("mail.log").per_directory(),
    Setting::unset("browscap").system(),
    Setting::new("memory_limit", "128M").on_change(set_memory_limit),
    Setting::new("precision", "14").on_change(|value, _| store_if(&EG.precision, number(value), -1..=i64::MAX)),
    Setting::unset("sendmail_from"),
    Setting::new("sendmail_path", "/usr/sbin/sendmail -t -i").system(),
    Setting::unset("mail.force_extra_parameters").per_directory(),
    Setting::new("disable_functions", "").system(),
    Setting::new("disable_classes", "").system(),
    Setting::new("max_file_uploads", "20").per_directory(),
    Setting::new("max_multipart_body_parts", "-1").per_directory(),
    Setting::new("allow_url_fopen", "1").system(),
    Setting::new("allow_url_include", "0").system(),
    Setting::new("enable_post_data_reading", "1").per_directory(),
    quantity_setting!("realpath_cache_size", "4096K").system(),
    quantity_setting!("realpath_cache_ttl", "120").system(),
    Setting::new("user_ini.filename", ".user.ini").system(),
    quantity_setting!("user_ini.cache_ttl", "300").system(),
    quantity_setting!("hard_timeout", "2").system(),
    Setting::new("syslog.facility", "LOG_USER").system().on_change(is_log_facility),
    Setting::new("syslog.ident", "php").system(),
    Setting::new("syslog.filter", "no-ctrl").on_change(|value, _| {
        value.is_some_and(|value| matches!(value.bytes(), b"all" | b"no-ctrl" | b"ascii" | b"raw"))
    }),
    Setting::unset("error_reporting").on_change(set_error_reporting),
    Setting::new("zend.assertions", "1").on_change(set_assertions),
    Setting::new("zend.enable_gc", "1").on_change(set_gc),
    Setting { access: crate::ini::access::PERDIR, ..Setting::new("zend.multibyte", "0") },
    Setting::unset("zend.script_encoding").on_change(|_, stage| stage != Stage::Runtime || ini::flag("zend.multibyte")),
    Setting::new("zend.detect_unicode", "1"),
    Setting::new("zend.signal_check", "0").system(),
    Setting::new("zend.exception_ignore_args", "0").on_change(set_ignore_args),
    Setting::new("zend.exception_string_param_max_len", "15")
        .on_change(|value, _| store_if(&EG.exception_string_param_max_len, number(value), 0..=1_000_000)),
    Setting::unset("fiber.stack_size").on_change(check_fiber_stack_size),
    Setting::new("zend.max_allowed_stack_size", "0").on_change(check_max_stack_size).system().since(Php::V8_3),
    Setting::new("zend.reserved_stack_size", "0").system().since(Php::V8_3),
];

fn number(value: Option<&Str>) -> i64 {
    value.map_or(0, |value| ini::leading_int(value))
}

fn store_if(global: &std::cell::Cell<i64>, value: i64, allowed: std::ops::RangeInclusive<i64>) -> bool {
    allowed.contains(&value).then(|| global.set(value)).is_some()
}

fn not_empty(value: Option<&Str>, _: Stage) -> bool {
    value.is_none_or(|value| !value.is_empty())
}

fn one_line(value: Option<&Str>, _: Stage) -> bool {
    value.is_none_or(|value| !value.iter().any(|byte| matches!(byte, 0 | b'\r' | b'\n')))
}

pub(crate) fn set_error_reporting(value: Option<&Str>, _: Stage) -> bool {
    EG.error_reporting.set(value.map_or(Level::ALL, |value| ini::leading_int(value) as i32));
    true
}

fn set_ignore_args(value: Option<&Str>, _: Stage) -> bool {
    EG.exception_ignore_args.set(value.is_some_and(|value| ini::parse_flag(value)));
    true
}

fn set_gc(value: Option<&Str>, _: Stage) -> bool {
    crate::cycles::set_enabled(value.is_some_and(|value| ini::parse_flag(value)));
    true
}

fn set_assertions(value: Option<&Str>, stage: Stage) -> bool {
    let (old, new) = (EG.assertions.get(), ini::checked_quantity("zend.assertions", value));
    if stage == Stage::Runtime && old != new && (old < 0 || new < 0) {
        raise!(WARNING, "zend.assertions may be completely enabled or disabled only in php.ini");
        return false;
    }
    EG.assertions.set(new);
    true
}

/// A value of `memory_limit` in bytes, and what is wrong with its text. Only -1 means no limit: any other sign is dropped.
fn read_memory_limit(value: &[u8]) -> (usize, Option<String>) {
    match ini::read_quantity(value) {
        (-1, None) => (usize::MAX, None),
        (limit @ ..0, None) => (limit.unsigned_abs() as usize, Some(ini::out_of_range(value))),
        (limit, complaint) => (limit.unsigned_abs() as usize, complaint),
    }
}

/// A value of `memory_limit` in bytes. The heap is never held to less than one slab.
pub(crate) fn memory_limit(value: &[u8]) -> usize {
    read_memory_limit(value).0.max(blocks::SLAB)
}

fn set_memory_limit(value: Option<&Str>, stage: Stage) -> bool {
    let Some(value) = value.filter(|_| matches!(stage, Stage::Startup | Stage::Runtime)) else { return true };
    let (asked, complaint) = read_memory_limit(value);
    ini::complain("memory_limit", complaint);
    // A request starts with one slab, as PHP's does with one chunk.
    let used = if stage == Stage::Startup { blocks::SLAB } else { blocks::charged().next_multiple_of(blocks::SLAB) };
    if asked < used {
        raise!(WARNING, "Failed to set memory limit to {asked} bytes (Current memory usage is {used} bytes)");
        return false;
    }
    if stage == Stage::Runtime {
        blocks::set_limit(memory_limit(value));
    }
    true
}

fn check_max_stack_size(value: Option<&Str>, _: Stage) -> bool {
    let size = ini::checked_quantity("zend.max_allowed_stack_size", value);
    if size < -1 {
        raise!(WARNING, "Invalid \"zend.max_allowed_stack_size\" setting. Value must be >= -1, but got {size}");
    }
    size >= -1
}

fn check_fiber_stack_size(value: Option<&Str>, _: Stage) -> bool {
    let is_valid = ini::checked_quantity("fiber.stack_size", value) >= 0;
    if !is_valid {
        raise!(WARNING, "fiber.stack_size must be a positive number");
    }
    is_valid
}

fn is_log_facility(value: Option<&Str>, _: Stage) -> bool {
    const FACILITIES: &str = "auth authpriv cron daemon ftp kern lpr mail news syslog user uucp \
                              local0 local1 local2 local3 local4 local5 local6 local7";
    let Some(value) = value else { return false };
    *value == *"security"
        || FACILITIES.split(' ').any(|name| *value == *name || *value == *format!("LOG_{}", name.to_uppercase()))
}
