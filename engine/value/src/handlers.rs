//! The tables of functions through which every object and iterator is used, built-in or hosted.

use std::ffi::{c_int, c_void};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;

use crate::zend::{HashTable, ZObject};
use crate::{Array, Class, Function, Object, Slot, Str, Value};

/// A handle that is borrowed but passed by value, which is how C passes a pointer that it does not give away.
#[repr(transparent)]
pub struct Lent<'a, T>(ManuallyDrop<T>, PhantomData<&'a T>);

impl<T> Lent<'_, T> {
    #[inline(always)]
    pub(crate) fn new(handle: T) -> Self {
        Self(ManuallyDrop::new(handle), PhantomData)
    }
}

impl<T> Deref for Lent<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// `zend_result`.
pub const SUCCESS: c_int = 0;
pub const FAILURE: c_int = -1;

/// The second argument of `has_property`.
pub mod property_check {
    pub const ISSET: i32 = 0;
    pub const NOT_EMPTY: i32 = 1;
    pub const EXISTS: i32 = 2;
}

/// The last argument of `cast_object`, beside the tags of `int`, `float` and `string`.
pub mod cast_target {
    pub const INT: i32 = 4;
    pub const FLOAT: i32 = 5;
    pub const STRING: i32 = 6;
    pub const BOOL: i32 = 18;
    pub const NUMBER: i32 = 19;
}

/// `zend_prop_purpose`: who wants an object's properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum PropertiesFor {
    Debug,
    ArrayCast,
    Serialize,
    VarExport,
    Json,
}

type This<'a> = Lent<'a, Object>;
type Name<'a> = Lent<'a, Str>;
/// PHP's run-time cache. We keep ours in the instructions, and pass null.
pub type CacheSlot = *mut c_void;

/// `zend_object_handlers`. An `int` that says why something is fetched is a [`howdah_bytecode::Access`].
#[repr(C)]
#[derive(Clone, Copy)]
#[allow(clippy::type_complexity, reason = "the signatures are the definition")]
pub struct Handlers {
    pub offset: c_int,
    pub free_obj: extern "C-unwind" fn(This<'_>),
    pub dtor_obj: extern "C-unwind" fn(This<'_>),
    pub clone_obj: Option<extern "C-unwind" fn(This<'_>) -> Option<Object>>,
    pub read_property: for<'a> extern "C-unwind" fn(This<'a>, Name<'_>, c_int, CacheSlot, &'a Slot) -> &'a Slot,
    pub write_property: for<'a> extern "C-unwind" fn(This<'a>, Name<'_>, &'a Value, CacheSlot) -> &'a Value,
    pub read_dimension: for<'a> extern "C-unwind" fn(This<'a>, Option<&Value>, c_int, &'a Slot) -> Option<&'a Slot>,
    pub write_dimension: extern "C-unwind" fn(This<'_>, Option<&Value>, &Value),
    pub get_property_ptr_ptr: for<'a> extern "C-unwind" fn(This<'a>, Name<'_>, c_int, CacheSlot) -> Option<&'a Slot>,
    pub has_property: extern "C-unwind" fn(This<'_>, Name<'_>, c_int, CacheSlot) -> c_int,
    pub unset_property: extern "C-unwind" fn(This<'_>, Name<'_>, CacheSlot),
    pub has_dimension: extern "C-unwind" fn(This<'_>, &Value, c_int) -> c_int,
    pub unset_dimension: extern "C-unwind" fn(This<'_>, &Value),
    pub get_properties: for<'a> extern "C-unwind" fn(This<'a>) -> Option<&'a HashTable>,
    pub get_method: extern "C-unwind" fn(&mut This<'_>, Name<'_>, Option<&Value>) -> Option<&'static Function>,
    pub get_constructor: extern "C-unwind" fn(This<'_>) -> Option<&'static Function>,
    pub get_class_name: extern "C-unwind" fn(This<'_>) -> Str,
    pub cast_object: extern "C-unwind" fn(This<'_>, &Slot, c_int) -> c_int,
    pub count_elements: Option<extern "C-unwind" fn(This<'_>, &mut i64) -> c_int>,
    pub get_debug_info: Option<extern "C-unwind" fn(This<'_>, &mut c_int) -> *mut HashTable>,
    pub get_closure: Option<
        extern "C-unwind" fn(
            This<'_>,
            &mut Option<&'static Class>,
            &mut Option<&'static Function>,
            &mut *mut ZObject,
            bool,
        ) -> c_int,
    >,
    pub get_gc: extern "C-unwind" fn(This<'_>, &mut *const Slot, &mut c_int) -> *const HashTable,
    pub do_operation: Option<extern "C-unwind" fn(u8, &Slot, &Value, Option<&Value>) -> c_int>,
    pub compare: extern "C-unwind" fn(&Value, &Value) -> c_int,
    pub get_properties_for: Option<extern "C-unwind" fn(This<'_>, PropertiesFor) -> Option<Array>>,
}

/// `zend_object_iterator`.
#[repr(C)]
pub struct ObjectIterator {
    pub object: ZObject,
    /// The slot that C's `zend_object` has even without properties.
    pub unused: Slot,
    pub data: Slot,
    pub functions: &'static IteratorFunctions,
    pub index: std::cell::Cell<u64>,
}

/// `zend_object_iterator_funcs`.
#[repr(C)]
pub struct IteratorFunctions {
    pub dtor: extern "C-unwind" fn(&ObjectIterator),
    pub valid: extern "C-unwind" fn(&ObjectIterator) -> c_int,
    pub get_current_data: extern "C-unwind" fn(&ObjectIterator) -> Option<&Slot>,
    pub get_current_key: Option<extern "C-unwind" fn(&ObjectIterator, &Slot)>,
    pub move_forward: extern "C-unwind" fn(&ObjectIterator),
    pub rewind: Option<extern "C-unwind" fn(&ObjectIterator)>,
    pub invalidate_current: Option<extern "C-unwind" fn(&ObjectIterator)>,
    pub get_gc: Option<extern "C-unwind" fn(&ObjectIterator, &mut *const Slot, &mut c_int) -> *const HashTable>,
}
