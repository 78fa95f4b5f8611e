//! Array literals, and destructuring into patterns that look like them.

use super::Source;
use super::places::{is_call, is_rooted_in_variable, is_variable};
use crate::compiler::{Compiler, Result};
use crate::constants::Folding;
use crate::constants::literals::type_name;
use crate::emit::{op, switch_operand};
use howdah_bytecode::{Literal, Opcode as Op, Operand, x};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{ArrayItem, ArraySyntax, Expr, ExprKind as E};

/// Whether `target` is a pattern with a `&` at any depth.
pub(crate) fn binds_references(target: &Expr) -> bool {
    matches!(&target.kind, E::Array { items, .. } if items.iter().flatten().any(needs_reference))
}

fn needs_reference(item: &ArrayItem) -> bool {
    item.by_reference || binds_references(item.value)
}

impl Compiler<'_> {
    /// Checks the items of an array literal that did not fold.
    pub fn checked_items<'e>(
        &mut self,
        items: &'e [Option<ArrayItem<'e>>],
        syntax: ArraySyntax,
        folding: Folding,
    ) -> Result<Vec<&'e ArrayItem<'e>>> {
        if syntax == ArraySyntax::List {
            fail!(self, "Cannot use list() as standalone expression");
        }
        let present: Vec<_> = items.iter().map_while(Option::as_ref).collect();
        if present.len() < items.len() {
            self.line = present.last().map_or(self.line, |last| last.value.line);
            fail!(self, "Cannot use empty array elements in arrays");
        }
        let fold = |expr| self.fold(expr, folding);
        let problem = present.iter().find_map(|item| match &item.key {
            Some(key) => matches!(fold(key)?, Literal::Array(_)).then(|| "Illegal offset type".to_owned()),
            None if !item.unpack || matches!(fold(item.value)?, Literal::Array(_)) => None,
            None => Some(match fold(item.value)? {
                _ if PHP < Php::V8_4 => "Only arrays and Traversables can be unpacked".to_owned(),
                Literal::Bool(truth) => format!("Only arrays and Traversables can be unpacked, {truth} given"),
                other => format!("Only arrays and Traversables can be unpacked, {} given", type_name(&other)),
            }),
        });
        // PHP meets these while it builds a constant array. In any other array they are errors at run time.
        if let Some(problem) = problem
            && present.iter().flat_map(|item| item.key.iter().chain([&item.value])).all(|part| fold(part).is_some())
        {
            fail!(self, &problem);
        }
        Ok(present)
    }

    pub(super) fn array(&mut self, items: &[Option<ArrayItem>], syntax: ArraySyntax) -> Result<Operand> {
        let items = self.checked_items(items, syntax, Folding::All)?;
        let has_keys = items.iter().any(|item| item.key.is_some());
        let array = self.emit_value(op(Op::NewArray).a(switch_operand(has_keys)).x(items.len() as u32));
        for item in items {
            let key = self.optional_expression(item.key)?;
            let value = if item.by_reference {
                self.check_writable(item.value)?;
                self.referenced(item.value)?
            } else {
                self.expression(item.value)?
            };
            let opcode = if item.unpack { Op::SpreadElements } else { Op::AddElement };
            self.emit(op(opcode).a(array).b(value).c(key).x_if(item.by_reference, x::BY_REFERENCE));
        }
        Ok(array)
    }

    /// Destructures `source`, and gives it as the value of the assignment.
    pub(super) fn assign_to_pattern(
        &mut self,
        items: &[Option<ArrayItem>],
        syntax: ArraySyntax,
        source: Source,
    ) -> Result<Operand> {
        let by_reference = items.iter().flatten().any(needs_reference);
        let value = match source {
            Source::Operand(value) => value,
            Source::Expr(source) if by_reference => {
                if !is_variable(source) && !is_call(source) {
                    fail!(self, "Cannot assign reference to non referenceable value");
                }
                let target = self.referenced(source)?;
                self.check_call_result(source)?;
                if is_call(source) { target } else { self.emit_value(op(Op::MakeReference).a(target)) }
            }
            Source::Expr(source) => {
                let value = self.expression(source)?;
                self.in_temporary(value)
            }
        };
        self.destructure(items, syntax, value)?;
        Ok(value)
    }

    fn destructure(&mut self, items: &[Option<ArrayItem>], syntax: ArraySyntax, value: Operand) -> Result {
        let Some(first) = items.iter().flatten().next() else { fail!(self, "Cannot use empty list") };
        let is_keyed = first.key.is_some();
        for (index, item) in items.iter().enumerate() {
            let item = match item {
                Some(item) => item,
                None if is_keyed => fail!(self, "Cannot use empty array entries in keyed array assignment"),
                None => continue,
            };
            if item.unpack {
                fail!(self, "Spread operator is not supported in assignments");
            }
            if item.key.is_some() != is_keyed {
                fail!(self, "Cannot mix keyed and unkeyed array entries in assignments");
            }
            let key = match &item.key {
                Some(key) => self.expression(key)?,
                None => self.literal(Literal::Int(index as i64)),
            };
            self.check_pattern_target(item.value, syntax)?;
            let by_reference = needs_reference(item);
            let mut element =
                self.emit_value(op(Op::FetchListElement).a(value).b(key).x_if(by_reference, x::BY_REFERENCE));
            if by_reference {
                element = self.emit_value(op(Op::MakeReference).a(element));
            }
            self.store(item.value, element, item.by_reference)?;
        }
        Ok(())
    }

    fn check_pattern_target(&mut self, target: &Expr, outer: ArraySyntax) -> Result {
        match target.kind {
            E::Array { syntax: ArraySyntax::Long, .. } => fail!(self, "Cannot assign to array(), use [] instead"),
            E::Array { syntax, .. } if syntax != outer => fail!(self, "Cannot mix [] and list()"),
            E::Array { .. } => Ok(()),
            _ if is_rooted_in_variable(target) => Ok(()),
            _ => fail!(self, "Assignments can only happen to writable values"),
        }
    }

    /// Assigns or binds a temporary to a variable or pattern, with no result.
    pub fn store(&mut self, target: &Expr, value: Operand, by_reference: bool) -> Result {
        let source = Source::Operand(value);
        let result = if by_reference { self.assign_reference(target, source)? } else { self.assign(target, source)? };
        self.discard(result);
        Ok(())
    }
}
