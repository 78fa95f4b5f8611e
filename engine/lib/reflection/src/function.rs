//! `ReflectionFunctionAbstract` and `ReflectionFunction`.

use howdah_runtime::builtin::{self, Forwarded};
use howdah_runtime::bytecode::Origin;
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;
use howdah_runtime::{Type, call, function_flags, functions, type_flags};

use crate::attribute::{Declared, Native, Target};
use crate::method::ReflectionMethod;
use crate::parameter::ParameterRef;
use crate::subject::{Subject, reflects};
use crate::{class, extension, function_text, split_name, types};

/// A function, a method or a closure.
#[derive(Clone)]
pub struct Routine {
    pub function: &'static Function,
    /// The class through which a method was found.
    pub class: Option<&'static Class>,
    /// The closure that `function` is part of.
    pub closure: Option<Object>,
}

reflects!(Routine);

impl Subject for Routine {
    fn labels(&self) -> Vec<Str> {
        let owner = self.class.and(self.function.scope).map(|scope| scope.name.clone());
        [self.function.name()].into_iter().chain(owner).collect()
    }

    fn holder(&self) -> Option<&Object> {
        self.closure.as_ref()
    }
}

impl Routine {
    pub fn function(function: &'static Function) -> Self {
        Self { function, class: None, closure: None }
    }

    pub fn method(class: &'static Class, function: &'static Function) -> Self {
        Self { function, class: Some(class), closure: None }
    }

    pub fn of_closure(object: &Object) -> Option<Self> {
        let function = object.state::<Closure>()?.function();
        // Types and attributes point into the declaration, and do not hold the closure.
        function.pin();
        Some(Self { function, class: None, closure: Some(object.clone()) })
    }

    pub fn named(name: &Str) -> PhpResult<Self> {
        let function = functions::lookup(name).map(Self::function);
        function.ok_or_else(|| throw!(ReflectionException, "Function {name}() does not exist"))
    }

    /// A method of a class, or the `__invoke` of an object that is a closure.
    pub fn find_method(class: &'static Class, object: Option<&Object>, name: &Str) -> PhpResult<Self> {
        let invoke = object.and_then(|object| Closure::invoke_method(object, name));
        let closure = object.and_then(Self::of_closure).and_then(|routine| routine.closure);
        let invoke = invoke.map(|function| Self { closure, ..Self::method(class, function) });
        invoke
            .or_else(|| class.method(name).map(|method| Self::method(class, method)))
            .ok_or_else(|| throw!(ReflectionException, "Method {}::{name}() does not exist", class.name))
    }

    pub fn reflect(self) -> Object {
        let class = if self.class.is_some() { ReflectionMethod::class() } else { ReflectionFunction::class() };
        self.reflect_as(class)
    }

    pub fn has(&self, flags: u32) -> bool {
        self.function.has(flags)
    }

    pub fn origin(&self) -> Option<&'static Origin> {
        self.function.declaration().map(|declaration| &declaration.origin)
    }

    pub fn extension(&self) -> Option<&'static str> {
        let function = Some(self.function).filter(|function| !function.is_user() && !is_invoke(function))?;
        builtin::hosting_extension(function).or_else(|| match function.scope {
            Some(scope) => class::extension_of(scope),
            None => builtin::extension_of_function(&function.name()),
        })
    }

    /// Since 8.4 an anonymous function is in no namespace, whatever its name contains.
    fn split_name(&self) -> (Str, Str) {
        let is_anonymous = self.has(function_flags::CLOSURE) && !self.has(function_flags::FAKE_CLOSURE);
        if PHP >= Php::V8_4 && is_anonymous {
            (Str::empty(), self.function.name())
        } else {
            split_name(&self.function.name())
        }
    }

    /// The function whose attributes hold. Since 8.4, for what stands in for a missing method that is `__call`.
    fn attributed(&self) -> &'static Function {
        self.function
            .prototype
            .get()
            .filter(|_| PHP >= Php::V8_4 && self.has(function_flags::TRAMPOLINE))
            .unwrap_or(self.function)
    }

    /// The closure itself, unless this is only its `__invoke`.
    fn closure_state(&self) -> Option<&Closure> {
        self.closure.as_ref().filter(|_| !is_invoke(self.function))?.state()
    }

    fn return_type(&self, is_tentative: bool) -> Option<&'static Type> {
        self.function.return_type().filter(|declared| declared.has(type_flags::TENTATIVE) == is_tentative)
    }

    fn call(&self, arguments: &[Value], spread: Option<&Array>) -> PhpResult {
        let closure = self.closure_state();
        let (this, called) = (closure.and_then(Closure::this), closure.and_then(Closure::called_class));
        call::call_fully(self.function, this, called, arguments, spread).map(Value::into_plain)
    }
}

/// Whether the function is the `__invoke` that stands for a closure.
pub fn is_invoke(function: &Function) -> bool {
    !function.is_user()
        && function.name() == *"__invoke"
        && function.scope.is_some_and(|scope| scope.is(Closure::class()))
}

#[php_class(abstract, state = State, implements = "Reflector", not_serializable, tentative, property = "public string $name")]
impl ReflectionFunctionAbstract {
    #[php(private, firm)]
    fn __clone(_this: &Object) {}

    fn in_namespace(this: Routine) -> bool {
        !Self::get_namespace_name(this).is_empty()
    }

    fn is_closure(this: Routine) -> bool {
        this.has(function_flags::CLOSURE)
    }

    fn is_deprecated(this: Routine) -> bool {
        this.attributed().has(function_flags::DEPRECATED)
    }

    fn is_internal(this: Routine) -> bool {
        !this.function.is_user()
    }

    fn is_user_defined(this: Routine) -> bool {
        this.function.is_user()
    }

    fn is_generator(this: Routine) -> bool {
        this.has(function_flags::GENERATOR)
    }

    fn is_variadic(this: Routine) -> bool {
        this.has(function_flags::VARIADIC)
    }

    fn is_static(this: Routine) -> bool {
        this.function.is_static()
    }

    fn get_closure_this(this: Routine) -> Option<Object> {
        this.closure_state()?.this().cloned()
    }

    #[php(returns = "?ReflectionClass")]
    fn get_closure_scope_class(this: Routine) -> Option<Object> {
        this.closure_state()?.function().scope.map(class::reflect)
    }

    #[php(returns = "?ReflectionClass")]
    fn get_closure_called_class(this: Routine) -> Option<Object> {
        this.closure_state()?.called_class().or(this.function.scope).map(class::reflect)
    }

    #[php(firm)]
    fn get_closure_used_variables(this: Routine) -> Array {
        let declared = this.function.declaration().into_iter().flat_map(|declaration| &declaration.statics);
        let captured = declared
            .zip(this.function.statics())
            .filter(|(variable, slot)| variable.initial.is_none() && !slot.is_undefined());
        Array::from_pairs(captured.map(|(variable, slot)| (&*variable.name, slot.get())))
    }

    fn get_doc_comment(this: Routine) -> OrFalse<Str> {
        let written = this.origin().and_then(|origin| origin.doc_comment.as_ref()).map(Str::new);
        written.or_else(|| this.function.hosted_doc_comment()).into()
    }

    fn get_end_line(this: Routine) -> OrFalse<u32> {
        this.origin().map(|origin| origin.end_line).into()
    }

    #[php(returns = "?ReflectionExtension")]
    fn get_extension(this: Routine) -> Option<Object> {
        extension::reflect(this.extension()?)
    }

    fn get_extension_name(this: Routine) -> OrFalse<&'static str> {
        this.extension().into()
    }

    fn get_file_name(this: Routine) -> OrFalse<Str> {
        this.function.body.map(|body| body.unit.filename.clone()).into()
    }

    fn get_name(this: Routine) -> Str {
        this.function.name()
    }

    fn get_namespace_name(this: Routine) -> Str {
        this.split_name().0
    }

    fn get_number_of_parameters(this: Routine) -> usize {
        this.function.parameters().len()
    }

    fn get_number_of_required_parameters(this: Routine) -> u32 {
        this.function.required_count
    }

    fn get_parameters(this: Routine) -> Array {
        ParameterRef::all(&this).map(ParameterRef::reflect).collect()
    }

    fn get_short_name(this: Routine) -> Str {
        this.split_name().1
    }

    fn get_start_line(this: Routine) -> OrFalse<u32> {
        this.origin().map(|origin| origin.start_line).into()
    }

    fn get_static_variables(this: Routine) -> PhpResult<Array> {
        functions::static_variables(this.function)
    }

    fn returns_reference(this: Routine) -> bool {
        this.has(function_flags::RETURNS_REFERENCE)
    }

    fn has_return_type(this: Routine) -> bool {
        this.return_type(false).is_some()
    }

    #[php(returns = "?ReflectionType")]
    fn get_return_type(this: Routine) -> Option<Object> {
        types::reflect(this.return_type(false)?)
    }

    #[php(firm)]
    fn has_tentative_return_type(this: Routine) -> bool {
        this.return_type(true).is_some()
    }

    #[php(firm, returns = "?ReflectionType")]
    fn get_tentative_return_type(this: Routine) -> Option<Object> {
        types::reflect(this.return_type(true)?)
    }

    #[php(firm)]
    fn get_attributes(
        this: Routine,
        #[php(default = null)] name: Option<&Str>,
        #[php(default = 0)] flags: i64,
    ) -> PhpResult<Array> {
        let is_anonymous = this.has(function_flags::CLOSURE) && !this.has(function_flags::FAKE_CLOSURE);
        let target = if this.function.scope.is_some() && !is_anonymous { Target::Method } else { Target::Function };
        let function = this.attributed();
        let attributes = function
            .declaration()
            .map_or_else(|| builtin::Deprecation::attributes_of(function), |declared| &declared.origin.attributes);
        Declared::in_function(function, Some(attributes), target)
            .or_hosted(Native::Function(function))
            .reflect(name, flags)
    }
}

#[php_class(extends = "ReflectionFunctionAbstract", tentative)]
impl ReflectionFunction {
    const IS_DEPRECATED: u32 = function_flags::DEPRECATED;

    fn __construct(this: &Object, #[php(type = "Closure|string")] function: &Value) -> PhpResult<()> {
        let closure = function.as_object().and_then(Routine::of_closure);
        closure.map_or_else(|| Routine::named(&function.to_str()?), Ok).map(|routine| routine.attach(this))
    }

    #[php(firm)]
    fn __to_string(this: Routine) -> Str {
        function_text::function(&this, "")
    }

    #[php(firm)]
    fn is_anonymous(this: Routine) -> bool {
        this.has(function_flags::CLOSURE) && !this.has(function_flags::FAKE_CLOSURE)
    }

    /// A disabled function does not exist, so none that can be reflected is disabled.
    #[php(deprecated = V8_0, message = "as ReflectionFunction can no longer be constructed for disabled functions")]
    fn is_disabled(_this: &Object) -> bool {
        false
    }

    fn invoke(this: Routine, args: Forwarded<'_>) -> PhpResult {
        this.call(args.positional, args.named.as_ref())
    }

    fn invoke_args(this: Routine, args: &Array) -> PhpResult {
        this.call(&[], Some(args))
    }

    #[php(returns = "Closure")]
    fn get_closure(this: Routine) -> Object {
        this.closure.unwrap_or_else(|| Closure::of_function(this.function, None, None))
    }
}
