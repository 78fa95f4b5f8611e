//! The routines for text in PHP's standard library.

use howdah_runtime::builtin;
use howdah_runtime::zend::ZString;

use crate::prelude::*;
use crate::standard::builtin;

#[unsafe(no_mangle)]
extern "C-unwind" fn strnatcmp_ex(a: CBytes, a_length: usize, b: CBytes, b_length: usize, ignores_case: bool) -> c_int {
    let compare = if ignores_case { "strnatcasecmp" } else { "strnatcmp" };
    builtin::call(compare, &[a.take(a_length).into(), b.take(b_length).into()])
        .map_or(0, |order| order.to_int() as c_int)
}

/// Zero if the two are the same. The time that it takes depends only on their length.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_safe_bcmp(a: Lent<'_, Str>, b: Lent<'_, Str>) -> c_int {
    if a.len() != b.len() {
        return -1;
    }
    a.iter().zip(b.iter()).fold(0, |difference, (a, b)| std::hint::black_box(difference | c_int::from(a ^ b)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn localeconv_r(result: *mut libc::lconv) -> *mut libc::lconv {
    // SAFETY: C gives a place, and the engine has one thread.
    unsafe { result.copy_from(libc::localeconv(), 1) };
    result
}

fn change_case(text: &mut [u8], change: unsafe extern "C" fn(c_int) -> c_int) {
    for byte in text {
        // SAFETY: any byte is a valid argument.
        *byte = unsafe { change((*byte).into()) } as u8;
    }
}

/// These three follow the locale.
#[unsafe(export_name = symbol!(before V8_4, php_strtoupper))]
extern "C-unwind" fn php_strtoupper(text: CBuffer, length: usize) -> CBuffer {
    change_case(text.take(length), libc::toupper);
    text
}

#[unsafe(export_name = symbol!(before V8_4, php_string_toupper))]
extern "C-unwind" fn php_string_toupper(text: Lent<'_, Str>) -> Str {
    let mut bytes = text.to_vec();
    change_case(&mut bytes, libc::toupper);
    owned(bytes)
}

#[unsafe(export_name = symbol!(before V8_4, php_string_tolower))]
extern "C-unwind" fn php_string_tolower(text: Lent<'_, Str>) -> Str {
    let mut bytes = text.to_vec();
    change_case(&mut bytes, libc::tolower);
    owned(bytes)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strtr(text: CBuffer, length: usize, from: CBytes, to: CBytes, count: usize) -> CBuffer {
    let mut table: [u8; 256] = std::array::from_fn(|byte| byte as u8);
    for (&from, &to) in from.take(count).iter().zip(to.take(count)) {
        table[usize::from(from)] = to;
    }
    for byte in text.take(length) {
        *byte = table[usize::from(*byte)];
    }
    text
}

/// Replaces a string of C's with what a built-in function makes of it, which is never longer.
fn shorten(text: &ZString, function: &'static str) {
    let bytes = CBuffer(std::ptr::from_ref(text).wrapping_add(1).cast_mut().cast());
    let shorter = builtin(function, &[(&*bytes.take(text.length.get())).into()]).unwrap_or_default();
    if shorter.len() < text.length.get() {
        bytes.write_text(&shorter);
        text.length.set(shorter.len());
        text.hash.set(0);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stripslashes(text: &ZString) {
    shorten(text, "stripslashes");
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stripcslashes(text: &ZString) {
    shorten(text, "stripcslashes");
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_addcslashes(text: Lent<'_, Str>, characters: CBytes, count: usize) -> Option<Str> {
    builtin("addcslashes", &[(&*text).into(), characters.take(count).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_stristr(text: CBytes, sought: CBytes, length: usize, sought_length: usize) -> *const u8 {
    let [haystack, needle] = [text.take(length), sought.take(sought_length)].map(<[u8]>::to_ascii_lowercase);
    memchr::memmem::find(&haystack, &needle).map_or(std::ptr::null(), |start| text.0.wrapping_add(start))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_str_to_str(
    text: CBytes,
    length: usize,
    old: CBytes,
    old_length: usize,
    new: CBytes,
    new_length: usize,
) -> Option<Str> {
    builtin("str_replace", &[old.take(old_length).into(), new.take(new_length).into(), text.take(length).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strip_tags_ex(
    text: CBuffer,
    length: usize,
    allowed: CBytes,
    allowed_length: usize,
    allows_spaces: bool,
) -> usize {
    let allowed = if allowed.0.is_null() { &[] } else { allowed.take(allowed_length) };
    let stripped = howdah_strings::strip_tags_but(text.take(length), allowed, allows_spaces);
    if stripped.len() < length {
        text.write_text(&stripped);
    }
    stripped.len()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strip_tags(text: CBuffer, length: usize, allowed: CBytes, allowed_length: usize) -> usize {
    php_strip_tags_ex(text, length, allowed, allowed_length, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_implode(separator: Lent<'_, Str>, pieces: &HashTable, result: &Slot) {
    result.init({
        let pieces: Vec<Str> = Array::lent(pieces).values().map(Value::to_str_lossy).collect();
        owned(pieces.iter().map(Str::bytes).collect::<Vec<_>>().join(separator.bytes())).into()
    });
}

/// Appends the pieces to an array. Any limit allows one cut.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_explode(separator: Lent<'_, Str>, text: Lent<'_, Str>, result: &Slot, limit: i64) {
    result.with_array(|pieces| {
        let mut start = 0;
        for end in memchr::memmem::find_iter(&text, &**separator).take(limit.max(2) as usize - 1) {
            pieces.push(&text[start..end]);
            start = end + separator.len();
        }
        pieces.push(&text[start..]);
    });
}

fn between<'a>(start: CBytes, end: CBytes) -> &'a [u8] {
    start.take((end.0 as usize).saturating_sub(start.0 as usize))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strspn(text: CBytes, mask: CBytes, end: CBytes, mask_end: CBytes) -> usize {
    between(text, end).iter().take_while(|byte| between(mask, mask_end).contains(byte)).count()
}

/// An empty mask stands for the NUL that ends it.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_strcspn(text: CBytes, mask: CBytes, end: CBytes, mask_end: CBytes) -> usize {
    let mask = mask.take(between(mask, mask_end).len().max(1));
    between(text, end).iter().take_while(|byte| !mask.contains(byte)).count()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_uuencode(bytes: CBytes, length: usize) -> Option<Str> {
    builtin("convert_uuencode", &[bytes.take(length).into()])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_uudecode(text: CBytes, length: usize) -> Option<Str> {
    if length == 0 { None } else { howdah_strings::uudecode(text.take(length)).map(owned) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_quot_print_encode(bytes: CBytes, length: usize) -> Option<Str> {
    builtin("quoted_printable_encode", &[bytes.take(length).into()])
}

#[unsafe(export_name = symbol!(before V8_4, php_replace_controlchars_ex))]
extern "C-unwind" fn php_replace_controlchars_ex(text: CBuffer, length: usize) -> CBuffer {
    for byte in text.take(if text.0.is_null() { 0 } else { length }) {
        if byte.is_ascii_control() {
            *byte = b'_';
        }
    }
    text
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_escape_html_entities_ex(
    text: CBytes,
    length: usize,
    all: c_int,
    flags: c_int,
    charset: CText,
    encodes_twice: bool,
    is_quiet: bool,
) -> Option<Str> {
    let (text, charset, flags) = (Str::new(text.take(length)), charset.get().map(Str::new), i64::from(flags));
    if is_quiet {
        return Some(owned(howdah_strings::escape_quietly(&text, all != 0, flags, charset.as_ref(), encodes_twice)));
    }
    let function = if all == 0 { "htmlspecialchars" } else { "htmlentities" };
    builtin(function, &[text.into(), flags.into(), charset.into(), encodes_twice.into()])
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn php_escape_html_entities(
    text: CBytes,
    length: usize,
    all: c_int,
    flags: c_int,
    charset: CText,
) -> Option<Str> {
    php_escape_html_entities_ex(text, length, all, flags, charset, true, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_unescape_html_entities(
    text: Lent<'_, Str>,
    all: c_int,
    flags: c_int,
    charset: CText,
) -> Option<Str> {
    let arguments = [(&*text).into(), i64::from(flags).into(), charset.get().into()];
    if all == 0 {
        builtin("htmlspecialchars_decode", &arguments[..2])
    } else {
        builtin("html_entity_decode", &arguments)
    }
}

/// Puts a point wherever a version changes between digits and letters, and in place of every sign.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_canonicalize_version(version: CText) -> CText {
    let version = version.bytes();
    let mut canonical = version[..version.len().min(1)].to_vec();
    for pair in version.windows(2) {
        let (before, byte) = (pair[0], pair[1]);
        let changes_kind = before != b'.' && byte != b'.' && before.is_ascii_digit() != byte.is_ascii_digit();
        let is_sign = b"-_+".contains(&byte) || (!changes_kind && !byte.is_ascii_alphanumeric());
        if (is_sign || changes_kind) && !canonical.ends_with(b".") {
            canonical.push(b'.');
        }
        if !is_sign {
            canonical.push(byte);
        }
    }
    CText::allocated(&canonical)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_version_compare(a: CText, b: CText) -> c_int {
    builtin::call("version_compare", &[a.bytes().into(), b.bytes().into()]).map_or(0, |order| order.to_int() as c_int)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_prefix_varname(
    result: &Slot,
    prefix: Lent<'_, Str>,
    name: CBytes,
    length: usize,
    joins: bool,
) -> c_int {
    result.init(owned([prefix.bytes(), if joins { b"_" } else { b"" }, name.take(length)].concat()).into());
    SUCCESS
}

/// The first `skipped` zvals are no variables.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_sscanf_internal(
    text: CText,
    format: CText,
    count: c_int,
    variables: *const Slot,
    skipped: c_int,
    result: &Slot,
) -> c_int {
    let mut arguments: Vec<Value> = vec![text.bytes().into(), format.bytes().into()];
    for index in skipped.max(0)..count {
        // SAFETY: C passes that many zvals.
        arguments.push(adopted(unsafe { &*variables.add(index as usize) }).clone());
    }
    let has_variables = arguments.len() > 2;
    let scanned = builtin::call("sscanf", &arguments);
    let outcome = match &scanned {
        Ok(value) if value.is_null() || value.as_int() == Some(-1) => SCAN_ENDED_EARLY,
        Ok(_) => SUCCESS,
        Err(_) => SCAN_INVALID_FORMAT,
    };
    result.init(scanned.unwrap_or(if has_variables { (-1).into() } else { Value::NULL }));
    outcome
}

const SCAN_ENDED_EARLY: c_int = -1;
const SCAN_INVALID_FORMAT: c_int = -2;

/// Whether a value of an ODBC connection string is in braces, with each closing one inside them doubled.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_odbc_connstr_is_quoted(text: CText) -> bool {
    let Some(mut rest) = text.bytes().strip_prefix(b"{") else { return false };
    loop {
        rest = match rest {
            [] | [b'}'] => return true,
            [b'}', b'}', rest @ ..] => rest,
            [b'}', ..] => return false,
            [_, rest @ ..] => rest,
        };
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_odbc_connstr_should_quote(text: CText) -> bool {
    text.bytes().iter().any(|byte| b"[]{}(),;?*=!@".contains(byte))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_odbc_connstr_estimate_quote_length(text: CText) -> usize {
    2 * text.bytes().len() + 3
}

/// Says how many bytes of the text did not fit.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_odbc_connstr_quote(result: CBuffer, text: CText, size: usize) -> usize {
    let (mut quoted, mut rest) = (vec![b'{'], text.bytes());
    while let [byte, others @ ..] = rest {
        let copies = if *byte == b'}' { 2 } else { 1 };
        if quoted.len() + copies + 2 > size {
            break;
        }
        quoted.extend(std::iter::repeat_n(*byte, copies));
        rest = others;
    }
    quoted.push(b'}');
    result.write_text(&quoted);
    rest.len()
}
