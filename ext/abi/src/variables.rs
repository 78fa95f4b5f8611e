//! A script's variables, by name.

use howdah_runtime::zend::Frame;
use howdah_runtime::{call, variables};

use crate::hash::{key_for, update};
use crate::prelude::*;

/// The variables of the innermost PHP code, if any is running.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_rebuild_symbol_table() -> Option<&'static HashTable> {
    call::user_frame().map(variables::table_of)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_attach_symbol_table(frame: &Frame) {
    variables::attach(frame);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_detach_symbol_table(frame: &Frame) {
    variables::detach(frame);
}

/// Takes the value if it succeeds. A function gets a variable that its code does not name only with `force`.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_set_local_var_str(name: CBytes, length: usize, value: &Slot, force: bool) -> c_int {
    let (Some(frame), name) = (call::user_frame(), Str::new(name.take(length))) else { return FAILURE };
    let names = frame.function().body.map_or(&[][..], |body| body.variables());
    let variable = match names.iter().position(|known| *known == name) {
        Some(register) if frame.symbol_table().is_none() => &frame.variables()[register],
        _ if force || frame.symbol_table().is_some() => variables::find_or_add(variables::table_of(frame), &name),
        _ => return FAILURE,
    };
    value.adopt();
    variable.set(moved(value).stored());
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_set_local_var(name: Lent<'_, Str>, value: &Slot, force: bool) -> c_int {
    zend_set_local_var_str(CBytes(name.bytes_pointer()), name.len(), value, force)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_delete_global_variable(name: Lent<'_, Str>) -> c_int {
    let exists = variables::find(variables::globals(), &name).is_some();
    variables::remove(variables::globals(), &name);
    status(exists)
}

/// Puts a value in several tables, each of which becomes a holder.
#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_set_hash_symbol(
    value: &Slot,
    name: CBytes,
    length: usize,
    as_reference: bool,
    count: c_int,
    tables: &mut VaList,
) -> c_int {
    if count <= 0 {
        return FAILURE;
    }
    value.adopt();
    if as_reference {
        value.make_reference();
    }
    for table in (0..count).filter_map(|_| tables.reference::<HashTable>()) {
        _ = update(table, Key::Str(&key_for(table, name.take(length))), value.get());
    }
    SUCCESS
}
