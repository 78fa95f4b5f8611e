//! `emalloc` and its kin.
//!
//! The `f` variants may give null when memory is short, for the error to be raised later. Ours raise it at once.

use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::heap::{self, explicit};
use howdah_runtime::memory::allocate_persistent;

use crate::prelude::*;

/// `pemalloc`.
pub(crate) fn allocate(size: usize, persistent: bool) -> *mut u8 {
    if persistent { allocate_persistent(size) } else { explicit::allocate_for(size, Purpose::Hosted) }
}

/// `perealloc`.
pub(crate) fn reallocate(pointer: *mut u8, size: usize, persistent: bool) -> *mut u8 {
    if persistent { __zend_realloc(pointer, size) } else { _erealloc(pointer, size) }
}

/// `pefree`.
pub(crate) fn free(pointer: *mut u8, persistent: bool) {
    // SAFETY: C says where the memory came from, and gives it up.
    if persistent { unsafe { libc::free(pointer.cast()) } } else { _efree(pointer) }
}

fn checked_size(count: usize, size: usize, offset: usize) -> usize {
    let total = count.checked_mul(size).and_then(|product| product.checked_add(offset));
    total.unwrap_or_else(|| fatal!("Possible integer overflow in memory allocation ({count} * {size} + {offset})"))
}

fn zeroed(size: usize, persistent: bool) -> *mut u8 {
    let memory = allocate(size, persistent);
    CBuffer(memory).take(size).fill(0);
    memory
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _emalloc(size: usize) -> *mut u8 {
    explicit::allocate_for(size, Purpose::Hosted)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _efree(pointer: *mut u8) {
    if !pointer.is_null() {
        // SAFETY: C gives up an allocation of the request heap.
        unsafe { explicit::free(pointer) }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _erealloc2(pointer: *mut u8, size: usize, keep: usize) -> *mut u8 {
    // SAFETY: C gives up an allocation of the request heap.
    if pointer.is_null() { _emalloc(size) } else { unsafe { explicit::reallocate(pointer, size, keep) } }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _erealloc(pointer: *mut u8, size: usize) -> *mut u8 {
    _erealloc2(pointer, size, size)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _ecalloc(count: usize, size: usize) -> *mut u8 {
    zeroed(checked_size(count, size, 0), false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _safe_emalloc(count: usize, size: usize, offset: usize) -> *mut u8 {
    _emalloc(checked_size(count, size, offset))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _safe_erealloc(pointer: *mut u8, count: usize, size: usize, offset: usize) -> *mut u8 {
    _erealloc(pointer, checked_size(count, size, offset))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _estrdup(text: CText) -> CText {
    CText::allocated(text.bytes())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _estrndup(text: CBytes, length: usize) -> CText {
    CText::allocated(text.take(length))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn __zend_malloc(size: usize) -> *mut u8 {
    allocate_persistent(size)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn __zend_calloc(count: usize, size: usize) -> *mut u8 {
    zeroed(checked_size(count, size, 0), true)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn __zend_realloc(pointer: *mut u8, size: usize) -> *mut u8 {
    // SAFETY: C gives up null or memory from `malloc`.
    let moved = unsafe { libc::realloc(pointer.cast(), size.max(1)) };
    if moved.is_null() {
        fatal!("Out of memory (tried to allocate {size} bytes)");
    }
    moved.cast()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _safe_malloc(count: usize, size: usize, offset: usize) -> *mut u8 {
    allocate_persistent(checked_size(count, size, offset))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _safe_realloc(pointer: *mut u8, count: usize, size: usize, offset: usize) -> *mut u8 {
    __zend_realloc(pointer, checked_size(count, size, offset))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_strndup(text: CBytes, length: usize) -> CText {
    CBuffer(allocate_persistent(length + 1)).write_text(text.take(length))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn __zend_strdup(text: CText) -> CText {
    zend_strndup(CBytes(text.address()), text.bytes().len())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_memory_usage(real: bool) -> usize {
    if real { heap::blocks::charged() } else { heap::usage() }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn is_zend_ptr(pointer: *const u8) -> bool {
    explicit::allocation_at(pointer).is_some() || heap::managed::contains(pointer)
}

aliases! {
    _emalloc_large, _emalloc_huge, _femalloc, _femalloc_large, _femalloc_huge = _emalloc;
    _efree_large, _efree_huge = _efree;
    _fecalloc = _ecalloc;
    _ferealloc = _erealloc;
    _ferealloc2 = _erealloc2;
    _safe_femalloc = _safe_emalloc;
    _safe_ferealloc = _safe_erealloc;
}

/// A call of `emalloc` or `efree` with a constant size is compiled to one of these.
macro_rules! sized {
    ($($size:literal)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("_emalloc_", $size))]
            extern "C-unwind" fn allocate() -> *mut u8 {
                explicit::allocate_for($size, Purpose::Hosted)
            }

            #[unsafe(export_name = concat!("_efree_", $size))]
            extern "C-unwind" fn free(pointer: *mut u8) {
                _efree(pointer);
            }
        };
    )*};
}

sized!(8 16 24 32 40 48 56 64 80 96 112 128 160 192 224 256 320 384 448 512 640 768 896 1024 1280 1536 1792 2048 2560 3072);

#[unsafe(export_name = symbol!(since V8_4, __zend_free))]
extern "C-unwind" fn __zend_free(pointer: *mut u8) {
    free(pointer, true);
}
