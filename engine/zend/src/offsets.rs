//! The structures of globals that have no twin: their sizes, and the offsets of the fields that are kept up to date.

use crate::column::by_version;
use crate::version::Php::{V8_3, V8_4};

pub const CORE_GLOBALS_SIZE: usize = by_version(672, &[(V8_4, 616)]);
pub const BASIC_GLOBALS_SIZE: usize = by_version(1336, &[(V8_4, 1360)]);
pub const SAPI_GLOBALS_SIZE: usize = by_version(552, &[(V8_4, 648)]);
pub const SAPI_MODULE_SIZE: usize = 280;
pub const PS_GLOBALS_SIZE: usize = by_version(440, &[(V8_4, 464)]);
pub const COMPILER_GLOBALS_SIZE: usize = by_version(568, &[(V8_4, 616)]);
pub const ZEND_SIGNAL_GLOBALS_SIZE: usize = 3136;
/// `php_stream_dirent`: a name, and since 8.3 the type of the file.
pub const DIRECTORY_ENTRY_SIZE: usize = by_version(4096, &[(V8_3, 4097)]);

/// The offset of `doc_comment`, which the name and the children follow, in `zend_ast_decl`.
pub const DECLARATION_TEXTS: usize = by_version(24, &[(V8_3, 16)]);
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
pub const SERIALIZE_LOCK: usize = by_version(824, &[(V8_4, 848)]);
/// The offsets of `treat_data` and `input_filter` in `sapi_module_struct`.
pub const TREAT_DATA: usize = 176;
pub const INPUT_FILTER: usize = 232;
/// The offset of `http_session_vars` in `php_ps_globals`.
pub const SESSION_VARIABLES: usize = by_version(320, &[(V8_4, 360)]);

/// The offset of `CurrentStatFile`, which `CurrentLStatFile` follows, in `php_basic_globals`.
pub const CACHED_STATUS_NAMES: usize = by_version(512, &[(V8_4, 536)]);
/// The offset of `session_status` in `php_ps_globals`.
pub const SESSION_STATUS: usize = 104;
/// The offsets of `http_globals` and `modules_activated` in `php_core_globals`.
pub const HTTP_GLOBALS: usize = by_version(352, &[(V8_4, 344)]);
pub const MODULES_ACTIVATED: usize = by_version(496, &[(V8_4, 480)]);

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
    use super::{V8_4, by_version};

    pub const IMPLICIT_FLUSH: usize = by_version(0, &[(V8_4, 8)]);
    pub const OUTPUT_BUFFERING: usize = by_version(8, &[(V8_4, 0)]);
    pub const ENABLE_DL: usize = by_version(16, &[(V8_4, 9)]);
    pub const OUTPUT_HANDLER: usize = by_version(24, &[(V8_4, 16)]);
    pub const DISPLAY_ERRORS: usize = by_version(64, &[(V8_4, 10)]);
    pub const MEMORY_LIMIT: usize = by_version(48, &[(V8_4, 40)]);
    pub const UPLOAD_TMP_DIR: usize = by_version(136, &[(V8_4, 128)]);
    pub const UPLOAD_MAX_FILESIZE: usize = by_version(144, &[(V8_4, 136)]);
    pub const EXPOSE_PHP: usize = by_version(448, &[(V8_4, 440)]);
    pub const REGISTER_ARGC_ARGV: usize = by_version(449, &[(V8_4, 441)]);
    pub const AUTO_GLOBALS_JIT: usize = by_version(450, &[(V8_4, 442)]);
    pub const REQUEST_ORDER: usize = by_version(600, &[(V8_4, 560)]);
    pub const UNSERIALIZE_CALLBACK_FUNC: usize = by_version(32, &[(V8_4, 24)]);
    pub const SERIALIZE_PRECISION: usize = by_version(40, &[(V8_4, 32)]);
    pub const MAX_INPUT_TIME: usize = by_version(56, &[(V8_4, 48)]);
    pub const LOG_ERRORS: usize = by_version(66, &[(V8_4, 12)]);
    pub const ERROR_LOG: usize = by_version(72, &[(V8_4, 56)]);
    pub const INCLUDE_PATH: usize = by_version(96, &[(V8_4, 80)]);
    pub const OPEN_BASEDIR: usize = by_version(104, &[(V8_4, 88)]);
    pub const EXTENSION_DIR: usize = by_version(112, &[(V8_4, 104)]);
    pub const SYS_TEMP_DIR: usize = by_version(128, &[(V8_4, 120)]);
    pub const INPUT_ENCODING: usize = by_version(184, &[(V8_4, 176)]);
    pub const INTERNAL_ENCODING: usize = by_version(192, &[(V8_4, 184)]);
    pub const OUTPUT_ENCODING: usize = by_version(200, &[(V8_4, 192)]);
    pub const ARG_SEPARATOR_OUTPUT: usize = by_version(208, &[(V8_4, 200)]);
    pub const ARG_SEPARATOR_INPUT: usize = by_version(216, &[(V8_4, 208)]);
    pub const VARIABLES_ORDER: usize = by_version(224, &[(V8_4, 216)]);
    pub const HTML_ERRORS: usize = by_version(472, &[(V8_4, 443)]);
    pub const ALLOW_URL_FOPEN: usize = by_version(499, &[(V8_4, 483)]);
    pub const ALLOW_URL_INCLUDE: usize = by_version(552, &[(V8_4, 579)]);
    pub const MAX_INPUT_NESTING_LEVEL: usize = by_version(560, &[(V8_4, 528)]);
    pub const MAX_INPUT_VARS: usize = by_version(568, &[(V8_4, 536)]);
    pub const MAIL_MIXED_LF_AND_CRLF: usize = by_version(609, &[(V8_4, 577)]);
}

/// The fields of `sapi_globals` that hold settings.
pub mod sapi_settings {
    pub const DEFAULT_MIMETYPE: usize = 400;
    pub const DEFAULT_CHARSET: usize = 408;
    pub const POST_MAX_SIZE: usize = 424;
}

/// The fields of `basic_globals` that hold settings.
pub mod basic_settings {
    use super::{V8_4, by_version};

    pub const UNSERIALIZE_MAX_DEPTH: usize = by_version(1328, &[(V8_4, 1352)]);
}

/// The fields of `file_globals` that hold settings.
pub mod file_settings {
    pub const AUTO_DETECT_LINE_ENDINGS: usize = 16;
    pub const DEFAULT_SOCKET_TIMEOUT: usize = 24;
    pub const USER_AGENT: usize = 32;
    pub const FROM_ADDRESS: usize = 40;
}
