//! `ReflectionReference`.

use std::hash::{BuildHasher, RandomState};

use howdah_runtime::prelude::*;

use crate::subject::{Subject, reflects};

#[derive(Clone)]
pub struct ReferenceRef(Reference);

reflects!(ReferenceRef);

impl Subject for ReferenceRef {}

/// Keeps IDs from telling where a reference is in memory.
static SECRET: RequestLocal<RandomState> = RequestLocal::new();

#[php_class(final, state = State, not_serializable, no_dynamic_properties)]
impl ReflectionReference {
    #[php(returns = "?ReflectionReference")]
    fn from_array_element(array: &Array, #[php(type = "string|int")] key: &Value) -> PhpResult<Option<Object>> {
        let element = array.element(key.as_str().map_or(Key::Int(key.int_bits()), Key::Str));
        let element = element.ok_or_else(|| throw!(ReflectionException, "Array key not found"))?;
        // An array that holds itself keeps the reference when it is copied, even with no other holder.
        let holds_array = element.plain().as_array().is_some_and(|inner| inner.is(array));
        let reference = element.as_reference().filter(|reference| !reference.is_lone() || holds_array);
        Ok(reference.map(|reference| ReferenceRef(reference.clone()).reflect_as(Self::class())))
    }

    fn get_id(this: ReferenceRef) -> Vec<u8> {
        (0..3).flat_map(|word| SECRET.hash_one((word, this.0.as_raw())).to_le_bytes()).take(20).collect()
    }

    #[php(private)]
    fn __clone(_this: &Object) {}

    #[php(private)]
    fn __construct() -> PhpResult<()> {
        Err(throw!(ReflectionException, "Use ReflectionReference::fromArrayElement() instead"))
    }
}
