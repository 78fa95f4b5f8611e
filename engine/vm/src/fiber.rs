//! Fibers, each with a native stack and a stack of frames of its own, and the stack that a request runs on.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::ptr::null;

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, CoroutineResult, Yielder};
use howdah_runtime::builtin::Forwarded;
use howdah_runtime::call::stack::VmStack;
use howdah_runtime::exception::{self, Unwinding};
use howdah_runtime::prelude::*;
use howdah_runtime::tracing::Tracer;
use howdah_runtime::zend::{EG, Frame};
use howdah_runtime::{Global, call, collect, ini, request, store};

const REQUEST_STACK: usize = 256 << 20;
const FIBER_STACK: usize = 2 << 20;
const SMALLEST_FIBER_STACK: usize = 8 << 10;
const FIBER_FRAMES: usize = 256 << 20;
/// What is kept free at the end of a native stack, for the code that does not check.
const RESERVE: usize = 128 << 10;

/// Runs the engine on a large stack of known bounds, which the recursion limit and the collector need.
pub fn on_own_stack<T>(work: impl FnOnce() -> T) -> T {
    let stack = [REQUEST_STACK, REQUEST_STACK / 32].into_iter().find_map(|size| DefaultStack::new(size).ok());
    let stack = stack.expect("the system gives no address space for the stack");
    call::replace_native_stack_limit(stack.limit().get() + 8 * RESERVE);
    collect::replace_stack_base(stack.base().get());
    corosensei::on_stack(stack, work)
}

/// What passes between a fiber and its resumer: a value, or an exception to throw.
type Transfer = Result<Value, Object>;
type Routine = Coroutine<Transfer, Transfer, Transfer, DefaultStack>;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    #[default]
    New,
    Running,
    Suspended,
    Returned,
    Threw,
}

/// The state of a `Fiber` object.
#[derive(Default)]
pub struct Fiber {
    callback: RefCell<Option<Callable>>,
    status: Cell<Status>,
    routine: RefCell<Option<Routine>>,
    frames: RefCell<Option<VmStack>>,
    yielder: Cell<*const Yielder<Transfer, Transfer>>,
    /// The bounds of the native stack.
    bounds: Cell<(usize, usize)>,
    /// While it is suspended, the call of `Fiber::suspend`, the frame at its bottom and the error level.
    top_frame: Cell<*const Frame>,
    bottom_frame: Cell<*const Frame>,
    error_level: Cell<i32>,
    returned: RefCell<Value>,
    is_closing: Cell<bool>,
}

/// The ID of the fiber that is running, or zero.
static CURRENT: Global<Cell<u32>> = Global::new(Cell::new(0));
static SWITCHING_IS_BLOCKED: Global<Cell<bool>> = Global::new(Cell::new(false));
/// The used parts of the native stacks that are not running.
static PAUSED_STACKS: RequestLocal<RefCell<Vec<Range<usize>>>> = RequestLocal::new();
/// The IDs of the fibers that have a stack of frames.
static STARTED: RequestLocal<RefCell<Vec<u32>>> = RequestLocal::new();

/// Runs `work`, which interrupts other code at a point where that cannot be left, with fibers unable to switch.
pub fn without_switching(work: impl FnOnce()) {
    let outer = SWITCHING_IS_BLOCKED.replace(true);
    work();
    SWITCHING_IS_BLOCKED.set(outer);
}

pub fn mark_stacks(tracer: &mut Tracer) {
    // SAFETY: a stack is on the list only while it exists.
    PAUSED_STACKS.borrow().iter().for_each(|stack| unsafe { collect::mark_range(tracer, stack.clone()) });
    for fiber in STARTED.borrow().iter().filter_map(|&id| store::peek(id)) {
        Fiber::of(&fiber).frames.borrow().iter().for_each(|frames| collect::mark_vm_stack(tracer, frames));
    }
}

/// Restores what a switch of stacks changes, also when a fatal error unwinds through it.
struct Paused {
    stack: Range<usize>,
    limit: usize,
    frame: *const Frame,
}

impl Paused {
    #[inline(never)]
    fn here() -> Self {
        // The switch itself saves registers a little below this frame.
        let marker = 0u8;
        let stack = (&raw const marker as usize - 2048)..collect::replace_stack_base(0);
        PAUSED_STACKS.borrow_mut().push(stack.clone());
        Self { stack, limit: call::replace_native_stack_limit(0), frame: EG.current_execute_data.get() }
    }
}

impl Drop for Paused {
    fn drop(&mut self) {
        let mut stacks = PAUSED_STACKS.borrow_mut();
        stacks.iter().rposition(|stack| *stack == self.stack).map(|index| stacks.swap_remove(index));
        collect::replace_stack_base(self.stack.end);
        call::replace_native_stack_limit(self.limit);
        EG.current_execute_data.set(self.frame);
    }
}

/// Makes a fiber the current one, and its stack of frames the active one, until it is dropped.
struct Entered {
    outer: u32,
}

impl Entered {
    fn with_frames(id: u32, act: fn(&VmStack)) {
        match store::peek(id) {
            Some(fiber) => Fiber::of(&fiber).frames.borrow().iter().for_each(act),
            None => act(request::main_stack()),
        }
    }

    fn switch_to(id: u32) -> u32 {
        Self::with_frames(CURRENT.get(), VmStack::save);
        Self::with_frames(id, VmStack::activate);
        CURRENT.replace(id)
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        Self::switch_to(self.outer);
    }
}

fn receive(transfer: Transfer) -> PhpResult {
    transfer.map_err(exception::throw)
}

fn check_switchable() -> PhpResult<()> {
    if SWITCHING_IS_BLOCKED.get() || howdah_runtime::object::is_in_destructor() {
        return Err(throw!(FiberError, "Cannot switch fibers in current execution context"));
    }
    Ok(())
}

impl Fiber {
    fn of(object: &Object) -> &Self {
        object.state().expect("the object is a fiber")
    }

    /// The innermost frame of a fiber that is alive. If it has resumed another, that is the call which did so.
    pub fn innermost_frame(&self) -> Option<&Frame> {
        if self.status.get() == Status::Suspended {
            // SAFETY: the frames of a suspended fiber stay as they are.
            return unsafe { self.top_frame.get().as_ref() };
        }
        let is_bottom = |frame: &Frame| {
            STARTED
                .borrow()
                .iter()
                .filter_map(|&id| store::peek(id))
                .any(|fiber| std::ptr::eq(Self::of(&fiber).bottom_frame.get(), frame))
        };
        let above = EG.frame()?.chain().take_while(|frame| !std::ptr::eq(*frame, self.bottom_frame.get()));
        above.filter(|frame| is_bottom(frame)).last().map_or(EG.frame(), Frame::caller)
    }

    /// The calls within a fiber that is alive.
    pub fn backtrace(&self, options: howdah_runtime::backtrace::Options) -> Array {
        // SAFETY: the bottom frame lasts until the fiber ends.
        let bottom = self.is_alive().then(|| unsafe { self.bottom_frame.get().as_ref() }).flatten();
        let frames = self.innermost_frame().zip(bottom);
        frames.map_or_else(Array::new, |(top, bottom)| howdah_runtime::backtrace::capture_within(top, bottom, options))
    }

    pub fn callback(&self) -> Option<Callable> {
        self.callback.borrow().clone()
    }

    /// Whether it has started and not ended.
    pub fn is_alive(&self) -> bool {
        matches!(self.status.get(), Status::Running | Status::Suspended)
    }

    fn prepare(&self, this: &Object, arguments: Forwarded<'_>) -> PhpResult<()> {
        let callback = self.callback().ok_or_else(|| throw!(FiberError, "The fiber has not been constructed"))?;
        let size = ini::get("fiber.stack_size").map_or(FIBER_STACK, |size| ini::parse_quantity(&size) as usize);
        if size < SMALLEST_FIBER_STACK {
            return Err(throw!(
                Exception,
                "Fiber stack size is too small, it needs to be at least {SMALLEST_FIBER_STACK} bytes"
            ));
        }
        let stacks = DefaultStack::new(size.saturating_add(2 * RESERVE)).ok().zip(VmStack::new(FIBER_FRAMES));
        let (stack, frames) = stacks
            .ok_or_else(|| throw!(Exception, "Fiber stack allocate failed: {}", std::io::Error::last_os_error()))?;
        self.bounds.set((stack.limit().get(), stack.base().get()));
        self.frames.replace(Some(frames));
        self.error_level.set(
            ini::get("error_reporting").map_or(Level::ALL, |level| howdah_runtime::convert::str_to_int(&level) as i32),
        );
        STARTED.borrow_mut().push(this.id());
        let (id, positional, named) = (this.id(), arguments.positional.to_vec(), arguments.named);
        let body = move |yielder: &Yielder<Transfer, Transfer>, _| {
            store::peek(id).into_iter().for_each(|fiber| Self::of(&fiber).begin(yielder));
            callback
                .call_with(&positional, named.as_ref())
                .map(Value::into_plain)
                .or_else(|Thrown| exception::take().map_or(Ok(Value::NULL), Err))
        };
        self.routine.replace(Some(Coroutine::with_stack(stack, body)));
        Ok(())
    }

    fn begin(&self, yielder: &Yielder<Transfer, Transfer>) {
        self.yielder.set(yielder);
        call::replace_native_stack_limit(self.bounds.get().0 + RESERVE);
        collect::replace_stack_base(self.bounds.get().1);
        self.bottom_frame.set(EG.vm_stack_top.get().cast());
    }

    /// Runs the fiber until it suspends or ends.
    fn switch(&self, this: &Object, transfer: Transfer) -> PhpResult {
        let Some(mut routine) = self.routine.take() else { return Ok(Value::NULL) };
        // SAFETY: the frame at the bottom of a suspended fiber is live.
        unsafe { self.bottom_frame.get().as_ref() }
            .filter(|_| !self.is_closing.get())
            .into_iter()
            .for_each(|bottom| bottom.previous.set(EG.current_execute_data.get()));
        self.status.set(Status::Running);
        let level = EG.error_reporting.replace(self.error_level.get());
        let result = {
            let _switched = (Paused::here(), Entered { outer: Entered::switch_to(this.id()) });
            routine.resume(transfer)
        };
        self.error_level.set(EG.error_reporting.replace(level));
        match result {
            CoroutineResult::Yield(transfer) => {
                self.status.set(Status::Suspended);
                self.routine.replace(Some(routine));
                // SAFETY: as above.
                unsafe { &*self.bottom_frame.get() }.previous.set(null());
                receive(transfer)
            }
            CoroutineResult::Return(transfer) => {
                self.status.set(if transfer.is_ok() { Status::Returned } else { Status::Threw });
                STARTED.borrow_mut().retain(|&id| id != this.id());
                drop((self.frames.take(), self.callback.take()));
                if transfer.as_ref().is_err_and(|thrown| Unwinding::Destruction.is(thrown)) {
                    return Ok(Value::NULL);
                }
                self.returned.replace(receive(transfer)?);
                Ok(Value::NULL)
            }
        }
    }

    fn resume_with(&self, this: &Object, transfer: Transfer) -> PhpResult {
        check_switchable()?;
        if self.status.get() != Status::Suspended {
            return Err(throw!(FiberError, "Cannot resume a fiber that is not suspended"));
        }
        self.switch(this, transfer)
    }
}

impl Drop for Fiber {
    fn drop(&mut self) {
        if let Some(routine) = self.routine.get_mut() {
            // SAFETY: only a fatal error leaves a fiber suspended this long, and the request's heap is about to go.
            unsafe { routine.force_reset() };
            PAUSED_STACKS.borrow_mut().retain(|stack| stack.end != self.bounds.get().1);
        }
    }
}

impl NativeState for Fiber {
    fn trace(&self, trace: &mut Trace) {
        self.callback.borrow().iter().for_each(|callback| callback.trace(trace));
        trace.value(&self.returned.borrow());
        let is_suspended = self.status.get() == Status::Suspended;
        let Some(innermost) = is_suspended.then(|| self.innermost_frame()).flatten() else { return };
        // The body of the coroutine holds the callback too.
        self.callback.borrow().iter().for_each(|callback| callback.trace(trace));
        for frame in innermost.chain() {
            crate::frames::trace(frame, trace);
            frame
                .pending()
                .into_iter()
                .flat_map(Frame::chain)
                .for_each(|call| crate::frames::trace_arguments(call, trace));
        }
    }

    fn needs_destruction(&self) -> bool {
        self.status.get() == Status::Suspended
    }

    fn destruct(&self, this: &Object) {
        if self.needs_destruction() {
            self.is_closing.set(true);
            exception::set_aside(|| {
                Unwinding::Destruction.start();
                without_switching(|| drop(exception::take().map(|unwinding| self.switch(this, Err(unwinding)))));
            });
        }
    }
}

#[php_class(state, final, no_dynamic_properties, not_serializable)]
impl Fiber {
    fn __construct(&self, callback: Callable) -> PhpResult<()> {
        if self.status.get() != Status::New || self.callback.borrow().is_some() {
            return Err(throw!(FiberError, "Cannot call constructor twice"));
        }
        self.callback.replace(Some(callback));
        Ok(())
    }

    fn start(&self, this: &Object, args: Forwarded<'_>) -> PhpResult {
        check_switchable()?;
        if self.status.get() != Status::New {
            return Err(throw!(FiberError, "Cannot start a fiber that has already been started"));
        }
        self.prepare(this, args)?;
        self.switch(this, Ok(Value::NULL))
    }

    fn resume(&self, this: &Object, #[php(default = null)] value: &Value) -> PhpResult {
        self.resume_with(this, Ok(value.clone()))
    }

    fn get_return(&self) -> PhpResult {
        let why = match self.status.get() {
            Status::Returned => return Ok(self.returned.borrow().clone()),
            Status::New => "The fiber has not been started",
            Status::Threw => "The fiber threw an exception",
            _ if howdah_runtime::diagnostics::ended_fatally() => "The fiber exited with a fatal error",
            _ => "The fiber has not returned",
        };
        Err(throw!(FiberError, "Cannot get fiber return value: {why}"))
    }

    fn throw(&self, this: &Object, #[php(type = "Throwable")] exception: &Object) -> PhpResult {
        self.resume_with(this, Err(exception.clone()))
    }

    fn is_started(&self) -> bool {
        self.status.get() != Status::New
    }

    fn is_suspended(&self) -> bool {
        self.status.get() == Status::Suspended
    }

    fn is_running(&self) -> bool {
        self.status.get() == Status::Running
    }

    fn is_terminated(&self) -> bool {
        matches!(self.status.get(), Status::Returned | Status::Threw)
    }

    fn suspend(#[php(default = null)] value: &Value) -> PhpResult {
        let current =
            store::peek(CURRENT.get()).ok_or_else(|| throw!(FiberError, "Cannot suspend outside of a fiber"))?;
        let fiber = Self::of(&current);
        if fiber.is_closing.get() {
            return Err(throw!(FiberError, "Cannot suspend in a force-closed fiber"));
        }
        check_switchable()?;
        fiber.top_frame.set(EG.current_execute_data.get());
        let _paused = Paused::here();
        // SAFETY: the yielder lives at the bottom of the stack that is running.
        receive(unsafe { &*fiber.yielder.get() }.suspend(Ok(value.clone())))
    }

    #[php(returns = "?Fiber")]
    fn get_current() -> Option<Object> {
        store::get(CURRENT.get())
    }
}

#[php_class(final, extends = "Error")]
impl FiberError {
    fn __construct() -> PhpResult<()> {
        Err(throw!(Error, "The \"FiberError\" class is reserved for internal use and cannot be manually instantiated"))
    }
}
