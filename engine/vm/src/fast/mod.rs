//! Fast handlers for the common cases.
//!
//! Each is specialised by the modes of its operands, checks its case before it changes anything, and otherwise hands
//! the instruction to its general handler. A *fused* one also does the work of the next instruction, which stays in
//! place for jumps to it and for the general path.
//!
//! A fast handler ends by calling the next one. Rust does not promise to make that a jump, so backward jumps and calls
//! return to the dispatch loop, which bounds the native stack whatever the optimiser does.

mod arithmetic;
mod arrays;
mod calls;
mod comparison;
mod objects;
mod values;

use std::cell::Cell;
use std::mem::ManuallyDrop;

use howdah_runtime::bytecode::Opcode;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Frame, Header, gc_flags};
use howdah_runtime::{Global, Tag, exception};

use crate::instruction::{Handler, Instruction, Mode, Next, Op, register};
use crate::{dispatch, unwind};

type At = &'static Instruction;
type In = &'static Frame;

// The modes, as const generics can take them.
const CONSTANT: u8 = Mode::Constant as u8;
const VARIABLE: u8 = Mode::Variable as u8;
const TEMPORARY: u8 = Mode::Temporary as u8;
const ABSENT: u8 = Mode::None as u8;

static ENABLED: Global<Cell<bool>> = Global::new(Cell::new(true));

/// Switches the fast handlers on or off for the code that is linked from now on. They keep no statistics.
pub fn set_fast_paths(enabled: bool) {
    ENABLED.set(enabled);
}

/// Picks an instance of a generic handler: `instance!(name [known arguments] mode => [CHOICES], ...)`.
macro_rules! instance {
    ($handler:ident [$($known:tt)*]) => { Some($handler::<$($known)*> as $crate::instruction::Handler) };
    ($handler:ident $known:tt $mode:expr => [$($choice:ident),*] $(, $modes:expr => $choices:tt)*) => {
        instance!(@choose $handler $known $mode, [$($choice),*], ($($modes => $choices),*))
    };
    (@choose $handler:ident $known:tt $mode:expr, [$($choice:ident),*], $rest:tt) => {
        match $mode as u8 {
            $($choice => instance!(@then $handler $known $choice $rest),)*
            _ => None,
        }
    };
    (@then $handler:ident [$($known:tt)*] $choice:ident ($($rest:tt)*)) => { instance!($handler [$($known)* $choice,] $($rest)*) };
}
use instance;

/// Gives each instruction that has one its fast handler.
pub fn specialize(function: &Function, instructions: &[Instruction]) {
    for (index, instruction) in instructions.iter().enumerate().filter(|_| ENABLED.get()) {
        let next = instructions.get(index + 1);
        let handler = (arithmetic::select(instruction, next).or_else(|| comparison::select(instruction, next)))
            .or_else(|| values::select(instruction))
            .or_else(|| arrays::select(instruction))
            .or_else(|| objects::select(instruction))
            .or_else(|| calls::select(instruction, function));
        handler.into_iter().for_each(|handler: Handler| instruction.handler.set(handler));
    }
}

/// Whether `next` takes the result of `instruction` as its operand `a` or `b`.
fn takes_result(instruction: &Instruction, (number, mode): (u32, Mode)) -> bool {
    mode == Mode::Temporary && instruction.dst_mode == Mode::Temporary && number == instruction.dst
}

#[inline(always)]
fn go(instruction: At, frame: In) -> Next {
    if cfg!(tail_calls) {
        instruction.handler.get()(instruction, frame)
    } else {
        Next { instruction: Some(instruction), frame }
    }
}

#[inline(always)]
fn next(instruction: At, frame: In) -> Next {
    go(instruction.following(), frame)
}

/// Goes to the label of `jump`.
#[inline(always)]
fn take_jump(jump: At, frame: In) -> Next {
    let target = jump.at_distance(jump.x);
    if jump.x as i32 > 0 { go(target, frame) } else { pass_safe_point(target, frame) }
}

#[inline(always)]
fn pass_safe_point(instruction: At, frame: In) -> Next {
    if dispatch::is_interrupted() {
        interrupted(instruction, frame)
    } else {
        Next { instruction: Some(instruction), frame }
    }
}

#[cold]
#[inline(never)]
fn interrupted(instruction: At, frame: In) -> Next {
    dispatch::guarded(Op { instruction, frame }, |op| {
        dispatch::safe_point();
        Ok(op.to(instruction))
    })
}

#[inline(always)]
fn operand<const MODE: u8>(instruction: At, frame: In, number: u32) -> &'static Slot {
    if MODE == CONSTANT { instruction.literal(number) } else { register(frame, number) }
}

/// The operand's value through any reference. A temporary that is no plain value looks like nothing that is handled.
#[inline(always)]
fn peek<const MODE: u8>(instruction: At, frame: In, number: u32) -> &'static Value {
    let value = operand::<MODE>(instruction, frame, number).get();
    if MODE == VARIABLE { value.plain() } else { value }
}

/// Whether a value is one that PHP code can see, as it is.
#[inline(always)]
fn is_plain(value: &Value) -> bool {
    (value.type_byte().wrapping_sub(1)) < Tag::Resource as u8
}

/// Takes a value that [`is_plain`] from its operand.
#[inline(always)]
fn consume<const MODE: u8>(instruction: At, frame: In, number: u32) -> Value {
    if MODE == TEMPORARY {
        register(frame, number).take()
    } else {
        peek::<MODE>(instruction, frame, number).clone_inline()
    }
}

/// Empties a temporary operand, and gives what has to be released.
#[inline(always)]
fn discard<const MODE: u8>(frame: In, number: u32) -> Value {
    if MODE == TEMPORARY { register(frame, number).take() } else { Value::NULL }
}

/// The slot that a target operand stands for, through any reference that has no type.
#[inline(always)]
fn place<const MODE: u8>(frame: In, number: u32) -> Option<&'static Slot> {
    let slot = register(frame, number);
    if MODE == TEMPORARY && !slot.get().is(Tag::Indirect) {
        return None;
    }
    let slot = if MODE == TEMPORARY { slot.direct() } else { slot };
    slot.get().as_reference().map_or(Some(slot), |reference| (!reference.is_typed()).then(|| reference.slot()))
}

/// Releases a value, which may run a destructor, and goes on at `then`.
#[inline(always)]
fn release(value: Value, instruction: At, then: At, frame: In) -> Next {
    let value = ManuallyDrop::new(value);
    match value.counted_header() {
        Some(header)
            if header.count.get() == 1 || !header.has(gc_flags::COLLECTOR_MASK | gc_flags::NOT_COLLECTABLE) =>
        {
            return release_slowly(instruction, frame, then, value.address());
        }
        Some(header) => header.count.update(|count| count - 1),
        None => {}
    }
    go(then, frame)
}

#[inline(never)]
fn release_slowly(instruction: At, frame: In, then: At, header: *const Header) -> Next {
    Op { instruction, frame }.save();
    // SAFETY: `release` owned a count on the cell.
    unsafe { (*header).decrement() };
    if exception::is_pending() { unwind::from(frame) } else { go(then, frame) }
}

/// Stores the result, releases the operand that the instruction consumed, and goes on.
#[inline(always)]
fn give<const MODE: u8>(result: Value, consumed: u32, instruction: At, frame: In) -> Next {
    let consumed = discard::<MODE>(frame, consumed);
    register(frame, instruction.dst).init(result);
    release(consumed, instruction, instruction.following(), frame)
}

/// Overwrites a place with a plain value, and goes on.
#[inline(always)]
fn overwrite(slot: &Slot, value: Value, instruction: At, frame: In) -> Next {
    if value.needs_storing() {
        return overwrite_under_policy(instruction, frame, slot, value);
    }
    release(slot.replace(value), instruction, instruction.following(), frame)
}

#[inline(never)]
fn overwrite_under_policy(instruction: At, frame: In, slot: &Slot, value: Value) -> Next {
    release(slot.replace(value.stored()), instruction, instruction.following(), frame)
}
