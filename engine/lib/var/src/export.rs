//! `var_export`.

use howdah_runtime::language::StdClass;
use howdah_runtime::number::format_float;
use howdah_runtime::object::{Walk, guard_walk};
use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, Property, call, class_flags, classes, ini, output};

pub const FUNCTIONS: Functions = functions![var_export];

#[php_function]
fn var_export(value: &Value, #[php(default = false)] r#return: bool) -> Option<Str> {
    let source = export(value);
    if !r#return {
        output::write(&source);
    }
    r#return.then_some(source)
}

/// PHP source that makes the value.
pub fn export(value: &Value) -> Str {
    export_indented(value, 0)
}

pub fn export_indented(value: &Value, indent: usize) -> Str {
    let mut source = StrBuf::new();
    push_value(&mut source, value, indent);
    source.finish()
}

fn push_value(source: &mut StrBuf, value: &Value, indent: usize) {
    call::check_native_stack();
    let value = Value::from(value);
    match value.kind() {
        Kind::Null | Kind::Resource(_) => write!(source, "NULL"),
        Kind::Bool(truth) => write!(source, "{truth}"),
        // The literal would be read as the negation of a float.
        Kind::Int(i64::MIN) => write!(source, "{}-1", i64::MIN + 1),
        Kind::Int(number) => write!(source, "{number}"),
        Kind::Float(number) => {
            let digits = format_float(number, ini::int("serialize_precision"));
            let looks_whole = number.is_finite() && !digits.contains(['.', 'E']);
            source.push(digits).push(if looks_whole { ".0" } else { "" });
        }
        Kind::Str(string) => push_string(source, string),
        Kind::Array(array) => {
            array.guard_recursion(|| push_array(source, array, indent)).unwrap_or_else(|| refuse_cycle(source));
        }
        Kind::Object(object) => {
            guard_walk(object, Walk::Export, || push_object(source, object, indent))
                .unwrap_or_else(|| refuse_cycle(source));
        }
    }
}

fn refuse_cycle(source: &mut StrBuf) {
    source.push("NULL");
    raise!(WARNING, "var_export does not handle circular references");
}

fn push_string(source: &mut StrBuf, mut string: &[u8]) {
    source.push("'");
    while let Some(at) = string.iter().position(|byte| matches!(byte, 0 | b'\'' | b'\\')) {
        source.push(&string[..at]);
        match string[at] {
            0 => source.push(r#"' . "\0" . '"#),
            byte => source.push([b'\\', byte]),
        };
        string = &string[at + 1..];
    }
    source.push(string).push("'");
}

/// A nested array or object starts on a line of its own.
fn start_compound(source: &mut StrBuf, indent: usize) -> &mut StrBuf {
    source.push(if indent > 0 { "\n" } else { "" }).push_repeated(b' ', indent)
}

fn push_array(source: &mut StrBuf, array: &Array, indent: usize) {
    start_compound(source, indent).push("array (\n");
    for (key, value) in array {
        push_entry(source.push_repeated(b' ', indent + 2), key, value, indent);
    }
    source.push_repeated(b' ', indent).push(")");
}

fn push_entry(source: &mut StrBuf, key: Key<'_>, value: &Value, indent: usize) {
    match key {
        Key::Int(index) => _ = source.push_int(index),
        Key::Str(name) => push_string(source, name),
    }
    push_value(source.push(" => "), value, indent + 2);
    source.push(",\n");
}

fn push_object(source: &mut StrBuf, object: &Object, indent: usize) {
    let class = object.class();
    start_compound(source, indent);
    if class.has(class_flags::ENUM) {
        return write!(source, "\\{}::{}", class.name, classes::enums::case_name(object));
    }
    let is_cast = class.is(StdClass::class());
    if is_cast {
        source.push("(object) array(\n");
    } else {
        source.push("\\").push(&class.name).push("::__set_state(array(\n");
    }
    for (key, value) in &object.properties_for(PropertiesFor::VarExport) {
        let name = Str::new(Property::unmangle(&key.to_str()).1);
        let key = if matches!(key, Key::Int(_)) { key } else { Key::Str(&name) };
        push_entry(source.push_repeated(b' ', indent + 3), key, value, indent);
    }
    source.push_repeated(b' ', indent).push(if is_cast { ")" } else { "))" });
}
