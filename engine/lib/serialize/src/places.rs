//! Where a value that is being read goes. `R:N` turns such a place into a reference after the fact.

use std::rc::Rc;

use howdah_runtime::bytecode::type_bits;
use howdah_runtime::prelude::*;
use howdah_runtime::{Property, object, types};

#[derive(Clone)]
pub enum Place {
    /// A variable of its own, for an outermost value.
    Root(Rc<Slot>),
    /// An array that is being filled is written in place, whoever holds it already.
    Element(Array, Value),
    Declared(Object, &'static Property),
    Dynamic(Object, Str),
}

impl Place {
    pub fn root() -> Self {
        Self::Root(Rc::new(Slot::undefined()))
    }

    /// The slot, which is added if it is missing. It is good until PHP code runs.
    pub fn slot(&self) -> &Slot {
        match self {
            Self::Root(slot) => slot,
            Self::Element(array, key) => Self::element_slot(array, key),
            Self::Declared(object, property) => &object.declared_slots()[property.index()],
            Self::Dynamic(object, name) => object::writable_table(object).entry(Key::Str(name)).direct(),
        }
    }

    #[inline]
    pub fn element_slot<'a>(array: &'a Array, key: &Value) -> &'a Slot {
        array.zend().entry(key.as_str().map_or(Key::Int(key.int_bits()), Key::normalized))
    }

    fn typed_property(&self) -> Option<&'static Property> {
        match self {
            Self::Declared(_, property) if property.declared_type.is_set() => Some(property),
            _ => None,
        }
    }

    /// Whether a type forbids an array here.
    pub fn refuses_arrays(&self) -> bool {
        self.typed_property().is_some_and(|property| !property.declared_type.has(type_bits::ARRAY))
    }

    /// Stores a value or binds a reference, and gives what was there.
    pub fn store(&self, mut value: Value) -> PhpResult {
        let Some(property) = self.typed_property() else { return Ok(self.slot().replace(value)) };
        match value.as_reference() {
            Some(reference) => {
                types::check_bindable(property, reference, true)?;
                reference.add_type_source(property);
            }
            None => value = types::for_property(property, value, true)?,
        }
        self.slot().extra.update(|flags| flags & !Property::UNINITIALIZED);
        let old = self.slot().replace(value);
        old.as_reference().into_iter().for_each(|reference| reference.remove_type_source(property));
        Ok(old)
    }

    /// A reference to the value, if there is one yet.
    pub fn make_reference(&self) -> Option<Reference> {
        let slot = Some(self.slot()).filter(|slot| !slot.is_undefined())?;
        let newly_bound = self.typed_property().filter(|_| !slot.is(Tag::Reference));
        let reference = slot.make_reference();
        newly_bound.into_iter().for_each(|property| reference.add_type_source(property));
        Some(reference)
    }
}
