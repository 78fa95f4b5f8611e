//! Calls whose function an inline cache knows, from their beginning to their return.

use std::ptr::null;

use howdah_runtime::Type;
use howdah_runtime::bytecode::{SpecialClass, type_bits, x};
use howdah_runtime::call::{self, stack};
use howdah_runtime::heap::{self, CopyPolicy};
use howdah_runtime::language::Closure;
use howdah_runtime::object::STANDARD_HANDLERS;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::{EG, call_flags, function_flags};

use super::objects::is_cached_class;
use super::*;
use crate::dispatch::general;
use crate::frames;

pub fn select(instruction: &Instruction, function: &Function) -> Option<Handler> {
    let a = instruction.a_mode;
    let is_positional = instruction.b_mode == Mode::Immediate && heap::config().copy_policy != CopyPolicy::OnAssign;
    let returns_plainly = function.name.is_some()
        && !function.has(function_flags::GENERATOR | function_flags::RETURNS_REFERENCE)
        && function
            .declaration()
            .is_some_and(|declaration| declaration.code.try_regions.iter().all(|region| region.finally.is_none()));
    match instruction.opcode {
        Opcode::BeginCall => Some(begin_call),
        Opcode::BeginMethodCall => instance!(begin_method_call [] a => [ABSENT, VARIABLE, TEMPORARY]),
        Opcode::BeginStaticCall if a != Mode::Temporary => Some(begin_static_call),
        Opcode::BeginDynamicCall => instance!(begin_closure_call [] a => [VARIABLE, TEMPORARY]),
        Opcode::New if a != Mode::Temporary => Some(new_object),
        Opcode::SendValue | Opcode::SendVariable | Opcode::SendResult if is_positional => {
            instance!(send [] a => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::CheckArgument if is_positional => Some(check_argument),
        Opcode::Call => instance!(make_call [] instruction.dst_mode => [ABSENT, TEMPORARY]),
        Opcode::Receive | Opcode::ReceiveOptional => {
            let position = (instruction.a as usize - size_of::<Frame>()) / size_of::<Slot>();
            expect_type(instruction, &function.parameters()[position].declared_type);
            Some(if instruction.opcode == Opcode::Receive { check_type } else { receive_optional })
        }
        Opcode::CheckReturn if a != Mode::None => {
            expect_type(instruction, function.return_type()?);
            Some(check_type)
        }
        Opcode::Return if returns_plainly => {
            instruction.cache[0].set(function.body?.variables.len());
            instance!(return_value [] a => [CONSTANT, VARIABLE, TEMPORARY])
        }
        _ => None,
    }
}

/// The instruction's general handler, for fast ones that serve several opcodes.
#[cold]
#[inline(never)]
fn fall_back(instruction: At, frame: In) -> Next {
    dispatch::general_handler(instruction.opcode)(instruction, frame)
}

#[inline(always)]
fn cached_function(instruction: At) -> Option<&'static Function> {
    // SAFETY: an instruction that begins a call keeps a function in this word.
    unsafe { instruction.cached(1) }
}

/// Undefines `count` slots from `first` on. It may write to three more, which at the top of the stack is harmless.
#[inline(always)]
fn clear(frame: &Frame, first: u32, count: u32) {
    let offset = |index: u32| (size_of::<Frame>() + index as usize * size_of::<Slot>()) as u32;
    let mut index = first;
    loop {
        (0..4).for_each(|step| register(frame, offset(index) + step * size_of::<Slot>() as u32).forget());
        index += 4;
        if index >= first + count {
            return;
        }
        // Without this the loop is unrolled for lengths that never occur.
        index = std::hint::black_box(index);
    }
}

/// Pushes a pending call, unless the stack has to grow.
#[inline(always)]
fn push(instruction: At, frame: In, function: &'static Function, this: *const (), flags: u32) -> Option<()> {
    let start = EG.vm_stack_top.get();
    let top = start.wrapping_add(stack::frame_size(function, instruction.c));
    if top > EG.vm_stack_end.get() {
        return None;
    }
    EG.vm_stack_top.set(top);
    // SAFETY: the stack has room. The fields that are not set here are set by the call, or are guarded by a flag.
    let call = unsafe {
        (&raw mut (*start.cast::<Frame>()).function).write(Cell::new(function));
        &*start.cast::<Frame>()
    };
    call.instruction.set(null());
    call.pending.set(null());
    call.this.set(this.cast());
    call.info.set(flags);
    call.argument_count.set(instruction.c);
    frames::begin_pending(frame, call);
    clear(call, 0, instruction.c);
    Some(())
}

/// The flags of a call that takes a count on `$this`. A sticky object needs none.
#[inline(always)]
fn owning(this: &Value) -> u32 {
    call_flags::HAS_THIS | if this.is_counted() { call_flags::RELEASE_THIS } else { 0 }
}

fn begin_call(instruction: At, frame: In) -> Next {
    match cached_function(instruction)
        .and_then(|function| push(instruction, frame, function, null(), instruction.cache[0].get() as u32))
    {
        Some(()) => next(instruction, frame),
        None => general::begin_call(instruction, frame),
    }
}

fn begin_method_call<const A: u8>(instruction: At, frame: In) -> Next {
    let object = if A == ABSENT { frame.this() } else { peek::<A>(instruction, frame, instruction.a).as_object() };
    let pushed = object.and_then(|object| {
        let method = if instruction.knows(object.class()) {
            cached_function(instruction)
        } else {
            public_method(instruction, object)
        }?;
        let flags =
            if A == ABSENT { call_flags::HAS_THIS } else { owning(peek::<A>(instruction, frame, instruction.a)) };
        push(instruction, frame, method, object.as_raw().cast(), flags)
    });
    if pushed.is_none() {
        return general::begin_method_call(instruction, frame);
    } else if A != ABSENT {
        std::mem::forget(consume::<A>(instruction, frame, instruction.a));
    }
    next(instruction, frame)
}

/// Finds a public method for a second class at a call site, by the lower-case name of the one that is cached.
#[inline(always)]
fn public_method(instruction: At, object: &Object) -> Option<&'static Function> {
    let key =
        cached_function(instruction)?.lowercase_name.as_ref().filter(|_| howdah_runtime::object::is_plain(object))?;
    let methods = &object.class().methods;
    let method = methods.at(methods.raw().position_of(methods.raw().find_same_name(key)?))?;
    let unusual = function_flags::PRIVATE
        | function_flags::PROTECTED
        | function_flags::CHANGED
        | function_flags::STATIC
        | function_flags::ABSTRACT;
    (!method.has(unusual)).then_some(method)
}

fn begin_static_call(instruction: At, frame: In) -> Next {
    let pushed = cached_function(instruction).filter(|_| is_cached_class(instruction, frame)).and_then(|method| {
        let is_relative = instruction.a_mode == Mode::Immediate && instruction.a != SpecialClass::Static as u32;
        match (method.is_static(), is_relative) {
            (true, false) => push(instruction, frame, method, instruction.cache[0].get() as *const (), 0),
            (true, true) => push(instruction, frame, method, std::ptr::from_ref(frame.called_class()?).cast(), 0),
            (false, true) if frame.function().closure.get().is_null() => {
                push(instruction, frame, method, frame.this()?.as_raw().cast(), call_flags::HAS_THIS)
            }
            (false, _) => None,
        }
    });
    if pushed.is_some() { next(instruction, frame) } else { general::begin_static_call(instruction, frame) }
}

fn begin_closure_call<const A: u8>(instruction: At, frame: In) -> Next {
    let value = peek::<A>(instruction, frame, instruction.a);
    let pushed = value.as_object().and_then(Closure::of).and_then(|closure| {
        let flags = call_flags::DYNAMIC | if value.is_counted() { call_flags::CLOSURE } else { 0 };
        match closure.this() {
            Some(this) => {
                push(instruction, frame, closure.function(), this.as_raw().cast(), flags | call_flags::HAS_THIS)
            }
            None => push(
                instruction,
                frame,
                closure.function(),
                closure.called_class().map_or(null(), |class| std::ptr::from_ref(class).cast()),
                flags,
            ),
        }
    });
    if pushed.is_none() {
        return general::begin_dynamic_call(instruction, frame);
    }
    std::mem::forget(consume::<A>(instruction, frame, instruction.a));
    next(instruction, frame)
}

fn new_object(instruction: At, frame: In) -> Next {
    // SAFETY: an instruction with a class operand keeps a class in this word.
    let known = unsafe { instruction.cached::<Class>(0) }
        .zip(cached_function(instruction))
        .filter(|_| is_cached_class(instruction, frame));
    let Some((class, constructor)) = known else { return general::new_object(instruction, frame) };
    let is_bare = constructor.name.is_none()
        && instruction.following().opcode == Opcode::Call
        && instruction.following().dst_mode == Mode::None;
    if !is_bare && push(instruction, frame, constructor, null(), 0).is_none() {
        return general::new_object(instruction, frame);
    }
    Op { instruction, frame }.save();
    let result = register(frame, instruction.dst);
    result.init(Object::plain(class, &STANDARD_HANDLERS).into());
    if is_bare {
        return next(instruction.following(), frame);
    }
    // The result's temporary keeps the object alive while it is constructed.
    let call = Op { instruction, frame }.pending();
    call.this.set(result.get().address());
    call.info.set(call_flags::HAS_THIS | call_flags::CONSTRUCTING);
    next(instruction, frame)
}

fn send<const A: u8>(instruction: At, frame: In) -> Next {
    let call = Op { instruction, frame }.pending();
    if call.function().reference_mask >> instruction.b.min(31) & 1 != 0
        || (A != CONSTANT && !is_plain(peek::<A>(instruction, frame, instruction.a)))
    {
        return fall_back(instruction, frame);
    }
    register(call, size_of::<Frame>() as u32 + instruction.b * size_of::<Slot>() as u32).init(consume::<A>(
        instruction,
        frame,
        instruction.a,
    ));
    next(instruction, frame)
}

fn check_argument(instruction: At, frame: In) -> Next {
    // The flag is never set for a function that takes no references.
    if (Op { instruction, frame }).pending().function().reference_mask == 0 {
        next(instruction, frame)
    } else {
        general::check_argument(instruction, frame)
    }
}

fn make_call<const DST: u8>(instruction: At, frame: In) -> Next {
    let op = Op { instruction, frame };
    let (call, function) = (op.pending(), op.pending().function());
    let passed = call.argument_count.get();
    // SAFETY: a function's entry is null or its first instruction.
    let entry = unsafe { function.entry.get().cast::<Instruction>().as_ref() };
    let Some(entry) = entry.filter(|_| passed <= function.parameter_count && !call.has(call_flags::MAY_HAVE_UNDEFINED))
    else {
        return call_native::<DST>(instruction, frame);
    };
    op.save();
    frames::take_pending(op);
    call.result.set(if DST == ABSENT { null() } else { register(frame, instruction.dst) });
    if instruction.x & x::BY_REFERENCE != 0 {
        call.add_flags(call_flags::WANTS_REFERENCE);
    }
    clear(call, passed, function.frame_slots - passed);
    Op { instruction: entry, frame: call }.save();
    EG.current_execute_data.set(call);
    pass_safe_point(entry, call)
}

#[inline(never)]
fn call_native<const DST: u8>(instruction: At, frame: In) -> Next {
    let op = Op { instruction, frame };
    let (call, function) = (op.pending(), op.pending().function());
    if DST == ABSENT
        || function.is_user()
        || function.has(function_flags::RETURNS_REFERENCE)
        || call.has(call_flags::MAY_HAVE_UNDEFINED)
    {
        return general::call(instruction, frame);
    }
    op.save();
    let result = register(frame, instruction.dst);
    call::run_native(frames::take_pending(op), result);
    if result.get().is(Tag::Reference) {
        result.set(result.get().into());
    }
    if exception::is_pending() { unwind::from(frame) } else { op.next() }
}

/// The first word of the cache has the type bits that pass, and the second the last class that did.
fn expect_type(instruction: &Instruction, declared: &Type) {
    instruction.cache[0].set(if declared.is_set() {
        declared.bits() & type_bits::MIXED
    } else {
        type_bits::MIXED | 1 << Tag::Reference as u32
    } as usize);
}

#[inline(always)]
fn has_expected_type(instruction: At, value: &Value) -> bool {
    value.type_bit() as usize & instruction.cache[0].get() != 0
}

fn check_type(instruction: At, frame: In) -> Next {
    let value = register(frame, instruction.a).get();
    let is_known_class = |object: &Object| instruction.cache[1].get() == std::ptr::from_ref(object.class()) as usize;
    if has_expected_type(instruction, value) || value.as_object().is_some_and(is_known_class) {
        next(instruction, frame)
    } else {
        check_class(instruction, frame)
    }
}

#[inline(never)]
fn check_class(instruction: At, frame: In) -> Next {
    let (function, operand) = (frame.function(), Op { instruction, frame }.a());
    let declared = match instruction.opcode {
        Opcode::CheckReturn => function.return_type(),
        _ => function.parameter_for(operand.register_index()).map(|parameter| &parameter.declared_type),
    };
    let value = operand.slot().get();
    let scope = Scope { class: function.scope, called: frame.called_class() };
    match value.as_object().zip(declared).filter(|(_, declared)| types::admits(declared, value, scope)) {
        Some((object, declared))
            if instruction.opcode != Opcode::ReceiveOptional && !declared.has(type_bits::STATIC) =>
        {
            instruction.remember(1, object.class())
        }
        Some(_) => {}
        None => return fall_back(instruction, frame),
    }
    Op { instruction, frame }.next()
}

fn receive_optional(instruction: At, frame: In) -> Next {
    let slot = register(frame, instruction.a);
    // SAFETY: this instruction keeps its default in this word.
    match unsafe { instruction.cached::<Slot>(1) } {
        _ if has_expected_type(instruction, slot.get()) => {}
        Some(default) if slot.get().is_undefined() => slot.init(default.get().clone_inline()),
        _ => return check_class(instruction, frame),
    }
    next(instruction, frame)
}

/// The first word of the cache is the number of variables.
fn return_value<const A: u8>(instruction: At, frame: In) -> Next {
    let source = operand::<A>(instruction, frame, instruction.a);
    let unusual = call_flags::EXTRA_ARGUMENTS | call_flags::HAS_SYMBOL_TABLE | call_flags::HAS_EXTRA_NAMED;
    if frame.has(unusual) || (A != CONSTANT && !is_plain(source.get())) {
        return general::return_value(instruction, frame);
    }
    // SAFETY: the caller's slot for the result outlives the call.
    match unsafe { frame.result.get().as_ref() } {
        Some(result) => result.init(if A == CONSTANT { source.get().clone_inline() } else { source.take() }),
        None if A == TEMPORARY && source.get().is_counted() => return general::return_value(instruction, frame),
        None => {}
    }
    EG.current_execute_data.set(frame.previous.get());
    // SAFETY: the frame has that many variables.
    for variable in unsafe { frame.slots(0, instruction.cache[0].get()) } {
        match variable.get().counted_header() {
            None => {}
            Some(header)
                if header.count.get() > 1 && header.has(gc_flags::COLLECTOR_MASK | gc_flags::NOT_COLLECTABLE) =>
            {
                header.count.update(|count| count - 1);
                variable.forget();
            }
            Some(_) => return finish_leaving(instruction, frame),
        }
    }
    if frame.has(call_flags::RELEASE_THIS | call_flags::CLOSURE | call_flags::TOP) {
        return finish_leaving(instruction, frame);
    }
    stack::pop(frame);
    // SAFETY: a frame that native code did not call has a caller.
    let caller = Op::saved_in(unsafe { &*frame.previous.get() });
    next(caller.instruction, caller.frame)
}

/// Releases what is left in a frame that is returning, which may run destructors.
#[inline(never)]
fn finish_leaving(instruction: At, frame: In) -> Next {
    // SAFETY: the frame has that many variables.
    let variables = unsafe { frame.slots(0, instruction.cache[0].get()) };
    for variable in variables.iter().filter(|variable| variable.get().is_counted()) {
        variable.take().drop_inline();
    }
    stack::release_header(frame);
    stack::pop(frame);
    let next = frames::return_to_caller(frame);
    if next.instruction.is_some() && exception::is_pending() { unwind::from(next.frame) } else { next }
}
