//! libxml2's errors: as warnings, or collected for `libxml_get_errors`.

use std::cell::RefCell;

use howdah_runtime::{diagnostics, object};

use super::io::Parser;
use super::library::xml;
use crate::prelude::*;
use crate::printf::format;

pub const FUNCTIONS: Functions =
    functions![libxml_use_internal_errors, libxml_get_last_error, libxml_get_errors, libxml_clear_errors];

/// The head of `xmlError`.
#[repr(C)]
pub struct XmlError {
    domain: c_int,
    code: c_int,
    message: CText,
    level: c_int,
    file: CText,
    line: c_int,
    details: [CText; 3],
    number: c_int,
    column: c_int,
}

#[php_class(
    name = "LibXMLError",
    property = "public int $level",
    property = "public int $code",
    property = "public int $column",
    property = "public string $message",
    property = "public string $file",
    property = "public int $line"
)]
impl LibXmlError {}

/// The properties of a `LibXMLError`, in order.
type Record = [Value; 6];

impl XmlError {
    fn record(&self) -> Record {
        [
            self.level.into(),
            self.code.into(),
            self.column.into(),
            self.message.bytes().into(),
            self.file.bytes().into(),
            self.line.into(),
        ]
    }
}

fn to_object(record: Record) -> Object {
    let error = Object::plain(LibXmlError::class(), &object::STANDARD_HANDLERS);
    error.zend().slots().iter().zip(record).for_each(|(slot, value)| slot.set(value));
    error
}

/// The errors so far, if the script collects them.
static COLLECTED: RequestLocal<RefCell<Option<Vec<Record>>>> = RequestLocal::new();
/// libxml2 gives a message in pieces, the last of which ends the line.
static UNFINISHED: RequestLocal<RefCell<Vec<u8>>> = RequestLocal::new();

unsafe extern "C" {
    fn php_libxml_error_handler(context: *const c_void, template: CText, ...);
    fn howdah_private_pretend_error();
}

pub fn start_request() {
    (xml().xmlSetGenericErrorFunc)(std::ptr::null(), php_libxml_error_handler as *const c_void);
    (xml().xmlSetStructuredErrorFunc)(std::ptr::null(), None);
    (xml().xmlResetLastError)();
}

/// Collects a message, or else raises it with the place that the parser is at.
pub fn report(level: Level, parser: Option<&Parser>, message: &[u8]) {
    const ERROR: i32 = 2;
    const INTERNAL_ERROR: i32 = 1;
    if let Some(records) = COLLECTED.borrow_mut().as_mut() {
        let input = parser.and_then(|parser| parser.input).filter(|_| PHP >= Php::V8_4);
        let [line, column] = input.map_or([0, 0], |input| [input.line, input.column]).map(Value::from);
        return records.push([ERROR.into(), INTERNAL_ERROR.into(), column, message.into(), "".into(), line]);
    }
    let place = parser
        .and_then(|parser| parser.input)
        .map(|input| text!(" in {}, line: {}", Shown(input.file.get().unwrap_or(b"Entity")), input.line));
    if !exception::is_pending() && (place.is_some() || !message.is_empty()) {
        let level = if place.is_some() { level } else { Level::WARNING };
        diagnostics::raise_in_function(level, b"", format_args!("{}{}", Shown(message), place.unwrap_or_default()));
    }
}

fn add_piece(level: Level, parser: Option<&Parser>, piece: &[u8]) {
    let end = piece.iter().rposition(|&byte| byte != b'\n').map_or(0, |last| last + 1);
    UNFINISHED.borrow_mut().extend(&piece[..end]);
    if end < piece.len() {
        report(level, parser, &UNFINISHED.take());
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_libxml_error_handler(_context: *const c_void, template: CText, rest: &mut VaList) {
    add_piece(Level::WARNING, None, &format(template, rest));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_libxml_ctx_error(parser: Option<&Parser>, template: CText, rest: &mut VaList) {
    add_piece(Level::WARNING, parser, &format(template, rest));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_libxml_ctx_warning(parser: Option<&Parser>, template: CText, rest: &mut VaList) {
    add_piece(Level::NOTICE, parser, &format(template, rest));
}

/// `kind` is a `php_libxml_error_level`. The context of the first is not a parser.
#[unsafe(export_name = symbol!(since V8_4, php_libxml_error_handler_va))]
extern "C-unwind" fn php_libxml_error_handler_va(
    kind: c_int,
    context: *const Parser,
    template: CText,
    rest: &mut VaList,
) {
    // SAFETY: with the other two kinds, the context is a parser or null.
    let parser = if kind == 0 { None } else { unsafe { context.as_ref() } };
    add_piece(if kind == 2 { Level::NOTICE } else { Level::WARNING }, parser, &format(template, rest));
}

/// Reports an error of another parser as if it were libxml2's.
#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_howdah_private_pretend_error(
    file: CText,
    line: c_int,
    column: c_int,
    template: CText,
    rest: &mut VaList,
) {
    let position = COLLECTED.borrow().as_ref().map_or(0, Vec::len);
    add_piece(Level::WARNING, None, &format(template, rest));
    if let Some(record) = COLLECTED.borrow_mut().as_mut().and_then(|records| records.get_mut(position)) {
        (record[2], record[4], record[5]) = (column.into(), file.bytes().into(), line.into());
    }
}

aliases! { since V8_4:
    php_libxml_pretend_ctx_error_ex = howdah_private_pretend_error;
}

#[unsafe(export_name = symbol!(since V8_4, php_libxml_uses_internal_errors))]
extern "C-unwind" fn php_libxml_uses_internal_errors() -> bool {
    COLLECTED.borrow().is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_issue_error(level: c_int, message: CText) {
    if COLLECTED.borrow().is_some() {
        report(Level(level), None, message.bytes());
    } else {
        diagnostics::raise_in_function(Level(level), b"", format_args!("{message}"));
    }
}

extern "C-unwind" fn collect(_context: *const c_void, error: &XmlError) {
    COLLECTED.borrow_mut().iter_mut().for_each(|records| records.push(error.record()));
}

#[php_function]
fn libxml_use_internal_errors(#[php(default = null)] use_errors: Option<bool>) -> bool {
    let was_collecting = COLLECTED.borrow().is_some();
    if let Some(collects) = use_errors.filter(|&collects| collects != was_collecting) {
        (xml().xmlSetStructuredErrorFunc)(std::ptr::null(), collects.then_some(collect));
        COLLECTED.replace(collects.then(Vec::new));
    }
    was_collecting
}

#[php_function(returns = "LibXMLError|false")]
fn libxml_get_last_error() -> OrFalse<Object> {
    if let Some(records) = COLLECTED.borrow().as_ref().filter(|_| PHP >= Php::V8_4) {
        return records.last().cloned().map(to_object).into();
    }
    (xml().xmlGetLastError)().map(|error| to_object(error.record())).into()
}

#[php_function]
fn libxml_get_errors() -> Array {
    COLLECTED.borrow().iter().flatten().cloned().map(to_object).collect()
}

#[php_function]
fn libxml_clear_errors() {
    (xml().xmlResetLastError)();
    COLLECTED.borrow_mut().iter_mut().for_each(Vec::clear);
}
