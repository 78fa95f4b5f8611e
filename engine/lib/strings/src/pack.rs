//! Binary records: `pack` and `unpack`.

use std::borrow::Cow;

use howdah_format::{eat, hex, take_number, take_while};
use howdah_runtime::prelude::*;

pub const FUNCTIONS: Functions = functions![pack, unpack];

const MAX_COUNT: usize = i32::MAX as usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Signed,
    Unsigned,
    Float,
}

/// How a number is laid out. The machine's own order is little-endian.
#[derive(Clone, Copy)]
struct Layout {
    size: usize,
    meaning: Meaning,
    is_big_endian: bool,
}

impl Layout {
    fn of(code: u8) -> Option<Self> {
        let size = match code {
            b'c' | b'C' => 1,
            b's' | b'S' | b'n' | b'v' => 2,
            b'i' | b'I' | b'l' | b'L' | b'N' | b'V' | b'f' | b'g' | b'G' => 4,
            b'q' | b'Q' | b'J' | b'P' | b'd' | b'e' | b'E' => 8,
            _ => return None,
        };
        let meaning = match code {
            b'c' | b's' | b'i' | b'l' | b'q' => Meaning::Signed,
            b'f' | b'g' | b'G' | b'd' | b'e' | b'E' => Meaning::Float,
            _ => Meaning::Unsigned,
        };
        Some(Self { size, meaning, is_big_endian: b"nNJGE".contains(&code) })
    }

    fn write(self, value: &Value, output: &mut StrBuf) {
        let bits = match (self.meaning, self.size) {
            (Meaning::Float, 4) => (value.to_float() as f32).to_bits().into(),
            (Meaning::Float, _) => value.to_float().to_bits(),
            _ => value.to_int() as u64,
        };
        match self.is_big_endian {
            true => output.push(&bits.to_be_bytes()[8 - self.size..]),
            false => output.push(&bits.to_le_bytes()[..self.size]),
        };
    }

    fn read(self, bytes: &[u8]) -> Value {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
        let unused = 64 - 8 * self.size;
        match (self.meaning, self.size) {
            (Meaning::Float, 4) => f64::from(f32::from_bits(bits as u32)).into(),
            (Meaning::Float, _) => f64::from_bits(bits).into(),
            (Meaning::Signed, _) => ((bits << unused) as i64 >> unused).into(),
            (Meaning::Unsigned, _) => (bits as i64).into(),
        }
    }
}

/// A code and its repeat count, which is `None` for `*`.
#[derive(Clone, Copy)]
struct Directive {
    code: u8,
    count: Option<usize>,
}

impl Directive {
    fn parse(format: &mut &[u8]) -> Option<Self> {
        let code = *format.split_off_first()?;
        Some(Self { code, count: (!eat(format, b'*')).then(|| take_number(format).unwrap_or(1)) })
    }

    fn warn(self, message: &str) {
        warning!("Type {}: {message}", Shown(&[self.code]));
    }

    fn refuse(self, message: &str) -> Thrown {
        throw!(ValueError, "Type {}: {message}", Shown(&[self.code]))
    }

    fn count_ignoring_star(self) -> usize {
        self.count.unwrap_or_else(|| {
            self.warn("'*' ignored");
            1
        })
    }

    /// How far the nibble at this index of a hexadecimal string is shifted within its byte.
    fn nibble_shift(self, index: usize) -> usize {
        4 * ((index + usize::from(self.code == b'H')) % 2)
    }
}

/// A directive of `pack`, and the values that it writes.
type Step<'a> = (Directive, Cow<'a, [Value]>);

/// Gives each directive its values. A wrong format fails before any is converted, but for text whose length `*` asks for.
fn assign<'a>(mut format: &[u8], mut values: &'a [Value]) -> PhpResult<Vec<Step<'a>>> {
    let mut plan = Vec::new();
    while let Some(mut directive) = Directive::parse(&mut format) {
        let taken = match directive.code {
            _ if directive.count > Some(MAX_COUNT) => Err("integer overflow in format string"),
            b'x' | b'X' | b'@' => {
                directive.count = Some(directive.count_ignoring_star());
                Ok(&[][..])
            }
            b'a' | b'A' | b'Z' | b'h' | b'H' => values.split_off(..1).ok_or("not enough arguments"),
            code if Layout::of(code).is_none() => Err("unknown format code"),
            _ => values.split_off(..directive.count.unwrap_or(values.len())).ok_or("too few arguments"),
        };
        let is_measured = directive.count.is_none() && Layout::of(directive.code).is_none();
        plan.push(match taken.map_err(|problem| directive.refuse(problem))? {
            [value] if is_measured && value.as_str().is_none() => (directive, vec![value.to_str()?.into()].into()),
            taken => (directive, taken.into()),
        });
    }
    if !values.is_empty() {
        warning!("{} arguments unused", values.len());
    }
    Ok(plan)
}

/// Warns of each `X` that goes back beyond the start. PHP judges that by the format, before it writes anything.
fn check_steps_back(plan: &[Step<'_>]) {
    plan.iter().fold(0, |position: usize, (directive, values)| {
        let whole_text = || values[0].to_str_lossy().len() + usize::from(directive.code == b'Z');
        let count = || directive.count.unwrap_or_else(whole_text);
        match directive.code {
            code if let Some(layout) = Layout::of(code) => position + layout.size * values.len(),
            b'@' => count(),
            b'X' => position.checked_sub(count()).unwrap_or_else(|| {
                directive.warn("outside of string");
                0
            }),
            b'h' | b'H' => position + count().div_ceil(2),
            _ => position + count(),
        }
    });
}

#[php_function]
fn pack(format: &[u8], values: Rest<'_>) -> PhpResult<StrBuf> {
    let mut output = StrBuf::new();
    let plan = assign(format, &values)?;
    if format.contains(&b'X') {
        check_steps_back(&plan);
    }
    for (directive, values) in plan {
        match (Layout::of(directive.code), &*values) {
            (Some(layout), _) => values.iter().for_each(|number| layout.write(number, &mut output)),
            (None, []) => pack_position(directive, &mut output),
            (None, [text, ..]) if b"hH".contains(&directive.code) => pack_hex(directive, &text.to_str()?, &mut output),
            (None, [text, ..]) => pack_text(directive, &text.to_str()?, &mut output),
        }
    }
    Ok(output)
}

fn pack_position(directive: Directive, output: &mut StrBuf) {
    let count = directive.count_ignoring_star();
    let length = match directive.code {
        b'x' => output.len() + count,
        b'@' => count,
        _ => output.len().saturating_sub(count),
    };
    output.push_repeated(0, length.saturating_sub(output.len())).truncate(length);
}

fn pack_text(directive: Directive, text: &[u8], output: &mut StrBuf) {
    let terminator = usize::from(directive.code == b'Z');
    let width = directive.count.unwrap_or(text.len() + terminator);
    let kept = text.len().min(width.saturating_sub(terminator));
    output.push(&text[..kept]).push_repeated(if directive.code == b'A' { b' ' } else { 0 }, width - kept);
}

fn pack_hex(directive: Directive, text: &[u8], output: &mut StrBuf) {
    if directive.count > Some(text.len()) {
        directive.warn("not enough characters in string");
    }
    let nibble = |(index, &digit): (usize, &u8)| {
        let value = hex::digit(digit).unwrap_or_else(|| {
            warning!("Type {}: illegal hex digit {}", char::from(directive.code), Shown(&[digit]));
            0
        });
        value << directive.nibble_shift(index)
    };
    let digits = &text[..text.len().min(directive.count.unwrap_or(usize::MAX))];
    output.extend(digits.chunks(2).map(|pair| pair.iter().enumerate().map(nibble).sum()));
}

struct Unpacker<'a> {
    data: &'a [u8],
    position: usize,
    fields: Array,
}

#[php_function]
fn unpack(format: &[u8], string: &[u8], #[php(default = 0)] offset: i64) -> PhpResult<OrFalse<Array>> {
    let data = usize::try_from(offset).ok().and_then(|offset| string.get(offset..));
    let data = data.ok_or_else(|| argument_error!(ValueError, 3, "must be contained in argument #2 ($data)"))?;
    let (mut format, mut unpacker) = (format, Unpacker { data, position: 0, fields: Array::new() });
    while let Some(directive) = Directive::parse(&mut format) {
        let name = take_while(&mut format, |byte| byte != b'/');
        eat(&mut format, b'/');
        let outcome = match directive.code {
            _ if directive.count > Some(MAX_COUNT) => {
                directive.warn("integer overflow");
                None
            }
            b'h' | b'H' if directive.count > Some(MAX_COUNT / 2) && unpacker.remaining() > MAX_COUNT / 2 => {
                return Err(argument_error!(ValueError, 1, "repeater must be less than or equal to {}", MAX_COUNT / 2));
            }
            b'x' | b'X' | b'@' => unpacker.seek(directive),
            b'a' | b'A' | b'Z' | b'h' | b'H' => unpacker.text(directive, name),
            code => {
                let layout =
                    Layout::of(code).ok_or_else(|| throw!(ValueError, "Invalid format type {}", Shown(&[code])))?;
                unpacker.numbers(directive, layout, name)
            }
        };
        if outcome.is_none() {
            return Ok(OrFalse::FALSE);
        }
    }
    Ok(Some(unpacker.fields).into())
}

impl<'a> Unpacker<'a> {
    fn remaining(&self) -> usize {
        self.data.len() - self.position
    }

    fn take(&mut self, directive: Directive, size: usize) -> Option<&'a [u8]> {
        if size > self.remaining() {
            let left = self.remaining();
            let verb = if left == 1 { "was" } else { "were" };
            directive.warn(&match PHP >= Php::V8_4 {
                true => format!("not enough input values, need {size} values but only {left} {verb} provided"),
                false => format!("not enough input, need {size}, have {left}"),
            });
            return None;
        }
        self.position += size;
        Some(&self.data[self.position - size..self.position])
    }

    fn seek(&mut self, directive: Directive) -> Option<()> {
        match (directive.code, directive.count) {
            (b'x', count) => {
                (0..count.unwrap_or(self.remaining())).try_for_each(|_| self.take(directive, 1).map(drop))?
            }
            (b'X', _) => self.position = self.position.saturating_sub(directive.count_ignoring_star()),
            (_, Some(0)) => {}
            (_, Some(target)) if target <= self.data.len() => self.position = target,
            _ => directive.warn("outside of string"),
        }
        Some(())
    }

    fn text(&mut self, directive: Directive, name: &[u8]) -> Option<()> {
        let is_hex = b"hH".contains(&directive.code);
        let size = directive.count.map_or(self.remaining(), |count| if is_hex { count.div_ceil(2) } else { count });
        let mut bytes = self.take(directive, size)?;
        let digit = |index: usize| hex::lower(bytes[index / 2] >> directive.nibble_shift(index))[1];
        let text = match directive.code {
            b'a' => Str::new(bytes),
            b'A' => Str::new(
                &bytes[..bytes.iter().rposition(|byte| !b"\0 \t\r\n".contains(byte)).map_or(0, |last| last + 1)],
            ),
            b'Z' => Str::new(take_while(&mut bytes, |byte| byte != 0)),
            _ => (0..directive.count.unwrap_or(2 * size)).map(digit).collect::<Vec<_>>().into(),
        };
        self.fields.set(if name.is_empty() { b"1" } else { name }, text);
        Some(())
    }

    fn numbers(&mut self, directive: Directive, layout: Layout, name: &[u8]) -> Option<()> {
        for index in 1..=directive.count.unwrap_or(self.remaining() / layout.size) {
            let number = layout.read(self.take(directive, layout.size)?);
            match (name, directive.count) {
                ([], _) => self.fields.set(index as i64, number),
                (_, Some(1)) => self.fields.set(name, number),
                _ => self.fields.set(text!("{}{index}", Shown(name)), number),
            }
        }
        Some(())
    }
}
