//! The functions that start, change and end a session.

use howdah_runtime::prelude::*;
use howdah_runtime::{exception, ini, output};

use crate::handlers::{self, Step};
use crate::lifecycle::{self, described, warn_unless_thrown};
use crate::state::{self, LONGEST_ID, SESSION, is_active, is_valid_id, new_id};
use crate::{client, options, user};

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

#[php_function]
fn session_start(#[php(default = [])] options: &Array) -> PhpResult<bool> {
    if is_active() {
        let state = match &*SESSION.started_at.borrow() {
            _ if PHP < Php::V8_3 => s!("active"),
            Some(start) => text!("active (started from {} on line {})", start.file, start.line),
            None => s!("automatically active"),
        };
        notice!("Ignoring session_start() because a session is already {state}");
        return Ok(true);
    } else if ini::flag("session.use_cookies") && output::headers_are_sent() {
        warning!("Session cannot be started after headers have already been sent");
        return Ok(false);
    }
    let mut only_reads = false;
    for (key, value) in options {
        let Key::Str(name) = key else { continue };
        if !matches!(value.kind(), Kind::Str(_) | Kind::Bool(_) | Kind::Int(_)) {
            let given = value.type_name();
            return Err(throw!(
                TypeError,
                "session_start(): Option \"{name}\" must be of type string|int|bool, {given} given"
            ));
        } else if *name == *"read_and_close" {
            only_reads = value.to_int() != 0;
        } else if !ini::set(text!("session.{name}"), &value.to_str()?) {
            warning!("Setting option \"{name}\" failed");
        }
    }
    lifecycle::start();
    let has_started = is_active();
    if !has_started {
        empty_variables();
    } else if only_reads {
        lifecycle::abort();
    }
    exception::check().map(|()| has_started)
}

fn empty_variables() {
    if let Some(session) = state::variables_if_array() {
        session.slot().set(Array::with_capacity(0).into());
    }
}

#[php_function]
fn session_status() -> i64 {
    if is_active() { 2 } else { lifecycle::missing_part().is_none().into() }
}

#[php_function]
fn session_id(#[php(default = null)] id: Option<&Str>) -> OrFalse<Str> {
    let old = Str::new(state::id().unwrap_or_default().until_nul());
    if let Some(id) = id {
        if (is_active() || ini::flag("session.use_cookies")) && !options::may_change("Session ID") {
            return OrFalse::FALSE;
        }
        SESSION.id.replace(Some(id.clone()));
    }
    Some(old).into()
}

/// An ID from the handler that it has no session for, as far as three tries go.
fn unused_id() -> Option<Str> {
    (0..3).map_while(|_| handlers::create_id()).find(|id| handlers::knows(id) != Some(true))
}

#[php_function]
fn session_create_id(#[php(default = "")] prefix: PathArg<'_>) -> PhpResult<OrFalse<Str>> {
    if PHP >= Php::V8_4 && prefix.len() > LONGEST_ID {
        return Err(argument_error!(ValueError, 1, "cannot be longer than {LONGEST_ID} characters"));
    } else if !prefix.is_empty() && !is_valid_id(&prefix) {
        warning!(
            "Prefix cannot contain special characters. Only the A-Z, a-z, 0-9, \"-\", and \",\" characters are allowed"
        );
        return Ok(OrFalse::FALSE);
    }
    let id = if is_active() && !user::is_running() { unused_id() } else { Some(new_id()?) };
    if id.is_none() {
        warning!("Failed to create new ID");
    }
    exception::check().map(|()| id.map(|id| Str::join(&[&prefix, &id])).into())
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
    } else if output::headers_are_sent() {
        warning!("Session ID cannot be regenerated after headers have already been sent");
        return Ok(false);
    }
    let old = Value::from(state::id());
    let (outcome, failure) = if delete_old_session {
        (Step::Destroy.succeeds(&[old]), "Session object destruction failed. ID")
    } else {
        (Step::Write.succeeds(&[old, lifecycle::encode().unwrap_or_default().into()]), "Session write failed. ID")
    };
    if outcome != Some(true) {
        lifecycle::abort();
        warn_unless_thrown(&described(failure));
        return exception::check().map(|()| false);
    }
    handlers::close();
    SESSION.stored.take();
    SESSION.id.take();
    let id = open_under_new_id().map_err(|failure| {
        lifecycle::abort();
        exception::check().err().unwrap_or_else(|| throw!(Error, "{}", described(failure)))
    })?;
    SESSION.needs_cookie.set(true);
    client::announce(&id);
    Ok(true)
}

fn open_under_new_id() -> Result<Str, &'static str> {
    handlers::open().then_some(()).ok_or("Failed to open session")?;
    let mut id = handlers::create_id().ok_or("Failed to create new session ID")?;
    for _ in 0..3 {
        if !ini::flag("session.use_strict_mode") || handlers::knows(&id) != Some(true) {
            break;
        }
        id = handlers::create_id().ok_or("Failed to create session ID by collision")?;
    }
    SESSION.id.replace(Some(id.clone()));
    handlers::read(&id).map(|_| id).ok_or("Failed to create(read) session ID")
}

#[php_function]
fn session_encode() -> OrFalse<Str> {
    lifecycle::encode().into()
}

#[php_function]
fn session_decode(data: &Str) -> bool {
    require_active("Session data cannot be decoded when there is no active session") && lifecycle::decode(data)
}

#[php_function]
fn session_destroy() -> bool {
    lifecycle::destroy()
}

#[php_function]
fn session_unset() -> bool {
    if is_active() {
        empty_variables();
    }
    is_active()
}

#[php_function]
fn session_gc() -> OrFalse<i64> {
    let is_active = require_active("Session cannot be garbage collected when there is no active session");
    is_active.then(handlers::collect_garbage).flatten().into()
}

#[php_function(alias = "session_commit")]
fn session_write_close() -> bool {
    lifecycle::commit()
}

#[php_function]
fn session_abort() -> bool {
    lifecycle::abort()
}

#[php_function]
fn session_reset() -> bool {
    let was_active = is_active();
    if was_active {
        lifecycle::load();
    }
    was_active
}
