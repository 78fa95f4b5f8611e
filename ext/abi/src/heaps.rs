//! `zend_mm_*`: the request's heap as a whole, and the private heaps that an extension may keep beside it.

use std::cell::RefCell;
use std::collections::BTreeMap;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::heap::{blocks, explicit};
use howdah_runtime::{collect, request};

use crate::memory::{allocate, free, reallocate};
use crate::prelude::*;

/// `zend_mm_heap`, which is opaque. A private one is `malloc` memory, so it outlives requests and no collector sees it.
#[repr(C)]
struct Heap {
    /// Profilers read PHP's first field, which says whether the heap has handlers of its own.
    is_custom: c_int,
    /// The size of each allocation of a private heap, by its address.
    sizes: RefCell<BTreeMap<*mut u8, usize>>,
}

impl Heap {
    const fn new() -> Self {
        Self { is_custom: 0, sizes: RefCell::new(BTreeMap::new()) }
    }

    fn is_private(&self) -> bool {
        !std::ptr::eq(self, &*OF_REQUEST)
    }

    fn note(&self, pointer: *mut u8, size: usize) -> *mut u8 {
        if self.is_private() {
            unscanned(|| self.sizes.borrow_mut().insert(pointer, size));
        }
        pointer
    }
}

static OF_REQUEST: Global<Heap> = Global::new(Heap::new());

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mm_get_heap() -> &'static Heap {
    &OF_REQUEST
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mm_startup() -> *mut Heap {
    let place = allocate(size_of::<Heap>(), true).cast();
    OutPointer::at(place).put(Heap::new());
    place
}

/// Frees all that a private heap holds, and with `entirely` the heap too.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mm_shutdown(place: *mut Heap, entirely: bool) {
    // SAFETY: C passes a heap, and it is not used after it is freed.
    let heap = unsafe { &*place };
    if !heap.is_private() {
        fatal!("An extension cannot shut down the heap of a request that is running");
    }
    for pointer in heap.sizes.take().into_keys() {
        free(pointer, true);
    }
    if entirely {
        free(place.cast(), true);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_mm_alloc(heap: &Heap, size: usize) -> *mut u8 {
    heap.note(allocate(size, heap.is_private()), size)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_mm_realloc(heap: &Heap, pointer: *mut u8, size: usize) -> *mut u8 {
    heap.sizes.borrow_mut().remove(&pointer);
    heap.note(reallocate(pointer, size, heap.is_private()), size)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_mm_free(heap: &Heap, pointer: *mut u8) {
    heap.sizes.borrow_mut().remove(&pointer);
    free(pointer, heap.is_private());
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_mm_block_size(heap: &Heap, pointer: *mut u8) -> usize {
    if heap.is_private() {
        heap.sizes.borrow().get(&pointer).copied().unwrap_or(0)
    } else {
        _zend_mem_block_size(pointer)
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_mem_block_size(pointer: *mut u8) -> usize {
    // SAFETY: C passes a live allocation of the request heap.
    unsafe { explicit::usable_size(pointer) }
}

/// A private heap keeps nothing that has been freed.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mm_gc(heap: &Heap) -> usize {
    if heap.is_private() { 0 } else { collect::release_caches() }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mm_is_custom_heap(heap: &Heap) -> bool {
    heap.is_custom != 0
}

/// No heap can be given handlers, so each has none to give.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mm_get_custom_handlers(
    _: &Heap,
    allocate: OutPointer<*const c_void>,
    free: OutPointer<*const c_void>,
    reallocate: OutPointer<*const c_void>,
) {
    for handler in [allocate, free, reallocate] {
        handler.put(std::ptr::null());
    }
}

#[unsafe(export_name = symbol!(since V8_4, zend_mm_get_custom_handlers_ex))]
extern "C-unwind" fn zend_mm_get_custom_handlers_ex(
    heap: &Heap,
    allocate: OutPointer<*const c_void>,
    free: OutPointer<*const c_void>,
    reallocate: OutPointer<*const c_void>,
    collect: OutPointer<*const c_void>,
    shut_down: OutPointer<*const c_void>,
) {
    zend_mm_get_custom_handlers(heap, allocate, free, reallocate);
    collect.put(std::ptr::null());
    shut_down.put(std::ptr::null());
}

/// Nor can a heap be given storage of C's own.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_mm_get_storage(_: &Heap) -> *const c_void {
    std::ptr::null()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn is_zend_mm() -> bool {
    !zend_mm_is_custom_heap(&OF_REQUEST)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_set_memory_limit(limit: usize) -> c_int {
    let is_enough = limit >= blocks::charged().next_multiple_of(blocks::SLAB).max(blocks::SLAB);
    if is_enough {
        blocks::set_limit(limit);
    }
    status(is_enough)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_alloc_in_memory_limit_error_reporting() -> bool {
    request::is_reporting_exhaustion()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_memory_peak_usage(real: bool) -> usize {
    if real { blocks::peak() } else { explicit::peak_usage() }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_memory_reset_peak_usage() {
    blocks::reset_peak();
    explicit::reset_peak_usage();
}

aliases! {
    _zend_mm_realloc2 = _zend_mm_realloc;
}
