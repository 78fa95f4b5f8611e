//! Process-wide state without locks.

use std::ops::Deref;

/// A static that only the engine's one thread touches. Zend's exported globals force that model on the whole engine.
#[repr(transparent)]
pub struct Global<T>(T);

// SAFETY: the crate's invariant is that one thread at a time uses the engine, so the value is never shared.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub const fn new(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for Global<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}
