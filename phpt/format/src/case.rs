//! A parsed and checked case.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::split::{Span, split};
use crate::text::{self, trim};
use crate::{Expectation, Malformed, Section, Syntax};

/// The largest case, or external section, that is read.
pub const MAX_CASE_BYTES: u64 = 16 << 20;

const SCRIPTS: &[Section] = &[Section::File, Section::FileEof, Section::FileExternal];
const EXPECTATIONS: &[Section] = &[
    Section::Expect,
    Section::ExpectF,
    Section::ExpectRegex,
    Section::ExpectExternal,
    Section::ExpectFExternal,
    Section::ExpectRegexExternal,
];

/// One test: a script, the conditions to run it in, and the output that it should give.
#[derive(Clone, Debug)]
pub struct Case {
    source: Vec<u8>,
    folder: PathBuf,
    spans: Vec<Span>,
    script: Vec<u8>,
    expectation: Option<Expectation>,
}

impl Case {
    pub fn load(path: &Path) -> Result<Self, Malformed> {
        Self::parse(read_case_file(path)?, path.parent().unwrap_or(Path::new(".")))
    }

    /// Takes a plain PHP script as a case that has no sections and expects nothing.
    pub fn load_script(path: &Path) -> Result<Self, Malformed> {
        Ok(Self { script: read_case_file(path)?, ..Self::unresolved(Vec::new(), Path::new("."), Vec::new()) })
    }

    /// Parses a case whose external sections are files in `folder`.
    pub fn parse(mut source: Vec<u8>, folder: &Path) -> Result<Self, Malformed> {
        if !source.contains(&b'\n') {
            source = text::replace(&source, b"\r", b"\n");
        }
        let spans = split(&source)?;
        let mut case = Self::unresolved(source, folder, spans);
        if !case.has(Section::RedirectTest) {
            if !case.has(Section::Phpdbg) {
                case.script = case.resolve_script()?;
            }
            case.expectation = Some(case.resolve_expectation()?);
        }
        Ok(case)
    }

    fn unresolved(source: Vec<u8>, folder: &Path, spans: Vec<Span>) -> Self {
        Self { source, folder: folder.to_owned(), spans, script: Vec::new(), expectation: None }
    }

    /// The same case as it was before an editor or a checkout gave it CRLF line endings, if one did.
    pub fn with_unix_line_endings(&self) -> Option<Self> {
        if self.has(Section::WhitespaceSensitive) || !self.has_crlf_headers() {
            return None;
        }
        Self::parse(text::replace(&self.source, b"\r\n", b"\n"), &self.folder).ok()
    }

    pub(crate) fn has_crlf_headers(&self) -> bool {
        self.spans.iter().any(|span| self.source[..span.body.start].ends_with(b"\r\n"))
    }

    /// The whole file.
    pub fn source(&self) -> &[u8] {
        &self.source
    }

    pub fn title(&self) -> String {
        let lines: Vec<_> = text::entries(self.section(Section::Test).unwrap_or_default()).collect();
        text::excerpt(&lines.join(&b' '), 300)
    }

    /// The PHP code to run, from whichever of the three `FILE` sections the case has.
    pub fn script(&self) -> &[u8] {
        &self.script
    }

    /// How many lines of the file come before the script, unless that is in another file.
    pub fn lines_before_script(&self) -> Option<u32> {
        let span = self.spans.iter().find(|span| matches!(span.section, Section::File | Section::FileEof));
        let before = span.map(|span| &self.source[..span.body.start]).or(self.spans.is_empty().then_some(&[]))?;
        before.split(|&byte| byte == b'\n').skip(1).count().try_into().ok()
    }

    /// What the script should print. Plain scripts and redirections expect nothing.
    pub fn expectation(&self) -> Option<&Expectation> {
        self.expectation.as_ref()
    }

    pub fn has(&self, section: Section) -> bool {
        self.section(section).is_some()
    }

    pub fn section(&self, section: Section) -> Option<&[u8]> {
        self.spans.iter().find(|span| span.section == section).map(|span| self.body(span))
    }

    /// A section that is present and not empty.
    pub fn filled(&self, section: Section) -> Option<&[u8]> {
        self.section(section).filter(|body| !body.is_empty())
    }

    /// Whether the case makes a web request, and so runs through `php-cgi`.
    pub fn needs_cgi(&self) -> bool {
        use Section::*;
        let requests = [Get, Post, PostRaw, GzipPost, DeflatePost, Put, Cookie, ExpectHeaders];
        self.has(Cgi) || requests.into_iter().any(|section| self.filled(section).is_some())
    }

    fn body(&self, span: &Span) -> &[u8] {
        &self.source[span.body.clone()]
    }

    fn resolve_script(&self) -> Result<Vec<u8>, Malformed> {
        let span = self.only(SCRIPTS, "--FILE--")?;
        let mut script = self.contents(span)?;
        while span.section == Section::FileEof && script.pop_if(|byte| matches!(byte, b'\r' | b'\n')).is_some() {}
        Ok(script)
    }

    fn resolve_expectation(&self) -> Result<Expectation, Malformed> {
        let span = self.expectation_span()?;
        let syntax = match span.section {
            Section::Expect | Section::ExpectExternal => Syntax::Exact,
            Section::ExpectF | Section::ExpectFExternal => Syntax::Format,
            _ => Syntax::Regex,
        };
        let expectation = Expectation::new(syntax, &self.contents(span)?);
        expectation.check().map_err(|cause| Malformed::at(span.line, format!("{}: {cause}", span.section)))?;
        Ok(expectation)
    }

    pub(crate) fn expectation_span(&self) -> Result<&Span, Malformed> {
        self.only(EXPECTATIONS, "--EXPECT--, --EXPECTF-- or --EXPECTREGEX--")
    }

    /// The one section of a group whose members exclude each other.
    fn only(&self, group: &[Section], wanted: &str) -> Result<&Span, Malformed> {
        let mut found = self.spans.iter().filter(|span| group.contains(&span.section));
        match (found.next(), found.next()) {
            (Some(span), None) => Ok(span),
            (Some(first), Some(second)) => {
                let cause = format!("{} cannot stand beside {} on line {}", second.section, first.section, first.line);
                Err(Malformed::at(second.line, cause))
            }
            (None, _) => Err(self.missing(group, wanted)),
        }
    }

    /// A header that is indented or in lower case is taken as text, so point at it when its section is missing.
    fn missing(&self, group: &[Section], wanted: &str) -> Malformed {
        let mut last_line = 1;
        for (line, text) in (1..).zip(self.source.split_inclusive(|&byte| byte == b'\n')) {
            last_line = line;
            if !trim(text).starts_with(b"-") {
                continue;
            }
            let name: Vec<u8> = text.iter().filter(|byte| !b"- \t\r\n".contains(byte)).copied().collect();
            if let Some(meant) = Section::named(&name.to_ascii_uppercase()).filter(|meant| group.contains(meant)) {
                let found = text::excerpt(text.trim_ascii_end(), 40);
                return Malformed::at(line, format!("\"{found}\" does not open a section; did you mean {meant}?"));
            }
        }
        Malformed::at(last_line, format!("the case ends without {wanted}"))
    }

    /// The file that an `_EXTERNAL` section names, which cannot be above the case's folder.
    pub(crate) fn external_path(&self, span: &Span) -> Option<PathBuf> {
        span.section.name().ends_with("_EXTERNAL").then(|| {
            let name = text::replace(self.body(span), b"..", b"");
            let name = Path::new(OsStr::from_bytes(trim(&name)));
            self.folder.join(name.strip_prefix("/").unwrap_or(name))
        })
    }

    pub(crate) fn contents(&self, span: &Span) -> Result<Vec<u8>, Malformed> {
        let Some(path) = self.external_path(span) else { return Ok(self.body(span).to_vec()) };
        read_limited(&path).map_err(|error| {
            Malformed::at(span.line, format!("cannot read {}, which {} names: {error}", path.display(), span.section))
        })
    }
}

/// The keys in a `--CONFLICTS--` section or a folder's `CONFLICTS` file.
pub fn conflict_keys(list: &[u8]) -> Vec<String> {
    text::entries(list)
        .map(|line| trim(text::split_once(line, b'#').map_or(line, |(key, _comment)| key)))
        .filter(|key| !key.is_empty())
        .map(text::printable)
        .collect()
}

fn read_case_file(path: &Path) -> Result<Vec<u8>, Malformed> {
    read_limited(path).map_err(|error| Malformed::file(format!("cannot read the case: {error}")))
}

fn read_limited(path: &Path) -> io::Result<Vec<u8>> {
    // Looking before opening keeps a named pipe from blocking the run.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.len() > MAX_CASE_BYTES {
        let limit = MAX_CASE_BYTES >> 20;
        return Err(io::Error::other(format!("it has {} bytes, and the limit is {limit} MiB", metadata.len())));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    File::open(path)?.take(MAX_CASE_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
