//! What an instruction has met: the types of its operands, and the cases that it came to.

use howdah_runtime::bytecode::{Access, BinaryOp, Opcode};
use howdah_runtime::object::{self, Found};
use howdah_runtime::prelude::*;
use howdah_runtime::variables;
use howdah_runtime::zend::HashTable;
use howdah_vm::tier::{Mode, Op, Operand};

use crate::types::Types;

/// The types that were found in one slot.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Sight {
    /// In the slot itself.
    pub direct: Types,
    /// Where it points if it is a place, and else the same.
    pub stored: Types,
    /// The same, through any reference.
    pub plain: Types,
}

impl Sight {
    pub const fn only(types: Types) -> Self {
        Self { direct: types, stored: types, plain: types }
    }

    fn add(&mut self, slot: &Slot) {
        self.direct |= Types::of(slot);
        self.stored |= Types::of(slot.direct());
        self.plain |= Types::of(slot.direct().plain());
    }

    /// What to expect, which is any ordinary value if nothing has been seen.
    pub fn or_plain(self) -> Self {
        if self.direct.is_empty() { Self::only(Types::PLAIN) } else { self }
    }
}

/// The bits of [`Profile::cases`].
pub mod case {
    pub const PACKED: u8 = 1 << 0;
    pub const HASHED: u8 = 1 << 1;
    /// An element was not there.
    pub const MISSING: u8 = 1 << 2;
    /// What arithmetic on two `int`s gave.
    pub const INT_RESULT: u8 = 1 << 3;
    pub const FLOAT_RESULT: u8 = 1 << 4;
    /// It met something that machine code does not do, so the interpreter is to run it.
    pub const UNRULY: u8 = 1 << 5;
    /// A constant key was found at more than one position.
    pub const WANDERING: u8 = 1 << 6;
    /// It read a property of a `stdClass` object.
    pub const UNDECLARED: u8 = 1 << 7;
}

#[derive(Default)]
pub struct Profile {
    pub count: u32,
    pub seen: Seen,
    /// Where machine code can take over, the types of the frame's registers.
    pub registers: Vec<Types>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Seen {
    pub a: Sight,
    pub b: Sight,
    pub c: Sight,
    /// The element, the property or whatever else the operands lead to.
    pub found: Sight,
    pub cases: u8,
    /// Where a constant key was first found in its table.
    pub position: Option<u32>,
}

/// What an operand comes to, through a place and a reference.
fn plain(operand: Operand) -> Option<&'static Value> {
    let is_value = matches!(operand.mode, Mode::Constant | Mode::Variable | Mode::Temporary);
    is_value.then(|| operand.peek())
}

/// Whether a fetch only reads. Where an argument is passed by reference, the interpreter makes the fetches.
pub fn reads(x: u32) -> bool {
    matches!(Access::from_number(x & 0xf), Access::Read | Access::Quiet | Access::Argument)
}

/// The object in the first operand, which stands for `$this` if it is absent.
pub fn receiver(op: Op) -> Option<&'static Object> {
    if op.a().is_present() { plain(op.a())?.as_object() } else { op.frame.this() }
}

impl Profile {
    /// Adds what the instruction is about to meet, and says whether any of that is new.
    pub fn observe(&mut self, op: Op, is_resumable: bool) -> bool {
        let (before, mut is_new) = (self.seen, self.count == 1);
        self.seen.observe(op);
        if is_resumable {
            self.registers.resize(op.frame.registers().len(), Types::NONE);
            for (types, slot) in self.registers.iter_mut().zip(op.frame.registers()) {
                is_new |= !Types::of(slot).is_within(*types);
                *types |= Types::of(slot);
            }
        }
        is_new || self.seen != before
    }
}

impl Seen {
    pub fn has(self, cases: u8) -> bool {
        self.cases & cases != 0
    }

    fn observe(&mut self, op: Op) {
        use Opcode::*;
        let opcode = op.instruction.opcode;
        // A temporary that is freed, or about to be written, may hold a place that is no longer there.
        if opcode == Free && op.a().mode == Mode::Temporary {
            return self.a.direct |= Types::of(op.a().slot());
        }
        let is_written = matches!(opcode, ForeachNext | ForeachNextByReference) && op.b().mode == Mode::Temporary;
        for (sight, operand, is_read) in
            [(&mut self.a, op.a(), true), (&mut self.b, op.b(), !is_written), (&mut self.c, op.c(), true)]
        {
            if is_read && matches!(operand.mode, Mode::Variable | Mode::Temporary) {
                sight.add(operand.slot());
            }
        }
        let found = match opcode {
            FetchDim | FetchListElement | AssignDim | AssignDimOp | IssetDim => self.element(op),
            ForeachNext => plain(op.a()).and_then(Value::as_array).and_then(|array| {
                self.note_layout(array.zend());
                Some(array.zend().entry_from(op.a().slot().extra.get())?.2)
            }),
            FetchProperty | IssetProperty if let Some(slot) = undeclared_property(op) => {
                self.cases |= case::UNDECLARED;
                Some(slot)
            }
            FetchProperty | AssignProperty | AssignPropertyOp | IncDecProperty | IssetProperty => property(op),
            FetchStatic | IssetStatic | AssignStatic | AssignStaticOp | IncDecStatic
                if op.b().mode == Mode::Constant =>
            {
                // SAFETY: these instructions keep the property's slot in this word.
                unsafe { op.instruction.cached::<Slot>(2) }
            }
            FetchNamed => plain(op.a()).and_then(Value::as_str).and_then(|name| {
                let slot = variables::find(variables::globals(), name);
                self.cases |= if slot.is_none() { case::MISSING } else { 0 };
                slot
            }),
            BindStatic => op.frame.function().statics().get(op.instruction.b as usize),
            _ => None,
        };
        found.into_iter().for_each(|slot| self.found.add(slot));
        let (int, old) = (|operand| plain(operand)?.as_int(), || found?.plain().as_int());
        match opcode {
            Binary | AssignOp => self.note_result(op.x(), int(op.a()), int(op.b())),
            AssignDimOp | AssignPropertyOp | AssignStaticOp => self.note_result(op.x(), old(), int(op.c())),
            IncDec => self.note_result(op.x() & 1, int(op.a()), Some(1)),
            _ => {}
        }
    }

    fn note_layout(&mut self, table: &HashTable) {
        if table.used.get() > 0 {
            self.cases |= if table.is_packed() { case::PACKED } else { case::HASHED };
        }
    }

    fn element(&mut self, op: Op) -> Option<&'static Slot> {
        let container = plain(op.a())?;
        let Some(table) = container.as_array().map(Array::zend) else {
            self.cases |= if container.is_null() { case::MISSING } else { 0 };
            return None;
        };
        self.note_layout(table);
        let key = plain(op.b())?;
        let element = table.find(key.as_int().map(Key::Int).or_else(|| key.as_str().map(Key::normalized))?);
        self.cases |= if element.is_none() { case::MISSING } else { 0 };
        if let Some(slot) = element.filter(|_| op.b().mode == Mode::Constant && !table.is_packed()) {
            let position = table.position_of(slot);
            self.cases |= if *self.position.get_or_insert(position) == position { 0 } else { case::WANDERING };
        }
        element
    }

    fn note_result(&mut self, operator: u32, left: Option<i64>, right: Option<i64>) {
        let Some((left, right)) = left.zip(right) else { return };
        let exact = match BinaryOp::from_number(operator) {
            BinaryOp::Add => left.checked_add(right),
            BinaryOp::Subtract => left.checked_sub(right),
            BinaryOp::Multiply => left.checked_mul(right),
            BinaryOp::Divide => left.checked_rem(right).filter(|&rest| rest == 0),
            BinaryOp::Power => left.checked_mul(left),
            _ => return,
        };
        self.cases |= if exact.is_some() { case::INT_RESULT } else { case::FLOAT_RESULT };
    }
}

/// What the instruction is about to read from a `stdClass` object.
pub fn undeclared_property(op: Op) -> Option<&'static Slot> {
    let (object, name) = (receiver(op)?, plain(op.b())?.as_str()?);
    let is_read = op.instruction.opcode == Opcode::IssetProperty || reads(op.x());
    object::find_in_std_class(object, name, true).filter(|_| is_read)
}

fn property(op: Op) -> Option<&'static Slot> {
    let (object, name) = (receiver(op)?, plain(op.b())?.as_str()?);
    match object::find_property(object.class(), name, op.scope()) {
        Found::Declared(property) if !property.is_static() && !property.is_virtual() => {
            object.declared_slots().get(property.index())
        }
        _ => None,
    }
}
