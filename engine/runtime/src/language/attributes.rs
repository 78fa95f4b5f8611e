//! The attributes that the engine acts on.

use crate::prelude::*;
use crate::zend::PropertiesFor;

pub fn has_attribute(attributes: &[howdah_bytecode::Attribute], name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.name.eq_ignore_ascii_case(name.as_bytes()))
}

#[php_class(final, property = "public int $flags")]
impl Attribute {
    const TARGET_CLASS: i64 = 1;
    const TARGET_FUNCTION: i64 = 2;
    const TARGET_METHOD: i64 = 4;
    const TARGET_PROPERTY: i64 = 8;
    const TARGET_CLASS_CONSTANT: i64 = 16;
    const TARGET_PARAMETER: i64 = 32;
    const TARGET_ALL: i64 = 63;
    const IS_REPEATABLE: i64 = 64;

    fn __construct(this: &Object, #[php(default = Attribute::TARGET_ALL)] flags: i64) {
        this.initialize(&s!("flags"), flags);
    }
}

#[php_class(final)]
impl ReturnTypeWillChange {
    fn __construct() {}
}

#[php_class(final)]
impl AllowDynamicProperties {
    fn __construct() {}
}

#[php_class(final, no_dynamic_properties)]
impl SensitiveParameter {
    fn __construct() {}
}

#[php_class(final, no_dynamic_properties, since = V8_3)]
impl Override {
    fn __construct() {}
}

/// Stands for a sensitive argument in a stack trace.
#[derive(Clone, Default)]
pub struct SensitiveParameterValue;

impl NativeState for SensitiveParameterValue {
    fn properties_for(&self, _: &Object, _: PropertiesFor) -> Option<Array> {
        Some(Array::new())
    }
}

#[php_class(state, clone, final, no_dynamic_properties, not_serializable, property = "private readonly mixed $value")]
impl SensitiveParameterValue {
    fn __construct(this: &Object, value: &Value) -> PhpResult<()> {
        this.write(&s!("value"), value)
    }

    fn get_value(this: &Object) -> PhpResult {
        this.read(&s!("value"))
    }

    fn __debug_info(&self) -> Array {
        Array::new()
    }
}

/// Wraps an argument for a stack trace.
pub fn conceal(value: &Value) -> Value {
    let wrapper = crate::object::with_state(SensitiveParameterValue::class(), SensitiveParameterValue);
    wrapper.initialize(&s!("value"), if value.is_undefined() { Value::NULL } else { value.into() });
    wrapper.into()
}
