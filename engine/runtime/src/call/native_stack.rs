//! The native stacks that the engine runs on: the request's, and one for each fiber.
//!
//! A stack starts as long as php's, which is what C code may count on. The engine's own recursions call
//! [`check_native_stack`], which lengthens it, so their larger frames do not make a program fail that php runs.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use howdah_heap::region::{Growth, Region};

use crate::diagnostics::{self, Diagnostic};
use crate::prelude::*;
use crate::{Global, HotGlobal};

const FIRST_DEPTH: usize = 256 << 10;

pub struct NativeStack {
    region: Region,
    /// What stays mapped beyond the deepest check, for the code that does not check.
    reserve: usize,
    /// Where its stack pointer was when it last stopped running.
    paused_at: Cell<usize>,
}

static RUNNING: Global<RefCell<Option<Rc<NativeStack>>>> = Global::new(RefCell::new(None));
/// The upper end of the stack that is running.
// SAFETY: only a request uses it, and those run on the engine's thread.
static BASE: HotGlobal<Cell<usize>> = unsafe { HotGlobal::new(Cell::new(0)) };
/// The lowest address that it may reach before it has to be lengthened.
// SAFETY: only a request uses it, and those run on the engine's thread.
static LIMIT: HotGlobal<Cell<usize>> = unsafe { HotGlobal::new(Cell::new(0)) };

impl NativeStack {
    /// A stack that may grow to `capacity` bytes, and always has `reserve` left.
    pub fn new(reserve: usize, capacity: usize) -> Option<Rc<Self>> {
        let region = Region::new(Growth::Down, reserve.checked_add(FIRST_DEPTH)?, reserve.checked_add(capacity)?)?;
        let paused_at = Cell::new(region.anchor() as usize);
        Some(Rc::new(Self { region, reserve, paused_at }))
    }

    /// All the addresses that it may come to have.
    pub fn bounds(&self) -> Range<usize> {
        let base = self.region.anchor() as usize;
        base - self.region.capacity()..base
    }

    /// The part that is in use while another stack is running.
    pub fn paused_part(&self) -> Range<usize> {
        self.paused_at.get()..self.bounds().end
    }

    fn limit(&self) -> usize {
        self.bounds().end - self.region.mapped() + self.reserve
    }

    /// Maps more of this stack, which must be the one that is running.
    fn grow_to(&self, size: usize) -> bool {
        let has_grown = self.region.grow_to(size);
        self.show_extent();
        LIMIT.set(self.limit());
        has_grown
    }

    /// Tells the extensions that check their own recursions how far they may go, which leaves room to throw.
    fn show_extent(&self) {
        const MARGIN: usize = 256 << 10;
        let base = self.bounds().end;
        crate::zend::EG.stack_base.set(base);
        crate::zend::EG.stack_limit.set(base - self.region.mapped() + MARGIN.min(self.reserve / 2));
    }

    /// Says that this stack is about to run, and gives the one that did.
    pub fn activate(self: Rc<Self>) -> Option<Rc<Self>> {
        BASE.set(self.bounds().end);
        self.show_extent();
        LIMIT.set(self.limit());
        RUNNING.replace(Some(self))
    }

    /// Runs `switch`, which leaves this stack for a while, so that [`paused_part`](Self::paused_part) has all that the
    /// callers hold.
    pub fn pausing<T>(&self, switch: impl FnOnce() -> T) -> T {
        with_registers_saved(|stack_pointer| {
            self.paused_at.set(stack_pointer);
            switch()
        })
    }
}

/// Gives back what a deep recursion has added to the running stack.
pub fn shorten() {
    if let Some(stack) =
        RUNNING.borrow().as_ref().filter(|stack| stack.bounds().end.wrapping_sub(stack_pointer()) < FIRST_DEPTH)
    {
        // SAFETY: the frames that are running lie within the first depth, and the reserve is kept too.
        unsafe { stack.region.forget_beyond(stack.reserve + FIRST_DEPTH) };
    }
}

/// Where the running stack starts.
pub fn base() -> usize {
    BASE.get()
}

/// Whether the address is on the stack that was activated last. The compiler, or an extension, may have switched to another.
pub fn is_running_at(address: usize) -> bool {
    RUNNING.borrow().as_ref().is_some_and(|stack| stack.bounds().contains(&address))
}

/// Runs `work` with the place where the part of the native stack that holds its callers' values ends.
///
/// The frames of `work` lie beyond that. A collector's are large, and their unset words would keep dead values alive.
#[inline(always)]
pub fn with_registers_saved<T, F: FnOnce(usize) -> T>(work: F) -> T {
    /// Pushes the callee-saved registers, which may hold the last pointer to something, and a word to align the stack.
    #[unsafe(naked)]
    unsafe extern "C-unwind" fn push_and_call(data: *mut (), work: unsafe extern "C-unwind" fn(*mut (), usize)) {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "push rbx; push rbp; push r12; push r13; push r14; push r15; push 0",
            ".cfi_adjust_cfa_offset 56",
            "mov rax, rsi; mov rsi, rsp; call rax",
            "add rsp, 56",
            ".cfi_adjust_cfa_offset -56",
            "ret",
            ".cfi_endproc",
        )
    }
    unsafe extern "C-unwind" fn run<T, F: FnOnce(usize) -> T>(data: *mut (), stack_pointer: usize) {
        // SAFETY: the data is the pair below.
        let (work, result) = unsafe { &mut *data.cast::<(Option<F>, Option<T>)>() };
        *result = work.take().map(|work| work(stack_pointer));
    }
    let mut data: (Option<F>, Option<T>) = (Some(work), None);
    // SAFETY: `run` gets the data that it expects.
    unsafe { push_and_call((&raw mut data).cast(), run::<T, F>) };
    data.1.expect("the work has run")
}

/// Clears so many words beyond the running frame, where later frames would otherwise find what earlier ones have left.
#[inline(never)]
pub fn wipe<const WORDS: usize>() {
    std::hint::black_box(&mut [0usize; WORDS]);
}

#[inline(always)]
fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: this only reads a register.
    unsafe { std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// Whether only the reserve is left.
#[inline(always)]
pub fn is_low() -> bool {
    stack_pointer() < LIMIT.get()
}

/// How much of the running stack is in use, and how much is left before the reserve.
#[inline(always)]
pub fn extent() -> (usize, usize) {
    (BASE.get().wrapping_sub(stack_pointer()), stack_pointer().saturating_sub(LIMIT.get()))
}

/// The word that machine code compares its stack pointer with.
pub fn limit() -> &'static Cell<usize> {
    &LIMIT
}

/// Lengthens the running stack for a recursion that can do without, unless that would take it beyond `most` bytes or beyond
/// an eighth of all that it may have. Says whether it has.
pub fn try_to_lengthen(most: usize) -> bool {
    let running = RUNNING.borrow().clone().filter(|stack| stack.bounds().contains(&stack_pointer()));
    running.is_some_and(|stack| {
        let depth = 2 * (stack.region.mapped() - stack.reserve);
        depth <= most.min((stack.region.capacity() - stack.reserve) / 8) && stack.grow_to(stack.reserve + depth)
    })
}

/// Makes room on the native stack, or ends the request. Every native recursion over user data must call it.
#[inline(always)]
pub fn check_native_stack() {
    if is_low() {
        lengthen();
    }
}

/// As [`check_native_stack`], for a recursion that can fail. Since 8.3, one that does not end is an `Error`.
#[inline(always)]
pub fn check_depth() -> PhpResult<()> {
    descend().map_err(too_deep)
}

/// As [`check_depth`], for a caller with an error of its own. It fails with the number of bytes that are allowed.
#[inline(always)]
pub fn descend() -> Result<(), usize> {
    if is_low() {
        if PHP >= Php::V8_3 {
            check_allowance()?;
        }
        lengthen();
    }
    Ok(())
}

#[cold]
fn too_deep(allowed: usize) -> Thrown {
    throw!(
        Error,
        "Maximum call stack size of {allowed} bytes (zend.max_allowed_stack_size - zend.reserved_stack_size) reached. Infinite recursion?"
    )
}

/// Fails if the stack is deeper than `zend.max_allowed_stack_size`. Where that is zero, the limit is at most a quarter
/// of all that the stack could have, which leaves the recursions that cannot throw room to finish.
#[cold]
#[inline(never)]
fn check_allowance() -> Result<(), usize> {
    const LEAST_RESERVED: i64 = 48 << 10;
    const MOST_BY_DEFAULT: usize = 32 << 20;
    let Some(stack) = RUNNING.borrow().clone().filter(|stack| stack.bounds().contains(&stack_pointer())) else {
        return Ok(());
    };
    let setting = |name| crate::ini::get(name).map_or(0, |size| crate::ini::parse_quantity(&size));
    let allowed = match usize::try_from(setting("zend.max_allowed_stack_size")) {
        Ok(0) => ((stack.region.capacity() - stack.reserve) / 4).min(MOST_BY_DEFAULT),
        Ok(size) => size.saturating_sub(setting("zend.reserved_stack_size").max(LEAST_RESERVED) as usize),
        Err(_) => return Ok(()),
    };
    if base() - stack_pointer() < allowed { Ok(()) } else { Err(allowed) }
}

#[cold]
#[inline(never)]
fn lengthen() {
    let Some(stack) = RUNNING.borrow().clone().filter(|stack| stack.bounds().contains(&stack_pointer())) else {
        return;
    };
    let (mapped, capacity) = (stack.region.mapped(), stack.region.capacity());
    if mapped < capacity && stack.grow_to((2 * mapped - stack.reserve).min(capacity)) {
        return;
    }
    // The report itself may call output handlers, for which the reserve is enough.
    LIMIT.set(0);
    let message = if mapped < capacity {
        text!("Out of memory (the system refused to lengthen the native stack beyond {mapped} bytes)")
    } else {
        s!(
            "Maximum call stack size reached: the native stack is full (fiber.stack_size sets it for a fiber). Infinite recursion?"
        )
    };
    diagnostics::report(Diagnostic { level: Level::ERROR, message, location: diagnostics::location() });
    LIMIT.set(stack.limit());
    diagnostics::bail_out()
}
