//! Safe calls into the C library's locales. The engine has one thread, so nothing changes a locale during a call.

use std::ffi::{CStr, CString, c_char, c_int};

/// # Safety
///
/// `text` must be null or a terminated string.
unsafe fn copied(text: *const c_char) -> Option<Vec<u8>> {
    // SAFETY: the caller vouches for it.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes().to_vec())
}

/// What C sees of a string: the bytes before the first NUL.
fn terminated(text: &[u8]) -> CString {
    CString::new(text.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap_or_default()
}

/// Selects a locale, or with `None` only asks, and gives its name.
pub fn set_locale(category: c_int, name: Option<&[u8]>) -> Option<Vec<u8>> {
    let name = name.map(terminated);
    // SAFETY: the name is null or terminated, and so is the result.
    unsafe { copied(libc::setlocale(category, name.as_deref().map_or(std::ptr::null(), CStr::as_ptr))) }
}

/// `item` must be one whose value is text, as all of PHP's constants are.
pub fn language_info(item: crate::items::Item) -> Vec<u8> {
    // SAFETY: for such an item the result is a terminated string.
    unsafe { copied(libc::nl_langinfo(item.number())) }.unwrap_or_default()
}

pub fn collate(a: &[u8], b: &[u8]) -> c_int {
    // SAFETY: both strings are terminated.
    unsafe { libc::strcoll(terminated(a).as_ptr(), terminated(b).as_ptr()) }
}

/// The fields that `text` gives, and what is left of it.
pub fn parse_time(text: &[u8], format: &[u8]) -> Option<(libc::tm, Vec<u8>)> {
    let (text, format) = (terminated(text), terminated(format));
    // SAFETY: zero is a valid `tm`, both strings are terminated, and the result is null or points into `text`.
    unsafe {
        let mut fields = std::mem::zeroed();
        copied(libc::strptime(text.as_ptr(), format.as_ptr(), &mut fields)).map(|rest| (fields, rest))
    }
}
