//! Classes, with their properties and constants.

use std::any::Any;
use std::cell::Cell;
use std::ffi::{c_int, c_void};

use howdah_bytecode::{ClassDecl, Hook, Origin, flags};

use crate::zend::{Handlers, HashTable, Lent, LoadedUnit, ObjectIterator, Table, ZObject, ZString};
use crate::{Function, Object, Slot, Str, Type, Value, memory};
use howdah_zend::version::{PHP, Php};

pub use howdah_zend::class_flags;

type Method = Cell<Option<&'static Function>>;

howdah_zend::zend_class_iterator_funcs!();

howdah_zend::zend_class_entry! {
    pub declaration: Option<(&'static ClassDecl, &'static LoadedUnit)>,
    pub traits: Cell<&'static [&'static Class]>,
    /// For a resident class, its [`defaults`](Class::defaults) as they are before a request has evaluated any.
    pub unevaluated_defaults: Cell<Option<&'static [Slot]>>,
    /// For a built-in, its declaration.
    pub builtin: Cell<Option<&'static dyn Any>>,
    /// The nearest built-in ancestor that gives its objects a state, as the runtime describes that.
    pub state_factory: Cell<Option<&'static dyn Any>>,
    /// The name of the extension that a native class belongs to.
    pub module_name: Cell<&'static str>,
}

type GetIterator = extern "C-unwind" fn(&'static Class, &Value, c_int) -> *mut ObjectIterator;
type GetStaticMethod = extern "C-unwind" fn(&'static Class, Lent<'_, Str>) -> Option<&'static Function>;
type Serialize = extern "C-unwind" fn(&Value, &mut *mut u8, &mut usize, *mut c_void) -> c_int;
type Unserialize = extern "C-unwind" fn(&Slot, &'static Class, *const u8, usize, *mut c_void) -> c_int;

howdah_zend::zend_property_info! {
    pub origin: Option<&'static Origin>,
}

howdah_zend::zend_class_constant! {
    pub origin: Option<&'static Origin>,
}

impl Property {
    /// In a declared property's `extra`: it has a type and was never set or unset, so `__get` does not apply.
    pub const UNINITIALIZED: u32 = 1;
    /// Likewise, since 8.3: it is readonly, and `__clone` may still write it once.
    pub const REINITIALIZABLE: u32 = 1 << 1;
    /// Likewise, since 8.4: using it initialises the lazy object.
    pub const LAZY: u32 = 1 << 2;
    /// The offset of a virtual property.
    pub const NO_SLOT: u32 = u32::MAX;

    #[inline(always)]
    pub fn has(&self, flags: u32) -> bool {
        self.flags.get() & flags != 0
    }

    pub fn is_static(&self) -> bool {
        self.has(flags::STATIC)
    }

    /// Whether it has hooks and no slot, and so no [`index`](Self::index).
    #[inline(always)]
    pub fn is_virtual(&self) -> bool {
        PHP >= Php::V8_4 && self.has(flags::VIRTUAL)
    }

    #[inline(always)]
    pub fn has_hooks(&self) -> bool {
        PHP >= Php::V8_4 && self.hooks.get().is_some()
    }

    pub fn hook(&self, hook: Hook) -> Option<&'static Function> {
        self.hooks.get()?[hook as usize].get()
    }

    /// The hooks that it has, `get` first.
    pub fn each_hook(&self) -> impl Iterator<Item = &'static Function> {
        self.hooks.get().into_iter().flatten().filter_map(Cell::get)
    }

    /// Whether there is a scope that may read it and not write it, or none may write it twice.
    #[inline(always)]
    pub fn restricts_writes(&self) -> bool {
        self.has(flags::READONLY | if PHP >= Php::V8_4 { flags::SET_VISIBILITY } else { 0 })
    }

    /// The first declaration of which this one is a redeclaration, or else itself.
    pub fn root(&self) -> &Self {
        self.prototype.get().unwrap_or(self)
    }

    /// Its place among an object's slots, or among the static ones.
    pub fn index(&self) -> usize {
        let offset = self.offset.get() as usize;
        if self.is_static() { offset } else { (offset - size_of::<ZObject>()) / size_of::<Slot>() }
    }

    pub fn name(&self) -> &[u8] {
        Self::unmangle(&self.mangled_name).1
    }

    /// Splits a key of a table of properties into the class (`*` if protected, none if public) and the name.
    pub fn unmangle(key: &[u8]) -> (Option<&[u8]>, &[u8]) {
        let Some(rest) = key.strip_prefix(b"\0") else { return (None, key) };
        // The name of an anonymous class has a NUL of its own.
        let mut ends = rest.iter().enumerate().filter(|&(_, &byte)| byte == 0).map(|(end, _)| end);
        match (ends.next(), ends.next()) {
            (Some(0) | None, _) => (None, key),
            (Some(end), None) | (_, Some(end)) => (Some(&rest[..end]), &rest[end + 1..]),
        }
    }
}

impl ClassConstant {
    pub fn has(&self, flags: u32) -> bool {
        self.value.extra.get() & flags != 0
    }
}

/// # Safety
/// Unless `count` is zero, `start` must point at that many lasting items.
#[inline(always)]
unsafe fn lasting_slice<'a, T>(start: *const T, count: u32) -> &'a [T] {
    // SAFETY: that is the caller's promise.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, count as usize) } }
}

impl Class {
    pub const NATIVE: u8 = 1;
    pub const USER: u8 = 2;

    /// A class without members. It is a user's if it has a declaration, and otherwise outlives the request.
    pub fn new(name: Str, flags: u32, declaration: Option<(&'static ClassDecl, &'static LoadedUnit)>) -> &'static Self {
        let persistent = declaration.is_none();
        let mut class = std::mem::MaybeUninit::<Self>::zeroed();
        let fields = class.as_mut_ptr();
        // SAFETY: every field that zero bytes are no value of is written.
        let mut class = unsafe {
            (&raw mut (*fields).name).write(name);
            (&raw mut (*fields).traits).write(Cell::new(&[]));
            (&raw mut (*fields).unevaluated_defaults).write(Cell::new(None));
            (&raw mut (*fields).module_name).write(Cell::new(""));
            (&raw mut (*fields).declaration).write(declaration);
            class.assume_init()
        };
        class.kind = if persistent { Self::NATIVE } else { Self::USER };
        class.refcount = 1;
        class.flags.set(flags);
        class.methods = Table::new(persistent, 0);
        class.properties = Table::new(persistent, 0);
        class.constants = Table::new(persistent, 0);
        // SAFETY: a user's class ends with its request, and nothing may use it after that.
        unsafe { memory::keep(persistent, class) }
    }

    #[inline(always)]
    pub fn has(&self, flags: u32) -> bool {
        self.flags.get() & flags != 0
    }

    pub fn add_flags(&self, flags: u32) {
        self.flags.update(|old| old | flags);
    }

    #[inline(always)]
    pub fn is(&self, other: &Class) -> bool {
        std::ptr::eq(self, other)
    }

    pub fn is_user(&self) -> bool {
        self.kind == Self::USER
    }

    /// The doc comment that an extension has given its class, as it may since 8.4.
    pub fn hosted_doc_comment(&self) -> Option<Str> {
        // SAFETY: the field is null or an interned string.
        unsafe { self.doc_comment.get().as_ref() }.map(Str::share)
    }

    /// The class, its parent, and so on.
    pub fn lineage(&'static self) -> impl Iterator<Item = &'static Class> {
        std::iter::successors(Some(self), |class| class.parent.get())
    }

    /// Whether the class is `other`, extends it or implements it.
    #[inline]
    pub fn is_a(&'static self, other: &Class) -> bool {
        self.is(other)
            || if other.has(flags::INTERFACE) {
                self.interfaces().iter().any(|interface| interface.is(other))
            } else {
                self.lineage().any(|class| class.is(other))
            }
    }

    /// All of them, inherited ones too.
    #[inline(always)]
    pub fn interfaces(&self) -> &'static [&'static Class] {
        // SAFETY: `set_interfaces` keeps the two fields in step.
        unsafe { lasting_slice(self.interfaces.get(), self.interface_count.get()) }
    }

    pub fn set_interfaces(&self, interfaces: Vec<&'static Class>) {
        self.interface_count.set(interfaces.len() as u32);
        // SAFETY: a user's class ends with its request, and nothing may use it after that.
        self.interfaces.set(unsafe { memory::keep_slice(!self.is_user(), interfaces) }.as_ptr());
    }

    /// What a new object's slots start as.
    #[inline(always)]
    pub fn defaults(&self) -> &'static [Slot] {
        // SAFETY: `add_slot` keeps the two fields in step.
        unsafe { lasting_slice(self.default_properties.get(), self.property_count.get()) }
    }

    /// The defaults that a class which is being linked takes over. A resident one must get nothing of this request.
    pub fn heritable_defaults(&self) -> &'static [Slot] {
        self.unevaluated_defaults.get().filter(|_| crate::resident::is_building()).unwrap_or(self.defaults())
    }

    /// The declaration of each of an object's slots.
    #[inline(always)]
    pub fn slot_properties(&self) -> &'static [Cell<Option<&'static Property>>] {
        // SAFETY: `add_slot` keeps the two fields in step.
        unsafe { lasting_slice(self.property_by_slot.get(), self.property_count.get()) }
    }

    /// Adds a slot to the class's objects.
    pub fn add_slot(&self, default: Slot, property: Option<&'static Property>) {
        let count = self.property_count.replace(self.property_count.get() + 1);
        self.append(&self.default_properties, count, default);
        self.append(&self.property_by_slot, count, Cell::new(property));
    }

    /// Appends to one of the class's arrays, whose room is always a power of two.
    fn append<T>(&self, array: &Cell<*const T>, count: u32, item: T) {
        let count = count as usize;
        // SAFETY: the array holds `count` items, and is moved to more room first if it is full.
        unsafe {
            if count == 0 || (count >= 4 && count.is_power_of_two()) {
                let size = (count * 2).max(4) * size_of::<T>();
                let grown =
                    if self.is_user() { memory::allocate_kept(size) } else { memory::allocate_persistent(size) };
                grown.cast::<T>().copy_from_nonoverlapping(lasting_slice(array.get(), count as u32).as_ptr(), count);
                array.set(grown.cast());
            }
            array.get().cast_mut().add(count).write(item);
        }
    }

    /// The current values of the static properties.
    #[inline(always)]
    pub fn static_slots(&self) -> &'static [Slot] {
        // SAFETY: `add_static` keeps the two fields in step.
        unsafe { lasting_slice(self.statics.get(), self.static_count.get()) }
    }

    /// The static properties as they were declared.
    pub fn static_defaults(&self) -> &'static [Slot] {
        // SAFETY: `add_static` keeps the two fields in step.
        unsafe { lasting_slice(self.default_statics.get(), self.static_count.get()) }
    }

    pub fn add_static(&self, value: Value) {
        let count = self.static_count.replace(self.static_count.get() + 1);
        self.append(&self.default_statics, count, Slot::new(value.clone()));
        self.append(&self.statics, count, Slot::new(value));
    }

    /// Finds a method by its name in any case, whatever its visibility.
    pub fn method(&self, name: impl AsRef<[u8]>) -> Option<&'static Function> {
        self.methods.get_any_case(name)
    }

    /// `class`, `interface`, `trait` or `enum`.
    pub fn kind_name(&self) -> &'static str {
        [(flags::INTERFACE, "interface"), (flags::TRAIT, "trait"), (flags::ENUM, "enum")]
            .into_iter()
            .find_map(|(flag, name)| self.has(flag).then_some(name))
            .unwrap_or("class")
    }
}
