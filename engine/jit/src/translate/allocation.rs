//! Making objects and array literals without a call. Each is a copy of something that the interpreter has made.

use cranelift_codegen::ir::types::I8X16;
use howdah_runtime::heap::Shortcut;
use howdah_runtime::heap::blocks::{BLOCK, GRANULE, Maps};
use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::object::STANDARD_HANDLERS;
use howdah_runtime::zend::{HashTable, Header, ZObject};
use howdah_runtime::{Class, Tag};

use super::*;
use crate::facts::Shape;
use crate::support::values;

/// A call copies more bytes than this, which would make too much code.
const LONGEST_COPY: usize = 320;

impl Builder {
    fn copy(&self, to: Address, from: Address, size: usize) {
        let odd_word = (!size.is_multiple_of(16)).then_some((0, I64));
        for (offset, kind) in odd_word.into_iter().chain((size % 16..size).step_by(16).map(|offset| (offset, I8X16))) {
            self.store(to.plus(offset), self.load(kind, from.plus(offset)));
        }
    }

    fn store_header(&self, cell: Ssa, header: Header) {
        self.store(at(cell, 0), self.int(i64::from(header.info.get()) << 32 | i64::from(header.count.get())));
    }

    fn take_shortcut(&self, shortcut: Shortcut, otherwise: Block) -> Ssa {
        match shortcut {
            Shortcut::FreeList { head, usage, room } => {
                let (head, usage) = (self.address_of(head), self.address_of(usage));
                let cell = self.load(I64, head);
                self.go_on_if(cell, otherwise);
                self.store(head, self.load(I64, at(cell, 0)));
                self.store(usage, self.add_number(self.load(I64, usage), room as i64));
                cell
            }
            Shortcut::Bump { cursor, limit, room, map_origin } => {
                let (cursor, limit) = (self.address_of(cursor), self.load(I64, self.address_of(limit)));
                let cell = self.load(I64, cursor);
                let end = self.add_number(cell, room as i64);
                self.go_on_unless(self.compare(IntCC::UnsignedGreaterThan, end, limit), otherwise);
                self.store(cursor, end);
                let divided = |divisor: usize| self.shift_right(cell, self.int(divisor.ilog2().into()));
                let map = self.multiply(divided(BLOCK), self.int(size_of::<Maps>() as i64));
                let word = self.add(map, self.mask(divided(GRANULE * 8), (BLOCK / GRANULE / 8 - 8) as u32));
                let word = at(self.add_number(word, map_origin as i64), 0);
                self.store(word, self.or(self.load(I64, word), self.shift_left(self.int(1), divided(GRANULE))));
                cell
            }
        }
    }
}

impl Translator<'_> {
    fn allocate(&mut self, size: usize, purpose: Purpose) -> Ssa {
        let (ir, by_call) = (self.ir, self.ir.cold_block());
        let cell = ir.take_shortcut(Shortcut::to(size, purpose).expect("the size is small"), by_call);
        let quick = (ir.current(), [cell]);
        ir.switch_to(by_call);
        self.save_position();
        let function = if purpose == Purpose::Cell { values::allocate_cell } else { values::allocate_storage };
        let cell = ir.call(function as *const (), &[ir.int(size as i64)], [I64]);
        ir.join(&[quick, (ir.current(), cell)])[0]
    }

    /// An object of a plain class. `slots` is as in [`Finding::Constructor`].
    pub fn new_object(&mut self, class: Ssa, slots: Option<usize>) -> Ssa {
        let ir = self.ir;
        let Some(size) = slots.map(|count| count * SLOT).filter(|&size| size <= LONGEST_COPY) else {
            self.save_position();
            return ir.call(values::new_object as *const (), &[class], [I64])[0];
        };
        let object = self.allocate(size_of::<ZObject>() + size, Purpose::Cell);
        ir.store_header(object, Header::fresh(Tag::Object, 0));
        ir.store(field!(object, ZObject.class), class);
        ir.store(field!(object, ZObject.handlers), ir.pointer(&raw const STANDARD_HANDLERS));
        ir.store(field!(object, ZObject.properties), ir.int(0));
        let defaults = ir.load(I64, field!(class, Class.default_properties));
        ir.copy(at(object, size_of::<ZObject>()), at(defaults, 0), size);
        self.give_id(object);
        object
    }

    /// Reuses a free ID, or has the store find one.
    fn give_id(&self, object: Ssa) {
        let (ir, store) = (self.ir, &EG.objects_store);
        let (first_free, by_call) = (ir.address_of(&store.first_free), ir.cold_block());
        let id = ir.load(I32, first_free);
        // This also clears the flags beside it.
        ir.store(field!(object, ZObject.handle), ir.widen(I64, id));
        ir.go_on_unless(ir.compare_with(IntCC::SignedLessThan, id, 0), by_call);
        let entry = at(ir.index(ir.load(I64, ir.address_of(&store.entries)), ir.widen(I64, id), size_of::<usize>()), 0);
        ir.store(first_free, ir.narrow(I32, ir.shift_right(ir.load(I64, entry), ir.int(1))));
        ir.store(entry, object);
        let reused = (ir.current(), []);
        ir.switch_to(by_call);
        ir.call(values::give_id as *const (), &[object], []);
        ir.join(&[reused, (ir.current(), [])]);
    }

    /// A copy of an array in which nothing is counted.
    pub fn copy_template(&mut self, template: Ssa, Shape { size, index_size, used_size }: Shape) -> Ssa {
        let ir = self.ir;
        if size > LONGEST_COPY {
            self.save_position();
            return ir.call(values::copy_template as *const (), &[template], [I64])[0];
        }
        // The cell comes last, so that no lack of memory leaves it half built.
        let storage = self.allocate(size, Purpose::Storage);
        ir.copy(at(storage, 0), at(self.data(template), 0).minus(index_size), used_size);
        let (table, flags) = (self.allocate(size_of::<HashTable>(), Purpose::Cell), offset_of!(HashTable, flags));
        ir.store_header(table, Header::counted(Tag::Array));
        ir.copy(at(table, flags), at(template, flags), size_of::<HashTable>() - flags);
        ir.store(field!(table, HashTable.data), ir.add_number(storage, index_size as i64));
        table
    }
}
