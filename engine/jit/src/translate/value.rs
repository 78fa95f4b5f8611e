//! A PHP value as the translator knows it, and the tests of its type.

use howdah_runtime::Tag;

use super::*;
use crate::registry::KnownClass;
use crate::source::Constant;

/// Where a zval has its type word, after its payload.
pub const TYPE_WORD: usize = 8;

/// Whether a value has a count of its own. One that is *borrowed* takes its count only if it comes to need one.
#[derive(Clone, Copy, PartialEq)]
pub enum Hold {
    Owned,
    Borrowed(Lender),
}

/// What keeps a borrowed value alive.
#[derive(Clone, Copy, PartialEq)]
pub enum Lender {
    /// An element, a property or anything else that other code can reach. Any release may end that.
    Heap,
    /// A variable of a running frame, until that is changed.
    Register(usize),
    /// Whoever made the call, for as long as it runs. Only `$this` is held so.
    Caller,
}

/// A zval's tag with its flags.
#[derive(Clone, Copy, PartialEq)]
pub enum TypeWord {
    Fixed(u32),
    Computed(Ssa),
}

/// What is known of a value beside its types.
#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Nothing,
    /// It is `true` if this condition holds, and else `false`.
    Truth(Ssa),
    /// It is a string of this one byte.
    Byte(Ssa),
    Text(&'static [u8]),
    EmptyArray,
    Class(&'static KnownClass),
    /// It is a place, and not that of a variable.
    Member,
}

#[derive(Clone, Copy)]
pub struct Value {
    pub types: Types,
    /// A float if the value is one for certain, and else an integer. This and the next are absent only from a register
    /// whose slot has them, or where the types leave no doubt.
    pub bits: Option<Ssa>,
    pub word: Option<TypeWord>,
    pub hold: Hold,
    pub known: Known,
}

/// The type in which a value of these types has its payload.
pub fn payload_type(types: Types) -> Type {
    if types == Types::FLOAT { F64 } else { I64 }
}

impl Value {
    /// What a temporary that has been consumed holds, or a variable that will not be read.
    pub const EMPTY: Self =
        Self { types: Types::NONE, bits: None, word: None, hold: Hold::Owned, known: Known::Nothing };

    /// A value of which only the types are known.
    pub fn of_types(types: Types) -> Self {
        Self { types, word: types.only_uncounted().map(TypeWord::Fixed), ..Self::EMPTY }
    }

    /// A value that holds no count.
    pub fn uncounted(types: Types, bits: Ssa) -> Self {
        Self { types, bits: Some(bits), word: types.only_tag().map(TypeWord::Fixed), ..Self::EMPTY }
    }

    pub fn int(bits: Ssa) -> Self {
        Self::uncounted(Types::INT, bits)
    }

    pub fn float(bits: Ssa) -> Self {
        Self::uncounted(Types::FLOAT, bits)
    }

    pub fn owned(types: Types, bits: Ssa, word: TypeWord) -> Self {
        Self { types, bits: Some(bits), word: Some(word), ..Self::EMPTY }
    }

    pub fn object(bits: Ssa) -> Self {
        Self::owned(Types::OBJECT, bits, TypeWord::Fixed(object_type_word()))
    }

    pub fn array(bits: Ssa) -> Self {
        Self::owned(Types::ARRAY, bits, TypeWord::Fixed(Tag::Array as u32 | COUNTED_CONTAINER))
    }

    pub fn borrowed_from(self, lender: Lender) -> Self {
        Self { hold: Hold::Borrowed(lender), ..self }
    }

    pub fn is(&self, types: Types) -> bool {
        self.types.is_within(types)
    }

    pub fn bits(&self) -> Ssa {
        self.bits.expect("the value has a payload, which has been loaded")
    }

    pub fn fixed_word(&self) -> Option<u32> {
        if let Some(TypeWord::Fixed(word)) = self.word { Some(word) } else { None }
    }

    pub fn may_be_counted(&self) -> bool {
        self.types.meets(Types::CELL) && self.fixed_word().is_none_or(|word| word & COUNTED != 0)
    }

    pub fn owns_count(&self) -> bool {
        self.hold == Hold::Owned && self.may_be_counted()
    }
}

impl Builder {
    pub fn boolean(&self, condition: Ssa) -> Value {
        let value = match self.constant(condition) {
            Some(truth) => Value::of_types(if truth == 0 { Types::FALSE } else { Types::TRUE }),
            None => {
                let word = self.add_number(self.widen(I32, condition), Tag::False as i64);
                Value { word: Some(TypeWord::Computed(word)), ..Value::of_types(Types::BOOL) }
            }
        };
        Value { known: Known::Truth(condition), ..value }
    }

    /// A constant that points at nothing.
    pub fn immediate(&self, constant: &Constant) -> Option<Value> {
        match *constant {
            Constant::Null => Some(Value::of_types(Types::NULL)),
            Constant::Bool(truth) => Some(self.boolean(self.truth(truth))),
            Constant::Int(number) => Some(Value::int(self.int(number))),
            Constant::Float(bits) => Some(Value::float(self.float(f64::from_bits(bits)))),
            Constant::Str(_) | Constant::Array { .. } | Constant::Counted => None,
        }
    }

    pub fn type_word(&self, value: &Value) -> Ssa {
        match value.word.expect("the value's type has been loaded") {
            TypeWord::Fixed(word) => self.int32(word),
            TypeWord::Computed(word) => word,
        }
    }

    pub fn tag(&self, value: &Value) -> Ssa {
        self.narrow(I8, self.type_word(value))
    }

    /// The payload in the form that a value of these wider types has it.
    pub fn payload_among(&self, value: &Value, types: Types) -> Ssa {
        value.bits.map_or_else(|| self.int(0), |bits| self.reinterpret(payload_type(types), bits))
    }

    /// The value as a function of the engine takes it.
    pub fn words(&self, value: &Value) -> [Ssa; 2] {
        [self.payload_among(value, Types::ANY), self.type_word(value)]
    }

    pub fn store_value(&self, slot: Address, value: &Value, old_word: Option<u32>) {
        if !value.is(Types::BARE) {
            self.store(slot, value.bits());
        }
        if old_word.is_none() || old_word != value.fixed_word() {
            self.store(slot.plus(TYPE_WORD), self.type_word(value));
        }
    }

    /// Whether the value has one of these types.
    pub fn has_type(&self, value: &Value, wanted: Types) -> Ssa {
        let wanted = wanted & value.types;
        if wanted.is_empty() || wanted == value.types {
            return self.truth(!wanted.is_empty());
        } else if let Some(word) = wanted.only_uncounted() {
            return self.equals(self.type_word(value), word.into());
        }
        let ((lowest, highest, span), tag) = (wanted.span(), self.tag(value));
        if lowest == highest {
            self.equals(tag, lowest.into())
        } else if span & value.types == wanted {
            self.compare_with(
                IntCC::UnsignedLessThanOrEqual,
                self.add_number(tag, -i64::from(lowest)),
                (highest - lowest).into(),
            )
        } else {
            self.is_not_zero(self.mask(self.shift_right(self.int32(wanted.bits()), self.type_word(value)), 1))
        }
    }

    /// The value, where a test has shown it to have one of these types.
    pub fn narrowed(&self, value: &Value, types: Types) -> Value {
        let types = types & value.types;
        let bits = value
            .bits
            .filter(|_| !types.is_within(Types::BARE))
            .map(|bits| self.reinterpret(payload_type(types), bits));
        Value { types, bits, word: types.only_uncounted().map(TypeWord::Fixed).or(value.word), ..*value }
    }

    /// As [`join`](Self::join). Those of the values that may be counted must all be held in the same way.
    pub fn join_values(&self, arms: &[(Block, Value)]) -> Value {
        if let [(block, value)] = *arms {
            self.switch_to(block);
            return value;
        }
        let types = arms.iter().fold(Types::NONE, |types, arm| types | arm.1.types);
        let words = |&(block, value): &(Block, Value)| {
            self.switch_to(block);
            (block, [self.payload_among(&value, types), self.type_word(&value)])
        };
        let [bits, word] = self.join(&arms.iter().map(words).collect::<Vec<_>>());
        let hold = arms.iter().find(|arm| arm.1.may_be_counted()).map_or(Hold::Owned, |arm| arm.1.hold);
        self.narrowed(&Value { hold, ..Value::owned(types, bits, TypeWord::Computed(word)) }, types)
    }
}

impl<'a> Translator<'a> {
    /// Runs one of two pieces of code, which must leave the state alone, and gives the blocks in which they end.
    fn both<T>(&mut self, condition: Ssa, mut write: impl FnMut(&mut Self, bool) -> T) -> Vec<(Block, T)> {
        let ir = self.ir;
        let arms = if let Some(truth) = ir.constant(condition) {
            vec![(ir.current(), truth != 0)]
        } else {
            let (then, otherwise) = (ir.block(), ir.block());
            ir.branch(condition, then, otherwise);
            vec![(then, true), (otherwise, false)]
        };
        let arm = |(block, holds)| {
            ir.switch_to(block);
            let result = write(self, holds);
            (ir.current(), result)
        };
        arms.into_iter().map(arm).collect()
    }

    /// `write` is told whether the condition holds.
    pub fn choose(&mut self, condition: Ssa, mut write: impl FnMut(&mut Self, bool) -> Ssa) -> Ssa {
        let arms = self.both(condition, |this, holds| [write(this, holds)]);
        self.ir.join(&arms)[0]
    }

    pub fn choose_value(&mut self, condition: Ssa, write: impl FnMut(&mut Self, bool) -> Value) -> Value {
        let arms = self.both(condition, write);
        self.ir.join_values(&arms)
    }

    /// Guards that a value has one of these types. The guard for an object also settles whether it is counted.
    pub fn expect(&mut self, value: &Value, types: Types) -> Value {
        let (ir, types) = (self.ir, types & value.types);
        if types == Types::OBJECT && value.fixed_word().is_none() {
            self.guard(ir.equals(ir.type_word(value), object_type_word().into()));
            return Value { word: Some(TypeWord::Fixed(object_type_word())), ..ir.narrowed(value, types) };
        }
        self.guard(ir.has_type(value, types));
        ir.narrowed(value, types)
    }

    /// The value in a slot of the heap, which is guarded to have one of these types.
    pub fn fetch(&mut self, slot: Address, types: Types) -> Value {
        let word = TypeWord::Computed(self.ir.load(I32, slot.plus(TYPE_WORD)));
        let value = self.expect(&Value { word: Some(word), ..Value::of_types(Types::ANY) }, types);
        let bits = (!value.is(Types::BARE)).then(|| self.ir.load(payload_type(types), slot));
        Value { bits, ..value.borrowed_from(Lender::Heap) }
    }
}
