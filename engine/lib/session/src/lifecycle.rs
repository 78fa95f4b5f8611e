//! Starting, saving and ending a session.

use std::cell::{Cell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::{Global, builtin, exception, ini, output, variables};

use crate::formats;
use crate::handlers::Step;

pub const FUNCTIONS: Functions = functions![
    session_id,
    session_create_id,
    session_regenerate_id,
    session_decode,
    session_encode,
    session_destroy,
    session_unset,
    session_gc,
    session_write_close,
    session_abort,
    session_reset,
    session_status,
    session_start,
];

#[derive(Default)]
struct Session {
    id: RefCell<Str>,
    /// `$_SESSION`, from the first start on.
    variables: RefCell<Option<Reference>>,
    /// What was read, for as long as the session is active.
    stored: RefCell<Option<Str>>,
}

static SESSION: RequestLocal<Session> = RequestLocal::new();

pub fn is_active() -> bool {
    SESSION.stored.borrow().is_some()
}

type Watcher = fn();

/// Is told when a session starts or ends, which extensions read from a global.
pub static WATCHER: Global<Cell<Option<Watcher>>> = Global::new(Cell::new(None));

fn set_stored(stored: Option<Str>) -> Option<Str> {
    let old = SESSION.stored.replace(stored);
    tell_watcher();
    old
}

fn tell_watcher() {
    if let Some(tell) = WATCHER.get() {
        tell();
    }
}

/// `$_SESSION`, from the first start on.
pub fn session_variables() -> Option<Reference> {
    SESSION.variables.borrow().clone()
}

fn id() -> Value {
    SESSION.id.borrow().clone().into()
}

const ID_CHARACTERS: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ,-";

pub fn is_valid_id(id: &[u8]) -> bool {
    (1..=256).contains(&id.len()) && id.iter().all(|byte| ID_CHARACTERS.contains(byte))
}

pub fn new_id() -> PhpResult<Str> {
    let random = builtin::call("random_bytes", &[ini::int("session.sid_length").clamp(22, 256).into()])?.to_str()?;
    let choices = 1 << ini::int("session.sid_bits_per_character").clamp(4, 6);
    Ok(random.iter().map(|&byte| ID_CHARACTERS[usize::from(byte) % choices]).collect::<Vec<u8>>().into())
}

fn renew_id() -> PhpResult<()> {
    let id = Step::CreateId
        .run(&[])
        .map_or_else(new_id, |id| id.into_str().map_err(|_| throw!(Error, "Session id must be a string")))?;
    SESSION.id.replace(id);
    Ok(())
}

fn warn_about_handler(failure: &str) {
    if !exception::is_pending() {
        warning!("{failure}: {} (path: {})", ini::text("session.save_handler"), ini::text("session.save_path"));
    }
}

fn open_handler() -> bool {
    let is_open =
        Step::Open.succeeds(&[ini::text("session.save_path").into(), ini::text("session.name").into()]) == Some(true);
    if !is_open {
        warn_about_handler("Failed to initialize storage module");
    }
    is_open
}

fn read() -> Option<Str> {
    let data = Step::Read.run(&[id()]).and_then(|data| data.into_str().ok());
    set_stored(data.clone());
    if data.is_none() {
        Step::Close.run(&[]);
        warn_about_handler("Failed to read session data");
    }
    data
}

fn collect_garbage() -> Option<i64> {
    Step::Collect
        .run(&[ini::int("session.gc_maxlifetime").into()])
        .filter(|count| !matches!(count.kind(), Kind::Bool(false)))
        .map(|count| count.to_int())
}

fn clear_variables() -> Reference {
    let session = Reference::new(Array::new().into());
    drop(SESSION.variables.replace(Some(session.clone())));
    tell_watcher();
    variables::find_or_add(variables::globals(), &s!("_SESSION")).set((&session).into());
    session
}

fn decode(data: &Str, session: &Reference) -> bool {
    let is_valid =
        formats::named(&ini::text("session.serialize_handler")).is_some_and(|format| format.decode(data, session));
    if !is_valid {
        session_destroy();
        clear_variables();
        warning!("Failed to decode session object. Session has been destroyed");
    }
    is_valid
}

fn load() -> PhpResult<bool> {
    if !open_handler() {
        return Ok(false);
    }
    let is_unknown = || ini::flag("session.use_strict_mode") && Step::ValidateId.succeeds(&[id()]) == Some(false);
    let has_no_id = SESSION.id.borrow().is_empty();
    if has_no_id || is_unknown() {
        renew_id()?;
    }
    let session = clear_variables();
    let Some(data) = read() else { return Ok(false) };
    let draw = builtin::call("lcg_value", &[])?.to_float() * ini::int("session.gc_divisor") as f64;
    if (draw as i64) < ini::int("session.gc_probability") {
        collect_garbage();
    }
    Ok(decode(&data, &session))
}

#[php_function]
fn session_start(#[php(default = [])] options: &Array) -> PhpResult<bool> {
    let format = ini::text("session.serialize_handler");
    if is_active() {
        notice!("Ignoring session_start() because a session is already active");
        return Ok(true);
    } else if ini::flag("session.use_cookies") && output::started_at().is_some() {
        warning!("Session cannot be started after headers have already been sent");
        return Ok(false);
    } else if formats::named(&format).is_none() {
        warning!("Cannot find session serialization handler \"{format}\" - session startup failed");
        return Ok(false);
    }
    for (name, value) in
        options.iter().map(|(key, value)| (key.to_str(), value)).filter(|(name, _)| name != "read_and_close")
    {
        if !ini::set(text!("session.{name}"), &value.to_str()?) {
            warning!("Setting option \"{name}\" failed");
        }
    }
    let is_loaded = load()?;
    if options.get("read_and_close").is_some_and(Value::to_bool) {
        session_abort();
    }
    Ok(is_loaded)
}

#[php_function]
fn session_status() -> i64 {
    1 + i64::from(is_active())
}

#[php_function]
fn session_id(#[php(default = null)] id: Option<&Str>) -> OrFalse<Str> {
    let old = SESSION.id.borrow().clone();
    let is_allowed = || (!is_active() && !ini::flag("session.use_cookies")) || crate::options::may_change("Session ID");
    id.map_or(Some(old), |id| is_allowed().then(|| SESSION.id.replace(id.clone()))).into()
}

#[php_function]
fn session_create_id(#[php(default = "")] prefix: PathArg<'_>) -> PhpResult<OrFalse<Str>> {
    if !prefix.is_empty() && !is_valid_id(&prefix) {
        warning!(
            "Prefix cannot contain special characters. Only the A-Z, a-z, 0-9, \"-\", and \",\" characters are allowed"
        );
        return Ok(OrFalse::FALSE);
    }
    Ok(Some(Str::join(&[&prefix, &new_id()?])).into())
}

fn require_active(complaint: &str) -> bool {
    if !is_active() {
        warning!("{complaint}");
    }
    is_active()
}

#[php_function]
fn session_regenerate_id(#[php(default = false)] delete_old_session: bool) -> PhpResult<bool> {
    if !require_active("Session ID cannot be regenerated when there is no active session") {
        return Ok(false);
    } else if output::started_at().is_some() {
        warning!("Session ID cannot be regenerated after headers have already been sent");
        return Ok(false);
    }
    if delete_old_session {
        Step::Destroy.run(&[id()])
    } else {
        Step::Write.run(&[id(), session_encode().0.unwrap_or_default().into()])
    };
    Step::Close.run(&[]);
    Ok(open_handler() && renew_id().map(|()| read())?.is_some())
}

#[php_function]
fn session_encode() -> OrFalse<Str> {
    let session = SESSION.variables.borrow().clone().filter(|session| session.get().as_array().is_some());
    if session.is_none() {
        warning!("Cannot encode non-existent session");
    }
    session.and_then(|session| formats::named(&ini::text("session.serialize_handler"))?.encode(&session)).into()
}

#[php_function]
fn session_decode(data: &Str) -> bool {
    let session = SESSION.variables.borrow().clone();
    require_active("Session data cannot be decoded when there is no active session")
        && session.is_some_and(|session| decode(data, &session))
}

#[php_function]
fn session_destroy() -> bool {
    if !require_active("Trying to destroy uninitialized session") {
        return false;
    }
    let is_destroyed = Step::Destroy.succeeds(&[id()]) == Some(true);
    if !is_destroyed && !exception::is_pending() {
        warning!("Session object destruction failed");
    }
    session_abort();
    SESSION.id.take();
    is_destroyed
}

#[php_function]
fn session_unset() -> bool {
    let session = SESSION.variables.borrow().clone().filter(|_| is_active());
    session.map(|session| session.slot().set(Array::new().into())).is_some()
}

#[php_function]
fn session_gc() -> OrFalse<i64> {
    require_active("Session cannot be garbage collected when there is no active session")
        .then(collect_garbage)
        .flatten()
        .into()
}

#[php_function(alias = "session_commit")]
pub fn session_write_close() -> bool {
    let Some(stored) = SESSION.stored.borrow().clone() else { return false };
    let data = session_encode().0;
    let is_unchanged = ini::flag("session.lazy_write") && data.as_ref() == Some(&stored);
    let arguments = [id(), data.unwrap_or_default().into()];
    let touched = is_unchanged.then(|| Step::UpdateTimestamp.succeeds(&arguments)).flatten();
    if touched.or_else(|| Step::Write.succeeds(&arguments)) != Some(true) {
        warn_about_handler("Failed to write session data");
    }
    session_abort()
}

#[php_function]
fn session_abort() -> bool {
    set_stored(None).map(|_| Step::Close.succeeds(&[])).is_some()
}

#[php_function]
fn session_reset() -> PhpResult<bool> {
    Ok(is_active() && load()?)
}
