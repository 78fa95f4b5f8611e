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

/// A run of digits or of letters as something to sort by: its rank, then its value. `#` stands for any number.
fn sort_key(part: &[u8]) -> (i32, Option<i64>) {
    const WORDS: [(&str, i32); 7] =
        [("dev", 0), ("a", 1), ("b", 2), ("RC", 3), ("rc", 3), ("#", NUMBER_RANK), ("p", 5)];
    if part.first().is_some_and(u8::is_ascii_digit) {
        let digits = part.iter().map_while(|&byte| char::from(byte).to_digit(10)).map(i64::from);
        return (
            NUMBER_RANK,
            Some(digits.fold(0, |number: i64, digit| number.saturating_mul(10).saturating_add(digit))),
        );
    }
    (WORDS.iter().find(|(word, _)| part.starts_with(word.as_bytes())).map_or(-1, |(_, rank)| *rank), None)
}

/// The parts of a version: runs of digits, and words. The first byte belongs to a part whatever it is, and so does a
/// sign after a digit, as the `~` of `1~rc`. Any other sign only divides, and at the end starts a part that is empty.
fn parts(version: &[u8]) -> Vec<&[u8]> {
    if version.starts_with(b"#") {
        return version.split(|&byte| byte == b'.').collect();
    }
    let (mut parts, mut start) = (Vec::new(), 0);
    if version.starts_with(b".") {
        parts.push(&version[..0]);
        start = 1;
    }
    for at in 1..version.len() {
        let (before, byte) = (version[at - 1], version[at]);
        let changes_kind = before != b'.' && before.is_ascii_digit() != byte.is_ascii_digit();
        let divides = b".-_+".contains(&byte) || (!changes_kind && !byte.is_ascii_alphanumeric());
        if divides || changes_kind {
            if start < at {
                parts.push(&version[start..at]);
            }
            start = at + usize::from(divides);
        }
    }
    parts.push(&version[start..]);
    parts
}

fn compare_parts(a: &[u8], b: &[u8]) -> Ordering {
    let ((rank_a, value_a), (rank_b, value_b)) = (sort_key(a), sort_key(b));
    rank_a.cmp(&rank_b).then(value_a.zip(value_b).map_or(Ordering::Equal, |(a, b)| a.cmp(&b)))
}

/// How a version that goes on with these parts compares with one that does not: a pre-release comes before it.
fn compare_with_nothing(rest: &[&[u8]]) -> Ordering {
    for part in rest {
        match sort_key(part) {
            (NUMBER_RANK, None) => {}
            (NUMBER_RANK, Some(_)) => return Ordering::Greater,
            (rank, _) => return rank.cmp(&NUMBER_RANK),
        }
    }
    Ordering::Equal
}

fn compare_versions(a: &[u8], b: &[u8]) -> Ordering {
    if a.is_empty() || b.is_empty() {
        return b.is_empty().cmp(&a.is_empty());
    }
    let (a, b) = (parts(a), parts(b));
    // An empty last part is compared with nothing, even if the other version has a part there.
    let count = |parts: &[&[u8]]| parts.len() - usize::from(parts.ends_with(&[b""]));
    let common = count(&a).min(count(&b));
    for index in 0..common {
        let order = compare_parts(a[index], b[index]);
        if order.is_ne() {
            return order;
        }
    }
    match (&a[common..], &b[common..]) {
        ([], []) => Ordering::Equal,
        ([], rest) => compare_with_nothing(rest).reverse(),
        (rest, _) => compare_with_nothing(rest),
    }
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
        Some(b"==" | b"=" | b"eq") => order.is_eq().into(),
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
