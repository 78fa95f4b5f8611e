//! Sockets as streams: TCP, UDP and the Unix domain.

mod address;
mod functions;
mod socket;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library { functions: &[functions::FUNCTIONS], ..Library::EMPTY };
