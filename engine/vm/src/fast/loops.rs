//! `foreach` over arrays and generators, and `yield`.

use std::mem::ManuallyDrop;

use howdah_runtime::Cursor;
use howdah_runtime::iterate::Traversal;
use howdah_runtime::zend::function_flags;

use super::*;
use crate::Generator;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    match instruction.opcode {
        Opcode::ForeachStart if instruction.b != 1 => {
            instance!(start [] instruction.a_mode => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::ForeachNext if instruction.dst_mode == Mode::None => Some(step::<NO_KEY>),
        Opcode::ForeachNext if site.assignment() == ASSIGNED && site.rest()[0].a != instruction.b => {
            Some(step::<ASSIGNED>)
        }
        Opcode::ForeachNext => Some(step::<STORED>),
        Opcode::ForeachNextByReference => Some(step_by_reference),
        Opcode::Yield if instruction.a_mode != Mode::None && !site.function.has(function_flags::RETURNS_REFERENCE) => {
            instance!(yield_value [] instruction.b_mode != Mode::None => [NO, YES])
        }
        _ => None,
    }
}

const NO_KEY: u8 = u8::MAX;

fn start<const A: u8>(op: Op) -> Next {
    let Some(subject) = a::<A>(op).plain().filter(|subject| subject.get().is(Tag::Array)) else { return fall_back(op) };
    result_slot(op).extra.set(0);
    give(subject.consume(), op)
}

fn step<const KEY: u8>(op: Op) -> Next {
    let (state, target) = (a::<TEMPORARY>(op).slot, b::<VARIABLE>(op).slot);
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let Some(array) = unsafe { state.peek() }.as_array() else { return step_generator(op) };
    let Some(target) = untyped(target) else { return fall_back(op) };
    let Some((position, key, element)) = array.zend().entry_from(state.extra.get()) else {
        return go(op.at_distance(op.x()));
    };
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let (element, mut last) = (unsafe { element.peek() }.plain(), op);
    state.extra.set(position + 1);
    if KEY != NO_KEY {
        let (key, variable) = (Value::from(key), a::<VARIABLE>(op.following()).slot);
        let is_replaceable = |old: &Value| !old.is(Tag::Reference) && old.counted_header().is_none_or(outlives_release);
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        if KEY == ASSIGNED && is_replaceable(unsafe { variable.peek() }) && !element.needs_storing() {
            // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
            unsafe { variable.peek() }
                .counted_header()
                .into_iter()
                .for_each(|header| header.count.update(|count| count - 1));
            variable.init(key);
            last = op.following();
        } else {
            result_slot(op).init(key);
        }
    }
    overwrite(target, element.clone_inline(), last)
}

fn step_by_reference(op: Op) -> Next {
    let table = a::<VARIABLE>(op).array().map(Array::zend).filter(|table| table.header.is_exclusive());
    let number = register(op.frame, op.instruction.a + size_of::<Slot>() as u32);
    let cursor = number.is(Tag::Deferred).then(|| ManuallyDrop::new(Cursor::from_number(number.int_bits() as u32)));
    let Some((key, element)) = table.zip(cursor).and_then(|(table, cursor)| cursor.step(table)) else {
        return fall_back(op);
    };
    op.save();
    op.dst().into_iter().for_each(|result| result.init(key.into()));
    let reference = element.make_reference();
    release(b::<VARIABLE>(op).slot.replace(reference.into()), op, op.following())
}

#[inline(never)]
fn step_generator(op: Op) -> Next {
    /// Gives nothing at the end, and if an exception is pending.
    #[inline(never)]
    fn advance(subject: &Object) -> Option<&Generator> {
        Generator::advance(subject).ok()?
    }
    let state = a::<TEMPORARY>(op).slot;
    op.save();
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let traversal = Traversal::in_value(unsafe { state.peek() }).filter(|_| state.extra.get() == 1);
    let Some(subject) =
        traversal.and_then(Traversal::take_over).filter(|subject| subject.class().is(Generator::class()))
    else {
        return fall_back(op);
    };
    match advance(subject) {
        Some(producer) if !b::<VARIABLE>(op).get().is(Tag::Reference) => {
            op.dst().into_iter().for_each(|key| key.init(producer.key.get_inline()));
            overwrite(b::<VARIABLE>(op).slot, producer.value.plain().get_inline(), op)
        }
        Some(_) => {
            // The general handler takes the first value of a loop without advancing.
            state.extra.set(0);
            fall_back(op)
        }
        None if exception::is_pending() => unwind::from(op.frame),
        None => go(op.at_distance(op.x())),
    }
}

fn yield_value<const HAS_KEY: u8>(op: Op) -> Next {
    let generator = Generator::of_frame(op.frame);
    let key = if HAS_KEY == YES { b::<ANY>(op).plain().map(Some) } else { Some(None) };
    let Some((value, key)) = a::<ANY>(op).plain().zip(key).filter(|_| generator.may_yield()) else {
        return fall_back(op);
    };
    op.save();
    generator.produce(key.map(Input::consume), value.consume());
    if exception::is_pending() {
        return unwind::from(op.frame);
    }
    op.dst().into_iter().for_each(|sent| sent.init(Value::NULL));
    generator.suspend(op.frame)
}
