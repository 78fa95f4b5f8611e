//! Functions and methods.

use std::any::Any;
use std::cell::Cell;
use std::ffi::c_void;
use std::mem::offset_of;

use howdah_bytecode::{FunctionDecl, Unit, flags};
use howdah_zend::column::by_version;
use howdah_zend::version::Php;

use crate::arena::Arena;
use crate::resident::{self, Variants};
use crate::zend::{Frame, HashTable, ZObject, ZString, type_flags};
use crate::{Class, Property, Slot, Str, Type};

pub use howdah_zend::function_flags;

/// `zif_handler`.
pub type NativeHandler = extern "C-unwind" fn(&Frame, &Slot);

howdah_zend::zend_arg_info!();

impl Parameter {
    /// Whether a variable is passed by reference.
    #[inline]
    pub fn takes_reference(&self) -> bool {
        self.declared_type.has(type_flags::BY_REFERENCE | type_flags::PREFER_REFERENCE)
    }

    /// Whether anything but a variable is refused.
    #[inline]
    pub fn needs_reference(&self) -> bool {
        self.declared_type.has(type_flags::BY_REFERENCE)
    }

    pub fn is_variadic(&self) -> bool {
        self.declared_type.has(type_flags::VARIADIC)
    }
}

/// A compiled file as one request knows it.
pub struct LoadedUnit {
    pub unit: &'static Unit,
    pub filename: Str,
    /// What each of the unit's classes became, once it has been declared.
    pub classes: &'static [Cell<Option<&'static Class>>],
    /// If it may be freed before the request ends, what owns its memory.
    pub arena: Option<&'static Arena>,
    /// If it serves many requests, what they have built from it.
    pub residents: Option<Residents>,
}

/// The [resident](crate::resident) functions and classes of a unit, in the order of its declarations.
pub struct Residents {
    pub main: Variants<&'static Function>,
    pub functions: &'static [Variants<&'static Function>],
    /// As the runtime describes them.
    pub classes: &'static [Variants<&'static dyn Any>],
}

impl LoadedUnit {
    /// A unit that has declared nothing yet.
    ///
    /// # Safety
    /// As for [`memory::keep`](crate::memory::keep).
    pub unsafe fn keep(
        unit: &'static Unit,
        filename: Str,
        arena: Option<&'static Arena>,
        residents: Option<Residents>,
    ) -> &'static Self {
        // SAFETY: that is the caller's promise.
        unsafe {
            let classes = crate::memory::keep_slice(false, vec![Cell::new(None); unit.classes.len()]);
            crate::memory::keep(false, Self { unit, filename, classes, arena, residents })
        }
    }

    /// Whether it may still be freed before the request ends.
    pub fn is_disposable(&self) -> bool {
        self.arena.is_some_and(|arena| !arena.is_pinned())
    }

    /// Runs `work`, whose kept memory is to last as long as the unit does. It must run no PHP code.
    pub fn owning<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.arena {
            Some(arena) => arena.owning(work),
            None => work(),
        }
    }

    /// Makes the unit last for the request.
    pub fn pin(&self) {
        if let Some(arena) = self.arena {
            arena.pin();
        }
    }
}

/// The code of a user's function, as one class scope runs it. Its inline caches hold only for that scope.
pub struct Body {
    pub declaration: &'static FunctionDecl,
    pub unit: &'static LoadedUnit,
    pub scope: Option<&'static Class>,
    /// The names of the frame's variables, once they have been asked for. Few functions ever need them.
    pub names: Cell<Option<&'static [Str]>>,
    /// The threaded code, which the VM makes at the first call.
    pub code: Cell<*const c_void>,
    /// What the JIT knows about that code, once it has taken an interest.
    pub record: Cell<*const c_void>,
    /// The same declaration in another scope, for a closure that is rebound.
    pub sibling: Cell<Option<&'static Body>>,
}

impl Body {
    #[inline]
    pub fn variable_count(&self) -> usize {
        self.declaration.code.variables.len()
    }

    /// The names of the frame's variables.
    pub fn variables(&self) -> &'static [Str] {
        let names = self.names.get().unwrap_or_else(|| {
            let names = self.declaration.code.variables.iter().map(Str::of_bytecode).collect();
            // SAFETY: they are interned. Only the body has them, and that is part of the unit.
            self.unit.owning(|| unsafe {
                resident::building(resident::contains(self), || crate::memory::keep_slice(false, names))
            })
        });
        self.names.set(Some(names));
        names
    }
}

howdah_zend::zend_function!();

impl Clone for Function {
    #[inline]
    fn clone(&self) -> Self {
        let (statics, source) =
            if self.body.is_some() { (self.statics.clone(), self.source.clone()) } else { Default::default() };
        Self {
            flags: self.flags.clone(),
            name: self.name.clone(),
            prototype: self.prototype.clone(),
            run_time_cache: self.run_time_cache.clone(),
            doc_comment: self.doc_comment.clone(),
            static_variables: self.static_variables.clone(),
            variable_names: self.variable_names.clone(),
            entry: self.entry.clone(),
            closure: self.closure.clone(),
            statics,
            source,
            ..*self
        }
    }
}

impl Function {
    pub const NATIVE: u8 = 1;
    pub const USER: u8 = 2;
    /// The size of a `zend_internal_function`.
    pub const NATIVE_SIZE: usize = by_version(offset_of!(Self, statics), &[(Php::V8_4, offset_of!(Self, source))]);

    /// Fills the fields of a user's function that cost nothing, and that only extensions read.
    pub fn describe(&mut self) {
        let Some(body) = self.body else { return };
        // SAFETY: a function pointer need only not be null, and the handler of a user's function is never called.
        self.handler = unsafe { std::mem::transmute::<usize, Option<NativeHandler>>(body.variable_count() << 32) };
        self.source.filename = body.unit.filename.as_raw();
        self.source.start_line = body.declaration.origin.start_line;
        self.source.end_line = body.declaration.origin.end_line;
    }

    /// Shows extensions the doc comment, which must be interned.
    pub fn set_doc_comment(&self, comment: &Str) {
        self.doc_comment.set(comment.as_raw());
        self.source.doc_comment.set(comment.as_raw());
    }

    /// The doc comment that an extension has given its function, as it may since 8.4.
    pub fn hosted_doc_comment(&self) -> Option<Str> {
        // SAFETY: the field is null or an interned string.
        unsafe { self.doc_comment.get().as_ref() }.filter(|_| !self.is_user()).map(Str::share)
    }

    /// Sets the return type and the parameters, and all that follows from them.
    pub fn set_signature(&mut self, return_type: Type, parameters: Vec<Parameter>, required: u32, persistent: bool) {
        let is_variadic = parameters.last().is_some_and(Parameter::is_variadic);
        self.parameter_count = parameters.len() as u32 - u32::from(is_variadic);
        self.required_count = required;
        self.flags.update(|flags| flags | if is_variadic { flags::VARIADIC } else { 0 });
        self.flags.update(|flags| flags | if return_type.is_set() { function_flags::HAS_RETURN_TYPE } else { 0 });
        let returned = Parameter { name: Str::empty(), declared_type: return_type, default_source: None };
        // SAFETY: only the function points at them, and a user's ends with its request or its unit.
        let all =
            unsafe { crate::memory::keep_slice(persistent, std::iter::once(returned).chain(parameters).collect()) };
        self.parameters = all.as_ptr().wrapping_add(1);
        let by_reference = |position: usize| self.parameter_for(position).is_some_and(Parameter::takes_reference);
        let last = if self.parameters().iter().any(Parameter::takes_reference) { 1 << 31 } else { 0 };
        self.reference_mask =
            if last == 0 { 0 } else { (0..31).filter(|&at| by_reference(at)).fold(last, |mask, at| mask | 1 << at) };
        if last != 0 {
            // Zend has two bits for each of the first twelve.
            let mode = |at: usize| match self.parameter_for(at) {
                Some(parameter) if parameter.needs_reference() => 1u32,
                Some(parameter) if parameter.takes_reference() => 2,
                _ => 0,
            };
            let [first, second, third, _] = (0..12).fold(0, |modes, at| modes | mode(at) << (2 * at)).to_le_bytes();
            self.argument_flags = [first, second, third];
        }
    }

    #[inline(always)]
    pub fn has(&self, flags: u32) -> bool {
        self.flags.get() & flags != 0
    }

    #[inline(always)]
    pub fn is_user(&self) -> bool {
        self.kind != Self::NATIVE
    }

    /// Has a native function start on a clean stack from now on, as it builds state that a trace scans.
    #[inline]
    pub fn note_building(&self) {
        if !self.is_user() {
            self.flags.update(|flags| flags | function_flags::BUILDS_STATE);
        }
    }

    pub fn is_static(&self) -> bool {
        self.has(flags::STATIC)
    }

    /// Empty for top-level code.
    pub fn name(&self) -> Str {
        self.name.clone().unwrap_or_default()
    }

    /// `Class::method` or `function`.
    pub fn qualified_name(&self) -> Str {
        self.scope.map_or(self.name(), |scope| Str::join(&[scope.name.until_nul(), b"::", &self.name()]))
    }

    /// Includes a variadic parameter.
    #[inline]
    pub fn parameters(&self) -> &[Parameter] {
        let count = self.parameter_count as usize + usize::from(self.has(flags::VARIADIC));
        // SAFETY: `set_signature` made that many, and they last as long as the function.
        if self.parameters.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(self.parameters, count) } }
    }

    /// The parameter that takes the argument at a position.
    #[inline]
    pub fn parameter_for(&self, position: usize) -> Option<&Parameter> {
        self.parameters().get(position.min(self.parameter_count as usize))
    }

    #[inline]
    pub fn takes_reference(&self, position: usize) -> bool {
        self.reference_mask >> position.min(31) & 1 != 0
            && self.parameter_for(position).is_some_and(Parameter::takes_reference)
    }

    #[inline]
    pub fn return_type(&self) -> Option<&Type> {
        // SAFETY: with this flag, the entry before the parameters exists.
        self.has(function_flags::HAS_RETURN_TYPE).then(|| unsafe { &(*self.parameters.sub(1)).declared_type })
    }

    /// Makes a user's function last for the request, with all that its declaration points at.
    pub fn pin(&self) {
        if let Some(body) = self.body {
            body.unit.pin();
        }
    }

    pub fn declaration(&self) -> Option<&'static FunctionDecl> {
        self.body.map(|body| body.declaration)
    }

    /// The static and captured variables. One that is undefined has not been initialised.
    #[inline]
    pub fn statics(&self) -> &[Slot] {
        match self.body {
            // SAFETY: whoever sets the pointer provides a slot for each, which lasts as long as the function.
            Some(body) if !self.statics.get().is_null() => unsafe {
                std::slice::from_raw_parts(self.statics.get(), body.declaration.statics.len())
            },
            _ => &[],
        }
    }

    /// The class that first declared the method, which decides who may call a protected one.
    pub fn root_scope(&self) -> Option<&'static Class> {
        self.prototype.get().map_or(self.scope, |prototype| prototype.scope)
    }
}
