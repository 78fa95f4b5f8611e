//! Fast handlers for the common cases.
//!
//! Each is specialised by the modes of its operands, checks its case before it changes anything, and otherwise
//! [falls back](fall_back) on the instruction's general handler. The hottest call nothing, so that they save no
//! registers, and leave their rarer cases to a second handler that reads the modes at run time. A *fused* handler also
//! does the work of the next instruction, which stays in place for jumps to it and for the general path.
//!
//! A fast handler ends by calling the next one, which must become a jump, or a loop would fill the native stack. Rust does
//! not promise that, so [`go`] lists its places in a section of the binary, and a test reads the machine code there. What
//! keeps a call from becoming a jump is a local whose address has been passed on: such work belongs in a function of its
//! own that is not inlined. A build that is not optimised returns to the dispatch loop instead.

mod arguments;
mod arithmetic;
mod builtins;
mod calls;
mod comparison;
mod elements;
mod entry;
mod jumps;
mod literals;
mod loops;
mod magic;
mod operands;
mod properties;
mod results;
mod statics;
mod strings;
mod values;
mod variadics;

use std::cell::Cell;
use std::hint::cold_path;

use howdah_runtime::bytecode::Opcode;
use howdah_runtime::call::native_stack;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::Frame;
use howdah_runtime::{Global, Tag, exception};

use self::operands::*;
use self::results::*;
use crate::instruction::{Handler, Instruction, Mode, Next, Op, register};
use crate::{dispatch, tier, unwind};

static ENABLED: Global<Cell<bool>> = Global::new(Cell::new(true));
static ELIDES: Global<Cell<bool>> = Global::new(Cell::new(true));

/// Switches the fast handlers on or off for the code that is linked from now on. They keep no statistics.
pub fn set_fast_paths(enabled: bool) {
    ENABLED.set(enabled);
}

/// Sets whether the code that is linked from now on leaves out the count operations that it can prove needless.
pub fn set_count_elision(enabled: bool) {
    ELIDES.set(enabled);
}

pub fn has_fast_paths() -> bool {
    ENABLED.get()
}

pub fn elides_counts() -> bool {
    ELIDES.get()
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

// A `bool`, as `instance!` can choose it.
const NO: u8 = 0;
const YES: u8 = 1;

/// An instruction that is being given its handler, in its surroundings.
#[derive(Clone, Copy)]
struct Site<'a> {
    function: &'a Function,
    code: &'a [Instruction],
    index: usize,
    may_fuse: bool,
}

impl<'a> Site<'a> {
    fn instruction(self) -> &'a Instruction {
        &self.code[self.index]
    }

    /// The instructions after this one, as far as its handler may do their work too.
    fn rest(self) -> &'a [Instruction] {
        if self.may_fuse { &self.code[self.index + 1..] } else { &[] }
    }

    /// The next instruction, if it takes this one's result as the operand that `which` picks.
    fn consumer(self, which: fn(&Instruction) -> (u32, Mode)) -> Option<&'a Instruction> {
        let result = (self.instruction().dst, self.instruction().dst_mode);
        self.rest().first().filter(|next| result.1 == Mode::Temporary && which(next) == result)
    }
}

fn select(site: Site<'_>) -> Option<Handler> {
    const FAMILIES: [fn(Site<'_>) -> Option<Handler>; 14] = [
        values::select,
        arguments::select,
        calls::select,
        entry::select,
        jumps::select,
        elements::select,
        properties::select,
        strings::select,
        arithmetic::select,
        comparison::select,
        literals::select,
        loops::select,
        statics::select,
        variadics::select,
    ];
    FAMILIES.iter().find_map(|select| select(site))
}

/// A handler that runs this instruction of a function and no other, and lends nothing. There is none to choose for an
/// instruction whose present handler does that, and has a plan that it must keep to.
pub fn solitary_handler(function: &Function, code: &[Instruction], index: usize) -> Option<Handler> {
    let opcode = code[index].opcode;
    let has_plan = matches!(opcode, Opcode::NewArray | Opcode::AddElement | Opcode::CallFunction);
    let site = Site { function, code, index, may_fuse: false };
    (!has_plan).then(|| select(site).unwrap_or(dispatch::general_handler(opcode)))
}

/// Gives each instruction that has one its fast handler.
pub fn specialize(function: &Function, code: &[Instruction]) {
    let is_watched = howdah_runtime::hooks::look_for_call_hooks();
    for (index, instruction) in code.iter().enumerate().filter(|_| ENABLED.get()) {
        if is_watched && crosses_frames(instruction, code.get(index + 1)) {
            continue;
        }
        if let Some(handler) = select(Site { function, code, index, may_fuse: true }) {
            instruction.handler.set(handler);
        }
    }
}

/// Whether a fast handler of the instruction might enter or leave a frame, which only the general ones tell hooks of.
fn crosses_frames(instruction: &Instruction, next: Option<&Instruction>) -> bool {
    match instruction.opcode {
        Opcode::Call | Opcode::CallFunction | Opcode::Return | Opcode::CheckReturn | Opcode::Yield => true,
        Opcode::BeginMethodCall => next.is_some_and(|next| next.opcode == Opcode::Call),
        _ => false,
    }
}

/// Hands the instruction, alone, to its general handler.
#[cold]
#[inline(never)]
fn fall_back(op: Op) -> Next {
    dispatch::general_handler(op.instruction.opcode)(op)
}

/// Gives the instruction another handler, and runs that. A caller that went on by itself would need a stack frame.
#[cold]
#[inline(never)]
fn turn_into(op: Op, handler: Handler) -> Next {
    tier::set_handler(op, handler);
    handler(op)
}

/// Runs the instruction.
#[inline(always)]
fn go(op: Op) -> Next {
    if !cfg!(tail_calls) {
        return op.to(op.instruction);
    }
    // SAFETY: this emits no instruction, only its own address in a section that is not loaded.
    unsafe {
        std::arch::asm!(
            "2:",
            ".pushsection .howdah.dispatch, \"\", @progbits",
            ".quad 2b",
            ".popsection",
            options(nomem, nostack, preserves_flags)
        )
    };
    op.instruction.handler.get()(op)
}

/// Runs the instruction after this one.
#[inline(always)]
fn next(op: Op) -> Next {
    go(op.following())
}

/// As [`next`], after something that may have thrown.
#[inline(always)]
fn next_unless_thrown(op: Op) -> Next {
    if exception::is_pending() { unwind::from(op.frame) } else { next(op) }
}

/// Goes to the instruction's label.
#[inline(always)]
fn take_jump(jump: Op) -> Next {
    let target = jump.at_distance(jump.x());
    if jump.x() as i32 > 0 { go(target) } else { pass_safe_point(target) }
}

/// Runs the instruction, after whatever has been waiting for a safe point.
///
/// Should a compiler have left calls between handlers after all, the return to the dispatch loop takes their frames away.
#[inline(always)]
fn pass_safe_point(op: Op) -> Next {
    if dispatch::is_interrupted() || native_stack::is_low() {
        dispatch::pause(op)
    } else if tier::is_sample_due() {
        tier::sample(op)
    } else {
        go(op)
    }
}
