//! The syntax of addresses: IP, MAC, domain, e-mail and URL.

use std::net::{Ipv4Addr, Ipv6Addr};

use howdah_format::url::Url;
use howdah_runtime::version::{PHP, Php};

/// Why an IP address is not reachable from the whole Internet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Global,
    Private,
    Reserved,
    /// The other special-purpose blocks of RFC 6890.
    Special,
}

pub fn ipv4(text: &[u8]) -> Option<Scope> {
    Some(match str::from_utf8(text).ok()?.parse::<Ipv4Addr>().ok()?.octets() {
        [10, ..] | [172, 16..=31, ..] | [192, 168, ..] => Scope::Private,
        [0 | 127 | 240.., ..] | [169, 254, ..] => Scope::Reserved,
        [100, 64..=127, ..] | [192, 0, 0 | 2, _] | [198, 18 | 19, ..] | [198, 51, 100, _] | [203, 0, 113, _] => {
            Scope::Special
        }
        _ => Scope::Global,
    })
}

pub fn ipv6(text: &[u8]) -> Option<Scope> {
    Some(match str::from_utf8(text).ok()?.parse::<Ipv6Addr>().ok()?.segments() {
        [0xfc00..=0xfdff, ..] => Scope::Private,
        [0, 0, 0, 0, 0, 0xffff, ..] if PHP >= Php::V8_3 => Scope::Reserved,
        [0x2001, 0x0db8 | 0x10..=0x1f, ..] | [0x2002, ..] if PHP >= Php::V8_3 => Scope::Special,
        [0x5f | 0x3ff0..=0x3fff, ..] if PHP >= Php::V8_3 => Scope::Global,
        [0, 0, 0, 0, 0, 0, 0, 0 | 1] | [0x5f | 0xfe80..=0xfebf | 0x3ff0..=0x3fff, ..] => Scope::Reserved,
        [0x2001, 0x0db8 | 0x10..=0x1f, ..] => Scope::Reserved,
        [0, 0, 0, 0, 0, 0xffff, ..] | [0x100, 0, 0, 0, ..] | [0x2001, ..=0x1ff, ..] => Scope::Special,
        _ => Scope::Global,
    })
}

/// Gives the separator of a well-formed MAC address.
pub fn mac(text: &[u8]) -> Option<u8> {
    let (width, separator) = match (text.len(), text.get(2)) {
        (14, _) => (4, b'.'),
        (17, Some(&separator @ (b'-' | b':'))) => (2, separator),
        _ => return None,
    };
    let is_group = |group: &[u8]| group.len() == width && group.iter().all(u8::is_ascii_hexdigit);
    text.split(|&byte| byte == separator).all(is_group).then_some(separator)
}

fn labels(domain: &[u8]) -> impl Iterator<Item = &[u8]> {
    domain.split(|&byte| byte == b'.')
}

fn is_host_label(label: &[u8]) -> bool {
    let is_inner = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'-';
    (1..64).contains(&label.len()) && label.iter().all(is_inner) && label[0] != b'-' && !label.ends_with(b"-")
}

/// Any domain has limits of length. A host name is also limited to letters, digits and inner hyphens.
pub fn is_domain(text: &[u8], is_host_name: bool) -> bool {
    let domain = text.strip_suffix(b".").unwrap_or(text);
    let is_label = |label: &[u8]| if is_host_name { is_host_label(label) } else { (1..64).contains(&label.len()) };
    (text.is_empty() && !is_host_name) || (domain.len() <= 253 && labels(domain).all(is_label))
}

fn bracketed(text: &[u8]) -> Option<&[u8]> {
    text.strip_prefix(b"[")?.strip_suffix(b"]")
}

/// RFC 5321's mailbox, whose domain must have a dot.
pub fn is_email(text: &[u8], allows_unicode: bool) -> bool {
    let Some((local, domain)) = str::from_utf8(text).ok().and_then(|text| text.rsplit_once('@')) else { return false };
    let is_host = match bracketed(domain.as_bytes()) {
        Some(literal) => match literal.split_at_checked(5) {
            Some((tag, address)) if tag.eq_ignore_ascii_case(b"IPv6:") => ipv6(address).is_some(),
            _ => ipv4(literal).is_some(),
        },
        None => {
            let has_top_level = domain.rsplit_once('.').is_some_and(|(_, top)| top.starts_with(char::is_alphabetic));
            has_top_level && labels(domain.as_bytes()).all(is_host_label)
        }
    };
    let length = local_part_length(local, allows_unicode);
    is_host && length.is_some_and(|length| length <= 64 && length + 1 + domain.len() <= 254)
}

/// Checks dot-separated atoms and quoted strings, and counts their characters without the quoting.
fn local_part_length(local: &str, allows_unicode: bool) -> Option<usize> {
    let is_letter = |letter: char| letter.is_alphanumeric() && (allows_unicode || letter.is_ascii());
    let is_atom = |&letter: &char| is_letter(letter) || "!#$%&'*+-/=?^_`{|}~".contains(letter);
    let mut rest = local.chars().peekable();
    let mut length = 0;
    loop {
        if rest.next_if_eq(&'"').is_some() {
            while rest.next_if_eq(&'"').is_none() {
                match rest.next()? {
                    '\\' => rest.next().filter(char::is_ascii)?,
                    '\0' | '\t' | '\n' | '\r' | ' ' => return None,
                    letter => Some(letter).filter(|&letter| letter.is_ascii() || is_letter(letter))?,
                };
                length += 1;
            }
        } else {
            length += Some(std::iter::from_fn(|| rest.next_if(is_atom)).count()).filter(|&count| count > 0)?;
        }
        match rest.next() {
            None => return Some(length),
            Some('.') => length += 1,
            Some(_) => return None,
        }
    }
}

fn is_user_info(text: &[u8]) -> bool {
    text.iter().enumerate().all(|(index, byte)| match byte {
        b'%' => matches!(text[index + 1..], [b'0'..=b'9', low, ..] if low.is_ascii_hexdigit()),
        _ => byte.is_ascii_alphanumeric() || b"-._~!$&'()*+,;=:".contains(byte),
    })
}

pub fn url(text: &[u8]) -> Option<Url<'_>> {
    let url = Url::parse(text).filter(|_| text.iter().all(u8::is_ascii_graphic))?;
    let scheme = url.scheme?;
    let has_good_host = if scheme.eq_ignore_ascii_case(b"http") || scheme.eq_ignore_ascii_case(b"https") {
        bracketed(url.host?).and_then(ipv6).is_some() || is_domain(url.host?, true)
    } else {
        url.host.is_some() || matches!(scheme, b"mailto" | b"news" | b"file")
    };
    (has_good_host && [url.user, url.pass].into_iter().flatten().all(is_user_info)).then_some(url)
}
