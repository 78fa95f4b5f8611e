//! Starting, reading and ending output buffers.

use std::cell::OnceCell;

use howdah_output::rewriter;
use howdah_output::stack::{self, Handler, ability};
use howdah_runtime::{ini, output};

use crate::prelude::*;

/// Output never waits below the buffers, so this is only kept to be reported.
static FLUSHES_IMPLICITLY: RequestLocal<Cell<Option<bool>>> = RequestLocal::new();

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_set_implicit_flush(flushes: c_int) {
    FLUSHES_IMPLICITLY.set(Some(flushes != 0));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_get_status() -> c_int {
    let flushes = FLUSHES_IMPLICITLY.get().unwrap_or_else(|| ini::flag("implicit_flush"));
    let facts = [
        (flushes, 0x01),
        (stack::has_collected(), 0x04),
        (output::started_at().is_some(), 0x08),
        (stack::depth() > 0, 0x10),
        (stack::handler_is_running(), 0x20),
    ];
    facts.into_iter().filter(|(holds, _)| *holds).map(|(_, bit)| bit).sum()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_get_start_filename() -> CText {
    static FILE: RequestLocal<OnceCell<Str>> = RequestLocal::new();
    output::started_at().map_or(CText::NULL, |start| CText::of(FILE.get_or_init(|| start.file)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_get_start_lineno() -> c_int {
    output::started_at().map_or(0, |start| start.line as c_int)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_write_unbuffered(bytes: CBytes, length: usize) -> usize {
    output::write_unbuffered(bytes.take(length));
    length
}

/// Does something to the top buffer, if there is one that allows it.
fn if_able(needed: i64, action: fn()) -> c_int {
    let is_able = stack::top().is_some_and(|top| top.has(needed));
    if is_able {
        action();
    }
    status(is_able)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_flush() -> c_int {
    if_able(ability::FLUSH, stack::flush)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_clean() -> c_int {
    if_able(ability::CLEAN, stack::clean)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_flush_all() {
    stack::empty_all(false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_clean_all() {
    stack::empty_all(true);
}

fn end(discards: bool) -> bool {
    let verb = if discards { "discard" } else { "send" };
    match stack::top() {
        None => notice!("Failed to {verb} buffer. No buffer to {verb}"),
        Some(top) if !top.has(ability::REMOVE) => {
            notice!("Failed to {verb} buffer of {} ({})", top.name, stack::depth() - 1)
        }
        Some(_) => {
            stack::end(discards);
            return true;
        }
    }
    false
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_end() -> c_int {
    status(end(false))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_discard() -> c_int {
    status(end(true))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_end_all() {
    stack::end_all();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_discard_all() {
    while stack::depth() > 0 {
        stack::end(true);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_get_contents(result: &Slot) -> c_int {
    result.init(stack::top().map(|top| owned(top.contents())).into());
    status(stack::depth() > 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_get_length(result: &Slot) -> c_int {
    result.init(stack::top().map(|top| top.length()).into());
    status(stack::depth() > 0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_start_default() -> c_int {
    stack::start(s!("default output handler"), Handler::Default, 0, ability::ALL);
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_start_devnull() -> c_int {
    stack::start(s!("null output handler"), Handler::Native(Box::new(|_, _| Some(Str::empty()))), 0x4000, 0);
    SUCCESS
}

/// The older kind of handler gives new memory, or null to leave the output as it is.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_start_internal(
    name: CBytes,
    length: usize,
    run: extern "C-unwind" fn(CText, usize, &mut CBytes, &mut usize, c_int),
    chunk_size: usize,
    abilities: c_int,
) -> c_int {
    let process = move |bytes: &[u8], phase: i64| {
        let (input, mut output, mut length) = (owned(bytes), CBytes(std::ptr::null()), 0);
        run(CText::of(&input), input.len(), &mut output, &mut length, phase as c_int);
        let processed = Str::new(if output.0.is_null() { &input } else { output.take(length) });
        crate::memory::free(output.0.cast_mut(), false);
        Some(processed)
    };
    status({
        let name = Str::new(name.take(length));
        let may_start = howdah_output::named::may_start(&name);
        if may_start {
            stack::start(name, Handler::Native(Box::new(process)), chunk_size, abilities.into());
        }
        may_start
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_scanner_add_var(
    name: CBytes,
    length: usize,
    value: CBytes,
    value_length: usize,
    encodes: c_int,
) -> c_int {
    let add =
        || rewriter::add_variable(&Str::new(name.take(length)), &Str::new(value.take(value_length)), encodes != 0);
    status(add().is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_scanner_reset_var(name: Lent<'_, Str>, encodes: c_int) -> c_int {
    status(rewriter::remove_variable(&name, encodes != 0).unwrap_or(false))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_scanner_reset_vars() -> c_int {
    status(howdah_runtime::builtin::call("output_reset_rewrite_vars", &[]).is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_printf_unchecked(template: CText, rest: &mut VaList) -> usize {
    let text = crate::printf::format(template, rest);
    output::write(&text);
    text.len()
}
