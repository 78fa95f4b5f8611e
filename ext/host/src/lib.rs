//! The extension host: it finds an extension's file, loads it, and takes its module through start-up and each request.
//!
//! # Invariants
//!
//! - A file is read and checked ([`image`]) before the dynamic linker sees it, so that a bad one never runs.
//! - A module is never unloaded: classes and functions point into it.
//! - Without an extension, nothing here costs any time.

mod absent;
mod bundled;
mod dynamic;
mod engine_extensions;
pub mod image;
pub mod information;
mod lifecycle;
mod load;
mod refusal;

pub use dynamic::LIBRARY;
pub use howdah_abi::libxml::LIBRARY as LIBXML_LIBRARY;
pub use howdah_abi::shell;
pub use howdah_runtime::language::settings::EXTENSION_DIR;
pub use lifecycle::{end_request, exit, finish_request, loaded, start_request, start_up};
pub use load::{MISSING_SETTING, MISSING_WARNING, default_folder, load, locate};
pub use refusal::Refusal;
