//! Output buffering: the `ob_*` functions, and the stack of buffers that other libraries may add handlers to.

mod functions;
pub mod named;
pub mod rewriter;
pub mod stack;

use howdah_runtime::ini;
use howdah_runtime::prelude::*;

pub use functions::flushes_implicitly;
use stack::{ability, phase, status};

pub static LIBRARY: Library = Library {
    extension: "standard",
    functions: &[functions::FUNCTIONS, rewriter::FUNCTIONS],
    settings: rewriter::SETTINGS,
    request_end: Some(stack::end_all),
    ..Library::EMPTY
};

/// The constants, which PHP counts among those of Core.
pub static CORE_LIBRARY: Library = Library {
    extension: "Core",
    constants: &[&[
        ("PHP_OUTPUT_HANDLER_START", Constant::Int(phase::START)),
        ("PHP_OUTPUT_HANDLER_WRITE", Constant::Int(phase::WRITE)),
        ("PHP_OUTPUT_HANDLER_FLUSH", Constant::Int(phase::FLUSH)),
        ("PHP_OUTPUT_HANDLER_CLEAN", Constant::Int(phase::CLEAN)),
        ("PHP_OUTPUT_HANDLER_FINAL", Constant::Int(phase::FINAL)),
        ("PHP_OUTPUT_HANDLER_CONT", Constant::Int(phase::WRITE)),
        ("PHP_OUTPUT_HANDLER_END", Constant::Int(phase::FINAL)),
        ("PHP_OUTPUT_HANDLER_CLEANABLE", Constant::Int(ability::CLEAN)),
        ("PHP_OUTPUT_HANDLER_FLUSHABLE", Constant::Int(ability::FLUSH)),
        ("PHP_OUTPUT_HANDLER_REMOVABLE", Constant::Int(ability::REMOVE)),
        ("PHP_OUTPUT_HANDLER_STDFLAGS", Constant::Int(ability::ALL)),
        ("PHP_OUTPUT_HANDLER_STARTED", Constant::Int(status::STARTED)),
        ("PHP_OUTPUT_HANDLER_DISABLED", Constant::Int(status::DISABLED)),
        ("PHP_OUTPUT_HANDLER_PROCESSED", Constant::Int(status::PROCESSED).since(Php::V8_4)),
    ]],
    ..Library::EMPTY
};

/// Comes before the request's variables are parsed, since their warnings go to this buffer.
pub fn start_configured_buffer() {
    let (handler, size) = (ini::text("output_handler"), ini::int("output_buffering"));
    if !handler.is_empty() {
        functions::ob_start(&handler.into(), 0, ability::ALL);
    } else if size != 0 {
        functions::ob_start(&Value::NULL, if size > 1 { size } else { 0 }, ability::ALL);
    } else {
        functions::ob_implicit_flush(ini::flag("implicit_flush"));
    }
}
