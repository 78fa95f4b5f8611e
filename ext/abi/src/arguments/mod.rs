//! The arguments of a hosted function: the slow paths and errors of the inlined parser, and the one with a format.

mod specification;

use howdah_runtime::builtin::{deprecate_null, wrong_argument_count};
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::types;
use howdah_runtime::zend::ZString;

use crate::prelude::*;

/// Whether a scalar may be coerced for an argument, which for null raises a deprecation.
fn may_coerce(argument: &Slot, number: u32, expected: &str) -> bool {
    !types::caller_is_strict() && accepts_null(argument, number, expected)
}

fn accepts_null(argument: &Slot, number: u32, expected: &str) -> bool {
    !argument.is_null()
        || EG
            .frame()
            .is_none_or(|frame| deprecate_null(frame.function(), number as usize - 1, &expected.into()).is_ok())
}

fn weak_int(argument: &Slot, number: u32) -> Option<i64> {
    accepts_null(argument, number, "int").then(|| types::weak_int(&argument.get()))?
}

fn weak_bool(argument: &Slot, number: u32) -> Option<bool> {
    (argument.tag() <= Tag::Str && accepts_null(argument, number, "bool")).then(|| argument.get().to_bool())
}

fn weak_float(argument: &Slot, number: u32) -> Option<f64> {
    accepts_null(argument, number, "float").then(|| types::weak_number(&argument.get()))?.map(Number::to_float)
}

/// The argument itself is replaced, and so keeps the result alive.
fn weak_str(argument: &Slot, number: u32) -> Option<&Str> {
    argument.set(accepts_null(argument, number, "string").then(|| types::weak_str(&argument.get()))??.into());
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    unsafe { argument.peek() }.as_str()
}

fn coerce_to_int(argument: &Slot, number: u32) -> Option<i64> {
    if types::caller_is_strict() { None } else { weak_int(argument, number) }
}

fn coerce_to_bool(argument: &Slot, number: u32) -> Option<bool> {
    if types::caller_is_strict() { None } else { weak_bool(argument, number) }
}

fn coerce_to_float(argument: &Slot, number: u32) -> Option<f64> {
    if !argument.is(Tag::Int) && types::caller_is_strict() { None } else { weak_float(argument, number) }
}

fn coerce_to_str(argument: &Slot, number: u32) -> Option<&Str> {
    if types::caller_is_strict() { None } else { weak_str(argument, number) }
}

fn coerce_to_number(argument: &Slot, number: u32) -> Option<&Slot> {
    argument.set(may_coerce(argument, number, "int|float").then(|| types::weak_number(&argument.get()))??.into());
    Some(argument)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_long_weak(argument: &Slot, result: OutPointer<i64>, number: u32) -> bool {
    weak_int(argument, number).map(|value| result.put(value)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_bool_weak(argument: &Slot, result: OutPointer<bool>, number: u32) -> bool {
    weak_bool(argument, number).map(|value| result.put(value)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_double_weak(argument: &Slot, result: OutPointer<f64>, number: u32) -> bool {
    weak_float(argument, number).map(|value| result.put(value)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_str_weak(argument: &Slot, result: OutPointer<*mut ZString>, number: u32) -> bool {
    weak_str(argument, number).map(|value| result.put(value.as_raw())).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_long_slow(argument: &Slot, result: OutPointer<i64>, number: u32) -> bool {
    coerce_to_int(argument, number).map(|value| result.put(value)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_bool_slow(argument: &Slot, result: OutPointer<bool>, number: u32) -> bool {
    coerce_to_bool(argument, number).map(|value| result.put(value)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_double_slow(argument: &Slot, result: OutPointer<f64>, number: u32) -> bool {
    coerce_to_float(argument, number).map(|value| result.put(value)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_str_slow(argument: &Slot, result: OutPointer<*mut ZString>, number: u32) -> bool {
    coerce_to_str(argument, number).map(|value| result.put(value.as_raw())).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_number_slow(argument: &Slot, result: OutPointer<*const Slot>, number: u32) -> bool {
    coerce_to_number(argument, number).map(|value| result.put(value)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_str_or_long_slow(
    argument: &Slot,
    text: OutPointer<*mut ZString>,
    integer: OutPointer<i64>,
    number: u32,
) -> bool {
    let found = match coerce_to_int(argument, number) {
        Some(value) => Some((null_mut(), value)),
        None => coerce_to_str(argument, number).map(|value| (value.as_raw(), 0)),
    };
    found.map(|found| (text.put(found.0), integer.put(found.1))).is_some()
}

#[unsafe(export_name = symbol!(since V8_3, zend_parse_arg_number_or_str_slow))]
extern "C-unwind" fn zend_parse_arg_number_or_str_slow(
    argument: &Slot,
    result: OutPointer<*const Slot>,
    number: u32,
) -> bool {
    let coerce = || match argument.tag() {
        Tag::Object => types::weak_str(&argument.get()).map(Value::from),
        tag => (tag <= Tag::True).then(|| argument.get().to_int().into()),
    };
    let Some(value) = may_coerce(argument, number, "string|int|float").then(coerce).flatten() else { return false };
    argument.set(value);
    result.put(argument);
    true
}

// Only a handler without a frame calls these. The engine calls none, so one that runs was called by a handler with a frame.
aliases! { since V8_4:
    zend_flf_parse_arg_bool_slow = zend_parse_arg_bool_slow;
    zend_flf_parse_arg_long_slow = zend_parse_arg_long_slow;
    zend_flf_parse_arg_str_slow = zend_parse_arg_str_slow;
}

/// Lends the first arguments: the copies are no holders.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_parameters_array_ex(count: u32, copies: *mut Value) -> c_int {
    let arguments = EG.frame().and_then(|frame| frame.arguments().get(..count as usize));
    for (index, argument) in arguments.into_iter().flatten().enumerate() {
        OutPointer::at(copies.wrapping_add(index)).put(moved(argument));
    }
    status(arguments.is_some())
}

/// Appends the first arguments to an array.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_copy_parameters_array(count: u32, array: &Value) -> c_int {
    let arguments = EG.frame().and_then(|frame| frame.arguments().get(..count as usize));
    let Some((arguments, array)) = arguments.zip(array.as_array()) else { return FAILURE };
    for argument in arguments {
        crate::hash::append(array.zend(), &uncounted(argument.get()));
    }
    SUCCESS
}

/// The class that an argument names, or else the end of the sentence that says why there is none.
fn class_named_by(argument: &Slot, base: Option<&'static Class>, or_null: &str) -> Result<&'static Class, Str> {
    let name = argument.get().to_str().map_err(|_| Str::empty())?;
    match (classes::lookup(&name, Autoload::Yes), base) {
        (class, Some(base)) if !class.is_some_and(|class| class.is_a(base)) => {
            Err(text!("a class name derived from {}{or_null}, {name} given", base.name))
        }
        (class, _) => class.ok_or_else(|| text!("a valid class name{or_null}, {name} given")),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_arg_class(
    argument: &Slot,
    class: &mut Option<&'static Class>,
    number: u32,
    nullable: bool,
) -> bool {
    let base = class.take();
    if nullable && argument.is_null() {
        return true;
    }
    *class = class_named_by(argument, base, "").map_err(|why| refuse(number, &why)).ok();
    class.is_some()
}

fn refuse(number: u32, expectation: &Str) {
    argument_error!(TypeError, number as usize, "must be {expectation}");
}

fn refuse_nul(number: u32) {
    argument_error!(ValueError, number as usize, "must not contain any null bytes");
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_unexpected_extra_named_error() {
    let name = EG.frame().map(|frame| frame.function().qualified_name()).unwrap_or_default();
    throw!(ArgumentCountError, "{name}() does not accept unknown named parameters");
}

/// By `zend_expected_type`, in which each is followed by the same with null.
const EXPECTED: [[&str; 2]; 17] = [
    ["of type int", "of type ?int"],
    ["of type bool", "of type ?bool"],
    ["of type string", "of type ?string"],
    ["of type array", "of type ?array"],
    ["of type array|int", "of type array|int|null"],
    ["of type Traversable|array", "of type Traversable|array|null"],
    ["a valid callback", "a valid callback or null"],
    ["of type resource", "of type resource or null"],
    ["of type string", "of type ?string"],
    ["of type object", "of type ?object"],
    ["of type float", "of type ?float"],
    ["of type int|float", "of type int|float|null"],
    ["of type string|int|float", "of type string|int|float|null"],
    ["of type array|string", "of type array|string|null"],
    ["of type string|int", "of type string|int|null"],
    ["an object or a valid class name", "an object, a valid class name, or null"],
    ["of type object|string", "of type object|string|null"],
];
const EXPECTED_PATH: usize = 8;
/// Before 8.3, those after it had its place.
const EXPECTED_NUMBER_OR_STRING: usize = 12;

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_parameter_type_error(number: u32, expected: u32, argument: &Slot) {
    let (kind, nullable) = (expected as usize / 2, expected as usize % 2);
    let kind = kind + usize::from(PHP < Php::V8_3 && kind >= EXPECTED_NUMBER_OR_STRING);
    if kind == EXPECTED_PATH && argument.is(Tag::Str) {
        return refuse_nul(number);
    }
    watch::refuses((number as usize).checked_sub(1));
    refuse(number, &text!("{}, {} given", EXPECTED[kind][nullable], argument.get().type_name()));
}

/// The errors for an argument that is not of a class, each with what stands around the name of that.
macro_rules! class_errors {
    ($($name:ident $before:literal $after:literal,)*) => {$(
        #[unsafe(no_mangle)]
        extern "C-unwind" fn $name(number: u32, class: CText, argument: &Slot) {
            refuse(number, &text!("of type {}{class}{}, {} given", $before, $after, argument.get().type_name()));
        }
    )*};
}

class_errors! {
    zend_wrong_parameter_class_error "" "",
    zend_wrong_parameter_class_or_null_error "?" "",
    zend_wrong_parameter_class_or_string_error "" "|string",
    zend_wrong_parameter_class_or_string_or_null_error "" "|string|null",
    zend_wrong_parameter_class_or_long_error "" "|int",
    zend_wrong_parameter_class_or_long_or_null_error "" "|int|null",
}

/// Frees the reason.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_callback_error(number: u32, why: CText) {
    refuse(number, &text!("a valid callback, {why}"));
    crate::memory::free(why.address().cast_mut(), false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_callback_or_null_error(number: u32, why: CText) {
    refuse(number, &text!("a valid callback or null, {why}"));
    crate::memory::free(why.address().cast_mut(), false);
}

/// `code` is one of the `ZPP_ERROR` constants.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_parameter_error(
    code: c_int,
    number: u32,
    name: CText,
    expected: u32,
    argument: Option<&Slot>,
) {
    let argument = argument.unwrap_or(&EG.uninitialized_zval);
    match code {
        2 => zend_wrong_callback_error(number, name),
        3 => zend_wrong_parameter_class_error(number, name, argument),
        4 => zend_wrong_parameter_class_or_null_error(number, name, argument),
        5 => zend_wrong_parameter_class_or_string_error(number, name, argument),
        6 => zend_wrong_parameter_class_or_string_or_null_error(number, name, argument),
        7 => zend_wrong_parameter_class_or_long_error(number, name, argument),
        8 => zend_wrong_parameter_class_or_long_or_null_error(number, name, argument),
        9 => zend_wrong_parameter_type_error(number, expected, argument),
        11 => zend_unexpected_extra_named_error(),
        12 => zend_wrong_callback_or_null_error(number, name),
        _ => {}
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_parameters_count_error(least: u32, most: u32) {
    if let Some(frame) = EG.frame().filter(|_| !exception::is_pending()) {
        watch::refuses(None);
        wrong_argument_count(frame, least, Some(most));
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_parameters_none_error() {
    zend_wrong_parameters_count_error(0, 0);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_wrong_param_count() {
    let name = EG.frame().map(|frame| frame.function().qualified_name()).unwrap_or_default();
    throw!(ArgumentCountError, "Wrong parameter count for {name}()");
}
