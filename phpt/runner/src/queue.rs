//! Hands cases to workers, and holds back those whose conflict keys are in use.
//!
//! Neighbouring cases often use the same file without declaring a conflict, and get away with it under
//! run-tests.php, which gives them to one worker in a batch. So each worker here has a *lane* of consecutive cases,
//! and one that runs out takes the far half of the longest lane.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::CaseFile;

pub(crate) struct Job<'a> {
    pub file: &'a CaseFile,
    pub conflicts: Box<[String]>,
    /// In milliseconds, or 0 for a quick case.
    pub estimate: u64,
}

pub(crate) struct Queue<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
}

#[derive(Default)]
struct State<'a> {
    /// What goes before every lane: slow cases, and those that have waited for a key.
    urgent: VecDeque<Job<'a>>,
    lanes: Vec<VecDeque<Job<'a>>>,
    held: HashSet<String>,
    /// For each key, the jobs that found it held. Each release wakes one, so a long line costs nothing per job.
    waiting: HashMap<String, VecDeque<Job<'a>>>,
    stopped: bool,
}

impl<'a> Queue<'a> {
    pub fn new(urgent: Vec<Job<'a>>, rest: Vec<Job<'a>>, workers: usize) -> Self {
        let share = rest.len().div_ceil(workers.max(1));
        let mut rest = rest.into_iter();
        let lanes = (0..workers).map(|_| rest.by_ref().take(share).collect()).collect();
        Self { state: Mutex::new(State { urgent: urgent.into(), lanes, ..State::default() }), changed: Condvar::new() }
    }

    /// The next job for a worker. It waits while all that are left conflict with running ones.
    pub fn take(&self, worker: usize) -> Option<Turn<'_, 'a>> {
        let mut state = self.lock();
        while !state.stopped {
            match state.next(worker) {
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

    pub fn is_stopped(&self) -> bool {
        self.lock().stopped
    }

    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a> State<'a> {
    fn next(&mut self, worker: usize) -> Option<Job<'a>> {
        if let Some(job) = self.urgent.pop_front() {
            return Some(job);
        }
        if self.lanes[worker].is_empty() {
            let longest = self.lanes.iter_mut().max_by_key(|lane| lane.len())?;
            self.lanes[worker] = longest.split_off(longest.len() / 2);
        }
        self.lanes[worker].pop_front()
    }

    /// Readies the first job that waits for each of these keys, if the key is free.
    fn wake(&mut self, keys: &[String]) {
        for key in keys.iter().filter(|key| !self.held.contains(*key)) {
            if let Some(job) = self.waiting.get_mut(key).and_then(VecDeque::pop_front) {
                self.urgent.push_front(job);
            }
        }
    }
}

/// A job that is running. Dropping it frees its keys, even if the work panicked.
pub(crate) struct Turn<'queue, 'a> {
    queue: &'queue Queue<'a>,
    pub job: Job<'a>,
    pub may_go_on: bool,
}

impl Drop for Turn<'_, '_> {
    fn drop(&mut self) {
        let mut state = self.queue.lock();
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
