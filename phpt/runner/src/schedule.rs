//! Decides which case runs when: slow ones first, and never two together that conflict.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use howdah_phpt::{Case, Section, conflict_keys, text};

use crate::CaseFile;
use crate::queue::{Job, Queue};

/// Below this a case's time says more about the machine's load than about the case.
const SLOW: Duration = Duration::from_millis(100);

/// How long the slow cases took when they last ran, in milliseconds.
#[derive(Debug, Default)]
pub struct Timings(BTreeMap<String, u64>);

impl Timings {
    /// Timings are only a hint, so a missing or damaged file counts as an empty one.
    pub fn load(path: &Path) -> Self {
        Self(fs::read(path).ok().and_then(|json| serde_json::from_slice(&json).ok()).unwrap_or_default())
    }

    pub fn save(&self, path: &Path) -> std::io::Result<()> {
        howdah_store::replace(path, serde_json::to_vec(&self.0)?)
    }

    pub fn record(&mut self, file: &CaseFile, elapsed: Duration) {
        let key = file.path.to_string_lossy();
        if elapsed >= SLOW {
            self.0.insert(key.into_owned(), elapsed.as_millis() as u64);
        } else {
            self.0.remove(&*key);
        }
    }

    /// A case that has never run is taken to be slow if it waits.
    fn estimate(&self, file: &CaseFile, case: Option<&Case>) -> u64 {
        let waits =
            || case.is_some_and(|case| [b"sleep(", b"_SLOW_"].iter().any(|sign| text::contains(case.source(), *sign)));
        self.0.get(&*file.path.to_string_lossy()).copied().unwrap_or_else(|| if waits() { 1_000 } else { 0 })
    }
}

#[derive(Clone, Copy)]
pub enum Order<'a> {
    /// No core is left idle at the end while one slow case finishes.
    SlowFirst(&'a Timings),
    Shuffled,
}

/// The order in which to run some cases.
pub struct Schedule<'a> {
    workers: usize,
    together: Queue<'a>,
    /// The cases that conflict with `all`.
    alone: Vec<Job<'a>>,
}

impl<'a> Schedule<'a> {
    pub fn new(cases: impl IntoIterator<Item = &'a CaseFile>, workers: NonZeroUsize, order: Order) -> Self {
        let mut folder_conflicts: HashMap<PathBuf, Vec<String>> = HashMap::new();
        let mut to_job = |file: &'a CaseFile| {
            // One worker has no conflicts and no idle neighbour, so it takes the cases as they come.
            if workers.get() == 1 {
                return Job { file, conflicts: Box::default(), estimate: 0 };
            }
            let case = Case::load(&file.path).ok();
            let conflicts = case.as_ref().and_then(|case| case.section(Section::Conflicts)).map(conflict_keys);
            let conflicts = conflicts.unwrap_or_else(|| {
                let read = || conflict_keys(&fs::read(file.folder().join("CONFLICTS")).unwrap_or_default());
                folder_conflicts.entry(file.folder().to_owned()).or_insert_with(read).clone()
            });
            let estimate =
                if let Order::SlowFirst(timings) = order { timings.estimate(file, case.as_ref()) } else { 0 };
            Job { file, conflicts: conflicts.into(), estimate }
        };
        let (mut alone, together): (Vec<_>, Vec<_>) =
            cases.into_iter().map(&mut to_job).partition(|job| job.conflicts.iter().any(|key| key == "all"));
        let (mut urgent, mut rest): (Vec<_>, Vec<_>) = together.into_iter().partition(|job| job.estimate > 0);
        urgent.sort_by_key(|job| Reverse(job.estimate));
        if matches!(order, Order::Shuffled) {
            fastrand::shuffle(&mut rest);
            fastrand::shuffle(&mut alone);
        }
        let workers = workers.get().min(urgent.len() + rest.len());
        Self { workers, together: Queue::new(urgent, rest, workers), alone }
    }

    /// Calls `work` for each case, from several threads, until one call breaks.
    pub fn run(self, work: impl Fn(&'a CaseFile) -> ControlFlow<()> + Sync) {
        let (queue, work) = (&self.together, &work);
        std::thread::scope(|scope| {
            for worker in 0..self.workers {
                scope.spawn(move || {
                    while let Some(mut turn) = queue.take(worker) {
                        turn.may_go_on = work(turn.job.file).is_continue();
                    }
                });
            }
        });
        if !queue.is_stopped() {
            let _ = self.alone.iter().try_for_each(|job| work(job.file));
        }
    }
}
