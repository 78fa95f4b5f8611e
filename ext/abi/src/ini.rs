//! INI settings.

use howdah_runtime::ini::{self, Entry, OnModify, Stage};
use howdah_runtime::zend::ZString;

use crate::prelude::*;

howdah_zend::zend_ini_entry_def!();

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_register_ini_entries_ex(definitions: Terminated<Definition>, module: u32) -> c_int {
    if definitions.entries(|definition| definition.name).any(|definition| ini::entry(definition.name.bytes()).is_some())
    {
        return FAILURE;
    }
    for &Definition { name, on_modify, arguments, default, displayer, access, .. } in
        definitions.entries(|definition| definition.name)
    {
        let entry = Entry { on_modify, arguments, displayer, ..Entry::new(Str::intern(name.bytes()), access, module) };
        ini::register(entry, default.get().map(Str::intern));
    }
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_unregister_ini_entries_ex(module: u32) {
    ini::unregister(module);
}

aliases! {
    zend_register_ini_entries = zend_register_ini_entries_ex;
    zend_unregister_ini_entries = zend_unregister_ini_entries_ex;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_alter_ini_entry_chars(
    name: Lent<'_, Str>,
    value: CBytes,
    length: usize,
    access: u8,
    stage: c_int,
) -> c_int {
    let stages = [Stage::Startup, Stage::Shutdown, Stage::Activate, Stage::Deactivate];
    let stage = stages.into_iter().find(|known| *known as c_int == stage).unwrap_or(Stage::Runtime);
    status(ini::entry(&*name).is_some_and(|entry| entry.access & access != 0 && entry.alter(value.take(length), stage)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_alter_ini_entry(
    name: Lent<'_, Str>,
    value: Lent<'_, Str>,
    access: u8,
    stage: c_int,
) -> c_int {
    zend_alter_ini_entry_chars(name, CBytes(value.as_ptr()), value.len(), access, stage)
}

fn value_of(name: &[u8], original: c_int) -> Option<Str> {
    ini::entry(name).and_then(if original == 0 { Entry::value } else { Entry::startup_value })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_string_ex(
    name: CBytes,
    length: usize,
    original: c_int,
    exists: OutPointer<bool>,
) -> CText {
    exists.put(ini::entry(name.take(length)).is_some());
    value_of(name.take(length), original).map_or(CText::NULL, CText::interned)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_string(name: CBytes, length: usize, original: c_int) -> CText {
    let name = name.take(length);
    ini::entry(name).map_or(CText::NULL, |_| CText::interned(value_of(name, original).unwrap_or_default()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_long(name: CBytes, length: usize, original: c_int) -> i64 {
    Value::from(value_of(name.take(length), original)).to_int()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_double(name: CBytes, length: usize, original: c_int) -> f64 {
    Value::from(value_of(name.take(length), original)).to_float()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_parse_bool(value: Lent<'_, Str>) -> bool {
    ini::parse_flag(&value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_parse_quantity_warn(value: Lent<'_, Str>, setting: Lent<'_, Str>) -> i64 {
    ini::checked_quantity(&*setting, Some(&value))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn cfg_get_long(name: CText, result: OutPointer<i64>) -> c_int {
    let value = ini::configured(name.bytes());
    result.put(Value::from(value.as_ref()).to_int());
    status(value.is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn cfg_get_string(name: CText, result: OutPointer<CText>) -> c_int {
    let value = ini::configured(name.bytes());
    result.put(value.as_ref().map_or(CText::NULL, CText::of));
    status(value.is_some())
}

/// The standard `on_modify` handlers. Each stores the value at an offset into a structure, unless it refuses it.
macro_rules! updaters {
    ($($(#[$attribute:meta])* $name:ident: $type:ty = |$entry:pat_param, $value:ident| $converted:expr;)*) => {$(
        $(#[$attribute])*
        pub(crate) extern "C-unwind" fn $name(entry: &Entry, value: *mut ZString, offset: *mut c_void, base: *mut c_void, _: *mut c_void, _: c_int) -> c_int {
            // SAFETY: the value is null or an interned string.
            let ($entry, $value) = (entry, unsafe { value.as_ref() }.map(Str::share));
            let converted: Option<$type> = $converted;
            // SAFETY: the definition of the setting names a field of this type.
            status(converted.map(|converted| unsafe { base.byte_add(offset as usize).cast::<$type>().write(converted) }).is_some())
        }
    )*};
}

fn quantity(entry: &Entry, value: Option<Str>) -> i64 {
    zend_ini_parse_quantity_warn(value.unwrap_or_default().lend(), entry.name.lend())
}

updaters! {
    /// For a built-in setting, which has checked its value already.
    update_number: i64 = |_, value| Some(ini::parse_quantity(&value.unwrap_or_default()));
    #[unsafe(no_mangle)] OnUpdateBool: bool = |_, value| Some(ini::parse_flag(&value.unwrap_or_default()));
    #[unsafe(no_mangle)] OnUpdateLong: i64 = |entry, value| Some(quantity(entry, value));
    #[unsafe(no_mangle)] OnUpdateLongGEZero: i64 = |entry, value| Some(quantity(entry, value)).filter(|&number| number >= 0);
    #[unsafe(no_mangle)] OnUpdateReal: f64 = |_, value| Some(Value::from(value).to_float());
    #[unsafe(no_mangle)] OnUpdateStr: Option<Str> = |_, value| Some(value);
    #[unsafe(no_mangle)] OnUpdateString: CText = |_, value| Some(value.as_ref().map_or(CText::NULL, CText::of));
    #[unsafe(no_mangle)] OnUpdateStringUnempty: CText = |_, value| value.map_or(Some(CText::NULL), |text| (!text.is_empty()).then(|| CText::of(&text)));
}
