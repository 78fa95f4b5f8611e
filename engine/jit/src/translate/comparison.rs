//! Comparisons, and the truth of values. Each gives a condition.

use howdah_runtime::bytecode::{BinaryOp, x};
use howdah_runtime::number::parse_numeric;
use howdah_runtime::object::STANDARD_HANDLERS;
use howdah_runtime::zend::{Handlers, ZObject};

use super::strings::BYTES;
use super::*;
use crate::support::values;

/// A longer constant is compared by a call.
const LONGEST_INLINE_TEXT: usize = 24;

impl Translator<'_> {
    pub fn truth(&mut self, value: &Value) -> Option<Ssa> {
        match value.known {
            Known::Truth(truth) => Some(truth),
            _ => {
                value.is((Types::PLAIN | Types::UNDEFINED).without(Types::RESOURCE)).then(|| self.truth_by_type(value))
            }
        }
    }

    fn truth_by_type(&mut self, value: &Value) -> Ssa {
        let ir = self.ir;
        let Some(first) = value.types.without(Types::BARE).each().next() else {
            return ir.has_type(value, Types::TRUE);
        };
        self.choose(ir.has_type(value, first), |this, is_first| {
            if !is_first {
                return this.truth_by_type(&ir.narrowed(value, Types::ANY.without(first)));
            }
            let value = ir.narrowed(value, first);
            match first {
                Types::INT => ir.is_not_zero(value.bits()),
                Types::FLOAT => ir.compare_floats(FloatCC::NotEqual, value.bits(), ir.float(0.0)),
                Types::ARRAY => ir.is_not_zero(this.count(&value)),
                Types::STRING => {
                    // The empty string starts with its NUL.
                    let is_zero = ir.equals(this.first_byte(&value), b'0'.into());
                    ir.compare(IntCC::UnsignedGreaterThan, this.length(&value), ir.widen(I64, is_zero))
                }
                _ => {
                    let handlers = ir.load(I64, field!(value.bits(), ZObject.handlers));
                    let standard = STANDARD_HANDLERS.cast_object as *const () as i64;
                    this.guard(ir.equals(ir.load(I64, field!(handlers, Handlers.cast_object)), standard));
                    ir.truth(true)
                }
            }
        })
    }

    /// What the current instruction's `isset` or `empty` says of a value, which is undefined if there is none.
    pub fn isset(&mut self, value: &Value) -> Option<Ssa> {
        if self.instruction().x & x::EMPTY == 0 {
            Some(self.ir.has_type(value, Types::PLAIN.without(Types::NULL)))
        } else {
            Some(self.ir.not(self.truth(value)?))
        }
    }

    pub fn compare(&mut self, operator: BinaryOp, left: &Value, right: &Value) -> Option<Ssa> {
        use BinaryOp::*;
        let ir = self.ir;
        let are = |types| left.is(types) && right.is(types);
        let is_word = |value: &Value| matches!(value.known, Known::Text(text) if parse_numeric(text).is_none());
        let is_byte = |value: &Value| matches!(value.known, Known::Byte(_) | Known::Text([_]));
        let (on_integers, on_floats) = match operator {
            NotEqual => return Some(ir.not(self.compare(Equal, left, right)?)),
            NotIdentical => return Some(ir.not(self.identical(left, right)?)),
            Identical => return self.identical(left, right),
            Equal => (IntCC::Equal, FloatCC::Equal),
            Less => (IntCC::SignedLessThan, FloatCC::LessThan),
            _ => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        };
        let by_call = |this: &mut Self| ir.is_not_zero(this.compare_scalars(operator, left, right));
        Some(if are(Types::NUMBER) {
            self.choose(self.are_integers(left, right), |this, are_integers| {
                if are_integers {
                    return ir.compare(on_integers, left.bits(), right.bits());
                }
                ir.compare_floats(on_floats, this.as_float(left), this.as_float(right))
            })
        } else if operator == Equal && right.is(Types::NULL) && !left.types.meets(Types::STRING) {
            ir.not(self.truth(left)?)
        } else if operator == Equal && right.is(Types::BOOL) && left.is(Types::SCALAR) {
            ir.equal(self.truth(left)?, self.truth(right)?)
        } else if operator == Equal && are(Types::STRING) && (is_word(left) || is_word(right)) {
            self.same_text(left, right)
        } else if are(Types::STRING) && (is_byte(left) || is_byte(right)) {
            // Two digits are in the same order as numbers and as bytes.
            let other = if is_byte(left) { right } else { left };
            let is_short = if is_byte(other) { ir.truth(true) } else { ir.equals(self.length(other), 1) };
            self.choose(is_short, |this, is_short| {
                if is_short {
                    ir.compare(on_integers, this.first_byte(left), this.first_byte(right))
                } else {
                    by_call(this)
                }
            })
        } else {
            are(Types::SCALAR).then(|| by_call(self))?
        })
    }

    fn compare_scalars(&mut self, operator: BinaryOp, left: &Value, right: &Value) -> Ssa {
        let ir = self.ir;
        self.save_position();
        let arguments = [&[ir.int32(operator as u32)][..], &ir.words(left), &ir.words(right)].concat();
        ir.ask(values::compare_scalars as *const (), &arguments, I64)
    }

    /// `<=>`.
    pub fn order(&mut self, left: &Value, right: &Value) -> Option<Ssa> {
        let ir = self.ir;
        if left.is(Types::INT) && right.is(Types::INT) {
            let holds = |relation| ir.widen(I64, ir.compare(relation, left.bits(), right.bits()));
            return Some(ir.subtract(holds(IntCC::SignedGreaterThan), holds(IntCC::SignedLessThan)));
        }
        (left.is(Types::SCALAR) && right.is(Types::SCALAR))
            .then(|| self.compare_scalars(BinaryOp::Spaceship, left, right))
    }

    fn identical(&mut self, left: &Value, right: &Value) -> Option<Ssa> {
        let (ir, common) = (self.ir, left.types & right.types);
        if left.types.count() < right.types.count() {
            return self.identical(right, left);
        } else if common.is_empty() {
            return Some(ir.truth(false));
        } else if right.is(Types::BARE) {
            return Some(if right.types.count() == 1 {
                ir.has_type(left, common)
            } else {
                ir.equal(ir.tag(left), ir.tag(right))
            });
        } else if common.meets(Types::ARRAY) && right.known != Known::EmptyArray {
            return None;
        } else if right.types.count() > 1 {
            return Some(ir.ask(values::are_identical as *const (), &[ir.words(left), ir.words(right)].concat(), I8));
        }
        Some(self.choose(ir.has_type(left, common), |this, has_type| {
            if !has_type {
                return ir.truth(false);
            }
            let left = ir.narrowed(left, common);
            match common {
                Types::FLOAT => ir.compare_floats(FloatCC::Equal, left.bits(), right.bits()),
                Types::STRING => this.same_text(&left, right),
                Types::ARRAY => ir.equals(this.count(&left), 0),
                _ => ir.equal(left.bits(), right.bits()),
            }
        }))
    }

    fn same_text(&mut self, left: &Value, right: &Value) -> Ssa {
        let ir = self.ir;
        let by_call = || ir.ask(values::are_same_text as *const (), &[left.bits(), right.bits()], I8);
        let is_byte = |value: &Value| matches!(value.known, Known::Byte(_) | Known::Text([_]));
        let has_same_length = match (left.known, right.known) {
            (Known::Text(left), Known::Text(right)) => return ir.truth(left == right),
            (Known::Text(_), _) => return self.same_text(right, left),
            _ if is_byte(left) && is_byte(right) => ir.truth(true),
            _ => ir.equal(self.length(left), self.length(right)),
        };
        self.choose(has_same_length, |this, has_same_length| match right.known {
            _ if !has_same_length => ir.truth(false),
            _ if is_byte(left) || is_byte(right) => ir.equal(this.first_byte(left), this.first_byte(right)),
            Known::Text(text) if text.len() <= LONGEST_INLINE_TEXT => {
                // The bytes start at a multiple of eight, so no word that has one of them reaches into another page.
                text.chunks(8).enumerate().fold(ir.truth(true), |all, (index, chunk)| {
                    let wanted = chunk.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte));
                    let mask = ir.int((u64::MAX >> (64 - 8 * chunk.len())) as i64);
                    let matches = ir.equals(ir.and(ir.load(I64, at(left.bits(), BYTES + 8 * index)), mask), wanted);
                    if index == 0 { matches } else { ir.and(all, matches) }
                })
            }
            _ => this.choose(
                ir.equal(left.bits(), right.bits()),
                |_, is_same| if is_same { ir.truth(true) } else { by_call() },
            ),
        })
    }
}
