//! A place that holds a value.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use crate::value::REFCOUNTED;
use crate::{Array, Reference, Str, Tag, Value, memory};

howdah_zend::zval!();

/// Methods that give what the value's method of the same name does.
macro_rules! asks_the_value {
    ($($name:ident($($argument:ident: $type:ty)?) -> $result:ty;)*) => {$(
        #[doc = concat!("See [`Value::", stringify!($name), "`].")]
        #[inline(always)]
        pub fn $name(&self $(, $argument: $type)?) -> $result {
            self.bits().$name($($argument)?)
        }
    )*};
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

    /// Another holder of the value, which may be a reference.
    #[inline(always)]
    pub fn get(&self) -> Value {
        // SAFETY: cloning writes to no slot.
        unsafe { self.peek() }.clone()
    }

    /// Another holder of the value, or of what it refers to.
    #[inline(always)]
    pub fn get_plain(&self) -> Value {
        self.plain().get()
    }

    /// [`get`](Self::get) for the VM's fast paths, which keep no statistics.
    #[inline(always)]
    pub fn get_inline(&self) -> Value {
        self.bits().clone_inline()
    }

    /// A copy that takes no count, for a question that is answered at once.
    #[inline(always)]
    fn bits(&self) -> ManuallyDrop<Value> {
        ManuallyDrop::new(Value { payload: self.payload.get(), type_info: self.type_info.get() })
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

    /// As [`peek`](Self::peek), for several.
    ///
    /// # Safety
    /// As for `peek`, for each of the slots.
    #[inline(always)]
    pub unsafe fn values(slots: &[Slot]) -> &[Value] {
        // SAFETY: as in `peek`; the two types have the same size.
        unsafe { std::slice::from_raw_parts(slots.as_ptr().cast(), slots.len()) }
    }

    asks_the_value! {
        tag() -> Tag;
        is(tag: Tag) -> bool;
        type_byte() -> u8;
        is_undefined() -> bool;
        is_null() -> bool;
        is_counted() -> bool;
        as_int() -> Option<i64>;
        as_float() -> Option<f64>;
        int_bits() -> i64;
        copy_element() -> Value;
        holders() -> Option<u32>;
    }

    /// See [`Value::address`].
    #[inline(always)]
    pub fn address<T>(&self) -> *mut T {
        self.bits().address()
    }

    /// Whether the value is a cell in memory, counted or not.
    #[inline(always)]
    pub fn holds_cell(&self) -> bool {
        self.bits().header().is_some()
    }

    /// See [`memory::adopt`].
    #[inline]
    pub fn adopt(&self) {
        // SAFETY: adopting writes to no slot.
        memory::adopt(unsafe { self.peek() });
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

    /// Clears the payload if the type has none, since a collector could take what is left there for a pointer.
    #[inline]
    pub fn clear_unset_payload(&self) {
        if self.type_byte() <= Tag::True as u8 {
            self.payload.set(Value::NULL.payload);
        }
    }

    /// The slot itself, or the one inside the reference that it holds.
    #[inline(always)]
    pub fn plain(&self) -> &Slot {
        // SAFETY: the borrow of the handle ends here, and the slot keeps the reference alive.
        unsafe { self.peek() }.as_reference().map_or(self, Reference::slot)
    }

    /// The slot itself, or the one that it points at if it is indirect.
    #[inline(always)]
    pub fn direct(&self) -> &Slot {
        // SAFETY: an indirect value points at a slot that outlives it.
        if self.is(Tag::Indirect) { unsafe { &*self.address() } } else { self }
    }

    /// Turns the slot into a reference if it is none, and gives another holder of that.
    pub fn make_reference(&self) -> Reference {
        if let Some(reference) = self.bits().as_reference() {
            return reference.clone();
        }
        let value = self.take();
        let reference = Reference::new(if value.is_undefined() { Value::NULL } else { value });
        self.init(reference.clone().into());
        reference
    }

    /// Lets `change` write to the array that the slot holds. The slot is null meanwhile, so PHP code that `change`
    /// runs cannot free the array under it.
    #[inline]
    pub fn with_array<T>(&self, change: impl FnOnce(&mut Array) -> T) -> Option<T> {
        /// Puts the array back, after a fatal error too.
        struct Taken<'a>(&'a Slot, Array);

        impl Drop for Taken<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.set(std::mem::take(&mut self.1).into());
            }
        }

        if !self.is(Tag::Array) {
            return None;
        }
        let mut taken = Taken(self, self.replace(Value::NULL).into_array().ok()?);
        Some(change(&mut taken.1))
    }

    /// Lets `change` write to the string that the slot holds, where it is.
    ///
    /// # Safety
    /// `change` must not reach the slot in another way, as PHP code could, and must leave a string that is counted.
    #[inline(always)]
    pub unsafe fn with_str<T>(&self, change: impl FnOnce(&mut Str) -> T) -> Option<T> {
        if !self.is(Tag::Str) {
            return None;
        }
        // SAFETY: the payload is a string's handle, and nothing else reaches it until `change` returns.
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
