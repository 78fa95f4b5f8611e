//! The body of the request, which is kept as it is read, so that `php://input` can give it any number of times.

use std::cell::{Cell, OnceCell};
use std::ffi::CStr;
use std::io::SeekFrom;

use howdah_runtime::ini;
use howdah_runtime::prelude::*;
use howdah_streams::memory::Memory;
use howdah_streams::{Backend, Control, OpenStream, Stream};

use crate::{client, parsing, request};

/// How much is read at once, and how much is kept in memory before it all moves to a file.
const BLOCK: usize = 16 << 10;
const FROM_START: i32 = 0;
const FROM_END: i32 = 2;

#[derive(Default)]
struct Body {
    kept: OnceCell<Resource>,
    kept_length: Cell<u64>,
    received: Cell<u64>,
    has_ended: Cell<bool>,
}

static BODY: RequestLocal<Body> = RequestLocal::new();

/// How many bytes the client has given so far.
pub fn received() -> u64 {
    BODY.received.get()
}

/// Reads on from the client, and keeps nothing.
pub(crate) fn receive(buffer: &mut [u8]) -> usize {
    let count = client().filter(|_| !BODY.has_ended.get()).map_or(0, |client| client.read_body(buffer));
    BODY.has_ended.update(|before| before || count < buffer.len());
    BODY.received.update(|total| total + count as u64);
    count
}

/// The stream with what has been kept of the body, if any has been asked for.
pub fn kept() -> Option<&'static Stream> {
    Stream::of(BODY.kept.get()?)
}

fn keep() -> Option<&'static Stream> {
    BODY.kept.get_or_init(|| {
        let mut memory = Memory::new(b"w+b", Some(BLOCK));
        memory.folder = ini::get("upload_tmp_dir");
        memory.into_stream().into_resource()
    });
    kept()
}

/// Reads until so much is kept or the body has ended. Says whether all that was read could be kept.
fn keep_up_to(stream: &Stream, length: u64) -> bool {
    let mut block = [0; BLOCK];
    while BODY.kept_length.get() < length && !BODY.has_ended.get() {
        let count = receive(&mut block);
        if count > 0 && !(stream.seek(0, FROM_END) && stream.write(&block[..count]) == Some(count)) {
            BODY.has_ended.set(true);
            return false;
        }
        BODY.kept_length.update(|total| total + count as u64);
    }
    true
}

/// The type of a body that the engine is to read by itself, in lower case and without its parameters.
pub fn posted_type() -> Option<Vec<u8>> {
    let request = request().filter(|request| request.method.as_ref().is_some_and(|method| *method == *"POST"))?;
    let announced = request.content_type.as_ref().filter(|_| ini::flag("enable_post_data_reading"))?;
    Some(bare_type(announced))
}

pub(crate) fn bare_type(announced: &[u8]) -> Vec<u8> {
    announced.split(|byte| b";, ".contains(byte)).next().unwrap_or_default().to_ascii_lowercase()
}

/// What to say of a body that is announced as longer than `post_max_size`.
pub(crate) fn excess() -> Option<String> {
    let (limit, announced) = (parsing::limit("post_max_size", ini::parse_quantity), request()?.content_length);
    (limit > 0 && announced > limit)
        .then(|| format!("POST Content-Length of {announced} bytes exceeds the limit of {limit} bytes"))
}

/// Reads all that has been posted. Uploads are left for later, since they go straight to files of their own.
pub(crate) fn read_if_posted() {
    if posted_type().is_none_or(|posted| posted == b"multipart/form-data") {
        return;
    } else if let Some(complaint) = excess() {
        return warning!("{complaint}");
    }
    let Some(stream) = keep() else { return };
    if !keep_up_to(stream, u64::MAX) {
        stream.control(Control::Truncate(Some(0)));
        BODY.kept_length.set(0);
        warning!("POST data can't be buffered; all data discarded");
    }
    stream.seek(0, FROM_START);
}

/// Reads all that is still to come, unless the body is too long. After that, `php://input` is empty.
pub(crate) fn take_unread() -> Str {
    if let Some(complaint) = excess() {
        warning!("{complaint}");
        return Str::empty();
    }
    if let Some(stream) = kept() {
        stream.control(Control::Truncate(Some(0)));
        BODY.kept_length.set(0);
    }
    let (mut unread, mut block) = (StrBuf::new(), [0; BLOCK]);
    while let count @ 1.. = receive(&mut block) {
        unread.push(&block[..count]);
    }
    unread.finish()
}

/// All that has been kept.
pub(crate) fn contents() -> Str {
    kept().filter(|stream| stream.seek(0, FROM_START)).map(|stream| stream.read_all(None)).unwrap_or_default()
}

/// `php://input`.
pub fn open() -> OpenStream {
    if client().is_some() {
        keep();
    }
    OpenStream::new(Input::default(), "rb", 0)
}

#[derive(Default)]
struct Input {
    position: Cell<u64>,
}

impl Backend for Input {
    fn label(&self) -> &'static CStr {
        c"Input"
    }

    fn read(&self, input: &Stream, buffer: &mut [u8]) -> Option<usize> {
        let position = self.position.get();
        let part = kept().and_then(|body| {
            keep_up_to(body, position + buffer.len() as u64);
            // An extension may have added a filter that decompresses, behind which positions mean nothing.
            let is_in_place = !body.read_filters.is_empty() || body.seek(position as i64, FROM_START);
            is_in_place.then(|| body.read(buffer.len()))?
        });
        let part = part.unwrap_or_default();
        buffer[..part.len()].copy_from_slice(&part);
        self.position.set(position + part.len() as u64);
        input.set_eof(part.is_empty());
        Some(part.len())
    }

    fn write(&self, _: &Stream, _: &[u8]) -> Option<usize> {
        None
    }

    fn seek(&self, _: &Stream, target: SeekFrom) -> Option<u64> {
        if let Some(body) = kept() {
            keep_up_to(body, if let SeekFrom::Start(target) = target { target } else { u64::MAX });
        }
        let length = BODY.kept_length.get();
        let target = match target {
            SeekFrom::Start(target) => Some(target),
            SeekFrom::Current(offset) => self.position.get().checked_add_signed(offset),
            SeekFrom::End(offset) => length.checked_add_signed(offset),
        };
        target.filter(|&target| target <= length).inspect(|&target| self.position.set(target))
    }
}
