//! Sockets as streams: TCP with or without TLS, UDP and the Unix domain.

mod address;
pub mod encryption;
mod functions;
mod opening;
mod persistent;
mod socket;

pub use address::{describe, resolve, resolve_host};
use howdah_runtime::prelude::*;
pub use opening::{Purpose, connect, open_descriptor, open_socket};
pub use rustix::net::SocketAddrAny;
pub use socket::{Socket, SocketData, await_event, timeout_of};

pub static LIBRARY: Library =
    Library { functions: &[functions::FUNCTIONS], constants: &[encryption::CONSTANTS], ..Library::EMPTY };
