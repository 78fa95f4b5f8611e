//! Compiling a file under `zend.multibyte`.

use std::cell::RefCell;

use howdah_compile::Transcoder;
use howdah_runtime::bytecode::{Compiled, Environment, Options};
use howdah_runtime::encodings::{self, Route};
use howdah_runtime::prelude::*;

/// One attempt to compile a file, in the encoding that it is believed to have.
struct Reading {
    route: Option<Route>,
    text: Vec<u8>,
    /// The length of the byte order mark, which `text` lacks.
    mark_length: usize,
    declared: RefCell<Option<Str>>,
}

impl Reading {
    fn new(file: &[u8], encoding: Option<Str>, mark_length: usize) -> Self {
        let (route, script) = (encoding.map(Route::from), &file[mark_length..]);
        let text = route.as_ref().map_or_else(|| script.to_vec(), |route| route.for_the_lexer(script));
        Self { route, text, mark_length, declared: RefCell::default() }
    }
}

impl Transcoder for Reading {
    fn declare(&self, name: &[u8]) -> bool {
        encodings::canonical_name(name).map(|name| self.declared.replace(Some(name))).is_some()
    }

    fn literal(&self, text: &[u8]) -> Vec<u8> {
        self.route.as_ref().map_or_else(|| text.to_vec(), |route| route.for_the_script(text))
    }

    fn offset_in_file(&self, offset: usize) -> usize {
        self.mark_length + self.route.as_ref().map_or(offset, |route| route.written_length(&self.text[..offset]))
    }
}

/// A file has one encoding. If it declares another than the one it was read in, it is read again.
pub fn compile(file: &[u8], options: &Options, environment: &dyn Environment) -> Compiled {
    let compile =
        |reading: &Reading| howdah_compile::compile_transcoded(&reading.text, options, environment, Some(reading));
    let (detected, mark_length) = if options.eval { (None, 0) } else { encodings::detect(file) };
    let first = Reading::new(file, detected.clone(), mark_length);
    let compiled = compile(&first);
    match first.declared.take() {
        declared @ Some(_) if declared != detected => compile(&Reading::new(file, declared, mark_length)),
        _ => compiled,
    }
}
