//! Sessions: their life, their formats and where they are stored. The command line sends no cookie.

mod files;
pub mod formats;
mod handlers;
mod lifecycle;
mod options;

use howdah_runtime::prelude::*;
use howdah_runtime::{ini, output, request};

pub static LIBRARY: Library = Library {
    extension: "session",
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
    request_start: Some(|| ini::set_module_printer(request::module_number("session"), print_info)),
    request_end: Some(|| _ = lifecycle::session_write_close()),
};

fn print_info(number: u32) {
    output::write(&ini::describe_module(number));
    output::write(&text!(
        "\nRegistered save handlers => files user \nRegistered serializer handlers => {}\n",
        formats::listed()
    ));
}
