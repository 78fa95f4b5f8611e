//! The binary under test.

use std::path::PathBuf;

/// What `HOWDAH` names, which `tools/check/test` sets to the release build. Otherwise it is the one built with the tests.
pub fn path() -> PathBuf {
    std::env::var_os("HOWDAH").map_or(env!("CARGO_BIN_EXE_howdah").into(), PathBuf::from)
}
