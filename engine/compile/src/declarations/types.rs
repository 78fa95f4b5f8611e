//! Type declarations, and the default values that they allow.

use crate::compiler::{Compiler, Result};
use crate::constants::literals::type_bit;
use crate::names::{is_one_of, special_class_of};
use howdah_bytecode::{Bytes, ConstExpr, Initializer, Literal, SpecialClass, TypeDecl, type_bits as bits};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{ImportKind, Name, NameKind, Type};
use howdah_syntax::message;

/// In the order in which PHP prints them.
const BUILT_IN: [(&str, u32); 14] = [
    ("mixed", bits::MIXED),
    ("static", bits::STATIC),
    ("callable", bits::CALLABLE),
    ("object", bits::OBJECT),
    ("array", bits::ARRAY),
    ("string", bits::STRING),
    ("int", bits::INT),
    ("float", bits::FLOAT),
    ("bool", bits::BOOL),
    ("false", bits::FALSE),
    ("true", bits::TRUE),
    ("void", bits::VOID),
    ("never", bits::NEVER),
    ("null", bits::NULL),
];

pub(super) fn of_bits(bits: u32) -> TypeDecl {
    TypeDecl { bits, classes: Vec::new() }
}

pub(super) fn has_intersection(declared: &TypeDecl) -> bool {
    declared.classes.iter().any(|alternative| alternative.len() > 1)
}

/// A type as error messages show it.
pub(super) fn type_text(declared: &TypeDecl) -> Vec<u8> {
    let mut remaining = declared.bits & !bits::WRITTEN_ITERABLE;
    let is_union = declared.classes.len() > 1 || remaining != 0;
    let group =
        |names: &Vec<Bytes>| message!(if is_union && names.len() > 1 { "({})" } else { "{}" }, names.join(&b'&'));
    let mut parts: Vec<Vec<u8>> = declared.classes.iter().map(group).collect();
    for (name, bits) in BUILT_IN {
        if remaining & bits == bits {
            remaining &= !bits;
            parts.push(name.into());
        }
    }
    match &parts[..] {
        [only, null] if null == b"null" && !has_intersection(declared) => message!("?{}", only),
        _ => parts.join(&b'|'),
    }
}

/// The default's value, if it is known now and the type does not allow it. An integer becomes a float if need be.
pub(super) fn rejected_default<'d>(declared: &TypeDecl, default: &'d mut Initializer) -> Option<&'d Literal> {
    let ConstExpr::Literal(value) = &mut default.expr else { return None };
    match *value {
        _ if declared.bits & type_bit(value) != 0 => None,
        Literal::Int(number) if declared.bits & bits::FLOAT != 0 => {
            *value = Literal::Float(number as f64);
            None
        }
        _ => Some(value),
    }
}

fn contains_all(names: &[Bytes], others: &[Bytes]) -> bool {
    others.iter().all(|other| names.iter().any(|name| name.eq_ignore_ascii_case(other)))
}

impl Compiler<'_> {
    pub(super) fn declared_type(&mut self, written: &Type) -> Result<TypeDecl> {
        let declared = match written {
            Type::Name(name) => self.single_type(name)?,
            Type::Intersection(names) => TypeDecl { bits: 0, classes: vec![self.intersection(names)?] },
            Type::Union(members) => self.union(members)?,
            Type::Nullable(name) => match self.single_type(name)? {
                TypeDecl { bits: bits::MIXED, .. } => {
                    fail!(self, "Type mixed cannot be marked as nullable since mixed already includes null")
                }
                TypeDecl { bits: bits::NULL, .. } => fail!(self, "null cannot be marked as nullable"),
                inner => TypeDecl { bits: inner.bits | bits::NULL, ..inner },
            },
        };
        for (name, bit) in [("Void", bits::VOID), ("never", bits::NEVER)] {
            if declared.bits & bit != 0 && declared != of_bits(bit) {
                fail!(self, "{} can only be used as a standalone type", name);
            }
        }
        Ok(declared)
    }

    fn single_type(&mut self, name: &Name) -> Result<TypeDecl> {
        let built_in = match BUILT_IN.iter().find(|(word, _)| is_one_of(name.text, &[word])) {
            Some(&(_, bits)) => of_bits(bits),
            None if is_one_of(name.text, &["iterable"]) => {
                TypeDecl { bits: bits::ARRAY | bits::WRITTEN_ITERABLE, classes: vec![vec![b"Traversable"[..].into()]] }
            }
            None => return Ok(TypeDecl { bits: 0, classes: vec![vec![self.class_type(name)?.into()]] }),
        };
        if name.kind != NameKind::Plain {
            fail!(self, "Type declaration '{}' must be unqualified", name.text.to_ascii_lowercase());
        }
        if built_in.bits == bits::STATIC {
            self.check_special_class(SpecialClass::Static)?;
        }
        Ok(built_in)
    }

    fn class_type(&mut self, name: &Name) -> Result<Vec<u8>> {
        if let Some(special) = special_class_of(name) {
            self.check_special_class(special)?;
            return Ok(name.text.to_vec());
        }
        let class = self.class_name(name)?;
        self.check_class_name(&class, "a type name")?;
        if name.kind == NameKind::Plain && self.names.imported(ImportKind::Class, name.text).is_none() {
            self.warn_if_confusable(name.text, &class);
        }
        Ok(class)
    }

    fn warn_if_confusable(&mut self, written: &[u8], class: &[u8]) {
        let meant = |name: &str| message!("will be interpreted as a class name. Did you mean \"{}\"?", name);
        let problem = match written {
            b"boolean" => meant("bool"),
            b"integer" => meant("int"),
            b"double" => meant("float"),
            b"resource" => b"is not a supported builtin type and will be interpreted as a class name.".to_vec(),
            _ => return,
        };
        let or_import = if self.names.namespace.is_empty() { "" } else { " or import the class with \"use\"" };
        report!(
            self,
            CompileWarning,
            "\"{}\" {} Write \"\\{}\"{} to suppress this warning",
            written,
            problem,
            class,
            or_import
        );
    }

    fn intersection(&mut self, written: &[Name]) -> Result<Vec<Bytes>> {
        let mut names = Vec::new();
        for name in written {
            let member = self.single_type(name)?;
            if member.bits != 0 || SpecialClass::named(name.text).is_some() {
                fail!(self, "Type {} cannot be part of an intersection type", type_text(&member));
            }
            if contains_all(&names, &member.classes[0]) {
                fail!(self, "Duplicate type {} is redundant", type_text(&member));
            }
            names.extend(member.classes.into_iter().flatten());
        }
        Ok(names)
    }

    fn union(&mut self, members: &[Type]) -> Result<TypeDecl> {
        let (mut union, mut names_class) = (TypeDecl::default(), false);
        for member in members {
            let member = match member {
                Type::Name(name) => self.single_type(name)?,
                _ => self.declared_type(member)?,
            };
            if member.bits == bits::MIXED {
                fail!(self, "Type mixed can only be used as a standalone type");
            }
            if union.bits & member.bits != 0 {
                fail!(self, "Duplicate type {} is redundant", type_text(&of_bits(union.bits & member.bits)));
            }
            if union.bits & bits::BOOL != 0 && member.bits & bits::BOOL != 0 {
                let verb = if PHP >= Php::V8_3 { "must" } else { "should" };
                fail!(self, "Type contains both true and false, bool {} be used instead", verb);
            }
            names_class |= member.bits == 0 || member.bits == bits::STATIC;
            union.bits |= member.bits & !bits::WRITTEN_ITERABLE;
            for alternative in member.classes {
                union.classes.iter().try_for_each(|earlier| self.check_not_redundant(earlier, &alternative))?;
                union.classes.push(alternative);
            }
        }
        if names_class && union.bits & bits::OBJECT != 0 {
            fail!(self, "Type {} contains both object and a class type, which is redundant", type_text(&union));
        }
        Ok(union)
    }

    fn check_not_redundant(&mut self, earlier: &[Bytes], later: &[Bytes]) -> Result {
        let (narrow, wide) = if earlier.len() > later.len() { (earlier, later) } else { (later, earlier) };
        if !contains_all(narrow, wide) {
            return Ok(());
        }
        let (narrow_text, wide_text) = (narrow.join(&b'&'), wide.join(&b'&'));
        match narrow.len() {
            1 => fail!(self, "Duplicate type {} is redundant", narrow_text),
            count if count == wide.len() => fail!(self, "Type {} is redundant with type {}", narrow_text, wide_text),
            _ => fail!(self, "Type {} is redundant as it is more restrictive than type {}", narrow_text, wide_text),
        }
    }
}
