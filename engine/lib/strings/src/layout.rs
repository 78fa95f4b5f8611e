//! Padding, repeating, trimming and wrapping.

use howdah_runtime::prelude::*;

use crate::byte_set::ByteSet;
use crate::{non_negative, not_empty, part_of, positive};

pub const FUNCTIONS: Functions = functions![trim, rtrim, ltrim, str_repeat, str_pad, chunk_split, wordwrap];

const PAD_LEFT: i64 = 0;
const PAD_RIGHT: i64 = 1;
const PAD_BOTH: i64 = 2;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("STR_PAD_LEFT", Constant::Int(PAD_LEFT)),
    ("STR_PAD_RIGHT", Constant::Int(PAD_RIGHT)),
    ("STR_PAD_BOTH", Constant::Int(PAD_BOTH)),
];

#[inline(always)]
fn trimmed(string: &Str, characters: &[u8], from_start: bool, from_end: bool) -> Str {
    // Most lists are of blanks and punctuation, whose set is one word. Two dots may be a range.
    let add = |set: u64, &byte: &u8| (byte < 64 && (byte != b'.' || set >> byte & 1 == 0)).then(|| set | 1 << byte);
    let set = characters.iter().try_fold(0, add).map_or_else(|| ByteSet::with_ranges(characters), ByteSet::below_64);
    let is_kept = |byte: &u8| !set.contains(*byte);
    let start = if from_start { string.iter().position(is_kept).unwrap_or(string.len()) } else { 0 };
    let rest = &string[start..];
    part_of(string, if from_end { &rest[..rest.iter().rposition(is_kept).map_or(0, |last| last + 1)] } else { rest })
}

#[php_function]
fn trim(string: &Str, #[php(default_source = r#"" \n\r\t\v\x00""#)] characters: &[u8]) -> Str {
    trimmed(string, characters, true, true)
}

#[php_function(alias = "chop")]
fn rtrim(string: &Str, #[php(default_source = r#"" \n\r\t\v\x00""#)] characters: &[u8]) -> Str {
    trimmed(string, characters, false, true)
}

#[php_function]
fn ltrim(string: &Str, #[php(default_source = r#"" \n\r\t\v\x00""#)] characters: &[u8]) -> Str {
    trimmed(string, characters, true, false)
}

/// Appends `length` bytes of `pattern` over and over.
fn fill(output: &mut StrBuf, pattern: &[u8], length: usize) {
    let start = output.len();
    output.push_repeated(pattern.first().copied().unwrap_or(0), length);
    if pattern.len() > 1 {
        output[start..].chunks_mut(pattern.len()).for_each(|chunk| chunk.copy_from_slice(&pattern[..chunk.len()]));
    }
}

#[php_function]
fn str_repeat(string: &[u8], times: i64) -> PhpResult<StrBuf> {
    let Some(length) = string.len().checked_mul(non_negative(times, 2)?) else {
        fatal!("Possible integer overflow in memory allocation ({} * {times} + 32)", string.len());
    };
    let mut output = StrBuf::with_capacity(length);
    fill(&mut output, string, length);
    Ok(output)
}

#[php_function]
fn str_pad(
    string: &Str,
    length: i64,
    #[php(default = " ")] pad_string: &[u8],
    #[php(default = STR_PAD_RIGHT)] pad_type: i64,
) -> PhpResult<Str> {
    if length <= string.len() as i64 {
        return Ok(string.clone());
    }
    if pad_string.is_empty() {
        return Err(if PHP >= Php::V8_4 {
            empty_argument(3)
        } else {
            argument_error!(ValueError, 3, "must be a non-empty string")
        });
    }
    let missing = length as usize - string.len();
    let left = match pad_type {
        PAD_LEFT => missing,
        PAD_RIGHT => 0,
        PAD_BOTH => missing / 2,
        _ => return Err(argument_error!(ValueError, 4, "must be STR_PAD_LEFT, STR_PAD_RIGHT, or STR_PAD_BOTH")),
    };
    let mut output = StrBuf::with_capacity(length as usize);
    fill(&mut output, pad_string, left);
    fill(output.push(string), pad_string, missing - left);
    Ok(output.finish())
}

#[php_function]
fn chunk_split(
    string: &[u8],
    #[php(default = 76)] length: i64,
    #[php(default = "\r\n")] separator: &[u8],
) -> PhpResult<StrBuf> {
    let length = positive(length, 2)?;
    let mut output =
        StrBuf::with_capacity(string.len() + string.len().div_ceil(length).saturating_mul(separator.len()));
    for chunk in string.chunks(length).chain(string.is_empty().then_some(string)) {
        output.push(chunk).push(separator);
    }
    Ok(output)
}

#[php_function]
fn wordwrap(
    string: &[u8],
    #[php(default = 75)] width: i64,
    #[php(default = "\n")] r#break: &[u8],
    #[php(default = false)] cut_long_words: bool,
) -> PhpResult<StrBuf> {
    let mut output = StrBuf::with_capacity(string.len());
    if string.is_empty() {
        return Ok(output);
    }
    not_empty(r#break, 3)?;
    if width == 0 && cut_long_words {
        return Err(argument_error!(ValueError, 4, "cannot be true when argument #2 ($width) is 0"));
    }
    // Reserving the most that the breaks could take makes a hopeless request fail at once.
    output.reserve((string.len() / width.max(1) as usize).saturating_mul(r#break.len()).saturating_add(string.len()));
    // A break at the very end counts as ordinary text, except in this commonest case.
    let sees_final_break = r#break.len() == 1 && !cut_long_words;
    let (mut line_start, mut last_space, mut position) = (0, 0, 0);
    while position < string.len() {
        let rest = &string[position..];
        let is_full = (position - line_start) as i64 >= width;
        // Where the line ends, and where the next one starts.
        let cut =
            if rest[0] == r#break[0] && rest.starts_with(r#break) && (sees_final_break || rest.len() > r#break.len()) {
                Some((position, position + r#break.len()))
            } else if rest[0] == b' ' {
                last_space = position;
                is_full.then_some((position, position + 1))
            } else if is_full && last_space > line_start {
                Some((last_space, last_space + 1))
            } else {
                (is_full && cut_long_words).then_some((position, position))
            };
        position += 1;
        if let Some((end, next)) = cut {
            output.push(&string[line_start..end]).push(r#break);
            (line_start, position) = (next, position.max(next));
        }
    }
    output.push(&string[line_start..]);
    Ok(output)
}
