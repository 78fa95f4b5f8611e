//! What a case should print.

use crate::pattern::{self, Token};
use crate::{matcher, regex, text};

/// How the text of an expectation is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// `--EXPECT--`: byte for byte.
    Exact,
    /// `--EXPECTF--`: with `%` wildcards.
    Format,
    /// `--EXPECTREGEX--`: as a PCRE pattern.
    Regex,
}

#[derive(Clone, Debug)]
pub struct Expectation {
    syntax: Syntax,
    text: Vec<u8>,
}

impl Expectation {
    pub fn new(syntax: Syntax, text: &[u8]) -> Self {
        Self { syntax, text: text::normalize(text) }
    }

    pub fn syntax(&self) -> Syntax {
        self.syntax
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Whether an output, in the form that [`text::normalize`] gives, is the expected one.
    pub fn matches(&self, output: &[u8]) -> bool {
        Compiled::new(self.syntax, &self.text).is_ok_and(|compiled| compiled.matches(output))
    }

    /// Says what is wrong with the regular expressions in it, which alone can be malformed.
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.syntax == Syntax::Regex || text::contains(&self.text, b"%r") {
            Compiled::new(self.syntax, &self.text)?;
        }
        Ok(())
    }
}

/// An expectation, or a piece of one, that is ready to match.
pub(crate) enum Compiled<'a> {
    Exact(&'a [u8]),
    Wildcards(Vec<Token<'a>>),
    /// The tokens accept all that the regex does, and so reject most wrong outputs without backtracking.
    Regex(Vec<Token<'a>>, pcre2::bytes::Regex),
}

impl<'a> Compiled<'a> {
    pub fn new(syntax: Syntax, text: &'a [u8]) -> Result<Self, String> {
        Ok(match syntax {
            Syntax::Format if text.contains(&b'%') => {
                let pieces = pattern::pieces(text);
                let tokens = pattern::tokens(&pieces);
                if pieces.iter().any(|piece| matches!(piece, pattern::Piece::Regex(_))) {
                    Self::Regex(tokens, regex::from_pieces(&pieces)?)
                } else {
                    Self::Wildcards(tokens)
                }
            }
            Syntax::Exact | Syntax::Format => Self::Exact(text),
            Syntax::Regex => Self::Regex(vec![pattern::ANYTHING], regex::from_source(text)?),
        })
    }

    pub fn matches(&self, output: &[u8]) -> bool {
        match self {
            Self::Exact(text) => *text == output,
            Self::Wildcards(tokens) => matcher::matches(tokens, output),
            Self::Regex(outline, regex) => matcher::matches(outline, output) && regex.is_match(output).unwrap_or(false),
        }
    }
}
