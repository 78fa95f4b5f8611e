//! Runs `.phpt` cases in parallel against any PHP binary.
//!
//! [`discover`] finds cases, a [`Runner`] runs one case in one [`Variant`] of the engine, and [`run`] drives a whole
//! selection through a [`Schedule`] while it emits [`Event`]s. Everything that people or programs read afterwards is
//! written by a [`Listener`] to those events.
//!
//! This crate knows no engine: whatever is particular to one reaches it as INI settings.

mod cgi;
mod config;
pub mod discover;
mod engine;
mod event;
pub mod findings;
mod ini;
mod interruption;
mod launch;
pub mod listeners;
mod origin;
mod placeholders;
mod process;
mod queue;
mod redirect;
mod run;
mod runner;
mod schedule;
mod scratch;
mod shard;
mod shell;
mod skipif;
mod supervisor;
mod variables;
mod verdict;
mod workspace;

pub use config::{Config, Keep, Variant};
pub use discover::CaseFile;
pub use engine::Engine;
pub use event::{CaseResult, Event, Evidence, FINDING_SETTINGS, Listener, Outcome, Status, Summary, memory_finding_in};
pub use ini::{Settings, ini_path};
pub use interruption::Interruption;
pub use origin::Origin;
pub use process::{Ending, Invocation, Stream};
pub use run::{Plan, run};
pub use runner::Runner;
pub use schedule::{Order, Schedule, Timings};
pub use shard::{Part, Shard};
pub use shell::{shell_line, shell_words};
pub use supervisor::{Reaped, Supervised, Supervisor};
pub use workspace::{ResultsLock, Workspace};

/// Stored files hold its checksums, so it cannot change.
static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
