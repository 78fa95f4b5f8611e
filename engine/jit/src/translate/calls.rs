//! Sending arguments, and making a call: by inlining it, by calling its machine code, or by running a native function.

use howdah_runtime::zend::ZReference;

use super::callees::callee;
use super::*;
use crate::facts::{Callee, CalleeKind};
use crate::support;

/// The most instructions of a function that is inlined, of those that have run in it, and of all that one function inlines.
const LONGEST_INLINED: usize = 160;
const MOST_RUN_IN_INLINED: usize = 60;
const INLINING_BUDGET: usize = 400;
const DEEPEST_INLINING: usize = 4;

/// Whether a function is of a kind that is inlined where it is called.
pub fn may_inline(record: &Record) -> bool {
    let source = &record.source;
    source.instructions.len() <= LONGEST_INLINED
        && source.returns_plainly()
        && source.try_regions.is_empty()
        && !source.has(function_flags::VARIADIC)
        && source.instructions.iter().all(|each| each.opcode != Opcode::ForeachStart)
        && !record.flow().has_loops()
}

fn run_instructions(record: &Record) -> usize {
    record.sites.iter().filter(|site| site.count() > 0).count()
}

fn is_array_pop(callee: &Callee, arguments: u32) -> bool {
    matches!(&callee.kind, CalleeKind::Native(Some(name)) if **name == *b"array_pop") && arguments == 1
}

fn takes_reference(callee: &Callee, position: u32) -> bool {
    callee.reference_mask >> position.min(31) & 1 != 0
}

impl Translator<'_> {
    pub fn send(&mut self) -> Option<()> {
        let (Instruction { opcode, a, b, .. }, sight) = (self.instruction(), self.seen().a);
        let (frame, Operand::Immediate(position)) = (self.state.pending()?, b) else { return None };
        let (register, is_bound) =
            (frame.first_slot() + position as usize, takes_reference(frame.callees[0], position));
        let value = match opcode {
            Opcode::CheckArgument => return (!is_bound).then_some(()),
            Opcode::SendVariable if is_bound && position < 31 => self.reference_to(a, sight)?,
            _ if is_bound => return None,
            _ => {
                let value = self.read(a, sight)?;
                self.take(a, value)
            }
        };
        self.set(register, value);
        Some(())
    }

    pub fn call_function(&mut self) -> Option<()> {
        let (Instruction { a, b, c, .. }, seen, fact) = (self.instruction(), self.seen(), self.only_fact()?);
        let operands: Vec<_> =
            [(a, seen.a), (b, seen.b), (c, seen.c)].into_iter().take_while(|it| it.0 != Operand::None).collect();
        let (callee, count) = (callee(fact)?, operands.len() as u32);
        self.guard_word(&fact.address);
        if is_array_pop(callee, count) && matches!(a, Operand::Variable(_)) && seen.a.plain == Types::ARRAY {
            let place = self.place(a, seen.a, false)?;
            if matches!(place, Place::Register(register) if !self.value(register).types.meets(Types::ARRAY)) {
                return None;
            }
            let element = self.pop_element(place);
            self.give(element);
            return self.go_on();
        }
        let mut values = Vec::new();
        for (position, &(operand, sight)) in (0..).zip(&operands) {
            let is_repeated = operands.iter().filter(|other| other.0 == operand).count() > 1;
            values.push(match operand {
                _ if !takes_reference(callee, position) => Some(self.read(operand, sight)?),
                Operand::Variable(_) if !is_repeated && !self.value(self.register(operand)?).types.is_empty() => None,
                _ => return None,
            });
        }
        if let (CalleeKind::Native(Some(name)), Some(values)) =
            (&callee.kind, values.iter().copied().collect::<Option<Vec<_>>>())
            && let Some(result) = self.builtin(name, &values)
        {
            self.consume([c, b, a]);
            self.give(result);
            return self.go_on();
        }
        let (end, beginning) = (self.frame_end(&[callee], count)?, self.beginning_of(fact)?);
        if !self.can_call(&[callee], count) {
            return None;
        }
        // All guards come before the first variable is made a reference.
        for (&(operand, sight), _) in operands.iter().zip(&values).filter(|(_, value)| value.is_none()) {
            let register = self.register(operand)?;
            if self.value(register).types.narrowed_to(sight.direct) == Types::REFERENCE {
                self.expect_in(register, Types::REFERENCE);
            }
        }
        self.push_frame(beginning, (count, end));
        let first = self.state.registers.len() - operands.len();
        // Those by value first, so that they are in registers if a loan has to be recalled.
        for (position, (&(operand, _), value)) in operands.iter().zip(&values).enumerate() {
            if let Some(value) = *value {
                let value = self.take(operand, value);
                self.set(first + position, value);
            }
        }
        for (position, &(operand, sight)) in
            operands.iter().enumerate().filter(|&(position, _)| values[position].is_none())
        {
            let reference = self.reference_to(operand, sight).expect("the variable is live");
            self.set(first + position, reference);
        }
        self.make_call()
    }

    fn can_call(&self, callees: &[&Callee], arguments: u32) -> bool {
        let takes_them = |callee: &&Callee| {
            callee.record().is_some_and(|it| {
                arguments <= callee.parameter_count && !it.source.has(function_flags::RETURNS_REFERENCE)
            })
        };
        callees.iter().all(takes_them) || callees.iter().all(|callee| matches!(callee.kind, CalleeKind::Native(_)))
    }

    pub fn call(&mut self) -> Option<()> {
        let frame = self.state.pending()?.clone();
        if let [Callee { kind: CalleeKind::Native(Some(name)), .. }] = frame.callees[..] {
            let arguments = frame.first_slot()..self.state.registers.len();
            let values: Vec<_> = arguments.clone().map(|register| self.load(register)).collect();
            let result = match values[..] {
                // It stands in for a missing constructor.
                [] if name.is_empty() => Some(Value::of_types(Types::NULL)),
                [list] if is_array_pop(frame.callees[0], 1) && list.types.meets(Types::REFERENCE) => {
                    let reference = self.expect(&list, Types::REFERENCE).bits();
                    Some(self.pop_element(Place::Memory(field!(reference, ZReference.slot))))
                }
                _ => self.builtin(name, &values),
            };
            if let Some(result) = result {
                arguments.for_each(|register| self.doom_register(register));
                self.unlink();
                self.pop_frame();
                self.give(result);
                return self.go_on();
            }
        }
        self.can_call(&frame.callees, frame.argument_count).then(|| self.make_call())?
    }

    /// Makes the pending call, which [`can_call`](Self::can_call) must allow.
    fn make_call(&mut self) -> Option<()> {
        let frame = self.state.pending().expect("a call is pending").clone();
        let result = self.register(self.instruction().dst);
        self.is_committed = true;
        let types = match (frame.callees[0].record(), frame.callees.len()) {
            (Some(record), 1) if self.should_inline(record) => return self.inline(record, result),
            (Some(_), _) => self.call_machine_code(&frame, result),
            (None, _) => self.call_native(&frame, result),
        };
        self.pop_frame();
        self.reload_all();
        result.into_iter().for_each(|register| self.state.registers[register].forget(types));
        self.go_on()
    }

    /// Notes that the last frame is the one that runs.
    fn start_frame(&mut self, result: Option<usize>) {
        let site = self.site();
        self.state.frames.last_mut().expect("there is a frame").call = Some((site, result));
    }

    /// A variable of a caller that waits cannot change, so the call needs no count on what that lends it as `$this`.
    fn lend_receiver(&mut self, frame: &Activation) {
        let this = &mut self.state.registers[frame.first].value;
        if matches!(this.hold, Hold::Borrowed(Lender::Register(_))) {
            this.hold = Hold::Borrowed(Lender::Caller);
        }
    }

    /// Gives the types that the result can have.
    fn call_machine_code(&mut self, frame: &Activation, result: Option<usize>) -> Types {
        let (ir, caller) = (self.ir, self.state.running().start);
        let records = || frame.callees.iter().filter_map(|callee| callee.record());
        self.note_saving(3);
        self.awaited.push(self.at.record);
        self.lend_receiver(frame);
        self.start_frame(result);
        self.state
            .extend_frame(records().map(|record| record.source.parameters.len()).max().unwrap_or(0), Role::Variable);
        self.flush();
        let word = frame.machine_code.or_else(|| records().next().map(|record| ir.pointer(&raw const record.callee)));
        let (code, call) = (ir.load(I64, at(word.expect("the callee has a record"), 0)), self.pointer_to(frame.start));
        let [status] = ir.call_at(code, &[call, ir.int32(CALL_ENTRY)], [I64]);
        ir.only_if(ir.compare_with(IntCC::NotEqual, status, support::RETURNED), ir.cold_block(), || {
            let is_generator = self.callers.is_empty() && self.root.source.has(function_flags::GENERATOR);
            let flags = ir.int32(if is_generator { call_flags::GENERATOR } else { 0 });
            let arguments =
                [status, self.pointer_to(frame.start), self.pointer_to(caller), flags, ir.pointer(self.site())];
            self.go_on_at(ir.call(support::finish_call as *const (), &arguments, [I64])[0], 1, true);
        });
        records().fold(Types::NONE, |types, record| {
            let declared = record.source.result;
            let is_exact =
                !declared.admits_more && !declared.admitted.is_empty() && !record.source.has(function_flags::GENERATOR);
            types | if is_exact { declared.admitted } else { Types::PLAIN }
        })
    }

    fn call_native(&mut self, frame: &Activation, result: Option<usize>) -> Types {
        let (ir, caller) = (self.ir, self.state.running().clone());
        self.lend_receiver(frame);
        if frame.written == Stage::Unpushed {
            self.put(Step::Store64(frame.start.plus(offset_of!(Frame, instruction)), 0));
        }
        self.start_frame(None);
        let result = result.map_or(ir.int(0), |register| self.pointer_to(self.state.registers[register].spot));
        let arguments = [ir.pointer(self.site()), self.pointer_to(caller.start), self.pointer_to(frame.start), result];
        // A function's deprecation is raised in its caller.
        self.flush_with(caller);
        self.go_on_at(ir.call(support::call_native as *const (), &arguments, [I64])[0], 1, true);
        Types::ANY
    }

    fn should_inline(&self, record: &'static Record) -> bool {
        let active = self.callers.iter().chain([&self.at]).filter(|caller| std::ptr::eq(caller.record, record)).count();
        let spent: usize = self.inlined.iter().map(|record| run_instructions(record)).sum();
        record.sites[0].count() > 0
            && record.seen_flags.get() & call_flags::HAS_SYMBOL_TABLE == 0
            && may_inline(record)
            && active <= 1
            && self.callers.len() < DEEPEST_INLINING
            && run_instructions(record) <= MOST_RUN_IN_INLINED.min(INLINING_BUDGET.saturating_sub(spent))
    }

    fn inline(&mut self, record: &'static Record, result: Option<usize>) -> Option<()> {
        self.note_saving(8);
        self.inlined.push(record);
        self.start_frame(result);
        self.state.extend_frame(record.source.variables, Role::Variable);
        self.state.extend_frame(record.source.registers, Role::Temporary);
        let (caller, first_slot) = (self.at, self.state.running().first_slot());
        let edges = std::mem::replace(&mut self.edges, record.sites.iter().map(|_| Vec::new()).collect());
        let outer_returns = std::mem::take(&mut self.returns);
        self.callers.push(caller);
        self.at = Position { record, index: 0, first_slot };
        self.poll_in_inlined();
        self.go_forward(0);
        self.write_body();
        self.callers.pop();
        (self.at, self.edges) = (caller, edges);
        for edge in std::mem::replace(&mut self.returns, outer_returns) {
            self.resume(edge);
            self.go_on();
        }
        Some(())
    }
}
