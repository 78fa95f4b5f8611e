//! Why the latest search could not be finished.

use std::cell::Cell;

use howdah_runtime::prelude::*;
use pcre2_sys::*;

use crate::engine::MatchError;

pub const FUNCTIONS: Functions = functions![preg_last_error, preg_last_error_msg];

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("PREG_NO_ERROR", Constant::Int(0)),
    ("PREG_INTERNAL_ERROR", Constant::Int(Failure::Internal as i64)),
    ("PREG_BACKTRACK_LIMIT_ERROR", Constant::Int(Failure::BacktrackLimit as i64)),
    ("PREG_RECURSION_LIMIT_ERROR", Constant::Int(Failure::RecursionLimit as i64)),
    ("PREG_BAD_UTF8_ERROR", Constant::Int(Failure::BadUtf8 as i64)),
    ("PREG_BAD_UTF8_OFFSET_ERROR", Constant::Int(Failure::BadUtf8Offset as i64)),
    ("PREG_JIT_STACKLIMIT_ERROR", Constant::Int(Failure::JitStackLimit as i64)),
];

#[derive(Clone, Copy)]
pub enum Failure {
    Internal = 1,
    BacktrackLimit,
    RecursionLimit,
    BadUtf8,
    BadUtf8Offset,
    JitStackLimit,
}

pub static LAST: RequestLocal<Cell<Option<Failure>>> = RequestLocal::new();

/// Shows that `preg_last_error` knows of a failure.
pub struct Recorded;

impl Failure {
    pub fn record(self) -> Recorded {
        LAST.set(Some(self));
        Recorded
    }
}

impl From<MatchError> for Recorded {
    fn from(MatchError(code): MatchError) -> Self {
        let failure = match code {
            PCRE2_ERROR_MATCHLIMIT => Failure::BacktrackLimit,
            PCRE2_ERROR_DEPTHLIMIT => Failure::RecursionLimit,
            PCRE2_ERROR_UTF8_ERR21..=PCRE2_ERROR_UTF8_ERR1 => Failure::BadUtf8,
            PCRE2_ERROR_BADUTFOFFSET => Failure::BadUtf8Offset,
            PCRE2_ERROR_JIT_STACKLIMIT => Failure::JitStackLimit,
            _ => Failure::Internal,
        };
        failure.record()
    }
}

#[php_function]
fn preg_last_error() -> i64 {
    LAST.get().map_or(0, |failure| failure as i64)
}

#[php_function]
fn preg_last_error_msg() -> &'static str {
    LAST.get().map_or("No error", |failure| match failure {
        Failure::Internal => "Internal error",
        Failure::BacktrackLimit => "Backtrack limit exhausted",
        Failure::RecursionLimit => "Recursion limit exhausted",
        Failure::BadUtf8 => "Malformed UTF-8 characters, possibly incorrectly encoded",
        Failure::BadUtf8Offset => "The offset did not correspond to the beginning of a valid UTF-8 code point",
        Failure::JitStackLimit => "JIT stack limit exhausted",
    })
}
