//! The handler that a script sets.

use std::cell::{Cell, RefCell};

use howdah_runtime::builtin::{Arg, FromArg};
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
    read: Omissible<Callable>,
    write: Omissible<Callable>,
    destroy: Omissible<Callable>,
    gc: Omissible<Callable>,
    create_sid: Omissible<Callable>,
    validate_sid: Omissible<Callable>,
    update_timestamp: Omissible<Callable>,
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
        (..6, _) => return Err(throw!(ArgumentCountError, "Wrong parameter count for session_set_save_handler()")),
        _ => {
            let first = [Some(Callable::from_arg(argument(0))?), Some(Callable::from_arg(argument(1))?)];
            let others = [read, write, destroy, gc, create_sid, validate_sid, update_timestamp];
            (first.into_iter().chain(others.map(|callback| callback.0)).collect(), None)
        }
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
