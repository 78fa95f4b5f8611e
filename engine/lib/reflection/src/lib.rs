//! The Reflection extension.

mod attribute;
mod class;
mod class_text;
mod constant;
mod coroutines;
mod enums;
mod extension;
mod function;
mod function_text;
mod global_constant;
mod hooks;
mod lazy;
mod method;
mod parameter;
mod property;
mod reference;
mod subject;
mod types;

use howdah_runtime::bytecode::flags;
use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "Reflection",
    classes: &[
        ReflectionException::SPEC,
        Reflection::SPEC,
        Reflector::SPEC,
        function::ReflectionFunctionAbstract::SPEC,
        function::ReflectionFunction::SPEC,
        coroutines::ReflectionGenerator::SPEC,
        parameter::ReflectionParameter::SPEC,
        types::ReflectionType::SPEC,
        types::ReflectionNamedType::SPEC,
        types::ReflectionUnionType::SPEC,
        types::ReflectionIntersectionType::SPEC,
        method::ReflectionMethod::SPEC,
        class::ReflectionClass::SPEC,
        class::ReflectionObject::SPEC,
        property::ReflectionProperty::SPEC,
        constant::ReflectionClassConstant::SPEC,
        extension::ReflectionExtension::SPEC,
        extension::ReflectionZendExtension::SPEC,
        reference::ReflectionReference::SPEC,
        attribute::ReflectionAttribute::SPEC,
        enums::ReflectionEnum::SPEC,
        enums::ReflectionEnumUnitCase::SPEC,
        enums::ReflectionEnumBackedCase::SPEC,
        coroutines::ReflectionFiber::SPEC,
        global_constant::ReflectionConstant::SPEC,
        hooks::PropertyHookType::SPEC,
    ],
    ..Library::EMPTY
};

#[php_class(extends = "Exception")]
impl ReflectionException {}

#[php_class(interface, implements = "Stringable")]
impl Reflector {}

#[php_class(tentative)]
impl Reflection {
    fn get_modifier_names(modifiers: i64) -> Array {
        modifier_names(modifiers as u32).collect()
    }
}

fn modifier_names(modifiers: u32) -> impl Iterator<Item = &'static str> {
    let visibility = if (modifiers & flags::VISIBILITY).is_power_of_two() { flags::VISIBILITY } else { 0 };
    let words = [
        (flags::ABSTRACT, "abstract"),
        (flags::FINAL, "final"),
        (if PHP >= Php::V8_4 { flags::VIRTUAL } else { 0 }, "virtual"),
        (visibility, howdah_runtime::classes::visibility_name(modifiers)),
        (flags::STATIC, "static"),
        (flags::READONLY | flags::READONLY_CLASS, "readonly"),
    ];
    words.into_iter().filter_map(move |(bits, word)| (modifiers & bits != 0).then_some(word))
}

/// The namespace of a name, empty if it has none, and the rest.
fn split_name(name: &[u8]) -> (Str, Str) {
    match name.iter().rposition(|&byte| byte == b'\\') {
        Some(last @ 1..) => (Str::new(&name[..last]), Str::new(&name[last + 1..])),
        _ => (Str::empty(), Str::new(name)),
    }
}
