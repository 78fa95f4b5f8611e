//! The JIT: it compiles hot functions to machine code with Cranelift.
//!
//! A function that samples show to be hot is *watched* ([`tiering`]): the interpreter notes what each of its instructions
//! meets ([`profile`], [`facts`]). It is then [translated](translate) on the assumption that it will meet the same again,
//! with a *guard* for each assumption.
//!
//! # Invariants
//!
//! - Machine code does only the common cases. For anything else it completes the frames as the interpreter would have them,
//!   and either has that run one instruction or *exits* to it for good ([`support`]).
//! - Machine code holds no address of a request. It reads those from words of its [`Record`](record::Record), which are
//!   zero until the interpreter has found the same thing in the running request.
//! - All that is kept here lies outside the request's heap, and holds no value.

mod backend;
mod facts;
mod flow;
mod memory;
mod options;
mod profile;
mod record;
mod registry;
mod source;
mod support;
mod tiering;
mod translate;
mod types;

use howdah_runtime::heap::{self, CopyPolicy};
use howdah_runtime::release::{self, Relaxed};
use howdah_runtime::{ini, observe};
use howdah_vm::tier;
pub use options::{LIBRARY, configure};

/// Turns the JIT on for the request that is starting, unless that needs what only the interpreter does.
pub fn begin_request() {
    let config = heap::config();
    let is_observed =
        observe::watches_closely() || config.watcher.is_some() || release::relaxed() != Relaxed::default();
    let is_wanted = ini::flag("howdah.jit") && tier::has_fast_paths() && config.copy_policy != CopyPolicy::OnAssign;
    registry::begin_request();
    tier::begin_request((is_wanted && !is_observed).then_some(tiering::TIER));
}

/// Forgets the addresses of the request that is ending. No PHP code may run after this.
pub fn end_request() {
    tier::begin_request(None);
    tiering::forget_last_step();
    registry::end_request();
}
