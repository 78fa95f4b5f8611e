//! A function's instructions, at rest. An application has hundreds of thousands, and each is read once or never.

use crate::{Instruction, Opcode, Operand};

#[derive(Debug, Default)]
pub struct Instructions(Form);

#[derive(Debug)]
enum Form {
    /// With the line that the others are counted from.
    Short(Box<[Short]>, u32),
    /// For a function with a number that does not fit.
    Long(Box<[Instruction]>),
}

impl Default for Form {
    fn default() -> Self {
        Self::Long(Box::default())
    }
}

/// An [`Instruction`] in about a third of the room. An operand has its kind in its lowest bits.
#[derive(Debug)]
struct Short {
    opcode: Opcode,
    line: u16,
    operands: [u16; 4],
    x: u32,
}

const KINDS: u32 = 8;

impl Short {
    /// Also gives the bits of all the numbers that have been cut to 16.
    #[inline]
    fn of(&Instruction { opcode, a, b, c, dst, x, line }: &Instruction, first_line: u32) -> (Self, u64) {
        let operands = [a, b, c, dst].map(|operand| {
            let (kind, number) = match operand {
                Operand::None => (0, 0),
                Operand::Constant(number) => (1, number),
                Operand::Variable(number) => (2, number),
                Operand::Temporary(number) => (3, number),
                Operand::Immediate(number) => (4, number),
            };
            u64::from(number) * u64::from(KINDS) + kind
        });
        let line = line - first_line;
        let bits = operands.into_iter().fold(line.into(), |all, each| all | each);
        (Self { opcode, line: line as u16, operands: operands.map(|operand| operand as u16), x }, bits)
    }

    #[inline]
    fn lengthened(&self, first_line: u32) -> Instruction {
        let [a, b, c, dst] = self.operands.map(u32::from).map(|operand| match operand % KINDS {
            0 => Operand::None,
            1 => Operand::Constant(operand / KINDS),
            2 => Operand::Variable(operand / KINDS),
            3 => Operand::Temporary(operand / KINDS),
            _ => Operand::Immediate(operand / KINDS),
        });
        Instruction { opcode: self.opcode, a, b, c, dst, x: self.x, line: first_line + u32::from(self.line) }
    }
}

impl From<&[Instruction]> for Instructions {
    fn from(all: &[Instruction]) -> Self {
        let (first_line, mut all_bits) = (all.iter().map(|each| each.line).min().unwrap_or(0), 0);
        let shortened = all.iter().map(|each| Short::of(each, first_line));
        let short = shortened.inspect(|(_, bits)| all_bits |= bits).map(|(short, _)| short).collect();
        Self(if u16::try_from(all_bits).is_ok() { Form::Short(short, first_line) } else { Form::Long(all.into()) })
    }
}

impl Instructions {
    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Form::Short(all, _) => all.len(),
            Form::Long(all) => all.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// # Panics
    /// If there is none at this index.
    #[inline]
    pub fn at(&self, index: usize) -> Instruction {
        match &self.0 {
            Form::Short(all, first_line) => all[index].lengthened(*first_line),
            Form::Long(all) => all[index],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Instruction> {
        (0..self.len()).map(|index| self.at(index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_comes_back() {
        for (number, lines) in [(0, 0), (8191, 65535), (8192, 0), (0, 65536), (u32::MAX, u32::MAX - 7)] {
            let (a, b, c) = (Operand::Constant(number), Operand::Variable(1), Operand::Immediate(number));
            let first = Instruction { opcode: Opcode::Move, a, b, c, dst: Operand::None, x: u32::MAX, line: 7 + lines };
            let all = [first, Instruction { dst: Operand::Temporary(number), line: 7, ..first }];
            assert_eq!(Instructions::from(&all[..]).iter().collect::<Vec<_>>(), all);
        }
    }
}
