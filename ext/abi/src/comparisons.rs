//! Comparing strings, tables and objects in the ways that the operators do not.

use std::cmp::Ordering;

use howdah_runtime::zend::gc_flags;
use howdah_runtime::{compare, memory, system};

use crate::prelude::*;
use crate::strings::difference;
use crate::walking::own_entries;

type Compare = extern "C-unwind" fn(&Slot, &Slot) -> c_int;

fn compare_keys(a: Key<'_>, b: Key<'_>) -> c_int {
    match (a, b) {
        (Key::Int(a), Key::Int(b)) => (a as u64).cmp(&(b as u64)) as c_int,
        (Key::Str(a), Key::Str(b)) if a.len() == b.len() => difference(a, b, u8::clone),
        (Key::Str(a), Key::Str(b)) => a.len().cmp(&b.len()) as c_int,
        (Key::Str(_), Key::Int(_)) => 1,
        (Key::Int(_), Key::Str(_)) => -1,
    }
}

fn compare_entries(a: &HashTable, b: &HashTable, compare: Compare, by_order: bool) -> c_int {
    if a.count.get() != b.count.get() {
        return a.count.get().cmp(&b.count.get()) as c_int;
    }
    let mut others = own_entries(b);
    for (_, key, own) in own_entries(a) {
        let other = if by_order {
            let Some((_, other_key, other)) = others.next() else { return 1 };
            match compare_keys(key, other_key) {
                0 => other,
                order => return order,
            }
        } else {
            let Some(other) = b.find(key) else { return 1 };
            other
        };
        let order = match (own.direct().is_undefined(), other.direct().is_undefined()) {
            (false, false) => compare(own.direct(), other.direct()),
            (own_is_unset, other_is_unset) => other_is_unset.cmp(&own_is_unset) as c_int,
        };
        if order != 0 {
            return order;
        }
    }
    0
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_compare(a: &HashTable, b: &HashTable, compare: Compare, by_order: bool) -> c_int {
    let work = || compare_entries(a, b, compare, by_order);
    if std::ptr::eq(a, b) {
        0
    } else if a.header.has(gc_flags::IMMUTABLE) {
        work()
    } else {
        memory::guard_recursion(&a.header, work)
            .unwrap_or_else(|| fatal!("Nesting level too deep - recursive dependency?"))
    }
}

/// The first of the largest entries if `flag` is one, and else the first of the smallest.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_minmax(table: &HashTable, compare: Compare, flag: u32) -> Option<&Slot> {
    let losing = if flag == 1 { Ordering::Less } else { Ordering::Greater };
    let slots = own_entries(table).map(|(.., slot)| slot);
    slots.reduce(|best, next| if compare(best, next).cmp(&0) == losing { next } else { best })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_compare_arrays(a: &Value, b: &Value) -> c_int {
    compare::compare(a, b) as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_compare_objects(a: &Value, b: &Value) -> c_int {
    match (a.as_object(), b.as_object()) {
        (Some(first), Some(second)) if !first.is(second) => (first.handlers().compare)(a, b),
        _ => 0,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn string_compare_function_ex(a: &Value, b: &Value, ignores_case: bool) -> c_int {
    let fold = if ignores_case { u8::to_ascii_lowercase } else { u8::clone };
    difference(&a.to_str_lossy(), &b.to_str_lossy(), fold)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn string_compare_function(a: &Value, b: &Value) -> c_int {
    string_compare_function_ex(a, b, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn string_case_compare_function(a: &Value, b: &Value) -> c_int {
    string_compare_function_ex(a, b, true)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn string_locale_compare_function(a: &Value, b: &Value) -> c_int {
    system::collate(&a.to_str_lossy(), &b.to_str_lossy()) as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zendi_smart_strcmp(a: Lent<'_, Str>, b: Lent<'_, Str>) -> c_int {
    compare::compare_strings(&a, &b) as c_int
}

fn head(text: &[u8], limit: usize) -> &[u8] {
    &text[..text.len().min(limit)]
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_binary_zval_strncmp(a: &Value, b: &Value, limit: &Value) -> c_int {
    let limit = limit.int_bits() as usize;
    difference(head(&a.to_str_lossy(), limit), head(&b.to_str_lossy(), limit), u8::clone)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_binary_strncmp(
    a: CBytes,
    a_length: usize,
    b: CBytes,
    b_length: usize,
    limit: usize,
) -> c_int {
    difference(a.take(a_length.min(limit)), b.take(b_length.min(limit)), u8::clone)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_binary_strcasecmp_l(a: CBytes, a_length: usize, b: CBytes, b_length: usize) -> c_int {
    // SAFETY: `tolower` takes any byte.
    difference(a.take(a_length), b.take(b_length), |&byte| unsafe { libc::tolower(byte.into()) } as u8)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_binary_strncasecmp_l(
    a: CBytes,
    a_length: usize,
    b: CBytes,
    b_length: usize,
    limit: usize,
) -> c_int {
    zend_binary_strcasecmp_l(a, a_length.min(limit), b, b_length.min(limit))
}

aliases! {
    zend_binary_zval_strcmp = string_compare_function;
}
