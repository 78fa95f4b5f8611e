//! The survey of a request's heap, which docs/survey.md describes.

use serde::{Deserialize, Serialize};

use crate::Place;
use crate::retention::Retention;

pub const FORMAT: u32 = 1;
/// The types of value, in the order of every list by type.
pub const TYPES: [&str; 5] = ["string", "array", "object", "reference", "other"];

#[derive(Debug, Serialize, Deserialize)]
pub struct Survey {
    pub format: u32,
    pub gc: String,
    pub cow: String,
    pub bytes_allocated: u64,
    pub peak_bytes: u64,
    /// The part of the heap that headers take, on average over [`heap`](Self::heap).
    pub header_share: f64,
    pub count_operations: CountOperations,
    pub array_copies: u64,
    pub bytes_copied: u64,
    pub all: Population,
    pub types: ByType<Population>,
    pub heap: Vec<Sample>,
    pub allocation_sites: Vec<Site>,
    pub copy_sites: Vec<Site>,
    #[serde(flatten)]
    pub retention: Retention,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ByType<T> {
    pub string: T,
    pub array: T,
    pub object: T,
    pub reference: T,
    pub other: T,
}

impl<T> From<[T; 5]> for ByType<T> {
    fn from([string, array, object, reference, other]: [T; 5]) -> Self {
        Self { string, array, object, reference, other }
    }
}

impl<T> ByType<T> {
    /// In the order of [`TYPES`].
    pub fn each(&self) -> [&T; 5] {
        [&self.string, &self.array, &self.object, &self.reference, &self.other]
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct CountOperations {
    pub done: u64,
    pub elided: u64,
}

/// All the values of one type, or of every type.
#[derive(Debug, Serialize, Deserialize)]
pub struct Population {
    pub count: u64,
    pub bytes: u64,
    pub header_bytes: u64,
    /// Those that were still alive at the end, and so are not in `lifetime`.
    pub survivors: u64,
    /// Absent if most of them survived.
    pub median_lifetime: Option<u64>,
    pub median_size: Option<u64>,
    /// For 1 to 8 bits, the share of the counted values whose count always fits. It is empty if none is counted.
    pub covered_by_bits: Vec<f64>,
    pub lifetime: Histogram,
    pub size: Histogram,
    pub highest_count: Histogram,
}

/// Only the buckets that are not empty, in rising order.
#[derive(Debug, Serialize, Deserialize)]
pub struct Histogram(pub Vec<Bucket>);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Bucket {
    pub up_to: u64,
    pub count: u64,
}

impl Histogram {
    pub fn count_up_to(&self, limit: u64) -> u64 {
        self.0.iter().take_while(|bucket| bucket.up_to <= limit).map(|bucket| bucket.count).sum()
    }

    pub fn total(&self) -> u64 {
        self.count_up_to(u64::MAX)
    }

    /// The lowest bound within which half of `total` lie.
    pub fn median_of(&self, total: u64) -> Option<u64> {
        self.0.iter().map(|bucket| bucket.up_to).find(|&bound| self.count_up_to(bound) * 2 >= total)
    }
}

/// The bytes that are alive once `at` have been allocated. The types' bytes include their `headers`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sample {
    pub at: u64,
    #[serde(flatten)]
    pub bytes: ByType<u64>,
    pub headers: u64,
}

impl Sample {
    pub fn total(&self) -> u64 {
        self.bytes.each().into_iter().sum()
    }
}

/// What one line has allocated, or copied.
#[derive(Debug, Serialize, Deserialize)]
pub struct Site {
    #[serde(flatten)]
    pub place: Place,
    pub count: u64,
    pub bytes: u64,
}
