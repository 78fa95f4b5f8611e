//! The Rust types that a built-in can take, each with PHP's coercion and PHP's error.

use std::ops::Deref;

use howdah_bytecode::type_bits;

use super::{ParameterSpec, TypeSpec, evaluate_default};
use crate::prelude::*;
use crate::types::{self, Scope};
use crate::zend::{Frame, call_flags, function_flags, type_flags};
use crate::{HotGlobal, Parameter, Tag, Type, exception};

/// Checks the number of arguments, runs a built-in and stores its result.
#[inline(always)]
pub fn run(frame: &Frame, result: &Slot, body: impl FnOnce() -> PhpResult) {
    let (function, count) = (frame.function(), frame.argument_count.get());
    if count < function.required_count || (count > function.parameter_count && !function.has(function_flags::VARIADIC))
    {
        let most = (!function.has(function_flags::VARIADIC)).then_some(function.parameter_count);
        wrong_argument_count(frame, function.required_count, most);
    } else if let Ok(value) = body() {
        result.init(value);
    }
}

/// Throws `f() expects exactly 2 arguments, 1 given`.
#[cold]
pub fn wrong_argument_count(frame: &Frame, least: u32, most: Option<u32>) -> Thrown {
    let given = frame.argument_count.get();
    let expected = if given < least { least } else { most.unwrap_or(least) };
    let bound = if most == Some(least) {
        "exactly"
    } else if given < least {
        "at least"
    } else {
        "at most"
    };
    let plural = if expected == 1 { "" } else { "s" };
    throw!(
        ArgumentCountError,
        "{}() expects {bound} {expected} argument{plural}, {given} given",
        frame.function().qualified_name()
    )
}

/// How PHP words the complaint about an empty argument.
pub const NOT_EMPTY: &str = if PHP.is_at_least(Php::V8_4) { "must not be empty" } else { "cannot be empty" };

/// Throws for the argument with this number, which is empty.
#[cold]
pub fn empty_argument(number: usize) -> Thrown {
    argument_error!(ValueError, number, "{NOT_EMPTY}")
}

/// Holds a parameter's default once it has been evaluated.
pub struct DefaultCache(HotGlobal<Slot>);

impl DefaultCache {
    #[allow(clippy::new_without_default, reason = "it is only ever a static")]
    pub const fn new() -> Self {
        // SAFETY: it is used only with a frame, and no other thread can have one.
        Self(unsafe { HotGlobal::new(Slot::undefined()) })
    }
}

/// One argument on its way to a built-in.
#[derive(Clone, Copy)]
pub struct Arg<'a> {
    pub frame: &'a Frame,
    pub index: usize,
    /// Undefined if the argument was left out and has no default. Coercion replaces the value here.
    pub slot: &'a Slot,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static ABSENT: HotGlobal<Slot> = unsafe { HotGlobal::new(Slot::undefined()) };

impl<'a> Arg<'a> {
    #[inline(always)]
    pub fn passed(frame: &'a Frame, index: usize) -> Self {
        Self { frame, index, slot: frame.arguments().get(index).unwrap_or(&ABSENT) }
    }

    #[inline(always)]
    pub fn or_default(frame: &'a Frame, index: usize, default: &'static DefaultCache) -> PhpResult<Self> {
        let arg = Self { frame, index, slot: frame.arguments().get(index).unwrap_or(&default.0) };
        if arg.slot.is_undefined() {
            arg.evaluate_default()?;
        }
        Ok(arg)
    }

    #[cold]
    fn evaluate_default(self) -> PhpResult<()> {
        let source = self.parameter().and_then(|parameter| parameter.default_source.clone()).unwrap_or_default();
        self.slot.init(evaluate_default(&source, self.frame.function().scope)?);
        Ok(())
    }

    #[inline(always)]
    pub fn value(self) -> &'a Value {
        // SAFETY: a built-in's argument is not written once it has been given it.
        unsafe { self.slot.peek() }
    }

    #[inline]
    fn parameter(self) -> Option<&'static Parameter> {
        self.frame.function().parameter_for(self.index)
    }

    /// Checks the argument against the parameter's declared type, coercing it if need be.
    #[inline(always)]
    pub fn checked(self) -> PhpResult<Self> {
        let is_admitted = |parameter: &Parameter| parameter.declared_type.has(self.value().plain().type_bit());
        if self.parameter().is_some_and(is_admitted) { Ok(self) } else { self.check_slowly() }
    }

    fn check_slowly(self) -> PhpResult<Self> {
        let declared = self.parameter().map(|parameter| &parameter.declared_type);
        match declared.filter(|_| !self.value().is_undefined()) {
            Some(declared) if !types::admits(declared, self.value().plain(), Scope::default()) => {
                self.coerce_to(declared)
            }
            _ => Ok(self),
        }
    }

    /// The value, made one of these built-in types.
    #[inline(always)]
    fn with_type(self, bits: u32) -> PhpResult<&'a Value> {
        if self.value().type_bit() & bits == 0 {
            self.coerce_to_bits(bits)?;
        }
        Ok(self.value())
    }

    #[inline(never)]
    fn coerce_to_bits(self, bits: u32) -> PhpResult<()> {
        if let Some(number) = self.value().as_int().filter(|_| bits == type_bits::FLOAT) {
            self.slot.init((number as f64).into());
            return Ok(());
        }
        let nullable = self.parameter().map_or(0, |parameter| parameter.declared_type.bits() & type_bits::NULL);
        let is_mixed = self.parameter().is_some_and(|parameter| parameter.declared_type.is_mixed());
        if self.value().is(Tag::Reference) {
            self.slot.set(self.value().into());
            return self.with_type(bits).map(drop);
        }
        self.coerce_to(&Type::from_bits(bits | if is_mixed { 0 } else { nullable })).map(drop)
    }

    fn coerce_to(self, declared: &Type) -> PhpResult<Self> {
        let strict = types::caller_is_strict();
        let takes_scalar = declared.has(type_bits::INT | type_bits::FLOAT | type_bits::STRING)
            || declared.bits() & type_bits::BOOL == type_bits::BOOL;
        let coerced = if self.value().is(Tag::Null) && !strict && takes_scalar {
            deprecate_null(self.frame.function(), self.index, &types::describe(declared, Scope::default()))?;
            let prefers_string = declared.has(type_bits::STRING) && !declared.has(type_bits::INT);
            if prefers_string {
                Some(Str::empty().into())
            } else if declared.has(type_bits::INT | type_bits::FLOAT) {
                types::coerce(declared.bits(), &Value::FALSE, false)
            } else {
                Some(Value::FALSE)
            }
        } else {
            types::coerce(declared.bits(), self.value(), strict).filter(|_| !self.value().is(Tag::Reference))
        };
        self.slot.set(coerced.ok_or_else(|| self.wrong_type(&types::describe(declared, Scope::default())))?);
        Ok(self)
    }

    /// Throws `must be of type EXPECTED, X given`.
    #[cold]
    pub fn wrong_type(self, expected: &[u8]) -> Thrown {
        argument_error!(
            TypeError,
            self.index + 1,
            "must be of type {}, {} given",
            Shown(expected),
            self.value().type_name()
        )
    }

    fn is_nullable(self) -> bool {
        self.parameter().is_some_and(|parameter| parameter.declared_type.has(type_bits::NULL))
    }
}

/// Raises the deprecation of passing null for a scalar to a native function.
pub fn deprecate_null(function: &Function, index: usize, fallback_type: &Str) -> PhpResult<()> {
    let parameter = function.parameter_for(index);
    let declared = parameter.map(|parameter| &parameter.declared_type).filter(|declared| declared.is_set());
    let expected = declared.map_or(fallback_type.clone(), |declared| types::describe(declared, Scope::default()));
    let name = parameter
        .filter(|parameter| !parameter.is_variadic())
        .map_or(Str::empty(), |parameter| text!(" (${})", parameter.name));
    raise!(
        DEPRECATED,
        "{}(): Passing null to parameter #{}{name} of type {expected} is deprecated",
        function.qualified_name(),
        index + 1
    );
    exception::check()
}

/// A parameter's type.
pub trait FromArg<'a>: Sized {
    const TYPE: TypeSpec;
    /// See [`ParameterSpec::mode`].
    const MODE: u32 = 0;

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self>;
}

macro_rules! takes {
    ($($rust:ty: $php:literal, $bits:expr, |$value:ident| $read:expr;)*) => {$(
        impl<'a> FromArg<'a> for $rust {
            const TYPE: TypeSpec = TypeSpec::written($php);

            #[inline(always)]
            fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
                let $value = arg.with_type($bits)?;
                $read.ok_or(Thrown)
            }
        }
    )*};
}

takes! {
    bool: "bool", type_bits::BOOL, |value| Some(value.is(Tag::True));
    i64: "int", type_bits::INT, |value| Some(value.int_bits());
    f64: "float", type_bits::FLOAT, |value| Some(value.float_bits());
    Number: "int|float", type_bits::INT | type_bits::FLOAT, |value| Some(value.to_number());
    &'a Str: "string", type_bits::STRING, |value| value.as_str();
    &'a [u8]: "string", type_bits::STRING, |value| value.as_str().map(Str::bytes);
    &'a Array: "array", type_bits::ARRAY, |value| value.as_array();
    &'a Object: "object", type_bits::OBJECT, |value| value.as_object();
}

impl<'a> FromArg<'a> for &'a Value {
    const TYPE: TypeSpec = TypeSpec::written("mixed");

    #[inline(always)]
    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Ok(arg.value().plain())
    }
}

impl<'a> FromArg<'a> for &'a Resource {
    const TYPE: TypeSpec = TypeSpec::written("");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        let is_nullable =
            || arg.parameter().is_some_and(|parameter| parameter.default_source.as_deref() == Some(b"null"));
        arg.value()
            .as_resource()
            .ok_or_else(|| arg.wrong_type(if is_nullable() { b"resource or null" } else { b"resource" }))
    }
}

/// A string without NUL bytes.
#[derive(Clone, Copy)]
pub struct PathArg<'a>(pub &'a Str);

impl Deref for PathArg<'_> {
    type Target = Str;

    fn deref(&self) -> &Str {
        self.0
    }
}

impl<'a> FromArg<'a> for PathArg<'a> {
    const TYPE: TypeSpec = TypeSpec::written("string");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        let path = <&Str>::from_arg(arg)?;
        if path.contains(&0) {
            Err(argument_error!(ValueError, arg.index + 1, "must not contain any null bytes"))
        } else {
            Ok(Self(path))
        }
    }
}

impl<'a> FromArg<'a> for Callable {
    const TYPE: TypeSpec = TypeSpec::written("callable");

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        let or_null = if arg.is_nullable() { " or null" } else { "" };
        Callable::resolve(arg.value())
            .map_err(|why| argument_error!(TypeError, arg.index + 1, "must be a valid callback{or_null}, {why}"))
    }
}

impl<'a, T: FromArg<'a>> FromArg<'a> for Option<T> {
    const TYPE: TypeSpec = T::TYPE.or(type_bits::NULL);
    const MODE: u32 = T::MODE;

    #[inline(always)]
    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        if arg.value().tag() <= Tag::Null { Ok(None) } else { T::from_arg(arg).map(Some) }
    }
}

/// An optional parameter that has no default.
pub struct Omissible<T>(pub Option<T>);

impl<'a, T: FromArg<'a>> FromArg<'a> for Omissible<T> {
    const TYPE: TypeSpec = T::TYPE;
    const MODE: u32 = T::MODE | ParameterSpec::OMISSIBLE;

    #[inline]
    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        if arg.index >= arg.frame.arguments().len() {
            Ok(Self(None))
        } else {
            T::from_arg(arg).map(|value| Self(Some(value)))
        }
    }
}

/// A by-reference parameter. If it was left out or given a value, writes to it go nowhere.
#[derive(Clone, Copy)]
pub struct Out<'a>(Arg<'a>);

impl<'a> FromArg<'a> for Out<'a> {
    const TYPE: TypeSpec = TypeSpec::written("");
    const MODE: u32 = type_flags::BY_REFERENCE;

    #[inline]
    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Ok(Self(arg))
    }
}

impl<'a> Out<'a> {
    pub fn is_passed(self) -> bool {
        self.0.index < self.0.frame.arguments().len()
    }

    pub fn reference(self) -> Option<&'a Reference> {
        self.0.value().as_reference()
    }

    /// The current value.
    pub fn get(self) -> Value {
        self.0.value().into()
    }

    pub fn assign(self, value: impl Into<Value>) -> PhpResult<()> {
        self.reference().map_or(Ok(()), |reference| reference.assign(value))
    }

    /// Changes the array where it is, or throws if there is none. `change` must not run PHP code.
    pub fn with_array<T>(self, change: impl FnOnce(&mut Array) -> T) -> PhpResult<T> {
        self.0.slot.plain().with_array(change).ok_or_else(|| self.0.wrong_type(b"array"))
    }

    /// Appends to the array as `$array[] = $value` does, and says whether there was a next key.
    pub fn push(self, value: &Value) -> PhpResult<bool> {
        let Some(end) = self.0.slot.plain().append_to_shared_list() else {
            return self.with_array(|array| array.try_push(value));
        };
        end.init(value.into());
        Ok(true)
    }
}

/// A variadic parameter: the remaining positional arguments. Named ones are refused.
#[derive(Clone, Copy)]
pub struct Rest<'a> {
    frame: &'a Frame,
    first: usize,
}

impl<'a> FromArg<'a> for Rest<'a> {
    const TYPE: TypeSpec = TypeSpec::written("mixed");
    const MODE: u32 = type_flags::VARIADIC;

    #[inline]
    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        if arg.frame.has(call_flags::HAS_EXTRA_NAMED) {
            return Err(throw!(
                ArgumentCountError,
                "{}() does not accept unknown named parameters",
                arg.frame.function().qualified_name()
            ));
        }
        Ok(Self { frame: arg.frame, first: arg.index })
    }
}

impl<'a> Rest<'a> {
    /// Reads each argument as a parameter of the type `T` would.
    pub fn each<T: FromArg<'a>>(self) -> PhpResult<Vec<T>> {
        (self.first..self.frame.arguments().len()).map(|index| T::from_arg(Arg::passed(self.frame, index))).collect()
    }
}

impl Deref for Rest<'_> {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        // SAFETY: a built-in's arguments are not written once it has been given them.
        unsafe { Slot::values(self.frame.arguments().get(self.first..).unwrap_or_default()) }
    }
}

/// A variadic parameter that takes references.
pub struct RestByReference<'a>(pub Vec<Out<'a>>);

impl<'a> FromArg<'a> for RestByReference<'a> {
    const TYPE: TypeSpec = TypeSpec::written("mixed");
    const MODE: u32 = type_flags::VARIADIC | type_flags::BY_REFERENCE;

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        Rest::from_arg(arg)?.each().map(Self)
    }
}

/// A variadic parameter that takes named arguments too, to pass them all on with [`Callable::call_with`].
pub struct Forwarded<'a> {
    pub positional: &'a [Value],
    pub named: Option<Array>,
}

impl<'a> FromArg<'a> for Forwarded<'a> {
    const TYPE: TypeSpec = TypeSpec::written("mixed");
    const MODE: u32 = type_flags::VARIADIC;

    fn from_arg(Arg { frame, index, .. }: Arg<'a>) -> PhpResult<Self> {
        // SAFETY: a built-in's arguments are not written once it has been given them.
        let positional = unsafe { Slot::values(frame.arguments().get(index..).unwrap_or_default()) };
        Ok(Self { positional, named: frame.extra_named().map(|named| named.clone()) })
    }
}

/// An object together with its native state.
pub struct Instance<'a, T> {
    pub object: &'a Object,
    pub state: &'a T,
}

impl<T> Clone for Instance<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Instance<'_, T> {}

impl<T> Deref for Instance<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.state
    }
}

impl<'a, T: NativeState> Instance<'a, T> {
    pub fn of(object: &'a Object) -> Option<Self> {
        object.state().map(|state| Self { object, state })
    }
}

impl<'a, T: NativeState + BuiltinClass> FromArg<'a> for Instance<'a, T> {
    const TYPE: TypeSpec = TypeSpec::written(T::NAME);

    fn from_arg(arg: Arg<'a>) -> PhpResult<Self> {
        arg.checked()?.value().as_object().and_then(Self::of).ok_or_else(|| arg.wrong_type(T::NAME.as_bytes()))
    }
}

/// The type of a method's parameter named `this`.
pub trait FromThis<'a>: Sized {
    fn from_this(frame: &'a Frame) -> PhpResult<Self>;
}

#[cold]
fn wrong_this(frame: &Frame) -> Thrown {
    throw!(Error, "{}() was called on an object that it cannot work with", frame.function().qualified_name())
}

impl<'a> FromThis<'a> for &'a Object {
    #[inline]
    fn from_this(frame: &'a Frame) -> PhpResult<Self> {
        frame.this().ok_or_else(|| wrong_this(frame))
    }
}

impl<'a, T: NativeState> FromThis<'a> for Instance<'a, T> {
    #[inline]
    fn from_this(frame: &'a Frame) -> PhpResult<Self> {
        frame.this().and_then(Self::of).ok_or_else(|| wrong_this(frame))
    }
}

#[inline]
pub fn state_of_this<T: NativeState>(frame: &Frame) -> PhpResult<&T> {
    Instance::from_this(frame).map(|this| this.state)
}

pub fn called_class(frame: &Frame) -> PhpResult<&'static Class> {
    frame.called_class().or(frame.function().scope).ok_or_else(|| wrong_this(frame))
}
