//! Evaluates expressions at compile time. Folding reports nothing: what it cannot do is compiled, and fails there.

use super::literals::{self, ArrayBuilder, is_truthy};
use crate::compiler::Compiler;
use crate::names::{last_segment, special_class_of};
use howdah_bytecode::{ConstExpr, Literal as L, LiteralKey, SpecialClass, flags};
use howdah_syntax::ast::{
    ArrayItem, ArraySyntax, ClassRef, Expr, ExprKind as E, ImportKind, LogicalOp, MagicConstant, Name, NameKind,
};

/// Which named constants are replaced by their values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Folding {
    All,
    /// Only `true`, `false` and `null`, because Reflection shows the names in a parameter's default.
    Keywords,
}

pub(crate) fn keyword_constant(name: &[u8]) -> Option<L> {
    [("true", L::Bool(true)), ("false", L::Bool(false)), ("null", L::Null)]
        .into_iter()
        .find_map(|(word, value)| name.eq_ignore_ascii_case(word.as_bytes()).then_some(value))
}

fn directory_of(path: &[u8]) -> Vec<u8> {
    match path.iter().rposition(|&byte| byte == b'/') {
        Some(slash) => path[..slash.max(1)].to_vec(),
        None => std::env::current_dir().map_or(b".".to_vec(), |path| path.into_os_string().into_encoded_bytes()),
    }
}

impl Compiler<'_> {
    pub fn fold(&self, expr: &Expr, folding: Folding) -> Option<L> {
        self.fold_below(expr, folding, 0)
    }

    /// An expression that does not fold is tried again part by part, which along a chain would take quadratic time.
    /// So the failures that lie deep below the start are remembered.
    fn fold_below(&self, expr: &Expr, folding: Folding, depth: usize) -> Option<L> {
        const SHALLOW: usize = 8;
        let attempt = (std::ptr::from_ref(expr).addr(), folding);
        if depth > SHALLOW && self.failed_folds.borrow().contains(&attempt) {
            return None;
        }
        let value = self.fold_parts(expr, folding, depth + 1);
        if depth > SHALLOW && value.is_none() {
            self.failed_folds.borrow_mut().insert(attempt);
        }
        value
    }

    fn fold_parts(&self, expr: &Expr, folding: Folding, depth: usize) -> Option<L> {
        let fold = |expr| self.fold_below(expr, folding, depth);
        match &expr.kind {
            E::Int(value) => Some(L::Int(*value)),
            E::Float(value) => Some(L::Float(*value)),
            E::String(text) => Some(L::Str(text[..].into())),
            E::Magic(constant) => self.magic_constant(*constant, expr.line),
            E::Constant(name) => self.fold_constant(name, folding),
            E::ClassName(ClassRef::Name(name)) => self.known_class_name(name).map(|name| L::Str(name.into())),
            E::ClassConstant { class: ClassRef::Name(class), name } if folding == Folding::All => {
                self.own_constant(class, name)
            }
            E::Array { items, syntax } if *syntax != ArraySyntax::List => self.fold_array(items, fold),
            E::Unary(op, operand) => literals::unary(*op, &fold(operand)?),
            E::Binary(op, left, right) => {
                // Chains are deep on the left, so a look at the right first gives up sooner.
                let right = fold(right)?;
                literals::binary(*op, &fold(left)?, &right)
            }
            E::Logical(op, left, right) => {
                let left = is_truthy(&fold(left)?);
                Some(L::Bool(if left == (*op == LogicalOp::Or) { left } else { is_truthy(&fold(right)?) }))
            }
            E::Coalesce(left, right) => {
                fold(left).and_then(|left| if left == L::Null { fold(right) } else { Some(left) })
            }
            E::Conditional { condition, then, otherwise, .. } => match (fold(condition)?, then) {
                (condition, _) if !is_truthy(&condition) => fold(otherwise),
                (_, Some(then)) => fold(then),
                (condition, None) => Some(condition),
            },
            E::Index { base, index: Some(index), braces: false } => literals::element(&fold(base)?, &fold(index)?),
            _ => None,
        }
    }

    fn fold_array<'e>(&self, items: &[Option<ArrayItem<'e>>], fold: impl Fn(&'e Expr<'e>) -> Option<L>) -> Option<L> {
        let mut array = ArrayBuilder::default();
        for item in items {
            let item = item.as_ref().filter(|item| !item.by_reference)?;
            match (&item.key, fold(item.value)?) {
                (Some(key), value) => array.insert(literals::array_key(&fold(key)?)?, value),
                (None, value) if !item.unpack => array.push(value)?,
                (None, L::Array(elements)) => {
                    for (key, value) in elements {
                        match key {
                            LiteralKey::Int(_) => array.push(value)?,
                            LiteralKey::Str(_) => array.insert(key, value),
                        }
                    }
                }
                (None, _) => return None,
            }
        }
        Some(array.finish())
    }

    fn fold_constant(&self, name: &Name, folding: Folding) -> Option<L> {
        let resolved = self.names.resolve(ImportKind::Constant, name);
        let global_name = if resolved.fallback { last_segment(&resolved.name) } else { &resolved.name };
        if global_name == b"__COMPILER_HALT_OFFSET__" && name.kind != NameKind::Relative {
            return self.unit.halt_offset.map(|offset| L::Int(offset as i64));
        }
        let may_ask = folding == Folding::All && !resolved.fallback;
        keyword_constant(global_name).or_else(|| may_ask.then(|| self.environment.builtin_constant(global_name))?)
    }

    /// The value of `name::class`, if that is certain.
    pub fn known_class_name(&self, name: &Name) -> Option<Vec<u8>> {
        let class = self.class_decl().filter(|class| self.scope_is_known() && class.flags & flags::ANONYMOUS == 0);
        match SpecialClass::named(name.text) {
            None => Some(self.names.class(name)),
            Some(_) if special_class_of(name).is_none() => None,
            Some(SpecialClass::SelfClass) => Some(class?.name.to_vec()),
            Some(SpecialClass::Parent) => class?.parent.as_deref().map(<[u8]>::to_vec),
            Some(SpecialClass::Static) => None,
        }
    }

    /// The value of a scalar constant that the class being compiled has already declared.
    fn own_constant(&self, class_name: &Name, name: &[u8]) -> Option<L> {
        let class = self.class.as_ref().filter(|_| self.scope_is_known())?;
        let constant = &class.decl.constants[*class.constants.get(name)?];
        let is_own = self.known_class_name(class_name)?.eq_ignore_ascii_case(&class.decl.name);
        match &constant.value.as_ref()?.expr {
            ConstExpr::Literal(L::Array(_)) => None,
            ConstExpr::Literal(value) if is_own && constant.flags & (flags::ENUM_CASE | flags::DEPRECATED) == 0 => {
                Some(value.clone())
            }
            _ => None,
        }
    }

    /// Gives `None` where the value is the name of a class that only the VM knows: in a trait or an anonymous class.
    fn magic_constant(&self, constant: MagicConstant, line: u32) -> Option<L> {
        let class = self.class_decl().map_or(&[][..], |class| &class.name);
        let function = &self.function.decl.name;
        let text = match constant {
            MagicConstant::Line => return Some(L::Int(line.into())),
            MagicConstant::File => self.options.filename.to_vec(),
            MagicConstant::Dir => directory_of(&self.options.filename),
            MagicConstant::Property => self.function.property.as_deref().unwrap_or_default().to_vec(),
            MagicConstant::Namespace => self.names.namespace.clone(),
            MagicConstant::Class if self.class_is(flags::TRAIT | flags::ANONYMOUS) => return None,
            MagicConstant::Class => class.to_vec(),
            MagicConstant::Trait => {
                if self.class_is(flags::TRAIT) {
                    class.to_vec()
                } else {
                    Vec::new()
                }
            }
            MagicConstant::Method if self.function.is_method => [class, b"::", function].concat(),
            MagicConstant::Method | MagicConstant::Function => function.to_vec(),
        };
        Some(L::Str(text.into()))
    }
}
