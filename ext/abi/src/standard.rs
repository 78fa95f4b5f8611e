//! The routines of PHP's standard library that extensions share: text, numbers and mail.

use howdah_random::{DefaultEngine, Source};
use howdah_runtime::number::{SHORTEST, significant_digits};

use crate::prelude::*;

/// Calls a built-in function that cannot throw, and gives its result if that is a string.
pub(crate) fn builtin(name: &'static str, arguments: &[Value]) -> Option<Str> {
    exception::set_aside(|| howdah_runtime::builtin::call(name, arguments)).ok()?.as_str().map(owned)
}

#[unsafe(export_name = symbol!(before V8_4, php_base64_encode))]
extern "C-unwind" fn php_base64_encode(bytes: CBytes, length: usize) -> Option<Str> {
    builtin("base64_encode", &[bytes.take(length).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_base64_decode_ex(text: CBytes, length: usize, strict: bool) -> Option<Str> {
    builtin("base64_decode", &[text.take(length).into(), strict.into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_addslashes(text: Lent<'_, Str>) -> Option<Str> {
    builtin("addslashes", &[(&*text).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_addcslashes_str(text: CBytes, length: usize, characters: CBytes, count: usize) -> Option<Str> {
    builtin("addcslashes", &[text.take(length).into(), characters.take(count).into()])
}

/// Unlike `zend_str_tolower`, this follows the locale.
#[unsafe(export_name = symbol!(before V8_4, php_strtolower))]
extern "C-unwind" fn php_strtolower(text: CBuffer, length: usize) -> CBuffer {
    // SAFETY: any byte is a valid argument.
    text.take(length).iter_mut().for_each(|byte| *byte = unsafe { libc::tolower((*byte).into()) } as u8);
    text
}

#[unsafe(export_name = symbol!(before V8_4, php_escape_shell_cmd))]
extern "C-unwind" fn php_escape_shell_cmd(command: CText) -> Option<Str> {
    builtin("escapeshellcmd", &[command.bytes().into()])
}

#[unsafe(export_name = symbol!(before V8_4, php_escape_shell_arg))]
extern "C-unwind" fn php_escape_shell_arg(argument: CText) -> Option<Str> {
    builtin("escapeshellarg", &[argument.bytes().into()])
}

/// The bits of `sides` stand for the start and the end.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_trim(text: Lent<'_, Str>, characters: CBytes, length: usize, sides: c_int) -> Option<Str> {
    let characters = if characters.0.is_null() { b" \n\r\t\x0b\0" } else { characters.take(length) };
    builtin(["ltrim", "rtrim", "trim"][(sides as usize + 2) % 3], &[(&*text).into(), characters.into()])
}

/// Unlike `quoted_printable_decode`, this refuses a malformed escape.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_quot_print_decode(text: CBytes, length: usize, underscores_are_spaces: c_int) -> Option<Str> {
    let mut rest = text.take(length).split(|&byte| byte == 0).next()?;
    let mut decoded = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        match (byte, howdah_format::hex::leading_byte(rest)) {
            (b'=', Some(escaped)) => {
                decoded.push(escaped);
                rest = &rest[2..];
            }
            (b'=', None) if !rest.is_empty() => {
                howdah_format::take_while(&mut rest, |byte| b" \t".contains(&byte));
                rest = [&b"\r\n"[..], b"\r", b"\n"].into_iter().find_map(|ending| rest.strip_prefix(ending))?;
            }
            (b'=', None) => {}
            (b'_', _) if underscores_are_spaces != 0 => decoded.push(b' '),
            _ => decoded.push(byte),
        }
    }
    Some(owned(decoded))
}

fn decode_in_place(text: CBuffer, length: usize, plus: u8) -> usize {
    let decoded = howdah_format::url::decode(text.take(length), plus);
    text.write_text(&decoded);
    decoded.len()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_decode(text: CBuffer, length: usize) -> usize {
    decode_in_place(text, length, b' ')
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_raw_url_decode(text: CBuffer, length: usize) -> usize {
    decode_in_place(text, length, b'+')
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_next_utf8_char(text: CBytes, length: usize, cursor: &mut usize, result: &mut c_int) -> u32 {
    let rest = text.take(length).get(*cursor..).unwrap_or_default();
    let character = rest[..rest.len().min(4)].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    let claimed =
        rest.first().map_or(1, |lead| if matches!(lead, 0xc2..=0xf4) { lead.leading_ones() as usize } else { 1 });
    // A malformed sequence ends before the next byte that could start a character.
    let malformed =
        || 1 + rest.iter().take(claimed).skip(1).take_while(|byte| !matches!(byte, ..0x80 | 0xc2..=0xf4)).count();
    *cursor += character.map_or_else(malformed, char::len_utf8);
    *result = status(character.is_some());
    character.map_or(0, u32::from)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_combined_lcg() -> f64 {
    howdah_random::combined_lcg().unwrap_or(0.0)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_random_bytes(bytes: CBuffer, size: usize) -> c_int {
    let random = if size == 0 {
        Some(Str::empty())
    } else {
        howdah_runtime::builtin::call("random_bytes", &[size.into()]).ok().and_then(|bytes| bytes.into_str().ok())
    };
    status(random.map(|random| bytes.take(size).copy_from_slice(&random)).is_some())
}

#[unsafe(export_name = symbol!(before V8_4, php_rand))]
extern "C-unwind" fn php_rand() -> i64 {
    php_mt_rand_range(0, u32::MAX.into())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mt_rand_range(least: i64, most: i64) -> i64 {
    DefaultEngine.range(least, most).unwrap_or(least)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _php_math_number_format_ex(
    number: f64,
    decimals: c_int,
    point: CBytes,
    point_length: usize,
    separator: CBytes,
    separator_length: usize,
) -> Option<Str> {
    let marks = [point.take(point_length), separator.take(separator_length)];
    builtin("number_format", &[number.into(), i64::from(decimals).into(), marks[0].into(), marks[1].into()])
}

/// The digits of a float without trailing zeros: the shortest that read back in modes 0 and 1, `count` of them in the
/// other even modes, and `count` after the point in the other odd ones.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_dtoa(
    number: f64,
    mode: c_int,
    count: c_int,
    point: OutPointer<c_int>,
    is_negative: OutPointer<bool>,
    end: OutPointer<*const u8>,
) -> CText {
    let shortest = || significant_digits(number.abs(), SHORTEST);
    let (digits, place) = match mode {
        _ if !number.is_finite() => ((if number.is_nan() { "NaN" } else { "Infinity" }).into(), 9999),
        2 | 4 | 6 | 8 => significant_digits(number.abs(), count.max(1).into()),
        3 | 5 | 7 | 9 if number != 0.0 => match shortest().1 + count {
            kept @ 1.. => significant_digits(number.abs(), kept.into()),
            0 if *shortest().0 > *"5" => ("1".into(), 1 - count),
            _ => (String::new(), -count),
        },
        _ => shortest(),
    };
    let text = CBuffer(crate::memory::allocate(digits.len() + 1, true)).write_text(digits.as_bytes());
    point.put(place);
    is_negative.put(number.is_sign_negative());
    end.put(text.address().wrapping_add(digits.len()));
    text
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_freedtoa(digits: *mut u8) {
    crate::memory::free(digits, true);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_spl_object_hash(object: Lent<'_, Object>) -> Option<Str> {
    builtin("spl_object_hash", &[(&*object).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mail(to: CText, subject: CText, message: CText, headers: CText, options: CText) -> c_int {
    howdah_files::mail::send(to.bytes(), subject.bytes(), message.bytes(), headers.bytes(), options.bytes()).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mail_build_headers(headers: &HashTable) -> Option<Str> {
    howdah_files::mail::build_headers(&Array::lent(headers)).ok().filter(|text| !text.is_empty()).map(owned)
}

#[unsafe(export_name = symbol!(since V8_4, php_escape_shell_cmd))]
extern "C-unwind" fn escape_whole_command(command: Lent<'_, Str>) -> Option<Str> {
    php_escape_shell_cmd(CText::of(&command))
}

#[unsafe(export_name = symbol!(since V8_4, php_escape_shell_arg))]
extern "C-unwind" fn escape_whole_argument(argument: Lent<'_, Str>) -> Option<Str> {
    php_escape_shell_arg(CText::of(&argument))
}

#[unsafe(export_name = symbol!(since V8_4, php_base64_encode_ex))]
extern "C-unwind" fn php_base64_encode_ex(bytes: CBytes, length: usize, options: i64) -> Option<Str> {
    const NO_PADDING: i64 = 1;
    let text = php_base64_encode(bytes, length)?;
    Some(if options & NO_PADDING == 0 { text } else { owned(&text[..(length * 4).div_ceil(3)]) })
}

/// Gives the character, `EOF` for none, or -500 after an error.
#[unsafe(export_name = symbol!(since V8_4, php_csv_handle_escape_argument))]
extern "C-unwind" fn php_csv_handle_escape_argument(escape: Option<Lent<'_, Str>>, number: u32) -> c_int {
    const FAILED: c_int = -500;
    match escape.as_deref().map(|escape| &escape[..]) {
        Some([]) => return libc::EOF,
        Some(&[byte]) => return byte.into(),
        Some(_) => _ = argument_error!(ValueError, number as usize, "must be empty or one character"),
        None => deprecated!("the $escape parameter must be provided as its default value will change"),
    }
    if exception::is_pending() { FAILED } else { b'\\'.into() }
}
