//! The formats and the stores for sessions that an extension defines.

use std::rc::Rc;

use howdah_runtime::{builtin, ini};
use howdah_session::formats::{self, Format};
use howdah_session::{Step, Store};

use crate::globals::{SESSION_STATUS, SESSION_VARIABLES, ps_globals};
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

/// Where a store keeps its own data while it is open.
type Data<'a> = &'a Cell<*mut c_void>;
type Write = extern "C-unwind" fn(Data<'_>, Lent<'_, Str>, Lent<'_, Str>, i64) -> c_int;

howdah_zend::ps_module!();

impl Store for SessionModule {
    fn name(&self) -> &[u8] {
        self.name.bytes()
    }

    fn run(&self, step: Step, arguments: &[Value]) -> Option<Value> {
        static DATA: RequestLocal<Cell<*mut c_void>> = RequestLocal::new();
        let (data, lifetime) = (&*DATA, ini::int("session.gc_maxlifetime"));
        let [first, second] = [0, 1].map(|index| arguments.get(index).map(Value::to_str_lossy).unwrap_or_default());
        let outcome = match step {
            Step::Open => (self.open)(data, CText::of(&first), CText::of(&second)),
            Step::CreateId => return (self.create_id)(data).map(Value::from),
            _ if data.get().is_null() => FAILURE,
            Step::Close => (self.close)(data),
            Step::Read => {
                let mut stored = None;
                let is_read = (self.read)(data, first.lend(), &mut stored, lifetime) == SUCCESS;
                return Some(if is_read { stored.unwrap_or_default().into() } else { Value::FALSE });
            }
            Step::Write => (self.write)(data, first.lend(), second.lend(), lifetime),
            Step::Destroy => (self.destroy)(data, first.lend()),
            Step::Collect => {
                let mut removed = -1;
                (self.collect)(data, lifetime, &mut removed);
                return Some(if removed < 0 { Value::FALSE } else { removed.into() });
            }
            Step::ValidateId => self.validate_id?(data, first.lend()),
            Step::UpdateTimestamp => {
                let is_own = |update: &Write| !std::ptr::fn_addr_eq(*update, php_session_update_timestamp as Write);
                self.update_timestamp.filter(is_own)?(data, first.lend(), second.lend(), lifetime)
            }
        };
        Some((outcome == SUCCESS).into())
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_register_module(module: &'static SessionModule) -> c_int {
    howdah_session::register_store(module);
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_create_id() -> Option<Str> {
    howdah_session::new_id().ok().map(owned)
}

/// What a store names if it has no check of its own. It accepts every ID.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_validate_sid() -> c_int {
    SUCCESS
}

/// What a store names if it cannot touch a session. The session is then written again instead.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_update_timestamp(_: Data<'_>, _: Lent<'_, Str>, _: Lent<'_, Str>, _: i64) -> c_int {
    SUCCESS
}

/// Keeps `PS(session_status)` and `PS(http_session_vars)` true from now on.
pub(crate) fn show_session() {
    howdah_session::WATCHER.set(Some(show_session));
    ps_globals.field(SESSION_STATUS).set(php_get_session_status());
    if let Some(session) = howdah_session::session_variables() {
        variables().set(session.into());
    }
}

pub(crate) fn forget_session() {
    variables().forget();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_start() -> c_int {
    let was_active = howdah_session::is_active();
    _ = builtin::call("session_start", &[]);
    // C adds to the array without a look at who else holds it.
    variables().plain().with_array(|array| _ = array.exclusive());
    status(!was_active && howdah_session::is_active())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_flush(writes: c_int) -> c_int {
    let end = if writes == 0 { "session_abort" } else { "session_write_close" };
    status(builtin::call(end, &[]).is_ok_and(|has_ended| has_ended.to_bool()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_destroy() -> c_int {
    status(builtin::call("session_destroy", &[]).is_ok_and(|has_ended| has_ended.to_bool()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_session_valid_key(id: CText) -> c_int {
    status(howdah_session::is_valid_id(id.bytes()))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_session_var(name: Lent<'_, Str>) -> Option<&'static Slot> {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    unsafe { variables().plain().peek() }.as_array()?.zend().find_bytes(&name)
}

#[unsafe(export_name = symbol!(since V8_4, php_get_session_var_str))]
extern "C-unwind" fn php_get_session_var_str(name: CBytes, length: usize) -> Option<&'static Slot> {
    php_get_session_var(Str::new(name.take(length)).lend())
}

#[unsafe(export_name = symbol!(since V8_4, php_get_session_status))]
extern "C-unwind" fn php_get_session_status() -> c_int {
    1 + c_int::from(howdah_session::is_active())
}
