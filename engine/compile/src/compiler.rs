//! The state of one compilation: of the file, of the class and of the function being compiled.

use std::cell::RefCell;

use crate::constants::Folding;
use crate::emit::Builder;
use crate::names::Names;
use crate::statements::{Jumps, Layout};
use foldhash::{HashMap, HashSet};
use howdah_bytecode::{Bytes, ClassDecl, Diagnostic, Environment, FunctionDecl, Hook, Options, Severity, Unit, flags};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::Arena;

/// Says that compilation has stopped. The reason is the last diagnostic.
pub(crate) struct Stopped;

pub(crate) type Result<T = ()> = std::result::Result<T, Stopped>;

/// Reports a diagnostic on the current line. The message is formatted as by `howdah_syntax::message!`.
macro_rules! report {
    ($compiler:expr, $severity:ident, $($message:tt)*) => {{
        let message = howdah_syntax::message!($($message)*);
        $compiler.report(howdah_bytecode::Severity::$severity, message)
    }};
}

/// Reports a fatal error on the current line and returns.
macro_rules! fail {
    ($compiler:expr, $($message:tt)*) => {{
        report!($compiler, CompileError, $($message)*);
        return Err($crate::compiler::Stopped);
    }};
}

pub(crate) struct Compiler<'c> {
    pub options: &'c Options,
    pub environment: &'c dyn Environment,
    /// That of the tree, for the nodes and names that the compiler makes up.
    pub arena: &'c Arena,
    pub diagnostics: Vec<Diagnostic>,
    pub unit: Unit,
    /// The line of the next instruction or diagnostic. As in PHP, it is that of the last node entered.
    pub line: u32,
    pub names: Names,
    pub layout: Layout,
    /// The value of `declare(ticks)`, or zero.
    pub ticks: u32,
    /// The top-level functions so far by lower-case name, as indexes into `unit.functions`.
    pub hoisted_functions: HashMap<Vec<u8>, usize>,
    /// All the top-level functions of the file, each with a mask of the arguments that it takes by reference.
    pub file_functions: HashMap<Vec<u8>, u32>,
    pub function: FunctionState,
    /// Deep expressions that have been found not to be constant, by address.
    pub failed_folds: RefCell<foldhash::HashSet<(usize, Folding)>>,
    /// That of the last function, whose tables have grown already.
    pub spare_builder: Option<Builder>,
    pub class: Option<ClassState>,
}

#[derive(Default)]
pub(crate) struct FunctionState {
    /// Gets its `code` from `builder` at the end.
    pub decl: FunctionDecl,
    pub is_method: bool,
    /// The property whose declaration or hook this is.
    pub property: Option<Bytes>,
    pub hook: Option<Hook>,
    /// Whether the hook has `$this->property`, which makes that one a backed property.
    pub uses_own_property: bool,
    pub builder: Builder,
    pub jumps: Jumps,
}

#[derive(Default)]
pub(crate) struct ClassState {
    pub decl: ClassDecl,
    /// Indexes into `decl.constants`.
    pub constants: HashMap<Vec<u8>, usize>,
    pub properties: HashSet<Vec<u8>>,
    /// In lower case.
    pub methods: HashSet<Vec<u8>>,
}

impl<'c> Compiler<'c> {
    pub fn new(options: &'c Options, environment: &'c dyn Environment, arena: &'c Arena) -> Self {
        Self {
            options,
            environment,
            arena,
            diagnostics: Vec::new(),
            unit: Unit { filename: options.filename.clone(), ..Unit::default() },
            line: 1,
            names: Names::default(),
            layout: Layout::default(),
            ticks: 0,
            hoisted_functions: HashMap::default(),
            file_functions: HashMap::default(),
            function: FunctionState::default(),
            failed_folds: RefCell::default(),
            spare_builder: None,
            class: None,
        }
    }

    pub fn report(&mut self, severity: Severity, message: Vec<u8>) {
        self.diagnostics.push(Diagnostic { severity, message, line: self.line });
    }

    pub fn function_is(&self, flag: u32) -> bool {
        self.function.decl.flags & flag != 0
    }

    pub fn class_is(&self, flag: u32) -> bool {
        self.class_decl().is_some_and(|class| class.flags & flag != 0)
    }

    pub fn class_decl(&self) -> Option<&ClassDecl> {
        self.class.as_ref().map(|class| &class.decl)
    }

    pub fn in_function(&self) -> bool {
        !self.function.decl.name.is_empty()
    }

    /// `f` or `Class::method`, for the function that is being compiled.
    pub fn function_name(&self) -> Vec<u8> {
        let name = &self.function.decl.name;
        if self.function.is_method { self.member_name(name) } else { name.to_vec() }
    }

    /// `f(): `, with which some deprecations start since 8.4.
    pub fn function_prefix(&self) -> Vec<u8> {
        // PHP stops at the NUL in the name of an anonymous class, and so loses the method's.
        let is_cut = self.function.is_method && self.class_is(flags::ANONYMOUS);
        let name = if is_cut { self.shown_class_name() } else { self.function_name() };
        if PHP >= Php::V8_4 { howdah_syntax::message!("{}(): ", name) } else { Vec::new() }
    }

    /// Whether `self` is certain. A closure can be rebound, a trait is copied, and a file can be included anywhere.
    pub fn scope_is_known(&self) -> bool {
        !self.function_is(flags::CLOSURE)
            && !self.class_is(flags::TRAIT)
            && (self.class.is_some() || self.in_function())
    }
}
