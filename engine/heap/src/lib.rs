//! The request heap and the memory managers.
//!
//! One range of addresses ([`region`]) is cut into blocks ([`blocks`]), which three spaces share:
//!
//! - the *explicit* space ([`explicit`]) has size-class free lists. It is `emalloc`, and under counting it holds
//!   everything;
//! - the *managed* space ([`managed`]) is bump-allocated, and holds the engine's values in the modes without counts;
//! - the *native* space ([`native`]) backs Rust's allocator in the tracing modes, so that a collector sees it.
//!
//! A [`Collector`] says how a mode uses them. This crate knows nothing of PHP values: a collector reaches those through
//! [`trace::ObjectModel`].
//!
//! # Invariant
//!
//! The heap is process-wide state, and only one thread at a time may use this crate or anything built on it.

mod ages;
pub mod blocks;
pub mod census;
mod evacuate;
pub mod explicit;
mod global;
mod holes;
pub mod managed;
mod maps;
mod marked;
pub mod meter;
mod model;
pub mod native;
mod old_holders;
pub mod outside;
mod plan;
mod pool;
pub mod region;
mod remembered;
mod shortcut;
mod size_class;
mod strays;
pub mod trace;
mod trigger;
mod unadopted;
pub mod watch;
mod written;

use std::cell::Cell;

pub use global::{Global, HotGlobal, wait_for_the_engine};
pub use plan::{Barrier, Capabilities, Collector, CopyPolicy, PLANS, Plan, Reclaim};
pub use shortcut::Shortcut;
use watch::{Purpose, Watcher};

/// What a collector must find has this much room after it, so that a pointer to its end is no pointer to its neighbour.
pub const SPARE: usize = 1;

/// Settings that are fixed for the length of a request.
#[derive(Clone, Copy)]
pub struct Config {
    pub plan: &'static Plan,
    pub copy_policy: CopyPolicy,
    /// The debugger that takes over allocating and freeing.
    pub watcher: Option<&'static dyn Watcher>,
    /// Freed memory is not reused, whatever the plan says. Triage asks for that.
    pub hoards: bool,
    /// Verify the heap, and ask for a collection after this many bytes, if it is not zero.
    pub stress: usize,
    /// A collector with generations may ask the kernel which pages have been written.
    pub tracks_pages: bool,
}

impl Config {
    pub const DEFAULT: Self = Self {
        plan: PLANS[0],
        copy_policy: CopyPolicy::Counted,
        watcher: None,
        hoards: false,
        stress: 0,
        tracks_pages: true,
    };
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static CONFIG: HotGlobal<Cell<Config>> = unsafe { HotGlobal::new(Cell::new(Config::DEFAULT)) };

// SAFETY: only a request uses it, and those run on the engine's thread.
static CAPABILITIES: HotGlobal<Cell<Capabilities>> =
    unsafe { HotGlobal::new(Cell::new(Capabilities::of(Barrier::CountEverything, Reclaim::AtZero))) };

/// What the memory manager of this request can do.
#[inline(always)]
pub fn capabilities() -> Capabilities {
    CAPABILITIES.get()
}

#[inline]
pub fn config() -> Config {
    CONFIG.get()
}

/// Starts a request with an empty heap.
pub fn begin_request(config: Config) {
    blocks::reserve();
    CONFIG.set(config);
    CAPABILITIES.set(config.plan.capabilities());
    config.plan.begin_request();
    explicit::reset();
    managed::reset();
    outside::reset();
}

/// Drops the request's heap whole.
///
/// # Safety
/// Nothing that was allocated in the explicit or the managed space may be used afterwards.
pub unsafe fn end_request() {
    explicit::reset();
    managed::reset();
    remembered::reset();
    blocks::release_request_blocks();
}

/// The bytes that the program's allocations take, as `memory_get_usage` reports them.
pub fn usage() -> usize {
    explicit::usage() + managed::usage()
}

/// Allocates a cell that starts with a value's header, wherever the mode keeps those.
#[inline(always)]
pub fn allocate_cell(size: usize) -> *mut u8 {
    if managed::is_active() { managed::allocate_cell(size) } else { explicit::allocate_for(size, Purpose::Cell) }
}

/// Allocates storage that the cell `owner` alone points at, and that lives as long as it does.
#[inline(always)]
pub fn allocate_storage(owner: *const u8, size: usize) -> *mut u8 {
    if !managed::is_active() {
        explicit::allocate_for(size, Purpose::Storage)
    } else if managed::contains(owner) {
        managed::allocate_raw(size)
    } else {
        let storage = explicit::allocate_for(size + SPARE, Purpose::Storage);
        // A table that is a field of an extension's structure is the extension's to destroy.
        if explicit::starts_allocation(owner) && explicit::is_adopted(owner) {
            explicit::adopt(storage);
        }
        storage
    }
}

/// Gives back what [`allocate_cell`] or [`allocate_storage`] gave. In the managed space, it waits for a collection.
///
/// # Safety
/// `pointer` must be a live allocation of the request heap, and must not be used again.
#[inline(always)]
pub unsafe fn release(pointer: *mut u8) {
    // SAFETY: the caller's promise is the one that `free` asks for.
    unsafe { explicit::free(pointer) }
}

/// Ends the process because the system has no memory for something that the engine cannot start without.
#[cold]
pub fn refuse_to_start(what: &str) -> ! {
    eprintln!("howdah: out of memory: the system gives none for {what}; see `ulimit -v` and `ulimit -d`");
    std::process::exit(255)
}
