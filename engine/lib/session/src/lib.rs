//! Sessions: their life, their formats and where they are stored. The command line sends no cookie.

mod files;
pub mod formats;
mod handlers;
mod lifecycle;
mod options;

pub use handlers::{Step, Store, register_store};
use howdah_runtime::prelude::*;
pub use lifecycle::{WATCHER, is_active, is_valid_id, new_id, session_variables};

pub static LIBRARY: Library = Library {
    extension: "session",
    dependencies: &[("hash", "Optional"), ("spl", "Required")],
    facts: Some(|| {
        vec![
            ("Session Support", s!("enabled")),
            ("Registered save handlers", handlers::listed()),
            ("Registered serializer handlers", text!("{}", formats::listed())),
        ]
    }),
    functions: &[options::FUNCTIONS, lifecycle::FUNCTIONS, handlers::FUNCTIONS],
    classes: &[
        handlers::SessionHandlerInterface::SPEC,
        handlers::SessionIdInterface::SPEC,
        handlers::SessionUpdateTimestampHandlerInterface::SPEC,
        files::SessionHandler::SPEC,
    ],
    constants: &[&[
        ("PHP_SESSION_DISABLED", Constant::Int(0)),
        ("PHP_SESSION_NONE", Constant::Int(1)),
        ("PHP_SESSION_ACTIVE", Constant::Int(2)),
    ]],
    settings: options::SETTINGS,
    request_start: None,
    request_end: Some(|| _ = lifecycle::session_write_close()),
};
