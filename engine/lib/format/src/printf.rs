//! The formatter of `printf` and its family.

use std::cell::Cell;

use howdah_runtime::number::format_float;
use howdah_runtime::prelude::*;

use crate::{eat, take_number, take_position};

const LIMIT: usize = i32::MAX as usize;
/// How messages word the range of a width or a precision.
const UP_TO: &str = if PHP.is_at_least(Php::V8_4) { "between 0 and" } else { "greater than zero and less than" };
const DEFAULT_PRECISION: i64 = 6;
const MAX_FLOAT_PRECISION: i64 = 53;

/// What `%f` and `%g` write for a decimal point, once `setlocale` has chosen one.
pub static LOCALE_DECIMAL_POINT: RequestLocal<Cell<Option<u8>>> = RequestLocal::new();

/// Formats the variadic arguments of a function that has `other_parameters` before them.
pub fn format(template: &[u8], values: &[Value], other_parameters: usize) -> PhpResult<StrBuf> {
    render(template, values)?.map_err(|needed| {
        let (needed, given) = (needed + other_parameters, values.len() + other_parameters);
        throw!(ArgumentCountError, "{needed} arguments are required, {given} given")
    })
}

/// Formats the elements of an array, as `vprintf` does.
pub fn format_array(template: &[u8], values: &Array) -> PhpResult<StrBuf> {
    let values: Vec<Value> = values.values().map(Value::from).collect();
    render(template, &values)?
        .map_err(|needed| throw!(ValueError, "The arguments array must contain {needed} items, {} given", values.len()))
}

/// The text, or else the number of values that it would take.
fn render(template: &[u8], values: &[Value]) -> PhpResult<Result<StrBuf, usize>> {
    let mut output = StrBuf::with_capacity(template.len() + 32);
    let mut parser = Parser { rest: template, values, next: 0, needed: 0 };
    while let Some(start) = memchr::memchr(b'%', parser.rest) {
        output.push(&parser.rest[..start]);
        parser.rest = &parser.rest[start + 1..];
        if eat(&mut parser.rest, b'%') {
            output.push_byte(b'%');
        } else if parser.write_plainly(&mut output).is_some() {
            parser.rest = &parser.rest[1..];
        } else if let Some((conversion, value)) = parser.conversion()? {
            let letter = parser.rest.split_off_first();
            let letter = letter.ok_or_else(|| throw!(ValueError, "Missing format specifier at end of string"))?;
            conversion.write(*letter, value, &mut output)?;
        }
    }
    output.push(parser.rest);
    Ok(if parser.needed > values.len() { Err(parser.needed) } else { Ok(output) })
}

struct Parser<'a> {
    rest: &'a [u8],
    values: &'a [Value],
    /// The value for the next conversion that names none.
    next: usize,
    needed: usize,
}

struct Conversion {
    padding: u8,
    is_left_aligned: bool,
    shows_plus: bool,
    width: usize,
    precision: Option<i64>,
}

impl<'a> Parser<'a> {
    /// Writes the commonest conversions, a bare `%s` of a string or `%d` of an `int`, if one is next.
    fn write_plainly(&mut self, output: &mut StrBuf) -> Option<()> {
        match (self.rest.first()?, self.values.get(self.next)?.kind()) {
            (b's', Kind::Str(text)) => output.push(text),
            (b'd' | b's', Kind::Int(number)) => output.push_int(number),
            _ => return None,
        };
        self.next += 1;
        self.needed = self.needed.max(self.next);
        Some(())
    }

    fn position(&mut self) -> PhpResult<Option<usize>> {
        match take_position(&mut self.rest).or(self.rest.starts_with(b"$").then_some(0)) {
            Some(0 | LIMIT..) => {
                Err(throw!(ValueError, "Argument number specifier must be greater than zero and less than {LIMIT}"))
            }
            position => Ok(position),
        }
    }

    fn value(&mut self, position: Option<usize>) -> Option<&'a Value> {
        self.next += usize::from(position.is_none());
        let position = position.unwrap_or(self.next);
        self.needed = self.needed.max(position);
        self.values.get(position - 1).map(Value::plain)
    }

    /// The integer that a `*` stands for, if its value was given.
    fn starred(&mut self, what: &str) -> PhpResult<Option<i64>> {
        let position = self.position()?;
        let as_int = |value: &Value| value.as_int().ok_or_else(|| throw!(ValueError, "{what} must be an integer"));
        self.value(position).map(as_int).transpose()
    }

    /// Reads up to the conversion's letter. Gives `None` if a value is missing.
    #[inline(never)]
    fn conversion(&mut self) -> PhpResult<Option<(Conversion, &'a Value)>> {
        let position = self.position()?;
        let mut conversion = self.flags()?;
        let (width, most) = match eat(&mut self.rest, b'*') {
            true => (self.starred("Width")?.map(|width| width as usize), LIMIT),
            false => (take_number(&mut self.rest).or(Some(0)), LIMIT - 1),
        };
        let Some(width) = width else { return Ok(None) };
        if width > most {
            return Err(throw!(ValueError, "Width must be {UP_TO} {LIMIT}"));
        }
        conversion.width = width;
        if eat(&mut self.rest, b'.') && matches!(self.rest, [b'*' | b'0'..=b'9', ..]) {
            let Some(precision) = self.precision()? else { return Ok(None) };
            conversion.precision = Some(precision);
        }
        eat(&mut self.rest, b'l');
        Ok(self.value(position).map(|value| (conversion, value)))
    }

    fn flags(&mut self) -> PhpResult<Conversion> {
        let mut conversion =
            Conversion { padding: b' ', is_left_aligned: false, shows_plus: false, width: 0, precision: None };
        loop {
            match self.rest {
                [padding @ (b' ' | b'0'), rest @ ..] | [b'\'', padding, rest @ ..] => {
                    (conversion.padding, self.rest) = (*padding, rest)
                }
                [b'\''] => return Err(throw!(ValueError, "Missing padding character")),
                [b'-', rest @ ..] => (conversion.is_left_aligned, self.rest) = (true, rest),
                [b'+', rest @ ..] => (conversion.shows_plus, self.rest) = (true, rest),
                _ => return Ok(conversion),
            }
        }
    }

    fn precision(&mut self) -> PhpResult<Option<i64>> {
        if !eat(&mut self.rest, b'*') {
            return match take_number(&mut self.rest).unwrap_or(0) {
                LIMIT.. => Err(throw!(ValueError, "Precision must be {UP_TO} {LIMIT}")),
                precision => Ok(Some(precision as i64)),
            };
        }
        match self.starred("Precision")? {
            Some(precision) if !(-1..=LIMIT as i64).contains(&precision) => {
                Err(throw!(ValueError, "Precision must be between -1 and {LIMIT}"))
            }
            precision => Ok(precision),
        }
    }
}

impl Conversion {
    #[inline(never)]
    fn write(mut self, letter: u8, value: &Value, output: &mut StrBuf) -> PhpResult<()> {
        if self.precision == Some(-1) && !b"gGhH".contains(&letter) {
            return Err(throw!(ValueError, "Precision -1 is only supported for %g, %G, %h and %H"));
        }
        let start = output.len();
        let mut has_sign = false;
        match letter {
            b's' => {
                let text = value.to_str()?;
                let limit = self.precision.map_or(usize::MAX, |limit| limit as usize);
                output.push(&text[..text.len().min(limit)]);
            }
            b'd' | b'u' => {
                let number = value.to_int();
                has_sign = letter == b'd' && (number < 0 || self.shows_plus);
                match letter {
                    b'u' => write!(output, "{}", number as u64),
                    _ => _ = output.push(if has_sign && number >= 0 { "+" } else { "" }).push_int(number),
                }
                // Zeros on the right would change the number.
                if self.is_left_aligned && self.padding == b'0' {
                    self.padding = b' ';
                }
            }
            b'b' | b'o' | b'x' | b'X' => self.write_bits(letter, value.to_int(), output),
            b'e' | b'E' | b'f' | b'F' | b'g' | b'G' | b'h' | b'H' => {
                self.write_float(letter, value.to_float(), output);
                has_sign = matches!(output[start], b'+' | b'-');
            }
            b'c' | b'%' => {
                output.push_byte(if letter == b'c' { value.to_int() as u8 } else { letter });
                self.width = 0;
            }
            _ => return Err(throw!(ValueError, "Unknown format specifier \"{}\"", Shown(&[letter]))),
        }
        let missing = self.width.saturating_sub(output.len() - start);
        output.push_repeated(self.padding, missing);
        if !self.is_left_aligned {
            output[start + usize::from(has_sign && self.padding == b'0')..].rotate_right(missing);
        }
        Ok(())
    }

    fn write_bits(&self, letter: u8, number: i64, output: &mut StrBuf) {
        match letter {
            // PHP cuts these to nothing when they have a precision.
            _ if self.precision.is_some() => {}
            b'b' => write!(output, "{number:b}"),
            b'o' => write!(output, "{number:o}"),
            b'x' => write!(output, "{number:x}"),
            _ => write!(output, "{number:X}"),
        };
    }

    fn write_float(&mut self, letter: u8, number: f64, output: &mut StrBuf) {
        let mut precision = self.precision.unwrap_or(DEFAULT_PRECISION);
        if precision > MAX_FLOAT_PRECISION {
            notice!(
                "Requested precision of {precision} digits was truncated to PHP maximum of {MAX_FLOAT_PRECISION} digits"
            );
            precision = MAX_FLOAT_PRECISION;
        }
        if !number.is_finite() {
            output.push(if PHP >= Php::V8_4 && number < 0.0 { "-" } else { "" });
            output.push(if number.is_nan() { "NaN" } else { "INF" });
            self.width = 0;
            return;
        }
        let is_general = b"gGhH".contains(&letter);
        let is_negative = if is_general { number.is_sign_negative() } else { number < 0.0 };
        output.push(if is_negative {
            "-"
        } else if self.shows_plus {
            "+"
        } else {
            ""
        });
        let (start, size, decimals) = (output.len(), number.abs(), precision as usize);
        match letter {
            b'f' | b'F' => write!(output, "{size:.decimals$}"),
            b'e' | b'E' => _ = output.push(format!("{size:.decimals$E}").replace('E', "E+").replace("+-", "-")),
            _ => _ = output.push(format_float(size, precision)),
        }
        let point = LOCALE_DECIMAL_POINT.get().filter(|_| b"fgG".contains(&letter)).unwrap_or(b'.');
        for byte in &mut output[start..] {
            match byte {
                b'.' => *byte = point,
                b'E' if letter.is_ascii_lowercase() => *byte = b'e',
                _ => {}
            }
        }
    }
}
