//! The position of an `ArrayIterator`.

use howdah_runtime::bytecode::flags;
use howdah_runtime::iterate::Iteration;
use howdah_runtime::prelude::*;
use howdah_runtime::{Cursor, object, types};

use super::{Home, Wrapper};

impl<'a> Wrapper<'a> {
    /// The entry that the iterator is at. It is good until PHP code runs.
    #[inline]
    fn entry(self) -> Option<(u32, Key<'a>, &'a Slot)> {
        if self.state.storage.is(Tag::Array)
            && let Some(cursor) = &*self.state.cursor.borrow()
        {
            let table = self.table();
            return table.entry_from(cursor.position(table));
        }
        self.visible_entry()
    }

    #[inline(never)]
    fn visible_entry(self) -> Option<(u32, Key<'a>, &'a Slot)> {
        let table = self.table();
        let start = self.state.cursor.borrow_mut().get_or_insert_with(|| Cursor::new(table, 0)).position(table);
        let mut entries =
            std::iter::successors(table.entry_from(start), |(position, ..)| table.entry_from(position + 1));
        entries.find(|(_, key, _)| self.is_visible(*key))
    }

    pub fn rewind(self) {
        self.state.cursor.take();
    }

    pub fn advance(self) {
        if let (Some((position, ..)), Some(cursor)) = (self.entry(), &*self.state.cursor.borrow()) {
            cursor.set_position(self.table(), position + 1);
        }
    }

    pub fn key(self) -> Option<Value> {
        self.entry().map(|(_, key, _)| key.into())
    }

    pub fn current(self) -> Option<Value> {
        self.entry().map(|(.., slot)| slot.get_plain())
    }

    fn current_reference(self) -> PhpResult {
        let Some((.., slot)) = self.entry() else { return Ok(Value::NULL) };
        if let Home::Properties(owner) = self.home()
            && let Some(property) = object::typed_property_at(owner, slot).filter(|_| !slot.is(Tag::Reference))
        {
            if property.has(flags::READONLY) {
                return Err(throw!(
                    Error,
                    "Cannot acquire reference to readonly property {}",
                    types::property_name(property)
                ));
            }
            slot.make_reference().add_type_source(property);
        }
        Ok(slot.make_reference().into())
    }
}

/// `foreach` over an `ArrayIterator`, which moves the iterator's own position.
pub struct Walk {
    pub by_reference: bool,
}

impl Iteration for Walk {
    fn rewind(&self, object: &Object) -> PhpResult<()> {
        Wrapper::of(object).into_iter().for_each(Wrapper::rewind);
        Ok(())
    }

    fn valid(&self, object: &Object) -> PhpResult<bool> {
        Ok(Wrapper::of(object).and_then(Wrapper::entry).is_some())
    }

    fn current(&self, object: &Object) -> PhpResult {
        match Wrapper::of(object) {
            Some(wrapper) if self.by_reference => wrapper.current_reference(),
            wrapper => Ok(wrapper.and_then(Wrapper::current).into()),
        }
    }

    fn key(&self, object: &Object) -> PhpResult {
        Ok(Wrapper::of(object).and_then(Wrapper::key).into())
    }

    fn next(&self, object: &Object) -> PhpResult<()> {
        Wrapper::of(object).into_iter().for_each(Wrapper::advance);
        Ok(())
    }
}
