//! A class's static properties and static methods, and who may use its members.

use howdah_runtime::{Property, classes, object, types};

use crate::prelude::*;

/// Why a property is fetched: `BP_VAR_R`, `BP_VAR_W`, `BP_VAR_RW` and `BP_VAR_IS`.
const READ: c_int = 0;
const WRITE: c_int = 1;
const READ_WRITE: c_int = 2;
const QUIET: c_int = 3;

fn find(
    class: &'static Class,
    name: &Str,
    scope: Option<&'static Class>,
    access: c_int,
) -> Option<(&'static Slot, &'static Property)> {
    if access == QUIET {
        return classes::find_static(class, name, scope).ok()?;
    }
    let (slot, property) = classes::static_property(class, name, scope).ok()?;
    if matches!(access, READ | READ_WRITE) && slot.is_undefined() {
        let owner = &property.class.name;
        throw!(Error, "Typed static property {owner}::${name} must not be accessed before initialization");
        return None;
    }
    Some((slot, property))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_std_get_static_property_with_info(
    class: &'static Class,
    name: Lent<'_, Str>,
    access: c_int,
    property: OutPointer<Option<&'static Property>>,
) -> Option<&'static Slot> {
    property.put(class.properties.get(&name));
    find(class, &name, classes::scope(), access).map(|(slot, _)| slot)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_std_get_static_property(
    class: &'static Class,
    name: Lent<'_, Str>,
    access: c_int,
) -> Option<&'static Slot> {
    zend_std_get_static_property_with_info(class, name, access, OutPointer::UNWANTED)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_std_unset_static_property(class: &Class, name: Lent<'_, Str>) -> bool {
    throw!(Error, "Attempt to unset static property {}::${}", class.name, *name);
    false
}

fn read(class: &'static Class, name: &[u8], silent: bool) -> Option<&'static Slot> {
    find(class, &Str::new(name), Some(class), if silent { QUIET } else { READ }).map(|(slot, _)| slot)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_read_static_property_ex(
    class: &'static Class,
    name: Lent<'_, Str>,
    silent: bool,
) -> Option<&'static Slot> {
    read(class, &name, silent)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_read_static_property(
    class: &'static Class,
    name: CBytes,
    length: usize,
    silent: bool,
) -> Option<&'static Slot> {
    read(class, name.take(length), silent)
}

fn update(class: &'static Class, name: &[u8], value: impl FnOnce() -> Value) -> c_int {
    let Some((slot, property)) = find(class, &Str::new(name), Some(class), WRITE) else { return FAILURE };
    let Ok(value) = types::for_property(property, value(), false) else { return FAILURE };
    drop(types::exchange(slot, value, false));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_update_static_property_ex(class: &'static Class, name: Lent<'_, Str>, value: &Slot) -> c_int {
    update(class, &name, || adopted(value).plain().clone())
}

/// Updating a static property with a value of each C type.
macro_rules! updaters {
    ($($suffix:literal ($($parameter:ident: $type:ty),*) => $value:expr;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("zend_update_static_property", $suffix))]
            extern "C-unwind" fn updater(class: &'static Class, name: CBytes, name_length: usize, $($parameter: $type),*) -> c_int {
                update(class, name.take(name_length), || $value.into())
            }
        };
    )*};
}

updaters! {
    "" (value: &Slot) => adopted(value).plain();
    "_null" () => ();
    "_bool" (truth: i64) => truth != 0;
    "_long" (number: i64) => number;
    "_double" (number: f64) => number;
    "_string" (text: CText) => text.bytes();
    "_stringl" (text: CBytes, length: usize) => text.take(length);
}

/// A class has its static properties from the start, so all that can be missing is the values of its expressions.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_class_init_statics(class: &'static Class) {
    _ = classes::evaluate_members(class);
}

/// A class's constants are evaluated in its own table, which each request finds as it was declared.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_separate_class_constants_table(class: &Class) -> &HashTable {
    class.constants.raw()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_std_get_static_method(
    class: &'static Class,
    name: Lent<'_, Str>,
) -> Option<&'static Function> {
    // A stand-in for `__callStatic` lasts for the request if its name is interned.
    object::find_standard_static_method(class, &Str::intern_for_request(&*name)).ok()?
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_check_protected(class: &'static Class, scope: Option<&'static Class>) -> c_int {
    classes::is_related(class, scope).into()
}

/// `key` is a key of the object's table of properties.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_check_property_access(
    object: Lent<'_, Object>,
    key: Lent<'_, Str>,
    is_dynamic: bool,
) -> c_int {
    let name = object::visible_name(object.class(), &key, classes::scope());
    status(if key.starts_with(b"\0") { is_dynamic || name.is_some_and(|name| name != *key) } else { name.is_some() })
}
