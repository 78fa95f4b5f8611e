//! The structures of globals that have no twin: their sizes, and the offsets of the fields that are kept up to date.

pub const CORE_GLOBALS_SIZE: usize = 672;
pub const BASIC_GLOBALS_SIZE: usize = 1336;
pub const SAPI_GLOBALS_SIZE: usize = 552;
pub const SAPI_MODULE_SIZE: usize = 280;
pub const PS_GLOBALS_SIZE: usize = 440;
pub const COMPILER_GLOBALS_SIZE: usize = 568;
pub const ZEND_SIGNAL_GLOBALS_SIZE: usize = 3136;

/// The offsets of `function_table` and `class_table` in `zend_compiler_globals`.
pub const FUNCTION_TABLE: usize = 56;
pub const CLASS_TABLE: usize = 64;
/// The offset of `phpinfo_as_text` in `sapi_module_struct`.
pub const INFO_AS_TEXT: usize = 248;
/// The offset of `sapi_headers.send_default_content_type` in `sapi_globals_struct`.
pub const SEND_DEFAULT_CONTENT_TYPE: usize = 220;
/// The offset of `sapi_headers.mimetype` in `sapi_globals_struct`.
pub const CONTENT_TYPE: usize = 224;
/// The offset of `serialize_lock` in `php_basic_globals`.
pub const SERIALIZE_LOCK: usize = 824;
/// The offsets of `treat_data` and `input_filter` in `sapi_module_struct`.
pub const TREAT_DATA: usize = 176;
pub const INPUT_FILTER: usize = 232;
/// The offset of `http_session_vars` in `php_ps_globals`.
pub const SESSION_VARIABLES: usize = 320;

/// The offset of `CurrentStatFile`, which `CurrentLStatFile` follows, in `php_basic_globals`.
pub const CACHED_STATUS_NAMES: usize = 512;
/// The offset of `session_status` in `php_ps_globals`.
pub const SESSION_STATUS: usize = 104;
/// The offsets of `http_globals` and `modules_activated` in `php_core_globals`.
pub const HTTP_GLOBALS: usize = 352;
pub const MODULES_ACTIVATED: usize = 496;

/// The fields of `sapi_globals` that describe the request and the response.
pub mod sapi_fields {
    pub const METHOD: usize = 8;
    pub const QUERY_STRING: usize = 16;
    pub const COOKIES: usize = 24;
    pub const CONTENT_LENGTH: usize = 32;
    pub const PATH_TRANSLATED: usize = 40;
    pub const REQUEST_URI: usize = 48;
    pub const REQUEST_BODY: usize = 56;
    pub const REQUEST_TYPE: usize = 64;
    pub const HEADERS_ONLY: usize = 72;
    pub const POST_ENTRY: usize = 80;
    pub const REQUEST_TYPE_COPY: usize = 88;
    pub const ARGC: usize = 140;
    pub const ARGV: usize = 144;
    pub const PROTOCOL: usize = 152;
    pub const RESPONSE_CODE: usize = 216;
    pub const READ_POST_BYTES: usize = 240;
    pub const POST_READ: usize = 248;
    pub const HEADERS_SENT: usize = 249;
    pub const SCRIPT_STATUS: usize = 256;
    pub const POST_TYPES: usize = 448;
}

/// The callbacks in `sapi_module` that an extension may call or replace.
pub mod sapi_callbacks {
    pub const FLUSH: usize = 56;
    pub const GET_STAT: usize = 64;
    pub const GETENV: usize = 72;
    pub const READ_POST: usize = 112;
    pub const TERMINATE_PROCESS: usize = 152;
    pub const DEFAULT_POST_READER: usize = 168;
    pub const GET_FD: usize = 200;
    pub const FORCE_HTTP_10: usize = 208;
    pub const GET_TARGET_UID: usize = 216;
    pub const GET_TARGET_GID: usize = 224;
    pub const INPUT_FILTER_INIT: usize = 272;
}

/// The fields of `core_globals` that hold settings.
pub mod core_settings {
    pub const IMPLICIT_FLUSH: usize = 0;
    pub const OUTPUT_BUFFERING: usize = 8;
    pub const ENABLE_DL: usize = 16;
    pub const OUTPUT_HANDLER: usize = 24;
    pub const DISPLAY_ERRORS: usize = 64;
    pub const MEMORY_LIMIT: usize = 48;
    pub const UPLOAD_TMP_DIR: usize = 136;
    pub const UPLOAD_MAX_FILESIZE: usize = 144;
    pub const EXPOSE_PHP: usize = 448;
    pub const REGISTER_ARGC_ARGV: usize = 449;
    pub const AUTO_GLOBALS_JIT: usize = 450;
    pub const REQUEST_ORDER: usize = 600;
    pub const UNSERIALIZE_CALLBACK_FUNC: usize = 32;
    pub const SERIALIZE_PRECISION: usize = 40;
    pub const MAX_INPUT_TIME: usize = 56;
    pub const LOG_ERRORS: usize = 66;
    pub const ERROR_LOG: usize = 72;
    pub const INCLUDE_PATH: usize = 96;
    pub const OPEN_BASEDIR: usize = 104;
    pub const EXTENSION_DIR: usize = 112;
    pub const SYS_TEMP_DIR: usize = 128;
    pub const INPUT_ENCODING: usize = 184;
    pub const INTERNAL_ENCODING: usize = 192;
    pub const OUTPUT_ENCODING: usize = 200;
    pub const ARG_SEPARATOR_OUTPUT: usize = 208;
    pub const ARG_SEPARATOR_INPUT: usize = 216;
    pub const VARIABLES_ORDER: usize = 224;
    pub const HTML_ERRORS: usize = 472;
    pub const ALLOW_URL_FOPEN: usize = 499;
    pub const ALLOW_URL_INCLUDE: usize = 552;
    pub const MAX_INPUT_NESTING_LEVEL: usize = 560;
    pub const MAX_INPUT_VARS: usize = 568;
    pub const MAIL_MIXED_LF_AND_CRLF: usize = 609;
}

/// The fields of `sapi_globals` that hold settings.
pub mod sapi_settings {
    pub const DEFAULT_MIMETYPE: usize = 400;
    pub const DEFAULT_CHARSET: usize = 408;
    pub const POST_MAX_SIZE: usize = 424;
}

/// The fields of `basic_globals` that hold settings.
pub mod basic_settings {
    pub const UNSERIALIZE_MAX_DEPTH: usize = 1328;
}

/// The fields of `file_globals` that hold settings.
pub mod file_settings {
    pub const AUTO_DETECT_LINE_ENDINGS: usize = 16;
    pub const DEFAULT_SOCKET_TIMEOUT: usize = 24;
    pub const USER_AGENT: usize = 32;
    pub const FROM_ADDRESS: usize = 40;
}
