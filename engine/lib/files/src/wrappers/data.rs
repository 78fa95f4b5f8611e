//! `data:` URLs, by RFC 2397.

use std::cell::Cell;

use howdah_runtime::builtin;
use howdah_streams::memory::Memory;
use howdah_streams::wrapper::{Opened, Wrapper};

use crate::prelude::*;

pub struct DataUrls;

/// Reads `type/subtype;name=value;base64`, and says whether it has that last word.
fn describe(header: &[u8]) -> Result<(Array, bool), &'static str> {
    let mut parts: Vec<&[u8]> = header.split(|&byte| byte == b';').collect();
    let is_base64 = parts.len() > 1 && parts.pop_if(|last| *last == b"base64").is_some();
    let mut description = Array::new();
    match parts[..] {
        [[]] => {}
        [media_type, ..] if media_type.contains(&b'/') => description.set("mediatype", media_type),
        _ => return Err("illegal media type"),
    }
    for parameter in &parts[1..] {
        let equals = parameter.iter().position(|&byte| byte == b'=').ok_or("illegal parameter")?;
        if parameter[..equals] != *b"mediatype" {
            description.set(&parameter[..equals], &parameter[equals + 1..]);
        }
    }
    description.set("base64", is_base64);
    Ok((description, is_base64))
}

fn decode(url: &[u8]) -> Result<(Array, Str), &'static str> {
    let rest = &url[b"data:".len()..];
    let rest = rest.strip_prefix(b"//").unwrap_or(rest);
    let comma = rest.iter().position(|&byte| byte == b',').ok_or("no comma in URL")?;
    let ((description, is_base64), payload) = (describe(&rest[..comma])?, &rest[comma + 1..]);
    let contents = match is_base64 {
        true => builtin::call("base64_decode", &[payload.into(), Value::TRUE])
            .ok()
            .and_then(|decoded| decoded.into_str().ok()),
        false => Some(howdah_format::url::decode(payload, b' ').into()),
    };
    Ok((description, contents.ok_or("unable to decode")?))
}

impl Wrapper for DataUrls {
    fn label(&self) -> &str {
        "RFC2397"
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn open(&self, request: Request<'_>, mode: &[u8], _: &Cell<Option<Str>>) -> Opened {
        let (description, contents) = decode(request.path).map_err(|why| text!("rfc2397: {why}"))?;
        let mut memory = Memory::new(mode, Some(usize::MAX));
        memory.contents.replace(StrBuf::from(&*contents));
        memory.description = Some(description);
        let stream = memory.into_stream();
        stream.set_mode(mode);
        Ok(stream)
    }
}
