//! Using any object, built-in or hosted, through its handlers.

use std::any::Any;
use std::ptr::null_mut;

use howdah_bytecode::Access;

use super::{hooked_listing, lazy, native_state, visible_name, writable_table};
use crate::language::Countable;
use crate::prelude::*;
use crate::zend::{HashTable, PropertiesFor, SUCCESS};
use crate::{Property, Tag, call, classes, exception};

/// What a library can do with an [`Object`]. Access is checked against the scope of the running code, which
/// [`classes::in_scope`] can replace.
pub trait ObjectExt {
    /// The native state, if it is of this type.
    fn state<T: NativeState>(&self) -> Option<&T>;
    /// `$object->name`.
    fn read(&self, name: &Str) -> PhpResult;
    /// `$object->name ?? null`.
    fn read_quietly(&self, name: &Str) -> PhpResult;
    /// `$object->name = $value`.
    fn write(&self, name: &Str, value: impl Into<Value>) -> PhpResult<()>;
    /// With one of [`property_check`](crate::zend::property_check).
    fn has(&self, name: &Str, check: i32) -> PhpResult<bool>;
    fn unset(&self, name: &Str) -> PhpResult<()>;
    /// Stores a property, declared or not, without any check, warning or magic.
    fn initialize(&self, name: &Str, value: impl Into<Value>);
    /// A copy of the properties that are set, by mangled name.
    fn properties(&self) -> Array;
    /// As [`properties`](Self::properties), but a lazy object is not initialised for it.
    fn properties_as_they_are(&self) -> Array;
    /// As [`properties`](Self::properties), as the class presents them for a purpose.
    fn properties_for(&self, purpose: PropertiesFor) -> Array;
    /// Those that `scope` may see, by plain name.
    fn visible_properties(&self, scope: Option<&'static Class>) -> Array;
    /// Calls a method whatever its visibility, or `__call`.
    fn call_method(&self, name: &Str, arguments: &[Value]) -> PhpResult;
    /// What `count()` gives, if the object is countable.
    fn count(&self) -> PhpResult<Option<i64>>;
}

fn read_for(object: &Object, name: &Str, access: Access) -> PhpResult {
    let result = Slot::undefined();
    let slot = (object.handlers().read_property)(object.lend(), name.lend(), access as i32, null_mut(), &result);
    slot.adopt();
    exception::check().map(|()| if slot.is_undefined() { Value::NULL } else { slot.get_plain() })
}

/// An array with the table's entries, which is the table itself if none is indirect.
fn snapshot(table: Option<&HashTable>) -> Array {
    match table {
        Some(table) if table.each_bucket().any(|bucket| bucket.slot.is(Tag::Indirect)) => {
            let mut copy = Array::with_capacity(table.count.get() as usize);
            table.iter().for_each(|(key, value)| copy.set(key, value.copy_element()));
            copy
        }
        Some(table) => table.duplicate(),
        None => Array::new(),
    }
}

/// What an object shows for a purpose, unless its class has a say in that.
pub fn standard_properties_for(object: &Object, purpose: PropertiesFor) -> Array {
    match purpose {
        _ if PHP < Php::V8_4 => object.properties(),
        PropertiesFor::Json | PropertiesFor::VarExport | PropertiesFor::ObjectVariables
            if object.class().hooked_property_count.get() > 0 =>
        {
            hooked_listing::properties(object, purpose).unwrap_or_default()
        }
        PropertiesFor::ArrayCast => object.properties_as_they_are(),
        PropertiesFor::Serialize if lazy::is_serialized_as_it_is(object) => object.properties_as_they_are(),
        _ => object.properties(),
    }
}

impl ObjectExt for Object {
    #[inline]
    fn state<T: NativeState>(&self) -> Option<&T> {
        (native_state(self)? as &dyn Any).downcast_ref()
    }

    fn read(&self, name: &Str) -> PhpResult {
        read_for(self, name, Access::Read)
    }

    fn read_quietly(&self, name: &Str) -> PhpResult {
        read_for(self, name, Access::Quiet)
    }

    fn write(&self, name: &Str, value: impl Into<Value>) -> PhpResult<()> {
        (self.handlers().write_property)(self.lend(), name.lend(), &value.into(), null_mut());
        exception::check()
    }

    fn has(&self, name: &Str, check: i32) -> PhpResult<bool> {
        let has = (self.handlers().has_property)(self.lend(), name.lend(), check, null_mut());
        exception::check().map(|()| has != 0)
    }

    fn unset(&self, name: &Str) -> PhpResult<()> {
        (self.handlers().unset_property)(self.lend(), name.lend(), null_mut());
        exception::check()
    }

    fn initialize(&self, name: &Str, value: impl Into<Value>) {
        match self.class().properties.get(name).filter(|property| !property.is_static() && !property.is_virtual()) {
            Some(property) => {
                let slot = &self.zend().slots()[property.index()];
                slot.extra.update(|flags| flags & !Property::UNINITIALIZED);
                slot.plain().set(value.into());
            }
            None => writable_table(self).entry(Key::Str(name)).direct().set(value.into()),
        }
    }

    fn properties(&self) -> Array {
        let is_standard = std::ptr::fn_addr_eq(self.handlers().get_properties, super::STANDARD_HANDLERS.get_properties);
        if !is_standard || self.zend().table().is_some() || self.zend().is_lazy() {
            return snapshot((self.handlers().get_properties)(self.lend()));
        }
        let slots = self.zend().slots();
        let properties = Array::with_capacity(slots.len());
        for (slot, property) in slots.iter().zip(self.class().slot_properties()) {
            if let Some(property) = property.get().filter(|_| !slot.is_undefined()) {
                properties.zend().add_name(&property.mangled_name, slot.copy_element());
            }
        }
        properties
    }

    fn properties_as_they_are(&self) -> Array {
        if self.zend().is_lazy() {
            snapshot(Some(super::property_table(&lazy::innermost(self))))
        } else {
            self.properties()
        }
    }

    fn properties_for(&self, purpose: PropertiesFor) -> Array {
        match (self.handlers().get_properties_for, self.handlers().get_debug_info) {
            (Some(get), _) => snapshot(get(self.lend(), purpose).as_ref().map(Array::zend)),
            (None, Some(get))
                if purpose == PropertiesFor::Debug
                    && (!super::is_plain(self) || self.class().debug_info.get().is_some()) =>
            {
                let mut is_temporary = 0;
                // SAFETY: the handler gives a live table or none, and a count on it if it says that it is temporary.
                unsafe {
                    let table = get(self.lend(), &mut is_temporary).as_ref();
                    let owned = table.filter(|_| is_temporary != 0).map(|table| Array::from_raw(table));
                    snapshot(owned.as_ref().map(Array::zend).or(table))
                }
            }
            _ => standard_properties_for(self, purpose),
        }
    }

    fn visible_properties(&self, scope: Option<&'static Class>) -> Array {
        let properties = self.properties();
        let visible = properties
            .iter()
            .filter_map(|(key, value)| Some((visible_name(self.class(), &key.to_str(), scope)?, value.copy_element())));
        Array::from_pairs(visible)
    }

    fn call_method(&self, name: &Str, arguments: &[Value]) -> PhpResult {
        let class = self.class();
        let known = class.methods.get(name).or_else(|| class.method(name));
        let method = known.or_else(|| {
            classes::in_scope(Some(class), || (self.handlers().get_method)(&mut self.lend(), name.lend(), None))
                .map(|method| crate::call::foreign::for_any_calls(method, crate::call::foreign::Maker::Method))
        });
        exception::check()?;
        call::call_method(
            method.ok_or_else(|| throw!(Error, "Call to undefined method {}::{name}()", class.name))?,
            self,
            arguments,
        )
    }

    fn count(&self) -> PhpResult<Option<i64>> {
        let mut count = 0;
        let is_known = self.handlers().count_elements.is_some_and(|get| get(self.lend(), &mut count) == SUCCESS);
        exception::check()?;
        if is_known || !self.is_a(Countable::class()) {
            return Ok(is_known.then_some(count));
        }
        Ok(Some(self.call_method(&s!("count"), &[])?.to_int()))
    }
}
