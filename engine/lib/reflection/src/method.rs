//! `ReflectionMethod`.

use howdah_runtime::builtin::Forwarded;
use howdah_runtime::bytecode::flags;
use howdah_runtime::call;
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;

use crate::function::{Routine, is_invoke};
use crate::subject::{Subject, class_of, find_class};
use crate::{class, function_text};

impl Routine {
    /// The class that declares the method.
    fn owner(&self) -> &'static Class {
        self.function.scope.unwrap_or_else(Closure::class)
    }

    fn check_receiver(&self, object: &Object) -> PhpResult<()> {
        if object.is_a(self.owner()) {
            return Ok(());
        }
        Err(throw!(ReflectionException, "Given object is not an instance of the class this method was declared in"))
    }

    fn call_on(&self, object: Option<&Object>, arguments: &[Value], spread: Option<&Array>) -> PhpResult {
        let (name, object) = (self.function.qualified_name(), object.filter(|_| !self.function.is_static()));
        match object {
            Some(object) => self.check_receiver(object)?,
            None if self.function.is_static() => {}
            None => {
                return Err(throw!(
                    ReflectionException,
                    "Trying to invoke non static method {name}() without an object"
                ));
            }
        }
        call::call_fully(self.function, object, self.class, arguments, spread).map(Value::into_plain)
    }
}

/// Splits a first argument of the form `Class::method`.
fn class_and_name(both: &Str) -> PhpResult<(&'static Class, Str)> {
    let colons = both.windows(2).position(|pair| pair == b"::");
    let colons = colons.ok_or_else(|| argument_error!(ReflectionException, 1, "must be a valid method name"))?;
    Ok((find_class(&both[..colons], "Class", 0)?, Str::new(&both[colons + 2..])))
}

fn check_not_abstract(frame: &howdah_runtime::Frame) -> PhpResult<()> {
    let method: Routine = howdah_runtime::builtin::FromThis::from_this(frame)?;
    if method.has(flags::ABSTRACT) {
        return Err(throw!(
            ReflectionException,
            "Trying to invoke abstract method {}()",
            method.function.qualified_name()
        ));
    }
    Ok(())
}

#[php_class(extends = "ReflectionFunctionAbstract", tentative, property = "public string $class")]
impl ReflectionMethod {
    const IS_STATIC: u32 = flags::STATIC;
    const IS_PUBLIC: u32 = flags::PUBLIC;
    const IS_PROTECTED: u32 = flags::PROTECTED;
    const IS_PRIVATE: u32 = flags::PRIVATE;
    const IS_ABSTRACT: u32 = flags::ABSTRACT;
    const IS_FINAL: u32 = flags::FINAL;

    fn __construct(
        this: &Object,
        #[php(name = "objectOrMethod", type = "object|string")] owner: &Value,
        #[php(default = null)] method: Option<&Str>,
    ) -> PhpResult<()> {
        let (class, name) = match (owner.as_str(), method) {
            (_, Some(name)) => (class_of(owner, 0)?, name.clone()),
            (None, None) => {
                return Err(argument_error!(
                    ValueError,
                    2,
                    "cannot be null when argument #1 ($objectOrMethod) is an object"
                ));
            }
            (Some(both), None) => {
                if PHP >= Php::V8_4 {
                    raise!(
                        DEPRECATED,
                        "Calling ReflectionMethod::__construct() with 1 argument is deprecated, use ReflectionMethod::createFromMethodName() instead"
                    );
                    howdah_runtime::exception::check()?;
                }
                class_and_name(both)?
            }
        };
        Routine::find_method(class, owner.as_object(), &name).map(|routine| routine.attach(this))
    }

    #[php(firm, since = V8_3, returns = "static")]
    fn create_from_method_name(called_class: &'static Class, method: &Str) -> PhpResult<Object> {
        let (class, name) = class_and_name(method)?;
        let routine = Routine::find_method(class, None, &name)?;
        howdah_runtime::object::instantiate(called_class).inspect(|reflector| routine.attach(reflector))
    }

    #[php(firm)]
    fn __to_string(this: Routine) -> Str {
        function_text::function(&this, "")
    }

    fn is_public(this: Routine) -> bool {
        this.has(flags::PUBLIC)
    }

    fn is_private(this: Routine) -> bool {
        this.has(flags::PRIVATE)
    }

    fn is_protected(this: Routine) -> bool {
        this.has(flags::PROTECTED)
    }

    fn is_abstract(this: Routine) -> bool {
        this.has(flags::ABSTRACT)
    }

    fn is_final(this: Routine) -> bool {
        this.has(flags::FINAL)
    }

    fn is_constructor(this: Routine) -> bool {
        this.function.name().eq_ignore_ascii_case(b"__construct")
    }

    fn is_destructor(this: Routine) -> bool {
        this.function.name().eq_ignore_ascii_case(b"__destruct")
    }

    #[php(returns = "Closure")]
    fn get_closure(this: Routine, #[php(default = null)] object: Option<&Object>) -> PhpResult<Object> {
        if this.function.is_static() {
            return Ok(Closure::of_function(this.function, this.function.scope, None));
        }
        let object = object.ok_or_else(|| argument_error!(ValueError, 1, "cannot be null for non-static methods"))?;
        this.check_receiver(object)?;
        Ok(if is_invoke(this.function) {
            object.clone()
        } else {
            Closure::of_function(this.function, Some(object.class()), Some(object))
        })
    }

    fn get_modifiers(this: Routine) -> u32 {
        this.function.flags.get() & (flags::VISIBILITY | flags::STATIC | flags::ABSTRACT | flags::FINAL)
    }

    #[php(before = "check_not_abstract")]
    fn invoke(this: Routine, object: Option<&Object>, args: Forwarded<'_>) -> PhpResult {
        this.call_on(object, args.positional, args.named.as_ref())
    }

    #[php(before = "check_not_abstract")]
    fn invoke_args(this: Routine, object: Option<&Object>, args: &Array) -> PhpResult {
        this.call_on(object, &[], Some(args))
    }

    #[php(returns = "ReflectionClass")]
    fn get_declaring_class(this: Routine) -> Object {
        class::reflect(this.owner())
    }

    #[php(returns = "ReflectionMethod")]
    fn get_prototype(this: Routine) -> PhpResult<Object> {
        let prototype = this.function.prototype.get().and_then(|method| Some(Routine::method(method.scope?, method)));
        prototype.map(Routine::reflect).ok_or_else(|| {
            let class = this.class.unwrap_or(this.owner());
            throw!(ReflectionException, "Method {}::{} does not have a prototype", class.name, this.function.name())
        })
    }

    #[php(firm)]
    fn has_prototype(this: Routine) -> bool {
        this.function.prototype.get().is_some()
    }

    /// Every method is accessible already.
    fn set_accessible(_this: &Object, _accessible: bool) {}
}
