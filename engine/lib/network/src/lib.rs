//! Addresses, host names, DNS records, services and the system log.

mod dns;
mod log;
mod names;
#[allow(unsafe_code, reason = "it is the thin wrapper of the C library")]
mod system;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    functions: &[names::FUNCTIONS, dns::FUNCTIONS, log::FUNCTIONS],
    constants: &[dns::CONSTANTS, log::CONSTANTS],
    ..Library::EMPTY
};
