//! A filter with its flags and options, applied to a value or through an array.

use howdah_runtime::call;
use howdah_runtime::prelude::*;

use crate::constants::*;
use crate::{sanitize, validate};

pub struct Filter {
    pub id: i64,
    flags: i64,
    /// An array of options, or a callback.
    options: Value,
}

impl Filter {
    /// `definition` is an array, or else a number: the flags if `id` is given, and otherwise the filter.
    pub fn new(id: Option<i64>, definition: &Value, default_flags: i64) -> Self {
        let shaped = |flags: i64| {
            flags | if flags & (FILTER_REQUIRE_ARRAY | FILTER_FORCE_ARRAY) == 0 { FILTER_REQUIRE_SCALAR } else { 0 }
        };
        let Some(definition) = definition.as_array() else {
            let number = definition.to_int();
            return Self {
                id: id.unwrap_or(number),
                flags: id.map_or(default_flags, |_| shaped(number)),
                options: Value::NULL,
            };
        };
        let id = definition.get("filter").map(Convert::to_int).or(id).unwrap_or(FILTER_DEFAULT);
        let options = definition.get("options").map(Value::from);
        // A callback reaches into arrays unless it is told not to.
        let default_flags = if id == FILTER_CALLBACK && options.is_some() { 0 } else { default_flags };
        let flags = definition.get("flags").map_or(default_flags, |flags| shaped(flags.to_int()));
        Self { id, flags, options: options.unwrap_or(Value::NULL) }
    }

    pub fn has(&self, flags: i64) -> bool {
        self.flags & flags != 0
    }

    pub fn option(&self, name: &str) -> Option<&Value> {
        self.options.as_array()?.get(name).map(Value::plain)
    }

    fn failure(&self) -> Value {
        if self.has(FILTER_NULL_ON_FAILURE) { Value::NULL } else { Value::FALSE }
    }

    pub fn apply(&self, value: &Value) -> PhpResult {
        let is_array = value.as_array().is_some();
        if self.has(if is_array { FILTER_REQUIRE_SCALAR } else { FILTER_REQUIRE_ARRAY }) {
            return Ok(self.failure());
        }
        let result = self.apply_throughout(value)?;
        Ok(if self.has(FILTER_FORCE_ARRAY) && !is_array {
            [result].into_iter().collect::<Array>().into()
        } else {
            result
        })
    }

    fn apply_throughout(&self, value: &Value) -> PhpResult {
        let Some(array) = value.as_array() else { return self.apply_to_scalar(value) };
        call::check_native_stack();
        let filter_elements = || {
            let mut results = Array::with_capacity(array.len());
            for (key, element) in array {
                let result = self.apply_throughout(element.plain())?;
                // An element that is a reference is filtered in place, for all its holders to see.
                match element.copy_element().into_reference() {
                    Ok(reference) => reference.assign(result).map(|()| results.set(key, reference))?,
                    Err(_) => results.set(key, result),
                }
            }
            Ok(results.into())
        };
        array.guard_recursion(filter_elements).unwrap_or_else(|| Ok(value.clone()))
    }

    fn apply_to_scalar(&self, value: &Value) -> PhpResult {
        let result = match self.id {
            _ if value.as_object().is_some_and(|object| object.class().method("__tostring").is_none()) => {
                self.failure()
            }
            FILTER_CALLBACK => {
                let callback = Callable::resolve_quietly(&self.options);
                callback
                    .ok_or_else(|| throw!(TypeError, "{}(): Option must be a valid callback", crate::function_name()))?
                    .call(&[value.to_str()?.into()])?
            }
            FILTER_VALIDATE_INT..=FILTER_VALIDATE_FLOAT | FILTER_VALIDATE_REGEXP..=FILTER_VALIDATE_DOMAIN => {
                validate::validate(self, &value.to_str()?)?.unwrap_or_else(|| self.failure())
            }
            _ => sanitize::sanitize(self, &value.to_str()?),
        };
        let has_failed = howdah_runtime::compare::identical(&result, &self.failure());
        Ok(self.option("default").filter(|_| has_failed).cloned().unwrap_or(result))
    }
}
