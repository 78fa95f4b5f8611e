//! A web request and its response, as a script sees them. The SAPI that brings the request is its [`Client`].
//!
//! The command line has no client. There, headers are checked and may set the response code, but go nowhere.

pub mod body;
mod client;
mod cookies;
pub mod forms;
pub mod headers;
pub mod multipart;
mod parsing;
pub mod report;
pub mod status;
pub mod uploads;

pub use client::{Client, Head, Request, begin, client, request};
use howdah_runtime::prelude::*;

pub static LIBRARY: Library = Library {
    functions: &[headers::FUNCTIONS, cookies::FUNCTIONS, uploads::FUNCTIONS, parsing::FUNCTIONS],
    ..Library::EMPTY
};

/// What PHP counts among the classes of Core.
pub static CORE_LIBRARY: Library =
    Library { extension: "Core", classes: &[parsing::RequestParseBodyException::SPEC], ..Library::EMPTY };

/// The functions that only a SAPI with clients has.
pub const SERVER_FUNCTIONS: Functions = client::FUNCTIONS;
