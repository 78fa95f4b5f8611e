//! What has changed from one run to another.

use std::collections::HashMap;
use std::fmt;

use howdah_snapshot::{Change, ChangeKind, Entry};
use howdah_triage::Finding;

use crate::Run;
use crate::run::identity;

pub struct Difference {
    pub changes: Vec<Change>,
    earlier_name: String,
    same: usize,
    only_earlier: usize,
}

impl Difference {
    pub fn between(earlier: &Run, later: &Run) -> Self {
        let mut unmatched: HashMap<_, _> = earlier.findings.iter().map(|it| (identity(it), it)).collect();
        // A run of `howdah test` knows no causes, and their absence is no change.
        let have_causes = [earlier, later].iter().all(|run| run.findings.iter().all(|it| it.verdict.is_some()));
        let entry = |it: &Finding| if have_causes { Entry::of_finding(it) } else { Entry::of_status(it.result.status) };
        let changes = Change::among(later.findings.iter().map(|finding| {
            let identity = identity(finding);
            let before = unmatched.remove(&identity).map(entry);
            (identity.0, identity.2, before, entry(finding))
        }));
        let same = later.findings.len() - changes.iter().map(|change| change.columns.len()).sum::<usize>();
        Self { changes, earlier_name: earlier.name.clone(), same, only_earlier: unmatched.len() }
    }

    /// Whether no case ran in the same mode in both runs, so that nothing was compared.
    pub fn compares_nothing(&self) -> bool {
        self.same == 0 && self.changes.iter().all(|change| change.kind() == ChangeKind::New)
    }

    pub fn breaks_something(&self) -> bool {
        self.changes.iter().any(|change| change.kind() == ChangeKind::Broke)
    }
}

/// Says what the changes leave out.
impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Results that are the same as in {}: {}.", self.earlier_name, self.same)?;
        if self.only_earlier > 0 {
            write!(formatter, " Results that only it has: {}.", self.only_earlier)?;
        }
        Ok(())
    }
}
