//! Beginning and making calls.

use std::cell::LazyCell;

use howdah_runtime::bytecode::{Hook, Literal, SpecialClass, x};
use howdah_runtime::call::{self, foreign, named, stack};
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Frame, call_flags, function_flags};
use howdah_runtime::{Global, classes, constants, exception, functions, hooks, object};

use super::Done;
use super::arguments::{pass_value, pass_variable};
use crate::instruction::{Mode, Next, Op, Operand};
use crate::{caches, dispatch, frames};

/// Pushes a call with room for the instruction's positional arguments.
#[inline(always)]
pub fn push_call(op: Op, function: &'static Function, flags: u32) -> &'static Frame {
    let call = stack::push(function, op.instruction.c, flags);
    stack::hold_closure(call);
    frames::begin_pending(op.frame, call);
    call
}

fn is_cacheable(function: &Function) -> bool {
    !function.has(function_flags::NEVER_CACHE | function_flags::TRAMPOLINE) && function.closure.get().is_null()
}

/// Whether a method is a stand-in for `__call` or `__callStatic` that lasts for the request, as one for a literal name does.
fn is_lasting_stand_in(op: Op, method: &Function) -> bool {
    op.b().mode == Mode::Constant && call::is_stand_in(method) && method.closure.get().is_null()
}

/// Caches the method that an instruction which begins a call has found for a class.
fn learn_method(op: Op, class: &'static Class, method: &'static Function) {
    caches::learn(op.instruction, class, method, frames::size_in_bytes(method, op.instruction.c));
}

/// Finds the function that a call names. The cache gets the call's flags, the function and the size of its frame.
fn named_callee(op: Op, name: &[u8], argument_count: u32) -> Option<&'static Function> {
    // SAFETY: these instructions keep a function in this word.
    unsafe { op.instruction.cached(1) }.or_else(|| {
        let exact = functions::locate(name);
        let function = (exact.map(|(function, _)| function))
            .or_else(|| functions::lookup(constants::unqualified(name)).filter(|_| op.has(x::FALLBACK)))?;
        if !exact.is_some_and(|(_, is_lasting)| is_lasting) {
            op.instruction.edit();
        }
        let flags = if op.has(x::FALLBACK) { call_flags::NAMESPACED as usize } else { 0 };
        let words = [flags, std::ptr::from_ref(function) as usize, frames::size_in_bytes(function, argument_count)];
        op.instruction.cache.iter().zip(words).for_each(|(word, learnt)| word.set(learnt));
        Some(function)
    })
}

/// Pushes a pending call of the function with this name.
fn push_named(op: Op, name: &[u8], argument_count: u32) -> PhpResult<&'static Frame> {
    let function = named_callee(op, name, argument_count)
        .ok_or_else(|| throw!(Error, "Call to undefined function {}()", Str::new(name)))?;
    let call = stack::push(function, argument_count, op.instruction.cache[0].get() as u32);
    frames::begin_pending(op.frame, call);
    Ok(call)
}

pub fn begin_call(op: Op) -> Done {
    push_named(op, &op.a().name()?, op.instruction.c).map(drop)
}

fn direct_name(op: Op) -> &'static [u8] {
    match &op.body().declaration.code.literals[(op.x() >> x::NAME_SHIFT) as usize] {
        Literal::Str(name) => name,
        _ => unreachable!("the compiler names a function by a string"),
    }
}

/// The arguments of a `CallFunction`.
#[inline]
pub fn direct_arguments(op: Op) -> impl Iterator<Item = Operand> {
    [op.a(), op.b(), op.c()].into_iter().take_while(|operand| operand.is_present())
}

/// The function of a `CallFunction`, which is then in its cache.
pub fn direct_callee(op: Op) -> Option<&'static Function> {
    named_callee(op, direct_name(op), direct_arguments(op).count() as u32)
}

pub fn call_function(op: Op) -> PhpResult<Next> {
    let pending = push_named(op, direct_name(op), direct_arguments(op).count() as u32)?;
    for (operand, destination) in direct_arguments(op).zip(pending.arguments().iter().enumerate()) {
        if operand.mode == Mode::Variable {
            pass_variable(op, operand, destination)?;
        } else {
            pass_value(op, operand, destination)?;
        }
    }
    call(op)
}

fn non_static_call(method: &Function) -> Thrown {
    throw!(Error, "Non-static method {}() cannot be called statically", method.qualified_name())
}

fn static_callable(class: &[u8], method: &Str) -> PhpResult<Callable> {
    let class = classes::require(class)?;
    let function = object::find_static_method(class, method)?;
    if function.is_static() {
        Ok(Callable::new(function, None, Some(class), Value::NULL))
    } else {
        Err(non_static_call(function))
    }
}

/// Asks an object for a method. Its handler may put another object in its place.
fn method_of(object: &Object, name: &Str) -> PhpResult<(&'static Function, Object)> {
    let mut receiver = object.lend();
    let method = (object.handlers().get_method)(&mut receiver, name.lend(), None);
    let method = method.map(|method| foreign::for_one_call(method, foreign::Maker::Method));
    exception::check()?;
    Ok((
        method.ok_or_else(|| throw!(Error, "Call to undefined method {}::{name}()", receiver.class().name))?,
        receiver.clone(),
    ))
}

fn dynamic_callable(value: &Value) -> PhpResult<Callable> {
    let plain = |function, this: Option<Object>| {
        let class = this.as_ref().map(Object::class);
        Callable::new(function, this, class, Value::NULL)
    };
    match value.kind() {
        Kind::Object(object) => Callable::of_object(object)
            .ok_or_else(|| throw!(Error, "Object of type {} is not callable", object.class().name)),
        Kind::Str(name) => match name.windows(2).rposition(|pair| pair == b"::") {
            Some(colons) => static_callable(&name[..colons], &Str::new(&name[colons + 2..])),
            None => Ok(plain(
                functions::lookup(name).ok_or_else(|| throw!(Error, "Call to undefined function {name}()"))?,
                None,
            )),
        },
        Kind::Array(pair) if pair.len() != 2 => Err(throw!(Error, "Array callback must have exactly two elements")),
        Kind::Array(pair) => match (pair.get(0).map(Value::kind), pair.get(1).map(Value::kind)) {
            (None, _) | (_, None) => Err(throw!(Error, "Array callback has to contain indices 0 and 1")),
            (Some(Kind::Str(class)), Some(Kind::Str(method))) => static_callable(class, method),
            (Some(Kind::Object(object)), Some(Kind::Str(method))) => {
                method_of(object, method).map(|(function, this)| plain(function, Some(this)))
            }
            (_, Some(Kind::Str(_))) => Err(throw!(Error, "First array member is not a valid class name or object")),
            _ => Err(throw!(Error, "Second array member is not a valid method")),
        },
        _ => Err(exception::check()
            .err()
            .unwrap_or_else(|| throw!(Error, "Value of type {} is not callable", value.basic_type_name()))),
    }
}

fn set_receiver(call: &Frame, this: Option<Object>, class: Option<&'static Class>) {
    match this.filter(|_| !call.function().is_static()) {
        Some(this) => stack::give_this(call, this),
        None => stack::give_called_class(call, class),
    }
}

pub fn begin_dynamic_call(op: Op) -> Done {
    let value = op.a().value();
    let Callable { function, this, called_class, source, .. } = dynamic_callable(&value)?;
    set_receiver(push_call(op, function, call_flags::DYNAMIC), this, called_class);
    drop([value, source]);
    exception::check()
}

fn method_name(op: Op) -> PhpResult<Str> {
    op.b()
        .value()
        .into_str()
        .map_err(|_| exception::check().err().unwrap_or_else(|| throw!(Error, "Method name must be a string")))
}

/// The first word of the cache is the class that the method was found for.
pub fn begin_method_call(op: Op) -> Done {
    let name = method_name(op)?;
    let receiver = if op.a().is_present() { op.a().value() } else { op.this()?.into() };
    exception::check()?;
    let object = receiver
        .as_object()
        .ok_or_else(|| throw!(Error, "Call to a member function {name}() on {}", receiver.basic_value_name()))?;
    let (method, this) = method_of(object, &name)?;
    let class = this.class();
    let is_sure = is_cacheable(method) || (is_lasting_stand_in(op, method) && object::has_standard_methods(object));
    if is_sure && this.is(object) {
        let size = frames::size_in_bytes(method, op.instruction.c);
        match (op.b().mode, method.is_static()) {
            (Mode::Constant, false) => caches::learn_of_instances(op.instruction, class, method, size),
            (Mode::Constant, true) if !op.a().is_present() => caches::learn_static(op.instruction, class, method, size),
            (_, false) => caches::learn_named(op.instruction, class, method, size),
            (_, true) => {}
        }
    }
    set_receiver(push_call(op, method, 0), Some(this), Some(class));
    Ok(())
}

fn constructor_of(op: Op, class: &'static Class) -> PhpResult<&'static Function> {
    let constructor = class.constructor.get().ok_or_else(|| throw!(Error, "Cannot call constructor"))?;
    let is_foreign = op.frame.this().zip(constructor.scope).is_some_and(|(this, owner)| !this.class().is(owner));
    if constructor.has(function_flags::PRIVATE) && is_foreign {
        Err(throw!(Error, "Cannot call private {}::__construct()", class.name))
    } else {
        Ok(constructor)
    }
}

pub fn begin_static_call(op: Op) -> Done {
    let class = op.a().class()?;
    // SAFETY: this instruction keeps a function in this word.
    let known = unsafe { op.instruction.cached::<Function>(1) }.filter(|_| op.instruction.knows(class));
    let method = match (known, op.b().mode) {
        (Some(method), _) => method,
        (None, Mode::None) => constructor_of(op, class)?,
        (None, _) => object::find_static_method(class, &method_name(op)?)?,
    };
    // With a `__call`, the stand-in depends on whether the caller has an object.
    let stands_in =
        || is_lasting_stand_in(op, method) && class.call.get().is_none() && class.get_static_method.get().is_none();
    if matches!(op.b().mode, Mode::Constant | Mode::None)
        && (is_cacheable(method) || stands_in())
        && !class.has(howdah_runtime::bytecode::flags::TRAIT)
    {
        learn_method(op, class, method);
    }
    if method.is_static() {
        // `self::` and `parent::` pass the called class on.
        let forwards =
            op.a().mode == Mode::Immediate && SpecialClass::from_number(op.a().number) != SpecialClass::Static;
        stack::give_called_class(
            push_call(op, method, 0),
            op.frame.called_class().filter(|_| forwards).or(Some(class)),
        );
    } else {
        let this = op.frame.this().filter(|this| this.is_a(class)).ok_or_else(|| non_static_call(method))?;
        stack::lend_this(push_call(op, method, 0), this);
    }
    Ok(())
}

pub fn begin_parent_hook_call(op: Op) -> Done {
    let hook = object::hooks::of_parent(op.scope(), &op.a().name()?, Hook::from_number(op.x()))?;
    let this = op.this()?;
    stack::lend_this(push_call(op, hook, 0), this);
    Ok(())
}

/// Takes the arguments of `new` where there is no constructor.
fn no_constructor() -> &'static Function {
    extern "C-unwind" fn nothing(_: &Frame, _: &Slot) {}
    static FUNCTION: Global<LazyCell<Function>> = Global::new(LazyCell::new(|| Function {
        kind: Function::NATIVE,
        handler: Some(nothing),
        ..Function::default()
    }));
    &FUNCTION
}

pub fn new_object(op: Op) -> Done {
    let class = op.a().class()?;
    let object = object::instantiate(class)?;
    let constructor = (object.handlers().get_constructor)(object.lend());
    exception::check()?;
    let constructor = constructor.unwrap_or_else(no_constructor);
    if object::is_plain(&object) && class.create_object.get().is_none() && is_cacheable(constructor) {
        learn_method(op, class, constructor);
    }
    stack::give_this(push_call(op, constructor, call_flags::CONSTRUCTING), object.clone());
    op.give(object)
}

pub fn call(op: Op) -> PhpResult<Next> {
    named::fill_gaps(op.pending())?;
    let call = frames::take_pending(op);
    if hooks::look_for_call_hooks() {
        return crate::hooked::call(op, call);
    }
    if call.function().is_user() {
        call.result.set(op.dst().map_or(std::ptr::null(), std::ptr::from_ref));
        call.add_flags(if op.has(x::BY_REFERENCE) { call_flags::WANTS_REFERENCE } else { 0 });
        let next = frames::enter(call);
        dispatch::safe_point();
        return Ok(next);
    }
    let result = Slot::undefined();
    call::run_native(call, &result);
    op.give(if op.has(x::BY_REFERENCE) { result.take() } else { result.take().into_plain() })?;
    exception::check()?;
    dispatch::safe_point();
    Ok(op.next())
}

pub fn call_to_closure(op: Op) -> Done {
    let call = frames::take_pending(op);
    let callable = Callable::new(call.function(), call.this().cloned(), call.called_class(), Value::NULL);
    let closure = Closure::of_callable(&callable);
    stack::abandon(call);
    op.give(closure)
}
