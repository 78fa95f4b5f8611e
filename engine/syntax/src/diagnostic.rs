//! What the parser reports. Messages are bytes, since they quote source text that need not be UTF-8.

/// The class of the exception that PHP throws for an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// `ParseError`.
    Parse,
    /// `CompileError`: the grammar accepts the text, but a rule that is checked while parsing does not.
    Compile,
}

/// The reason that a source text has no tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    pub message: Vec<u8>,
    pub line: u32,
}

impl Error {
    pub(crate) fn parse(message: impl Into<Vec<u8>>, line: u32) -> Box<Self> {
        Box::new(Self { kind: ErrorKind::Parse, message: message.into(), line })
    }

    pub(crate) fn compile(message: impl Into<Vec<u8>>, line: u32) -> Box<Self> {
        Box::new(Self { kind: ErrorKind::Compile, message: message.into(), line })
    }
}

pub(crate) type Result<T> = std::result::Result<T, Box<Error>>;

/// An `E_COMPILE_WARNING`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub message: Vec<u8>,
    pub line: u32,
}

/// Like `format!` for bytes: each `{}` takes the next argument, and any other brace stands for itself.
#[macro_export]
macro_rules! message {
    ($template:expr $(, $argument:expr)* $(,)?) => {
        $crate::fill_template($template, &[$(AsRef::<[u8]>::as_ref(&$argument)),*])
    };
}

#[doc(hidden)]
pub fn fill_template(template: &str, arguments: &[&[u8]]) -> Vec<u8> {
    let mut text = Vec::with_capacity(template.len());
    for (index, piece) in template.splitn(arguments.len() + 1, "{}").enumerate() {
        if index > 0 {
            text.extend_from_slice(arguments[index - 1]);
        }
        text.extend_from_slice(piece.as_bytes());
    }
    text
}
