//! Positions that follow their entry while the array changes, for `foreach` by reference and its kin.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ptr::null;

use super::HashTable;
use crate::Global;
use crate::zend::EG;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unused,
    Alone,
    /// The cursor also has places in [`IN_COPIES`].
    Copied,
}

howdah_zend::zend_hash_table_iterator! {
    state: Cell<State>,
}

/// Where each cursor is in its table, by its number. Extensions know this list as `EG(ht_iterators)`.
static CURSORS: Global<RefCell<Vec<CursorPlace>>> = Global::new(RefCell::new(Vec::new()));
/// The numbers whose places are unused.
static UNUSED: Global<RefCell<Vec<u32>>> = Global::new(RefCell::new(Vec::new()));
/// Where cursors are in each copy made of their table since they last moved, as the loop may go on in any one.
static IN_COPIES: Global<RefCell<Vec<(u32, CursorPlace)>>> = Global::new(RefCell::new(Vec::new()));

/// A position in an array that stays on its entry through removals, growth and copies.
pub struct Cursor(u32);

impl CursorPlace {
    fn enter(table: &HashTable, position: u32) -> Self {
        table.cursors.update(|count| count.saturating_add(1));
        Self { table: Cell::new(table), position: Cell::new(position), state: Cell::new(State::Alone) }
    }

    fn leave(&self) {
        // SAFETY: a table that is freed takes itself out of all places first.
        if let Some(table) = unsafe { self.table.replace(null()).as_ref() } {
            table.cursors.update(|count| if count == u8::MAX { count } else { count.saturating_sub(1) });
        }
    }

    #[inline]
    fn is_in(&self, table: &HashTable) -> bool {
        std::ptr::eq(self.table.get(), table)
    }

    #[inline]
    fn is_only_in(&self, table: &HashTable) -> bool {
        self.is_in(table) && self.state.get() == State::Alone
    }
}

impl Cursor {
    pub fn new(table: &HashTable, position: u32) -> Self {
        let (mut cursors, place) = (CURSORS.borrow_mut(), CursorPlace::enter(table, position));
        if let Some(number) = UNUSED.borrow_mut().pop() {
            cursors[number as usize] = place;
            return Self(number);
        }
        cursors.push(place);
        EG.ht_iterators.set(cursors.as_mut_ptr().cast());
        Self(cursors.len() as u32 - 1)
    }

    /// The position in `table`. In a table that is neither the cursor's nor a copy of it, that is the internal one.
    #[inline]
    pub fn position(&self, table: &HashTable) -> u32 {
        if let Some(place) = CURSORS.borrow().get(self.0 as usize)
            && place.is_only_in(table)
        {
            return place.position.get();
        }
        self.settle_in(table)
    }

    #[cold]
    fn settle_in(&self, table: &HashTable) -> u32 {
        let mut cursors = CURSORS.borrow_mut();
        let Some(own) = cursors.get_mut(self.0 as usize).filter(|own| own.state.get() != State::Unused) else {
            return 0;
        };
        let position = if own.is_in(table) {
            own.position.get()
        } else {
            let copies = IN_COPIES.borrow();
            let known = copies.iter().find(|(number, place)| *number == self.0 && place.is_in(table));
            known.map_or(table.internal_position.get(), |(_, place)| place.position.get())
        };
        self.leave_all(own);
        *own = CursorPlace::enter(table, position);
        position
    }

    fn leave_all(&self, own: &CursorPlace) {
        own.leave();
        if own.state.replace(State::Unused) == State::Copied {
            for (_, place) in IN_COPIES.borrow_mut().extract_if(.., |(number, _)| *number == self.0) {
                place.leave();
            }
        }
    }

    pub fn set_position(&self, table: &HashTable, position: u32) {
        self.position(table);
        if let Some(place) = CURSORS.borrow().get(self.0 as usize) {
            place.position.set(position);
        }
    }

    /// Moves past the next entry and gives it, if the cursor is in this table alone and there is one.
    #[inline]
    pub fn step<'t>(&self, table: &'t HashTable) -> Option<(crate::Key<'t>, &'t crate::Slot)> {
        let cursors = CURSORS.borrow_mut();
        let place = cursors.get(self.0 as usize).filter(|place| place.is_only_in(table))?;
        let (at, key, slot) = table.entry_from(place.position.get())?;
        place.position.set(at + 1);
        Some((key, slot))
    }

    /// Turns the cursor into a number, to be kept in a slot.
    pub fn into_number(self) -> u32 {
        std::mem::ManuallyDrop::new(self).0
    }

    pub fn from_number(number: u32) -> Self {
        Self(number)
    }
}

impl Drop for Cursor {
    fn drop(&mut self) {
        if let Some(own) = CURSORS.borrow().get(self.0 as usize).filter(|own| own.state.get() != State::Unused) {
            self.leave_all(own);
            UNUSED.borrow_mut().push(self.0);
        }
    }
}

pub(crate) fn forget_all_cursors() {
    EG.ht_iterators.take();
    CURSORS.take();
    UNUSED.take();
    IN_COPIES.take();
}

/// Notes a walk over all places. In a tracing mode most of a long list belongs to dead iterators, which a trace would drop.
fn note_walk(places: usize) {
    const FEW: usize = 64;
    if places > FEW {
        howdah_heap::managed::note_drag(places * size_of::<CursorPlace>());
    }
}

impl HashTable {
    /// Visits the place of each cursor that is in this table. No cursor may be made or dropped meanwhile.
    pub fn for_each_cursor(&self, visit: impl FnMut(&CursorPlace)) {
        if self.cursors.get() > 0 {
            let (cursors, copies) = (CURSORS.borrow(), IN_COPIES.borrow());
            note_walk(cursors.len() + copies.len());
            let places = cursors.iter().chain(copies.iter().map(|(_, place)| place));
            places.filter(|place| place.is_in(self)).for_each(visit);
        }
    }

    /// Renumbers the internal position and every cursor's.
    pub fn move_positions(&self, renumber: impl Fn(u32) -> u32) {
        self.internal_position.update(&renumber);
        self.for_each_cursor(|place| place.position.update(&renumber));
    }

    /// Lets the cursors in this table go on in `copy`, at the same positions.
    pub fn copy_cursors_to(&self, copy: &HashTable) {
        let (cursors, mut copies) = (CURSORS.borrow(), IN_COPIES.borrow_mut());
        note_walk(cursors.len() + copies.len());
        // Of a cursor's places in one table the last is kept, so its own comes last.
        let places = copies.iter().rev().map(|(number, place)| (*number, place)).chain((0..).zip(cursors.iter()));
        let here = places.filter(|(_, place)| place.is_in(self)).map(|(number, place)| (number, place.position.get()));
        for (number, position) in here.collect::<BTreeMap<_, _>>() {
            cursors[number as usize].state.set(State::Copied);
            copies.push((number, CursorPlace::enter(copy, position)));
        }
    }

    #[cold]
    pub(super) fn detach_cursors(&self) {
        self.for_each_cursor(|place| place.table.set(null()));
        self.cursors.set(0);
    }
}
