//! What a lazy object holds beside its properties.
//!
//! Zend's layout has no room for that in the object, so it is in a table by ID. No collector scans the table. Each
//! treats an entry as part of its object instead, so that an initializer which captures its own object is no root.

use std::cell::RefCell;
use std::collections::BTreeMap;

use howdah_heap::native::unscanned;
use howdah_zend::version::{PHP, Php};

use crate::zend::{ZObject, object_flags};
use crate::{Class, Function, Global, Object, Slot, store};

/// The state of a lazy object.
pub struct Laziness {
    /// Some of `lazy_flags`.
    pub flags: u8,
    /// The initializer as the script gave it, or else the real instance of a proxy that is initialised.
    pub source: Slot,
    /// What the initializer was resolved to.
    pub this: Slot,
    pub function: Option<&'static Function>,
    pub called_class: Option<&'static Class>,
}

static STATES: Global<RefCell<BTreeMap<u32, Laziness>>> = Global::new(RefCell::new(BTreeMap::new()));

pub(crate) fn reset() {
    STATES.take().into_values().for_each(std::mem::forget);
}

impl ZObject {
    /// Whether the object is a proxy, or a ghost that is not initialised. Exactly those have a [`Laziness`].
    #[inline(always)]
    pub fn is_lazy(&self) -> bool {
        PHP >= Php::V8_4 && self.extra_flags.get() & object_flags::LAZY != 0
    }
}

/// Makes an object lazy that is not. `flags` are some of `object_flags::LAZY`.
pub fn attach(object: &Object, flags: u32, state: Laziness) {
    object.zend().extra_flags.update(|others| others | flags);
    unscanned(|| STATES.borrow_mut().insert(object.id(), state));
    store::log_for_finalizing(object.zend());
}

/// Ends an object's laziness, and gives what it held for that.
pub fn detach(object: &Object) -> Option<Laziness> {
    object.zend().extra_flags.update(|flags| flags & !object_flags::LAZY);
    unscanned(|| STATES.borrow_mut().remove(&object.id()))
}

/// Looks at the state of the object with this ID, if it is lazy. `look` must run no PHP code.
pub fn inspect<T>(id: u32, look: impl FnOnce(&Laziness) -> T) -> Option<T> {
    STATES.borrow().get(&id).map(look)
}

/// Visits what the marked lazy objects hold. No remembered set sees this table.
pub(crate) fn for_each_of_marked(mut visit: impl FnMut(&Slot)) {
    for object in STATES.borrow().keys().filter_map(|&id| store::cell(id)) {
        if howdah_heap::trace::is_marked(std::ptr::from_ref(object).cast()) {
            for_each_held(object, &mut visit);
        }
    }
}

/// Visits the values that a lazy object holds beside its properties.
#[inline(never)]
pub fn for_each_held(object: &ZObject, mut visit: impl FnMut(&Slot)) {
    inspect(object.handle.get(), |state| {
        visit(&state.source);
        visit(&state.this);
    });
}
