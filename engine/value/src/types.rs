//! Declared types.

use std::cell::Cell;

use howdah_bytecode::{Bytes, TypeDecl, type_bits};

use crate::zend::{EG, Lent, ZString};
use crate::{Class, Str, memory};

pub use howdah_zend::type_flags;
use type_flags::{INTERSECTION, LIST, NAME, UNION};

howdah_zend::zend_type!();

impl Type {
    pub fn from_bits(mask: u32) -> Self {
        Self { mask, ..Self::default() }
    }

    pub fn from_declaration(declared: &TypeDecl, persistent: bool) -> Self {
        let named = |name: &Bytes| Self {
            pointer: if persistent { Str::intern(name) } else { Str::of_bytecode(name) }.into_raw() as usize,
            ..Self::from_bits(NAME)
        };
        let combined = |mut members: Vec<Self>, flag: u32| match members.len() {
            0 => Self::default(),
            1 if flag == INTERSECTION || members[0].mask & LIST == 0 || declared.bits == 0 => members.remove(0),
            count => {
                // The count takes one word, so the list starts in the second half of a leading filler.
                members.insert(0, Self::from_bits(count as u32));
                // SAFETY: the type is part of a declaration, which ends when the list does.
                let list = unsafe { memory::keep_slice(persistent, members) };
                Self { pointer: list.as_ptr() as usize + 8, ..Self::from_bits(LIST | flag) }
            }
        };
        let alternatives = declared.classes.iter().map(|all| combined(all.iter().map(named).collect(), INTERSECTION));
        combined(alternatives.collect(), UNION).with(declared.bits)
    }

    pub fn with(mut self, flags: u32) -> Self {
        self.mask |= flags;
        self
    }

    #[inline(always)]
    pub fn has(&self, flags: u32) -> bool {
        self.mask & flags != 0
    }

    /// Whether any type was declared.
    #[inline(always)]
    pub fn is_set(&self) -> bool {
        self.has((1 << 25) - 1)
    }

    /// The built-in types alone.
    #[inline(always)]
    pub fn bits(&self) -> u32 {
        self.mask & ((1 << 18) - 1)
    }

    pub fn is_mixed(&self) -> bool {
        self.bits() == type_bits::MIXED
    }

    pub fn is_intersection(&self) -> bool {
        self.has(INTERSECTION)
    }

    /// The class name, if there is exactly one.
    #[inline]
    pub fn name(&self) -> Option<Lent<'static, Str>> {
        // SAFETY: under this flag the pointer is a lasting string.
        self.has(NAME).then(|| Str::lent(unsafe { &*(self.pointer as *const ZString) }))
    }

    /// The members of a union or an intersection, or the type itself if it names one class.
    #[inline]
    pub fn members(&self) -> &[Type] {
        if self.has(LIST) {
            // SAFETY: under this flag the pointer is such a list.
            unsafe {
                std::slice::from_raw_parts((self.pointer + 8) as *const Type, *(self.pointer as *const u32) as usize)
            }
        } else if self.has(NAME) {
            std::slice::from_ref(self)
        } else {
            &[]
        }
    }

    /// The class that [`remember_class`](Self::remember_class) was told of.
    #[inline(always)]
    pub fn remembered_class(&self) -> Option<&'static Class> {
        let resolved = self.resolved.get();
        let class = EG.classes().at((resolved & !MAY_BE_STALE).wrapping_sub(1))?;
        (resolved & MAY_BE_STALE == 0 || class.name.as_raw() as usize == self.pointer).then_some(class)
    }

    /// Notes the position of the named class in the table.
    pub fn remember_class(&self, position: u32) {
        let dies_with_request = howdah_heap::explicit::allocation_at(std::ptr::from_ref(self).cast()).is_some();
        let is_sure = dies_with_request || position < EG.persistent_classes_count.get();
        self.resolved.set((position + 1) | if is_sure { 0 } else { MAY_BE_STALE });
    }
}

/// Beside a remembered position: the type outlives the request, and another may have another class there.
const MAY_BE_STALE: u32 = 1 << 31;
