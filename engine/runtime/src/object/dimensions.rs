//! The standard behaviour of `$object[...]`, which is `ArrayAccess`.

use howdah_bytecode::Access;

use crate::call::call_fully;
use crate::language::ArrayAccess;
use crate::prelude::*;

fn call_accessor(object: &Object, lowercase: &Str, arguments: &[Value]) -> PhpResult {
    let method = object.class().methods.get(lowercase).filter(|_| object.is_a(ArrayAccess::class()));
    let method = method.ok_or_else(|| throw!(Error, "Cannot use object of type {} as array", object.class().name))?;
    call_fully(method, Some(object), None, arguments, None)
}

/// The result is a reference if `offsetGet` returns one.
pub fn read_dimension(object: &Object, key: Option<&Value>, access: Access) -> PhpResult {
    let (object, key) = (&object.clone(), [key.into()]);
    if access == Access::Quiet && !call_accessor(object, &s!("offsetexists"), &key)?.to_bool() {
        return Ok(Value::NULL);
    }
    call_accessor(object, &s!("offsetget"), &key)
}

pub fn write_dimension(object: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
    call_accessor(object, &s!("offsetset"), &[key.into(), value.into()]).map(drop)
}

pub fn has_dimension(object: &Object, key: &Value, check_empty: bool) -> PhpResult<bool> {
    let (object, key) = (&object.clone(), [key.into()]);
    Ok(call_accessor(object, &s!("offsetexists"), &key)?.to_bool()
        && (!check_empty || call_accessor(object, &s!("offsetget"), &key)?.to_bool()))
}

pub fn unset_dimension(object: &Object, key: &Value) -> PhpResult<()> {
    call_accessor(object, &s!("offsetunset"), &[key.into()]).map(drop)
}
