//! `foreach` over an array by value. The loop's position is in the spare word of its temporary's slot.

use howdah_runtime::zend::{Bucket, Header, STICKY_FLOOR};
use howdah_runtime::{Slot, Tag};

use super::*;

impl Translator<'_> {
    fn position_in(&self, state: usize) -> Address {
        self.address(self.state.registers[state].spot).plus(offset_of!(Slot, extra))
    }

    pub fn foreach_start(&mut self) -> Option<()> {
        let Instruction { a, b, dst, .. } = self.instruction();
        let subject =
            self.read(a, self.seen().a).filter(|subject| subject.is(Types::ARRAY) && b != Operand::Immediate(1))?;
        self.ir.store(self.position_in(self.register(dst)?), self.ir.int32(0));
        let subject = self.take(a, subject);
        self.give(subject)
    }

    pub fn foreach_next(&mut self) -> Option<()> {
        let (ir, Instruction { a, b, dst, x, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let state = self.register(a)?;
        if self.value(state).types.narrowed_to(seen.a.direct) != Types::ARRAY
            || !seen.found.plain.is_within(Types::PLAIN)
        {
            return None;
        }
        self.expect_in(state, Types::ARRAY);
        let table = self.load_payload(state).bits();
        let target = if let Operand::Variable(_) = b { Some(self.place(b, seen.b, true)?) } else { None };

        let (search, hole, blocks) = (ir.block(), ir.cold_block(), [self.block_for(x as usize), ir.block()]);
        let (position, used) = (ir.parameter(search, I64), self.used(table));
        ir.jump(search, &[ir.load_wide(I32, self.position_in(state))]);
        ir.switch_to(search);
        self.fork(ir.compare(IntCC::UnsignedGreaterThanOrEqual, position, used), blocks, |this, has_ended| {
            if has_ended {
                this.go_to(x as usize);
                return;
            }
            let is_packed = this.expected_layout(table);
            let entry = |_: &mut Self, is_packed| {
                ir.index(ir.int(0), position, if is_packed { SLOT } else { size_of::<Bucket>() })
            };
            let slot = ir.add(this.data(table), this.choose(is_packed, entry));
            ir.go_on_if(ir.load(I32, at(slot, TYPE_WORD)), hole);
            let (here, next) = (ir.current(), ir.add_number(position, 1));
            ir.switch_to(hole);
            ir.jump(search, &[ir.add_number(position, 1)]);
            ir.switch_to(here);

            let element = this.fetch_seen(at(slot, 0), seen.found).expect("the elements that were seen are plain");
            let old = target.and_then(|target| this.old_content(target, seen.b.plain));
            ir.store(this.position_in(state), ir.narrow(I32, next));
            if dst != Operand::None {
                let key =
                    this.choose_value(
                        is_packed,
                        |this, is_packed| if is_packed { Value::int(position) } else { this.key_of(slot) },
                    );
                this.give(key);
            }
            match (target, this.register(b)) {
                (Some(target), _) => _ = this.assign(target, old, element),
                (None, register) => register.into_iter().for_each(|register| this.set(register, element)),
            }
            this.go_on();
        });
        Some(())
    }

    /// Whether a table that has entries is packed, which is guarded to be so if it has always been, or never.
    fn expected_layout(&mut self, table: Ssa) -> Ssa {
        let is_packed = self.is_packed(table);
        match [case::PACKED, case::HASHED].map(|layout| self.seen().has(layout)) {
            [true, false] => self.guard(is_packed),
            [false, true] => self.guard_not(is_packed),
            _ => return is_packed,
        }
        self.ir.truth(self.seen().has(case::PACKED))
    }

    fn key_of(&mut self, bucket: Ssa) -> Value {
        let (ir, name) = (self.ir, self.ir.load(I64, field!(bucket, Bucket.name)));
        self.choose_value(ir.is_not_zero(name), |_, is_name| {
            if !is_name {
                return Value::int(ir.load(I64, field!(bucket, Bucket.hash)));
            }
            let is_counted =
                ir.compare_with(IntCC::UnsignedLessThan, ir.load(I32, field!(name, Header.count)), STICKY_FLOOR.into());
            let word = ir.select(is_counted, ir.int32(Tag::Str as u32 | COUNTED), ir.int32(Tag::Str as u32));
            Value::owned(Types::STRING, name, TypeWord::Computed(word)).borrowed_from(Lender::Heap)
        })
    }
}
