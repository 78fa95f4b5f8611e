//! Filtering the request's variables as they arrived, whatever the script has since done to the superglobals.

use std::cell::RefCell;

use howdah_runtime::prelude::*;
use howdah_runtime::{ini, variables};

use crate::constants::*;
use crate::filter::Filter;
use crate::{check_id, filter_var, filter_var_array};

pub const FUNCTIONS: Functions = functions![filter_has_var, filter_input, filter_input_array];

const SOURCES: [(i64, &str); 5] = [
    (INPUT_POST, "_POST"),
    (INPUT_GET, "_GET"),
    (INPUT_COOKIE, "_COOKIE"),
    (INPUT_ENV, "_ENV"),
    (INPUT_SERVER, "_SERVER"),
];

static ORIGINALS: RequestLocal<RefCell<[Option<Array>; 5]>> = RequestLocal::new();

fn superglobal(name: &str) -> Option<Array> {
    variables::find(variables::globals(), &Str::intern_for_request(name))?.get_plain().into_array().ok()
}

/// Call this once the superglobals are filled, before any script runs. It applies `filter.default` to them.
pub fn keep_originals() {
    ORIGINALS.replace(SOURCES.map(|(_, name)| superglobal(name)));
    let Some(id) = crate::filter_id(&ini::text("filter.default")).0.filter(|&id| id != FILTER_DEFAULT) else { return };
    let flags = ini::get("filter.default_flags").map_or(FILTER_FLAG_NO_ENCODE_QUOTES, |flags| ini::leading_int(&flags));
    for name in ["_POST", "_GET", "_COOKIE"] {
        let given = superglobal(name).unwrap_or_default();
        if let Ok(filtered) = filter_var(&given.into(), id, &(flags | FILTER_REQUIRE_ARRAY).into()) {
            variables::find_or_add(variables::globals(), &Str::new(name)).set(filtered);
        }
    }
}

fn source(r#type: i64) -> PhpResult<Array> {
    let index = SOURCES.iter().position(|(known, _)| *known == r#type);
    let index = index.ok_or_else(|| argument_error!(ValueError, 1, "must be an INPUT_* constant"))?;
    variables::reveal_superglobal(&Str::new(SOURCES[index].1));
    Ok(ORIGINALS.borrow()[index].clone().or_else(|| superglobal(SOURCES[index].1)).unwrap_or_default())
}

/// With `FILTER_NULL_ON_FAILURE`, null and false trade meanings.
fn missing(filter: &Filter) -> Value {
    if filter.has(FILTER_NULL_ON_FAILURE) { Value::FALSE } else { Value::NULL }
}

#[php_function]
fn filter_has_var(input_type: i64, var_name: &Str) -> PhpResult<bool> {
    Ok(source(input_type)?.contains_key(var_name))
}

#[php_function]
fn filter_input(
    r#type: i64,
    var_name: &Str,
    #[php(default = FILTER_DEFAULT)] filter: i64,
    #[php(type = "array|int", default = 0)] options: &Value,
) -> PhpResult {
    if !check_id(filter) {
        return Ok(Value::FALSE);
    }
    if let Some(value) = source(r#type)?.get(var_name) {
        return filter_var(value, filter, options);
    }
    let filter = Filter::new(Some(filter), options, 0);
    Ok(filter.option("default").cloned().unwrap_or_else(|| missing(&filter)))
}

#[php_function(returns = "array|false|null")]
fn filter_input_array(
    r#type: i64,
    #[php(type = "array|int", default = FILTER_DEFAULT)] options: &Value,
    #[php(default = true)] add_empty: bool,
) -> PhpResult {
    if !options.as_int().is_none_or(check_id) {
        return Ok(Value::FALSE);
    }
    let variables = source(r#type)?;
    if variables.is_empty() {
        Ok(missing(&Filter::new(None, options, 0)))
    } else {
        filter_var_array(&variables, options, add_empty)
    }
}
