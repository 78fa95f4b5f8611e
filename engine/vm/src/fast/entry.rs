//! Receiving arguments, and returning.
//!
//! The cache of an instruction that checks a type holds the type bits that pass, then the first class that did.

use howdah_runtime::bytecode::type_bits;
use howdah_runtime::call::stack;
use howdah_runtime::types::{self, Scope};
use howdah_runtime::zend::{EG, Header, call_flags, function_flags};
use howdah_runtime::{Type, observe};

use super::*;
use crate::{caches, frames};

/// A frame with one of these flags holds more than its variables and arguments, and is left to the general handler.
const UNUSUAL_CALL: u32 = call_flags::HAS_SYMBOL_TABLE | call_flags::HAS_EXTRA_NAMED;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let (instruction, function) = (site.instruction(), site.function);
    let receives = |each: &&Instruction| matches!(each.opcode, Opcode::Receive | Opcode::ReceiveOptional);
    match instruction.opcode {
        Opcode::Receive | Opcode::ReceiveOptional => {
            // A deprecated function starts with one more instruction.
            expect_type(
                instruction,
                &function.parameters()[site.index - usize::from(function.has(function_flags::DEPRECATED))]
                    .declared_type,
            );
            Some(
                [receive::<1>, receive::<2>, receive::<3>, receive::<4>]
                    [site.rest().iter().take(3).take_while(receives).count()],
            )
        }
        Opcode::CheckReturn if instruction.a_mode != Mode::None => {
            expect_type(instruction, function.return_type()?);
            let returned =
                site.rest().first().filter(|next| next.opcode == Opcode::Return && first(next) == first(instruction));
            let fused =
                returned.and_then(|returned| source_mode(returned, function)).filter(|_| !observe::watches_memory());
            fused
                .and_then(|mode| instance!(check_and_return [] mode => [VARIABLE, TEMPORARY, ANY]))
                .or(Some(receive::<1>))
        }
        Opcode::Return => {
            instruction.cache[0].set(function.body?.variable_count());
            match source_mode(instruction, function)? {
                VARIABLE if observe::watches_memory() => Some(return_observed),
                mode => instance!(return_value [] mode => [CONSTANT, VARIABLE, TEMPORARY, ANY]),
            }
        }
        _ => None,
    }
}

/// How a `Return` takes its operand, if it has a fast handler. A `VARIABLE` is moved, and `ANY` copies it.
fn source_mode(instruction: &Instruction, function: &Function) -> Option<u8> {
    let returns_plainly = function.name.is_some()
        && !function.has(function_flags::GENERATOR | function_flags::RETURNS_REFERENCE)
        && function.declaration()?.code.try_regions.iter().all(|region| region.finally.is_none());
    returns_plainly
        .then(|| if instruction.a_mode == Mode::Variable && !ELIDES.get() { ANY } else { instruction.a_mode as u8 })
}

fn expect_type(instruction: &Instruction, declared: &Type) {
    let any = type_bits::MIXED | 1 << Tag::Reference as u32;
    instruction.cache[0].set(if declared.is_set() { declared.bits() & type_bits::MIXED } else { any } as usize);
}

#[inline(always)]
fn has_expected_type(op: Op, value: &Value) -> bool {
    let [types, class, _] = &op.instruction.cache;
    value.type_bit() & types.get() as u32 != 0
        || value.as_object().is_some_and(|object| class.get() == std::ptr::from_ref(object.class()) as usize)
}

/// Checks `N` consecutive instructions' operands.
fn receive<const N: usize>(mut op: Op) -> Next {
    for _ in 0..N {
        if !has_expected_type(op, a::<VARIABLE>(op).get()) {
            return receive_other(op);
        }
        op = op.following();
    }
    go(op)
}

/// The third word of the cache of an optional parameter may have its default.
#[inline(never)]
fn receive_other(op: Op) -> Next {
    let slot = a::<VARIABLE>(op).slot;
    // SAFETY: if this word is set at all, it is set to a slot.
    match (slot.tag(), unsafe { op.instruction.cached::<Slot>(2) }) {
        (Tag::Undefined, Some(default)) => slot.init(default.get_inline()),
        (Tag::Int, _) if op.instruction.cache[0].get() as u32 & type_bits::FLOAT != 0 => {
            slot.init((slot.int_bits() as f64).into());
        }
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        (Tag::Reference, _) if has_expected_type(op, unsafe { slot.peek() }.plain()) => {}
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        _ if unsafe { slot.peek() }
            .as_object()
            .is_some_and(|object| caches::is_admitted(op.instruction, object.class())) => {}
        _ => return check_class(op),
    }
    next(op)
}

#[inline(never)]
fn check_class(op: Op) -> Next {
    let (function, value) = (op.frame.function(), a::<VARIABLE>(op).get());
    let declared = match op.instruction.opcode {
        Opcode::CheckReturn => function.return_type(),
        _ => function.parameter_for(op.a().register_index()).map(|parameter| &parameter.declared_type),
    };
    let scope = Scope { class: function.scope, called: op.frame.called_class() };
    op.save();
    match value.as_object().zip(declared).filter(|(_, declared)| types::admits(declared, value, scope)) {
        Some((_, declared)) if declared.has(type_bits::STATIC) => {}
        Some((object, _)) if op.instruction.cache[1].get() == 0 => op.instruction.remember(1, object.class()),
        Some((object, _)) => caches::learn_admitted(op.instruction, object.class()),
        None => return fall_back(op),
    }
    op.next()
}

fn check_and_return<const A: u8>(op: Op) -> Next {
    if has_expected_type(op, a::<VARIABLE>(op).get()) { return_value::<A>(op.following()) } else { receive_other(op) }
}

/// The first word of the cache is the number of variables.
#[inline(always)]
fn variables(op: Op) -> &'static [Slot] {
    // SAFETY: the frame has that many variables.
    unsafe { op.frame.slots(0, op.instruction.cache[0].get()) }
}

/// Takes a count away from a cell, if that is all that releasing it means.
#[inline(always)]
fn try_release(header: &Header) -> bool {
    let outlives = outlives_release(header);
    outlives.then(|| header.count.update(|count| count - 1));
    outlives
}

#[inline(always)]
fn return_value<const A: u8>(op: Op) -> Next {
    let (source, frame) = (a::<A>(op), op.frame);
    if frame.has(UNUSUAL_CALL) || (A != CONSTANT && !is_plain(source.get())) {
        return fall_back(op);
    }
    // SAFETY: the caller's slot for the result outlives the call.
    match unsafe { frame.result.get().as_ref() } {
        Some(result) => result.init(if A == VARIABLE { source.slot.take() } else { source.consume() }),
        None if source.is_owned() => return drop_and_return(op),
        None => {}
    }
    EG.current_execute_data.set(frame.previous.get());
    for variable in variables(op) {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        match unsafe { variable.peek() }.counted_header() {
            Some(header) if try_release(header) => variable.forget(),
            Some(_) => return finish_leaving(op),
            None => {}
        }
    }
    if frame.has(call_flags::RELEASE_THIS | call_flags::CLOSURE | call_flags::TOP | call_flags::EXTRA_ARGUMENTS) {
        return leave_header(op);
    }
    resume_caller(frame)
}

/// Returns a variable by moving it, and tells an observer of memory that this saves counting.
fn return_observed(op: Op) -> Next {
    let value = a::<VARIABLE>(op).get();
    if is_plain(value) && !op.frame.result.get().is_null() && !op.frame.has(UNUSUAL_CALL) {
        observe::note_elision(value);
    }
    return_value::<VARIABLE>(op)
}

#[inline(always)]
fn resume_caller(frame: &Frame) -> Next {
    stack::pop(frame);
    // SAFETY: a frame that native code did not call has a caller.
    next(Op::saved_in(unsafe { &*frame.previous.get() }))
}

/// Returns a temporary that nobody wants, as `return $this` often does.
#[inline(never)]
fn drop_and_return(op: Op) -> Next {
    let source = a::<TEMPORARY>(op);
    if !source.get().counted_header().is_some_and(try_release) {
        return fall_back(op);
    }
    source.slot.init(Value::NULL);
    return_value::<TEMPORARY>(op)
}

/// Ends a return that has released the variables.
#[inline(never)]
fn leave_header(op: Op) -> Next {
    let frame = op.frame;
    if frame.has(call_flags::EXTRA_ARGUMENTS) {
        return finish_leaving(op);
    }
    for (flag, held) in [
        (call_flags::RELEASE_THIS, frame.this.get().cast::<Header>()),
        (call_flags::CLOSURE, frame.function().closure.get().cast()),
    ] {
        if frame.has(flag) {
            // SAFETY: under its flag each is an object on which the frame holds a count.
            let held = unsafe { &*held };
            if !held.is_sticky() && !try_release(held) {
                return finish_leaving(op);
            }
            frame.info.update(|info| info & !flag);
        }
    }
    if frame.has(call_flags::TOP) {
        stack::pop(frame);
        return Next { instruction: None, frame };
    }
    resume_caller(frame)
}

/// Releases what is left in a frame that is returning, which may run destructors.
#[inline(never)]
fn finish_leaving(op: Op) -> Next {
    for held in [variables(op), op.frame.extra_arguments()] {
        held.iter().filter(|slot| slot.is_counted()).for_each(|slot| slot.take().drop_inline());
    }
    stack::release_header(op.frame);
    stack::pop(op.frame);
    match frames::return_to_caller(op.frame) {
        Next { instruction: Some(_), frame } if exception::is_pending() => unwind::from(frame),
        Next { instruction: Some(instruction), frame } => go(Op { instruction, frame }),
        done => done,
    }
}
