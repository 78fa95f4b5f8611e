//! Positions that follow their entry while the array changes, for `foreach` by reference and its kin.

use std::cell::RefCell;
use std::ptr::null;

use super::HashTable;
use crate::Global;

/// Where one cursor is: first in its table, then in each copy made of that since, as the loop may go on in any one.
type Places = Vec<(*const HashTable, u32)>;

static CURSORS: Global<RefCell<Vec<Option<Places>>>> = Global::new(RefCell::new(Vec::new()));

/// A position in an array that stays on its entry through removals, growth and copies.
pub struct Cursor(u32);

fn enter(table: &HashTable) {
    table.cursors.update(|count| count.saturating_add(1));
}

fn leave(places: Places) {
    // SAFETY: a table that is freed takes itself out of all places first.
    for table in places.into_iter().filter_map(|(table, _)| unsafe { table.as_ref() }) {
        table.cursors.update(|count| if count == u8::MAX { count } else { count.saturating_sub(1) });
    }
}

impl Cursor {
    pub fn new(table: &HashTable, position: u32) -> Self {
        enter(table);
        let mut cursors = CURSORS.borrow_mut();
        let index = cursors.iter().position(Option::is_none).unwrap_or_else(|| {
            cursors.push(None);
            cursors.len() - 1
        });
        cursors[index] = Some(vec![(table, position)]);
        Self(index as u32)
    }

    /// The position in `table`. In a table that is neither the cursor's nor a copy of it, that is the internal one.
    #[inline]
    pub fn position(&self, table: &HashTable) -> u32 {
        if let Some(&[(known, position)]) = CURSORS.borrow().get(self.0 as usize).and_then(Option::as_deref)
            && std::ptr::eq(known, table)
        {
            return position;
        }
        self.settle_in(table)
    }

    #[cold]
    fn settle_in(&self, table: &HashTable) -> u32 {
        let mut cursors = CURSORS.borrow_mut();
        let Some(Some(places)) = cursors.get_mut(self.0 as usize) else { return 0 };
        let known = places.iter().find(|(known, _)| std::ptr::eq(*known, table)).map(|&(_, position)| position);
        let position = known.unwrap_or(table.internal_position.get());
        if known.is_none() || places.len() > 1 {
            enter(table);
            leave(std::mem::replace(places, vec![(table, position)]));
        }
        position
    }

    pub fn set_position(&self, table: &HashTable, position: u32) {
        self.position(table);
        if let Some(Some(places)) = CURSORS.borrow_mut().get_mut(self.0 as usize) {
            places[0].1 = position;
        }
    }

    /// Moves past the next entry and gives it, if the cursor is in this table alone and there is one.
    #[inline]
    pub fn step<'t>(&self, table: &'t HashTable) -> Option<(crate::Key<'t>, &'t crate::Slot)> {
        let mut cursors = CURSORS.borrow_mut();
        let [(known, position)] = cursors.get_mut(self.0 as usize)?.as_deref_mut()? else { return None };
        let (at, key, slot) = table.entry_from(*position).filter(|_| std::ptr::eq(*known, table))?;
        *position = at + 1;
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
        CURSORS.borrow_mut().get_mut(self.0 as usize).and_then(Option::take).into_iter().for_each(leave);
    }
}

pub(crate) fn forget_all_cursors() {
    CURSORS.take();
}

impl HashTable {
    fn for_each_place(&self, visit: impl FnMut(&mut (*const HashTable, u32))) {
        if self.cursors.get() > 0 {
            CURSORS
                .borrow_mut()
                .iter_mut()
                .flatten()
                .flatten()
                .filter(|(table, _)| std::ptr::eq(*table, self))
                .for_each(visit);
        }
    }

    /// Renumbers the internal position and every cursor's.
    pub fn move_positions(&self, renumber: impl Fn(u32) -> u32) {
        self.internal_position.update(&renumber);
        self.for_each_place(|(_, position)| *position = renumber(*position));
    }

    /// Lets the cursors in this table go on in `copy`, at the same positions.
    pub fn copy_cursors_to(&self, copy: &HashTable) {
        for places in CURSORS.borrow_mut().iter_mut().flatten() {
            if let Some(&(_, position)) = places.iter().find(|(table, _)| std::ptr::eq(*table, self)) {
                enter(copy);
                places.push((copy, position));
            }
        }
    }

    #[cold]
    pub(super) fn detach_cursors(&self) {
        self.for_each_place(|(table, _)| *table = null());
        self.cursors.set(0);
    }
}
