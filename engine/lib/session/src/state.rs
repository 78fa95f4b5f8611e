//! The session of this request: its ID, its variables, and whether it is active.

use std::cell::{Cell, RefCell};

use howdah_runtime::diagnostics::Location;
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, builtin, ini, variables};

#[derive(Default)]
pub(crate) struct Session {
    pub id: RefCell<Option<Str>>,
    is_active: Cell<bool>,
    /// Where the script has started it, unless `session.auto_start` has.
    pub started_at: RefCell<Option<Location>>,
    /// `$_SESSION`, from the first start on.
    variables: RefCell<Option<Reference>>,
    /// What was read, if an unchanged session is not to be written.
    pub stored: RefCell<Option<Str>>,
    /// Whether the client has yet to be told the ID by a cookie.
    pub needs_cookie: Cell<bool>,
    /// Whether the constant `SID` is to have the ID.
    pub needs_constant: Cell<bool>,
}

pub(crate) static SESSION: RequestLocal<Session> = RequestLocal::new();

type Watcher = fn();

/// Is told when a session starts or ends, which extensions read from a global.
pub static WATCHER: Global<Cell<Option<Watcher>>> = Global::new(Cell::new(None));

fn tell_watcher() {
    if let Some(tell) = WATCHER.get() {
        tell();
    }
}

pub fn is_active() -> bool {
    SESSION.is_active.get()
}

pub(crate) fn set_active(is_active: bool) {
    SESSION.is_active.set(is_active);
    tell_watcher();
}

pub(crate) fn id() -> Option<Str> {
    SESSION.id.borrow().clone()
}

/// `$_SESSION`, from the first start on.
pub fn session_variables() -> Option<Reference> {
    SESSION.variables.borrow().clone()
}

/// As [`session_variables`], unless the script has made something else than an array of it.
pub(crate) fn variables_if_array() -> Option<Reference> {
    session_variables().filter(|session| session.get().as_array().is_some())
}

pub(crate) fn renew_variables() -> Reference {
    // soap writes to it without separating it, so it must not be the shared empty array.
    let session = Reference::new(Array::with_capacity(0).into());
    drop(SESSION.variables.replace(Some(session.clone())));
    tell_watcher();
    variables::remove(variables::globals(), &s!("_SESSION"));
    variables::find_or_add(variables::globals(), &s!("_SESSION")).set((&session).into());
    session
}

/// Goes back to how the request began. The script keeps its `$_SESSION`, which now belongs to no session.
pub(crate) fn forget() {
    drop(SESSION.variables.take());
    crate::handlers::close();
    SESSION.id.take();
    SESSION.stored.take();
    SESSION.needs_constant.set(true);
    set_active(false);
}

pub(crate) const LONGEST_ID: usize = 256;
const ID_CHARACTERS: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ,-";

pub fn is_valid_id(id: &[u8]) -> bool {
    (1..=LONGEST_ID).contains(&id.len()) && id.iter().all(|byte| ID_CHARACTERS.contains(byte))
}

pub fn new_id() -> PhpResult<Str> {
    let random = builtin::call("random_bytes", &[ini::int("session.sid_length").clamp(22, 256).into()])?.to_str()?;
    let choices = 1 << ini::int("session.sid_bits_per_character").clamp(4, 6);
    Ok(random.iter().map(|&byte| ID_CHARACTERS[usize::from(byte) % choices]).collect::<Vec<u8>>().into())
}
