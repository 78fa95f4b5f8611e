//! The one door to the compiler, and the cache behind it.
//!
//! What is cached here is bytecode, which is plain data, so nothing of one request is tied to a cached file.

mod cache;
mod transcoding;
pub mod warm;

use std::rc::Rc;

pub use cache::end_request;
use howdah_runtime::bytecode::{Compiled, Environment, Literal, Options};
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::observe::{self, Event};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::EG;
use howdah_runtime::{constants, encodings, functions, ini};

/// What kind of text is compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// A file, which may start with a `#!` line.
    File,
    /// Code that starts inside `<?php`.
    Eval,
}

struct Engine;

impl Environment for Engine {
    fn is_builtin_function(&self, lowercase_name: &[u8]) -> bool {
        functions::is_native(lowercase_name)
    }

    fn builtin_references(&self, lowercase_name: &[u8]) -> Option<u32> {
        // A function that `dl` has added is gone in the next request.
        let function = functions::lookup(lowercase_name).filter(|_| functions::is_native(lowercase_name))?;
        Some(function.reference_mask)
    }

    fn builtin_constant(&self, name: &[u8]) -> Option<Literal> {
        let constant = constants::find(name)
            .filter(|constant| constant.has(constants::PERSISTENT) && !constant.has(constants::DEPRECATED))?;
        Some(match constant.value.get().kind() {
            Kind::Null => Literal::Null,
            Kind::Bool(truth) => Literal::Bool(truth),
            Kind::Int(number) => Literal::Int(number),
            Kind::Float(number) => Literal::Float(number),
            Kind::Str(text) => Literal::Str(text.bytes().into()),
            _ => return None,
        })
    }
}

/// Compiles a text as the settings now say. A file whose text and settings are unchanged is compiled once for the process.
pub fn compile(text: &[u8], filename: &[u8], mode: Mode) -> Rc<Compiled> {
    let options = || Options {
        filename: filename.into(),
        eval: mode == Mode::Eval,
        skip_shebang: mode == Mode::File,
        short_open_tag: ini::flag("short_open_tag"),
        assertions: EG.assertions.get(),
    };
    if encodings::is_enabled() {
        // An extension's converter may warn, and the script's handler may then make values that a trace has to find.
        observe::emit(Event::Compiled);
        return Rc::new(transcoding::compile(text, &options(), &Engine));
    }
    unscanned(|| {
        let options = options();
        let compile = || {
            observe::emit(Event::Compiled);
            Rc::new(howdah_compile::compile(text, &options, &Engine))
        };
        if mode == Mode::File { cache::get_or_compile(text, &options, compile) } else { compile() }
    })
}
