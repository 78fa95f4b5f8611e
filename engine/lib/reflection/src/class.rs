//! `ReflectionClass` and `ReflectionObject`.

use howdah_runtime::builtin::Forwarded;
use howdah_runtime::bytecode::{Origin, flags};
use howdah_runtime::language::{Closure, Traversable};
use howdah_runtime::object::{self, NOT_INSTANTIABLE, lazy};
use howdah_runtime::prelude::*;
use howdah_runtime::{call, class_flags, classes, exception, property_check, types};

use crate::attribute::{Declared, Native, Target};
use crate::constant::{ConstantRef, ReflectionClassConstant};
use crate::enums::ReflectionEnum;
use crate::function::Routine;
use crate::lazy::check_instance;
use crate::property::PropertyRef;
use crate::subject::{Subject, class_of, find_class, reflects};
use crate::{class_text, extension, split_name};

#[derive(Clone)]
pub struct ClassRef {
    pub class: &'static Class,
    /// The object whose dynamic properties count as well.
    pub object: Option<Object>,
}

reflects!(ClassRef);

impl Subject for ClassRef {
    fn labels(&self) -> Vec<Str> {
        vec![self.class.name.clone()]
    }

    fn holder(&self) -> Option<&Object> {
        self.object.as_ref()
    }
}

pub fn reflect(class: &'static Class) -> Object {
    let kind = if class.has(class_flags::ENUM) { ReflectionEnum::class() } else { ReflectionClass::class() };
    ClassRef { class, object: None }.reflect_as(kind)
}

pub fn reflect_by_name(classes: &[&'static Class]) -> Array {
    Array::from_pairs(classes.iter().map(|class| (&class.name, reflect(class))))
}

pub fn extension_of(class: &Class) -> Option<&'static str> {
    Some(class.module_name.get()).filter(|name| !name.is_empty())
}

pub fn modifiers(class: &Class) -> u32 {
    class.flags.get() & (class_flags::FINAL | class_flags::ABSTRACT | class_flags::READONLY_CLASS)
}

fn passes(filter: Option<i64>, modifiers: u32) -> bool {
    filter.is_none_or(|filter| filter & i64::from(modifiers) != 0)
}

/// The class that an argument of type `ReflectionClass|string` stands for.
fn argument_class(argument: &Value, kind: &str, code: i64) -> PhpResult<&'static Class> {
    match argument.as_object() {
        Some(reflector) => Ok(ClassRef::of(reflector)?.class),
        None => find_class(&argument.to_str()?, kind, code),
    }
}

impl ClassRef {
    pub fn origin(&self) -> Option<&'static Origin> {
        self.class.declaration.map(|(declaration, _)| &declaration.origin)
    }

    /// Without the private ones of ancestors.
    pub fn declared_properties(&self) -> impl Iterator<Item = PropertyRef> {
        self.class.properties.iter().filter_map(|(name, _)| PropertyRef::declared(self.class, &name))
    }

    pub fn dynamic_properties(&self) -> Vec<PropertyRef> {
        let properties = self.object.as_ref().map(Object::properties_as_they_are).unwrap_or_default();
        let is_declared = |name: &Str| {
            self.class.slot_properties().iter().any(|slot| slot.get().is_some_and(|known| known.mangled_name == *name))
        };
        let names = properties.iter().filter_map(|(key, _)| if let Key::Str(name) = key { Some(name) } else { None });
        names.filter(|name| !is_declared(name)).map(|name| PropertyRef::dynamic(self.class, name)).collect()
    }

    /// Without the private ones of ancestors.
    pub fn methods(&self) -> impl Iterator<Item = Routine> {
        let class = self.class;
        let is_own =
            move |method: &&Function| !method.has(flags::PRIVATE) || method.scope.is_some_and(|owner| owner.is(class));
        class.methods.values().filter(is_own).map(move |method| Routine::method(class, method))
    }

    /// The object, or for `Closure` any closure, since only an object has `__invoke`.
    fn receiver(&self) -> Option<Object> {
        let any_closure =
            || Closure::create(&Function { kind: Function::NATIVE, ..Function::default() }, None, None, None);
        self.object.clone().or_else(|| self.class.is(Closure::class()).then(any_closure))
    }

    fn constants(&self, filter: Option<i64>) -> impl Iterator<Item = ConstantRef> {
        ConstantRef::all(self.class).filter(move |constant| passes(filter, constant.modifiers()))
    }

    fn static_slot(&self, name: &Str) -> PhpResult<Option<(&'static Slot, &'static howdah_runtime::Property)>> {
        classes::evaluate_members(self.class)?;
        classes::find_static(self.class, name, Some(self.class))
    }

    fn construct(&self, arguments: &[Value], spread: Option<&Array>) -> PhpResult<Object> {
        let (class, object) = (self.class, object::instantiate(self.class)?);
        let constructor = classes::in_scope(Some(class), || (object.handlers().get_constructor)(object.lend()));
        exception::check()?;
        match constructor {
            Some(constructor) if constructor.has(flags::PUBLIC) => {
                call::call_fully(constructor, Some(&object), None, arguments, spread)
                    .inspect_err(|_| object.skip_destructor())?;
                Ok(object)
            }
            Some(_) => Err(throw!(ReflectionException, "Access to non-public constructor of class {}", class.name)),
            None if arguments.is_empty() && spread.is_none_or(Array::is_empty) => Ok(object),
            None => Err(throw!(
                ReflectionException,
                "Class {} does not have a constructor, so you cannot pass any constructor arguments",
                class.name
            )),
        }
    }

    /// The property that `Ancestor::name` stands for.
    fn qualified_property(&self, ancestor: &[u8], name: &Str) -> PhpResult<PropertyRef> {
        let ancestor = find_class(&ancestor.to_ascii_lowercase(), "Class", -1)?;
        if !self.class.is_a(ancestor) {
            let message = text!(
                "Fully qualified property name {}::${name} does not specify a base class of {}",
                ancestor.name,
                self.class.name
            );
            return Err(exception::throw_new(crate::ReflectionException::class(), message, -1));
        }
        PropertyRef::find(ancestor, None, name)
    }
}

#[php_class(state = State, implements = "Stringable, Reflector", not_serializable, tentative, property = "public string $name")]
impl ReflectionClass {
    const IS_IMPLICIT_ABSTRACT: u32 = class_flags::IMPLICIT_ABSTRACT;
    const IS_EXPLICIT_ABSTRACT: u32 = class_flags::ABSTRACT;
    const IS_FINAL: u32 = class_flags::FINAL;
    const IS_READONLY: u32 = class_flags::READONLY_CLASS;
    #[php(since = V8_4)]
    const SKIP_INITIALIZATION_ON_SERIALIZE: u32 = lazy::options::SKIP_INITIALIZATION_ON_SERIALIZE as u32;
    #[php(since = V8_4)]
    const SKIP_DESTRUCTOR: u32 = lazy::options::SKIP_DESTRUCTOR as u32;

    #[php(private, firm)]
    fn __clone(_this: &Object) {}

    pub fn __construct(
        this: &Object,
        #[php(name = "objectOrClass", type = "object|string")] subject: &Value,
    ) -> PhpResult<()> {
        class_of(subject, -1).map(|class| ClassRef { class, object: None }.attach(this))
    }

    #[php(firm)]
    fn __to_string(this: ClassRef) -> PhpResult<Str> {
        class_text::class(&this, "")
    }

    fn get_name(this: ClassRef) -> Str {
        this.class.name.clone()
    }

    fn is_internal(this: ClassRef) -> bool {
        !this.class.is_user()
    }

    fn is_user_defined(this: ClassRef) -> bool {
        this.class.is_user()
    }

    fn is_anonymous(this: ClassRef) -> bool {
        this.class.has(class_flags::ANONYMOUS)
    }

    fn is_instantiable(this: ClassRef) -> bool {
        !this.class.has(NOT_INSTANTIABLE) && this.class.constructor.get().is_none_or(|method| method.has(flags::PUBLIC))
    }

    fn is_cloneable(this: ClassRef) -> PhpResult<bool> {
        match this.class.clone.get() {
            _ if this.class.has(NOT_INSTANTIABLE) => Ok(false),
            Some(method) => Ok(method.has(flags::PUBLIC)),
            None => {
                let sample =
                    this.object.map_or_else(|| object::instantiate(this.class).inspect(Object::skip_destructor), Ok)?;
                Ok(sample.handlers().clone_obj.is_some())
            }
        }
    }

    fn get_file_name(this: ClassRef) -> OrFalse<Str> {
        this.class.declaration.map(|(_, unit)| unit.filename.clone()).into()
    }

    fn get_start_line(this: ClassRef) -> OrFalse<u32> {
        this.origin().map(|origin| origin.start_line).into()
    }

    fn get_end_line(this: ClassRef) -> OrFalse<u32> {
        this.origin().map(|origin| origin.end_line).into()
    }

    fn get_doc_comment(this: ClassRef) -> OrFalse<Str> {
        let written = this.origin().and_then(|origin| origin.doc_comment.as_ref()).map(Str::new);
        written.or_else(|| this.class.hosted_doc_comment()).into()
    }

    #[php(returns = "?ReflectionMethod")]
    fn get_constructor(this: ClassRef) -> Option<Object> {
        this.class.constructor.get().map(|method| Routine::method(this.class, method).reflect())
    }

    fn has_method(this: ClassRef, name: &Str) -> bool {
        this.class.method(name).is_some() || (this.class.is(Closure::class()) && name.eq_ignore_ascii_case(b"__invoke"))
    }

    #[php(returns = "ReflectionMethod")]
    fn get_method(this: ClassRef, name: &Str) -> PhpResult<Object> {
        Routine::find_method(this.class, this.receiver().as_ref(), name).map(Routine::reflect)
    }

    fn get_methods(this: ClassRef, #[php(default = null)] filter: Option<i64>) -> PhpResult<Array> {
        let closure = this.receiver().filter(|_| this.class.is(Closure::class()));
        let invoke =
            closure.map(|closure| Routine::find_method(this.class, Some(&closure), &s!("__invoke"))).transpose()?;
        Ok(this
            .methods()
            .chain(invoke)
            .filter(|method| passes(filter, method.function.flags.get()))
            .map(Routine::reflect)
            .collect())
    }

    fn has_property(this: ClassRef, name: &Str) -> PhpResult<bool> {
        match this.object.filter(|_| this.class.properties.get(name).is_none()) {
            Some(object) => object.has(name, property_check::EXISTS),
            None => Ok(PropertyRef::declared(this.class, name).is_some()),
        }
    }

    #[php(returns = "ReflectionProperty")]
    fn get_property(this: ClassRef, name: &Str) -> PhpResult<Object> {
        let property = match name.windows(2).position(|pair| pair == b"::") {
            Some(colons) => this.qualified_property(&name[..colons], &Str::new(&name[colons + 2..])),
            None => PropertyRef::find(this.class, this.object.as_ref(), name),
        };
        property.map(PropertyRef::reflect)
    }

    fn get_properties(this: ClassRef, #[php(default = null)] filter: Option<i64>) -> PhpResult<Array> {
        if let Some(object) = this.object.as_ref().filter(|object| lazy::is_uninitialized(object)) {
            lazy::initialize(object)?;
        }
        let all = this.declared_properties().chain(this.dynamic_properties());
        Ok(all.filter(|property| passes(filter, property.modifiers())).map(PropertyRef::reflect).collect())
    }

    fn has_constant(this: ClassRef, name: &Str) -> bool {
        ConstantRef::find(this.class, name).is_some()
    }

    fn get_constants(this: ClassRef, #[php(default = null)] filter: Option<i64>) -> PhpResult<Array> {
        let mut values = Array::new();
        for constant in ConstantRef::all(this.class) {
            let value = classes::constant_value(constant.constant)?;
            if passes(filter, constant.modifiers()) {
                values.set(constant.name, value);
            }
        }
        Ok(values)
    }

    fn get_reflection_constants(this: ClassRef, #[php(default = null)] filter: Option<i64>) -> Array {
        this.constants(filter).map(|constant| constant.reflect_as(ReflectionClassConstant::class())).collect()
    }

    fn get_constant(this: ClassRef, name: &Str) -> PhpResult {
        Ok(Self::get_constants(this, None)?.get(name).cloned().unwrap_or(Value::FALSE))
    }

    #[php(returns = "ReflectionClassConstant|false")]
    fn get_reflection_constant(this: ClassRef, name: &Str) -> OrFalse<Object> {
        ConstantRef::find(this.class, name).map(|constant| constant.reflect_as(ReflectionClassConstant::class())).into()
    }

    fn get_interfaces(this: ClassRef) -> Array {
        reflect_by_name(this.class.interfaces())
    }

    fn get_interface_names(this: ClassRef) -> Array {
        this.class.interfaces().iter().map(|interface| &interface.name).collect()
    }

    fn is_interface(this: ClassRef) -> bool {
        this.class.has(class_flags::INTERFACE)
    }

    fn get_traits(this: ClassRef) -> Array {
        reflect_by_name(this.class.traits.get())
    }

    fn get_trait_names(this: ClassRef) -> Array {
        this.class.declaration.into_iter().flat_map(|(declaration, _)| &declaration.traits).map(Str::new).collect()
    }

    fn get_trait_aliases(this: ClassRef) -> Array {
        let rules = this.class.declaration.into_iter().flat_map(|(declaration, _)| &declaration.trait_aliases);
        Array::from_pairs(rules.filter_map(|rule| {
            let provider = || this.class.traits.get().iter().find(|used| used.method(&rule.method).is_some());
            let source = rule.trait_name.as_deref().or_else(|| provider().map(|used| used.name.bytes()))?;
            Some((rule.alias.as_deref()?, Str::join(&[source, b"::", &rule.method])))
        }))
    }

    fn is_trait(this: ClassRef) -> bool {
        this.class.has(class_flags::TRAIT)
    }

    #[php(firm)]
    fn is_enum(this: ClassRef) -> bool {
        this.class.has(class_flags::ENUM)
    }

    fn is_abstract(this: ClassRef) -> bool {
        this.class.has(class_flags::ABSTRACT | class_flags::IMPLICIT_ABSTRACT)
    }

    fn is_final(this: ClassRef) -> bool {
        this.class.has(class_flags::FINAL)
    }

    #[php(firm)]
    fn is_read_only(this: ClassRef) -> bool {
        this.class.has(class_flags::READONLY_CLASS)
    }

    fn get_modifiers(this: ClassRef) -> u32 {
        modifiers(this.class)
    }

    fn is_instance(this: ClassRef, object: &Object) -> bool {
        object.is_a(this.class)
    }

    fn new_instance(this: ClassRef, args: Forwarded<'_>) -> PhpResult<Object> {
        this.construct(args.positional, args.named.as_ref())
    }

    fn new_instance_without_constructor(this: ClassRef) -> PhpResult<Object> {
        let class = this.class;
        if !class.is_user() && class.has(class_flags::FINAL) && class.create_object.get().is_some() {
            return Err(throw!(
                ReflectionException,
                "Class {} is an internal class marked as final that cannot be instantiated without invoking its constructor",
                class.name
            ));
        }
        object::instantiate(class)
    }

    #[php(returns = "?object")]
    fn new_instance_args(this: ClassRef, #[php(default = [])] args: &Array) -> PhpResult<Object> {
        this.construct(&[], Some(args))
    }

    #[php(firm, since = V8_4)]
    fn new_lazy_ghost(this: ClassRef, initializer: Callable, #[php(default = 0)] options: i64) -> PhpResult<Object> {
        this.new_lazy(lazy::options::GHOST, &initializer, options)
    }

    #[php(firm, since = V8_4)]
    fn new_lazy_proxy(this: ClassRef, factory: Callable, #[php(default = 0)] options: i64) -> PhpResult<Object> {
        this.new_lazy(lazy::options::PROXY, &factory, options)
    }

    #[php(firm, since = V8_4)]
    fn reset_as_lazy_ghost(
        this: ClassRef,
        object: &Object,
        initializer: Callable,
        #[php(default = 0)] options: i64,
    ) -> PhpResult<()> {
        this.reset_as_lazy(object, lazy::options::GHOST, &initializer, options)
    }

    #[php(firm, since = V8_4)]
    fn reset_as_lazy_proxy(
        this: ClassRef,
        object: &Object,
        factory: Callable,
        #[php(default = 0)] options: i64,
    ) -> PhpResult<()> {
        this.reset_as_lazy(object, lazy::options::PROXY, &factory, options)
    }

    #[php(firm, since = V8_4)]
    fn initialize_lazy_object(this: ClassRef, object: &Object) -> PhpResult<Object> {
        check_instance(object, this.class)?;
        lazy::initialize(object)
    }

    #[php(firm, since = V8_4)]
    fn is_uninitialized_lazy_object(this: ClassRef, object: &Object) -> PhpResult<bool> {
        check_instance(object, this.class).map(|()| lazy::is_uninitialized(object))
    }

    #[php(firm, since = V8_4)]
    fn mark_lazy_object_as_initialized(this: ClassRef, object: &Object) -> PhpResult<Object> {
        check_instance(object, this.class)?;
        lazy::mark_as_initialized(object);
        Ok(lazy::real_instance(object).unwrap_or_else(|| object.clone()))
    }

    #[php(firm, since = V8_4, returns = "?callable")]
    fn get_lazy_initializer(this: ClassRef, object: &Object) -> PhpResult {
        check_instance(object, this.class).map(|()| lazy::initializer(object).into())
    }

    #[php(returns = "ReflectionClass|false")]
    fn get_parent_class(this: ClassRef) -> OrFalse<Object> {
        this.class.parent.get().map(reflect).into()
    }

    fn is_subclass_of(this: ClassRef, #[php(type = "ReflectionClass|string")] class: &Value) -> PhpResult<bool> {
        argument_class(class, "Class", -1).map(|ancestor| !this.class.is(ancestor) && this.class.is_a(ancestor))
    }

    #[php(until(V8_2, returns = "?array"))]
    fn get_static_properties(this: ClassRef) -> PhpResult<Array> {
        classes::evaluate_members(this.class)?;
        let mut values = Array::new();
        for property in this.declared_properties() {
            if let Some((slot, _)) = this.static_slot(&property.name)?.filter(|(slot, _)| !slot.is_undefined()) {
                values.set(property.name, slot.get_plain());
            }
        }
        Ok(values)
    }

    fn get_static_property_value(this: ClassRef, name: &Str, default: Omissible<&Value>) -> PhpResult {
        let value = this.static_slot(name)?.map(|(slot, _)| slot.get_plain()).filter(|value| !value.is_undefined());
        value.or_else(|| default.0.map(Value::from)).ok_or_else(|| crate::property::missing(this.class, name))
    }

    fn set_static_property_value(this: ClassRef, name: &Str, value: &Value) -> PhpResult<()> {
        let (slot, property) = this.static_slot(name)?.ok_or_else(|| {
            throw!(ReflectionException, "Class {} does not have a property named {name}", this.class.name)
        })?;
        types::exchange(slot, crate::property::fitted(property, value)?, false).map(drop)
    }

    fn get_default_properties(this: ClassRef) -> PhpResult<Array> {
        classes::evaluate_members(this.class)?;
        let (statics, others): (Vec<_>, Vec<_>) =
            this.declared_properties().partition(|property| property.has(flags::STATIC));
        let mut defaults = Array::new();
        for property in statics.into_iter().chain(others) {
            property.default_value()?.into_iter().for_each(|value| defaults.set(&property.name, value));
        }
        Ok(defaults)
    }

    #[php(alias = "isIterateable")]
    fn is_iterable(this: ClassRef) -> bool {
        !this.class.has(NOT_INSTANTIABLE & !class_flags::ENUM) && this.class.is_a(Traversable::class())
    }

    fn implements_interface(
        this: ClassRef,
        #[php(type = "ReflectionClass|string")] interface: &Value,
    ) -> PhpResult<bool> {
        let interface = argument_class(interface, "Interface", 0)?;
        if !interface.has(class_flags::INTERFACE) {
            return Err(throw!(ReflectionException, "{} is not an interface", interface.name));
        }
        Ok(this.class.is_a(interface))
    }

    #[php(returns = "?ReflectionExtension")]
    fn get_extension(this: ClassRef) -> Option<Object> {
        extension::reflect(extension_of(this.class)?)
    }

    fn get_extension_name(this: ClassRef) -> OrFalse<&'static str> {
        extension_of(this.class).into()
    }

    fn in_namespace(this: ClassRef) -> bool {
        !Self::get_namespace_name(this).is_empty()
    }

    fn get_namespace_name(this: ClassRef) -> Str {
        split_name(&this.class.name).0
    }

    fn get_short_name(this: ClassRef) -> Str {
        split_name(&this.class.name).1
    }

    #[php(firm)]
    fn get_attributes(
        this: ClassRef,
        #[php(default = null)] name: Option<&Str>,
        #[php(default = 0)] flags: i64,
    ) -> PhpResult<Array> {
        Declared::in_class(this.class, this.origin(), Target::Class)
            .or_hosted(Native::Class(this.class))
            .reflect(name, flags)
    }
}

#[php_class(extends = "ReflectionClass")]
impl ReflectionObject {
    fn __construct(this: &Object, object: &Object) {
        ClassRef { class: object.class(), object: Some(object.clone()) }.attach(this);
    }
}
