//! Sessions: their life, their formats and where they are stored.

mod classes;
mod client;
mod files;
pub mod formats;
mod functions;
mod handlers;
mod lifecycle;
mod options;
mod progress;
mod state;
mod user;

pub use handlers::{Step, Store, register_store};
use howdah_runtime::prelude::*;
use howdah_runtime::{ini, request};
pub use progress::track_upload;
pub use state::{WATCHER, is_active, is_valid_id, new_id, session_variables};

pub static LIBRARY: Library = Library {
    extension: "session",
    dependencies: if PHP.is_at_least(Php::V8_4) {
        &[("spl", "Optional")]
    } else {
        &[("hash", "Optional"), ("spl", "Required")]
    },
    facts: Some(|| {
        vec![
            ("Session Support", s!("enabled")),
            ("Registered save handlers", handlers::listed()),
            ("Registered serializer handlers", text!("{}", formats::listed())),
        ]
    }),
    functions: &[options::FUNCTIONS, functions::FUNCTIONS, user::FUNCTIONS],
    classes: &[
        classes::SessionHandlerInterface::SPEC,
        classes::SessionIdInterface::SPEC,
        classes::SessionUpdateTimestampHandlerInterface::SPEC,
        classes::SessionHandler::SPEC,
    ],
    constants: &[&[
        ("PHP_SESSION_DISABLED", Constant::Int(0)),
        ("PHP_SESSION_NONE", Constant::Int(1)),
        ("PHP_SESSION_ACTIVE", Constant::Int(2)),
    ]],
    settings: options::SETTINGS,
    request_start: None,
    request_end: Some(end_request),
};

/// Comes once extensions have started their request, since the handler may be one of theirs.
pub fn start_if_configured() {
    if ini::flag("session.auto_start") && lifecycle::missing_part().is_none() {
        lifecycle::start();
    }
}

fn end_request() {
    if is_active() {
        // An output handler may still use the session.
        request::run_guarded(howdah_output::stack::end_all);
        lifecycle::commit();
    }
}
