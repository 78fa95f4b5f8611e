//! The program's own `malloc`, `calloc`, `realloc`, `free` and `malloc_usable_size`, to which every loaded file binds.
//!
//! Each passes its call on to the allocator that it hides, the C library's or a preloaded one, unless the debugger wants it.

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

use super::{allocate, is_from_library, is_watched, reallocate, release, size_of_watched};

/// Looks up the next definition of a function, once. The loader does that without allocating.
#[inline(always)]
fn hidden(known: &AtomicPtr<c_void>, name: &CStr) -> *mut c_void {
    #[cold]
    fn look_up(known: &AtomicPtr<c_void>, name: &CStr) -> *mut c_void {
        // SAFETY: the name is a C string.
        let found = unsafe { libc::dlsym(libc::RTLD_NEXT, name.as_ptr()) };
        known.store(found, Ordering::Relaxed);
        found
    }
    let function = known.load(Ordering::Relaxed);
    if function.is_null() { look_up(known, name) } else { function }
}

/// Exports each name as a jump to `$ours`, whose third argument is the caller's address, and declares the hidden function.
macro_rules! interpose {
    ($($name:ident $symbol:literal ($($argument:ident: $type:ty),*) -> $result:ty => $ours:ident;)*) => {
        $(
            #[unsafe(naked)]
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),*) -> $result {
                std::arch::naked_asm!("mov rdx, [rsp]", "jmp {}", sym $ours)
            }
        )*

        /// The allocator that the program would have used.
        pub mod next {
            use super::*;
            $(
                /// # Safety
                /// As for the C library's.
                #[inline(always)]
                pub unsafe fn $name($($argument: $type),*) -> $result {
                    static KNOWN: AtomicPtr<c_void> = AtomicPtr::new(null_mut());
                    type Function = unsafe extern "C" fn($($type),*) -> $result;
                    // SAFETY: the C library defines it with that signature.
                    unsafe { std::mem::transmute::<*mut c_void, Function>(hidden(&KNOWN, $symbol))($($argument),*) }
                }
            )*
        }
    };
}

interpose! {
    malloc c"malloc" (size: usize) -> *mut c_void => on_malloc;
    calloc c"calloc" (count: usize, size: usize) -> *mut c_void => on_calloc;
    realloc c"realloc" (pointer: *mut c_void, size: usize) -> *mut c_void => on_realloc;
    free c"free" (pointer: *mut c_void) -> () => on_free;
    malloc_usable_size c"malloc_usable_size" (pointer: *mut c_void) -> usize => on_usable_size;
}

unsafe extern "C" fn on_malloc(size: usize, _: usize, caller: usize) -> *mut c_void {
    let watched = is_from_library(caller).then(|| allocate(size)).flatten();
    // SAFETY: `malloc` has no preconditions.
    watched.map_or_else(|| unsafe { next::malloc(size) }, <*mut u8>::cast)
}

unsafe extern "C" fn on_calloc(count: usize, size: usize, caller: usize) -> *mut c_void {
    let watched = count.checked_mul(size).filter(|_| is_from_library(caller)).and_then(allocate);
    // SAFETY: what has been allocated has that size, and `calloc` has no preconditions.
    unsafe { watched.map_or_else(|| next::calloc(count, size), |start| libc::memset(start.cast(), 0, count * size)) }
}

unsafe extern "C" fn on_realloc(pointer: *mut c_void, size: usize, caller: usize) -> *mut c_void {
    // SAFETY: the caller has made the promises of `realloc`.
    unsafe {
        if pointer.is_null() {
            on_malloc(size, 0, caller)
        } else if is_watched(pointer.cast(), caller) {
            reallocate(pointer.cast(), size).cast()
        } else {
            next::realloc(pointer, size)
        }
    }
}

unsafe extern "C" fn on_free(pointer: *mut c_void, _: usize, caller: usize) {
    // SAFETY: the caller has made the promises of `free`.
    if is_watched(pointer.cast(), caller) { release(pointer.cast()) } else { unsafe { next::free(pointer) } }
}

unsafe extern "C" fn on_usable_size(pointer: *mut c_void) -> usize {
    // SAFETY: the caller gives null or a live allocation.
    unsafe { size_of_watched(pointer.cast()).unwrap_or_else(|| next::malloc_usable_size(pointer)) }
}
