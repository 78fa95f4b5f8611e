//! Telling a context's `notification` callback how a transfer is going.

use std::ffi::c_int;

use howdah_runtime::prelude::*;

use crate::context::{Context, Notifier};

/// The `STREAM_NOTIFY_` constants.
#[derive(Clone, Copy)]
pub enum Event {
    Connect = 2,
    AuthRequired,
    MimeTypeIs,
    FileSizeIs,
    Redirected,
    Progress,
    Completed,
    Failure,
    AuthResult,
}

/// What the callback is given.
#[derive(Clone, Copy)]
pub struct Notification<'a> {
    pub event: Event,
    pub is_error: bool,
    pub message: Option<&'a [u8]>,
    pub code: i64,
    /// The bytes so far, and in all.
    pub progress: [usize; 2],
}

impl Event {
    pub fn plain(self) -> Notification<'static> {
        Notification { event: self, is_error: false, message: None, code: 0, progress: [0; 2] }
    }

    pub fn saying(self, message: &[u8], code: i64) -> Notification<'_> {
        Notification { message: Some(message), code, ..self.plain() }
    }

    pub fn error(self, message: &[u8], code: i64) -> Notification<'_> {
        Notification { is_error: true, ..self.saying(message, code) }
    }
}

/// The bit of a notifier's mask that says that bytes are being counted.
const COUNTS: c_int = 1;

fn with_notifier<T>(context: Option<&Resource>, work: impl FnOnce(&mut Notifier) -> Option<T>) -> Option<T> {
    let context: &Context = context?.state()?;
    let mut notifier = context.notifier.take();
    let result = notifier.as_deref_mut().and_then(work);
    context.notifier.set(notifier);
    result
}

impl Notification<'_> {
    pub fn send(self, context: Option<&Resource>) {
        let Some(notify) = with_notifier(context, |notifier| notifier.notify) else { return };
        let Some(context) = context.and_then(Resource::state) else { return };
        let message = self.message.map(Str::new);
        let text = message.as_ref().map_or(std::ptr::null(), |text| text.bytes_pointer().cast_const().cast());
        let (severity, [bytes, total]) = (if self.is_error { 2 } else { 0 }, self.progress);
        notify(context, self.event as c_int, severity, text, self.code as c_int, bytes, total, std::ptr::null_mut());
    }
}

/// From now on, what the context's sockets transfer is counted.
pub fn start_counting(context: Option<&Resource>, total: usize) {
    with_notifier(context, |notifier| {
        notifier.mask |= COUNTS;
        notifier.progress = [0, total];
        Some(())
    });
    count(context, 0);
}

pub fn count(context: Option<&Resource>, bytes: usize) {
    let add = |notifier: &mut Notifier| {
        notifier.progress[0] += bytes;
        (notifier.mask & COUNTS != 0).then_some(notifier.progress)
    };
    if let Some(progress) = with_notifier(context, add) {
        Notification { progress, ..Event::Progress.plain() }.send(context);
    }
}

/// Says that a stream has been read to its end.
pub(crate) fn complete(context: Option<&Resource>) {
    if let Some(progress) = with_notifier(context, |notifier| Some(notifier.progress)) {
        Notification { progress, ..Event::Completed.plain() }.send(context);
    }
}
