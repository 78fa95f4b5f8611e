//! The interpreter.
//!
//! A function's bytecode becomes threaded code at its first call ([`link`]). Each opcode has one *general* handler
//! ([`handlers`]), which does all that PHP does for any operands. The common ones also have *fast* handlers ([`fast`]),
//! specialised by operand kind and fused with their neighbour, which fall back on the general one.
//!
//! # Invariants
//!
//! - A call from PHP to PHP does not recurse on the native stack.
//! - A frame's `instruction` is current whenever anything but a fast handler can look at it.
//! - Collections and timeouts happen at safe points only: backward jumps, function entries and returns of built-ins.
//!
//! To read files for `include`, the VM uses [`howdah_runtime::source::loader`].

mod caches;
mod destructor_fiber;
mod dispatch;
mod fast;
mod fiber;
pub mod fiber_twin;
mod frames;
mod generator;
mod handlers;
mod hooked;
mod instruction;
mod link;
mod residents;
pub mod script;
mod stacks;
pub mod tier;
mod units;
mod unwind;

pub use fast::{set_count_elision, set_fast_paths};
pub use fiber::Fiber;
pub use generator::Generator;
use howdah_runtime::call::{self, Interpreter};
use howdah_runtime::prelude::*;
pub use script::{Mode, compile_source, run_main};
pub use stacks::on_own_stack;

/// The classes that need the interpreter.
pub static LIBRARY: Library = Library {
    extension: "Core",
    classes: &[Generator::SPEC, generator::ClosedGeneratorException::SPEC, Fiber::SPEC, fiber::FiberError::SPEC],
    ..Library::EMPTY
};

/// Makes the interpreter known to the runtime. Once for each process.
pub fn install() {
    call::install(Interpreter {
        execute: dispatch::execute,
        resume: hooked::resume,
        evaluate: script::evaluate,
        include_once: script::include_once,
    });
    if PHP >= Php::V8_4 {
        howdah_runtime::collect::DESTRUCTOR_RUNNER.set(Some(destructor_fiber::destruct));
    }
    howdah_runtime::collect::add_root_source(fiber::mark_main_stack);
    howdah_runtime::collect::add_dependent_source(fiber::mark_stacks_of_reached_fibers);
}
