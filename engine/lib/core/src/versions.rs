//! The versions of the engine and its extensions, and comparing version numbers.

use std::cmp::Ordering;

use howdah_runtime::prelude::*;
use howdah_runtime::request::{self, PHP_VERSION};

pub const CORE_FUNCTIONS: Functions = functions![zend_version];
pub const FUNCTIONS: Functions = functions![phpversion, version_compare];

/// Zend's major version is PHP's less four.
#[php_function]
fn zend_version() -> String {
    PHP_VERSION.replacen('8', "4", 1)
}

#[php_function(returns = "string|false")]
fn phpversion(#[php(default = null)] extension: Option<&Str>) -> Value {
    let Some(extension) = extension else { return PHP_VERSION.into() };
    let version = request::find_module(extension).and_then(|number| request::modules()[number as usize].version);
    version.map_or(Value::FALSE, Value::from)
}

/// The rank of a number among the words that a version may have.
const NUMBER_RANK: i32 = 4;

/// A run of digits or of letters as something to sort by: its rank, then its value.
fn sort_key(part: &[u8]) -> (i32, i64) {
    const WORDS: [(&str, i32); 7] =
        [("dev", 0), ("a", 1), ("b", 2), ("RC", 3), ("rc", 3), ("#", NUMBER_RANK), ("p", 5)];
    if part.first().is_some_and(u8::is_ascii_digit) {
        let digits = part.iter().map(|digit| i64::from(digit - b'0'));
        return (NUMBER_RANK, digits.fold(0, |number: i64, digit| number.saturating_mul(10).saturating_add(digit)));
    }
    (WORDS.iter().find(|(word, _)| part.starts_with(word.as_bytes())).map_or(-1, |(_, rank)| *rank), 0)
}

fn parts(version: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = version.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'#');
    let runs = words.flat_map(|word| word.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()));
    // A separator at the end starts a last part that is empty.
    runs.chain(version.last().filter(|byte| b".-_+".contains(byte)).map(|_| &b""[..]))
}

fn compare_versions(a: &[u8], b: &[u8]) -> Ordering {
    if a.is_empty() || b.is_empty() {
        return b.is_empty().cmp(&a.is_empty());
    }
    // A missing part sorts after a pre-release and before any number.
    const MISSING: (i32, i64) = (NUMBER_RANK, -1);
    let keys = |version| parts(version).map(sort_key).chain([MISSING]);
    keys(a).cmp(keys(b))
}

#[php_function(returns = "int|bool")]
fn version_compare(version1: &Str, version2: &Str, #[php(default = null)] operator: Option<&[u8]>) -> PhpResult {
    let order = compare_versions(version1.until_nul(), version2.until_nul());
    Ok(match operator {
        None => (order as i64).into(),
        Some(b"<" | b"lt") => order.is_lt().into(),
        Some(b"<=" | b"le") => order.is_le().into(),
        Some(b">" | b"gt") => order.is_gt().into(),
        Some(b">=" | b"ge") => order.is_ge().into(),
        Some(b"==" | b"eq") => order.is_eq().into(),
        Some(b"!=" | b"<>" | b"ne") => order.is_ne().into(),
        Some(_) => return Err(argument_error!(ValueError, 3, "must be a valid comparison operator")),
    })
}

#[cfg(test)]
mod tests {
    use super::compare_versions;

    #[test]
    fn releases_sort_between_candidates_and_patches() {
        let rising = ["", "1.0-dev", "1.0a1", "1.0beta2", "1.0RC1", "1.0", "1.0.0", "1.0.10", "1.0pl1", "1.1"];
        for pair in rising.windows(2) {
            assert!(compare_versions(pair[0].as_bytes(), pair[1].as_bytes()).is_lt(), "{pair:?}");
        }
    }
}
