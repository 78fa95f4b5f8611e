//! The handler that a script sets.

use std::cell::{Cell, RefCell};

use howdah_runtime::builtin::{Arg, FromArg, wrong_argument_count};
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, exception, request};

use crate::classes::SessionHandlerInterface;
use crate::handlers::{self, Step};
use crate::options::may_change;

pub const FUNCTIONS: Functions = functions![session_set_save_handler, session_register_shutdown];

const METHODS: [&str; 9] =
    ["open", "close", "read", "write", "destroy", "gc", "create_sid", "validateId", "updateTimestamp"];

#[derive(Default)]
struct User {
    /// By [`Step`].
    callbacks: RefCell<Vec<Option<Callable>>>,
    class: Cell<Option<&'static Class>>,
    is_running: Cell<bool>,
    /// The number of the shutdown function that writes the session.
    shutdown: Cell<Option<usize>>,
}

static USER: RequestLocal<User> = RequestLocal::new();

/// Whether a callback is running.
pub fn is_running() -> bool {
    USER.is_running.get()
}

/// What a warning calls the callback of a step that writes.
pub fn name_of(step: Step) -> Str {
    match (USER.class.get(), step) {
        (Some(class), _) => text!("{}::{}", class.name, METHODS[step as usize]),
        (None, Step::Write) => s!("write"),
        (None, _) => s!("update_timestamp"),
    }
}

/// `None` if there is no callback for the step, and false if it throws.
pub fn run(step: Step, arguments: &[Value]) -> Option<Value> {
    let Some(callback) = USER.callbacks.borrow().get(step as usize).cloned().flatten() else {
        return matches!(step, Step::Open).then(|| {
            warning!("User session functions are not defined");
            Value::FALSE
        });
    };
    let result = if USER.is_running.replace(true) {
        warning!("Cannot call session save handler in a recursive manner");
        None
    } else {
        exception::check().and_then(|()| callback.call(arguments)).ok()
    };
    USER.is_running.set(false);
    match (step, &result) {
        (Step::CreateId, None) => _ = throw!(Error, "No session id returned by function"),
        (Step::CreateId, Some(id)) if id.as_str().is_none() => _ = throw!(Error, "Session id must be a string"),
        _ => {}
    }
    Some(result.unwrap_or(Value::FALSE))
}

#[php_function]
fn session_set_save_handler(
    frame: &Frame,
    #[php(type = "")] open: &Value,
    #[php(type = "")] close: Omissible<&Value>,
    #[php(type = "callable", unchecked)] _read: Omissible<&Value>,
    #[php(type = "callable", unchecked)] _write: Omissible<&Value>,
    #[php(type = "callable", unchecked)] _destroy: Omissible<&Value>,
    #[php(type = "callable", unchecked)] _gc: Omissible<&Value>,
    #[php(type = "callable", unchecked, since(V8_4, type = "?callable", default = null))] _create_sid: Omissible<
        &Value,
    >,
    #[php(type = "callable", unchecked, since(V8_4, type = "?callable", default = null))] _validate_sid: Omissible<
        &Value,
    >,
    #[php(type = "callable", unchecked, since(V8_4, type = "?callable", default = null))] _update_timestamp: Omissible<
        &Value,
    >,
) -> PhpResult<bool> {
    let argument = |index| Arg::passed(frame, index);
    let (callbacks, class) = match (frame.arguments().len(), open.as_object()) {
        (..=2, Some(handler)) if handler.is_a(SessionHandlerInterface::class()) => {
            let method = |name: &str| {
                handler.class().method(name.to_ascii_lowercase())?;
                Callable::resolve_quietly(&Array::from_iter([open.clone(), name.into()]).into())
            };
            (METHODS.map(method).to_vec(), Some(handler.class()))
        }
        (..=2, _) => return Err(argument(0).wrong_type(b"SessionHandlerInterface")),
        _ => (separate_callbacks(frame)?, None),
    };
    if !may_change("Session save handler") {
        return Ok(false);
    }
    write_at_shutdown(class.is_some() && close.0.is_none_or(Value::to_bool));
    USER.class.set(class);
    drop(USER.callbacks.replace(callbacks));
    handlers::switch_to_user();
    Ok(true)
}

/// The arguments of the form that takes a callback for each step.
fn separate_callbacks(frame: &Frame) -> PhpResult<Vec<Option<Callable>>> {
    const REQUIRED: usize = 6;
    let count = frame.arguments().len();
    if PHP >= Php::V8_4 {
        deprecated!(
            "Providing individual callbacks instead of an object implementing SessionHandlerInterface is deprecated"
        );
        exception::check()?;
    }
    if count < REQUIRED {
        return Err(if PHP >= Php::V8_4 {
            wrong_argument_count(frame, REQUIRED as u32, None)
        } else {
            throw!(ArgumentCountError, "Wrong parameter count for session_set_save_handler()")
        });
    }
    let callback = |index| {
        let argument = Arg::passed(frame, index);
        if index < REQUIRED || (index < count && PHP < Php::V8_4) {
            return Callable::from_arg(argument).map(Some);
        }
        // An optional callback that is left out stays as the last call of this form has set it.
        let earlier = || {
            USER.callbacks
                .borrow()
                .get(index)
                .cloned()
                .flatten()
                .filter(|_| PHP >= Php::V8_4 && USER.class.get().is_none())
        };
        Ok(Option::from_arg(argument)?.or_else(earlier))
    };
    (0..METHODS.len()).map(callback).collect()
}

/// An object's session has to be written while objects still exist.
fn write_at_shutdown(is_wanted: bool) {
    let callback = Callable::resolve_quietly(&"session_register_shutdown".into()).filter(|_| is_wanted);
    match (USER.shutdown.get(), callback) {
        (Some(number), callback) => _ = request::replace_shutdown_function(number, callback.map(|it| (it, Vec::new()))),
        (None, Some(callback)) => {
            USER.shutdown.set(Some(request::next_shutdown_function()));
            request::register_shutdown_function(callback, Vec::new());
        }
        (None, None) => {}
    }
}

/// As a shutdown function itself, this puts the writing after all the others.
#[php_function]
fn session_register_shutdown() {
    if let Some(callback) = Callable::resolve_quietly(&"session_write_close".into()) {
        request::register_shutdown_function(callback, Vec::new());
    }
}
