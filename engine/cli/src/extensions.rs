//! Where hosted extensions join the life of the process.

/// Loads and starts the extensions that the `extension` setting names. The built-in libraries are registered by now.
pub fn start_up() {}

pub fn begin_request() {}

/// Runs after destructors and output handlers, before the remaining objects are freed.
pub fn end_request() {}

/// Runs after the last request.
pub fn shut_down() {}
