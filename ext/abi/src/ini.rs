//! INI settings.

use howdah_runtime::ini::{self, Entry, OnModify, Stage};
use howdah_runtime::number;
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

fn stage_numbered(number: c_int) -> Stage {
    let stages = [Stage::Startup, Stage::Shutdown, Stage::Activate, Stage::Deactivate, Stage::PerDirectory];
    stages.into_iter().find(|known| *known as c_int == number).unwrap_or(Stage::Runtime)
}

/// What the system sets as a request starts, no script may change during that request.
fn alter(name: &[u8], value: &[u8], who: u8, stage: c_int, force: bool) -> c_int {
    let (Some(entry), stage) = (ini::entry(name), stage_numbered(stage)) else { return FAILURE };
    if stage == Stage::Activate && who == ini::access::SYSTEM {
        entry.access.set(who);
    }
    status((force || entry.access.get() & who != 0) && entry.alter(value, stage))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_alter_ini_entry_chars(
    name: Lent<'_, Str>,
    value: CBytes,
    length: usize,
    who: u8,
    stage: c_int,
) -> c_int {
    alter(&name, value.take(length), who, stage, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_alter_ini_entry_chars_ex(
    name: Lent<'_, Str>,
    value: CBytes,
    length: usize,
    who: u8,
    stage: c_int,
    force: c_int,
) -> c_int {
    alter(&name, value.take(length), who, stage, force != 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_alter_ini_entry(name: Lent<'_, Str>, value: Lent<'_, Str>, who: u8, stage: c_int) -> c_int {
    alter(&name, &value, who, stage, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_alter_ini_entry_ex(
    name: Lent<'_, Str>,
    value: Lent<'_, Str>,
    who: u8,
    stage: c_int,
    force: bool,
) -> c_int {
    alter(&name, &value, who, stage, force)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_restore_ini_entry(name: Lent<'_, Str>, stage: c_int) -> c_int {
    let stage = stage_numbered(stage);
    let may_restore = |entry: &&Entry| stage != Stage::Runtime || entry.access.get() & ini::access::USER != 0;
    let Some(entry) = ini::entry(&*name).filter(may_restore) else { return FAILURE };
    entry.restore(stage);
    status(!entry.modified.get())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_deactivate() {
    ini::entries().for_each(|entry| entry.restore(Stage::Deactivate));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_sort_entries() {
    // SAFETY: the table of settings exists from the start, and lasts for the process.
    let table = unsafe { &*EG.ini_directives.get() };
    let entries = ini::sorted_entries(None);
    table.discard();
    for entry in entries {
        // SAFETY: the table holds pointers to settings, which last for the process.
        table.add_name(&entry.name, unsafe { Value::pointer(Tag::Pointer, entry) });
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_register_displayer(
    name: CBytes,
    length: u32,
    displayer: Option<extern "C-unwind" fn(&Entry, c_int)>,
) -> c_int {
    status(ini::entry(name.take(length as usize)).map(|entry| entry.set_displayer(displayer)).is_some())
}

/// `which` is one for the value before the script changed it.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_color_displayer_cb(entry: &Entry, which: c_int) {
    let text = match (if which == 1 { entry.startup_value() } else { entry.value() }, ini::flag("html_errors")) {
        (Some(color), true) => text!("<font style=\"color: {color}\">{color}</font>"),
        (Some(color), false) => color,
        (None, true) => s!("<i>no value</i>"),
        (None, false) => s!("no value"),
    };
    howdah_runtime::output::write(&text);
}

/// The setting holds the string, so C gets no count.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_get_value(name: Lent<'_, Str>) -> *mut ZString {
    ini::entry(&*name).map_or(null_mut(), |entry| entry.value().unwrap_or_default().as_raw())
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
    value_of(name.take(length), original).map_or(0, |value| crate::numerals::c_integer(CText::of(&value)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_double(name: CBytes, length: usize, original: c_int) -> f64 {
    value_of(name.take(length), original).map_or(0.0, |value| number::parse_float_prefix(&value).0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_parse_bool(value: Lent<'_, Str>) -> bool {
    ini::parse_flag(&value)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_parse_quantity(value: Lent<'_, Str>, complaint: OutPointer<Option<Str>>) -> i64 {
    let (quantity, problem) = ini::read_quantity(&value);
    complaint.put(problem.map(owned));
    quantity
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_parse_uquantity(value: Lent<'_, Str>, complaint: OutPointer<Option<Str>>) -> u64 {
    let (quantity, problem) = ini::read_unsigned_quantity(&value);
    complaint.put(problem.map(owned));
    quantity
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_parse_uquantity_warn(value: Lent<'_, Str>, setting: Lent<'_, Str>) -> u64 {
    let (quantity, problem) = ini::read_unsigned_quantity(&value);
    if let Some(problem) = problem {
        raise!(WARNING, "Invalid \"{}\" setting. {problem}", *setting);
    }
    quantity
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
    #[unsafe(no_mangle)] OnUpdateStr: *mut ZString = |_, value| Some(value.as_ref().map_or(null_mut(), Str::as_raw));
    #[unsafe(no_mangle)] OnUpdateStrNotEmpty: *mut ZString = |_, value| value.map_or(Some(null_mut()), |text| (!text.is_empty()).then(|| text.as_raw()));
    #[unsafe(no_mangle)] OnUpdateString: CText = |_, value| Some(value.as_ref().map_or(CText::NULL, CText::of));
    #[unsafe(no_mangle)] OnUpdateStringUnempty: CText = |_, value| value.map_or(Some(CText::NULL), |text| (!text.is_empty()).then(|| CText::of(&text)));
}

/// The setting holds the string, so C gets no count.
#[unsafe(export_name = symbol!(since V8_3, zend_ini_str_ex))]
extern "C-unwind" fn zend_ini_str_ex(
    name: CBytes,
    length: usize,
    original: bool,
    exists: OutPointer<bool>,
) -> *mut ZString {
    exists.put(ini::entry(name.take(length)).is_some());
    value_of(name.take(length), original.into()).map_or(null_mut(), |value| value.as_raw())
}

#[unsafe(export_name = symbol!(since V8_3, zend_ini_str))]
extern "C-unwind" fn zend_ini_str(name: CBytes, length: usize, original: bool) -> *mut ZString {
    let name = name.take(length);
    ini::entry(name).map_or(null_mut(), |_| value_of(name, original.into()).unwrap_or_default().as_raw())
}
