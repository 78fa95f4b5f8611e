//! The json extension.

mod decode;
mod encode;

use std::cell::Cell;

use howdah_runtime::prelude::*;
use howdah_runtime::{Global, exception};

pub use decode::decode;
pub use encode::encode;

/// Defines constants both for Rust and, with a prefix, for PHP.
macro_rules! constants {
    ($list:ident, $prefix:literal: $($name:ident = $value:expr,)*) => {
        $(pub const $name: i64 = $value;)*
        pub(crate) const $list: &[(&str, howdah_runtime::builtin::Constant)] =
            &[$((concat!($prefix, stringify!($name)), howdah_runtime::builtin::Constant::Int($name))),*];
    };
}

/// The bits of `$flags`.
pub mod flag {
    constants! { CONSTANTS, "JSON_":
        HEX_TAG = 1,
        HEX_AMP = 2,
        HEX_APOS = 4,
        HEX_QUOT = 8,
        FORCE_OBJECT = 16,
        NUMERIC_CHECK = 32,
        UNESCAPED_SLASHES = 64,
        PRETTY_PRINT = 128,
        UNESCAPED_UNICODE = 256,
        PARTIAL_OUTPUT_ON_ERROR = 512,
        PRESERVE_ZERO_FRACTION = 1024,
        UNESCAPED_LINE_TERMINATORS = 2048,
        OBJECT_AS_ARRAY = 1,
        BIGINT_AS_STRING = 2,
        INVALID_UTF8_IGNORE = 1 << 20,
        INVALID_UTF8_SUBSTITUTE = 1 << 21,
        THROW_ON_ERROR = 1 << 22,
    }
}

/// The codes of `json_last_error`.
pub mod error {
    constants! { CONSTANTS, "JSON_ERROR_":
        NONE = 0,
        DEPTH = 1,
        STATE_MISMATCH = 2,
        CTRL_CHAR = 3,
        SYNTAX = 4,
        UTF8 = 5,
        RECURSION = 6,
        INF_OR_NAN = 7,
        UNSUPPORTED_TYPE = 8,
        INVALID_PROPERTY_NAME = 9,
        UTF16 = 10,
        NON_BACKED_ENUM = 11,
    }

    pub fn message(code: i64) -> &'static str {
        match code {
            NONE => "No error",
            DEPTH => "Maximum stack depth exceeded",
            STATE_MISMATCH => "State mismatch (invalid or malformed JSON)",
            CTRL_CHAR => "Control character error, possibly incorrectly encoded",
            SYNTAX => "Syntax error",
            UTF8 => "Malformed UTF-8 characters, possibly incorrectly encoded",
            RECURSION => "Recursion detected",
            INF_OR_NAN => "Inf and NaN cannot be JSON encoded",
            UNSUPPORTED_TYPE => "Type is not supported",
            INVALID_PROPERTY_NAME => "The decoded property name is invalid",
            UTF16 => "Single unpaired UTF-16 surrogate in unicode escape",
            NON_BACKED_ENUM => "Non-backed enums have no default serialization",
            _ => "Unknown error",
        }
    }
}

pub static LIBRARY: Library = Library {
    extension: "json",
    facts: Some(|| vec![("json support", s!("enabled"))]),
    functions: &[functions![json_encode, json_decode, json_validate, json_last_error, json_last_error_msg]],
    classes: &[JsonSerializable::SPEC, JsonException::SPEC],
    constants: &[flag::CONSTANTS, error::CONSTANTS],
    ..Library::EMPTY
};

#[php_class(interface, tentative)]
impl JsonSerializable {
    fn json_serialize() -> Value {}
}

#[php_class(extends = "Exception")]
impl JsonException {}

static OWN_LAST_ERROR: RequestLocal<Cell<i32>> = RequestLocal::new();
/// Where extensions read and write the code of the last error, once one is loaded.
pub static SHARED_LAST_ERROR: Global<Cell<Option<&Cell<i32>>>> = Global::new(Cell::new(None));

pub fn last_error() -> &'static Cell<i32> {
    SHARED_LAST_ERROR.get().unwrap_or_else(|| &OWN_LAST_ERROR)
}

/// Records how a call went, or under `JSON_THROW_ON_ERROR` throws if it failed.
pub fn conclude(code: i64, flags: i64) -> PhpResult<()> {
    if flags & flag::THROW_ON_ERROR == 0 {
        last_error().set(code as i32);
    } else if code != error::NONE {
        exception::throw_new(JsonException::class(), Str::new(error::message(code)), code);
    }
    exception::check()
}

#[php_function]
fn json_encode(
    value: &Value,
    #[php(default = 0)] flags: i64,
    #[php(default = 512)] depth: i64,
) -> PhpResult<OrFalse<StrBuf>> {
    let (json, code) = encode(value, flags, depth);
    let is_partial = flags & flag::PARTIAL_OUTPUT_ON_ERROR != 0;
    conclude(code, if is_partial { 0 } else { flags })?;
    Ok((is_partial || code == error::NONE).then_some(json).into())
}

#[php_function]
fn json_decode(
    json: &[u8],
    #[php(default = null)] associative: Option<bool>,
    #[php(default = 512)] depth: i64,
    #[php(default = 0)] flags: i64,
) -> PhpResult {
    conclude(error::NONE, flags)?;
    check_depth(json, depth, 3)?;
    let flags = associative.map_or(flags, |as_array| flags & !flag::OBJECT_AS_ARRAY | i64::from(as_array));
    decode(json, flags, depth).or_else(|code| conclude(code, flags).map(|()| Value::NULL))
}

#[php_function(since = V8_3)]
fn json_validate(json: &[u8], #[php(default = 512)] depth: i64, #[php(default = 0)] flags: i64) -> PhpResult<bool> {
    if flags != 0 && flags != flag::INVALID_UTF8_IGNORE {
        return Err(argument_error!(ValueError, 3, "must be a valid flag (allowed flags: JSON_INVALID_UTF8_IGNORE)"));
    }
    conclude(error::NONE, 0)?;
    check_depth(json, depth, 2)?;
    let code = decode(json, flags | flag::OBJECT_AS_ARRAY, depth).err().unwrap_or(error::NONE);
    conclude(code, 0).map(|()| code == error::NONE)
}

/// `number` is that of the argument.
fn check_depth(json: &[u8], depth: i64, number: usize) -> PhpResult<()> {
    match depth {
        _ if json.is_empty() => Ok(()),
        ..=0 => Err(argument_error!(ValueError, number, "must be greater than 0")),
        _ if depth > i32::MAX.into() => Err(argument_error!(ValueError, number, "must be less than {}", i32::MAX)),
        _ => Ok(()),
    }
}

#[php_function]
fn json_last_error() -> i64 {
    last_error().get().into()
}

#[php_function]
fn json_last_error_msg() -> &'static str {
    error::message(json_last_error())
}
