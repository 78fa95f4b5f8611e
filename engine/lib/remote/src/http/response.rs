//! Reading the head of a response.

use howdah_runtime::convert::str_to_int;

use super::Exchange;
use crate::prelude::*;

/// What PHP keeps of a status line.
const LONGEST_STATUS: usize = 126;
const LONGEST_LOCATION: usize = 8182;

#[derive(Default)]
pub struct Response {
    /// The first line, with its ending.
    pub status: Str,
    pub code: i64,
    pub location: Option<Str>,
    /// Zero if it is not known.
    pub length: usize,
    pub is_chunked: bool,
}

impl Response {
    pub fn is_success(&self) -> bool {
        (200..400).contains(&self.code)
    }
}

pub fn is_blank(line: &[u8]) -> bool {
    matches!(line, b"\n" | b"\r\n")
}

pub fn split_header(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let colon = line.iter().position(|&byte| byte == b':')?;
    Some((&line[..colon], line[colon + 1..].trim_ascii_start()))
}

fn code_of(status: &[u8]) -> i64 {
    str_to_int(status.get("HTTP/1.1 ".len()..).unwrap_or_default())
}

/// The status line of the final response. Those with a code of 1xx only say that one will come.
fn read_status(stream: &Stream) -> Option<Str> {
    let mut status = stream.read_line(None)?;
    while matches!(code_of(&status), 100 | 102..200) {
        let is_status = |line: &Str| line.get(..6).is_some_and(|start| start.eq_ignore_ascii_case(b"HTTP/1"));
        status = std::iter::from_fn(|| stream.read_line(None)).find(is_status)?;
    }
    Some(Str::new(&status[..status.len().min(LONGEST_STATUS)]))
}

impl Exchange<'_> {
    fn record(&mut self, line: &[u8]) {
        self.lines.get_or_insert_default().push(line);
    }

    pub(super) fn read_response(&mut self, stream: &Stream) -> Result<Response, Str> {
        self.lines.get_or_insert_default();
        let status = read_status(stream).ok_or(s!("HTTP request failed!"))?;
        let mut response = Response { code: code_of(&status), status, ..Response::default() };
        if !response.is_success() {
            let event = if response.code == 403 { Event::AuthResult } else { Event::Failure };
            event.error(&response.status, response.code).send(self.context);
        }
        let line = response.status.strip_suffix(b"\n").unwrap_or(&response.status);
        self.record(line.strip_suffix(b"\r").unwrap_or(line));
        // A header is complete only when the next line turns out not to continue it.
        let mut header: Option<StrBuf> = None;
        while let Some(line) = stream.read_line(None).filter(|line| !is_blank(line)) {
            match (line[0], &mut header) {
                (b'\r', _) => return Err(s!("HTTP invalid header name (cannot start with CR character)!")),
                (b' ' | b'\t', None) => return Err(s!("HTTP invalid response format (folding header at the start)!")),
                (b' ' | b'\t', Some(_)) if line.trim_ascii().is_empty() => {}
                (b' ' | b'\t', Some(header)) => _ = header.push(" ").push(line.trim_ascii()),
                _ => {
                    if let Some(complete) = header.replace(StrBuf::from(line.trim_ascii_end())) {
                        self.take_header(&complete, &mut response)?;
                    }
                }
            }
        }
        header.map_or(Ok(()), |last| self.take_header(&last, &mut response)).map(|()| response)
    }

    fn take_header(&mut self, line: &[u8], response: &mut Response) -> Result<(), Str> {
        let (name, value) = split_header(line).ok_or(s!("HTTP invalid response format (no colon in header line)!"))?;
        if name.iter().any(|byte| b" \t".contains(byte)) {
            return Err(s!("HTTP invalid response format (space in header name)!"));
        }
        match &name.to_ascii_lowercase()[..] {
            b"location" if value.len() > LONGEST_LOCATION => {
                return Err(text!("HTTP Location header size is over the limit of {LONGEST_LOCATION} bytes"));
            }
            b"location" => response.location = Some(Str::new(value)),
            b"content-type" => Event::MimeTypeIs.saying(value, 0).send(self.context),
            b"content-length" if !value.is_empty() && value.iter().all(u8::is_ascii_digit) => {
                response.length = str_to_int(value) as usize;
                Notification { progress: [0, response.length], ..Event::FileSizeIs.saying(line, 0) }.send(self.context);
            }
            b"transfer-encoding" if self.decodes(value) => {
                response.is_chunked = true;
                return Ok(());
            }
            _ => {}
        }
        self.record(line);
        Ok(())
    }

    fn decodes(&self, encoding: &[u8]) -> bool {
        encoding.get(..7).is_some_and(|start| start.eq_ignore_ascii_case(b"chunked"))
            && !self.wants_only_headers
            && self.flag("auto_decode") != Some(false)
    }
}
