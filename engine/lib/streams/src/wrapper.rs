//! Wrappers: what a URL's scheme stands for, and opening a stream by its URL.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use howdah_runtime::diagnostics::raise_in_function;
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, exception, ini};

use crate::plain::PlainFiles;
use crate::{OpenStream, Status, Stream, flags, paths};

/// Bits of [`Request::options`].
pub mod options {
    pub const USE_PATH: i32 = 0x1;
    pub const IGNORE_URL: i32 = 0x2;
    pub const REPORT_ERRORS: i32 = 0x8;
    pub const MUST_SEEK: i32 = 0x10;
    pub const FOR_INCLUDE: i32 = 0x80;
    pub const URL_ONLY: i32 = 0x100;
    pub const IGNORE_OPEN_BASEDIR: i32 = 0x400;
    pub const ALLOW_ANY_URL: i32 = 0x2000;
    pub const ASSUME_REAL_PATH: i32 = 0x4000;
}

/// Bits of the options of [`Wrapper::status`].
pub mod status_options {
    pub const LINK: i32 = 1;
    pub const QUIET: i32 = 2;
}

/// What a wrapper is asked to work on.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The URL, or for a plain file the path.
    pub path: &'a [u8],
    pub options: i32,
    pub context: Option<&'a Resource>,
}

/// A change to a file's metadata.
pub enum Change {
    /// The times of the last change and the last access, or else now.
    Touch(Option<(i64, i64)>),
    /// A name or a number.
    Owner(Value),
    Group(Value),
    Permissions(i64),
}

impl Change {
    /// The `STREAM_META_` constant, and the value that goes with it.
    pub fn to_option(&self) -> (i32, Value) {
        let by_number = |owner: &Value| i32::from(owner.as_str().is_none());
        match self {
            Self::Touch(times) => {
                (1, times.iter().flat_map(|&times| <[i64; 2]>::from(times)).collect::<Array>().into())
            }
            Self::Owner(user) => (2 + by_number(user), user.clone()),
            Self::Group(group) => (4 + by_number(group), group.clone()),
            Self::Permissions(mode) => (6, (*mode).into()),
        }
    }
}

/// A stream, or what follows "Failed to open stream: ".
pub type Opened = Result<OpenStream, Str>;

pub fn operation_failed() -> Str {
    s!("operation failed")
}

/// `php_stream_wrapper_ops`, as a trait. `None` says that the wrapper has no such operation.
pub trait Wrapper {
    fn label(&self) -> &str;

    /// Whether `allow_url_fopen` and `allow_url_include` govern it.
    fn is_remote(&self) -> bool {
        false
    }

    fn is_plain(&self) -> bool {
        false
    }

    /// It may say in `opened_path` which file that was.
    fn open(&self, _request: Request<'_>, _mode: &[u8], _opened_path: &Cell<Option<Str>>) -> Opened {
        Err(s!("wrapper does not support stream open"))
    }

    fn open_directory(&self, _request: Request<'_>) -> Opened {
        Err(s!("not implemented"))
    }

    fn status(&self, _request: Request<'_>) -> Option<Status> {
        None
    }

    /// The status of a stream that it has opened, if that is not the backend's business.
    fn stream_status(&self, _stream: &Stream) -> Option<Option<Status>> {
        None
    }

    fn stream_closed(&self, _stream: &Stream) {}

    fn unlink(&self, _request: Request<'_>) -> Option<bool> {
        None
    }

    /// Decides only how a move to another wrapper is refused.
    fn can_rename(&self) -> bool {
        false
    }

    fn rename(&self, _request: Request<'_>, _target: &[u8]) -> Option<bool> {
        None
    }

    fn make_directory(&self, _request: Request<'_>, _permissions: i64, _recursive: bool) -> Option<bool> {
        None
    }

    fn remove_directory(&self, _request: Request<'_>) -> Option<bool> {
        None
    }

    fn change(&self, _request: Request<'_>, _change: &Change) -> Option<bool> {
        None
    }
}

type Table = Vec<(Str, Rc<dyn Wrapper>)>;

/// What every request starts with.
pub static LASTING: Global<RefCell<Table>> = Global::new(RefCell::new(Vec::new()));
/// The request's own copy, once its script has changed anything.
static OF_REQUEST: RequestLocal<RefCell<Option<Table>>> = RequestLocal::new();

/// Whether a script's wrapper is opening a file for `include`.
pub static IS_INCLUDING: RequestLocal<Cell<bool>> = RequestLocal::new();

fn is_scheme_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+-.".contains(byte)
}

/// Adds a wrapper for good, unless its scheme is taken or malformed.
pub fn register(scheme: &[u8], wrapper: Rc<dyn Wrapper>) -> bool {
    add(&mut LASTING.borrow_mut(), Str::intern(scheme), wrapper)
}

pub fn add(table: &mut Table, scheme: Str, wrapper: Rc<dyn Wrapper>) -> bool {
    let is_free = scheme.iter().all(is_scheme_byte) && find(table, &scheme).is_none();
    if is_free {
        table.push((scheme, wrapper));
    }
    is_free
}

pub fn remove(table: &mut Table, scheme: &[u8]) -> bool {
    table.extract_if(.., |(known, _)| **known == *scheme).count() > 0
}

pub fn find(table: &Table, scheme: &[u8]) -> Option<Rc<dyn Wrapper>> {
    table.iter().find(|(known, _)| **known == *scheme).map(|(_, wrapper)| wrapper.clone())
}

/// Looks at the wrappers that are in force.
pub fn with_table<T>(look: impl FnOnce(&Table) -> T) -> T {
    look(OF_REQUEST.borrow().as_ref().unwrap_or(&LASTING.borrow()))
}

/// Changes the wrappers for the rest of the request.
pub fn change_table<T>(change: impl FnOnce(&mut Table) -> T) -> T {
    change(OF_REQUEST.borrow_mut().get_or_insert_with(|| LASTING.borrow().clone()))
}

/// The scheme that a path starts with.
pub fn scheme_of(path: &[u8]) -> Option<&[u8]> {
    let (scheme, rest) = path.split_at(path.iter().take_while(|byte| is_scheme_byte(byte)).count());
    (scheme.len() > 1 && (rest.starts_with(b"://") || (scheme == b"data" && rest.starts_with(b":")))).then_some(scheme)
}

/// The wrapper for a path, and the path as that wants it.
pub fn locate(path: &[u8], options: i32) -> Option<(Rc<dyn Wrapper>, &[u8])> {
    let refuse = |why: std::fmt::Arguments<'_>| {
        if options & options::REPORT_ERRORS != 0 {
            warning!("{why}");
        }
        None
    };
    if options & options::IGNORE_URL != 0 {
        return Some((Rc::new(PlainFiles), path));
    }
    let mut local = path;
    match scheme_of(path).map(|scheme| {
        (scheme, with_table(|table| find(table, scheme).or_else(|| find(table, &scheme.to_ascii_lowercase()))))
    }) {
        Some((scheme, None)) => warning!(
            "Unable to find the wrapper \"{}\" - did you forget to enable it when you configured PHP?",
            Shown(&scheme[..scheme.len().min(31)])
        ),
        Some((scheme, Some(_))) if scheme.eq_ignore_ascii_case(b"file") => {
            local = &path[b"file://".len()..];
            if local.get(..10).is_some_and(|host| host.eq_ignore_ascii_case(b"localhost/")) {
                local = &local[9..];
            } else if local.first().is_some_and(|&first| first != b'/') {
                return refuse(format_args!("Remote host file access not supported, {}", Shown(path)));
            }
            local = if local.is_empty() { b"/" } else { local };
        }
        Some((scheme, Some(wrapper))) => {
            let settings = [
                Some("allow_url_fopen"),
                (options & options::FOR_INCLUDE != 0 || IS_INCLUDING.get()).then_some("allow_url_include"),
            ];
            let is_governed = wrapper.is_remote() && options & options::ALLOW_ANY_URL == 0;
            return match settings.into_iter().flatten().find(|setting| is_governed && !ini::flag(setting)) {
                Some(setting) => refuse(format_args!(
                    "{}:// wrapper is disabled in the server configuration by {setting}=0",
                    Shown(scheme)
                )),
                None => Some((wrapper, path)),
            };
        }
        None => {}
    }
    let files = with_table(|table| find(table, b"file")).map(|wrapper| (wrapper, local));
    files.or_else(|| refuse(format_args!("file:// wrapper is disabled in the server configuration")))
}

/// A URL as a message may show it: without its password.
pub fn without_password(url: &[u8]) -> Vec<u8> {
    let start = memchr::memmem::find(url, b"://").map(|colon| colon + 3);
    match start.and_then(|start| Some((start, memchr::memchr(b'@', &url[start..])?))) {
        Some((start, length)) => [&url[..start], &b"..."[..length.min(3)], &url[start + length..]].concat(),
        None => url.to_vec(),
    }
}

fn open_with(
    request: Request<'_>,
    noun: &str,
    open: impl FnOnce(&dyn Wrapper, Request<'_>) -> Opened,
) -> Option<OpenStream> {
    let opened = locate(request.path, request.options).ok_or(s!("no suitable wrapper could be found")).and_then(
        |(wrapper, path)| {
            let stream =
                open(&*wrapper, Request { path, options: request.options & !options::REPORT_ERRORS, ..request })?;
            stream.set_wrapper(wrapper);
            Ok(stream)
        },
    );
    let report = |why: &Str| {
        if request.options & options::REPORT_ERRORS != 0 && !exception::is_pending() {
            raise_in_function(
                Level::WARNING,
                &without_password(request.path),
                format_args!("Failed to open {noun}: {why}"),
            );
        }
    };
    opened.inspect_err(report).ok()
}

/// Opens a stream, and says which file that was if that is known.
pub fn open_telling_path(request: Request<'_>, mode: &[u8]) -> Option<(OpenStream, Option<Str>)> {
    if request.path.is_empty() {
        throw!(ValueError, "Path {}", howdah_runtime::builtin::NOT_EMPTY);
        return None;
    }
    let resolved = (request.options & options::USE_PATH != 0).then(|| paths::resolve_include(request.path)).flatten();
    exception::check().ok()?;
    let request = resolved.as_ref().map_or(request, |path| Request {
        path,
        options: request.options & !options::USE_PATH | options::ASSUME_REAL_PATH,
        ..request
    });
    let opened_path = Cell::new(None);
    let stream = open_with(request, "stream", |wrapper, request| wrapper.open(request, mode, &opened_path))?;
    stream.set_uri(request.path);
    if mode.contains(&b'a') && stream.position.get() == 0 && !stream.has(flags::NO_SEEK) {
        stream.position.set(stream.backend.seek(&stream, std::io::SeekFrom::Current(0)).unwrap_or(0) as i64);
    }
    Some((stream, opened_path.take().or(resolved.clone())))
}

/// Opens a stream as `fopen` does, warnings included.
pub fn open(path: &[u8], mode: &[u8], use_include_path: bool, context: Option<&Resource>) -> Option<OpenStream> {
    let options = options::REPORT_ERRORS | if use_include_path { options::USE_PATH } else { 0 };
    open_telling_path(Request { path, options, context }, mode).map(|(stream, _)| stream)
}

pub fn open_directory(request: Request<'_>) -> Option<OpenStream> {
    let stream = Some(request)
        .filter(|request| !request.path.is_empty())
        .and_then(|request| open_with(request, "directory", |wrapper, request| wrapper.open_directory(request)))?;
    stream.add_flags(flags::NO_BUFFER | flags::IS_DIRECTORY);
    Some(stream)
}

/// The latest results of `stat` and of `lstat`.
static STATUS_CACHE: RequestLocal<RefCell<[Option<Remembered>; 2]>> = RequestLocal::new();
type Remembered = (Vec<u8>, Status);

/// The names that C takes those results to be for, once an extension is loaded. It empties the cache by clearing them.
pub static SHARED_CACHED_NAMES: Global<Cell<Option<&CachedNames>>> = Global::new(Cell::new(None));
pub type CachedNames = [Cell<Option<Str>>; 2];

pub fn clear_status_cache() {
    STATUS_CACHE.take();
}

/// The status of a file by its URL, with some [`status_options`].
pub fn status(path: &[u8], options: i32, context: Option<&Resource>) -> Option<Status> {
    let (wrapper, path) = locate(path, 0)?;
    wrapper.status(Request { path, options, context })
}

/// As [`status`], from the cache if that has it.
pub fn cached_status(path: &[u8], options: i32) -> Option<Status> {
    let kind = (options & status_options::LINK) as usize;
    for (index, name) in SHARED_CACHED_NAMES.get().into_iter().flatten().enumerate() {
        // Only whether there is a name matters, and an interned one may be released freely.
        if name.replace(Some(Str::empty())).is_none() {
            STATUS_CACHE.borrow_mut()[index] = None;
        }
    }
    if let Some((_, status)) = STATUS_CACHE.borrow()[kind].as_ref().filter(|(known, _)| known == path) {
        return Some(*status);
    }
    let status = status(path, options, None)?;
    let kinds = if kind == 1 && status.kind() != libc::S_IFLNK { 0..=1 } else { kind..=kind };
    STATUS_CACHE.borrow_mut()[kinds].fill(Some((path.to_vec(), status)));
    Some(status)
}

/// Whether a URL names a plain file that `open_basedir` keeps from the script. If so, that has been said.
pub fn is_barred(url: &[u8]) -> bool {
    !howdah_runtime::ini::text("open_basedir").is_empty()
        && locate(url, 0).is_some_and(|(wrapper, path)| wrapper.is_plain() && !crate::paths::is_allowed(path))
}
