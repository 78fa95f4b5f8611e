//! Finding and adding the entries of a hash table.

use howdah_runtime::zend::{Bucket, HashTable, Header, ZString, gc_flags, hash_bytes, table_flags};
use howdah_runtime::{Key, memory};

use super::*;
use crate::support::values;

const LONG_LIST: i64 = 64;

/// The blocks that have found a slot, each with its address.
type Finds = Vec<(Block, [Ssa; 1])>;

impl Translator<'_> {
    pub fn is_packed(&self, table: Ssa) -> Ssa {
        self.ir.is_not_zero(self.ir.mask(self.ir.load(I8, field!(table, HashTable.flags)), table_flags::PACKED.into()))
    }

    pub fn used(&self, table: Ssa) -> Ssa {
        self.ir.load_wide(I32, field!(table, HashTable.used))
    }

    pub fn data(&self, table: Ssa) -> Ssa {
        self.ir.load(I64, field!(table, HashTable.data))
    }

    /// The slot for a key that is an `int` or a string. Without a block for when there is none, that is a surprise, and the
    /// slot may be a hole, which is undefined.
    pub fn find(&mut self, table: Ssa, key: &Value, missing: Option<Block>) -> Address {
        let (ir, mut finds) = (self.ir, Finds::new());
        let absent = missing.unwrap_or_else(|| self.surprise());
        if key.is(Types::STRING) {
            self.find_name(table, key, absent, &mut finds);
        } else if !key.is(Types::INT) {
            self.find_by_call(table, key, absent, &mut finds);
        } else {
            let (index, has_been_hashed) = (key.bits(), self.seen().has(case::HASHED));
            let hashed = if has_been_hashed { ir.block() } else { missing.map_or(absent, |_| ir.cold_block()) };
            ir.go_on_if(self.is_packed(table), hashed);
            ir.go_on_if(ir.compare(IntCC::UnsignedLessThan, index, self.used(table)), absent);
            let slot = ir.index(self.data(table), index, SLOT);
            if missing.is_some() {
                ir.go_on_if(ir.load(I8, at(slot, TYPE_WORD)), absent);
            }
            finds.push((ir.current(), [slot]));
            if has_been_hashed {
                ir.switch_to(hashed);
                let (bucket, next) = self.walk_chain(table, index, absent);
                ir.go_on_unless(ir.load(I64, field!(bucket, Bucket.name)), next);
                finds.push((ir.current(), [bucket]));
            } else if missing.is_some() {
                ir.switch_to(hashed);
                self.find_by_call(table, key, absent, &mut finds);
            }
        }
        at(ir.join(&finds)[0], 0)
    }

    /// Goes on with the first bucket that has this hash. Gives that, and the block that looks for the next.
    fn walk_chain(&self, table: Ssa, hash: Ssa, absent: Block) -> (Ssa, Block) {
        let (ir, data) = (self.ir, self.data(table));
        let offset = ir.or(ir.narrow(I32, hash), ir.load(I32, field!(table, HashTable.mask)));
        let offset = ir.with(|cursor| cursor.ins().sextend(I64, offset));
        let (head, next) = (ir.block(), ir.block());
        let position = ir.parameter(head, I32);
        ir.jump(head, &[ir.load(I32, at(ir.index(data, offset, 4), 0))]);
        ir.switch_to(head);
        ir.go_on_unless(ir.equals(position, -1), absent);
        let bucket = ir.index(data, ir.widen(I64, position), size_of::<Bucket>());
        ir.go_on_if(ir.equal(ir.load(I64, field!(bucket, Bucket.hash)), hash), next);
        let found = ir.current();
        ir.switch_to(next);
        ir.jump(head, &[ir.load(I32, field!(bucket, Bucket.slot.extra))]);
        ir.switch_to(found);
        (bucket, next)
    }

    /// Only finds the very same string by itself, and leaves to a call what it cannot be sure of.
    fn find_name(&mut self, table: Ssa, name: &Value, absent: Block, finds: &mut Finds) {
        let (ir, seen) = (self.ir, self.seen());
        // Arrays that serve as records have each key at the same position.
        if let Some(position) = seen.position.filter(|&at| at < 256 && !seen.has(case::WANDERING | case::MISSING)) {
            let elsewhere = ir.cold_block();
            ir.go_on_unless(self.is_packed(table), elsewhere);
            ir.go_on_if(ir.compare_with(IntCC::UnsignedGreaterThan, self.used(table), position.into()), elsewhere);
            let bucket = ir.value_of(at(self.data(table), position as usize * size_of::<Bucket>()));
            ir.go_on_if(ir.equal(ir.load(I64, field!(bucket, Bucket.name)), name.bits()), elsewhere);
            finds.push((ir.current(), [bucket]));
            ir.switch_to(elsewhere);
            return self.find_by_call(table, name, absent, finds);
        }
        let unsure = ir.block();
        let (hash, not_in_chain) = match name.known {
            Known::Text(text) if Key::index_spelled_by(text).is_none() => (ir.int(hash_bytes(text) as i64), absent),
            _ => {
                let (hash, not_in_chain) = (ir.load(I64, field!(name.bits(), ZString.hash)), ir.block());
                ir.go_on_if(hash, unsure);
                let here = ir.current();
                ir.switch_to(not_in_chain);
                // It may spell an integer.
                ir.branch(
                    ir.compare_with(IntCC::UnsignedGreaterThan, self.first_byte(name), b'9'.into()),
                    absent,
                    unsure,
                );
                ir.switch_to(here);
                (hash, not_in_chain)
            }
        };
        let (bucket, _) = self.walk_chain(table, hash, not_in_chain);
        ir.go_on_if(ir.equal(ir.load(I64, field!(bucket, Bucket.name)), name.bits()), unsure);
        finds.push((ir.current(), [bucket]));
        ir.switch_to(unsure);
        self.find_by_call(table, name, absent, finds);
    }

    fn find_by_call(&self, table: Ssa, key: &Value, absent: Block, finds: &mut Finds) {
        let (ir, [bits, word]) = (self.ir, self.ir.words(key));
        let slot = ir.ask(values::find as *const (), &[table, bits, word], I64);
        ir.go_on_if(slot, absent);
        finds.push((ir.current(), [slot]));
    }

    /// The slot for a key, which is added as null if there is none.
    pub fn entry(&mut self, table: Ssa, key: &Value) -> Address {
        let ir = self.ir;
        if !self.seen().has(case::MISSING) {
            return self.find(table, key, None);
        }
        let (missing, by_call) = (ir.block(), ir.block());
        let found = ir.value_of(self.find(table, key, Some(missing)));
        let mut finds = vec![(ir.current(), [found])];
        ir.switch_to(missing);
        if key.is(Types::INT) && self.seen().has(case::PACKED) {
            ir.go_on_if(ir.equal(key.bits(), self.used(table)), by_call);
            self.append_in_place(table, by_call, &mut finds);
        } else {
            ir.jump(by_call, &[]);
        }
        ir.switch_to(by_call);
        self.save_position();
        let [bits, word] = ir.words(key);
        let added = ir.call(values::entry as *const (), &[table, bits, word], [I64]);
        finds.push((ir.current(), added));
        at(ir.join(&finds)[0], 0)
    }

    /// The slot of a new last element, which is null. Nothing can be guarded after this.
    pub fn append_entry(&mut self, table: Ssa) -> Address {
        let (ir, by_call, mut finds) = (self.ir, self.ir.cold_block(), Finds::new());
        let next_is_taken = self.surprise();
        self.is_committed = true;
        self.append_in_place(table, by_call, &mut finds);
        ir.switch_to(by_call);
        self.save_position();
        let [slot] = ir.call(values::append as *const (), &[table], [I64]);
        ir.go_on_if(slot, next_is_taken);
        finds.push((ir.current(), [slot]));
        at(ir.join(&finds)[0], 0)
    }

    fn append_in_place(&self, table: Ssa, otherwise: Block, finds: &mut Finds) {
        let (ir, used) = (self.ir, self.used(table));
        ir.go_on_if(self.is_packed(table), otherwise);
        ir.go_on_if(
            ir.compare(IntCC::UnsignedLessThan, used, ir.load_wide(I32, field!(table, HashTable.capacity))),
            otherwise,
        );
        ir.go_on_if(ir.equal(ir.load(I64, field!(table, HashTable.next_index)), used), otherwise);
        let (slot, next, count) =
            (ir.index(self.data(table), used, SLOT), ir.add_number(used, 1), field!(table, HashTable.count));
        ir.store(field!(table, HashTable.next_index), next);
        ir.store(field!(table, HashTable.used), ir.narrow(I32, next));
        ir.store(count, ir.add_number(ir.load(I32, count), 1));
        ir.store_value(at(slot, 0), &Value::of_types(Types::NULL), None);
        finds.push((ir.current(), [slot]));
    }

    /// `array_pop`, for a list without holes.
    pub fn pop_element(&mut self, place: Place) -> Value {
        let (ir, list) = (self.ir, self.content(place, Types::ARRAY));
        let table = self.writable_table(place, &list, false);
        let (used, count) = (self.used(table), field!(table, HashTable.count));
        self.guard(self.is_packed(table));
        self.guard(ir.equal(ir.load_wide(I32, count), used));
        self.guard(ir.equal(ir.load(I64, field!(table, HashTable.next_index)), used));
        self.guard_not(ir.load(I8, field!(table, HashTable.cursors)));
        self.choose_value(ir.is_not_zero(used), |this, has_elements| {
            if !has_elements {
                return Value::of_types(Types::NULL);
            }
            let last = ir.add_number(used, -1);
            let element = this.fetch(at(ir.index(this.data(table), last, SLOT), 0), Types::PLAIN);
            ir.store(field!(table, HashTable.next_index), last);
            ir.store(field!(table, HashTable.used), ir.narrow(I32, last));
            ir.store(count, ir.narrow(I32, last));
            ir.store(field!(table, HashTable.internal_position), ir.int32(0));
            Value { hold: Hold::Owned, ..element }
        })
    }

    /// Makes what a place holds, which is an array, null or nothing, an array that can be written where it is.
    pub fn writable_table(&mut self, place: Place, container: &Value, appends: bool) -> Ssa {
        let (ir, shared) = (self.ir, self.ir.new_block(container.is(Types::ARRAY)));
        self.prepare_change(place, Types::ARRAY);
        let mut tables = Finds::new();
        if container.types.meets(Types::ARRAY) {
            let table = container.bits();
            ir.go_on_if(ir.has_type(container, Types::ARRAY), shared);
            ir.go_on_if(ir.equals(ir.load(I32, field!(table, Header.count)), 1), shared);
            ir.go_on_unless(
                ir.mask(ir.load(I32, field!(table, Header.info)), gc_flags::SHARED | gc_flags::IMMUTABLE),
                shared,
            );
            tables.push((ir.current(), [table]));
        } else {
            ir.jump(shared, &[]);
        }
        ir.switch_to(shared);
        if appends && !memory::counts_exactly() && container.types.meets(Types::ARRAY) {
            // The interpreter appends to a long list that is shared without copying it.
            ir.only_if(ir.has_type(container, Types::ARRAY), ir.block(), || {
                self.guard(ir.compare_with(IntCC::UnsignedLessThan, self.used(container.bits()), LONG_LIST));
            });
        }
        self.save_position();
        let [copy] = ir.call(values::separate as *const (), &ir.words(container), [I64]);
        let slot = match place {
            Place::Memory(slot) => Some(slot),
            Place::Register(register) => {
                let Register { memory, spot, .. } = self.state.registers[register];
                (memory == Memory::Current).then(|| self.address(spot))
            }
        };
        slot.into_iter().for_each(|slot| ir.store_value(slot, &Value::array(copy), None));
        tables.push((ir.current(), [copy]));
        let [table] = ir.join(&tables);
        if let Place::Register(register) = place {
            self.state.registers[register].value = Value::array(table);
        }
        table
    }
}
