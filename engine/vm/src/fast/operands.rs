//! Reading operands whose modes are known when a handler is compiled.

use super::*;

// The modes, as const generics can take them.
pub const ABSENT: u8 = Mode::None as u8;
pub const CONSTANT: u8 = Mode::Constant as u8;
pub const VARIABLE: u8 = Mode::Variable as u8;
pub const TEMPORARY: u8 = Mode::Temporary as u8;
/// A constant that is an `int`, of which the first word of the cache has a copy.
pub const INTEGER: u8 = 0x10;
/// The mode is read from the instruction.
pub const ANY: u8 = 0x11;

/// An operand.
#[derive(Clone, Copy)]
pub struct Input {
    pub slot: &'static Slot,
    mode: u8,
    op: Op,
}

#[inline(always)]
fn input<const MODE: u8>(op: Op, number: u32, mode: Mode) -> Input {
    let mode = if MODE == ANY { mode as u8 } else { MODE };
    // The number of an absent operand is no offset, and even a slot that is never read must be aligned.
    let number = if MODE == ABSENT { 0 } else { number };
    let slot =
        if mode == CONSTANT || mode == INTEGER { op.instruction.literal(number) } else { register(op.frame, number) };
    Input { slot, mode, op }
}

#[inline(always)]
pub fn a<const MODE: u8>(op: Op) -> Input {
    input::<MODE>(op, op.instruction.a, op.instruction.a_mode)
}

#[inline(always)]
pub fn b<const MODE: u8>(op: Op) -> Input {
    input::<MODE>(op, op.instruction.b, op.instruction.b_mode)
}

#[inline(always)]
pub fn c<const MODE: u8>(op: Op) -> Input {
    input::<MODE>(op, op.instruction.c, op.instruction.c_mode)
}

pub fn first(instruction: &Instruction) -> (u32, Mode) {
    (instruction.a, instruction.a_mode)
}

pub fn second(instruction: &Instruction) -> (u32, Mode) {
    (instruction.b, instruction.b_mode)
}

/// The operand `b`, if it is a constant.
pub fn constant_b(instruction: &Instruction) -> Option<&'static Value> {
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    (instruction.b_mode == Mode::Constant).then(|| unsafe { instruction.literal(instruction.b).peek() })
}

/// The mode of `b` for a handler that takes [`INTEGER`].
pub fn integer_or_mode(instruction: &Instruction) -> u8 {
    let integer = constant_b(instruction).and_then(Value::as_int);
    integer.inspect(|&integer| instruction.cache[0].set(integer as usize)).map_or(instruction.b_mode as u8, |_| INTEGER)
}

/// Numbers need no releasing, so a handler that wants nothing else reads a temporary as it does a variable.
pub fn as_variable(mode: u8) -> u8 {
    if mode == TEMPORARY { VARIABLE } else { mode }
}

/// Whether a value is one that PHP code can see, as it is.
#[inline(always)]
pub fn is_plain(value: &Value) -> bool {
    (value.type_byte().wrapping_sub(1)) < Tag::Resource as u8
}

/// As [`is_plain`].
#[inline(always)]
pub fn holds_plain(slot: &Slot) -> bool {
    (slot.type_byte().wrapping_sub(1)) < Tag::Resource as u8
}

impl Input {
    /// The value as it is stored.
    #[inline(always)]
    pub fn get(self) -> &'static Value {
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        unsafe { self.slot.peek() }
    }

    /// Does not look through a reference.
    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        if self.mode == INTEGER { Some(self.op.instruction.cache[0].get() as i64) } else { self.get().as_int() }
    }

    /// The operand if it passes the test, or else the inside of a variable's reference if that does.
    #[inline(always)]
    fn passing(self, test: impl Fn(&Value) -> bool) -> Option<Self> {
        if test(self.get()) {
            return Some(self);
        }
        cold_path();
        let slot = self.get().as_reference().filter(|_| self.mode == VARIABLE)?.slot();
        // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
        test(unsafe { slot.peek() }).then_some(Self { slot, ..self })
    }

    /// The operand, if it has a value that [`is_plain`].
    #[inline(always)]
    pub fn plain(self) -> Option<Self> {
        self.passing(|value| self.mode == CONSTANT || self.mode == INTEGER || is_plain(value))
    }

    /// The value through a variable's reference. It may be undefined.
    #[inline(always)]
    pub fn peek(self) -> &'static Value {
        if self.mode == VARIABLE { self.get().plain() } else { self.get() }
    }

    #[inline(always)]
    pub fn array(self) -> Option<&'static Array> {
        self.passing(|value| value.is(Tag::Array))?.get().as_array()
    }

    #[inline(always)]
    pub fn string(self) -> Option<&'static Str> {
        self.passing(|value| value.is(Tag::Str))?.get().as_str()
    }

    /// An absent operand stands for `$this`.
    #[inline(always)]
    pub fn object(self) -> Option<&'static Object> {
        if self.mode == ABSENT {
            return self.op.frame.this();
        }
        self.passing(|value| value.is(Tag::Object))?.get().as_object()
    }

    #[inline(always)]
    pub fn is_absent(self) -> bool {
        self.mode == ABSENT
    }

    /// Whether consuming the operand means releasing something.
    #[inline(always)]
    pub fn is_owned(self) -> bool {
        self.mode == TEMPORARY && self.get().is_counted()
    }

    /// Takes the value, or a copy of it.
    #[inline(always)]
    pub fn consume(self) -> Value {
        if self.mode == TEMPORARY { self.slot.take() } else { self.get().clone_inline() }
    }

    /// Empties a temporary, and gives what has to be released.
    #[inline(always)]
    pub fn discard(self) -> Value {
        if self.mode == TEMPORARY { self.slot.take() } else { Value::NULL }
    }

    /// Empties a temporary that is not [owned](Self::is_owned).
    #[inline(always)]
    pub fn forget(self) {
        if self.mode == TEMPORARY {
            self.slot.forget();
        }
    }

    /// The slot that a target stands for, which may hold a reference.
    #[inline(always)]
    pub fn target(self) -> Option<&'static Slot> {
        match self.mode {
            VARIABLE => Some(self.slot),
            TEMPORARY => self.get().is(Tag::Indirect).then(|| self.slot.direct()),
            _ => None,
        }
    }

    /// The slot that a target stands for, through any reference that has no type.
    #[inline(always)]
    pub fn place(self) -> Option<&'static Slot> {
        untyped(self.target()?)
    }
}

/// The slot itself, or the one inside its reference unless that has a type.
#[inline(always)]
pub fn untyped(slot: &Slot) -> Option<&Slot> {
    // SAFETY: a fast handler runs no PHP code, and reads a slot before it writes to it.
    let Some(reference) = unsafe { slot.peek() }.as_reference() else { return Some(slot) };
    cold_path();
    (!reference.is_typed()).then(|| reference.slot())
}
