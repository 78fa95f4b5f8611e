//! Checking what a run printed.
//!
//! No output is ever held in memory, because Linux starts the peak memory of a child at the peak of its parent.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

const SHOWN_CHARACTERS: usize = 160;

pub fn shorten(text: &str) -> String {
    text.char_indices().nth(SHOWN_CHARACTERS).map_or(text.into(), |(end, _)| format!("{}...", &text[..end]))
}

/// Describes the first line in which two files differ, if there is one. `source` says whose word `expected` is.
pub fn difference(printed: &Path, expected: &Path, source: &str) -> io::Result<Option<String>> {
    let (mut printed, mut expected) = (BufReader::new(File::open(printed)?), BufReader::new(File::open(expected)?));
    let (mut line, mut line_start, mut position) = (1, 0, 0);
    loop {
        let (left, right) = (printed.fill_buf()?, expected.fill_buf()?);
        let shared = left.iter().zip(right).take_while(|(a, b)| a == b).count();
        if left.is_empty() && right.is_empty() {
            return Ok(None);
        } else if shared == 0 {
            break;
        }
        for &byte in &left[..shared] {
            position += 1;
            if byte == b'\n' {
                (line, line_start) = (line + 1, position);
            }
        }
        printed.consume(shared);
        expected.consume(shared);
    }
    let (printed, wanted) = (line_at(printed, line_start)?, line_at(expected, line_start)?);
    Ok(Some(format!("line {line} is {printed:?}, and in {source} it is {wanted:?}")))
}

fn line_at(mut file: BufReader<File>, start: u64) -> io::Result<String> {
    let mut line = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    file.take(4 * (SHOWN_CHARACTERS as u64 + 1)).read_until(b'\n', &mut line)?;
    Ok(shorten(&String::from_utf8_lossy(&line)))
}
