//! How a debugger takes over allocating and freeing.
//!
//! While a [`Watcher`] is configured, the free lists and the bump pointer that the fast paths use stay empty. Every
//! allocation therefore falls into a slow path, which asks the watcher, and the fast paths need not know of it.

use crate::blocks::{self, Block, Kind};
pub use crate::explicit::{hide_padding, recycle, retire, take_watched as take_explicit};
pub use crate::managed::take_watched as take_managed;

/// What an allocation is for, as far as its maker says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Purpose {
    /// It starts with a value's header.
    Cell,
    /// It holds the elements of a table.
    Storage,
    /// A string is built in it, and it gets its header only then.
    Text,
    /// An extension asked for it.
    Hosted,
    /// Anything else of the engine's.
    Other,
}

/// Sees each allocation come and go, and decides when its memory is used again.
pub trait Watcher {
    /// Allocates with [`take_explicit`].
    fn allocate(&self, size: usize, purpose: Purpose) -> *mut u8;
    /// Allocates a cell or storage with [`take_managed`].
    fn allocate_managed(&self, size: usize, purpose: Purpose) -> *mut u8;
    /// Stands in for [`crate::explicit::free`]. The pointer may be any at all.
    fn free(&self, pointer: *mut u8);
    /// Stands in for [`crate::explicit::reallocate`].
    fn reallocate(&self, pointer: *mut u8, size: usize, keep: usize) -> *mut u8;
    /// Stands in for [`crate::explicit::usable_size`].
    fn usable_size(&self, pointer: *const u8) -> usize;
    /// May stand in for `malloc`, where the engine allocates what C may `free`.
    fn allocate_persistent(&self, _size: usize) -> Option<*mut u8> {
        None
    }
    /// A trace has found an allocation dead, or has moved it.
    fn collect(&self, start: *mut u8, moved_to: Option<*mut u8>);
    /// Takes over a run that a trace has emptied or that its request has left, until it calls [`give_back`].
    fn hold(&self, run: Block, request_has_ended: bool);
    /// Visits the explicit allocations that are retired, but neither recycled nor sealed.
    fn for_each_retired(&self, visit: &mut dyn FnMut(*mut u8));
}

fn withdraw(run: Block) {
    run.info().kind.set(Kind::Quarantined);
}

pub(crate) fn hand_over(run: Block, watcher: &dyn Watcher, request_has_ended: bool) {
    blocks::discharge(run.run_size());
    withdraw(run);
    watcher.hold(run, request_has_ended);
}

/// Takes a run of the explicit space whose allocations, of this `room` each, are all retired, until [`give_back`].
pub fn seal(run: Block, room: usize) {
    blocks::discharge(run.run_size() % room);
    withdraw(run);
}

/// Lets the heap use a run again that was held or sealed.
pub fn give_back(run: Block) {
    assert_eq!(run.kind(), Kind::Quarantined);
    blocks::give_back_uncharged(run);
}
