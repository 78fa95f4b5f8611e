//! Beginning and making calls whose function an inline cache knows.
//!
//! The cache holds a class or the call's flags, then the function, then the size of its frame in bytes.

use std::ptr::null;

use howdah_runtime::bytecode::{SpecialClass, x};
use howdah_runtime::call;
use howdah_runtime::language::Closure;
use howdah_runtime::object::STANDARD_HANDLERS;
use howdah_runtime::zend::{EG, call_flags};

use super::statics::{cached_member, is_bound_late};
use super::*;
use crate::{caches, frames, handlers, link};

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let a = instruction.a_mode;
    let is_made_at_once = || site.rest().first().is_some_and(|next| next.opcode == Opcode::Call);
    match instruction.opcode {
        Opcode::BeginCall => Some(begin_call),
        Opcode::BeginMethodCall if instruction.b_mode != Mode::Constant => Some(begin_named_method_call),
        Opcode::BeginMethodCall => {
            instance!(begin_method_call [] a => [ABSENT, VARIABLE, TEMPORARY], is_made_at_once() => [NO, YES])
        }
        Opcode::BeginStaticCall if a != Mode::Temporary => {
            instance!(begin_static_call [] is_bound_late(instruction) => [NO, YES])
        }
        Opcode::BeginDynamicCall => instance!(begin_closure_call [] a => [VARIABLE, TEMPORARY]),
        Opcode::New if a != Mode::Temporary => {
            instance!(new_object [] is_bound_late(instruction) => [NO, YES], is_made_at_once() => [NO, YES])
        }
        Opcode::Call => Some(make_call),
        Opcode::CallFunction if arguments::passes_without_copying() => Some(resolve),
        _ => None,
    }
}

#[inline(always)]
fn cached_function(op: Op) -> Option<&'static Function> {
    // SAFETY: an instruction that begins a call keeps a function in this word.
    unsafe { op.instruction.cached(1) }
}

#[inline(always)]
fn cached_size(op: Op) -> usize {
    op.instruction.cache[2].get()
}

#[inline(always)]
fn argument(call: &Frame, position: u32) -> &'static Slot {
    register(call, size_of::<Frame>() as u32 + position * size_of::<Slot>() as u32)
}

/// Undefines the slots from `first` up to `end`. It may write to four more, which at the top of the stack is harmless.
#[inline(always)]
fn clear(call: &Frame, first: u32, end: u32) {
    let (mut slot, end) = (std::ptr::from_ref(argument(call, first)), std::ptr::from_ref(argument(call, end)));
    loop {
        // SAFETY: the stack is mapped well beyond its top.
        (0..4).for_each(|step| unsafe { (*slot.add(step)).forget() });
        slot = slot.wrapping_add(4);
        if slot >= end {
            return;
        }
        // SAFETY: it is empty. It keeps the loop from being unrolled for lengths that never occur.
        unsafe { std::arch::asm!("", options(nomem, nostack, preserves_flags)) };
    }
}

/// What a call's header holds.
#[derive(Clone, Copy)]
struct Callee {
    function: &'static Function,
    /// The object or the called class.
    this: *const (),
    flags: u32,
    size: usize,
}

impl Callee {
    #[inline(always)]
    fn cached(op: Op, function: &'static Function, this: *const (), flags: u32) -> Self {
        Self { function, this, flags, size: cached_size(op) }
    }

    /// Pushes a frame whose arguments and caller are not set yet, unless the stack has to grow.
    #[inline(always)]
    fn push(self, argument_count: u32) -> Option<&'static Frame> {
        let start = EG.vm_stack_top.get();
        let top = start.wrapping_byte_add(self.size);
        if top > EG.vm_stack_end.get() {
            cold_path();
            return None;
        }
        EG.vm_stack_top.set(top);
        // SAFETY: the stack has room. The fields that are not set here are set by the call, or are guarded by a flag.
        let call = unsafe {
            (&raw mut (*start.cast::<Frame>()).function).write(Cell::new(self.function));
            &*start.cast::<Frame>()
        };
        call.instruction.set(null());
        call.pending.set(null());
        call.this.set(self.this.cast());
        call.info.set(self.flags);
        call.argument_count.set(argument_count);
        Some(call)
    }

    /// Pushes the pending call of an instruction that begins one.
    #[inline(always)]
    fn begin(self, op: Op) -> Option<()> {
        let call = self.push(op.instruction.c)?;
        frames::begin_pending(op.frame, call);
        clear(call, 0, op.instruction.c);
        Some(())
    }
}

/// The flag of a call that takes a count on the object in this value. A sticky object needs none.
#[inline(always)]
fn if_counted(object: &Value, flag: u32) -> u32 {
    if object.is_counted() { flag } else { 0 }
}

fn begin_call(op: Op) -> Next {
    let flags = op.instruction.cache[0].get() as u32;
    match cached_function(op).and_then(|function| Callee::cached(op, function, null(), flags).begin(op)) {
        Some(()) => next(op),
        None => fall_back(op),
    }
}

fn begin_method_call<const A: u8, const AT_ONCE: u8>(op: Op) -> Next {
    let receiver = a::<A>(op);
    let object = if A == ABSENT { op.frame.this() } else { receiver.get().as_object() };
    let Some(object) = object.filter(|object| op.instruction.knows(object.class())) else {
        return begin_method_call_slowly(op);
    };
    // SAFETY: with a class in the first word, the second is one of its methods.
    let method = unsafe { &*(op.instruction.cache[1].get() as *const Function) };
    let flags =
        call_flags::HAS_THIS | if A == ABSENT { 0 } else { if_counted(receiver.get(), call_flags::RELEASE_THIS) };
    let callee = Callee::cached(op, method, object.as_raw().cast(), flags);
    let hold_receiver = || (A != ABSENT).then(|| std::mem::forget(receiver.consume()));
    if let Some(entry) = first_instruction(method).filter(|_| AT_ONCE == YES) {
        let Some(call) = callee.push(0) else { return fall_back(op) };
        hold_receiver();
        call.previous.set(op.frame);
        return enter(op.following(), call, method, 0, entry);
    }
    if callee.begin(op).is_none() {
        return fall_back(op);
    }
    hold_receiver();
    next(op)
}

#[inline(never)]
fn begin_method_call_slowly(op: Op) -> Next {
    let receiver = a::<ANY>(op);
    let Some(object) = receiver.object() else { return fall_back(op) };
    if let Some(method) = cached_function(op).filter(|_| caches::knows_static(op.instruction, object.class())) {
        let begun = Callee::cached(op, method, std::ptr::from_ref(object.class()).cast(), 0).begin(op);
        return if begun.is_some() { next(op) } else { fall_back(op) };
    }
    if caches::recall(op.instruction, object.class()) {
        return go(op);
    }
    // The variable holds a reference.
    let (flags, this) = (call_flags::HAS_THIS | call_flags::RELEASE_THIS, object.as_raw().cast());
    let method = cached_function(op).filter(|_| op.instruction.knows(object.class()));
    if method.and_then(|method| Callee::cached(op, method, this, flags).begin(op)).is_none() {
        return fall_back(op);
    }
    std::mem::forget(object.clone());
    next(op)
}

/// Begins `$object->$name()`.
fn begin_named_method_call(op: Op) -> Next {
    let (receiver, name) = (a::<ANY>(op), b::<ANY>(op));
    let begun = receiver.object().zip(name.string()).and_then(|(object, name)| {
        let (function, size) = caches::recall_named(op.instruction, object.class(), name)?;
        let flags = call_flags::HAS_THIS | call_flags::RELEASE_THIS;
        Callee { function, this: object.as_raw().cast(), flags, size }.begin(op)?;
        std::mem::forget(object.clone());
        Some(())
    });
    if begun.is_none() {
        return fall_back(op);
    }
    op.save();
    receiver.discard().drop_inline();
    release(name.discard(), op, op.following())
}

fn begin_static_call<const LATE: u8>(op: Op) -> Next {
    // SAFETY: this instruction keeps a function there.
    let begun = unsafe { cached_member::<LATE, Function>(op) }.and_then(|method| {
        let is_relative = op.a().mode == Mode::Immediate && op.instruction.a != SpecialClass::Static as u32;
        let (this, flags) = match (method.is_static(), is_relative) {
            (true, false) => (op.instruction.cache[0].get() as *const (), 0),
            (true, true) => (std::ptr::from_ref(op.frame.called_class()?).cast(), 0),
            (false, true) if op.frame.function().closure.get().is_null() => {
                (op.frame.this()?.as_raw().cast_const().cast(), call_flags::HAS_THIS)
            }
            (false, _) => return None,
        };
        Callee::cached(op, method, this, flags).begin(op)
    });
    if begun.is_some() { next(op) } else { fall_back(op) }
}

fn begin_closure_call<const A: u8>(op: Op) -> Next {
    let begun = a::<A>(op).plain().and_then(|source| {
        let closure = Closure::of(source.get().as_object()?)?;
        let (this, flags) = match closure.this() {
            Some(this) => (this.as_raw().cast_const().cast(), call_flags::HAS_THIS),
            None => (closure.called_class().map_or(null(), |class| std::ptr::from_ref(class).cast()), 0),
        };
        let (function, flags) =
            (closure.function(), flags | call_flags::DYNAMIC | if_counted(source.get(), call_flags::CLOSURE));
        Callee { function, this, flags, size: frames::size_in_bytes(function, op.instruction.c) }.begin(op)?;
        std::mem::forget(source.consume());
        Some(())
    });
    if begun.is_some() { next(op) } else { begin_call_by_name(op) }
}

/// Begins a call through a variable that names a function, or that has an object and the name of one of its methods.
#[inline(never)]
fn begin_call_by_name(op: Op) -> Next {
    #[inline(never)]
    fn begin(op: Op) -> Option<()> {
        let source = a::<ANY>(op).plain().filter(|source| !source.is_owned())?;
        let (function, this) = call::find_plainly(source.get())?;
        let flags = call_flags::DYNAMIC | this.map_or(0, |_| call_flags::HAS_THIS | call_flags::RELEASE_THIS);
        let size = frames::size_in_bytes(function, op.instruction.c);
        Callee { function, this: this.map_or(null(), |this| this.as_raw().cast_const().cast()), flags, size }
            .begin(op)?;
        std::mem::forget(this.cloned());
        source.forget();
        Some(())
    }
    if begin(op).is_some() { next(op) } else { fall_back(op) }
}

fn new_object<const LATE: u8, const AT_ONCE: u8>(op: Op) -> Next {
    // SAFETY: this instruction keeps a function in the second word, and with it a class in the first.
    let known = unsafe { cached_member::<LATE, Function>(op).zip(op.instruction.cached::<Class>(0)) };
    let Some((constructor, class)) = known else { return fall_back(op) };
    let is_bare = AT_ONCE == YES && constructor.name.is_none();
    if !is_bare && Callee::cached(op, constructor, null(), 0).begin(op).is_none() {
        return fall_back(op);
    }
    op.save();
    result_slot(op).init(Object::plain(class, &STANDARD_HANDLERS).into());
    if is_bare {
        return next(op.following());
    }
    // The result's temporary keeps the object alive while it is constructed.
    op.pending().this.set(result_slot(op).address());
    op.pending().info.set(call_flags::HAS_THIS | call_flags::CONSTRUCTING);
    next(op)
}

/// The first instruction of a user's function that has been linked.
#[inline(always)]
fn first_instruction(function: &Function) -> Option<&'static Instruction> {
    // SAFETY: a function's entry is null or its first instruction.
    unsafe { function.entry.get().cast::<Instruction>().as_ref() }
}

/// Starts a user's function whose caller is linked and whose arguments, none of them extra, are in place.
#[inline(always)]
fn enter(op: Op, call: &'static Frame, function: &Function, passed: u32, entry: &'static Instruction) -> Next {
    op.save();
    link_result(op, call);
    clear(call, passed, function.frame_slots);
    let entry = Op { instruction: entry, frame: call };
    entry.save();
    EG.current_execute_data.set(call);
    pass_safe_point(entry)
}

fn make_call(op: Op) -> Next {
    let (call, function) = (op.pending(), op.pending().function());
    let passed = call.argument_count.get();
    match first_instruction(function) {
        _ if call.has(call_flags::MAY_HAVE_UNDEFINED) => fall_back(op),
        Some(entry) if passed <= function.parameter_count => {
            enter(op, frames::take_pending(op), function, passed, entry)
        }
        Some(_) => enter_with_extras(op, frames::take_pending(op)),
        None if !function.is_user() => run_native(op, frames::take_pending(op)),
        None => fall_back(op),
    }
}

/// As [`enter`], with more arguments than parameters.
#[inline(never)]
fn enter_with_extras(op: Op, call: &'static Frame) -> Next {
    op.save();
    link_result(op, call);
    frames::enter(call);
    pass_safe_point(Op::saved_in(call))
}

#[inline(always)]
fn link_result(op: Op, call: &Frame) {
    call.result.set(op.dst().map_or(null(), std::ptr::from_ref));
    if op.has(x::BY_REFERENCE) {
        call.add_flags(call_flags::WANTS_REFERENCE);
    }
}

#[inline(never)]
fn run_native(op: Op, call: &'static Frame) -> Next {
    #[inline(never)]
    fn for_effect(call: &Frame) {
        call::run_native(call, &Slot::undefined());
    }
    #[cold]
    #[inline(never)]
    fn unwrap_reference(result: &Slot) {
        result.set(result.get_plain());
    }
    op.save();
    if let Some(result) = op.dst() {
        call::run_native(call, result);
        if result.is(Tag::Reference) && !op.has(x::BY_REFERENCE) {
            unwrap_reference(result);
        }
    } else {
        for_effect(call);
    }
    if dispatch::is_interrupted() { pause_after_call(op) } else { next_unless_thrown(op) }
}

/// A built-in may have made much garbage, in code that has no loop and no other call.
#[cold]
#[inline(never)]
fn pause_after_call(op: Op) -> Next {
    if !exception::is_pending() {
        dispatch::safe_point();
    }
    if exception::is_pending() { unwind::from(op.frame) } else { op.next() }
}

/// Finds the function of a `CallFunction`, and gives the instruction a handler that suits it.
#[cold]
fn resolve(op: Op) -> Next {
    op.save();
    let Some(function) = handlers::direct_callee(op) else { return fall_back(op) };
    let instruction = op.instruction;
    let (a, b, has_third) = (instruction.a_mode, instruction.b_mode, instruction.c_mode != Mode::None);
    let count = handlers::direct_arguments(op).count() as u32;
    if function.is_user() {
        link::entry(function);
    }
    let handler = match function.is_user() {
        _ if function.reference_mask & ((1 << count) - 1) != 0 => Some(call_with_references as Handler),
        true if count > function.parameter_count => Some(call_with_references as Handler),
        false if count == 0 && *function.name() == *b"gc_collect_cycles" => Some(call_on_clean_stack as Handler),
        false if let Some(inlined) = builtins::select(instruction, function, count) => Some(inlined),
        is_user => instance!(call_function []
            is_user => [NO, YES],
            a => [ABSENT, CONSTANT, VARIABLE, TEMPORARY],
            b => [ABSENT, CONSTANT, VARIABLE, TEMPORARY],
            has_third => [NO, YES]),
    };
    tier::set_handler(op, handler.unwrap_or(dispatch::general_handler(instruction.opcode)));
    op.to(instruction)
}

/// A trace scans the native frames that lead to it. Words that those leave unset must not name what has just died.
fn call_on_clean_stack(op: Op) -> Next {
    howdah_runtime::call::native_stack::wipe::<256>();
    call_function::<NO, ABSENT, ABSENT, NO>(op)
}

/// Pushes the frame of a `CallFunction` that has been resolved.
#[inline(always)]
fn push_direct(op: Op, count: u32) -> Option<(&'static Frame, &'static Function)> {
    // SAFETY: resolving has put a function in this word.
    let function = unsafe { &*(op.instruction.cache[1].get() as *const Function) };
    let call = Callee::cached(op, function, null(), op.instruction.cache[0].get() as u32).push(count)?;
    call.previous.set(op.frame);
    Some((call, function))
}

#[inline(always)]
fn start(op: Op, is_user: bool, (call, function): (&'static Frame, &'static Function), count: u32) -> Next {
    if !is_user {
        return run_native(op, call);
    }
    // SAFETY: resolving has linked the function.
    enter(op, call, function, count, unsafe { first_instruction(function).unwrap_unchecked() })
}

fn call_function<const USER: u8, const A: u8, const B: u8, const THIRD: u8>(op: Op) -> Next {
    let count = u32::from(A != ABSENT) + u32::from(B != ABSENT) + u32::from(THIRD);
    // A temporary always holds a plain value here.
    let read = |position: u32, mode: u8, input: Input| {
        if position >= count || mode == TEMPORARY { Some(input) } else { input.plain() }
    };
    let (Some(first), Some(second), Some(third)) =
        (read(0, A, a::<A>(op)), read(1, B, b::<B>(op)), read(2, ANY, c::<ANY>(op)))
    else {
        return fall_back(op);
    };
    let Some((call, function)) = push_direct(op, count) else { return fall_back(op) };
    (count > 0).then(|| argument(call, 0).init(first.consume()));
    (count > 1).then(|| argument(call, 1).init(second.consume()));
    (count > 2).then(|| argument(call, 2).init(third.consume()));
    start(op, USER == YES, (call, function), count)
}

/// A resolved `CallFunction` with operands of any modes, of which some may be passed by reference or be extra.
#[inline(never)]
pub fn call_with_references(op: Op) -> Next {
    let Some(call) = push_with_references(op) else { return fall_back(op) };
    let (function, count) = (call.function(), call.argument_count.get());
    if function.is_user() && count > function.parameter_count {
        return enter_with_extras(op, call);
    }
    start(op, function.is_user(), (call, function), count)
}

#[inline(never)]
fn push_with_references(op: Op) -> Option<&'static Frame> {
    let inputs = [a::<ANY>(op), b::<ANY>(op), c::<ANY>(op)];
    let count = inputs.iter().map(|input| u32::from(!input.is_absent())).sum();
    let references = cached_function(op).map_or(0, |function| function.reference_mask);
    let is_bound = |position: u32| references >> position & 1 != 0;
    let is_ready = |position: u32| match inputs[position as usize] {
        _ if position >= count => true,
        input if is_bound(position) => input.target().is_some(),
        input => input.plain().is_some(),
    };
    let (call, _) = (is_ready(0) && is_ready(1) && is_ready(2)).then(|| push_direct(op, count))??;
    op.save();
    for (position, source) in (0..3).zip(inputs).filter(|&(position, _)| position < count) {
        argument(call, position).init(match source.get().is(Tag::Reference) {
            true if is_bound(position) => source.get().clone_inline(),
            true => source.peek().clone_inline(),
            false if is_bound(position) => source.slot.make_reference().into(),
            false => source.consume(),
        });
    }
    Some(call)
}
