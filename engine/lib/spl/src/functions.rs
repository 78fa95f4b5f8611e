//! SPL's functions about classes, objects and iterators.

use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, elements, iterate};

pub const FUNCTIONS: Functions = functions![
    class_implements,
    class_parents,
    class_uses,
    spl_classes,
    spl_object_hash,
    spl_object_id,
    iterator_apply,
    iterator_count,
    iterator_to_array,
];

/// The names of the classes that are `related` to an object's class or a named one, as keys and as values.
fn relatives(
    subject: &Value,
    autoload: bool,
    related: impl FnOnce(&'static Class) -> Vec<&'static Class>,
) -> PhpResult<OrFalse<Array>> {
    let class = match subject.kind() {
        Kind::Object(object) => Some(object.class()),
        Kind::Str(name) => classes::lookup(name, if autoload { Autoload::Yes } else { Autoload::No }).or_else(|| {
            warning!("Class {name} does not exist{}", if autoload { " and could not be loaded" } else { "" });
            None
        }),
        _ => return Err(argument_error!(TypeError, 1, "must be of type object|string, {} given", subject.type_name())),
    };
    Ok(class.map(|class| Array::from_pairs(related(class).into_iter().map(|class| (&class.name, &class.name)))).into())
}

#[php_function]
fn class_implements(
    #[php(type = "")] object_or_class: &Value,
    #[php(default = true)] autoload: bool,
) -> PhpResult<OrFalse<Array>> {
    relatives(object_or_class, autoload, |class| class.interfaces().to_vec())
}

#[php_function]
fn class_parents(
    #[php(type = "")] object_or_class: &Value,
    #[php(default = true)] autoload: bool,
) -> PhpResult<OrFalse<Array>> {
    relatives(object_or_class, autoload, |class| class.lineage().skip(1).collect())
}

#[php_function]
fn class_uses(
    #[php(type = "")] object_or_class: &Value,
    #[php(default = true)] autoload: bool,
) -> PhpResult<OrFalse<Array>> {
    relatives(object_or_class, autoload, |class| class.traits.get().to_vec())
}

#[php_function]
fn spl_classes() -> Array {
    Array::from_pairs(class_names().into_iter().map(|name| (name, name)))
}

fn class_names() -> Vec<&'static str> {
    let libraries = builtin::libraries().into_iter().filter(|library| library.extension == "SPL");
    let mut names: Vec<&str> = libraries.flat_map(Library::class_specs).map(|class| class.name).collect();
    names.sort_unstable();
    names
}

/// The names of SPL's interfaces, or else of its classes, for `phpinfo`.
pub fn listed(interfaces: bool) -> Str {
    let mut names = class_names();
    names.retain(|name| (howdah_runtime::classes::builtin(name).kind_name() == "interface") == interfaces);
    Str::new(names.join(", "))
}

#[php_function]
pub fn spl_object_hash(object: &Object) -> Str {
    let mut digits = [b'0'; 32];
    for (digit, shift) in digits[8..16].iter_mut().zip((0..32).step_by(4).rev()) {
        *digit = b"0123456789abcdef"[(object.id() >> shift) as usize % 16];
    }
    Str::new(digits)
}

#[php_function]
fn spl_object_id(object: &Object) -> u32 {
    object.id()
}

/// Counts the steps of an iteration, the one at which `goes_on` says no included.
fn count_steps(iterator: &Object, goes_on: impl Fn() -> PhpResult<bool>) -> PhpResult<usize> {
    let mut count = 0;
    iterate::for_each(iterator, |_| {
        count += 1;
        goes_on()
    })?;
    Ok(count)
}

#[php_function]
fn iterator_apply(
    #[php(type = "Traversable")] iterator: &Object,
    callback: Callable,
    #[php(default = null)] args: Option<&Array>,
) -> PhpResult<usize> {
    let arguments: Vec<Value> = args.into_iter().flat_map(Array::values).cloned().collect();
    count_steps(iterator, || Ok(callback.call(&arguments)?.to_bool()))
}

#[php_function]
fn iterator_count(#[php(type = "Traversable|array")] iterator: &Value) -> PhpResult<usize> {
    iterator.as_object().map_or_else(|| Ok(iterator.to_array().len()), |iterator| count_steps(iterator, || Ok(true)))
}

#[php_function]
fn iterator_to_array(
    #[php(type = "Traversable|array")] iterator: &Value,
    #[php(default = true)] preserve_keys: bool,
) -> PhpResult<Array> {
    let Some(iterator) = iterator.as_object() else {
        let array = iterator.to_array();
        return Ok(if preserve_keys { array } else { array.values().map(Value::copy_element).collect() });
    };
    let mut array = Array::new();
    iterate::for_each(iterator, |traversal| {
        let value = traversal.current()?;
        if preserve_keys {
            array.set(elements::key(&traversal.key()?)?, value)
        } else {
            array.push(value)
        }
        Ok(true)
    })?;
    Ok(array)
}
