//! Numbers to text and back, by PHP's rules.

/// An `int` or a `float`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    Float(f64),
}

impl Number {
    #[inline]
    pub fn to_float(self) -> f64 {
        match self {
            Self::Int(number) => number as f64,
            Self::Float(number) => number,
        }
    }
}

impl From<Number> for crate::Value {
    #[inline]
    fn from(number: Number) -> Self {
        match number {
            Number::Int(number) => number.into(),
            Number::Float(number) => number.into(),
        }
    }
}

/// The number that a string starts with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NumericPrefix {
    pub number: Number,
    /// Nothing but white space follows it.
    pub is_whole: bool,
    /// It was written as an integer, but is too large for one.
    pub overflowed: bool,
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The length of the decimal number at the start of `text`, and whether it is written as an integer.
fn measure(text: &[u8]) -> (usize, bool) {
    let digits_from = |start: usize| text.iter().skip(start).take_while(|byte| byte.is_ascii_digit()).count();
    let sign_at = |at: usize| usize::from(matches!(text.get(at), Some(b'+' | b'-')));
    let whole = digits_from(sign_at(0));
    let integer_end = sign_at(0) + whole;
    let mut end = integer_end;
    if text.get(end) == Some(&b'.') && whole + digits_from(end + 1) > 0 {
        end += 1 + digits_from(end + 1);
    } else if whole == 0 {
        return (0, false);
    }
    if matches!(text.get(end), Some(b'e' | b'E')) && digits_from(end + 1 + sign_at(end + 1)) > 0 {
        end += 1 + sign_at(end + 1);
        end += digits_from(end);
    }
    (end, end == integer_end)
}

/// Reads the number at the start of a string, after any white space.
#[inline]
pub fn numeric_prefix(text: &[u8]) -> Option<NumericPrefix> {
    if *text.first()? > b'9' { None } else { read_prefix(text) }
}

/// The value of a text that is nothing but digits, and too few of them to overflow.
#[inline]
pub fn short_digits(text: &[u8]) -> Option<i64> {
    let append = |number: i64, digit: &u8| digit.is_ascii_digit().then(|| number * 10 + i64::from(digit - b'0'));
    (1..=18).contains(&text.len()).then(|| text.iter().try_fold(0, append))?
}

fn read_prefix(text: &[u8]) -> Option<NumericPrefix> {
    if let Some(number) = short_digits(text) {
        return Some(NumericPrefix { number: Number::Int(number), is_whole: true, overflowed: false });
    }
    let text = &text[text.iter().take_while(|&&byte| is_space(byte)).count()..];
    let (length, is_integer) = measure(text);
    let digits = std::str::from_utf8(&text[..length]).ok()?;
    let integer = if is_integer { digits.parse().ok() } else { None };
    let number = match integer {
        Some(integer) => Number::Int(integer),
        None => Number::Float(digits.parse().ok()?),
    };
    Some(NumericPrefix {
        number,
        is_whole: text[length..].iter().all(|&byte| is_space(byte)),
        overflowed: is_integer && integer.is_none(),
    })
}

/// The number that a string is, if `is_numeric` accepts it.
pub fn parse_numeric(text: &[u8]) -> Option<Number> {
    numeric_prefix(text).filter(|prefix| prefix.is_whole).map(|prefix| prefix.number)
}

/// C's `strtod` for decimal numbers: the value at the very start of `text`, and how many bytes it takes.
pub fn parse_float_prefix(text: &[u8]) -> (f64, usize) {
    let (length, _) = measure(text);
    (std::str::from_utf8(&text[..length]).ok().and_then(|digits| digits.parse().ok()).unwrap_or(0.0), length)
}

/// Whether a float lies within the range of an `int`.
#[inline]
pub fn fits_int(number: f64) -> bool {
    number >= i64::MIN as f64 && number < i64::MAX as f64
}

/// `(int)` of a float: wraps around when it is out of range, and is zero when it is not finite.
#[inline]
pub fn float_to_int(number: f64) -> i64 {
    if fits_int(number) {
        number as i64
    } else if number.is_finite() {
        (number % 18446744073709551616.0) as i128 as i64
    } else {
        0
    }
}

/// A float in its shortest form that reads back the same: `serialize_precision=-1`.
pub const SHORTEST: i64 = -1;

/// A float as PHP prints it with this many significant digits, or with [`SHORTEST`].
pub fn format_float(number: f64, precision: i64) -> String {
    format_within(number, precision, precision.max(1))
}

/// As [`format_float`], for `serialize` and JSON. With a precision of zero, those give even one digit an exponent.
pub fn format_stored_float(number: f64, precision: i64) -> String {
    if number == 0.0 && precision == 0 { "0.0E+0".into() } else { format_within(number, precision, precision) }
}

/// A number with more than `widest` digits before the point gets an exponent.
fn format_within(number: f64, precision: i64, widest: i64) -> String {
    if !number.is_finite() {
        return if number.is_nan() {
            "NAN"
        } else if number > 0.0 {
            "INF"
        } else {
            "-INF"
        }
        .to_owned();
    }
    let (digits, point) = significant_digits(number.abs(), precision);
    let mut text = String::with_capacity(32);
    text.extend(number.is_sign_negative().then_some('-'));
    let widest = if precision == SHORTEST { 17 } else { widest };
    if number != 0.0 && (point < -3 || i64::from(point) > widest) {
        let (first, rest) = digits.split_at(1);
        text += &format!("{first}.{}E{:+}", if rest.is_empty() { "0" } else { rest }, point - 1);
    } else if point <= 0 {
        text.extend(["0.", &"0".repeat(-point as usize), &digits]);
    } else if let Some((whole, fraction)) =
        digits.split_at_checked(point as usize).filter(|(_, fraction)| !fraction.is_empty())
    {
        text.extend([whole, ".", fraction]);
    } else {
        text.extend([digits.as_str(), &"0".repeat(point as usize - digits.len())]);
    }
    text
}

/// The correctly rounded digits of a finite, positive float without trailing zeros, and where its point stands.
pub fn significant_digits(number: f64, precision: i64) -> (String, i32) {
    if precision == SHORTEST || number == 0.0 {
        return digits_of(zmij::Buffer::new().format_finite(number));
    }
    let count = precision.clamp(1, 800) as usize;
    // A normal float holds this many digits for sure, so its shortest form rounds as its exact one does, but for a tie.
    if count <= f64::DIGITS as usize && number.is_normal() {
        let (mut digits, point) = significant_digits(number, SHORTEST);
        match *digits.as_bytes().get(count..).unwrap_or_default() {
            [b'5'] => {}
            [b'5'..=b'9', ..] => {
                digits.truncate(digits[..count].trim_end_matches('9').len());
                let Some(last) = digits.pop() else { return ("1".to_owned(), point + 1) };
                digits.push(char::from(last as u8 + 1));
                return (digits, point);
            }
            _ => {
                digits.truncate(digits[..count.min(digits.len())].trim_end_matches('0').len());
                return (digits, point);
            }
        }
    }
    digits_of(&format!("{number:.*e}", count - 1))
}

/// Takes apart a number without a sign, which may have a point and an exponent.
fn digits_of(text: &str) -> (String, i32) {
    let (mantissa, exponent) = text.split_at(text.bytes().position(|byte| byte == b'e').unwrap_or(text.len()));
    let mut digits = String::with_capacity(mantissa.len());
    let mut point = mantissa.bytes().take_while(|&byte| byte != b'.').count() as i32;
    for digit in mantissa.bytes().filter(u8::is_ascii_digit) {
        if digit == b'0' && digits.is_empty() { point -= 1 } else { digits.push(digit.into()) }
    }
    digits.truncate(digits.trim_end_matches('0').len());
    if digits.is_empty() {
        return ("0".to_owned(), 1);
    }
    (digits, point + exponent.get(1..).and_then(|exponent| exponent.parse::<i32>().ok()).unwrap_or(0))
}
