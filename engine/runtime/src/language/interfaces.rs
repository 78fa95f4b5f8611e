//! The interfaces that the engine acts on.

use std::cell::{Cell, OnceCell};

use crate::diagnostics::{Location, fatal_at};
use crate::iterate::{self, Iteration, Traversal};
use crate::prelude::*;
use crate::zend::{ClassIteratorFunctions, class_flags};

#[php_class(interface)]
impl Traversable {}

#[php_class(interface, implements = "Traversable", tentative)]
impl IteratorAggregate {
    #[php(returns = "Traversable")]
    fn get_iterator() {}
}

#[php_class(interface, implements = "Traversable", tentative)]
impl Iterator {
    fn current() -> Value {}
    fn next() {}
    fn key() -> Value {}
    fn valid() -> bool {}
    fn rewind() {}
}

#[php_class(interface)]
impl Serializable {
    #[php(returns = "")]
    fn serialize() {}
    #[php(returns = "")]
    fn unserialize(data: &Str) {}
}

#[php_class(interface, tentative)]
impl ArrayAccess {
    fn offset_exists(offset: &Value) -> bool {}
    fn offset_get(offset: &Value) -> Value {}
    fn offset_set(offset: &Value, value: &Value) {}
    fn offset_unset(offset: &Value) {}
}

#[php_class(interface, tentative)]
impl Countable {
    fn count() -> i64 {}
}

#[php_class(interface)]
impl Stringable {
    fn __to_string() -> Str {}
}

#[php_class(interface)]
impl UnitEnum {
    #[php(static)]
    fn cases() -> Array {}
}

#[php_class(interface, implements = "UnitEnum")]
impl BackedEnum {
    #[php(static, returns = "static")]
    fn from(#[php(type = "string|int")] value: &Value) {}
    #[php(static, returns = "?static")]
    fn try_from(#[php(type = "string|int")] value: &Value) {}
}

/// Applies the rules of a built-in interface to a class that implements it.
pub(crate) fn implemented(interface: &Class, class: &'static Class) {
    let implements = |name: &str| class.interfaces().iter().any(|known| known.name == *name);
    let (name, kind) = (&class.name, if class.has(class_flags::ENUM) { "Enum" } else { "Class" });
    if interface.name == *"Serializable" {
        class.serialize.update(|own| own.or(Some(crate::object::serialization::user_serialize)));
        class.unserialize.update(|own| own.or(Some(crate::object::serialization::user_unserialize)));
    }
    match &*interface.name {
        b"Iterator" | b"IteratorAggregate" => {
            if implements("Iterator") && implements("IteratorAggregate") {
                fatal!("Class {name} cannot implement both Iterator and IteratorAggregate at the same time");
            }
            list_iterator_methods(class);
            if class.get_iterator.get().is_none() || iterate::overrides_iteration(class) {
                class.get_iterator.set(Some(iterate::get_iterator));
            }
        }
        b"ArrayAccess" => list_array_methods(class),
        _ if !class.is_user() => {}
        b"Traversable"
            if !class.has(class_flags::ABSTRACT) && !implements("Iterator") && !implements("IteratorAggregate") =>
        {
            fatal_at(
                Level::CORE_ERROR,
                Location::unknown(),
                format_args!(
                    "{kind} {name} must implement interface Traversable as part of either Iterator or IteratorAggregate"
                ),
            )
        }
        b"Throwable" if class.has(class_flags::ENUM) => fatal!("Enum {name} cannot implement interface Throwable"),
        b"Throwable"
            if !class.lineage().last().is_some_and(|root| root.name == *"Exception" || root.name == *"Error") =>
        {
            fatal!("Class {name} cannot implement interface Throwable, extend Exception or Error instead")
        }
        b"Serializable"
            if !class.has(class_flags::ABSTRACT)
                && (class.serialize_method.get().is_none() || class.unserialize_method.get().is_none()) =>
        {
            raise!(
                DEPRECATED,
                "{name} implements the Serializable interface, which is deprecated. Implement __serialize() and __unserialize() instead (or in addition, if support for old PHP versions is necessary)"
            );
            crate::classes::abort_on_exception(format_args!(
                "During inheritance of {name}, while implementing Serializable"
            ));
        }
        b"UnitEnum" | b"BackedEnum" if !class.has(class_flags::ENUM) => {
            fatal!("Non-enum class {name} cannot implement interface {}", interface.name)
        }
        b"BackedEnum" if !crate::classes::enums::is_backed(class) => {
            fatal!("Non-backed enum {name} cannot implement interface BackedEnum")
        }
        b"DateTimeInterface" if class.lineage().all(Class::is_user) => {
            fatal!("DateTimeInterface can't be implemented by user classes")
        }
        _ => {}
    }
}

/// Extensions look these up in the class, to call them or to see whether a subclass has replaced one.
fn list_iterator_methods(class: &'static Class) {
    let method = |name: Str| Cell::new(class.methods.get(&name));
    let functions = ClassIteratorFunctions {
        new_iterator: method(s!("getiterator")),
        valid: method(s!("valid")),
        current: method(s!("current")),
        key: method(s!("key")),
        next: method(s!("next")),
        rewind: method(s!("rewind")),
    };
    // SAFETY: only the class points at them, and a user's class ends with its request.
    class.iterator_functions.set(Some(unsafe { crate::memory::keep(!class.is_user(), functions) }));
}

/// As [`list_iterator_methods`], in the order of `zend_class_arrayaccess_funcs`.
fn list_array_methods(class: &'static Class) {
    let names = [s!("offsetget"), s!("offsetexists"), s!("offsetset"), s!("offsetunset")];
    // SAFETY: only the class points at them, and a user's class ends with its request.
    let methods = unsafe { crate::memory::keep(!class.is_user(), names.map(|name| class.methods.get(&name))) };
    class.array_access_functions.set(methods.as_ptr().cast());
}

/// The `Iterator` that a native `getIterator` returns.
#[derive(Default)]
pub struct InternalIterator {
    traversal: OnceCell<Traversal>,
    is_rewound: Cell<bool>,
}

impl NativeState for InternalIterator {
    fn trace(&self, trace: &mut Trace) {
        self.traversal.get().into_iter().for_each(|traversal| traversal.trace(trace));
    }
}

impl InternalIterator {
    pub fn over(object: &Object, iteration: Box<dyn Iteration>) -> Object {
        Self::wrapping(Traversal::native(object, iteration))
    }

    pub fn wrapping(traversal: Traversal) -> Object {
        crate::object::with_state(Self::class(), Self { traversal: traversal.into(), is_rewound: Cell::new(false) })
    }

    fn started(&self) -> PhpResult<&Traversal> {
        let traversal = self
            .traversal
            .get()
            .ok_or_else(|| throw!(Error, "The InternalIterator object has not been properly initialized"))?;
        if !self.is_rewound.replace(true) {
            traversal.rewind()?;
        }
        Ok(traversal)
    }
}

#[php_class(state, final, not_serializable, implements = "Iterator")]
impl InternalIterator {
    #[php(private)]
    fn __construct() -> PhpResult<()> {
        Err(throw!(Error, "Cannot manually construct InternalIterator"))
    }

    fn current(&self) -> PhpResult {
        self.started()?.current()
    }

    fn key(&self) -> PhpResult {
        self.started()?.key()
    }

    fn next(&self) -> PhpResult<()> {
        self.started()?.advance()
    }

    fn valid(&self) -> PhpResult<bool> {
        self.started()?.valid()
    }

    fn rewind(&self) -> PhpResult<()> {
        let has_moved_for_good =
            |traversal: &Traversal| traversal.zend().functions.rewind.is_none() && traversal.zend().index.get() != 0;
        if self.traversal.get().is_some_and(has_moved_for_good) {
            return Err(throw!(Error, "Iterator does not support rewinding"));
        }
        self.is_rewound.set(false);
        self.started().map(drop)
    }
}
