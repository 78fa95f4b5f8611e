//! Sockets as streams: TCP, UDP and the Unix domain.

mod address;
mod functions;
mod socket;

pub use functions::{Purpose, open_socket};
use howdah_runtime::prelude::*;
pub use socket::{SocketData, timeout_of};

pub static LIBRARY: Library = Library { functions: &[functions::FUNCTIONS], ..Library::EMPTY };
