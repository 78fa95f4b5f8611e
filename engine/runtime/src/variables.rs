//! Variables by name: symbol tables, and how a frame's registers join them.
//!
//! While a frame is attached, the table's entry for each of its variables is indirect and points at the register.

use crate::prelude::*;
use crate::zend::{EG, Frame, HashTable, call_flags, table_flags};

/// The global variables.
pub fn globals() -> &'static HashTable {
    &EG.symbol_table
}

static DEFERRED: RequestLocal<std::cell::RefCell<Vec<(Str, Array)>>> = RequestLocal::new();

/// Holds a superglobal back until code names it, so that `$GLOBALS` does not list it before.
pub fn defer_superglobal(name: Str, value: Array) {
    DEFERRED.borrow_mut().push((name, value));
}

/// Sets the superglobal with this name, if it has been held back.
pub fn reveal_superglobal(name: &Str) {
    let deferred = DEFERRED.borrow_mut().extract_if(.., |(known, _)| known == name).next();
    deferred.into_iter().for_each(|(name, value)| find_or_add(globals(), &name).set(value.into()));
}

fn named_registers(frame: &Frame) -> impl Iterator<Item = (&'static Str, &Slot)> {
    frame.function().body.map_or(&[][..], |body| body.variables()).iter().zip(frame.variables())
}

/// The variables of a user's frame by name. A function's table is made when it is first asked for.
pub fn table_of(frame: &Frame) -> &HashTable {
    frame.symbol_table().unwrap_or_else(|| {
        let table = Array::with_capacity(frame.variables().len());
        for (name, register) in named_registers(frame) {
            // SAFETY: the entry is replaced before the frame ends.
            table.zend().add_name(name, unsafe { Value::indirect(register) });
        }
        table.zend().flags.update(|flags| flags | table_flags::HAS_EMPTY_INDIRECT);
        frame.symbol_table.set(table.into_raw());
        frame.add_flags(call_flags::HAS_SYMBOL_TABLE);
        table_of(frame)
    })
}

/// The variables of the PHP code that called the running built-in.
pub fn callers_table() -> &'static HashTable {
    crate::call::user_frame().map_or(globals(), table_of)
}

/// The variable, if it is set.
pub fn find<'a>(table: &'a HashTable, name: &Str) -> Option<&'a Slot> {
    table.find_name(name).map(Slot::direct).filter(|slot| !slot.is_undefined())
}

/// The array that a global variable holds, if it holds one.
pub fn global_array(name: &Str) -> Option<Array> {
    find(globals(), name)?.get_plain().into_array().ok()
}

/// The variable, which is set to null if need be.
pub fn find_or_add<'a>(table: &'a HashTable, name: &Str) -> &'a Slot {
    let slot = table.entry(Key::Str(name)).direct();
    if slot.is_undefined() {
        slot.init(Value::NULL);
    }
    slot
}

pub fn remove(table: &HashTable, name: &Str) {
    match table.find_name(name) {
        Some(slot) if slot.is(crate::Tag::Indirect) => drop(slot.direct().take()),
        _ => drop(table.remove(Key::Str(name))),
    }
}

/// Moves the values of a frame's variables from its table into its registers.
pub fn attach(frame: &Frame) {
    let Some(table) = frame.symbol_table() else { return };
    for (name, register) in named_registers(frame) {
        match table.find_name(name) {
            Some(entry) => {
                register.init(entry.direct().take());
                // SAFETY: the entry is replaced before the frame ends.
                entry.init(unsafe { Value::indirect(register) });
            }
            // SAFETY: the entry is replaced before the frame ends.
            None => _ = table.add_name(name, unsafe { Value::indirect(register) }),
        }
    }
    table.flags.update(|flags| flags | table_flags::HAS_EMPTY_INDIRECT);
}

/// Undoes [`attach`].
pub fn detach(frame: &Frame) {
    let Some(table) = frame.symbol_table() else { return };
    for (name, register) in named_registers(frame) {
        let is_ours = table.find_name(name).is_none_or(|entry| std::ptr::eq(entry.direct(), register));
        match register.take() {
            _ if !is_ours => {}
            value if value.is_undefined() => drop(table.remove(Key::Str(name))),
            value => table.entry(Key::Str(name)).init(value),
        }
    }
}

/// Detaches the files that a fatal error has cut short, so that shutdown functions still see the globals.
pub(crate) fn detach_all_down_to(survivor: *const Frame) {
    let dead = EG.frame().into_iter().flat_map(Frame::chain).take_while(|frame| !std::ptr::eq(*frame, survivor));
    dead.filter(|frame| frame.has(call_flags::CODE)).for_each(detach);
}

/// A variable's name as a warning shows it. Before 8.3 that ends at a NUL.
pub fn shown_name(name: &Str) -> Shown<'_> {
    Shown(if PHP >= Php::V8_3 { name } else { name.until_nul() })
}
