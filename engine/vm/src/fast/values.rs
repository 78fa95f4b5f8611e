//! Assignments, moves, casts and constants.

use howdah_runtime::bytecode::{CastTo, x};
use howdah_runtime::number::fits_int;

use super::*;

const BOOL: u8 = CastTo::Bool as u8;
const INT: u8 = CastTo::Int as u8;
const FLOAT: u8 = CastTo::Float as u8;
const STRING: u8 = CastTo::String as u8;
const ARRAY: u8 = CastTo::Array as u8;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let (a, b) = (instruction.a_mode, instruction.b_mode);
    match instruction.opcode {
        Opcode::Assign if a == Mode::Variable => {
            instance!(assign [] b => [CONSTANT, VARIABLE, TEMPORARY], instruction.dst_mode => [ABSENT, TEMPORARY])
        }
        Opcode::Move => {
            let jumps = site.rest().first().is_some_and(|next| next.opcode == Opcode::Jump && next.x as i32 > 0);
            instance!(move_value [] a => [CONSTANT, VARIABLE, TEMPORARY], jumps => [NO, YES])
        }
        Opcode::AssignReference if (a, instruction.dst_mode) == (Mode::Variable, Mode::None) => Some(assign_reference),
        Opcode::Copy => Some(copy),
        Opcode::Free if a == Mode::Temporary => Some(free),
        Opcode::UnsetVariable => Some(unset_variable),
        Opcode::Cast => {
            instance!(cast [] instruction.x => [BOOL, INT, FLOAT, STRING, ARRAY], a => [VARIABLE, TEMPORARY])
        }
        Opcode::FetchThis => Some(fetch_this),
        Opcode::FetchConstant => {
            instance!(fetch_constant [] site.destination() => [STORED, LENT, LENT_OBSERVED, ASSIGNED, SENT])
        }
        Opcode::BindStatic => instance!(bind_static [] instruction.x & x::BY_REFERENCE != 0 => [NO, YES]),
        Opcode::BindGlobal if b == Mode::Constant => Some(bind_global),
        _ => None,
    }
}

fn assign<const B: u8, const DST: u8>(op: Op) -> Next {
    let Some((slot, source)) = a::<VARIABLE>(op).place().zip(b::<B>(op).plain()) else { return fall_back(op) };
    if DST == ABSENT {
        return overwrite(slot, source.consume(), op);
    } else if source.get().needs_storing() {
        return fall_back(op);
    }
    let value = source.consume();
    result_slot(op).init(value.clone_inline());
    release(slot.replace(value), op, op.following())
}

fn assign_reference(op: Op) -> Next {
    let Some(source) = b::<ANY>(op).target() else { return fall_back(op) };
    op.save();
    let reference = source.make_reference();
    release(a::<VARIABLE>(op).slot.replace(reference.into()), op, op.following())
}

fn move_value<const A: u8, const JUMPS: u8>(op: Op) -> Next {
    let Some(source) = (if A == VARIABLE { a::<A>(op).plain() } else { Some(a::<A>(op)) }) else {
        return fall_back(op);
    };
    result_slot(op).init(source.consume());
    if JUMPS == YES { go(op.following().at_distance(op.following().x())) } else { next(op) }
}

fn copy(op: Op) -> Next {
    give(a::<TEMPORARY>(op).get().clone_inline(), op)
}

fn free(op: Op) -> Next {
    // An object or a reference may be the subject of a loop that has a cursor.
    let may_have_cursor =
        || op.frame.registers().get(op.a().register_index() + 1).is_some_and(|next| next.is(Tag::Deferred));
    if a::<TEMPORARY>(op).get().type_byte() > Tag::Array as u8 && may_have_cursor() {
        return fall_back(op);
    }
    release(a::<TEMPORARY>(op).discard(), op, op.following())
}

fn unset_variable(op: Op) -> Next {
    release(a::<VARIABLE>(op).slot.take(), op, op.following())
}

fn cast<const TO: u8, const A: u8>(op: Op) -> Next {
    let Some(source) = a::<A>(op).plain() else { return fall_back(op) };
    let value = source.get();
    let result = match (TO, value.tag()) {
        (STRING, Tag::Str) | (INT, Tag::Int) | (FLOAT, Tag::Float) | (ARRAY, Tag::Array) => source.consume(),
        (STRING, Tag::Int) => Str::from_int(value.int_bits()).into(),
        (INT, Tag::Null | Tag::False | Tag::True) => i64::from(value.is(Tag::True)).into(),
        (INT, Tag::Float) if fits_int(value.float_bits()) => (value.float_bits() as i64).into(),
        (INT, Tag::Str) => return give_after(source, value.to_int().into(), op),
        (FLOAT, Tag::Str) => return give_after(source, value.to_float().into(), op),
        (FLOAT, Tag::Int) => (value.int_bits() as f64).into(),
        (BOOL, _) if let Some(truth) = comparison::truth(value) => return give_after(source, truth.into(), op),
        _ => return fall_back(op),
    };
    give(result, op)
}

fn fetch_this(op: Op) -> Next {
    match op.frame.this() {
        Some(this) => give(this.into(), op),
        None => fall_back(op),
    }
}

fn fetch_constant<const TO: u8>(op: Op) -> Next {
    // SAFETY: this instruction keeps a slot in this word.
    match unsafe { op.instruction.cached::<Slot>(1) } {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        Some(constant) => pass_on::<TO>(unsafe { constant.peek() }, a::<ABSENT>(op), op),
        None => fall_back(op),
    }
}

#[inline(always)]
fn bind(value: Option<&Value>, op: Op) -> Next {
    match value {
        Some(value) => release(a::<VARIABLE>(op).slot.replace(value.clone_inline()), op, op.following()),
        None => fall_back(op),
    }
}

fn bind_static<const BY_REFERENCE: u8>(op: Op) -> Next {
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let value = op.frame.function().statics().get(op.instruction.b as usize).map(|slot| unsafe { slot.peek() });
    bind(value.filter(|value| if BY_REFERENCE == YES { value.is(Tag::Reference) } else { is_plain(value) }), op)
}

fn bind_global(op: Op) -> Next {
    let globals = &howdah_runtime::zend::EG.symbol_table;
    let slot = b::<CONSTANT>(op).get().as_str().and_then(|name| globals.find_same_name(name));
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    bind(slot.map(|slot| unsafe { slot.direct().peek() }).filter(|value| value.is(Tag::Reference)), op)
}
