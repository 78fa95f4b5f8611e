//! Where a handler's result goes, and releasing what it displaces.
//!
//! A value that is only looked at by the very next instruction is *lent*: the temporary gets it without a count and
//! without the bit that says that it has one. The consumer's fast handlers need not know, as they run no PHP code and
//! keep nothing. Before its general handler runs, the loan becomes a count.

use std::mem::ManuallyDrop;

use howdah_runtime::bytecode::{Access, BinaryOp, x};
use howdah_runtime::observe;
use howdah_runtime::zend::Header;

use super::*;

/// The result goes to its temporary.
pub const STORED: u8 = 0;
pub const LENT: u8 = 1;
/// The handler is fused with the assignment to a variable that follows.
pub const ASSIGNED: u8 = 2;
/// The handler is fused with the sending of an argument that follows.
pub const SENT: u8 = 3;
/// As [`LENT`], and an observer of memory is told.
pub const LENT_OBSERVED: u8 = 4;

impl Site<'_> {
    /// [`ASSIGNED`] or [`STORED`].
    pub fn assignment(self) -> u8 {
        let assigns = |next: &Instruction| {
            next.opcode == Opcode::Assign && next.a_mode == Mode::Variable && next.dst_mode == Mode::None
        };
        if self.consumer(second).is_some_and(assigns) { ASSIGNED } else { STORED }
    }

    /// Where the result of a handler that uses [`pass_on`] goes.
    pub fn destination(self) -> u8 {
        let borrower = self.consumer(first).filter(|next| only_inspects(next).0);
        match borrower.or(self.consumer(second).filter(|next| only_inspects(next).1)) {
            Some(borrower) if ELIDES.get() => {
                borrower.borrows.set(true);
                if observe::watches_memory() { LENT_OBSERVED } else { LENT }
            }
            _ if self.consumer(first).is_some_and(arguments::is_plain_send) => SENT,
            _ => self.assignment(),
        }
    }
}

/// Whether the instruction's fast handlers only look at `a`, and whether they only look at `b`.
fn only_inspects(instruction: &Instruction) -> (bool, bool) {
    match instruction.opcode {
        Opcode::FetchDim | Opcode::FetchProperty => {
            let reads =
                matches!(Access::from_number(instruction.x & 0xf), Access::Read | Access::Quiet | Access::Argument);
            (reads, reads)
        }
        Opcode::IssetDim | Opcode::IssetProperty => (true, true),
        Opcode::Binary => (instruction.x != BinaryOp::Concat as u32, true),
        Opcode::AssignOp => (false, true),
        Opcode::FetchListElement => (false, instruction.x & x::BY_REFERENCE == 0),
        Opcode::Count
        | Opcode::Strlen
        | Opcode::IsType
        | Opcode::InstanceOf
        | Opcode::Not
        | Opcode::JumpIf
        | Opcode::JumpUnless => (true, false),
        _ => (false, false),
    }
}

#[inline(always)]
pub fn result_slot(op: Op) -> &'static Slot {
    register(op.frame, op.instruction.dst)
}

/// Stores the result and goes on.
#[inline(always)]
pub fn give(result: Value, op: Op) -> Next {
    result_slot(op).init(result);
    next(op)
}

/// Stores the result, releases an operand, and goes on.
#[inline(always)]
pub fn give_after(consumed: Input, result: Value, op: Op) -> Next {
    let consumed = consumed.discard();
    result_slot(op).init(result);
    release(consumed, op, op.following())
}

/// Gives a result that needs no count.
#[inline(always)]
pub fn give_scalar<const TO: u8>(result: Value, op: Op) -> Next {
    let assignment = op.following();
    if TO == ASSIGNED && !a::<VARIABLE>(assignment).get().is_counted() {
        a::<VARIABLE>(assignment).slot.init(result);
        return next(assignment);
    }
    give(result, op)
}

/// Gives a copy of a plain value that `container` holds, or that lasts anyway if the container is no temporary.
#[inline(always)]
pub fn pass_on<const TO: u8>(value: &Value, container: Input, op: Op) -> Next {
    if container.is_owned() {
        return give_after(container, value.clone_inline(), op);
    }
    container.forget();
    let consumer = op.following();
    match TO {
        // SAFETY: the next handler uses the loan up, or takes a count, while the original stands.
        LENT => give(unsafe { value.lent() }, op),
        LENT_OBSERVED => {
            observe::note_elision(value);
            // SAFETY: the next handler uses the loan up, or takes a count, while the original stands.
            give(unsafe { value.lent() }, op)
        }
        ASSIGNED if !a::<VARIABLE>(consumer).get().is(Tag::Reference) && !value.needs_storing() => {
            release(a::<VARIABLE>(consumer).slot.replace(value.clone_inline()), consumer, consumer.following())
        }
        SENT if let Some(argument) = arguments::slot_for_value(consumer) => {
            argument.init(value.clone_inline());
            next(consumer)
        }
        _ => give(value.clone_inline(), op),
    }
}

/// Whether taking a count away is all that releasing this cell means.
#[inline(always)]
pub fn outlives_release(header: &Header) -> bool {
    header.count.get() > 1 && header.falls_quietly()
}

/// Releases a value on behalf of `op`, which may run a destructor, and goes on at `then`.
#[inline(always)]
pub fn release(value: Value, op: Op, then: Op) -> Next {
    let value = ManuallyDrop::new(value);
    match value.counted_header() {
        Some(header) if outlives_release(header) => header.count.update(|count| count - 1),
        Some(_) => return release_slowly(op, then.instruction, value.address()),
        None => {}
    }
    go(then)
}

#[inline(never)]
fn release_slowly(op: Op, then: &'static Instruction, header: *const Header) -> Next {
    op.save();
    // SAFETY: `release` owned a count on the cell.
    unsafe { (*header).decrement() };
    if exception::is_pending() { unwind::from(op.frame) } else { go(Op { instruction: then, ..op }) }
}

/// Stores the result, releases `a` and `b` whatever their modes, and goes on.
#[inline(never)]
pub fn give_after_both(op: Op, result: Value) -> Next {
    op.save();
    let (left, right) = (a::<ANY>(op).discard(), b::<ANY>(op).discard());
    result_slot(op).init(result);
    right.drop_inline();
    left.drop_inline();
    next_unless_thrown(op)
}

/// Overwrites a place with a plain value, and goes on.
#[inline(always)]
pub fn overwrite(slot: &Slot, value: Value, op: Op) -> Next {
    if value.needs_storing() {
        return overwrite_under_policy(op, slot, value);
    }
    release(slot.replace(value), op, op.following())
}

#[inline(never)]
fn overwrite_under_policy(op: Op, slot: &Slot, value: Value) -> Next {
    op.save();
    release(slot.replace(value.stored()), op, op.following())
}
