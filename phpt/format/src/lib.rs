//! The `.phpt` format: what a case says, whether an output meets it, and how the two differ.
//!
//! Everything here works on bytes, because cases and their output need not be UTF-8. Nothing here starts a process.

mod bless;
mod case;
pub mod diff;
mod error;
mod expectation;
mod lines;
mod masking;
mod matcher;
mod pattern;
mod regex;
mod section;
mod spans;
mod split;
pub mod text;

pub use bless::{Blessing, bless, bless_with_paths};
pub use case::{Case, MAX_CASE_BYTES, conflict_keys};
pub use error::Malformed;
pub use expectation::{Expectation, Syntax};
pub use masking::keep_wildcards;
pub use section::Section;
