//! What a program keeps, and who keeps it. docs/retention.md describes the fields.

use serde::{Deserialize, Serialize};

use crate::Place;

/// A part of a survey. One that was made before there was such a part reads as empty.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Retention {
    /// When the heap was inspected.
    pub inspected: Option<Occasion>,
    /// All that the program can still reach.
    pub retained_bytes: u64,
    /// Those that grow first, and then the largest.
    pub retained: Vec<Retained>,
    pub garbage_bytes: u64,
    pub garbage: Vec<Garbage>,
    pub hazards: Vec<Hazard>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Occasion {
    End,
    MemoryLimit,
    Signal,
    Call,
}

/// The values that one line has made and that are still reachable.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Retained {
    #[serde(flatten)]
    pub place: Place,
    /// The shortest way from a root to a typical one.
    pub path: String,
    /// Theirs, and those of all that would die with them.
    pub bytes: u64,
    pub own_bytes: u64,
    pub count: u64,
    /// The part of `bytes` that was made in the second half of the run.
    pub growth: u64,
    pub growing: bool,
    /// Its holder had let go before the end, so the figures come from samples, and are no part of `retained_bytes`.
    pub estimated: bool,
    /// How much of `bytes` there was at even times of the run, the last of which is its end.
    pub series: Vec<u64>,
}

/// The dead cycles that one line has closed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Garbage {
    #[serde(flatten)]
    pub place: Place,
    pub cycles: u64,
    /// Theirs, and those of all that only they hold.
    pub bytes: u64,
    /// The line that has made most of those.
    pub made: Option<Place>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hazard {
    #[serde(flatten)]
    pub kind: HazardKind,
    /// Where the resource was opened, or the method was called.
    #[serde(flatten)]
    pub place: Place,
    pub count: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum HazardKind {
    CycleHoldsResource { resource: String, cycle_closed: Place },
    UsedAfterDestructor { method: String },
}
