//! The memory managers. Each is one short file; to add one, implement [`Collector`] and list it in [`PLANS`].

mod gen_immix;
mod immix;
mod mark_region;
mod no_collect;
mod no_refcount;
mod rc;

pub use crate::evacuate::Evacuation;
pub use crate::trace::{MarkedHeap, Scope, Work};

/// Every mode, the default first.
pub const PLANS: [&Plan; 6] = [
    &rc::Counting,
    &no_collect::NoCollect,
    &no_refcount::NoRefcount,
    &mark_region::MarkRegion,
    &immix::Immix,
    &gen_immix::GenImmix,
];

/// A memory manager, which `--gc` calls a mode.
pub type Plan = dyn Collector;

/// What distinguishes one memory manager from another. It composes this crate's spaces and policies.
///
/// No fast path calls it: they read the [`Capabilities`] that follow from it.
pub trait Collector: Sync {
    fn name(&self) -> &'static str;
    fn barrier(&self) -> Barrier;
    fn reclaims(&self) -> Reclaim;
    fn default_copy_policy(&self) -> CopyPolicy;

    /// Forgets what it knows of the last request.
    fn begin_request(&self) {}

    /// Its trigger: how much may be allocated before the next trace.
    fn budget(&self, _live_bytes: usize) -> usize {
        usize::MAX
    }

    /// How much of the heap to trace now that the budget is spent.
    fn scope(&self) -> Scope {
        Scope::Full
    }

    /// Ends a trace.
    fn reclaim(&self, _heap: MarkedHeap<'_>) {}

    /// Its own fields of `--gc-stats`.
    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }
}

/// What the engine does when it stores a pointer, or overwrites one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Barrier {
    /// It keeps every count exact. Values go in the explicit space.
    CountEverything,
    /// It counts only what PHP's semantics need: `&` references, and arrays until they are shared. Values go in the
    /// managed space.
    CountReferences,
    /// As `CountReferences`, and the heap remembers which pages are written, so that a trace may be young.
    RememberPages,
}

/// When memory returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reclaim {
    AtZero,
    Never,
    AfterTrace,
}

/// All that code outside this crate may ask about the memory manager.
#[derive(Clone, Copy)]
pub struct Capabilities {
    /// Every count is the number of holders.
    pub counts_exactly: bool,
    /// A value is destroyed as soon as its count is zero.
    pub frees_at_zero: bool,
    /// Memory and object IDs are used again at some point.
    pub reuses_memory: bool,
    /// The dead are found by a trace, which needs to know roots and finalisers.
    pub traces: bool,
    /// A trace may leave the old alone.
    pub has_generations: bool,
}

impl Capabilities {
    pub(crate) const fn of(barrier: Barrier, reclaim: Reclaim) -> Self {
        Self {
            counts_exactly: matches!(barrier, Barrier::CountEverything),
            frees_at_zero: matches!(reclaim, Reclaim::AtZero),
            reuses_memory: !matches!(reclaim, Reclaim::Never),
            traces: matches!(reclaim, Reclaim::AfterTrace),
            has_generations: matches!(barrier, Barrier::RememberPages),
        }
    }
}

impl Plan {
    pub fn named(name: &str) -> Option<&'static Plan> {
        PLANS.into_iter().find(|plan| plan.name() == name)
    }

    pub fn capabilities(&self) -> Capabilities {
        Capabilities::of(self.barrier(), self.reclaims())
    }

    /// A mode that neither counts nor traces exists to do without the counts of arrays.
    pub fn allows(&self, policy: CopyPolicy) -> bool {
        policy != CopyPolicy::Counted || self.capabilities().counts_exactly || self.capabilities().traces
    }
}

/// When an array is copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CopyPolicy {
    /// On a write, if its count is above one.
    Counted,
    /// On a write, if it has ever had a second holder.
    SharedBit,
    /// On every write.
    Blind,
    /// On every assignment or by-value pass.
    OnAssign,
}

impl CopyPolicy {
    pub const ALL: [Self; 4] = [Self::Counted, Self::SharedBit, Self::Blind, Self::OnAssign];

    pub fn name(self) -> &'static str {
        match self {
            Self::Counted => "counted",
            Self::SharedBit => "shared-bit",
            Self::Blind => "blind",
            Self::OnAssign => "on-assign",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|policy| policy.name() == name)
    }
}
