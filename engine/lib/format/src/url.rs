//! Splits a URL into its parts as `parse_url` does: leniently, and without validating them.

use memchr::{memchr, memchr2, memchr3, memrchr};

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Url<'a> {
    pub scheme: Option<&'a [u8]>,
    pub host: Option<&'a [u8]>,
    pub port: Option<u16>,
    pub user: Option<&'a [u8]>,
    pub pass: Option<&'a [u8]>,
    pub path: Option<&'a [u8]>,
    pub query: Option<&'a [u8]>,
    pub fragment: Option<&'a [u8]>,
}

/// What the text after the scheme begins with.
enum Rest<'a> {
    Nothing,
    Authority(&'a [u8]),
    Path(&'a [u8]),
}

fn split_at_first(text: &[u8], separator: u8) -> (&[u8], Option<&[u8]>) {
    memchr(separator, text).map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])))
}

/// Reads a port as C's `strtol` would, ignoring what follows the digits.
fn parse_port(text: &[u8]) -> Option<u16> {
    let text = text.trim_ascii_start();
    let sign = usize::from(matches!(text, [b'+' | b'-', ..]));
    let end = sign + text[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    str::from_utf8(&text[..end]).ok()?.parse::<i32>().ok()?.try_into().ok()
}

fn without_scheme(text: &[u8]) -> Rest<'_> {
    text.strip_prefix(b"//").map_or(Rest::Path(text), Rest::Authority)
}

impl<'a> Url<'a> {
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let mut url = Self::default();
        let rest = match url.read_scheme(text)? {
            Rest::Nothing => return Some(url),
            Rest::Path(rest) => rest,
            Rest::Authority(rest) => {
                let (authority, rest) = rest.split_at(memchr3(b'/', b'?', b'#', rest).unwrap_or(rest.len()));
                url.read_authority(authority)?;
                if rest.is_empty() {
                    return Some(url);
                }
                rest
            }
        };
        let (before_fragment, fragment) = split_at_first(rest, b'#');
        let (path, query) = split_at_first(before_fragment, b'?');
        Some(Self { path: (!path.is_empty() || rest.is_empty()).then_some(path), query, fragment, ..url })
    }

    fn read_scheme(&mut self, text: &'a [u8]) -> Option<Rest<'a>> {
        let (scheme, Some(after)) = split_at_first(text, b':') else { return Some(without_scheme(text)) };
        let digits = after.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let looks_like_port = digits < 6 && matches!(after.get(digits), None | Some(b'/'));
        let is_scheme = scheme.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte));
        if !is_scheme && (after.is_empty() || memchr2(b'?', b'#', scheme).is_some()) {
            return Some(without_scheme(text));
        }
        if scheme.is_empty() || !is_scheme || (looks_like_port && digits > 0) {
            if looks_like_port && digits > 0 {
                self.port = Some(parse_port(&after[..digits])?);
                return Some(Rest::Authority(text.strip_prefix(b"//").unwrap_or(text)));
            }
            return (!after.is_empty()).then(|| without_scheme(text));
        }
        self.scheme = Some(scheme);
        Some(match after {
            [] => Rest::Nothing,
            // A Windows drive letter, as in file:///c:/dir, loses the slash before it.
            [b'/', b'/', b'/', _, b':', ..] if scheme.eq_ignore_ascii_case(b"file") => Rest::Path(&after[3..]),
            [b'/', b'/', b'/', ..] if scheme.eq_ignore_ascii_case(b"file") => Rest::Path(&after[2..]),
            _ => without_scheme(after),
        })
    }

    fn read_authority(&mut self, mut authority: &'a [u8]) -> Option<()> {
        if let Some(at) = memrchr(b'@', authority) {
            let (user, pass) = split_at_first(&authority[..at], b':');
            (self.user, self.pass, authority) = (Some(user), pass, &authority[at + 1..]);
        }
        let is_ipv6 = matches!(authority, [b'[', .., b']']);
        if let Some(colon) = memrchr(b':', authority).filter(|_| !is_ipv6) {
            let port = &authority[colon + 1..];
            if self.port.unwrap_or(0) == 0 && !port.is_empty() {
                self.port = Some(parse_port(port).filter(|_| port.len() <= 5)?);
            }
            authority = &authority[..colon];
        }
        self.host = Some(authority);
        (!authority.is_empty()).then_some(())
    }
}

/// Percent-encodes every byte for which `is_safe` is false.
pub fn percent_encode(text: &[u8], is_safe: impl Fn(u8) -> bool, output: &mut Vec<u8>) {
    for &byte in text {
        if is_safe(byte) {
            output.push(byte);
        } else {
            output.push(b'%');
            output.extend(crate::hex::upper(byte));
        }
    }
}

/// Encodes as RFC 3986 says, like `rawurlencode`.
pub fn encode_raw(text: &[u8], output: &mut Vec<u8>) {
    percent_encode(text, |byte| byte.is_ascii_alphanumeric() || b"-_.~".contains(&byte), output);
}

/// Encodes as HTML forms do, like `urlencode`.
pub fn encode_form(text: &[u8], output: &mut Vec<u8>) {
    let start = output.len();
    percent_encode(text, |byte| byte.is_ascii_alphanumeric() || b"-_. ".contains(&byte), output);
    output[start..].iter_mut().filter(|byte| **byte == b' ').for_each(|space| *space = b'+');
}

/// Undoes percent-encoding. `plus` is what a plus sign stands for.
pub fn decode(mut text: &[u8], plus: u8) -> Vec<u8> {
    let mut output = Vec::with_capacity(text.len());
    while let [byte, rest @ ..] = text {
        let escaped = if *byte == b'%' { crate::hex::leading_byte(rest) } else { None };
        output.push(escaped.unwrap_or(if *byte == b'+' { plus } else { *byte }));
        text = if escaped.is_some() { &rest[2..] } else { rest };
    }
    output
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_number_after_the_colon_is_a_port() {
        assert_eq!(Url::parse(b"a.org:80"), Some(Url { host: Some(b"a.org"), port: Some(80), ..Url::default() }));
        assert_eq!(
            Url::parse(b"tel:555123"),
            Some(Url { scheme: Some(b"tel"), path: Some(b"555123"), ..Url::default() })
        );
        assert_eq!(Url::parse(b"http://a.org:99999"), None);
    }
}
