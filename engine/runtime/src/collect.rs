//! Running the mode's collector: when, from which roots, and what it cost.

use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use howdah_heap::native::unscanned;

use crate::call::stack::VmStack;
use crate::observe::{self, Event};
use crate::prelude::*;
use crate::tracing::{self, Tracer};
use crate::zend::{EG, Frame, call_flags};
use crate::{Global, Tag, cycles, ini};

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
/// The upper end of the native stack that is running.
static STACK_BASE: Global<Cell<usize>> = Global::new(Cell::new(0));
type MarkRoots = fn(&mut Tracer);
static ROOT_SOURCES: Global<RefCell<Vec<MarkRoots>>> = Global::new(RefCell::new(Vec::new()));

pub fn statistics() -> Statistics {
    STATISTICS.borrow().clone()
}

/// Where the running native stack starts, or zero while stacks are being switched.
pub fn stack_base() -> usize {
    STACK_BASE.get()
}

/// Says where the running native stack starts, and gives what was said before.
pub fn replace_stack_base(base: usize) -> usize {
    STACK_BASE.replace(base)
}

/// Adds roots that the collector cannot find by itself: suspended stacks, extensions' data, pins.
pub fn add_root_source(mark: MarkRoots) {
    ROOT_SOURCES.borrow_mut().push(mark);
}

pub(crate) fn start() {
    howdah_heap::managed::on_pressure(|| {
        TRACE_IS_DUE.set(true);
        EG.vm_interrupt.store(true, Ordering::Relaxed);
    });
    howdah_heap::managed::renew_budget();
    cycles::set_trigger(match &*ini::text("howdah.gc_trigger") {
        b"fixed" => cycles::Trigger::Fixed,
        b"back-off" => cycles::Trigger::BackOff,
        _ => cycles::Trigger::LiveHeap,
    });
}

/// Collects if the heap or the root buffer has asked for it. The VM calls this at safe points.
pub fn at_safe_point() {
    let is_asked = TRACE_IS_DUE.take();
    if howdah_heap::config().plan.traces() {
        extern "C-unwind" fn collect(stack_pointer: usize) -> usize {
            timed(false, || trace(stack_pointer).dead_objects)
        }
        if is_asked {
            beyond_roots(collect);
        }
    } else {
        howdah_heap::managed::renew_budget();
        if cycles::is_due() {
            timed(false, cycles::collect);
        }
    }
}

/// Runs the destructors of the dead, at the end of a request, while the objects that they may use are still whole.
///
/// Otherwise their place among the destructors of the living would depend on when the last trace happened to run.
pub(crate) fn destroy_the_dead_first() {
    extern "C-unwind" fn collect(stack_pointer: usize) -> usize {
        let mut found = 0;
        if tracing::destructors_due() > 1 {
            crate::request::run_guarded(|| found = timed(false, || trace(stack_pointer).dead_objects));
        }
        found
    }
    beyond_roots(collect);
}

/// `gc_collect_cycles`.
pub fn force() -> usize {
    extern "C-unwind" fn collect(stack_pointer: usize) -> usize {
        timed(true, || {
            if !howdah_heap::config().plan.traces() {
                return cycles::collect();
            }
            let first = trace(stack_pointer);
            first.dead_objects + if first.finalized { trace(stack_pointer).dead_objects } else { 0 }
        })
    }
    beyond_roots(collect)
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

/// Runs `work` with the place where the part of the native stack that may hold values ends.
///
/// The collector's own frames lie beyond that. They are large, and their unset words would keep dead values alive.
#[inline(always)]
fn beyond_roots(work: extern "C-unwind" fn(stack_pointer: usize) -> usize) -> usize {
    /// Pushes the callee-saved registers, which may hold the last pointer to something, and a word to align the stack.
    #[unsafe(naked)]
    extern "C-unwind" fn with_registers(work: extern "C-unwind" fn(usize) -> usize) -> usize {
        std::arch::naked_asm!(
            ".cfi_startproc",
            "push rbx; push rbp; push r12; push r13; push r14; push r15; push 0",
            ".cfi_adjust_cfa_offset 56",
            "mov rax, rdi; mov rdi, rsp; call rax",
            "add rsp, 56",
            ".cfi_adjust_cfa_offset -56",
            "ret",
            ".cfi_endproc",
        )
    }
    with_registers(work)
}

fn trace(stack_pointer: usize) -> tracing::Outcome {
    for frame in EG.frame().into_iter().flat_map(Frame::chain) {
        frame.clear_unset_fields(false);
        // The calls that a delegating generator is preparing have left the stack.
        let pending = Some(frame).filter(|frame| !frame.has(call_flags::GENERATOR)).and_then(Frame::pending);
        std::iter::successors(pending, |call| call.caller()).for_each(|call| call.clear_unset_fields(true));
    }
    let mark_roots = |tracer: &mut Tracer| {
        // SAFETY: the stack is readable from here to its base, and so are the program's writable segments.
        unsafe {
            mark_range(tracer, stack_pointer..STACK_BASE.get());
            writable_segments(|name| name.is_empty()).into_iter().for_each(|segment| mark_range(tracer, segment));
        }
        mark_vm_stack(tracer, crate::request::main_stack());
        ROOT_SOURCES.borrow().iter().for_each(|mark| mark(tracer));
    };
    // SAFETY: callers are at a safe point, and everything that native code holds is on a stack or in a static.
    let outcome = unsafe { tracing::collect(mark_roots) };
    TRACE_IS_DUE.set(false);
    STATISTICS.borrow_mut().moved_bytes += outcome.moved_bytes;
    outcome
}

/// Scans memory conservatively.
///
/// # Safety
/// The range must be readable.
pub unsafe fn mark_range(tracer: &mut Tracer, range: Range<usize>) {
    let start = range.start.next_multiple_of(8);
    // SAFETY: that is the caller's promise.
    unsafe { tracer.scan(start as *const u8, range.end.saturating_sub(start)) };
}

/// Scans frames. A slot whose type says that it holds no pointer is skipped, so that an unset variable holds nothing.
pub fn mark_vm_stack(tracer: &mut Tracer, stack: &VmStack) {
    for &[first, second] in stack.words().iter().filter(|[_, second]| *second as u32 > Tag::Float as u32) {
        tracer.ambiguous(first as *const u8);
        tracer.ambiguous(second as *const u8);
    }
}

/// The data segments of the loaded files that `wanted` accepts by path. The program's own path is empty.
pub fn writable_segments(wanted: impl Fn(&[u8]) -> bool) -> Vec<Range<usize>> {
    type Search<'a> = (&'a dyn Fn(&[u8]) -> bool, Vec<Range<usize>>);
    unsafe extern "C" fn visit(info: *mut libc::dl_phdr_info, _: usize, search: *mut c_void) -> c_int {
        // SAFETY: the loader gives a valid description, and `search` is the one below.
        let (info, (wanted, found)) = unsafe { (&*info, &mut *search.cast::<Search<'_>>()) };
        // SAFETY: the description has a C string and that many headers.
        let (name, headers) = unsafe {
            (
                std::ffi::CStr::from_ptr(info.dlpi_name),
                std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()),
            )
        };
        for header in headers.iter().filter(|header| {
            header.p_type == libc::PT_LOAD && header.p_flags & libc::PF_W != 0 && wanted(name.to_bytes())
        }) {
            let start = (info.dlpi_addr + header.p_vaddr) as usize;
            found.push(start..start + header.p_memsz as usize);
        }
        0
    }
    let mut search: Search<'_> = (&wanted, Vec::new());
    // SAFETY: `visit` matches the data that it is given.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut search).cast()) };
    search.1
}
