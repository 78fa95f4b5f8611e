//! Reading an HTTP request as its bytes come.

use httparse::Status;

/// The request line and the headers together. php has the same limit.
pub const LONGEST_HEAD: usize = 80 << 10;
const MOST_HEADERS: usize = 1000;
/// Of a line that gives a chunk's size, or that follows the last chunk.
const LONGEST_LINE: usize = 8 << 10;

/// The status that a request is refused with, and why.
pub type Refusal = (i32, &'static str);

const MALFORMED: Refusal = (400, "Malformed HTTP request");
const HEAD_TOO_LONG: Refusal = (431, "The headers are longer than 80 KiB, or more than 1000");
const BODY_TOO_LONG: Refusal = (413, "The body is longer than howdah.max_request_body");

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Head {
    pub method: String,
    pub uri: String,
    /// The 0 or the 1 of `HTTP/1.x`.
    pub minor_version: u8,
    /// Those of one name have been joined.
    pub headers: Vec<(String, Vec<u8>)>,
}

impl Head {
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| &value[..])
    }

    /// The path and the query, still encoded.
    pub fn target(&self) -> (&str, Option<&str>) {
        let uri = self.uri.split('#').next().unwrap_or_default();
        let (path, query) = uri.split_once('?').map_or((uri, None), |(path, query)| (path, Some(query)));
        let after_scheme = path.split_once("://").filter(|(scheme, _)| !scheme.contains('/')).map(|(_, rest)| rest);
        let path = after_scheme.map_or(path, |rest| rest.find('/').map_or("", |slash| &rest[slash..]));
        (path, query.filter(|query| !query.is_empty()))
    }

    /// Gives its length too, or nothing if it is not all there yet.
    fn parse(bytes: &[u8]) -> Result<Option<(Self, usize)>, Refusal> {
        let mut room = vec![httparse::EMPTY_HEADER; MOST_HEADERS.min(bytes.len() / 3 + 1)];
        let mut request = httparse::Request::new(&mut room);
        let length = match request.parse(&bytes[..bytes.len().min(LONGEST_HEAD)]) {
            Ok(Status::Complete(length)) => length,
            Ok(Status::Partial) if bytes.len() < LONGEST_HEAD => return Ok(None),
            Ok(Status::Partial) | Err(httparse::Error::TooManyHeaders) => return Err(HEAD_TOO_LONG),
            Err(_) if bytes.starts_with(b"\x16\x03") => return Err((400, "Unsupported SSL request")),
            Err(_) => return Err(MALFORMED),
        };
        let mut headers: Vec<(String, Vec<u8>)> = Vec::new();
        for header in request.headers {
            match headers.iter_mut().find(|(known, _)| known.eq_ignore_ascii_case(header.name)) {
                Some((_, value)) if header.name.eq_ignore_ascii_case("set-cookie") => *value = header.value.into(),
                Some((_, value)) => value.extend([b", ", header.value].concat()),
                None => headers.push((header.name.into(), header.value.into())),
            }
        }
        let [method, uri] = [request.method, request.path].map(|text| text.unwrap_or_default().to_owned());
        Ok(Some((Self { method, uri, minor_version: request.version.unwrap_or(1), headers }, length)))
    }

    fn framing(&self, longest_body: u64) -> Result<Expected, Refusal> {
        match (self.header("transfer-encoding"), self.header("content-length")) {
            (Some(coding), None) if coding.eq_ignore_ascii_case(b"chunked") => Ok(Expected::ChunkSize),
            (Some(_), None) => Err((501, "Unsupported transfer coding")),
            (None, None | Some(b"")) => Ok(Expected::Nothing),
            (None, Some(digits)) if digits.iter().all(u8::is_ascii_digit) => {
                let length = String::from_utf8_lossy(digits).parse().ok().filter(|&length| length <= longest_body);
                Ok(if length == Some(0) { Expected::Nothing } else { Expected::Body(length.ok_or(BODY_TOO_LONG)?) })
            }
            _ => Err(MALFORMED),
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expected {
    #[default]
    Head,
    /// So many more bytes of it.
    Body(u64),
    ChunkSize,
    Chunk(u64),
    ChunkEnd,
    Trailer,
    Nothing,
}

#[derive(Default)]
pub struct Parser {
    expected: Expected,
    /// The start of a head or a line whose end has not come.
    pending: Vec<u8>,
    announced: u64,
    pub head: Option<Head>,
}

impl Parser {
    pub fn is_complete(&self) -> bool {
        self.expected == Expected::Nothing
    }

    /// Takes the next bytes, and gives those among them that are of the body.
    pub fn feed(&mut self, bytes: &[u8], longest_body: u64) -> Result<Vec<u8>, Refusal> {
        let mut all = std::mem::take(&mut self.pending);
        // To parse again after each byte would take a time that grows with the square of the length.
        let is_worth_parsing = all.is_empty() || bytes.contains(&b'\n') || all.len() + bytes.len() >= LONGEST_HEAD;
        all.extend_from_slice(bytes);
        let (mut rest, mut body) = (&all[..], Vec::new());
        while is_worth_parsing && let Some(next) = self.step(&mut rest, &mut body, longest_body)? {
            self.expected = next;
        }
        let taken = all.len() - rest.len();
        all.drain(..taken);
        self.pending = all;
        Ok(body)
    }

    /// Takes one part of the request, if enough has come, and says what follows it.
    fn step(&mut self, rest: &mut &[u8], body: &mut Vec<u8>, longest_body: u64) -> Result<Option<Expected>, Refusal> {
        Ok(Some(match self.expected {
            _ if rest.is_empty() => return Ok(None),
            Expected::Nothing => return Ok(None),
            Expected::Head => {
                let Some((head, length)) = Head::parse(rest)? else { return Ok(None) };
                *rest = &rest[length..];
                self.head.insert(head).framing(longest_body)?
            }
            Expected::Body(left) | Expected::Chunk(left) => {
                let part = rest.split_off(..left.min(rest.len() as u64) as usize).unwrap_or_default();
                body.extend_from_slice(part);
                match (self.expected, left - part.len() as u64) {
                    (Expected::Body(_), 0) => Expected::Nothing,
                    (Expected::Body(_), left) => Expected::Body(left),
                    (_, 0) => Expected::ChunkEnd,
                    (_, left) => Expected::Chunk(left),
                }
            }
            Expected::ChunkSize | Expected::ChunkEnd | Expected::Trailer => {
                let Some(end) = rest.iter().take(LONGEST_LINE).position(|&byte| byte == b'\n') else {
                    return if rest.len() < LONGEST_LINE { Ok(None) } else { Err(MALFORMED) };
                };
                self.after_line(rest.split_off(..=end).unwrap_or_default(), longest_body)?
            }
        }))
    }

    fn after_line(&mut self, line: &[u8], longest_body: u64) -> Result<Expected, Refusal> {
        let (next, size) = match (self.expected, matches!(line, b"\r\n" | b"\n")) {
            (Expected::ChunkEnd, true) => (Expected::ChunkSize, 0),
            (Expected::Trailer, true) => (Expected::Nothing, 0),
            (Expected::Trailer, false) => (Expected::Trailer, line.len() as u64),
            (Expected::ChunkSize, false) => match httparse::parse_chunk_size(line) {
                Ok(Status::Complete((_, 0))) => (Expected::Trailer, 0),
                Ok(Status::Complete((_, size))) => (Expected::Chunk(size), size),
                _ => return Err(MALFORMED),
            },
            _ => return Err(MALFORMED),
        };
        self.announced = self.announced.saturating_add(size);
        if self.announced > longest_body { Err(BODY_TOO_LONG) } else { Ok(next) }
    }
}
