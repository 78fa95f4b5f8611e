//! What a version of PHP fixes for the extensions that are compiled against it: layouts, offsets and numbers. This
//! crate has no behaviour, and `ext/layout` checks it against PHP's headers. [`column`](mod@column) says how versions differ.
//!
//! A *twin* is a Rust structure with the layout of one of PHP's. Rust allows methods only in the crate that declares a
//! type, and a twin's fields are handles that count. So each twin is a macro here, which the crate with the behaviour
//! expands once. The types of the fields are those in scope there:
//!
//! ```
//! use std::cell::Cell;
//!
//! howdah_zend::zend_refcounted_h!();
//!
//! assert_eq!(size_of::<Header>(), 8);
//! ```

#![no_std]

pub mod column;
mod known_strings;
mod numbers;
pub mod offsets;
pub mod syntax_tree;
mod twins;
pub mod version;

pub use known_strings::known_strings;
pub use numbers::*;
