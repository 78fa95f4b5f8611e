//! A thin wrapper of the system's libcrypt, which has every scheme that PHP's `crypt` does.

use std::ffi::{CStr, CString, c_char, c_int, c_void};

/// The size of `struct crypt_data`.
const WORKSPACE_SIZE: usize = 32_768;

#[link(name = "crypt")]
unsafe extern "C" {
    fn crypt_rn(phrase: *const c_char, setting: *const c_char, data: *mut c_void, size: c_int) -> *const c_char;
}

/// Gives `None` if the setting is not valid, or if either string has a NUL.
pub fn hash(phrase: &[u8], setting: &[u8]) -> Option<Vec<u8>> {
    let (phrase, setting) = (CString::new(phrase).ok()?, CString::new(setting).ok()?);
    let mut workspace = vec![0_u8; WORKSPACE_SIZE];
    // SAFETY: the strings are terminated and the workspace is zeroed. The result is null or a string inside it.
    unsafe {
        let result =
            crypt_rn(phrase.as_ptr(), setting.as_ptr(), workspace.as_mut_ptr().cast(), WORKSPACE_SIZE as c_int);
        (!result.is_null()).then(|| CStr::from_ptr(result).to_bytes().to_vec())
    }
}
