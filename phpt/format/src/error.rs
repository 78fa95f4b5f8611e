//! Why a file is not a case.

use std::fmt;

/// A fault in a case file, with the line that it is on if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Malformed {
    pub line: Option<usize>,
    pub cause: String,
}

impl Malformed {
    pub(crate) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }

    pub(crate) fn file(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }
}

impl fmt::Display for Malformed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "line {line}: {}", self.cause),
            None => formatter.write_str(&self.cause),
        }
    }
}

impl std::error::Error for Malformed {}
