//! PHP's functions for files, directories, streams and processes, and its own wrappers and filters.

mod browsers;
mod configuration;
mod constants;
mod contents;
mod contexts;
mod directories;
mod entries;
mod filters;
mod formatted;
mod handles;
mod including;
pub mod mail;
mod processes;
mod settings;
mod status;
mod wrappers;

use std::sync::Once;

use howdah_runtime::ini::Stage;
use howdah_runtime::prelude::*;

pub use contents::copy_file;
pub use handles::{GZIP_ALIASES, open_temporary, pass_through};
pub use wrappers::glob::Matches;

/// What every file of this crate imports.
mod prelude {
    pub use howdah_runtime::exception;
    pub use howdah_runtime::prelude::*;
    pub use howdah_streams::context::{self, ContextArg};
    pub use howdah_streams::paths::{self, as_path};
    pub use howdah_streams::system::{self, reason};
    pub use howdah_streams::wrapper::{self, Request, options};
    pub use howdah_streams::{Backend, Control, OpenStream, Outcome, Status, Stream, flags};

    /// The result of a function that gives a resource or false.
    pub fn or_false(found: Option<impl Into<Value>>) -> Value {
        found.map_or(Value::FALSE, Into::into)
    }

    /// A length that must be at least `least`.
    pub fn checked_length(length: i64, least: i64, argument: usize) -> PhpResult<usize> {
        let bound = if least == 0 { "greater than or equal to" } else { "greater than" };
        if length < least {
            Err(argument_error!(ValueError, argument, "must be {bound} 0"))
        } else {
            Ok(length as usize)
        }
    }
}

pub static LIBRARY: Library = Library {
    functions: &[
        browsers::FUNCTIONS,
        configuration::FUNCTIONS,
        directories::FUNCTIONS,
        processes::shell::FUNCTIONS,
        handles::FUNCTIONS,
        contents::FUNCTIONS,
        formatted::FUNCTIONS,
        entries::FUNCTIONS,
        status::FUNCTIONS,
        mail::FUNCTIONS,
        processes::FUNCTIONS,
        settings::FUNCTIONS,
        contexts::FUNCTIONS,
        filters::FUNCTIONS,
        filters::user::FUNCTIONS,
        wrappers::FUNCTIONS,
    ],
    classes: &[filters::user::UserFilter::SPEC, filters::user::StreamBucket::SPEC, directories::Directory::SPEC],
    constants: &[constants::ALL],
    settings: &[
        Setting::unset("user_agent"),
        Setting::unset("from"),
        howdah_runtime::quantity_setting!("default_socket_timeout", "60"),
        Setting::new("auto_detect_line_endings", "0").on_change(set_line_ending_detection),
    ],
    request_start: Some(start_request),
    request_end: Some(entries::restore_umask),
    ..Library::EMPTY
};

fn set_line_ending_detection(value: Option<&Str>, stage: Stage) -> bool {
    if stage != Stage::Deactivate && value.is_some_and(|value| howdah_runtime::ini::parse_flag(value)) {
        raise!(DEPRECATED, "auto_detect_line_endings is deprecated");
    }
    true
}

fn start_request() {
    static SET_UP: Once = Once::new();
    SET_UP.call_once(|| {
        wrappers::register();
        filters::register();
        including::install();
    });
    howdah_streams::context::forget_default();
    if !howdah_runtime::server::is_present() {
        wrappers::php::define_standard_streams();
    }
}
