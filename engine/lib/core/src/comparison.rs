//! The length of a string, and comparing strings byte by byte.

use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![strlen, strcmp, strncmp, strcasecmp, strncasecmp];

/// The difference of the first bytes that differ, or else the order of the lengths.
fn difference(a: &[u8], b: &[u8], fold: impl Fn(&u8) -> u8) -> i64 {
    if std::ptr::eq(a, b) {
        return 0;
    }
    let mut differences = a.iter().zip(b).map(|(a, b)| i64::from(fold(a)) - i64::from(fold(b)));
    differences.find(|&difference| difference != 0).unwrap_or(a.len().cmp(&b.len()) as i64)
}

fn prefix(string: &[u8], length: i64) -> PhpResult<&[u8]> {
    let length =
        usize::try_from(length).map_err(|_| argument_error!(ValueError, 3, "must be greater than or equal to 0"))?;
    Ok(&string[..length.min(string.len())])
}

#[php_function]
fn strlen(string: &[u8]) -> usize {
    string.len()
}

#[php_function]
fn strcmp(string1: &[u8], string2: &[u8]) -> i64 {
    difference(string1, string2, |&byte| byte)
}

#[php_function]
fn strncmp(string1: &[u8], string2: &[u8], length: i64) -> PhpResult<i64> {
    Ok(strcmp(prefix(string1, length)?, prefix(string2, length)?))
}

#[php_function]
fn strcasecmp(string1: &[u8], string2: &[u8]) -> i64 {
    difference(string1, string2, u8::to_ascii_lowercase)
}

#[php_function]
fn strncasecmp(string1: &[u8], string2: &[u8], length: i64) -> PhpResult<i64> {
    Ok(strcasecmp(prefix(string1, length)?, prefix(string2, length)?))
}
