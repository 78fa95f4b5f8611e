//! The date extension.
//!
//! Only [`builtins`] knows about PHP values. The other modules work on plain data: [`parse`] turns text into fields
//! and a [`relative`] movement, [`moment`] applies those in a [`zone`], and [`format`] writes the result.

mod builtins;
mod civil;
mod difference;
mod format;
mod interval;
mod moment;
mod parse;
mod relative;
mod strftime;
mod sun;
mod zone;

pub use builtins::{LIBRARY, twins};
