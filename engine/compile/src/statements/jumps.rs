//! `break`, `continue`, `goto` and `return`, which must clean up after each statement that they leave.

use crate::compiler::{Compiler, Result};
use crate::constants::literals::type_bit;
use crate::emit::{Draft, Label, op};
use crate::expressions::{is_call, is_variable};
use foldhash::HashMap;
use howdah_bytecode::{Literal, Opcode as Op, Operand, flags, type_bits, x};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{Expr, ExprKind as E};

/// A statement that takes some work to leave.
#[derive(Clone, Copy)]
pub(super) enum Enclosure {
    /// A loop, or a `switch` if it has no `next`. The code at `end` frees `held`.
    Loop {
        next: Option<Label>,
        end: Label,
        held: Operand,
    },
    /// The body or a catch block of a `try` statement whose `finally` block is at `entry`.
    Try {
        state: u32,
        entry: Label,
    },
    Finally {
        state: u32,
    },
}

impl Enclosure {
    fn exit(self) -> Option<Draft> {
        match self {
            Self::Loop { held: held @ Operand::Temporary(_), .. } => Some(op(Op::Free).a(held)),
            Self::Loop { .. } => None,
            Self::Try { state, entry } => Some(op(Op::EnterFinally).a(Operand::Temporary(state)).to(entry)),
            Self::Finally { state } => Some(op(Op::AbandonFinally).a(Operand::Temporary(state))),
        }
    }
}

/// A `goto`, which is compiled as if it left every enclosure, and is cut short once its label is known.
struct Goto {
    label: Vec<u8>,
    line: u32,
    position: u32,
    path: Path,
}

/// The enclosures around a place, from the outermost in, as indexes into `Jumps::enclosures`.
type Path = Vec<usize>;

#[derive(Default)]
pub(crate) struct Jumps {
    enclosures: Vec<Enclosure>,
    path: Path,
    labels: HashMap<Vec<u8>, (Label, Path)>,
    gotos: Vec<Goto>,
}

impl Jumps {
    fn innermost_first(&self, path: &[usize]) -> Vec<Enclosure> {
        path.iter().rev().map(|&index| self.enclosures[index]).collect()
    }
}

const LEAVES_FINALLY: &str = "jump out of a finally block is disallowed";

fn has_finally(enclosures: &[Enclosure]) -> bool {
    enclosures.iter().any(|each| matches!(each, Enclosure::Finally { .. }))
}

impl Compiler<'_> {
    pub(super) fn enclosed(&mut self, enclosure: Enclosure, compile: impl FnOnce(&mut Self) -> Result) -> Result {
        let jumps = &mut self.function.jumps;
        jumps.path.push(jumps.enclosures.len());
        jumps.enclosures.push(enclosure);
        compile(self)?;
        self.function.jumps.path.pop();
        Ok(())
    }

    fn enclosures(&self) -> Vec<Enclosure> {
        self.function.jumps.innermost_first(&self.function.jumps.path)
    }

    fn leave(&mut self, enclosures: &[Enclosure]) {
        enclosures.iter().filter_map(|each| each.exit()).for_each(|exit| self.emit_on_exit(exit));
    }

    pub(super) fn break_or_continue(&mut self, keyword: &str, levels: Option<&Expr>) -> Result {
        let levels = match levels.map(|levels| &levels.kind) {
            None => 1,
            Some(E::Int(levels @ 1..)) => *levels as usize,
            Some(E::Int(_) | E::Float(_) | E::String(_)) => {
                fail!(self, "'{}' operator accepts only positive integers", keyword)
            }
            Some(_) => fail!(self, "'{}' operator with non-integer operand is no longer supported", keyword),
        };
        let enclosures = self.enclosures();
        let as_loop = |(depth, each): (usize, &Enclosure)| match *each {
            Enclosure::Loop { next, end, .. } => Some((depth, next, end)),
            _ => None,
        };
        let loops: Vec<_> = enclosures.iter().enumerate().filter_map(as_loop).collect();
        let (depth, next, end) = match loops.get(levels - 1) {
            Some(&target) => target,
            None if loops.is_empty() => fail!(self, "'{}' not in the 'loop' or 'switch' context", keyword),
            None => fail!(self, "Cannot '{}' {} levels", keyword, levels.to_string()),
        };
        if keyword == "continue" && next.is_none() {
            self.warn_of_continued_switch(levels, loops.len() > levels);
        }
        if has_finally(&enclosures[..depth]) {
            fail!(self, LEAVES_FINALLY);
        }
        self.leave(&enclosures[..depth]);
        self.jump(next.filter(|_| keyword == "continue").unwrap_or(end));
        Ok(())
    }

    fn warn_of_continued_switch(&mut self, levels: usize, has_outer_loop: bool) {
        let count = if levels == 1 { String::new() } else { format!(" {levels}") };
        let hint =
            if has_outer_loop { format!(". Did you mean to use \"continue {}\"?", levels + 1) } else { String::new() };
        report!(
            self,
            CompileWarning,
            "\"continue{}\" targeting switch is equivalent to \"break{}\"{}",
            count,
            count,
            hint
        );
    }

    pub(super) fn goto_label(&mut self, name: &[u8]) -> Result {
        let target = (self.label_here(), self.function.jumps.path.clone());
        if self.function.jumps.labels.insert(name.to_vec(), target).is_some() {
            fail!(self, "Label '{}' already defined", name);
        }
        Ok(())
    }

    pub(super) fn goto(&mut self, label: &[u8]) {
        let path = self.function.jumps.path.clone();
        let goto = Goto { label: label.to_vec(), line: self.line, position: self.position(), path };
        self.function.jumps.gotos.push(goto);
        self.leave(&self.enclosures());
        let placeholder = self.label_here();
        self.jump(placeholder);
    }

    pub fn resolve_gotos(&mut self) -> Result {
        let jumps = std::mem::take(&mut self.function.jumps);
        for goto in &jumps.gotos {
            self.line = goto.line;
            let Some((label, path)) = jumps.labels.get(&goto.label) else {
                fail!(self, "'goto' to undefined label '{}'", goto.label);
            };
            let shared = goto.path.iter().zip(path).take_while(|(from, to)| from == to).count();
            let (left, entered) = (jumps.innermost_first(&goto.path[shared..]), jumps.innermost_first(&path[shared..]));
            if entered.iter().any(|each| matches!(each, Enclosure::Loop { .. })) {
                fail!(self, "'goto' into loop or switch statement is disallowed");
            } else if has_finally(&left) {
                fail!(self, LEAVES_FINALLY);
            } else if has_finally(&entered) {
                fail!(self, "jump into a finally block is disallowed");
            }
            let exits = left.iter().filter_map(|each| each.exit()).count() as u32;
            *self.instruction_at(goto.position + exits) = op(Op::Jump).to(*label).on_line(goto.line).0;
        }
        Ok(())
    }

    /// Compiles the operand of `return` or `yield`, and gives the bits for that instruction's `x`.
    pub fn returned_value(&mut self, value: &Expr, by_reference: bool) -> Result<(Operand, u32)> {
        if by_reference && is_variable(value) {
            Ok((self.referenced(value)?, x::BY_REFERENCE))
        } else if by_reference && is_call(value) {
            let result = self.call_keeping_reference(value)?;
            Ok((self.in_temporary(result), x::BY_REFERENCE | x::FROM_CALL))
        } else {
            Ok((self.expression(value)?, 0))
        }
    }

    /// The types that `return` must check, which it does not do in a generator.
    fn checked_return_bits(&self) -> Option<u32> {
        self.function
            .decl
            .return_type
            .as_ref()
            .filter(|_| !self.function_is(flags::GENERATOR))
            .map(|declared| declared.bits)
    }

    pub fn return_statement(&mut self, expr: Option<&Expr>) -> Result {
        let by_reference = self.function_is(flags::RETURNS_REFERENCE) && !self.function_is(flags::GENERATOR);
        let (mut value, bits) = match expr {
            Some(expr) => self.returned_value(expr, by_reference)?,
            None => (self.literal(Literal::Null), 0),
        };
        let enclosures = self.enclosures();
        let runs_finally = enclosures.iter().any(|each| matches!(each, Enclosure::Try { .. }));
        // Leaving an enclosure can run code, which must not change the value or move the place.
        if enclosures.iter().any(|each| each.exit().is_some()) && bits == x::BY_REFERENCE {
            value = self.emit_value(op(Op::MakeReference).a(value));
        } else if runs_finally && matches!(value, Operand::Variable(_)) {
            value = self.in_temporary(value);
        }
        value = self.check_return(value, expr.is_some())?;
        let original = value;
        for enclosure in enclosures {
            if let (Enclosure::Try { state, .. }, Operand::Temporary(_)) = (enclosure, value) {
                let parked = Operand::Temporary(state + 1);
                self.emit_on_exit(op(Op::Move).a(value).dst(parked));
                value = parked;
            }
            self.leave(&[enclosure]);
        }
        if runs_finally && bits != 0 {
            self.check_return(value, true)?;
        }
        self.emit_on_exit(op(Op::Return).a(value).x(bits));
        if let Operand::Temporary(number) = original {
            self.temporaries().release(number);
        }
        Ok(())
    }

    fn check_return(&mut self, value: Operand, is_written: bool) -> Result<Operand> {
        let Some(allowed) = self.checked_return_bits() else { return Ok(value) };
        let constant_type = self.literal_of(value).map(type_bit);
        let kind = if PHP >= Php::V8_3 && self.class.is_some() { "method" } else { "function" };
        match allowed {
            type_bits::VOID if !is_written => {}
            type_bits::VOID => {
                let hint = " (did you mean \"return;\" instead of \"return null;\"?)";
                let hint = if constant_type == Some(type_bits::NULL) { hint } else { "" };
                fail!(self, "A void {} must not return a value{}", kind, hint);
            }
            type_bits::NEVER => fail!(self, "A never-returning {} must not return", kind),
            _ if !is_written => {
                let hint = " (did you mean \"return null;\" instead of \"return;\"?)";
                let hint = if allowed & type_bits::NULL != 0 { hint } else { "" };
                fail!(self, "A {} with return type must return a value{}", kind, hint);
            }
            type_bits::MIXED => {}
            _ if constant_type.is_some_and(|bit| allowed & bit != 0) => {}
            _ => {
                let value = if constant_type.is_some() { self.in_temporary(value) } else { value };
                self.emit(op(Op::CheckReturn).a(value));
                return Ok(value);
            }
        }
        Ok(value)
    }

    /// Ends a function's body for the case that control runs off it.
    pub fn final_return(&mut self) {
        if self.checked_return_bits().is_some_and(|allowed| allowed != type_bits::VOID) {
            self.emit(op(Op::CheckReturn));
        }
        let null = self.literal(Literal::Null);
        self.emit(op(Op::Return).a(null));
    }
}
