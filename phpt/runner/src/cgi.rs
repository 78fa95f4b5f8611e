//! The web request that a case describes, and the response that `php-cgi` gives to it.

use std::io::Read;

use flate2::Compression;
use flate2::read::{GzEncoder, ZlibEncoder};
use howdah_phpt::text::{self, trim};
use howdah_phpt::{Case, Section};

use crate::variables::Variables;

const FORM: &str = "application/x-www-form-urlencoded";

/// Describes the request in `variables` and returns its body. A case that makes no request gets a bare `GET`.
pub(crate) fn describe_request(case: &Case, variables: &mut Variables) -> Option<Vec<u8>> {
    let trimmed = |section| case.filled(section).map(trim);
    variables.set("REDIRECT_STATUS", "1");
    variables.set_default("QUERY_STRING", trimmed(Section::Get).unwrap_or_default());
    variables.set("HTTP_COOKIE", trimmed(Section::Cookie).unwrap_or_default());
    // Only with a raw body may `--ENV--` choose the method.
    if trimmed(Section::PostRaw).is_none() || !variables.has("REQUEST_METHOD") {
        variables.set("REQUEST_METHOD", "POST");
    }
    let body = if let Some(raw) = trimmed(Section::PostRaw) {
        take_content_type(raw, variables)
    } else if let Some(raw) = trimmed(Section::Put) {
        variables.set("REQUEST_METHOD", "PUT");
        take_content_type(raw, variables)
    } else if let Some(form) = trimmed(Section::Post) {
        // Here alone a case may lie about the length, to see what the engine makes of that.
        variables.set_default("CONTENT_TYPE", FORM);
        variables.set_default("CONTENT_LENGTH", form.len().to_string());
        return Some(form.to_vec());
    } else if let Some(form) = trimmed(Section::GzipPost) {
        variables.set("HTTP_CONTENT_ENCODING", "gzip");
        variables.set("CONTENT_TYPE", FORM);
        compressed(GzEncoder::new(form, Compression::best()))
    } else if let Some(form) = trimmed(Section::DeflatePost) {
        variables.set("HTTP_CONTENT_ENCODING", "deflate");
        variables.set("CONTENT_TYPE", FORM);
        compressed(ZlibEncoder::new(form, Compression::best()))
    } else {
        variables.set("REQUEST_METHOD", "GET");
        variables.set("CONTENT_TYPE", "");
        variables.set("CONTENT_LENGTH", "");
        return None;
    };
    variables.set("CONTENT_LENGTH", body.len().to_string());
    Some(body)
}

/// The first `Content-Type` line of a raw body belongs to the request; later ones belong to its parts.
fn take_content_type(raw: &[u8], variables: &mut Variables) -> Vec<u8> {
    let mut lines = Vec::new();
    for line in raw.split(|&byte| byte == b'\n') {
        match text::split_once(line, b':') {
            Some((name, value)) if name.eq_ignore_ascii_case(b"content-type") && !variables.has("CONTENT_TYPE") => {
                variables.set("CONTENT_TYPE", trim(value));
            }
            _ => lines.push(line),
        }
    }
    lines.join(&b'\n')
}

fn compressed(mut encoder: impl Read) -> Vec<u8> {
    let mut body = Vec::new();
    encoder.read_to_end(&mut body).expect("reading from memory does not fail");
    body
}

/// Splits a response at its first blank line into the headers and the body.
pub(crate) fn split_response(response: &[u8]) -> (&[u8], &[u8]) {
    let split_at = |line_end: usize| {
        let rest = &response[line_end + 1..];
        Some((&response[..line_end], rest.strip_prefix(b"\n").or(rest.strip_prefix(b"\r\n"))?))
    };
    memchr::memchr_iter(b'\n', response).find_map(split_at).unwrap_or((b"", response))
}

/// If a wanted header is wrong or missing, returns the wanted ones and the sent ones of those names, as lines.
pub(crate) fn compare_headers(wanted: &[u8], sent: &[u8]) -> Option<[Vec<u8>; 2]> {
    let (wanted, sent) = (parse_headers(wanted), parse_headers(sent));
    let found: Vec<_> =
        wanted.iter().filter_map(|(name, _)| sent.iter().find(|sent| sent.0 == *name)).copied().collect();
    let lines = |headers: &Vec<_>| {
        headers.iter().flat_map(|&(name, value)| [name, &b": "[..], value, b"\n"].concat()).collect()
    };
    (found != wanted).then(|| [&wanted, &found].map(lines))
}

/// Of two headers with one name, the later counts.
fn parse_headers(lines: &[u8]) -> Vec<(&[u8], &[u8])> {
    let mut headers: Vec<(&[u8], &[u8])> = Vec::new();
    for (name, value) in text::entries(lines).filter_map(|line| text::split_once(line, b':')) {
        headers.retain(|earlier| earlier.0 != trim(name));
        headers.push((trim(name), trim(value)));
    }
    headers
}
