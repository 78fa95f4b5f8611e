//! The functions that machine code calls.
//!
//! They are all `extern "C-unwind"`, and a [`Value`](howdah_runtime::Value) travels in two registers. Their arguments are
//! what their types say only because the translator has guarded them, so Rust code has no business calling them.

mod control;
mod exits;
pub mod values;

pub use control::*;
pub use exits::*;
