//! The stack of output buffers. What one lets through goes to the one below it.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use howdah_runtime::output;
use howdah_runtime::prelude::*;

/// Why a handler is called, as bits.
pub mod phase {
    pub const WRITE: i64 = 0;
    pub const START: i64 = 1;
    pub const CLEAN: i64 = 2;
    pub const FLUSH: i64 = 4;
    pub const FINAL: i64 = 8;
}

/// What a script may do with a buffer, as bits.
pub mod ability {
    pub const CLEAN: i64 = 0x10;
    pub const FLUSH: i64 = 0x20;
    pub const REMOVE: i64 = 0x40;
    pub const ALL: i64 = CLEAN | FLUSH | REMOVE;
}

/// What has become of a buffer, as bits.
pub mod status {
    pub const USER: i64 = 1;
    pub const STARTED: i64 = 0x1000;
    /// Its handler has failed, and output passes it by.
    pub const DISABLED: i64 = 0x2000;
    pub const PROCESSED: i64 = 0x4000;
}

/// Turns a buffer's contents into output in some [`phase`], or fails with `None`.
pub type NativeHandler = Box<dyn Fn(&[u8], i64) -> Option<Str>>;

pub enum Handler {
    Default,
    User(Callable),
    Native(NativeHandler),
}

pub struct Buffer {
    pub name: Str,
    pub chunk_size: usize,
    flags: Cell<i64>,
    handler: Handler,
    contents: RefCell<StrBuf>,
    /// The most that it has held.
    high_water: Cell<usize>,
}

static STACK: RequestLocal<RefCell<Vec<Rc<Buffer>>>> = RequestLocal::new();
static HANDLER_IS_RUNNING: RequestLocal<Cell<bool>> = RequestLocal::new();
/// Whether a buffer that has ended was given anything.
static HAS_COLLECTED: RequestLocal<Cell<bool>> = RequestLocal::new();

/// Marks a handler as running until it is dropped, which a fatal error in the handler also does.
struct Running;

impl Drop for Running {
    fn drop(&mut self) {
        HANDLER_IS_RUNNING.set(false);
    }
}

/// No handler is called.
fn discard_all() {
    output::intercept(None);
    drop(STACK.take());
}

/// Ends the request if a handler tries to work on the stack.
fn forbid_reentry() {
    if HANDLER_IS_RUNNING.get() {
        discard_all();
        let message = format_args!("Cannot use output buffering in output buffering display handlers");
        howdah_runtime::diagnostics::raise_in_function(Level::ERROR, b"", message);
    }
}

impl Buffer {
    pub fn flags(&self) -> i64 {
        self.flags.get()
    }

    pub fn set_flags(&self, flags: i64) {
        self.flags.set(flags);
    }

    pub fn has(&self, flags: i64) -> bool {
        self.flags() & flags != 0
    }

    pub fn contents(&self) -> Str {
        Str::new(&**self.contents.borrow())
    }

    pub fn length(&self) -> usize {
        self.contents.borrow().len()
    }

    /// The size that PHP reports: whole pages, in steps that depend on the size of a chunk.
    pub fn reported_size(&self) -> usize {
        let step = if self.chunk_size > 1 { (self.chunk_size / 4096 + 1).saturating_mul(4096) } else { 16384 };
        (self.high_water.get() / step + 1).saturating_mul(step)
    }

    /// Empties the buffer through its handler, and gives the output.
    fn process(&self, mut phase: i64) -> Str {
        forbid_reentry();
        if self.has(status::DISABLED) {
            return self.contents.take().finish();
        } else if !self.has(status::STARTED) {
            phase |= phase::START;
        }
        HANDLER_IS_RUNNING.set(true);
        let running = Running;
        let processed = match &self.handler {
            Handler::Default => Some(self.contents.take().finish()),
            Handler::Native(handler) => handler(&self.contents(), phase),
            Handler::User(callback) => {
                callback.call(&[self.contents().into(), phase.into()]).ok().and_then(|result| match result.kind() {
                    Kind::Bool(succeeded) => succeeded.then(Str::empty),
                    _ => Some(result.to_str_lossy()),
                })
            }
        };
        drop(running);
        self.flags.update(|flags| {
            flags | status::STARTED | if processed.is_none() { status::DISABLED } else { status::PROCESSED }
        });
        let unprocessed = self.contents.take();
        processed.unwrap_or_else(|| unprocessed.finish())
    }
}

/// From the bottom up.
pub fn buffers() -> Vec<Rc<Buffer>> {
    STACK.borrow().clone()
}

pub fn depth() -> usize {
    STACK.borrow().len()
}

pub fn top() -> Option<Rc<Buffer>> {
    STACK.borrow().last().cloned()
}

/// Adds a buffer with some [`ability`] bits. Unless `chunk_size` is zero, it empties whenever it holds that much.
pub fn start(name: Str, handler: Handler, chunk_size: usize, abilities: i64) {
    forbid_reentry();
    let kind = if matches!(handler, Handler::User(_)) { status::USER } else { 0 };
    let flags = Cell::new(abilities & !0xf00f | kind);
    let (contents, high_water) = Default::default();
    STACK.borrow_mut().push(Rc::new(Buffer { name, chunk_size, flags, handler, contents, high_water }));
    output::intercept(Some(write));
    output::set_discarder(discard_all);
}

/// Mostly the top buffer has room, and only collects.
fn write(bytes: &[u8]) {
    let collects = |buffer: &Rc<Buffer>| {
        let mut contents = buffer.contents.borrow_mut();
        let is_ready = buffer.chunk_size == 0 && !buffer.has(status::DISABLED) && contents.has_room_for(bytes.len());
        is_ready.then(|| buffer.high_water.set(buffer.high_water.get().max(contents.push(bytes).len()))).is_some()
    };
    if !STACK.borrow().last().is_some_and(collects) {
        write_below(depth(), bytes);
    }
}

/// Writes to the highest working buffer among the lowest `level`.
fn write_below(level: usize, bytes: &[u8]) {
    let is_working = |(_, buffer): &(usize, &Rc<Buffer>)| !buffer.has(status::DISABLED);
    let found =
        STACK.borrow().iter().enumerate().take(level).rfind(is_working).map(|(level, buffer)| (level, buffer.clone()));
    let Some((level, buffer)) = found else { return output::write_unbuffered(bytes) };
    // The buffer is taken out of its cell because running out of memory here prints an error.
    let mut contents = buffer.contents.take();
    let length = contents.push(bytes).len();
    buffer.contents.replace(contents);
    buffer.high_water.update(|most| most.max(length));
    if !bytes.is_empty() && (1..=length).contains(&buffer.chunk_size) && !HANDLER_IS_RUNNING.get() {
        write_below(level, &buffer.process(phase::WRITE));
    }
}

/// Sends on what the top buffer holds.
pub fn flush() {
    top().into_iter().for_each(|top| write_below(depth() - 1, &top.process(phase::FLUSH)));
}

/// Discards what the top buffer holds.
pub fn clean() {
    top().into_iter().for_each(|top| drop(top.process(phase::CLEAN)));
}

/// Removes the top buffer, and sends on or discards what it holds.
pub fn end(discard: bool) {
    let Some(top) = top() else { return };
    let rest = top.process(phase::FINAL | if discard { phase::CLEAN } else { 0 });
    STACK.borrow_mut().pop();
    HAS_COLLECTED.update(|before| before || top.high_water.get() > 0);
    if depth() == 0 {
        output::intercept(None);
    }
    if !discard {
        output::write(&rest);
    }
}

/// Empties every working buffer through its handler, from the top down. Unless it is discarded, what one gives goes
/// to the next.
pub fn empty_all(discard: bool) {
    for (level, buffer) in buffers().into_iter().enumerate().rev() {
        if discard {
            buffer.contents.take();
            buffer.process(phase::CLEAN);
        } else if !buffer.has(status::DISABLED) {
            write_below(level, &buffer.process(phase::FLUSH));
        }
    }
}

pub fn handler_is_running() -> bool {
    HANDLER_IS_RUNNING.get()
}

/// Whether any buffer has been given something in this request.
pub fn has_collected() -> bool {
    HAS_COLLECTED.get() || buffers().iter().any(|buffer| buffer.high_water.get() > 0)
}

pub fn end_all() {
    while depth() > 0 {
        end(false);
    }
}
