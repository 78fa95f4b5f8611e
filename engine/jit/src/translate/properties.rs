//! Properties, of objects and of classes.

use howdah_runtime::bytecode::{Access, Purpose, SpecialClass};
use howdah_runtime::{Property, Slot};

use super::*;
use crate::facts::Layout;
use crate::profile::reads;
use crate::support::values;

fn layout(fact: &Fact) -> Option<Layout> {
    if let Finding::Property(layout) = fact.finding { Some(layout) } else { None }
}

impl Translator<'_> {
    /// The object in `a`, or `$this`. It is not consumed yet.
    pub fn receiver(&mut self) -> Option<Value> {
        let a = self.instruction().a;
        let object = if a == Operand::None { self.this() } else { self.read(a, self.seen().a) }?;
        object.is(Types::OBJECT).then(|| self.expect(&object, Types::OBJECT))
    }

    /// The instruction's facts, or only that for the class which the object is known to have.
    pub fn facts_for(&self, object: &Value) -> Vec<&'static Fact> {
        let facts = self.facts();
        let known = facts.iter().find(|fact| fact.class.map(Known::Class) == Some(object.known));
        known.map(|&fact| vec![fact]).unwrap_or(facts)
    }

    /// Guards that the object has the class of one of the facts. Gives what `arm` makes for the index of that.
    pub fn classify<const N: usize>(
        &mut self,
        object: &Value,
        facts: &[&'static Fact],
        arm: impl Fn(usize) -> [Ssa; N],
    ) -> Option<[Ssa; N]> {
        let classes = facts.iter().map(|fact| fact.class).collect::<Option<Vec<_>>>()?;
        let known = Known::Class(classes.first()?);
        if classes.len() == 1 && object.known == known {
            return Some(arm(0));
        }
        let chosen =
            self.dispatch(self.class_of(object), &classes.iter().map(|class| &class.address).collect::<Vec<_>>(), arm);
        if classes.len() == 1 {
            let holders = self.state.registers.iter_mut().filter(|register| register.value.bits == object.bits);
            holders
                .filter(|register| register.value.is(Types::OBJECT))
                .for_each(|register| register.value.known = known);
        }
        Some(chosen)
    }

    pub fn use_property(&mut self) -> Option<()> {
        let (ir, Instruction { opcode, a, x, .. }) = (self.ir, self.instruction());
        let object = self.receiver()?;
        if self.seen().has(case::UNDECLARED) {
            return self.read_undeclared(&object);
        }
        let facts = self.facts_for(&object);
        let layouts = facts.iter().map(|fact| layout(fact)).collect::<Option<Vec<_>>>()?;
        let mut layout = *layouts.first()?;
        let is_uniform = layouts.iter().all(|other| other.offset == layout.offset);
        let is_settled = layouts.iter().all(|other| other.suits_any_this);
        for other in &layouts {
            layout.declared.admitted = layout.declared.admitted & other.declared.admitted;
            layout.is_readonly |= other.is_readonly;
        }
        // An `int` would become a float in every class, also in one that keeps it.
        if !layout.declared.admitted.meets(Types::INT)
            && layouts.iter().any(|it| it.declared.admitted.meets(Types::INT))
        {
            layout.declared.admitted = layout.declared.admitted.without(Types::FLOAT);
        }
        layout.declared.admits_more &= is_settled || self.site().facts().len() == 1;
        // A place would not outlast an object that only a temporary holds.
        let is_temporary = matches!(a, Operand::Temporary(_)) && self.value(self.register(a)?).types != Types::PLACE;
        if is_temporary && opcode == Opcode::FetchProperty && !reads(x) {
            return None;
        }
        let slot = if is_uniform {
            if !is_settled {
                self.classify(&object, &facts, |_| [])?;
            }
            at(object.bits(), layout.offset as usize)
        } else {
            let [offset] = self.classify(&object, &facts, |index| [ir.int(layouts[index].offset.into())])?;
            at(ir.add(object.bits(), offset), 0)
        };
        self.use_member(slot, layout)
    }

    /// Reads or tests a property of a `stdClass` object, if the instruction has met no other.
    fn read_undeclared(&mut self, object: &Value) -> Option<()> {
        let (ir, Instruction { opcode, a, b, x, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let name = self.read(b, seen.b).filter(|name| name.is(Types::STRING) && self.site().facts().is_empty())?;
        let is_test = opcode == Opcode::IssetProperty;
        let ([bits, word], is_quiet) = (ir.words(object), is_test || Access::from_number(x & 0xf) == Access::Quiet);
        let slot =
            ir.ask(values::find_in_std_class as *const (), &[bits, word, name.bits(), ir.int(is_quiet.into())], I64);
        self.guard(ir.is_not_zero(slot));
        let value = self.fetch_seen(at(slot, 0), seen.found)?;
        let result = if is_test { ir.boolean(self.isset(&value)?) } else { value };
        self.consume([b, a]);
        self.give(result)
    }

    /// The address of the class that `static` names in the running frame.
    pub fn called_class(&mut self) -> Option<Ssa> {
        let this = self.state.running().first;
        match self.value(this).types {
            Types::CLASS => Some(self.load_payload(this).bits()),
            Types::OBJECT => self.this().map(|this| self.class_of(&this)),
            _ => None,
        }
    }

    /// The fact about a member of the class in `a`. If that is `static`, it is guarded to be the fact's.
    pub fn fact_of_class(&mut self) -> Option<&'static Fact> {
        let fact = self.only_fact()?;
        if self.instruction().a == Operand::Immediate(SpecialClass::Static as u32) {
            let class = self.called_class()?;
            self.dispatch(class, &[&fact.class?.address], |_| []);
        }
        Some(fact)
    }

    pub fn use_static(&mut self) -> Option<()> {
        let fact = self.fact_of_class()?;
        let (mut layout, slot) = (layout(fact)?, self.guard_word(&fact.address));
        layout.declared.admits_more &= self.site().facts().len() == 1;
        self.use_member(at(slot, 0), layout)
    }

    fn use_member(&mut self, slot: Address, layout: Layout) -> Option<()> {
        use Opcode::*;
        let (ir, Instruction { opcode, a, c, x, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let result = match opcode {
            FetchProperty | FetchStatic if reads(x) => self.fetch_seen(slot, seen.found)?,
            FetchProperty | FetchStatic => {
                // Null or false might be made an array, which the type would have to allow.
                let purpose = Purpose::from_number(x >> 4 & 0xf);
                let allowed = match purpose {
                    Purpose::Property if layout.is_readonly => Types::OBJECT,
                    _ if layout.is_readonly => return None,
                    Purpose::Reference => Types::REFERENCE,
                    _ => Types::VARIABLE.without(Types::UNDEFINED | Types::NULL | Types::FALSE),
                };
                seen.found.direct.is_within(allowed).then(|| {
                    let word = TypeWord::Computed(ir.load(I32, slot.plus(TYPE_WORD)));
                    self.expect(
                        &Value { word: Some(word), ..Value::of_types(Types::ANY) },
                        allowed.narrowed_to(seen.found.direct),
                    )
                })?;
                self.consume([a]);
                return self.give_place(slot);
            }
            IssetProperty | IssetStatic => {
                let value = self.fetch_seen(slot, seen.found)?;
                ir.boolean(self.isset(&value)?)
            }
            AssignProperty | AssignStatic => self.assign_member(slot, layout)?,
            _ if layout.is_readonly || !seen.found.plain.is_within(Types::PLAIN) => return None,
            _ => {
                let operand = if c == Operand::None { None } else { Some((c, self.read(c, seen.c)?)) };
                let place = Place::Memory(self.dereference(slot, seen.found.stored, true));
                let old = self.content(place, Types::PLAIN.narrowed_to(seen.found.plain));
                return self.update(place, old, operand, layout.declared.admitted);
            }
        };
        self.consume([a]);
        self.give(result)
    }

    fn assign_member(&mut self, slot: Address, layout: Layout) -> Option<Value> {
        let (ir, Instruction { opcode, c, .. }, seen) = (self.ir, self.instruction(), self.seen());
        let replaceable = if layout.is_readonly { Types::NONE } else { Types::PLAIN };
        let allowed = replaceable | if opcode == Opcode::AssignProperty { Types::UNDEFINED } else { Types::NONE };
        if !seen.found.direct.is_within(allowed) {
            return None;
        }
        let value = self.read(c, seen.c)?;
        let value = self.conform(&value, layout.declared)?;
        let (old, extra) =
            (self.fetch(slot, allowed.narrowed_to(seen.found.direct)), slot.plus(offset_of!(Slot, extra)));
        if old.types.meets(Types::UNDEFINED) {
            // A property that has been unset, or is lazy, is not simply written.
            let is_fresh = ir.equals(ir.load(I32, extra), Property::UNINITIALIZED.into());
            self.guard(if old.is(Types::UNDEFINED) {
                is_fresh
            } else {
                ir.or(is_fresh, ir.has_type(&old, Types::PLAIN))
            });
            ir.store(extra, ir.int32(0));
        }
        let value = self.take(c, value);
        Some(self.assign(Place::Memory(slot), Some(old), value))
    }
}
