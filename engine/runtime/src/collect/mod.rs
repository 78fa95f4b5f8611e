//! Running the mode's collector: when, and from where.

mod results;
mod roots;
mod verifier;
mod weak_maps;

use std::cell::Cell;
use std::ffi::c_int;
use std::io;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

pub use results::keep_result;
pub use roots::{add_dependent_source, add_root_source, mark_range, mark_vm_stack, writable_segments};

pub use crate::call::native_stack::base as stack_base;
use crate::call::native_stack::{self, with_registers_saved};
use crate::call::without_switching;
pub use crate::cycles::{Status, status};
use crate::observe::{self, Event};
use crate::prelude::{Object, PHP, Php, RequestLocal};
use crate::tracing::Scope;
use crate::zend::EG;
use crate::{Global, cycles, ini, tracing};

static TRACE_IS_DUE: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Each trace uncovers one more layer of objects that extensions hold without saying so.
const MOST_FORCED_TRACES: usize = 8;

/// Where the request's time has gone, which is measured since 8.3.
#[derive(Default)]
pub struct Times {
    pub started: Cell<Option<Instant>>,
    pub collecting: Cell<Duration>,
    /// A part of `collecting`.
    pub destructing: Cell<Duration>,
}

pub static TIMES: RequestLocal<Times> = RequestLocal::new();

fn timed<T>(total: &Cell<Duration>, work: impl FnOnce() -> T) -> T {
    if PHP < Php::V8_3 {
        return work();
    }
    let (start, before) = (Instant::now(), total.get());
    let result = work();
    total.set(before + start.elapsed());
    result
}

type Destruct = fn(&Object);

/// What runs the destructor of an object that a collector has found dead, if that is not simply called.
pub static DESTRUCTOR_RUNNER: Global<Cell<Option<Destruct>>> = Global::new(Cell::new(None));

pub(crate) fn destruct(object: &Object) {
    timed(&TIMES.destructing, || match DESTRUCTOR_RUNNER.get() {
        Some(run) => run(object),
        None => (object.handlers().dtor_obj)(object.lend()),
    });
}

pub(crate) fn start() {
    if PHP >= Php::V8_3 {
        TIMES.started.set(Some(Instant::now()));
    }
    TRACE_IS_DUE.set(false);
    IS_UNFORCED.set(false);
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
    if !howdah_heap::capabilities().traces {
        howdah_heap::managed::renew_budget(0);
        if cycles::is_due() {
            collect_unforced();
        }
    } else if is_asked {
        collect_unforced();
    }
}

/// What each collection goes through. A profiler replaces it with a function that calls the old one.
#[unsafe(export_name = "gc_collect_cycles")]
static COLLECT: Global<Cell<extern "C-unwind" fn() -> c_int>> = Global::new(Cell::new(zend_gc_collect_cycles));
/// Tells [`zend_gc_collect_cycles`] that no script has asked for this collection.
static IS_UNFORCED: Global<Cell<bool>> = Global::new(Cell::new(false));

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_gc_collect_cycles() -> c_int {
    let found = match (IS_UNFORCED.take(), howdah_heap::capabilities().traces) {
        (false, _) => collect_thoroughly(),
        (true, false) => announced(false, cycles::collect),
        (true, true) => {
            let scope = howdah_heap::managed::take_scope();
            with_registers_saved(|stack_pointer| announced(false, || trace(stack_pointer, scope).dead_objects))
        }
    };
    // A trace has had every live value on the stack, and some of them are about to die.
    native_stack::wipe::<1024>();
    found as c_int
}

fn collect_unforced() {
    IS_UNFORCED.set(true);
    if PHP >= Php::V8_4 {
        COLLECT.get()();
    } else {
        without_switching(|| _ = COLLECT.get()());
    }
    IS_UNFORCED.set(false);
}

/// Makes a call of the system that opens a descriptor. If there is none left, it is made again once those that only the
/// dead hold have been closed. That may run destructors.
pub fn opening<T>(mut open: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut result = open();
    // A destructor comes one trace before the closing of what its object holds.
    for _ in 0..2 {
        let is_exhausted =
            matches!(result.as_ref().map_err(io::Error::raw_os_error), Err(Some(libc::EMFILE | libc::ENFILE)));
        if is_exhausted && howdah_heap::capabilities().traces && !crate::exception::is_pending() {
            howdah_heap::managed::ask_for_collection();
            collect_unforced();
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
            crate::request::run_guarded(|| _ = announced(false, || trace(stack_pointer, Scope::Full).dead_objects));
        }
    });
}

/// `gc_mem_caches`: gives back the blocks that are empty, and says how many bytes that was.
pub fn release_caches() -> usize {
    howdah_heap::explicit::release_empty_blocks()
}

/// `gc_collect_cycles`.
pub fn force() -> usize {
    COLLECT.get()() as usize
}

fn collect_thoroughly() -> usize {
    with_registers_saved(|stack_pointer| {
        announced(true, || {
            if !howdah_heap::capabilities().traces {
                return collect_under_counting();
            }
            let mut found = 0;
            for round in 0..MOST_FORCED_TRACES {
                let outcome = trace(stack_pointer, Scope::Full);
                found += outcome.dead_objects;
                if !(outcome.freed_hosted || (outcome.finalized && round == 0)) {
                    break;
                }
            }
            found
        })
    })
}

fn collect_under_counting() -> usize {
    let relaxed = crate::release::relaxed();
    if !relaxed.until_collection {
        return cycles::collect();
    }
    let mut in_cycles = 0;
    let all = crate::postponed::settle(|| in_cycles = cycles::collect());
    if relaxed.collector_api && observe::relaxes("collector-api", observe::Occasion::Now) { all } else { in_cycles }
}

fn announced(forced: bool, collect: impl FnOnce() -> usize) -> usize {
    observe::emit(Event::CollectionStarted { forced });
    let found = timed(&TIMES.collecting, collect);
    observe::emit(Event::CollectionEnded { found });
    found
}

fn trace(stack_pointer: usize, scope: Scope) -> tracing::Outcome {
    // On a stack that is not the engine's, nothing says where the roots are.
    if !native_stack::is_running_at(stack_pointer) {
        return tracing::Outcome::default();
    }
    results::before_trace();
    if PHP >= Php::V8_3 && scope == Scope::Full && !tracing::is_running() {
        weak_maps::lift_values();
    }
    // SAFETY: callers are at a safe point, and everything that native code holds is on a stack or in a static.
    let outcome = unsafe { tracing::collect(&roots::Roots { stack_pointer }, scope) };
    TRACE_IS_DUE.set(false);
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
    crate::time_limit::check();
    observe::emit(Event::SafePoint);
    if let Some(hook) = crate::hooks::zend_interrupt_function.get() {
        hook(EG.frame());
    }
    at_safe_point();
    crate::signals::at_safe_point();
}
