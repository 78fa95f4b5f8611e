//! The standard behaviour of `$object[...]`, which is `ArrayAccess`.

use howdah_bytecode::Access;

use crate::call::call_fully;
use crate::prelude::*;

/// The methods of `ArrayAccess`, in the order of a class's list of them.
#[derive(Clone, Copy)]
enum Accessor {
    Get,
    Exists,
    Set,
    Unset,
}

#[inline]
fn call_accessor(object: &Object, accessor: Accessor, arguments: &[Value]) -> PhpResult {
    // SAFETY: the field is null, or has a method for each accessor.
    let methods = unsafe { object.class().array_access_functions.get().cast::<[Option<&Function>; 4]>().as_ref() };
    let method = methods.and_then(|methods| methods[accessor as usize]);
    let method = method.ok_or_else(|| throw!(Error, "Cannot use object of type {} as array", object.class().name))?;
    call_fully(method, Some(object), None, arguments, None)
}

/// The result is a reference if `offsetGet` returns one.
pub fn read_dimension(object: &Object, key: Option<&Value>, access: Access) -> PhpResult {
    let (object, key) = (&object.clone(), [key.into()]);
    if access == Access::Quiet && !call_accessor(object, Accessor::Exists, &key)?.to_bool() {
        return Ok(Value::NULL);
    }
    call_accessor(object, Accessor::Get, &key)
}

pub fn write_dimension(object: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
    call_accessor(object, Accessor::Set, &[key.into(), value.into()]).map(drop)
}

pub fn has_dimension(object: &Object, key: &Value, check_empty: bool) -> PhpResult<bool> {
    let (object, key) = (&object.clone(), [key.into()]);
    Ok(call_accessor(object, Accessor::Exists, &key)?.to_bool()
        && (!check_empty || call_accessor(object, Accessor::Get, &key)?.to_bool()))
}

pub fn unset_dimension(object: &Object, key: &Value) -> PhpResult<()> {
    call_accessor(object, Accessor::Unset, &[key.into()]).map(drop)
}
