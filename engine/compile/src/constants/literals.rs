//! PHP's operators on literals. Whatever could warn, throw or depend on a setting is left to the VM.

use foldhash::HashMap;
use howdah_bytecode::{BinaryOp as B, Literal as L, LiteralKey, type_bits};
use howdah_syntax::ast;
use std::borrow::Cow;
use std::cmp::Ordering;

/// The VM's operator, and whether its operands are swapped.
pub(crate) fn lower_operator(op: ast::BinaryOp) -> (B, bool) {
    use ast::BinaryOp as A;
    let lowered = match op {
        A::Add => B::Add,
        A::Sub => B::Subtract,
        A::Mul => B::Multiply,
        A::Div => B::Divide,
        A::Mod => B::Modulo,
        A::Pow => B::Power,
        A::Concat => B::Concat,
        A::ShiftLeft => B::ShiftLeft,
        A::ShiftRight => B::ShiftRight,
        A::BitAnd => B::BitAnd,
        A::BitOr => B::BitOr,
        A::BitXor => B::BitXor,
        A::Xor => B::LogicalXor,
        A::Equal => B::Equal,
        A::NotEqual => B::NotEqual,
        A::Identical => B::Identical,
        A::NotIdentical => B::NotIdentical,
        A::Less | A::Greater => B::Less,
        A::LessOrEqual | A::GreaterOrEqual => B::LessOrEqual,
        A::Spaceship => B::Spaceship,
    };
    (lowered, matches!(op, A::Greater | A::GreaterOrEqual))
}

pub(crate) fn is_truthy(value: &L) -> bool {
    match value {
        L::Null => false,
        L::Bool(value) => *value,
        L::Int(value) => *value != 0,
        L::Float(value) => *value != 0.0,
        L::Str(text) => !matches!(**text, [] | [b'0']),
        L::Array(elements) => !elements.is_empty(),
    }
}

pub(crate) fn type_bit(value: &L) -> u32 {
    match value {
        L::Null => type_bits::NULL,
        L::Bool(false) => type_bits::FALSE,
        L::Bool(true) => type_bits::TRUE,
        L::Int(_) => type_bits::INT,
        L::Float(_) => type_bits::FLOAT,
        L::Str(_) => type_bits::STRING,
        L::Array(_) => type_bits::ARRAY,
    }
}

pub(crate) fn type_name(value: &L) -> &'static str {
    match value {
        L::Null => "null",
        L::Bool(_) => "bool",
        L::Int(_) => "int",
        L::Float(_) => "float",
        L::Str(_) => "string",
        L::Array(_) => "array",
    }
}

pub(crate) fn as_text(value: &L) -> Option<Cow<'_, [u8]>> {
    match value {
        L::Null | L::Bool(false) => Some(Cow::Borrowed(b"")),
        L::Bool(true) => Some(Cow::Borrowed(b"1")),
        L::Int(value) => Some(Cow::Owned(value.to_string().into())),
        L::Str(text) => Some(Cow::Borrowed(text)),
        L::Float(_) | L::Array(_) => None,
    }
}

pub(crate) fn unary(op: ast::UnaryOp, value: &L) -> Option<L> {
    match (op, value) {
        (ast::UnaryOp::Not, _) => Some(L::Bool(!is_truthy(value))),
        (ast::UnaryOp::BitNot, L::Int(value)) => Some(L::Int(!value)),
        (ast::UnaryOp::BitNot, _) => None,
        _ => binary(ast::BinaryOp::Mul, value, &sign_factor(op)),
    }
}

/// Unary minus and plus are multiplications by this.
pub(crate) fn sign_factor(op: ast::UnaryOp) -> L {
    L::Int(if op == ast::UnaryOp::Minus { -1 } else { 1 })
}

pub(crate) fn binary(op: ast::BinaryOp, left: &L, right: &L) -> Option<L> {
    /// Without a bound, constants that each double the one before would exhaust memory.
    const LONGEST_STRING: usize = 1 << 16;
    let (op, swapped) = lower_operator(op);
    let (left, right) = if swapped { (right, left) } else { (left, right) };
    match (op, left, right) {
        (B::Concat, ..) => {
            let (left, right) = (as_text(left)?, as_text(right)?);
            (left.len() + right.len() <= LONGEST_STRING).then(|| L::Str([left, right].concat().into()))
        }
        (B::LogicalXor, ..) => Some(L::Bool(is_truthy(left) != is_truthy(right))),
        (B::Identical | B::NotIdentical, ..) => Some(L::Bool((left == right) == (op == B::Identical))),
        (_, L::Int(left), L::Int(right)) => on_integers(op, *left, *right),
        (_, L::Int(left), L::Float(right)) => on_floats(op, *left as f64, *right),
        (_, L::Float(left), L::Int(right)) => on_floats(op, *left, *right as f64),
        (_, L::Float(left), L::Float(right)) => on_floats(op, *left, *right),
        _ => None,
    }
}

fn on_integers(op: B, left: i64, right: i64) -> Option<L> {
    let exact = match op {
        B::Add => left.checked_add(right),
        B::Subtract => left.checked_sub(right),
        B::Multiply => left.checked_mul(right),
        B::Divide => left.checked_div(right).filter(|_| left % right == 0),
        B::Modulo => left.checked_rem(right),
        B::Power => u32::try_from(right).ok().and_then(|exponent| left.checked_pow(exponent)),
        B::ShiftLeft => u32::try_from(right).ok().and_then(|count| left.checked_shl(count)),
        B::ShiftRight => u32::try_from(right).ok().and_then(|count| left.checked_shr(count)),
        B::BitAnd => Some(left & right),
        B::BitOr => Some(left | right),
        B::BitXor => Some(left ^ right),
        _ => return comparison(op, left.cmp(&right)),
    };
    exact.map(L::Int).or_else(|| on_floats(op, left as f64, right as f64))
}

fn on_floats(op: B, left: f64, right: f64) -> Option<L> {
    match op {
        B::Add => Some(L::Float(left + right)),
        B::Subtract => Some(L::Float(left - right)),
        B::Multiply => Some(L::Float(left * right)),
        B::Divide => (right != 0.0).then(|| L::Float(left / right)),
        _ => comparison(op, left.partial_cmp(&right)?),
    }
}

fn comparison(op: B, order: Ordering) -> Option<L> {
    match op {
        B::Equal => Some(L::Bool(order.is_eq())),
        B::NotEqual => Some(L::Bool(order.is_ne())),
        B::Less => Some(L::Bool(order.is_lt())),
        B::LessOrEqual => Some(L::Bool(order.is_le())),
        B::Spaceship => Some(L::Int(order as i64)),
        _ => None,
    }
}

/// The key that a value stands for in an array.
pub(crate) fn array_key(value: &L) -> Option<LiteralKey> {
    match value {
        L::Null => Some(LiteralKey::Str([].into())),
        L::Bool(value) => Some(LiteralKey::Int((*value).into())),
        L::Int(value) => Some(LiteralKey::Int(*value)),
        L::Float(value) => (value.fract() == 0.0 && value.abs() < 1e18).then_some(LiteralKey::Int(*value as i64)),
        L::Str(text) => {
            let number = str::from_utf8(text).ok().and_then(|text| text.parse::<i64>().ok());
            let canonical = number.filter(|&number| number.to_string().as_bytes() == &**text);
            Some(canonical.map_or_else(|| LiteralKey::Str(text.clone()), LiteralKey::Int))
        }
        L::Array(_) => None,
    }
}

pub(crate) fn element(container: &L, key: &L) -> Option<L> {
    match (container, key) {
        (L::Array(elements), _) => {
            let key = array_key(key)?;
            elements.iter().find(|element| element.0 == key).map(|element| element.1.clone())
        }
        (L::Str(text), L::Int(offset)) => text.get(usize::try_from(*offset).ok()?).map(|&byte| L::Str([byte].into())),
        _ => None,
    }
}

#[derive(Default)]
pub(crate) struct ArrayBuilder {
    elements: Vec<(LiteralKey, L)>,
    /// Stays empty while the array is a list.
    positions: HashMap<LiteralKey, usize>,
    greatest_index: Option<i64>,
}

impl ArrayBuilder {
    /// Gives `None` if there is no next index.
    pub fn push(&mut self, value: L) -> Option<()> {
        let index = self.greatest_index.map_or(Some(0), |greatest| greatest.checked_add(1))?;
        self.insert(LiteralKey::Int(index), value);
        Some(())
    }

    pub fn insert(&mut self, key: LiteralKey, value: L) {
        if let LiteralKey::Int(index) = key {
            self.greatest_index = self.greatest_index.max(Some(index));
        }
        if self.positions.is_empty() {
            if key == LiteralKey::Int(self.elements.len() as i64) {
                return self.elements.push((key, value));
            }
            self.positions.extend(self.elements.iter().map(|element| element.0.clone()).zip(0..));
        }
        let position = *self.positions.entry(key.clone()).or_insert(self.elements.len());
        match self.elements.get_mut(position) {
            Some(element) => element.1 = value,
            None => self.elements.push((key, value)),
        }
    }

    pub fn finish(mut self) -> L {
        self.elements.shrink_to_fit();
        L::Array(self.elements)
    }
}
