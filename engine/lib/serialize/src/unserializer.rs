//! What lasts from the first value that is read until the last object has been woken.

use std::cell::RefCell;
use std::rc::Rc;

use howdah_runtime::prelude::*;
use howdah_runtime::{call, diagnostics};

use crate::Limits;
use crate::nesting::{Outermost, isolated};
use crate::places::Place;
use crate::reader::Reader;

/// A call of `__wakeup` or `__unserialize`, which waits until all has been read.
pub struct Waking {
    pub object: Object,
    pub method: &'static Function,
    pub data: Option<Array>,
}

#[derive(Default)]
pub struct Progress {
    /// By number. What a failed read had made cannot be referred to.
    pub places: RefCell<Vec<Option<Place>>>,
    /// Nothing can refer to an earlier value, so `places` stays empty.
    pub is_unnumbered: std::cell::Cell<bool>,
    pub wakings: RefCell<Vec<Waking>>,
    /// Values whose destructors must not run before the end.
    pub kept: RefCell<Vec<Value>>,
    pub limits: RefCell<Limits>,
}

static RUNNING: RequestLocal<Outermost<Progress>> = RequestLocal::new();

/// Reads values that may refer to one another. Dropping the outermost one wakes the objects, which may throw.
pub struct Unserializer(Rc<Progress>);

impl Unserializer {
    pub fn begin() -> Self {
        Self(RUNNING.join())
    }

    pub fn limits(&self) -> Limits {
        self.0.limits.borrow().clone()
    }

    pub fn replace_limits(&self, limits: Limits) -> Limits {
        self.0.limits.replace(limits)
    }

    /// Reads the value at `position`, which may be a reference, and moves that past it or to the error.
    pub fn read(&self, input: &[u8], position: &mut usize) -> Option<Value> {
        self.read_into(input, position, Rc::new(Slot::undefined()))
    }

    /// Says that this is all that will be read, which saves numbering the values if none of them refers to another.
    pub fn expect_only(&self, input: &[u8]) {
        if Rc::strong_count(&self.0) == 1 {
            self.0.is_unnumbered.set(!crate::scanner::may_refer_back(input));
        }
    }

    /// As [`read`](Self::read), into a slot that a later value may still turn into a reference.
    pub fn read_into(&self, input: &[u8], position: &mut usize, slot: Rc<Slot>) -> Option<Value> {
        if Rc::strong_count(&self.0) > 1 {
            // An error handler or a destructor has joined in, with input that nobody has looked at.
            self.0.is_unnumbered.set(false);
        }
        let (place, first) = (Place::Root(slot), self.0.places.borrow().len());
        let mut reader = Reader::new(&self.0, input, *position);
        let outcome = reader.value(&place);
        *position = reader.position();
        if outcome.is_none() {
            let failed: Vec<_> = self.0.places.borrow_mut()[first..].iter_mut().map(Option::take).collect();
            // A half-made value lives on until the end, like any other.
            self.keep(place.slot().take());
            drop(failed);
        }
        outcome.map(|()| place.slot().get())
    }

    /// Gives the next number to a value that was not read here, so that what follows can refer to it.
    pub fn number(&self, value: Value) {
        self.0.places.borrow_mut().push(Some(Place::Root(Rc::new(Slot::new(value)))));
    }

    /// Holds a value until the outermost reading ends.
    pub fn keep(&self, value: Value) {
        self.0.kept.borrow_mut().push(value);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        // The places hold the arrays a second time, which would make each write in `__wakeup` copy one.
        let roots: Vec<Place> =
            self.places.take().into_iter().flatten().filter(|place| matches!(place, Place::Root(_))).collect();
        let mut has_failed = std::thread::panicking() && diagnostics::ended_fatally();
        for Waking { object, method, data } in self.wakings.take() {
            let arguments = Vec::from_iter(data.map(Value::from));
            has_failed = has_failed || isolated(|| call::call_method(method, &object, &arguments)).is_err();
            if has_failed {
                object.skip_destructor();
            }
        }
        drop(roots);
    }
}
