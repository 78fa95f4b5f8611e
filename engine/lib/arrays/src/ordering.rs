//! The orders that the `SORT_*` flags and callbacks stand for, and sorting stably by one.

use std::cmp::Ordering;

use howdah_runtime::class_flags;
use howdah_runtime::compare::{self, compare_naturally};
use howdah_runtime::prelude::*;

use crate::hybrid_sort;

pub const REGULAR: i64 = 0;
pub const NUMERIC: i64 = 1;
pub const STRING: i64 = 2;
pub const DESCENDING: i64 = 3;
pub const ASCENDING: i64 = 4;
pub const LOCALE_STRING: i64 = 5;
pub const NATURAL: i64 = 6;
pub const IGNORE_CASE: i64 = 8;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("SORT_ASC", Constant::Int(ASCENDING)),
    ("SORT_DESC", Constant::Int(DESCENDING)),
    ("SORT_REGULAR", Constant::Int(REGULAR)),
    ("SORT_NUMERIC", Constant::Int(NUMERIC)),
    ("SORT_STRING", Constant::Int(STRING)),
    ("SORT_LOCALE_STRING", Constant::Int(LOCALE_STRING)),
    ("SORT_NATURAL", Constant::Int(NATURAL)),
    ("SORT_FLAG_CASE", Constant::Int(IGNORE_CASE)),
];

pub type Order = fn(&Value, &Value) -> Ordering;

pub fn for_flags(flags: i64) -> Order {
    match (flags & !IGNORE_CASE, flags & IGNORE_CASE != 0) {
        (NUMERIC, _) => |a, b| a.to_float().partial_cmp(&b.to_float()).unwrap_or(compare::UNCOMPARABLE),
        (STRING, false) => as_strings,
        (STRING, true) => |a, b| {
            let (a, b) = (a.to_str_lossy(), b.to_str_lossy());
            a.iter().map(u8::to_ascii_lowercase).cmp(b.iter().map(u8::to_ascii_lowercase))
        },
        (NATURAL, false) => |a, b| compare_naturally(&a.to_str_lossy(), &b.to_str_lossy(), false),
        (NATURAL, true) => |a, b| compare_naturally(&a.to_str_lossy(), &b.to_str_lossy(), true),
        (LOCALE_STRING, _) => |a, b| howdah_runtime::system::collate(&a.to_str_lossy(), &b.to_str_lossy()),
        _ => regular,
    }
}

pub fn as_strings(a: &Value, b: &Value) -> Ordering {
    a.to_str_lossy().bytes().cmp(&b.to_str_lossy())
}

/// As `<=>`, except that the cases of enums have an order, which brings equal ones together for `array_unique`.
fn regular(a: &Value, b: &Value) -> Ordering {
    let order = compare::compare(a, b);
    match b.plain().as_object() {
        Some(case) if order == compare::UNCOMPARABLE && case.class().has(class_flags::ENUM) => {
            a.plain().as_object().map_or(Ordering::Less, |other| other.id().cmp(&case.id()))
        }
        _ => order,
    }
}

/// What a callback says of two values. If it throws, they count as equal.
pub fn ask(callback: &Callable, a: &Value, b: &Value) -> Value {
    callback.call_on([a, b]).unwrap_or_default()
}

/// The order of a callback for `usort` and its kin, which may still answer with a `bool`.
pub fn of_callback(callback: &Callable) -> impl FnMut(&Value, &Value) -> Ordering {
    let mut has_warned = false;
    move |a, b| {
        let answer = ask(callback, a, b);
        let is_after = match answer.kind() {
            Kind::Int(order) => return order.cmp(&0),
            Kind::Bool(is_after) => is_after,
            _ => return answer.to_int().cmp(&0),
        };
        if !std::mem::replace(&mut has_warned, true) {
            deprecated!(
                "Returning bool from comparison function is deprecated, return an integer less than, equal to, or greater than zero"
            );
        }
        if is_after { Ordering::Greater } else { 0.cmp(&ask(callback, b, a).to_int()) }
    }
}

/// The items in order, equal ones as they came.
pub fn sorted<T>(
    items: impl Iterator<Item = T>,
    mut order: impl FnMut(&T, &T) -> Ordering,
) -> impl ExactSizeIterator<Item = T> {
    let mut numbered: Vec<(T, u32)> = items.zip(0..).collect();
    hybrid_sort::sort(&mut numbered, &mut |a, b| order(&a.0, &b.0).then(a.1.cmp(&b.1)).is_gt());
    numbered.into_iter().map(|(item, _)| item)
}
