//! Rewrites a case's expectation to accept an output, as its maintainer would.
//!
//! A line that still matches stays as it is, a changed line keeps the wildcards that still match, and whatever would be
//! different in another checkout becomes a wildcard.

mod merge;
mod volatile;

use std::ops::Range;
use std::path::PathBuf;
use std::time::Instant;

use self::volatile::Volatile;
use crate::diff::{Block, Diff, SEARCH_TIME};
use crate::expectation::Compiled;
use crate::split::header_name;
use crate::{Case, Expectation, Section, Syntax, lines, pattern, text};

/// What to write, and where.
#[derive(Debug, PartialEq, Eq)]
pub struct Blessing {
    /// The file of an `_EXTERNAL` expectation. Otherwise the contents replace the case itself.
    pub external: Option<PathBuf>,
    pub contents: Vec<u8>,
}

/// Makes `case` expect `output`. `folder` is where the case ran; it differs between runs, so it becomes `%s`.
pub fn bless(case: &Case, output: &[u8], folder: &[u8]) -> Result<Blessing, String> {
    bless_with_paths(case, output, &[folder])
}

/// As [`bless`], with every path that is particular to this checkout or machine.
pub fn bless_with_paths(case: &Case, output: &[u8], paths: &[&[u8]]) -> Result<Blessing, String> {
    let old = case.expectation().ok_or("it has no expectation")?;
    if old.syntax() == Syntax::Regex {
        return Err("a regular expression cannot be derived from an output".into());
    }
    let span = case.expectation_span().map_err(|error| error.to_string())?;
    let external = case.external_path(span);
    let rewriter = Rewriter::new(old, output, paths);
    let syntax = match old.syntax() {
        Syntax::Exact if external.is_some() && rewriter.prints_its_place() => {
            return Err("it prints its path; use --EXPECTF_EXTERNAL--".into());
        }
        Syntax::Exact if external.is_none() && rewriter.needs_wildcards() => Syntax::Format,
        syntax => syntax,
    };
    let lines = rewriter.lines(syntax);
    if external.is_none() && lines.iter().any(|line| header_name(&line.text).is_some()) {
        return Err("a line of its output would open a section; use --EXPECT_EXTERNAL--".into());
    }
    let old_body = case.contents(span).map_err(|error| error.to_string())?;
    let uses_crlf = if external.is_some() { old_body.ends_with(b"\r\n") } else { case.has_crlf_headers() };
    let line_end: &[u8] = if uses_crlf { b"\r\n" } else { b"\n" };
    let body = in_place_of(&old_body, &lines, line_end);
    if !Expectation::new(syntax, &body).matches(output) {
        return Err("no expectation that keeps its other lines accepts the output; edit it by hand".into());
    }
    if external.is_some() {
        return Ok(Blessing { external, contents: body });
    }
    let source = case.source();
    let mut header = source[span.header_start..span.body.start].to_vec();
    if syntax != old.syntax() {
        header.splice(..span.section.to_string().len(), Section::ExpectF.to_string().into_bytes());
    }
    if !header.ends_with(b"\n") {
        header.extend(line_end);
    }
    let contents = [&source[..span.header_start], &header, &body, &source[span.body.end..]].concat();
    Ok(Blessing { external, contents })
}

/// A line of the new expectation.
struct Line {
    text: Vec<u8>,
    /// Its index in the old expectation, if it is unchanged.
    kept: Option<usize>,
}

/// Joins `lines`, with the white space that was around the old ones and the line ending that each kept one had.
fn in_place_of(old_body: &[u8], lines: &[Line], line_end: &[u8]) -> Vec<u8> {
    let trimmed = text::trim(old_body);
    let (before, after) = match memchr::memmem::find(old_body, trimmed) {
        Some(start) if !trimmed.is_empty() => (&old_body[..start], &old_body[start + trimmed.len()..]),
        _ => (&[][..], line_end),
    };
    let old_lines: Vec<_> = trimmed.split_inclusive(|&byte| byte == b'\n').collect();
    let mut body = before.to_vec();
    for (index, line) in lines.iter().enumerate() {
        body.extend(&line.text);
        body.extend(match line.kept.map(|kept| old_lines[kept]) {
            _ if index + 1 == lines.len() => after,
            Some([.., b'\r', b'\n']) => b"\r\n",
            Some([.., b'\n']) => b"\n",
            _ => line_end,
        });
    }
    body
}

struct Rewriter<'a> {
    old_syntax: Syntax,
    output: &'a [u8],
    diff: Diff<'a>,
    /// Where each line starts in the output.
    starts: Vec<usize>,
    volatile: Volatile,
}

impl<'a> Rewriter<'a> {
    fn new(old: &'a Expectation, output: &'a [u8], paths: &[&[u8]]) -> Self {
        let diff = Diff::new(old, output);
        let starts = lines::starts(&diff.actual);
        Self { old_syntax: old.syntax(), output, diff, starts, volatile: Volatile::find(output, paths) }
    }

    /// The bytes of some lines of the output, which must be at least one.
    fn bytes_of(&self, lines: &Range<usize>) -> Range<usize> {
        self.starts[lines.start]..self.starts[lines.end - 1] + self.diff.actual[lines.end - 1].len()
    }

    fn new_text(&self) -> impl Iterator<Item = Range<usize>> {
        self.diff.changes().filter(|change| !change.actual.is_empty()).map(|change| self.bytes_of(&change.actual))
    }

    fn prints_its_place(&self) -> bool {
        self.new_text().any(|bytes| self.volatile.depends_on_place(bytes))
    }

    fn needs_wildcards(&self) -> bool {
        self.new_text().any(|bytes| self.volatile.needs_wildcards(bytes))
    }

    /// A line of the old expectation, as the new one has to spell it.
    fn old_line(&self, index: usize, syntax: Syntax) -> Vec<u8> {
        let line = self.diff.expected[index];
        if syntax == self.old_syntax { line.to_vec() } else { pattern::escape(line) }
    }

    fn lines(&self, syntax: Syntax) -> Vec<Line> {
        let lost = self.diff.changes().flat_map(|change| change.expected.clone()).map(|it| self.old_line(it, syntax));
        let lost: Vec<_> = lost.filter(|line| merge::is_distinctive(line)).collect();
        let lost: Vec<_> =
            lost.iter().filter_map(|line| Some((&line[..], Compiled::new(Syntax::Format, line).ok()?))).collect();
        let mut lines = Vec::new();
        for block in &self.diff.blocks {
            if block.matches {
                let keep = |index| Line { text: self.old_line(index, syntax), kept: Some(index) };
                lines.extend(block.expected.clone().map(keep));
            } else if !block.actual.is_empty() {
                let text = match syntax {
                    Syntax::Format => self.pattern_for(block, &lost),
                    _ => self.output[self.bytes_of(&block.actual)].to_vec(),
                };
                lines.extend(text.split(|&byte| byte == b'\n').map(|line| Line { text: line.to_vec(), kept: None }));
            }
        }
        lines
    }

    /// A pattern for the new lines of a change. `lost` are the patterns that the diff drops, some of which only moved.
    fn pattern_for(&self, change: &Block, lost: &[(&[u8], Compiled)]) -> Vec<u8> {
        let old: Vec<_> = change.expected.clone().map(|index| self.old_line(index, Syntax::Format)).collect();
        let old: Vec<&[u8]> = old.iter().map(Vec::as_slice).collect();
        let new = &self.diff.actual[change.actual.clone()];
        let merge = |old: &[u8], lines| merge::merge(old, self.output, self.bytes_of(&lines), &self.volatile);
        if new.len() > old.len()
            && old.iter().any(|line| text::contains(line, b"%a") || text::contains(line, b"%A"))
            && let Some(merged) = merge(&old.join(&b'\n'), change.actual.clone())
        {
            return merged;
        }
        let mut partners = vec![None; new.len()];
        for pair in lines::align(&old, new, Instant::now() + SEARCH_TIME).unwrap_or_default() {
            if pair.actual.len() == 1 && pair.expected.len() == 1 {
                partners[pair.actual.start] = Some(old[pair.expected.start]);
            }
        }
        let mut patterns = Vec::new();
        for (index, partner) in change.actual.clone().zip(partners) {
            let moved = lost.iter().find(|(_, compiled)| compiled.matches(self.diff.actual[index]));
            let pattern = moved.map(|(line, _)| line.to_vec()).or_else(|| merge(partner?, index..index + 1));
            let afresh = || self.volatile.pattern_for_new(self.output, self.bytes_of(&(index..index + 1)));
            patterns.push(pattern.unwrap_or_else(afresh));
        }
        patterns.join(&b'\n')
    }
}
