//! Filters: the chains that a stream has, and the registry of their names.

use std::any::Any;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use howdah_runtime::Global;
use howdah_runtime::prelude::*;

use crate::Stream;

/// A bucket brigade.
pub type Buckets = VecDeque<Vec<u8>>;

/// Whether a filter should give up what it holds back, with the numbers of `PSFS_FLAG_`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flush {
    No,
    Pending,
    Closing,
}

/// With the numbers of `PSFS_`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Fatal,
    FeedMe,
    PassOn,
}

impl Verdict {
    pub fn numbered(number: i64) -> Self {
        match number {
            1 => Self::FeedMe,
            2 => Self::PassOn,
            _ => Self::Fatal,
        }
    }
}

pub trait Filter: Any {
    /// Replaces the buckets with its output, and adds to `consumed` how much it took.
    fn run(&self, stream: &Stream, buckets: &mut Buckets, consumed: Option<&mut usize>, flush: Flush) -> Verdict;

    /// Runs when the filter leaves its stream.
    fn close(&self) {}
}

/// A filter that turns bytes into bytes, and may hold some back.
pub trait Transform: 'static {
    /// `None` is an error that has been reported.
    fn transform(&mut self, input: &[u8], flush: Flush) -> Option<Vec<u8>>;
}

impl<T: Transform> Filter for RefCell<T> {
    fn run(&self, _: &Stream, buckets: &mut Buckets, consumed: Option<&mut usize>, flush: Flush) -> Verdict {
        let input = std::mem::take(buckets).make_contiguous().concat();
        consumed.into_iter().for_each(|consumed| *consumed += input.len());
        let Some(output) = self.try_borrow_mut().ok().and_then(|mut this| this.transform(&input, flush)) else {
            return Verdict::Fatal;
        };
        buckets.extend((!output.is_empty()).then_some(output));
        // Those further on must hear of a flush even if there is nothing for them.
        if buckets.is_empty() && flush == Flush::No { Verdict::FeedMe } else { Verdict::PassOn }
    }
}

#[derive(Default)]
pub struct Chain(RefCell<Vec<Rc<dyn Filter>>>);

impl Chain {
    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    pub fn filters(&self) -> Vec<Rc<dyn Filter>> {
        self.0.borrow().clone()
    }

    pub fn contains(&self, filter: &Rc<dyn Filter>) -> bool {
        self.position(filter).is_some()
    }

    fn position(&self, filter: &Rc<dyn Filter>) -> Option<usize> {
        self.0.borrow().iter().position(|known| Rc::ptr_eq(known, filter))
    }

    /// `consumed` is told how much the first filter took.
    pub(crate) fn run(
        &self,
        stream: &Stream,
        buckets: &mut Buckets,
        mut consumed: Option<&mut usize>,
        flush: Flush,
    ) -> Verdict {
        let filters = self.0.borrow().clone();
        let mut verdicts = filters.iter().map(|filter| filter.run(stream, buckets, consumed.take(), flush));
        verdicts.find(|&verdict| verdict != Verdict::PassOn).unwrap_or(Verdict::PassOn)
    }

    pub fn prepend(&self, filter: Rc<dyn Filter>) {
        self.0.borrow_mut().insert(0, filter);
    }

    /// A new read filter is first given what has been read ahead. If it fails on that, it is not added.
    pub fn append(&self, stream: &Stream, filter: Rc<dyn Filter>) -> bool {
        if std::ptr::eq(self, &stream.read_filters) && stream.buffered() > 0 {
            let mut buckets = Buckets::from([stream.peek(<[u8]>::to_vec)]);
            let verdict = filter.run(stream, &mut buckets, Some(&mut 0), Flush::No);
            if verdict == Verdict::Fatal {
                warning!("Filter failed to process pre-buffered data");
                filter.close();
                return false;
            }
            stream.discard_buffer();
            buckets.iter().filter(|_| verdict == Verdict::PassOn).for_each(|bucket| stream.append_to_buffer(bucket));
        }
        self.0.borrow_mut().push(filter);
        true
    }

    /// Sends on what a filter holds back and removes it, unless that fails.
    pub fn remove(&self, stream: &Stream, filter: &Rc<dyn Filter>) -> bool {
        let is_flushed = self.flush(stream, filter, Flush::Closing);
        if is_flushed {
            self.detach(filter);
            filter.close();
        }
        is_flushed
    }

    /// Takes a filter out, with whatever it holds back, and does not close it.
    pub fn detach(&self, filter: &Rc<dyn Filter>) {
        self.0.borrow_mut().retain(|known| !Rc::ptr_eq(known, filter));
    }

    /// Sends what a filter holds back through those that follow it.
    pub fn flush(&self, stream: &Stream, filter: &Rc<dyn Filter>, flush: Flush) -> bool {
        let Some(position) = self.position(filter) else { return false };
        let rest = Self(self.0.borrow()[position + 1..].to_vec().into());
        let mut buckets = Buckets::new();
        let verdict = match filter.run(stream, &mut buckets, None, flush) {
            Verdict::PassOn => rest.run(stream, &mut buckets, None, Flush::No),
            other => other,
        };
        for bucket in buckets.iter().filter(|_| verdict == Verdict::PassOn) {
            if std::ptr::eq(self, &stream.read_filters) {
                stream.append_to_buffer(bucket)
            } else {
                _ = stream.write_unfiltered(bucket)
            }
        }
        verdict != Verdict::Fatal
    }

    pub(crate) fn clear(&self) {
        self.0.take().iter().for_each(|filter| filter.close());
    }
}

/// Makes the filter of a name, with the parameters that a script gave.
pub type Factory = Rc<dyn Fn(&Str, Option<&Value>) -> Option<Rc<dyn Filter>>>;
type Registry = RefCell<Vec<(Str, Factory)>>;

static LASTING: Global<Registry> = Global::new(RefCell::new(Vec::new()));
static OF_REQUEST: RequestLocal<Registry> = RequestLocal::new();

fn factory(pattern: &[u8]) -> Option<Factory> {
    let find = |registry: &Registry| {
        registry.borrow().iter().find(|(name, _)| **name == *pattern).map(|(_, factory)| factory.clone())
    };
    find(&LASTING).or_else(|| find(&OF_REQUEST))
}

/// Adds a name, which may end in `.*`, for good or for this request. Says whether it was free.
pub fn register(pattern: &[u8], lasts: bool, new: Factory) -> bool {
    let is_free = factory(pattern).is_none();
    if is_free {
        if lasts { &*LASTING } else { &*OF_REQUEST }.borrow_mut().push((Str::intern_for(lasts, pattern), new));
    }
    is_free
}

pub fn unregister(pattern: &[u8]) -> bool {
    LASTING.borrow_mut().extract_if(.., |(name, _)| **name == *pattern).count() > 0
}

pub fn names() -> Vec<Str> {
    LASTING.borrow().iter().chain(OF_REQUEST.borrow().iter()).map(|(name, _)| name.clone()).collect()
}

/// Makes a filter by its exact name, or else by the longest pattern that gives one. Warns if there is none.
pub fn create(name: &Str, parameters: Option<&Value>) -> Option<Rc<dyn Filter>> {
    let filter = match factory(name) {
        Some(exact) => exact(name, parameters),
        None => {
            memchr::memrchr_iter(b'.', name).find_map(|dot| factory(&[&name[..=dot], b"*"].concat())?(name, parameters))
        }
    };
    if filter.is_none() {
        let widest = memchr::memchr(b'.', name).map(|dot| [&name[..=dot], b"*"].concat());
        let is_known = factory(name).or_else(|| factory(&widest?)).is_some();
        warning!("Unable to {} filter \"{name}\"", if is_known { "create or locate" } else { "locate" });
    }
    filter
}
