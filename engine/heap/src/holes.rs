//! The free lines of blocks that are partly alive.

use crate::blocks::{Block, LINE};
use crate::maps::lines_of;
use crate::native;

/// A request of more lines that does not fit the next block takes a new one, and passes over none.
const MOST_SOUGHT_LINES: usize = 8;

/// Blocks, each with the lines that are not free. The last is used first.
type Stack = Vec<(Block, u64)>;

pub(crate) struct Holes {
    roomy: Stack,
    /// Those in which a request has found no hole long enough. They serve the shortest.
    cramped: Stack,
}

impl Holes {
    pub const fn new() -> Self {
        Self { roomy: Vec::new(), cramped: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.roomy.is_empty() && self.cramped.is_empty()
    }

    pub fn add(&mut self, block: Block, occupied: u64) {
        native::unscanned(|| self.roomy.push((block, occupied)));
    }

    pub fn retain(&mut self, keep: impl Fn(Block) -> bool) {
        self.roomy.retain(|&(block, _)| keep(block));
        self.cramped.retain(|&(block, _)| keep(block));
    }

    pub fn iter(&self) -> impl Iterator<Item = (Block, u64)> {
        self.roomy.iter().chain(&self.cramped).copied()
    }

    /// Takes a whole run of free lines that has room for `size` bytes. They become young.
    pub fn take(&mut self, size: usize) -> Option<(*mut u8, usize)> {
        let lines = size.div_ceil(LINE);
        if lines == 1 && !self.cramped.is_empty() {
            return take_from_last(&mut self.cramped, 1);
        }
        loop {
            let hole = take_from_last(&mut self.roomy, lines);
            if hole.is_some() || lines > MOST_SOUGHT_LINES {
                return hole;
            }
            let passed = self.roomy.pop()?;
            native::unscanned(|| self.cramped.push(passed));
        }
    }
}

fn take_from_last(stack: &mut Stack, lines: usize) -> Option<(*mut u8, usize)> {
    let (block, occupied) = stack.last_mut()?;
    let starts = (1..lines).fold(!*occupied, |starts, _| starts & starts >> 1);
    let first = (starts != 0).then(|| starts.trailing_zeros() as usize)?;
    let count = ((*occupied >> first).trailing_zeros() as usize).min(64 - first);
    let hole = (block.start().wrapping_add(first * LINE), count * LINE);
    let taken = lines_of(hole.0, hole.1);
    block.young_lines().update(|young| young | taken);
    *occupied |= taken;
    if *occupied == u64::MAX {
        stack.pop();
    }
    Some(hole)
}
