//! PHP's values as a tracing collector sees them, and what a trace does about the dead.

use std::cell::{Cell, RefCell};

use howdah_heap::native::unscanned;
use howdah_heap::trace::{self, ObjectModel, Visitor, is_marked};

use crate::header::{Header, gc_flags};
use crate::observe::{self, Event};
use crate::release::awaits_destructor;
use crate::zend::{EG, HashTable, ZObject, ZReference, ZResource, ZString, table_flags};
use crate::{Global, Object, Resource, Slot, Tag, release, store, string};

/// The [`ObjectModel`] of Zend's layout.
pub struct Values;

pub type Tracer = trace::Tracer<Values>;

/// The references that this trace has met. Their collector's bits count the holders that it has found.
static REFERENCES: Global<RefCell<Vec<*const Header>>> = Global::new(RefCell::new(Vec::new()));
static RUNNING: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Few programs have one, and the others need not have their dead objects searched for it.
pub(crate) static HAS_TYPED_REFERENCES: Global<Cell<bool>> = Global::new(Cell::new(false));

pub(crate) fn reset() {
    HAS_TYPED_REFERENCES.set(false);
    RUNNING.set(false);
}

#[inline(always)]
unsafe fn visit_slot(slot: &Slot, visitor: &mut impl Visitor) {
    if slot.get().header().is_some() {
        // SAFETY: the payload is a pointer, and nothing else uses the slot during a collection.
        visitor.edge(unsafe { &mut *slot.payload_pointer() });
    }
}

impl ObjectModel for Values {
    #[inline(always)]
    unsafe fn size(cell: *const u8) -> usize {
        // SAFETY: the tag says what the cell is.
        unsafe {
            let header = &*cell.cast::<Header>();
            match header.tag() {
                Tag::Str => string::cell_size(header.cell::<ZString>().length.get()),
                Tag::Array => size_of::<HashTable>(),
                Tag::Object => ZObject::size_for(header.cell::<ZObject>().class),
                Tag::Reference => size_of::<ZReference>(),
                tag => panic!("the heap is corrupt: the cell at {cell:?} has the tag {tag:?}"),
            }
        }
    }

    #[inline(always)]
    unsafe fn visit(cell: *mut u8, visitor: &mut impl Visitor) {
        // SAFETY: the tag says what the cell is, and nothing else uses it during a collection.
        unsafe {
            let header = &*cell.cast::<Header>();
            match header.tag() {
                Tag::Array => {
                    let table = header.cell::<HashTable>();
                    let Some((mut start, size, index_size)) = table.storage() else { return };
                    visitor.storage(&mut start, size);
                    table.data.set(start.add(index_size));
                    table.for_each_slot(|slot| visit_slot(slot, visitor));
                    if !table.has(table_flags::STATIC_KEYS) {
                        table.buckets().iter().for_each(|bucket| visitor.edge(&mut *bucket.name.as_ptr().cast()));
                    }
                }
                Tag::Object => {
                    let object = header.cell::<ZObject>();
                    if !object.properties.get().is_null() {
                        // The table's indirect entries point into the object, and C may have borrowed them.
                        visitor.pin(cell);
                        visitor.edge(&mut *object.properties.as_ptr().cast());
                    }
                    object.slots().iter().for_each(|slot| visit_slot(slot, visitor));
                }
                Tag::Reference => {
                    let reference = header.cell::<ZReference>();
                    visit_slot(&reference.slot, visitor);
                    visitor.edge(&mut (reference.sources.get() as *mut u8));
                }
                _ => {}
            }
        }
    }

    #[inline(always)]
    unsafe fn reached(cell: *mut u8) {
        // SAFETY: every cell starts with a header.
        let header = unsafe { &*cell.cast::<Header>() };
        if header.tag() == Tag::Reference {
            count_holder(header);
        }
    }
}

#[inline(never)]
fn count_holder(header: &Header) {
    if !header.has(gc_flags::COLLECTOR_MASK) {
        REFERENCES.borrow_mut().push(header);
    }
    header.info.update(|info| info.checked_add(1 << gc_flags::COLLECTOR_SHIFT).unwrap_or(info));
}

/// Takes the holders that have died off each reference's count, which demotes those that have one left.
fn recount_references() {
    // SAFETY: the references are marked, and nothing has moved yet.
    for header in REFERENCES.take().into_iter().map(|header| unsafe { &*header }) {
        if header.info.get() & gc_flags::COLLECTOR_MASK != gc_flags::COLLECTOR_MASK {
            let holders = header.info.get() >> gc_flags::COLLECTOR_SHIFT;
            if holders == 1 && header.count.get() > 1 {
                observe::emit(Event::Demoted);
            }
            header.count.update(|count| count.min(holders));
        }
        header.unset(gc_flags::COLLECTOR_MASK);
    }
}

/// Marks what a slot of the VM holds, and keeps it in place.
pub fn mark_slot(tracer: &mut Tracer, slot: &Slot) {
    if slot.get().header().is_some() || slot.get().is(Tag::Indirect) {
        tracer.ambiguous(slot.get().address());
    }
}

/// What a collection found.
#[derive(Default)]
pub struct Outcome {
    pub dead_objects: usize,
    pub moved_bytes: usize,
    /// Destructors ran or resources closed, so another collection may find more.
    pub finalized: bool,
}

fn is_dead<T>(cell: &T) -> bool {
    !is_marked(std::ptr::from_ref(cell).cast())
}

/// Collects. `mark_roots` must name every root but the explicit space.
///
/// # Safety
/// The caller must be at a safe point: no cell is half built, and every value in use is reachable from the roots.
pub unsafe fn collect(mark_roots: impl FnOnce(&mut Tracer)) -> Outcome {
    if RUNNING.replace(true) {
        return Outcome::default();
    }
    let mut outcome = Outcome::default();
    let mut dead_ids = Vec::new();
    let (dying, closing) = unscanned(|| {
        let mut tracer = Tracer::begin();
        mark_roots(&mut tracer);
        tracer.mark_unadopted();
        let finalizable = revive_finalizable(&mut tracer);
        outcome.dead_objects = match finalizable.0[..] {
            [] => dispose_of_dead_objects(store::release_id),
            // As in PHP, what a destructor makes does not get the ID of something that died in the same collection.
            _ => dispose_of_dead_objects(|id| {
                store::entry(id).set(1);
                dead_ids.push(id);
            }),
        };
        recount_references();
        // SAFETY: the roots are marked, with all that the finalisers will use.
        let swept = unsafe {
            tracer.finish(|| {
                for (id, object) in (1..store::top())
                    .filter_map(|id| Some((id, store::entry(id).get())).filter(|entry| entry.1 & 1 == 0))
                {
                    store::entry(id).set(trace::new_address(object as *mut u8) as usize);
                }
            })
        };
        outcome.moved_bytes = swept.moved_bytes;
        finalizable
    });
    // Held from here, they survive any collection that one of their destructors brings about.
    let dying: Vec<Object> = dying.into_iter().filter_map(store::get).collect();
    // SAFETY: these were marked, and resources do not move.
    let closing: Vec<Resource> = closing.into_iter().map(|resource| Resource::share(unsafe { &*resource })).collect();
    RUNNING.set(false);
    outcome.finalized = !dying.is_empty() || !closing.is_empty();
    for object in &dying {
        if !object.zend().header.has(gc_flags::DESTRUCTOR_CALLED) {
            object.skip_destructor();
            (object.handlers().dtor_obj)(object.lend());
        }
    }
    dead_ids.into_iter().for_each(store::release_id);
    closing.iter().for_each(Resource::close);
    outcome
}

/// How many objects, dead or alive, have a destructor still to run. Only a tracing mode counts any.
pub fn destructors_due() -> usize {
    store::FINALIZABLE.borrow().iter().filter(|&&id| store::cell(id).is_some_and(awaits_destructor)).count()
}

/// Marks the dead objects that await a destructor and the dead resources that are open, and lists them.
fn revive_finalizable(tracer: &mut Tracer) -> (Vec<u32>, Vec<*const ZResource>) {
    let dying: Vec<u32> = store::FINALIZABLE
        .borrow()
        .iter()
        .copied()
        .filter(|&id| store::cell(id).is_some_and(|object| is_dead(object) && awaits_destructor(object)))
        .collect();
    dying
        .iter()
        .filter_map(|&id| store::cell(id))
        .for_each(|object| tracer.ambiguous(std::ptr::from_ref(object).cast()));
    tracer.drain();
    let dead_resources: Vec<*const ZResource> = EG
        .regular_list
        .iter()
        .map(|(_, entry)| entry.address::<ZResource>().cast_const())
        .filter(|&cell| !is_marked(cell.cast()))
        .collect();
    // SAFETY: the listed resources are still in memory.
    let (closed, open): (Vec<_>, Vec<_>) =
        dead_resources.into_iter().partition(|&cell| unsafe { (*cell).type_number.get() } < 0);
    open.iter().for_each(|&cell| tracer.ambiguous(cell.cast()));
    tracer.drain();
    // SAFETY: nothing reaches these, not even a resource that is about to be closed.
    closed.into_iter().filter(|&cell| !is_marked(cell.cast())).for_each(|cell| unsafe { Resource::dispose(&*cell) });
    (dying, open)
}

/// Calls `free_obj` of the dead objects that need it, clears weak references and releases IDs. Nothing has been
/// reclaimed or moved yet, so those functions see a whole heap.
fn dispose_of_dead_objects(release_id: impl FnMut(u32)) -> usize {
    let mut log = store::FINALIZABLE.take();
    let dead: Vec<&ZObject> =
        log.extract_if(.., |id| store::cell(*id).is_none_or(is_dead)).filter_map(store::cell).collect();
    store::FINALIZABLE.replace(log);
    for object in &dead {
        if object.header.has(gc_flags::WEAKLY_REFERENCED) {
            (release::hooks().clear_weak_references)(&Object::lent(object));
        }
    }
    for object in dead {
        if !object.header.has(gc_flags::FREE_CALLED) {
            object.header.set(gc_flags::FREE_CALLED | gc_flags::DESTRUCTOR_CALLED);
            (object.handlers.get().free_obj)(Object::lent(object));
        }
    }
    if HAS_TYPED_REFERENCES.get() {
        let is_whole = |object: &&ZObject| is_dead(*object) && !object.header.has(gc_flags::FREE_CALLED);
        for object in (1..store::top()).filter_map(store::cell).filter(is_whole) {
            (0..object.slots().len()).for_each(|index| release::lift_type(object, index));
        }
    }
    // From the top down, so that the lowest is the first to be used again.
    (1..store::top()).rev().filter(|&id| store::cell(id).is_some_and(is_dead)).map(release_id).count()
}

/// Makes the collector tell the runtime when `object` dies.
pub fn watch(object: &Object) {
    if !object.zend().header.has(gc_flags::WEAKLY_REFERENCED) {
        object.zend().header.set(gc_flags::WEAKLY_REFERENCED);
        store::log_for_finalizing(object.zend());
    }
}
