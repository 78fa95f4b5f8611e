//! The pending exception.

use std::fmt;

use crate::language::exceptions::{self, Throwable};
use crate::prelude::*;
use crate::zend::EG;

/// Says that an exception is pending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thrown;

pub type PhpResult<T = Value> = Result<T, Thrown>;

/// Throws a new exception, and gives [`Thrown`]: `return Err(throw!(ValueError, "Bad {name}"))`.
#[macro_export]
macro_rules! throw {
    ($class:ident, $($format:tt)+) => { $crate::exception::throw_named(stringify!($class), format_args!($($format)+)) };
    ($class:expr, $($format:tt)+) => { $crate::exception::throw_named($class, format_args!($($format)+)) };
}

/// Throws about an argument of the running built-in, counted from one: `f(): Argument #2 ($name) ...`.
#[macro_export]
macro_rules! argument_error {
    ($class:ident, $number:expr, $($format:tt)+) => {
        $crate::exception::throw_about_argument(stringify!($class), $number, format_args!($($format)+))
    };
}

#[cold]
pub fn throw_named(class: &str, message: fmt::Arguments<'_>) -> Thrown {
    throw_new(crate::classes::builtin(class), Str::format(message), 0)
}

#[cold]
pub fn throw_about_argument(class: &str, number: usize, message: fmt::Arguments<'_>) -> Thrown {
    match EG.frame() {
        Some(frame) if !is_pending() => {
            throw_named(class, format_args!("{} {message}", describe_argument(frame.function(), number)))
        }
        _ => Thrown,
    }
}

/// `f(): Argument #2 ($name)`.
pub fn describe_argument(function: &Function, number: usize) -> Str {
    describe_argument_as(&function.qualified_name(), function, number)
}

/// As [`describe_argument`], with another name for the function.
pub fn describe_argument_as(called: &Str, function: &Function, number: usize) -> Str {
    let parameter = function.parameters().get(number.wrapping_sub(1)).filter(|parameter| !parameter.is_variadic());
    let name = parameter.map_or(Str::empty(), |parameter| text!(" (${})", parameter.name));
    text!("{called}(): Argument #{number}{name}")
}

/// Throws a new exception of a class without calling its constructor.
#[cold]
pub fn throw_new(class: &'static Class, message: Str, code: i64) -> Thrown {
    new_exception(class, message, code).map_or_else(|thrown| thrown, throw)
}

pub fn new_exception(class: &'static Class, message: Str, code: i64) -> PhpResult<Object> {
    let exception = crate::object::instantiate(class)?;
    exceptions::field(&exception, exceptions::MESSAGE).set(message.into());
    if code != 0 {
        exceptions::field(&exception, exceptions::CODE).set(code.into());
    }
    Ok(exception)
}

/// Makes `exception` pending. One that was pending already becomes its previous one.
pub fn throw(exception: Object) -> Thrown {
    let is_first = !is_pending();
    rethrow(exception);
    if let Some(hook) = crate::hooks::zend_throw_exception_hook.get().filter(|_| is_first && EG.frame().is_some()) {
        hook(EG.exception.get());
    }
    Thrown
}

/// As [`throw`], for one that has been thrown before, of which extensions are not told again.
pub fn rethrow(exception: Object) -> Thrown {
    match take() {
        Some(earlier) if is_exit(&earlier) => EG.exception.set(earlier.into_raw()),
        earlier => {
            earlier.into_iter().for_each(|earlier| chain(&exception, earlier));
            EG.exception.set(exception.into_raw());
        }
    }
    Thrown
}

/// Puts `previous` at the end of the chain of `exception`, unless that would make a cycle.
pub fn chain(exception: &Object, previous: Object) {
    fn chain_of(first: &Object) -> impl Iterator<Item = Object> {
        std::iter::successors(Some(first.clone()), |link| {
            exceptions::field(link, exceptions::PREVIOUS).get().into_object().ok()
        })
    }
    if !exception.is_a(Throwable::class()) || !previous.is_a(Throwable::class()) {
        return;
    }
    let mut last = exception.clone();
    for link in chain_of(exception) {
        if chain_of(&previous).any(|earlier| earlier.is(&link)) {
            return;
        }
        last = link;
    }
    exceptions::field(&last, exceptions::PREVIOUS).set(previous.into());
}

#[inline(always)]
pub fn is_pending() -> bool {
    !EG.exception.get().is_null()
}

/// Whether what is pending is this way of unwinding, and no exception of the script's.
pub fn is_unwinding(unwinding: Unwinding) -> bool {
    // SAFETY: a pending exception is a live object.
    unsafe { EG.exception.get().as_ref() }.is_some_and(|pending| unwinding.is(&Object::lent(pending)))
}

/// Fails if an exception is pending, as one may be after a warning or a call into C.
#[inline(always)]
pub fn check() -> PhpResult<()> {
    if is_pending() { Err(Thrown) } else { Ok(()) }
}

/// Catches the pending exception, whatever it is. Code that must let `exit` pass uses [`catch`].
pub fn take() -> Option<Object> {
    let exception = EG.exception.take();
    // SAFETY: the pending exception's count passes to the handle.
    (!exception.is_null()).then(|| unsafe { Object::from_raw(exception) })
}

/// Catches the pending exception if it is a `Throwable`.
pub fn catch() -> Option<Object> {
    let exception = take()?;
    if exception.is_a(Throwable::class()) {
        return Some(exception);
    }
    rethrow(exception);
    None
}

/// Runs `work` as if no exception were pending. One that it throws gets the earlier one as its previous.
pub fn set_aside<T>(work: impl FnOnce() -> T) -> T {
    let earlier = take();
    let result = work();
    if let Some(earlier) = earlier {
        let later = take();
        rethrow(earlier);
        later.map(rethrow);
    }
    result
}

/// Why the stack unwinds when it is no `Throwable`.
#[derive(Clone, Copy)]
pub enum Unwinding {
    /// `exit`: nothing catches it, and no `finally` runs.
    Exit,
    /// A suspended fiber is being destroyed: nothing catches it, but `finally` runs.
    Destruction,
}

impl Unwinding {
    fn class(self) -> &'static Class {
        static CLASSES: crate::Global<[std::cell::OnceCell<&Class>; 2]> =
            crate::Global::new([const { std::cell::OnceCell::new() }; 2]);
        CLASSES[self as usize]
            .get_or_init(|| Class::new([s!("UnwindExit"), s!("GracefulExit")][self as usize].clone(), 0, None))
    }

    pub fn start(self) -> Thrown {
        rethrow(self.object())
    }

    /// What is pending meanwhile.
    pub fn object(self) -> Object {
        Object::plain(self.class(), &crate::object::STANDARD_HANDLERS)
    }

    pub fn is(self, exception: &Object) -> bool {
        exception.class().is(self.class())
    }
}

/// `exit`: takes an integer as the status of the process, prints anything else, and starts to unwind.
pub fn exit(status: &Value) -> Thrown {
    if let Some(code) = status.as_int() {
        EG.exit_status.set(code as i32);
    } else if let Ok(text) = status.to_str() {
        crate::output::echo(&text);
    }
    check().err().unwrap_or_else(|| Unwinding::Exit.start())
}

pub fn is_exit(exception: &Object) -> bool {
    Unwinding::Exit.is(exception)
}
