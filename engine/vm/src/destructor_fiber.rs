//! Where the destructors run that a collection within a fiber calls for, since 8.4.
//!
//! Such a destructor may suspend its fiber, and the collection must go on regardless. So they run in a fiber of their
//! own, which is given up to a destructor that suspends it.

use std::cell::{Cell, LazyCell, RefCell};

use howdah_runtime::builtin::Forwarded;
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, Global, call, exception, object};

use crate::Fiber;

#[derive(Default)]
struct Worker {
    /// It is here while it waits for an object.
    idle: RefCell<Option<Object>>,
    /// The ID of the one that a collection is waiting for.
    awaited: Cell<u32>,
    next: RefCell<Option<Object>>,
}

static WORKER: RequestLocal<Worker> = RequestLocal::new();

static BODY: Global<LazyCell<Function>> = Global::new(LazyCell::new(|| Function {
    kind: Function::NATIVE,
    name: Some(s!("gc_destructor_fiber")),
    handler: Some(work),
    ..Function::default()
}));

pub fn destruct(object: &Object) {
    if Fiber::get_current().is_none() || call::is_switching_blocked() {
        return (object.handlers().dtor_obj)(object.lend());
    }
    WORKER.next.replace(Some(object.clone()));
    exception::set_aside(|| drop(wake()));
}

fn wake() -> PhpResult {
    let idle = WORKER.idle.take().filter(|fiber| fiber.state().is_some_and(Fiber::is_alive));
    let this = idle.map_or_else(|| object::instantiate(Fiber::class()), Ok)?;
    let fiber: &Fiber = this.state().ok_or(Thrown)?;
    let outer = WORKER.awaited.replace(this.id());
    let outcome = if fiber.is_alive() {
        fiber.resume(&this, &Value::NULL)
    } else {
        fiber
            .__construct(Callable::new(&BODY, None, None, Value::NULL))
            .and_then(|()| fiber.start(&this, Forwarded { positional: &[], named: None }))
    };
    WORKER.awaited.set(outer);
    outcome
}

extern "C-unwind" fn work(_: &Frame, _: &Slot) {
    while let Some(object) = WORKER.next.take() {
        (object.handlers().dtor_obj)(object.lend());
        drop(object);
        let this = Fiber::get_current().filter(|this| this.id() == WORKER.awaited.get());
        if this.is_none() || exception::is_pending() {
            return;
        }
        drop(WORKER.idle.replace(this));
        if Fiber::suspend(&Value::NULL).is_err() {
            return;
        }
    }
}
