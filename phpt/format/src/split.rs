//! Cuts a file into its sections.

use std::ops::Range;

use crate::text::{excerpt, trim, without_byte_order_mark};
use crate::{Malformed, Section};

/// Where one section stands in the file.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub section: Section,
    pub line: usize,
    pub header_start: usize,
    pub body: Range<usize>,
}

pub(crate) fn split(source: &[u8]) -> Result<Vec<Span>, Malformed> {
    refuse_wide_encodings(source)?;
    let mut spans: Vec<Span> = Vec::new();
    let mut end = source.len() - without_byte_order_mark(source).len();
    let mut past_done = false;
    for (line, text) in (1..).zip(source[end..].split_inclusive(|&byte| byte == b'\n')) {
        let header_start = end;
        end += text.len();
        if spans.is_empty() && !text.starts_with(b"--TEST--") {
            if trim(text).is_empty() {
                continue;
            }
            let found = excerpt(trim(text), 40);
            return Err(Malformed::at(line, format!("a case must start with --TEST--, not with \"{found}\"")));
        }
        if let Some(name) = header_name(text) {
            let section = Section::named(name).ok_or_else(|| unknown_section(line, name))?;
            // An empty section may be opened again, as run-tests.php allows.
            spans.retain(|span| span.section != section || !span.body.is_empty());
            if let Some(first) = spans.iter().find(|span| span.section == section) {
                return Err(Malformed::at(line, format!("{section} was already given on line {}", first.line)));
            }
            spans.push(Span { section, line, header_start, body: end..end });
            past_done = false;
        } else if let Some(span) = spans.last_mut().filter(|_| !past_done) {
            span.body.end = end;
            past_done = matches!(span.section, Section::File | Section::FileEof | Section::FileExternal)
                && text.trim_ascii_end() == b"===DONE===";
        }
    }
    if spans.is_empty() {
        return Err(Malformed::file("the file is empty; a case starts with --TEST--"));
    }
    Ok(spans)
}

/// The name in a line that opens a section. Whatever follows the closing dashes is ignored.
pub(crate) fn header_name(line: &[u8]) -> Option<&[u8]> {
    let rest = line.strip_prefix(b"--")?;
    let length = rest.iter().take_while(|byte| matches!(byte, b'A'..=b'Z' | b'_')).count();
    (length > 0 && rest[length..].starts_with(b"--")).then(|| &rest[..length])
}

fn unknown_section(line: usize, name: &[u8]) -> Malformed {
    let name = excerpt(name, 40);
    let hint = Section::resembling(&name).map(|section| format!("; did you mean {section}?")).unwrap_or_default();
    Malformed::at(line, format!("unknown section --{name}--{hint}"))
}

/// PHP reads bytes, so guessing how to re-encode the script could change what it prints.
fn refuse_wide_encodings(source: &[u8]) -> Result<(), Malformed> {
    let encoding = match source {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [1..=127, 0, 0, 0, ..] | [0, 0, 0, 1..=127, ..] => "UTF-32",
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => "UTF-16",
        _ => return Ok(()),
    };
    Err(Malformed::file(format!("the file is {encoding}, which PHP cannot read; save it as UTF-8")))
}
