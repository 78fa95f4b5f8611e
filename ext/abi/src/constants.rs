//! Registering global constants, and finding those and the constants of classes.

use howdah_runtime::builtin::constant_value;
use howdah_runtime::bytecode::{SpecialClass, flags};
use howdah_runtime::constants::{self, GlobalConstant};
use howdah_runtime::{ClassConstant, classes};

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

/// `__COMPILER_HALT_OFFSET__` is in no table, and its zval holds until it is asked for again.
fn find(name: &[u8]) -> Option<&'static Slot> {
    static HALT_OFFSET: RequestLocal<std::cell::OnceCell<Slot>> = RequestLocal::new();
    if let Some(constant) = constants::find(name) {
        return Some(&constant.value);
    }
    let (offset, slot) = (constants::halt_offset(name)?, HALT_OFFSET.get_or_init(Slot::undefined));
    slot.set(offset);
    Some(slot)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_constant_str(name: CBytes, length: usize) -> Option<&'static Slot> {
    find(name.take(length))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_constant(name: Lent<'_, Str>) -> Option<&'static Slot> {
    find(&name)
}

/// Takes the name and the value.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_constant(constant: *const GlobalConstant) -> c_int {
    // SAFETY: C gives up what the structure holds.
    let GlobalConstant { value, name } = unsafe { constant.read() };
    let (flags, module) = (value.extra.get() & 0xff, value.extra.get() >> 8);
    value.adopt();
    let value = if flags & constants::PERSISTENT == 0 { value.take() } else { constant_value(value.take()) };
    status(constants::register(&name, value, flags, module))
}

/// `true`, `false` and `null`, in any case.
#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_get_special_const(name: CBytes, length: usize) -> Option<&'static GlobalConstant> {
    let keyword =
        [&b"TRUE"[..], b"FALSE", b"NULL"].into_iter().find(|known| known.eq_ignore_ascii_case(name.take(length)));
    constants::find(keyword?)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_verify_const_access(constant: &ClassConstant, scope: Option<&'static Class>) -> bool {
    classes::is_visible(constant.value.extra.get(), constant.class, scope)
}

/// Among the flags of a look-up, beside those of `zend_fetch_class`.
const SILENT: u32 = 0x100;
const UNQUALIFIED: u32 = 0x800;

fn class_constant(written: &Str, name: &Str, scope: Option<&'static Class>, flags: u32) -> Option<&'static Slot> {
    let class = match SpecialClass::named(written) {
        Some(special) => classes::special_class(special, scope, classes::called_class()).ok()?,
        None => crate::execution::zend_fetch_class(Some(written.lend()), flags)?,
    };
    let refuse = |why: Str| {
        if flags & SILENT == 0 {
            throw!(Error, "{why}");
        }
        None
    };
    match class.constants.get(name) {
        None => refuse(text!("Undefined constant {written}::{name}")),
        Some(constant) if !zend_verify_const_access(constant, scope) => {
            let visibility = classes::visibility_name(constant.value.extra.get());
            refuse(text!("Cannot access {visibility} constant {written}::{name}"))
        }
        Some(_) if class.has(flags::TRAIT) => refuse(text!("Cannot access trait constant {written}::{name} directly")),
        Some(constant) => classes::constant_value(constant).ok().map(|_| &constant.value),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_class_constant_ex(
    class: Lent<'_, Str>,
    name: Lent<'_, Str>,
    scope: Option<&'static Class>,
    flags: u32,
) -> Option<&'static Slot> {
    class_constant(&class, &name, scope, flags)
}

/// The name may be `Class::NAME`.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_constant_ex(
    name: Lent<'_, Str>,
    scope: Option<&'static Class>,
    flags: u32,
) -> Option<&'static Slot> {
    let name = name.strip_prefix(b"\\").unwrap_or(&name);
    if let Some(colons) = memchr::memmem::rfind(name, b"::") {
        return class_constant(&Str::new(&name[..colons]), &Str::new(&name[colons + 2..]), scope, flags);
    }
    let fallback = if flags & UNQUALIFIED == 0 { name } else { constants::unqualified(name) };
    let found = constants::find(name).or_else(|| constants::find(fallback));
    match found {
        _ if flags & SILENT != 0 => {}
        Some(constant) => drop(constant.read()),
        None => _ = throw!(Error, "Undefined constant \"{}\"", Shown(name)),
    }
    found.map(|constant| &constant.value)
}

#[unsafe(export_name = symbol!(since V8_4, zend_get_constant_ptr))]
extern "C-unwind" fn zend_get_constant_ptr(name: Lent<'_, Str>) -> Option<&'static GlobalConstant> {
    constants::find(&name)
}
