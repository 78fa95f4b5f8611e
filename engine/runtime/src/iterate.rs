//! Iterating over a `Traversable`, whether PHP, a built-in or an extension implements it.

use std::cell::Cell;
use std::ffi::c_int;
use std::sync::OnceLock;

use howdah_heap::explicit;

use crate::call::call_method;
use crate::language::{Iterator as IteratorInterface, Traversable};
use crate::object::{STANDARD_HANDLERS, Trace};
use crate::prelude::*;
use crate::zend::{FAILURE, Handlers, HashTable, IteratorFunctions, Lent, ObjectIterator, SUCCESS, ZObject};
use crate::{Global, exception, store};

/// A built-in way to iterate over an object, which is passed to each method.
pub trait Iteration {
    fn rewind(&self, object: &Object) -> PhpResult<()>;
    fn valid(&self, object: &Object) -> PhpResult<bool>;
    /// May be a reference, and must be one in a loop by reference.
    fn current(&self, object: &Object) -> PhpResult;
    fn key(&self, object: &Object) -> PhpResult;
    fn next(&self, object: &Object) -> PhpResult<()>;
    /// Whether the current value is asked for only once at each position.
    fn remembers_current(&self) -> bool {
        false
    }

    /// Reports what the iteration holds beside the object.
    fn trace(&self, _trace: &mut Trace) {}
}

/// Iteration through the methods of `Iterator`.
struct ByMethods;

impl Iteration for ByMethods {
    fn remembers_current(&self) -> bool {
        true
    }

    fn rewind(&self, object: &Object) -> PhpResult<()> {
        object.call_method(&s!("rewind"), &[]).map(drop)
    }

    fn valid(&self, object: &Object) -> PhpResult<bool> {
        object.call_method(&s!("valid"), &[]).map(|valid| valid.to_bool())
    }

    fn current(&self, object: &Object) -> PhpResult {
        let current = object.class().methods.get(&s!("current")).ok_or(Thrown)?;
        crate::call::call_fully(current, Some(object), None, &[], None)
    }

    fn key(&self, object: &Object) -> PhpResult {
        object.call_method(&s!("key"), &[])
    }

    fn next(&self, object: &Object) -> PhpResult<()> {
        object.call_method(&s!("next"), &[]).map(drop)
    }
}

/// An iterator in progress. It is a `zend_object_iterator`, and like PHP's it takes an object ID.
#[derive(Clone)]
#[repr(transparent)]
pub struct Traversal(Object);

impl Traversal {
    /// Asks a `Traversable` for an iterator, which has not been rewound.
    pub fn new(object: &Object, by_reference: bool) -> PhpResult<Self> {
        let class = object.class();
        let iterator = class
            .get_iterator
            .get()
            .map_or(std::ptr::null_mut(), |get| get(class, &object.into(), by_reference.into()));
        // SAFETY: an iterator starts with an object, whose one count is the caller's.
        let traversal = (!iterator.is_null()).then(|| Self(unsafe { Object::from_raw(iterator.cast()) }));
        exception::check()?;
        traversal.ok_or_else(|| throw!(Exception, "Object of type {} did not create an Iterator", class.name))
    }

    /// Wraps a built-in iteration.
    pub fn native(object: &Object, iteration: Box<dyn Iteration>) -> Self {
        let cell = explicit::allocate(size_of::<NativeIterator>()).cast::<NativeIterator>();
        // SAFETY: the cell is new and has the size, and every field is written.
        unsafe {
            let zend = &raw mut (*cell).zend;
            (&raw mut (*zend).unused).write(Slot::undefined());
            (&raw mut (*zend).data).write(Slot::new(object.into()));
            (&raw mut (*zend).functions).write(&NATIVE_FUNCTIONS);
            (&raw mut (*zend).index).write(Cell::new(0));
            (&raw mut (*cell).iteration).write(Some(iteration));
            Self::initialize(zend)
        }
    }

    /// `zend_iterator_init`.
    ///
    /// # Safety
    /// `iterator` must be the start of an allocation of the explicit space, whose other fields the caller sets.
    pub unsafe fn initialize(iterator: *mut ObjectIterator) -> Self {
        static CLASS: Global<std::cell::OnceCell<&Class>> = Global::new(std::cell::OnceCell::new());
        let class = CLASS.get_or_init(|| Class::new(s!("__iterator_wrapper"), 0, None));
        // SAFETY: the caller gives the room.
        let object = unsafe { ZObject::initialize(iterator.cast(), class, wrapper_handlers()) };
        store::adopt(object.zend());
        Self(object)
    }

    /// The traversal that a value made by [`into_value`](Self::into_value) is.
    #[inline]
    pub fn in_value(value: &Value) -> Option<&Self> {
        let object = value.as_object().filter(|object| std::ptr::eq(object.handlers(), wrapper_handlers()))?;
        // SAFETY: the type is a transparent wrapper, and only iterators have these handlers.
        Some(unsafe { &*std::ptr::from_ref(object).cast() })
    }

    /// The object of a built-in iteration, for a caller that will advance it by its own means.
    #[inline]
    pub fn take_over(&self) -> Option<&Object> {
        let iterator =
            Some(self.zend()).filter(|iterator| std::ptr::eq(iterator.functions, &raw const NATIVE_FUNCTIONS))?;
        drop(iterator.unused.take());
        // SAFETY: what is iterated stays in this slot until the loop ends.
        unsafe { iterator.data.peek() }.as_object()
    }

    pub fn into_value(self) -> Value {
        self.0.into()
    }

    pub fn into_raw(self) -> *mut ObjectIterator {
        self.0.into_raw().cast()
    }

    #[inline]
    pub fn zend(&self) -> &ObjectIterator {
        as_iterator(&self.0)
    }

    pub fn rewind(&self) -> PhpResult<()> {
        self.zend().index.set(0);
        self.zend().functions.rewind.into_iter().for_each(|rewind| rewind(self.zend()));
        exception::check()
    }

    #[inline]
    pub fn valid(&self) -> PhpResult<bool> {
        let valid = (self.zend().functions.valid)(self.zend()) == SUCCESS;
        exception::check().map(|()| valid)
    }

    /// The place of the current value, if there is one.
    #[inline]
    pub fn current_slot(&self) -> PhpResult<Option<&Slot>> {
        let slot = (self.zend().functions.get_current_data)(self.zend());
        slot.into_iter().for_each(Slot::adopt);
        exception::check().map(|()| slot)
    }

    pub fn current(&self) -> PhpResult {
        Ok(self.current_slot()?.filter(|slot| !slot.is_undefined()).map(Slot::get_plain).into())
    }

    pub fn key(&self) -> PhpResult {
        let key = Slot::new((self.zend().index.get() as i64).into());
        self.zend().functions.get_current_key.into_iter().for_each(|get| get(self.zend(), &key));
        key.adopt();
        exception::check().map(|()| key.take().into_plain())
    }

    #[inline]
    pub fn advance(&self) -> PhpResult<()> {
        crate::time_limit::check();
        self.zend().index.update(|index| index + 1);
        (self.zend().functions.move_forward)(self.zend());
        exception::check()
    }

    /// Makes the iterator ask for the current value again, as after something else has moved it.
    pub fn forget_current(&self) {
        self.zend().functions.invalidate_current.into_iter().for_each(|invalidate| invalidate(self.zend()));
    }

    pub fn trace(&self, trace: &mut Trace) {
        trace.object(&self.0);
    }
}

/// Runs `step` at each position of a `Traversable`, for as long as it returns true.
pub fn for_each(object: &Object, mut step: impl FnMut(&Traversal) -> PhpResult<bool>) -> PhpResult<()> {
    let traversal = Traversal::new(object, false)?;
    traversal.rewind()?;
    while traversal.valid()? && step(&traversal)? {
        traversal.advance()?;
    }
    Ok(())
}

/// The `get_iterator` of every `Traversable` class that is not hosted.
pub extern "C-unwind" fn get_iterator(
    class: &'static Class,
    value: &Value,
    by_reference: c_int,
) -> *mut ObjectIterator {
    let traversal = value.plain().as_object().ok_or(Thrown).and_then(|object| start(class, object, by_reference != 0));
    traversal.map_or(std::ptr::null_mut(), Traversal::into_raw)
}

/// Whether a user's class has replaced any of the methods that iteration goes through.
pub fn overrides_iteration(class: &Class) -> bool {
    let names: &[&str] =
        if class.is_user() { &["rewind", "valid", "current", "key", "next", "getiterator"] } else { &[] };
    names.iter().any(|name| class.methods.get_bytes(name).is_some_and(Function::is_user))
}

fn start(class: &'static Class, object: &Object, by_reference: bool) -> PhpResult<Traversal> {
    crate::call::check_native_stack();
    if let Some(state) = crate::object::native_state(object).filter(|_| !overrides_iteration(class))
        && let Some(iteration) = state.iterate(object, by_reference)?
    {
        return Ok(Traversal::native(object, iteration));
    }
    if class.is_a(IteratorInterface::class()) {
        if by_reference
            && !class
                .method("current")
                .is_some_and(|current| current.has(crate::zend::function_flags::RETURNS_REFERENCE))
        {
            return Err(throw!(Error, "An iterator cannot be used with foreach by reference"));
        }
        return Ok(Traversal::native(object, Box::new(ByMethods)));
    }
    start_aggregate(class, object, by_reference)
}

/// Iterates over what the `getIterator` of a class gives for an object.
pub fn start_aggregate(class: &'static Class, object: &Object, by_reference: bool) -> PhpResult<Traversal> {
    let inner =
        class.methods.get(&s!("getiterator")).map_or(Ok(Value::NULL), |method| call_method(method, object, &[]))?;
    match inner.as_object().filter(|inner| inner.is_a(Traversable::class()) && !inner.is(object)) {
        Some(inner) => Traversal::new(inner, by_reference),
        None => Err(throw!(
            Exception,
            "Objects returned by {}::getIterator() must be traversable or implement interface Iterator",
            class.name
        )),
    }
}

#[inline]
fn as_iterator(object: &Object) -> &ObjectIterator {
    // SAFETY: this is only asked of objects with the wrapper's handlers, each of which starts an iterator.
    unsafe { &*object.as_raw().cast() }
}

#[inline]
pub(crate) fn is_built_in_iterator(object: &Object) -> bool {
    std::ptr::eq(object.handlers(), wrapper_handlers())
        && std::ptr::eq(as_iterator(object).functions, &raw const NATIVE_FUNCTIONS)
}

fn wrapper_handlers() -> &'static Handlers {
    extern "C-unwind" fn free(object: Lent<'_, Object>) {
        (as_iterator(&object).functions.dtor)(as_iterator(&object));
    }
    extern "C-unwind" fn get_gc(
        object: Lent<'_, Object>,
        slots: &mut *const Slot,
        count: &mut c_int,
    ) -> *const HashTable {
        *count = 0;
        as_iterator(&object)
            .functions
            .get_gc
            .map_or(std::ptr::null(), |get_gc| get_gc(as_iterator(&object), slots, count))
    }
    static HANDLERS: OnceLock<Handlers> = OnceLock::new();
    HANDLERS.get_or_init(|| Handlers { free_obj: free, get_gc, ..STANDARD_HANDLERS })
}

/// The `data` of `zend` is the object, and its `unused` slot keeps the current value.
#[repr(C)]
struct NativeIterator {
    zend: ObjectIterator,
    iteration: Option<Box<dyn Iteration>>,
}

#[inline]
fn with_iteration<T>(
    iterator: &ObjectIterator,
    step: impl FnOnce(&dyn Iteration, &Object) -> PhpResult<T>,
) -> Option<T> {
    // SAFETY: only a native iterator has the functions that call this.
    let native = unsafe { &*(std::ptr::from_ref(iterator) as usize as *const NativeIterator) };
    // SAFETY: what is iterated stays in this slot until the loop ends.
    step(native.iteration.as_deref()?, unsafe { iterator.data.peek() }.as_object()?).ok()
}

static NATIVE_FUNCTIONS: IteratorFunctions = {
    extern "C-unwind" fn dtor(iterator: &ObjectIterator) {
        drop(iterator.unused.take());
        // SAFETY: the iterator is native, and is being freed.
        drop(unsafe { (*(std::ptr::from_ref(iterator) as usize as *mut NativeIterator)).iteration.take() });
        drop(iterator.data.take());
    }
    extern "C-unwind" fn valid(iterator: &ObjectIterator) -> c_int {
        if with_iteration(iterator, |iteration, object| iteration.valid(object)) == Some(true) {
            SUCCESS
        } else {
            FAILURE
        }
    }
    extern "C-unwind" fn get_current_data(iterator: &ObjectIterator) -> Option<&Slot> {
        with_iteration(iterator, |iteration, object| {
            if iterator.unused.is_undefined() || !iteration.remembers_current() {
                if PHP >= Php::V8_4 {
                    drop(iterator.unused.take());
                }
                iterator.unused.set(iteration.current(object)?);
            }
            Ok(())
        })?;
        Some(&iterator.unused)
    }
    extern "C-unwind" fn get_current_key(iterator: &ObjectIterator, key: &Slot) {
        key.init(with_iteration(iterator, |iteration, object| iteration.key(object)).unwrap_or_default());
    }
    extern "C-unwind" fn invalidate_current(iterator: &ObjectIterator) {
        drop(iterator.unused.take());
    }
    extern "C-unwind" fn move_forward(iterator: &ObjectIterator) {
        drop(iterator.unused.take());
        with_iteration(iterator, |iteration, object| iteration.next(object));
    }
    extern "C-unwind" fn rewind(iterator: &ObjectIterator) {
        drop(iterator.unused.take());
        with_iteration(iterator, |iteration, object| iteration.rewind(object));
    }
    extern "C-unwind" fn get_gc(
        iterator: &ObjectIterator,
        slots: &mut *const Slot,
        count: &mut c_int,
    ) -> *const HashTable {
        Trace::collect(slots, count, |trace| {
            [&iterator.data, &iterator.unused].into_iter().for_each(|slot| trace.slot(slot));
            with_iteration(iterator, |iteration, _| {
                iteration.trace(trace);
                Ok(())
            });
        });
        std::ptr::null()
    }
    IteratorFunctions {
        dtor,
        valid,
        get_current_data,
        get_current_key: Some(get_current_key),
        move_forward,
        rewind: Some(rewind),
        invalidate_current: Some(invalidate_current),
        get_gc: Some(get_gc),
    }
};
