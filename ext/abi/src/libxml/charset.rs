//! The encoding that a response's `Content-Type` names, by "parse a MIME type" of the MIME Sniffing standard.

use howdah_streams::Stream;

use crate::prelude::*;

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

fn trim_start(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| is_space(byte)).count()..]
}

fn trim_end(text: &[u8]) -> &[u8] {
    &text[..text.len() - text.iter().rev().take_while(|&&byte| is_space(byte)).count()]
}

fn is_token(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(byte))
}

/// Takes off what comes before the first of `ends`.
fn take_until<'a>(rest: &mut &'a [u8], ends: &[u8]) -> &'a [u8] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|byte| !ends.contains(byte)).count());
    taken
}

/// Takes off a quoted string whose opening quote is gone. The closing one may be missing.
fn take_quoted(rest: &mut &[u8]) -> Vec<u8> {
    let mut value = Vec::new();
    loop {
        value.extend(take_until(rest, b"\"\\"));
        match rest.split_off_first() {
            Some(b'\\') => value.push(*rest.split_off_first().unwrap_or(&b'\\')),
            _ => return value,
        }
    }
}

fn charset_in(media_type: &[u8]) -> Option<Vec<u8>> {
    let mut rest = trim_end(trim_start(media_type));
    let main_type = take_until(&mut rest, b"/");
    rest.split_off_first()?;
    if !is_token(main_type) || !is_token(trim_end(take_until(&mut rest, b";"))) {
        return None;
    }
    while rest.split_off_first().is_some() {
        rest = trim_start(rest);
        let name = take_until(&mut rest, b";=");
        let value = match rest {
            [b'=', b'"', quoted @ ..] => {
                rest = quoted;
                let value = take_quoted(&mut rest);
                take_until(&mut rest, b";");
                Some(value)
            }
            [b'=', ..] => Some(trim_end(&take_until(&mut rest, b";")[1..]).to_vec()).filter(|value| !value.is_empty()),
            _ => None,
        };
        let is_text = |value: &Vec<u8>| value.iter().all(|&byte| byte == b'\t' || !byte.is_ascii_control());
        if let Some(value) = value.filter(|value| name.eq_ignore_ascii_case(b"charset") && is_text(value)) {
            return Some(value);
        }
    }
    None
}

#[unsafe(export_name = symbol!(since V8_4, php_libxml_sniff_charset_from_string))]
extern "C-unwind" fn php_libxml_sniff_charset_from_string(start: CBytes, end: CBytes) -> Option<Str> {
    charset_in(start.take(end.0 as usize - start.0 as usize)).map(owned)
}

/// After redirections the stream has the headers of several responses, of which only the last one's count.
#[unsafe(export_name = symbol!(since V8_4, php_libxml_sniff_charset_from_stream))]
pub(super) extern "C-unwind" fn php_libxml_sniff_charset_from_stream(stream: &Stream) -> Option<Str> {
    let lines = stream.wrapper_data.get().into_array().ok()?;
    let lines: Vec<&Str> = lines.values().filter_map(Value::as_str).collect();
    let headers = lines.into_iter().rev().map_while(|line| {
        let (name, value) = line.split_at(memchr::memchr(b':', line)?);
        (!name.contains(&b' ')).then_some((name, &value[1..]))
    });
    let (_, media_type) = headers.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(b"content-type"))?;
    charset_in(media_type).map(owned)
}

#[cfg(test)]
mod tests {
    use super::charset_in;

    #[test]
    fn the_first_valid_charset_counts() {
        for (media_type, charset) in [
            (" text/html ; a ; b=\";\" ; CharSet=koi8-r ;charset=other", Some("koi8-r")),
            ("text/html;charset=;charset=\"a\\\"b\"rest", Some("a\"b")),
            ("text/html;charset=\"open\\", Some("open\\")),
            ("text/html;charset =x", None),
            ("text html/x;charset=x", None),
            ("charset=x", None),
        ] {
            assert_eq!(charset_in(media_type.as_bytes()).as_deref(), charset.map(str::as_bytes), "{media_type}");
        }
    }
}
