//! Fatal errors and C's `zend_try`.
//!
//! A fatal error is a Rust unwind, and a `zend_try` is a `setjmp`. `EG.bailout` is set only while no Rust frame but
//! the running export's lies above the innermost `zend_try`, so a `longjmp` never skips a frame that owns anything.

use howdah_runtime::diagnostics;

use crate::prelude::*;

unsafe extern "C" {
    fn howdah_longjmp(target: *mut c_void) -> !;
}

/// Runs an export's work, which may run PHP code or raise a fatal error. The caller must own nothing meanwhile.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> T {
    if EG.bailout.get().is_null() {
        return work();
    }
    let target = EG.bailout.take();
    let result = diagnostics::catch_fatal(work);
    EG.bailout.set(target);
    result.unwrap_or_else(|| _zend_bailout())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_bailout() -> ! {
    if EG.bailout.get().is_null() {
        diagnostics::bail_out();
    }
    // SAFETY: the `zend_try` is still open, and the frames up to it own nothing.
    unsafe { howdah_longjmp(EG.bailout.get()) }
}
