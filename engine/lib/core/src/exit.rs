//! `exit`, which is a function since 8.4.

use howdah_runtime::exception;
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![exit, die];

#[php_function(since = V8_4,  returns = "never")]
fn exit(#[php(type = "string|int", default = 0)] status: &Value) -> PhpResult<()> {
    Err(exception::exit(status))
}

#[php_function(since = V8_4, returns = "never")]
fn die(#[php(type = "string|int", default = 0)] status: &Value) -> PhpResult<()> {
    exit(status)
}
