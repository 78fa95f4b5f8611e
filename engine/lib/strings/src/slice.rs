//! Parts of a string by position.

use std::ops::Range;

use howdah_runtime::prelude::*;

use crate::part_of;

pub const FUNCTIONS: Functions = functions![substr, substr_replace, ord, chr];

/// What an offset and a length select of `total` bytes. Either counts from the end if it is negative.
pub fn clamped_range(total: usize, offset: i64, length: Option<i64>) -> Range<usize> {
    let clamp = |amount: i64, limit: usize| match amount {
        0.. => limit.min(amount as usize),
        _ => limit.saturating_sub(amount.unsigned_abs() as usize),
    };
    let start = clamp(offset, total);
    start..length.map_or(total, |length| start + clamp(length, total - start))
}

#[php_function]
fn substr(string: &Str, offset: i64, #[php(default = null)] length: Option<i64>) -> Str {
    part_of(string, &string[clamped_range(string.len(), offset, length)])
}

/// An array's elements and then nothing, or any other value for ever.
fn for_each_subject(argument: &Value) -> impl Iterator<Item = &Value> {
    let repeated = std::iter::repeat(argument).take_while(|argument| argument.as_array().is_none());
    argument.as_array().into_iter().flat_map(Array::values).chain(repeated)
}

#[php_function(returns = "array|string")]
fn substr_replace(
    #[php(type = "array|string")] string: &Value,
    #[php(type = "array|string")] replace: &Value,
    #[php(type = "array|int")] offset: &Value,
    #[php(type = "array|int|null", default = null)] length: &Value,
) -> PhpResult {
    let (mut replacements, mut offsets) = (for_each_subject(replace), for_each_subject(offset));
    let mut lengths = for_each_subject(length).take_while(|_| !length.is_null());
    let mut splice = |subject: &Value| {
        let subject = subject.to_str()?;
        let range = clamped_range(
            subject.len(),
            offsets.next().map_or(0, Convert::to_int),
            lengths.next().map(Convert::to_int),
        );
        let replacement = replacements.next().map(Convert::to_str).transpose()?.unwrap_or_default();
        Ok(Str::join(&[&subject[..range.start], &replacement, &subject[range.end..]]))
    };
    let Some(subjects) = string.as_array() else {
        if let Some(index) = [offset, length].iter().position(|argument| argument.as_array().is_some()) {
            return Err(argument_error!(TypeError, 3 + index, "cannot be an array when working on a single string"));
        }
        return splice(string).map(Value::from);
    };
    let mut results = Array::with_capacity(subjects.len());
    for (key, subject) in subjects {
        results.set(key, splice(subject)?);
    }
    Ok(results.into())
}

#[php_function]
fn ord(character: &[u8]) -> i64 {
    character.first().copied().unwrap_or(0).into()
}

#[php_function]
fn chr(codepoint: i64) -> Str {
    Str::from_byte(codepoint as u8)
}
