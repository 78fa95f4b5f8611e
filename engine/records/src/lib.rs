//! What the engine's observers write and the tools read, as plain data. Nothing here knows the engine.

pub mod retention;
pub mod sites;
pub mod survey;
pub mod trace;

use serde::{Deserialize, Serialize};

/// A line of PHP source.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
}
