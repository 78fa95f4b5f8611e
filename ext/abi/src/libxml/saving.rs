//! How a document is written out, unless dom gives it writers of its own.

use super::library::xml;
use super::tree::{Next, Node};
use crate::prelude::*;

howdah_zend::php_libxml_document_handlers!();

pub(super) static USUAL_WRITERS: DocumentWriters =
    DocumentWriters { node_to_string, document_to_string, node_to_file, document_to_file };

/// libxml2's `xmlOutputWriteCallback`, for a text in memory.
pub(super) type Append = extern "C-unwind" fn(&mut Vec<u8>, CBytes, c_int) -> c_int;

extern "C-unwind" fn append(text: &mut Vec<u8>, bytes: CBytes, length: c_int) -> c_int {
    text.extend(bytes.take(length as usize));
    length
}

/// Closes the output, and gives the number of bytes that went to it, or a negative one.
fn write_node(output: *mut c_void, document: Next, node: &Node, indents: bool, encoding: CText) -> c_int {
    if output.is_null() {
        return -1;
    }
    (xml().xmlNodeDumpOutput)(output, document, node, 0, indents.into(), encoding);
    (xml().xmlOutputBufferClose)(output)
}

extern "C-unwind" fn node_to_string(document: Next, node: &Node, indents: bool, encoding: CText) -> Option<Str> {
    let mut text = Vec::new();
    let output = (xml().xmlOutputBufferCreateIO)(append, None, &raw mut text, null_mut());
    (write_node(output, document, node, indents, encoding) >= 0).then(|| owned(text))
}

extern "C-unwind" fn document_to_string(document: &Node, options: c_int, encoding: CText) -> Option<Str> {
    let mut text = Vec::new();
    let saver = (xml().xmlSaveToIO)(append, None, &raw mut text, encoding, options);
    if saver.is_null() {
        return None;
    }
    let is_written = (xml().xmlSaveDoc)(saver, document) >= 0;
    ((xml().xmlSaveClose)(saver) >= 0 && is_written).then(|| owned(text))
}

extern "C-unwind" fn node_to_file(path: CText, document: Next, node: &Node, indents: bool, encoding: CText) -> i64 {
    write_node((xml().xmlOutputBufferCreateFilename)(path, null_mut(), 0), document, node, indents, encoding).into()
}

extern "C-unwind" fn document_to_file(path: CText, document: &Node, indents: bool, encoding: CText) -> i64 {
    (xml().xmlSaveFormatFileEnc)(path, document, encoding, indents.into()).into()
}
