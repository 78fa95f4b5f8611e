//! State that lasts for one request.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::null;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use crate::{Global, HotGlobal};

const PLACES: usize = 1024;

/// A static whose value is made on first use and dropped when the request ends. It may hold values.
pub struct RequestLocal<T> {
    /// Its place among [`VALUES`], or zero, which is always empty.
    place: AtomicU16,
    value: PhantomData<fn() -> T>,
}

// SAFETY: only a request fills it, and those run on the engine's thread.
static VALUES: HotGlobal<[Cell<*const ()>; PLACES]> = unsafe { HotGlobal::new([const { Cell::new(null()) }; _]) };
static LAST_PLACE: Global<Cell<usize>> = Global::new(Cell::new(0));
type Made = (usize, Box<dyn Any>);
/// The values, each with its place, oldest first.
static MADE: Global<RefCell<Vec<Made>>> = Global::new(RefCell::new(Vec::new()));

impl<T: Default + 'static> RequestLocal<T> {
    #[allow(clippy::new_without_default, reason = "it is only ever a static")]
    pub const fn new() -> Self {
        Self { place: AtomicU16::new(0), value: PhantomData }
    }

    /// The value, if something has used it. Unlike a first use, this calls nothing.
    #[inline(always)]
    pub fn if_made(&self) -> Option<&T> {
        // SAFETY: the place is this one's own. Only `drop_all` drops the box, and its caller answers for the borrows.
        unsafe { VALUES[usize::from(self.place.load(Relaxed)) % PLACES].get().cast::<T>().as_ref() }
    }

    #[cold]
    fn initialize(&self) -> &T {
        if self.place.load(Relaxed) == 0 {
            LAST_PLACE.update(|last| last + 1);
            assert!(LAST_PLACE.get() < PLACES, "there are too many request-local statics");
            self.place.store(LAST_PLACE.get() as u16, Relaxed);
        }
        let place = usize::from(self.place.load(Relaxed));
        let value: Box<dyn Any> = howdah_heap::native::scanned(Box::<T>::default);
        VALUES[place].set(std::ptr::from_ref(&*value).cast());
        MADE.borrow_mut().push((place, value));
        self.if_made().expect("it has just been made")
    }
}

impl<T: Default + 'static> Deref for RequestLocal<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.if_made().unwrap_or_else(|| self.initialize())
    }
}

/// Drops every value, the newest first.
///
/// # Safety
/// No borrow of one may be used afterwards.
pub(crate) unsafe fn drop_all() {
    while let Some((place, value)) = { MADE.borrow_mut().pop() } {
        VALUES[place].set(null());
        drop(value);
    }
}
