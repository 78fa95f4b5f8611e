//! PHP's serialization format.
//!
//! Values are numbered as they are written or read, and `r:N` and `R:N` refer back by number. A [`Serializer`] or an
//! [`Unserializer`] that begins within a class's own hook goes on with the numbering of the one that called the hook.

pub mod incomplete;
mod nesting;
mod places;
mod reader;
mod scanner;
mod unserializer;
mod writer;

use howdah_runtime::prelude::*;
use howdah_runtime::{exception, ini};

pub use nesting::isolated;
pub use unserializer::Unserializer;
pub use writer::Serializer;

pub static LIBRARY: Library = Library {
    extension: "standard",
    functions: &[functions![serialize, unserialize]],
    classes: &[incomplete::IncompleteClass::SPEC],
    settings: &[howdah_runtime::quantity_setting!("unserialize_max_depth", "4096")],
    ..Library::EMPTY
};

#[php_function]
pub fn serialize(value: &Value) -> PhpResult<StrBuf> {
    let mut text = StrBuf::new();
    Serializer::begin().write(&mut text, value)?;
    Ok(text)
}

#[php_function]
pub fn unserialize(data: &[u8], #[php(default = [])] options: &Array) -> PhpResult {
    unserialize_for("unserialize", data, options)
}

/// `function` is the name that an error about the options begins with.
pub fn unserialize_for(function: &str, data: &[u8], options: &Array) -> PhpResult {
    let unserializer = Unserializer::begin();
    let mut limits = unserializer.limits();
    if let Some(allowed) = options.get("allowed_classes") {
        limits.allowed_classes = allowed_classes(function, allowed)?;
    }
    if let Some(depth) = options.get("max_depth") {
        limits.max_depth = max_depth(function, depth)?;
        limits.depth = 0;
    }
    let outer_limits = unserializer.replace_limits(limits);
    let mut position = 0;
    unserializer.expect_only(data);
    let value = unserializer.read(data, &mut position);
    unserializer.replace_limits(outer_limits);
    if value.is_none() && !exception::is_pending() {
        complain(format_args!("Error at offset {position} of {} bytes", data.len()));
    } else if PHP >= Php::V8_3 && value.is_some() && position < data.len() {
        warning!("Extra data starting at offset {position} of {} bytes", data.len());
    }
    // This calls `__wakeup`, which may assign to the value if that is a reference.
    drop(unserializer);
    exception::check().map(|()| value.map_or(Value::FALSE, Value::into_plain))
}

/// Raises what was a notice before 8.3, and is a warning since.
fn complain(message: std::fmt::Arguments<'_>) {
    if PHP >= Php::V8_3 { warning!("{message}") } else { notice!("{message}") }
}

fn wrong_option(function: &str, name: &str, expected: &str, given: &Value) -> Thrown {
    throw!(TypeError, "{function}(): Option \"{name}\" must be of type {expected}, {} given", given.type_name())
}

fn allowed_classes(function: &str, option: &Value) -> PhpResult<Option<Array>> {
    match option.kind() {
        Kind::Bool(allows_all) => Ok((!allows_all).then(Array::new)),
        Kind::Array(names) => {
            let names = names.values().map(|name| Ok((allowed_class(function, name)?.lowercase(), ())));
            Ok(Some(Array::from_pairs(names.collect::<PhpResult<Vec<_>>>()?)))
        }
        _ => Err(wrong_option(function, "allowed_classes", "array|bool", option)),
    }
}

fn allowed_class(function: &str, name: &Value) -> PhpResult<Str> {
    const RULE: &str = "Option \"allowed_classes\" must be an array of class names";
    if PHP >= Php::V8_4 && !matches!(name.kind(), Kind::Str(_) | Kind::Object(_)) {
        return Err(throw!(TypeError, "{function}(): {RULE}, {} given", name.type_name()));
    }
    let name = name.to_str()?;
    if PHP >= Php::V8_4 && !reader::is_class_name(&name) {
        return Err(throw!(ValueError, "{function}(): {RULE}, \"{name}\" given"));
    }
    Ok(name)
}

fn max_depth(function: &str, option: &Value) -> PhpResult<i64> {
    match option.as_int() {
        None => Err(wrong_option(function, "max_depth", "int", option)),
        Some(..0) => Err(throw!(ValueError, "{function}(): Option \"max_depth\" must be greater than 0")),
        Some(depth) => Ok(depth),
    }
}

/// What an [`Unserializer`] accepts.
#[derive(Clone)]
pub struct Limits {
    /// The lower-case names of the classes that may be instantiated, as keys. `None` allows all.
    pub allowed_classes: Option<Array>,
    /// Zero or less for no limit.
    pub max_depth: i64,
    /// How many arrays and objects are open.
    pub depth: i64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { allowed_classes: None, max_depth: ini::int("unserialize_max_depth"), depth: 0 }
    }
}
