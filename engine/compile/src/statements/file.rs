//! The top level of a file: namespaces, `declare`, constants, and the declarations that are hoisted.

use crate::compiler::{Compiler, Result};
use crate::constants::{Site, keyword_constant};
use crate::emit::op;
use crate::names::is_one_of;
use howdah_bytecode::{Literal, Opcode as Op, Unit};
use howdah_syntax::ast::{Constant, ExprKind as E, ImportKind, Stmt, StmtKind as S};

/// What the top level has held so far, for the rules on the order of its statements.
#[derive(Default)]
pub(crate) struct Layout {
    has_bracketed_namespace: bool,
    has_unbracketed_namespace: bool,
    inside_brackets: bool,
    /// There was a statement other than `declare` and `;`.
    has_code: bool,
    has_empty_statement: bool,
}

impl Compiler<'_> {
    pub fn file(&mut self, statements: &[Stmt], last_line: u32) -> Result<Unit> {
        if let Some(Stmt { kind: S::Halt(offset), .. }) = statements.last() {
            self.unit.halt_offset = Some(*offset as u64);
        }
        self.note_functions(statements, &[]);
        for statement in statements {
            self.top_statement(statement, !self.layout.has_code && !self.layout.has_empty_statement)?;
            self.layout.has_empty_statement |= statement.kind == S::Empty;
            self.layout.has_code |= !matches!(statement.kind, S::Empty | S::Declare { .. });
        }
        self.line = last_line;
        let result = self.literal(if self.options.eval { Literal::Null } else { Literal::Int(1) });
        self.emit(op(Op::Return).a(result));
        (self.function.decl.origin.start_line, self.function.decl.origin.end_line) = (1, last_line);
        self.unit.main = self.finish_function()?;
        self.unit.functions.shrink_to_fit();
        self.unit.classes.shrink_to_fit();
        Ok(std::mem::take(&mut self.unit))
    }

    /// Looks ahead for the functions that will be hoisted, so that a call can know one that it stands before or within.
    fn note_functions<'s>(&mut self, statements: &'s [Stmt], mut namespace: &'s [u8]) {
        for statement in statements {
            match &statement.kind {
                S::Namespace { name, body: None } => namespace = name.as_deref().unwrap_or_default(),
                S::Namespace { name, body: Some(body) } => {
                    self.note_functions(body, name.as_deref().unwrap_or_default())
                }
                S::Function(function) => {
                    let separator: &[u8] = if namespace.is_empty() { b"" } else { b"\\" };
                    let name = [namespace, separator, function.name].concat().to_ascii_lowercase();
                    let bound = function.parameters.iter().enumerate().filter(|(_, parameter)| parameter.by_reference);
                    let bits =
                        bound.map(|(at, parameter)| (if parameter.variadic { u32::MAX } else { 1 }) << at.min(31));
                    self.file_functions.insert(name, bits.fold(0, |mask, bits| mask | bits));
                }
                _ => {}
            }
        }
    }

    fn top_statements(&mut self, statements: &[Stmt]) -> Result {
        statements.iter().try_for_each(|statement| self.top_statement(statement, false))
    }

    fn top_statement(&mut self, statement: &Stmt, is_first: bool) -> Result {
        self.line = statement.line;
        match &statement.kind {
            S::Empty | S::Namespace { .. } | S::Halt(_) => return self.statement(statement),
            S::Block(statements) => return self.top_statements(statements),
            S::Function(function) => {
                self.function_declaration(function, true)?;
                self.line = function.end_line;
            }
            S::Class(class) => {
                self.class_declaration(class, true)?;
                self.line = class.end_line;
            }
            S::Declare { directives, body } => {
                self.declare(directives, body.as_deref(), is_first)?;
                self.tick();
            }
            _ => self.statement(statement)?,
        }
        if self.layout.has_bracketed_namespace && !self.layout.inside_brackets {
            fail!(self, "No code may exist outside of namespace {}");
        }
        Ok(())
    }

    pub(super) fn namespace(&mut self, name: Option<&[u8]>, body: Option<&[Stmt]>) -> Result {
        let Layout { has_bracketed_namespace, has_unbracketed_namespace, inside_brackets, has_code, .. } = self.layout;
        let has_other_style = if body.is_some() { has_unbracketed_namespace } else { has_bracketed_namespace };
        if has_other_style {
            fail!(self, "Cannot mix bracketed namespace declarations with unbracketed namespace declarations");
        }
        if inside_brackets {
            fail!(self, "Namespace declarations cannot be nested");
        }
        if has_code && !has_bracketed_namespace && !has_unbracketed_namespace {
            fail!(
                self,
                "Namespace declaration statement has to be the very first statement or after any declare call in the script"
            );
        }
        let name = name.unwrap_or_default();
        if is_one_of(name, &["namespace"]) {
            fail!(self, "Cannot use '{}' as namespace name", name);
        }
        self.names.enter_namespace(name);
        let Some(body) = body else {
            self.layout.has_unbracketed_namespace = true;
            return Ok(());
        };
        (self.layout.has_bracketed_namespace, self.layout.inside_brackets) = (true, true);
        self.top_statements(body)?;
        self.layout.inside_brackets = false;
        self.names.enter_namespace(b"");
        Ok(())
    }

    pub(super) fn halt_compiler(&mut self) -> Result {
        if self.layout.inside_brackets {
            fail!(self, "__HALT_COMPILER() can only be used from the outermost scope");
        }
        Ok(())
    }

    /// `is_first` says that only other `declare` statements stand before this one.
    pub(super) fn declare(&mut self, directives: &[Constant], body: Option<&Stmt>, is_first: bool) -> Result {
        let outer_ticks = self.ticks;
        for Constant { name, value, .. } in directives {
            let number = match &value.kind {
                E::Int(number) => *number,
                E::Float(number) => *number as i64,
                E::String(text) => String::from_utf8_lossy(text).parse().unwrap_or(0),
                _ => fail!(self, "declare({}) value must be a literal", name),
            };
            match &name.to_ascii_lowercase()[..] {
                b"ticks" => self.ticks = number as u32,
                b"encoding" if is_first => {}
                b"encoding" => {
                    fail!(self, "Encoding declaration pragma must be the very first statement in the script")
                }
                b"strict_types" => self.strict_types(&value.kind, is_first, body.is_some())?,
                _ => report!(self, CompileWarning, "Unsupported declare '{}'", name),
            }
        }
        if let Some(body) = body {
            self.statement(body)?;
            self.ticks = outer_ticks;
        }
        Ok(())
    }

    fn strict_types(&mut self, value: &E, is_first: bool, has_body: bool) -> Result {
        match value {
            _ if !is_first => fail!(self, "strict_types declaration must be the very first statement in the script"),
            _ if has_body => fail!(self, "strict_types declaration must not use block mode"),
            E::Int(0) => {}
            E::Int(1) => self.unit.strict_types = true,
            _ => fail!(self, "strict_types declaration must have 0 or 1 as its value"),
        }
        Ok(())
    }

    pub(super) fn global_constant(&mut self, constant: &Constant) -> Result {
        let value = self.initializer(constant.value, Site::Other)?;
        if keyword_constant(constant.name).is_some() {
            fail!(self, "Cannot redeclare constant '{}'", constant.name);
        }
        let name = self.declare_name(ImportKind::Constant, constant.name)?;
        let (name, index) = (self.string(&name), self.code().initializers.len() as u32);
        self.code().initializers.push(value);
        self.emit(op(Op::DeclareConstant).a(name).x(index));
        Ok(())
    }
}
