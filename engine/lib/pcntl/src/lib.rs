//! PHP's pcntl extension: forking, waiting for children, and signals.

mod constants;
mod errors;
mod mailbox;
mod processes;
mod scheduling;
mod signals;
#[allow(unsafe_code, reason = "it is the thin wrapper of the C library")]
mod system;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "pcntl",
    functions: &[processes::FUNCTIONS, signals::FUNCTIONS, scheduling::FUNCTIONS, errors::FUNCTIONS],
    classes: &[scheduling::QosClass::SPEC],
    constants: constants::ALL,
    facts: Some(|| vec![("pcntl support", s!("enabled"))]),
    request_end: Some(signals::restore_actions),
    ..Library::EMPTY
};
