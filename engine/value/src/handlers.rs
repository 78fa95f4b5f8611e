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

pub use howdah_zend::property_check;

pub use howdah_zend::cast_target;

/// `zend_prop_purpose`: who wants an object's properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum PropertiesFor {
    Debug,
    ArrayCast,
    Serialize,
    VarExport,
    Json,
    /// Since 8.4.
    ObjectVariables,
}

type This<'a> = Lent<'a, Object>;
type Name<'a> = Lent<'a, Str>;
/// PHP's run-time cache. We keep ours in the instructions, and pass null.
pub type CacheSlot = *mut c_void;

howdah_zend::zend_object_handlers!();

howdah_zend::zend_object_iterator!();

howdah_zend::zend_object_iterator_funcs!();
