//! Jumps.

use howdah_runtime::zend::HashTable;

use super::comparison::{identity, truth};
use super::*;

pub(super) fn select(site: Site<'_>) -> Option<Handler> {
    let instruction = site.instruction();
    let a = instruction.a_mode;
    match instruction.opcode {
        Opcode::Jump => Some(take_jump),
        Opcode::JumpIf => instance!(jump_on [true,] a => [VARIABLE, TEMPORARY]),
        Opcode::JumpUnless => instance!(jump_on [false,] a => [VARIABLE, TEMPORARY]),
        Opcode::JumpWithSet => instance!(jump_with_set [] a => [VARIABLE, TEMPORARY]),
        Opcode::JumpWithTruthy => instance!(jump_with_truthy [] a => [VARIABLE, TEMPORARY]),
        Opcode::JumpIfNull if a != Mode::Constant => Some(jump_if_null),
        Opcode::JumpIfCase => Some(jump_if_case),
        Opcode::JumpByTable if a != Mode::Constant => Some(jump_by_table),
        _ => None,
    }
}

fn jump_on<const WHEN: bool, const A: u8>(op: Op) -> Next {
    let condition = a::<A>(op);
    match truth(condition.peek()) {
        Some(truth) if !condition.is_owned() => {
            condition.forget();
            if truth == WHEN { take_jump(op) } else { next(op) }
        }
        Some(truth) if truth != WHEN => release(condition.discard(), op, op.following()),
        Some(_) if op.x() as i32 > 0 => release(condition.discard(), op, op.at_distance(op.x())),
        _ => fall_back(op),
    }
}

#[inline(always)]
fn jump_with(value: Input, op: Op) -> Next {
    result_slot(op).init(value.consume());
    go(op.at_distance(op.x()))
}

fn jump_with_set<const A: u8>(op: Op) -> Next {
    match a::<A>(op) {
        value if value.peek().type_byte() <= Tag::Null as u8 => next(op),
        value if let Some(value) = value.plain() => jump_with(value, op),
        _ => fall_back(op),
    }
}

fn jump_with_truthy<const A: u8>(op: Op) -> Next {
    match a::<A>(op).plain().and_then(|value| Some((value, truth(value.get())?))) {
        Some((value, true)) => jump_with(value, op),
        Some((value, false)) => release(value.discard(), op, op.following()),
        None => fall_back(op),
    }
}

fn jump_if_null(op: Op) -> Next {
    if a::<VARIABLE>(op).get().is(Tag::Object) { next(op) } else { fall_back(op) }
}

fn jump_if_case(op: Op) -> Next {
    let Some((subject, case)) = a::<ANY>(op).plain().zip(b::<ANY>(op).plain()) else { return fall_back(op) };
    let is_word = |value: &Value| value.as_str().is_some_and(|text| text.first().is_none_or(|&first| first > b'9'));
    // Between two values of one type, `==` is mostly `===`.
    let is_identity = op.instruction.c == 1
        || match (subject.get(), case.get()) {
            (x, y) if x.type_byte() == y.type_byte() => x.tag() < Tag::Str || is_word(x) || is_word(y),
            (x, y) => [x, y].iter().all(|value| matches!(value.tag(), Tag::False | Tag::True)),
        };
    match identity(subject.get(), case.get()).filter(|_| is_identity) {
        Some(true) => release(case.discard(), op, op.at_distance(op.x())),
        Some(false) => release(case.discard(), op, op.following()),
        None => fall_back(op),
    }
}

fn jump_by_table(op: Op) -> Next {
    let subject = a::<VARIABLE>(op).get();
    // SAFETY: this instruction keeps a table in this word.
    let table = unsafe { op.instruction.cached::<HashTable>(0) }
        .filter(|_| !op.c().is_present() || op.instruction.c & subject.type_bit() != 0);
    let arm = table.and_then(|table| match subject.as_str() {
        Some(name) => (name.zend().hash.get() != 0).then(|| table.find_name(name)),
        None => subject.as_int().map(|index| table.find_index(index)),
    });
    match arm {
        Some(arm) => go(op.at_distance(arm.map_or(op.x(), |distance| distance.int_bits() as u32))),
        None => fall_back(op),
    }
}
