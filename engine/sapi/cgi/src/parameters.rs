//! The variables that describe a request.

use std::collections::HashMap;
use std::os::unix::ffi::OsStringExt;

/// In the order in which they were first set.
#[derive(Clone, Default)]
pub struct Parameters {
    entries: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    positions: HashMap<Vec<u8>, usize>,
}

impl Parameters {
    pub fn of_process() -> Self {
        let mut all = Self::default();
        for (name, value) in std::env::vars_os() {
            all.set(name.into_vec(), Some(&value.into_vec()));
        }
        all
    }

    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.entries[*self.positions.get(name.as_bytes())?].1.as_deref()
    }

    /// `None` removes the variable.
    pub fn set(&mut self, name: impl AsRef<[u8]>, value: Option<&[u8]>) {
        let position = *self.positions.entry(name.as_ref().to_vec()).or_insert(self.entries.len());
        if position == self.entries.len() {
            self.entries.push((name.as_ref().to_vec(), None));
        }
        self.entries[position].1 = value.map(<[u8]>::to_vec);
    }

    /// As [`Self::set`], and keeps a different value that it had as `ORIG_` and the name.
    pub(crate) fn correct(&mut self, name: &str, value: Option<&[u8]>) {
        if let Some(original) = self.get(name).filter(|&original| Some(original) != value).map(<[u8]>::to_vec) {
            self.set(format!("ORIG_{name}"), Some(&original));
        }
        self.set(name, value);
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&[u8], &[u8])> {
        self.entries.iter().filter_map(|(name, value)| Some((&name[..], value.as_deref()?)))
    }
}

/// The header that a variable such as `HTTP_ACCEPT_LANGUAGE` stands for.
pub(crate) fn header_name(variable: &[u8]) -> Option<Vec<u8>> {
    let words = match variable {
        b"CONTENT_TYPE" | b"CONTENT_LENGTH" => variable,
        _ => variable.strip_prefix(b"HTTP_").filter(|words| !words.is_empty())?,
    };
    let capitalized = |word: &[u8]| match word {
        [first, rest @ ..] => [&[*first][..], &rest.to_ascii_lowercase()].concat(),
        [] => Vec::new(),
    };
    Some(words.split(|&byte| byte == b'_').map(capitalized).collect::<Vec<_>>().join(&b'-'))
}
