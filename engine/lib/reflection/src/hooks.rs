//! A property's hooks, and the value behind them.

use howdah_runtime::bytecode::{Hook, flags, type_bits};
use howdah_runtime::object::hooks::backing_accessor;
use howdah_runtime::prelude::*;
use howdah_runtime::{Property, Type, call, classes};

use crate::function::Routine;
use crate::property::PropertyRef;
use crate::types;

#[php_class(since = V8_4)]
pub enum PropertyHookType {
    #[php(value = "get")]
    Get,
    #[php(value = "set")]
    Set,
}

impl From<PropertyHookType> for Hook {
    fn from(kind: PropertyHookType) -> Self {
        match kind {
            PropertyHookType::Get => Self::Get,
            PropertyHookType::Set => Self::Set,
        }
    }
}

impl PropertyRef {
    pub fn hook(&self, hook: Hook) -> Option<&'static Function> {
        self.declared?.hook(hook)
    }

    pub fn reflect_hook(&self, hook: Hook) -> Option<Object> {
        self.hook(hook).map(|function| Routine::method(function.scope.unwrap_or(self.owner), function).reflect())
    }

    pub fn settable_type(&self) -> Option<Object> {
        let property = self.declared?;
        match property.hook(Hook::Set) {
            Some(set) => types::reflect(&set.parameters()[0].declared_type),
            None if property.is_virtual() => types::reflect(&Type::from_bits(type_bits::NEVER)),
            None => types::reflect(&property.declared_type),
        }
    }

    /// The declaration that holds for an object, whose class may have redeclared the property.
    pub fn effective_in(&self, object: &Object) -> Option<&'static Property> {
        self.declared
            .filter(|property| property.has(flags::PRIVATE))
            .or_else(|| object.class().properties.get(&self.name))
    }

    /// What passes a hook of the object's property by, if there is that hook.
    fn bypass(&self, object: &Object, hook: Hook) -> PhpResult<Option<&'static Function>> {
        let property = self.effective_in(object);
        if property.is_some_and(Property::is_static) {
            return Err(throw!(ReflectionException, "May not use {}RawValue on static properties", hook.word()));
        }
        Ok(property.filter(|property| property.hook(hook).is_some()).map(|property| backing_accessor(property, hook)))
    }

    pub fn raw_value(&self, object: &Object) -> PhpResult {
        self.access(Some(object), |object| match self.bypass(object, Hook::Get)? {
            Some(accessor) => call::call_method(accessor, object, &[]),
            None => object.read(&self.name),
        })
    }

    pub fn set_raw_value(&self, object: &Object, value: &Value) -> PhpResult<()> {
        match self.bypass(object, Hook::Set)? {
            Some(accessor) => call::call_method(accessor, object, std::slice::from_ref(value)).map(drop),
            None => classes::in_scope(Some(self.owner), || object.write(&self.name, value)),
        }
    }
}
