//! PHP serializes a digest in progress as the fields of its C structure. This turns such a structure's bytes into that list,
//! and back.

use howdah_runtime::prelude::*;

#[derive(Clone, Copy)]
pub enum Field {
    /// So many 32-bit words, each a signed `int`. A 64-bit word is two of them, the low one first.
    Words(usize),
    /// A string of this length.
    Bytes(usize),
    /// One byte, as an `int`.
    Byte,
}

/// The number by which PHP says what is wrong with a serialized state.
pub struct Flaw(pub i64);

impl Flaw {
    pub const NOT_A_STATE: Self = Self(-1);
    pub const OUT_OF_RANGE: Self = Self(-2000);

    fn at(offset: usize) -> Self {
        Self(-1000 - offset as i64)
    }
}

pub fn to_list(fields: &[Field], mut image: &[u8]) -> Array {
    let mut take = |size| image.split_off(..size).expect("an image is as long as its fields");
    let mut list = Array::new();
    for &field in fields {
        match field {
            Field::Words(count) => {
                list.extend(take(4 * count).as_chunks().0.iter().map(|&word| i64::from(i32::from_le_bytes(word))));
            }
            Field::Bytes(length) => list.push(Str::new(take(length))),
            Field::Byte => list.push(i64::from(take(1)[0])),
        }
    }
    list
}

pub fn to_image(fields: &[Field], list: &Array) -> Result<Vec<u8>, Flaw> {
    let mut items = (0i64..).map(|index| list.get(index));
    let mut image = Vec::new();
    for &field in fields {
        for _ in 0..if let Field::Words(count) = field { count } else { 1 } {
            match (field, items.next().flatten().map(Value::kind)) {
                (Field::Words(_), Some(Kind::Int(word))) => image.extend((word as u32).to_le_bytes()),
                (Field::Bytes(length), Some(Kind::Str(bytes))) if bytes.len() == length => image.extend(bytes.iter()),
                (Field::Byte, Some(Kind::Int(byte))) => image.push(byte as u8),
                _ => return Err(Flaw::at(image.len())),
            }
        }
    }
    Ok(image)
}
