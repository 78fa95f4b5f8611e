//! The formats for sessions that an extension defines.

use std::rc::Rc;

use howdah_session::formats::{self, Format};

use crate::globals::{SESSION_VARIABLES, ps_globals};
use crate::prelude::*;

struct Hosted {
    encode: extern "C-unwind" fn() -> Option<Str>,
    decode: extern "C-unwind" fn(CText, usize) -> c_int,
}

fn variables() -> &'static Slot {
    // SAFETY: a zval of zeroes is an undefined one.
    unsafe { &*ps_globals.field::<Slot>(SESSION_VARIABLES).as_ptr() }
}

/// C finds the variables in `ps_globals`.
fn lending<T>(session: &Reference, work: impl FnOnce() -> T) -> T {
    let outer = variables().replace(session.into());
    let result = work();
    variables().set(outer);
    result
}

impl Format for Hosted {
    fn encode(&self, session: &Reference) -> Option<Str> {
        lending(session, || (self.encode)())
    }

    fn decode(&self, text: &Str, session: &Reference) -> bool {
        session.slot().with_array(|array| _ = array.exclusive());
        lending(session, || (self.decode)(CText::of(text), text.len())) == SUCCESS
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_register_serializer(
    name: CText,
    encode: extern "C-unwind" fn() -> Option<Str>,
    decode: extern "C-unwind" fn(CText, usize) -> c_int,
) -> c_int {
    formats::register(name.bytes(), Rc::new(Hosted { encode, decode }));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_set_session_var(name: Lent<'_, Str>, value: &Slot) -> *const Slot {
    let set =
        |array: &mut Array| std::ptr::from_ref(crate::hash::update(array.exclusive(), Key::Str(&name), moved(value)));
    variables().plain().with_array(set).unwrap_or(std::ptr::null())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_add_session_var(name: Lent<'_, Str>) {
    variables().plain().with_array(|array| array.add(Key::Str(&name), ()));
}
