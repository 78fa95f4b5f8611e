//! Conversions between PHP's types.

use crate::number::{self, float_to_int, format_float, numeric_prefix};
use crate::prelude::*;
use crate::zend::{EG, PropertiesFor, SUCCESS, cast_target};
use crate::{Tag, exception};

/// PHP's casts. Each looks through a reference.
pub trait Convert {
    fn to_bool(&self) -> bool;
    fn to_int(&self) -> i64;
    fn to_float(&self) -> f64;
    /// Fails for an object that cannot be a string.
    fn to_str(&self) -> PhpResult<Str>;
    /// Gives the empty string where [`to_str`](Self::to_str) fails, and leaves the exception pending.
    fn to_str_lossy(&self) -> Str;
    /// An `int` or a `float`, without any warning about strings.
    fn to_number(&self) -> Number;
    fn to_array(&self) -> Array;
    fn to_object(&self) -> Object;
    /// The type as errors about arguments name it: `int`, `null`, the class, or since 8.3 `true` and `false`.
    fn type_name(&self) -> Str;
    /// The same, but `bool` for both, as errors about operands have it.
    fn operand_name(&self) -> Str;
    /// As [`operand_name`](Self::operand_name), but `object` for every object.
    fn basic_type_name(&self) -> &'static str;
    /// As [`type_name`](Self::type_name), but `object` for every object.
    fn basic_value_name(&self) -> &'static str;
    /// The value as an array key, with PHP's warnings. `None` for an array or an object, with nothing thrown.
    fn to_key(&self) -> Option<Key<'_>>;
}

impl Convert for Value {
    #[inline]
    fn to_bool(&self) -> bool {
        match self.kind() {
            Kind::Null => false,
            Kind::Bool(truth) => truth,
            Kind::Int(number) => number != 0,
            Kind::Float(number) => number != 0.0,
            Kind::Str(text) => !matches!(**text, [] | [b'0']),
            Kind::Array(array) => !array.is_empty(),
            Kind::Object(object) => object_to_bool(object),
            Kind::Resource(_) => true,
        }
    }

    fn to_int(&self) -> i64 {
        match self.kind() {
            Kind::Int(number) => number,
            Kind::Float(number) => float_to_int(number),
            Kind::Str(text) => str_to_int(text),
            Kind::Object(object) => cast_or_warn(object, cast_target::INT, "int").map_or(1, |cast| cast.to_int()),
            Kind::Resource(resource) => resource.id(),
            _ => self.to_bool().into(),
        }
    }

    fn to_float(&self) -> f64 {
        match self.kind() {
            Kind::Float(number) => number,
            Kind::Str(text) => {
                number::parse_float_prefix(
                    &text[text.iter().take_while(|byte| matches!(byte, b' ' | 9..=13)).count()..],
                )
                .0
            }
            Kind::Object(object) => {
                cast_or_warn(object, cast_target::FLOAT, "float").map_or(1.0, |cast| cast.to_float())
            }
            _ => self.to_int() as f64,
        }
    }

    #[inline]
    fn to_str(&self) -> PhpResult<Str> {
        self.as_str().map_or_else(|| other_to_str(self), |text| Ok(text.clone()))
    }

    fn to_str_lossy(&self) -> Str {
        self.to_str().unwrap_or_default()
    }

    fn to_number(&self) -> Number {
        match self.kind() {
            Kind::Float(number) => Number::Float(number),
            Kind::Str(text) => numeric_prefix(text).map_or(Number::Int(0), |prefix| prefix.number),
            Kind::Object(object) => {
                cast_or_warn(object, cast_target::NUMBER, "number").map_or(Number::Int(1), |cast| cast.to_number())
            }
            _ => Number::Int(self.to_int()),
        }
    }

    fn to_array(&self) -> Array {
        match self.kind() {
            Kind::Null => Array::new(),
            Kind::Array(array) => array.clone(),
            // No declared property has a name that spells an integer.
            Kind::Object(object) if crate::object::is_plain(object) && object.zend().table().is_none() => {
                object.properties()
            }
            Kind::Object(object) if !object.class().is(crate::language::Closure::class()) => {
                properties_to_elements(object.properties_for(PropertiesFor::ArrayCast))
            }
            _ => Array::from_iter([self]),
        }
    }

    fn to_object(&self) -> Object {
        let properties = match self.kind() {
            Kind::Object(object) => return object.clone(),
            Kind::Null => None,
            Kind::Array(array) => Some(elements_to_properties(array)),
            _ => Some(Array::from_pairs([(s!("scalar"), self)])),
        };
        let object = crate::object::new_std_class();
        object.zend().replace_table(properties.filter(|properties| !properties.is_empty()));
        object
    }

    fn type_name(&self) -> Str {
        if let Kind::Bool(_) = self.kind() { Str::new(self.basic_value_name()) } else { self.operand_name() }
    }

    fn basic_value_name(&self) -> &'static str {
        match self.kind() {
            Kind::Bool(true) if PHP >= Php::V8_3 => "true",
            Kind::Bool(false) if PHP >= Php::V8_3 => "false",
            _ => self.basic_type_name(),
        }
    }

    fn operand_name(&self) -> Str {
        match self.kind() {
            Kind::Object(object) => Str::new(object.class().name.until_nul()),
            _ => Str::new(self.basic_type_name()),
        }
    }

    fn basic_type_name(&self) -> &'static str {
        match self.kind() {
            Kind::Null => "null",
            Kind::Bool(_) => "bool",
            Kind::Int(_) => "int",
            Kind::Float(_) => "float",
            Kind::Str(_) => "string",
            Kind::Array(_) => "array",
            Kind::Object(_) => "object",
            Kind::Resource(_) => "resource",
        }
    }

    #[inline]
    fn to_key(&self) -> Option<Key<'_>> {
        static EMPTY: crate::Global<std::cell::LazyCell<Str>> =
            crate::Global::new(std::cell::LazyCell::new(Str::empty));
        Some(match self.kind() {
            Kind::Int(index) => Key::Int(index),
            Kind::Str(name) => Key::normalized(name),
            Kind::Null => Key::Str(&EMPTY),
            Kind::Bool(truth) => Key::Int(truth.into()),
            Kind::Float(number) => Key::Int(float_to_int_checked(number)),
            Kind::Resource(resource) => {
                let id = resource.id();
                raise!(WARNING, "Resource ID#{id} used as offset, casting to integer ({id})");
                Key::Int(id)
            }
            Kind::Array(_) | Kind::Object(_) => return None,
        })
    }
}

fn other_to_str(value: &Value) -> PhpResult<Str> {
    Ok(match value.kind() {
        Kind::Null | Kind::Bool(false) => Str::empty(),
        Kind::Bool(true) => s!("1"),
        Kind::Int(number) => Str::from_int(number),
        Kind::Float(number) => float_to_str(number),
        Kind::Str(text) => text.clone(),
        Kind::Resource(resource) => text!("Resource id #{}", resource.id()),
        Kind::Array(_) => {
            raise!(WARNING, "Array to string conversion");
            exception::check()?;
            s!("Array")
        }
        Kind::Object(object) => {
            let object = object.clone();
            return cast_object(&object, cast_target::STRING).and_then(|cast| cast.into_str().ok()).ok_or_else(|| {
                exception::check().err().unwrap_or_else(|| {
                    throw!(Error, "Object of class {} could not be converted to string", object.class().name)
                })
            });
        }
    })
}

/// A float as `echo` prints it.
pub fn float_to_str(number: f64) -> Str {
    Str::new(format_float(number, EG.precision.get()))
}

/// `(int)` of a string, which saturates where that of a float wraps.
pub fn str_to_int(text: &[u8]) -> i64 {
    match numeric_prefix(text).map(|prefix| prefix.number) {
        None => 0,
        Some(Number::Int(number)) => number,
        Some(Number::Float(number)) if number.is_finite() => number as i64,
        Some(Number::Float(_)) => 0,
    }
}

/// `(int)` of a float where nobody wrote a cast, which is deprecated if it loses anything.
pub fn float_to_int_checked(number: f64) -> i64 {
    let integer = float_to_int(number);
    if integer as f64 != number {
        raise!(
            DEPRECATED,
            "Implicit conversion from float {} to int loses precision",
            format_float(number, number::SHORTEST)
        );
    }
    integer
}

/// Asks an object's handler for one of the [`cast_target`] types.
pub fn cast_object(object: &Object, target: i32) -> Option<Value> {
    let result = Slot::undefined();
    let succeeded = (object.handlers().cast_object)(object.lend(), &result, target) == SUCCESS;
    result.adopt();
    succeeded.then(|| result.take())
}

fn cast_or_warn(object: &Object, target: i32, name: &str) -> Option<Value> {
    let cast = cast_object(object, target);
    if cast.is_none() && !exception::is_pending() {
        raise!(WARNING, "Object of class {} could not be converted to {name}", object.class().name);
    }
    cast
}

fn object_to_bool(object: &Object) -> bool {
    crate::object::is_plain(object)
        || cast_object(object, cast_target::BOOL).map_or_else(
            || {
                raise!(RECOVERABLE_ERROR, "Object of class {} could not be converted to bool", object.class().name);
                false
            },
            |cast| cast.is(Tag::True),
        )
}

/// In a table of properties every key is a string. In an array, one that spells an integer is that integer.
pub fn properties_to_elements(properties: Array) -> Array {
    if !properties.iter().any(|(key, _)| matches!(key, Key::Str(name) if Key::index_spelled_by(name).is_some())) {
        return properties;
    }
    Array::from_pairs(properties.iter().map(|(key, value)| (key.to_str(), value.copy_element())))
}

/// The inverse of [`properties_to_elements`].
pub fn elements_to_properties(elements: &Array) -> Array {
    if elements.iter().all(|(key, _)| matches!(key, Key::Str(_))) {
        return elements.zend().duplicate();
    }
    let mut properties = Array::with_capacity(elements.len());
    elements.iter().for_each(|(key, value)| properties.set(Key::Str(&key.to_str()), value.copy_element()));
    properties
}

/// The number that an object stands for, if its class says that it is one.
pub fn object_to_number(object: &Object) -> Option<Number> {
    cast_object(object, cast_target::NUMBER).map(|cast| cast.to_number())
}
