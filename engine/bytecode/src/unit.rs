//! The input and the output of one compilation.

use crate::{Bytes, ClassDecl, FunctionDecl};

/// How to compile a source text.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The value of `__FILE__`. For `eval` it reads `file.php(3) : eval()'d code`.
    pub filename: Bytes,
    /// The text starts inside `<?php`, and returns null instead of 1 when it runs off its end.
    pub eval: bool,
    pub skip_shebang: bool,
    pub short_open_tag: bool,
    /// The setting `zend.assertions`. Below zero, a call of `assert` compiles to `true`.
    pub assertions: i64,
}

/// What the compiler may ask about the running program.
pub trait Environment {
    /// Whether a built-in or hosted function has this lower-case name. Only then may a call of it become an opcode.
    fn is_builtin_function(&self, lowercase_name: &[u8]) -> bool;
    /// For such a function, a mask in which bit `n` says that argument `n` is passed by reference, if that is known.
    fn builtin_references(&self, _lowercase_name: &[u8]) -> Option<u32> {
        None
    }
    /// The value of a scalar constant that the engine or an extension defines, and that can therefore be folded.
    fn builtin_constant(&self, name: &[u8]) -> Option<crate::Literal>;
}

/// The result of compiling. `unit` is absent exactly when the last diagnostic is an error.
#[derive(Debug)]
pub struct Compiled {
    pub unit: Option<Unit>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: Vec<u8>,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Deprecated,
    Warning,
    CompileWarning,
    /// Thrown as `ParseError`.
    ParseError,
    /// Thrown as `CompileError`: the errors that PHP's parser raises, such as repeated modifiers.
    CompileException,
    /// Fatal, with the level `E_COMPILE_ERROR`.
    CompileError,
}

/// One compiled file or `eval` string.
#[derive(Debug, Default)]
pub struct Unit {
    pub filename: Bytes,
    pub strict_types: bool,
    /// The top-level code. It has no name and no parameters.
    pub main: FunctionDecl,
    /// Named functions and closures, wherever they stand. Methods belong to their class.
    pub functions: Vec<FunctionDecl>,
    /// Every class, interface, trait, enum and anonymous class, wherever it stands.
    pub classes: Vec<ClassDecl>,
    /// The unconditional top-level declarations in source order, which the VM makes before `main` runs.
    pub hoisted: Vec<Hoisted>,
    /// The value of `__COMPILER_HALT_OFFSET__`. The VM resolves that constant by the running file.
    pub halt_offset: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
pub enum Hoisted {
    /// Has no `DeclareFunction` instruction.
    Function(u32),
    /// Has a `DeclareClass` instruction too, because the VM hoists a class only if its parent already exists.
    /// As in PHP, an enum and a class with interfaces, traits or `__toString` are never listed.
    Class(u32),
}
