//! What `ReflectionClass` and `ReflectionProperty` check before they work on a lazy object.

use howdah_runtime::Property;
use howdah_runtime::object;
use howdah_runtime::object::lazy::{self, options};
use howdah_runtime::prelude::*;

use crate::class::ClassRef;
use crate::property::PropertyRef;

/// Throws unless the first argument is an instance of the class.
pub fn check_instance(object: &Object, class: &Class) -> PhpResult<()> {
    if object.is_a(class) {
        return Ok(());
    }
    Err(argument_error!(TypeError, 1, "must be of type {}, {} given", class.name, object.class().name))
}

/// `number` is that of the argument.
fn checked_options(given: i64, number: usize) -> PhpResult<u8> {
    let known = u8::try_from(given)
        .ok()
        .filter(|given| given & !(options::SKIP_INITIALIZATION_ON_SERIALIZE | options::SKIP_DESTRUCTOR) == 0);
    known.ok_or_else(|| argument_error!(ReflectionException, number, "contains invalid flags"))
}

impl ClassRef {
    /// `strategy` is `options::GHOST` or `options::PROXY`.
    pub fn new_lazy(&self, strategy: u8, initializer: &Callable, given: i64) -> PhpResult<Object> {
        let flags = checked_options(given, 2)?;
        if flags & options::SKIP_DESTRUCTOR != 0 {
            return Err(argument_error!(ReflectionException, 2, "does not accept ReflectionClass::SKIP_DESTRUCTOR"));
        }
        lazy::create(self.class, initializer, strategy | flags)
    }

    pub fn reset_as_lazy(&self, object: &Object, strategy: u8, initializer: &Callable, given: i64) -> PhpResult<()> {
        check_instance(object, self.class)?;
        let flags = checked_options(given, 3)?;
        if lazy::is_uninitialized(object) {
            return Err(throw!(ReflectionException, "Object is already lazy"));
        }
        lazy::reset(object, self.class, initializer, strategy | flags)
    }
}

impl PropertyRef {
    /// The declaration in the object that has the state, if the property has a slot there. `method` is for errors.
    pub fn with_slot_in(&self, object: &Object, method: &str) -> PhpResult<&'static Property> {
        check_instance(object, self.owner)?;
        let effective = self.effective_in(&lazy::innermost(object));
        let kind = match effective {
            None => "dynamic",
            Some(property) if property.is_static() => "static",
            Some(property) if property.is_virtual() => "virtual",
            Some(property) if lazy::can_be_lazy(object.class()) || object::has_standard_writes(object) => {
                return Ok(property);
            }
            Some(_) => {
                return Err(throw!(
                    ReflectionException,
                    "Can not use {method} on internal class {}",
                    object.class().name
                ));
            }
        };
        let owner = effective.map_or(object.class(), |property| property.class);
        Err(throw!(ReflectionException, "Can not use {method} on {kind} property {}::${}", owner.name, self.name))
    }

    pub fn is_lazy_in(&self, object: &Object) -> PhpResult<bool> {
        check_instance(object, self.owner)?;
        let object = lazy::innermost(object);
        let property = self.declared.filter(|property| !property.is_static() && !property.is_virtual());
        Ok(property
            .and_then(|property| object.declared_slots().get(property.index()))
            .is_some_and(|slot| lazy::is_deferred(&object, slot)))
    }
}
