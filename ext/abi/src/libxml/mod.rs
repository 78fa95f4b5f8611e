//! The module `libxml`: what dom, simplexml, xml, xmlreader and xmlwriter share.
//!
//! libxml2 is opened when it is first needed, so that the engine itself does not depend on it.

mod charset;
mod errors;
mod io;
mod library;
pub mod nodes;
pub mod saving;
mod tree;

use howdah_runtime::{constants, request};
use library::xml;

use crate::prelude::*;

pub static LIBRARY: Library = Library {
    extension: "libxml",
    functions: &[io::FUNCTIONS, errors::FUNCTIONS],
    classes: &[errors::LibXmlError::SPEC],
    constants: &[&[
        ("LIBXML_RECOVER", Constant::Int(1).since(Php::V8_4)),
        ("LIBXML_NOENT", Constant::Int(1 << 1)),
        ("LIBXML_DTDLOAD", Constant::Int(1 << 2)),
        ("LIBXML_DTDATTR", Constant::Int(1 << 3)),
        ("LIBXML_DTDVALID", Constant::Int(1 << 4)),
        ("LIBXML_NOERROR", Constant::Int(1 << 5)),
        ("LIBXML_NOWARNING", Constant::Int(1 << 6)),
        ("LIBXML_NOBLANKS", Constant::Int(1 << 8)),
        ("LIBXML_XINCLUDE", Constant::Int(1 << 10)),
        ("LIBXML_NSCLEAN", Constant::Int(1 << 13)),
        ("LIBXML_NOCDATA", Constant::Int(1 << 14)),
        ("LIBXML_NONET", Constant::Int(1 << 11)),
        ("LIBXML_PEDANTIC", Constant::Int(1 << 7)),
        ("LIBXML_COMPACT", Constant::Int(1 << 16)),
        ("LIBXML_NOXMLDECL", Constant::Int(1 << 1)),
        ("LIBXML_PARSEHUGE", Constant::Int(1 << 19)),
        ("LIBXML_BIGLINES", Constant::Int(1 << 22)),
        ("LIBXML_NOEMPTYTAG", Constant::Int(1 << 2)),
        ("LIBXML_SCHEMA_CREATE", Constant::Int(1)),
        ("LIBXML_HTML_NOIMPLIED", Constant::Int(1 << 13)),
        ("LIBXML_HTML_NODEFDTD", Constant::Int(1 << 2)),
        ("LIBXML_ERR_NONE", Constant::Int(0)),
        ("LIBXML_ERR_WARNING", Constant::Int(1)),
        ("LIBXML_ERR_ERROR", Constant::Int(2)),
        ("LIBXML_ERR_FATAL", Constant::Int(3)),
    ]],
    request_start: Some(|| {
        constants::DEFERRED.set(Some(constants::Deferred { names: &VERSION_CONSTANTS, define: define_versions }));
        if library::is_open() {
            errors::start_request()
        }
    }),
    ..Library::EMPTY
};

const VERSION_CONSTANTS: [&str; 3] = ["LIBXML_VERSION", "LIBXML_DOTTED_VERSION", "LIBXML_LOADED_VERSION"];
static VERSION: Global<Cell<CText>> = Global::new(Cell::new(CText::NULL));

/// Only the library knows its version, so asking for that opens it.
fn define_versions() {
    if !start() {
        return;
    }
    let number = howdah_runtime::convert::str_to_int(VERSION.get().bytes());
    let dotted = format!("{}.{}.{}", number / 10000, number / 100 % 100, number % 100);
    let values = [number.into(), Str::intern(dotted).into(), Str::intern(VERSION.get().bytes()).into()];
    for (name, value) in VERSION_CONSTANTS.into_iter().zip(values) {
        constants::register(name.as_bytes(), value, constants::PERSISTENT, request::module_number("libxml"));
    }
}

/// Opens and sets up libxml2 unless that has been done, and says whether the system has it.
pub fn start() -> bool {
    if library::is_open() {
        return true;
    }
    let Some(version) = library::open() else { return false };
    VERSION.set(version);
    (xml().xmlInitParser)();
    io::install();
    errors::start_request();
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_libxml_initialize() {
    start();
}
