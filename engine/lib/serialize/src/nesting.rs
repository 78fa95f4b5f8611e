//! Which calls share one numbering of values.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use howdah_runtime::prelude::*;

/// How many calls of [`isolated`] are running.
static ISOLATION: RequestLocal<Cell<u32>> = RequestLocal::new();

/// Runs PHP code whose own serializing has nothing to do with that in progress, such as `__sleep` or an autoloader.
pub fn isolated<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(u32);

    impl Drop for Restore {
        fn drop(&mut self) {
            ISOLATION.set(self.0);
        }
    }

    let _restore = Restore(ISOLATION.replace(ISOLATION.get() + 1));
    work()
}

/// The state of the outermost call in progress.
#[derive(Default)]
pub struct Outermost<T>(RefCell<Weak<T>>);

impl<T: Default> Outermost<T> {
    /// The state for a call that begins now.
    pub fn join(&self) -> Rc<T> {
        if ISOLATION.get() > 0 {
            return Rc::default();
        }
        let running = self.0.borrow().upgrade();
        running.unwrap_or_else(|| {
            let state = Rc::default();
            self.0.replace(Rc::downgrade(&state));
            state
        })
    }
}
