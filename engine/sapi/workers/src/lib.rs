//! What the development server and FastCGI share.
//!
//! # Invariant
//!
//! No script starts before all of its request has arrived. So a client that is slow to send occupies no worker.

mod limits;
mod pool;
pub mod sockets;
mod spool;
pub mod system;

use std::io::{self, Write};

pub use limits::{LIBRARY, Limits, number_in};
pub use pool::{Pool, Worker};
pub use spool::Spool;

/// Writes a line to standard error, after the time.
pub fn log(message: impl AsRef<[u8]>) {
    _ = io::stderr().write_all(&[b"[", system::local_time().as_bytes(), b"] ", message.as_ref(), b"\n"].concat());
}

/// What logs and reports call a request. Whatever the client has sent, this is one short line of printable text.
pub fn label(method: &[u8], uri: &[u8]) -> String {
    const LONGEST: usize = 2000;
    let mut label = String::new();
    for &byte in method.iter().chain(b" ").chain(uri).take(LONGEST) {
        match byte {
            b' '..=b'~' => label.push(byte.into()),
            _ => label.push_str(&format!("%{byte:02X}")),
        }
    }
    label
}

/// Lets a script's `opcache_reset` reach every worker. This comes before any is forked.
pub fn share_code_cache() -> io::Result<()> {
    system::file_in_memory("howdah-cache").map(howdah_code::warm::share_invalidations)
}
