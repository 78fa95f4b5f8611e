//! Global constants.

use howdah_runtime::builtin::constant_value;
use howdah_runtime::constants;

use crate::prelude::*;

/// Registering a constant of each C type.
macro_rules! registrars {
    ($($kind:literal ($($parameter:ident: $type:ty),*) => $value:expr;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("zend_register_", $kind, "_constant"))]
            extern "C-unwind" fn register(name: CBytes, name_length: usize, $($parameter: $type,)* flags: u32, module: u32) {
                constants::register(name.take(name_length), constant_value($value), flags, module);
            }
        };
    )*};
}

registrars! {
    "null" () => ();
    "bool" (truth: bool) => truth;
    "long" (number: i64) => number;
    "double" (number: f64) => number;
    "string" (text: CText) => text.bytes();
    "stringl" (text: CBytes, length: usize) => text.take(length);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_constant_str(name: CBytes, length: usize) -> Option<&'static Slot> {
    constants::find(name.take(length)).map(|constant| &constant.value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_constant(name: Lent<'_, Str>) -> Option<&'static Slot> {
    constants::find(&name).map(|constant| &constant.value)
}
