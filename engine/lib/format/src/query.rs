//! Query strings and form fields, in which a name such as `a[b][]` builds nested arrays.

use howdah_runtime::ini;
use howdah_runtime::prelude::*;

use crate::{is_space, take_while, url};

/// Decodes `name=value` pairs that any of `separators` divide.
pub fn parse(query: &[u8], separators: &[u8]) -> Array {
    let mut variables = Array::new();
    let limit = ini::int("max_input_vars");
    let query = take_while(&mut { query }, |byte| byte != 0);
    for (index, pair) in query.split(|byte| separators.contains(byte)).filter(|pair| !pair.is_empty()).enumerate() {
        if index as i64 >= limit {
            raise!(
                WARNING,
                "Input variables exceeded {limit}. To increase the limit change max_input_vars in php.ini."
            );
            break;
        }
        let mut parts = pair.splitn(2, |&byte| byte == b'=').map(|part| url::decode(part, b' '));
        let (name, value) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        register(&mut variables, &name, value.into());
    }
    variables
}

/// The keys that a field's name stands for. `None` among them appends.
fn path_of(name: &[u8]) -> Vec<Option<Str>> {
    let mut rest = take_while(&mut { name }, |byte| byte != 0);
    take_while(&mut rest, |byte| byte == b' ');
    let mut variable = take_while(&mut rest, |byte| byte != b'[').to_vec();
    if variable.is_empty() {
        return Vec::new();
    }
    if !rest.contains(&b']') {
        variable.extend_from_slice(std::mem::take(&mut rest));
    }
    variable.iter_mut().filter(|byte| b" .[".contains(byte)).for_each(|byte| *byte = b'_');
    let mut path = vec![Some(Str::new(variable))];
    // One key past the limit is enough to refuse the name.
    let most = if rest.is_empty() { 0 } else { ini::int("max_input_nesting_level").saturating_add(1) };
    while let (Some(b'['), Some(end), true) = (rest.first(), memchr::memchr(b']', rest), path.len() as i64 <= most) {
        let appends = end == 1 || (end == 2 && is_space(rest[1]));
        path.push((!appends).then(|| Str::new(&rest[1..end])));
        rest = &rest[end + 1..];
    }
    path
}

/// The key that a field is stored under, if it is no element of an array.
pub fn plain_name(name: &[u8]) -> Option<Str> {
    <[_; 1]>::try_from(path_of(name)).ok().and_then(|[key]| key)
}

/// Stores `value` where a field of this name belongs.
pub fn register(variables: &mut Array, name: &[u8], value: Value) {
    let path = path_of(name);
    // Browsers guard the cookies with these prefixes, so no other name may turn into one that has them.
    let is_forged =
        |prefix: &[u8]| !name.starts_with(prefix) && path.iter().flatten().any(|key| key.starts_with(prefix));
    if path.is_empty() || is_forged(b"__Host-") || is_forged(b"__Secure-") {
        return;
    }
    if path.len() == 1 || path.len() as i64 - 1 <= ini::int("max_input_nesting_level") {
        return store(variables, &path, value);
    }
    variables.remove(path[0].clone().unwrap_or_default());
    // The warning would tell a visitor about the configuration, so it only goes to the log.
    if !ini::flag("display_errors") {
        let limit = ini::int("max_input_nesting_level");
        warning!(
            "Input variable nesting level exceeded {limit}. To increase the limit change max_input_nesting_level in php.ini."
        );
    }
}

fn store(array: &mut Array, path: &[Option<Str>], value: Value) {
    howdah_runtime::call::check_native_stack();
    let [key, deeper @ ..] = path else { return };
    let value = if deeper.is_empty() {
        value
    } else {
        let existing = key.as_ref().and_then(|key| array.slot(key).replace(Value::NULL).into_array().ok());
        let mut inner = existing.unwrap_or_default();
        store(&mut inner, deeper, value);
        inner.into()
    };
    match key {
        Some(key) => array.set(key, value),
        None => _ = array.try_push(value),
    }
}
