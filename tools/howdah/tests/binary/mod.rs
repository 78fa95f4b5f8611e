//! The binary under test.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::path::PathBuf;
use std::sync::LazyLock;

/// What `HOWDAH` names, which `tools/check/test` sets to the release build. Otherwise it is the one built with the tests.
pub fn name() -> &'static str {
    static NAME: LazyLock<String> =
        LazyLock::new(|| std::env::var("HOWDAH").unwrap_or(env!("CARGO_BIN_EXE_howdah").into()));
    &NAME
}

pub fn path() -> PathBuf {
    name().into()
}
