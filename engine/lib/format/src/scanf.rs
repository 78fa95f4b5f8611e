//! The parser of `sscanf` and `fscanf`.

use howdah_runtime::number::parse_float_prefix;
use howdah_runtime::prelude::*;

use crate::{eat, is_space, take_number, take_position, take_while};

/// The highest position that a format may name when the results go to an array.
const MAX_POSITION: usize = 255;
/// A number is read from at most this many bytes.
const MAX_NUMBER_WIDTH: usize = 63;

enum Directive {
    Space,
    Literal(u8),
    /// `target` is where the result goes, unless `*` discards it.
    Convert {
        kind: Conversion,
        width: usize,
        target: Option<usize>,
    },
}

enum Conversion {
    Position,
    /// A radix of 0 is chosen by the number's prefix.
    Integer {
        radix: u32,
        is_unsigned: bool,
    },
    Float,
    Word,
    Character,
    Set(Box<[bool; 256]>),
}

/// Scans `input`. With no `variables` the result is an array of the fields, and otherwise their number.
pub fn scan(input: &[u8], format: &[u8], variables: &[Out<'_>]) -> PhpResult {
    let until_nul = |text| take_while(&mut { text }, |byte| byte != 0);
    let (input, (directives, field_count)) = (until_nul(input), compile(until_nul(format), variables.len())?);
    let mut fields: Array = (0..field_count).map(|_| Value::NULL).collect();
    let (mut rest, mut converted, mut ran_out) = (input, 0_i64, false);
    for directive in &directives {
        if matches!(directive, Directive::Space) {
            take_while(&mut rest, is_space);
            continue;
        }
        let Directive::Convert { kind, width, target } = directive else {
            ran_out = rest.is_empty();
            if matches!(directive, Directive::Literal(byte) if eat(&mut rest, *byte)) { continue } else { break }
        };
        if !matches!(kind, Conversion::Position | Conversion::Character | Conversion::Set(_)) {
            take_while(&mut rest, is_space);
        }
        let Some((value, length)) = kind.read(rest, *width, input.len() - rest.len()) else {
            ran_out = rest.is_empty() || (matches!(rest, b"+" | b"-") && !matches!(kind, Conversion::Set(_)));
            break;
        };
        match target {
            Some(index) if variables.is_empty() => fields.set(*index as i64, value),
            Some(index) => variables[*index].assign(value)?,
            None => {}
        }
        (rest, converted) = (&rest[length..], converted + 1);
    }
    Ok(match (ran_out && converted == 0, variables.is_empty()) {
        (true, true) => Value::NULL,
        (true, false) => (-1_i64).into(),
        (false, true) => fields.into(),
        (false, false) => converted.into(),
    })
}

/// The format's directives, and the number of fields that it fills.
fn compile(mut format: &[u8], variable_count: usize) -> PhpResult<(Vec<Directive>, usize)> {
    let (mut directives, mut targets) = (Vec::new(), Targets { variable_count, is_positional: None, uses: Vec::new() });
    while let Some(&byte) = format.split_off_first() {
        directives.push(if is_space(byte) {
            Directive::Space
        } else if byte != b'%' || eat(&mut format, b'%') {
            Directive::Literal(byte)
        } else {
            let target = if eat(&mut format, b'*') { None } else { Some(targets.claim(take_position(&mut format))?) };
            let width = take_number(&mut format).filter(|&width| width > 0).unwrap_or(usize::MAX);
            _ = eat(&mut format, b'l') || eat(&mut format, b'L') || eat(&mut format, b'h');
            Directive::Convert { kind: Conversion::parse(&mut format)?, width, target }
        });
    }
    Ok((directives, targets.check()?))
}

/// Which variables the conversions assign.
struct Targets {
    variable_count: usize,
    is_positional: Option<bool>,
    uses: Vec<usize>,
}

impl Targets {
    fn claim(&mut self, position: Option<usize>) -> PhpResult<usize> {
        if *self.is_positional.get_or_insert(position.is_some()) != position.is_some() {
            return Err(throw!(ValueError, "cannot mix \"%\" and \"%n$\" conversion specifiers"));
        }
        let most = if self.variable_count > 0 { self.variable_count } else { MAX_POSITION };
        let index = match position {
            Some(position) if (1..=most).contains(&position) => position - 1,
            Some(_) => return Err(throw!(ValueError, "\"%n$\" argument index out of range")),
            None if self.variable_count == 0 || self.uses.len() < most => self.uses.len(),
            None => return Err(throw!(ValueError, "Different numbers of variable names and field specifiers")),
        };
        self.uses.resize(self.uses.len().max(index + 1), 0);
        self.uses[index] += 1;
        Ok(index)
    }

    fn check(mut self) -> PhpResult<usize> {
        self.uses.resize(self.uses.len().max(self.variable_count), 0);
        match self.uses.iter().find(|&&uses| uses > 1 || (uses == 0 && self.variable_count > 0)) {
            Some(0) => Err(throw!(ValueError, "Variable is not assigned by any conversion specifiers")),
            Some(_) => Err(throw!(ValueError, "Variable is assigned by multiple \"%n$\" conversion specifiers")),
            None => Ok(self.uses.len()),
        }
    }
}

impl Conversion {
    fn parse(format: &mut &[u8]) -> PhpResult<Self> {
        let signed = |radix| Self::Integer { radix, is_unsigned: false };
        Ok(match format.split_off_first().copied().unwrap_or(0) {
            b'n' => Self::Position,
            b'd' | b'D' => signed(10),
            b'i' => signed(0),
            b'o' => signed(8),
            b'x' | b'X' => signed(16),
            b'u' => Self::Integer { radix: 10, is_unsigned: true },
            b'f' | b'e' | b'E' | b'g' => Self::Float,
            b's' => Self::Word,
            b'c' => Self::Character,
            b'[' => Self::Set(parse_set(format).ok_or_else(|| throw!(ValueError, "Unmatched [ in format string"))?),
            // PHP's message is a C string, which ends where the format does.
            0 => return Err(throw!(ValueError, "Bad scan conversion character \"")),
            other => return Err(throw!(ValueError, "Bad scan conversion character \"{}\"", Shown(&[other]))),
        })
    }

    /// The value at the start of `rest`, and its length.
    fn read(&self, rest: &[u8], width: usize, position: usize) -> Option<(Value, usize)> {
        let limited = |most: usize| &rest[..rest.len().min(width).min(most)];
        let text = |text: &[u8]| (Str::new(text).into(), text.len());
        let word = |most| text(take_while(&mut limited(most), |byte| !is_space(byte)));
        match self {
            Self::Position => Some(((position as i64).into(), 0)),
            _ if rest.is_empty() => None,
            Self::Integer { radix, is_unsigned } => read_integer(limited(MAX_NUMBER_WIDTH), *radix, *is_unsigned),
            Self::Float => {
                let (number, length) = parse_float_prefix(limited(MAX_NUMBER_WIDTH));
                (length > 0).then(|| (number.into(), length))
            }
            Self::Word => Some(word(width)),
            Self::Character => Some(word(if width == usize::MAX { 1 } else { width })),
            Self::Set(members) => Some(text(take_while(&mut limited(width), |byte| members[usize::from(byte)])))
                .filter(|(_, length)| *length > 0),
        }
    }
}

fn parse_set(format: &mut &[u8]) -> Option<Box<[bool; 256]>> {
    let is_negated = eat(format, b'^');
    // A bracket that comes first is a member.
    let end = 1 + memchr::memchr(b']', format.get(1..)?)?;
    let (mut list, mut members) = (&format[..end], Box::new([is_negated; 256]));
    *format = &format[end + 1..];
    while let [first, b'-', last, rest @ ..] | [first @ last, rest @ ..] = list {
        members[usize::from(*first.min(last))..=usize::from(*first.max(last))].fill(!is_negated);
        list = rest;
    }
    Some(members)
}

fn read_integer(text: &[u8], radix: u32, is_unsigned: bool) -> Option<(Value, usize)> {
    let mut rest = text;
    let is_negative = !eat(&mut rest, b'+') && eat(&mut rest, b'-');
    let radix = match (radix, rest) {
        (0 | 16, [b'0', b'x' | b'X', digit, ..]) if digit.is_ascii_hexdigit() && rest.len() == text.len() => {
            rest = &rest[2..];
            16
        }
        (0, [b'0', ..]) => 8,
        (0, _) => 10,
        _ => radix,
    };
    let digits = str::from_utf8(take_while(&mut rest, |byte| char::from(byte).is_digit(radix))).ok()?;
    let size = u64::from_str_radix(digits, radix).map_or(i128::from(u64::MAX) + 1, i128::from);
    let number = if is_negative { -size } else { size };
    let value = if is_unsigned {
        let number = if size > u64::MAX.into() { u64::MAX } else { number as u64 };
        i64::try_from(number).map_or_else(|_| text!("{number}").into(), Value::from)
    } else {
        (number.clamp(i64::MIN.into(), i64::MAX.into()) as i64).into()
    };
    (!digits.is_empty()).then_some((value, text.len() - rest.len()))
}
