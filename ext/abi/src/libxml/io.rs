//! Making libxml2 read and write through PHP's streams, and letting a script find external entities.

use std::cell::RefCell;

use howdah_streams::context::Context;
use howdah_streams::wrapper::{self, status_options};
use howdah_streams::{Stream, context, flags};

use super::charset::php_libxml_sniff_charset_from_stream;
use super::errors::report;
use super::library::xml;
use crate::prelude::*;
use crate::streams::{_php_stream_read, _php_stream_write};

pub const FUNCTIONS: Functions = functions![
    libxml_set_streams_context,
    libxml_disable_entity_loader,
    libxml_set_external_entity_loader,
    libxml_get_external_entity_loader,
];

/// The head of `xmlParserInputBuffer` and of `xmlOutputBuffer`.
#[repr(C)]
pub struct Buffer {
    stream: *const Stream,
    transfer: *const c_void,
    close: Option<extern "C-unwind" fn(&Stream) -> c_int>,
}

/// The head of `xmlParserInput`.
#[repr(C)]
pub struct ParserInput {
    buffer: usize,
    pub file: CText,
    positions: [usize; 4],
    length: c_int,
    pub line: c_int,
    pub column: c_int,
}

/// The head of `xmlParserCtxt`.
#[repr(C)]
pub struct Parser {
    before_input: [usize; 7],
    pub input: Option<&'static ParserInput>,
    before_directory: [usize; 27],
    directory: CText,
    before_subset: [usize; 7],
    internal_subset_name: CText,
    external_subset_uri: CText,
    external_subset_system: CText,
}

pub type EntityLoader = extern "C-unwind" fn(CText, CText, Option<&Parser>) -> Option<&'static ParserInput>;

#[derive(Default)]
struct State {
    context: RefCell<Option<Resource>>,
    refuses_files: Cell<bool>,
    resolver: RefCell<Option<Callable>>,
    /// The streams that libxml2 is using, and whether each is to be closed after that.
    in_use: RefCell<Vec<(Resource, bool)>>,
}

static STATE: RequestLocal<State> = RequestLocal::new();
static DEFAULT_LOADER: Global<Cell<Option<EntityLoader>>> = Global::new(Cell::new(None));

pub fn install() {
    (xml().xmlParserInputBufferCreateFilenameDefault)(open_input);
    (xml().xmlOutputBufferCreateFilenameDefault)(open_output);
    DEFAULT_LOADER.set(Some((xml().xmlGetExternalEntityLoader)()));
    (xml().xmlSetExternalEntityLoader)(load_entity);
}

extern "C-unwind" fn release(stream: &Stream) -> c_int {
    let released =
        STATE.in_use.borrow_mut().extract_if(.., |(resource, _)| resource.as_raw() == stream.resource.get()).next();
    released.filter(|&(_, closes)| closes).map_or(0, |_held| stream.close())
}

fn connect(
    buffer: &'static mut Buffer,
    resource: Resource,
    closes: bool,
    transfer: *const c_void,
) -> Option<&'static mut Buffer> {
    *buffer = Buffer { stream: Stream::of(&resource)?, transfer, close: Some(release) };
    STATE.in_use.borrow_mut().push((resource, closes));
    Some(buffer)
}

fn current_context() -> Resource {
    STATE.context.borrow().clone().unwrap_or_else(context::default)
}

#[unsafe(export_name = symbol!(since V8_4, php_libxml_get_stream_context))]
extern "C-unwind" fn php_libxml_get_stream_context() -> *const Context {
    current_context().state::<Context>().map_or(std::ptr::null(), std::ptr::from_ref)
}

fn open(uri: CText, mode: &[u8]) -> Option<Resource> {
    let uri = uri.get()?;
    if memchr::memmem::find(uri, b"%00").is_some() {
        warning!("URI must not contain percent-encoded NUL bytes");
        return None;
    }
    let is_local = wrapper::scheme_of(uri).is_none_or(|scheme| scheme == b"file");
    let path = if is_local { howdah_format::url::decode(uri, b'+') } else { uri.to_vec() };
    let context = current_context();
    // libxml2 tries names that need not exist, and reports by itself those that should.
    let can_tell =
        || wrapper::locate(&path, 0).is_some_and(|(wrapper, _)| wrapper.is_plain() || wrapper.label() == "user-space");
    if mode == b"rb" && can_tell() && wrapper::status(&path, status_options::QUIET, None).is_none() {
        return None;
    }
    let stream = wrapper::open(&path, mode, false, Some(&context))?;
    stream.add_flags(flags::NO_FCLOSE);
    Some(stream.into_resource())
}

extern "C-unwind" fn read(stream: &Stream, buffer: CBuffer, size: c_int) -> c_int {
    _php_stream_read(stream, buffer, size as usize) as c_int
}

extern "C-unwind" fn write(stream: &Stream, bytes: CBytes, length: c_int) -> c_int {
    _php_stream_write(stream, bytes, length as usize) as c_int
}

extern "C-unwind" fn open_input(uri: CText, encoding: c_int) -> Option<&'static mut Buffer> {
    let stream = (!STATE.refuses_files.get()).then(|| open(uri, b"rb"))??;
    let is_sniffed = encoding == 0 && PHP >= Php::V8_3;
    let charset = Stream::of(&stream).filter(|_| is_sniffed).and_then(|it| php_libxml_sniff_charset_from_stream(it));
    let encoding = charset.map_or(encoding, |name| (xml().xmlParseCharEncoding)(CText::of(&name)).max(0));
    connect((xml().xmlAllocParserInputBuffer)(encoding)?, stream, true, read as *const c_void)
}

extern "C-unwind" fn open_output(uri: CText, encoder: *const c_void) -> Option<&'static mut Buffer> {
    let stream = open(uri, b"wb")?;
    connect((xml().xmlAllocOutputBuffer)(encoder)?, stream, true, write as *const c_void)
}

extern "C-unwind" fn load_entity(
    url: CText,
    public_id: CText,
    parser: Option<&Parser>,
) -> Option<&'static ParserInput> {
    let Some(resolver) = STATE.resolver.borrow().clone() else { return DEFAULT_LOADER.get()?(url, public_id, parser) };
    let details = parser.map(|parser| {
        [parser.directory, parser.internal_subset_name, parser.external_subset_uri, parser.external_subset_system]
    });
    let names = ["directory", "intSubName", "extSubURI", "extSubSystem"];
    let details = Array::from_pairs(names.into_iter().zip(details.unwrap_or([CText::NULL; 4]).map(CText::get)));
    let answer = resolver.call(&[public_id.get().into(), url.get().into(), details.into()]).ok()?;
    match answer.kind() {
        Kind::Resource(resource) if Stream::of(resource).is_some() => {
            let buffer =
                connect((xml().xmlAllocParserInputBuffer)(0)?, resource.clone(), false, read as *const c_void)?;
            (xml().xmlNewIOInputStream)(parser, buffer, 0)
        }
        Kind::Resource(_) if PHP >= Php::V8_3 => {
            let caller = EG.frame().map(|frame| frame.function().qualified_name()).unwrap_or_default();
            let name = Callable::name_of(&resolver.source);
            throw!(
                TypeError,
                "{caller}(): The user entity loader callback \"{name}\" has returned a resource, but it is not a stream"
            );
            None
        }
        Kind::Null if PHP >= Php::V8_3 && public_id.is_null() => {
            report(
                Level::WARNING,
                parser,
                b"Failed to load external entity because the resolver function returned null",
            );
            None
        }
        Kind::Resource(resource) => Stream::require(resource).ok().and(None),
        Kind::Null => {
            report(
                Level::WARNING,
                parser,
                &text!("Failed to load external entity \"{}\"", Shown(public_id.get().unwrap_or(b"NULL"))),
            );
            None
        }
        _ => (xml().xmlNewInputFromFile)(parser, CText::of(&answer.to_str().ok()?)),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_disable_entity_loader(disable: bool) -> bool {
    STATE.refuses_files.replace(disable)
}

#[php_function]
fn libxml_set_streams_context(context: &Resource) -> PhpResult<()> {
    if PHP >= Php::V8_4 && context.state::<Context>().is_none() {
        return Err(throw!(
            TypeError,
            "libxml_set_streams_context(): supplied resource is not a valid Stream-Context resource"
        ));
    }
    drop(STATE.context.replace(Some(context.clone())));
    Ok(())
}

#[php_function(deprecated = V8_0, message = "as external entity loading is disabled by default")]
fn libxml_disable_entity_loader(#[php(default = true)] disable: bool) -> bool {
    php_libxml_disable_entity_loader(disable)
}

#[php_function]
fn libxml_set_external_entity_loader(resolver_function: Option<Callable>) -> bool {
    drop(STATE.resolver.replace(resolver_function));
    true
}

#[php_function(returns = "?callable")]
fn libxml_get_external_entity_loader() -> Value {
    STATE.resolver.borrow().as_ref().map(|resolver| resolver.source.clone()).into()
}

/// Neither zval has a count of its own, so C can put the old context back.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_switch_context(new: Option<&Slot>, old: Option<&Slot>) {
    if let Some(old) = old {
        old.forget();
        // The count that stays behind keeps the context until the request ends, as C may hold it for as long.
        if let Some(context) = STATE.context.borrow().clone() {
            old.init(context.into());
        }
    }
    if let Some(new) = new {
        drop(STATE.context.replace(new.get().into_resource().ok()));
    }
}

/// Checks only that each sequence has the length that its first byte announces.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_xmlCheckUTF8(text: CText) -> c_int {
    let mut rest = text.bytes();
    while let Some(lead) = rest.split_off_first() {
        let more = match lead.leading_ones() {
            0 => 0,
            length @ 2..=4 => length as usize - 1,
            _ => return 0,
        };
        if !rest.split_off(..more).is_some_and(|tail| tail.iter().all(|byte| byte & 0xc0 == 0x80)) {
            return 0;
        }
    }
    1
}
