//! The libraries that only the command line has. Those of every SAPI are in `engine/request/src/libraries.rs`.

use howdah_runtime::builtin::Library;

pub static ALL: &[&Library] = &[&howdah_pcntl::LIBRARY];
