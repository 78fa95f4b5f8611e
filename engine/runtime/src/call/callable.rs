//! Finding the function that a callable value names.

use std::fmt;

use super::foreign::{self, Maker};
use super::{Hold, call_fully, trampoline, user_frame};
use crate::bytecode::SpecialClass;
use crate::classes::{self, Autoload};
use crate::language::Closure;
use crate::object::{Trace, is_callable_from};
use crate::prelude::*;
use crate::zend::{SUCCESS, function_flags};

/// A function, with the object or class to call it on.
#[derive(Clone)]
pub struct Callable {
    pub function: &'static Function,
    pub this: Option<Object>,
    pub called_class: Option<&'static Class>,
    /// The value that it was resolved from.
    pub source: Value,
    pub hold: Hold,
}

/// Why a value cannot be called, in PHP's words.
pub struct NotCallable(pub Str);

impl fmt::Display for NotCallable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

macro_rules! refuse {
    ($($format:tt)+) => { Err(NotCallable(text!($($format)+))) };
}

/// The class that a method is looked for in, and what it would be called on.
struct Receiver {
    class: &'static Class,
    called: &'static Class,
    this: Option<Object>,
    /// The class was named outright, so a private method of the caller's own class does not take over.
    is_exact: bool,
}

impl Callable {
    pub fn new(
        function: &'static Function,
        this: Option<Object>,
        called_class: Option<&'static Class>,
        source: Value,
    ) -> Self {
        Self { function, this, called_class, source, hold: Hold::on(function) }
    }

    /// Resolves a value as the innermost PHP code sees it.
    pub fn resolve(value: &Value) -> Result<Self, NotCallable> {
        match find_plainly(value) {
            Some((function, this)) => Ok(Self::new(function, this.cloned(), this.map(Object::class), value.into())),
            None => Resolver { deprecates: true }.resolve(value),
        }
    }

    /// As [`resolve`](Self::resolve), without deprecations.
    pub fn resolve_quietly(value: &Value) -> Option<Self> {
        Resolver { deprecates: false }.resolve(value).ok()
    }

    /// A closure, or an object with `__invoke`.
    #[inline]
    pub fn of_object(object: &Object) -> Option<Self> {
        let (mut called_class, mut function, mut this) = (None, None, std::ptr::null_mut());
        if object.handlers().get_closure?(object.lend(), &mut called_class, &mut function, &mut this, true) != SUCCESS {
            return None;
        }
        // SAFETY: the handler gives an object that `object` holds, or none.
        let this = unsafe { this.as_ref() }.map(Object::share);
        let called = foreign::for_any_calls(function?, Maker::Closure);
        // A stand-in asks the object again at each call, so it needs that even if the function does not.
        let this = if this.is_none() && !std::ptr::eq(called, function?) { Some(object.clone()) } else { this };
        Some(Self::new(called, this, called_class, object.into()))
    }

    #[inline]
    pub fn call(&self, arguments: &[Value]) -> PhpResult {
        self.call_with(arguments, None).map(Value::into_plain)
    }

    /// As [`call`](Self::call), for arguments that do not stand side by side.
    #[inline]
    pub fn call_on<const N: usize>(&self, arguments: [&Value; N]) -> PhpResult {
        // SAFETY: the copies are never dropped, and the call takes its own counts before it runs any code.
        let copies = std::mem::ManuallyDrop::new(arguments.map(|argument| unsafe { std::ptr::read(argument) }));
        self.call(&*copies)
    }

    /// Sends `spread` after the arguments, its string keys as names. The result may be a reference.
    pub fn call_with(&self, arguments: &[Value], spread: Option<&Array>) -> PhpResult {
        if !self.function.is_user() {
            // A built-in has no safe point at its entry, and a loop over one makes garbage like any other.
            crate::collect::safe_point();
        }
        call_fully(self.function, self.this.as_ref(), self.called_class, arguments, spread)
    }

    /// Whether both call the same function on the same thing.
    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self.function, other.function)
            && self.this.as_ref().map(Object::id) == other.this.as_ref().map(Object::id)
            && self.called_class.map(std::ptr::from_ref) == other.called_class.map(std::ptr::from_ref)
    }

    pub fn trace(&self, trace: &mut Trace) {
        trace.value(&self.source);
        self.this.iter().for_each(|this| trace.object(this));
    }

    /// The name that `is_callable` gives.
    pub fn name_of(value: &Value) -> Str {
        match value.kind() {
            Kind::Object(object) => Str::join(&[&object.class().name, b"::__invoke"]),
            Kind::Array(pair) => match (pair.get(0).map(Value::kind), pair.get(1).map(Value::kind)) {
                (Some(Kind::Str(class)), Some(Kind::Str(method))) if pair.len() == 2 => {
                    Str::join(&[class, b"::", method])
                }
                (Some(Kind::Object(object)), Some(Kind::Str(method))) if pair.len() == 2 => {
                    Str::join(&[&object.class().name, b"::", method])
                }
                _ => s!("Array"),
            },
            _ => value.to_str_lossy(),
        }
    }
}

/// The commonest callables, which are the same for all code: a function's name as the table spells it, and an object with
/// one of its public methods.
#[inline]
pub fn find_plainly(value: &Value) -> Option<(&'static Function, Option<&Object>)> {
    if let Some(name) = value.as_str() {
        return Some((crate::zend::EG.functions().get(name)?, None));
    }
    let [object, name] = value.as_array()?.as_list()? else { return None };
    let (object, name) =
        (object.as_object().filter(|object| crate::object::has_standard_methods(object))?, name.as_str()?);
    let method = object.class().methods.get(name).or_else(|| object.class().method(name))?;
    let special = function_flags::CHANGED | function_flags::STATIC | function_flags::ABSTRACT;
    (method.has(function_flags::PUBLIC) && !method.has(special)).then_some((method, Some(object)))
}

struct Resolver {
    deprecates: bool,
}

impl Resolver {
    fn resolve(&self, value: &Value) -> Result<Callable, NotCallable> {
        let source = Value::from(value);
        let (function, receiver) = match source.kind() {
            Kind::Object(object) => {
                return Callable::of_object(object).map_or_else(|| refuse!("no array or string given"), Ok);
            }
            Kind::Str(name) => match crate::functions::lookup(name) {
                Some(function) => return Ok(Callable::new(function, None, None, source)),
                None => self.method(name, None)?,
            },
            Kind::Array(pair) if pair.len() == 2 => {
                match (pair.get(0).map(Value::kind), pair.get(1).map(Value::kind)) {
                    (Some(Kind::Str(class)), Some(Kind::Str(name))) => {
                        self.method(name, Some(self.class(class, caller_scope(), None)?))?
                    }
                    (Some(Kind::Object(object)), Some(Kind::Str(name))) => {
                        let class = object.class();
                        self.method(
                            name,
                            Some(Receiver { class, called: class, this: Some(object.clone()), is_exact: false }),
                        )?
                    }
                    (Some(Kind::Str(_) | Kind::Object(_)), _) => {
                        return refuse!("second array member is not a valid method");
                    }
                    _ => return refuse!("first array member is not a valid class name or object"),
                }
            }
            Kind::Array(_) => return refuse!("array callback must have exactly two members"),
            _ => return refuse!("no array or string given"),
        };
        let called_class = Some(receiver.this.as_ref().map_or(receiver.called, Object::class));
        Ok(Callable::new(function, receiver.this.filter(|_| !function.is_static()), called_class, source))
    }

    fn class(&self, name: &[u8], scope: Option<&'static Class>, this: Option<Object>) -> Result<Receiver, NotCallable> {
        let (frame_this, frame_class) =
            user_frame().map_or((None, None), |frame| (frame.this().cloned(), frame.called_class()));
        let Some(special) = SpecialClass::named(name) else {
            let Some(class) = classes::lookup(name, Autoload::Yes) else {
                return refuse!("class \"{}\" not found", Str::new(name));
            };
            let fits = |this: &Object| caller_scope().is_some_and(|scope| this.is_a(scope) && scope.is_a(class));
            let this = this.or(frame_this.filter(fits));
            return Ok(Receiver { class, called: class, this, is_exact: true });
        };
        let word = special.word();
        let class = match (special, if special == SpecialClass::Static { frame_class } else { scope }) {
            (_, None) => return refuse!("cannot access \"{word}\" when no class scope is active"),
            (SpecialClass::Parent, Some(scope)) => scope
                .parent
                .get()
                .map_or_else(|| refuse!("cannot access \"parent\" when current class scope has no parent"), Ok)?,
            (_, Some(class)) => class,
        };
        if self.deprecates {
            raise!(DEPRECATED, "Use of \"{word}\" in callables is deprecated");
        }
        let called = frame_class.filter(|called| called.is_a(class)).unwrap_or(class);
        Ok(Receiver { class, called, this: this.or(frame_this), is_exact: special != SpecialClass::SelfClass })
    }

    fn method(&self, full_name: &Str, given: Option<Receiver>) -> Result<(&'static Function, Receiver), NotCallable> {
        let split =
            full_name.iter().rposition(|&byte| byte == b':').filter(|&colon| colon > 0 && full_name[colon - 1] == b':');
        let is_pair = given.is_some();
        let (name, mut receiver) = match (split, given) {
            (None, Some(given)) => (full_name.clone(), given),
            (None, None) => return refuse!("function \"{full_name}\" not found or invalid function name"),
            (Some(1), _) => return refuse!("invalid function name"),
            (Some(colon), None) => {
                (Str::new(&full_name[colon + 1..]), self.class(&full_name[..colon - 1], caller_scope(), None)?)
            }
            (Some(colon), Some(outer)) => {
                let inner =
                    Resolver { deprecates: false }.class(&full_name[..colon - 1], Some(outer.class), outer.this)?;
                if !outer.class.is_a(inner.class) {
                    return refuse!("class {} is not a subclass of {}", outer.class.name, inner.class.name);
                }
                if self.deprecates {
                    raise!(
                        DEPRECATED,
                        "Callables of the form [\"{}\", \"{full_name}\"] are deprecated",
                        outer.class.name
                    );
                }
                (Str::new(&full_name[colon + 1..]), inner)
            }
        };
        let class = receiver.class;
        let Some(function) = find_method(&name, &mut receiver, is_pair) else {
            return refuse!("class {} does not have a method \"{name}\"", class.name);
        };
        if function.has(function_flags::ABSTRACT) {
            refuse!("cannot call abstract method {}::{}()", class.name, function.name())
        } else if receiver.this.is_none() && !function.is_static() {
            refuse!("non-static method {}::{name}() cannot be called statically", class.name)
        } else if !is_callable_from(function, caller_scope()) {
            refuse!("cannot access {} method {}::{name}()", classes::visibility_name(function.flags.get()), class.name)
        } else {
            Ok((function, receiver))
        }
    }
}

fn caller_scope() -> Option<&'static Class> {
    user_frame()?.function().scope
}

fn find_method(name: &Str, receiver: &mut Receiver, is_pair: bool) -> Option<&'static Function> {
    let (class, scope) = (receiver.class, caller_scope());
    if receiver.is_exact && name.eq_ignore_ascii_case(b"__construct") {
        return class.constructor.get();
    }
    if let Some(mut function) = class.method(name) {
        if function.has(function_flags::CHANGED) && !receiver.is_exact {
            function = crate::object::private_method_of(scope, class, name).unwrap_or(function);
        }
        let magic = if receiver.this.is_some() { &class.call } else { &class.call_static };
        if is_callable_from(function, scope) || magic.get().is_none() {
            return Some(function);
        }
    }
    match &receiver.this {
        Some(this) if is_pair && !receiver.is_exact => match Closure::invoke_method(this, name) {
            None if crate::object::has_standard_methods(this) => class.call.get().map(|magic| trampoline(magic, name)),
            None => (this.handlers().get_method)(&mut this.lend(), name.lend(), None)
                .map(|method| foreign::for_any_calls(method, Maker::Method)),
            invoke => invoke,
        },
        Some(_) if is_pair && class.call.get().is_some() => class.call.get().map(|magic| trampoline(magic, name)),
        None if let Some(method) = class.get_static_method.get().and_then(|find| find(class, name.lend())) => {
            Some(foreign::for_any_calls(method, Maker::StaticMethod))
        }
        _ => {
            let this = user_frame()
                .and_then(|frame| frame.this())
                .filter(|this| this.is_a(class) && class.call.get().is_some());
            receiver.this = this.cloned();
            this.map_or(class.call_static.get(), |this| this.class().call.get()).map(|magic| trampoline(magic, name))
        }
    }
}
