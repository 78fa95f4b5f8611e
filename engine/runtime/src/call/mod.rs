//! Calling PHP and native functions from native code.

mod callable;
pub mod foreign;
pub mod named;
pub mod native_stack;
pub mod stack;
mod trampoline;

use std::cell::Cell;

pub use callable::{Callable, NotCallable, find_plainly};
pub use native_stack::{check_depth, check_native_stack, descend};
pub(crate) use trampoline::trampoline;
pub use trampoline::{Hold, is_ours as is_stand_in};

use crate::prelude::*;
use crate::zend::{EG, Frame, call_flags, function_flags};
use crate::{Global, HotGlobal, Tag, exception, hooks};

/// What the runtime needs of the interpreter.
#[derive(Clone, Copy)]
pub struct Interpreter {
    /// Runs a user's function whose frame is on top of the stack with its arguments, then releases and pops it.
    pub execute: fn(&Frame),
    /// Runs a frame that has been entered, or a generator's that is being resumed, until it ends or yields.
    pub resume: fn(&Frame),
    /// Gives the value of a constant expression in a class scope.
    pub evaluate: fn(&[u8], Option<&'static Class>) -> PhpResult,
    /// Runs a file as `include` would in a function of its own, and gives its result. For autoloaders.
    pub include_once: fn(&Str) -> PhpResult,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static INTERPRETER: HotGlobal<Cell<Option<Interpreter>>> = unsafe { HotGlobal::new(Cell::new(None)) };

static SWITCHING_IS_BLOCKED: RequestLocal<Cell<bool>> = RequestLocal::new();

/// Runs `work`, which interrupts other code at a point where that cannot be left, with fibers unable to switch.
pub fn without_switching(work: impl FnOnce()) {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            SWITCHING_IS_BLOCKED.set(self.0);
        }
    }
    let _restore = Restore(SWITCHING_IS_BLOCKED.replace(true));
    work();
}

pub fn is_switching_blocked() -> bool {
    SWITCHING_IS_BLOCKED.get() || SWITCHING_BLOCKS.get() > 0
}

/// How many more times extensions have blocked the switching of fibers than they have unblocked it.
pub static SWITCHING_BLOCKS: RequestLocal<Cell<u32>> = RequestLocal::new();

pub fn install(interpreter: Interpreter) {
    INTERPRETER.set(Some(interpreter));
}

#[inline]
pub fn interpreter() -> Interpreter {
    INTERPRETER.get().expect("the interpreter is installed before any PHP code runs")
}

/// Calls any callable value, or throws if it is none.
pub fn call_value(callable: &Value, arguments: &[Value]) -> PhpResult {
    exception::check()?;
    Callable::resolve(callable)
        .map_err(|why| throw!(Error, "Invalid callback {}, {why}", Callable::name_of(callable)))?
        .call(arguments)
}

/// Calls a function by its name. That may be the script's own: a library uses [`builtin::call`](crate::builtin::call).
pub fn call_named(name: &str, arguments: &[Value]) -> PhpResult {
    let function = crate::functions::lookup(name.as_bytes())
        .ok_or_else(|| throw!(Error, "Call to undefined function {name}()"))?;
    call_function(function, None, None, arguments)
}

/// Calls a known method on an object, whatever its visibility.
pub fn call_method(function: &'static Function, this: &Object, arguments: &[Value]) -> PhpResult {
    call_function(function, Some(this).filter(|_| !function.is_static()), Some(this.class()), arguments)
}

pub fn call_function(
    function: &'static Function,
    this: Option<&Object>,
    called: Option<&'static Class>,
    arguments: &[Value],
) -> PhpResult {
    call_fully(function, this, called, arguments, None).map(Value::into_plain)
}

/// Makes a call. The result is a reference if the function returns one.
pub fn call_fully(
    function: &'static Function,
    this: Option<&Object>,
    called: Option<&'static Class>,
    arguments: &[Value],
    named: Option<&Array>,
) -> PhpResult {
    exception::check()?;
    check_depth()?;
    let frame = stack::push(function, arguments.len() as u32, call_flags::TOP | call_flags::DYNAMIC);
    stack::hold_closure(frame);
    match this {
        Some(this) => stack::give_this(frame, this.clone()),
        None => stack::give_called_class(frame, called.or(function.scope)),
    }
    if function.reference_mask == 0 && named.is_none() {
        frame.arguments().iter().zip(arguments).for_each(|(slot, argument)| slot.init(argument.into()));
    } else {
        send_with_care(frame, arguments, named).inspect_err(|_| stack::abandon(frame))?;
    }
    let result = Slot::undefined();
    frame.result.set(&raw const result);
    frame.previous.set(EG.current_execute_data.get());
    let scope = EG.fake_scope.take();
    let cut_short = CutShort(frame);
    if function.is_user() {
        (interpreter().execute)(frame)
    } else {
        run_native_apart(frame, &result)
    }
    std::mem::forget(cut_short);
    EG.fake_scope.set(scope);
    exception::check()?;
    Ok(if result.is_undefined() { Value::NULL } else { result.take() })
}

/// Takes a call and all that it has called off the stack when a fatal error unwinds through it. An extension that catches
/// the error then finds the stack as it was at its `zend_try`.
pub struct CutShort<'a>(pub &'a Frame);

impl Drop for CutShort<'_> {
    #[cold]
    fn drop(&mut self) {
        crate::variables::detach_all_down_to(self.0.previous.get());
        EG.current_execute_data.set(self.0.previous.get());
        stack::pop(self.0);
    }
}

#[inline(never)]
fn send_with_care(frame: &'static Frame, arguments: &[Value], named: Option<&Array>) -> PhpResult<()> {
    for (position, (slot, argument)) in frame.arguments().iter().zip(arguments).enumerate() {
        slot.init(prepare_argument(frame.function(), position, argument));
    }
    named.map_or(Ok(()), |named| named::send_all(frame, named))?;
    named::fill_gaps(frame)?;
    exception::check()
}

#[inline(never)]
fn run_native_apart(frame: &Frame, result: &Slot) {
    if hooks::watches_calls() {
        run_native_watched(frame, result)
    } else {
        run_native(frame, result)
    }
    crate::time_limit::check();
}

/// An argument as its parameter wants it. A value for a reference parameter is accepted with a warning.
#[inline]
pub fn prepare_argument(function: &Function, position: usize, argument: &Value) -> Value {
    if !function.takes_reference(position) {
        // `__call` gets its arguments in an array, which may hold references.
        return if function.has(function_flags::TRAMPOLINE) { argument.clone() } else { argument.into() };
    }
    if argument.is(Tag::Reference)
        || !function.parameter_for(position).is_some_and(|parameter| parameter.needs_reference())
    {
        return argument.clone();
    }
    raise!(
        WARNING,
        "{} must be passed by reference, value given",
        exception::describe_argument(function, position + 1)
    );
    Reference::new(argument.clone()).into()
}

/// Runs a native function whose frame is on top of the stack and linked to its caller, then releases and pops it.
#[inline(always)]
pub fn run_native(frame: &Frame, result: &Slot) {
    let function = frame.function();
    result.init(Value::NULL);
    if !function.has(NEEDS_PREPARING) || may_run(function) {
        EG.current_execute_data.set(frame);
        if function.module.is_null() {
            function.handler.into_iter().for_each(|handler| handler(frame, result));
        } else {
            function.handler.into_iter().for_each(|handler| crate::watch::call(handler, frame, result));
            result.adopt();
            frame.arguments().iter().for_each(|argument| argument.plain().adopt());
        }
        EG.current_execute_data.set(frame.previous.get());
    }
    stack::abandon(frame);
}

/// Whether PHP compiles this call to an opcode of its own, which hooks do not see.
fn is_opcode_in_php(frame: &Frame) -> bool {
    if frame.has(call_flags::DYNAMIC | call_flags::NAMESPACED | call_flags::HAS_EXTRA_NAMED)
        || frame.function().scope.is_some()
    {
        return false;
    }
    let counts = match std::str::from_utf8(&frame.function().name()).unwrap_or_default() {
        "get_called_class" | "func_num_args" | "func_get_args" => 0..=0,
        "get_class" => 0..=1,
        "strlen" | "count" | "sizeof" | "gettype" | "defined" | "boolval" | "intval" | "floatval" | "doubleval"
        | "strval" => 1..=1,
        "is_null" | "is_bool" | "is_int" | "is_integer" | "is_long" | "is_float" | "is_double" | "is_string" => 1..=1,
        "is_array" | "is_object" | "is_resource" | "is_scalar" => 1..=1,
        "array_key_exists" | "call_user_func_array" => 2..=2,
        "call_user_func" => 1..=u32::MAX,
        _ => return false,
    };
    counts.contains(&frame.argument_count.get())
}

/// As [`run_native`], while an extension watches calls.
#[cold]
#[inline(never)]
pub fn run_native_watched(frame: &Frame, result: &Slot) {
    let function = frame.function();
    // These calls are the engine's own business, and PHP has none in their place.
    if function.name.is_none() || stack::is_hidden(frame) || crate::builtin::is_inner(frame) || is_opcode_in_php(frame)
    {
        return run_native(frame, result);
    }
    result.init(Value::NULL);
    if !function.has(NEEDS_PREPARING) || may_run(function) {
        EG.current_execute_data.set(frame);
        hooks::call_begins(frame);
        hooks::zend_execute_internal.get().unwrap_or(execute_internal)(frame, result);
        result.adopt();
        frame.arguments().iter().for_each(|argument| argument.plain().adopt());
        hooks::call_ends(frame, Some(result).filter(|_| !exception::is_pending()));
        EG.current_execute_data.set(frame.previous.get());
    }
    stack::abandon(frame);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn execute_internal(frame: &Frame, result: &Slot) {
    match frame.function().handler {
        Some(handler) if frame.function().module.is_null() => handler(frame, result),
        Some(handler) => crate::watch::call(handler, frame, result),
        None => {}
    }
}

#[cold]
pub(crate) fn refuse_abstract(method: &Function) -> Thrown {
    throw!(Error, "Cannot call abstract method {}()", method.qualified_name())
}

const NEEDS_PREPARING: u32 = function_flags::DEPRECATED | function_flags::ABSTRACT | function_flags::BUILDS_STATE;

#[cold]
#[inline(never)]
fn may_run(function: &Function) -> bool {
    if function.has(function_flags::BUILDS_STATE) {
        native_stack::wipe::<512>();
    }
    if function.has(function_flags::ABSTRACT) {
        refuse_abstract(function);
    } else if function.has(function_flags::DEPRECATED) {
        _ = crate::language::deprecation::raise_for(function, &function.name());
    }
    !exception::is_pending()
}

/// Runs `work` as if the caller of the running built-in did, provided that its name was known when that was compiled.
/// PHP compiles such a `call_user_func` to the call that it makes, which shows in traces and in `strict_types`.
pub fn as_compiled_call<T>(frame: &Frame, work: impl FnOnce() -> T) -> T {
    if !frame.has(call_flags::DYNAMIC | call_flags::NAMESPACED | call_flags::HAS_EXTRA_NAMED) {
        EG.current_execute_data.set(frame.previous.get());
    }
    let result = work();
    EG.current_execute_data.set(frame);
    result
}

/// Throws if the running built-in, which works on its caller's variables, was called through a value.
pub fn forbid_dynamic_call(frame: &Frame) -> PhpResult<()> {
    if frame.has(call_flags::DYNAMIC) {
        Err(throw!(Error, "Cannot call {}() dynamically", frame.function().qualified_name()))
    } else {
        Ok(())
    }
}

/// The function that is running, be it built in or the script's.
pub fn running_function() -> Option<&'static Function> {
    EG.frame().map(Frame::function)
}

/// The innermost frame that runs PHP code.
pub fn user_frame() -> Option<&'static Frame> {
    EG.frame()?.chain().find(|frame| frame.function().is_user())
}

/// Runs `work` as if a line of a file had made its calls, which decides their strictness and what traces show.
pub fn from_source<T>(unit: Option<&'static crate::zend::LoadedUnit>, line: u32, work: impl FnOnce() -> T) -> T {
    static EMPTY: Global<std::cell::LazyCell<howdah_bytecode::FunctionDecl>> =
        Global::new(std::cell::LazyCell::new(Default::default));
    let Some(unit) = unit else { return work() };
    static STAND_INS: RequestLocal<std::cell::RefCell<foldhash::HashMap<usize, &Function>>> = RequestLocal::new();
    let stand_in = || crate::functions::instantiate_in_unit(&EMPTY, unit, None);
    unit.pin();
    let function = *STAND_INS.borrow_mut().entry(std::ptr::from_ref(unit) as usize).or_insert_with(stand_in);
    // All that is read of an instruction is its line and its opcode.
    let instruction = [0, 0, 0, 0, 0, 0, line, u32::MAX];
    let frame = stack::push(function, 0, call_flags::TOP);
    stack::give_called_class(frame, None);
    frame.instruction.set(instruction.as_ptr().cast());
    frame.previous.set(EG.current_execute_data.replace(frame));
    let result = work();
    EG.current_execute_data.set(frame.previous.get());
    stack::pop(frame);
    result
}
