//! Proves by experiment why a program behaves differently without reference counts.

mod cause;
mod mode;

pub use cause::Cause;
pub use mode::{CopyPolicy, Mode};
