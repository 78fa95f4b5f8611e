//! The variables that extensions read: the engine's classes, and the globals of its parts.
//!
//! They are filled when the first extension is loaded, so that a script without one pays nothing.

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::diagnostics;
use howdah_runtime::ini::{self, Entry, OnModify};
use howdah_runtime::zend::ZString;
pub use howdah_zend::offsets::*;

use crate::ini::{OnUpdateBool, OnUpdateString, update_number};
use crate::prelude::*;

macro_rules! class_pointers {
    ($($symbol:ident $name:literal,)*) => {
        $(
            #[unsafe(no_mangle)]
            static $symbol: Global<Cell<Option<&'static Class>>> = Global::new(Cell::new(None));
        )*

        fn publish_classes() {
            $($symbol.set(classes::lookup($name.as_bytes(), Autoload::No));)*
        }
    };
}

class_pointers! {
    zend_standard_class_def "stdClass", zend_ce_closure "Closure", zend_ce_generator "Generator",
    zend_ce_fiber "Fiber", zend_ce_ClosedGeneratorException "ClosedGeneratorException",
    zend_ce_unhandled_match_error "UnhandledMatchError",
    zend_ce_traversable "Traversable", zend_ce_aggregate "IteratorAggregate", zend_ce_iterator "Iterator",
    zend_ce_arrayaccess "ArrayAccess", zend_ce_serializable "Serializable", zend_ce_countable "Countable",
    zend_ce_stringable "Stringable", zend_ce_unit_enum "UnitEnum", zend_ce_backed_enum "BackedEnum",
    zend_ce_throwable "Throwable", zend_ce_exception "Exception", zend_ce_error_exception "ErrorException",
    zend_ce_error "Error", zend_ce_compile_error "CompileError", zend_ce_parse_error "ParseError",
    zend_ce_type_error "TypeError", zend_ce_value_error "ValueError",
    zend_ce_argument_count_error "ArgumentCountError", zend_ce_arithmetic_error "ArithmeticError",
    zend_ce_division_by_zero_error "DivisionByZeroError",
    zend_ce_attribute "Attribute", zend_ce_allow_dynamic_properties "AllowDynamicProperties",
    zend_ce_sensitive_parameter "SensitiveParameter", zend_ce_sensitive_parameter_value "SensitiveParameterValue",
    zend_ce_weakref "WeakReference",
    php_json_serializable_ce "JsonSerializable", php_json_exception_ce "JsonException",
    php_ce_incomplete_class "__PHP_Incomplete_Class",
    spl_ce_LogicException "LogicException", spl_ce_BadFunctionCallException "BadFunctionCallException",
    spl_ce_BadMethodCallException "BadMethodCallException", spl_ce_DomainException "DomainException",
    spl_ce_InvalidArgumentException "InvalidArgumentException", spl_ce_LengthException "LengthException",
    spl_ce_OutOfRangeException "OutOfRangeException", spl_ce_RuntimeException "RuntimeException",
    spl_ce_OutOfBoundsException "OutOfBoundsException", spl_ce_OverflowException "OverflowException",
    spl_ce_RangeException "RangeException", spl_ce_UnderflowException "UnderflowException",
    spl_ce_UnexpectedValueException "UnexpectedValueException", spl_ce_RecursiveIterator "RecursiveIterator",
    spl_ce_OuterIterator "OuterIterator", spl_ce_SeekableIterator "SeekableIterator",
}

/// One of PHP's structures of globals, as bytes. Only the fields that a table here names are kept up to date.
#[repr(C, align(8))]
pub struct Block<const SIZE: usize>(Cell<[u8; SIZE]>);

impl<const SIZE: usize> Block<SIZE> {
    pub(crate) const fn zeroed() -> Global<Self> {
        Global::new(Self(Cell::new([0; SIZE])))
    }

    /// The field at an offset, which must be of a type for which zero is a value.
    pub(crate) fn field<T>(&self, offset: usize) -> &Cell<T> {
        assert!(offset + size_of::<T>() <= SIZE && offset.is_multiple_of(align_of::<T>()));
        // SAFETY: the field lies within the block and is aligned.
        unsafe { &*self.0.as_ptr().byte_add(offset).cast() }
    }
}

#[unsafe(no_mangle)]
pub static core_globals: Global<Block<CORE_GLOBALS_SIZE>> = Block::zeroed();
#[unsafe(no_mangle)]
pub static basic_globals: Global<Block<BASIC_GLOBALS_SIZE>> = Block::zeroed();
#[unsafe(no_mangle)]
pub static sapi_globals: Global<Block<SAPI_GLOBALS_SIZE>> = Block::zeroed();
#[unsafe(no_mangle)]
pub static sapi_module: Global<Block<SAPI_MODULE_SIZE>> = Block::zeroed();
#[unsafe(no_mangle)]
pub static ps_globals: Global<Block<PS_GLOBALS_SIZE>> = Block::zeroed();
#[unsafe(no_mangle)]
pub static compiler_globals: Global<Block<COMPILER_GLOBALS_SIZE>> = Block::zeroed();
/// The engine never defers a signal, so all that extensions do with this is count how deep they are.
#[unsafe(no_mangle)]
pub static zend_signal_globals: Global<Block<ZEND_SIGNAL_GLOBALS_SIZE>> = Block::zeroed();

/// A field that holds a setting: its C name, its offset, the setting and how that is stored.
pub type Mirror = (&'static str, usize, &'static str, OnModify);

pub const CORE_MIRRORS: &[Mirror] = &[
    (
        "unserialize_callback_func",
        core_settings::UNSERIALIZE_CALLBACK_FUNC,
        "unserialize_callback_func",
        OnUpdateString,
    ),
    ("implicit_flush", core_settings::IMPLICIT_FLUSH, "implicit_flush", OnUpdateBool),
    ("output_buffering", core_settings::OUTPUT_BUFFERING, "output_buffering", update_number),
    ("enable_dl", core_settings::ENABLE_DL, "enable_dl", OnUpdateBool),
    ("output_handler", core_settings::OUTPUT_HANDLER, "output_handler", OnUpdateString),
    ("memory_limit", core_settings::MEMORY_LIMIT, "memory_limit", update_number),
    ("upload_tmp_dir", core_settings::UPLOAD_TMP_DIR, "upload_tmp_dir", OnUpdateString),
    ("upload_max_filesize", core_settings::UPLOAD_MAX_FILESIZE, "upload_max_filesize", update_number),
    ("expose_php", core_settings::EXPOSE_PHP, "expose_php", OnUpdateBool),
    ("register_argc_argv", core_settings::REGISTER_ARGC_ARGV, "register_argc_argv", OnUpdateBool),
    ("auto_globals_jit", core_settings::AUTO_GLOBALS_JIT, "auto_globals_jit", OnUpdateBool),
    ("request_order", core_settings::REQUEST_ORDER, "request_order", OnUpdateString),
    ("serialize_precision", core_settings::SERIALIZE_PRECISION, "serialize_precision", update_number),
    ("max_input_time", core_settings::MAX_INPUT_TIME, "max_input_time", update_number),
    ("display_errors", core_settings::DISPLAY_ERRORS, "display_errors", update_display),
    ("log_errors", core_settings::LOG_ERRORS, "log_errors", OnUpdateBool),
    ("error_log", core_settings::ERROR_LOG, "error_log", OnUpdateString),
    ("include_path", core_settings::INCLUDE_PATH, "include_path", OnUpdateString),
    ("open_basedir", core_settings::OPEN_BASEDIR, "open_basedir", OnUpdateString),
    ("extension_dir", core_settings::EXTENSION_DIR, "extension_dir", OnUpdateString),
    ("sys_temp_dir", core_settings::SYS_TEMP_DIR, "sys_temp_dir", OnUpdateString),
    ("input_encoding", core_settings::INPUT_ENCODING, "input_encoding", update_encoding),
    ("internal_encoding", core_settings::INTERNAL_ENCODING, "internal_encoding", update_encoding),
    ("output_encoding", core_settings::OUTPUT_ENCODING, "output_encoding", update_encoding),
    ("arg_separator.output", core_settings::ARG_SEPARATOR_OUTPUT, "arg_separator.output", OnUpdateString),
    ("arg_separator.input", core_settings::ARG_SEPARATOR_INPUT, "arg_separator.input", OnUpdateString),
    ("variables_order", core_settings::VARIABLES_ORDER, "variables_order", OnUpdateString),
    ("html_errors", core_settings::HTML_ERRORS, "html_errors", OnUpdateBool),
    ("allow_url_fopen", core_settings::ALLOW_URL_FOPEN, "allow_url_fopen", OnUpdateBool),
    ("allow_url_include", core_settings::ALLOW_URL_INCLUDE, "allow_url_include", OnUpdateBool),
    ("max_input_nesting_level", core_settings::MAX_INPUT_NESTING_LEVEL, "max_input_nesting_level", update_number),
    ("max_input_vars", core_settings::MAX_INPUT_VARS, "max_input_vars", update_number),
    ("mail_mixed_lf_and_crlf", core_settings::MAIL_MIXED_LF_AND_CRLF, "mail.mixed_lf_and_crlf", OnUpdateBool),
];
pub const SAPI_MIRRORS: &[Mirror] = &[
    ("default_mimetype", sapi_settings::DEFAULT_MIMETYPE, "default_mimetype", OnUpdateString),
    ("post_max_size", sapi_settings::POST_MAX_SIZE, "post_max_size", update_number),
    ("default_charset", sapi_settings::DEFAULT_CHARSET, "default_charset", update_encoding),
];
pub const BASIC_MIRRORS: &[Mirror] =
    &[("unserialize_max_depth", basic_settings::UNSERIALIZE_MAX_DEPTH, "unserialize_max_depth", update_number)];

pub const FILE_MIRRORS: &[Mirror] = &[
    ("auto_detect_line_endings", file_settings::AUTO_DETECT_LINE_ENDINGS, "auto_detect_line_endings", OnUpdateBool),
    ("default_socket_timeout", file_settings::DEFAULT_SOCKET_TIMEOUT, "default_socket_timeout", update_number),
    ("user_agent", file_settings::USER_AGENT, "user_agent", OnUpdateString),
    ("from_address", file_settings::FROM_ADDRESS, "from", OnUpdateString),
];

/// Makes each change of a setting reach its field, as PHP's own definition of the setting does.
fn mirror<T>(globals: &Global<T>, mirrors: &[Mirror]) {
    for &(_, offset, name, on_modify) in mirrors {
        let arguments = [offset as *mut c_void, std::ptr::from_ref::<T>(globals).cast_mut().cast(), null_mut()];
        ini::entry(name).into_iter().for_each(|entry| entry.attach(on_modify, arguments));
    }
}

#[unsafe(no_mangle)]
static php_internal_encoding_changed: Global<Cell<Option<extern "C-unwind" fn()>>> = Global::new(Cell::new(None));

extern "C-unwind" fn update_encoding(
    entry: &Entry,
    value: *mut ZString,
    offset: *mut c_void,
    base: *mut c_void,
    unused: *mut c_void,
    stage: c_int,
) -> c_int {
    OnUpdateString(entry, value, offset, base, unused, stage);
    php_internal_encoding_changed.get().into_iter().for_each(|notify| notify());
    SUCCESS
}

extern "C-unwind" fn update_display(
    _: &Entry,
    value: *mut ZString,
    _: *mut c_void,
    _: *mut c_void,
    _: *mut c_void,
    _: c_int,
) -> c_int {
    let field = core_globals.field(core_settings::DISPLAY_ERRORS);
    // SAFETY: the value is null or an interned string.
    field.set(diagnostics::display_mode(&unsafe { value.as_ref() }.map(Str::share).unwrap_or_default()));
    diagnostics::SHARED_DISPLAY_MODE.set(Some(field));
    SUCCESS
}

/// Reads the mirrors, which change before the settings themselves do.
fn encoding(setting: &str) -> CText {
    let offset =
        |mirrors: &[Mirror], name: &str| mirrors.iter().find(|mirror| mirror.2 == name).map_or(0, |mirror| mirror.1);
    let own: CText = core_globals.field(offset(CORE_MIRRORS, setting)).get();
    let default: CText = sapi_globals.field(offset(SAPI_MIRRORS, "default_charset")).get();
    [own, default].into_iter().find(|name| !name.bytes().is_empty()).unwrap_or(CText::constant(c"UTF-8"))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_internal_encoding() -> CText {
    encoding("internal_encoding")
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_input_encoding() -> CText {
    encoding("input_encoding")
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_output_encoding() -> CText {
    encoding("output_encoding")
}

/// Fills every variable. It also builds every built-in class and function, since C may walk their tables.
pub fn publish() {
    classes::all();
    howdah_runtime::functions::names().iter().for_each(|name| _ = howdah_runtime::functions::lookup(name));
    publish_classes();
    crate::strings::publish();
    crate::resources::publish();
    crate::attributes::publish();
    crate::sapi::publish();
    crate::compilation::publish();
    crate::input::publish();
    crate::json::publish();
    crate::module::publish();
    crate::spl::publish();
    crate::streams::builtin::publish();

    mirror(&core_globals, CORE_MIRRORS);
    mirror(&sapi_globals, SAPI_MIRRORS);
    mirror(&basic_globals, BASIC_MIRRORS);
    mirror(&howdah_streams::context::FILE_GLOBALS, FILE_MIRRORS);
    compiler_globals.field(FUNCTION_TABLE).set(EG.function_table.get());
    compiler_globals.field(CLASS_TABLE).set(EG.class_table.get());
    let (name, title) = howdah_runtime::request::sapi_names();
    sapi_module.field(0).set([name, title].map(CText::interned));
    sapi_module.field::<c_int>(INFO_AS_TEXT).set(1);
    sapi_globals.field(SEND_DEFAULT_CONTENT_TYPE).set(true);
    if EG.active.get() {
        crate::request::start();
    }
}
