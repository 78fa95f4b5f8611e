//! What `OP=`, `++`, `--` and `=&` do to a place, whether that is a variable, an element or a property.

use howdah_runtime::bytecode::{BinaryOp, Opcode, Purpose, Step, type_bits, x};
use howdah_runtime::prelude::*;
use howdah_runtime::types::{self, property_name, typed_property_name};
use howdah_runtime::{Property, Tag, arithmetic};

use super::Done;
use crate::instruction::{Op, Operand};

/// The declaration of a place that is a typed property.
pub type Typed = Option<&'static Property>;

/// A change that is computed from the old value.
pub enum Update {
    Operator(BinaryOp, Value),
    Step(Step),
}

impl Update {
    pub fn operator(op: Op, operand: Operand) -> Self {
        Self::Operator(BinaryOp::from_number(op.x()), operand.value())
    }

    pub fn step(op: Op) -> Self {
        Self::Step(Step::from_number(op.x()))
    }

    fn goes_up(&self) -> bool {
        matches!(self, Self::Step(Step::PreIncrement | Step::PostIncrement))
    }

    pub fn compute(&self, old: &Value) -> PhpResult {
        match self {
            Self::Operator(operator, operand) => arithmetic::binary(*operator, old, operand),
            Self::Step(_) => arithmetic::step(old, self.goes_up()),
        }
    }

    /// The value of the expression.
    pub fn result<'a>(&self, old: &'a Value, new: &'a Value) -> &'a Value {
        if matches!(self, Self::Step(Step::PostIncrement | Step::PostDecrement)) { old } else { new }
    }

    /// Appends to a string or an array where it is, which keeps a loop of those linear. Says whether it could.
    fn apply_in_place(&self, slot: &Slot) -> bool {
        match (self, slot.tag()) {
            (Self::Operator(BinaryOp::Concat, operand), Tag::Str) if operand.tag() <= Tag::Str => {
                let (tail, mut text) = (operand.to_str_lossy(), slot.take().into_str().unwrap_or_default());
                text.append(&tail);
                slot.init(text.into());
                true
            }
            (Self::Operator(BinaryOp::Add, operand), Tag::Array) => operand
                .as_array()
                .and_then(|source| slot.with_array(|array| arithmetic::add_missing(array, source)))
                .is_some(),
            _ => false,
        }
    }

    /// Applies the change to a place and gives the result. `relocate` finds the place again after PHP code may have run.
    pub fn apply<'a>(&self, op: Op, slot: &'a Slot, property: Typed, relocate: impl Fn() -> Option<&'a Slot>) -> Done {
        // An object that is appended becomes a string first, so that it too is appended in place.
        if let Self::Operator(BinaryOp::Concat, operand) = self
            && operand.as_object().is_some_and(|object| object.handlers().do_operation.is_none())
            && slot.plain().is(Tag::Str)
        {
            let append = Self::Operator(BinaryOp::Concat, operand.to_str()?.into());
            return match relocate() {
                Some(slot) => append.apply_as_it_is(op, slot, property, relocate),
                None => op.give(Value::NULL),
            };
        }
        self.apply_as_it_is(op, slot, property, relocate)
    }

    fn apply_as_it_is<'a>(
        &self,
        op: Op,
        slot: &'a Slot,
        property: Typed,
        relocate: impl FnOnce() -> Option<&'a Slot>,
    ) -> Done {
        if self.apply_in_place(slot.plain()) {
            return op.give_from(slot);
        }
        let (old, reference) = (slot.get_plain(), slot.get().into_reference().ok());
        let mut new = self.compute(&old)?;
        if matches!(self, Self::Step(_)) && old.is(Tag::Int) && new.is(Tag::Float) {
            self.check_overflow(reference.as_ref(), property)?;
        }
        new = match (&reference, property) {
            (Some(reference), _) if reference.is_typed() => types::for_reference(reference, new, op.is_strict())?,
            (None, Some(property)) => types::for_property(property, new, op.is_strict())?,
            _ => new,
        };
        op.give_copy(self.result(&old, &new))?;
        match &reference {
            Some(reference) => reference.slot().set(new.stored()),
            None => relocate().into_iter().zip([new]).for_each(|(slot, new)| slot.plain().set(new.stored())),
        }
        Ok(())
    }

    fn check_overflow(&self, reference: Option<&Reference>, property: Typed) -> Done {
        let sources = reference.map_or(property.as_slice(), Reference::type_sources);
        let Some(property) = sources.iter().find(|property| !property.declared_type.has(type_bits::FLOAT)) else {
            return Ok(());
        };
        let (verb, end) = if self.goes_up() { ("increment", "maximal") } else { ("decrement", "minimal") };
        let holder = if reference.is_some() { "a reference held by " } else { "" };
        Err(throw!(TypeError, "Cannot {verb} {holder}property {} past its {end} value", typed_property_name(property)))
    }
}

/// Assigns a plain value to a place and gives the result.
#[inline]
pub fn store(op: Op, slot: &Slot, value: Value) -> Done {
    let old = types::exchange(slot, value, op.is_strict())?;
    op.give_from(slot)?;
    drop(old);
    Ok(())
}

/// The right side of `=&`. `Err` has the value of a call that gave no reference, which is assigned as it is.
pub fn reference_source(op: Op, operand: Operand) -> Result<Reference, Value> {
    let source = operand.target();
    if op.has(x::FROM_CALL) && !source.slot().is(Tag::Reference) {
        raise!(NOTICE, "Only variables should be assigned by reference");
        return Err(source.slot().take());
    }
    Ok(source.slot().make_reference())
}

/// `place =& source`.
pub fn bind(op: Op, slot: &Slot, property: Typed, source: Result<Reference, Value>) -> Done {
    howdah_runtime::exception::check()?;
    let reference = match (source, property) {
        (Err(value), Some(property)) => return store(op, slot, types::for_property(property, value, op.is_strict())?),
        (Err(value), None) => return store(op, slot, value),
        (Ok(reference), _) => reference,
    };
    if let Some(property) = property {
        types::check_bindable(property, &reference, op.is_strict())?;
        // SAFETY: no PHP code runs, and the slot is not written, while this is in use.
        unsafe { slot.peek() }.as_reference().into_iter().for_each(|old| old.remove_type_source(property));
        reference.add_type_source(property);
    }
    // The result of `=&` can itself be passed by reference.
    let is_sent = op.instruction.following().opcode == Opcode::SendResult;
    // The destructor of the old value may write through the new reference, which the result then shows.
    slot.set(reference.clone().into());
    op.give(if is_sent { reference.into() } else { reference.get() })?;
    howdah_runtime::exception::check()
}

/// Checks that the place of a typed property may be used for the fetch's purpose, and readies it.
pub fn prepare_typed_place(op: Op, slot: &Slot, property: &'static Property) -> Done {
    let value = slot;
    match op.purpose() {
        Purpose::Dim if value.tag() <= Tag::False && !property.declared_type.has(type_bits::ARRAY) => {
            Err(throw!(TypeError, "Cannot auto-initialize an array inside property {}", typed_property_name(property)))
        }
        Purpose::Reference if value.is_undefined() && !property.declared_type.has(type_bits::NULL) => {
            let kind = if property.is_static() { "static property" } else { "property" };
            Err(throw!(
                Error,
                "Cannot access uninitialized non-nullable {kind} {} by reference",
                property_name(property)
            ))
        }
        Purpose::Reference if !value.is(Tag::Reference) => {
            slot.make_reference().add_type_source(property);
            Ok(())
        }
        _ => Ok(()),
    }
}
