//! Words as a POSIX shell reads them back.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use howdah_phpt::text;

/// Whether a byte means only itself in an argument.
pub(crate) fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+,-./:=@_".contains(&byte)
}

/// `name=value` stays bare, as people type it and as stored runs have it.
pub(crate) fn shell_quote(word: &OsStr) -> Vec<u8> {
    match word.as_bytes() {
        word if !word.is_empty() && word.iter().copied().all(is_plain) => word.to_vec(),
        word => shlex::bytes::Quoter::new().allow_nul(true).quote(word).expect("only a NUL is refused").into_owned(),
    }
}

/// Words as a shell reads them back, byte for byte.
pub fn shell_words(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Vec<u8> {
    words.into_iter().map(|word| shell_quote(word.as_ref())).collect::<Vec<_>>().join(&b' ')
}

/// Words as one printable line for a shell.
pub fn shell_line(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    text::printable(&shell_words(words))
}
