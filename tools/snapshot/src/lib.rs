//! Compares what each mode makes of a case with what was accepted.
//!
//! A run never changes an accepted snapshot. It puts the entries that differ in a [`Proposal`] beside it, and only a
//! review moves them over.

mod capture;
mod change;
mod comparison;
mod format;
mod naming;
mod proposal;

pub use change::{Change, ChangeKind, describe_changes};
pub use comparison::Comparison;
pub use format::Entry;
pub use proposal::{Decision, Proposal};

/// Stored files hold its checksums, so it cannot change.
static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
