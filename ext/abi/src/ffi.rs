//! C's strings, buffers and argument lists, and passing values across the boundary.

use std::ffi::CStr;
use std::mem::ManuallyDrop;

use howdah_runtime::zend::{Header, ZString, gc_flags};

use crate::prelude::*;

/// A `const char *` that is null or ends in a NUL.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct CText(*const u8);

impl CText {
    pub const NULL: Self = Self(std::ptr::null());

    pub const fn constant(text: &'static CStr) -> Self {
        Self(text.as_ptr().cast())
    }

    /// Good for as long as the string is.
    pub(crate) fn of(text: &Str) -> Self {
        Self(text.bytes_pointer())
    }

    /// A copy that lasts as long as the process.
    pub(crate) fn interned(text: impl AsRef<[u8]>) -> Self {
        Self::of(&Str::intern(text))
    }

    /// A copy for C to `efree`.
    pub(crate) fn allocated(text: &[u8]) -> Self {
        let copy = crate::memory::allocate(text.len() + 1, false);
        CBuffer(copy).write_text(text);
        Self(copy)
    }

    pub fn get<'a>(self) -> Option<&'a [u8]> {
        watch::uses(self.0);
        // SAFETY: that is what the type stands for.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0.cast()) }.to_bytes())
    }

    /// Empty for null.
    pub fn bytes<'a>(self) -> &'a [u8] {
        self.get().unwrap_or_default()
    }

    pub(crate) fn is_null(self) -> bool {
        self.0.is_null()
    }

    pub(crate) fn address(self) -> *const u8 {
        self.0
    }

    /// The text without its first bytes, of which it must have that many.
    pub(crate) fn after(self, count: usize) -> Self {
        Self(self.0.wrapping_add(self.at_most(count).len()))
    }

    /// The bytes at the start that are `wanted`, which a NUL must not be. The rest is not read.
    pub(crate) fn prefix<'a>(self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        // SAFETY: the walk stops at the NUL at the latest.
        CBytes(self.0).take((0..).take_while(|&index| wanted(unsafe { *self.0.add(index) })).count())
    }

    /// The text up to its NUL, which need not come within `limit` bytes.
    pub(crate) fn at_most<'a>(self, limit: usize) -> &'a [u8] {
        // SAFETY: C promises a NUL or that many bytes.
        CBytes(self.0).take(unsafe { libc::strnlen(self.0.cast(), limit) })
    }
}

impl Default for CText {
    fn default() -> Self {
        Self::NULL
    }
}

impl std::fmt::Display for CText {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Shown(self.bytes()).fmt(f)
    }
}

/// A `const char *` whose length C passes beside it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct CBytes(pub(crate) *const u8);

impl CBytes {
    /// `length` must be the one that C passed.
    pub(crate) fn take<'a>(self, length: usize) -> &'a [u8] {
        watch::uses_bytes(self.0, length);
        // SAFETY: C promises that many bytes.
        if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(self.0, length) } }
    }
}

/// A `char *` to write to, whose size C passes beside it or the function's contract fixes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct CBuffer(pub(crate) *mut u8);

impl CBuffer {
    /// `length` must be within the buffer.
    pub(crate) fn take<'a>(self, length: usize) -> &'a mut [u8] {
        watch::uses_bytes(self.0, length);
        // SAFETY: C promises that much room.
        if length == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(self.0, length) } }
    }

    /// Writes the text and a NUL, which must fit.
    pub(crate) fn write_text(self, text: &[u8]) -> CText {
        let room = self.take(text.len() + 1);
        room[..text.len()].copy_from_slice(text);
        room[text.len()] = 0;
        CText(self.0)
    }

    /// Writes as much of the text as fits in `size` bytes with a NUL, and says how much that was.
    pub(crate) fn write_truncated(self, text: &[u8], size: usize) -> usize {
        size.checked_sub(1).map_or(0, |room| {
            self.write_text(&text[..text.len().min(room)]);
            text.len().min(room)
        })
    }
}

/// A pointer to a result that C may not want. What is there is not dropped, as it may be uninitialised.
#[repr(transparent)]
pub struct OutPointer<T>(*mut T);

impl<T> OutPointer<T> {
    pub(crate) const UNWANTED: Self = Self(null_mut());

    /// For a `void *` whose type another argument decides.
    pub(crate) fn at(place: *mut T) -> Self {
        Self(place)
    }

    pub(crate) fn to(place: &mut T) -> Self {
        Self(place)
    }

    pub(crate) fn is_wanted(&self) -> bool {
        !self.0.is_null()
    }

    pub(crate) fn put(&self, value: T) {
        if self.is_wanted() {
            // SAFETY: C gave a place for a `T`.
            unsafe { self.0.write(value) }
        }
    }
}

/// A table that ends with an entry of zeroes.
#[repr(transparent)]
pub struct Terminated<T>(*const T);

impl<T: 'static> Terminated<T> {
    /// The entries before the first whose name is null.
    pub fn entries(&self, name: fn(&T) -> CText) -> impl Iterator<Item = &'static T> + use<T> {
        let first = self.0;
        // SAFETY: the table is static data, and the walk stops at its last entry.
        (0..)
            .map_while(move |index| unsafe { first.as_ref().map(|_| &*first.add(index)) })
            .take_while(move |entry| name(entry).get().is_some())
    }
}

/// The System V `va_list`. Each read must be of the type that the format or specification promises.
#[derive(Clone)]
#[repr(C)]
pub struct VaList {
    integer_offset: u32,
    float_offset: u32,
    stack: *const u64,
    registers: *const u8,
}

impl VaList {
    fn next(&mut self, register: Option<u32>) -> u64 {
        let place = match register {
            Some(offset) => self.registers.wrapping_add(offset as usize).cast(),
            None => {
                self.stack = self.stack.wrapping_add(1);
                self.stack.wrapping_sub(1)
            }
        };
        // SAFETY: C passed another argument, and the calling convention puts it there.
        unsafe { place.read() }
    }

    pub(crate) fn word(&mut self) -> u64 {
        let register = Some(self.integer_offset).filter(|&offset| offset < 48);
        self.integer_offset += register.map_or(0, |_| 8);
        self.next(register)
    }

    pub(crate) fn float(&mut self) -> f64 {
        let register = Some(self.float_offset).filter(|&offset| offset < 176);
        self.float_offset += register.map_or(0, |_| 16);
        f64::from_bits(self.next(register))
    }

    /// A `long double`, which always travels on the stack.
    pub(crate) fn long_float(&mut self) -> f64 {
        let (place, mut number) = (self.stack.map_addr(|address| address.next_multiple_of(16)), 0.0);
        self.stack = place.wrapping_add(2);
        // SAFETY: C passed such an argument, and the one register that is pushed is popped.
        unsafe {
            std::arch::asm!(
                "fld tbyte ptr [{}]",
                "fstp qword ptr [{}]",
                in(reg) place,
                in(reg) &raw mut number,
                clobber_abi("C"),
            );
        }
        number
    }

    pub(crate) fn text(&mut self) -> CText {
        CText(self.word() as *const u8)
    }

    pub(crate) fn out<T>(&mut self) -> OutPointer<T> {
        OutPointer(self.word() as *mut T)
    }

    pub(crate) fn reference<T>(&mut self) -> Option<&'static T> {
        // SAFETY: C passed null or a pointer to a `T`.
        unsafe { (self.word() as *const T).as_ref() }
    }
}

/// A `zend_string` that C alone holds, and may therefore change, resize or free.
pub(crate) fn new_string(bytes: &[u8], persistent: bool) -> Str {
    let size = (size_of::<ZString>() + bytes.len() + 1).next_multiple_of(8);
    let cell = crate::memory::allocate(size, persistent);
    let flags = gc_flags::NOT_COLLECTABLE | if persistent { gc_flags::PERSISTENT } else { 0 };
    CBuffer(cell.wrapping_add(size_of::<ZString>())).write_text(bytes);
    // SAFETY: the cell is new and has room for the head.
    unsafe {
        let header = Header::new(1, Tag::Str, flags);
        cell.cast::<ZString>().write(ZString { header, hash: Cell::new(0), length: Cell::new(bytes.len()) });
        Str::from_raw(cell.cast())
    }
}

/// As [`new_string`], in the request heap.
pub(crate) fn owned(bytes: impl AsRef<[u8]>) -> Str {
    new_string(bytes.as_ref(), false)
}

/// The value of a zval whose count C gives away.
pub(crate) fn moved(slot: &Slot) -> Value {
    watch::uses_slot(slot);
    // SAFETY: C no longer counts the zval as a holder.
    unsafe { std::ptr::read(slot.peek()) }
}

/// Puts a value in a zval of its own without making that a holder.
pub(crate) fn uncounted(value: Value) -> ManuallyDrop<Slot> {
    ManuallyDrop::new(Slot::new(value))
}

/// The value of a zval that the engine may keep.
pub(crate) fn adopted(slot: &Slot) -> &Value {
    watch::uses_slot(slot);
    slot.adopt();
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    unsafe { slot.peek() }
}

/// `zend_result`.
pub(crate) fn status(succeeded: bool) -> c_int {
    if succeeded { SUCCESS } else { FAILURE }
}

/// Exports one function under further names, in every version or as `since V8_4:` or `before V8_4:` says.
macro_rules! aliases {
    ($when:ident $version:ident: $($alias:ident = $original:ident;)*) => {$(
        #[unsafe(export_name = symbol!($when $version, $alias))]
        #[unsafe(naked)]
        extern "C-unwind" fn $alias() {
            std::arch::naked_asm!("jmp {}", sym $original)
        }
    )*};
    ($($($alias:ident),+ = $original:ident;)*) => {$($(
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        extern "C-unwind" fn $alias() {
            std::arch::naked_asm!("jmp {}", sym $original)
        }
    )+)*};
}
pub(crate) use aliases;
