//! `ReflectionType` and its three kinds.

use howdah_runtime::Type;
use howdah_runtime::bytecode::type_bits;
use howdah_runtime::prelude::*;
use howdah_runtime::types::{self, Scope};

use crate::subject::{Subject, reflects};

#[derive(Clone)]
pub struct TypeRef(Type);

reflects!(TypeRef);

impl Subject for TypeRef {}

/// The built-in types in the order in which a union lists them. `bool` comes before the two that it covers.
const ORDER: [u32; 11] = {
    use type_bits::*;
    [STATIC, CALLABLE, OBJECT, ARRAY, STRING, INT, FLOAT, BOOL, TRUE, FALSE, NULL]
};

fn members(declared: &Type) -> Vec<Type> {
    let mut members: Vec<Type> = declared.members().to_vec();
    // A lone class shares its mask with the built-in types.
    members.iter_mut().for_each(|member| member.mask &= !(member.bits() | type_bits::WRITTEN_ITERABLE));
    let mut left = declared.bits();
    for bits in ORDER {
        if left & bits == bits {
            members.push(Type::from_bits(bits));
            left &= !bits;
        }
    }
    members
}

/// Whether the type is one name, perhaps with `?`.
fn is_named(declared: &Type) -> bool {
    let has_list = !declared.members().is_empty() && declared.name().is_none();
    let others = members(declared).iter().filter(|member| member.bits() != type_bits::NULL).count();
    !has_list && (others <= 1 || declared.is_mixed() || declared.has(type_bits::WRITTEN_ITERABLE))
}

/// `None` if no type was declared.
pub fn reflect(declared: &Type) -> Option<Object> {
    let class = match declared {
        _ if !declared.is_set() => return None,
        _ if is_named(declared) => ReflectionNamedType::class(),
        _ if declared.is_intersection() => ReflectionIntersectionType::class(),
        _ => ReflectionUnionType::class(),
    };
    Some(TypeRef(declared.clone()).reflect_as(class))
}

pub fn describe(declared: &Type) -> Str {
    types::describe(declared, Scope::default())
}

impl TypeRef {
    fn text(&self) -> Str {
        match (self.0.has(type_bits::WRITTEN_ITERABLE), self.0.has(type_bits::NULL)) {
            (true, true) => s!("?iterable"),
            (true, false) => s!("iterable"),
            _ => describe(&self.0),
        }
    }

    fn members(&self) -> Array {
        members(&self.0).iter().filter_map(reflect).collect()
    }
}

#[php_class(abstract, state = State, implements = "Stringable", not_serializable)]
impl ReflectionType {
    #[php(private)]
    fn __clone(_this: &Object) {}

    #[php(tentative)]
    fn allows_null(this: TypeRef) -> bool {
        this.0.has(type_bits::NULL)
    }

    fn __to_string(this: TypeRef) -> Str {
        this.text()
    }
}

#[php_class(extends = "ReflectionType", tentative)]
impl ReflectionNamedType {
    fn get_name(this: TypeRef) -> Str {
        let text = this.text();
        Str::new(text.strip_prefix(b"?").unwrap_or(&text))
    }

    fn is_builtin(this: TypeRef) -> bool {
        this.0.has(type_bits::WRITTEN_ITERABLE) || (this.0.name().is_none() && !this.0.has(type_bits::STATIC))
    }
}

#[php_class(extends = "ReflectionType")]
impl ReflectionUnionType {
    fn get_types(this: TypeRef) -> Array {
        this.members()
    }
}

#[php_class(extends = "ReflectionType")]
impl ReflectionIntersectionType {
    fn get_types(this: TypeRef) -> Array {
        this.members()
    }
}
