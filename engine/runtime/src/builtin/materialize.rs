//! Building a function or a class from its spec.

use howdah_bytecode::{Literal, flags, type_bits};

use super::notation::{evaluate_default, parse_type};
use super::{ClassSpec, FunctionSpec, ParameterSpec, TypeSpec, libraries};
use crate::classes::{self, enums, members};
use crate::prelude::*;
use crate::zend::{function_flags, type_flags};
use crate::{Parameter, memory};

pub(crate) fn materialize_function(spec: &FunctionSpec, scope: Option<&'static Class>) -> &'static Function {
    let mut function = Function {
        kind: Function::NATIVE,
        name: Some(Str::intern(spec.name)),
        scope,
        handler: spec.handler,
        ..Function::default()
    };
    let visibility = if scope.is_none() { flags::PUBLIC } else { 0 };
    function.flags.set(spec.flags & !FunctionSpec::TENTATIVE | visibility | function_flags::USER_ARG_INFO);
    let parameters = spec.parameters.iter().map(|parameter| {
        let prefers = parameter.mode & type_flags::PREFER_REFERENCE != 0;
        let mode = parameter.mode & !ParameterSpec::OMISSIBLE & !if prefers { type_flags::BY_REFERENCE } else { 0 };
        Parameter {
            name: Str::intern(parameter.name),
            declared_type: parse_type(parameter.declared_type).with(mode),
            default_source: parameter.default.map(Str::intern),
        }
    });
    let is_required = |parameter: &ParameterSpec| {
        parameter.default.is_none() && parameter.mode & (ParameterSpec::OMISSIBLE | type_flags::VARIADIC) == 0
    };
    let required = spec.parameters.iter().rposition(is_required).map_or(0, |last| last + 1);
    let tentative = if spec.flags & FunctionSpec::TENTATIVE != 0 { type_flags::TENTATIVE } else { 0 };
    function.set_signature(parse_type(spec.returns).with(tentative), parameters.collect(), required as u32, true);
    if let Some(deprecation) = spec.deprecation.filter(|_| PHP >= Php::V8_4) {
        deprecation.note(&function);
    }
    memory::keep_for_process(function)
}

/// `publish` is told of the class before its `setup` runs, which may ask for it.
pub(crate) fn materialize_class(spec: &'static ClassSpec, publish: impl FnOnce(&'static Class)) -> &'static Class {
    let class = Class::new(Str::intern(spec.name), spec.flags, None);
    class.builtin.set(Some(spec));
    class.state_factory.set(spec.state.as_ref().map(|factory| factory as _));
    let owner = libraries().into_iter().find(|library| library.classes.iter().any(|known| known.name == spec.name));
    class.module_name.set(owner.map_or("Core", |library| library.extension));
    if spec.state.is_some() {
        class.create_object.set(Some(crate::object::create_native));
    }
    for method in spec.methods.iter().filter(|method| !method.name.is_empty()) {
        members::add_method(class, &Str::intern_lowercase(method.name), materialize_function(method, Some(class)));
    }
    let named =
        |names: &'static str| names.split(',').map(str::trim).filter(|name| !name.is_empty()).map(classes::builtin);
    classes::link_native(class, named(spec.parent).next(), named(spec.interfaces).collect());
    for constant in spec.constants.iter().filter(|constant| !constant.name.is_empty()) {
        let (value, modifiers) = ((constant.value)(), flags::PUBLIC | constant.flags);
        let declared = if PHP >= Php::V8_4 && constant.is_typed { value.basic_type_name() } else { "" };
        let declared = parse_type(TypeSpec::written(declared));
        members::add_typed_constant(class, &Str::intern(constant.name), value, modifiers, declared, None);
    }
    add_cases(class, spec);
    spec.properties.iter().for_each(|source| add_property(class, source));
    publish(class);
    spec.setup.into_iter().for_each(|setup| setup(class));
    class
}

fn add_cases(class: &'static Class, spec: &ClassSpec) {
    let Some((_, first_value)) = spec.cases.first() else { return };

    enums::make_native(class, first_value.map(|_| type_bits::STRING));
    // The declarations of the cases outlast the request that asks for the enum.
    crate::heap::native::unscanned(|| {
        for (name, value) in spec.cases {
            enums::add_native_case(class, name.as_bytes(), value.map(|text| Literal::Str(text.as_bytes().into())));
        }
    });
}

/// Reads `protected ?int $name = 0`.
fn add_property(class: &'static Class, source: &'static str) {
    let (head, default) = source.split_once(" = ").map_or((source, None), |(head, default)| (head, Some(default)));
    let (mut modifiers, mut type_text, mut name) = (0, "", "");
    for word in head.split(' ') {
        match word {
            "public" => modifiers |= flags::PUBLIC,
            "protected" => modifiers |= flags::PROTECTED,
            "private" => modifiers |= flags::PRIVATE,
            "static" => modifiers |= flags::STATIC,
            "readonly" => modifiers |= flags::READONLY,
            _ => match word.strip_prefix('$') {
                Some(bare) => name = bare,
                None => type_text = word,
            },
        }
    }
    let absent = if type_text.is_empty() { Value::NULL } else { Value::UNDEFINED };
    let default = default.and_then(|source| evaluate_default(source.as_bytes(), Some(class)).ok()).unwrap_or(absent);
    members::add_property(
        class,
        &Str::intern(name),
        default,
        modifiers,
        parse_type(TypeSpec::written(type_text)),
        None,
    );
}
