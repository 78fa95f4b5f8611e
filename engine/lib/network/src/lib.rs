//! Addresses, host names, services and the system log.

mod log;
mod names;
#[allow(unsafe_code, reason = "it is the thin wrapper of the C library")]
mod system;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library =
    Library { functions: &[names::FUNCTIONS, log::FUNCTIONS], constants: &[log::CONSTANTS], ..Library::EMPTY };
