//! `Closure`.

use std::cell::{Cell, OnceCell};
use std::cmp::Ordering;
use std::mem::ManuallyDrop;

use crate::builtin::Forwarded;
use crate::call::call_fully;
use crate::classes::{self, Autoload};
use crate::prelude::*;
use crate::zend::{Frame, PropertiesFor, function_flags};
use crate::{compare, functions, object};

/// A function with its own `$this`, scope and variables. The function's `closure` points back at the object.
#[derive(Default)]
pub struct Closure {
    /// It stands right after the object, which is how C finds the one from the other.
    function: Cell<*mut Function>,
    this: Option<Object>,
    /// A copy of that without a count, for C, which wants a zval.
    this_slot: OnceCell<Box<ManuallyDrop<Slot>>>,
    called_class: Option<&'static Class>,
    /// Empty for a closure of a named function, which shares that one's static variables.
    statics: Box<[Slot]>,
    invoke: OnceCell<Box<Function>>,
}

impl Drop for Closure {
    fn drop(&mut self) {
        if self.function.get().is_null() {
            return;
        }
        // SAFETY: `place` has put the function there, and the object is freed after its state.
        let function = unsafe { self.function.get().read() };
        if let Some(arena) = function.body.and_then(|body| body.unit.arena) {
            // SAFETY: `place` has taken the hold.
            unsafe { arena.let_go() };
        }
    }
}

impl Closure {
    /// Where machine code finds these in the state, to which the two words before the object point.
    pub const THIS_OFFSET: usize = std::mem::offset_of!(Self, this);
    pub const CALLED_CLASS_OFFSET: usize = std::mem::offset_of!(Self, called_class);

    /// A closure of an anonymous function, with its own copy of that one's variables.
    pub fn create(
        function: &Function,
        scope: Option<&'static Class>,
        called_class: Option<&'static Class>,
        this: Option<&Object>,
    ) -> Object {
        let object = object::with_state(Self::class(), Self::make(function, called_class, this));
        if let Some(closure) = Self::of(&object) {
            closure.place(&object, function, scope.or_else(|| this.map(|_| Self::class())));
        }
        object
    }

    /// A closure that stands for a named function or method.
    pub fn of_function(function: &Function, called_class: Option<&'static Class>, this: Option<&Object>) -> Object {
        let function = function.clone();
        function.flags.update(|flags| flags | function_flags::FAKE_CLOSURE);
        Self::create(&function, function.scope, called_class, this)
    }

    /// `Closure::fromCallable`.
    pub fn of_callable(callable: &Callable) -> Object {
        Self::owning(callable.function)
            .unwrap_or_else(|| Self::of_function(callable.function, callable.called_class, callable.this.as_ref()))
    }

    /// The closure that a function is part of.
    pub fn owning(function: &Function) -> Option<Object> {
        // SAFETY: a function that is part of a closure lives inside it, so the closure is alive.
        unsafe { function.closure.get().as_ref() }.map(Object::share)
    }

    /// A state that still lacks its function.
    fn make(source: &Function, called_class: Option<&'static Class>, this: Option<&Object>) -> Self {
        let mut statics = Box::default();
        if !source.has(function_flags::FAKE_CLOSURE) {
            statics = source.statics().iter().map(|slot| Slot::new(slot.copy_element())).collect::<Box<[Slot]>>();
        }
        let this = this.filter(|_| !source.is_static()).cloned();
        Self {
            this,
            this_slot: OnceCell::new(),
            function: Cell::default(),
            called_class,
            statics,
            invoke: OnceCell::new(),
        }
    }

    /// Puts a copy of `source` behind the new object whose state this is.
    fn place(&self, object: &Object, source: &Function, scope: Option<&'static Class>) {
        self.function.set(object::suffix_of(object));
        // SAFETY: the object has room for it, and nothing else points there yet.
        let function = unsafe {
            self.function.get().write(source.clone());
            &mut *self.function.get()
        };
        functions::rescope(function, scope);
        let visibility = if scope.is_some() { function_flags::PUBLIC } else { 0 };
        function.flags.update(|flags| {
            flags & !(function_flags::PRIVATE | function_flags::PROTECTED) | visibility | function_flags::CLOSURE
        });
        if let Some(arena) = function.body.and_then(|body| body.unit.arena) {
            arena.hold();
        }
        if !function.has(function_flags::FAKE_CLOSURE) {
            function.statics.set(self.statics.as_ptr());
        }
        function.closure.set(object.as_raw());
        if crate::hooks::IS_HOSTING.get() {
            functions::describe_fully(function);
        }
    }

    /// The closure that an object is, found without a call.
    #[inline(always)]
    pub fn of(object: &Object) -> Option<&Self> {
        // SAFETY: the class is final, and its state is this type.
        object.class().is(Self::class()).then(|| unsafe { object::known_state(object) })?
    }

    /// The function, which lasts as long as the closure. A call holds that for as long as it runs.
    #[inline]
    pub fn function(&self) -> &'static Function {
        // SAFETY: every object is given one as it is made. That does not move, and frames hold it through `Function::closure`.
        unsafe { &*self.function.get() }
    }

    #[inline]
    pub fn this(&self) -> Option<&Object> {
        self.this.as_ref()
    }

    /// `$this`, or else undefined.
    pub fn this_slot(&self) -> &Slot {
        // SAFETY: the copy is never dropped, and the closure holds the object.
        let copy = |this: &Object| unsafe { std::ptr::read(this) }.into();
        self.this_slot
            .get_or_init(|| Box::new(ManuallyDrop::new(Slot::new(self.this().map_or(Value::UNDEFINED, copy)))))
    }

    #[inline]
    pub fn called_class(&self) -> Option<&'static Class> {
        self.called_class
    }

    /// The method `__invoke`, if that is the name and the object is a closure.
    pub fn invoke_method(object: &Object, name: &[u8]) -> Option<&'static Function> {
        extern "C-unwind" fn invoke(frame: &Frame, result: &Slot) {
            let Some(closure) = frame.this().and_then(ObjectExt::state::<Closure>) else { return };
            // SAFETY: only the callee writes to its arguments, and it is not running.
            let (arguments, named) = (unsafe { Slot::values(frame.arguments()) }, frame.extra_named());
            if let Ok(value) =
                call_fully(closure.function(), closure.this(), closure.called_class, arguments, named.as_deref())
            {
                result.init(value);
            }
        }
        let closure = object.state::<Self>().filter(|_| name.eq_ignore_ascii_case(b"__invoke"))?;
        let method = closure.invoke.get_or_init(|| {
            let method = Function {
                kind: Function::NATIVE,
                name: Some(s!("__invoke")),
                scope: Some(Self::class()),
                handler: Some(invoke),
                frame_slots: 0,
                ..closure.function().clone()
            };
            let kept = function_flags::RETURNS_REFERENCE | function_flags::VARIADIC | function_flags::HAS_RETURN_TYPE;
            let kept = if PHP >= Php::V8_4 { kept | function_flags::DEPRECATED } else { kept };
            method.flags.update(|flags| flags & kept | function_flags::PUBLIC | function_flags::NEVER_CACHE);
            Box::new(Function { body: None, entry: Default::default(), ..method })
        });
        // SAFETY: as for `function`.
        Some(unsafe { &*std::ptr::from_ref(&**method) })
    }

    /// Warns and returns false if the closure cannot have this `$this` and scope.
    fn may_bind(&self, this: Option<&Object>, scope: Option<&'static Class>) -> bool {
        let (function, is_fake) = (self.function(), self.function().has(function_flags::FAKE_CLOSURE));
        let changes_scope = scope.map(std::ptr::from_ref) != function.scope.map(std::ptr::from_ref);
        match (this, function.scope.filter(|_| is_fake), scope) {
            (Some(_), ..) if function.is_static() => raise!(WARNING, "Cannot bind an instance to a static closure"),
            (Some(this), Some(owner), _) if !this.is_a(owner) => {
                raise!(
                    WARNING,
                    "Cannot bind method {}() to object of class {}",
                    function.qualified_name(),
                    this.class().name
                );
            }
            (None, Some(_), _) if !function.is_static() => raise!(WARNING, "Cannot unbind $this of method"),
            (None, ..) if !is_fake && self.this.is_some() && function.has(function_flags::USES_THIS) => {
                raise!(WARNING, "Cannot unbind $this of closure using $this");
            }
            (.., Some(scope)) if changes_scope && !scope.is_user() => {
                raise!(WARNING, "Cannot bind closure to scope of internal class {}", scope.name)
            }
            _ if is_fake && changes_scope => {
                raise!(
                    WARNING,
                    "Cannot rebind scope of closure created from {}",
                    if function.scope.is_some() { "method" } else { "function" }
                );
            }
            _ => return true,
        }
        false
    }

    fn rebound(&self, this: Option<&Object>, scope: &Value) -> Option<Object> {
        let scope = match scope.kind() {
            Kind::Object(object) => Some(object.class()),
            Kind::Str(name) if name == "static" => self.function().scope,
            Kind::Str(name) => Some(classes::lookup(name, Autoload::Yes).or_else(|| {
                raise!(WARNING, "Class \"{name}\" not found");
                None
            })?),
            _ => None,
        };
        self.may_bind(this, scope)
            .then(|| Self::create(self.function(), scope, this.map(Object::class).or(scope), this))
    }

    fn debug_info(&self) -> Array {
        let (function, mut info) = (self.function(), Array::new());
        if function.has(function_flags::FAKE_CLOSURE) {
            info.set("function", function.qualified_name());
        } else if PHP >= Php::V8_4
            && let Some(body) = function.body
        {
            info.set("name", function.name());
            info.set("file", &body.unit.filename);
            info.set("line", body.declaration.origin.start_line);
        }
        let declared = function.declaration().map_or(&[][..], |declaration| &declaration.statics);
        let variables = Array::from_pairs(function.statics().iter().zip(declared).filter_map(|(slot, declared)| {
            let value = match declared.initial.as_ref().map(|initial| &initial.expr) {
                _ if !slot.is_undefined() => slot.copy_element(),
                Some(howdah_bytecode::ConstExpr::Literal(literal)) => classes::literal(literal),
                other => other.map(|_| "<constant ast>")?.into(),
            };
            Some((&*declared.name, value))
        }));
        let parameters = Array::from_pairs(function.parameters().iter().enumerate().map(|(position, parameter)| {
            let name = text!("{}${}", if parameter.takes_reference() { "&" } else { "" }, parameter.name);
            (name, if position < function.required_count as usize { "<required>" } else { "<optional>" })
        }));
        (!variables.is_empty()).then(|| info.set("static", variables));
        self.this.iter().for_each(|this| info.set("this", this));
        (!parameters.is_empty()).then(|| info.set("parameter", parameters));
        info
    }
}

impl Clone for Closure {
    fn clone(&self) -> Self {
        Self::make(self.function(), self.called_class, self.this())
    }
}

impl NativeState for Closure {
    fn trace(&self, trace: &mut Trace) {
        self.this.iter().for_each(|this| trace.object(this));
        self.statics.iter().for_each(|slot| trace.slot(slot));
    }

    fn suffix_size(&self) -> usize {
        size_of::<Function>()
    }

    fn created(&self, this: &Object) {
        self.place(this, &Function { kind: Function::NATIVE, ..Function::default() }, None);
    }

    fn cloned(&self, this: &Object, original: &Object) {
        if let Some(original) = Self::of(original).map(Self::function) {
            self.place(this, original, original.scope);
        }
    }

    fn check_construction(&self, _: &Object) -> PhpResult<()> {
        Err(throw!(Error, "Instantiation of class Closure is not allowed"))
    }

    fn properties_for(&self, _: &Object, purpose: PropertiesFor) -> Option<Array> {
        (purpose == PropertiesFor::Debug).then(|| self.debug_info())
    }

    fn find_method(&self, this: &Object, name: &Str) -> PhpResult<Option<&'static Function>> {
        Ok(Self::invoke_method(this, name))
    }

    fn compare(&self, a: &Value, b: &Value) -> Ordering {
        let identity = |value: &Value| {
            let closure = value
                .as_object()?
                .state::<Self>()
                .filter(|closure| closure.function().has(function_flags::FAKE_CLOSURE))?;
            let classes = [closure.called_class, closure.function().scope].map(|class| class.map(std::ptr::from_ref));
            Some((closure.this().map(Object::id), classes, closure.function().name()))
        };
        match (a.as_object(), b.as_object()) {
            (Some(_), Some(_)) if identity(a).is_some() && identity(a) == identity(b) => Ordering::Equal,
            (Some(_), Some(_)) => compare::UNCOMPARABLE,
            _ => compare::compare_objects(a, b),
        }
    }
}

#[php_class(state, clone, final, no_dynamic_properties, not_serializable)]
impl Closure {
    #[php(private)]
    fn __construct() -> PhpResult<()> {
        Err(throw!(Error, "Instantiation of class Closure is not allowed"))
    }

    #[php(returns = "?Closure")]
    fn bind(
        closure: Instance<'_, Closure>,
        #[php(name = "newThis")] object: Option<&Object>,
        #[php(name = "newScope", type = "object|string|null", default = "static")] scope: &Value,
    ) -> Option<Object> {
        closure.rebound(object, scope)
    }

    #[php(returns = "?Closure")]
    fn bind_to(
        &self,
        #[php(name = "newThis")] object: Option<&Object>,
        #[php(name = "newScope", type = "object|string|null", default = "static")] scope: &Value,
    ) -> Option<Object> {
        self.rebound(object, scope)
    }

    fn call(&self, #[php(name = "newThis")] object: &Object, args: Forwarded<'_>) -> PhpResult {
        let class = Some(object.class());
        if !self.may_bind(Some(object), class) {
            return Ok(Value::NULL);
        }
        if self.function().has(function_flags::GENERATOR) {
            let bound =
                Callable::of_object(&Self::create(self.function(), class, class, Some(object))).ok_or(Thrown)?;
            return bound.call_with(args.positional, args.named.as_ref());
        }
        let mut function = self.function().clone();
        functions::rescope(&mut function, class);
        // SAFETY: the call ends before the copy does, as it is no generator.
        let borrowed = unsafe { &*std::ptr::from_ref(&function) };
        call_fully(borrowed, Some(object), class, args.positional, args.named.as_ref()).map(Value::into_plain)
    }

    #[php(returns = "Closure")]
    fn from_callable(#[php(type = "callable", unchecked)] callback: &Value) -> PhpResult<Object> {
        let callable = Callable::resolve(callback)
            .map_err(|why| throw!(TypeError, "Failed to create closure from callable: {why}"))?;
        Ok(Self::of_callable(&callable))
    }
}
