//! `ReflectionParameter`.

use howdah_runtime::bytecode::SpecialClass;
use howdah_runtime::bytecode::{self, ClassName, ConstExpr, type_bits};
use howdah_runtime::prelude::*;
use howdah_runtime::{Parameter, Type, classes, function_flags, type_flags};

use crate::attribute::{Declared, Native, Target};
use crate::function::Routine;
use crate::subject::{Subject, class_of, find_class, reflects};
use crate::{class, function_text, types};

#[derive(Clone)]
pub struct ParameterRef {
    pub routine: Routine,
    pub position: usize,
}

reflects!(ParameterRef);

impl Subject for ParameterRef {
    fn labels(&self) -> Vec<Str> {
        vec![self.parameter().name.clone()]
    }

    fn holder(&self) -> Option<&Object> {
        self.routine.holder()
    }
}

impl ParameterRef {
    pub fn all(routine: &Routine) -> impl Iterator<Item = Self> {
        (0..routine.function.parameters().len()).map(|position| Self { routine: routine.clone(), position })
    }

    pub fn reflect(self) -> Object {
        self.reflect_as(ReflectionParameter::class())
    }

    pub fn parameter(&self) -> &'static Parameter {
        &self.routine.function.parameters()[self.position]
    }

    pub fn is_optional(&self) -> bool {
        self.position >= self.routine.function.required_count as usize
    }

    fn declared_type(&self) -> &'static Type {
        &self.parameter().declared_type
    }

    fn declaration(&self) -> Option<&'static bytecode::Parameter> {
        self.routine.function.declaration()?.parameters.get(self.position)
    }

    /// The default of a user's parameter.
    pub fn initializer(&self) -> Option<&'static bytecode::Initializer> {
        self.declaration()?.default.as_ref()
    }

    /// The constant that is the whole of the default, if one is.
    fn default_constant(&self) -> PhpResult<Option<Str>> {
        let Some(initializer) = self.initializer() else {
            let source = self.parameter().default_source.clone().ok_or_else(no_default)?;
            let is_name = source.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_:\\".contains(byte));
            let is_literal = matches!(&*source.lowercase(), b"null" | b"true" | b"false" | [b'0'..=b'9', ..]);
            return Ok((is_name && !is_literal && !source.ends_with(b"::class")).then_some(source));
        };
        Ok(match &initializer.expr {
            ConstExpr::Constant { name, .. } => Some(Str::new(name)),
            ConstExpr::ScopeName => Some(s!("__CLASS__")),
            ConstExpr::ClassConstant { class, name, .. } => {
                let class: &[u8] = match class {
                    ClassName::Named(class) => class,
                    ClassName::SelfClass => b"self",
                    ClassName::Parent => b"parent",
                };
                Some(Str::join(&[class, b"::", name]))
            }
            _ => None,
        })
    }

    /// Whether the type is this built-in one, or that and null.
    fn has_only_type(&self, bits: u32) -> bool {
        self.declared_type().bits() & !type_bits::NULL == bits && !self.declared_type().has(type_bits::WRITTEN_ITERABLE)
    }
}

fn no_default() -> Thrown {
    throw!(ReflectionException, "Internal error: Failed to retrieve the default value")
}

fn routine_for(function: &Value) -> PhpResult<Routine> {
    match function.kind() {
        Kind::Str(name) => Routine::named(name),
        Kind::Object(object) => {
            Routine::of_closure(object).map_or_else(|| Routine::find_method(object.class(), None, &s!("__invoke")), Ok)
        }
        Kind::Array(pair) => match (pair.get(0), pair.get(1)) {
            (Some(owner), Some(method)) => {
                Routine::find_method(class_of(owner, 0)?, owner.as_object(), &method.to_str()?)
            }
            _ => Err(throw!(ReflectionException, "Expected array($object, $method) or array($classname, $method)")),
        },
        _ => Err(argument_error!(
            ReflectionException,
            1,
            "must be a string, an array(class, method), or a callable object, {} given",
            function.type_name()
        )),
    }
}

#[php_class(state = State, implements = "Stringable, Reflector", not_serializable, tentative, property = "public string $name")]
impl ReflectionParameter {
    #[php(private, firm)]
    fn __clone(_this: &Object) {}

    fn __construct(
        this: &Object,
        #[php(type = "")] function: &Value,
        #[php(type = "string|int")] param: &Value,
    ) -> PhpResult<()> {
        let routine = routine_for(function)?;
        let mut all = ParameterRef::all(&routine);
        let (found, clue) = match param.as_int() {
            Some(..0) => return Err(argument_error!(ValueError, 2, "must be greater than or equal to 0")),
            Some(position) => (all.nth(position as usize), "offset"),
            None => (all.find(|known| param.as_str() == Some(&known.parameter().name)), "name"),
        };
        let found = found
            .ok_or_else(|| throw!(ReflectionException, "The parameter specified by its {clue} could not be found"));
        found.map(|parameter| parameter.attach(this))
    }

    #[php(firm)]
    fn __to_string(this: ParameterRef) -> Str {
        function_text::parameter(&this)
    }

    fn get_name(this: ParameterRef) -> Str {
        this.parameter().name.clone()
    }

    fn is_passed_by_reference(this: ParameterRef) -> bool {
        this.parameter().takes_reference()
    }

    fn can_be_passed_by_value(this: ParameterRef) -> bool {
        !this.parameter().needs_reference()
    }

    #[php(returns = "ReflectionFunctionAbstract")]
    fn get_declaring_function(this: ParameterRef) -> Object {
        Routine { class: this.routine.function.scope, ..this.routine }.reflect()
    }

    #[php(returns = "?ReflectionClass")]
    fn get_declaring_class(this: ParameterRef) -> Option<Object> {
        this.routine.function.scope.map(class::reflect)
    }

    #[php(deprecated = V8_0, message = "use ReflectionParameter::getType() instead", returns = "?ReflectionClass")]
    fn get_class(this: ParameterRef) -> PhpResult<Option<Object>> {
        let first_member = this.declared_type().members().first().and_then(|member| member.members().first());
        let Some(name) = first_member.and_then(Type::name) else { return Ok(None) };
        let word = name.lowercase();
        let refuse = |why: &str| throw!(ReflectionException, "Parameter uses \"{word}\" as type {why}");
        let scope = || this.routine.function.scope.ok_or_else(|| refuse("but function is not a class member"));
        let class = match SpecialClass::named(&word) {
            Some(SpecialClass::SelfClass) => scope()?,
            Some(SpecialClass::Parent) => {
                scope()?.parent.get().ok_or_else(|| refuse("although class does not have a parent"))?
            }
            _ => find_class(&name, "Class", 0)?,
        };
        Ok(Some(class::reflect(class)))
    }

    fn has_type(this: ParameterRef) -> bool {
        this.declared_type().is_set()
    }

    #[php(returns = "?ReflectionType")]
    fn get_type(this: ParameterRef) -> Option<Object> {
        types::reflect(this.declared_type())
    }

    #[php(deprecated = V8_0, message = "use ReflectionParameter::getType() instead")]
    fn is_array(this: ParameterRef) -> bool {
        this.has_only_type(type_bits::ARRAY)
    }

    #[php(deprecated = V8_0, message = "use ReflectionParameter::getType() instead")]
    fn is_callable(this: ParameterRef) -> bool {
        this.has_only_type(type_bits::CALLABLE)
    }

    fn allows_null(this: ParameterRef) -> bool {
        !this.declared_type().is_set() || this.declared_type().has(type_bits::NULL)
    }

    fn get_position(this: ParameterRef) -> usize {
        this.position
    }

    fn is_optional(this: ParameterRef) -> bool {
        this.is_optional()
    }

    fn is_default_value_available(this: ParameterRef) -> bool {
        this.initializer().is_some() || this.parameter().default_source.is_some()
    }

    fn get_default_value(this: ParameterRef) -> PhpResult {
        let scope = this.routine.function.scope;
        match this.initializer() {
            Some(initializer) => classes::evaluate(&initializer.expr, scope),
            None => howdah_runtime::call::named::evaluate_default(
                this.routine.function,
                this.parameter().default_source.as_ref().ok_or_else(no_default)?,
            ),
        }
    }

    fn is_default_value_constant(this: ParameterRef) -> PhpResult<bool> {
        Ok(this.default_constant()?.is_some())
    }

    fn get_default_value_constant_name(this: ParameterRef) -> PhpResult<Option<Str>> {
        this.default_constant()
    }

    fn is_variadic(this: ParameterRef) -> bool {
        this.parameter().is_variadic()
    }

    #[php(firm)]
    fn is_promoted(this: ParameterRef) -> bool {
        this.declared_type().has(type_flags::PROMOTED) && this.routine.has(function_flags::CONSTRUCTOR)
    }

    #[php(firm)]
    fn get_attributes(
        this: ParameterRef,
        #[php(default = null)] name: Option<&Str>,
        #[php(default = 0)] flags: i64,
    ) -> PhpResult<Array> {
        let is_sensitive =
            this.routine.function.parameters()[this.position].declared_type.has(howdah_runtime::type_flags::SENSITIVE);
        let implied = || is_sensitive.then(|| crate::attribute::implied("SensitiveParameter", None));
        let attributes = this.declaration().map(|declaration| &*declaration.attributes).or_else(implied);
        Declared::in_function(this.routine.function, attributes, Target::Parameter)
            .or_hosted(Native::Parameter(this.routine.function, this.position))
            .reflect(name, flags)
    }
}
