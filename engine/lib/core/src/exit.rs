//! `exit`, which is a function since 8.4.

use howdah_runtime::exception;
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![exit];

#[php_function(since = V8_4, alias = "die", returns = "never")]
fn exit(#[php(type = "string|int", default = 0)] status: &Value) -> PhpResult<()> {
    Err(exception::exit(status))
}
