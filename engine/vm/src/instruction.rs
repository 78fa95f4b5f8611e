//! Threaded instructions, and how a handler reaches its operands.

use std::cell::Cell;
use std::ops::Deref;

use howdah_runtime::Tag;
use howdah_runtime::bytecode::{Access, Opcode, Purpose, SpecialClass};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Frame, call_flags, function_flags};
use howdah_runtime::{classes, exception};

/// Runs one instruction, or many, and says where to go on.
pub type Handler = fn(Op) -> Next;

/// What an operand is.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Mode {
    /// Zero, as `IS_UNUSED` is: extensions read that to learn whether their result is wanted.
    None,
    /// Its number is the distance in bytes from the instruction to a literal.
    Constant,
    /// Its number is the distance in bytes from the frame to a slot, as for a temporary.
    Variable,
    Temporary,
    Immediate,
}

/// An instruction. It starts as `zend_op` does, which is how the runtime finds its line and opcode.
#[repr(C)]
pub struct Instruction {
    pub handler: Cell<Handler>,
    pub a: u32,
    pub b: u32,
    pub dst: u32,
    /// For a jump, the distance in bytes to its target.
    pub x: u32,
    pub line: u32,
    pub opcode: Opcode,
    pub a_mode: Mode,
    pub b_mode: Mode,
    pub dst_mode: Mode,
    pub c: u32,
    pub c_mode: Mode,
    /// Whether `a` or `b` may be a temporary that has been lent its value without a count.
    pub borrows: Cell<bool>,
    /// Whether what is written to the handler or the cache now would be there in the next request.
    pub lasts: Cell<bool>,
    /// The inline cache. What it holds lasts for the request at least, and is kept alive by something else.
    pub cache: [Cell<usize>; 3],
}

impl Instruction {
    #[inline(always)]
    pub fn at_distance(&self, bytes: u32) -> &'static Self {
        // SAFETY: the linker makes distances that lead to instructions of the same function.
        unsafe { &*((std::ptr::from_ref(self) as usize).wrapping_add_signed(bytes as i32 as isize) as *const Self) }
    }

    /// The next instruction. Control never runs off the end, so there is one wherever this is asked.
    #[inline(always)]
    pub fn following(&self) -> &'static Self {
        self.at_distance(size_of::<Self>() as u32)
    }

    #[inline(always)]
    pub fn literal(&self, distance: u32) -> &'static Slot {
        // SAFETY: the linker puts the literals behind the instructions, in the same allocation.
        unsafe { &*((std::ptr::from_ref(self) as usize + distance as usize) as *const Slot) }
    }

    /// # Safety
    /// This word of the cache must be empty, or have been set to a `T` by [`remember`](Self::remember).
    #[inline(always)]
    pub unsafe fn cached<T>(&self, word: usize) -> Option<&'static T> {
        // SAFETY: that is the caller's promise.
        unsafe { (self.cache[word].get() as *const T).as_ref() }
    }

    /// Comes before the instruction is told anything that holds for this request only.
    #[inline(always)]
    pub fn edit(&self) {
        if self.lasts.get() {
            crate::residents::note_edit(self);
        }
    }

    /// Sets a word of the cache for this request.
    #[inline(always)]
    pub fn note(&self, word: usize, number: usize) {
        self.edit();
        self.cache[word].set(number);
    }

    #[inline(always)]
    pub fn remember<T>(&self, word: usize, item: &'static T) {
        self.note(word, std::ptr::from_ref(item) as usize);
    }

    /// Has `make` keep something for as long as the instruction lasts, and puts that in the cache.
    ///
    /// # Safety
    /// It must be made of nothing but the function's bytecode, literals and scope, and without running PHP code.
    pub unsafe fn derive<T>(&self, word: usize, make: impl FnOnce() -> &'static T) -> &'static T {
        // SAFETY: those of a resident instruction are resident.
        let item = unsafe { howdah_runtime::resident::building(self.lasts.get(), make) };
        self.cache[word].set(std::ptr::from_ref(item) as usize);
        item
    }

    /// Whether the first word of the cache is this class.
    #[inline(always)]
    pub fn knows(&self, class: &Class) -> bool {
        self.cache[0].get() == std::ptr::from_ref(class) as usize
    }
}

#[inline(always)]
pub fn register(frame: &Frame, offset: u32) -> &'static Slot {
    // SAFETY: the linker makes offsets of the function's own registers, and a handler only runs while its frame lives.
    unsafe { &*((std::ptr::from_ref(frame) as usize + offset as usize) as *const Slot) }
}

/// A frame that outlives the handler that is running.
#[inline(always)]
pub fn live(frame: &Frame) -> &'static Frame {
    // SAFETY: frames do not move, and the dispatch loop drops its pointer to one when that is popped.
    unsafe { &*std::ptr::from_ref(frame) }
}

/// Where execution goes on. Without an instruction, the loop returns to native code.
#[derive(Clone, Copy)]
pub struct Next {
    pub instruction: Option<&'static Instruction>,
    pub frame: &'static Frame,
}

/// An instruction in the frame that runs it.
#[derive(Clone, Copy)]
pub struct Op {
    pub instruction: &'static Instruction,
    pub frame: &'static Frame,
}

/// One operand of an [`Op`].
#[derive(Clone, Copy)]
pub struct Operand {
    op: Op,
    pub mode: Mode,
    pub number: u32,
}

/// A plain value that was read from an operand.
pub enum Read {
    Borrowed(&'static Value),
    Owned(Value),
}

impl Deref for Read {
    type Target = Value;

    #[inline(always)]
    fn deref(&self) -> &Value {
        match self {
            Self::Borrowed(value) => value,
            Self::Owned(value) => value,
        }
    }
}

impl Read {
    #[inline(always)]
    pub fn into_owned(self) -> Value {
        match self {
            Self::Borrowed(value) => value.clone(),
            Self::Owned(value) => value,
        }
    }
}

/// What is written to: a place, or a value that a temporary held.
pub struct Target {
    place: Option<&'static Slot>,
    held: Slot,
}

impl Target {
    #[inline(always)]
    pub fn slot(&self) -> &Slot {
        self.place.unwrap_or(&self.held)
    }

    /// Whether dropping the target frees what it holds, and any place within that.
    pub fn is_last_holder(&self) -> bool {
        self.held.is_counted() && self.held.holders() == Some(1)
    }
}

impl Operand {
    #[inline(always)]
    pub fn is_present(self) -> bool {
        self.mode != Mode::None
    }

    /// The literal or the register.
    #[inline(always)]
    pub fn slot(self) -> &'static Slot {
        if self.mode == Mode::Constant {
            self.op.instruction.literal(self.number)
        } else {
            register(self.op.frame, self.number)
        }
    }

    pub fn register_index(self) -> usize {
        (self.number as usize - size_of::<Frame>()) / size_of::<Slot>()
    }

    #[cold]
    pub fn warn_undefined(self) {
        let name = self.op.frame.function().body.and_then(|body| body.variables().get(self.register_index()));
        if let Some(name) = name.filter(|_| !exception::is_pending()) {
            raise!(WARNING, "Undefined variable ${}", howdah_runtime::variables::shown_name(name));
        }
    }

    /// Warns if the operand is a variable that is not set.
    #[inline(always)]
    pub fn check_defined(self) {
        if self.mode == Mode::Variable && self.slot().is_undefined() {
            self.warn_undefined();
        }
    }

    /// Reads the operand, consuming a temporary.
    #[inline]
    pub fn read(self) -> Read {
        self.check_defined();
        self.read_quietly()
    }

    #[inline(always)]
    pub fn read_quietly(self) -> Read {
        match self.mode {
            Mode::None => Read::Owned(Value::NULL),
            _ if !(Tag::Null..Tag::Reference).contains(&self.slot().tag()) => self.read_unusual(),
            Mode::Temporary => Read::Owned(self.slot().take()),
            // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
            _ => Read::Borrowed(unsafe { self.slot().peek() }),
        }
    }

    /// Reads what is no plain value.
    #[inline(never)]
    fn read_unusual(self) -> Read {
        match self.mode {
            Mode::Temporary if self.slot().is_undefined() => Read::Owned(self.slot().take()),
            Mode::Temporary => {
                let value = self.peek().clone();
                drop(self.slot().take());
                Read::Owned(value)
            }
            _ => Read::Borrowed(self.peek()),
        }
    }

    /// The plain value, without consuming anything or warning.
    #[inline(always)]
    pub fn peek(self) -> &'static Value {
        // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
        let value = unsafe { self.slot().direct().peek() }.plain();
        // SAFETY: nothing ever writes to this slot.
        if value.is_undefined() { unsafe { howdah_runtime::zend::EG.uninitialized_zval.peek() } } else { value }
    }

    #[inline]
    pub fn value(self) -> Value {
        self.read().into_owned()
    }

    pub fn optional_value(self) -> Option<Value> {
        self.is_present().then(|| self.value())
    }

    /// The operand as the name of a variable, a property or a constant.
    #[inline]
    pub fn name(self) -> PhpResult<Str> {
        self.read().to_str()
    }

    /// The operand as something to write to, consuming a temporary.
    #[inline]
    pub fn target(self) -> Target {
        let slot = self.slot();
        match self.mode {
            Mode::Variable => Target { place: Some(slot), held: Slot::undefined() },
            Mode::Temporary if slot.is(Tag::Indirect) => Target { place: Some(slot.direct()), held: Slot::undefined() },
            _ => Target {
                place: None,
                held: Slot::new(if self.mode == Mode::Constant { slot.get() } else { slot.take() }),
            },
        }
    }

    /// The operand as a class. A name is remembered in the first word of the cache.
    #[inline]
    pub fn class(self) -> PhpResult<&'static Class> {
        let (instruction, frame) = (self.op.instruction, self.op.frame);
        match self.mode {
            Mode::Immediate => classes::special_class(
                SpecialClass::from_number(self.number),
                frame.function().scope,
                frame.called_class(),
            ),
            // SAFETY: an instruction with a class operand keeps a class in this word.
            Mode::Constant => unsafe { instruction.cached(0) }
                .map_or_else(|| classes::require(&self.name()?).inspect(|class| instruction.remember(0, *class)), Ok),
            // SAFETY: a class temporary points at a class.
            _ => Ok(unsafe { &*self.slot().take().address() }),
        }
    }
}

impl Op {
    #[inline(always)]
    pub fn a(self) -> Operand {
        Operand { op: self, mode: self.instruction.a_mode, number: self.instruction.a }
    }

    #[inline(always)]
    pub fn b(self) -> Operand {
        Operand { op: self, mode: self.instruction.b_mode, number: self.instruction.b }
    }

    #[inline(always)]
    pub fn c(self) -> Operand {
        Operand { op: self, mode: self.instruction.c_mode, number: self.instruction.c }
    }

    #[inline(always)]
    pub fn x(self) -> u32 {
        self.instruction.x
    }

    /// Whether `x` has one of these bits.
    #[inline(always)]
    pub fn has(self, bits: u32) -> bool {
        self.x() & bits != 0
    }

    #[inline(always)]
    pub fn dst(self) -> Option<&'static Slot> {
        (self.instruction.dst_mode != Mode::None).then(|| register(self.frame, self.instruction.dst))
    }

    /// Stores the result, if it is wanted.
    #[inline(always)]
    pub fn give(self, result: impl Into<Value>) -> PhpResult<()> {
        self.dst().into_iter().zip([result.into()]).for_each(|(dst, result)| dst.init(result));
        Ok(())
    }

    /// Stores a copy of a plain value as the result, if one is wanted.
    #[inline(always)]
    pub fn give_copy(self, result: &Value) -> PhpResult<()> {
        self.dst()
            .into_iter()
            .for_each(|dst| dst.init(if result.is_undefined() { Value::NULL } else { result.into() }));
        Ok(())
    }

    /// As [`give_copy`](Self::give_copy).
    #[inline(always)]
    pub fn give_from(self, slot: &Slot) -> PhpResult<()> {
        // SAFETY: the value is only cloned.
        self.give_copy(unsafe { slot.peek() })
    }

    /// Gives a place within `container`, or a copy of its value if the container is about to go.
    #[inline]
    pub fn give_place(self, place: &Slot, container: &Target) -> PhpResult<()> {
        // SAFETY: the next instruction uses the place up, before any PHP code runs.
        self.give(if container.is_last_holder() { place.get() } else { unsafe { Value::indirect(place) } })
    }

    /// Gives what an `Isset*` instruction asks about a value.
    pub fn give_isset(self, value: Option<&Value>) -> PhpResult<()> {
        let wants_empty = self.has(howdah_runtime::bytecode::x::EMPTY);
        self.give(if wants_empty {
            !value.is_some_and(Value::to_bool)
        } else {
            value.is_some_and(|value| !value.is_null())
        })
    }

    /// The access of a fetch, with `Argument` resolved.
    #[inline]
    pub fn access(self) -> Access {
        match Access::from_number(self.x() & 0xf) {
            Access::Argument if self.pending().has(call_flags::SEND_BY_REFERENCE) => Access::Write,
            Access::Argument => Access::Read,
            access => access,
        }
    }

    pub fn purpose(self) -> Purpose {
        Purpose::from_number(self.x() >> 4 & 0xf)
    }

    /// The innermost call that is being prepared.
    #[inline(always)]
    pub fn pending(self) -> &'static Frame {
        // SAFETY: the compiler puts the instructions that ask between a `Begin*` and its `Call`.
        unsafe { &*self.frame.pending.get() }
    }

    #[inline(always)]
    pub fn scope(self) -> Option<&'static Class> {
        self.frame.function().scope
    }

    #[inline(always)]
    pub fn is_strict(self) -> bool {
        self.frame.function().has(function_flags::STRICT_TYPES)
    }

    #[inline]
    pub fn this(self) -> PhpResult<&'static Object> {
        self.frame.this().ok_or_else(|| throw!(Error, "Using $this when not in object context"))
    }

    #[inline(always)]
    pub fn body(self) -> &'static howdah_runtime::zend::Body {
        self.frame.function().body.expect("a frame that runs instructions has a body")
    }

    /// Keeps something for the instruction's cache, for as long as its code lasts. Collectors take it for a root.
    pub fn keep<T>(self, item: T) -> &'static T {
        // SAFETY: only the instruction will point at it.
        self.body().unit.owning(|| unsafe { howdah_runtime::memory::keep(false, item) })
    }

    #[inline(always)]
    pub fn to(self, instruction: &'static Instruction) -> Next {
        Next { instruction: Some(instruction), frame: self.frame }
    }

    #[inline(always)]
    pub fn next(self) -> Next {
        self.to(self.instruction.following())
    }

    #[inline(always)]
    pub fn following(self) -> Self {
        Self { instruction: self.instruction.following(), ..self }
    }

    #[inline(always)]
    pub fn at_distance(self, bytes: u32) -> Self {
        Self { instruction: self.instruction.at_distance(bytes), ..self }
    }

    /// Takes a count on what has been lent to the instruction.
    #[inline(never)]
    pub fn own_operands(self) {
        let temporaries = [self.a(), self.b()].into_iter().filter(|operand| operand.mode == Mode::Temporary);
        for slot in temporaries.map(Operand::slot).filter(|slot| !slot.is_counted()) {
            // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
            match unsafe { slot.peek() }.kind() {
                Kind::Str(text) => slot.init(text.into()),
                Kind::Array(array) => slot.init(array.into()),
                Kind::Object(object) => slot.init(object.into()),
                Kind::Resource(resource) => slot.init(resource.into()),
                _ => {}
            }
            // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
            howdah_runtime::observe::retract_elision(unsafe { slot.peek() });
        }
    }

    /// Goes to the instruction's label if `taken`, and else on.
    #[inline]
    pub fn branch(self, taken: bool) -> PhpResult<Next> {
        if !taken {
            return Ok(self.next());
        }
        if self.x() as i32 <= 0 {
            crate::dispatch::safe_point();
        }
        Ok(self.to(self.instruction.at_distance(self.x())))
    }

    /// The instruction's place in its function.
    pub fn index(self) -> u32 {
        ((std::ptr::from_ref(self.instruction) as usize - self.body().code.get() as usize) / size_of::<Instruction>())
            as u32
    }

    /// The instruction with this place in the same function.
    pub fn at_index(self, index: u32) -> Next {
        self.to(self
            .instruction
            .at_distance(index.wrapping_sub(self.index()).wrapping_mul(size_of::<Instruction>() as u32)))
    }

    /// The instruction that a user's frame has saved.
    #[inline(always)]
    pub fn saved_in(frame: &Frame) -> Self {
        // SAFETY: a frame that has started has saved an instruction.
        Self { instruction: unsafe { &*frame.instruction.get().cast() }, frame: live(frame) }
    }

    #[inline(always)]
    pub fn save(self) {
        self.frame.instruction.set(std::ptr::from_ref(self.instruction).cast());
    }
}
