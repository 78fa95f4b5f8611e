//! Sets of bytes, as the character lists of `trim` and its kin describe them.

use howdah_runtime::prelude::*;

#[derive(Clone, Copy, Default)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    pub fn of(bytes: &[u8]) -> Self {
        let mut set = Self::default();
        bytes.iter().for_each(|&byte| set.insert(byte));
        set
    }

    /// The bytes whose bits are set in `bits`.
    pub fn below_64(bits: u64) -> Self {
        Self([bits, 0, 0, 0])
    }

    /// Reads a list in which `a..z` stands for a range, and warns about ranges that make no sense.
    pub fn with_ranges(list: &[u8]) -> Self {
        let (mut set, mut rest) = (Self::default(), list);
        loop {
            rest = match rest {
                [] => return set,
                [first, b'.', b'.', last, rest @ ..] if first <= last => {
                    (*first..=*last).for_each(|byte| set.insert(byte));
                    rest
                }
                [b'.', b'.', after @ ..] => {
                    warn_about_range(list[..list.len() - rest.len()].last(), after.first());
                    &rest[1..]
                }
                [byte, rest @ ..] => {
                    set.insert(*byte);
                    rest
                }
            };
        }
    }

    fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }
}

fn warn_about_range(first: Option<&u8>, last: Option<&u8>) {
    let reason = match (first, last) {
        (None, _) => ", no character to the left of '..'",
        (_, None) => ", no character to the right of '..'",
        _ if first > last => ", '..'-range needs to be incrementing",
        _ => "",
    };
    warning!("Invalid '..'-range{reason}");
}
