//! Where a trace starts.

use std::cell::RefCell;
use std::ffi::{CStr, c_int, c_void};
use std::ops::Range;

use super::weak_maps;
use crate::call::native_stack;
use crate::call::stack::VmStack;
use crate::tracing::{self, Tracer};
use crate::zend::{EG, Frame, call_flags};
use crate::{Global, Slot, Tag, constants};

type MarkRoots = fn(&mut Tracer);
type MarkDependents = fn(&mut Tracer) -> bool;

static ROOT_SOURCES: Global<RefCell<Vec<MarkRoots>>> = Global::new(RefCell::new(Vec::new()));
static DEPENDENT_SOURCES: Global<RefCell<Vec<MarkDependents>>> = Global::new(RefCell::new(Vec::new()));

/// Adds roots that the collector cannot find by itself: paused stacks, extensions' data, pins.
pub fn add_root_source(mark: MarkRoots) {
    ROOT_SOURCES.borrow_mut().push(mark);
}

/// Adds a step that marks what marked objects hold out of the collector's sight, and says whether it has found any.
pub fn add_dependent_source(mark: MarkDependents) {
    DEPENDENT_SOURCES.borrow_mut().push(mark);
}

/// The roots of the engine, for a trace that starts on the running native stack.
pub(super) struct Roots {
    pub stack_pointer: usize,
}

impl tracing::Roots for Roots {
    fn mark(&self, tracer: &mut Tracer) {
        for frame in EG.frame().into_iter().flat_map(Frame::chain) {
            frame.clear_unset_fields(false);
            for call in pending_calls(frame) {
                call.clear_unset_fields(true);
            }
        }
        forget_spent_places();
        // SAFETY: the stack is readable from here to its base, and so are the program's own data.
        unsafe {
            mark_range(tracer, self.stack_pointer..native_stack::base());
            writable_segments(|name| name.is_empty()).into_iter().for_each(|segment| mark_range(tracer, segment));
        }
        mark_vm_stack(tracer, crate::request::main_stack());
        mark_declarations(tracer);
        ROOT_SOURCES.borrow().iter().for_each(|mark| mark(tracer));
    }

    fn mark_dependents(&self, tracer: &mut Tracer) -> bool {
        DEPENDENT_SOURCES.borrow().iter().any(|mark| mark(tracer)) || weak_maps::mark_values(tracer)
    }

    fn swept(&self) {
        weak_maps::restore_values();
        if let Some(hosted) = crate::language::weak::HOSTED_TABLES.if_made().and_then(std::cell::Cell::get) {
            (hosted.after_trace)();
        }
        if howdah_heap::config().stress > 0 {
            super::verifier::verify();
        }
    }
}

/// A temporary that has pointed at an element or a property is not cleared when it is used, and would keep the container
/// alive. None is in use across a call that a script writes out, or at a safe point, since either might move the element.
fn forget_spent_places() {
    let mut is_within_instruction = false;
    for frame in EG.frame().into_iter().flat_map(Frame::chain) {
        if frame.function().is_user() && !is_within_instruction {
            let temporaries = &frame.registers()[frame.variables().len()..];
            temporaries.iter().filter(|slot| slot.is(Tag::Indirect)).for_each(Slot::forget);
        }
        is_within_instruction = frame.has(call_flags::TOP);
    }
}

/// The calls that a running frame is preparing. Those of a generator that delegates have left the stack.
pub(super) fn pending_calls(frame: &Frame) -> impl Iterator<Item = &Frame> {
    let innermost = frame.pending().filter(|_| !frame.has(call_flags::GENERATOR));
    innermost.into_iter().flat_map(Frame::chain)
}

/// The tables of declarations outlive requests, and so do settings, and a native class with its static properties.
fn mark_declarations(tracer: &mut Tracer) {
    crate::resident::for_each_lent_word(|word| tracer.ambiguous(word));
    for class in EG.classes().values() {
        if class.is_user() {
            tracer.ambiguous(std::ptr::from_ref(class).cast());
        } else {
            class.static_slots().iter().for_each(|slot| tracing::mark_slot(tracer, slot));
        }
    }
    for value in crate::ini::entries().filter(|entry| entry.modified.get()).filter_map(crate::ini::Entry::value) {
        tracer.ambiguous(value.as_raw().cast());
    }
    let tables = [
        (EG.functions().raw(), EG.persistent_functions_count.get()),
        (constants::TABLE.raw(), EG.persistent_constants_count.get()),
    ];
    for (table, persistent_count) in tables {
        for (_, entry) in (persistent_count..table.used.get()).filter_map(|position| table.entry_at(position)) {
            tracer.ambiguous(entry.address());
        }
    }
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
    for [first, second] in stack.words() {
        if second as u32 > Tag::Float as u32 {
            tracer.ambiguous(first as *const u8);
        }
        tracer.ambiguous(second as *const u8);
    }
}

/// The static data, and this thread's thread-local data, of the loaded files that `wanted` accepts by path. The program's
/// own path is empty. A library gets its thread-local data when it first uses them, so the answer may grow.
pub fn writable_segments(wanted: impl Fn(&[u8]) -> bool) -> Vec<Range<usize>> {
    type Search<'a> = (&'a dyn Fn(&[u8]) -> bool, Vec<Range<usize>>);
    unsafe extern "C" fn visit(info: *mut libc::dl_phdr_info, _: usize, search: *mut c_void) -> c_int {
        // SAFETY: the loader gives a valid description, and `search` is the one below.
        let (info, (wanted, found)) = unsafe { (&*info, &mut *search.cast::<Search<'_>>()) };
        // SAFETY: the description has a C string and that many headers.
        let (name, headers) = unsafe {
            (CStr::from_ptr(info.dlpi_name), std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()))
        };
        // The part that the loader has made read-only holds nothing of a request.
        let constant = headers.iter().find(|header| header.p_type == libc::PT_GNU_RELRO);
        let constant = constant.map_or(0..0, |header| header.p_vaddr..header.p_vaddr + header.p_memsz);
        for header in if wanted(name.to_bytes()) { headers } else { &[] } {
            let is_partly_constant = header.p_type == libc::PT_LOAD && constant.contains(&header.p_vaddr);
            let skipped = if is_partly_constant { (constant.end - header.p_vaddr).min(header.p_memsz) } else { 0 };
            let start = match header.p_type {
                libc::PT_LOAD if header.p_flags & libc::PF_W != 0 => (info.dlpi_addr + header.p_vaddr) as usize,
                libc::PT_TLS if !info.dlpi_tls_data.is_null() => info.dlpi_tls_data as usize,
                _ => continue,
            };
            found.push(start + skipped as usize..start + header.p_memsz as usize);
        }
        0
    }
    let mut search: Search<'_> = (&wanted, Vec::new());
    // SAFETY: `visit` matches the data that it is given.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut search).cast()) };
    search.1
}
