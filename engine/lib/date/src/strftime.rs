//! The conversions of C's `strftime`, with GNU's flags, in the "C" locale.

use crate::civil::Civil;
use crate::moment::Moment;
use crate::zone::format_offset;

/// Wider fields than this are a mistake, and would only exhaust memory.
const MAX_WIDTH: usize = 8192;

enum Field {
    /// A value, with its usual width and padding.
    Number(i64, usize, u8),
    Text(String),
}

/// Formats `moment`, calling its zone `zone_name`.
pub fn format(format: &[u8], moment: &Moment, zone_name: &str) -> Vec<u8> {
    let mut output = Vec::new();
    let mut rest = format;
    while let Some(start) = rest.iter().position(|&byte| byte == b'%') {
        output.extend(&rest[..start]);
        rest = &rest[start..];
        let run = |from: usize, set: &[u8]| from + rest[from..].iter().take_while(|byte| set.contains(byte)).count();
        let flags_end = run(1, b"_-0^#");
        let width_end = run(flags_end, b"0123456789");
        let letter_at = run(width_end, b"EO").min(width_end + 1);
        let digits = rest[flags_end..width_end].iter();
        let width = digits.fold(0, |width, digit| (width * 10 + usize::from(digit - b'0')).min(MAX_WIDTH));
        let end = rest.len().min(letter_at + 1);
        match rest.get(letter_at).and_then(|&letter| field(letter, moment, zone_name)) {
            Some(field) => output.extend(pad(field, &rest[1..flags_end], width).bytes()),
            None => output.extend(&rest[..end]),
        }
        rest = &rest[end..];
    }
    output.extend(rest);
    output
}

fn pad(field: Field, flags: &[u8], width: usize) -> String {
    let padding = flags.iter().copied().rfind(|flag| b"_-0".contains(flag));
    match field {
        Field::Number(number, usual_width, usual_padding) => {
            match (padding.unwrap_or(usual_padding), usual_width.max(width)) {
                (b'0', width) => format!("{number:0width$}"),
                (b'_', width) => format!("{number:width$}"),
                _ => format!("{number:width$}"),
            }
        }
        Field::Text(text) if flags.contains(&b'^') || flags.contains(&b'#') => {
            format!("{:>width$}", text.to_uppercase())
        }
        Field::Text(text) => format!("{text:>width$}"),
    }
}

fn field(letter: u8, moment: &Moment, zone_name: &str) -> Option<Field> {
    let local = moment.local();
    let text = |text: &str| Field::Text(text.to_owned());
    let composite = |parts: &[u8]| text(&String::from_utf8_lossy(&format(parts, moment, zone_name)));
    Some(match letter {
        b'a' => text(&local.weekday_name()[..3]),
        b'A' => text(local.weekday_name()),
        b'b' | b'h' => text(&local.month_name()[..3]),
        b'B' => text(local.month_name()),
        b'p' => text(if local.hour < 12 { "AM" } else { "PM" }),
        b'P' => text(if local.hour < 12 { "am" } else { "pm" }),
        b'z' => text(&format_offset(moment.rule().offset, "")),
        b'Z' => text(zone_name),
        b'n' => text("\n"),
        b't' => text("\t"),
        b'%' => text("%"),
        b'c' => composite(b"%a %b %e %H:%M:%S %Y"),
        b'D' | b'x' => composite(b"%m/%d/%y"),
        b'F' => composite(b"%Y-%m-%d"),
        b'r' => composite(b"%I:%M:%S %p"),
        b'R' => composite(b"%H:%M"),
        b'T' | b'X' => composite(b"%H:%M:%S"),
        // The C library reads the fields back in the process's own zone, which is taken to be UTC.
        b's' => Field::Number(local.epoch_seconds().wrapping_sub(3600 * i64::from(moment.rule().is_dst)), 1, b'0'),
        _ => number(letter, &local)?,
    })
}

fn number(letter: u8, local: &Civil) -> Option<Field> {
    let (value, width) = match letter {
        b'C' => (local.year.div_euclid(100), 2),
        b'd' | b'e' => (local.day, 2),
        b'g' => (local.iso_week().0.rem_euclid(100), 2),
        b'G' => (local.iso_week().0, 1),
        b'H' | b'k' => (local.hour, 2),
        b'I' | b'l' => (local.hour12(), 2),
        b'j' => (local.day_of_year() + 1, 3),
        b'm' => (local.month, 2),
        b'M' => (local.minute, 2),
        b'S' => (local.second, 2),
        b'u' => (local.iso_weekday(), 1),
        b'U' => ((local.day_of_year() + 7 - local.weekday()) / 7, 2),
        b'V' => (local.iso_week().1, 2),
        b'w' => (local.weekday(), 1),
        b'W' => ((local.day_of_year() + 8 - local.iso_weekday()) / 7, 2),
        b'y' => (local.year.rem_euclid(100), 2),
        b'Y' => (local.year, 1),
        _ => return None,
    };
    Some(Field::Number(value, width, if b"ekl".contains(&letter) { b'_' } else { b'0' }))
}
