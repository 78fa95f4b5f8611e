//! Rewrites a case's expectation to accept an output, keeping the wildcards that still match.

use std::path::PathBuf;

use crate::diff::{Diff, align};
use crate::pattern::wildcard;
use crate::split::header_name;
use crate::{Case, Expectation, Section, Syntax, text};

/// What to write, and where.
#[derive(Debug, PartialEq, Eq)]
pub struct Blessing {
    /// The file of an `_EXTERNAL` expectation. Otherwise the contents replace the case itself.
    pub external: Option<PathBuf>,
    pub contents: Vec<u8>,
}

/// Makes `case` expect `output`. `folder` is where the case ran; it differs between runs, so it becomes `%s`.
pub fn bless(case: &Case, output: &[u8], folder: &[u8]) -> Result<Blessing, String> {
    let old = case.expectation().ok_or("it has no expectation")?;
    let span = case.expectation_span().map_err(|error| error.to_string())?;
    let external = case.external_path(span);
    let (section, mut expected) = match old.syntax() {
        Syntax::Regex => return Err("a regular expression cannot be derived from an output".into()),
        Syntax::Exact if !text::contains(output, folder) => (Section::Expect, output.to_vec()),
        Syntax::Exact if external.is_some() => return Err("it prints its path; use --EXPECTF_EXTERNAL--".into()),
        Syntax::Exact => (Section::ExpectF, generalize(output, folder)),
        Syntax::Format => (Section::ExpectF, keep_wildcards(old, output, folder)),
    };
    expected.push(b'\n');
    if external.is_some() {
        return Ok(Blessing { external, contents: expected });
    }
    if expected.split(|&byte| byte == b'\n').any(|line| header_name(line).is_some()) {
        return Err("a line of its output would open a section; use --EXPECT_EXTERNAL--".into());
    }
    let mut replacement = [format!("{section}\n").as_bytes(), &expected].concat();
    if case.has_crlf_headers() {
        replacement = text::replace(&replacement, b"\n", b"\r\n");
    }
    let source = case.source();
    let contents = [&source[..span.header_start], &replacement, &source[span.body.end..]].concat();
    Ok(Blessing { external, contents })
}

/// A pattern for `output` that has each wildcard of `old` that still matches, and `%s` for `folder`.
pub fn keep_wildcards(old: &Expectation, output: &[u8], folder: &[u8]) -> Vec<u8> {
    let diff = Diff::new(old, output);
    let mut lines = Vec::new();
    for block in &diff.blocks {
        let (expected, actual) = (&diff.expected[block.expected.clone()], &diff.actual[block.actual.clone()]);
        if block.matches {
            lines.extend(expected.iter().map(|line| line.to_vec()));
        } else {
            let old_lines = expected.iter().copied().chain(std::iter::repeat(&[][..]));
            lines.extend(old_lines.zip(actual).map(|(old, new)| merge_words(old, new, folder)));
        }
    }
    let merged = lines.join(&b'\n');
    // Pieces that match one by one may not match together, for example half of a `%r` pair.
    if Expectation::new(Syntax::Format, &merged).matches(output) { merged } else { generalize(output, folder) }
}

/// Keeps the words of a changed line that still match, and takes the others from the output.
fn merge_words(old: &[u8], new: &[u8], folder: &[u8]) -> Vec<u8> {
    let [old, new] = [old, new].map(|line| line.split(|&byte| byte == b' ').collect::<Vec<_>>());
    let mut words = Vec::new();
    for block in align(Syntax::Format, &old, &new) {
        if block.matches {
            words.push(old[block.expected].join(&b' '));
        } else if !block.actual.is_empty() {
            words.push(generalize(&new[block.actual].join(&b' '), folder));
        }
    }
    words.join(&b' ')
}

/// A pattern for literal text, in which `folder` may be any path.
fn generalize(mut literal: &[u8], folder: &[u8]) -> Vec<u8> {
    let mut pattern = Vec::new();
    while let Some((&byte, rest)) = literal.split_first() {
        if let Some(rest) = literal.strip_prefix(folder).filter(|_| !folder.is_empty()) {
            pattern.extend(b"%s");
            literal = rest;
            continue;
        }
        if byte == b'%' && rest.first().is_some_and(|&next| next == b'r' || wildcard(next).is_some()) {
            pattern.extend(br"%r\x25%r");
        } else {
            pattern.push(byte);
        }
        literal = rest;
    }
    pattern
}
