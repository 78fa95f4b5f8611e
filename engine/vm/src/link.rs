//! Turning a function's bytecode into threaded code.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ptr::from_ref;

use howdah_runtime::arena::Arena;
use howdah_runtime::bytecode::{Code, Literal, Operand};
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Body, Frame, LoadedUnit};
use howdah_runtime::{classes, memory, resident};

use crate::instruction::{Instruction, Mode};
use crate::{caches, dispatch, fast};

/// The memory of the request's code, by the address of the arena that it goes with, or zero. Collectors skip it: literals
/// are kept alive by other means, and caches own nothing.
static ALLOCATIONS: RequestLocal<RefCell<BTreeMap<usize, Vec<Vec<u64>>>>> = RequestLocal::new();

/// Frees the code of units that are no longer in use.
pub fn free_code_of<'a>(arenas: impl Iterator<Item = &'a Arena>) {
    let mut allocations = ALLOCATIONS.borrow_mut();
    let freed: Vec<_> = arenas.filter_map(|arena| allocations.remove(&(from_ref(arena) as usize))).flatten().collect();
    let range_of = |memory: &Vec<u64>| memory.as_ptr() as usize..memory.as_ptr() as usize + memory.capacity() * 8;
    caches::forget_instructions_in(freed.iter().map(range_of).collect());
}

/// A literal of a unit. Its arrays are counted if it may be freed before the request ends.
pub fn literal_of(unit: &LoadedUnit, literal: &Literal) -> Value {
    if unit.is_disposable() { classes::literal(literal) } else { classes::frozen_literal(literal) }
}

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
        // SAFETY: code is made of the function's bytecode and signature.
        body.code.set(unsafe { resident::building(resident::contains(body), || link(function, body)) }.cast());
        crate::tier::linked(function);
    }
    function.entry.set(body.code.get());
    entry(function)
}

fn link(function: &Function, body: &Body) -> *const Instruction {
    let code = &body.declaration.code;
    let literals: Vec<Value> = code.literals.iter().map(|literal| literal_of(body.unit, literal)).collect();
    if body.unit.is_disposable() {
        // The code's own slots below take no count. These do, and are roots.
        let arrays = literals.iter().filter(|literal| literal.is_counted()).cloned().collect();
        // SAFETY: nothing uses them.
        body.unit.owning(|| unsafe { memory::keep_slice::<Value>(false, arrays) });
    }
    let code_size = code.instructions.len() * size_of::<Instruction>();
    let start = allocate(body.unit, code_size + literals.len() * size_of::<Slot>());
    // SAFETY: the allocation has room for the instructions and then the literals, and lasts as long as the unit.
    let instructions = unsafe {
        (0..code.instructions.len()).for_each(|index| start.add(index).write(encode(code, index, code_size)));
        for (index, literal) in literals.iter().enumerate() {
            start.byte_add(code_size).cast::<Slot>().add(index).write(Slot::new(std::ptr::read(literal)));
        }
        std::slice::from_raw_parts(start, code.instructions.len())
    };
    fast::specialize(function, instructions);
    start
}

/// Memory for code, in which each instruction has a line of the processor's cache to itself.
fn allocate(unit: &LoadedUnit, size: usize) -> *mut Instruction {
    const LINE: usize = 64;
    if resident::is_building() {
        return resident::allocate(size, LINE).cast();
    }
    unscanned(|| {
        let mut memory = Vec::<u64>::with_capacity((size + LINE) / 8 - 1);
        let start = memory.as_mut_ptr().map_addr(|start| start.next_multiple_of(LINE)).cast();
        let owner = unit.arena.map_or(0, |arena| from_ref(arena) as usize);
        ALLOCATIONS.borrow_mut().entry(owner).or_default().push(memory);
        start
    })
}

fn encode(code: &Code, index: usize, code_size: usize) -> Instruction {
    let source = code.instructions.at(index);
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
        lasts: Cell::new(resident::is_building()),
        cache: Default::default(),
    }
}
