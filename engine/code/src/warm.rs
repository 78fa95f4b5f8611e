//! Including a cached file without reading it. Only servers do that, as far as the `opcache.*` settings allow.
//!
//! A file is *trusted* once it has been read and compiled, and for as long as its [`Stamp`] stays the same. A file that is
//! not trusted is read again, and compiled again if its text differs.

use std::cell::{Cell, OnceCell, RefCell};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::rc::Rc;
use std::time::{Duration, SystemTime};

use foldhash::HashMap;
use howdah_runtime::bytecode::Compiled;
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::ini::Stage;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::EG;
use howdah_runtime::{Global, basedir, encodings, ini, source, system};

use crate::cache;

/// What a server adds to its libraries to have a warm cache.
pub static LIBRARY: Library = Library {
    extension: "Core",
    functions: &[functions![opcache_reset, opcache_invalidate, opcache_is_script_cached]],
    settings: &[
        Setting::new("opcache.enable", "1").on_change(forget_policy),
        Setting::new("opcache.validate_timestamps", "1").on_change(forget_policy),
        Setting::new("opcache.revalidate_freq", "2").on_change(forget_policy),
        Setting::new("opcache.file_update_protection", "2"),
    ],
    request_start: Some(start_request),
    ..Library::EMPTY
};

/// Files can be reached by endless names, such as `a/../a/../b.php`.
const MOST_NAMES: usize = 100_000;

/// What changes when a file is written or replaced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    identity: (u64, u64),
    size: u64,
    modified: SystemTime,
    changed: (i64, i64),
}

impl Stamp {
    fn of(path: &[u8]) -> Option<Self> {
        let file = fs::metadata(OsStr::from_bytes(path)).ok().filter(fs::Metadata::is_file)?;
        let (identity, changed) = ((file.dev(), file.ino()), (file.ctime(), file.ctime_nsec()));
        Some(Self { identity, size: file.len(), modified: file.modified().ok()?, changed })
    }
}

struct Trusted {
    path: Rc<[u8]>,
    stamp: Stamp,
    /// When the stamp was last found to be the same.
    checked: Cell<Duration>,
    /// `short_open_tag` and `zend.assertions`, which the bytecode depends on.
    settings: (bool, i64),
}

/// By the absolute names that scripts have included them by.
type TrustedFiles = HashMap<Vec<u8>, Trusted>;

static TRUSTED: Global<RefCell<Option<TrustedFiles>>> = Global::new(RefCell::new(None));
/// A file that the workers of a server share. It says when one of them last asked for every file to be checked.
static INVALIDATION: Global<OnceCell<File>> = Global::new(OnceCell::new());

#[derive(Clone, Copy)]
struct Policy {
    is_enabled: bool,
    /// A file that has last been checked before this time is checked again.
    check_before: Duration,
    short_open_tag: bool,
}

/// When the request began, if this process has a warm cache.
static STARTED: RequestLocal<Cell<Option<Duration>>> = RequestLocal::new();
static POLICY: RequestLocal<Cell<Option<Policy>>> = RequestLocal::new();

fn start_request() {
    STARTED.set(Some(system::monotonic_time()));
}

fn forget_policy(_: Option<&Str>, _: Stage) -> bool {
    POLICY.set(None);
    true
}

fn policy() -> Option<Policy> {
    let started = STARTED.get()?;
    let policy = POLICY.get().unwrap_or_else(|| {
        let interval = Duration::from_secs(ini::int("opcache.revalidate_freq").max(0) as u64);
        let check_before = match ini::flag("opcache.validate_timestamps") {
            true if interval.is_zero() => Duration::MAX,
            true => started.saturating_sub(interval),
            false => Duration::ZERO,
        };
        Policy {
            is_enabled: ini::flag("opcache.enable") && !encodings::is_enabled(),
            check_before: check_before.max(last_invalidation()),
            short_open_tag: ini::flag("short_open_tag"),
        }
    });
    POLICY.set(Some(policy));
    policy.is_enabled.then_some(policy)
}

/// Makes `opcache_reset` and `opcache_invalidate` reach every process that is forked from now on. `file` is an empty one.
pub fn share_invalidations(file: File) {
    INVALIDATION.get_or_init(|| file);
}

fn last_invalidation() -> Duration {
    let mut nanoseconds = [0; 8];
    _ = INVALIDATION.get().map(|file| file.read_at(&mut nanoseconds, 0));
    Duration::from_nanos(u64::from_ne_bytes(nanoseconds))
}

/// Has every worker check each file before it next uses it.
fn invalidate() -> io::Result<()> {
    POLICY.set(None);
    let now = system::monotonic_time().as_nanos() as u64;
    INVALIDATION.get().ok_or(io::ErrorKind::NotFound)?.write_all_at(&now.to_ne_bytes(), 0)
}

/// A file that need not be read.
pub struct Recalled {
    pub path: Rc<[u8]>,
    pub compiled: Rc<Compiled>,
    pub text_length: usize,
}

/// What the cache knows of a name that is about to be included.
pub enum Lookup {
    Hit(Recalled),
    /// It is to be read and compiled. [`Candidate::trust`] may follow.
    Miss(Option<Candidate>),
}

/// A file as it was before it was read, so that a change during the reading does not go unnoticed.
pub struct Candidate {
    name: Str,
    stamp: Stamp,
    checked: Duration,
}

pub fn look_up(name: &Str) -> Lookup {
    let Some(policy) = policy() else { return Lookup::Miss(None) };
    let loader = source::loader();
    let name = if name.starts_with(b"/") { Some(name.clone()) } else { (loader.resolve)(name) };
    let is_usable = |name: &Str| name.starts_with(b"/") && (loader.is_plain)(name) && basedir::is_allowed_quietly(name);
    let Some(name) = name.filter(is_usable) else { return Lookup::Miss(None) };
    if let Some(recalled) = recall(&name, policy).filter(|file| basedir::is_allowed_quietly(&file.path)) {
        return Lookup::Hit(recalled);
    }
    if let Some(trusted) = TRUSTED.borrow_mut().as_mut() {
        trusted.remove(name.bytes());
    }
    let checked = system::monotonic_time();
    // A file that has only just changed may be half written, or change again within the same tick of the clock.
    let protection = Duration::from_secs(ini::int("opcache.file_update_protection").max(0) as u64);
    let is_settled = |stamp: &Stamp| stamp.modified.elapsed().unwrap_or_default() >= protection;
    Lookup::Miss(Stamp::of(&name).filter(is_settled).map(|stamp| Candidate { name, stamp, checked }))
}

fn recall(name: &[u8], policy: Policy) -> Option<Recalled> {
    let all = TRUSTED.borrow();
    let file = all.as_ref()?.get(name).filter(|file| file.settings == (policy.short_open_tag, EG.assertions.get()))?;
    if file.checked.get() < policy.check_before {
        let now = system::monotonic_time();
        // A link on the way may have been turned to another folder.
        let is_same = |path: &[u8]| Stamp::of(path) == Some(file.stamp);
        if !is_same(name) || (*file.path != *name && !is_same(&file.path)) {
            return None;
        }
        file.checked.set(now);
    }
    let (compiled, text_length) = cache::get_stamped(&file.path, file.stamp, file.settings)?;
    Some(Recalled { path: Rc::clone(&file.path), compiled, text_length })
}

impl Candidate {
    /// Comes just after the file has been compiled under this resolved path, and before any PHP code has run.
    pub fn trust(self, path: &[u8]) {
        let settings = (ini::flag("short_open_tag"), EG.assertions.get());
        if Stamp::of(path) != Some(self.stamp) || !cache::stamp(path, self.stamp, settings) {
            return;
        }
        unscanned(|| {
            let mut all = TRUSTED.borrow_mut();
            let all = all.get_or_insert_default();
            if all.len() >= MOST_NAMES {
                all.clear();
            }
            let file = Trusted { path: path.into(), stamp: self.stamp, checked: self.checked.into(), settings };
            all.insert(self.name.to_vec(), file);
        });
    }
}

#[php_function]
fn opcache_reset() -> bool {
    policy().is_some() && invalidate().is_ok()
}

/// Every file gets checked, which costs little. So `force` has nothing to add: what has not changed compiles the same.
#[php_function]
fn opcache_invalidate(filename: &Str, #[php(default = false)] _force: bool) -> bool {
    opcache_reset() && (source::loader().resolve)(filename).is_some()
}

#[php_function]
fn opcache_is_script_cached(filename: &Str) -> bool {
    matches!(look_up(filename), Lookup::Hit(_))
}
