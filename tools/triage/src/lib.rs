//! Proves by experiment why a program behaves differently without reference counts.
//!
//! A diff can only suggest a cause: a late destructor may change nothing but a number. So the event traces of the two
//! runs say which behaviours differed, the case runs again under `rc` with those given up, and a cause is a behaviour
//! whose loss changes the output where the mode changes it. Nothing here reads a case's source, or looks for words in
//! its output, to name a cause.

mod cause;
mod cosmetic;
mod difference;
pub mod events;
mod finding;
mod investigation;
mod mode;
mod parting;
mod report;
mod search;
mod subject;
mod timeline;

pub use cause::Cause;
pub use finding::{Effect, Finding, Verdict};
pub use investigation::{Question, investigate};
pub use mode::{CopyPolicy, Mode, Setup, column};
pub use report::{Tally, describe};
pub use timeline::{Moment, Timelines};
