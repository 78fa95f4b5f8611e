//! Building strings and printing them.

use howdah_runtime::bytecode::{BinaryOp, CastTo};
use howdah_runtime::output;

use super::*;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let (a, b) = (instruction.a_mode, instruction.b_mode);
    let appends = |append: &Instruction| {
        (append.opcode, append.x) == (Opcode::AssignOp, BinaryOp::Concat as u32)
            && (append.a_mode, append.dst_mode) == (Mode::Variable, Mode::None)
    };
    match instruction.opcode {
        Opcode::Binary if instruction.x == BinaryOp::Concat as u32 => {
            instance!(concatenate [] a => [CONSTANT, VARIABLE, TEMPORARY], b => [CONSTANT, VARIABLE, TEMPORARY])
        }
        Opcode::AssignOp if appends(instruction) => instance!(append [] b => [CONSTANT, VARIABLE, TEMPORARY]),
        Opcode::Cast if instruction.x == CastTo::Part as u32 => instance!(part [] a => [CONSTANT, VARIABLE, TEMPORARY]),
        Opcode::Join => Some(if site.consumer(second).is_some_and(appends) { join_and_append } else { join }),
        Opcode::Strlen => instance!(strlen [] a => [VARIABLE, TEMPORARY]),
        Opcode::Echo => Some(echo),
        _ => None,
    }
}

/// Whether a value can be joined as it is.
#[inline(always)]
fn is_part(value: &Value) -> bool {
    value.is(Tag::Str) || value.is(Tag::Int)
}

/// Changes the string in a slot. Nothing but the end of the request can interrupt that.
#[inline(always)]
fn change_string(op: Op, slot: &Slot, change: impl FnOnce(&mut Str)) -> Option<()> {
    op.save();
    // SAFETY: the change runs no PHP code, and leaves a counted string.
    unsafe { slot.with_str(change) }
}

/// Appends a string or an `int` to the string in a slot.
#[inline(always)]
pub fn append_in_place(op: Op, slot: &Slot, tail: &Value) -> Option<()> {
    match tail.as_str() {
        Some(_) if tail.int_bits() == slot.int_bits() => None,
        Some(tail) => change_string(op, slot, |text| text.append(tail)),
        None => tail.as_int().and_then(|_| append_parts(op, slot, std::slice::from_ref(tail))),
    }
}

#[inline(never)]
fn append_parts(op: Op, slot: &Slot, parts: &[Value]) -> Option<()> {
    change_string(op, slot, |text| text.append_values(parts))
}

fn append<const B: u8>(op: Op) -> Next {
    match a::<VARIABLE>(op).place().and_then(|slot| append_in_place(op, slot, b::<B>(op).peek())) {
        Some(()) => release(b::<B>(op).discard(), op, op.following()),
        None => fall_back(op),
    }
}

#[inline(never)]
fn join_pair(left: &Value, right: &Value) -> Str {
    match left.as_str().zip(right.as_str()) {
        Some((left, right)) => howdah_runtime::arithmetic::concat(left, right),
        // SAFETY: the parts do not change, since no PHP code runs.
        None => unsafe { Str::join_values([left, right].into_iter()) },
    }
}

fn concatenate<const A: u8, const B: u8>(op: Op) -> Next {
    let (left, right) = (a::<A>(op), b::<B>(op));
    if !is_part(left.peek()) || !is_part(right.peek()) {
        return fall_back(op);
    }
    op.save();
    let joined = join_pair(left.peek(), right.peek());
    left.discard().drop_inline();
    give_after(right, joined.into(), op)
}

fn part<const A: u8>(op: Op) -> Next {
    match a::<A>(op).plain().filter(|part| is_part(part.get())) {
        Some(part) => give(part.consume(), op),
        None => fall_back(op),
    }
}

#[inline(always)]
fn parts(op: Op) -> &'static [Slot] {
    // SAFETY: the instruction names that many temporaries.
    unsafe { op.frame.slots(op.a().register_index(), op.x() as usize) }
}

#[inline(never)]
fn join_parts(parts: &[Slot]) -> Str {
    // SAFETY: the parts do not change, since no PHP code runs.
    unsafe { Str::join_values(Slot::values(parts).iter()) }
}

fn join(op: Op) -> Next {
    op.save();
    let joined = join_parts(parts(op));
    parts(op).iter().for_each(|part| part.take().drop_inline());
    give(joined.into(), op)
}

/// Each part has a count of its own, so none is the string that is appended to in place.
fn join_and_append(op: Op) -> Next {
    let append = op.following();
    // SAFETY: the parts are temporaries, which only this instruction uses.
    let values = unsafe { Slot::values(parts(op)) };
    if a::<VARIABLE>(append).place().and_then(|slot| append_parts(append, slot, values)).is_none() {
        return join(op);
    }
    parts(op).iter().for_each(|part| part.take().drop_inline());
    next(append)
}

fn strlen<const A: u8>(op: Op) -> Next {
    match a::<A>(op).string() {
        Some(text) => give_after(a::<A>(op), text.len().into(), op),
        None => fall_back(op),
    }
}

fn echo(op: Op) -> Next {
    /// It takes the value whole, since an address within the handler's frame would cost that its tail call.
    #[inline(never)]
    fn write(text: Value) {
        if let Some(text) = text.as_str() {
            output::echo(text);
        }
        text.drop_inline();
    }
    let Some(text) = a::<ANY>(op).plain().filter(|text| text.get().is(Tag::Str)) else { return fall_back(op) };
    op.save();
    // An output handler may change the variable.
    write(text.consume());
    next_unless_thrown(op)
}
