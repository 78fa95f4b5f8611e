//! OpenSSL's errors, as `openssl_error_string` gives them, and the warnings that go with a failure.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::fmt::Display;

use howdah_runtime::exception;
use openssl::error::ErrorStack;

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![openssl_error_string,];

/// Older errors are forgotten.
const MOST_KEPT: usize = 15;

static KEPT: RequestLocal<RefCell<VecDeque<u64>>> = RequestLocal::new();

fn keep(errors: &ErrorStack) {
    let mut kept = KEPT.borrow_mut();
    kept.extend(errors.errors().iter().map(openssl::error::Error::code));
    let excess = kept.len().saturating_sub(MOST_KEPT);
    kept.drain(..excess);
}

/// Takes over the errors that OpenSSL has queued.
pub fn note() {
    keep(&ErrorStack::get());
}

pub trait Noted<T> {
    /// Keeps the errors of a failure.
    fn noted(self) -> Option<T>;
}

impl<T> Noted<T> for Result<T, ErrorStack> {
    fn noted(self) -> Option<T> {
        self.inspect_err(keep).ok()
    }
}

impl<T> Noted<T> for Option<T> {
    fn noted(self) -> Self {
        self.or_else(|| Err(ErrorStack::get()).noted())
    }
}

pub trait OrWarn<T> {
    /// Warns of a failure, unless that has thrown.
    fn or_warn(self, message: impl Display) -> Option<T>;
}

impl<T> OrWarn<T> for Option<T> {
    fn or_warn(self, message: impl Display) -> Self {
        if self.is_none() && !exception::is_pending() {
            warning!("{message}");
        }
        self
    }
}

pub fn succeeds(steps: impl FnOnce() -> Option<()>) -> bool {
    steps().is_some()
}

pub fn or_false<T>(steps: impl FnOnce() -> Option<T>) -> OrFalse<T> {
    steps().into()
}

#[php_function]
fn openssl_error_string() -> OrFalse<Str> {
    let oldest = KEPT.borrow_mut().pop_front();
    // PHP keeps a code in an `int`, which shows in the text of a system error.
    oldest.map(|code| native::describe_error(code as i32 as u64)).into()
}
