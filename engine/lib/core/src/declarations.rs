//! Constants, and the lists of what a request has declared, loaded and opened.

use howdah_runtime::bytecode::SpecialClass;
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, ResourceType, builtin, call, classes, constants, functions, request, variables};

pub const CORE_FUNCTIONS: Functions = functions![
    define,
    defined,
    function_exists,
    get_included_files,
    get_defined_functions,
    get_defined_vars,
    get_resource_type,
    get_resource_id,
    get_resources,
    get_loaded_extensions,
    get_defined_constants,
    extension_loaded,
    get_extension_funcs,
];

pub const FUNCTIONS: Functions = functions![constant];

#[php_function]
fn define(constant_name: &Str, value: &Value, #[php(default = false)] case_insensitive: bool) -> PhpResult<bool> {
    if constant_name.windows(2).any(|pair| pair == b"::") {
        return Err(argument_error!(ValueError, 1, "cannot be a class constant"));
    }
    if case_insensitive {
        warning!(
            "Argument #3 ($case_insensitive) is ignored since declaration of case-insensitive constants is no longer supported"
        );
    }
    let value =
        without_references(value).ok_or_else(|| argument_error!(ValueError, 2, "cannot be a recursive array"))?;
    Ok(constants::define(constant_name, value))
}

/// A copy that no write to a variable can change, unless the value holds itself.
fn without_references(value: &Value) -> Option<Value> {
    call::check_native_stack();
    let Kind::Array(array) = value.kind() else { return Some(value.into()) };
    let copy =
        || array.iter().map(|(key, element)| Some((key, without_references(element)?))).collect::<Option<Vec<_>>>();
    Some(Array::from_pairs(array.guard_recursion(copy)??).into())
}

#[php_function]
fn defined(constant_name: &Str) -> PhpResult<bool> {
    let name = constant_name.strip_prefix(b"\\").unwrap_or(constant_name);
    let Some(colons) = name.windows(2).rposition(|pair| pair == b"::") else {
        return Ok(constants::find(name).is_some() || constants::halt_offset(name).is_some());
    };
    let class = match SpecialClass::named(&name[..colons]) {
        Some(_) => Some(classes::fetch(&name[..colons])?),
        None => classes::lookup(&name[..colons], classes::Autoload::Yes),
    };
    let found = class
        .filter(|class| class.kind_name() != "trait")
        .and_then(|class| class.constants.get_bytes(&name[colons + 2..]));
    Ok(found.is_some_and(|found| classes::is_visible(found.value.extra.get(), found.class, classes::scope())))
}

#[php_function]
fn constant(name: &Str) -> PhpResult {
    constants::get_by_any_name(name)
}

#[php_function]
fn function_exists(function: &Str) -> bool {
    functions::lookup(function).is_some()
}

#[php_function(alias = "get_required_files")]
fn get_included_files() -> Array {
    howdah_runtime::source::included_files().into_iter().collect()
}

#[php_function]
fn get_defined_functions(#[php(default = true)] exclude_disabled: bool) -> Array {
    if !exclude_disabled {
        deprecated!("Setting $exclude_disabled to false has no effect");
    }
    let (internal, user): (Vec<Str>, Vec<Str>) =
        functions::names().into_iter().partition(|name| functions::is_native(name));
    Array::from_pairs([("internal", Array::from_iter(internal)), ("user", Array::from_iter(user))])
}

#[php_function]
fn get_defined_vars(frame: &Frame) -> PhpResult<Array> {
    call::forbid_dynamic_call(frame)?;
    Ok(Array::from_pairs(variables::callers_table().iter().map(|(name, value)| (name, value.copy_element()))))
}

#[php_function]
fn get_resource_type(resource: &Resource) -> Str {
    resource.type_name()
}

#[php_function]
fn get_resource_id(resource: &Resource) -> i64 {
    resource.id()
}

#[php_function]
fn get_resources(#[php(default = null)] r#type: Option<&Str>) -> PhpResult<Array> {
    let mut resources = Resource::all();
    if let Some(wanted) = r#type {
        resources.retain(|resource| resource.type_name() == *wanted);
        if resources.is_empty() && *wanted != *"Unknown" && ResourceType::number_of(wanted).is_none() {
            return Err(argument_error!(ValueError, 1, "must be a valid resource type"));
        }
    }
    Ok(Array::from_pairs(resources.into_iter().map(|resource| (resource.id(), resource))))
}

#[php_function]
fn get_loaded_extensions(#[php(default = false)] zend_extensions: bool) -> Array {
    if zend_extensions {
        return howdah_runtime::hooks::ENGINE_EXTENSIONS.all().into_iter().map(|[name, ..]| name).collect();
    }
    request::modules().iter().map(|module| module.name).collect()
}

#[php_function]
fn get_defined_constants(#[php(default = false)] categorize: bool) -> Array {
    let entry = |constant: &'static constants::GlobalConstant| (&constant.name, constant.value.get_plain());
    if !categorize {
        return Array::from_pairs(constants::all().map(entry));
    }
    let modules = request::modules().into_iter().map(|module| module.name).zip(0..);
    let categories = modules.chain([("user", constants::USER_MODULE)]).map(|(name, number)| {
        (name, Array::from_pairs(constants::all().filter(|constant| constant.module() == number).map(entry)))
    });
    Array::from_pairs(categories.filter(|(_, members)| !members.is_empty()))
}

#[php_function]
fn extension_loaded(extension: &Str) -> bool {
    request::find_module(extension).is_some()
}

#[php_function]
fn get_extension_funcs(extension: &[u8]) -> OrFalse<Array> {
    let extension = if extension.eq_ignore_ascii_case(b"zend") { b"core" } else { extension };
    let names: Array = builtin::functions_of_extension(extension).into_iter().map(Function::name).collect();
    Some(names).filter(|names| !names.is_empty()).into()
}
