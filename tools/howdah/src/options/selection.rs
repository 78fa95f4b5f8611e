//! Which of the cases that were found to run, and how many at a time.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};
use howdah_runner::{CaseFile, Part, Shard};

#[derive(clap::Args)]
#[command(next_help_heading = "Selection")]
pub struct SelectionOptions {
    /// Run only the cases whose path contains TEXT (may be repeated)
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Leave out the cases whose path contains TEXT (may be repeated)
    #[arg(long, value_name = "TEXT")]
    exclude: Vec<String>,
    /// Run the Kth of N equal parts of the cases
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Let a run succeed in which no case ran, or every case was skipped
    #[arg(long)]
    allow_empty: bool,
    /// Run this many cases at a time [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl SelectionOptions {
    /// Gives the cases to run and, for a shard, which part of the selection they are.
    pub fn narrow(&self, mut cases: Vec<CaseFile>) -> Result<(Vec<CaseFile>, Option<Part>)> {
        let found = cases.len();
        let has_any = |case: &CaseFile, texts: &[String]| texts.iter().any(|text| case.name.contains(text));
        cases.retain(|case| (self.filter.is_empty() || has_any(case, &self.filter)) && !has_any(case, &self.exclude));
        ensure!(
            !cases.is_empty() || found == 0 || self.allow_empty,
            "--filter and --exclude leave none of the {found} cases"
        );
        let Some(shard) = self.shard else { return Ok((cases, None)) };
        let (cases, part) = shard.select(cases);
        Ok((cases, Some(part)))
    }

    /// Whether a run with so many results may succeed. If it may not, this says why.
    pub fn accepts(&self, results: usize, skipped: usize, is_shard: bool) -> bool {
        self.allow_empty || (is_shard && results == 0) || has_checked_something(results, skipped)
    }

    pub fn workers(&self) -> NonZeroUsize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN)
    }
}

/// Whether a run with so many results has run any case. If it has not, this says so.
pub fn has_checked_something(results: usize, skipped: usize) -> bool {
    if results == skipped {
        let what = if results == 0 { "no case ran" } else { "every case was skipped" };
        eprintln!("howdah: {what}, so nothing was checked; --allow-empty lets such a run succeed");
    }
    results > skipped
}
