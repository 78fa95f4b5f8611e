//! Process-wide state without locks.
//!
//! Zend's exported globals make the whole engine a matter of one thread. The first thread to touch a [`Global`] becomes
//! that one.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::{Condvar, Mutex, PoisonError};

static IS_CLAIMED: Mutex<bool> = Mutex::new(false);
static RELEASED: Condvar = Condvar::new();

thread_local! {
    static IS_OWNER: Cell<bool> = const { Cell::new(false) };
}

#[cold]
#[inline(never)]
fn claim() {
    let was_claimed = std::mem::replace(&mut *IS_CLAIMED.lock().unwrap_or_else(PoisonError::into_inner), true);
    assert!(!was_claimed, "a second thread has called into the engine, which runs on one");
    IS_OWNER.set(true);
}

/// Waits until the thread that has the engine has ended, and takes it over. For tests, which run a thread each.
pub fn wait_for_the_engine() {
    struct Turn;
    impl Drop for Turn {
        fn drop(&mut self) {
            IS_OWNER.set(false);
            *IS_CLAIMED.lock().unwrap_or_else(PoisonError::into_inner) = false;
            RELEASED.notify_one();
        }
    }
    thread_local! {
        static TURN: Turn = const { Turn };
    }
    if !IS_OWNER.get() {
        let is_claimed = IS_CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
        *RELEASED.wait_while(is_claimed, |is_claimed| *is_claimed).unwrap_or_else(PoisonError::into_inner) = true;
        IS_OWNER.set(true);
        TURN.with(|_| ());
    }
}

/// A static of the engine's thread. Any other thread that touches it panics.
#[repr(transparent)]
pub struct Global<T>(T);

// SAFETY: only the thread that has claimed the engine gets at the value.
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
        if !IS_OWNER.get() {
            claim();
        }
        &self.0
    }
}

/// A [`Global`] without the test of the thread, for the few statics that the fast paths read.
#[repr(transparent)]
pub struct HotGlobal<T>(T);

// SAFETY: whoever makes one promises that it is not shared.
unsafe impl<T> Sync for HotGlobal<T> {}

impl<T> HotGlobal<T> {
    /// # Safety
    /// While the engine's thread may write to the value, no other thread may use it.
    pub const unsafe fn new(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for HotGlobal<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}
