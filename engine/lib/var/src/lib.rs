//! The functions that show, test and convert variables.

mod dump;
mod export;
mod memory;
mod readable;
mod types;

use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "standard",
    functions: &[types::FUNCTIONS, dump::FUNCTIONS, export::FUNCTIONS, readable::FUNCTIONS, memory::FUNCTIONS],
    ..Library::EMPTY
};

pub use dump::{dump, dump_indented};
pub use export::{export, export_indented};
pub use readable::{readable, readable_at};
