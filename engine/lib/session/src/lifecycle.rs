//! Starting, saving and ending a session.

use howdah_runtime::diagnostics::{self, Location};
use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, exception, ini};

use crate::handlers::{self, Step};
use crate::state::{self, SESSION, is_active, set_active};
use crate::{client, formats, user};

/// What keeps sessions from working, if anything.
pub fn missing_part() -> Option<Str> {
    let (handler, format) = (ini::text("session.save_handler"), ini::text("session.serialize_handler"));
    if handlers::named(&handler).is_none() {
        return Some(text!("save handler \"{handler}\""));
    }
    formats::named(&format).is_none().then(|| text!("serialization handler \"{format}\""))
}

/// Names the handler and its path after the words for a failure.
pub fn described(failure: &str) -> Str {
    text!("{failure}: {} (path: {})", handlers::current().name(), ini::text("session.save_path"))
}

pub fn warn_unless_thrown(message: &Str) {
    if !exception::is_pending() {
        warning!("{message}");
    }
}

pub fn start() {
    if let Some(part) = missing_part() {
        return warning!("Cannot find session {part} - session startup failed");
    }
    client::find_id();
    if !load() || !client::limit_caching() {
        abort();
        SESSION.id.take();
    }
}

/// Opens the store, settles the ID and reads the variables.
pub fn load() -> bool {
    set_active(true);
    SESSION.started_at.replace(diagnostics::current_location());
    if !handlers::open() {
        abort();
        warn_unless_thrown(&described("Failed to initialize storage module"));
        return false;
    }
    let given = state::id().filter(|id| !id.until_nul().is_empty());
    if given.is_none_or(|id| ini::flag("session.use_strict_mode") && handlers::knows(&id) == Some(false)) {
        SESSION.id.replace(handlers::create_id());
        SESSION.needs_cookie.set(true);
    }
    let Some(id) = state::id().filter(|_| !exception::is_pending()) else {
        abort();
        if !exception::is_pending() {
            throw!(Error, "{}", described("Failed to create session ID"));
        }
        return false;
    };
    client::announce(&id);
    state::renew_variables();
    let Some(data) = handlers::read(&id) else {
        abort();
        warn_unless_thrown(&described("Failed to read session data"));
        return false;
    };
    let draw = builtin::call("lcg_value", &[]).unwrap_or_default().to_float() * ini::int("session.gc_divisor") as f64;
    if (draw as i64) < ini::int("session.gc_probability") {
        handlers::collect_garbage();
    }
    SESSION.stored.replace(ini::flag("session.lazy_write").then(|| data.clone()));
    decode(&data);
    true
}

pub fn decode(data: &Str) -> bool {
    let format = formats::named(&ini::text("session.serialize_handler"));
    let decode = || format.zip(state::session_variables()).is_some_and(|(format, all)| format.decode(data, &all));
    // After a fatal error in a class's code, what has been decoded so far must not be written as if it were all.
    let outcome = diagnostics::catch_fatal(decode);
    if outcome != Some(true) {
        destroy();
        state::renew_variables();
    }
    const FAILURE: &str = "Failed to decode session object. Session has been destroyed";
    match outcome {
        Some(true) => {}
        Some(false) => warning!("{FAILURE}"),
        None => {
            diagnostics::raise_at(Level::WARNING, Location::unknown(), text!("Unknown: {FAILURE}"));
            diagnostics::bail_out()
        }
    }
    outcome == Some(true)
}

pub fn encode() -> Option<Str> {
    let Some(session) = state::variables_if_array() else {
        warning!("Cannot encode non-existent session");
        return None;
    };
    let Some(format) = formats::named(&ini::text("session.serialize_handler")) else {
        warning!("Unknown session.serialize_handler. Failed to encode session object");
        return None;
    };
    format.encode(&session)
}

pub fn destroy() -> bool {
    if !is_active() {
        warning!("Trying to destroy uninitialized session");
        return false;
    }
    let is_destroyed = state::id().is_none_or(|id| Step::Destroy.succeeds(&[id.into()]) == Some(true));
    if !is_destroyed {
        warn_unless_thrown(&s!("Session object destruction failed"));
    }
    state::forget();
    is_destroyed
}

/// Writes the variables, and ends the session. Says whether one was active.
pub fn commit() -> bool {
    if is_active() && state::variables_if_array().is_some() {
        save();
    }
    abort()
}

fn save() {
    let data = encode();
    let is_unchanged = ini::flag("session.lazy_write") && data.is_some() && data == *SESSION.stored.borrow();
    let arguments = [state::id().into(), data.unwrap_or_default().into()];
    let touched = is_unchanged.then(|| Step::UpdateTimestamp.succeeds(&arguments)).flatten();
    if touched.or_else(|| Step::Write.succeeds(&arguments)) == Some(true) {
        return;
    }
    let (path, step) =
        (ini::text("session.save_path"), if touched.is_some() { Step::UpdateTimestamp } else { Step::Write });
    warn_unless_thrown(&match handlers::current() {
        handlers::Handler::User => text!(
            "Failed to write session data using user defined save handler. (session.save_path: {path}, handler: {})",
            user::name_of(step)
        ),
        other => text!(
            "Failed to write session data ({}). Please verify that the current setting of session.save_path is correct \
             ({path})",
            other.name()
        ),
    });
}

/// Ends the session without writing it. Says whether one was active.
pub fn abort() -> bool {
    let was_active = is_active();
    if was_active {
        handlers::close();
        set_active(false);
    }
    was_active
}
