//! Times PHP programs on several engines side by side. It knows an engine only as a command line.
//!
//! # Invariants
//!
//! - One process runs at a time, and the engines take turns, so that a drift of the machine falls on all alike.
//! - A time counts only if the run printed what it should. Any other run is in the report, with the reason.

mod engine;
pub mod load;
mod output;
mod page;
mod process;
mod program;
mod report;
mod session;
mod statistics;
mod table;

pub use engine::{Engine, Opcache, extension_setting};
pub use process::Caps;
pub use program::Program;
pub use report::{Clock, Report};
pub use session::{Plan, Session};
