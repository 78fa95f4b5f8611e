//! The fields and files of a multipart form.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use howdah_format::query;
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, builtin, ini};
use howdah_streams::paths::{self, as_path};
use howdah_streams::{system, wrapper};

use crate::body;
use crate::forms::{self, Filter};
use crate::multipart::{self, Names, Part};
use crate::parsing::{complain, limit};

pub const FUNCTIONS: Functions = functions![is_uploaded_file, move_uploaded_file];

type Reader = multipart::Reader<fn(&mut [u8]) -> usize>;

/// Why a file has not been received, with the numbers of `UPLOAD_ERR_*`.
#[derive(Clone, Copy)]
enum Failure {
    OverSetting = 1,
    OverFormLimit = 2,
    Partial = 3,
    NoFile = 4,
    NoFolder = 6,
    CannotWrite = 7,
    Cancelled = 8,
}

/// A step in the reading of a form.
pub enum Event<'a> {
    Field {
        name: &'a [u8],
        value: &'a [u8],
    },
    FileStarted {
        name: &'a [u8],
        filename: &'a [u8],
    },
    /// With how many bytes of the file have come.
    FileGrew(u64),
    FileEnded {
        path: Option<&'a Str>,
        error: i64,
    },
    Ended,
}

/// Says whether the upload may go on.
pub type Observer = fn(Event<'_>) -> bool;

#[derive(Default)]
struct Uploads {
    /// `$_FILES`.
    described: RefCell<Array>,
    /// The temporary files that have not been moved.
    paths: RefCell<BTreeSet<Vec<u8>>>,
    observer: Cell<Option<Observer>>,
}

static UPLOADS: RequestLocal<Uploads> = RequestLocal::new();

type Transcoder = fn(&[u8]) -> Option<Vec<u8>>;
/// What converts names and fields to the script's encoding, if an extension does that.
pub static TRANSCODER: Global<Cell<Option<Transcoder>>> = Global::new(Cell::new(None));

fn transcoded(text: &[u8]) -> Option<Vec<u8>> {
    TRANSCODER.get()?(text)
}

pub fn observe(observer: Observer) {
    UPLOADS.observer.set(Some(observer));
}

fn tell(event: Event<'_>) -> bool {
    UPLOADS.observer.get().is_none_or(|observer| observer(event))
}

/// What `$_FILES` starts as, once the form has been parsed.
pub fn take_descriptions() -> Array {
    UPLOADS.described.take()
}

/// Removes the files that the script has left where they were.
pub fn remove_unclaimed() {
    for path in UPLOADS.paths.take() {
        _ = fs::remove_file(as_path(&path));
    }
}

/// Reads the body, and gives the fields that are no files.
pub(crate) fn parse(content_type: &[u8], filter: Filter<'_>) -> Array {
    let boundary = multipart::boundary(content_type).map_err(|why| format!("{why} in multipart/form-data POST data"));
    match body::excess().map_or(boundary, Err) {
        Ok(boundary) => {
            let mut form = Form::new(Reader::new(boundary, body::receive), filter);
            form.read_parts();
            tell(Event::Ended);
            form.fields
        }
        Err(complaint) => {
            complain(&complaint, warn_plainly);
            Array::new()
        }
    }
}

fn warn(problem: &str) {
    warning!("{problem}");
}

/// Before 8.4, some warnings do not say that the request is starting.
fn warn_plainly(problem: &str) {
    if PHP >= Php::V8_4 { warn(problem) } else { raise!(WARNING, "{problem}") }
}

struct Form<'a> {
    reader: Reader,
    filter: Filter<'a>,
    fields: Array,
    field_count: i64,
    files_left: i64,
    nameless_files: i64,
    /// What the field `MAX_FILE_SIZE` has said, or zero.
    own_limit: i64,
    /// After one file has been refused, so are the rest.
    refuses_files: bool,
}

impl<'a> Form<'a> {
    fn new(reader: Reader, filter: Filter<'a>) -> Self {
        Self {
            reader,
            filter,
            fields: Array::new(),
            field_count: 0,
            files_left: limit("max_file_uploads", ini::leading_int),
            nameless_files: 0,
            own_limit: 0,
            refuses_files: !ini::flag("file_uploads"),
        }
    }

    fn read_parts(&mut self) {
        let limit = match limit("max_multipart_body_parts", ini::leading_int) {
            ..0 => limit("max_input_vars", ini::parse_quantity).saturating_add(self.files_left),
            limit => limit,
        };
        let mut count = 0;
        while let Some(Part { disposition, content_type }) = self.reader.next_part() {
            let Some(disposition) = disposition else { continue };
            count += 1;
            let Names { field, file } = Names::parse(&transcoded(&disposition).unwrap_or(disposition));
            match (field, file) {
                _ if count > limit => {
                    let advice = "To increase the limit change max_multipart_body_parts in php.ini.";
                    return complain(&format!("Multipart body parts limit exceeded {limit}. {advice}"), warn);
                }
                (field, Some(file)) => self.read_file(field, &file, &content_type.unwrap_or_default()),
                (Some(field), None) => self.read_field(&field),
                (None, None) => return complain("File Upload Mime headers garbled", warn_plainly),
            }
        }
    }

    fn read_field(&mut self, name: &[u8]) {
        let mut value = StrBuf::new();
        while let bytes @ [_, ..] = self.reader.read() {
            value.push(bytes);
        }
        if let Some(converted) = transcoded(&value) {
            value = StrBuf::from(&converted[..]);
        }
        let limit = limit("max_input_vars", ini::parse_quantity);
        self.field_count += 1;
        if self.field_count - 1 == limit {
            complain(&forms::too_many(limit), warn);
        }
        let stored = if self.field_count <= limit { (self.filter)(name, &value) } else { None };
        if let Some(stored) = stored {
            query::register(&mut self.fields, name, stored.into());
        }
        tell(Event::Field { name, value: &value });
        if name.eq_ignore_ascii_case(b"MAX_FILE_SIZE") {
            self.own_limit = ini::leading_int(&value);
        }
    }

    fn read_file(&mut self, name: Option<Vec<u8>>, filename: &[u8], content_type: &[u8]) {
        if self.files_left <= 0 && ini::flag("file_uploads") {
            if std::mem::replace(&mut self.files_left, -1) == 0 {
                complain("Maximum number of allowable file uploads has been exceeded", warn_plainly);
            }
            self.refuses_files = true;
        }
        let name = name.unwrap_or_else(|| {
            self.nameless_files += 1;
            (self.nameless_files - 1).to_string().into()
        });
        self.refuses_files |= !has_sound_brackets(&name);
        if self.refuses_files || !tell(Event::FileStarted { name: &name, filename }) {
            return;
        }
        let mut outcome = if filename.is_empty() { Err(Failure::NoFile) } else { self.store_file() };
        let error_of = |outcome: &Result<_, Failure>| outcome.as_ref().err().map_or(0, |&failure| failure as i64);
        let path = outcome.as_ref().ok().map(|(path, _)| path);
        if !tell(Event::FileEnded { path, error: error_of(&outcome) }) {
            path.into_iter().for_each(|path| discard(path));
            outcome = Err(Failure::Cancelled);
        }
        let content_type = content_type.split(|&byte| byte == b';').next().filter(|_| outcome.is_ok());
        let error = error_of(&outcome);
        let (path, size) = outcome.unwrap_or_default();
        let facts: [(&str, Value); 6] = [
            ("name", filename.rsplit(|byte| b"/\\".contains(byte)).next().unwrap_or_default().into()),
            ("full_path", filename.into()),
            ("type", content_type.unwrap_or_default().into()),
            ("tmp_name", path.into()),
            ("error", error.into()),
            ("size", size.into()),
        ];
        // Of a field `a[b]`, the size is `$_FILES['a']['size']['b']`.
        let (variable, indices) = name.split_at(memchr::memchr(b'[', &name).unwrap_or(name.len()));
        let mut described = UPLOADS.described.take();
        for (fact, value) in facts {
            query::register(&mut described, &[variable, b"[", fact.as_bytes(), b"]", indices].concat(), value);
        }
        UPLOADS.described.replace(described);
    }

    /// Gives the temporary file's path and size.
    fn store_file(&mut self) -> Result<(Str, i64), Failure> {
        self.files_left -= 1;
        let Some((file, path)) = paths::temporary_file_anywhere(&ini::text("upload_tmp_dir"), b"php", |_| true) else {
            raise!(WARNING, "File upload error - unable to create a temporary file");
            return Err(Failure::NoFolder);
        };
        UPLOADS.paths.borrow_mut().insert(path.to_vec());
        let size = self.copy_part(file).inspect_err(|_| discard(&path))?;
        Ok((path, size))
    }

    fn copy_part(&mut self, mut file: File) -> Result<i64, Failure> {
        let (limit, mut size) = (limit("upload_max_filesize", ini::parse_quantity), 0);
        while let bytes @ [_, ..] = self.reader.read() {
            size += bytes.len() as i64;
            if !tell(Event::FileGrew(size as u64)) {
                return Err(Failure::Cancelled);
            } else if limit > 0 && size > limit {
                return Err(Failure::OverSetting);
            } else if self.own_limit != 0 && size > self.own_limit {
                return Err(Failure::OverFormLimit);
            }
            file.write_all(bytes).map_err(|_| Failure::CannotWrite)?;
        }
        if self.reader.is_at_boundary() { Ok(size) } else { Err(Failure::Partial) }
    }
}

fn discard(path: &[u8]) {
    UPLOADS.paths.borrow_mut().remove(path);
    _ = fs::remove_file(as_path(path));
}

/// Whether a name's brackets pair up, with no text after one that closes. Another could forge a `tmp_name`.
fn has_sound_brackets(name: &[u8]) -> bool {
    let mut depth = 0;
    for (index, byte) in name.iter().enumerate() {
        match byte {
            b'[' => depth += 1,
            b']' if depth == 0 || name.get(index + 1).is_some_and(|&next| next != b'[') => return false,
            b']' => depth -= 1,
            _ => {}
        }
    }
    depth == 0
}

#[php_function]
fn is_uploaded_file(filename: PathArg<'_>) -> bool {
    UPLOADS.paths.borrow().contains(&**filename)
}

#[php_function]
fn move_uploaded_file(from: &Str, to: PathArg<'_>) -> PhpResult<bool> {
    let is_upload = UPLOADS.paths.borrow().contains(from.bytes());
    if !is_upload || !paths::is_allowed(&to) {
        return Ok(false);
    }
    if fs::rename(as_path(from), as_path(&to)).is_ok() {
        // A temporary file is private, and a file that the script has made is not.
        let mask = system::replace_umask(0o077);
        system::replace_umask(mask);
        _ = fs::set_permissions(as_path(&to), Permissions::from_mode(0o666 & !mask));
    } else if !copy(from, &to) {
        warning!("Unable to move \"{from}\" to \"{}\"", to.0);
        return howdah_runtime::exception::check().map(|()| false);
    }
    discard(from);
    builtin::call("clearstatcache", &[]).map(|_| true)
}

/// The target may be a URL, and the source may lie outside `open_basedir`.
fn copy(from: &[u8], to: &[u8]) -> bool {
    let Some((source, target)) = File::open(as_path(from)).ok().zip(wrapper::open(to, b"wb", false, None)) else {
        return false;
    };
    let mut block = vec![0; 64 << 10];
    loop {
        match std::io::Read::read(&mut &source, &mut block) {
            Ok(0) => return true,
            Ok(count) if target.write(&block[..count]) == Some(count) => {}
            _ => return false,
        }
    }
}
