//! Makes one run of several, and says in which ways they do not belong together.

use std::collections::{BTreeMap, HashSet};

use howdah_runner::findings::Findings;
use howdah_runner::{Origin, Part};
use howdah_triage::{Finding, Mode};

use crate::Run;
use crate::run::identity;

/// The number of shards comes from a file, and may be anything.
const MOST_NAMED: usize = 1000;

impl Run {
    /// Sorts the results by case. Of two results for one case and mode, the one from the later run is kept.
    pub fn merge(runs: Vec<Self>) -> Self {
        let mut problems: Vec<_> = runs.iter().flat_map(|run| run.origin.problems.clone()).collect();
        problems.extend(runs.iter().filter_map(unfinished));
        problems.extend(runs.iter().filter_map(|run| stranger(runs.first()?, run)));
        let shard_problems = shard_problems(&runs);

        let mut origin = runs.first().map(|run| run.origin.clone()).unwrap_or_default();
        for variant in runs.iter().flat_map(|run| &run.origin.variants) {
            if !origin.variants.contains(variant) {
                origin.variants.push(variant.clone());
            }
        }
        let name = runs.iter().map(|run| &*run.name).collect::<Vec<_>>().join(", ");
        let interrupted = runs.iter().any(|run| run.interrupted);
        let mut in_extensions = Findings::default();
        for run in &runs {
            in_extensions.merge(run.in_extensions.clone());
        }
        let mut findings: Vec<Finding> = runs.into_iter().rev().flat_map(|run| run.findings).collect();
        findings.sort_by_cached_key(|finding| {
            let (case, via, column) = identity(finding);
            let mode = Mode::ALL.iter().position(|mode| mode.name() == finding.result.gc);
            (case.to_owned(), via.map(str::to_owned), mode, origin.variants.iter().position(|it| *it == column), column)
        });
        let with_repeats = findings.len();
        findings.dedup_by(|later, kept| identity(later) == identity(kept));
        if with_repeats > findings.len() && shard_problems.is_empty() {
            let repeats = with_repeats - findings.len();
            problems.push(format!("{repeats} results are repeated; --against compares a run with an earlier one"));
        }
        problems.extend(shard_problems);
        let mut seen = HashSet::new();
        problems.retain(|problem| seen.insert(problem.clone()));

        let mut merged =
            Self { name, origin: Origin { shard: None, problems, ..origin }, findings, interrupted, in_extensions };
        merged.origin.cases = merged.by_case().filter(|findings| findings[0].result.via.is_none()).count();
        // Runs of different cases in different modes leave gaps, which do not make the merged run an unfinished one.
        if merged.findings.len() < merged.origin.cases * merged.origin.variants.len() {
            merged.origin.variants.clear();
        }
        merged
    }

    /// Whether `later` is another run of some of the same cases, and so to be compared with this one.
    pub fn is_repeated_by(&self, later: &Self) -> bool {
        let own: HashSet<_> = self.findings.iter().map(identity).collect();
        self.origin.shard.is_none()
            && later.origin.shard.is_none()
            && later.findings.iter().any(|finding| own.contains(&identity(finding)))
    }

    fn title(&self) -> String {
        match &self.origin.shard {
            Some(Part { number, count, .. }) => format!("shard {number}/{count} ({})", self.name),
            None => self.name.clone(),
        }
    }
}

fn unfinished(run: &Run) -> Option<String> {
    let cases: HashSet<_> = run.findings.iter().map(|it| it.result.via.as_ref().unwrap_or(&it.result.case)).collect();
    let (found, planned) = (run.findings.len(), run.origin.cases * run.origin.variants.len());
    // The modes of a case take turns, so a run that is killed can have every case and still lack results.
    let is_short = cases.len() < run.origin.cases || found < planned;
    (is_short || run.interrupted)
        .then(|| format!("{} did not finish: it has {found} of {planned} results", run.title()))
}

/// How `run` differs from `first` in what all parts of a run have in common, if it does.
fn stranger(first: &Run, run: &Run) -> Option<String> {
    let (ours, theirs) = (&first.origin, &run.origin);
    let shards = ours.shard.as_ref().zip(theirs.shard.as_ref());
    let how = if ours.build.is_empty() || theirs.build.is_empty() {
        return None;
    } else if ours.build != theirs.build {
        "is from another build"
    } else if (&ours.options, &ours.arguments) != (&theirs.options, &theirs.arguments) {
        "was run with other settings"
    } else if shards.is_some_and(|(ours, theirs)| ours.count != theirs.count) {
        "is from another number of shards"
    } else if shards.is_some_and(|(ours, theirs)| ours.selection != theirs.selection) {
        "is from another selection of cases"
    } else {
        return None;
    };
    Some(format!("{} {how} than {}", run.title(), first.title()))
}

/// The names of the runs that hold each shard, by its number.
type Shards<'a> = BTreeMap<usize, Vec<&'a str>>;

/// Each set of modes has shards of its own, as when a CI matrix splits a run both ways.
fn shard_problems(runs: &[Run]) -> Vec<String> {
    let mut sets: BTreeMap<(&[String], usize), Shards> = BTreeMap::new();
    for (run, shard) in runs.iter().filter_map(|run| Some((run, run.origin.shard.as_ref()?))) {
        sets.entry((&run.origin.variants, shard.count)).or_default().entry(shard.number).or_default().push(&run.name);
    }
    let mut problems = Vec::new();
    for (&(variants, count), shards) in &sets {
        let of_modes = if sets.len() > 1 { format!(" of {}", variants.join(", ")) } else { String::new() };
        let missing = (1..=count).filter(|number| !shards.contains_key(number)).take(MOST_NAMED);
        problems.extend(missing.map(|number| format!("shard {number}/{count}{of_modes} is missing")));
        for (number, names) in shards.iter().filter(|(_, names)| names.len() > 1) {
            problems.push(format!("shard {number}/{count}{of_modes} is repeated, in {}", names.join(" and ")));
        }
    }
    problems
}
