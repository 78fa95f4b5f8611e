//! The routines of PHP's standard library that extensions share: encodings, paths and mail.

use std::path::{Component, PathBuf};

use howdah_runtime::call;
use howdah_streams::paths;

use crate::prelude::*;

/// Calls a built-in function that cannot throw, and gives its result if that is a string.
fn builtin(name: &str, arguments: &[Value]) -> Option<Str> {
    exception::set_aside(|| call::call_named(name, arguments)).ok()?.as_str().map(owned)
}

#[unsafe(no_mangle)]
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
extern "C-unwind" fn php_escape_shell_cmd(command: CText) -> Option<Str> {
    builtin("escapeshellcmd", &[command.bytes().into()])
}

#[unsafe(no_mangle)]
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
    call::call_named("lcg_value", &[]).map_or(0.0, |number| number.to_float())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_dirname(path: CBuffer, length: usize) -> usize {
    let folder = builtin("dirname", &[(&*path.take(length)).into()]).unwrap_or_default();
    path.write_truncated(&folder, length + 1)
}

aliases! {
    zend_dirname = php_dirname;
}

/// Writes a path to C's buffer, or to a new one if it gave none.
fn deliver(path: Option<Str>, buffer: CBuffer) -> CText {
    match path.filter(|path| path.len() < paths::LONGEST) {
        Some(path) if buffer.0.is_null() => CText::allocated(&path),
        Some(path) => buffer.write_text(&path),
        None => CText::NULL,
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn tsrm_realpath(path: CText, buffer: CBuffer) -> CText {
    deliver(paths::real(path.bytes()), buffer)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn expand_filepath(path: CText, buffer: CBuffer) -> CText {
    deliver(paths::expand(path.bytes()).map(paths::to_str), buffer)
}

/// The absolute path without `.` and `..`, whatever the file system holds.
fn expand_lexically(path: &[u8]) -> Option<PathBuf> {
    let mut expanded = PathBuf::new();
    for component in std::path::absolute(paths::as_path(path)).ok()?.components() {
        if component == Component::ParentDir { _ = expanded.pop() } else { expanded.push(component) }
    }
    Some(expanded)
}

/// The mode says which links are resolved: none, those that exist, or all, and then the file must exist.
#[unsafe(no_mangle)]
extern "C-unwind" fn expand_filepath_with_mode(
    path: CText,
    buffer: CBuffer,
    base: CBytes,
    base_length: usize,
    mode: c_int,
) -> CText {
    if path.bytes().is_empty() {
        return CText::NULL;
    }
    let path = paths::to_str(paths::as_path(base.take(base_length)).join(paths::as_path(path.bytes())));
    let expanded = match mode {
        0 => expand_lexically(&path).map(paths::to_str),
        1 => paths::expand(&path).map(paths::to_str),
        _ => paths::real(&path),
    };
    deliver(expanded, buffer)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_check_specific_open_basedir(folder: CText, path: CText) -> c_int {
    status(paths::is_within(folder.bytes(), path.bytes()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_check_open_basedir_ex(path: CText, warns: c_int) -> c_int {
    status(if warns != 0 { paths::is_allowed(path.bytes()) } else { paths::is_allowed_quietly(path.bytes()) })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_check_open_basedir(path: CText) -> c_int {
    php_check_open_basedir_ex(path, 1)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mail(to: CText, subject: CText, message: CText, headers: CText, options: CText) -> c_int {
    howdah_files::mail::send(to.bytes(), subject.bytes(), message.bytes(), headers.bytes(), options.bytes()).into()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_mail_build_headers(headers: &HashTable) -> Option<Str> {
    howdah_files::mail::build_headers(&Array::lent(headers)).ok().filter(|text| !text.is_empty()).map(owned)
}
