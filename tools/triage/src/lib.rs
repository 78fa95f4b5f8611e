//! Proves by experiment why a program behaves differently without reference counts.
//!
//! A diff can only suggest a cause: a late destructor may change nothing but a number. So the case runs again under
//! `rc` with some behaviours given up, and a cause is a behaviour whose loss changes the output where the mode
//! changes it. Nothing here reads a case's source, or looks for words in its output, to name a cause.

mod cause;
mod difference;
mod finding;
mod investigation;
mod mode;
mod report;
mod search;

pub use cause::Cause;
pub use finding::{Finding, Verdict};
pub use investigation::{Question, investigate};
pub use mode::{CopyPolicy, Mode};
pub use report::{Tally, describe};
