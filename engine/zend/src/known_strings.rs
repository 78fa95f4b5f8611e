//! The strings that extensions find by their position in `zend_known_strings`.

use crate::version::PHP;
use crate::version::Php::{self, V8_2, V8_3, V8_4};

/// Runs of them, each with the version that brought it.
#[rustfmt::skip]
const RUNS: &[(Php, &[&str])] = &[
    (V8_2, &["file", "line", "function", "class", "object", "type", "->", "::", "args", "unknown", "Unknown"]),
    (V8_4, &["exit"]),
    (V8_2, &[
        "eval", "include", "require", "include_once", "require_once", "scalar", "error_reporting", "static", "this",
        "value", "key", "__invoke", "previous", "code", "message", "severity", "string", "trace", "scheme", "host",
        "port", "user", "pass", "path", "query", "fragment", "NULL", "boolean", "integer", "double", "array",
        "resource", "resource (closed)", "name", "argv", "argc", "Array", "bool", "int", "float", "callable",
        "iterable", "void", "never", "false", "true", "null", "mixed", "Traversable", "__sleep", "__wakeup", "cases",
        "from", "tryFrom", "tryfrom", "_SERVER", "_ENV", "_REQUEST", "count", "SensitiveParameter",
    ]),
    (V8_3, &["[constant expression]"]),
    (V8_4, &["Deprecated", "since", "get", "set"]),
];

/// By `zend_known_string_id`.
pub fn known_strings() -> impl Iterator<Item = &'static str> {
    RUNS.iter().filter(|(since, _)| PHP >= *since).flat_map(|(_, run)| run.iter().copied())
}
