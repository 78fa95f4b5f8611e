//! The filter extension.

mod address;
mod constants;
mod filter;
mod input;
mod sanitize;
mod validate;

use constants::*;
use filter::Filter;
use howdah_runtime::ini::Stage;
use howdah_runtime::prelude::*;
pub use input::keep_originals;

pub static LIBRARY: Library = Library {
    extension: "filter",
    facts: Some(|| vec![("Input Validation and Filtering", s!("enabled"))]),
    functions: &[input::FUNCTIONS, functions![filter_var, filter_var_array, filter_list, filter_id]],
    constants: &[CURRENT, DEPRECATED],
    settings: &[
        Setting::new("filter.default", "unsafe_raw").per_directory().on_change(deprecate_default),
        Setting::unset("filter.default_flags").per_directory(),
    ],
    ..Library::EMPTY
};

fn deprecate_default(name: Option<&Str>, _: Stage) -> bool {
    if name.and_then(|name| filter_id(name).0).is_some_and(|id| id != FILTER_DEFAULT) {
        raise!(DEPRECATED, "The filter.default ini setting is deprecated");
    }
    true
}

/// The built-in that is running, which errors about options name.
fn function_name() -> Str {
    howdah_runtime::call::running_function().map(Function::qualified_name).unwrap_or_default()
}

/// Warns if `id` lies outside the ranges of filters.
fn check_id(id: i64) -> bool {
    let exists = matches!(id, 0x100..=FILTER_VALIDATE_DOMAIN | 0x200..=FILTER_SANITIZE_ADD_SLASHES | FILTER_CALLBACK);
    if !exists {
        warning!("Unknown filter with ID {id}");
    }
    exists
}

#[php_function]
fn filter_var(
    value: &Value,
    #[php(default = FILTER_DEFAULT)] filter: i64,
    #[php(type = "array|int", default = 0)] options: &Value,
) -> PhpResult {
    if check_id(filter) {
        Filter::new(Some(filter), options, FILTER_REQUIRE_SCALAR).apply(value)
    } else {
        Ok(Value::FALSE)
    }
}

#[php_function(returns = "array|false|null")]
fn filter_var_array(
    array: &Array,
    #[php(type = "array|int", default = FILTER_DEFAULT)] options: &Value,
    #[php(default = true)] add_empty: bool,
) -> PhpResult {
    let Some(definitions) = options.as_array() else {
        let is_known = check_id(options.to_int());
        return if is_known {
            Filter::new(None, options, FILTER_REQUIRE_ARRAY).apply(&array.into())
        } else {
            Ok(Value::FALSE)
        };
    };
    let mut results = Array::new();
    for (key, definition) in definitions {
        match (key, array.get(key)) {
            (Key::Int(_), _) => return Err(argument_error!(TypeError, 2, "must contain only string keys")),
            (Key::Str(name), _) if name.is_empty() => {
                return Err(argument_error!(ValueError, 2, "cannot contain empty keys"));
            }
            (_, Some(value)) => {
                results.set(key, Filter::new(None, definition.plain(), FILTER_REQUIRE_SCALAR).apply(value.plain())?)
            }
            (_, None) if add_empty => results.set(key, Value::NULL),
            (_, None) => {}
        }
    }
    Ok(results.into())
}

#[php_function]
fn filter_list() -> Array {
    NAMES.iter().map(|(name, _)| *name).collect()
}

#[php_function]
fn filter_id(name: &Str) -> OrFalse<i64> {
    NAMES.iter().find(|(known, _)| name == *known).map(|(_, id)| *id).into()
}
