//! What happens when a count reaches zero.
//!
//! This is the one place where the modes differ for counted cells, and where `rc` gives up the behaviours that triage
//! asks it to.

use std::cell::{Cell, RefCell};

use howdah_zend::version::{PHP, Php};

use crate::header::{Header, gc_flags};
use crate::observe::{self, Event, Occasion, Thing, Topics, relaxes};
use crate::zend::{Handlers, HashTable, ZObject, ZReference, ZResource};
use crate::{HotGlobal, Object, Resource, Slot, Tag, cycles, postponed, store};

/// The behaviours of counting that `rc` can give up one at a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Relaxed {
    /// Destructors wait for the end of the request.
    pub destructor_order: bool,
    /// IDs are never reused.
    pub object_id: bool,
    /// A reference stays one, and keeps its type, when a container that held it is freed.
    pub reference_demotion: bool,
    /// Weak references do not clear.
    pub weak_timing: bool,
    /// Resources, and the objects of extensions, close at the end of the request.
    pub resource_timing: bool,
    /// Counts are printed as a mode without them prints them.
    pub refcount_visible: bool,
    /// The cycle collector finds nothing, and the memory figures only grow.
    pub collector_api: bool,
    /// Freed memory is not reused.
    pub memory_limit: bool,
    /// As under a tracing collector, `gc_collect_cycles` does what the others have put off. With `collector_api` it also
    /// counts every object that has died since its last call.
    pub until_collection: bool,
}

/// What the runtime does for objects. The defaults serve a program that has no runtime.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Whether calling the object's `dtor_obj` would run PHP code.
    pub has_destructor: fn(&Object) -> bool,
    /// Whether the object's `free_obj` is an extension's.
    pub is_handle: fn(&Object) -> bool,
    /// Whether freeing the object runs code that the engine does not know.
    pub is_hosted: fn(&Object) -> bool,
    pub clear_weak_references: fn(&Object),
    /// Calls the `dtor_obj` of an object that a collector has found dead.
    pub destruct_collected: fn(&Object),
    /// The entries of weak maps whose values are containers, in the versions in which those do not keep their keys alive.
    pub weak_entries: fn() -> Vec<cycles::WeakEntry>,
    /// The handlers of an object that has nothing but properties.
    pub standard_handlers: *const Handlers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum AtZero {
    Free,
    /// As `Free`, after telling an observer of memory.
    FreeObserved,
    /// Some behaviour is relaxed, memory never returns, or an observer watches the lives of objects.
    FreeWithCare,
    /// Counts are only upper bounds, or a fatal error is unwinding.
    Nothing,
}

struct State {
    at_zero: Cell<AtZero>,
    relaxed: Cell<Relaxed>,
    hooks: Cell<Hooks>,
    /// How many containers are being freed within one another.
    depth: Cell<u32>,
    /// Those that were met too deep, and are freed once the native stack has unwound.
    too_deep: RefCell<Vec<*const Header>>,
    /// The size of the cells that have died while the memory figures are not to show that.
    hidden_bytes: Cell<usize>,
    /// See [`watching_counts`].
    spares_arrays: Cell<bool>,
}

/// Up to this depth things die in PHP's order. It keeps the recursion within a fiber's stack.
const MAX_DEPTH: u32 = 1000;

// SAFETY: only a request uses it, and those run on the engine's thread.
static STATE: HotGlobal<State> = unsafe {
    HotGlobal::new(State {
        at_zero: Cell::new(AtZero::Free),
        relaxed: Cell::new(Relaxed {
            destructor_order: false,
            object_id: false,
            reference_demotion: false,
            weak_timing: false,
            resource_timing: false,
            refcount_visible: false,
            collector_api: false,
            memory_limit: false,
            until_collection: false,
        }),
        hooks: Cell::new(Hooks {
            has_destructor: |_| false,
            is_handle: |_| false,
            is_hosted: |_| false,
            clear_weak_references: |_| (),
            destruct_collected: |object| (object.handlers().dtor_obj)(object.lend()),
            weak_entries: Vec::new,
            standard_handlers: std::ptr::null(),
        }),
        depth: Cell::new(0),
        too_deep: RefCell::new(Vec::new()),
        hidden_bytes: Cell::new(0),
        spares_arrays: Cell::new(false),
    })
};

pub fn set_hooks(hooks: Hooks) {
    STATE.hooks.set(hooks);
}

#[inline(always)]
pub(crate) fn hooks() -> Hooks {
    STATE.hooks.get()
}

#[inline]
pub fn relaxed() -> Relaxed {
    STATE.relaxed.get()
}

pub(crate) fn reset(relaxed: Relaxed) {
    STATE.relaxed.set(relaxed);
    postponed::reset();
    STATE.hidden_bytes.set(0);
    resume();
}

/// What to add to a figure of memory use, so that it shows no value's death if that behaviour is relaxed.
pub fn hidden_bytes() -> usize {
    STATE.hidden_bytes.get()
}

/// Whether `rc` is to act here as if it could not tell how many holders a value has.
pub fn hides_counts() -> bool {
    relaxed().refcount_visible && relaxes("refcount-visible", Occasion::Now)
}

/// Runs code after which the caller asks an array's count whether anything still holds it. Without counting a dead holder
/// does not let go, so where `rc` gives up visible counts, no array dies meanwhile.
pub fn watching_counts<T>(work: impl FnOnce() -> T) -> T {
    let outer = STATE.spares_arrays.replace(hides_counts());
    let result = work();
    STATE.spares_arrays.set(outer);
    result
}

/// Lets the figures of memory use fall to what is really in use.
pub(crate) fn reveal_freed_bytes() {
    STATE.hidden_bytes.set(0);
}

/// Leaves dying cells alone, so that no PHP code runs while a fatal error unwinds.
pub fn suspend() {
    STATE.at_zero.set(AtZero::Nothing);
}

/// Undoes [`suspend`].
pub fn resume() {
    let can = howdah_heap::capabilities();
    STATE.depth.set(0);
    STATE.spares_arrays.set(false);
    STATE.too_deep.take();
    STATE.at_zero.set(match can.counts_exactly {
        false => AtZero::Nothing,
        true if !can.frees_at_zero || relaxed() != Relaxed::default() || observe::watches_lives() => {
            AtZero::FreeWithCare
        }
        true if observe::watches_memory() => AtZero::FreeObserved,
        true => AtZero::Free,
    });
}

/// Whether the object has a destructor that has not run.
pub(crate) fn awaits_destructor(object: &ZObject) -> bool {
    !object.header.has(gc_flags::DESTRUCTOR_CALLED) && (hooks().has_destructor)(&Object::lent(object))
}

/// Destroys a cell.
///
/// # Safety
/// Its count must just have reached zero.
#[inline(never)]
pub unsafe fn destroy(header: &Header) {
    // The usual cases do not pay for the registers that the rest needs. Strings die most often by far.
    match STATE.at_zero.get() {
        // SAFETY: nobody holds the cell.
        AtZero::Free if header.tag() == Tag::Str => unsafe { free(header) },
        AtZero::Nothing if is_left_to_a_trace(header) => {}
        // SAFETY: likewise.
        _ => unsafe { destroy_any(header) },
    }
}

#[inline(never)]
unsafe fn destroy_any(header: &Header) {
    // SAFETY: the tag says what the cell is, and nobody holds it.
    unsafe {
        if STATE.at_zero.get() != AtZero::Free && survives(header) {
            return;
        }
        if header.tag() == Tag::Str {
            return free(header);
        }
        let depth = STATE.depth.get();
        if depth >= MAX_DEPTH {
            cycles::forget(header);
            return STATE.too_deep.borrow_mut().push(header);
        }
        STATE.depth.set(depth + 1);
        destroy_container(header);
        if depth == 0 && !STATE.too_deep.borrow().is_empty() {
            destroy_those_too_deep();
        }
        STATE.depth.set(depth);
    }
}

#[cold]
unsafe fn destroy_those_too_deep() {
    loop {
        let Some(header) = STATE.too_deep.borrow_mut().pop() else { return };
        // SAFETY: `destroy` listed it.
        unsafe { destroy_container(&*header) };
    }
}

#[inline(always)]
unsafe fn free(header: &Header) {
    let cell = std::ptr::from_ref(header) as usize as *mut u8;
    // SAFETY: the flags say which allocator the cell came from.
    unsafe {
        if !header.has(gc_flags::PERSISTENT | gc_flags::IMMUTABLE) {
            howdah_heap::release(cell);
        } else if header.has(gc_flags::IMMUTABLE) {
            // An extension has marked a cell of its own so. It keeps no count of that, which ours have now used up.
            header.make_sticky();
        } else {
            libc::free(cell.cast());
        }
    }
}

#[inline(always)]
unsafe fn destroy_container(header: &Header) {
    // SAFETY: the tag says what the cell is, and nobody holds it.
    unsafe {
        match header.tag() {
            Tag::Object => return destroy_object(header.cell()),
            Tag::Array if header.has(gc_flags::IMMUTABLE) => cycles::forget(header),
            Tag::Array => {
                cycles::forget(header);
                header.cell::<HashTable>().destroy();
            }
            Tag::Reference => drop(header.cell::<ZReference>().slot.take()),
            Tag::Resource => Resource::dispose(header.cell()),
            Tag::Error => return observe::emit(Event::ReleasedDead(header)),
            // The cycle collector is already freeing it.
            _ => return,
        }
        free(header);
    }
}

/// The usual case of [`survives`] without counts.
#[inline(always)]
fn is_left_to_a_trace(header: &Header) -> bool {
    matches!(header.tag(), Tag::Str | Tag::Array | Tag::Reference)
        && howdah_heap::managed::contains(std::ptr::from_ref(header).cast())
        && !observe::watches_memory()
}

/// Decides the fate of a dying cell in every case but plain `rc`, and says whether that is all to be done.
#[cold]
unsafe fn survives(header: &Header) -> bool {
    if header.tag() == Tag::Error {
        return false;
    }
    observe::emit(Event::Dying(header));
    if STATE.at_zero.get() == AtZero::FreeObserved {
        return false;
    } else if STATE.at_zero.get() == AtZero::Nothing {
        // Without counts, only two things have a count that can run out: a resource that C has put on the list by
        // itself, and an object of `Object::count_while_hosted`. C goes on to free what they refer to.
        if (header.tag() == Tag::Resource || (PHP >= Php::V8_4 && header.tag() == Tag::Object))
            && !crate::memory::counts_exactly()
            && !crate::tracing::is_running()
            && !std::thread::panicking()
        {
            header.make_sticky();
            // SAFETY: the tag says what the cell is.
            unsafe {
                if header.tag() == Tag::Resource {
                    Resource::lent(header.cell()).close();
                } else {
                    finalize(header.cell());
                }
            }
            return true;
        }
        // An extension's own string or array, which the engine never saw, is still the extension's to free.
        let cell = std::ptr::from_ref(header).cast();
        let is_private = !crate::memory::counts_exactly()
            && header.tag() != Tag::Object
            && !howdah_heap::managed::contains(cell)
            && (header.tag() == Tag::Str || !howdah_heap::explicit::is_adopted(cell));
        if !is_private {
            cycles::forget(header);
        }
        return !is_private;
    }
    // SAFETY: the tag says what the cell is.
    unsafe {
        match header.tag() {
            Tag::Object => observe::emit(Event::Released(Thing::Object(&Object::lent(header.cell())))),
            Tag::Resource => observe::emit(Event::Released(Thing::Resource(&Resource::lent(header.cell())))),
            _ => {}
        }
    }
    let (relaxed, never_frees) = (relaxed(), !howdah_heap::capabilities().frees_at_zero);
    let hoards_here =
        relaxed.memory_limit && observe::wants(Topics::EXPERIMENT) && relaxes("memory-limit", Occasion::Now);
    if hoards_here || (relaxed.collector_api && !relaxed.memory_limit) {
        // SAFETY: the tag says so.
        let storage = (header.tag() == Tag::Array).then(|| unsafe { header.cell::<HashTable>() }.storage()).flatten();
        let cell = howdah_heap::explicit::allocation_at(std::ptr::from_ref(header).cast());
        let size = cell.map_or(0, |it| it.1) + storage.map_or(0, |it| it.1);
        if hoards_here {
            howdah_heap::blocks::charge(size);
        } else {
            STATE.hidden_bytes.update(|bytes| bytes + size);
        }
    }
    // Once `gc_collect_cycles` has come, nothing is put off.
    let relaxed = if postponed::is_settling() { Relaxed::default() } else { relaxed };
    if header.tag() == Tag::Array && STATE.spares_arrays.get() {
        return postponed::keep(header);
    } else if header.tag() == Tag::Resource {
        // SAFETY: the tag says so.
        let occasion = Occasion::Resource(unsafe { header.cell::<ZResource>() }.id);
        return (never_frees || (relaxed.resource_timing && relaxes("resource-timing", occasion)))
            && postponed::keep(header);
    } else if header.tag() != Tag::Object {
        return false;
    }
    // SAFETY: the tag says so.
    let object = Object::lent(unsafe { header.cell::<ZObject>() });
    let (awaits_destructor, occasion) = (awaits_destructor(object.zend()), Occasion::Object(object.id()));
    let is_watched = header.has(gc_flags::WEAKLY_REFERENCED);
    if (never_frees && (awaits_destructor || is_watched))
        || (relaxed.weak_timing && is_watched && relaxes("weak-timing", occasion))
        || (relaxed.resource_timing && (hooks().is_handle)(&object) && relaxes("resource-timing", occasion))
    {
        // Its children stay too, since a destructor or a weak reference can still reach them.
        return postponed::keep(header);
    }
    if relaxed.destructor_order && awaits_destructor && relaxes("destructor-order", occasion) {
        header.count.set(1);
        (hooks().clear_weak_references)(&object);
        postponed::add(object.id());
        return true;
    }
    postponed::count_deaths(1);
    false
}

/// Makes an object give up what it holds, unless it has a destructor. The rest is left to the collector.
fn finalize(cell: &ZObject) {
    if cell.class.destructor.get().is_none() && !cell.header.has(gc_flags::FREE_CALLED) {
        cell.header.set(gc_flags::DESTRUCTOR_CALLED | gc_flags::FREE_CALLED);
        (cell.handlers.get().free_obj)(Object::lent(cell));
    }
}

/// Destroys an object, unless its destructor revives it.
#[inline(always)]
unsafe fn destroy_object(cell: &ZObject) {
    let (object, header) = (Object::lent(cell), &cell.header);
    let is_plain = std::ptr::eq(cell.handlers.get(), hooks().standard_handlers);
    if !header.has(gc_flags::DESTRUCTOR_CALLED) && (!is_plain || cell.class.destructor.get().is_some()) {
        header.set(gc_flags::DESTRUCTOR_CALLED);
        header.count.set(1);
        // A destructor may run for long, and what dies meanwhile must not wait for it.
        let depth = STATE.depth.replace(0);
        (cell.handlers.get().dtor_obj)(object.lend());
        STATE.depth.set(depth);
        header.count.update(|count| count - 1);
        if header.count.get() > 0 {
            return cycles::possible_root(header);
        }
    }
    store::entry(object.id()).set(1);
    if !header.has(gc_flags::FREE_CALLED) {
        header.set(gc_flags::FREE_CALLED);
        header.count.set(1);
        if is_plain { release_members(cell) } else { (cell.handlers.get().free_obj)(object.lend()) }
    }
    cycles::forget(header);
    store::release_id(object.id());
    // SAFETY: nobody holds the object.
    unsafe { howdah_heap::release(cell.allocation()) };
}

/// Releases an object's properties and clears the weak references to it: `zend_object_std_dtor`.
#[inline(always)]
pub fn release_members(object: &ZObject) {
    if object.header.has(gc_flags::WEAKLY_REFERENCED) {
        (hooks().clear_weak_references)(&Object::lent(object));
    }
    if !object.properties.get().is_null() {
        drop(object.replace_table(None));
    }
    for (index, slot) in object.slots().iter().enumerate() {
        if slot.is_counted() {
            if slot.is(Tag::Reference) && !stays_a_reference(slot.address()) {
                lift_type(object, index);
            }
            release_child(slot);
        }
    }
}

/// Frees the reference in a slot of a dying object, if there is one, from the type of that property.
pub(crate) fn lift_type(object: &ZObject, index: usize) {
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    let value = unsafe { object.slots()[index].peek() };
    if let Some(reference) = value.as_reference().filter(|reference| reference.is_typed())
        && let Some(property) = object.class.slot_properties()[index].get()
    {
        reference.remove_type_source(property);
    }
}

/// Releases what a slot of a dying container holds.
#[inline(always)]
pub(crate) fn release_child(slot: &Slot) {
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    if let Some(header) = unsafe { slot.peek() }.counted_header() {
        if slot.is(Tag::Reference) {
            leave_reference(header);
        }
        crate::memory::note_count_operation();
        slot.take().drop_inline();
    }
}

fn stays_a_reference(header: *const Header) -> bool {
    relaxed().reference_demotion && relaxes("reference-demotion", Occasion::Reference(header))
}

/// A dying container is about to give up its hold on a reference.
#[cold]
fn leave_reference(header: &Header) {
    if header.count.get() > 1 && stays_a_reference(header) {
        header.set(gc_flags::SHARED);
    } else if header.count.get() == 2 {
        observe::emit(Event::Demoted);
    }
}

/// Frees what the objects that are left hold outside the heap, at the end of a request. No destructor runs.
pub fn free_remaining_objects() {
    let remaining = || (1..store::top()).rev().filter_map(store::cell).chain(postponed::dead());
    remaining().for_each(|object| object.header.set(gc_flags::DESTRUCTOR_CALLED));
    for object in remaining() {
        if !std::ptr::eq(object.handlers.get(), hooks().standard_handlers) && !object.header.has(gc_flags::FREE_CALLED)
        {
            // The extra count keeps it in memory, and leaves the rest of the count for a search for leaks to read.
            object.header.set(gc_flags::FREE_CALLED | gc_flags::NOT_COLLECTABLE);
            object.header.increment();
            (object.handlers.get().free_obj)(Object::lent(object));
        }
    }
    // SAFETY: nothing runs after this that could use a resource.
    Resource::all()
        .into_iter()
        .for_each(|resource| unsafe { Resource::dispose(&*resource.into_raw().cast::<ZResource>()) });
}
