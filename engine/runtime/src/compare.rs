//! `==`, `<=>` and `===`, and natural order.

use std::cmp::Ordering;

use crate::convert::{cast_object, float_to_str};
use crate::number::{numeric_prefix, parse_numeric};
use crate::prelude::*;
use crate::zend::{HashTable, cast_target, gc_flags};

/// What two values that have no order compare as, whichever comes first.
pub const UNCOMPARABLE: Ordering = Ordering::Greater;

/// `a <=> b`. It is no total order, so it must not be given to the standard library's sorts.
#[inline]
pub fn compare(a: &Value, b: &Value) -> Ordering {
    a.as_int().zip(b.as_int()).map_or_else(|| compare_any(a, b), |(a, b)| a.cmp(&b))
}

fn compare_any(a: &Value, b: &Value) -> Ordering {
    if let Some((a, b)) = a.as_str().zip(b.as_str()) {
        return compare_strings(a, b);
    } else if let Some((a, b)) = a.as_float().zip(b.as_float()) {
        return a.partial_cmp(&b).unwrap_or(UNCOMPARABLE);
    }
    match (a.kind(), b.kind()) {
        (Kind::Int(a), Kind::Int(b)) => a.cmp(&b),
        (Kind::Str(a), Kind::Str(b)) => compare_strings(a, b),
        (Kind::Array(a), Kind::Array(b)) => compare_tables(a.clone().zend(), b.clone().zend()),
        (Kind::Null, Kind::Str(text)) => 0.cmp(&text.len()),
        (Kind::Str(text), Kind::Null) => text.len().cmp(&0),
        (Kind::Int(_) | Kind::Float(_), Kind::Str(text)) => compare_number_to_string(a.to_number(), text),
        (Kind::Str(_), Kind::Float(number)) if number.is_nan() => UNCOMPARABLE,
        (Kind::Str(text), Kind::Int(_) | Kind::Float(_)) => compare_number_to_string(b.to_number(), text).reverse(),
        (Kind::Object(_), Kind::Null) => Ordering::Greater,
        (Kind::Null, Kind::Object(_)) => Ordering::Less,
        (Kind::Object(a), Kind::Object(b)) if a.is(b) => Ordering::Equal,
        (Kind::Object(object), _) | (_, Kind::Object(object)) => {
            (object.handlers().compare)(&a.into(), &b.into()).cmp(&0)
        }
        (Kind::Null | Kind::Bool(_), _) | (_, Kind::Null | Kind::Bool(_)) => a.to_bool().cmp(&b.to_bool()),
        (Kind::Array(_), _) => Ordering::Greater,
        (_, Kind::Array(_)) => Ordering::Less,
        _ => compare_numbers(a.to_number(), b.to_number()),
    }
}

/// `a == b`.
#[inline]
pub fn equal(a: &Value, b: &Value) -> bool {
    match (a.as_str(), b.as_str()) {
        (Some(a), Some(b)) if a.first() > Some(&b'9') || b.first() > Some(&b'9') => a == b,
        _ => compare(a, b).is_eq(),
    }
}

/// `a === b`.
#[inline]
pub fn identical(a: &Value, b: &Value) -> bool {
    match (a.kind(), b.kind()) {
        (Kind::Null, Kind::Null) => true,
        (Kind::Bool(a), Kind::Bool(b)) => a == b,
        (Kind::Int(a), Kind::Int(b)) => a == b,
        (Kind::Float(a), Kind::Float(b)) => a == b,
        (Kind::Str(a), Kind::Str(b)) => a == b,
        (Kind::Array(a), Kind::Array(b)) => identical_arrays(a, b),
        (Kind::Object(a), Kind::Object(b)) => a.is(b),
        (Kind::Resource(a), Kind::Resource(b)) => a.is(b),
        _ => false,
    }
}

fn identical_arrays(a: &Array, b: &Array) -> bool {
    let same_entries = || a.iter().zip(b).all(|((key_a, a), (key_b, b))| key_a == key_b && identical(a, b));
    if a.len() != b.len() {
        // PHP notices recursion before it looks at sizes, which shows since it can be caught.
        if PHP >= Php::V8_4 {
            without_recursion(a.zend(), || ());
        }
        return false;
    }
    a.is(b) || without_recursion(a.zend(), same_entries).unwrap_or(false)
}

/// `None` if the table is being compared already.
fn without_recursion<T>(table: &HashTable, walk: impl FnOnce() -> T) -> Option<T> {
    descend("comparison")?;
    Array::lent(table).guard_recursion(walk).or_else(too_deep)
}

/// `None`, with an exception, if the native stack may grow no further.
#[inline(always)]
fn descend(activity: &str) -> Option<()> {
    crate::call::descend().map_err(|_| throw!(Error, "Maximum call stack size reached during {activity}")).ok()
}

/// Before 8.4 this ends the request. Since then it leaves an exception.
#[cold]
fn too_deep<T>() -> Option<T> {
    if PHP < Php::V8_4 {
        fatal!("Nesting level too deep - recursive dependency?");
    }
    throw!(Error, "Nesting level too deep - recursive dependency?");
    None
}

/// Compares by size, then key by key.
pub fn compare_tables(a: &HashTable, b: &HashTable) -> Ordering {
    if std::ptr::eq(a, b) {
        return Ordering::Equal;
    }
    let entry_order = |(key, value): (Key<'_>, &Value)| {
        let other = b.find(key).map(|slot| slot.direct().get()).filter(|other| !other.is_undefined());
        other.map_or(UNCOMPARABLE, |other| compare(value, &other))
    };
    without_recursion(a, || {
        a.len()
            .cmp(&b.len())
            .then_with(|| a.iter().map(entry_order).find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
    })
    .unwrap_or(UNCOMPARABLE)
}

pub fn compare_numbers(a: Number, b: Number) -> Ordering {
    match (a, b) {
        (Number::Int(a), Number::Int(b)) => a.cmp(&b),
        _ => a.to_float().partial_cmp(&b.to_float()).unwrap_or(UNCOMPARABLE),
    }
}

fn compare_number_to_string(number: Number, text: &[u8]) -> Ordering {
    match (number, parse_numeric(text)) {
        (_, Some(other)) => compare_numbers(number, other),
        (Number::Float(number), None) if number.is_nan() => UNCOMPARABLE,
        (Number::Float(number), None) => float_to_str(number).bytes().cmp(text),
        (Number::Int(number), None) => Str::from_int(number).bytes().cmp(text),
    }
}

/// Two numeric strings compare as numbers, unless a float cannot tell them apart.
pub fn compare_strings(a: &[u8], b: &[u8]) -> Ordering {
    if a.first() > Some(&b'9') || b.first() > Some(&b'9') {
        return a.first().cmp(&b.first()).then_with(|| a.cmp(b));
    }
    let whole = |text| numeric_prefix(text).filter(|prefix| prefix.is_whole);
    let Some((x, y)) = whole(a).and_then(|x| Some((x, whole(b)?))) else { return a.cmp(b) };
    match (x.number, y.number) {
        (Number::Float(p), Number::Float(q)) if p == q && ((x.overflowed && y.overflowed) || p.is_infinite()) => {
            a.cmp(b)
        }
        (Number::Float(p), Number::Int(_)) if x.overflowed => p.total_cmp(&0.0),
        (Number::Int(_), Number::Float(q)) if y.overflowed => 0f64.total_cmp(&q),
        (p, q) => compare_numbers(p, q),
    }
}

/// The standard comparison, where at least one side is an object.
pub fn compare_objects(a: &Value, b: &Value) -> Ordering {
    let (a, b) = match (a.kind(), b.kind()) {
        (Kind::Object(a), Kind::Object(b)) => (a, b),
        (Kind::Object(object), _) => return cast_like(object, b).map_or(Ordering::Greater, |cast| compare(&cast, b)),
        (_, Kind::Object(object)) => return cast_like(object, a).map_or(Ordering::Less, |cast| compare(a, &cast)),
        _ => return compare(a, b),
    };
    if !a.class().is(b.class()) {
        return UNCOMPARABLE;
    }
    if a.zend().is_lazy() || b.zend().is_lazy() {
        let initialize = crate::object::lazy::initialize;
        let Ok((a, b)) = initialize(a).and_then(|a| Ok((a, initialize(b)?))) else { return UNCOMPARABLE };
        return compare_tables(crate::object::property_table(&a), crate::object::property_table(&b));
    }
    if a.zend().table().is_some() || b.zend().table().is_some() {
        return compare_tables(crate::object::property_table(a), crate::object::property_table(b));
    }
    let slot_order = |(a, b): (&Slot, &Slot)| match (a.is_undefined(), b.is_undefined()) {
        (true, true) => Ordering::Equal,
        (false, false) => compare(&a.get(), &b.get()),
        _ => UNCOMPARABLE,
    };
    if descend("object comparison").is_none() {
        return UNCOMPARABLE;
    }
    if a.zend().slots().is_empty() && a.zend().header.has(gc_flags::PROTECTED) {
        return Ordering::Equal;
    }
    let first_difference = || a.zend().slots().iter().zip(b.zend().slots()).map(slot_order).find(|order| order.is_ne());
    a.guard_recursion(first_difference).or_else(too_deep).map_or(UNCOMPARABLE, |order| order.unwrap_or(Ordering::Equal))
}

/// The object as a value of the type of `other`.
fn cast_like(object: &Object, other: &Value) -> Option<Value> {
    let target = if let Kind::Bool(_) = other.kind() { cast_target::BOOL } else { other.plain().tag() as i32 };
    cast_object(object, target).or_else(|| {
        matches!(other.kind(), Kind::Int(_) | Kind::Float(_)).then(|| {
            raise!(
                NOTICE,
                "Object of class {} could not be converted to {}",
                object.class().name,
                other.basic_type_name()
            );
            1.into()
        })
    })
}

/// `strnatcmp`: runs of digits compare as numbers, or as fractions if one starts with a zero.
pub fn compare_naturally<'a>(mut a: &'a [u8], mut b: &'a [u8], ignore_case: bool) -> Ordering {
    if a.is_empty() || b.is_empty() {
        return a.len().cmp(&b.len());
    }
    for text in [&mut a, &mut b] {
        while let [b'0', b'0'..=b'9', ..] = text {
            *text = &text[1..];
        }
    }
    let run = |text: &[u8], test: fn(&u8) -> bool| text.iter().take_while(|byte| test(byte)).count();
    loop {
        for text in [&mut a, &mut b] {
            *text = &text[run(text, |byte| matches!(byte, b' ' | 9..=13))..];
        }
        let (digits_a, digits_b) = (run(a, u8::is_ascii_digit), run(b, u8::is_ascii_digit));
        if digits_a > 0 && digits_b > 0 {
            let by_length = if a[0] == b'0' || b[0] == b'0' { Ordering::Equal } else { digits_a.cmp(&digits_b) };
            let order = by_length.then(a[..digits_a].cmp(&b[..digits_b]));
            (a, b) = (&a[digits_a..], &b[digits_b..]);
            if order.is_ne() || a.is_empty() || b.is_empty() {
                return order.then(a.len().min(1).cmp(&b.len().min(1)));
            }
        }
        let first =
            |text: &[u8]| text.first().map_or(0, |&byte| if ignore_case { byte.to_ascii_uppercase() } else { byte });
        let order = first(a).cmp(&first(b));
        (a, b) = (a.get(1..).unwrap_or_default(), b.get(1..).unwrap_or_default());
        if order.is_ne() || a.is_empty() || b.is_empty() {
            return order.then(a.len().min(1).cmp(&b.len().min(1)));
        }
    }
}
