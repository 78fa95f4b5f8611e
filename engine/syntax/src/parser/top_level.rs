//! The statements that may stand only at the top of a file or namespace.

use super::Parser;
use crate::ast::{Constant, ExprKind, Import, ImportGroup, ImportKind, Stmt, StmtKind as S};
use crate::diagnostic::{Error, Result, Warning};
use crate::token::{Token, TokenKind as T};

impl<'s> Parser<'s> {
    pub(super) fn file(&mut self) -> Result<&'s [Stmt<'s>]> {
        let statements = self.top_statements()?;
        self.expect(T::End)?;
        Ok(statements)
    }

    fn top_statements(&mut self) -> Result<&'s [Stmt<'s>]> {
        let mut statements = self.list();
        loop {
            statements.push(match self.kind() {
                T::HaltCompiler => self.halt_compiler()?,
                T::Namespace => self.nested(Self::namespace)?,
                T::Use => self.imports()?,
                T::Const => {
                    self.advance();
                    let constants = self.separated(T::Comma, Self::global_constant)?;
                    self.end_list()?;
                    Stmt { line: constants[0].line, kind: S::Const(constants) }
                }
                _ if self.at_inner_statement() => self.inner_statement()?,
                _ => return Ok(statements.into_bump_slice()),
            });
        }
    }

    pub(super) fn halt_compiler(&mut self) -> Result<Stmt<'s>> {
        self.advance();
        for kind in [T::OpenParen, T::CloseParen, T::Semicolon] {
            self.expect(kind)?;
        }
        let Token { end, line, .. } = self.previous();
        Ok(Stmt { kind: S::Halt(self.transcoder.map_or(end, |transcoder| transcoder.offset_in_file(end))), line })
    }

    fn namespace(&mut self) -> Result<Stmt<'s>> {
        self.advance();
        let line = self.line();
        let name = (self.at_identifier() || self.at(T::QualifiedName)).then(|| self.advance());
        self.doc_comment();
        let mut body = None;
        if name.is_none() || !self.eat(T::Semicolon) {
            self.expect(T::OpenBrace)?;
            body = Some(self.top_statements()?);
            self.require(T::CloseBrace)?;
        }
        Ok(Stmt { kind: S::Namespace { name, body }, line })
    }

    pub(super) fn global_constant(&mut self) -> Result<Constant<'s>> {
        if self.at(T::Identifier) { self.constant() } else { Err(self.unexpected(&[T::Identifier])) }
    }

    pub(super) fn constant(&mut self) -> Result<Constant<'s>> {
        let (line, name) = (self.line(), self.identifier()?);
        self.expect(T::Assign)?;
        Ok(Constant { name, value: self.expression()?, doc_comment: self.doc_comment(), line })
    }

    /// PHP acts on `declare(encoding=...)` while it parses, before any other check of the statement.
    pub(super) fn check_encodings(&mut self, directives: &[Constant<'s>]) -> Result<()> {
        let line = self.previous().line;
        for directive in directives.iter().filter(|directive| directive.name.eq_ignore_ascii_case(b"encoding")) {
            let name = match directive.value.kind {
                ExprKind::String(name) => name.to_vec(),
                ExprKind::Int(number) => number.to_string().into(),
                ExprKind::Float(number) => crate::printer::float_text(number).into(),
                _ => return Err(Error::compile("Encoding must be a literal", line)),
            };
            let message = match self.transcoder {
                Some(transcoder) if transcoder.declare(&name) => continue,
                Some(_) => [b"Unsupported encoding [", &name[..], b"]"].concat(),
                None => "declare(encoding=...) ignored because Zend multibyte feature is turned off by settings".into(),
            };
            self.warnings.push(Warning { message, line });
        }
        Ok(())
    }

    fn import_kind(&mut self) -> Option<ImportKind> {
        if self.eat(T::Function) {
            Some(ImportKind::Function)
        } else {
            self.eat(T::Const).then_some(ImportKind::Constant)
        }
    }

    fn imports(&mut self) -> Result<Stmt<'s>> {
        const NAMES: &[T] = &[T::Identifier, T::FullyQualifiedName, T::QualifiedName];
        self.advance();
        let kind = self.import_kind();
        let line = self.line();
        if kind.is_none() && !NAMES.contains(&self.kind()) {
            return Err(self.unexpected(&[]));
        }
        let imports;
        if self.kind_after(1) == T::Backslash {
            let prefix = self.imported_name(NAMES)?;
            self.advance();
            imports = self.import_group(kind, prefix)?;
            self.expect(T::Semicolon)?;
        } else {
            let kind = kind.unwrap_or(ImportKind::Class);
            imports = self.separated(T::Comma, |p| {
                Ok(Import { kind, name: p.imported_name(NAMES)?, alias: p.alias()?, group: None })
            })?;
            self.end_list()?;
        }
        Ok(Stmt { kind: S::Use(imports), line })
    }

    fn import_group(&mut self, kind: Option<ImportKind>, prefix: &[u8]) -> Result<&'s [Import<'s>]> {
        const STARTS: &[T] = &[T::Identifier, T::QualifiedName, T::Function, T::Const];
        self.expect(T::OpenBrace)?;
        let starts = if kind.is_some() { &STARTS[..2] } else { STARTS };
        if !starts.contains(&self.kind()) {
            return Err(self.unexpected(starts));
        }
        let mut imports = self.list();
        let group = Some(ImportGroup { prefix_length: prefix.len(), is_mixed: kind.is_none() });
        while starts.contains(&self.kind()) {
            let kind = kind.or_else(|| self.import_kind()).unwrap_or(ImportKind::Class);
            let name = [prefix, b"\\", self.imported_name(&STARTS[..2])?].concat();
            imports.push(Import { kind, name: self.keep(name.into()), alias: self.alias()?, group });
            if !self.eat(T::Comma) {
                break;
            }
        }
        self.expect(T::CloseBrace)?;
        Ok(imports.into_bump_slice())
    }

    fn imported_name(&mut self, allowed: &[T]) -> Result<&'s [u8]> {
        if allowed.contains(&self.kind()) { Ok(self.take_name().text) } else { Err(self.unexpected(allowed)) }
    }

    fn alias(&mut self) -> Result<Option<&'s [u8]>> {
        self.eat(T::As).then(|| self.expect(T::Identifier)).transpose()
    }
}
