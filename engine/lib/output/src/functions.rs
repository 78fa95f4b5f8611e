//! The `ob_*` functions.

use std::cell::Cell;

use howdah_runtime::prelude::*;

use crate::stack::{self, Buffer, Handler, ability, status};

pub const FUNCTIONS: Functions = functions![
    ob_start,
    ob_flush,
    ob_clean,
    ob_end_flush,
    ob_end_clean,
    ob_get_flush,
    ob_get_clean,
    ob_get_contents,
    ob_get_level,
    ob_get_length,
    ob_list_handlers,
    ob_get_status,
    ob_implicit_flush,
];

#[php_function]
pub fn ob_start(
    #[php(type = "", default = null)] callback: &Value,
    #[php(default = 0)] chunk_size: i64,
    #[php(default = PHP_OUTPUT_HANDLER_STDFLAGS)] flags: i64,
) -> bool {
    if let Some(has_started) =
        callback.as_str().and_then(|name| crate::named::start(name, chunk_size.max(0) as usize, flags))
    {
        return has_started;
    }
    let (name, handler) = match (!callback.is_null()).then(|| Callable::resolve(callback)) {
        None => (s!("default output handler"), Handler::Default),
        Some(Ok(callable)) => (Callable::name_of(callback), Handler::User(callable)),
        Some(Err(why)) => {
            warning!("{why}");
            notice!("Failed to create buffer");
            return false;
        }
    };
    stack::start(name, handler, chunk_size.max(0) as usize, flags);
    true
}

/// Does something to the top buffer if that allows it, or else says that it failed to `verb` it.
fn attempt(needed: i64, verb: &str, if_none: &str, action: impl FnOnce()) -> bool {
    match stack::top() {
        None => notice!("Failed to {if_none}"),
        Some(top) if !top.has(needed) => notice!("Failed to {verb} buffer of {} ({})", top.name, stack::depth() - 1),
        Some(_) => {
            action();
            return true;
        }
    }
    false
}

const NOTHING_TO_DELETE: &str = "delete buffer. No buffer to delete";

#[php_function]
fn ob_flush() -> bool {
    attempt(ability::FLUSH, "flush", "flush buffer. No buffer to flush", stack::flush)
}

#[php_function]
fn ob_clean() -> bool {
    attempt(ability::CLEAN, "delete", NOTHING_TO_DELETE, stack::clean)
}

#[php_function]
fn ob_end_flush() -> bool {
    attempt(ability::REMOVE, "send", "delete and flush buffer. No buffer to delete or flush", || stack::end(false))
}

#[php_function]
fn ob_end_clean() -> bool {
    attempt(ability::REMOVE, "discard", NOTHING_TO_DELETE, || stack::end(true))
}

/// The contents of the top buffer, which `end` then removes.
fn take_contents(end: fn() -> bool) -> OrFalse<Str> {
    let contents = ob_get_contents();
    if !end() && contents.0.is_some() {
        attempt(ability::REMOVE, "delete", NOTHING_TO_DELETE, || ());
    }
    contents
}

#[php_function]
fn ob_get_flush() -> OrFalse<Str> {
    take_contents(ob_end_flush)
}

#[php_function]
fn ob_get_clean() -> OrFalse<Str> {
    if stack::depth() == 0 { OrFalse::FALSE } else { take_contents(ob_end_clean) }
}

#[php_function]
fn ob_get_contents() -> OrFalse<Str> {
    stack::top().map(|top| top.contents()).into()
}

#[php_function]
fn ob_get_level() -> usize {
    stack::depth()
}

#[php_function]
fn ob_get_length() -> OrFalse<usize> {
    stack::top().map(|top| top.length()).into()
}

#[php_function]
fn ob_list_handlers() -> Array {
    stack::buffers().iter().map(|buffer| &buffer.name).collect()
}

fn describe(level: usize, buffer: &Buffer) -> Array {
    Array::from_pairs([
        ("name", Value::from(&buffer.name)),
        ("type", (buffer.flags() & status::USER).into()),
        ("flags", buffer.flags().into()),
        ("level", level.into()),
        ("chunk_size", buffer.chunk_size.into()),
        ("buffer_size", buffer.reported_size().into()),
        ("buffer_used", buffer.length().into()),
    ])
}

#[php_function]
fn ob_get_status(#[php(default = false)] full_status: bool) -> Array {
    let mut all = stack::buffers().into_iter().enumerate().map(|(level, buffer)| describe(level, &buffer));
    if full_status { all.collect() } else { all.next_back().unwrap_or_default() }
}

static FLUSHES_IMPLICITLY: RequestLocal<Cell<bool>> = RequestLocal::new();

/// Whether a server is to send what leaves the buffers at once.
pub fn flushes_implicitly() -> bool {
    FLUSHES_IMPLICITLY.get()
}

#[php_function]
pub fn ob_implicit_flush(#[php(default = true)] enable: bool) {
    FLUSHES_IMPLICITLY.set(enable);
}
