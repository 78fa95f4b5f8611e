//! The settings with which `rc` stands in for a mode.

use std::time::Duration;

use howdah_runner::Variant;

use crate::{Cause, CopyPolicy, Mode, Setup};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Relaxation {
    /// What `howdah.relax` is set to.
    behaviours: String,
    policy: CopyPolicy,
}

impl Relaxation {
    /// `until_collection` says that `gc_collect_cycles` does what has been put off, as it does in a tracing mode.
    pub fn new(given_up: &[Cause], setup: Setup, until_collection: bool) -> Self {
        let mut names: Vec<_> =
            Cause::RELAXABLE.into_iter().filter(|it| given_up.contains(it)).map(Cause::name).collect();
        if until_collection && !names.is_empty() {
            names.push(Cause::UNTIL_COLLECTION);
        }
        let policy = if given_up.contains(&Cause::CopyCost) { setup.policy() } else { CopyPolicy::Counted };
        Self { behaviours: names.join(","), policy }
    }

    pub fn variant(&self, timeout: Duration) -> Variant {
        let mut variant =
            Variant { timeout: Some(timeout), ..Setup { mode: Mode::RC, chosen_policy: Some(self.policy) }.variant() };
        if !self.behaviours.is_empty() {
            variant.settings.set("howdah.relax", &self.behaviours);
        }
        variant
    }

    pub fn options(&self) -> String {
        let relax = (!self.behaviours.is_empty()).then(|| format!("--relax {}", self.behaviours));
        let cow = (self.policy != CopyPolicy::Counted).then(|| format!("--cow {}", self.policy.name()));
        relax.into_iter().chain(cow).collect::<Vec<_>>().join(" ")
    }
}
