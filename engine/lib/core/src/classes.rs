//! Asking about classes and objects.

use howdah_runtime::bytecode::flags;
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, class_flags, convert, function_flags, object, property_check};

pub const FUNCTIONS: Functions = functions![
    get_class,
    get_called_class,
    get_parent_class,
    is_subclass_of,
    is_a,
    get_class_vars,
    get_object_vars,
    get_mangled_object_vars,
    get_class_methods,
    method_exists,
    property_exists,
    class_exists,
    interface_exists,
    trait_exists,
    enum_exists,
    class_alias,
    get_declared_classes,
    get_declared_traits,
    get_declared_interfaces,
];

fn find(name: &[u8], autoload: bool) -> Option<&'static Class> {
    classes::lookup(name, if autoload { Autoload::Yes } else { Autoload::No })
}

/// The class of an object, or the one that a string names.
fn class_of(object_or_class: &Value) -> Option<&'static Class> {
    match object_or_class.kind() {
        Kind::Object(object) => Some(object.class()),
        Kind::Str(name) => find(name, true),
        _ => None,
    }
}

fn required_class_of(object_or_class: &Value) -> PhpResult<&'static Class> {
    class_of(object_or_class).ok_or_else(|| {
        let given = object_or_class.type_name();
        argument_error!(TypeError, 1, "must be an object or a valid class name, {given} given")
    })
}

/// As [`class_of`], but anything but an object or a string is an error.
fn checked_class_of(object_or_class: &Value) -> PhpResult<Option<&'static Class>> {
    match object_or_class.kind() {
        Kind::Object(_) | Kind::Str(_) => Ok(class_of(object_or_class)),
        _ => Err(argument_error!(TypeError, 1, "must be of type object|string, {} given", object_or_class.type_name())),
    }
}

fn deprecate_omission(function: &str) -> PhpResult<()> {
    if PHP >= Php::V8_3 {
        raise!(DEPRECATED, "Calling {function}() without arguments is deprecated");
    }
    howdah_runtime::exception::check()
}

#[php_function]
fn get_class(object: Omissible<&Object>) -> PhpResult<Str> {
    let class = object.0.map(Object::class).or_else(classes::scope);
    if object.0.is_none() && class.is_some() {
        deprecate_omission("get_class")?;
    }
    class
        .map(|class| class.name.clone())
        .ok_or_else(|| throw!(Error, "get_class() without arguments must be called from within a class"))
}

#[php_function]
fn get_called_class() -> PhpResult<Str> {
    classes::called_class()
        .map(|class| class.name.clone())
        .ok_or_else(|| throw!(Error, "get_called_class() must be called from within a class"))
}

#[php_function]
fn get_parent_class(
    #[php(type = "object|string", unchecked)] object_or_class: Omissible<&Value>,
) -> PhpResult<OrFalse<Str>> {
    if object_or_class.0.is_none() {
        deprecate_omission("get_parent_class")?;
    }
    let class = object_or_class.0.map(required_class_of).transpose()?.or_else(classes::scope);
    Ok(class.and_then(|class| class.parent.get()).map(|parent| parent.name.clone()).into())
}

/// The subject's class and the named one, if the first is the second or descends from it.
fn descent(subject: &Value, name: &[u8], allow_string: bool) -> Option<(&'static Class, &'static Class)> {
    let class = class_of(Some(subject).filter(|subject| allow_string || subject.as_object().is_some())?)?;
    find(name, false).filter(|ancestor| class.is_a(ancestor)).map(|ancestor| (class, ancestor))
}

#[php_function]
fn is_subclass_of(object_or_class: &Value, class: &Str, #[php(default = true)] allow_string: bool) -> bool {
    descent(object_or_class, class, allow_string).is_some_and(|(class, ancestor)| !class.is(ancestor))
}

#[php_function]
fn is_a(object_or_class: &Value, class: &Str, #[php(default = false)] allow_string: bool) -> bool {
    descent(object_or_class, class, allow_string).is_some()
}

#[php_function]
fn get_class_vars(#[php(type = "string", unchecked)] class: &Value) -> PhpResult<Array> {
    let name = class.to_str()?;
    let class =
        find(&name, true).ok_or_else(|| argument_error!(TypeError, 1, "must be a valid class name, {name} given"))?;
    classes::evaluate_members(class)?;
    let mut variables = Array::new();
    for (wants_static, defaults) in [(false, class.defaults()), (true, class.static_defaults())] {
        for (name, property) in class
            .properties
            .iter()
            .filter(|(_, property)| property.is_static() == wants_static && !property.is_virtual())
        {
            let default = defaults[property.index()].direct().get();
            if classes::is_visible(property.flags.get(), property.class, classes::scope()) {
                let default = (!default.is_undefined()).then(|| classes::peek_default(default.plain(), property.class));
                variables.set(name, default.transpose()?);
            }
        }
    }
    Ok(variables)
}

#[php_function]
fn get_object_vars(object: &Object) -> Array {
    if object.class().hooked_property_count.get() == 0 {
        return object.visible_properties(classes::scope());
    }
    convert::properties_to_elements(object::standard_properties_for(object, PropertiesFor::ObjectVariables))
}

#[php_function]
fn get_mangled_object_vars(object: &Object) -> Array {
    convert::properties_to_elements(object.properties_as_they_are())
}

#[php_function]
fn get_class_methods(#[php(type = "object|string", unchecked)] object_or_class: &Value) -> PhpResult<Array> {
    let (class, scope) = (required_class_of(object_or_class)?, classes::scope());
    let is_visible = |method: &&Function| classes::is_visible(method.flags.get(), method.scope.unwrap_or(class), scope);
    Ok(class.methods.values().filter(is_visible).map(Function::name).collect())
}

#[php_function]
fn method_exists(#[php(type = "")] object_or_class: &Value, method: &Str) -> PhpResult<bool> {
    let Some(class) = checked_class_of(object_or_class)? else { return Ok(false) };
    let object = object_or_class.as_object();
    if let Some(found) = class.method(method) {
        // A class has no share in its parent's private methods, although its objects do.
        return Ok(object.is_some() || !found.has(flags::PRIVATE) || found.scope.is_some_and(|scope| scope.is(class)));
    }
    if class.is(Closure::class()) {
        return Ok(method.eq_ignore_ascii_case(b"__invoke"));
    }
    let provided = object
        .filter(|object| !object::has_standard_methods(object))
        .and_then(|object| (object.handlers().get_method)(&mut object.lend(), method.lend(), None))
        .map(|method| {
            howdah_runtime::call::foreign::for_any_calls(method, howdah_runtime::call::foreign::Maker::Method)
        });
    Ok(provided.is_some_and(|provided| !provided.has(function_flags::TRAMPOLINE)))
}

#[php_function]
fn property_exists(#[php(type = "")] object_or_class: &Value, property: &Str) -> PhpResult<bool> {
    let Some(class) = checked_class_of(object_or_class)? else { return Ok(false) };
    if class.properties.get(property).is_some_and(|found| !found.has(flags::PRIVATE) || found.class.is(class)) {
        return Ok(true);
    }
    object_or_class.as_object().map_or(Ok(false), |object| object.has(property, property_check::EXISTS))
}

const NOT_A_CLASS: u32 = class_flags::INTERFACE | class_flags::TRAIT;

#[php_function]
fn class_exists(class: &Str, #[php(default = true)] autoload: bool) -> bool {
    find(class, autoload).is_some_and(|class| !class.has(NOT_A_CLASS))
}

#[php_function]
fn interface_exists(interface: &Str, #[php(default = true)] autoload: bool) -> bool {
    find(interface, autoload).is_some_and(|class| class.has(class_flags::INTERFACE))
}

#[php_function]
fn trait_exists(r#trait: &Str, #[php(default = true)] autoload: bool) -> bool {
    find(r#trait, autoload).is_some_and(|class| class.has(class_flags::TRAIT))
}

#[php_function]
fn enum_exists(r#enum: &Str, #[php(default = true)] autoload: bool) -> bool {
    find(r#enum, autoload).is_some_and(|class| class.has(class_flags::ENUM))
}

const RESERVED_NAMES: &str =
    "bool false float int null parent self static string true void never iterable object mixed";

#[php_function]
fn class_alias(class: &Str, alias: &Str, #[php(default = true)] autoload: bool) -> PhpResult<bool> {
    let Some(original) = find(class, autoload) else {
        raise!(WARNING, "Class \"{class}\" not found");
        return Ok(false);
    };
    if PHP < Php::V8_3 && !original.is_user() {
        return Err(argument_error!(ValueError, 1, "must be a user-defined class name, internal class name given"));
    }
    let short_name = howdah_runtime::constants::unqualified(alias);
    if RESERVED_NAMES.split(' ').any(|reserved| short_name.eq_ignore_ascii_case(reserved.as_bytes())) {
        if PHP >= Php::V8_4 {
            raise!(COMPILE_ERROR, "Cannot use \"{}\" as a class alias as it is reserved", alias.lowercase());
        }
        raise!(COMPILE_ERROR, "Cannot use '{}' as class name as it is reserved", alias.lowercase());
    } else if PHP >= Php::V8_4 && alias == "_" {
        raise!(DEPRECATED, "Using \"_\" as a class alias is deprecated since 8.4");
    }
    let is_new = classes::register(alias, original);
    if !is_new {
        raise!(WARNING, "{}", classes::name_in_use(original, Some(alias)));
    }
    Ok(is_new)
}

/// The names of the classes of one kind. An alias is listed in lower case.
fn declared(kind: u32) -> Array {
    let of_kind = classes::all().into_iter().filter(|(_, class)| class.flags.get() & NOT_A_CLASS == kind);
    of_kind.map(|(key, class)| if key.eq_ignore_ascii_case(&class.name) { class.name.clone() } else { key }).collect()
}

#[php_function]
fn get_declared_classes() -> Array {
    declared(0)
}

#[php_function]
fn get_declared_traits() -> Array {
    declared(class_flags::TRAIT)
}

#[php_function]
fn get_declared_interfaces() -> Array {
    declared(class_flags::INTERFACE)
}
