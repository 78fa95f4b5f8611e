//! Turns Hebrew text in ISO 8859-8 from logical order to visual order.

use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![hebrev];

fn is_hebrew(byte: u8) -> bool {
    (224..=250).contains(&byte)
}

fn is_neutral(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t') || byte.is_ascii_punctuation()
}

fn is_newline(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

fn mirrored(byte: u8) -> u8 {
    const PAIRS: &[u8] = b"()[]<>\\/{}";
    memchr::memchr(byte, PAIRS).map_or(byte, |index| PAIRS[index ^ 1])
}

/// The whole text from right to left, except that runs of other scripts keep their own direction.
fn reversed(text: &[u8]) -> Vec<u8> {
    let mut visual = Vec::with_capacity(text.len());
    let (mut start, mut is_right_to_left) = (0, is_hebrew(text[0]));
    while start < text.len() {
        // The first byte belongs to the first run, whatever it is.
        let from = start.max(1);
        let run_end =
            |continues: &dyn Fn(u8) -> bool| from + text[from..].iter().take_while(|&&byte| continues(byte)).count();
        let mut end;
        if is_right_to_left {
            end = run_end(&|byte| is_hebrew(byte) || is_neutral(byte) || byte == b'\n');
            visual.extend(text[start..end].iter().copied().map(mirrored));
        } else {
            end = run_end(&|byte| !is_hebrew(byte) && byte != b'\n');
            while end > start + 1 && is_neutral(text[end - 1]) && !b"/-".contains(&text[end - 1]) {
                end -= 1;
            }
            visual.extend(text[start..end].iter().rev());
        }
        (start, is_right_to_left) = (end, !is_right_to_left);
    }
    visual.reverse();
    visual
}

#[php_function]
fn hebrev(string: &[u8], #[php(default = 0)] max_chars_per_line: i64) -> StrBuf {
    let mut output = StrBuf::with_capacity(string.len());
    let mut text = if string.is_empty() { Vec::new() } else { reversed(string) };
    // Reversal put the first line last, so lines are taken from the end.
    while let Some(last) = text.len().checked_sub(1) {
        let mut start = last;
        let count = |start: usize| (last - start) as i64;
        while start > 0 && (max_chars_per_line <= 0 || count(start) < max_chars_per_line) {
            start -= 1;
            if is_newline(&text[start]) {
                start -= text[..start].iter().rev().take_while(|byte| is_newline(byte)).count();
                break;
            }
        }
        let is_full = max_chars_per_line > 0 && count(start) >= max_chars_per_line;
        if is_full && let Some(gap) = text[start..last].iter().position(|byte| b" \t\r\n".contains(byte)) {
            start += gap;
        }
        if matches!(text[start], b' ' | b'\t') {
            text[start] = b'\n';
        }
        let (newlines, line) = text[start..].split_at(text[start..].iter().take_while(|byte| is_newline(byte)).count());
        output.push(line).push(newlines);
        text.truncate(start);
    }
    output
}
