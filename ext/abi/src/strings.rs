//! Strings, and the buffers that C builds them in.

use howdah_runtime::classes::enums::case_name;
use howdah_runtime::memory::keep_slice;
use howdah_runtime::number;
use howdah_runtime::zend::{Header, ZString, class_flags, gc_flags, hash_bytes};
use howdah_zend::known_strings;

use crate::memory::reallocate;
use crate::prelude::*;

#[unsafe(no_mangle)]
static zend_empty_string: Global<Cell<Option<Str>>> = Global::new(Cell::new(None));
#[unsafe(no_mangle)]
static zend_one_char_string: Global<[Cell<Option<Str>>; 256]> = Global::new([const { Cell::new(None) }; 256]);
#[unsafe(no_mangle)]
static zend_string_init_interned: extern "C-unwind" fn(CBytes, usize, bool) -> Str = intern_bytes;
#[unsafe(no_mangle)]
static zend_string_init_existing_interned: extern "C-unwind" fn(CBytes, usize, bool) -> Str = intern_at_start_up;
#[unsafe(no_mangle)]
static zend_new_interned_string: extern "C-unwind" fn(Str) -> Str = intern;

#[unsafe(no_mangle)]
static zend_tolower_map: [u8; 256] = case_map(false);
#[unsafe(no_mangle)]
static zend_toupper_map: [u8; 256] = case_map(true);

const fn case_map(upper: bool) -> [u8; 256] {
    let (mut map, mut byte) = ([0; 256], 0);
    while byte < 256 {
        map[byte] = if upper { (byte as u8).to_ascii_uppercase() } else { (byte as u8).to_ascii_lowercase() };
        byte += 1;
    }
    map
}

pub(crate) fn publish() {
    // SAFETY: it is persistent.
    zend_known_strings.set(unsafe { keep_slice(true, known_strings().map(Str::intern).collect()) }.as_ptr());
    zend_empty_string.set(Some(Str::empty()));
    (0..=u8::MAX).for_each(|byte| zend_one_char_string[usize::from(byte)].set(Some(Str::from_byte(byte))));
}

extern "C-unwind" fn intern_bytes(text: CBytes, length: usize, permanent: bool) -> Str {
    Str::intern_for(permanent || is_starting_a_module(), text.take(length))
}

/// Interned strings are not freed when they fall out of use, so what a request reads from its input is not interned.
extern "C-unwind" fn intern_at_start_up(text: CBytes, length: usize, permanent: bool) -> Str {
    Str::find_interned(text.take(length)).unwrap_or_else(|| new_string(text.take(length), permanent))
}

extern "C-unwind" fn intern(text: Str) -> Str {
    Str::intern_for(is_starting_a_module(), text)
}

/// What a module that `dl` loads interns is its own for good, although a request is running.
fn is_starting_a_module() -> bool {
    !EG.current_module.get().is_null()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_interned_string_find_permanent(text: Lent<'_, Str>) -> Option<Str> {
    Str::find_interned(&text)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_string_hash_func(text: Lent<'_, Str>) -> u64 {
    text.hash()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_hash_func(text: CBytes, length: usize) -> u64 {
    hash_bytes(text.take(length))
}

/// The headers call this from inline assembly that expects most registers to be preserved.
#[unsafe(no_mangle)]
#[unsafe(naked)]
extern "C" fn zend_string_equal_val(a: *const ZString, b: *const ZString) -> bool {
    std::arch::naked_asm!(
        "mov rdx, [rdi + 16]",
        "2: sub rdx, 1",
        "jb 3f",
        "mov al, [rdi + rdx + 24]",
        "cmp al, [rsi + rdx + 24]",
        "je 2b",
        "xor eax, eax",
        "ret",
        "3: mov eax, 1",
        "ret",
    )
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_string_concat2(a: CBytes, a_length: usize, b: CBytes, b_length: usize) -> Str {
    owned([a.take(a_length), b.take(b_length)].concat())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_string_concat3(
    a: CBytes,
    a_length: usize,
    b: CBytes,
    b_length: usize,
    c: CBytes,
    c_length: usize,
) -> Str {
    owned([a.take(a_length), b.take(b_length), c.take(c_length)].concat())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_long_to_str(number: i64) -> Str {
    if (0..10).contains(&number) { Str::from_byte(b'0' + number as u8) } else { owned(Str::from_int(number)) }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_double_to_str(number: f64) -> Str {
    owned(howdah_runtime::convert::float_to_str(number))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_gcvt(value: f64, digits: c_int, point: u8, exponent: u8, buffer: CBuffer) -> CText {
    let localized = |byte| match byte {
        b'.' => point,
        b'E' => exponent,
        other => other,
    };
    buffer.write_text(&number::format_float(value, digits.into()).bytes().map(localized).collect::<Vec<u8>>())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_strtod(text: CText, end: OutPointer<*const u8>) -> f64 {
    let blanks = text.prefix(|byte| b" \t\n\r\x0b\x0c".contains(&byte)).len();
    let digits = text.after(blanks).prefix(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
    let (value, length) = number::parse_float_prefix(digits);
    end.put(text.address().wrapping_add(if length == 0 { 0 } else { blanks + length }));
    value
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_tolower(text: CBuffer, length: usize) {
    text.take(length).make_ascii_lowercase();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_toupper(text: CBuffer, length: usize) {
    text.take(length).make_ascii_uppercase();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_tolower_copy(target: CBuffer, text: CBytes, length: usize) -> CText {
    target.write_text(&text.take(length).to_ascii_lowercase())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_tolower_dup(text: CBytes, length: usize) -> CText {
    CText::allocated(&text.take(length).to_ascii_lowercase())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_toupper_copy(target: CBuffer, text: CBytes, length: usize) -> CText {
    target.write_text(&text.take(length).to_ascii_uppercase())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_toupper_dup(text: CBytes, length: usize) -> CText {
    CText::allocated(&text.take(length).to_ascii_uppercase())
}

/// Null if no letter would change.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_tolower_dup_ex(text: CBytes, length: usize) -> CText {
    if text.take(length).iter().any(u8::is_ascii_uppercase) { zend_str_tolower_dup(text, length) } else { CText::NULL }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_str_toupper_dup_ex(text: CBytes, length: usize) -> CText {
    if text.take(length).iter().any(u8::is_ascii_lowercase) { zend_str_toupper_dup(text, length) } else { CText::NULL }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_string_tolower_ex(text: Lent<'_, Str>, persistent: bool) -> Str {
    if text.iter().any(u8::is_ascii_uppercase) {
        new_string(&text.to_ascii_lowercase(), persistent)
    } else {
        text.clone()
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_string_toupper_ex(text: Lent<'_, Str>, persistent: bool) -> Str {
    if text.iter().any(u8::is_ascii_lowercase) {
        new_string(&text.to_ascii_uppercase(), persistent)
    } else {
        text.clone()
    }
}

/// Lets the C library read UTF-8, if it can.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_reset_lc_ctype_locale() {
    // SAFETY: the names end in a NUL, and only the engine's thread uses the locale.
    unsafe {
        if libc::setlocale(libc::LC_CTYPE, c"C.UTF-8".as_ptr()).is_null() {
            libc::setlocale(libc::LC_CTYPE, c"C".as_ptr());
        }
    }
}

pub(crate) fn difference(a: &[u8], b: &[u8], fold: fn(&u8) -> u8) -> c_int {
    let mut differences =
        a.iter().zip(b).filter(|(a, b)| a != b).map(|(a, b)| c_int::from(fold(a)) - c_int::from(fold(b)));
    differences.find(|&difference| difference != 0).unwrap_or(a.len().cmp(&b.len()) as c_int)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_binary_strcmp(a: CBytes, a_length: usize, b: CBytes, b_length: usize) -> c_int {
    difference(a.take(a_length), b.take(b_length), u8::clone)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_binary_strcasecmp(a: CBytes, a_length: usize, b: CBytes, b_length: usize) -> c_int {
    difference(a.take(a_length), b.take(b_length), u8::to_ascii_lowercase)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_binary_strncasecmp(
    a: CBytes,
    a_length: usize,
    b: CBytes,
    b_length: usize,
    limit: usize,
) -> c_int {
    zend_binary_strcasecmp(a, a_length.min(limit), b, b_length.min(limit))
}

fn search(start: CBytes, end: CBytes, find: impl FnOnce(&[u8]) -> Option<usize>) -> Option<&'static u8> {
    let haystack = start.take((end.0 as usize).saturating_sub(start.0 as usize));
    haystack.get(find(haystack)?)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_memnstr_ex(start: CBytes, needle: CBytes, length: usize, end: CBytes) -> Option<&'static u8> {
    search(start, end, |haystack| memchr::memmem::find(haystack, needle.take(length)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_memnrstr_ex(
    start: CBytes,
    needle: CBytes,
    length: usize,
    end: CBytes,
) -> Option<&'static u8> {
    search(start, end, |haystack| memchr::memmem::rfind(haystack, needle.take(length)))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strlcpy(target: CBuffer, text: CText, size: usize) -> usize {
    target.write_truncated(text.bytes(), size);
    text.bytes().len()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_strlcat(target: CBuffer, text: CText, size: usize) -> usize {
    let used = target.take(size).iter().position(|&byte| byte == 0).unwrap_or(size);
    used + php_strlcpy(CBuffer(target.0.wrapping_add(used)), text, size - used)
}

howdah_zend::smart_str!();

impl SmartStr {
    fn grow(&mut self, length: usize, persistent: bool) {
        let is_new = self.string.is_null();
        self.capacity = if is_new { length.max(231) } else { length.max(self.capacity + self.capacity / 2) };
        let size = self.capacity.saturating_add(size_of::<ZString>() + 1);
        self.string = reallocate(self.string.cast(), size.saturating_add(7) & !7, persistent).cast();
        if is_new {
            let flags = gc_flags::NOT_COLLECTABLE | if persistent { gc_flags::PERSISTENT } else { 0 };
            let empty = ZString { header: Header::new(1, Tag::Str, flags), hash: Cell::new(0), length: Cell::new(0) };
            // SAFETY: the cell is new and has room for the head.
            unsafe { self.string.write(empty) };
        }
    }

    pub(crate) fn has_started(&self) -> bool {
        !self.string.is_null()
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        // SAFETY: the string is null or the buffer's own.
        let used = unsafe { self.string.as_ref() }.map_or(0, |string| string.length.get());
        if self.string.is_null() || used + bytes.len() >= self.capacity {
            self.grow(used + bytes.len(), false);
        }
        CBuffer(self.string.wrapping_add(1).cast::<u8>().wrapping_add(used)).write_text(bytes);
        // SAFETY: the string exists by now.
        unsafe { &*self.string }.length.set(used + bytes.len());
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn smart_str_erealloc(buffer: &mut SmartStr, length: usize) -> bool {
    buffer.grow(length, false);
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn smart_str_realloc(buffer: &mut SmartStr, length: usize) -> bool {
    buffer.grow(length, true);
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn smart_str_append_double(
    buffer: &mut SmartStr,
    value: f64,
    precision: c_int,
    shows_fraction: bool,
) {
    let text = number::format_float(value, precision.into());
    buffer.push(text.as_bytes());
    if shows_fraction && value.is_finite() && !text.contains('.') {
        buffer.push(b".0");
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn smart_str_append_escaped(buffer: &mut SmartStr, text: CBytes, length: usize) {
    buffer.push(b"");
    for &byte in text.take(length) {
        match b"\n\r\t\x0c\x0b\x1b\\".iter().position(|&named| named == byte) {
            Some(index) => buffer.push(&[b'\\', b"nrtfve\\"[index]]),
            None if (b' '..=b'~').contains(&byte) => buffer.push(&[byte]),
            None => buffer.push(format!("\\x{byte:02X}").as_bytes()),
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn smart_str_append_escaped_truncated(buffer: &mut SmartStr, text: Lent<'_, Str>, limit: usize) {
    smart_str_append_escaped(buffer, CBytes(text.bytes_pointer()), text.len().min(limit));
    if text.len() > limit {
        buffer.push(b"...");
    }
}

/// As a stack trace shows an argument.
#[unsafe(no_mangle)]
extern "C-unwind" fn smart_str_append_scalar(buffer: &mut SmartStr, value: &Value, limit: usize) {
    match value.kind() {
        Kind::Bool(truth) => buffer.push(if truth { b"true" } else { b"false" }),
        Kind::Int(number) => buffer.push(&Str::from_int(number)),
        Kind::Float(number) => smart_str_append_double(buffer, number, EG.precision.get() as c_int, true),
        Kind::Str(text) => {
            buffer.push(b"'");
            smart_str_append_escaped_truncated(buffer, text.lend(), limit);
            buffer.push(b"'");
        }
        _ => buffer.push(b"NULL"),
    }
}

aliases! {
    zend_string_finit_existing_interned = intern_at_start_up;
    zend_string_ftolower_ex = zend_string_tolower_ex;
    zend_i64_to_str = zend_long_to_str;
    smart_str_ferealloc =  smart_str_erealloc;
    smart_str_frealloc = smart_str_realloc;
}

howdah_zend::smart_string!();

impl SmartString {
    fn grow(&mut self, additional: usize, persistent: bool) {
        if self.bytes.is_null() {
            (self.length, self.capacity) = (0, 0);
        }
        self.capacity = self.length.saturating_add(additional).max(self.capacity + self.capacity / 2).max(255);
        self.bytes = reallocate(self.bytes, self.capacity.saturating_add(1), persistent);
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        if self.bytes.is_null() || self.length + bytes.len() > self.capacity {
            self.grow(bytes.len(), false);
        }
        CBuffer(self.bytes.wrapping_add(self.length)).write_text(bytes);
        self.length += bytes.len();
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _smart_string_alloc(buffer: &mut SmartString, additional: usize) {
    buffer.grow(additional, false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _smart_string_alloc_persistent(buffer: &mut SmartString, additional: usize) {
    buffer.grow(additional, true);
}

#[unsafe(no_mangle)]
static zend_known_strings: Global<Cell<*const Str>> = Global::new(Cell::new(std::ptr::null()));

#[unsafe(export_name = symbol!(since V8_3, zend_string_only_has_ascii_alphanumeric))]
extern "C-unwind" fn zend_string_only_has_ascii_alphanumeric(text: Lent<'_, Str>) -> bool {
    text.iter().all(u8::is_ascii_alphanumeric)
}

/// Takes scalars and the cases of enums.
#[unsafe(export_name = symbol!(since V8_4, smart_str_append_zval))]
extern "C-unwind" fn smart_str_append_zval(buffer: &mut SmartStr, value: &Value, limit: usize) -> c_int {
    match value.as_object() {
        Some(case) if case.class().has(class_flags::ENUM) => {
            buffer.push(&text!("{}::{}", case.class().name, case_name(case)))
        }
        _ if value.tag() <= Tag::Str => smart_str_append_scalar(buffer, value, limit),
        _ => return FAILURE,
    }
    SUCCESS
}
