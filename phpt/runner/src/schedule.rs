//! Decides which case runs when: slow ones first, and never two together that conflict.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::fs;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use howdah_phpt::{Case, Section, conflict_keys, text};

use crate::CaseFile;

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
        fs::write(path, serde_json::to_vec(&self.0)?)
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

struct Job<'a> {
    file: &'a CaseFile,
    conflicts: Box<[String]>,
    estimate: u64,
}

/// The order in which to run some cases.
pub struct Schedule<'a> {
    workers: usize,
    together: VecDeque<Job<'a>>,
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
        let (alone, mut together): (Vec<_>, Vec<_>) =
            cases.into_iter().map(&mut to_job).partition(|job| job.conflicts.iter().any(|key| key == "all"));
        match order {
            // Cases that must take turns also start early, while there is other work to fill the gaps.
            Order::SlowFirst(_) => together.sort_by_key(|job| (Reverse(job.estimate), job.conflicts.is_empty())),
            Order::Shuffled => fastrand::shuffle(&mut together),
        }
        Self { workers: workers.get(), together: together.into(), alone }
    }

    /// Calls `work` for each case, from several threads, until one call breaks.
    pub fn run(self, work: impl Fn(&'a CaseFile) -> ControlFlow<()> + Sync) {
        let workers = self.workers.min(self.together.len());
        let queue =
            Queue { state: Mutex::new(State { ready: self.together, ..State::default() }), changed: Condvar::new() };
        std::thread::scope(|scope| {
            for _ in 0..workers {
                scope.spawn(|| {
                    while let Some(mut turn) = queue.take() {
                        turn.may_go_on = work(turn.job.file).is_continue();
                    }
                });
            }
        });
        if !queue.state.into_inner().is_ok_and(|state| state.stopped) {
            let _ = self.alone.iter().try_for_each(|job| work(job.file));
        }
    }
}

struct Queue<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
}

#[derive(Default)]
struct State<'a> {
    ready: VecDeque<Job<'a>>,
    held: HashSet<String>,
    /// For each key, the jobs that found it held. Each release wakes one, so a long line costs nothing per job.
    waiting: HashMap<String, VecDeque<Job<'a>>>,
    stopped: bool,
}

impl<'a> Queue<'a> {
    fn take(&self) -> Option<Turn<'_, 'a>> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        while !state.stopped {
            match state.ready.pop_front() {
                Some(job) => match job.conflicts.iter().find(|key| state.held.contains(*key)).cloned() {
                    Some(key) => {
                        // If a release woke this job, the next in that line takes its chance.
                        state.wake(&job.conflicts);
                        state.waiting.entry(key).or_default().push_back(job);
                    }
                    None => {
                        state.held.extend(job.conflicts.iter().cloned());
                        return Some(Turn { queue: self, job, may_go_on: false });
                    }
                },
                None if state.held.is_empty() => break,
                None => state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            }
        }
        None
    }
}

impl State<'_> {
    /// Readies the first job that waits for each of these keys, if the key is free.
    fn wake(&mut self, keys: &[String]) {
        for key in keys.iter().filter(|key| !self.held.contains(*key)) {
            if let Some(job) = self.waiting.get_mut(key).and_then(VecDeque::pop_front) {
                self.ready.push_front(job);
            }
        }
    }
}

/// A job that is running. Dropping it frees its keys, even if the work panicked.
struct Turn<'queue, 'a> {
    queue: &'queue Queue<'a>,
    job: Job<'a>,
    may_go_on: bool,
}

impl Drop for Turn<'_, '_> {
    fn drop(&mut self) {
        let mut state = self.queue.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.stopped |= !self.may_go_on;
        for key in &self.job.conflicts {
            state.held.remove(key);
        }
        state.wake(&self.job.conflicts);
        if state.stopped || !self.job.conflicts.is_empty() {
            self.queue.changed.notify_all();
        }
    }
}
