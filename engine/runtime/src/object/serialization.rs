//! The hooks by which a class writes and reads its own serialized form: an extension's, or those of `Serializable`.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use howdah_heap::explicit;

use crate::exception;
use crate::prelude::*;
use crate::zend::{FAILURE, SUCCESS};

/// The payload that the object's class makes of it. `None` if the class has no hook, declines or throws.
pub fn serialize_by_hook(object: &Object) -> Option<Str> {
    let (mut buffer, mut length) = (null_mut(), 0);
    let succeeded = object.class().serialize.get()?(&object.into(), &mut buffer, &mut length, null_mut()) == SUCCESS;
    if buffer.is_null() {
        return succeeded.then(Str::empty);
    }
    // SAFETY: a hook gives its caller a buffer in the request heap, and on success has filled `length` bytes of it.
    unsafe {
        let payload = succeeded.then(|| Str::new(std::slice::from_raw_parts(buffer, length)));
        explicit::free(buffer);
        payload
    }
}

/// Lets a class make an object in `place` from a payload, and says whether it did. The object may be there before the
/// hook returns, so that the payload can refer to it.
pub fn unserialize_by_hook(class: &'static Class, payload: &[u8], place: &Slot) -> bool {
    let hook = class.unserialize.get();
    let succeeded = hook.is_some_and(|hook| hook(place, class, payload.as_ptr(), payload.len(), null_mut()) == SUCCESS);
    place.adopt();
    succeeded
}

/// The `serialize` hook of a class that implements `Serializable`.
pub extern "C-unwind" fn user_serialize(
    value: &Value,
    buffer: &mut *mut u8,
    length: &mut usize,
    _: *mut c_void,
) -> c_int {
    let Some(object) = value.plain().as_object() else { return FAILURE };
    let payload = object.call_method(&s!("serialize"), &[]).unwrap_or_default();
    let Some(payload) = payload.as_str() else {
        if !payload.is_null() {
            throw!(Exception, "{}::serialize() must return a string or NULL", object.class().name);
        }
        return FAILURE;
    };
    (*buffer, *length) = (explicit::allocate(payload.len() + 1), payload.len());
    // SAFETY: the buffer has room for the string and the NUL that follows it.
    unsafe { buffer.copy_from_nonoverlapping(payload.bytes_pointer(), payload.len() + 1) };
    SUCCESS
}

/// The `unserialize` hook of a class that implements `Serializable`.
#[expect(clippy::not_unsafe_ptr_arg_deref, reason = "the hook's type is C's")]
pub extern "C-unwind" fn user_unserialize(
    place: &Slot,
    class: &'static Class,
    payload: *const u8,
    length: usize,
    _: *mut c_void,
) -> c_int {
    let Ok(object) = super::instantiate(class) else { return FAILURE };
    place.init((&object).into());
    // SAFETY: the caller of a hook passes that many bytes.
    let payload = unsafe { std::slice::from_raw_parts(payload, length) };
    drop(object.call_method(&s!("unserialize"), &[payload.into()]));
    if exception::is_pending() { FAILURE } else { SUCCESS }
}
