//! Replacing substrings wherever they occur.

use howdah_runtime::builtin::{Arg, FromArg, TypeSpec};
use howdah_runtime::prelude::*;

use crate::byte_set::ByteSet;
use crate::search::occurrences;

pub const FUNCTIONS: Functions = functions![str_replace, str_ireplace, strtr];

/// Replaces `length` bytes at each of `positions`, and adds how many there were to `count`.
fn spliced(
    subject: &Str,
    positions: impl Iterator<Item = usize>,
    length: usize,
    replacement: &[u8],
    count: &mut usize,
) -> Str {
    let mut positions = positions.peekable();
    if positions.peek().is_none() {
        return subject.clone();
    }
    let (mut output, mut copied) = (StrBuf::with_capacity(subject.len() + replacement.len()), 0);
    for position in positions {
        output.push(&subject[copied..position]).push(replacement);
        copied = position + length;
        *count += 1;
    }
    output.push(&subject[copied..]);
    output.finish()
}

struct Replacer<'a> {
    search: &'a Value,
    replace: &'a Value,
    ignores_case: bool,
    count: usize,
}

impl Replacer<'_> {
    fn replace_one(&mut self, subject: &Str, search: &Str, replacement: &[u8]) -> Str {
        if search.is_empty() || search.len() > subject.len() {
            subject.clone()
        } else if self.ignores_case {
            spliced(
                subject,
                occurrences(&subject.lowercase(), &search.lowercase()),
                search.len(),
                replacement,
                &mut self.count,
            )
        } else {
            spliced(subject, occurrences(subject, search), search.len(), replacement, &mut self.count)
        }
    }

    fn apply(&mut self, subject: &Value) -> PhpResult<Str> {
        let mut subject = subject.to_str()?;
        let Some(searches) = self.search.as_array() else {
            return Ok(self.replace_one(&subject, &self.search.to_str()?, &self.replace.to_str()?));
        };
        let mut replacements = self.replace.as_array().map(Array::values);
        for search in searches.values() {
            if subject.is_empty() {
                break;
            }
            let replacement = replacements.as_mut().map_or(Some(self.replace), Iterator::next);
            let (search, replacement) = (search.to_str()?, replacement.map(Convert::to_str).transpose()?);
            subject = self.replace_one(&subject, &search, &replacement.unwrap_or_default());
        }
        Ok(subject)
    }

    fn run(mut self, subject: &Value, count: Out<'_>) -> PhpResult {
        if self.search.as_array().is_none() && self.replace.as_array().is_some() {
            return Err(argument_error!(TypeError, 2, "must be of type string when argument #1 ($search) is a string"));
        }
        let result = match subject.as_array() {
            Some(subjects) => {
                let mut results = Array::with_capacity(subjects.len());
                for (key, subject) in subjects {
                    results.set(key, self.apply(subject)?);
                }
                results.into()
            }
            None => self.apply(subject)?.into(),
        };
        count.assign(self.count).map(|()| result)
    }
}

#[php_function(returns = "array|string")]
fn str_replace(
    #[php(type = "array|string")] search: &Value,
    #[php(type = "array|string")] replace: &Value,
    #[php(type = "array|string")] subject: &Value,
    #[php(default = null)] count: Out<'_>,
) -> PhpResult {
    Replacer { search, replace, ignores_case: false, count: 0 }.run(subject, count)
}

#[php_function(returns = "array|string")]
fn str_ireplace(
    #[php(type = "array|string")] search: &Value,
    #[php(type = "array|string")] replace: &Value,
    #[php(type = "array|string")] subject: &Value,
    #[php(default = null)] count: Out<'_>,
) -> PhpResult {
    Replacer { search, replace, ignores_case: true, count: 0 }.run(subject, count)
}

/// What `strtr` is to replace. Since 8.4, the number of arguments says which of its two types that must have.
struct Originals<'a>(&'a Value);

impl<'a> FromArg<'a> for Originals<'a> {
    const TYPE: TypeSpec = TypeSpec::written("array|string");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        match arg.frame.arguments().len() {
            _ if PHP < Php::V8_4 => Ok(Self(arg.checked()?.value())),
            2 => <&Array>::from_arg(arg).map(|_| Self(arg.value())),
            _ => <&Str>::from_arg(arg).map(|_| Self(arg.value())),
        }
    }
}

#[php_function]
fn strtr(string: &Str, from: Originals<'_>, #[php(default = null)] to: Option<&[u8]>) -> PhpResult<Str> {
    match (from.0.kind(), to) {
        (Kind::Array(pairs), None) => translate_substrings(string, pairs),
        (Kind::Str(from), Some(to)) if from.is_empty() || to.is_empty() => Ok(string.clone()),
        (Kind::Str(from), Some(to)) => {
            let mut table: [u8; 256] = std::array::from_fn(|byte| byte as u8);
            from.iter().zip(to).for_each(|(&from, &to)| table[usize::from(from)] = to);
            Ok(Str::edited(string, |bytes| bytes.iter_mut().for_each(|byte| *byte = table[usize::from(*byte)])))
        }
        (_, None) if PHP >= Php::V8_4 => {
            raise!(DEPRECATED, "strtr(): Passing null to parameter #3 ($to) of type ?string is deprecated");
            Ok(string.clone())
        }
        (_, None) => Err(argument_error!(TypeError, 2, "must be of type array, string given")),
        (_, Some(_)) => Err(argument_error!(TypeError, 2, "must be of type string, array given")),
    }
}

/// At each position, replaces the longest key that is there, and does not look at the replacement again.
fn translate_substrings(string: &Str, pairs: &Array) -> PhpResult<Str> {
    if string.is_empty() || pairs.is_empty() {
        return Ok(string.clone());
    }
    let (mut initials, mut lengths) = (Vec::new(), Vec::new());
    for key in pairs.iter().map(|(key, _)| key.to_str()) {
        match key.first() {
            None => warning!("Ignoring replacement of empty string"),
            Some(&initial) => {
                initials.push(initial);
                lengths.push(key.len());
            }
        }
    }
    lengths.sort_unstable();
    lengths.dedup();
    let initials = ByteSet::of(&initials);
    let (mut output, mut copied, mut position) = (StrBuf::new(), 0, 0);
    while let Some(skipped) = string[position..].iter().position(|&byte| initials.contains(byte)) {
        position += skipped;
        let lookup = |&length: &usize| Some((length, pairs.get(string[position..].get(..length)?)?));
        if let Some((length, replacement)) = lengths.iter().rev().find_map(lookup) {
            output.push(&string[copied..position]).push(replacement.to_str()?);
            copied = position + length;
        }
        position = copied.max(position + 1);
    }
    if copied == 0 {
        return Ok(string.clone());
    }
    output.push(&string[copied..]);
    Ok(output.finish())
}
