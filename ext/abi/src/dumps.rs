//! Showing, counting and merging values.

use howdah_runtime::builtin;

use crate::prelude::*;
use crate::strings::SmartStr;

/// The outermost level is 1, and each further one is a space of indentation.
fn indent(level: c_int) -> usize {
    level.max(1) as usize - 1
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_dump(value: &Slot, level: c_int) {
    howdah_var::dump_indented(adopted(value), false, indent(level));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_debug_zval_dump(value: &Slot, level: c_int) {
    howdah_var::dump_indented(adopted(value), true, indent(level));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_export_ex(value: &Slot, level: c_int, buffer: &mut SmartStr) -> c_int {
    buffer.push(&howdah_var::export_indented(adopted(value), indent(level)));
    status(!exception::is_pending())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_var_export(value: &Slot, level: c_int) {
    howdah_runtime::output::write(&howdah_var::export_indented(adopted(value), indent(level)));
}

/// A copy that the engine may keep, since C's table may be on its stack.
pub(crate) fn copy_of(table: &HashTable) -> Array {
    table.for_each_slot(Slot::adopt);
    table.duplicate()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_count_recursive(table: &HashTable) -> i64 {
    const RECURSIVE: i64 = 1;
    builtin::call("count", &[copy_of(table).into(), RECURSIVE.into()]).map_or(0, |count| count.to_int())
}

/// Stores under `key` what a built-in function makes of the old element and the new. Says whether that worked.
fn combine(function: &'static str, target: &HashTable, key: Key<'_>, new: &Value) -> bool {
    let Some(old) = target.find(key) else {
        crate::hash::update(target, key, new.copy_element());
        return true;
    };
    let alone = |value: &Value| Array::from_pairs([("", value.clone())]).into();
    let Ok(combined) = builtin::call(function, &[alone(adopted(old)), alone(new)]) else { return false };
    crate::hash::update(target, key, combined.to_array().get("").cloned().unwrap_or_default());
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_array_merge_recursive(target: &HashTable, source: &HashTable) -> c_int {
    let merge = |(key, value): (Key<'_>, &Value)| match key {
        Key::Str(_) => combine("array_merge_recursive", target, key, value),
        Key::Int(_) => match target.append() {
            Some(slot) => {
                slot.init(value.copy_element());
                true
            }
            None => {
                throw!(Error, "Cannot add element to the array as the next element is already occupied");
                false
            }
        },
    };
    copy_of(source).iter().all(merge).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_array_replace_recursive(target: &HashTable, source: &HashTable) -> c_int {
    copy_of(source).iter().all(|(key, value)| combine("array_replace_recursive", target, key, value)).into()
}
