//! What follows from a function's bytecode alone: its loops, its calls, and which registers are live where.

use std::ops::Range;

use howdah_runtime::bytecode::{Instruction, Opcode, Operand};

use crate::source::Source;

pub struct Flow {
    /// The instructions in reverse postorder: each comes after all that lead to it, except by closing a loop.
    pub order: Vec<usize>,
    rank: Vec<usize>,
    is_header: Vec<bool>,
    /// How many calls are being prepared before each instruction.
    depth: Vec<u32>,
    /// For each instruction, a bit for each register that may be read before it is written.
    live: Vec<Vec<u64>>,
}

/// Where an instruction goes if it throws nothing.
pub fn successors(source: &Source, index: usize) -> Vec<usize> {
    let Instruction { opcode, b, c, x, .. } = source.instructions[index];
    match (opcode, b) {
        (Opcode::Return, _) => Vec::new(),
        (Opcode::Jump, _) => vec![x as usize],
        (Opcode::Catch, _) if c != Operand::None => vec![index + 1],
        (Opcode::JumpByTable, Operand::Immediate(table)) => {
            let arms = source.jump_tables[table as usize].arms.iter().map(|arm| arm.1 as usize);
            let mut all: Vec<_> = arms.chain([x as usize]).chain((c != Operand::None).then_some(index + 1)).collect();
            all.sort_unstable();
            all.dedup();
            all
        }
        _ if opcode.jumps() && x as usize != index + 1 => vec![index + 1, x as usize],
        // Even `throw` counts as going on, which keeps the temporaries around it live for the unwinding.
        _ => (index + 1..source.instructions.len()).take(1).collect(),
    }
}

pub fn begins_call(opcode: Opcode) -> bool {
    matches!(
        opcode,
        Opcode::BeginCall
            | Opcode::BeginDynamicCall
            | Opcode::BeginMethodCall
            | Opcode::BeginStaticCall
            | Opcode::BeginParentHookCall
            | Opcode::New
    )
}

pub fn ends_call(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::Call | Opcode::CallToClosure)
}

impl Flow {
    pub fn of(source: &Source) -> Self {
        let successors: Vec<_> = (0..source.instructions.len()).map(|index| successors(source, index)).collect();
        let order = reverse_postorder(source, &successors);
        let (mut rank, mut is_header) = (vec![usize::MAX; successors.len()], vec![false; successors.len()]);
        for (position, &index) in order.iter().enumerate() {
            rank[index] = position;
        }
        for &index in &order {
            for &next in &successors[index] {
                is_header[next] |= rank[next] <= rank[index];
            }
        }
        let depth = source.instructions.iter().scan(0, |depth: &mut u32, each| {
            let after = (*depth + u32::from(begins_call(each.opcode))).saturating_sub(ends_call(each.opcode).into());
            Some(std::mem::replace(depth, after))
        });
        let live = liveness(source, &order, &successors);
        Self { order, rank, is_header, depth: depth.collect(), live }
    }

    /// Whether a loop starts at this instruction.
    pub fn is_header(&self, index: usize) -> bool {
        self.is_header[index]
    }

    pub fn has_loops(&self) -> bool {
        self.is_header.contains(&true)
    }

    pub fn closes_loop(&self, from: usize, to: usize) -> bool {
        self.rank[to] <= self.rank[from]
    }

    pub fn is_live(&self, index: usize, register: usize) -> bool {
        self.live[index][register / 64] >> (register % 64) & 1 != 0
    }

    /// Whether machine code can take over a frame here that has been running.
    #[inline]
    pub fn is_resumable(&self, source: &Source, index: usize) -> bool {
        let resumes =
            |opcode| matches!(opcode, Opcode::Yield | Opcode::YieldFrom | Opcode::BeginGenerator | Opcode::Catch);
        let follows_break =
            if index == 0 { source.is_top_level } else { resumes(source.instructions[index - 1].opcode) };
        self.rank[index] != usize::MAX && self.depth[index] == 0 && (self.is_header[index] || follows_break)
    }

    /// Whether the call that this instruction begins is made, and has only positional arguments.
    pub fn is_simple_call(&self, source: &Source, begin: usize) -> bool {
        let own = (begin + 1..source.instructions.len()).filter(|&index| self.depth[index] == self.depth[begin] + 1);
        for each in own.map(|index| &source.instructions[index]) {
            match (each.opcode, each.b) {
                (Opcode::Call, _) => return true,
                (Opcode::CallToClosure | Opcode::SendSpread, _)
                | (Opcode::SendValue | Opcode::SendVariable | Opcode::SendResult, Operand::Constant(_)) => {
                    return false;
                }
                _ => {}
            }
        }
        false
    }
}

/// The instructions of the outermost loop around this one, or all that follow it if there is none.
pub fn outermost_loop(source: &Source, index: usize) -> Range<usize> {
    let jumps = source.instructions.iter().enumerate().filter(|(_, each)| each.opcode.jumps());
    let around = jumps.map(|(from, each)| each.x as usize..from + 1).filter(|range| range.contains(&index));
    around.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(index..source.instructions.len())
}

fn reverse_postorder(source: &Source, successors: &[Vec<usize>]) -> Vec<usize> {
    let (mut order, mut is_reached) = (Vec::new(), vec![false; successors.len()]);
    let catches = source.try_regions.iter().filter_map(|region| region.catch);
    for root in std::iter::once(0).chain(catches).map(|root| root as usize) {
        let mut path = Vec::from_iter((!std::mem::replace(&mut is_reached[root], true)).then_some(root));
        while let Some(&index) = path.last() {
            match successors[index].iter().rev().find(|&&next| !is_reached[next]) {
                Some(&next) => {
                    is_reached[next] = true;
                    path.push(next);
                }
                None => order.extend(path.pop()),
            }
        }
    }
    order.reverse();
    order
}

fn liveness(source: &Source, order: &[usize], successors: &[Vec<usize>]) -> Vec<Vec<u64>> {
    let set = |bits: &mut [u64], register: usize| bits[register / 64] |= 1 << (register % 64);
    let add = |bits: &mut [u64], more: &[u64]| bits.iter_mut().zip(more).for_each(|(bits, more)| *bits |= more);
    // A backtrace shows the parameters.
    let mut always = vec![0; source.registers.div_ceil(64)];
    (0..source.parameters.len()).for_each(|register| set(&mut always, register));
    let (mut live, mut has_changed) = (vec![always.clone(); successors.len()], true);
    while std::mem::take(&mut has_changed) {
        for &index in order.iter().rev() {
            let instruction = &source.instructions[index];
            let Instruction { opcode, a, b, dst, .. } = *instruction;
            let (written, reading) = match (opcode, a) {
                (Opcode::Assign | Opcode::UnsetVariable, Operand::Variable(_)) => {
                    (a, Instruction { a: Operand::None, ..*instruction })
                }
                (Opcode::ForeachNext | Opcode::ForeachNextByReference, _) => {
                    (b, Instruction { b: Operand::None, ..*instruction })
                }
                _ => (Operand::None, *instruction),
            };
            let mut before = always.clone();
            for &next in &successors[index] {
                let mut after = live[next].clone();
                // A loop that ends writes no value.
                let written = if opcode.jumps() && next == instruction.x as usize { Operand::None } else { written };
                for register in [written, dst].into_iter().filter_map(|operand| source.register(operand)) {
                    after[register / 64] &= !(1 << (register % 64));
                }
                add(&mut before, &after);
            }
            for region in source.try_regions.iter().filter(|region| region.start as usize <= index) {
                if let Some(catch) = region.catch.filter(|&catch| index < catch as usize) {
                    add(&mut before, &live[catch as usize]);
                }
            }
            for register in source.mentioned_by(&Instruction { dst: Operand::None, ..reading }) {
                set(&mut before, register);
            }
            has_changed |= before != live[index];
            live[index] = before;
        }
    }
    live
}
