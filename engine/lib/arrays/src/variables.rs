//! `extract` and `compact`, which go between arrays and the caller's variables.

use howdah_runtime::prelude::*;
use howdah_runtime::zend::HashTable;
use howdah_runtime::{Frame, call, types, variables};

pub const FUNCTIONS: Functions = functions![extract, compact];

const OVERWRITE: i64 = 0;
const SKIP: i64 = 1;
const PREFIX_SAME: i64 = 2;
const PREFIX_ALL: i64 = 3;
const PREFIX_INVALID: i64 = 4;
const PREFIX_IF_EXISTS: i64 = 5;
const IF_EXISTS: i64 = 6;
const REFERENCES: i64 = 256;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("EXTR_OVERWRITE", Constant::Int(OVERWRITE)),
    ("EXTR_SKIP", Constant::Int(SKIP)),
    ("EXTR_PREFIX_SAME", Constant::Int(PREFIX_SAME)),
    ("EXTR_PREFIX_ALL", Constant::Int(PREFIX_ALL)),
    ("EXTR_PREFIX_INVALID", Constant::Int(PREFIX_INVALID)),
    ("EXTR_PREFIX_IF_EXISTS", Constant::Int(PREFIX_IF_EXISTS)),
    ("EXTR_IF_EXISTS", Constant::Int(IF_EXISTS)),
    ("EXTR_REFS", Constant::Int(REFERENCES)),
];

fn is_identifier(name: &[u8]) -> bool {
    name.first().is_some_and(|first| !first.is_ascii_digit())
        && name.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | 0x80..))
}

/// The variable that an element goes to under a policy, if any.
fn variable_for(key: Key<'_>, policy: i64, prefix: &[u8], table: &HashTable) -> Option<Str> {
    let name = key.to_str();
    let (exists, is_this) = (variables::find(table, &name).is_some(), name == *"this");
    let is_prefixed = match policy {
        PREFIX_INVALID => is_this || !is_identifier(&name),
        PREFIX_ALL | PREFIX_SAME if name.is_empty() => return None,
        PREFIX_ALL => true,
        _ if matches!(key, Key::Int(_)) => return None,
        PREFIX_SAME => exists || is_this,
        // A variable that the function mentions but has not set is filled under its own name.
        PREFIX_IF_EXISTS => table.find_name(&name).map(|_| exists)?,
        SKIP if exists || is_this => return None,
        IF_EXISTS if !exists => return None,
        IF_EXISTS if name == *"GLOBALS" => return None,
        _ => false,
    };
    Some(if is_prefixed { Str::join(&[prefix, b"_", &name]) } else { name }).filter(|name| is_identifier(name))
}

#[php_function]
fn extract(
    frame: &Frame,
    #[php(type = "array", prefer_reference)] array: Out<'_>,
    #[php(default = EXTR_OVERWRITE)] flags: i64,
    #[php(default = "")] prefix: &Str,
) -> PhpResult<usize> {
    let (policy, binds) = (flags & !REFERENCES, flags & REFERENCES != 0);
    if !(OVERWRITE..=IF_EXISTS).contains(&policy) {
        return Err(argument_error!(ValueError, 2, "must be a valid extract type"));
    } else if (PREFIX_SAME..=PREFIX_IF_EXISTS).contains(&policy) && frame.arguments().len() < 3 {
        return Err(argument_error!(ValueError, 3, "is required when using this extract type"));
    } else if !prefix.is_empty() && !is_identifier(prefix) {
        return Err(argument_error!(ValueError, 3, "must be a valid identifier"));
    }
    call::forbid_dynamic_call(frame)?;
    let source = array.with_array(|array| {
        if binds {
            array.exclusive();
        }
        array.clone()
    })?;
    let (table, mut count) = (variables::callers_table(), 0);
    for (key, element) in (0..source.zend().used.get()).filter_map(|position| source.zend().entry_at(position)) {
        let Some(name) = variable_for(key, policy, prefix, table) else { continue };
        if name == *"this" {
            return Err(throw!(Error, "Cannot re-assign $this"));
        }
        let variable = variables::find_or_add(table, &name);
        if binds {
            variable.set(element.make_reference().into());
        } else {
            types::exchange(variable, element.get_plain(), false)?;
        }
        count += 1;
    }
    Ok(count)
}

#[php_function]
fn compact(
    frame: &Frame,
    #[php(type = "")] var_name: &Value,
    #[php(type = "")] var_names: Rest<'_>,
) -> PhpResult<Array> {
    call::forbid_dynamic_call(frame)?;
    let mut gathered = Array::new();
    for (names, number) in std::iter::once(var_name).chain(&*var_names).zip(1..) {
        gather(names, number, &mut gathered)?;
    }
    Ok(gathered)
}

fn gather(names: &Value, argument: usize, gathered: &mut Array) -> PhpResult<()> {
    call::check_native_stack();
    match Value::from(names).kind() {
        Kind::Str(name) => match variables::find(variables::callers_table(), name) {
            Some(variable) => gathered.set(name, variable.get_plain()),
            None if name == "this" => {
                call::user_frame().and_then(Frame::this).into_iter().for_each(|this| gathered.set(name, this))
            }
            None => warning!("Undefined variable ${}", howdah_runtime::variables::shown_name(name)),
        },
        Kind::Array(list) => {
            let walked = list.guard_recursion(|| list.values().try_for_each(|names| gather(names, argument, gathered)));
            walked.ok_or_else(|| throw!(Error, "Recursion detected"))??;
        }
        _ => warning!("Argument #{argument} must be string or array of strings, {} given", names.type_name()),
    }
    Ok(())
}
