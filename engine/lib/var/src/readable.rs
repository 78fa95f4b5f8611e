//! `print_r`.

use howdah_runtime::prelude::*;
use howdah_runtime::{PropertiesFor, Property, call, class_flags, classes, output};

pub const FUNCTIONS: Functions = functions![print_r];

#[php_function(returns = "string|bool", since(V8_4, returns = "string|true"))]
fn print_r(value: &Value, #[php(default = false)] r#return: bool) -> Value {
    let text = readable(value);
    if r#return {
        return text.into();
    }
    output::write(&text);
    Value::TRUE
}

/// A value as `print_r` shows it.
pub fn readable(value: &Value) -> Str {
    readable_at(value, 0)
}

/// As [`readable`], with the brackets of an array or an object this far to the right.
pub fn readable_at(value: &Value, indent: usize) -> Str {
    let mut text = StrBuf::new();
    push_value(&mut text, value, indent);
    text.finish()
}

fn push_value(text: &mut StrBuf, value: &Value, indent: usize) {
    call::check_native_stack();
    let value = Value::from(value);
    let walked = match value.kind() {
        Kind::Array(array) => {
            text.push("Array\n");
            array.guard_recursion(|| push_entries(text, array, indent, false))
        }
        Kind::Object(object) => {
            write!(text, "{} ", (object.handlers().get_class_name)(object.lend()));
            if !object.class().has(class_flags::ENUM) {
                writeln!(text, "Object");
            } else if let Some(backing) = classes::enums::case_value(object) {
                writeln!(text, "Enum:{}", backing.basic_type_name());
            } else {
                writeln!(text, "Enum");
            }
            // This class gives PHP no table at all, and so has not even the brackets.
            if PHP < Php::V8_4 && object.class().name == *"SensitiveParameterValue" {
                return;
            }
            object.guard_recursion(|| push_entries(text, &object.properties_for(PropertiesFor::Debug), indent, true))
        }
        _ => {
            text.push(value.to_str_lossy());
            return;
        }
    };
    walked.unwrap_or_else(|| write!(text, " *RECURSION*"));
}

fn push_entries(text: &mut StrBuf, entries: &Array, indent: usize, are_properties: bool) {
    text.push_repeated(b' ', indent).push("(\n");
    for (key, value) in entries {
        let key = key.to_str();
        text.push_repeated(b' ', indent + 4).push("[");
        match if are_properties { Property::unmangle(&key) } else { (None, &*key) } {
            (None, name) => _ = text.push(name),
            (Some(b"*"), name) => _ = text.push(name).push(":protected"),
            (Some(class), name) => write!(text.push(name), ":{}:private", Str::new(class)),
        }
        push_value(text.push("] => "), value, indent + 8);
        text.push("\n");
    }
    text.push_repeated(b' ', indent).push(")\n");
}
