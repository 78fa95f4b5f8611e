//! The engine's memory managers and copy policies, as its INI settings name them.

pub use howdah_heap::CopyPolicy;
use howdah_heap::{PLANS, Plan};
use howdah_runner::{Settings, Variant};

/// One of the engine's [`PLANS`], by its place among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mode(usize);

impl Mode {
    pub const RC: Self = Self(0);
    pub const ALL: [Self; PLANS.len()] = {
        let (mut all, mut place) = ([Self::RC; _], 0);
        while place < all.len() {
            all[place] = Self(place);
            place += 1;
        }
        all
    };

    fn plan(self) -> &'static Plan {
        PLANS[self.0]
    }

    pub fn name(self) -> &'static str {
        self.plan().name()
    }

    /// The variant of a run that selects this mode.
    pub fn variant(self) -> Variant {
        let mut settings = Settings::default();
        settings.set("howdah.gc", self.name());
        Variant { name: self.name().into(), settings, ..Variant::default() }
    }

    /// Whether its collector runs when enough has been allocated, and so at times that no program controls.
    pub fn traces(self) -> bool {
        self.plan().capabilities().traces
    }
}

/// A mode, and the copy policy that takes the place of its own, if one does.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub mode: Mode,
    pub chosen_policy: Option<CopyPolicy>,
}

impl Setup {
    /// What PHP does.
    pub(crate) const REFERENCE: Self = Self { mode: Mode::RC, chosen_policy: None };

    /// Each of the modes with each of the policies that it can have, or with its own if none is given.
    pub fn all(modes: &[Mode], policies: &[CopyPolicy]) -> Vec<Self> {
        let choices = if policies.is_empty() { vec![None] } else { policies.iter().copied().map(Some).collect() };
        let setups =
            modes.iter().flat_map(|&mode| choices.iter().map(move |&chosen_policy| Self { mode, chosen_policy }));
        setups.filter(|setup| setup.mode.plan().allows(setup.policy())).collect()
    }

    /// Its name in reports, as [`crate::Finding::column`] gives it.
    pub fn column(self) -> String {
        column(self.mode.name(), self.chosen_policy.map(CopyPolicy::name))
    }

    pub(crate) fn policy(self) -> CopyPolicy {
        self.chosen_policy.unwrap_or(self.mode.plan().default_copy_policy())
    }

    pub(crate) fn is_reference(self) -> bool {
        (self.mode, self.policy()) == (Mode::RC, CopyPolicy::Counted)
    }

    /// The policy is always spelt out, so that one from the case or the command line cannot spoil an experiment.
    pub(crate) fn variant(self) -> Variant {
        let mut variant = self.mode.variant();
        variant.settings.set("howdah.cow", self.policy().name());
        variant
    }
}

/// What reports call a mode, with the copy policy if one was chosen: `immix` or `immix/counted`.
pub fn column(mode: &str, policy: Option<&str>) -> String {
    policy.map_or_else(|| mode.to_owned(), |policy| format!("{mode}/{policy}"))
}
