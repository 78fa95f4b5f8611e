//! Regular expressions in expectations. They go to PCRE2, whose dialect their authors wrote them in.

use pcre2::bytes::{Regex, RegexBuilder};

use crate::pattern::{Piece, split_at_wildcards};

const JIT_STACK_BYTES: usize = 8 << 20;

/// Compiles the text of `--EXPECTREGEX--`.
pub(crate) fn from_source(source: &[u8]) -> Result<Regex, String> {
    let mut pattern = String::new();
    push_source(&mut pattern, source);
    compile(&pattern)
}

/// Compiles an `--EXPECTF--` text that embeds regular expressions.
pub(crate) fn from_pieces(pieces: &[Piece]) -> Result<Regex, String> {
    let mut pattern = String::new();
    push_pieces(&mut pattern, pieces, push_literal);
    compile(&pattern)
}

fn push_pieces(pattern: &mut String, pieces: &[Piece], push_text: fn(&mut String, &[u8])) {
    for piece in pieces {
        match piece {
            Piece::Text(text) => push_text(pattern, text),
            Piece::Wildcard(wildcard) => pattern.push_str(wildcard.regex),
            Piece::Regex(source) => {
                pattern.push('(');
                push_pieces(pattern, &split_at_wildcards(source), push_source);
                pattern.push(')');
            }
        }
    }
}

fn push_literal(pattern: &mut String, text: &[u8]) {
    for &byte in text {
        if byte.is_ascii_alphanumeric() { pattern.push(byte.into()) } else { push_escaped(pattern, byte) }
    }
}

/// The binding takes patterns as UTF-8, so bytes outside ASCII travel as escapes.
fn push_source(pattern: &mut String, source: &[u8]) {
    let mut after_backslash = false;
    for &byte in source {
        if byte.is_ascii() {
            pattern.push(byte.into());
        } else {
            if after_backslash {
                pattern.pop();
            }
            push_escaped(pattern, byte);
        }
        after_backslash = byte == b'\\' && !after_backslash;
    }
}

fn push_escaped(pattern: &mut String, byte: u8) {
    pattern.push_str(&format!("\\x{byte:02x}"));
}

fn compile(pattern: &str) -> Result<Regex, String> {
    RegexBuilder::new()
        .dotall(true)
        .jit_if_available(true)
        .max_jit_stack_size(Some(JIT_STACK_BYTES))
        .build(&format!("^{pattern}$"))
        .map_err(|error| {
            let message = error.to_string();
            let cause = message.splitn(3, ": ").last().unwrap_or_default();
            format!("the regular expression is invalid: {cause}")
        })
}
