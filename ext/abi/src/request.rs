//! What extensions read of the request and of the process's phase, and the functions that they have run at its end.

use std::cell::RefCell;

use howdah_runtime::{request, variables};
use howdah_streams::paths;

use crate::calls::{CallInfo, CallTarget};
use crate::globals::sapi_fields::*;
use crate::globals::{
    CONTENT_TYPE, HTTP_GLOBALS, MODULES_ACTIVATED, SEND_DEFAULT_CONTENT_TYPE, core_globals, sapi_globals,
};
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    StartUp,
    Serving,
    ShutDown,
}

static PHASE: Global<Cell<Phase>> = Global::new(Cell::new(Phase::StartUp));

/// The superglobals that `PG(http_globals)` has, in its order.
const TRACKED: [&str; 6] = ["_POST", "_GET", "_COOKIE", "_SERVER", "_ENV", "_FILES"];

pub(crate) fn http_global(index: usize) -> &'static Slot {
    // SAFETY: a zval of zeroes is an undefined one.
    unsafe { &*core_globals.field::<Slot>(HTTP_GLOBALS + index * size_of::<Slot>()).as_ptr() }
}

fn superglobal(index: usize) -> Option<&'static Slot> {
    variables::find(variables::globals(), &Str::intern(TRACKED[index]))
}

/// Shows C the superglobals that have appeared. C writes to these arrays in place, and the script sees that.
pub(crate) fn track_superglobals() {
    for index in (0..TRACKED.len()).filter(|&index| http_global(index).is_undefined()) {
        if let Some(variable) = superglobal(index).map(Slot::plain).filter(|variable| variable.is(Tag::Array)) {
            variable.with_array(|array| _ = array.exclusive());
            http_global(index).init(variable.get());
        }
    }
}

/// Changes an array of C's. If that is also a superglobal, it stays so.
pub(crate) fn change_tracked(target: &Slot, change: impl FnOnce(&mut Array)) {
    let index = (0..TRACKED.len()).find(|&index| std::ptr::eq(http_global(index), target));
    let variable = index.and_then(superglobal).filter(|variable| variable.address::<()>() == target.address());
    if let Some(variable) = variable {
        variable.set(Value::NULL);
    }
    target.with_array(change);
    if let Some(variable) = variable {
        variable.set(target.get());
    }
}

/// A C string that lasts for the request.
pub(crate) fn lasting(text: &Str) -> CText {
    static KEPT: RequestLocal<RefCell<Vec<Str>>> = RequestLocal::new();
    KEPT.borrow_mut().push(text.clone());
    CText::of(text)
}

/// Fills `SG(request_info)` for a web request.
pub(crate) fn describe_request() {
    let Some(request) = howdah_web::request() else { return };
    for (field, text) in [
        (METHOD, &request.method),
        (QUERY_STRING, &request.query),
        (COOKIES, &request.cookies),
        (PATH_TRANSLATED, &request.script),
        (REQUEST_URI, &request.uri),
        (REQUEST_TYPE, &request.content_type),
    ] {
        sapi_globals.field(field).set(text.as_ref().map_or(CText::NULL, lasting));
    }
    sapi_globals.field(CONTENT_LENGTH).set(request.content_length);
    sapi_globals.field(HEADERS_ONLY).set(request.has_method("HEAD"));
    sapi_globals.field(REQUEST_BODY).set(howdah_web::body::kept());
    sapi_globals.field(READ_POST_BYTES).set(howdah_web::body::received());
}

/// Comes when a request starts with an extension loaded, or when one loads its first.
pub fn start() {
    PHASE.set(Phase::Serving);
    core_globals.field(MODULES_ACTIVATED).set(true);
    track_superglobals();
    crate::session::show_session();
    crate::include_hooks::install();

    describe_request();
    let server = http_global(3).get().into_array().unwrap_or_default();
    let mut arguments = Array::new();
    if howdah_web::request().is_none() {
        let script = server.get("PATH_TRANSLATED").and_then(Value::as_str).and_then(|path| paths::real(path));
        sapi_globals.field(PATH_TRANSLATED).set(lasting(&script.unwrap_or(s!("Standard input code"))));
        arguments = server.get("argv").map(Value::to_array).unwrap_or_default();
    }
    static ARGUMENTS: RequestLocal<RefCell<Vec<CText>>> = RequestLocal::new();
    ARGUMENTS.replace(arguments.values().filter_map(Value::as_str).map(lasting).chain([CText::NULL]).collect());
    sapi_globals.field(ARGC).set(arguments.len() as c_int);
    sapi_globals.field(ARGV).set(ARGUMENTS.borrow().as_ptr());
    sapi_globals.field::<c_int>(PROTOCOL).set(1000);
    sapi_globals.field(HEADERS_SENT).set(howdah_runtime::output::headers_are_sent());
}

/// Comes after the last code of an extension has run in a request.
pub fn finish() {
    core_globals.field(MODULES_ACTIVATED).set(false);
    (0..TRACKED.len()).for_each(|index| http_global(index).forget());
    crate::session::forget_session();
    for pointer in [PATH_TRANSLATED, REQUEST_BODY, POST_ENTRY, REQUEST_TYPE_COPY, ARGV, READ_POST_BYTES, CONTENT_TYPE] {
        sapi_globals.field(pointer).set(0usize);
    }
    for pointer in [METHOD, QUERY_STRING, COOKIES, REQUEST_URI, REQUEST_TYPE, CONTENT_LENGTH] {
        sapi_globals.field(pointer).set(0usize);
    }
    sapi_globals.field(HEADERS_SENT).set(false);
    sapi_globals.field::<c_int>(ARGC).set(0);
    sapi_globals.field::<c_int>(RESPONSE_CODE).set(0);
    sapi_globals.field(POST_READ).set(false);
    sapi_globals.field(SEND_DEFAULT_CONTENT_TYPE).set(true);
    howdah_json::last_error().set(0);
}

/// Comes before the modules end.
pub fn shut_down() {
    PHASE.set(Phase::ShutDown);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_during_module_startup() -> bool {
    PHASE.get() == Phase::StartUp
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_during_module_shutdown() -> bool {
    PHASE.get() == Phase::ShutDown
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_get_module_initialized() -> bool {
    PHASE.get() != Phase::StartUp
}

/// `php_shutdown_function_entry`.
#[repr(C)]
pub struct ShutdownEntry {
    pub call: CallInfo,
    pub target: CallTarget,
}

/// The number of each shutdown function that has a name.
static NAMED: RequestLocal<RefCell<Array>> = RequestLocal::new();

impl ShutdownEntry {
    /// Takes over the callable and the arguments, with the memory that they are in.
    fn take(&self) -> Option<(Callable, Vec<Value>)> {
        let take = |slot: &Slot| {
            slot.adopt();
            moved(slot)
        };
        let (source, given) = (take(&self.call.callable), self.call.arguments.take(self.call.argument_count));
        let arguments = given.iter().map(take).collect();
        if !given.is_empty() {
            crate::memory::free(given.as_ptr().cast_mut().cast(), false);
        }
        let callable = match self.target.function {
            Some(function) => {
                Callable::new(function, self.target.object.as_deref().cloned(), self.target.called_class, source)
            }
            None => Callable::resolve_quietly(&source)?,
        };
        Some((callable, arguments))
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn append_user_shutdown_function(entry: &ShutdownEntry) -> bool {
    entry.take().map(|(callable, arguments)| request::register_shutdown_function(callable, arguments)).is_some()
}

/// One that has the name already is replaced, and keeps its turn.
#[unsafe(no_mangle)]
extern "C-unwind" fn register_user_shutdown_function(name: CBytes, length: usize, entry: &ShutdownEntry) -> bool {
    let known = NAMED.borrow().get(name.take(length)).map(Value::to_int);
    if let Some(number) = known {
        drop(request::replace_shutdown_function(number as usize, entry.take()));
        return true;
    }
    NAMED.borrow_mut().set(name.take(length), request::next_shutdown_function());
    append_user_shutdown_function(entry)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn remove_user_shutdown_function(name: CBytes, length: usize) -> bool {
    let number = NAMED.borrow_mut().remove(name.take(length)).map(|number| number.to_int() as usize);
    number.and_then(|number| request::replace_shutdown_function(number, None)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_call_shutdown_functions() {
    request::call_shutdown_functions();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_free_shutdown_functions() {
    NAMED.take();
    for number in 0..request::next_shutdown_function() {
        drop(request::replace_shutdown_function(number, None));
    }
}
