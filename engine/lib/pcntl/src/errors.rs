//! The last error of the extension's calls.

use std::cell::Cell;
use std::{fmt, io};

use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![pcntl_get_last_error, pcntl_strerror];

static LAST: RequestLocal<Cell<i32>> = RequestLocal::new();

/// An error of the system, which displays as `strerror` words it.
#[derive(Clone, Copy, PartialEq)]
pub struct Errno(pub i32);

impl Errno {
    pub fn of_last_call() -> Self {
        Self(io::Error::last_os_error().raw_os_error().unwrap_or_default())
    }

    /// Keeps it for `pcntl_get_last_error`.
    pub fn remember(&self) {
        LAST.set(self.0);
    }
}

impl fmt::Display for Errno {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(io::Error::from_raw_os_error(self.0).to_string().split(" (os error").next().unwrap_or_default())
    }
}

#[php_function(alias = "pcntl_errno")]
fn pcntl_get_last_error() -> i64 {
    LAST.get().into()
}

#[php_function]
fn pcntl_strerror(error_code: i64) -> Str {
    text!("{}", Errno(error_code as i32))
}
