//! The frames as the translator knows them at one point of the code.
//!
//! Their memory lags behind. A register's value may be only in the processor, and the frame of a call that is being prepared,
//! or that is inlined, may not have been pushed. [`Translator::flush`] catches up, before anything else can look.

use std::mem::offset_of;
use std::rc::Rc;

use howdah_runtime::zend::{EG, Frame, call_flags};

use super::exits::Checkpoint;
use super::*;
use crate::facts::Callee;
use crate::support::Step;

pub const SLOT: usize = size_of::<howdah_runtime::Slot>();

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Variable,
    /// A parameter of the outermost frame. Its slot is kept current, since a destructor's backtrace may show it.
    Parameter,
    /// A variable that other code may read and write. Its slot is kept current.
    Exposed,
    Temporary,
    /// The frame's `$this`, or its called class. This and the next are in the header, and have no slot.
    This,
    /// The closure that the frame holds. It is never current, since the header only leads to it.
    Closure,
}

/// What a register's slot holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Memory {
    Current,
    /// An old value that points at nothing, and its type word if that is known.
    Stale(Option<u32>),
    /// What nobody may see.
    Garbage,
}

#[derive(Clone, Copy)]
pub struct Register {
    pub value: Value,
    pub memory: Memory,
    pub role: Role,
    pub spot: Spot,
}

impl Register {
    /// What the slot holds once the register has another value.
    pub fn outdated_memory(&self) -> Memory {
        match self.memory {
            Memory::Current if self.value.is(Types::IMMEDIATE | Types::PLACE) => Memory::Stale(self.value.fixed_word()),
            Memory::Current => Memory::Garbage,
            memory => memory,
        }
    }

    pub fn has_slot(&self) -> bool {
        !matches!(self.role, Role::This | Role::Closure)
    }

    /// Takes the slot's word for it.
    pub fn forget(&mut self, types: Types) {
        (self.value, self.memory) = (Value::of_types(types), Memory::Current);
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Stage {
    Unpushed,
    Pending,
    Running,
}

#[derive(Clone, Copy)]
pub enum FunctionAt {
    Word(&'static Word),
    Computed(Ssa),
    Header,
}

/// A frame.
#[derive(Clone)]
pub struct Activation {
    /// The register of its `$this`. That of its closure follows, and then the slots.
    pub first: usize,
    pub start: Spot,
    /// How far its end is from [`Spot::Top`].
    pub end: usize,
    pub function: FunctionAt,
    /// What the function may be, and if that is one of several, the address of the word that has its machine code.
    pub callees: Rc<[&'static Callee]>,
    pub machine_code: Option<Ssa>,
    pub flags: u32,
    pub argument_count: u32,
    /// Once it runs, the instruction that has made the call, and the register for the result.
    pub call: Option<(&'static Site, Option<usize>)>,
    /// How far the memory has come.
    pub written: Stage,
}

impl Activation {
    pub fn is_running(&self) -> bool {
        self.call.is_some() || self.written == Stage::Running
    }

    pub fn first_slot(&self) -> usize {
        self.first + 2
    }

    pub fn slot(&self, index: usize) -> Spot {
        self.start.plus(size_of::<Frame>() + index * SLOT)
    }
}

#[derive(Clone, Default)]
pub struct State {
    /// From the outermost, in the order of the stack.
    pub frames: Vec<Activation>,
    pub registers: Vec<Register>,
    /// How many more calls are being prepared, of which the translator knows nothing. The memory is then current.
    pub opaque_calls: u32,
    pub checkpoint: Option<Checkpoint>,
}

impl State {
    /// The innermost frame that runs, among the first so many.
    fn running_among(&self, count: usize) -> usize {
        self.frames[..count].iter().rposition(Activation::is_running).unwrap_or(0)
    }

    pub fn running(&self) -> &Activation {
        &self.frames[self.running_among(self.frames.len())]
    }

    /// The innermost call that is being prepared, if the translator knows it.
    pub fn pending(&self) -> Option<&Activation> {
        self.frames.last().filter(|frame| self.opaque_calls == 0 && !frame.is_running())
    }

    /// Adds the registers that the last frame lacks, up to so many slots.
    pub fn extend_frame(&mut self, slots: usize, role: Role) {
        let frame = self.frames.last().expect("there is a frame");
        let value = if role == Role::Temporary { Value::EMPTY } else { Value::of_types(Types::UNDEFINED) };
        for index in self.registers.len() - frame.first_slot()..slots {
            self.registers.push(Register { value, memory: Memory::Garbage, role, spot: frame.slot(index) });
        }
    }
}

impl Translator<'_> {
    pub fn address(&self, spot: Spot) -> Address {
        match spot {
            Spot::Frame(offset) => at(self.frame, offset),
            Spot::Top(offset) => at(self.top, offset),
            Spot::Absolute(address) => self.ir.absolute(address),
        }
    }

    pub fn pointer_to(&self, spot: Spot) -> Ssa {
        self.ir.value_of(self.address(spot))
    }

    pub fn value(&self, register: usize) -> Value {
        self.state.registers[register].value
    }

    /// The register's value, with its type word loaded.
    pub fn load_type(&mut self, register: usize) -> Value {
        let Register { value, spot, .. } = self.state.registers[register];
        let word =
            value.word.unwrap_or_else(|| TypeWord::Computed(self.ir.load(I32, self.address(spot).plus(TYPE_WORD))));
        self.state.registers[register].value.word = Some(word);
        self.value(register)
    }

    pub fn load_payload(&mut self, register: usize) -> Value {
        let Register { value, spot, .. } = self.state.registers[register];
        if value.bits.is_none() && !value.is(Types::BARE) {
            self.state.registers[register].value.bits =
                Some(self.ir.load(payload_type(value.types), self.address(spot)));
        }
        self.value(register)
    }

    pub fn load(&mut self, register: usize) -> Value {
        self.load_type(register);
        self.load_payload(register)
    }

    /// Guards that a register has one of these types.
    pub fn expect_in(&mut self, register: usize, types: Types) {
        if !self.value(register).is(types) || types == Types::OBJECT {
            let value = self.load_type(register);
            self.state.registers[register].value = self.expect(&value, types);
        }
    }

    /// Gives a register a value. What it had must hold no count, or have been passed on.
    pub fn set(&mut self, register: usize, value: Value) {
        self.is_committed = true;
        let target = &mut self.state.registers[register];
        (target.memory, target.value) = (target.outdated_memory(), value);
        if matches!(target.role, Role::Parameter | Role::Exposed) {
            self.write(register);
        } else if !self.mode.elides_counts {
            self.own(register);
        }
    }

    /// Does a step now, or leaves it to the exit that is being written.
    pub fn put(&mut self, step: Step) {
        let ir = self.ir;
        let (to, value) = match (step, &mut self.exit_steps) {
            (_, Some(steps)) => return steps.push(step),
            (Step::Store32(to, number), _) => (to, ir.int32(number)),
            (Step::Store64(to, number), _) => (to, ir.int(number as i64)),
            (Step::StoreAddress(to, spot), _) => (to, self.pointer_to(spot)),
            (Step::StoreWord(to, word), _) => (to, ir.word(word)),
            (Step::Retain(_), _) => unreachable!("only an exit retains so"),
        };
        ir.store(self.address(to), value);
    }

    fn put_pointer(&mut self, to: Spot, spot: Option<Spot>) {
        self.put(spot.map_or(Step::Store64(to, 0), |spot| Step::StoreAddress(to, spot)));
    }

    /// Makes a register's slot one that may be seen, with this type word if one is given.
    pub fn make_presentable(&mut self, register: usize, word: Option<u32>) {
        let Register { spot, .. } = self.state.registers[register];
        match self.state.registers[register].outdated_memory() {
            Memory::Stale(old) if word.is_none() || old == word => {}
            _ => {
                self.put(Step::Store32(spot.plus(TYPE_WORD), word.unwrap_or(0)));
                self.state.registers[register].memory = Memory::Stale(word.or(Some(0)));
            }
        }
    }

    /// Brings a register's slot up to date.
    pub fn write(&mut self, register: usize) {
        let Register { value, memory, spot, .. } = self.state.registers[register];
        if memory == Memory::Current {
            return;
        } else if value.types.is_empty() {
            return self.make_presentable(register, None);
        } else if self.exit_steps.is_none() {
            self.own(register);
        }
        if !value.is(Types::BARE) {
            self.ir.store(self.address(spot), value.bits());
        }
        match value.fixed_word() {
            Some(word) if memory == Memory::Stale(Some(word)) => {}
            Some(word) => self.put(Step::Store32(spot.plus(TYPE_WORD), word)),
            None => self.ir.store(self.address(spot).plus(TYPE_WORD), self.ir.type_word(&value)),
        }
        if self.value(register).hold != Hold::Owned && value.may_be_counted() {
            self.put(Step::Retain(spot));
        }
        let target = &mut self.state.registers[register];
        (target.memory, target.value.hold) = (Memory::Current, Hold::Owned);
    }

    /// Makes the frames in memory what the interpreter would have, but for the innermost one's instruction.
    pub fn flush(&mut self) {
        self.flush_with(self.state.running().clone());
    }

    /// As [`flush`](Self::flush), with this as the frame that the engine takes to be running.
    pub fn flush_with(&mut self, running: Activation) {
        for register in 0..self.state.registers.len() {
            if self.state.registers[register].has_slot() {
                self.write(register);
            }
        }
        let before: Vec<_> = self.state.frames.iter().map(|frame| frame.written).collect();
        for (index, &stage) in before.iter().enumerate().skip(1) {
            if stage == Stage::Unpushed {
                self.write_header(index);
            }
            self.link(index);
        }
        if running.written != Stage::Running {
            self.put(Step::StoreAddress(Spot::of(&EG.current_execute_data), running.start));
        }
        if let (Some(Stage::Unpushed), Some(last)) = (before.last(), self.state.frames.last()) {
            self.put(Step::StoreAddress(Spot::of(&EG.vm_stack_top), Spot::Top(last.end)));
        }
    }

    fn write_header(&mut self, index: usize) {
        let Activation { first, start, function, mut flags, argument_count, .. } = self.state.frames[index];
        for (register, flag) in [(first, call_flags::RELEASE_THIS), (first + 1, call_flags::CLOSURE)] {
            self.own(register);
            flags |= if self.value(register).owns_count() { flag } else { 0 };
        }
        self.state.registers[first].memory = Memory::Current;
        match function {
            FunctionAt::Word(word) => self.put(Step::StoreWord(start.plus(offset_of!(Frame, function)), word)),
            FunctionAt::Computed(function) => {
                self.ir.store(self.address(start).plus(offset_of!(Frame, function)), function)
            }
            FunctionAt::Header => {}
        }
        let (this, spot) = (self.value(first), start.plus(offset_of!(Frame, this)));
        match self.ir.constant(this.bits()) {
            Some(number) => self.put(Step::Store64(spot, number as u64)),
            None => self.ir.store(self.address(spot), this.bits()),
        }
        self.put(Step::Store32(start.plus(offset_of!(Frame, info)), flags));
        self.put(Step::Store32(start.plus(offset_of!(Frame, argument_count)), argument_count));
        self.put_pointer(start.plus(offset_of!(Frame, pending)), None);
    }

    /// The frame that calls the one at this index, and the call which that was preparing before.
    fn surroundings(&self, index: usize) -> (Spot, Option<Spot>) {
        let (caller, before) = (self.state.running_among(index), &self.state.frames[index - 1]);
        (self.state.frames[caller].start, (!before.is_running()).then_some(before.start))
    }

    /// Puts a frame whose header is written on its caller's chain of pending calls, or makes it that one's callee.
    fn link(&mut self, index: usize) {
        let Activation { start, call, written, .. } = self.state.frames[index];
        let (caller, outer_call) = self.surroundings(index);
        match call {
            None if written == Stage::Unpushed => {
                self.put_pointer(start.plus(offset_of!(Frame, instruction)), None);
                self.put_pointer(start.plus(offset_of!(Frame, previous)), outer_call);
                self.put_pointer(caller.plus(offset_of!(Frame, pending)), Some(start));
                self.state.frames[index].written = Stage::Pending;
            }
            Some((site, result)) if written != Stage::Running => {
                if written == Stage::Pending {
                    self.put_pointer(caller.plus(offset_of!(Frame, pending)), outer_call);
                }
                let result = result.map(|register| self.state.registers[register].spot);
                self.put_pointer(start.plus(offset_of!(Frame, result)), result);
                self.put_pointer(start.plus(offset_of!(Frame, previous)), Some(caller));
                self.put(Step::StoreWord(caller.plus(offset_of!(Frame, instruction)), &site.instruction));
                self.state.frames[index].written = Stage::Running;
            }
            _ => {}
        }
    }

    /// Takes the last frame out of memory, as far as it has got there.
    pub fn unlink(&mut self) {
        let index = self.state.frames.len() - 1;
        let (Activation { start, written, .. }, (caller, outer_call)) =
            (&self.state.frames[index], self.surroundings(index));
        let start = *start;
        match written {
            Stage::Unpushed => return,
            Stage::Pending => self.put_pointer(caller.plus(offset_of!(Frame, pending)), outer_call),
            Stage::Running => self.put_pointer(Spot::of(&EG.current_execute_data), Some(caller)),
        }
        self.put_pointer(Spot::of(&EG.vm_stack_top), Some(start));
    }

    /// Forgets the last frame.
    pub fn pop_frame(&mut self) {
        self.is_committed = true;
        let frame = self.state.frames.pop().expect("there is a frame");
        self.state.registers.truncate(frame.first);
    }

    /// Tells a fatal error or a destructor which line is running. For an inlined frame that is not in memory, that is the
    /// line of its call.
    pub fn save_position(&mut self) {
        let frames = &self.state.frames;
        let visible = frames.iter().rposition(|frame| frame.written == Stage::Running).unwrap_or(0);
        let site = frames[visible + 1..].iter().find_map(|frame| frame.call).map_or(self.site(), |call| call.0);
        let effects = self.ir.effects.get();
        self.put(Step::StoreWord(frames[visible].start.plus(offset_of!(Frame, instruction)), &site.instruction));
        self.ir.effects.set(effects);
    }

    /// After PHP code may have run, forgets what that may have changed.
    pub fn forget_exposed(&mut self) {
        for register in self.state.registers.iter_mut().filter(|register| register.role == Role::Exposed) {
            register.forget(Types::VARIABLE);
        }
    }

    /// After a call, reads everything from the frames again, which is cheaper than saving it a second time.
    pub fn reload_all(&mut self) {
        self.forget_exposed();
        let is_reloaded = |register: &&mut Register| register.memory == Memory::Current;
        for Register { value, .. } in self.state.registers.iter_mut().filter(is_reloaded) {
            value.bits = value.bits.filter(|&bits| self.ir.constant(bits).is_some());
            value.word = value.fixed_word().map(TypeWord::Fixed);
            if matches!(value.known, Known::Truth(_) | Known::Byte(_)) {
                value.known = Known::Nothing;
            }
        }
    }
}
