//! The memory managers. Each is one short file; to add one, write its [`Plan`] and list it in [`PLANS`].

mod immix;
mod mark_region;
mod no_collect;
mod no_refcount;
mod rc;

/// Every mode, the default first.
pub const PLANS: [&Plan; 5] = [&rc::PLAN, &no_collect::PLAN, &no_refcount::PLAN, &mark_region::PLAN, &immix::PLAN];

/// What distinguishes one memory manager from another.
pub struct Plan {
    pub name: &'static str,
    /// Whether every value is counted. If not, only `&` references are, and values go in the managed space.
    pub counts_exactly: bool,
    pub reclaim: Reclaim,
    pub default_copy_policy: CopyPolicy,
}

/// When memory returns.
#[derive(Clone, Copy)]
pub enum Reclaim {
    AtZero,
    Never,
    AfterTrace {
        /// Given the lines of a block that hold live cells, gives those that must not be allocated in.
        occupied_lines: fn(live: u64) -> u64,
        /// Whether a block with these live lines is worth emptying. Absent if the mode never moves a cell.
        is_sparse: Option<fn(live: u64) -> bool>,
    },
}

impl Plan {
    pub fn named(name: &str) -> Option<&'static Plan> {
        PLANS.into_iter().find(|plan| plan.name == name)
    }

    /// A mode that neither counts nor traces exists to do without the counts of arrays.
    pub fn allows(&self, policy: CopyPolicy) -> bool {
        policy != CopyPolicy::Counted || self.counts_exactly || self.traces()
    }

    #[inline]
    pub fn traces(&self) -> bool {
        matches!(self.reclaim, Reclaim::AfterTrace { .. })
    }

    #[inline]
    pub fn frees_at_zero(&self) -> bool {
        matches!(self.reclaim, Reclaim::AtZero)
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
