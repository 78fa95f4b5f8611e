//! Output, and the output handlers that an extension defines.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_output::named;
use howdah_output::stack::{self, Handler, ability};
use howdah_runtime::output;

use crate::prelude::*;

howdah_zend::php_output_buffer!();

howdah_zend::php_output_context!();

type Run = extern "C-unwind" fn(&Cell<*mut c_void>, &mut HandlerContext) -> c_int;
type Create = extern "C-unwind" fn(CText, usize, usize, c_int) -> Option<Box<Hosted>>;

/// What C knows as `php_output_handler`, and uses only through these functions.
struct Hosted {
    name: Str,
    /// An extension's function, or else a handler of the engine's or a script's.
    run: Option<Run>,
    other: Option<Handler>,
    data: Cell<*mut c_void>,
    free_data: Cell<Option<extern "C-unwind" fn(*mut c_void)>>,
    chunk_size: usize,
    abilities: c_int,
}

impl Drop for Hosted {
    fn drop(&mut self) {
        php_output_handler_set_context(self, null_mut(), None);
    }
}

/// The functions with which extensions make the handlers that have a name.
static CREATORS: Global<RefCell<Vec<(Str, Create)>>> = Global::new(RefCell::new(Vec::new()));
static RUNNING: RequestLocal<Cell<Option<Rc<Hosted>>>> = RequestLocal::new();

impl Hosted {
    fn new(name: Str, run: Option<Run>, other: Option<Handler>, chunk_size: usize, abilities: c_int) -> Box<Self> {
        Box::new(Self { name, run, other, data: Cell::default(), free_data: Cell::default(), chunk_size, abilities })
    }

    fn into_handler(mut self) -> Handler {
        if let Some(other) = self.other.take() {
            return other;
        }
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
        let succeeded = self.run.is_some_and(|run| run(&self.data, &mut context) == SUCCESS);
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
    run: Run,
    chunk_size: usize,
    abilities: c_int,
) -> Box<Hosted> {
    Hosted::new(Str::new(name.take(length)), Some(run), None, chunk_size, abilities)
}

/// Makes a handler that one of the engine's libraries has named.
extern "C-unwind" fn create_named(
    name: CText,
    length: usize,
    chunk_size: usize,
    abilities: c_int,
) -> Option<Box<Hosted>> {
    let name = Str::new(name.at_most(length));
    let handler = named::factory(&name)?(&name, chunk_size, abilities.into())?;
    Some(Hosted::new(name, None, Some(handler), chunk_size, abilities))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_alias(name: CBytes, length: usize) -> Option<Create> {
    let name = Str::new(name.take(length));
    let own = CREATORS.borrow().iter().find(|(known, _)| *known == name).map(|(_, create)| *create);
    own.or_else(|| named::factory(&name).map(|_| create_named as Create))
}

/// Takes what `ob_start` does: null, a handler's name, or a callable.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_create_user(
    callback: Option<&Slot>,
    chunk_size: usize,
    abilities: c_int,
) -> Option<Box<Hosted>> {
    let callback = callback.map_or(Value::NULL, |callback| adopted(callback).into());
    if let Some(name) = callback.as_str()
        && let Some(create) = php_output_handler_alias(CBytes(name.bytes_pointer()), name.len())
    {
        return create(CText::of(name), name.len(), chunk_size, abilities);
    }
    let (name, handler) = if callback.is_null() {
        (s!("default output handler"), Handler::Default)
    } else {
        let callable = Callable::resolve(&callback).inspect_err(|why| warning!("{why}")).ok()?;
        (Callable::name_of(&callback), Handler::User(callable))
    };
    Some(Hosted::new(name, None, Some(handler), chunk_size, abilities))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_start_user(callback: Option<&Slot>, chunk_size: usize, abilities: c_int) -> c_int {
    let Some(handler) = php_output_handler_create_user(callback, chunk_size, abilities) else { return FAILURE };
    status(start(handler).is_ok())
}

/// Frees the context that the handler had.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_set_context(
    handler: &Hosted,
    data: *mut c_void,
    free_data: Option<extern "C-unwind" fn(*mut c_void)>,
) {
    let old = handler.data.replace(data);
    if let Some(free) = handler.free_data.replace(free_data).filter(|_| !old.is_null()) {
        free(old);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_dtor(handler: &mut Hosted) {
    *handler = *Hosted::new(Str::empty(), None, None, 0, 0);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_free(handler: &mut Option<Box<Hosted>>) {
    *handler = None;
}

/// Gives the handler back if it conflicts with another.
fn start(hosted: Box<Hosted>) -> Result<(), Box<Hosted>> {
    if !named::may_start(&hosted.name) {
        return Err(hosted);
    }
    let (name, chunk_size, abilities) = (hosted.name.clone(), hosted.chunk_size, hosted.abilities.into());
    stack::start(name, hosted.into_handler(), chunk_size, abilities);
    Ok(())
}

/// The handler stays C's if it conflicts with another.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_start(handler: Option<Box<Hosted>>) -> c_int {
    let Some(hosted) = handler else { return FAILURE };
    status(start(hosted).map_err(Box::leak).is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_started(name: CBytes, length: usize) -> c_int {
    named::has_started(name.take(length)).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_output_handler_alias_register(name: CBytes, length: usize, create: Create) -> c_int {
    CREATORS.borrow_mut().push((Str::intern(name.take(length)), create));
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
extern "C-unwind" fn php_output_write(bytes: CBytes, length: usize) -> usize {
    output::write(bytes.take(length));
    length
}

aliases! {
    php_write = php_output_write;
    php_output_handler_reverse_conflict_register = php_output_handler_conflict_register;
}
