//! The behaviours of reference counting that a program can depend on.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cause {
    DestructorOrder,
    ObjectId,
    ReferenceDemotion,
    WeakTiming,
    ResourceTiming,
    RefcountVisible,
    CollectorApi,
    MemoryLimit,
    CopyCost,
    Extension,
    Unexplained,
}

impl Cause {
    pub const ALL: [Self; 11] = [
        Self::DestructorOrder,
        Self::ObjectId,
        Self::ReferenceDemotion,
        Self::WeakTiming,
        Self::ResourceTiming,
        Self::RefcountVisible,
        Self::CollectorApi,
        Self::MemoryLimit,
        Self::CopyCost,
        Self::Extension,
        Self::Unexplained,
    ];

    /// What experiments can vary. Of those that act only together, the earliest here is the main cause: copies are to
    /// blame for the memory that they fill, but not for a reference that a dead copy still holds.
    pub(crate) const BY_PRECEDENCE: [Self; 9] = [
        Self::DestructorOrder,
        Self::ObjectId,
        Self::ReferenceDemotion,
        Self::WeakTiming,
        Self::ResourceTiming,
        Self::RefcountVisible,
        Self::CollectorApi,
        Self::CopyCost,
        Self::MemoryLimit,
    ];

    /// The order in which they are tried where no trace says which have differed. Each of the later ones keeps more alive,
    /// and so can act through the earlier ones.
    pub(crate) const BY_DIRECTNESS: [Self; 6] = [
        Self::ResourceTiming,
        Self::ReferenceDemotion,
        Self::DestructorOrder,
        Self::WeakTiming,
        Self::ObjectId,
        Self::CollectorApi,
    ];

    /// Beside behaviours in `howdah.relax`, it makes `gc_collect_cycles` act as in a tracing mode.
    pub const UNTIL_COLLECTION: &str = "until-collection";

    /// The behaviours that depend on when something dies.
    pub(crate) const TIMINGS: [Self; 5] =
        [Self::DestructorOrder, Self::ObjectId, Self::ReferenceDemotion, Self::WeakTiming, Self::ResourceTiming];

    /// What `howdah.relax` can make `rc` give up.
    pub const RELAXABLE: [Self; 8] = [
        Self::DestructorOrder,
        Self::ObjectId,
        Self::ReferenceDemotion,
        Self::WeakTiming,
        Self::ResourceTiming,
        Self::RefcountVisible,
        Self::CollectorApi,
        Self::MemoryLimit,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::DestructorOrder => "destructor-order",
            Self::ObjectId => "object-id",
            Self::ReferenceDemotion => "reference-demotion",
            Self::WeakTiming => "weak-timing",
            Self::ResourceTiming => "resource-timing",
            Self::RefcountVisible => "refcount-visible",
            Self::CollectorApi => "collector-api",
            Self::MemoryLimit => "memory-limit",
            Self::CopyCost => "copy-cost",
            Self::Extension => "extension",
            Self::Unexplained => "unexplained",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|cause| cause.name() == name)
    }

    /// Whether it is about a number that a program may merely print.
    pub(crate) fn can_be_cosmetic(self) -> bool {
        matches!(self, Self::ObjectId | Self::RefcountVisible | Self::CollectorApi)
    }

    /// What the program relies on, and how it can stop relying on that.
    pub fn advice(self) -> &'static str {
        match self {
            Self::DestructorOrder => {
                "It relies on when __destruct, or a generator's finally, runs. \
                 Do that work in an explicit close() or try/finally, and run generators to their end."
            }
            Self::ObjectId => {
                "It relies on a freed object's ID being used again. \
                 Key by the object (WeakMap, SplObjectStorage), and expect #%d in place of a printed ID."
            }
            Self::ReferenceDemotion => {
                "It relies on a & reference becoming a value when its other holder is freed. \
                 unset() the other holder yourself, or copy the elements by value."
            }
            Self::WeakTiming => {
                "It relies on when a WeakReference or WeakMap entry clears. \
                 Remove the entry yourself, or allow for an object that is still there."
            }
            Self::ResourceTiming => {
                "It relies on a file, lock or other handle closing with its last variable. \
                 Call fclose(), or the handle's own close() or closeCursor(), in a finally."
            }
            Self::RefcountVisible => {
                "It prints reference counts, or lets an error handler drop an array that is being written. \
                 Use var_dump(), or expect refcount(%d); leave the array alone in the handler."
            }
            Self::CollectorApi => {
                "It relies on what gc_*() or memory_get_*() return. Check the effect that matters, not the figure."
            }
            Self::MemoryLimit => {
                "It relies on memory being returned promptly. Raise memory_limit, or use a mode that collects."
            }
            Self::CopyCost => {
                "It relies on writes to an array not copying it. \
                 Use --cow counted, or do not write to a large array while it has a second holder."
            }
            Self::Extension => {
                "An extension keeps a pointer that the collector cannot see, or that a copy has left stale. \
                 Run it with --poison for the place; pin the value with howdah_pin, or keep it in emalloc memory."
            }
            Self::Unexplained => {
                "No behaviour that rc can give up changes the output. \
                 This is most likely a bug in the engine: please report it with this case."
            }
        }
    }
}
