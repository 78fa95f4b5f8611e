//! Native stacks in the form that corosensei switches to, and the one that a request runs on.

use std::cell::OnceCell;
use std::rc::Rc;

use corosensei::stack::valgrind::ValgrindStackRegistration;
use corosensei::stack::{Stack, StackPointer};
use howdah_runtime::call::native_stack::NativeStack;
use howdah_runtime::{Global, heap};

/// What `ulimit -s` gives php on most systems.
const MAIN_RESERVE: usize = 8 << 20;
const MAIN_CAPACITY: usize = 256 << 20;
/// About what a fiber touches of its two stacks.
const FOOTPRINT: usize = 64 << 10;

static MAIN: Global<OnceCell<Rc<NativeStack>>> = Global::new(OnceCell::new());

pub struct Switchable {
    _registration: ValgrindStackRegistration,
    stack: Rc<NativeStack>,
}

impl Switchable {
    pub fn new(stack: Rc<NativeStack>) -> Self {
        heap::outside::add(FOOTPRINT);
        let bounds = stack.bounds();
        Self { _registration: ValgrindStackRegistration::new(bounds.start as *mut u8, bounds.len()), stack }
    }
}

impl Drop for Switchable {
    fn drop(&mut self) {
        heap::outside::subtract(FOOTPRINT);
    }
}

// SAFETY: the stack is mapped from its base down for more than the least size, and what lies below that is not accessible.
unsafe impl Stack for Switchable {
    fn base(&self) -> StackPointer {
        StackPointer::new(self.stack.bounds().end).expect("no stack is at zero")
    }

    fn limit(&self) -> StackPointer {
        StackPointer::new(self.stack.bounds().start).expect("no stack is at zero")
    }
}

/// The native stack outside any fiber.
pub fn main() -> &'static Rc<NativeStack> {
    MAIN.get_or_init(|| {
        NativeStack::new(MAIN_RESERVE, MAIN_CAPACITY).unwrap_or_else(|| heap::refuse_to_start("the native stack"))
    })
}

/// Runs the engine on a stack of known bounds, which the recursion limit and the collector need.
pub fn on_own_stack<T>(work: impl FnOnce() -> T) -> T {
    Rc::clone(main()).activate();
    corosensei::on_stack(Switchable::new(Rc::clone(main())), work)
}
