//! The counts of `&` references, which a trace brings down when holders have died.
//!
//! A dead array or object gives up no counts, so a reference that it held would never turn back into a value. The pointers
//! that marking finds cannot say how many holders are left, since one word may stand for several. They only tell whether it
//! is worth searching the dead. A count falls by the holders that are found there, and by nothing else.
//!
//! A young trace does not see the holders of an old reference. It searches the dead if the count has risen since the last
//! trace, which has left that count in the spare word of the reference's slot.

use std::cell::RefCell;

use howdah_heap::trace::{Scope, is_marked};

use super::{SCOPE, Tracer};
use crate::header::{Header, gc_flags};
use crate::observe::{self, Event};
use crate::zend::{HashTable, ZObject, ZReference};
use crate::{Global, Slot, Tag};

/// The references that this trace has met. Their collector's bits hold one more than the pointers that it has found.
static MET: Global<RefCell<Vec<*const ZReference>>> = Global::new(RefCell::new(Vec::new()));

const ONE: u32 = 1 << gc_flags::COLLECTOR_SHIFT;

/// The count that the last trace left, if the reference is old.
fn earlier_count(reference: &ZReference) -> Option<u32> {
    Some(reference.slot.extra.get()).filter(|&count| count != 0 && SCOPE.get() == Scope::Young)
}

#[inline(never)]
pub(super) fn note_pointer_to(reference: &ZReference, may_be_stale: bool) {
    let header = &reference.header;
    if earlier_count(reference) == Some(header.count.get()) {
        return;
    }
    if !header.has(gc_flags::COLLECTOR_MASK) {
        MET.borrow_mut().push(reference);
        header.set(ONE);
    }
    if !may_be_stale {
        header.info.update(|info| info.checked_add(ONE).unwrap_or(info));
    }
}

/// Takes the holders that have died off the counts of the references that live on.
///
/// # Safety
/// Marking must be complete, and nothing may have been moved or reclaimed yet.
pub(super) unsafe fn subtract_dead_holders(tracer: &Tracer) {
    // SAFETY: the references are marked.
    let met: Vec<_> = MET.take().into_iter().map(|reference| unsafe { &*reference }).collect();
    let mut misses_holders = false;
    for reference in &met {
        let known = earlier_count(reference).unwrap_or(reference.header.info.get() / ONE - 1);
        misses_holders |= reference.header.count.get() > known.max(1);
        reference.header.unset(gc_flags::COLLECTOR_MASK);
    }
    if misses_holders {
        search_the_dead(tracer);
    }
    for reference in met {
        reference.slot.extra.set(reference.header.count.get());
    }
}

fn search_the_dead(tracer: &Tracer) {
    tracer.for_each_dead_cell(|cell| {
        // SAFETY: a dead cell is still whole, and the tag says what it is.
        unsafe {
            let header = &*cell.cast::<Header>();
            match header.tag() {
                Tag::Array if !header.cell::<HashTable>().shares_storage() => {
                    header.cell::<HashTable>().for_each_slot(give_up)
                }
                Tag::Object => header.cell::<ZObject>().slots().iter().for_each(give_up),
                _ => {}
            }
        }
    });
}

#[inline(always)]
fn give_up(slot: &Slot) {
    if !slot.is(Tag::Reference) || !is_marked(slot.address()) {
        return;
    }
    // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
    if let Some(header) = unsafe { slot.peek() }.counted_header().filter(|header| header.count.get() > 1) {
        header.count.update(|count| count - 1);
        if header.count.get() == 1 {
            observe::emit(Event::Demoted);
        }
    }
}
