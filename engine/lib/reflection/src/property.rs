//! `ReflectionProperty`.

use howdah_runtime::bytecode::{Hook, flags};
use howdah_runtime::prelude::*;
use howdah_runtime::{Property, classes, property_check};

use crate::attribute::{Declared, Native, Target};
use crate::hooks::PropertyHookType;
use crate::subject::{Subject, class_of, reflects};
use crate::{class, class_text, types};
use howdah_runtime::object::lazy;

#[derive(Clone)]
pub struct PropertyRef {
    /// The class that declares it, or that of the object which has it.
    pub owner: &'static Class,
    pub name: Str,
    /// `None` for a dynamic property.
    pub declared: Option<&'static Property>,
}

reflects!(PropertyRef);

impl Subject for PropertyRef {
    fn labels(&self) -> Vec<Str> {
        vec![self.name.clone(), self.owner.name.clone()]
    }
}

pub fn missing(class: &Class, name: &Str) -> Thrown {
    throw!(ReflectionException, "Property {}::${name} does not exist", class.name)
}

/// The value as a property can hold it.
pub fn fitted(property: &Property, value: &Value) -> PhpResult {
    if property.declared_type.is_set() {
        howdah_runtime::types::for_property(property, value.into(), false)
    } else {
        Ok(value.into())
    }
}

impl PropertyRef {
    /// A property of the class, unless it is private to an ancestor.
    pub fn declared(class: &Class, name: &Str) -> Option<Self> {
        let property =
            class.properties.get(name).filter(|found| !found.has(flags::PRIVATE) || found.class.is(class))?;
        Some(Self { owner: property.class, name: name.clone(), declared: Some(property) })
    }

    pub fn dynamic(owner: &'static Class, name: &Str) -> Self {
        Self { owner, name: name.clone(), declared: None }
    }

    pub fn find(class: &'static Class, object: Option<&Object>, name: &Str) -> PhpResult<Self> {
        let is_dynamic = || {
            class.properties.get(name).is_none()
                && object.is_some_and(|object| object.properties().contains_key(Key::Str(name)))
        };
        Self::declared(class, name)
            .or_else(|| is_dynamic().then(|| Self::dynamic(class, name)))
            .ok_or_else(|| missing(class, name))
    }

    pub fn reflect(self) -> Object {
        self.reflect_as(ReflectionProperty::class())
    }

    pub fn modifiers(&self) -> u32 {
        self.declared.map_or(flags::PUBLIC, |property| {
            let of_8_4 = if PHP >= Php::V8_4 {
                flags::SET_VISIBILITY | flags::ABSTRACT | flags::FINAL | flags::VIRTUAL
            } else {
                0
            };
            property.flags.get() & (flags::VISIBILITY | flags::STATIC | flags::READONLY | of_8_4)
        })
    }

    pub fn has(&self, flags: u32) -> bool {
        self.modifiers() & flags != 0
    }

    /// The default, which may not have been evaluated.
    pub fn default(&self) -> Option<Value> {
        let property = self.declared.filter(|property| !property.is_virtual())?;
        let defaults = if property.is_static() { self.owner.static_defaults() } else { self.owner.defaults() };
        Some(defaults[property.index()].direct().get()).filter(|default| !default.is_undefined())
    }

    pub fn default_value(&self) -> PhpResult<Option<Value>> {
        self.default().map(|default| classes::peek_default(default.plain(), self.owner)).transpose()
    }

    fn static_slot(&self) -> PhpResult<(&'static Slot, &'static Property)> {
        classes::static_property(self.owner, &self.name, Some(self.owner))
    }

    /// Works on an object with the rights of the property's class.
    pub fn access<T>(&self, object: Option<&Object>, work: impl FnOnce(&Object) -> PhpResult<T>) -> PhpResult<T> {
        match object {
            None => Err(argument_error!(TypeError, 1, "must be provided for instance properties")),
            Some(object) if object.is_a(self.owner) => classes::in_scope(Some(self.owner), || work(object)),
            Some(_) => Err(throw!(
                ReflectionException,
                "Given object is not an instance of the class this property was declared in"
            )),
        }
    }
}

#[php_class(
    state = State,
    implements = "Stringable, Reflector",
    not_serializable,
    tentative,
    property = "public string $name",
    property = "public string $class"
)]
impl ReflectionProperty {
    const IS_STATIC: u32 = flags::STATIC;
    const IS_READONLY: u32 = flags::READONLY;
    const IS_PUBLIC: u32 = flags::PUBLIC;
    const IS_PROTECTED: u32 = flags::PROTECTED;
    const IS_PRIVATE: u32 = flags::PRIVATE;
    #[php(since = V8_4)]
    const IS_ABSTRACT: u32 = flags::ABSTRACT;
    #[php(since = V8_4)]
    const IS_PROTECTED_SET: u32 = flags::PROTECTED_SET;
    #[php(since = V8_4)]
    const IS_PRIVATE_SET: u32 = flags::PRIVATE_SET;
    #[php(since = V8_4)]
    const IS_VIRTUAL: u32 = flags::VIRTUAL;
    #[php(since = V8_4)]
    const IS_FINAL: u32 = flags::FINAL;

    #[php(private, firm)]
    fn __clone(_this: &Object) {}

    fn __construct(this: &Object, #[php(type = "object|string")] class: &Value, property: &Str) -> PhpResult<()> {
        PropertyRef::find(class_of(class, 0)?, class.as_object(), property).map(|property| property.attach(this))
    }

    #[php(firm)]
    fn __to_string(this: PropertyRef) -> Str {
        class_text::property(&this, "")
    }

    fn get_name(this: PropertyRef) -> Str {
        this.name
    }

    fn get_value(this: PropertyRef, #[php(default = null)] object: Option<&Object>) -> PhpResult {
        if !this.has(flags::STATIC) {
            return this.access(object, |object| object.read(&this.name));
        }
        Some(this.static_slot()?.0.get_plain()).filter(|value| !value.is_undefined()).ok_or_else(|| {
            throw!(
                Error,
                "Typed static property {}::${} must not be accessed before initialization",
                this.owner.name,
                this.name
            )
        })
    }

    fn set_value(
        this: PropertyRef,
        frame: &howdah_runtime::Frame,
        #[php(name = "objectOrValue")] first: &Value,
        value: Omissible<&Value>,
    ) -> PhpResult<()> {
        if this.has(flags::STATIC) {
            if PHP >= Php::V8_3 && (value.0.is_none() || !matches!(first.kind(), Kind::Null | Kind::Object(_))) {
                let form = if value.0.is_none() {
                    "a single argument"
                } else {
                    "a 1st argument which is not null or an object"
                };
                raise!(DEPRECATED, "Calling ReflectionProperty::setValue() with {form} is deprecated");
                howdah_runtime::exception::check()?;
            }
            let (slot, property) = this.static_slot()?;
            return howdah_runtime::types::exchange(slot, fitted(property, value.0.unwrap_or(first))?, false).map(drop);
        }
        let value = value.0.ok_or_else(|| howdah_runtime::builtin::wrong_argument_count(frame, 2, Some(2)))?;
        let object = first
            .as_object()
            .ok_or_else(|| argument_error!(TypeError, 1, "must be of type object, {} given", first.type_name()))?;
        classes::in_scope(Some(this.owner), || object.write(&this.name, value))
    }

    #[php(firm, since = V8_4)]
    fn get_raw_value(this: PropertyRef, object: &Object) -> PhpResult {
        this.raw_value(object)
    }

    #[php(firm, since = V8_4)]
    fn set_raw_value(this: PropertyRef, object: &Object, value: &Value) -> PhpResult<()> {
        this.set_raw_value(object, value)
    }

    #[php(firm, since = V8_4)]
    fn set_raw_value_without_lazy_initialization(this: PropertyRef, object: &Object, value: &Value) -> PhpResult<()> {
        let property = this.with_slot_in(object, "setRawValueWithoutLazyInitialization")?;
        lazy::write_without_initializing(object, property, |object| this.set_raw_value(object, value))
    }

    #[php(firm, since = V8_4)]
    fn skip_lazy_initialization(this: PropertyRef, object: &Object) -> PhpResult<()> {
        this.with_slot_in(object, "skipLazyInitialization").map(|property| lazy::skip_property(object, property))
    }

    #[php(firm, since = V8_4)]
    fn is_lazy(this: PropertyRef, object: &Object) -> PhpResult<bool> {
        this.is_lazy_in(object)
    }

    fn is_initialized(this: PropertyRef, #[php(default = null)] object: Option<&Object>) -> PhpResult<bool> {
        if this.has(flags::STATIC) {
            return Ok(!this.static_slot()?.0.is_undefined());
        }
        this.access(object, |object| object.has(&this.name, property_check::EXISTS))
    }

    fn is_public(this: PropertyRef) -> bool {
        this.has(flags::PUBLIC)
    }

    fn is_private(this: PropertyRef) -> bool {
        this.has(flags::PRIVATE)
    }

    fn is_protected(this: PropertyRef) -> bool {
        this.has(flags::PROTECTED)
    }

    #[php(firm, since = V8_4)]
    fn is_private_set(this: PropertyRef) -> bool {
        this.has(flags::PRIVATE_SET)
    }

    #[php(firm, since = V8_4)]
    fn is_protected_set(this: PropertyRef) -> bool {
        this.has(flags::PROTECTED_SET)
    }

    fn is_static(this: PropertyRef) -> bool {
        this.has(flags::STATIC)
    }

    #[php(firm)]
    fn is_read_only(this: PropertyRef) -> bool {
        this.has(flags::READONLY)
    }

    fn is_default(this: PropertyRef) -> bool {
        this.declared.is_some()
    }

    #[php(firm, since = V8_4)]
    fn is_dynamic(this: PropertyRef) -> bool {
        this.declared.is_none()
    }

    #[php(firm, since = V8_4)]
    fn is_abstract(this: PropertyRef) -> bool {
        this.has(flags::ABSTRACT)
    }

    #[php(firm, since = V8_4)]
    fn is_virtual(this: PropertyRef) -> bool {
        this.has(flags::VIRTUAL)
    }

    #[php(firm)]
    fn is_promoted(this: PropertyRef) -> bool {
        this.declared.is_some_and(|property| property.has(flags::PROMOTED))
    }

    fn get_modifiers(this: PropertyRef) -> u32 {
        this.modifiers()
    }

    #[php(returns = "ReflectionClass")]
    fn get_declaring_class(this: PropertyRef) -> Object {
        class::reflect(this.owner)
    }

    fn get_doc_comment(this: PropertyRef) -> OrFalse<Str> {
        this.declared.and_then(|property| property.doc_comment.clone()).into()
    }

    /// Every property is accessible already.
    fn set_accessible(_this: &Object, _accessible: bool) {}

    #[php(returns = "?ReflectionType")]
    fn get_type(this: PropertyRef) -> Option<Object> {
        types::reflect(&this.declared?.declared_type)
    }

    #[php(firm, since = V8_4, returns = "?ReflectionType")]
    fn get_settable_type(this: PropertyRef) -> Option<Object> {
        this.settable_type()
    }

    fn has_type(this: PropertyRef) -> bool {
        this.declared.is_some_and(|property| property.declared_type.is_set())
    }

    #[php(firm)]
    fn has_default_value(this: PropertyRef) -> bool {
        this.default().is_some()
    }

    fn get_default_value(this: PropertyRef) -> PhpResult {
        this.default_value().map(Value::from)
    }

    #[php(firm)]
    fn get_attributes(
        this: PropertyRef,
        #[php(default = null)] name: Option<&Str>,
        #[php(default = 0)] flags: i64,
    ) -> PhpResult<Array> {
        let written =
            Declared::in_class(this.owner, this.declared.and_then(|property| property.origin), Target::Property);
        this.declared.map_or(written, |property| written.or_hosted(Native::Property(property))).reflect(name, flags)
    }

    #[php(firm, since = V8_4)]
    fn has_hooks(this: PropertyRef) -> bool {
        this.declared.is_some_and(Property::has_hooks)
    }

    #[php(firm, since = V8_4)]
    fn get_hooks(this: PropertyRef) -> Array {
        Array::from_pairs(Hook::ALL.into_iter().filter_map(|hook| Some((hook.word(), this.reflect_hook(hook)?))))
    }

    #[php(firm, since = V8_4)]
    fn has_hook(this: PropertyRef, r#type: PropertyHookType) -> bool {
        this.hook(r#type.into()).is_some()
    }

    #[php(firm, since = V8_4, returns = "?ReflectionMethod")]
    fn get_hook(this: PropertyRef, r#type: PropertyHookType) -> Option<Object> {
        this.reflect_hook(r#type.into())
    }

    #[php(firm, since = V8_4)]
    fn is_final(this: PropertyRef) -> bool {
        this.has(flags::FINAL)
    }
}
