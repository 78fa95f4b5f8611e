//! Attaching filters to streams, and PHP's own filters.

mod convert;
mod dechunk;
pub mod user;

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use howdah_streams::filter::{self, Filter, Flush, Transform};

use crate::prelude::*;

pub const FUNCTIONS: Functions =
    functions![stream_filter_prepend, stream_filter_append, stream_filter_remove, stream_get_filters];

/// Replaces each byte.
struct ByteMap(fn(&u8) -> u8);

impl Transform for ByteMap {
    fn transform(&mut self, input: &[u8], _: Flush) -> Option<Vec<u8>> {
        Some(input.iter().map(self.0).collect())
    }
}

fn rot13(byte: &u8) -> u8 {
    match byte.to_ascii_lowercase() {
        b'a'..=b'm' => byte + 13,
        b'n'..=b'z' => byte - 13,
        _ => *byte,
    }
}

fn shared(transform: impl Transform + 'static) -> Option<Rc<dyn Filter>> {
    Some(Rc::new(RefCell::new(transform)))
}

pub fn register() {
    filter::register(b"string.rot13", true, Rc::new(|_, _| shared(ByteMap(rot13))));
    filter::register(b"string.toupper", true, Rc::new(|_, _| shared(ByteMap(u8::to_ascii_uppercase))));
    filter::register(b"string.tolower", true, Rc::new(|_, _| shared(ByteMap(u8::to_ascii_lowercase))));
    filter::register(b"convert.*", true, Rc::new(convert::create));
    filter::register(b"dechunk", true, Rc::new(|_, _| shared(dechunk::Dechunker::default())));
}

/// A script's handle on a filter. It keeps neither the filter nor its stream alive.
struct Attachment {
    filter: Weak<dyn Filter>,
    stream_id: i64,
}

impl NativeResource for Attachment {
    fn type_name(&self) -> &'static str {
        "stream filter"
    }
}

fn attach(stream: &Stream, name: &Str, mode: i64, parameters: Option<&Value>, appends: bool) -> Option<Resource> {
    let allows = |bit: i64, letters: &[u8]| match mode & 3 {
        0 => stream.mode().iter().any(|letter| letters.contains(letter)),
        _ => mode & bit != 0,
    };
    let chains = [allows(1, b"r+").then_some(&stream.read_filters), allows(2, b"wa+").then_some(&stream.write_filters)];
    let mut last = None;
    for chain in chains.into_iter().flatten() {
        let filter = filter::create(name, parameters)?;
        last = Some(Rc::downgrade(&filter));
        if appends { chain.append(stream, filter).then_some(())? } else { chain.prepend(filter) }
    }
    Some(Resource::new(Attachment { filter: last?, stream_id: stream.resource().id() }))
}

#[php_function(returns = "")]
fn stream_filter_prepend(
    stream: &Stream,
    filter_name: &Str,
    #[php(default = 0)] mode: i64,
    params: Omissible<&Value>,
) -> Value {
    or_false(attach(stream, filter_name, mode, params.0, false))
}

#[php_function(returns = "")]
fn stream_filter_append(
    stream: &Stream,
    filter_name: &Str,
    #[php(default = 0)] mode: i64,
    params: Omissible<&Value>,
) -> Value {
    or_false(attach(stream, filter_name, mode, params.0, true))
}

#[php_function]
fn stream_filter_remove(stream_filter: &Resource) -> PhpResult<bool> {
    let invalid = || context::invalid_resource("resource", "stream filter");
    let attachment = stream_filter.state::<Attachment>().ok_or_else(invalid)?;
    let owner = Resource::all().into_iter().find(|resource| resource.id() == attachment.stream_id);
    let (filter, stream) = attachment.filter.upgrade().zip(owner.as_ref().and_then(Stream::of)).ok_or_else(invalid)?;
    let chain = if stream.read_filters.contains(&filter) { &stream.read_filters } else { &stream.write_filters };
    let is_removed = chain.remove(stream, &filter);
    if is_removed {
        stream_filter.close()
    } else {
        warning!("Unable to flush filter, not removing")
    }
    Ok(is_removed)
}

#[php_function]
fn stream_get_filters() -> Array {
    filter::names().into_iter().collect()
}
