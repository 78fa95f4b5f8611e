//! Turning a function's bytecode into threaded code.

use std::cell::{Cell, RefCell};

use howdah_runtime::bytecode::{Code, Operand};
use howdah_runtime::classes;
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Body, Frame};

use crate::instruction::{Instruction, Mode};
use crate::{dispatch, fast};

/// The memory of the request's code. Collectors skip it: literals are never collected, and caches own nothing.
static ALLOCATIONS: RequestLocal<RefCell<Vec<Vec<u64>>>> = RequestLocal::new();

/// The first instruction of a user's function.
#[inline(always)]
pub fn entry(function: &Function) -> &'static Instruction {
    // SAFETY: the entry is null or was set below.
    unsafe { function.entry.get().cast::<Instruction>().as_ref() }.unwrap_or_else(|| first_entry(function))
}

#[cold]
fn first_entry(function: &Function) -> &'static Instruction {
    let body = function.body.expect("only a user's function is entered");
    if body.code.get().is_null() {
        body.code.set(link(function, body).cast());
    }
    function.entry.set(body.code.get());
    entry(function)
}

fn link(function: &Function, body: &Body) -> *const Instruction {
    let code = &body.declaration.code;
    let literals: Vec<Value> = code.literals.iter().map(classes::literal).collect();
    let code_size = code.instructions.len() * size_of::<Instruction>();
    let start = unscanned(|| {
        let mut memory = Vec::<u64>::with_capacity((code_size + literals.len() * size_of::<Slot>()) / 8);
        let start = memory.as_mut_ptr().cast::<Instruction>();
        ALLOCATIONS.borrow_mut().push(memory);
        start
    });
    // SAFETY: the allocation has room for the instructions and then the literals, and lasts for the request.
    let instructions = unsafe {
        (0..code.instructions.len()).for_each(|index| start.add(index).write(encode(code, index, code_size)));
        literals
            .into_iter()
            .enumerate()
            .for_each(|(index, literal)| start.byte_add(code_size).cast::<Slot>().add(index).write(Slot::new(literal)));
        std::slice::from_raw_parts(start, code.instructions.len())
    };
    fast::specialize(function, instructions);
    start
}

fn encode(code: &Code, index: usize, code_size: usize) -> Instruction {
    let source = &code.instructions[index];
    let position = index * size_of::<Instruction>();
    let register = |index: usize| (size_of::<Frame>() + index * size_of::<Slot>()) as u32;
    let operand = |operand: Operand| match operand {
        Operand::None => (0, Mode::None),
        Operand::Constant(index) => {
            ((code_size + index as usize * size_of::<Slot>() - position) as u32, Mode::Constant)
        }
        Operand::Variable(index) => (register(index as usize), Mode::Variable),
        Operand::Temporary(index) => (register(code.variables.len() + index as usize), Mode::Temporary),
        Operand::Immediate(number) => (number, Mode::Immediate),
    };
    let [(a, a_mode), (b, b_mode), (c, c_mode), (dst, dst_mode)] =
        [source.a, source.b, source.c, source.dst].map(operand);
    let x = if source.opcode.jumps() {
        (source.x as usize * size_of::<Instruction>()).wrapping_sub(position) as u32
    } else {
        source.x
    };
    let handler = Cell::new(dispatch::general_handler(source.opcode));
    Instruction {
        handler,
        a,
        b,
        dst,
        x,
        line: source.line,
        opcode: source.opcode,
        a_mode,
        b_mode,
        dst_mode,
        c,
        c_mode,
        borrows: Cell::new(false),
        cache: Default::default(),
    }
}
