//! A PHP value.

use std::fmt;
use std::mem::ManuallyDrop;

use crate::header::{Header, gc_flags};
use crate::{Array, Key, Object, Reference, Resource, Slot, Str, StrBuf, memory};

/// The low byte of a zval's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Tag {
    Undefined,
    Null,
    False,
    True,
    Int,
    Float,
    Str,
    Array,
    Object,
    Resource,
    Reference,
    /// A constant expression that has not been evaluated.
    Deferred,
    /// Points at the [`Slot`] that holds the value.
    Indirect,
    Pointer,
    /// A pointer that stands under another name than its own, or at something that is not built yet.
    AliasPointer,
    /// Stands for a place that could not be fetched.
    Error,
}

impl Tag {
    #[inline(always)]
    pub(crate) fn from_bits(bits: u32) -> Self {
        // SAFETY: all sixteen values are variants.
        unsafe { std::mem::transmute::<u8, Tag>(bits as u8 & 0xf) }
    }
}

pub(crate) const REFCOUNTED: u32 = 1 << 8;
const COLLECTABLE: u32 = 1 << 9;

/// A zval without its last four bytes, which belong to whatever holds it.
#[repr(C)]
pub struct Value {
    pub(crate) payload: u64,
    pub(crate) type_info: u32,
}

/// A value by its type, seen through any reference.
#[derive(Clone, Copy)]
pub enum Kind<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(&'a Str),
    Array(&'a Array),
    Object(&'a Object),
    Resource(&'a Resource),
}

macro_rules! holds {
    ($($handle:ident $flags:expr, $view:ident $into:ident;)*) => {$(
        impl From<$handle> for Value {
            #[inline(always)]
            fn from(handle: $handle) -> Self {
                let header = &handle.zend().header;
                // Extensions take an array without the bit for a literal, and do not guard it against recursion.
                let is_uncounted = if Tag::$handle == Tag::Array { header.has(gc_flags::IMMUTABLE) } else { header.is_sticky() };
                let flags = if is_uncounted { 0 } else { $flags };
                Self { payload: handle.into_raw() as u64, type_info: Tag::$handle as u32 | flags }
            }
        }

        impl From<&$handle> for Value {
            #[inline(always)]
            fn from(handle: &$handle) -> Self {
                handle.clone().into()
            }
        }

        impl Value {
            /// Does not look through a reference.
            #[inline(always)]
            pub fn $view(&self) -> Option<&$handle> {
                // SAFETY: under this tag the payload is such a pointer, and the handle is one too.
                self.is(Tag::$handle).then(|| unsafe { &*(&raw const self.payload).cast::<$handle>() })
            }

            /// Does not look through a reference.
            #[inline(always)]
            pub fn $into(self) -> Result<$handle, Self> {
                if !self.is(Tag::$handle) {
                    return Err(self);
                }
                // SAFETY: the value's count passes to the handle.
                Ok(unsafe { $handle::from_raw(ManuallyDrop::new(self).payload as *const _) })
            }
        }
    )*};
}

holds! {
    Str REFCOUNTED, as_str into_str;
    Array REFCOUNTED | COLLECTABLE, as_array into_array;
    Object REFCOUNTED | COLLECTABLE, as_object into_object;
    Resource REFCOUNTED, as_resource into_resource;
    Reference REFCOUNTED, as_reference into_reference;
}

impl Value {
    /// The state of a variable that is not set. PHP code never sees it.
    pub const UNDEFINED: Self = Self::bare(Tag::Undefined, 0);
    pub const NULL: Self = Self::bare(Tag::Null, 0);
    pub const FALSE: Self = Self::bare(Tag::False, 0);
    pub const TRUE: Self = Self::bare(Tag::True, 0);
    pub const ERROR: Self = Self::bare(Tag::Error, 0);

    #[inline(always)]
    pub(crate) const fn bare(tag: Tag, payload: u64) -> Self {
        Self { payload, type_info: tag as u32 }
    }

    /// Points at something that is not a value, under a tag from `Deferred` up.
    ///
    /// # Safety
    /// It must be what the value's readers take it for under that tag, for as long as they read it.
    #[inline(always)]
    pub unsafe fn pointer<T>(tag: Tag, pointer: *const T) -> Self {
        assert!(tag >= Tag::Deferred);
        Self::bare(tag, pointer as u64)
    }

    /// Stands for the value in `slot`.
    ///
    /// # Safety
    /// The slot must stay where it is for as long as the result is followed.
    #[inline(always)]
    pub unsafe fn indirect(slot: &Slot) -> Self {
        Self::bare(Tag::Indirect, std::ptr::from_ref(slot) as u64)
    }

    /// The payload as an address, whatever the tag.
    #[inline(always)]
    pub fn address<T>(&self) -> *mut T {
        self.payload as *mut T
    }

    /// The payload as an integer, whatever the tag.
    #[inline(always)]
    pub fn int_bits(&self) -> i64 {
        self.payload as i64
    }

    /// The payload as a float, whatever the tag.
    #[inline(always)]
    pub fn float_bits(&self) -> f64 {
        f64::from_bits(self.payload)
    }

    #[inline(always)]
    pub fn tag(&self) -> Tag {
        Tag::from_bits(self.type_info)
    }

    #[inline(always)]
    pub fn is(&self, tag: Tag) -> bool {
        self.type_info as u8 == tag as u8
    }

    /// The tag as a number, for range checks.
    #[inline(always)]
    pub fn type_byte(&self) -> u8 {
        self.type_info as u8
    }

    /// The bit of this value's type in a type mask.
    #[inline(always)]
    pub fn type_bit(&self) -> u32 {
        1u32.wrapping_shl(self.type_info)
    }

    #[inline(always)]
    pub fn is_undefined(&self) -> bool {
        self.is(Tag::Undefined)
    }

    /// Looks through a reference.
    #[inline]
    pub fn is_null(&self) -> bool {
        self.plain().tag() <= Tag::Null
    }

    #[inline(always)]
    pub fn is_counted(&self) -> bool {
        self.type_info & 0xff00 != 0
    }

    /// The header of the cell, if the value counts as one of its holders.
    #[inline(always)]
    pub fn counted_header(&self) -> Option<&Header> {
        // SAFETY: a counted value points at a live cell.
        self.is_counted().then(|| unsafe { &*self.address::<Header>() })
    }

    /// The header of the cell, counted or not.
    #[inline(always)]
    pub fn header(&self) -> Option<&Header> {
        // SAFETY: under these tags the payload points at a live cell.
        (Tag::Str..=Tag::Reference).contains(&self.tag()).then(|| unsafe { &*self.address::<Header>() })
    }

    /// The count of a cell that has one to show. Scalars, literals and cells that only a collector frees have none.
    pub fn holders(&self) -> Option<u32> {
        self.header().filter(|header| !header.is_sticky()).map(|header| header.count.get())
    }

    /// Does not look through a reference.
    #[inline(always)]
    pub fn as_int(&self) -> Option<i64> {
        self.is(Tag::Int).then_some(self.int_bits())
    }

    /// Does not look through a reference.
    #[inline(always)]
    pub fn as_float(&self) -> Option<f64> {
        self.is(Tag::Float).then_some(self.float_bits())
    }

    /// The value itself, or what it refers to.
    #[inline(always)]
    pub fn plain(&self) -> &Value {
        // SAFETY: the crate's invariant ends the borrow before the reference is assigned to.
        self.as_reference().map_or(self, |reference| unsafe { reference.slot().peek() })
    }

    #[inline(always)]
    pub fn into_plain(self) -> Value {
        if self.is(Tag::Reference) { self.plain().clone() } else { self }
    }

    /// A copy as it goes from one array to another: a reference stays one unless this is its only holder.
    #[inline(always)]
    pub fn copy_element(&self) -> Value {
        match self.as_reference() {
            Some(reference) if reference.is_lone() => reference.get(),
            _ => self.clone(),
        }
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind<'_> {
        let value = self.plain();
        match value.tag() {
            Tag::False => Kind::Bool(false),
            Tag::True => Kind::Bool(true),
            Tag::Int => Kind::Int(value.int_bits()),
            Tag::Float => Kind::Float(value.float_bits()),
            Tag::Str => value.as_str().map_or(Kind::Null, Kind::Str),
            Tag::Array => value.as_array().map_or(Kind::Null, Kind::Array),
            Tag::Object => value.as_object().map_or(Kind::Null, Kind::Object),
            Tag::Resource => value.as_resource().map_or(Kind::Null, Kind::Resource),
            _ => Kind::Null,
        }
    }

    /// `clone` for the VM's fast paths, which keep no statistics.
    #[inline(always)]
    pub fn clone_inline(&self) -> Self {
        if let Some(header) = self.counted_header() {
            header.increment();
        }
        Self { payload: self.payload, type_info: self.type_info }
    }

    /// A copy that takes no count and says that it has none.
    ///
    /// # Safety
    /// It must not outlive the original, nor be cloned.
    #[inline(always)]
    pub unsafe fn lent(&self) -> Self {
        Self { payload: self.payload, type_info: self.type_byte().into() }
    }

    /// `drop` for the VM's fast paths, which keep no statistics.
    #[inline(always)]
    pub fn drop_inline(self) {
        if let Some(header) = ManuallyDrop::new(self).counted_header() {
            // SAFETY: the value owned one count.
            unsafe { header.decrement() }
        }
    }

    /// Readies a value for a lasting holder: a variable, an element or a property. The copy policy acts here.
    #[inline(always)]
    pub fn stored(self) -> Self {
        if self.needs_storing() { memory::apply_copy_policy(self) } else { self }
    }

    /// Whether [`stored`](Self::stored) has work to do.
    #[inline(always)]
    pub fn needs_storing(&self) -> bool {
        self.type_info == Tag::Array as u32 | REFCOUNTED | COLLECTABLE && memory::policy_watches_stores()
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        if let Some(header) = self.counted_header() {
            header.retain();
        }
        Self { payload: self.payload, type_info: self.type_info }
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(header) = self.counted_header() {
            // SAFETY: the value owns one count.
            unsafe { header.release() }
        }
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::NULL
    }
}

macro_rules! converts {
    ($($from:ty: |$it:pat_param| $value:expr;)*) => {$(
        impl From<$from> for Value {
            #[inline(always)]
            fn from($it: $from) -> Self {
                $value
            }
        }
    )*};
}

converts! {
    (): |()| Self::NULL;
    bool: |it| Self { payload: 0, type_info: Tag::False as u32 + u32::from(it) };
    i64: |it| Self::bare(Tag::Int, it as u64);
    i32: |it| i64::from(it).into();
    u32: |it| i64::from(it).into();
    usize: |it| (it as i64).into();
    f64: |it| Self::bare(Tag::Float, it.to_bits());
    &str: |it| Str::new(it).into();
    &[u8]: |it| Str::new(it).into();
    String: |it| Str::new(it).into();
    Vec<u8>: |it| Str::new(it).into();
    StrBuf: |it| it.finish().into();
    &Value: |it| it.plain().clone();
    Key<'_>: |it| match it { Key::Int(index) => index.into(), Key::Str(name) => name.into() };
}

impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline]
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::NULL, Into::into)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            Kind::Int(number) => number.fmt(f),
            Kind::Float(number) => number.fmt(f),
            Kind::Str(text) => text.fmt(f),
            _ => self.tag().fmt(f),
        }
    }
}
