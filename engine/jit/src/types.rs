//! Sets of the types that a value may have.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use howdah_runtime::{Slot, Tag, memory};

/// The bit of a zval's type that says that the value holds a count.
pub const COUNTED: u32 = 0x100;
/// The bits that an array or an object with a count has beside its tag.
pub const COUNTED_CONTAINER: u32 = 0x300;

/// A bit for each [`Tag`], which is also where a declared type has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Types(u16);

impl Types {
    pub const NONE: Self = Self(0);
    pub const UNDEFINED: Self = Self::of_tag(Tag::Undefined);
    pub const NULL: Self = Self::of_tag(Tag::Null);
    pub const FALSE: Self = Self::of_tag(Tag::False);
    pub const TRUE: Self = Self::of_tag(Tag::True);
    pub const INT: Self = Self::of_tag(Tag::Int);
    pub const FLOAT: Self = Self::of_tag(Tag::Float);
    pub const STRING: Self = Self::of_tag(Tag::Str);
    pub const ARRAY: Self = Self::of_tag(Tag::Array);
    pub const OBJECT: Self = Self::of_tag(Tag::Object);
    pub const RESOURCE: Self = Self::of_tag(Tag::Resource);
    pub const REFERENCE: Self = Self::of_tag(Tag::Reference);
    pub const PLACE: Self = Self::of_tag(Tag::Indirect);
    /// What a frame has instead of `$this`: the called class, or null.
    pub const CLASS: Self = Self::of_tag(Tag::Pointer);

    pub const BOOL: Self = Self::between(Tag::False, Tag::True);
    pub const NUMBER: Self = Self::between(Tag::Int, Tag::Float);
    /// Those whose tag is all there is to them.
    pub const BARE: Self = Self::between(Tag::Undefined, Tag::True);
    /// Those that point at nothing.
    pub const IMMEDIATE: Self = Self::between(Tag::Undefined, Tag::Float);
    /// Those that can be compared and converted without running PHP code.
    pub const SCALAR: Self = Self::between(Tag::Null, Tag::Str);
    /// Those that PHP code can see.
    pub const PLAIN: Self = Self::between(Tag::Null, Tag::Resource);
    pub const CELL: Self = Self::between(Tag::Str, Tag::Reference);
    /// The cells whose death may run PHP code.
    pub const CONTAINER: Self = Self::between(Tag::Array, Tag::Reference);
    pub const VARIABLE: Self = Self::between(Tag::Undefined, Tag::Reference);
    pub const ANY: Self = Self(u16::MAX);

    pub const fn of_tag(tag: Tag) -> Self {
        Self(1 << tag as u16)
    }

    const fn between(first: Tag, last: Tag) -> Self {
        Self((2 << last as u16) - (1 << first as u16))
    }

    /// The built-in types among the bits of a declared one.
    pub fn declared(bits: u32) -> Self {
        Self(bits as u16) & Self::PLAIN
    }

    /// The type of what a slot holds. An object that is not counted as the others are gets a type that no guard expects.
    pub fn of(slot: &Slot) -> Self {
        let is_odd = slot.is(Tag::Object) && slot.is_counted() != memory::counts_exactly();
        match Self::of_tag(slot.tag()) {
            Self::FALSE | Self::TRUE => Self::BOOL,
            types => types | if is_odd { Self::of_tag(Tag::Error) } else { Self::NONE },
        }
    }

    pub fn bits(self) -> u32 {
        self.0.into()
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn is_within(self, others: Self) -> bool {
        self.without(others).is_empty()
    }

    pub fn meets(self, others: Self) -> bool {
        !(self & others).is_empty()
    }

    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub fn count(self) -> u32 {
        self.0.count_ones()
    }

    /// The tag, if there is exactly one.
    pub fn only_tag(self) -> Option<u32> {
        (self.count() == 1).then(|| self.0.trailing_zeros())
    }

    /// The whole type word of a zval, if there is one type and its values never hold a count.
    pub fn only_uncounted(self) -> Option<u32> {
        self.only_tag().filter(|_| !self.meets(Self::CELL))
    }

    /// The lowest tag, the highest, and the types from the one to the other. The set must not be empty.
    pub fn span(self) -> (u32, u32, Self) {
        let (lowest, highest) = (self.0.trailing_zeros(), self.0.ilog2());
        (lowest, highest, Self(((2u32 << highest) - (1 << lowest)) as u16))
    }

    /// Those of these types that have been seen, or all of them if none has.
    pub fn narrowed_to(self, seen: Self) -> Self {
        if self.meets(seen) { self & seen } else { self }
    }

    /// Each type by itself.
    pub fn each(self) -> impl Iterator<Item = Self> {
        (0..u16::BITS).map(|tag| Self(1 << tag)).filter(move |each| each.meets(self))
    }
}

/// The type word that objects have under the running memory manager.
pub fn object_type_word() -> u32 {
    Tag::Object as u32 | if memory::counts_exactly() { COUNTED_CONTAINER } else { 0 }
}

impl BitOr for Types {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Types {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Types {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
