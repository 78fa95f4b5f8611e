//! The variables of a request, and its body.
//!
//! The command line has no body, unless an extension supplies one: as a stream in `SG(request_info)`, or by a
//! `read_post` of its own.

use std::os::unix::ffi::OsStrExt;

use howdah_format::{query, url};
use howdah_runtime::zend::Table;
use howdah_runtime::{ini, memory, variables};
use howdah_streams::Stream;
use howdah_web::forms::{self, Source};

use crate::globals::sapi_callbacks::{DEFAULT_POST_READER, INPUT_FILTER_INIT, READ_POST};
use crate::globals::sapi_fields::*;
use crate::globals::{INPUT_FILTER, TREAT_DATA, sapi_globals, sapi_module};
use crate::prelude::*;
use crate::request::{change_tracked, http_global};

howdah_zend::sapi_post_entry!();

type Reader = extern "C-unwind" fn();
type InputFilter = extern "C-unwind" fn(c_int, CText, &mut CText, usize, OutPointer<usize>) -> u32;

/// The sources of variables. The first three are also places in `PG(http_globals)`.
const PARSE_POST: c_int = 0;
const PARSE_COOKIE: c_int = 2;
const PARSE_STRING: c_int = 3;
const BLOCK_SIZE: usize = 0x4000;

fn post_types() -> &'static Table<PostEntry> {
    // SAFETY: `publish` has put a table there.
    unsafe { &*sapi_globals.field::<Table<PostEntry>>(POST_TYPES).as_ptr() }
}

pub(crate) fn publish() {
    // SAFETY: the field has room for a table, and holds zeroes.
    unsafe { sapi_globals.field::<Table<PostEntry>>(POST_TYPES).as_ptr().write(Table::<PostEntry>::new(true, 8)) };
    let entry = |name, reader, handler| {
        let content_type = CText::constant(name);
        PostEntry { content_type, length: content_type.bytes().len() as u32, reader, handler: Some(handler) }
    };
    add_post_type(&entry(
        c"application/x-www-form-urlencoded",
        Some(sapi_read_standard_form_data),
        php_std_post_handler,
    ));
    add_post_type(&entry(c"multipart/form-data", None, rfc1867_post_handler));
    sapi_module.field::<InputFilter>(INPUT_FILTER).set(php_default_input_filter);
    sapi_module.field(TREAT_DATA).set(php_default_treat_data as *const c_void);
    sapi_module.field::<Reader>(DEFAULT_POST_READER).set(php_default_post_reader);
    forms::HOSTED_PARSER.set(Some(parse_through_hooks));
}

/// Parses a web request's variables with `treat_data`, which is [`php_default_treat_data`] unless an extension has its own.
fn parse_through_hooks(source: Source) -> Array {
    crate::request::describe_request();
    if let Some((posted, request)) = howdah_web::body::posted_type().zip(howdah_web::request())
        && source == Source::Post
    {
        let announced = request.content_type.clone().unwrap_or_default();
        sapi_globals.field(POST_ENTRY).set(post_types().get_bytes(&posted));
        sapi_globals.field(REQUEST_TYPE_COPY).set(CText::allocated(&[&posted, &announced[posted.len()..]].concat()));
    }
    let parse = sapi_module.field::<extern "C-unwind" fn(c_int, CText, Option<&Slot>)>(TREAT_DATA).get();
    parse(source as c_int, CText::NULL, None);
    let unused = sapi_globals.field(REQUEST_TYPE_COPY).replace(CText::NULL);
    crate::memory::free(unused.address().cast_mut(), false);
    let parsed = http_global(source as usize);
    parsed.adopt();
    parsed.take().into_array().unwrap_or_default()
}

/// What the input filter makes of a variable.
fn filtered(source: c_int, name: &[u8], value: &[u8]) -> Option<Str> {
    let (name, mut filtered, mut length) = (Str::new(name), CText::allocated(value), value.len());
    let filter = sapi_module.field::<InputFilter>(INPUT_FILTER).get();
    let is_accepted = filter(source, CText::of(&name), &mut filtered, value.len(), OutPointer::to(&mut length)) != 0;
    let result = is_accepted.then(|| Str::new(CBytes(filtered.address()).take(length)));
    crate::memory::free(filtered.address().cast_mut(), false);
    result
}

/// Has the engine parse a source of the web request into an array of C's. Says whether there is such a request.
fn parse_natively(source: Source, target: &Slot) -> bool {
    let is_web = howdah_web::request().is_some();
    if is_web {
        let parsed = forms::parse(source, &|name, value| filtered(source as c_int, name, value));
        change_tracked(target, |variables| parsed.iter().for_each(|(name, value)| variables.set(name, value)));
    }
    is_web
}

fn add_post_type(entry: &PostEntry) -> bool {
    let name = Str::intern(entry.content_type.at_most(entry.length as usize));
    let is_free = post_types().get(&name).is_none();
    if is_free {
        post_types().insert(&name, memory::keep_for_process(*entry));
    }
    is_free
}

/// How input is read cannot change while a script runs.
fn unless_running(change: impl FnOnce() -> bool) -> c_int {
    status(EG.frame().is_none() && change())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_register_post_entry(entry: &PostEntry) -> c_int {
    unless_running(|| add_post_type(entry))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_register_post_entries(entries: Terminated<PostEntry>) -> c_int {
    status(entries.entries(|entry| entry.content_type).all(|entry| sapi_register_post_entry(entry) == SUCCESS))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_unregister_post_entry(entry: &PostEntry) {
    let name = Str::intern(entry.content_type.at_most(entry.length as usize));
    unless_running(|| post_types().raw().remove(Key::Str(&name)).is_some());
}

fn install(callbacks: &[(usize, *const c_void)]) -> c_int {
    unless_running(|| {
        for &(offset, callback) in callbacks {
            sapi_module.field(offset).set(callback);
        }
        true
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_register_treat_data(parser: *const c_void) -> c_int {
    install(&[(TREAT_DATA, parser)])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_register_default_post_reader(reader: *const c_void) -> c_int {
    install(&[(DEFAULT_POST_READER, reader)])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_register_input_filter(filter: *const c_void, start: *const c_void) -> c_int {
    install(&[(INPUT_FILTER, filter), (INPUT_FILTER_INIT, start)])
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_default_input_filter(
    _: c_int,
    _: CText,
    _: &mut CText,
    length: usize,
    new_length: OutPointer<usize>,
) -> u32 {
    new_length.put(length);
    1
}

fn post_source() -> Option<extern "C-unwind" fn(CBuffer, usize) -> usize> {
    sapi_module.field(READ_POST).get()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_read_post_block(buffer: CBuffer, size: usize) -> usize {
    let Some(read) = post_source() else { return 0 };
    let count = read(buffer, size);
    sapi_globals.field::<usize>(READ_POST_BYTES).update(|total| total + count);
    if count < size {
        sapi_globals.field(POST_READ).set(true);
    }
    count
}

fn body() -> &'static Cell<Option<&'static Stream>> {
    sapi_globals.field(REQUEST_BODY)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_read_standard_form_data() {
    let (limit, announced) = (ini::int("post_max_size"), sapi_globals.field::<i64>(CONTENT_LENGTH).get());
    if limit > 0 && announced > limit {
        return warning!("POST Content-Length of {announced} bytes exceeds the limit of {limit} bytes");
    }
    // SAFETY: the stream has just been opened, and C's count keeps it for the request.
    let stream = unsafe { &*crate::streams::memory::_php_stream_temp_create(0, BLOCK_SIZE) };
    body().set(Some(stream));
    let mut block = vec![0; BLOCK_SIZE];
    loop {
        let count = sapi_read_post_block(CBuffer(block.as_mut_ptr()), BLOCK_SIZE);
        stream.write(&block[..count]);
        if limit > 0 && sapi_globals.field::<i64>(READ_POST_BYTES).get() > limit {
            warning!("Actual POST length does not match Content-Length, and exceeds {limit} bytes");
            break;
        } else if count < BLOCK_SIZE {
            break;
        }
    }
    stream.seek(0, libc::SEEK_SET);
}

/// Keeps the body of a `POST` that no entry has claimed, for `php://input`.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_default_post_reader() {
    if sapi_globals.field::<CText>(METHOD).get().bytes() == b"POST"
        && sapi_globals.field::<usize>(POST_ENTRY).get() == 0
    {
        sapi_read_standard_form_data();
    }
}

/// Reads the body with the reader for its type, and notes the entry that will parse it.
#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_read_post_data() {
    let announced = sapi_globals.field::<CText>(REQUEST_TYPE).get().bytes();
    let end = announced.iter().position(|byte| b";, ".contains(byte)).unwrap_or(announced.len());
    let mut normal = announced.to_vec();
    normal[..end].make_ascii_lowercase();
    let entry = post_types().get_bytes(&normal[..end]);
    sapi_globals.field(POST_ENTRY).set(entry);
    sapi_globals.field(REQUEST_TYPE_COPY).set(CText::allocated(&normal));
    drop(normal);
    let usual = sapi_module.field::<Option<Reader>>(DEFAULT_POST_READER).get();
    for read in [entry.and_then(|entry| entry.reader), usual].into_iter().flatten() {
        read();
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_handle_post(target: Option<&Slot>) {
    let content_type = sapi_globals.field::<CText>(REQUEST_TYPE_COPY);
    let entry = sapi_globals.field::<Option<&PostEntry>>(POST_ENTRY).get();
    if let Some(handle) = entry.and_then(|entry| entry.handler).filter(|_| !content_type.get().is_null()) {
        handle(content_type.get(), target);
        crate::memory::free(content_type.replace(CText::NULL).address().cast_mut(), false);
    }
}

/// Decodes `name=value` pairs, and stores those that the input filter accepts.
fn register_pairs(source: c_int, text: &[u8], separators: &[u8], target: &Slot) {
    let limit = ini::int("max_input_vars");
    for (index, pair) in text.split(|byte| separators.contains(byte)).filter(|pair| !pair.is_empty()).enumerate() {
        if index as i64 >= limit {
            let message =
                format!("Input variables exceeded {limit}. To increase the limit change max_input_vars in php.ini.");
            return if source == PARSE_POST { warning!("{message}") } else { raise!(WARNING, "{message}") };
        }
        let mut parts = pair.splitn(2, |&byte| byte == b'=').map(|part| url::decode(part, b' '));
        let (name, value) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        if let Some(value) = filtered(source, &name, &value) {
            register(&name, value.into(), target);
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_std_post_handler(_content_type: CText, target: Option<&Slot>) {
    let Some(target) = target.filter(|target| !parse_natively(Source::Post, target)) else { return };
    if let Some(body) = body().get().filter(|body| body.seek(0, libc::SEEK_SET)) {
        register_pairs(PARSE_POST, &body.read_all(None), b"&", target);
    }
}

/// PHP tells this of each step of an upload. Howdah does not.
#[unsafe(no_mangle)]
static php_rfc1867_callback: Global<Cell<*const c_void>> = Global::new(Cell::new(std::ptr::null()));

/// On the command line this only checks the content type. PHP crashes beyond that, as it has nothing to read the parts from.
#[unsafe(no_mangle)]
extern "C-unwind" fn rfc1867_post_handler(content_type: CText, target: Option<&Slot>) {
    if target.is_some_and(|target| parse_natively(Source::Post, target)) {
        return;
    }
    let (limit, announced) = (ini::int("post_max_size"), sapi_globals.field::<i64>(CONTENT_LENGTH).get());
    let content_type = content_type.bytes().to_ascii_lowercase();
    let rest = memchr::memmem::find(&content_type, b"boundary").map_or(&[][..], |start| &content_type[start..]);
    let complaint = match memchr::memchr(b'=', rest).map(|equals| &rest[equals + 1..]) {
        _ if limit > 0 && announced > limit => {
            text!("POST Content-Length of {announced} bytes exceeds the limit of {limit} bytes")
        }
        None => s!("Missing boundary in multipart/form-data POST data"),
        Some([b'"', rest @ ..]) if !rest.contains(&b'"') => s!("Invalid boundary in multipart/form-data POST data"),
        Some(_) => fatal!("rfc1867_post_handler(): Howdah cannot read a multipart/form-data body"),
    };
    if PHP >= Php::V8_4 { warning!("{complaint}") } else { raise!(WARNING, "{complaint}") }
}

type Translates = extern "C-unwind" fn() -> c_int;
type ListCandidates = extern "C-unwind" fn(&mut *const *const c_void, &mut usize);

/// Whether forms are converted, and from which encodings they may be.
static TRANSLATION: Global<Cell<Option<(Translates, ListCandidates)>>> = Global::new(Cell::new(None));

/// The callbacks after these two parse text that has not been converted yet. Howdah converts first.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_rfc1867_set_multibyte_callbacks(translates: Option<Translates>, list: Option<ListCandidates>) {
    TRANSLATION.set(translates.zip(list));
    howdah_web::uploads::TRANSCODER.set(Some(|text| {
        let (_, list_candidates) = TRANSLATION.get().filter(|(translates, _)| translates() != 0)?;
        let (mut candidates, mut count) = (std::ptr::null(), 0);
        list_candidates(&mut candidates, &mut count);
        crate::encodings::to_internal(text, candidates, count)
    }));
}

/// Parses a string that the caller gives away, or starts `$_POST`, `$_GET` or `$_COOKIE` afresh.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_default_treat_data(source: c_int, text: CText, target: Option<&Slot>) {
    if let Some(target) = target.filter(|_| source == PARSE_STRING) {
        register_pairs(source, text.bytes(), &ini::text("arg_separator.input"), target);
        crate::memory::free(text.address().cast_mut(), false);
    } else if (PARSE_POST..=PARSE_COOKIE).contains(&source) {
        let target = http_global(source as usize);
        target.set(Array::new().zend().duplicate_unmanaged().into());
        if source == PARSE_POST {
            sapi_handle_post(Some(target));
        } else if source == PARSE_COOKIE {
            parse_natively(Source::Cookie, target);
        } else if !parse_natively(Source::Get, target) {
            let query = sapi_globals.field::<CText>(QUERY_STRING).get();
            register_pairs(source, query.bytes(), &ini::text("arg_separator.input"), target);
        }
    }
}

fn register(name: &[u8], value: Value, target: &Slot) {
    change_tracked(target, |variables| query::register(variables, name, value));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_register_variable_safe(name: CText, value: CBytes, length: usize, target: &Slot) {
    register(name.bytes(), value.take(length).into(), target);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_register_variable(name: CText, value: CText, target: &Slot) {
    register(name.bytes(), value.bytes().into(), target);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_register_variable_ex(name: CText, value: &Slot, target: Option<&Slot>) {
    value.adopt();
    match target {
        Some(target) => register(name.bytes(), moved(value), target),
        None => drop(moved(value)),
    };
}

/// The name is taken as it is.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_register_known_variable(name: CBytes, length: usize, value: &Slot, target: &Slot) {
    value.adopt();
    change_tracked(target, |variables| variables.set(name.take(length), moved(value)));
}

extern "C-unwind" fn import_environment(target: &Slot) {
    change_tracked(target, |variables| {
        for (name, value) in std::env::vars_os() {
            if !name.as_bytes().iter().any(|byte| b" .[".contains(byte)) {
                variables.set(name.as_bytes(), value.as_bytes());
            }
        }
    });
}

extern "C-unwind" fn load_environment(target: &Slot) {
    php_import_environment_variables.get()(target);
}

type Importer = extern "C-unwind" fn(&Slot);

#[unsafe(no_mangle)]
static php_import_environment_variables: Global<Cell<Importer>> = Global::new(Cell::new(import_environment));
#[unsafe(no_mangle)]
static php_load_environment_variables: Global<Cell<Importer>> = Global::new(Cell::new(load_environment));

/// Sets `argv` and `argc` from the command line, or without one from the words of a query.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_build_argv(query: CText, target: Option<&Slot>) {
    let (count, list) = (sapi_globals.field::<c_int>(ARGC).get(), sapi_globals.field::<*const CText>(ARGV).get());
    // SAFETY: the list has that many strings.
    let mut arguments: Array = (0..count as usize).map(|index| unsafe { *list.add(index) }.bytes()).collect();
    if count == 0 && !query.bytes().is_empty() {
        arguments.extend(query.bytes().split(|&byte| byte == b'+'));
    }
    for (name, value) in [(s!("argv"), Value::from(&arguments)), (s!("argc"), arguments.len().into())] {
        if count > 0 {
            variables::find_or_add(variables::globals(), &name).set(value.clone());
        }
        if let Some(target) = target {
            change_tracked(target, |variables| variables.set(&name, value));
        }
    }
    drop(arguments);
}

/// Stores a variable such as `HTTP_ACCEPT_LANGUAGE` under its header's name, and ignores the others.
#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_add_request_header(
    name: CBytes,
    length: u32,
    value: CBytes,
    value_length: u32,
    target: &Slot,
) {
    let mut header = match name.take(length as usize) {
        name @ (b"CONTENT_TYPE" | b"CONTENT_LENGTH") => name.to_vec(),
        [b'H', b'T', b'T', b'P', b'_', rest @ ..] if !rest.is_empty() => rest.to_vec(),
        _ => return,
    };
    for index in 1..header.len() {
        if header[index] == b'_' {
            header[index] = b'-';
        } else if header[index - 1] != b'-' {
            header[index].make_ascii_lowercase();
        }
    }
    target.with_array(|headers| headers.set(&header[..], value.take(value_length as usize)));
}
