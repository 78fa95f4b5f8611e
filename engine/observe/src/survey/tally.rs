//! What is kept of the values of one type once they are gone.

use howdah_records::survey::Population;
use howdah_runtime::zend::{HashTable, Header, ZObject, ZReference, ZString};
use howdah_runtime::{Slot, Tag, memory};

use super::histogram::Buckets;
use super::shadow::{Record, Role, STEP};

/// In the order of [`howdah_records::survey::TYPES`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    String,
    Array,
    Object,
    Reference,
    Other,
}

impl Type {
    pub const ALL: [Self; 5] = [Self::String, Self::Array, Self::Object, Self::Reference, Self::Other];

    #[inline]
    pub fn of(header: &Header) -> Self {
        match header.tag() {
            Tag::Str => Self::String,
            Tag::Array => Self::Array,
            Tag::Object => Self::Object,
            Tag::Reference => Self::Reference,
            _ => Self::Other,
        }
    }

    /// What a value takes beside its bytes, elements or properties.
    pub fn header_bytes(self) -> u64 {
        (match self {
            Self::String => size_of::<ZString>(),
            Self::Array => size_of::<HashTable>(),
            Self::Object => size_of::<ZObject>(),
            Self::Reference => size_of::<ZReference>() - size_of::<Slot>(),
            Self::Other => 0,
        }) as u64
    }

    /// Whether the running mode's counts of this type say how many holders a value has.
    fn is_counted(self) -> bool {
        self == Self::Reference || (self != Self::Other && memory::counts_exactly())
    }
}

#[derive(Default)]
pub struct Tally {
    count: u64,
    bytes: u64,
    lifetime: Buckets<{ STEP as u64 }, 1>,
    size: Buckets<{ STEP as u64 }, 256>,
    highest_count: Buckets<1, 256>,
}

impl Tally {
    /// A survivor has no lifetime.
    #[inline]
    pub fn add(&mut self, record: Record, lifetime: Option<u64>) {
        self.bytes += record.bytes();
        if record.role == Role::Elements {
            return;
        }
        self.count += 1;
        self.highest_count.add(record.highest_count.into());
        lifetime.into_iter().for_each(|lifetime| self.lifetime.add(lifetime));
        if !record.is_measured {
            self.add_size(record.bytes());
        }
    }

    #[inline]
    pub fn add_size(&mut self, size: u64) {
        self.size.add(size);
    }
}

/// The values of some types together. `tallies` has one for each of [`Type::ALL`].
pub fn population(tallies: &[Tally], types: &[Type]) -> Population {
    let chosen = || types.iter().map(|&of_type| (of_type, &tallies[of_type as usize]));
    let lifetime = Buckets::sum(&chosen().map(|(_, tally)| &tally.lifetime).collect::<Vec<_>>());
    let size = Buckets::sum(&chosen().map(|(_, tally)| &tally.size).collect::<Vec<_>>());
    let counted = chosen().filter(|(of_type, _)| of_type.is_counted());
    let highest_count = Buckets::sum(&counted.map(|(_, tally)| &tally.highest_count).collect::<Vec<_>>());
    let (count, counted) = (chosen().map(|(_, tally)| tally.count).sum(), highest_count.total());
    let covered_by = |bits: u32| highest_count.count_up_to((1 << bits) - 1) as f64 / counted as f64;
    Population {
        count,
        bytes: chosen().map(|(_, tally)| tally.bytes).sum(),
        header_bytes: chosen().map(|(of_type, tally)| tally.count * of_type.header_bytes()).sum(),
        survivors: count - lifetime.total(),
        median_lifetime: lifetime.median_of(count),
        median_size: size.median_of(count),
        covered_by_bits: (1..=8).filter(|_| counted > 0).map(covered_by).collect(),
        lifetime,
        size,
        highest_count,
    }
}
