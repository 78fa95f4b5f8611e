//! `dechunk`: undoing HTTP's chunked transfer coding.

use howdah_streams::filter::{Flush, Transform};

#[derive(Clone, Copy, Default)]
pub enum Dechunker {
    #[default]
    BeforeSize,
    Size(usize),
    /// The rest of the line that the size is on.
    Extension(usize),
    Body(usize),
    AfterBody,
    Trailer,
    /// The input is not chunked after all, and passes unchanged.
    Malformed,
}

impl Dechunker {
    fn step(self, byte: u8, output: &mut Vec<u8>) -> Self {
        let digit = howdah_format::hex::digit(byte).map(usize::from);
        match (self, byte, digit) {
            (Self::BeforeSize, _, Some(digit)) => Self::Size(digit),
            (Self::Size(size), _, Some(digit)) => Self::Size(size.saturating_mul(16).saturating_add(digit)),
            (Self::Size(0) | Self::Extension(0), b'\n', _) | (Self::Trailer, ..) => Self::Trailer,
            (Self::Size(size) | Self::Extension(size), b'\n', _) => Self::Body(size),
            (Self::Size(size) | Self::Extension(size), ..) => Self::Extension(size),
            (Self::AfterBody, b'\r', _) => Self::AfterBody,
            (Self::AfterBody, b'\n', _) => Self::BeforeSize,
            (Self::Body(left), ..) => {
                output.push(byte);
                if left > 1 { Self::Body(left - 1) } else { Self::AfterBody }
            }
            (Self::BeforeSize | Self::AfterBody | Self::Malformed, ..) => {
                output.push(byte);
                Self::Malformed
            }
        }
    }
}

impl Transform for Dechunker {
    fn transform(&mut self, input: &[u8], _: Flush) -> Option<Vec<u8>> {
        let mut output = Vec::with_capacity(input.len());
        *self = input.iter().fold(*self, |state, &byte| state.step(byte, &mut output));
        Some(output)
    }
}
