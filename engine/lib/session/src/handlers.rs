//! The handler that stores sessions: the script's own, an extension's, or else the one for files.

use std::cell::{Cell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::{Global, exception, ini};

use crate::{files, user};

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

/// A place for sessions that an extension provides. Its steps take and give what those of a script's handler do.
pub trait Store {
    fn name(&self) -> &[u8];
    /// `None` if it has no such step.
    fn run(&self, step: Step, arguments: &[Value]) -> Option<Value>;
}

static STORES: Global<RefCell<Vec<&dyn Store>>> = Global::new(RefCell::new(Vec::new()));
/// The handler that was in use until the script set its own.
static REPLACED: RequestLocal<Cell<Option<Handler>>> = RequestLocal::new();
/// Whether [`Step::Close`] is owed.
static IS_OPEN: RequestLocal<Cell<bool>> = RequestLocal::new();

pub fn register_store(store: &'static dyn Store) {
    STORES.borrow_mut().push(store);
}

#[derive(Clone, Copy)]
pub(crate) enum Handler {
    Files,
    User,
    Hosted(&'static dyn Store),
}

impl Handler {
    pub fn name(self) -> Str {
        match self {
            Self::Files => s!("files"),
            Self::User => s!("user"),
            Self::Hosted(store) => Str::new(store.name()),
        }
    }

    pub fn run(self, step: Step, arguments: &[Value]) -> Option<Value> {
        match self {
            Self::Files => Some(files::run(step, arguments)),
            Self::User => user::run(step, arguments),
            Self::Hosted(store) => store.run(step, arguments),
        }
    }
}

fn all() -> Vec<Handler> {
    [Handler::Files, Handler::User].into_iter().chain(STORES.borrow().iter().copied().map(Handler::Hosted)).collect()
}

pub(crate) fn named(name: &[u8]) -> Option<Handler> {
    all().into_iter().find(|handler| handler.name().eq_ignore_ascii_case(name))
}

/// The names of all handlers, each with a space after it.
pub(crate) fn listed() -> Str {
    all().into_iter().fold(Str::empty(), |list, handler| text!("{list}{} ", handler.name()))
}

pub(crate) fn current() -> Handler {
    named(&ini::text("session.save_handler")).unwrap_or(Handler::Files)
}

pub(crate) fn replaced() -> Option<Handler> {
    REPLACED.get()
}

/// Makes the script's callbacks the handler.
pub(crate) fn switch_to_user() {
    if !matches!(current(), Handler::User) {
        REPLACED.set(named(&ini::text("session.save_handler")));
        ini::entry("session.save_handler").map(|entry| entry.alter(b"user", ini::Stage::PerDirectory));
    }
}

impl Step {
    /// Runs a step that answers with a `bool`. `None` if the handler has no such step.
    pub(crate) fn succeeds(self, arguments: &[Value]) -> Option<bool> {
        current().run(self, arguments).map(|result| match result.kind() {
            Kind::Bool(succeeded) => succeeded,
            _ if exception::is_pending() => false,
            Kind::Int(status @ (0 | -1)) => {
                deprecated!("Session callback must have a return value of type bool, int returned");
                status == 0
            }
            _ => {
                let given = result.type_name();
                throw!(TypeError, "Session callback must have a return value of type bool, {given} returned");
                false
            }
        })
    }
}

pub(crate) fn open() -> bool {
    let is_open = Step::Open.succeeds(&[ini::text("session.save_path").into(), ini::text("session.name").into()]);
    // A script's handler is closed even if it has failed to open.
    IS_OPEN.set(is_open == Some(true) || matches!(current(), Handler::User));
    is_open == Some(true)
}

pub(crate) fn close() {
    if IS_OPEN.take() {
        Step::Close.succeeds(&[]);
    }
}

pub(crate) fn read(id: &Str) -> Option<Str> {
    current().run(Step::Read, &[id.into()])?.into_str().ok()
}

pub(crate) fn create_id() -> Option<Str> {
    current().run(Step::CreateId, &[]).map_or_else(|| crate::new_id().ok(), |id| id.into_str().ok())
}

/// Whether there is a session of this ID, if the handler can tell.
pub(crate) fn knows(id: &Str) -> Option<bool> {
    Step::ValidateId.succeeds(&[id.into()])
}

/// Gives how many sessions were removed.
pub(crate) fn collect_garbage() -> Option<i64> {
    match current().run(Step::Collect, &[ini::int("session.gc_maxlifetime").into()])?.kind() {
        Kind::Int(count @ 0..) => Some(count),
        Kind::Bool(true) => Some(1),
        _ => None,
    }
}
