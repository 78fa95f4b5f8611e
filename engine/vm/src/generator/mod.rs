//! Generators: a frame in the heap that is resumed by a nested run of the interpreter.

mod class;
mod resume;

use std::cell::{Cell, RefCell};
use std::ptr::null;

pub use class::ClosedGeneratorException;
use howdah_runtime::bytecode::Opcode;
use howdah_runtime::call::stack;
use howdah_runtime::heap::{SPARE, explicit};
use howdah_runtime::iterate::Traversal;
use howdah_runtime::language::Traversable;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame, call_flags, function_flags};
use howdah_runtime::{Tag, hooks, memory, object};

use crate::instruction::{Next, Op};
use crate::{frames, handlers, unwind};
use howdah_runtime::language::Closure;

/// What `yield from` is drawing on.
#[derive(Clone, Default)]
enum Delegate {
    #[default]
    None,
    Array(Array, u32),
    /// With whether it has given a value yet.
    Traversal(Traversal, bool),
    Generator(Object),
}

/// The state of a `Generator` object.
pub struct Generator {
    /// Null once the generator has finished.
    frame: Cell<*const Frame>,
    /// Since 8.4, the function of a generator that has finished, and the closure of which that is a part.
    function: Cell<Option<&'static Function>>,
    closure: std::cell::OnceCell<Object>,
    pub(crate) value: Slot,
    pub(crate) key: Slot,
    /// Undefined unless the generator has returned.
    returned: Slot,
    largest_key: Cell<i64>,
    delegate: RefCell<Delegate>,
    /// The generators that this one was last seen to delegate to, outermost first, so that resuming needs no walk.
    path: RefCell<Vec<Object>>,
    /// The calls that were being prepared at the `yield`, as they stood on the stack, and where that was.
    frozen: RefCell<(Vec<[usize; 2]>, usize)>,
    is_running: Cell<bool>,
    is_at_first_yield: Cell<bool>,
    /// It began a `yield from` on behalf of an outer generator. In PHP, its own next step then goes nowhere.
    owes_first_value: Cell<bool>,
    /// It is being destroyed, and only runs its `finally` blocks.
    is_closing: Cell<bool>,
}

impl Default for Generator {
    fn default() -> Self {
        Self {
            frame: Cell::new(null()),
            function: Cell::new(None),
            closure: std::cell::OnceCell::new(),
            value: Slot::undefined(),
            key: Slot::undefined(),
            returned: Slot::undefined(),
            largest_key: Cell::new(-1),
            delegate: RefCell::default(),
            path: RefCell::default(),
            frozen: RefCell::default(),
            is_running: Cell::new(false),
            is_at_first_yield: Cell::new(false),
            owes_first_value: Cell::new(false),
            is_closing: Cell::new(false),
        }
    }
}

impl Generator {
    /// The frame, unless the generator has finished.
    pub fn frame(&self) -> Option<&'static Frame> {
        // SAFETY: the frame is freed only when the pointer is cleared.
        unsafe { self.frame.get().as_ref() }
    }

    /// Before 8.4, a generator that has finished has none.
    pub fn function(&self) -> Option<&'static Function> {
        self.frame().map(Frame::function).or(self.function.get())
    }

    /// The line that a generator's frame is at. Before 8.4, for one that has not started or is at a `yield`, that is where it
    /// will go on.
    pub fn line_of(frame: &'static Frame) -> u32 {
        let op = Op::saved_in(frame);
        let is_waiting = PHP < Php::V8_4
            && !Self::of_frame(frame).is_running.get()
            && matches!(op.instruction.opcode, Opcode::BeginGenerator | Opcode::Yield);
        if is_waiting { op.following().instruction.line } else { frame.line() }
    }

    #[inline(always)]
    pub(crate) fn of_frame(frame: &Frame) -> &'static Self {
        // SAFETY: a generator's frame points back at the object, which outlives it and whose state does not move.
        unsafe { &*std::ptr::from_ref(Self::of(&Object::lent(&*frame.generator.get()))) }
    }

    #[inline(always)]
    fn of(object: &Object) -> &Self {
        debug_assert!(object.class().is(Self::class()));
        // SAFETY: this is only asked of generators, whose class is final.
        unsafe { object::known_state(object) }.expect("a generator that is in use has not been freed")
    }

    /// Whether this is the frame of a generator that is not running.
    pub(crate) fn waits_in(frame: &Frame) -> bool {
        frame.has(call_flags::GENERATOR) && !Self::of_frame(frame).is_running.get()
    }

    pub(crate) fn may_yield(&self) -> bool {
        !self.is_closing.get()
    }

    /// Sets the current value and key. Releasing the old ones may leave an exception.
    #[inline(always)]
    pub(crate) fn produce(&self, key: Option<Value>, value: Value) {
        self.value.set(value);
        let key = key.unwrap_or_else(|| self.largest_key.get().wrapping_add(1).into());
        self.largest_key.update(|largest| largest.max(key.as_int().unwrap_or(largest)));
        self.key.set(key);
    }

    /// Frees the frame and all that it holds.
    fn close(&self) {
        // SAFETY: as for `frame`.
        let Some(frame) = (unsafe { self.frame.replace(null()).as_ref() }) else { return };
        if PHP >= Php::V8_4 {
            self.function.set(Some(frame.function()));
            if let Some(closure) = Closure::owning(frame.function()) {
                _ = self.closure.set(closure);
            }
        }
        drop(self.delegate.take());
        self.thaw(frame);
        unwind::abandon_pending_calls(frame);
        unwind::release_temporaries(frame, 0);
        frames::release(frame);
        // SAFETY: the frame is an allocation of its own, and nothing points at it any more.
        unsafe { explicit::free(std::ptr::from_ref(frame) as usize as *mut u8) };
    }

    /// Takes the frame's pending calls off the stack, where they would be overwritten.
    fn freeze(&self, frame: &Frame) {
        let Some(outermost) = frame.pending().and_then(|innermost| innermost.chain().last()) else { return };
        let start = std::ptr::from_ref(outermost) as usize;
        // SAFETY: the pending calls are the top of the stack.
        let words = unsafe {
            std::slice::from_raw_parts(start as *const [usize; 2], (EG.vm_stack_top.get() as usize - start) / 16)
        };
        self.frozen.replace((words.to_vec(), start));
        stack::pop(outermost);
    }

    /// Undoes [`freeze`](Self::freeze), at the present top of the stack.
    fn thaw(&self, frame: &Frame) {
        if frame.pending.get().is_null() {
            return;
        }
        let (words, old_start) = self.frozen.take();
        let start = EG.vm_stack_top.get();
        stack::set_top(start.cast(), words.len());
        // SAFETY: the stack has just been lengthened by that much.
        unsafe { start.cast::<[usize; 2]>().copy_from_nonoverlapping(words.as_ptr(), words.len()) };
        let mut link = &frame.pending;
        while !words.is_empty() && !link.get().is_null() {
            link.set((link.get() as usize - old_start + start as usize) as *const Frame);
            // SAFETY: the link now points at the call's new place.
            link = unsafe { &(*link.get()).previous };
        }
    }

    /// Stops the frame at the current instruction, and leaves the nested run.
    #[inline(always)]
    pub(crate) fn suspend(&self, frame: &'static Frame) -> Next {
        if frame.pending().is_some() {
            self.freeze(frame);
        }
        Next { instruction: None, frame }
    }
}

impl Drop for Generator {
    fn drop(&mut self) {
        // After a fatal error a frame may still count as running, and the stack that its calls were on is gone.
        if !self.is_running.get() && EG.active.get() {
            self.close();
        }
    }
}

pub fn begin_generator(op: Op) -> PhpResult<Next> {
    let frame = op.frame;
    if frame.result.get().is_null() {
        return Ok(frames::leave(frame));
    }
    let generator = object::with_default_state::<Generator>(Generator::class());
    let size = frames::size_in_bytes(frame.function(), frame.argument_count.get());
    let place = explicit::allocate(size + if memory::counts_exactly() { 0 } else { SPARE });
    explicit::adopt(place);
    // SAFETY: the allocation has the frame's size. The values move with it, so the old frame is popped unreleased.
    let moved = unsafe {
        place.copy_from_nonoverlapping(std::ptr::from_ref(frame) as usize as *const u8, size);
        &*place.cast::<Frame>()
    };
    if let Some(this) = frame.this().filter(|_| !frame.has(call_flags::RELEASE_THIS)) {
        stack::give_this(moved, this.clone());
    }
    moved.info.update(|info| info & !call_flags::CONSTRUCTING | call_flags::TOP | call_flags::GENERATOR);
    moved.generator.set(generator.as_raw());
    moved.previous.set(null());
    if !memory::counts_exactly() {
        // Stale words of the stack would be scanned with the frame, and often lead to the generator of a loop's last turn.
        moved.clear_unset_fields(false);
        moved.registers().iter().for_each(Slot::clear_unset_payload);
    }
    Generator::of(&generator).frame.set(moved);
    frames::store_result(frame, generator.into());
    EG.current_execute_data.set(frame.previous.get());
    stack::pop(frame);
    Ok(frames::return_to_caller(frame))
}

pub fn yield_value(op: Op) -> PhpResult<Next> {
    let generator = Generator::of_frame(op.frame);
    if !generator.may_yield() {
        return Err(throw!(Error, "Cannot yield from finally in a force-closed generator"));
    }
    let by_reference = op.frame.function().has(function_flags::RETURNS_REFERENCE);
    let value = if by_reference { handlers::outgoing_reference(op, "yielded") } else { op.a().value() };
    generator.produce(op.b().optional_value(), value);
    howdah_runtime::exception::check()?;
    op.give(Value::NULL)?;
    hooks::call_ends(op.frame, Some(&generator.value));
    Ok(generator.suspend(op.frame))
}

pub fn yield_from(op: Op) -> PhpResult<Next> {
    let (generator, source) = (Generator::of_frame(op.frame), op.a().value());
    if generator.is_closing.get() {
        return Err(throw!(Error, "Cannot use \"yield from\" in a force-closed generator"));
    }
    let delegate = match source.kind() {
        Kind::Array(array) => Delegate::Array(array.clone(), 0),
        Kind::Object(object) if let Some(inner) = object.state::<Generator>() => {
            if !inner.returned.is(Tag::Undefined) {
                return op.give_from(&inner.returned).map(|()| op.next());
            } else if inner.frame().is_none() {
                return Err(throw!(
                    Error,
                    "Generator passed to yield from was aborted without proper return and is unable to continue"
                ));
            } else if std::ptr::eq(Generator::of(&Generator::innermost(object)), generator) {
                return Err(throw!(Error, "Impossible to yield from the Generator being currently run"));
            }
            Delegate::Generator(object.clone())
        }
        Kind::Object(object) if object.is_a(Traversable::class()) => {
            let traversal = Traversal::new(object, false)?;
            traversal.rewind()?;
            Delegate::Traversal(traversal, false)
        }
        _ => return Err(throw!(Error, "Can use \"yield from\" only with arrays and Traversables")),
    };
    generator.delegate.replace(delegate);
    op.give(Value::NULL)?;
    hooks::call_ends(
        op.frame,
        Some(&generator.value).filter(|value| !value.is_undefined()).or(Some(&EG.uninitialized_zval)),
    );
    Ok(generator.suspend(op.frame))
}

/// Ends the generator whose frame this is, and leaves the nested run.
pub fn finish(frame: &'static Frame) -> Next {
    EG.current_execute_data.set(frame.previous.get());
    Generator::of_frame(frame).close();
    Next { instruction: None, frame }
}

pub fn finish_with(frame: &'static Frame, result: Value) -> Next {
    Generator::of_frame(frame).returned.set(result);
    finish(frame)
}
