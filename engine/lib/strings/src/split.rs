//! From a string to its pieces, and back.

use std::cell::RefCell;

use howdah_runtime::prelude::*;

use crate::byte_set::ByteSet;
use crate::search::occurrences;
use crate::{not_empty, part_of, positive};

pub const FUNCTIONS: Functions = functions![explode, implode, str_split, strtok, str_word_count];

/// The string that `strtok` is working through, and how far it has come.
static TOKENIZED: RequestLocal<RefCell<Option<(Str, usize)>>> = RequestLocal::new();

#[php_function]
fn explode(separator: &[u8], string: &Str, #[php(default = PHP_INT_MAX)] limit: i64) -> PhpResult<Array> {
    not_empty(separator, 1)?;
    let cuts = match limit {
        0.. => (limit as usize).saturating_sub(1),
        _ => (occurrences(string, separator).count() + 1).saturating_sub(limit.unsigned_abs() as usize),
    };
    let (mut pieces, mut start) = (Array::new(), 0);
    for end in occurrences(string, separator).take(cuts) {
        pieces.push(Str::new(&string[start..end]));
        start = end + separator.len();
    }
    if limit >= 0 {
        pieces.push(part_of(string, &string[start..]));
    }
    Ok(pieces)
}

#[php_function(alias = "join")]
fn implode(
    #[php(type = "array|string")] separator: &Value,
    #[php(default = null)] array: Option<&Array>,
) -> PhpResult<Str> {
    let (separator, pieces): (&[u8], _) = match (separator.kind(), array) {
        (Kind::Str(separator), Some(pieces)) => (separator, pieces),
        (Kind::Array(pieces), None) => (b"", pieces),
        (_, Some(_)) => return Err(argument_error!(TypeError, 1, "must be of type string, array given")),
        (_, None) => {
            let name = howdah_runtime::call::running_function().map(Function::name).unwrap_or_default();
            let complaint = match PHP >= Php::V8_4 {
                true => {
                    "If argument #1 ($separator) is of type string, argument #2 ($array) must be of type array, null given"
                }
                false => "Argument #1 ($array) must be of type array, string given",
            };
            return Err(throw!(TypeError, "{name}(): {complaint}"));
        }
    };
    if let Some(only) = pieces.values().next().filter(|_| pieces.len() == 1) {
        return only.to_str();
    }
    let size = |piece: &Value| piece.as_str().map_or(2, |text| text.len()) + separator.len();
    let mut output = StrBuf::with_capacity(pieces.values().map(size).sum());
    for (index, piece) in pieces.values().enumerate() {
        if index > 0 {
            output.push(separator);
        }
        match piece.kind() {
            Kind::Str(text) => output.push(text),
            Kind::Int(number) => output.push_int(number),
            _ => output.push(piece.to_str()?),
        };
    }
    Ok(output.finish())
}

#[php_function]
fn str_split(string: &[u8], #[php(default = 1)] length: i64) -> PhpResult<Array> {
    Ok(string.chunks(positive(length, 2)?).map(Str::new).collect())
}

#[php_function]
fn strtok(string: &Str, #[php(default = null)] token: Option<&Str>) -> OrFalse<Str> {
    if token.is_some() {
        TOKENIZED.replace(Some((string.clone(), 0)));
    } else if PHP >= Php::V8_3 && TOKENIZED.borrow().is_none() {
        warning!("Both arguments must be provided when starting tokenization");
    }
    let separators = ByteSet::of(token.unwrap_or(string));
    let mut tokenized = TOKENIZED.borrow_mut();
    let Some((text, position)) = &mut *tokenized else { return OrFalse::FALSE };
    let mut rest = &text[*position..];
    howdah_format::take_while(&mut rest, |byte| separators.contains(byte));
    let found = howdah_format::take_while(&mut rest, |byte| !separators.contains(byte));
    let (found, was_exhausted) = ((!found.is_empty()).then(|| Str::new(found)), *position == text.len());
    *position = text.len() - rest.len().saturating_sub(1);
    // PHP forgets a string of which only separators were left.
    if found.is_none() && !was_exhausted {
        *tokenized = None;
    }
    found.into()
}

#[php_function(returns = "array|int")]
fn str_word_count(
    string: &[u8],
    #[php(default = 0)] format: i64,
    #[php(default = null)] characters: Option<&[u8]>,
) -> PhpResult {
    if !(0..=2).contains(&format) {
        return Err(argument_error!(ValueError, 2, "must be a valid format value"));
    }
    let extra = ByteSet::with_ranges(characters.filter(|_| !string.is_empty()).unwrap_or_default());
    // Apostrophes and hyphens are parts of words, except at the edges of the text.
    let is_stray =
        |byte: Option<&u8>, marks: &[u8]| byte.is_some_and(|&byte| marks.contains(&byte) && !extra.contains(byte));
    let start = usize::from(is_stray(string.first(), b"'-"));
    let end = start.max(string.len() - usize::from(is_stray(string.last(), b"-")));
    let pieces = string[start..end]
        .split(|&byte| !(byte.is_ascii_alphabetic() || b"'-".contains(&byte) || extra.contains(byte)));
    let placed =
        pieces.scan(start, |next, piece| Some((std::mem::replace(next, *next + piece.len() + 1) as i64, piece)));
    let words = placed.filter(|(_, word)| !word.is_empty());
    Ok(match format {
        0 => words.count().into(),
        1 => words.map(|(_, word)| Str::new(word)).collect::<Array>().into(),
        _ => Array::from_pairs(words.map(|(position, word)| (position, Str::new(word)))).into(),
    })
}
