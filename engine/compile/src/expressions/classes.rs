//! Classes as operands, and the expressions that take one.

use super::places::NullExits;
use crate::compiler::{Compiler, Result};
use crate::constants::literals::type_name;
use crate::emit::op;
use crate::names::special_class_of;
use howdah_bytecode::{Access, Literal, Opcode as Op, Operand, SpecialClass, x};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{ClassRef, Expr};

impl Compiler<'_> {
    /// Compiles a class that is no part of a `?->` chain. `bits` are for `FetchClass`.
    pub(super) fn class_operand(&mut self, class: &ClassRef, bits: u32) -> Result<Operand> {
        match class {
            ClassRef::Name(name) => match special_class_of(name) {
                Some(special) => self.special_class_operand(special),
                None => {
                    let name = self.class_name(name)?;
                    Ok(self.string(&name))
                }
            },
            ClassRef::Expr(expr) => {
                let value = self.expression(expr)?;
                self.class_named_by(value, bits)
            }
        }
    }

    pub(super) fn class_operand_within(&mut self, class: &ClassRef, exits: &mut NullExits) -> Result<Operand> {
        let ClassRef::Expr(expr) = class else { return self.class_operand(class, 0) };
        let value = self.read_within(expr, Access::Read, exits)?;
        self.class_named_by(value, 0)
    }

    fn class_named_by(&mut self, value: Operand, bits: u32) -> Result<Operand> {
        let name = match self.literal_of(value) {
            None => return Ok(self.emit_value(op(Op::FetchClass).a(value).x(bits))),
            Some(Literal::Str(name)) => name.clone(),
            Some(_) => fail!(self, "Illegal class name"),
        };
        self.forget_constant(value);
        match SpecialClass::named(&name) {
            Some(special) => self.special_class_operand(special),
            None => Ok(self.string(name.strip_prefix(b"\\").unwrap_or(&name))),
        }
    }

    fn special_class_operand(&mut self, special: SpecialClass) -> Result<Operand> {
        self.check_special_class(special)?;
        Ok(Operand::Immediate(special as u32))
    }

    pub(super) fn class_constant(&mut self, class: &ClassRef, name: &[u8]) -> Result<Operand> {
        let (class, name) = (self.class_operand(class, 0)?, self.string(name));
        Ok(self.emit_value(op(Op::FetchClassConstant).a(class).b(name)))
    }

    pub(super) fn dynamic_class_constant(&mut self, class: &ClassRef, name: &Expr) -> Result<Operand> {
        let (class, name) = (self.class_operand(class, 0)?, self.expression(name)?);
        Ok(self.emit_value(op(Op::FetchClassConstant).a(class).b(name).x(x::DYNAMIC)))
    }

    /// Compiles a `::class` that did not fold.
    pub(super) fn name_of_class(&mut self, class: &ClassRef) -> Result<Operand> {
        let operand = match class {
            ClassRef::Name(_) => self.class_operand(class, 0)?,
            ClassRef::Expr(expr) => self.expression(expr)?,
        };
        match self.literal_of(operand) {
            None => Ok(self.emit_value(op(Op::FetchClassName).a(operand))),
            Some(Literal::Str(_)) => self.class_named_by(operand, 0).map(|class| match class {
                Operand::Immediate(_) => self.emit_value(op(Op::FetchClassName).a(class)),
                name => name,
            }),
            Some(Literal::Bool(truth)) if PHP >= Php::V8_3 => {
                fail!(self, "Cannot use \"::class\" on {}", truth.to_string())
            }
            Some(value) if PHP >= Php::V8_3 => fail!(self, "Cannot use \"::class\" on {}", type_name(value)),
            Some(value) => fail!(self, "Cannot use \"::class\" on value of type {}", type_name(value)),
        }
    }

    pub(super) fn instance_of(&mut self, operand: &Expr, class: &ClassRef) -> Result<Operand> {
        let operand = self.expression(operand)?;
        if self.literal_of(operand).is_some() {
            self.forget_constant(operand);
            return Ok(self.literal(Literal::Bool(false)));
        }
        let class = self.class_operand(class, x::NO_AUTOLOAD)?;
        Ok(self.emit_value(op(Op::InstanceOf).a(operand).b(class)))
    }
}
