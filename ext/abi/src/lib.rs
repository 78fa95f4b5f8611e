//! The Zend C API, as extensions import it. The dynamic linker is its only caller.
//!
//! # Invariants
//!
//! - C keeps the contract of each function. The types of the parameters say what that is, so most exports have no
//!   `unsafe` of their own; [`ffi`] has the types that stand for C's strings and buffers.
//! - A function that is exported does all that PHP's does. One that cannot is not exported.
//! - An export that only some versions of PHP have is named through [`symbol!`](howdah_zend::symbol).
//! - A string or an array that C asks for is in the explicit space with a count of one, in every mode. A value that
//!   C gives to the engine for good is adopted.
//! - A fatal error unwinds through C, unless C has a `zend_try` open: see [`bailout`].

#![allow(non_snake_case, non_upper_case_globals, reason = "the names are PHP's")]

pub mod algorithms;
mod arguments;
mod arrays;
mod atomics;
pub mod attributes;
pub mod bailout;
mod buckets;
mod buffers;
pub mod calls;
mod classes;
mod closures;
pub mod collector;
mod comparisons;
mod compilation;
mod configuration;
mod constants;
mod cursors;
mod dates;
pub mod digests;
mod dumps;
pub mod encodings;
pub mod engine_extensions;
mod enums;
mod errors;
mod exceptions;
mod execution;
pub mod ffi;
pub mod file_handles;
pub mod functions;
pub mod globals;
mod hash;
mod heaps;
mod images;
mod include_hooks;
pub mod info;
pub mod ini;
mod ini_files;
pub mod input;
mod iterators;
pub mod json;
mod lazy_objects;
pub mod libxml;
pub mod list;
mod magic;
mod memory;
pub mod module;
mod network;
pub mod numbers;
mod numerals;
mod objects;
pub mod observers;
mod operators;
pub mod output;
pub mod passwords;
pub mod paths;
mod patterns;
pub mod pins;
mod printf;
mod printing;
mod refusals;
pub mod request;
pub mod resources;
pub mod sapi;
mod serialization;
pub mod session;
pub mod shell;
mod sorting;
pub mod spl;
pub mod stacks;
mod standard;
mod statics;
pub mod streams;
pub mod strings;
mod syntax_tree;
mod system;
mod text;
pub mod urls;
pub mod user_iterators;
mod values;
mod variables;
pub mod walking;
pub mod weak;

/// What every file of exports imports.
mod prelude {
    pub use std::cell::Cell;
    pub use std::ffi::{c_int, c_void};
    pub use std::ptr::null_mut;

    pub use howdah_runtime::prelude::*;
    pub use howdah_runtime::zend::{EG, FAILURE, HashTable, Lent, SUCCESS};
    pub use howdah_runtime::{Global, Tag, exception, watch};
    pub use howdah_zend::column::Field;
    pub use howdah_zend::symbol;

    pub use crate::ffi::*;
}
