//! Fibers, each with a native stack and a stack of frames of its own.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ptr::null;
use std::rc::{Rc, Weak};

use corosensei::{Coroutine, CoroutineResult, Yielder};
use howdah_runtime::builtin::Forwarded;
use howdah_runtime::call::native_stack::NativeStack;
use howdah_runtime::call::stack::VmStack;
use howdah_runtime::exception::{self, Unwinding};
use howdah_runtime::heap::trace::is_marked;
use howdah_runtime::prelude::*;
use howdah_runtime::tracing::Tracer;
use howdah_runtime::zend::{EG, Frame};
use howdah_runtime::{call, collect, diagnostics, hooks, ini, object, request, store};

use crate::fiber_twin::FiberFields;
use crate::stacks::{self, Switchable};

/// The default of `fiber.stack_size`.
const FIBER_STACK: usize = 2 << 20;
const SMALLEST_FIBER_STACK: usize = 8 << 10;
/// The least that is kept free at the end of a fiber's native stack, whatever that setting says.
const SMALLEST_RESERVE: usize = 256 << 10;
/// How many times that setting the stack may grow to, since our frames are larger than php's.
const GROWTH: usize = 16;
const FIBER_FRAMES: usize = 512 << 20;

/// What passes between a fiber and its resumer: a value, or an exception to throw.
type Transfer = Result<Value, Object>;
type Routine = Coroutine<Transfer, Transfer, Transfer, Switchable>;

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
    /// What `start` was given, by position and by name. The body of the coroutine holds them.
    arguments: RefCell<Weak<(Vec<Value>, Option<Array>)>>,
    status: Cell<Status>,
    routine: RefCell<Option<Routine>>,
    frames: RefCell<Option<VmStack>>,
    yielder: Cell<*const Yielder<Transfer, Transfer>>,
    native: RefCell<Option<Rc<NativeStack>>>,
    /// Its object's ID, once it has stacks.
    id: Cell<u32>,
    /// While it is suspended, the call of `Fiber::suspend`, the frame at its bottom and the error level.
    top_frame: Cell<*const Frame>,
    bottom_frame: Cell<*const Frame>,
    error_level: Cell<i32>,
    returned: RefCell<Value>,
    is_closing: Cell<bool>,
    has_bailed_out: Cell<bool>,
}

#[derive(Default)]
struct Fibers {
    /// The ID of the one that is running, or zero.
    current: Cell<u32>,
    /// The IDs of those that have stacks.
    started: RefCell<BTreeSet<u32>>,
    /// Those of them whose stacks the trace in progress has not scanned.
    unscanned: RefCell<Vec<u32>>,
}

static FIBERS: RequestLocal<Fibers> = RequestLocal::new();

pub fn mark_main_stack(tracer: &mut Tracer) {
    FIBERS.unscanned.replace(FIBERS.started.borrow().iter().copied().collect());
    if FIBERS.current.get() != 0 {
        // SAFETY: a stack that has been left for another is mapped from there up.
        unsafe { collect::mark_range(tracer, stacks::main().paused_part()) };
    }
}

/// A fiber's stacks are alive if it is. One that has resumed another is held by its own resumer.
pub fn mark_stacks_of_reached_fibers(tracer: &mut Tracer) -> bool {
    // SAFETY: no object is freed while this looks at it.
    let is_reached = |id: &mut u32| unsafe { store::peek(*id) }.is_some_and(|fiber| is_marked(fiber.as_raw().cast()));
    let reached: Vec<u32> = FIBERS.unscanned.borrow_mut().extract_if(.., is_reached).collect();
    // SAFETY: no object is freed while this looks at it.
    for object in reached.iter().filter_map(|&id| unsafe { store::peek(id) }) {
        let fiber = Fiber::of(&object);
        if let Some(frames) = &*fiber.frames.borrow() {
            collect::mark_vm_stack(tracer, frames);
        }
        if let Some(native) = fiber.native.borrow().as_ref().filter(|_| object.id() != FIBERS.current.get()) {
            // SAFETY: as above.
            unsafe { collect::mark_range(tracer, native.paused_part()) };
        }
    }
    !reached.is_empty()
}

/// The stacks of a fiber, or for zero the request's own.
#[inline(always)]
fn with_stacks<T>(id: u32, act: impl FnOnce(&VmStack, &Rc<NativeStack>) -> T) -> T {
    // SAFETY: no object is freed while this looks at it.
    let Some(object) = (unsafe { store::peek(id) }) else { return act(request::main_stack(), stacks::main()) };
    let (frames, native) = (Fiber::of(&object).frames.borrow(), Fiber::of(&object).native.borrow());
    let (frames, native) = frames.as_ref().zip(native.as_ref()).expect("a fiber that runs has stacks");
    act(frames, native)
}

/// Makes a fiber the current one until it is dropped, also when a fatal error unwinds through that.
struct Entered {
    outer: u32,
    frame: *const Frame,
}

impl Entered {
    fn switch_to(id: u32) -> u32 {
        let current = &FIBERS.current;
        with_stacks(current.get(), |frames, _| frames.save());
        with_stacks(id, |frames, native| {
            frames.activate();
            Rc::clone(native).activate();
        });
        current.replace(id)
    }

    fn new(id: u32) -> Self {
        Self { frame: EG.current_execute_data.get(), outer: Self::switch_to(id) }
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        Self::switch_to(self.outer);
        EG.current_execute_data.set(self.frame);
    }
}

/// Runs `switch`, which leaves the running stack.
fn pausing<T>(switch: impl FnOnce() -> T) -> T {
    let running = with_stacks(FIBERS.current.get(), |_, native| Rc::as_ptr(native));
    let bailout = EG.bailout.get();
    // SAFETY: a stack outlives the code that runs on it. A count taken here would never be given up if the fiber is dropped.
    let result = unsafe { &*running }.pausing(switch);
    EG.bailout.set(bailout);
    result
}

fn receive(transfer: Transfer) -> PhpResult {
    transfer.map_err(|thrown| {
        if Unwinding::Destruction.is(&thrown) || exception::is_exit(&thrown) {
            exception::rethrow(thrown)
        } else {
            exception::throw(thrown)
        }
    })
}

fn check_switchable() -> PhpResult<()> {
    if call::is_switching_blocked() || howdah_runtime::object::is_in_destructor() {
        return Err(throw!(FiberError, "Cannot switch fibers in current execution context"));
    }
    Ok(())
}

impl Fiber {
    fn of(object: &Object) -> &Self {
        debug_assert!(object.class().is(Self::class()));
        // SAFETY: this is only asked of fibers, whose class is final.
        unsafe { object::known_state(object) }.expect("a fiber that is in use has not been freed")
    }

    /// What extensions see of it, if there are any.
    fn fields(this: &Object) -> Option<&FiberFields> {
        // SAFETY: `created` has cleared them.
        hooks::IS_HOSTING.get().then(|| unsafe { &*object::suffix_of(this) })
    }

    /// The innermost frame of a fiber that is alive. If it has resumed another, that is the call which did so.
    pub fn innermost_frame(&self) -> Option<&Frame> {
        if self.status.get() == Status::Suspended {
            // SAFETY: the frames of a suspended fiber stay as they are.
            return unsafe { self.top_frame.get().as_ref() };
        }
        let is_bottom = |frame: &Frame| {
            (FIBERS.started.borrow())
                .iter()
                // SAFETY: no object is freed while this looks at it.
                .filter_map(|&id| unsafe { store::peek(id) })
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
        let stacks = NativeStack::new(size.max(SMALLEST_RESERVE), size.saturating_mul(GROWTH).min(1 << 30))
            .zip(VmStack::new(FIBER_FRAMES));
        let (stack, frames) = stacks
            .ok_or_else(|| throw!(Exception, "Fiber stack allocate failed: {}", std::io::Error::last_os_error()))?;
        self.native.replace(Some(Rc::clone(&stack)));
        self.frames.replace(Some(frames));
        self.error_level.set(
            ini::get("error_reporting").map_or(Level::ALL, |level| howdah_runtime::convert::str_to_int(&level) as i32),
        );
        self.id.set(this.id());
        FIBERS.started.borrow_mut().insert(this.id());
        let (id, arguments) = (this.id(), Rc::new((arguments.positional.to_vec(), arguments.named)));
        self.arguments.replace(Rc::downgrade(&arguments));
        let body = move |yielder: &Yielder<Transfer, Transfer>, _| {
            // SAFETY: no object is freed while this looks at it.
            unsafe { store::peek(id) }.into_iter().for_each(|fiber| Self::of(&fiber).begin(yielder));
            // A fatal error stops at the bottom of this stack, and starts anew on the resumer's.
            let Some(result) = diagnostics::catch_fatal(|| callback.call_with(&arguments.0, arguments.1.as_ref()))
            else {
                std::mem::forget((callback, arguments));
                if let Some(fiber) = store::get(id) {
                    Self::of(&fiber).has_bailed_out.set(true);
                }
                return Ok(Value::NULL);
            };
            result.map(Value::into_plain).or_else(|Thrown| exception::take().map_or(Ok(Value::NULL), Err))
        };
        if let Some(fields) = Self::fields(this) {
            fields.start(Self::class());
        }
        self.routine.replace(Some(Coroutine::with_stack(Switchable::new(stack), body)));
        Ok(())
    }

    fn begin(&self, yielder: &Yielder<Transfer, Transfer>) {
        self.yielder.set(yielder);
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
        let watched = Self::fields(this).map(|fields| (fields, fields.enter(this)));
        let result = pausing(|| {
            let _entered = Entered::new(this.id());
            routine.resume(transfer)
        });
        self.error_level.set(EG.error_reporting.replace(level));
        if let Some((fields, outer)) = watched {
            let ending = match &result {
                CoroutineResult::Yield(_) => None,
                _ if self.has_bailed_out.get() => Some(FiberFields::BAILED_OUT),
                CoroutineResult::Return(Err(thrown)) if !Unwinding::Destruction.is(thrown) => Some(FiberFields::THREW),
                CoroutineResult::Return(_) => Some(0),
            };
            fields.leave(outer, ending);
        }
        if self.has_bailed_out.get() {
            diagnostics::bail_out();
        }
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
                FIBERS.started.borrow_mut().remove(&self.id.take());
                drop((self.frames.take(), self.native.take(), self.callback.take()));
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
        }
        FIBERS.started.borrow_mut().remove(&self.id.get());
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
        if let Some((positional, named)) = self.arguments.borrow().upgrade().as_deref() {
            positional.iter().for_each(|argument| trace.value(argument));
            named.iter().for_each(|named| trace.array(named));
        }
        // A generator that only delegates to the running one is in the chain too, and reports its frame itself.
        for frame in innermost.chain().filter(|frame| !crate::generator::Generator::waits_in(frame)) {
            crate::frames::trace(frame, trace);
            frame
                .pending()
                .into_iter()
                .flat_map(Frame::chain)
                .for_each(|call| crate::frames::trace_arguments(call, trace));
        }
    }

    fn suffix_size(&self) -> usize {
        size_of::<FiberFields>()
    }

    fn created(&self, this: &Object) {
        // SAFETY: the object has that room, and zero is a value of each field.
        unsafe { object::suffix_of::<FiberFields>(this).write_bytes(0, 1) };
    }

    fn needs_destruction(&self) -> bool {
        self.status.get() == Status::Suspended
    }

    fn destruct(&self, this: &Object) {
        if self.needs_destruction() {
            self.is_closing.set(true);
            if let Some(fields) = Self::fields(this) {
                fields.flags.update(|flags| flags | FiberFields::DESTROYED);
            }
            exception::set_aside(|| {
                Unwinding::Destruction.start();
                let unwind = || drop(exception::take().map(|unwinding| self.switch(this, Err(unwinding))));
                if PHP >= Php::V8_4 { unwind() } else { call::without_switching(unwind) }
            });
        }
    }
}

#[php_class(state, final, no_dynamic_properties, not_serializable)]
impl Fiber {
    pub(crate) fn __construct(&self, callback: Callable) -> PhpResult<()> {
        if self.status.get() != Status::New || self.callback.borrow().is_some() {
            return Err(throw!(FiberError, "Cannot call constructor twice"));
        }
        self.callback.replace(Some(callback));
        Ok(())
    }

    pub(crate) fn start(&self, this: &Object, args: Forwarded<'_>) -> PhpResult {
        check_switchable()?;
        if self.status.get() != Status::New {
            return Err(throw!(FiberError, "Cannot start a fiber that has already been started"));
        }
        self.prepare(this, args)?;
        self.switch(this, Ok(Value::NULL))
    }

    pub(crate) fn resume(&self, this: &Object, #[php(default = null)] value: &Value) -> PhpResult {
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

    pub(crate) fn suspend(#[php(default = null)] value: &Value) -> PhpResult {
        let current =
            // SAFETY: no object is freed while this looks at it.
            unsafe { store::peek(FIBERS.current.get()) }.ok_or_else(|| throw!(FiberError, "Cannot suspend outside of a fiber"))?;
        let fiber = Self::of(&current);
        if fiber.is_closing.get() {
            return Err(throw!(FiberError, "Cannot suspend in a force-closed fiber"));
        }
        check_switchable()?;
        fiber.top_frame.set(EG.current_execute_data.get());
        // SAFETY: the yielder lives at the bottom of the stack that is running.
        let transfer = pausing(|| unsafe { &*fiber.yielder.get() }.suspend(Ok(value.clone())));
        EG.current_execute_data.set(fiber.top_frame.get());
        receive(transfer)
    }

    #[php(returns = "?Fiber")]
    pub(crate) fn get_current() -> Option<Object> {
        store::get(FIBERS.current.get())
    }
}

#[php_class(final, extends = "Error")]
impl FiberError {
    fn __construct() -> PhpResult<()> {
        Err(throw!(Error, "The \"FiberError\" class is reserved for internal use and cannot be manually instantiated"))
    }
}
