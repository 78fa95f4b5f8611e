//! Fatal errors and C's `zend_try`.
//!
//! A `zend_try` is a `setjmp` whose buffer is in `EG.bailout`. The engine opens one too wherever it catches fatal errors.
//! If the innermost is the engine's and every frame above it has unwind tables, a fatal error is an ordinary Rust unwind.
//! Otherwise `bailout.c` forces an unwind as far as the `zend_try` or the tables go, and makes the `longjmp` from there.
//! So the frames of an export are always cleaned up, and only those beneath C without tables, or beneath a frame of C++
//! with a handler, can be skipped.

use howdah_runtime::diagnostics;
use howdah_runtime::hooks::{self, Bailouts};

use crate::prelude::*;

type Work<'a> = &'a mut dyn FnMut();

unsafe extern "C-unwind" {
    fn howdah_v_try(slot: *mut *mut c_void, run: extern "C-unwind" fn(*mut c_void), work: *mut c_void) -> bool;
    fn howdah_v_unwind_to(buffer: *mut c_void);
}

/// Once for each process, before any extension is loaded.
pub fn install() {
    hooks::BAILOUTS.set(Some(Bailouts { attempt, jump }));
}

fn attempt(mut work: Work<'_>) -> bool {
    extern "C-unwind" fn run(work: *mut c_void) {
        // SAFETY: that is what is passed below.
        unsafe { (*work.cast::<Work<'_>>())() }
    }
    // SAFETY: the slot is `EG.bailout`, and the work outlives the call.
    unsafe { howdah_v_try(EG.bailout.as_ptr(), run, (&raw mut work).cast()) }
}

fn jump() {
    if !EG.bailout.get().is_null() {
        // SAFETY: that is the buffer of a `zend_try` which is still open.
        unsafe { howdah_v_unwind_to(EG.bailout.get()) }
    }
}

/// Whether the bailout that is under way is C's means of throwing an exception, as it is soap's.
static LEAVES_EXCEPTION: RequestLocal<Cell<bool>> = RequestLocal::new();

#[unsafe(no_mangle)]
extern "C" fn howdah_v_recover() {
    let pending = EG.exception.get();
    diagnostics::recover();
    if LEAVES_EXCEPTION.take() {
        EG.exception.set(pending);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_bailout() -> ! {
    if exception::is_pending() && !diagnostics::ended_fatally() {
        LEAVES_EXCEPTION.set(true);
        diagnostics::leave_for_nearest_catch();
    }
    diagnostics::bail_out()
}
