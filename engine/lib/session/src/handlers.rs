//! The handler that stores sessions: the script's own, an extension's, or else the one for files.

use std::cell::RefCell;

use howdah_runtime::prelude::*;
use howdah_runtime::{Global, call, ini, request};

use crate::files::SessionHandler;
use crate::options::may_change;

pub const FUNCTIONS: Functions = functions![session_set_save_handler, session_register_shutdown];

/// In the order of the parameters of `session_set_save_handler`.
#[derive(Clone, Copy)]
pub enum Step {
    Open,
    Close,
    Read,
    Write,
    Destroy,
    Collect,
    CreateId,
    ValidateId,
    UpdateTimestamp,
}

const METHODS: [&str; 9] =
    ["open", "close", "read", "write", "destroy", "gc", "create_sid", "validateId", "updateTimestamp"];

static CALLBACKS: RequestLocal<RefCell<Vec<Option<Callable>>>> = RequestLocal::new();

/// A place for sessions that an extension provides. Its steps take and give what those of a script's handler do.
pub trait Store {
    fn name(&self) -> &[u8];
    /// `None` if it has no such step.
    fn run(&self, step: Step, arguments: &[Value]) -> Option<Value>;
}

static STORES: Global<RefCell<Vec<&dyn Store>>> = Global::new(RefCell::new(Vec::new()));

pub fn register_store(store: &'static dyn Store) {
    STORES.borrow_mut().push(store);
}

pub(crate) fn store_named(name: &[u8]) -> Option<&'static dyn Store> {
    STORES.borrow().iter().copied().find(|store| store.name().eq_ignore_ascii_case(name))
}

/// The names of all handlers, each with a space after it.
pub(crate) fn listed() -> Str {
    let hosted: Vec<u8> = STORES.borrow().iter().flat_map(|store| [store.name(), b" "].concat()).collect();
    Str::join(&[b"files user ", &hosted])
}

impl Step {
    /// `None` if the handler has no such step, and false if it throws.
    pub fn run(self, arguments: &[Value]) -> Option<Value> {
        let handler = ini::text("session.save_handler");
        let result = if handler == *"user" {
            let callback = CALLBACKS.borrow().get(self as usize).cloned();
            callback??.call(arguments)
        } else if let Some(store) = store_named(&handler) {
            return store.run(self, arguments);
        } else if let Self::ValidateId = self {
            Ok(crate::files::exists(&arguments[0].to_str_lossy()).into())
        } else {
            let method = SessionHandler::class().method(METHODS[self as usize])?;
            howdah_runtime::object::instantiate(SessionHandler::class())
                .and_then(|files| call::call_method(method, &files, arguments))
        };
        Some(result.unwrap_or(Value::FALSE))
    }

    /// Runs a step that answers with a `bool`.
    pub fn succeeds(self, arguments: &[Value]) -> Option<bool> {
        self.run(arguments).map(|result| match result.kind() {
            Kind::Bool(succeeded) => succeeded,
            Kind::Int(status @ (0 | -1)) => {
                deprecated!("Session callback must have a return value of type bool, int returned");
                status == 0
            }
            _ => {
                throw!(
                    TypeError,
                    "Session callback must have a return value of type bool, {} returned",
                    result.type_name()
                );
                false
            }
        })
    }
}

#[php_function]
fn session_set_save_handler(
    frame: &howdah_runtime::Frame,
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
    let argument = |index| howdah_runtime::builtin::Arg::passed(frame, index);
    let callbacks = match (frame.arguments().len(), open.as_object()) {
        (..=2, Some(handler)) if handler.is_a(SessionHandlerInterface::class()) => {
            let method = |name: &str| {
                handler
                    .class()
                    .method(name)
                    .and_then(|_| Callable::resolve_quietly(&Array::from_iter([open.clone(), name.into()]).into()))
            };
            if close.0.is_none_or(Value::to_bool) {
                session_register_shutdown();
            }
            METHODS.map(method).to_vec()
        }
        (..=2, _) => return Err(argument(0).wrong_type(b"SessionHandlerInterface")),
        (..6, _) => return Err(throw!(ArgumentCountError, "Wrong parameter count for session_set_save_handler()")),
        _ => {
            let given = |index| <Callable as howdah_runtime::builtin::FromArg>::from_arg(argument(index)).map(Some);
            vec![
                given(0)?,
                given(1)?,
                read.0,
                write.0,
                destroy.0,
                gc.0,
                create_sid.0,
                validate_sid.0,
                update_timestamp.0,
            ]
        }
    };
    if !may_change("Session save handler") {
        return Ok(false);
    }
    drop(CALLBACKS.replace(callbacks));
    Ok(ini::entry("session.save_handler").is_some_and(|entry| entry.alter(b"user", ini::Stage::Activate)))
}

/// Makes the session be written while objects still exist, after the shutdown functions that come later too.
#[php_function]
fn session_register_shutdown() {
    let is_shutting_down = call::user_frame().is_none();
    let function = if is_shutting_down { "session_write_close" } else { "session_register_shutdown" };
    Callable::resolve_quietly(&function.into())
        .into_iter()
        .for_each(|callback| request::register_shutdown_function(callback, Vec::new()));
}

#[php_class(interface, tentative)]
impl SessionHandlerInterface {
    fn open(path: &Str, name: &Str) -> bool {}
    fn close() -> bool {}
    fn read(id: &Str) -> OrFalse<Str> {}
    fn write(id: &Str, data: &Str) -> bool {}
    fn destroy(id: &Str) -> bool {}
    fn gc(max_lifetime: i64) -> OrFalse<i64> {}
}

#[php_class(interface, tentative)]
impl SessionIdInterface {
    #[php(name = "create_sid")]
    fn create_sid() -> Str {}
}

#[php_class(interface, tentative)]
impl SessionUpdateTimestampHandlerInterface {
    fn validate_id(id: &Str) -> bool {}
    fn update_timestamp(id: &Str, data: &Str) -> bool {}
}
