//! JSON, which sets `json_last_error` for C as it does for a script.

use howdah_runtime::builtin;

use crate::bailout::guarded;
use crate::prelude::*;
use crate::strings::SmartStr;

/// Only the functions that scripts call act on this option.
const THROW_ON_ERROR: i64 = 1 << 22;

fn outcome() -> c_int {
    status(builtin::call("json_last_error", &[]).is_ok_and(|code| code.to_int() == 0))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_json_encode(buffer: &mut SmartStr, value: &Slot, options: c_int) -> c_int {
    let arguments = [adopted(value).into(), (i64::from(options) & !THROW_ON_ERROR).into()];
    let encoded = guarded(|| builtin::call("json_encode", &arguments)).unwrap_or_default();
    encoded.as_str().into_iter().for_each(|text| buffer.push(text));
    outcome()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_json_decode_ex(result: &Slot, text: CBytes, length: usize, options: i64, depth: i64) -> c_int {
    let arguments = [text.take(length).into(), Value::NULL, depth.into(), (options & !THROW_ON_ERROR).into()];
    result.init(guarded(|| builtin::call("json_decode", &arguments)).unwrap_or_default());
    outcome()
}
