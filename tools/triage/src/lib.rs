//! Proves by experiment why a program behaves differently without reference counts.
//!
//! A diff can only suggest a cause: a late destructor may change nothing but a number. So the event traces of the two
//! runs say which behaviours differed, the case runs again under `rc` with those given up, and a cause is a behaviour
//! whose loss changes the output where the mode changes it. The same experiment, made at some lines only, finds the
//! lines to blame. Nothing here reads a case's source, or looks for words in its output, to name a cause or a line.

mod baseline;
mod bisect;
mod cause;
mod cosmetic;
mod culprit;
mod difference;
pub mod events;
mod finding;
mod investigation;
mod laboratory;
mod localization;
mod mode;
mod parting;
pub mod phpunit;
mod question;
mod relaxation;
mod report;
mod run;
mod search;
mod subject;
mod timeline;
mod written;

pub use baseline::Baseline;
pub use cause::Cause;
pub use culprit::{Culprit, Fix};
pub use finding::{Acceptance, Effect, Finding, Verdict};
pub use mode::{CopyPolicy, Mode, Setup, column};
pub use question::{Method, Question};
pub use report::{Tally, describe, describe_fixes, describe_the_rest};
pub use subject::{investigate, investigate_with};
pub use timeline::{Moment, Timelines};
pub use written::Mask;
