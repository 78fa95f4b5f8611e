//! The engine's memory managers and copy policies, as its INI settings name them.

use howdah_runner::{Settings, Variant};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Rc,
    NoCollect,
    NoRefcount,
    MarkRegion,
    Immix,
}

impl Mode {
    pub const ALL: [Self; 5] = [Self::Rc, Self::NoCollect, Self::NoRefcount, Self::MarkRegion, Self::Immix];

    pub fn name(self) -> &'static str {
        ["rc", "no-collect", "no-refcount", "mark-region", "immix"][self as usize]
    }

    /// The policy that the engine takes in this mode unless it is told another.
    pub fn default_copy_policy(self) -> CopyPolicy {
        match self {
            Self::Rc => CopyPolicy::Counted,
            Self::NoCollect | Self::NoRefcount => CopyPolicy::Blind,
            Self::MarkRegion | Self::Immix => CopyPolicy::SharedBit,
        }
    }

    /// The variant of a run that selects this mode.
    pub fn variant(self) -> Variant {
        let mut settings = Settings::default();
        settings.set("howdah.gc", self.name());
        Variant { name: self.name().into(), settings }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CopyPolicy {
    Counted,
    SharedBit,
    Blind,
    OnAssign,
}

impl CopyPolicy {
    pub const ALL: [Self; 4] = [Self::Counted, Self::SharedBit, Self::Blind, Self::OnAssign];

    pub fn name(self) -> &'static str {
        ["counted", "shared-bit", "blind", "on-assign"][self as usize]
    }
}
