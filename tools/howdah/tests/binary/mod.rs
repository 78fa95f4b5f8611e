//! The binary under test.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use howdah_zend::version::ENGINE;

/// What `HOWDAH` names, which `tools/check/test` sets to the release build. Otherwise it is the one built with the tests.
pub fn name() -> &'static str {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let built = Path::new(env!("CARGO_BIN_EXE_howdah")).with_file_name(ENGINE.binary);
        std::env::var("HOWDAH").unwrap_or(built.display().to_string())
    });
    &NAME
}

pub fn path() -> PathBuf {
    name().into()
}
