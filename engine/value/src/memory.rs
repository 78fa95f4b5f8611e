//! What the chosen memory manager and copy policy mean for values, and the lifetimes of memory.

use std::cell::Cell;

use howdah_heap::{Config, CopyPolicy, explicit};

use howdah_zend::version::{PHP, Php};

use crate::header::{Header, gc_flags};
use crate::observe::{self, Event};
use crate::release::Relaxed;
use crate::zend::EG;
use crate::{Array, HotGlobal, Slot, Tag, Value, cycles, release, resident, store, tracing};

/// The count operations of this request. Those of the VM's fast paths are missing, so a run that reports this switches
/// those paths off.
// SAFETY: only a request uses it, and those run on the engine's thread.
static COUNT_OPERATIONS: HotGlobal<Cell<u64>> = unsafe { HotGlobal::new(Cell::new(0)) };
// SAFETY: only a request uses it, and those run on the engine's thread.
static WATCHES_STORES: HotGlobal<Cell<bool>> = unsafe { HotGlobal::new(Cell::new(false)) };

/// Starts a request on an empty heap.
pub fn begin_request(config: Config, relaxed: Relaxed) {
    howdah_heap::begin_request(config);
    WATCHES_STORES.set(config.copy_policy != CopyPolicy::Counted);
    COUNT_OPERATIONS.set(0);
    release::reset(relaxed);
    store::reset(howdah_heap::capabilities().reuses_memory);
    cycles::reset();
    crate::lazy::reset();
    tracing::reset();
    crate::descriptors::reset();
}

/// Drops everything that the request made.
///
/// # Safety
/// No handle to anything in the request heap may be used or dropped afterwards.
pub unsafe fn end_request() {
    observe::emit(Event::RequestEnding);
    EG.symbol_table.abandon_storage();
    EG.included_files.abandon_storage();
    EG.regular_list.discard();
    crate::array::forget_all_cursors();
    // SAFETY: that is the caller's promise.
    unsafe {
        howdah_heap::end_request();
        crate::string::free_interned_of_request();
        resident::end_request();
    }
}

#[inline(always)]
pub fn counts_exactly() -> bool {
    !howdah_heap::managed::is_active()
}

#[inline(always)]
pub(crate) fn note_count_operation() {
    COUNT_OPERATIONS.update(|count| count + 1);
}

pub fn count_operations() -> u64 {
    COUNT_OPERATIONS.get()
}

#[inline(always)]
pub(crate) fn policy_watches_stores() -> bool {
    WATCHES_STORES.get()
}

/// Acts on an array that is about to get a lasting holder.
///
/// Temporaries and arguments are counted in every mode, since they end where the VM can see it. So they only borrow
/// an array, and a count of one here means that the array is being moved rather than shared.
#[inline(never)]
pub(crate) fn apply_copy_policy(value: Value) -> Value {
    let array = match value.into_array() {
        Ok(array) => array,
        Err(value) => return value,
    };
    let header = &array.zend().header;
    let is_shared = header.count.get() > 1;
    match howdah_heap::config().copy_policy {
        CopyPolicy::OnAssign if is_shared && observe::relaxes("copy-cost", observe::Occasion::Now) => {
            return array.zend().duplicate().into();
        }
        CopyPolicy::Counted | CopyPolicy::OnAssign => {}
        CopyPolicy::SharedBit if !is_shared => {}
        CopyPolicy::SharedBit | CopyPolicy::Blind => mark_shared(&array),
    }
    array.into()
}

/// Whether a write must go to a copy of an array that is not [exclusive](crate::zend::Header::is_exclusive). It need not if
/// only the copy policy says so, and an experiment restores counting here.
#[inline]
pub fn needs_copy(array: &Array) -> bool {
    array.zend().header.count.get() != 1 || observe::relaxes("copy-cost", observe::Occasion::Now)
}

/// Makes the next write copy the array, whatever becomes of its other holders.
pub fn mark_shared(array: &Array) {
    array.zend().header.set(gc_flags::SHARED);
    if !counts_exactly() {
        array.zend().header.make_sticky();
    }
}

/// Hands a value that an extension made with `emalloc` to the collector, with all that it holds.
#[inline]
pub fn adopt(value: &Value) {
    if !counts_exactly() && value.is_counted() && !howdah_heap::managed::contains(value.address()) {
        adopt_all(value);
    }
}

fn adopt_all(value: &Value) {
    let (mut first, mut waiting) = (Some(std::ptr::from_ref(value)), Vec::new());
    // SAFETY: each value is held by the first, and nothing runs that could change it.
    while let Some(value) = first.take().or_else(|| waiting.pop()).map(|value| unsafe { &*value }) {
        let cell = value.address::<u8>();
        if let Some(object) = value.as_object().filter(|_| PHP >= Php::V8_4) {
            object.zend().header.make_sticky();
        }
        if !value.is_counted() || value.is(Tag::Object) || !explicit::adopt_anew(cell) {
            continue;
        }
        value.header().into_iter().for_each(|header| header.set(gc_flags::NOT_COLLECTABLE));
        let mut follow =
            // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
            |slot: &Slot| waiting.extend(slot.is_counted().then_some(std::ptr::from_ref(unsafe { slot.peek() })));
        if let Some(array) = value.as_array() {
            array.zend().storage().into_iter().for_each(|(start, ..)| explicit::adopt(start));
            array.zend().each_bucket().for_each(|bucket| explicit::adopt(bucket.name.get().cast()));
            array.zend().for_each_slot(follow);
        } else if let Some(reference) = value.as_reference() {
            follow(reference.slot());
        }
    }
}

/// Allocates outside the request heap, as extensions expect of persistent memory: `free` releases it.
pub fn allocate_persistent(size: usize) -> *mut u8 {
    if let Some(start) = howdah_heap::config().watcher.and_then(|watcher| watcher.allocate_persistent(size)) {
        return start;
    }
    // SAFETY: `malloc` has no preconditions.
    let start = unsafe { libc::malloc(size.max(1)) };
    if start.is_null() {
        howdah_heap::blocks::run_out(size);
    }
    start.cast()
}

/// Keeps `item` until the process ends. It is never dropped, and no collector looks into it.
pub fn keep_for_process<T>(item: T) -> &'static T {
    // SAFETY: it is never freed.
    unsafe { keep(true, item) }
}

/// Keeps `item` for the process if it is to be `persistent`, and else for the request, where collectors take it for a
/// root. It is not dropped, unless an [`Arena`](crate::arena::Arena) is taking over what is kept.
///
/// # Safety
/// Unless it is `persistent`, the reference must not be used once its request, or that arena, has ended.
pub unsafe fn keep<T>(persistent: bool, item: T) -> &'static T {
    let place = place_for::<T>(persistent, 1);
    // SAFETY: the place is new, has the size and alignment, and lasts for as long as the caller uses it.
    unsafe {
        place.write(item);
        &*place
    }
}

/// As [`keep`], for several.
///
/// # Safety
/// As for [`keep`].
pub unsafe fn keep_slice<T>(persistent: bool, mut items: Vec<T>) -> &'static [T] {
    let length = items.len();
    if length == 0 {
        return &[];
    }
    let place = place_for::<T>(persistent, length);
    // SAFETY: as for `keep`; the items move, so the vector must forget them.
    unsafe {
        place.copy_from_nonoverlapping(items.as_ptr(), length);
        items.set_len(0);
        std::slice::from_raw_parts(place, length)
    }
}

/// Allocates a part of a script's declaration: for the request, or for a [resident] if one is being built.
pub fn allocate_kept(size: usize) -> *mut u8 {
    if resident::is_building() { resident::allocate(size.next_multiple_of(8), 8) } else { explicit::allocate(size) }
}

fn place_for<T>(persistent: bool, count: usize) -> *mut T {
    assert!(align_of::<T>() <= 8);
    if persistent {
        return allocate_persistent(count * size_of::<T>()).cast();
    }
    let place = allocate_kept(count * size_of::<T>()).cast();
    crate::arena::note_kept(place, count);
    place
}

pub fn guard_recursion<T>(header: &Header, walk: impl FnOnce() -> T) -> Option<T> {
    if header.has(gc_flags::PROTECTED) {
        return None;
    }
    header.set(gc_flags::PROTECTED);
    let result = walk();
    header.unset(gc_flags::PROTECTED);
    Some(result)
}
