//! A place that holds a value.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use crate::value::REFCOUNTED;
use crate::{Array, Reference, Str, Tag, Value};

/// A whole zval: a variable, an element or a property.
///
/// It is written field by field, never as a [`Value`], because `extra` is in that type's padding.
#[repr(C)]
pub struct Slot {
    payload: Cell<u64>,
    type_info: Cell<u32>,
    /// The owner's: a bucket's collision chain, a property's flags, a loop's position.
    pub extra: Cell<u32>,
}

impl Slot {
    #[inline(always)]
    pub const fn new(value: Value) -> Self {
        let slot =
            Self { payload: Cell::new(value.payload), type_info: Cell::new(value.type_info), extra: Cell::new(0) };
        std::mem::forget(value);
        slot
    }

    #[inline(always)]
    pub const fn undefined() -> Self {
        Self::new(Value::UNDEFINED)
    }

    #[inline(always)]
    pub fn get(&self) -> &Value {
        // SAFETY: the layouts agree, and by the crate's invariant the borrow ends before the slot is written.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }

    /// The value where it is.
    ///
    /// # Safety
    /// Until the borrow ends, nothing may write to the slot or free it. Running PHP code may do both.
    #[inline(always)]
    pub unsafe fn peek(&self) -> &Value {
        // SAFETY: the layouts agree, and the caller sees to it that the value does not change.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }

    /// As [`get`](Self::get), for several.
    #[inline(always)]
    pub fn values(slots: &[Slot]) -> &[Value] {
        // SAFETY: as for `get`; the two types have the same size.
        unsafe { std::slice::from_raw_parts(slots.as_ptr().cast(), slots.len()) }
    }

    /// Writes without releasing what was there, which must therefore not be counted.
    #[inline(always)]
    pub fn init(&self, value: Value) {
        let value = ManuallyDrop::new(value);
        self.payload.set(value.payload);
        self.type_info.set(value.type_info);
    }

    #[inline(always)]
    pub fn replace(&self, value: Value) -> Value {
        let old = Value { payload: self.payload.get(), type_info: self.type_info.get() };
        self.init(value);
        old
    }

    /// Writes, then releases what was there, so that a destructor sees the new value.
    #[inline(always)]
    pub fn set(&self, value: Value) {
        drop(self.replace(value));
    }

    /// Leaves the slot undefined.
    #[inline(always)]
    pub fn take(&self) -> Value {
        Value { payload: self.payload.get(), type_info: self.type_info.replace(0) }
    }

    /// Makes the slot undefined without releasing what was there.
    #[inline(always)]
    pub fn forget(&self) {
        self.type_info.set(0);
    }

    /// The slot itself, or the one inside the reference that it holds.
    #[inline(always)]
    pub fn plain(&self) -> &Slot {
        self.get().as_reference().map_or(self, Reference::slot)
    }

    /// The slot itself, or the one that it points at if it is indirect.
    #[inline(always)]
    pub fn direct(&self) -> &Slot {
        // SAFETY: an indirect value points at a slot that outlives it.
        if self.get().is(Tag::Indirect) { unsafe { &*self.get().address() } } else { self }
    }

    /// Turns the slot into a reference if it is none, and gives another holder of that.
    pub fn make_reference(&self) -> Reference {
        if let Some(reference) = self.get().as_reference() {
            return reference.clone();
        }
        let value = self.take();
        let reference = Reference::new(if value.is_undefined() { Value::NULL } else { value });
        self.init(reference.clone().into());
        reference
    }

    /// Lets `change` write to the array that the slot holds, which is first copied if others hold it too.
    /// `change` must not run PHP code.
    #[inline]
    pub fn with_array<T>(&self, change: impl FnOnce(&mut Array) -> T) -> Option<T> {
        if !self.get().is(Tag::Array) {
            return None;
        }
        // Counting a sticky cell is harmless, so this holds whichever array ends up here.
        self.type_info.set(Tag::Array as u32 | (3 * REFCOUNTED));
        // SAFETY: the payload is an array's handle, and nothing else can reach it until `change` returns.
        Some(change(unsafe { &mut *self.payload.as_ptr().cast::<Array>() }))
    }

    /// As [`with_array`](Self::with_array), for a string. `change` must leave one that is counted.
    #[inline(always)]
    pub fn with_str<T>(&self, change: impl FnOnce(&mut Str) -> T) -> Option<T> {
        if !self.get().is(Tag::Str) {
            return None;
        }
        // SAFETY: the payload is a string's handle, and nothing else can reach it until `change` returns.
        let result = change(unsafe { &mut *self.payload.as_ptr().cast::<Str>() });
        self.type_info.set(Tag::Str as u32 | REFCOUNTED);
        Some(result)
    }

    pub(crate) fn payload_pointer(&self) -> *mut *mut u8 {
        self.payload.as_ptr().cast()
    }
}

impl Drop for Slot {
    #[inline]
    fn drop(&mut self) {
        drop(self.take());
    }
}
