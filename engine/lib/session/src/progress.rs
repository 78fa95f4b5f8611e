//! Noting in the session how far an upload has come, so that another request can show that.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use howdah_runtime::prelude::*;
use howdah_runtime::{builtin, ini};
use howdah_web::body;
use howdah_web::forms::{self, Source};
use howdah_web::uploads::Event;

use crate::lifecycle;
use crate::state::{self, SESSION};

#[derive(Default)]
struct Progress {
    id: Option<Str>,
    /// Of the entry in `$_SESSION`.
    key: Option<Str>,
    started: i64,
    /// The last is the one that is coming.
    files: Vec<Array>,
    next_at_byte: u64,
    last_noted: Option<Instant>,
    is_cancelled: bool,
}

static PROGRESS: RequestLocal<RefCell<Progress>> = RequestLocal::new();

/// Says whether the upload may go on.
pub fn track_upload(event: Event<'_>) -> bool {
    if !ini::flag("session.upload_progress.enabled") || lifecycle::missing_part().is_some() {
        return true;
    }
    let mut progress = PROGRESS.take();
    match event {
        _ if progress.id.is_some() && progress.key.is_some() => progress.follow(event),
        Event::Field { name, value: value @ [_, ..] } => progress.identify(name, value),
        _ => {}
    }
    let may_go_on = !progress.is_cancelled;
    PROGRESS.replace(progress);
    may_go_on
}

fn now() -> i64 {
    builtin::call("time", &[]).unwrap_or_default().to_int()
}

fn content_length() -> i64 {
    howdah_web::request().map_or(0, |request| request.content_length)
}

impl Progress {
    fn identify(&mut self, field: &[u8], value: &[u8]) {
        let name = ini::text("session.name");
        if *name == *field {
            self.id = Some(Str::new(value));
        } else if *ini::text("session.upload_progress.name") == *field {
            self.key = Some(Str::join(&[&ini::text("session.upload_progress.prefix"), value]));
            let sent = |source| forms::parse_unfiltered(source).get(&name)?.as_str().cloned();
            let cookie = ini::flag("session.use_cookies").then(|| sent(Source::Cookie)).flatten();
            let in_url = || (!ini::flag("session.use_only_cookies")).then(|| sent(Source::Get)).flatten();
            self.id = cookie.or_else(in_url).or(self.id.take());
        }
    }

    fn follow(&mut self, event: Event<'_>) {
        match (event, self.files.last_mut()) {
            (Event::FileStarted { name, filename }, first) => {
                if first.is_none() {
                    self.started = now();
                }
                self.files.push(Array::from_pairs([
                    ("field_name", Value::from(name)),
                    ("name", filename.into()),
                    ("tmp_name", Value::NULL),
                    ("error", 0i64.into()),
                    ("done", false.into()),
                    ("start_time", now().into()),
                    ("bytes_processed", (body::received() as i64).into()),
                ]));
            }
            (Event::FileGrew(size), Some(file)) => file.set("bytes_processed", size as i64),
            (Event::FileEnded { path, error }, Some(file)) => {
                file.set("tmp_name", path);
                file.set("error", error);
                file.set("done", true);
            }
            (Event::Ended, Some(_)) => {
                self.note((!ini::flag("session.upload_progress.cleanup")).then(|| self.description(true)));
                return state::forget();
            }
            _ => return,
        }
        if self.is_due() {
            self.note(Some(self.description(false)));
        }
    }

    fn is_due(&mut self) -> bool {
        let pause = Duration::try_from_secs_f64(Value::from(ini::text("session.upload_progress.min_freq")).to_float());
        let is_too_soon = self.last_noted.is_some_and(|time| time.elapsed() < pause.unwrap_or_default());
        if body::received() < self.next_at_byte || is_too_soon {
            return false;
        }
        let step = ini::text("session.upload_progress.freq");
        let step = match step.strip_suffix(b"%") {
            Some(percent) => content_length() / 100 * ini::leading_int(percent),
            None => ini::parse_quantity(&step),
        };
        (self.next_at_byte, self.last_noted) = (body::received().saturating_add_signed(step), Some(Instant::now()));
        true
    }

    fn description(&self, is_done: bool) -> Array {
        Array::from_pairs([
            ("start_time", Value::from(self.started)),
            ("content_length", content_length().into()),
            ("bytes_processed", (body::received() as i64).into()),
            ("done", is_done.into()),
            ("files", self.files.iter().collect::<Array>().into()),
        ])
    }

    /// Writes the entry or removes it, and lets go of the session at once.
    fn note(&mut self, entry: Option<Array>) {
        SESSION.id.replace(self.id.clone());
        SESSION.needs_cookie.set(false);
        let key = self.key.clone().unwrap_or_default();
        if let Some(session) = lifecycle::load().then(state::variables_if_array).flatten() {
            session.slot().with_array(|all| {
                let asked = all.get(&key).and_then(Value::as_array).and_then(|entry| entry.get("cancel_upload"));
                self.is_cancelled |= asked.is_some_and(|asked| matches!(asked.kind(), Kind::Bool(true)));
                match entry {
                    Some(entry) => all.set(&key, entry),
                    None => _ = all.remove(&key),
                }
            });
        }
        // In strict mode the ID may have been replaced, and one new session is enough.
        self.id = state::id().or(self.id.take());
        lifecycle::commit();
    }
}
