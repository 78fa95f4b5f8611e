//! Hands out temporaries, and knows which instructions give them back.

use howdah_bytecode::{Instruction, Opcode as Op, Operand};

#[derive(Default)]
pub(crate) struct Temporaries {
    in_use: Vec<bool>,
    /// Nothing below this is handed out, because it belongs to the outside of a `try` statement.
    pub floor: u32,
}

impl Temporaries {
    /// Takes the lowest `count` consecutive free temporaries and returns the first.
    pub fn take(&mut self, count: u32) -> u32 {
        let (mut first, count) = (self.floor as usize, count as usize);
        if count == 1
            && let Some(free) = (first..self.in_use.len()).find(|&number| !self.in_use[number])
        {
            self.in_use[free] = true;
            return free as u32;
        }
        while let Some(taken) = self.in_use.iter().skip(first).take(count).rposition(|&in_use| in_use) {
            first += taken + 1;
        }
        self.in_use.resize(self.in_use.len().max(first + count), false);
        self.in_use[first..first + count].fill(true);
        first as u32
    }

    pub fn release(&mut self, temporary: u32) {
        self.in_use[temporary as usize] = false;
    }

    #[inline]
    pub fn release_consumed_by(&mut self, instruction: &Instruction) {
        if [instruction.a, instruction.b, instruction.c].into_iter().any(|operand| number_of(operand).is_some()) {
            consumed_by(instruction).for_each(|temporary| self.release(temporary));
        }
    }

    /// The lowest number from which on all temporaries are free and may be handed out.
    pub fn end_of_live(&self) -> u32 {
        self.in_use.iter().rposition(|&in_use| in_use).map_or(0, |last| last as u32 + 1).max(self.floor)
    }

    /// Forgets them all, and says how many the frame needs.
    pub fn finish(&mut self) -> u32 {
        self.floor = 0;
        self.in_use.drain(..).len() as u32
    }
}

pub(crate) fn number_of(operand: Operand) -> Option<u32> {
    if let Operand::Temporary(number) = operand { Some(number) } else { None }
}

/// Whether a temporary in `a` is still live when the instruction goes on to the next.
pub(crate) fn keeps_a(opcode: Op) -> bool {
    matches!(
        opcode,
        Op::Copy
            | Op::JumpIfNull
            | Op::JumpIfCase
            | Op::JumpByTable
            | Op::AddElement
            | Op::SpreadElements
            | Op::FetchListElement
            | Op::CaptureVariable
            | Op::CheckReturn
            | Op::ForeachNext
            | Op::ForeachNextByReference
    ) || names_finally_state(opcode)
}

pub(crate) fn names_finally_state(opcode: Op) -> bool {
    matches!(opcode, Op::EnterFinally | Op::LeaveFinally | Op::AbandonFinally)
}

pub(crate) fn writes_b(opcode: Op) -> bool {
    matches!(opcode, Op::ForeachNext | Op::ForeachNextByReference)
}

/// The temporaries that an instruction consumes when it goes on to the next.
pub(crate) fn consumed_by(instruction: &Instruction) -> impl Iterator<Item = u32> {
    let Instruction { opcode, a, b, c, x, .. } = *instruction;
    let width = if opcode == Op::Join { x } else { u32::from(!keeps_a(opcode)) };
    let from_a = number_of(a).map_or(0..0, |first| first..first + width);
    from_a.chain(number_of(b).filter(|_| !writes_b(opcode))).chain(number_of(c))
}
