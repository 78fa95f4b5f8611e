//! Compiles the expressions that initialise constants, properties, parameters, statics and attributes.

use super::Folding;
use super::literals::{is_truthy, lower_operator, sign_factor};
use crate::compiler::{Compiler, Result};
use crate::names::special_class_of;
use howdah_bytecode::{
    BinaryOp, ClassName, ConstArgument, ConstElement, ConstExpr as C, Initializer, Literal, LiteralKey, SpecialClass,
};
use howdah_syntax::Arena;
use howdah_syntax::ast::{
    Argument, Arguments, ArrayItem, ArraySyntax, ClassRef, Expr, ExprKind as E, ImportKind, LogicalOp, Name, NameKind,
    UnaryOp,
};
use howdah_syntax::printer::{self, Rewriter};

/// Where an initializer stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Site {
    /// A class constant, enum case or property, where `new` is not allowed.
    Member,
    Parameter,
    Other,
}

impl Site {
    fn folding(self) -> Folding {
        if self == Self::Parameter { Folding::Keywords } else { Folding::All }
    }
}

impl Compiler<'_> {
    pub fn initializer(&mut self, value: &Expr, site: Site) -> Result<Initializer> {
        let expr = *self.constant_expression(value, site)?;
        let resolver = Resolver { compiler: self, folding: site.folding() };
        let source = (!matches!(expr, C::Literal(_))).then(|| printer::print(value, Some(&resolver)).into());
        Ok(Initializer { expr, source })
    }

    fn constant_expression(&mut self, expr: &Expr, site: Site) -> Result<Box<C>> {
        if let Some(value) = self.fold(expr, site.folding()) {
            return Ok(Box::new(C::Literal(value)));
        }
        let mut part = |expr| self.constant_expression(expr, site);
        Ok(Box::new(match &expr.kind {
            E::Magic(_) => C::ScopeName,
            E::Unary(UnaryOp::Not, operand) => C::Not(part(operand)?),
            E::Unary(UnaryOp::BitNot, operand) => C::BitNot(part(operand)?),
            E::Unary(op, operand) => C::Binary(BinaryOp::Multiply, part(operand)?, C::Literal(sign_factor(*op)).into()),
            E::Binary(op, left, right) => match (lower_operator(*op), part(left)?, part(right)?) {
                ((op, false), left, right) | ((op, true), right, left) => C::Binary(op, left, right),
            },
            E::Logical(LogicalOp::And, left, right) => C::And(part(left)?, part(right)?),
            E::Logical(LogicalOp::Or, left, right) => C::Or(part(left)?, part(right)?),
            E::Coalesce(left, right) => C::Coalesce(part(left)?, part(right)?),
            E::Conditional { condition, then, otherwise, .. } => {
                let condition = part(condition)?;
                if let (C::Literal(value), Some(then)) = (&*condition, then) {
                    return part(if is_truthy(value) { then } else { otherwise });
                }
                C::Conditional {
                    condition,
                    then: then.as_deref().map(&mut part).transpose()?,
                    otherwise: part(otherwise)?,
                }
            }
            E::Index { index: Some(index), braces: false, base } => {
                C::Dim { container: part(base)?, key: part(index)? }
            }
            E::Property { object, name, nullsafe } => {
                C::Property { object: part(object)?, name: part(name)?, nullsafe: *nullsafe }
            }
            kind => self.constant_operand(kind, expr.line, site)?,
        }))
    }

    fn constant_operand(&mut self, kind: &E, line: u32, site: Site) -> Result<C> {
        Ok(match kind {
            E::Constant(name) => {
                let resolved = self.names.resolve(ImportKind::Constant, name);
                C::Constant { name: resolved.name.into(), fallback: resolved.fallback, line }
            }
            E::ClassConstant { class, name } => {
                C::ClassConstant { class: self.class_of_constant(class)?, name: name[..].into(), line }
            }
            E::DynamicClassConstant { class, name } => C::DynamicClassConstant {
                class: self.class_of_constant(class)?,
                name: self.constant_expression(name, site)?,
            },
            E::ClassName(class) => {
                let Some(class) = written_name(class) else {
                    fail!(self, "(expression)::class cannot be used in constant expressions");
                };
                special_class_of(&class).map(|special| self.check_special_class(special)).transpose()?;
                match self
                    .constant_class(&class, "static::class cannot be used for compile-time class name resolution")?
                {
                    ClassName::Named(name) => C::Literal(Literal::Str(name)),
                    special => C::ClassNameOf(special),
                }
            }
            E::Array { items, syntax } => {
                let items = self.checked_items(items, *syntax, site.folding())?;
                C::Array(items.into_iter().map(|item| self.constant_element(item, site)).collect::<Result<_>>()?)
            }
            E::New { .. } | E::NewAnonymous { .. } if site == Site::Member => {
                fail!(self, "New expressions are not supported in this context")
            }
            E::NewAnonymous { .. } => fail!(self, "Cannot use anonymous class in constant expression"),
            E::New { class, arguments: Arguments::List(arguments) } => {
                let Some(class) = written_name(class) else {
                    fail!(self, "Cannot use dynamic class name in constant expression");
                };
                let class = self.constant_class(&class, "\"static\" is not allowed in compile-time constants")?;
                let unpacking = "Argument unpacking in constant expressions is not supported";
                C::New { class, arguments: self.constant_arguments(arguments, site, unpacking)? }
            }
            E::Index { index: None, .. } => fail!(self, "Cannot use [] for reading"),
            E::Index { .. } => return self.reject_brace_offset(),
            _ => fail!(self, "Constant expression contains invalid operations"),
        })
    }

    fn class_of_constant(&mut self, class: &ClassRef) -> Result<ClassName> {
        let Some(class) = written_name(class) else {
            fail!(self, "Dynamic class names are not allowed in compile-time class constant references");
        };
        self.constant_class(&class, "\"static::\" is not allowed in compile-time constants")
    }

    fn constant_class(&mut self, name: &Name, static_error: &str) -> Result<ClassName> {
        Ok(match special_class_of(name) {
            None => ClassName::Named(self.class_name(name)?.into()),
            Some(SpecialClass::SelfClass) => ClassName::SelfClass,
            Some(SpecialClass::Parent) => ClassName::Parent,
            Some(SpecialClass::Static) => fail!(self, static_error),
        })
    }

    fn constant_element(&mut self, item: &ArrayItem, site: Site) -> Result<ConstElement> {
        let value = *self.constant_expression(item.value, site)?;
        Ok(match &item.key {
            Some(key) => ConstElement::Keyed(*self.constant_expression(key, site)?, value),
            None if item.unpack => ConstElement::Spread(value),
            None => ConstElement::Value(value),
        })
    }

    pub fn constant_arguments(
        &mut self,
        arguments: &[Argument],
        site: Site,
        unpacking_error: &str,
    ) -> Result<Vec<ConstArgument>> {
        let mut compiled: Vec<ConstArgument> = Vec::new();
        for argument in arguments {
            if argument.unpack {
                fail!(self, unpacking_error);
            }
            if argument.name.is_none() && compiled.last().is_some_and(|last| last.name.is_some()) {
                fail!(self, "Cannot use positional argument after named argument");
            }
            let name = argument.name.map(Into::into);
            compiled.push(ConstArgument { name, value: self.initializer(argument.value, site)? });
        }
        Ok(compiled)
    }
}

/// The name of a class that is written as a name or as a string.
fn written_name<'a>(class: &ClassRef<'a>) -> Option<Name<'a>> {
    match class {
        ClassRef::Name(name) => Some(*name),
        ClassRef::Expr(expr) => {
            let E::String(text) = expr.kind else { return None };
            let text = text.strip_prefix(b"\\").unwrap_or(text);
            Some(Name { text, kind: NameKind::FullyQualified, line: expr.line })
        }
    }
}

/// Makes the printed form of an initializer show resolved names and folded values, as PHP's does.
struct Resolver<'r, 'c> {
    compiler: &'r Compiler<'c>,
    folding: Folding,
}

impl Rewriter for Resolver<'_, '_> {
    fn expression(&self, expr: &Expr) -> Option<&Expr<'_>> {
        let Compiler { arena, names, .. } = self.compiler;
        match (self.compiler.fold(expr, self.folding), &expr.kind) {
            (Some(value), _) => Some(as_expression(value, arena)),
            (None, E::Constant(name)) => Some(bare_word(&names.resolve(ImportKind::Constant, name).name, arena)),
            _ => None,
        }
    }

    fn class_name<'a>(&'a self, name: &Name<'a>) -> Name<'a> {
        if special_class_of(name).is_some() {
            return *name;
        }
        let text = self.compiler.arena.alloc_slice_copy(&self.compiler.names.class(name));
        Name { text, kind: NameKind::FullyQualified, line: name.line }
    }
}

fn bare_word<'a>(text: &[u8], arena: &'a Arena) -> &'a Expr<'a> {
    let name = Name { text: arena.alloc_slice_copy(text), kind: NameKind::Plain, line: 0 };
    arena.alloc(Expr { kind: E::Constant(name), line: 0 })
}

fn as_expression(value: Literal, arena: &Arena) -> &Expr<'_> {
    let item = |(key, value)| {
        let key = match key {
            LiteralKey::Int(index) => Literal::Int(index),
            LiteralKey::Str(text) => Literal::Str(text),
        };
        let (key, value) = (Some(as_expression(key, arena)), as_expression(value, arena));
        Some(ArrayItem { key, value, by_reference: false, unpack: false })
    };
    let kind = match value {
        Literal::Null => return bare_word(b"null", arena),
        Literal::Bool(value) => return bare_word(value.to_string().as_bytes(), arena),
        Literal::Int(value) => E::Int(value),
        Literal::Float(value) => E::Float(value),
        Literal::Str(text) => E::String(arena.alloc_slice_copy(&text)),
        Literal::Array(elements) => {
            E::Array { items: arena.alloc_slice_fill_iter(elements.into_iter().map(item)), syntax: ArraySyntax::Short }
        }
    };
    arena.alloc(Expr { kind, line: 0 })
}
