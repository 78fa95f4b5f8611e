//! The core of PHP's streams.
//!
//! A [`Stream`] has the layout of `php_stream`. It adds a read buffer, a position and [`filter`]s to a [`Backend`],
//! which a [`wrapper`] opens. Libraries and hosted extensions add their own of all three.
//!
//! # Invariants
//!
//! - A stream's memory lasts as long as its resource has a holder, so PHP code may close it at any time.
//! - A backend or a filter may run PHP code, so no borrow of a stream's cells is held across a call of one.
//! - A stream that the engine opens for itself is an [`OpenStream`], which closes at once under every memory manager.

mod backend;
pub mod context;
pub mod filter;
pub mod memory;
pub mod notification;
pub mod paths;
pub mod plain;
mod reading;
pub mod resolved;
mod stream;
pub mod system;
pub mod wrapper;
mod writing;

pub use backend::{Backend, Control, Outcome, Status, offset_and_whence};
pub use stream::{OpenStream, PRESENTER, Stream, flags, persistent_resource_type, resource_type, state};
