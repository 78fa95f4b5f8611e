//! Reading a `multipart/form-data` body as it arrives. PHP takes much that the standard does not: bare line feeds, text
//! before any boundary, a missing end, and quotes of either kind.

use memchr::memmem::Finder;

/// How much is asked of the source at once.
const BLOCK: usize = 64 << 10;
const LONGEST_BOUNDARY: usize = 5 << 10;

/// The boundary that a content type names, or what is wrong with it.
pub fn boundary(content_type: &[u8]) -> Result<&[u8], &'static str> {
    let start = memchr::memmem::find(&content_type.to_ascii_lowercase(), b"boundary");
    let rest = start.map_or(&[][..], |start| &content_type[start..]);
    let boundary = match &rest[memchr::memchr(b'=', rest).ok_or("Missing boundary")? + 1..] {
        [b'"', quoted @ ..] => &quoted[..memchr::memchr(b'"', quoted).ok_or("Invalid boundary")?],
        bare => &bare[..memchr::memchr2(b',', b';', bare).unwrap_or(bare.len())],
    };
    if boundary.len() > LONGEST_BOUNDARY { Err("Boundary too large") } else { Ok(boundary) }
}

/// The headers of a part.
#[derive(Debug, PartialEq, Eq)]
pub struct Part {
    pub disposition: Option<Vec<u8>>,
    pub content_type: Option<Vec<u8>>,
}

/// What a `Content-Disposition` says.
#[derive(Default)]
pub struct Names {
    pub field: Option<Vec<u8>>,
    pub file: Option<Vec<u8>>,
}

pub struct Reader<Source> {
    /// Fills a buffer, and gives a smaller count only at the end.
    source: Source,
    has_ended: bool,
    buffer: Vec<u8>,
    /// Where the bytes that have not been taken start.
    start: usize,
    /// A line feed, two dashes and the boundary.
    delimiter: Finder<'static>,
}

impl<Source: FnMut(&mut [u8]) -> usize> Reader<Source> {
    pub fn new(boundary: &[u8], source: Source) -> Self {
        let delimiter = Finder::new(&[b"\n--", boundary].concat()).into_owned();
        Self { source, has_ended: false, buffer: Vec::new(), start: 0, delimiter }
    }

    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Says whether there was more.
    fn fill(&mut self) -> bool {
        if self.has_ended {
            return false;
        }
        self.buffer.drain(..std::mem::take(&mut self.start));
        let length = self.buffer.len();
        self.buffer.resize(length + BLOCK, 0);
        let count = (self.source)(&mut self.buffer[length..]);
        self.buffer.truncate(length + count);
        self.has_ended = count < BLOCK;
        count > 0
    }

    fn take(&mut self, count: usize) -> &[u8] {
        self.start += count;
        &self.buffer[self.start - count..self.start]
    }

    /// A line that is longer than a block comes in pieces. One that the body ends within is none.
    fn line(&mut self) -> Option<&[u8]> {
        loop {
            if let Some(end) = memchr::memchr(b'\n', self.unread()) {
                let line = &self.take(end + 1)[..end];
                return Some(line.strip_suffix(b"\r").unwrap_or(line));
            } else if self.unread().len() >= BLOCK {
                return Some(self.take(BLOCK));
            } else if !self.fill() {
                return None;
            }
        }
    }

    /// Skips what is left of this part, and reads the headers of the next.
    pub fn next_part(&mut self) -> Option<Part> {
        let opening = self.delimiter.needle()[1..].to_vec();
        while self.line()? != opening {}
        // Only two headers matter, and of each the first.
        let mut values: [Option<Vec<u8>>; 2] = [None, None];
        let mut continued = None;
        while let Some(line) = self.line().filter(|line| !line.is_empty()) {
            let line = &line[..memchr::memchr(0, line).unwrap_or(line.len())];
            let header = crate::headers::split(line).filter(|_| !line[0].is_ascii_whitespace());
            if let Some((name, _)) = header {
                let names = [&b"content-disposition"[..], b"content-type"];
                continued = names.iter().position(|known| name.eq_ignore_ascii_case(known));
                continued = continued.filter(|&index| values[index].is_none());
            }
            if let Some(index) = continued {
                values[index].get_or_insert_default().extend(header.map_or(line, |(_, value)| value));
            }
        }
        let [disposition, content_type] = values;
        Some(Part { disposition, content_type })
    }

    /// The next bytes of this part, which are none at its end.
    pub fn read(&mut self) -> &[u8] {
        let length = self.delimiter.needle().len();
        loop {
            let unread = self.unread();
            // What may be the start of a delimiter waits for more. If the body ends within one, that is left out.
            let is_cut = |&at: &usize| self.delimiter.needle().starts_with(&unread[at..]);
            let cut_delimiter = || (unread.len().saturating_sub(length)..unread.len()).find(is_cut);
            let end = self.delimiter.find(unread).or_else(|| cut_delimiter().filter(|_| self.has_ended));
            let count = match end {
                Some(end) => end - usize::from(unread[..end].ends_with(b"\r")),
                None if self.has_ended => unread.len(),
                None => unread.len().saturating_sub(length + 1),
            };
            if count > 0 || end.is_some() || self.has_ended {
                return self.take(count);
            }
            self.fill();
        }
    }

    /// Once [`Self::read`] has given nothing: whether a boundary ended the part, and not the end of the body.
    pub fn is_at_boundary(&self) -> bool {
        self.unread().strip_prefix(b"\r").unwrap_or(self.unread()).starts_with(self.delimiter.needle())
    }
}

impl Names {
    pub fn parse(mut disposition: &[u8]) -> Self {
        let mut names = Self::default();
        while !disposition.is_empty() {
            let mut parameter = take_until(b';', &mut disposition);
            disposition = disposition.trim_ascii_start();
            if parameter.contains(&b'=') {
                match &take_until(b'=', &mut parameter).to_ascii_lowercase()[..] {
                    b"name" => names.field = Some(unquote(parameter)),
                    b"filename" => names.file = Some(unquote(parameter)),
                    _ => {}
                }
            }
        }
        names
    }
}

/// Splits off what comes before the first `stop` outside quotes, and drops the run of those.
fn take_until<'a>(stop: u8, text: &mut &'a [u8]) -> &'a [u8] {
    let (mut end, mut quote) = (0, None);
    while let Some(&byte) = text.get(end).filter(|&&byte| byte != stop || quote.is_some()) {
        match quote {
            Some(_) if byte == b'\\' && text.get(end + 1).copied() == quote => end += 1,
            Some(open) if byte == open => quote = None,
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            _ => {}
        }
        end += 1;
    }
    let (taken, rest) = text.split_at(end);
    *text = &rest[rest.iter().take_while(|&&byte| byte == stop).count()..];
    taken
}

/// A backslash escapes only itself and the quote, since browsers send the paths of Windows as they are.
fn unquote(value: &[u8]) -> Vec<u8> {
    let (quote, mut rest) = match value.trim_ascii_start() {
        [quote @ (b'"' | b'\''), rest @ ..] => (Some(*quote), rest),
        bare => (None, bare.split(u8::is_ascii_whitespace).next().unwrap_or_default()),
    };
    let mut plain = Vec::new();
    loop {
        rest = match rest {
            [b'\\', escaped, rest @ ..] if *escaped == b'\\' || Some(*escaped) == quote => {
                plain.push(*escaped);
                rest
            }
            [byte, rest @ ..] if Some(*byte) != quote => {
                plain.push(*byte);
                rest
            }
            _ => return plain,
        };
    }
}
