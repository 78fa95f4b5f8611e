//! What SPL's containers share: the properties beside their contents, and methods that a subclass may replace.

use howdah_runtime::bytecode::flags;
use howdah_runtime::prelude::*;
use howdah_runtime::{Property, call, class_flags, convert, exception, types};
use howdah_serialize::Unserializer;

/// The method with this lower-case name, if a user's class has replaced it.
pub fn overridden(object: &Object, name: &Str) -> Option<&'static Function> {
    Some(object.class()).filter(|class| class.is_user())?.methods.get(name).filter(|method| method.is_user())
}

/// Calls a method that does nothing unless a user's class has replaced it.
pub fn call_hook(object: &Object, name: &Str) -> PhpResult<()> {
    overridden(object, name).map_or(Ok(()), |method| call::call_method(method, object, &[]).map(drop))
}

/// The properties, followed by what `owner` shows as private ones of its own.
pub fn debug_info<const N: usize>(object: &Object, owner: &str, shown: [(&str, Value); N]) -> Array {
    let mut info = object.properties();
    shown.into_iter().for_each(|(name, value)| info.set(text!("\0{owner}\0{name}"), value));
    info
}

/// The properties as an array to serialize.
pub fn saved(object: &Object) -> Value {
    convert::properties_to_elements(object.properties()).into()
}

/// Undoes [`saved`].
pub fn restore(object: &Object, properties: &Array) -> PhpResult<()> {
    let class = object.class();
    for (key, value) in properties {
        let key = key.to_str();
        let name = Property::unmangle(&key).1;
        let mut declared = class.slot_properties().iter().filter_map(|slot| slot.get());
        match declared.find(|known| known.mangled_name == key).or_else(|| class.properties.get_bytes(name)) {
            Some(property) if !property.has(flags::STATIC) && !property.is_virtual() => {
                let is_typed = property.declared_type.is_set();
                let value =
                    if is_typed { types::for_property(property, value.into(), true)? } else { value.copy_element() };
                object.declared_slots()[property.index()].set(value);
            }
            _ => {
                if !class.has(class_flags::ALLOW_DYNAMIC_PROPERTIES) {
                    raise!(DEPRECATED, "Creation of dynamic property {}::${} is deprecated", class.name, Shown(name));
                }
                object.initialize(&key, value.copy_element());
            }
        }
    }
    exception::check()
}

pub fn ill_typed_data() -> Thrown {
    throw!(Exception, "Incomplete or ill-typed serialization data")
}

/// Reads what the `serialize` method of a container has written.
pub struct Payload<'a> {
    pub unserializer: Unserializer,
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Payload<'a> {
    /// Runs `parse` unless the payload is empty, and throws if it fails.
    pub fn read(bytes: &'a [u8], complaint: &str, parse: impl FnOnce(&mut Self) -> Option<()>) -> PhpResult<()> {
        let mut payload = Self { unserializer: Unserializer::begin(), bytes, position: 0 };
        let failed_at = (!bytes.is_empty() && parse(&mut payload).is_none()).then_some(payload.position);
        drop(payload);
        if let Some(position) = failed_at {
            throw!(UnexpectedValueException, "{complaint} {position} of {} bytes", bytes.len());
        }
        exception::check()
    }

    pub fn peek(&self) -> Option<u8> {
        self.bytes.get(self.position).copied()
    }

    /// Moves past as much of `text` as is there, and fails unless that is all of it.
    pub fn expect(&mut self, text: &str) -> Option<()> {
        text.bytes().try_for_each(|byte| (self.peek()? == byte).then(|| self.position += 1))
    }

    /// Moves back over the semicolon that ended a number, as it also separates what follows.
    pub fn step_back(&mut self) {
        self.position -= 1;
    }

    pub fn value(&mut self) -> Option<Value> {
        self.unserializer.read(self.bytes, &mut self.position)
    }

    /// Reads `m:` and the properties that end a payload.
    pub fn properties_into(&mut self, object: &Object) -> Option<()> {
        self.expect("m:")?;
        _ = restore(object, self.value()?.as_array()?);
        Some(())
    }
}
