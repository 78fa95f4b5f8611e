//! Gzip files: `compress.zlib://`, `gzopen` and its kin.

use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::io::SeekFrom;
use std::rc::Rc;

use howdah_runtime::prelude::*;
use howdah_streams::context::Context;
use howdah_streams::wrapper::{self, Opened, Request, Wrapper, operation_failed, options};
use howdah_streams::{Backend, OpenStream, Stream, flags, offset_and_whence, paths, system};

use crate::native::GzipFile;

pub const FUNCTIONS: Functions = functions![gzfile, gzopen, readgzfile];

pub fn register() {
    wrapper::register(b"compress.zlib", Rc::new(GzipUrls));
}

struct GzipUrls;

impl Wrapper for GzipUrls {
    fn label(&self) -> &str {
        "ZLIB"
    }

    fn open(&self, request: Request<'_>, mode: &[u8], _: &Cell<Option<Str>>) -> Opened {
        open(request, mode).ok_or_else(operation_failed)
    }
}

struct Gzipped {
    file: RefCell<Option<GzipFile>>,
    inner: Resource,
}

impl Backend for Gzipped {
    fn label(&self) -> &'static CStr {
        c"ZLIB"
    }

    fn read(&self, stream: &Stream, buffer: &mut [u8]) -> Option<usize> {
        let file = self.file.borrow();
        let count = file.as_ref()?.read(buffer);
        stream.set_eof(file.as_ref()?.has_ended());
        count
    }

    fn write(&self, _: &Stream, bytes: &[u8]) -> Option<usize> {
        self.file.borrow().as_ref()?.write(bytes)
    }

    fn flush(&self, _: &Stream) -> bool {
        self.file.borrow().as_ref().is_some_and(GzipFile::flush)
    }

    fn close(&self, _: &Stream) -> i32 {
        self.file.take();
        Stream::of(&self.inner).map_or(0, Stream::close)
    }

    fn seek(&self, stream: &Stream, target: SeekFrom) -> Option<u64> {
        let (offset, whence) = offset_and_whence(target);
        if whence == libc::SEEK_END {
            warning!("SEEK_END is not supported");
            return None;
        }
        let reached = self.file.borrow().as_ref()?.seek(offset, whence);
        if reached.is_none() {
            stream.position.set(-1);
        }
        reached
    }
}

/// zlib needs a descriptor, so a stream without one is read into a temporary file.
fn descriptor_for(inner: &Stream, mode: &[u8]) -> Option<std::fs::File> {
    use std::io::{Seek, Write};
    if let Some(descriptor) = inner.descriptor(false, !mode.starts_with(b"r")) {
        return system::duplicate(descriptor).ok();
    } else if !mode.starts_with(b"r") {
        return None;
    }
    let (mut copy, path) = paths::temporary_file(&paths::temporary_folder(), b"php")?;
    std::fs::remove_file(paths::as_path(&path)).ok()?;
    copy.write_all(&inner.read_all(None)).and_then(|()| copy.rewind()).ok().map(|()| copy)
}

fn open(request: Request<'_>, mode: &[u8]) -> Option<OpenStream> {
    let complain = |why: &str| {
        if request.options & options::REPORT_ERRORS != 0 {
            warning!("{why}");
        }
        None
    };
    if mode.contains(&b'+') {
        return complain("Cannot open a zlib stream for reading and writing at the same time!");
    }
    let path = ["compress.zlib://", "zlib:"].into_iter().find_map(|scheme| {
        let (start, rest) = request.path.split_at_checked(scheme.len())?;
        start.eq_ignore_ascii_case(scheme.as_bytes()).then_some(rest)
    });
    let (inner, _) = wrapper::open_telling_path(Request { path: path.unwrap_or(request.path), ..request }, mode)?;
    let Some(file) = GzipFile::open(descriptor_for(&inner, mode)?, mode) else { return complain("gzopen failed") };
    if let Some(level) = request.context.and_then(|context| context.state::<Context>()?.option(b"zlib", b"level")) {
        file.set_level(level.to_int() as i32);
    }
    let backend = Gzipped { file: Some(file).into(), inner: inner.into_resource() };
    Some(OpenStream::new(backend, mode, flags::NO_BUFFER))
}

fn open_named(path: &[u8], mode: &[u8], use_include_path: i64) -> Option<OpenStream> {
    let options = options::REPORT_ERRORS | if use_include_path != 0 { options::USE_PATH } else { 0 };
    open(Request { path, options, context: None }, mode)
}

#[php_function]
fn gzfile(filename: PathArg<'_>, #[php(default = 0)] use_include_path: i64) -> OrFalse<Array> {
    let lines = |stream: OpenStream| std::iter::from_fn(|| stream.read_line(None)).collect();
    open_named(&filename, b"rb", use_include_path).map(lines).into()
}

#[php_function(returns = "")]
fn gzopen(filename: PathArg<'_>, mode: &Str, #[php(default = 0)] use_include_path: i64) -> Value {
    open_named(&filename, mode.until_nul(), use_include_path).map_or(Value::FALSE, Into::into)
}

#[php_function]
fn readgzfile(filename: PathArg<'_>, #[php(default = 0)] use_include_path: i64) -> OrFalse<i64> {
    open_named(&filename, b"rb", use_include_path).map(|stream| howdah_files::pass_through(&stream)).into()
}
