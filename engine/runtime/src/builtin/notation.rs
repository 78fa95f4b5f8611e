//! The little PHP that declarations of built-ins are written in: types, and the defaults of parameters.

use howdah_bytecode::{TypeDecl, type_bits};

use super::TypeSpec;
use crate::prelude::*;
use crate::{Type, classes, constants};

/// The empty text is no type at all.
pub fn parse_type(spec: TypeSpec) -> Type {
    if spec.text.is_empty() {
        return Type::default();
    }
    let mut declared = TypeDecl {
        bits: spec.bits | if spec.text.starts_with('?') { type_bits::NULL } else { 0 },
        classes: Vec::new(),
    };
    for name in spec.text.trim_start_matches('?').split('|') {
        declared.bits |= match name {
            "null" => type_bits::NULL,
            "false" => type_bits::FALSE,
            "true" => type_bits::TRUE,
            "bool" => type_bits::BOOL,
            "int" => type_bits::INT,
            "float" => type_bits::FLOAT,
            "string" => type_bits::STRING,
            "array" => type_bits::ARRAY,
            "object" => type_bits::OBJECT,
            "mixed" => type_bits::MIXED,
            "callable" => type_bits::CALLABLE,
            "void" => type_bits::VOID,
            "static" => type_bits::STATIC,
            "never" => type_bits::NEVER,
            "iterable" => {
                declared.classes.push(vec![b"Traversable"[..].into()]);
                type_bits::ARRAY | type_bits::WRITTEN_ITERABLE
            }
            class => {
                declared.classes.push(vec![class.as_bytes().into()]);
                0
            }
        };
    }
    Type::from_declaration(&declared, true)
}

/// Evaluates a literal, a constant, or constants joined by `|`. The result can outlive the request.
pub fn evaluate_default(source: &[u8], scope: Option<&'static Class>) -> PhpResult {
    let source = source.trim_ascii();
    if let [quote @ (b'"' | b'\''), inner @ .., _] = source {
        return Ok(Str::intern(unescape(inner, *quote)).into());
    }
    if let Some(bar) = source.iter().position(|&byte| byte == b'|') {
        return Ok((evaluate_default(&source[..bar], scope)?.to_int()
            | evaluate_default(&source[bar + 1..], scope)?.to_int())
        .into());
    }
    if let Some(star) = source.iter().position(|&byte| byte == b'*') {
        let (left, right) = (evaluate_default(&source[..star], scope)?, evaluate_default(&source[star + 1..], scope)?);
        return crate::arithmetic::binary(crate::arithmetic::BinaryOp::Multiply, &left, &right);
    }
    let radix = |digits: &[u8], radix: u32| {
        std::str::from_utf8(digits).ok().and_then(|digits| i64::from_str_radix(digits, radix).ok())
    };
    let number = match source {
        b"[]" => return Ok(Array::new().into()),
        [b'0', b'x', digits @ ..] => radix(digits, 16).map(Number::Int),
        [b'0', b'o', digits @ ..] | [b'0', digits @ ..] if radix(digits, 8).is_some() => {
            radix(digits, 8).map(Number::Int)
        }
        _ => crate::number::parse_numeric(source),
    };
    match (number, source.strip_suffix(b"::class")) {
        (Some(number), _) => Ok(number.into()),
        (_, Some(class)) => Ok(Str::intern(class).into()),
        _ => classes::in_scope(scope, || constants::get_by_any_name(&Str::new(source))),
    }
}

fn unescape(mut text: &[u8], quote: u8) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        let (byte, rest) = match (text, quote) {
            ([], _) => return bytes,
            ([b'\\', b'x', high, low, rest @ ..], b'"') => {
                let digit = |digit: &u8| char::from(*digit).to_digit(16).unwrap_or(0) as u8;
                (digit(high) << 4 | digit(low), rest)
            }
            ([b'\\', escaped, rest @ ..], b'"')
                if let Some(at) = b"nrtvf0".iter().position(|known| known == escaped) =>
            {
                (b"\n\r\t\x0b\x0c\0"[at], rest)
            }
            ([b'\\', escaped, rest @ ..], _) if *escaped == quote || *escaped == b'\\' => (*escaped, rest),
            ([byte, rest @ ..], _) => (*byte, rest),
        };
        bytes.push(byte);
        text = rest;
    }
}
