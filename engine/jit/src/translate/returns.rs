//! Receiving arguments, checking declared types, and returning.

use howdah_runtime::Function;
use howdah_runtime::zend::Header;

use super::*;
use crate::facts::Admission;
use crate::source::Declared;
use crate::support::{self, values};

/// How many of the classes that have passed a check are compared without a call.
const MOST_INLINE_CLASSES: usize = 3;

/// A frame with one of these flags holds more than its variables, and is left to the interpreter.
const UNUSUAL_CALL: u32 = call_flags::EXTRA_ARGUMENTS | call_flags::HAS_SYMBOL_TABLE | call_flags::HAS_EXTRA_NAMED;

impl Translator<'_> {
    /// The value as a declared type takes it, which is guarded. Only an `int` is converted, to a float.
    pub fn conform(&mut self, value: &Value, declared: Declared) -> Option<Value> {
        // A profile does not tell `true` from `false`, and a type may allow only one of them.
        let is_half_admitted = value.types.meets(declared.admitted & Types::BOOL);
        let value = &if is_half_admitted {
            self.expect(value, declared.admitted | Types::ANY.without(Types::BOOL))
        } else {
            *value
        };
        let (ir, others) = (self.ir, value.types.without(declared.admitted));
        let is_this = value.hold == Hold::Borrowed(Lender::Register(self.state.running().first));
        if others.is_empty() || (declared.is_static && is_this) {
            return Some(*value);
        } else if others == Types::INT && value.is(Types::NUMBER) && declared.admitted.meets(Types::FLOAT) {
            return Some(Value::float(self.as_float(value)));
        } else if declared.is_static && value.is(Types::OBJECT) {
            let called = self.called_class()?;
            self.guard(ir.equal(self.class_of(value), called));
            return Some(*value);
        } else if others != Types::OBJECT || !declared.admits_more || declared.is_static {
            return None;
        }
        let (admission, passed) = (Admission::of(self.site()), ir.block());
        if !value.is(Types::OBJECT) {
            ir.go_on_if(ir.has_type(value, Types::OBJECT), passed);
        }
        let (class, known) = (self.class_of(value), admission.classes.iter().filter(|class| class.get() != 0).count());
        for word in &admission.classes[..known.clamp(1, MOST_INLINE_CLASSES)] {
            ir.go_on_unless(ir.equal(class, ir.word(word)), passed);
        }
        let (by_call, [bits, word]) = (ir.cold_block(), ir.words(value));
        ir.jump(by_call, &[]);
        ir.switch_to(by_call);
        self.guard(ir.ask(values::admits as *const (), &[ir.pointer(admission), bits, word], I8));
        ir.jump(passed, &[]);
        ir.switch_to(passed);
        Some(*value)
    }

    /// `Receive`, and the like for an argument that was passed and for a result.
    pub fn check_type(&mut self) -> Option<()> {
        let (Instruction { opcode, a, .. }, source) = (self.instruction(), &self.at.record.source);
        let declared =
            if opcode == Opcode::CheckReturn { source.result } else { source.parameters[source.register(a)?] };
        let (register, value) = (self.register(a)?, self.read(a, self.seen().a)?);
        let is_direct = self.value(register).is(Types::PLAIN);
        let conforming = self.conform(&value, declared)?;
        if conforming.types == Types::FLOAT && value.types != Types::FLOAT {
            is_direct.then(|| self.set(register, conforming))?;
        }
        Some(())
    }

    pub fn receive_optional(&mut self) -> Option<()> {
        let (ir, register) = (self.ir, self.register(self.instruction().a)?);
        let types = self.value(register).types.narrowed_to(self.seen().a.direct);
        if !types.meets(Types::UNDEFINED) {
            self.check_type()?;
            return self.go_on();
        }
        let is_omitted = ir.has_type(&self.load_type(register), Types::UNDEFINED);
        self.fork(is_omitted, [ir.block(), ir.block()], |this, is_omitted| {
            let (value, types) = (
                this.value(register),
                if is_omitted { Types::UNDEFINED } else { Types::VARIABLE.without(Types::UNDEFINED) },
            );
            this.state.registers[register].value = ir.narrowed(&value, types);
            this.or_delegate(|this| {
                if is_omitted {
                    let default = this.constant_of(this.only_fact()?)?;
                    this.set(register, default);
                } else {
                    this.check_type()?;
                }
                this.go_on()
            });
        });
        Some(())
    }

    pub fn return_value(&mut self) -> Option<()> {
        let (a, is_inlined) = (self.instruction().a, !self.callers.is_empty());
        let has_extras = self.root.seen_flags.get() & call_flags::EXTRA_ARGUMENTS != 0;
        if !is_inlined && (self.mode.is_exposed || has_extras || !self.root.source.returns_plainly()) {
            return None;
        }
        let value = if a == Operand::None { Value::of_types(Types::NULL) } else { self.read(a, self.seen().a)? };
        if is_inlined {
            self.return_from_inlined(a, value)
        } else {
            self.return_to_caller(a, value)
        }
        Some(())
    }

    /// The register of the returning frame whose count the result can take over.
    fn donor(&self, result: &Value) -> Option<usize> {
        let Hold::Borrowed(Lender::Register(register)) = result.hold else { return None };
        (register >= self.state.running().first_slot() && self.mode.elides_counts).then_some(register)
    }

    fn take_result(&mut self, operand: Operand, value: Value) -> Value {
        let value = self.take(operand, value);
        let Some(donor) = self.donor(&value) else { return value };
        let register = &mut self.state.registers[donor];
        (register.memory, register.value) = (register.outdated_memory(), Value::EMPTY);
        Value { hold: Hold::Owned, ..value }
    }

    /// Dooms what the running frame holds, in the order in which the interpreter releases it.
    fn doom_frame(&mut self) {
        let (first, slots) = (self.state.running().first, self.at.first_slot);
        let registers = (slots..slots + self.at.record.source.variables).chain([first, first + 1]);
        let is_container = |value: Value| value.types.meets(Types::CONTAINER);
        if registers.clone().map(|register| self.value(register)).any(|value| value.owns_count() && is_container(value))
        {
            // What dies with the frame must wait for the last variable that holds it, also if that has only borrowed it.
            for register in registers.clone() {
                let value = self.value(register);
                let outlives = matches!(value.hold, Hold::Borrowed(Lender::Register(lender)) if lender < first);
                if is_container(value) && !outlives {
                    self.own(register);
                }
            }
        }
        for register in registers {
            if self.value(register).owns_count() {
                let value = self.load(register);
                self.doom(value);
            }
        }
    }

    fn return_from_inlined(&mut self, operand: Operand, value: Value) {
        let Activation { first, call, flags, .. } = self.state.running().clone();
        if let Some((_, Some(result))) = call {
            let value = self.take_result(operand, value);
            self.set(result, value);
            if matches!(value.hold, Hold::Borrowed(Lender::Register(lender)) if lender >= first) {
                self.own(result);
            }
        } else {
            self.consume([operand]);
            self.release_doomed();
        }
        self.doom_frame();
        if flags & call_flags::CONSTRUCTING != 0 && self.doomed.iter().any(|value| value.types.meets(Types::CONTAINER))
        {
            self.constructed = Some(self.load_payload(first).bits());
        }
        self.unlink();
        self.pop_frame();
        let (callee, caller) = (self.at, self.callers.pop().expect("the function is inlined"));
        self.at = caller;
        self.release_doomed();
        self.constructed = None;
        self.callers.push(caller);
        self.at = callee;
        let edge = self.suspend();
        self.returns.push(edge);
    }

    fn return_to_caller(&mut self, operand: Operand, value: Value) {
        let (ir, frame) = (self.ir, self.frame);
        let flags = ir.load(I32, field!(frame, Frame.info));
        self.guard_not(ir.mask(flags, UNUSUAL_CALL));
        let (slot, unwanted, after) = (ir.load(I64, field!(frame, Frame.result)), ir.block(), ir.block());
        ir.go_on_if(slot, unwanted);
        let wanted = ir.current();

        // A result that nobody wants would die before the frame is left.
        ir.switch_to(unwanted);
        let is_owned = value.owns_count() || (value.may_be_counted() && self.donor(&value).is_some());
        if is_owned && value.types.meets(Types::CONTAINER) {
            self.if_counted(&value, |this| {
                this.guard_not(ir.equals(ir.load(I32, field!(value.bits(), Header.count)), 1))
            });
        }
        let value = self.take_result(operand, value);
        self.is_leaving = true;
        if value.owns_count() {
            self.release(&value, |_| {});
        }
        ir.jump(after, &[]);
        ir.switch_to(wanted);
        ir.store_value(at(slot, 0), &self.owned(value), None);
        ir.jump(after, &[]);

        ir.switch_to(after);
        self.doom_frame();
        ir.store(ir.address_of(&EG.current_execute_data), ir.load(I64, field!(frame, Frame.previous)));
        let (doomed, slow) = (std::mem::take(&mut self.doomed), ir.cold_block());
        doomed.iter().for_each(|value| self.release(value, |_| {}));
        if doomed.iter().any(|value| value.types.meets(Types::CONTAINER)) {
            ir.go_on_unless(self.has_exception(), slow);
        }
        self.release_header(flags, slow);
        self.is_leaving = false;
        ir.store(ir.address_of(&EG.vm_stack_top), frame);
        ir.return_with(ir.int(support::RETURNED));
        ir.switch_to(slow);
        ir.return_with(ir.call(support::finish_return as *const (), &[frame], [I64])[0]);
    }

    /// Releases the outermost frame's `$this` or closure, where that is only a decrement.
    fn release_header(&mut self, flags: Ssa, slow: Block) {
        let (ir, source) = (self.ir, &self.root.source);
        let (flag, held) = if source.has(function_flags::CLOSURE) {
            let function = ir.load(I64, field!(self.frame, Frame.function));
            (call_flags::CLOSURE, field!(function, Function.closure))
        } else if source.receiver() == Types::OBJECT {
            (call_flags::RELEASE_THIS, field!(self.frame, Frame.this))
        } else {
            return ir.go_on_unless(ir.mask(flags, call_flags::RELEASE_THIS | call_flags::CLOSURE), slow);
        };
        let holds = ir.mask(flags, call_flags::RELEASE_THIS | call_flags::CLOSURE);
        ir.only_if(holds, ir.block(), || {
            ir.go_on_if(ir.equals(holds, flag.into()), slow);
            self.decrement(ir.load(I64, held), true, slow);
        });
    }
}
