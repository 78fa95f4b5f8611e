//! The `.phpt` format: what a case says, whether an output meets it, and how the two differ.
//!
//! Everything here works on bytes, because cases and their output need not be UTF-8. Nothing here starts a process.

mod bless;
mod case;
pub mod diff;
mod error;
mod expectation;
mod matcher;
mod pattern;
mod regex;
mod section;
mod split;
pub mod text;

pub use bless::{Blessing, bless, keep_wildcards};
pub use case::{Case, MAX_CASE_BYTES, conflict_keys};
pub use error::Malformed;
pub use expectation::{Expectation, Syntax};
pub use section::Section;
