//! The built-in functions whose calls the compiler treats specially.

use super::calls::Pending;
use crate::compiler::{Compiler, Result};
use crate::emit::{Draft, op};
use howdah_bytecode::{CastTo, Literal, Opcode as Op, Operand, type_bits as bits};
use howdah_syntax::ast::{Argument, Expr, ExprKind};
use howdah_syntax::{message, printer};

/// The instruction that does what a function of one argument does.
fn instruction_for(function: &[u8]) -> Option<Draft> {
    let is = |types| op(Op::IsType).x(types);
    let cast = |to: CastTo| op(Op::Cast).x(to as u32);
    Some(match function {
        b"strlen" => op(Op::Strlen),
        b"count" => op(Op::Count),
        b"is_null" => is(bits::NULL),
        b"is_bool" => is(bits::BOOL),
        b"is_int" | b"is_integer" | b"is_long" => is(bits::INT),
        b"is_float" | b"is_double" => is(bits::FLOAT),
        b"is_string" => is(bits::STRING),
        b"is_array" => is(bits::ARRAY),
        b"is_object" => is(bits::OBJECT),
        b"is_scalar" => is(bits::BOOL | bits::INT | bits::FLOAT | bits::STRING),
        b"boolval" => cast(CastTo::Bool),
        b"intval" => cast(CastTo::Int),
        b"floatval" | b"doubleval" => cast(CastTo::Float),
        b"strval" => cast(CastTo::String),
        _ => return None,
    })
}

impl Compiler<'_> {
    /// Compiles a call of the global function with this lower-case name to one instruction, if there is one for it.
    pub(super) fn intrinsic(&mut self, function: &[u8], arguments: &[Argument]) -> Result<Option<Operand>> {
        let [Argument { name: None, unpack: false, value }] = arguments else { return Ok(None) };
        let Some(instruction) = instruction_for(function).filter(|_| self.environment.is_builtin_function(function))
        else {
            return Ok(None);
        };
        let value = self.expression(value)?;
        Ok(Some(self.emit_value(instruction.a(value))))
    }

    /// Compiles a call of `assert`, which can be switched off and is told its own source text.
    pub(super) fn assertion(&mut self, pending: Pending, arguments: &[Argument]) -> Result<Operand> {
        if self.options.assertions < 0 {
            return Ok(self.literal(Literal::Bool(true)));
        }
        let mut description = None;
        if let [Argument { name, value, unpack: false }] = arguments {
            let label = name.as_ref().map(|name| message!("{}: ", name)).unwrap_or_default();
            let text = message!("assert({}{})", label, printer::print(value, None));
            let text = self.arena.alloc_slice_copy(&text);
            let value = self.arena.alloc(Expr { kind: ExprKind::String(text), line: value.line });
            description = Some(Argument { name: name.and(Some(b"description")), value, unpack: false });
        }
        let (skip, end) = (self.position(), self.new_label());
        self.emit(op(Op::SkipAssertion).to(end));
        let result = self.call_with(pending, arguments.iter().chain(&description))?;
        self.instruction_at(skip).dst = result;
        self.place(end);
        Ok(result)
    }
}
