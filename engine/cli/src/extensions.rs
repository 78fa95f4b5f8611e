//! Where hosted extensions join the life of the process.

pub use howdah_host::{end_request, exit as shut_down, finish_request, start_request as begin_request, start_up};
