//! Shuffling and picking, with the engine that `mt_srand` seeds.

use howdah_random::{DefaultEngine, Source};
use howdah_runtime::prelude::*;

use crate::editing::{array_in, replace_array};

pub const FUNCTIONS: Functions = functions![shuffle, array_rand];

#[php_function]
fn shuffle(#[php(type = "array")] array: Out<'_>) -> PhpResult<True> {
    let mut values: Vec<Value> = array_in(array)?.values().map(Value::copy_element).collect();
    DefaultEngine.shuffle(&mut values)?;
    replace_array(array, Array::from_iter(values))
}

#[php_function(returns = "array|string|int")]
fn array_rand(array: &Array, #[php(default = 1)] num: i64) -> PhpResult {
    let keys = DefaultEngine.pick_keys(array, num)?;
    Ok(if num == 1 { keys.get(0).into() } else { keys.into() })
}
