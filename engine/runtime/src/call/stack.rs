//! The VM's stack of frames.
//!
//! A stack is one region that is mapped as it grows, so a frame never moves and the top one can always be lengthened.
//! `EG.vm_stack_end` is not its end but how far it has been charged to `memory_limit`.

use std::cell::{Cell, RefCell};
use std::ptr::{null, null_mut};
use std::rc::Rc;

use howdah_heap::blocks;
use howdah_heap::region::{Growth, PAGE, Region};

use super::Hold;
use crate::Global;
use crate::prelude::*;
use crate::zend::{EG, Frame, call_flags, function_flags};

/// The size of a frame's header in slots.
pub const HEADER_SLOTS: usize = size_of::<Frame>() / size_of::<Slot>();
/// What a stack may use before it is charged for.
const FREE: usize = 16 << 10;
const STEP: usize = 256 << 10;
/// What is mapped beyond the end. The fast handlers clear a few slots more than a frame has.
const SLACK: usize = PAGE;

/// The memory of one stack: the request's, or a fiber's.
pub struct VmStack {
    region: Rc<Region>,
    /// While another stack is in use, this one's top and charged end.
    saved: Cell<(*mut Slot, *mut Slot)>,
}

static ACTIVE: Global<RefCell<Option<Rc<Region>>>> = Global::new(RefCell::new(None));

impl VmStack {
    pub fn new(capacity: usize) -> Option<Self> {
        let stack = Self { region: Rc::new(Region::new(Growth::Up, FREE + SLACK, capacity)?), saved: Cell::default() };
        stack.empty();
        Some(stack)
    }

    fn base(&self) -> *mut Slot {
        self.region.anchor().cast()
    }

    /// Forgets the frames and the charge that a stack which is not active has.
    pub(crate) fn empty(&self) {
        self.saved.set((self.base(), self.base().wrapping_byte_add(FREE)));
    }

    /// Makes this the stack that frames are pushed on.
    pub fn activate(&self) {
        ACTIVE.replace(Some(Rc::clone(&self.region)));
        EG.vm_stack.set(self.base());
        EG.vm_stack_page_size.set(self.region.capacity());
        EG.vm_stack_top.set(self.saved.get().0);
        EG.vm_stack_end.set(self.saved.get().1);
    }

    /// Remembers the state of this stack, if it is the active one, before another is activated.
    pub fn save(&self) {
        if EG.vm_stack.get() == self.base() {
            self.saved.set((EG.vm_stack_top.get(), EG.vm_stack_end.get()));
        }
    }

    /// The part that is in use, as pairs of words.
    pub fn words(&self) -> impl Iterator<Item = [usize; 2]> {
        let top = if EG.vm_stack.get() == self.base() { EG.vm_stack_top.get() } else { self.saved.get().0 };
        let count = (top as usize - self.base() as usize) / size_of::<Slot>();
        // SAFETY: the region is mapped up to the top, and never shrinks.
        (0..count).map(|index| unsafe { self.base().add(index).cast::<[usize; 2]>().read() })
    }
}

impl Drop for VmStack {
    fn drop(&mut self) {
        blocks::discharge(self.saved.get().1 as usize - self.base() as usize - FREE);
    }
}

/// How many slots a call needs, its header included.
#[inline(always)]
pub fn frame_size(function: &Function, argument_count: u32) -> usize {
    let overlap = if function.is_user() { argument_count.min(function.parameter_count) } else { 0 };
    HEADER_SLOTS + (argument_count + function.frame_slots - overlap) as usize
}

/// Makes the top frame, which starts at `start`, this many slots long.
#[inline(always)]
pub fn set_top(start: *const Frame, slots: usize) {
    let top = start.cast::<Slot>().cast_mut().wrapping_add(slots);
    if top > EG.vm_stack_end.get() {
        grow(top);
    }
    EG.vm_stack_top.set(top);
}

#[cold]
fn grow(top: *mut Slot) {
    let region = ACTIVE.borrow().clone().expect("a request has a stack");
    while EG.vm_stack_end.get() < top {
        let needed = EG.vm_stack_end.get() as usize - region.anchor() as usize + STEP + SLACK;
        if needed > region.capacity() {
            fatal!("Maximum call stack size of {} bytes reached. Infinite recursion?", region.capacity());
        }
        if !region.grow_to(needed) {
            blocks::run_out(STEP);
        }
        blocks::charge(STEP);
        EG.vm_stack_end.update(|end| end.wrapping_byte_add(STEP));
    }
}

/// Pushes a frame whose arguments are undefined. It lasts until [`pop`].
#[inline(always)]
pub fn push(function: &'static Function, argument_count: u32, flags: u32) -> &'static Frame {
    let start = EG.vm_stack_top.get().cast::<Frame>();
    set_top(start, frame_size(function, argument_count));
    // SAFETY: the stack has just been lengthened to hold the frame.
    let frame = unsafe {
        start.write(Frame {
            instruction: Cell::new(null()),
            pending: Cell::new(null()),
            result: Cell::new(null()),
            function: Cell::new(function),
            this: Cell::new(null()),
            info: Cell::new(flags),
            argument_count: Cell::new(argument_count),
            previous: Cell::new(null()),
            symbol_table: Cell::new(null_mut()),
            generator: Cell::new(null()),
            extra_named: Cell::new(null_mut()),
        });
        &*start
    };
    frame.arguments().iter().for_each(Slot::forget);
    frame
}

/// Adds undefined arguments to the top frame until it has `count`.
pub fn extend_arguments(frame: &Frame, count: u32) {
    let old = frame.argument_count.get();
    if count > old {
        set_top(frame, frame_size(frame.function(), count));
        frame.argument_count.set(count);
        frame.arguments()[old as usize..].iter().for_each(Slot::forget);
    }
}

#[inline(always)]
pub fn pop(frame: &Frame) {
    EG.vm_stack_top.set(std::ptr::from_ref(frame) as usize as *mut Slot);
}

#[inline(always)]
pub fn give_this(frame: &Frame, this: Object) {
    frame.this.set(this.into_raw().cast());
    frame.add_flags(call_flags::HAS_THIS | call_flags::RELEASE_THIS);
}

/// Sets `$this` to an object that something else holds for the length of the call.
#[inline(always)]
pub fn lend_this(frame: &Frame, this: &Object) {
    frame.this.set(this.as_raw().cast());
    frame.add_flags(call_flags::HAS_THIS);
}

#[inline(always)]
pub fn give_called_class(frame: &Frame, class: Option<&'static Class>) {
    frame.this.set(class.map_or(null(), |class| std::ptr::from_ref(class).cast()));
}

/// Keeps the frame's function alive, if it is part of a closure or stands in for `__call`.
#[inline(always)]
pub fn hold_closure(frame: &Frame) {
    // SAFETY: whoever got hold of the function still holds its closure.
    if let Some(closure) = unsafe { frame.function().closure.get().as_ref() } {
        closure.header.retain();
        frame.add_flags(call_flags::CLOSURE);
    } else if Hold::is_needed_for(frame.function()) {
        std::mem::forget(Hold::on(frame.function()));
        frame.add_flags(call_flags::TRAMPOLINE);
    }
}

/// Takes the named arguments that match no parameter out of a frame.
pub fn take_extra_named(frame: &Frame) -> Option<Array> {
    let had = frame.info.replace(frame.info.get() & !call_flags::HAS_EXTRA_NAMED) & call_flags::HAS_EXTRA_NAMED != 0;
    // SAFETY: under that flag the frame held a count on the table.
    had.then(|| unsafe { Array::from_raw(frame.extra_named.get()) })
}

/// Releases what a frame's header holds: `$this`, the closure and the extra named arguments.
#[inline(always)]
pub fn release_header(frame: &Frame) {
    if frame.has(call_flags::CONSTRUCTING) && crate::exception::is_pending() {
        frame.this().into_iter().for_each(Object::skip_destructor);
    }
    if !frame.has(call_flags::RELEASE_THIS | call_flags::CLOSURE | call_flags::TRAMPOLINE | call_flags::HAS_EXTRA_NAMED)
    {
        return;
    }
    drop(take_extra_named(frame));
    let (info, closure) = (frame.info.get(), frame.function().closure.get());
    frame.info.set(info & !(call_flags::RELEASE_THIS | call_flags::CLOSURE | call_flags::TRAMPOLINE));
    // SAFETY: each flag says that the frame holds a count.
    unsafe {
        if info & call_flags::RELEASE_THIS != 0 {
            drop(Object::from_raw(frame.this.get().cast()));
        }
        if info & call_flags::CLOSURE != 0 {
            drop(Object::from_raw(closure));
        }
        if info & call_flags::TRAMPOLINE != 0 {
            Rc::decrement_strong_count(frame.function());
        }
    }
}

/// Releases and pops the top frame: a native function's that has run, or any that never will.
#[inline(always)]
pub fn abandon(frame: &Frame) {
    frame.arguments().iter().for_each(|argument| drop(argument.take()));
    release_header(frame);
    pop(frame);
}

/// Whether the frame stands in for a call that `__call` or `__callStatic` takes, and should not be seen.
pub fn is_hidden(frame: &Frame) -> bool {
    frame.function().has(function_flags::TRAMPOLINE) && !frame.function().is_user()
}
