//! `try`, `catch` and `finally`.

use super::jumps::Enclosure;
use crate::compiler::{Compiler, Result};
use crate::emit::{Label, op, switch_operand};
use crate::names::special_class_of;
use howdah_bytecode::{Finally, Opcode as Op, Operand, TryRegion};
use howdah_syntax::ast::{Catch, Stmt};

impl Compiler<'_> {
    pub(super) fn try_statement(&mut self, body: &[Stmt], catches: &[Catch], finally: Option<&Stmt>) -> Result {
        if catches.is_empty() && finally.is_none() {
            fail!(self, "Cannot use try without catch or finally");
        }
        let finally = finally.map(|block| (block, self.temporaries().take(2)));
        let first_temporary = self.temporaries().end_of_live();
        let outer_floor = std::mem::replace(&mut self.temporaries().floor, first_temporary);
        let (index, start) = (self.code().try_regions.len(), self.position());
        self.code().try_regions.push(TryRegion { start, catch: None, finally: None, first_temporary });
        match finally {
            None => self.try_and_catches(index, body, catches)?,
            Some((block, state)) => {
                let entry = self.new_label();
                self.enclosed(Enclosure::Try { state, entry }, |compiler| {
                    compiler.try_and_catches(index, body, catches)
                })?;
                self.code().try_regions[index].finally = Some(self.finally_block(block, state, entry)?);
            }
        }
        self.temporaries().floor = outer_floor;
        Ok(())
    }

    fn try_and_catches(&mut self, region: usize, body: &[Stmt], catches: &[Catch]) -> Result {
        self.statements(body)?;
        let (mut next, end) = (self.new_label(), self.new_label());
        for (index, catch) in catches.iter().enumerate() {
            self.jump(end);
            self.place(next);
            let position = self.position();
            self.code().try_regions[region].catch.get_or_insert(position);
            next = self.catch_clause(catch, index + 1 == catches.len())?;
        }
        self.place(next);
        self.place(end);
        Ok(())
    }

    /// Returns the label that an exception of another class jumps to.
    fn catch_clause(&mut self, catch: &Catch, is_last: bool) -> Result<Label> {
        self.line = catch.classes[0].line;
        let (body, mut next) = (self.new_label(), self.new_label());
        for (index, class) in catch.classes.iter().enumerate() {
            if index > 0 {
                self.jump(body);
                self.place(next);
                next = self.new_label();
            }
            if special_class_of(class).is_some() {
                fail!(self, "Bad class name in the catch statement");
            }
            let class = self.class_name(class)?;
            let variable = match catch.variable {
                Some(b"this") => fail!(self, "Cannot re-assign $this"),
                Some(name) => self.variable(name),
                None => Operand::None,
            };
            let (class, rethrows) = (self.string(&class), is_last && index + 1 == catch.classes.len());
            self.emit(op(Op::Catch).a(class).b(variable).c(switch_operand(rethrows)).to(next));
        }
        self.place(body);
        self.statements(catch.body)?;
        Ok(next)
    }

    fn finally_block(&mut self, block: &Stmt, state: u32, entry: Label) -> Result<Finally> {
        let after = self.new_label();
        self.line = block.line;
        self.emit(op(Op::EnterFinally).a(Operand::Temporary(state)).to(entry));
        self.jump(after);
        self.place(entry);
        let start = self.position();
        self.enclosed(Enclosure::Finally { state }, |compiler| compiler.statement(block))?;
        let end = self.position();
        self.emit(op(Op::LeaveFinally).a(Operand::Temporary(state)));
        self.place(after);
        (state..state + 2).for_each(|temporary| self.temporaries().release(temporary));
        Ok(Finally { start, end, state })
    }
}
