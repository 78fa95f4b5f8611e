//! `ArrayObject` and `ArrayIterator`, which are two faces of one state.

#![allow(unsafe_code, reason = "the elements are written in place, in a table that may be an object's")]

mod classes;
mod elements;
mod persistence;
mod walking;

use std::cell::{Cell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::zend::HashTable;
use howdah_runtime::{Cursor, call, class_flags, convert, object};

pub use classes::{ArrayIterator, ArrayObject, RecursiveArrayIterator};

const STD_PROP_LIST: i64 = 1;
const ARRAY_AS_PROPS: i64 = 2;
/// The bits of the flags that a script may set.
const PUBLIC_FLAGS: i64 = 0xffff;

pub struct ArrayState {
    /// An array, an object whose properties are the elements, another object with this state, or null if the
    /// elements are the object's own properties.
    storage: Slot,
    flags: Cell<i64>,
    /// Made when the position is first asked for.
    cursor: RefCell<Option<Cursor>>,
    iterator_class: Cell<Option<&'static Class>>,
    is_sorting: Cell<bool>,
    /// For the children of a `RecursiveArrayIterator`, the iterator and the key whose array they are a copy of.
    /// PHP writes their changes back only before 8.3.
    parent: RefCell<Option<(Object, Value)>>,
}

impl Default for ArrayState {
    fn default() -> Self {
        let (flags, cursor, iterator_class, is_sorting, parent) = Default::default();
        Self { storage: Slot::new(Array::new().into()), flags, cursor, iterator_class, is_sorting, parent }
    }
}

/// The storage of a clone is set once both objects are known.
impl Clone for ArrayState {
    fn clone(&self) -> Self {
        Self { flags: self.flags.clone(), iterator_class: self.iterator_class.clone(), ..Self::default() }
    }
}

/// An `ArrayObject` or an `ArrayIterator`.
#[derive(Clone, Copy)]
pub struct Wrapper<'a> {
    object: &'a Object,
    state: &'a ArrayState,
}

impl<'a> howdah_runtime::builtin::FromThis<'a> for Wrapper<'a> {
    fn from_this(frame: &'a howdah_runtime::Frame) -> PhpResult<Self> {
        Instance::from_this(frame).map(|Instance { object, state }| Self { object, state })
    }
}

/// Where the elements are in the end.
enum Home<'a> {
    Array(&'a Slot),
    Properties(&'a Object),
}

impl<'a> Wrapper<'a> {
    #[inline]
    pub fn of(object: &'a Object) -> Option<Self> {
        object.state().map(|state| Self { object, state })
    }

    fn has(self, flag: i64) -> bool {
        self.state.flags.get() & flag != 0
    }

    /// This wrapper, the one that it wraps, and so on.
    fn chain(self) -> impl Iterator<Item = Self> {
        // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
        std::iter::successors(Some(self), |outer| Self::of(unsafe { outer.state.storage.peek() }.as_object()?))
    }

    /// It is good until PHP code runs.
    #[inline]
    fn home(self) -> Home<'a> {
        if self.state.storage.is(Tag::Array) { Home::Array(&self.state.storage) } else { self.distant_home() }
    }

    fn distant_home(self) -> Home<'a> {
        let Self { object, state } = self.chain().last().unwrap_or(self);
        // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
        match unsafe { state.storage.peek() }.kind() {
            Kind::Array(_) => Home::Array(&state.storage),
            Kind::Object(wrapped) => Home::Properties(wrapped),
            _ => Home::Properties(object),
        }
    }

    fn wraps_properties(self) -> bool {
        matches!(self.home(), Home::Properties(_))
    }

    /// The elements, to read or to write. It is good until PHP code runs.
    #[inline]
    fn table(self) -> &'a HashTable {
        match self.home() {
            Home::Array(slot)
                // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                if let Some(array) = unsafe { slot.peek() }.as_array().filter(|it| it.zend().header.is_exclusive()) =>
            {
                array.zend()
            }
            home => self.separate(home),
        }
    }

    /// The element that brackets come to in the commonest case: no subclass, and an array that has the key.
    #[inline]
    fn plain_element(self, offset: &Value) -> Option<&'a Slot> {
        let key = offset.as_int().map(Key::Int).or_else(|| offset.as_str().map(Key::normalized))?;
        (self.state.storage.is(Tag::Array) && !self.object.class().is_user()).then(|| self.table().find(key))?
    }

    /// The initializer may give this container another storage.
    fn table_of_lazy(self, object: &'a Object) -> &'a HashTable {
        let innermost = object::lazy::innermost(object);
        if !object::lazy::is_uninitialized(&innermost) {
            return (object.handlers().get_properties)(object.lend()).unwrap_or_else(|| object::writable_table(object));
        }
        if object::lazy::initialize(&innermost).is_ok() { self.table() } else { object::writable_table(self.object) }
    }

    #[cold]
    fn separate(self, home: Home<'a>) -> &'a HashTable {
        match home {
            Home::Properties(object) if object.zend().is_lazy() => self.table_of_lazy(object),
            Home::Properties(object) => object::writable_table(object),
            Home::Array(slot) => {
                slot.with_array(|array| _ = array.exclusive());
                // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
                unsafe { slot.peek() }.as_array().map_or_else(|| object::writable_table(self.object), Array::zend)
            }
        }
    }

    fn copy(self) -> Array {
        match self.home() {
            Home::Properties(object) => object.properties(),
            Home::Array(_) => self.table().duplicate(),
        }
    }

    fn count(self) -> usize {
        if self.wraps_properties() {
            self.table().iter().filter(|(key, _)| self.is_visible(*key)).count()
        } else {
            self.table().len()
        }
    }

    /// Private and protected properties are no elements.
    fn is_visible(self, key: Key<'_>) -> bool {
        !matches!(key, Key::Str(name) if name.starts_with(b"\0") && self.wraps_properties())
    }

    fn check_not_sorting(self) -> PhpResult<()> {
        if self.state.is_sorting.get() {
            Err(throw!(Error, "Modification of ArrayObject during sorting is prohibited"))
        } else {
            Ok(())
        }
    }

    /// Replaces the storage. Without `flags`, those of a wrapped wrapper are added.
    fn wrap(self, storage: &Value, flags: Option<i64>) -> PhpResult<()> {
        let (mut storage, mut flags) = (Value::from(storage), flags);
        if let Some(wrapped) = storage.as_object() {
            let (name, inner) = (&wrapped.class().name, Wrapper::of(wrapped));
            let standard = object::STANDARD_HANDLERS.get_properties;
            let shows_others = || {
                object::native_state(wrapped).is_some_and(|state| {
                    state.properties_for(wrapped, howdah_runtime::PropertiesFor::ArrayCast).is_some()
                })
            };
            if inner.is_none() && (shows_others() || !std::ptr::fn_addr_eq(wrapped.handlers().get_properties, standard))
            {
                let own_name = &self.object.class().name;
                return Err(throw!(
                    InvalidArgumentException,
                    "Overloaded object of type {name} is not compatible with {own_name}"
                ));
            } else if wrapped.class().has(class_flags::ENUM) {
                return Err(throw!(
                    InvalidArgumentException,
                    "Enums are not compatible with {}",
                    self.object.class().name
                ));
            }
            flags = flags.or(inner.map(|inner| inner.state.flags.get()));
            // Wrappers that would hold one another in a ring have only this one's properties to show.
            if inner.is_some_and(|inner| inner.chain().any(|link| link.object.is(self.object))) {
                storage = Value::NULL;
            }
        }
        self.state.flags.update(|old| old | flags.unwrap_or(0) & PUBLIC_FLAGS);
        self.state.cursor.take();
        self.state.storage.set(storage);
        Ok(())
    }

    /// Sorts with one of the array functions.
    fn sort(self, function: &str, argument: Option<Value>) -> PhpResult<bool> {
        let variable = Reference::new(self.copy().into());
        let arguments: Vec<Value> = [variable.clone().into()].into_iter().chain(argument).collect();
        let was_sorting = self.state.is_sorting.replace(true);
        let outcome = call::call_named(function, &arguments);
        self.state.is_sorting.set(was_sorting);
        let sorted = variable.slot().take();
        match self.home() {
            Home::Array(slot) => slot.set(sorted),
            Home::Properties(object) => {
                reorder_properties(object, &convert::elements_to_properties(&sorted.to_array()))
            }
        }
        outcome.map(|_| true)
    }
}

/// Puts an object's properties in the order of an array's keys.
fn reorder_properties(object: &Object, order: &Array) {
    let (old, new) = (object::writable_table(object), Array::with_capacity(order.len()));
    let listed = order.iter().filter_map(|(key, _)| Some((key, old.find(key)?)));
    let all = old.each_bucket().filter(|bucket| !bucket.slot.is_undefined()).map(|bucket| (bucket.key(), &bucket.slot));
    listed.chain(all).for_each(|(key, slot)| new.zend().entry(key).set(slot.get()));
    new.zend().flags.update(|flags| flags | howdah_runtime::zend::table_flags::HAS_EMPTY_INDIRECT);
    object.zend().replace_table(Some(new));
}
