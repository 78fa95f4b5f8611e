//! Declaring built-ins: what the macros produce, and how that becomes functions and classes on first use.

mod arguments;
mod deprecation;
mod inner;
mod materialize;
mod notation;
mod returns;

use std::cell::{Cell, RefCell};

pub use arguments::*;
pub use deprecation::Deprecation;
pub use inner::call;
pub(crate) use inner::is_inner;
pub(crate) use materialize::{materialize_class, materialize_function};
pub use notation::{evaluate_default, parse_type};
pub use returns::*;

pub use crate::object::StateFactory;
use crate::prelude::*;
use crate::zend::{EG, NativeHandler};
use crate::{Global, HotGlobal, Tag};

/// A type as written, and further built-in types that it allows.
#[derive(Clone, Copy)]
pub struct TypeSpec {
    pub text: &'static str,
    pub bits: u32,
}

impl TypeSpec {
    pub const fn written(text: &'static str) -> Self {
        Self { text, bits: 0 }
    }

    pub const fn or(self, bits: u32) -> Self {
        Self { bits: self.bits | bits, ..self }
    }
}

pub struct ParameterSpec {
    pub name: &'static str,
    pub declared_type: TypeSpec,
    /// As PHP source.
    pub default: Option<&'static str>,
    /// Of [`type_flags`](crate::zend::type_flags), and [`ParameterSpec::OMISSIBLE`].
    pub mode: u32,
}

impl ParameterSpec {
    /// Optional although it has no default.
    pub const OMISSIBLE: u32 = 1;
}

pub struct FunctionSpec {
    pub name: &'static str,
    /// Absent for an abstract method.
    pub handler: Option<NativeHandler>,
    pub parameters: &'static [ParameterSpec],
    pub returns: TypeSpec,
    /// Of [`function_flags`](crate::zend::function_flags), and [`FunctionSpec::TENTATIVE`].
    pub flags: u32,
    /// It counts only if the flags say that the function is deprecated.
    pub deprecation: Option<&'static Deprecation>,
}

impl FunctionSpec {
    /// Stands for a function that this version of PHP lacks. So does any spec without a name.
    pub const ABSENT: Self =
        Self { name: "", handler: None, parameters: &[], returns: TypeSpec::written(""), flags: 0, deprecation: None };
    /// An override with another return type is deprecated, not refused.
    pub const TENTATIVE: u32 = 1 << 30;
}

pub struct ClassSpec {
    pub name: &'static str,
    pub parent: &'static str,
    /// Separated by commas.
    pub interfaces: &'static str,
    pub flags: u32,
    pub constants: &'static [ClassConstantSpec],
    /// Those of an enum, each with its value if the enum is backed.
    pub cases: &'static [(&'static str, Option<&'static str>)],
    /// Each as PHP source: `protected int $line = 0`.
    pub properties: &'static [&'static str],
    pub methods: &'static [FunctionSpec],
    pub state: Option<StateFactory>,
    /// Runs once the class is built, for what cannot be declared.
    pub setup: Option<fn(&'static Class)>,
}

impl ClassSpec {
    /// Stands for a class that this version of PHP lacks.
    pub const ABSENT: Self = Self {
        name: "",
        parent: "",
        interfaces: "",
        flags: 0,
        constants: &[],
        cases: &[],
        properties: &[],
        methods: &[],
        state: None,
        setup: None,
    };
}

pub struct ClassConstantSpec {
    /// Empty if this version of PHP lacks the constant.
    pub name: &'static str,
    pub value: fn() -> Value,
    /// Of [`function_flags`](crate::zend::function_flags).
    pub flags: u32,
    /// Whether it is declared with the type of its value, which PHP has done since 8.4.
    pub is_typed: bool,
}

/// The name of the case that a value is, if it belongs to the built-in enum `T`.
pub fn case_name_in<T: BuiltinClass>(value: &Value) -> Option<Str> {
    value.as_object().filter(|object| object.class().name == *T::NAME).map(crate::classes::enums::case_name)
}

/// A case of the built-in enum `T`.
pub fn case_named<T: BuiltinClass>(name: &str) -> PhpResult {
    crate::classes::constant(T::class(), &Str::intern(name), None)
}

/// Implemented by `#[php_class]`.
pub trait BuiltinClass {
    const NAME: &'static str;
    const SPEC: &'static ClassSpec;

    fn class() -> &'static Class;
}

/// Remembers a built-in class.
pub struct ClassCache(HotGlobal<Cell<Option<&'static Class>>>);

impl ClassCache {
    #[allow(clippy::new_without_default, reason = "it is only ever a static")]
    pub const fn new() -> Self {
        // SAFETY: classes are asked for only in a request, and those run on the engine's thread.
        Self(unsafe { HotGlobal::new(Cell::new(None)) })
    }

    #[inline]
    pub fn get(&self, name: &str) -> &'static Class {
        self.0.get().unwrap_or_else(|| self.fill(name))
    }

    #[cold]
    fn fill(&self, name: &str) -> &'static Class {
        let class = crate::classes::builtin(name);
        self.0.set(Some(class));
        class
    }
}

/// A value that can outlive the request.
pub fn constant_value(value: impl Into<Value>) -> Value {
    let value = value.into();
    value.as_str().map(Str::intern).map_or(value, Value::from)
}

/// The value of a built-in constant.
#[derive(Clone, Copy)]
pub enum Constant {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(&'static str),
    /// An `int` whose use is deprecated.
    Deprecated(i64),
    /// One that depends on the system, and is worked out at start-up.
    Computed(fn() -> Constant),
    /// One that this version of PHP lacks.
    Absent,
}

impl Constant {
    pub const fn since(self, first: Php) -> Self {
        if PHP.is_at_least(first) { self } else { Self::Absent }
    }

    pub const fn until(self, last: Php) -> Self {
        if last.is_at_least(PHP) { self } else { Self::Absent }
    }

    /// Makes an `int` deprecated from this version on.
    pub const fn deprecated(self, first: Php) -> Self {
        match self {
            Self::Int(number) if PHP.is_at_least(first) => Self::Deprecated(number),
            Self::Int(_) => self,
            _ => panic!("only an int can be deprecated"),
        }
    }
}

/// The functions of one file, as [`functions!`](crate::functions!) lists them.
pub type Functions = &'static [&'static [FunctionSpec]];

/// Lists functions that have `#[php_function]`.
#[macro_export]
macro_rules! functions {
    ($($function:ty),* $(,)?) => { &[$(<$function>::SPECS),*] };
}

/// What one crate adds to the engine. Several may share the name of an extension.
pub struct Library {
    /// As `php -m` lists it.
    pub extension: &'static str,
    /// The extensions that Reflection says it depends on, each with `Required` or `Optional`.
    pub dependencies: &'static [(&'static str, &'static str)],
    pub functions: &'static [Functions],
    pub classes: &'static [&'static ClassSpec],
    pub constants: &'static [&'static [(&'static str, Constant)]],
    pub settings: &'static [Setting],
    /// The rows that `phpinfo` prints above the settings.
    pub facts: Option<fn() -> Facts>,
    /// Runs before each script, so it must be quick.
    pub request_start: Option<fn()>,
    /// Runs after destructors, in the reverse order of the libraries, while PHP code can still run.
    pub request_end: Option<fn()>,
}

impl Library {
    pub const EMPTY: Self = Self {
        extension: "standard",
        dependencies: &[],
        functions: &[],
        classes: &[],
        constants: &[],
        settings: &[],
        facts: None,
        request_start: None,
        request_end: None,
    };

    pub fn function_specs(&self) -> impl Iterator<Item = &'static FunctionSpec> {
        self.functions.iter().copied().flatten().copied().flatten().filter(|spec| !spec.name.is_empty())
    }

    pub fn class_specs(&self) -> impl Iterator<Item = &'static ClassSpec> {
        self.classes.iter().copied().filter(|spec| !spec.name.is_empty())
    }

    /// Makes the library's names known. Its functions and classes are built when they are first asked for.
    pub fn register(&'static self) {
        LIBRARIES.borrow_mut().push(self);
        for spec in self.function_specs() {
            let name = Str::intern_lowercase(spec.name);
            debug_assert!(EG.functions().raw().find_bytes(&name).is_none(), "two libraries declare {name}()");
            // SAFETY: it is what the readers of this place expect, and outlives them.
            EG.functions().raw().entry(Key::Str(&name)).init(unsafe { Value::pointer(Tag::AliasPointer, spec) });
        }
        for spec in self.class_specs() {
            EG.classes()
                .raw()
                .entry(Key::Str(&Str::intern_lowercase(spec.name)))
                // SAFETY: it is what the readers of this place expect, and outlives them.
                .init(unsafe { Value::pointer(Tag::AliasPointer, spec) });
        }
        let module = crate::request::module_number(self.extension);
        if !self.dependencies.is_empty() {
            crate::request::set_dependencies(module, self.dependencies);
        }
        self.constants
            .iter()
            .copied()
            .flatten()
            .for_each(|&(name, value)| crate::constants::register_builtin(name, value, module));
    }

    /// Comes when every library has been registered, since the warning about a bad value may need any of them.
    pub fn register_settings(&self) {
        let module = crate::request::module_number(self.extension);
        self.settings.iter().filter(|setting| setting.exists).for_each(|setting| setting.register(module));
    }
}

static LIBRARIES: Global<RefCell<Vec<&'static Library>>> = Global::new(RefCell::new(Vec::new()));

/// Every registered library, in order.
pub fn libraries() -> Vec<&'static Library> {
    LIBRARIES.borrow().clone()
}

/// The extension that a built-in function, not a method, belongs to.
pub fn extension_of_function(name: &[u8]) -> Option<&'static str> {
    let declares =
        |library: &&Library| library.function_specs().any(|spec| spec.name.as_bytes().eq_ignore_ascii_case(name));
    libraries().into_iter().find(declares).map(|library| library.extension)
}

/// The functions of the extension with this name in any case, built in or hosted.
pub fn functions_of_extension(extension: &[u8]) -> Vec<&'static Function> {
    let is_wanted = |name: &str| name.as_bytes().eq_ignore_ascii_case(extension);
    let libraries = libraries().into_iter().filter(|library| is_wanted(library.extension));
    let specs = libraries.flat_map(Library::function_specs);
    let built_in = specs.filter_map(|spec| crate::functions::lookup(spec.name.as_bytes()));
    built_in
        .chain(EG.functions().values().filter(|function| hosting_extension(function).is_some_and(is_wanted)))
        .collect()
}

/// The name of the hosted extension that declares a function or a method.
pub fn hosting_extension(function: &Function) -> Option<&'static str> {
    /// Where `zend_module_entry` has its name.
    const NAME_OFFSET: usize = 32;
    let module = Some(function.module).filter(|module| !module.is_null() && !function.is_user())?;
    // SAFETY: a hosted function points at its module's entry, whose name is a C string that is never unloaded.
    unsafe { std::ffi::CStr::from_ptr(*module.byte_add(NAME_OFFSET).cast()) }.to_str().ok()
}

/// Labels, each with its value.
pub type Facts = Vec<(&'static str, Str)>;
