//! Output, and the output handlers that an extension defines.

use std::rc::Rc;

use howdah_output::named;
use howdah_output::stack::{self, Handler, ability};
use howdah_runtime::output;

use crate::bailout::guarded;
use crate::prelude::*;

howdah_zend::php_output_buffer!();

howdah_zend::php_output_context!();

/// What C knows as `php_output_handler`, and uses only through these functions.
struct Hosted {
    name: Str,
    run: extern "C-unwind" fn(&Cell<*mut c_void>, &mut HandlerContext) -> c_int,
    data: Cell<*mut c_void>,
    chunk_size: usize,
    abilities: c_int,
}

static RUNNING: RequestLocal<Cell<Option<Rc<Hosted>>>> = RequestLocal::new();

impl Hosted {
    fn into_handler(self) -> Handler {
        let hosted = Rc::new(self);
        Handler::Native(Box::new(move |bytes, phase| hosted.process(bytes, phase)))
    }

    fn process(self: &Rc<Self>, bytes: &[u8], phase: i64) -> Option<Str> {
        let buffer = |bytes: *mut u8, used| Buffer { bytes, size: used, used, flags: 0 };
        let input = owned(bytes);
        let mut context = HandlerContext {
            phase: phase as c_int,
            input: buffer(input.bytes_pointer(), input.len()),
            output: buffer(null_mut(), 0),
        };
        RUNNING.set(Some(self.clone()));
        let succeeded = (self.run)(&self.data, &mut context) == SUCCESS;
        RUNNING.set(None);
        let output = Str::new(CBytes(context.output.bytes).take(context.output.used));
        if context.output.flags & 1 != 0 {
            crate::memory::free(context.output.bytes, false);
        }
        succeeded.then_some(output)
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_create_internal(
    name: CBytes,
    length: usize,
    run: extern "C-unwind" fn(&Cell<*mut c_void>, &mut HandlerContext) -> c_int,
    chunk_size: usize,
    abilities: c_int,
) -> Box<Hosted> {
    Box::new(Hosted { name: Str::new(name.take(length)), run, data: Cell::default(), chunk_size, abilities })
}

/// The handler stays C's if it conflicts with another.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_start(handler: Option<Box<Hosted>>) -> c_int {
    let Some(hosted) = handler else { return FAILURE };
    if !named::may_start(&hosted.name) {
        Box::leak(hosted);
        return FAILURE;
    }
    let (name, chunk_size, abilities) = (hosted.name.clone(), hosted.chunk_size, hosted.abilities.into());
    guarded(|| stack::start(name, hosted.into_handler(), chunk_size, abilities));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_started(name: CBytes, length: usize) -> c_int {
    named::has_started(name.take(length)).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_alias_register(
    name: CBytes,
    length: usize,
    create: extern "C-unwind" fn(CText, usize, usize, c_int) -> Option<Box<Hosted>>,
) -> c_int {
    let create = move |name: &Str, chunk_size, flags| {
        Some(create(CText::of(name), name.len(), chunk_size, flags as c_int)?.into_handler())
    };
    named::register(name.take(length), Rc::new(create));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_conflict_register(
    name: CBytes,
    length: usize,
    check: extern "C-unwind" fn(CText, usize) -> c_int,
) -> c_int {
    named::register_check(name.take(length), Rc::new(move |name| check(CText::of(name), name.len()) == SUCCESS));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_conflict(
    new: CBytes,
    new_length: usize,
    other: CBytes,
    other_length: usize,
) -> c_int {
    named::conflicts(new.take(new_length), other.take(other_length)).into()
}

/// `request` is a `php_output_handler_hook_t`.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_hook(request: c_int, result: *mut c_void) -> c_int {
    let Some(running) = RUNNING.take() else { return FAILURE };
    RUNNING.set(Some(running.clone()));
    let Some((level, buffer)) =
        stack::buffers().into_iter().enumerate().rfind(|(_, buffer)| buffer.name == running.name)
    else {
        return FAILURE;
    };
    match request {
        0 => OutPointer::at(result.cast()).put(running.data.as_ptr()),
        1 => OutPointer::at(result.cast()).put(buffer.flags() as c_int),
        2 => OutPointer::at(result.cast()).put(level as c_int),
        3 => buffer.set_flags(buffer.flags() & !(ability::CLEAN | ability::REMOVE)),
        4 => buffer.set_flags(buffer.flags() | stack::status::DISABLED),
        _ => return FAILURE,
    }
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_get_level() -> c_int {
    stack::depth() as c_int
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_get_status() -> c_int {
    const WRITTEN_AND_SENT: c_int = 0x04 | 0x08;
    const ACTIVE: c_int = 0x10;
    output::started_at().map_or(0, |_| WRITTEN_AND_SENT) | stack::top().map_or(0, |_| ACTIVE)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_write(bytes: CBytes, length: usize) -> usize {
    guarded(|| output::write(bytes.take(length)));
    length
}

aliases! {
    php_write = php_output_write;
}
