//! The latest bytecode of each file, by its path.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::HashMap;
use howdah_runtime::Global;
use howdah_runtime::bytecode::{Compiled, Options};

use crate::warm::Stamp;

/// Once the cached files have more text than this, those that a request has not used go with it.
const CAPACITY: usize = 64 << 20;
/// What a file counts for beside its text.
const OVERHEAD: usize = 4 << 10;

struct Entry {
    /// Of the text and the settings. A time of change would miss a file that is written twice in a second.
    digest: u64,
    size: usize,
    compiled: Rc<Compiled>,
    is_used: Cell<bool>,
    /// The state of the file and the settings that this was compiled from, if a server has asked.
    origin: Option<(Stamp, (bool, i64))>,
}

#[derive(Default)]
struct Cache {
    files: HashMap<Vec<u8>, Entry>,
    hasher: foldhash::quality::RandomState,
}

static CACHE: Global<RefCell<Option<Cache>>> = Global::new(RefCell::new(None));

fn with_cache<T>(work: impl FnOnce(&mut Cache) -> T) -> T {
    work(CACHE.borrow_mut().get_or_insert_default())
}

pub(crate) fn get_or_compile(text: &[u8], options: &Options, compile: impl FnOnce() -> Rc<Compiled>) -> Rc<Compiled> {
    let size = text.len() + OVERHEAD;
    let digest = with_cache(|cache| cache.hasher.hash_one((text, options.short_open_tag, options.assertions)));
    let cached = with_cache(|cache| {
        let entry = cache.files.get(&*options.filename).filter(|entry| (entry.digest, entry.size) == (digest, size))?;
        entry.is_used.set(true);
        Some(Rc::clone(&entry.compiled))
    });
    cached.unwrap_or_else(|| {
        let compiled = compile();
        let entry = Entry { digest, size, compiled: Rc::clone(&compiled), is_used: Cell::new(true), origin: None };
        with_cache(|cache| cache.files.insert(options.filename.to_vec(), entry));
        compiled
    })
}

/// Notes what the entry of a path was compiled from. Says whether there is one.
pub(crate) fn stamp(path: &[u8], stamp: Stamp, settings: (bool, i64)) -> bool {
    with_cache(|cache| cache.files.get_mut(path).map(|entry| entry.origin = Some((stamp, settings))).is_some())
}

/// The bytecode of a path and the length of its text, if it was compiled from the file in this state.
pub(crate) fn get_stamped(path: &[u8], stamp: Stamp, settings: (bool, i64)) -> Option<(Rc<Compiled>, usize)> {
    with_cache(|cache| {
        let entry = cache.files.get(path).filter(|entry| entry.origin == Some((stamp, settings)))?;
        entry.is_used.set(true);
        Some((Rc::clone(&entry.compiled), entry.size - OVERHEAD))
    })
}

/// Makes room for the next request.
pub fn end_request() {
    with_cache(|Cache { files, .. }| {
        let is_full = files.values().map(|entry| entry.size).sum::<usize>() > CAPACITY;
        files.retain(|_, entry| entry.is_used.take() || !is_full);
    });
}
