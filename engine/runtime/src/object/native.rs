//! Objects of built-in classes that keep a Rust value, and the handlers that let that value shape their behaviour.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::sync::LazyLock;

use howdah_bytecode::Access;

use super::handlers::*;
use super::{dimensions, properties};
use crate::iterate::Iteration;
use crate::prelude::*;
use crate::zend::{CacheSlot, EG, FAILURE, Handlers, HashTable, Lent, PropertiesFor, SUCCESS, ZObject, gc_flags};
use crate::{Global, Tag};

/// The Rust value inside an object. Every method has the standard behaviour as its default.
///
/// It is only ever borrowed shared, since PHP code can re-enter it: keep what changes in a `Cell` or `RefCell`, and
/// hold no borrow of one across a call that may run PHP code. Dropping a value is such a call.
pub trait NativeState: Any {
    /// Reports each value that the state holds a count on, once. One that is left out only leaks in cycles under `rc`.
    fn trace(&self, _trace: &mut Trace) {}

    /// Whether extensions read fields of a C structure just before the object, as intl does with dates.
    fn has_c_fields(&self) -> bool {
        false
    }

    /// Hands such a state those words, as zeroes. They last as long as the state does, and no longer.
    fn attach(&self, _fields: &'static CFields) {}

    /// The size of the fields that C expects after the object, as it does with closures. The class must be final and
    /// declare no property. They are at [`suffix_of`], and the state has to initialise them.
    fn suffix_size(&self) -> usize {
        0
    }

    /// Whether extensions read and write the object's [`FileFields`], as phar does.
    fn has_file_fields(&self) -> bool {
        false
    }

    /// Hands such a state those fields, as zeroes. They last as long as the state does, and no longer.
    fn attach_file_fields(&self, _fields: &'static FileFields) {}

    /// Whether the state has fields that become properties only when something lists those, as `foreach` does.
    fn has_listed_fields(&self) -> bool {
        false
    }

    /// Has such a state write them.
    fn list_fields(&self, _this: &Object) {}

    /// Runs when the object has been made, before its constructor.
    fn created(&self, _this: &Object) {}

    /// Runs on the state of a clone, before its properties are copied and `__clone` is called.
    fn cloned(&self, _this: &Object, _original: &Object) {}

    /// Whether [`destruct`](Self::destruct) would now do anything.
    fn needs_destruction(&self) -> bool {
        false
    }

    /// Runs once after `__destruct` would, and may run PHP code.
    fn destruct(&self, _this: &Object) {}

    /// Throws if `new` is not allowed.
    fn check_construction(&self, _this: &Object) -> PhpResult<()> {
        Ok(())
    }

    /// A virtual property's value, or `None` for the standard look-up.
    fn read_property(&self, _this: &Object, _name: &Str, _access: Access) -> PhpResult<Option<Value>> {
        Ok(None)
    }

    /// Whether the property has no place of its own, so that `+=` and the like must read it and write it.
    fn is_virtual_property(&self, _this: &Object, _name: &Str) -> bool {
        false
    }

    /// Returns whether it has dealt with the write.
    fn write_property(&self, _this: &Object, _name: &Str, _value: &Value) -> PhpResult<bool> {
        Ok(false)
    }

    fn has_property(&self, this: &Object, name: &Str, check: i32) -> PhpResult<bool> {
        match self.read_property(this, name, Access::Quiet)? {
            Some(value) => Ok(properties::passes_check(&value, check)),
            None => properties::has_property(this, name, check),
        }
    }

    fn unset_property(&self, this: &Object, name: &Str) -> PhpResult<()> {
        properties::unset_property(this, name)
    }

    /// To let the caller change the element, return a reference to it.
    fn read_dimension(&self, this: &Object, key: Option<&Value>, access: Access) -> PhpResult {
        dimensions::read_dimension(this, key, access)
    }

    /// Where the element is kept, if `=&` may bind it.
    fn element_place<'a>(&'a self, _this: &'a Object, _key: &Value) -> Option<&'a Slot> {
        None
    }

    fn write_dimension(&self, this: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
        dimensions::write_dimension(this, key, value)
    }

    fn has_dimension(&self, this: &Object, key: &Value, check_empty: bool) -> PhpResult<bool> {
        dimensions::has_dimension(this, key, check_empty)
    }

    fn unset_dimension(&self, this: &Object, key: &Value) -> PhpResult<()> {
        dimensions::unset_dimension(this, key)
    }

    /// What to show in place of the properties, if anything.
    fn properties_for(&self, _this: &Object, _purpose: PropertiesFor) -> Option<Array> {
        None
    }

    /// A method that the class does not declare, tried first. It must last as long as the object.
    fn find_method(&self, _this: &Object, _name: &Str) -> PhpResult<Option<&'static Function>> {
        Ok(None)
    }

    /// The object that gets the calls of methods which the class lacks. The state must hold it.
    fn method_delegate(&self) -> Option<Object> {
        None
    }

    /// Compares two values of which one is this state's object.
    fn compare(&self, a: &Value, b: &Value) -> Ordering {
        crate::compare::compare_objects(a, b)
    }

    /// A faster way for `foreach` than the methods. It is not asked if a subclass overrides those.
    fn iterate(&self, _this: &Object, _by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        Ok(None)
    }
}

/// Collects the values that a state holds, for the cycle collector and the heap verifier.
pub struct Trace {
    slots: Vec<ManuallyDrop<Slot>>,
    /// Otherwise only the containers that are counted are wanted.
    wants_all: bool,
}

static TRACED: Global<RefCell<Trace>> = Global::new(RefCell::new(Trace { slots: Vec::new(), wants_all: false }));

impl Trace {
    #[inline]
    pub fn value(&mut self, value: &Value) {
        if self.wants_all || (value.is_counted() && !value.is(Tag::Str)) {
            // SAFETY: the copy is never dropped.
            self.slots.push(ManuallyDrop::new(Slot::new(unsafe { std::ptr::read(value) })));
        }
    }

    #[inline]
    pub fn slot(&mut self, slot: &Slot) {
        // SAFETY: the value is only copied.
        self.value(unsafe { slot.peek() });
    }

    pub fn array(&mut self, array: &Array) {
        // SAFETY: the copy is never dropped.
        self.value(&ManuallyDrop::new(unsafe { std::ptr::read(array) }.into()));
    }

    /// An array that PHP code never sees. A collection does not count it, so it gets the elements instead.
    pub fn private_array(&mut self, array: &Array) {
        if self.wants_all { self.array(array) } else { array.values().for_each(|value| self.value(value)) }
    }

    /// Whether the one who asks wants all that is held, and is not the cycle collector.
    pub fn wants_all(&self) -> bool {
        self.wants_all
    }

    pub fn object(&mut self, object: &Object) {
        // SAFETY: the copy is never dropped.
        self.value(&ManuallyDrop::new(unsafe { std::ptr::read(object) }.into()));
    }

    /// Answers a `get_gc` handler with what `report` reports. The answer holds until the next one.
    pub fn collect(slots: &mut *const Slot, count: &mut c_int, report: impl FnOnce(&mut Self)) {
        let mut trace = TRACED.borrow_mut();
        trace.slots.clear();
        // A trace must not take the copies for holders.
        howdah_heap::native::unscanned(|| report(&mut trace));
        (*slots, *count) = (trace.slots.as_ptr().cast(), trace.slots.len() as c_int);
    }

    /// Visits a copy of each value that a state reports, counted or not.
    pub fn for_each_held(state: &dyn NativeState, mut visit: impl FnMut(&Slot)) {
        let mut trace = Self { slots: Vec::new(), wants_all: true };
        state.trace(&mut trace);
        trace.slots.iter().for_each(|slot| visit(slot));
    }
}

type CloneState = fn(&dyn NativeState) -> Option<Box<dyn NativeState>>;

/// How the objects of a class get their state.
pub struct StateFactory {
    create: fn() -> Box<dyn NativeState>,
    clone: Option<CloneState>,
}

impl StateFactory {
    pub const fn of<T: NativeState + Default>() -> Self {
        Self { create: || Box::<T>::default(), clone: None }
    }

    pub const fn cloning<T: NativeState + Default + Clone>() -> Self {
        Self {
            clone: Some(|state| Some(Box::new((state as &dyn Any).downcast_ref::<T>()?.clone()))),
            ..Self::of::<T>()
        }
    }

    fn for_class(class: &Class) -> Option<&'static Self> {
        class.state_factory.get()?.downcast_ref()
    }
}

/// What stands before the object. It is empty once the object has been freed.
type Prefix = Option<Box<dyn NativeState>>;

/// The words between a [`Prefix`] and its object, if the state asks for them.
pub type CFields = [Cell<usize>; 4];

#[repr(C)]
struct WidePrefix(Prefix, CFields);

howdah_zend::spl_filesystem_object!();

/// C finds its fields at the start of the allocation, so here the state comes last.
#[repr(C)]
struct FilePrefix(FileFields, Prefix);

#[inline(never)]
fn make_file(state: Prefix, class: &'static Class, is_cloneable: bool) -> Object {
    // SAFETY: every field is a number or a nullable pointer.
    let prefix = FilePrefix(unsafe { std::mem::zeroed() }, state);
    let object = Object::with_prefix(prefix, class, &FILE_HANDLERS[usize::from(is_cloneable)]);
    // SAFETY: that is the prefix. An object that has one never moves, and its state is dropped before it is freed.
    state_of(&object).attach_file_fields(unsafe { &*object.zend().allocation().cast() });
    object
}

fn file_prefix(object: &Object) -> Option<&FilePrefix> {
    // SAFETY: only an object with this prefix is given `free_file`.
    std::ptr::fn_addr_eq(object.handlers().free_obj, free_file as extern "C-unwind" fn(This<'_>))
        .then(|| unsafe { &*object.zend().allocation().cast() })
}

static FILE_HANDLERS: LazyLock<[Handlers; 2]> = LazyLock::new(|| {
    let handlers = Handlers { offset: size_of::<FilePrefix>() as c_int, free_obj: free_file, ..HANDLERS[0][0][0] };
    [handlers, Handlers { clone_obj: Some(clone), ..handlers }]
});

#[inline(never)]
extern "C-unwind" fn free_file(object: This<'_>) {
    let prefix = object.zend().allocation().cast::<FilePrefix>();
    // SAFETY: only an object with this prefix is given this handler.
    let fields = unsafe { &(*prefix).0 };
    if let Some(free) = fields.hooks.take().and_then(|hooks| hooks.free) {
        free(fields);
    }
    crate::release::release_members(object.zend());
    drop([&fields.folder, &fields.original_path, &fields.name].map(Cell::take));
    // SAFETY: the object is dead, so nothing borrows its state.
    drop(unsafe { (*prefix).1.take() });
}

fn make(state: Prefix, class: &'static Class) -> Object {
    let is_cloneable = StateFactory::for_class(class).is_some_and(|factory| factory.clone.is_some());
    if state.as_ref().is_some_and(|state| state.has_file_fields()) {
        return make_file(state, class, is_cloneable);
    }
    let is_wide = state.as_ref().is_some_and(|state| state.has_c_fields());
    let is_listed = state.as_ref().is_some_and(|state| state.has_listed_fields());
    let handlers = &HANDLERS[usize::from(is_listed)][usize::from(is_wide)][usize::from(is_cloneable)];
    if !is_wide {
        let room = match state.as_ref().map_or(0, |state| state.suffix_size()) {
            0 => 0,
            size => size_of::<Slot>() + size,
        };
        return Object::with_prefix_and_room(state, room, class, handlers);
    }
    let object = Object::with_prefix(WidePrefix(state, CFields::default()), class, handlers);
    // SAFETY: that is the prefix. An object that has one never moves, and its state is dropped before it is freed.
    state_of(&object).attach(unsafe { &(*object.zend().allocation().cast::<WidePrefix>()).1 });
    object
}

/// See [`NativeState::suffix_size`]. C's `zend_object` includes room for one property.
#[inline(always)]
pub fn suffix_of<T>(object: &Object) -> *mut T {
    object.as_raw().wrapping_byte_add(size_of::<ZObject>() + size_of::<Slot>()).cast()
}

/// The `create_object` of a class with a state.
pub extern "C-unwind" fn create_native(class: &'static Class) -> Object {
    if howdah_heap::capabilities().traces {
        class.constructor.get().into_iter().for_each(Function::note_building);
    }
    let state = StateFactory::for_class(class).map(|factory| on_clean_stack(factory.create));
    let object = make(state, class);
    native_state(&object).into_iter().for_each(|state| state.created(&object));
    object
}

/// An object of a built-in class, or of a subclass whose members have been evaluated, with this state.
pub fn with_state(class: &'static Class, state: impl NativeState) -> Object {
    if howdah_heap::capabilities().traces {
        EG.frame().into_iter().for_each(|frame| frame.function().note_building());
    }
    make(Some(Box::new(state)), class)
}

/// As [`with_state`], with the default state, for an instruction.
pub fn with_default_state<T: NativeState + Default>(class: &'static Class) -> Object {
    make(Some(on_clean_stack(StateFactory::of::<T>().create)), class)
}

/// A state is built on the stack, and takes what lay there to the heap in the words that it leaves unset. In a loop that is
/// often a pointer to the state before it, so a trace would find every one through the last.
#[inline(always)]
fn on_clean_stack(create: fn() -> Box<dyn NativeState>) -> Box<dyn NativeState> {
    if howdah_heap::capabilities().traces {
        crate::call::native_stack::wipe::<96>();
    }
    // Inlined, it would build in a frame that is not wiped.
    std::hint::black_box(create)()
}

#[inline]
pub fn native_state(object: &Object) -> Option<&dyn NativeState> {
    if std::ptr::fn_addr_eq(object.handlers().free_obj, free as extern "C-unwind" fn(This<'_>)) {
        // SAFETY: only an object with this prefix is given `free`.
        return unsafe { &*object.zend().allocation().cast::<Prefix>() }.as_deref();
    }
    file_prefix(object)?.1.as_deref()
}

/// The state of an object, if brackets on that go to the state and to nothing else.
#[inline(always)]
pub fn state_for_brackets(object: &Object) -> Option<&dyn NativeState> {
    let own = HANDLERS.as_flattened().as_flattened().as_ptr_range();
    native_state(object).filter(|_| own.contains(&std::ptr::from_ref(object.handlers())))
}

/// The state of an object of a final class, found without a call.
///
/// # Safety
/// The object must be of a class whose state is a `T`.
#[inline(always)]
pub unsafe fn known_state<T>(object: &Object) -> Option<&T> {
    // SAFETY: an object with a state has it in the prefix, and the caller knows its type.
    unsafe { (*object.as_raw().cast::<Prefix>().sub(1)).as_deref().map(|state| &*std::ptr::from_ref(state).cast()) }
}

type This<'a> = Lent<'a, Object>;
type Name<'a> = Lent<'a, Str>;

/// The standard behaviour, for an object whose state is gone.
struct Freed;

impl NativeState for Freed {}

fn state_of(object: &Object) -> &dyn NativeState {
    native_state(object).unwrap_or(&Freed)
}

/// Without listed fields and with them, then by the width of the prefix, then without `clone` and with it.
static HANDLERS: LazyLock<[[[Handlers; 2]; 2]; 2]> = LazyLock::new(|| {
    let handlers = Handlers {
        offset: size_of::<Prefix>() as c_int,
        free_obj: free,
        dtor_obj: destroy,
        clone_obj: None,
        read_property,
        write_property,
        read_dimension,
        write_dimension,
        get_property_ptr_ptr,
        has_property,
        unset_property,
        has_dimension,
        unset_dimension,
        get_method,
        get_constructor,
        get_closure: Some(get_closure),
        get_gc,
        compare,
        get_properties_for: Some(get_properties_for),
        ..STANDARD_HANDLERS
    };
    [handlers, Handlers { get_properties, ..handlers }].map(|handlers| {
        [handlers, Handlers { offset: size_of::<WidePrefix>() as c_int, ..handlers }]
            .map(|handlers| [handlers, Handlers { clone_obj: Some(clone), ..handlers }])
    })
});

#[inline(never)]
extern "C-unwind" fn free(object: This<'_>) {
    crate::release::release_members(object.zend());
    // SAFETY: the object is dead, so nothing borrows its state.
    drop(unsafe { (*object.zend().allocation().cast::<Prefix>()).take() });
}

extern "C-unwind" fn destroy(object: This<'_>) {
    zend_objects_destroy_object(object.lend());
    if crate::observe::watches_lives() && state_of(&object).needs_destruction() {
        crate::observe::emit(crate::observe::Event::Destructing(&object));
    }
    state_of(&object).destruct(&object);
}

extern "C-unwind" fn clone(original: This<'_>) -> Option<Object> {
    let class = original.class();
    let state = StateFactory::for_class(class)?.clone?(state_of(&original));
    let copy = make(state, class);
    state_of(&copy).cloned(&copy, &original);
    zend_objects_clone_members(copy.lend(), original.lend());
    if let (Some(FilePrefix(from, _)), Some(FilePrefix(to, _))) = (file_prefix(&original), file_prefix(&copy)) {
        to.foreign.set(from.foreign.get());
        to.hooks.set(from.hooks.get());
        if let Some(clone) = from.hooks.get().and_then(|hooks| hooks.clone) {
            clone(from, to);
        }
    }
    Some(copy)
}

extern "C-unwind" fn read_property<'a>(
    object: This<'a>,
    name: Name<'_>,
    access: c_int,
    cache: CacheSlot,
    result: &'a Slot,
) -> &'a Slot {
    match state_of(&object).read_property(&object, &name, Access::from_number(access as u32)) {
        Ok(None) => return zend_std_read_property(object, name, access, cache, result),
        Ok(Some(value)) => result.init(value),
        Err(Thrown) => result.init(Value::NULL),
    }
    result
}

extern "C-unwind" fn write_property<'a>(
    object: This<'a>,
    name: Name<'_>,
    value: &'a Value,
    cache: CacheSlot,
) -> &'a Value {
    match state_of(&object).write_property(&object, &name, value) {
        Ok(false) => zend_std_write_property(object, name, value, cache),
        Ok(true) => value,
        // SAFETY: nothing ever writes to this slot.
        Err(Thrown) => unsafe { EG.error_zval.peek() },
    }
}

extern "C-unwind" fn get_property_ptr_ptr<'a>(
    object: This<'a>,
    name: Name<'_>,
    access: c_int,
    cache: CacheSlot,
) -> Option<&'a Slot> {
    if state_of(&object).is_virtual_property(&object, &name) {
        None
    } else {
        zend_std_get_property_ptr_ptr(object, name, access, cache)
    }
}

extern "C-unwind" fn has_property(object: This<'_>, name: Name<'_>, check: c_int, _: CacheSlot) -> c_int {
    state_of(&object).has_property(&object, &name, check).unwrap_or(false).into()
}

extern "C-unwind" fn unset_property(object: This<'_>, name: Name<'_>, _: CacheSlot) {
    _ = state_of(&object).unset_property(&object, &name);
}

extern "C-unwind" fn read_dimension<'a>(
    object: This<'a>,
    key: Option<&Value>,
    access: c_int,
    result: &'a Slot,
) -> Option<&'a Slot> {
    result.init(state_of(&object).read_dimension(&object, key, Access::from_number(access as u32)).ok()?);
    Some(result)
}

extern "C-unwind" fn write_dimension(object: This<'_>, key: Option<&Value>, value: &Value) {
    _ = state_of(&object).write_dimension(&object, key, value);
}

extern "C-unwind" fn has_dimension(object: This<'_>, key: &Value, check_empty: c_int) -> c_int {
    state_of(&object).has_dimension(&object, key, check_empty != 0).unwrap_or(false).into()
}

extern "C-unwind" fn unset_dimension(object: This<'_>, key: &Value) {
    _ = state_of(&object).unset_dimension(&object, key);
}

extern "C-unwind" fn get_method(
    object: &mut This<'_>,
    name: Name<'_>,
    lowercase: Option<&Value>,
) -> Option<&'static Function> {
    let own = state_of(object).find_method(object, &name).ok()?;
    own.or_else(|| zend_std_get_method(object, name.lend(), lowercase)).or_else(|| {
        let delegate = state_of(object).method_delegate().filter(|_| !crate::exception::is_pending())?.as_raw();
        // SAFETY: the state holds the delegate, and the caller takes its own hold before any PHP code runs.
        let mut delegate = Object::lent(unsafe { &*delegate });
        let method = (delegate.handlers().get_method)(&mut delegate, name, lowercase);
        // Since 8.3, the error about a method that neither has names the object that was asked.
        if method.is_some() || PHP < Php::V8_3 {
            *object = delegate;
        }
        method
    })
}

extern "C-unwind" fn get_constructor(object: This<'_>) -> Option<&'static Function> {
    state_of(&object).check_construction(&object).ok()?;
    zend_std_get_constructor(object)
}

extern "C-unwind" fn get_closure(
    object: This<'_>,
    called_class: &mut Option<&'static Class>,
    function: &mut Option<&'static Function>,
    this: &mut *mut ZObject,
    only_checking: bool,
) -> c_int {
    let Some(closure) = crate::language::Closure::of(&object) else {
        return zend_std_get_closure(object, called_class, function, this, only_checking);
    };
    (*called_class, *function) = (closure.called_class(), Some(closure.function()));
    *this = closure.this().map_or(std::ptr::null_mut(), Object::as_raw);
    if object.zend().header.has(gc_flags::FREE_CALLED) { FAILURE } else { SUCCESS }
}

extern "C-unwind" fn get_gc(object: This<'_>, slots: &mut *const Slot, count: &mut c_int) -> *const HashTable {
    Trace::collect(slots, count, |trace| {
        state_of(&object).trace(trace);
        // With a table, the collector reaches the declared properties through that.
        if object.zend().table().is_none() {
            object.zend().slots().iter().for_each(|slot| trace.slot(slot));
        }
    });
    object.zend().properties.get()
}

extern "C-unwind" fn compare(a: &Value, b: &Value) -> c_int {
    let state = [a, b].into_iter().find_map(|side| native_state(side.as_object()?));
    state.unwrap_or(&Freed).compare(a, b) as c_int
}

extern "C-unwind" fn get_properties<'a>(object: This<'a>) -> Option<&'a HashTable> {
    state_of(&object).list_fields(&object);
    zend_std_get_properties(object)
}

extern "C-unwind" fn get_properties_for(object: This<'_>, purpose: PropertiesFor) -> Option<Array> {
    if purpose == PropertiesFor::Debug && object.class().debug_info.get().is_some() {
        // SAFETY: with `__debugInfo` the handler gives a count on a table.
        return Some(unsafe { Array::from_raw(zend_std_get_debug_info(object, &mut 0)) });
    }
    state_of(&object)
        .properties_for(&object, purpose)
        .or_else(|| Some(super::standard_properties_for(&object, purpose)))
}
