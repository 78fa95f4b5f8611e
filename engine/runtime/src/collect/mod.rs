//! Running the mode's collector: when, and what it cost.

mod roots;
mod verifier;

use std::cell::{Cell, RefCell};
use std::io;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use howdah_heap::native::unscanned;
pub use roots::{add_dependent_source, add_root_source, mark_range, mark_vm_stack, writable_segments};

pub use crate::call::native_stack::base as stack_base;
use crate::call::native_stack::{self, with_registers_saved};
use crate::call::without_switching;
use crate::observe::{self, Event};
use crate::prelude::*;
use crate::zend::EG;
use crate::{Global, cycles, ini, tracing};

/// What the collections of this request have done.
#[derive(Clone, Default)]
pub struct Statistics {
    pub pauses: Vec<Duration>,
    /// Arrays and objects under `rc`, objects in a tracing mode.
    pub collected: usize,
    pub moved_bytes: usize,
}

static STATISTICS: RequestLocal<RefCell<Statistics>> = RequestLocal::new();
static TRACE_IS_DUE: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Each trace uncovers one more layer of objects that extensions hold without saying so.
const MOST_FORCED_TRACES: usize = 8;

pub fn statistics() -> Statistics {
    STATISTICS.borrow().clone()
}

/// What `gc_status` reports.
pub fn status() -> cycles::Status {
    let (status, statistics) = (cycles::status(), STATISTICS.borrow());
    if !howdah_heap::config().plan.traces() {
        return status;
    }
    cycles::Status { runs: statistics.pauses.len(), collected: statistics.collected, ..status }
}

pub(crate) fn start() {
    howdah_heap::managed::on_pressure(|| {
        TRACE_IS_DUE.set(true);
        EG.vm_interrupt.store(true, Ordering::Relaxed);
    });
    howdah_heap::managed::renew_budget(0);
    cycles::set_trigger(match &*ini::text("howdah.gc_trigger") {
        b"fixed" => cycles::Trigger::Fixed,
        b"back-off" => cycles::Trigger::BackOff,
        _ => cycles::Trigger::LiveHeap,
    });
}

/// Collects if the heap or the root buffer has asked for it. The VM calls this at safe points.
pub fn at_safe_point() {
    let is_asked = TRACE_IS_DUE.take();
    if !howdah_heap::config().plan.traces() {
        howdah_heap::managed::renew_budget(0);
        if cycles::is_due() {
            without_switching(|| _ = timed(false, cycles::collect));
        }
    } else if is_asked {
        trace_unforced();
    }
}

fn trace_unforced() {
    with_registers_saved(|stack_pointer| without_switching(|| _ = timed(false, || trace(stack_pointer).dead_objects)));
}

/// Makes a call of the system that opens a descriptor. If there is none left, it is made again once those that only the
/// dead hold have been closed. That may run destructors.
pub fn opening<T>(mut open: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut result = open();
    // A destructor comes one trace before the closing of what its object holds.
    for _ in 0..2 {
        let is_exhausted =
            matches!(result.as_ref().map_err(io::Error::raw_os_error), Err(Some(libc::EMFILE | libc::ENFILE)));
        if is_exhausted && howdah_heap::config().plan.traces() && !crate::exception::is_pending() {
            trace_unforced();
            result = open();
        }
    }
    result
}

/// Runs the destructors of the dead, at the end of a request, while the objects that they may use are still whole.
///
/// Otherwise their place among the destructors of the living would depend on when the last trace happened to run.
pub(crate) fn destroy_the_dead_first() {
    with_registers_saved(|stack_pointer| {
        if tracing::destructors_due() > 1 {
            crate::request::run_guarded(|| _ = timed(false, || trace(stack_pointer).dead_objects));
        }
    });
}

/// `gc_collect_cycles`.
pub fn force() -> usize {
    with_registers_saved(|stack_pointer| {
        timed(true, || {
            if !howdah_heap::config().plan.traces() {
                return cycles::collect();
            }
            let mut found = 0;
            for round in 0..MOST_FORCED_TRACES {
                let outcome = trace(stack_pointer);
                found += outcome.dead_objects;
                if !(outcome.freed_hosted || (outcome.finalized && round == 0)) {
                    break;
                }
            }
            found
        })
    })
}

fn timed(forced: bool, collect: impl FnOnce() -> usize) -> usize {
    observe::emit(Event::CollectionStarted { forced });
    let start = Instant::now();
    let collected = collect();
    observe::emit(Event::CollectionEnded { found: collected });
    let mut statistics = STATISTICS.borrow_mut();
    unscanned(|| statistics.pauses.push(start.elapsed()));
    statistics.collected += collected;
    collected
}

fn trace(stack_pointer: usize) -> tracing::Outcome {
    // On a stack that is not the engine's, nothing says where the roots are.
    if !native_stack::is_running_at(stack_pointer) {
        return tracing::Outcome::default();
    }
    // SAFETY: callers are at a safe point, and everything that native code holds is on a stack or in a static.
    let outcome = unsafe { tracing::collect(&roots::Roots { stack_pointer }) };
    TRACE_IS_DUE.set(false);
    STATISTICS.borrow_mut().moved_bytes += outcome.moved_bytes;
    outcome
}

/// Does what has been waiting for a moment at which every value is in its place. It may leave an exception.
#[inline(always)]
pub fn safe_point() {
    if EG.vm_interrupt.load(Ordering::Relaxed) {
        interrupt();
    }
}

#[cold]
#[inline(never)]
fn interrupt() {
    EG.vm_interrupt.store(false, Ordering::Relaxed);
    if EG.timed_out.swap(false, Ordering::Relaxed) {
        let seconds = EG.timeout_seconds.get();
        fatal!("Maximum execution time of {seconds} second{} exceeded", if seconds == 1 { "" } else { "s" });
    }
    at_safe_point();
}
