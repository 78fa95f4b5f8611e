//! JSON, which shares the code of its last error with `json_last_error`.

use howdah_json::{error, flag};

use crate::prelude::*;
use crate::strings::SmartStr;

/// `zend_json_globals`.
#[repr(C)]
pub struct JsonGlobals {
    depth: c_int,
    pub max_depth: Cell<c_int>,
    pub last_error: Cell<c_int>,
}

#[unsafe(no_mangle)]
static json_globals: Global<JsonGlobals> =
    Global::new(JsonGlobals { depth: 0, max_depth: Cell::new(512), last_error: Cell::new(0) });

pub(crate) fn publish() {
    json_globals.last_error.set(howdah_json::last_error().get());
    howdah_json::SHARED_LAST_ERROR.set(Some(&json_globals.last_error));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_json_encode_ex(buffer: &mut SmartStr, value: &Slot, options: c_int, depth: i64) -> c_int {
    let (json, code) = howdah_json::encode(adopted(value), options.into(), depth);
    json_globals.last_error.set(code as c_int);
    // An infinite number is written as zero whatever the options say.
    let is_whole = matches!(code, error::NONE | error::INF_OR_NAN) && !exception::is_pending();
    let is_partial = i64::from(options) & flag::PARTIAL_OUTPUT_ON_ERROR != 0;
    if is_whole || is_partial {
        buffer.push(&json);
    }
    // Only what contains an error can make up for it.
    let contains = matches!(value.get_plain().kind(), Kind::Array(_) | Kind::Object(_));
    status(is_whole || (is_partial && contains && !exception::is_pending()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_json_encode(buffer: &mut SmartStr, value: &Slot, options: c_int) -> c_int {
    php_json_encode_ex(buffer, value, options, json_globals.max_depth.get().into())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_json_encode_string(text: CBytes, length: usize, options: c_int) -> Str {
    let (json, code) = howdah_json::encode(&text.take(length).into(), options.into(), 1);
    let is_kept = code == error::NONE || i64::from(options) & flag::PARTIAL_OUTPUT_ON_ERROR != 0;
    owned(if is_kept { &json[..] } else { b"" })
}

/// A success leaves the last error as it was.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_json_decode_ex(result: &Slot, text: CBytes, length: usize, options: i64, depth: i64) -> c_int {
    let decoded = howdah_json::decode(text.take(length), options, depth);
    let outcome = status(decoded.is_ok());
    result.init(decoded.inspect_err(|&code| _ = howdah_json::conclude(code, options)).unwrap_or(Value::NULL));
    outcome
}

#[unsafe(export_name = symbol!(since V8_3, php_json_validate_ex))]
extern "C-unwind" fn php_json_validate_ex(text: CBytes, length: usize, options: i64, depth: i64) -> bool {
    let outcome = howdah_json::decode(text.take(length), options | flag::OBJECT_AS_ARRAY, depth);
    outcome.map_err(|code| json_globals.last_error.set(code as c_int)).is_ok()
}
