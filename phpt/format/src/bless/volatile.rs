//! The parts of an output that an expectation should not pin: paths, their lengths, line numbers and IDs.

use std::ops::Range;

use memchr::memmem;
use pcre2::bytes::RegexBuilder;

use crate::pattern;

/// Why a part becomes a wildcard, from the strongest reason to the weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    /// It changes when the case is moved or edited.
    Place,
    /// With a NUL in it, git takes the case for a binary file.
    Binary,
    /// It depends on the engine's settings. A line that already pins it is taken to mean that.
    Setting,
    /// Cases usually leave it open, but it is no cause to give up `--EXPECT--`.
    Custom,
}

/// In the rules below this byte, which no UTF-8 text has, stands for each byte of one of the run's paths.
const MARK: u8 = 0xff;

/// How much of a string a stack trace shows.
const TRACED_BYTES: usize = 15;

/// Each expression's group becomes the wildcard.
const RULES: &[(&str, &str, Reason)] = &[
    (r"(\xff+)", "%s", Reason::Place),
    // Diagnostics, also as HTML and from `eval`.
    (r"(?:\xff|\.php\b)(?:[^\n\xff]*?) on line (?:<b>)?(\d+)", "%d", Reason::Place),
    // Stack traces, exceptions as strings, and the names of closures and anonymous classes.
    (r#"(?:\xff[^\s\xff:("]*|\.php)[(:](\d+)"#, "%d", Reason::Place),
    (r"@@ \xff+\S* (\d+)", "%d", Reason::Place),
    (r"@@ \xff+\S* \d+ ?- ?(\d+)", "%d", Reason::Place),
    // The line that follows the file in a dumped, exported, encoded or serialized exception or frame.
    (r#"\xff[^\n\xff]{0,200}?\s*(?:s:\d+:)?[\["']+(?:\x00\*\x00)?line\b[^\d\xff]{1,40}(\d+)"#, "%d", Reason::Place),
    (r"(\x00)", "%0", Reason::Binary),
    (r"Resource id #(\d+)", "%d", Reason::Setting),
    (r"resource\((\d+)\) of type", "%d", Reason::Setting),
    (r"object\([^\n)]+\)#(\d+)", "%d", Reason::Custom),
    (r"(?: in (?:<b>)?|^#\d+ |@@ )(\xff+[^\s\xff:(<]*)(?:(?:</b>)? on line |[(:]\d| \d)", "%s", Reason::Custom),
];
/// The length of a dumped or serialized string.
const LENGTH: &str = r#"(?:\bstring\((\d+)\) |\bs:(\d+):)""#;

struct Part {
    range: Range<usize>,
    wildcard: &'static str,
    reason: Reason,
}

/// The parts, in the order of their starts and the longer first.
pub(super) struct Volatile(Vec<Part>);

impl Volatile {
    pub fn find(output: &[u8], paths: &[&[u8]]) -> Self {
        let marked = mark_paths(output, paths);
        let mut parts = Vec::new();
        for &(expression, wildcard, reason) in RULES {
            parts.extend(groups(expression, &marked).into_iter().map(|(range, _)| Part { range, wildcard, reason }));
        }
        for (range, start) in groups(LENGTH, &marked) {
            let length = str::from_utf8(&marked[range.clone()]).ok().and_then(|digits| digits.parse().ok());
            if marked[start..].iter().take(length.unwrap_or(0)).any(|&byte| byte == MARK) {
                parts.push(Part { range, wildcard: "%d", reason: Reason::Place });
            }
        }
        parts.sort_by_key(|part| (part.range.start, std::cmp::Reverse(part.range.end)));
        Self(parts)
    }

    /// The parts that start in a range. No part spans lines, so for whole lines that is all that they have.
    fn starting_in(&self, range: Range<usize>) -> &[Part] {
        let index = |position| self.0.partition_point(|part| part.range.start < position);
        &self.0[index(range.start)..index(range.end)]
    }

    pub fn depends_on_place(&self, lines: Range<usize>) -> bool {
        self.starting_in(lines).iter().any(|part| part.reason == Reason::Place)
    }

    pub fn needs_wildcards(&self, lines: Range<usize>) -> bool {
        self.starting_in(lines).iter().any(|part| part.reason < Reason::Custom)
    }

    /// A pattern for a line that the old expectation has nothing like.
    pub fn pattern_for_new(&self, output: &[u8], range: Range<usize>) -> Vec<u8> {
        self.pattern(output, range, Reason::Custom)
    }

    /// A pattern for a piece of a line whose author has already chosen what to leave open.
    pub fn pattern_for_changed(&self, output: &[u8], range: Range<usize>) -> Vec<u8> {
        self.pattern(output, range, Reason::Binary)
    }

    fn pattern(&self, output: &[u8], range: Range<usize>, weakest: Reason) -> Vec<u8> {
        let line_start = memchr::memrchr(b'\n', &output[..range.start]).unwrap_or(0);
        let mut pattern = Vec::new();
        let mut copied = range.start;
        for part in self.starting_in(line_start..range.end) {
            if part.reason <= weakest && part.range.end.min(range.end) > copied {
                pattern.extend(pattern::escape(&output[copied..part.range.start.max(copied)]));
                pattern.extend(part.wildcard.as_bytes());
                copied = part.range.end.min(range.end);
            }
        }
        pattern.extend(pattern::escape(&output[copied..range.end]));
        pattern
    }
}

/// The output with [`MARK`] in place of the paths, also where JSON or a URL has escaped them, and nowhere else.
fn mark_paths(output: &[u8], paths: &[&[u8]]) -> Vec<u8> {
    let is_in_name = |at: usize| output.get(at).is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let mut marked: Vec<u8> = output.iter().map(|&byte| if byte == MARK { MARK - 1 } else { byte }).collect();
    for path in paths.iter().filter(|path| path.len() > 1 && !path.contains(&b'\n')) {
        // A short path such as /tmp may be a part of another by chance.
        let is_short = !path[1..].contains(&b'/');
        // A stack trace cuts an argument short.
        if let Some(start) = path.get(..TRACED_BYTES) {
            for at in memmem::find_iter(output, &[b"'", start, b"...'"].concat()) {
                marked[at + 1..][..TRACED_BYTES].fill(MARK);
            }
        }
        for slash in [&b"/"[..], br"\/", b"%2F"] {
            let spelling = crate::text::replace(path, b"/", slash);
            for start in memmem::find_iter(output, &spelling) {
                let end = start + spelling.len();
                if !is_short || !(is_in_name(start.wrapping_sub(1)) || is_in_name(end)) {
                    marked[start..end].fill(MARK);
                }
            }
        }
    }
    marked
}

/// For each match, the group that took part in it and the end of the whole.
fn groups(expression: &str, text: &[u8]) -> Vec<(Range<usize>, usize)> {
    let regex = RegexBuilder::new().multi_line(true).jit_if_available(true).build(expression);
    let regex = regex.expect("the rules are valid");
    let mut groups = Vec::new();
    for captures in regex.captures_iter(text).map_while(Result::ok) {
        if let (Some(whole), Some(group)) = (captures.get(0), captures.get(1).or(captures.get(2))) {
            groups.push((group.start()..group.end(), whole.end()));
        }
    }
    groups
}
