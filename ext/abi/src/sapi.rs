//! The server's side of a request and its response.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::time::{SystemTime, UNIX_EPOCH};

use howdah_runtime::{builtin, output, variables};
use howdah_web::headers::{self, Others, default_content_type, with_charset};

use crate::globals::sapi_callbacks::*;
use crate::globals::sapi_fields::{HEADERS_ONLY, HEADERS_SENT, PATH_TRANSLATED, RESPONSE_CODE, SCRIPT_STATUS};
use crate::globals::{CONTENT_TYPE, SEND_DEFAULT_CONTENT_TYPE, sapi_globals, sapi_module};
use crate::prelude::*;

howdah_zend::sapi_header_line!();

/// No signal is ever held back, so there is none to deliver.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_signal_handler_unblock() {}

/// Also sends on what an extension has printed through C's own standard output.
extern "C-unwind" fn flush(_context: *mut c_void) {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    // SAFETY: that `FILE` is always there.
    unsafe { libc::fflush(stdout) };
    headers::flush();
}

extern "C-unwind" fn get_variable(name: CBytes, length: usize) -> CText {
    let sent = howdah_web::client().map(|client| client.environment()).unwrap_or_default();
    let own = || std::env::var_os(OsStr::from_bytes(name.take(length))).map(|value| Str::new(value.as_bytes()));
    let value = sent.get(name.take(length)).map(Value::to_str_lossy).or_else(own);
    value.map_or(CText::NULL, |value| crate::request::lasting(&value))
}

pub(crate) fn publish() {
    headers::CONTENT_TYPE_WATCHER.set(Some(|content_type| {
        let full = with_charset(content_type, ";charset=");
        sapi_globals.field(CONTENT_TYPE).set(crate::request::lasting(&full.unwrap_or_else(|| Str::new(content_type))));
        sapi_globals.field(SEND_DEFAULT_CONTENT_TYPE).set(false);
    }));
    output::HEADER_WATCHER.set(Some(|| sapi_globals.field(HEADERS_SENT).set(true)));
    let code = sapi_globals.field(RESPONSE_CODE);
    code.set(headers::current_response_code().get());
    headers::SHARED_RESPONSE_CODE.set(Some(code));
    sapi_module.field(FLUSH).set(flush as *const c_void);
    if howdah_runtime::server::is_present() {
        sapi_module.field(GETENV).set(get_variable as *const c_void);
    }
}

/// `operation` is a `sapi_header_op_enum`, which says what `detail` is.
#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_header_op(operation: c_int, detail: *const c_void) -> c_int {
    const REPLACE: c_int = 0;
    const DELETE: c_int = 2;
    const DELETE_ALL: c_int = 3;
    const SET_STATUS: c_int = 4;
    status(match operation {
        0..=DELETE => {
            // SAFETY: with these operations, C passes a line.
            let header = unsafe { &*detail.cast::<HeaderLine>() };
            let line = header.line.take(if header.line.0.is_null() { 0 } else { header.length });
            match operation {
                DELETE => headers::remove(Some(line)),
                REPLACE => headers::add(line, Others::Replace, header.response_code),
                _ => headers::add(line, Others::Keep, header.response_code),
            }
        }
        DELETE_ALL => headers::remove(None),
        SET_STATUS if headers::may_change() => {
            headers::set_response_code(detail as usize as c_int);
            true
        }
        _ => false,
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_add_header_ex(line: CBytes, length: usize, is_borrowed: bool, replaces: bool) -> c_int {
    let is_taken = headers::add(line.take(length), if replaces { Others::Replace } else { Others::Keep }, 0);
    if !is_borrowed {
        crate::memory::free(line.0.cast_mut(), false);
    }
    status(is_taken)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_send_headers() -> c_int {
    output::send_headers();
    SUCCESS
}

/// Sends the headers, and says whether a body may follow.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_header() -> c_int {
    (sapi_send_headers() == SUCCESS && !sapi_globals.field::<bool>(HEADERS_ONLY).get()).into()
}

/// `sapi_header_struct`.
#[repr(C)]
struct Header(CText, usize);

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_free_header(header: &Header) {
    crate::memory::free(header.0.address().cast_mut(), false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_setcookie(
    name: Lent<'_, Str>,
    value: Option<Lent<'_, Str>>,
    expires: i64,
    path: Option<Lent<'_, Str>>,
    domain: Option<Lent<'_, Str>>,
    is_secure: bool,
    is_http_only: bool,
    same_site: Option<Lent<'_, Str>>,
    encodes: bool,
) -> c_int {
    status({
        let text = |text: &Option<Lent<'_, Str>>| Value::from(text.as_deref().map_or(&[][..], Str::bytes));
        let options = Array::from_pairs([
            ("expires", expires.into()),
            ("path", text(&path)),
            ("domain", text(&domain)),
            ("secure", is_secure.into()),
            ("httponly", is_http_only.into()),
            ("samesite", text(&same_site)),
        ]);
        let function = if encodes { "setcookie" } else { "setrawcookie" };
        builtin::call(function, &[(&*name).into(), text(&value), options.into()]).is_ok_and(|answer| answer.to_bool())
    })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_get_default_content_type() -> CText {
    CText::allocated(&default_content_type())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_get_default_content_type_header(header: OutPointer<Header>) {
    let line = text!("Content-type: {}", default_content_type());
    header.put(Header(CText::allocated(&line), line.len()));
}

/// Gives the new length, or zero if the type stays as it is.
#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_apply_default_charset(content_type: &mut CText) -> usize {
    let Some(full) = with_charset(content_type.bytes(), ";charset=") else { return 0 };
    crate::memory::free(std::mem::replace(content_type, CText::allocated(&full)).address().cast_mut(), false);
    full.len()
}

/// Calls a callback of `sapi_module` that takes at most a pointer. Only an extension sets those.
fn ask_server(callback: usize, argument: *mut c_void) -> Option<c_int> {
    Some(sapi_module.field::<Option<extern "C-unwind" fn(*mut c_void) -> c_int>>(callback).get()?(argument))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_flush() -> c_int {
    let flush = sapi_module.field::<Option<extern "C-unwind" fn(*mut c_void)>>(FLUSH).get();
    status(flush.map(|flush| flush(sapi_globals.field(0).get())).is_some())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_get_fd(descriptor: *mut c_void) -> c_int {
    ask_server(GET_FD, descriptor).unwrap_or(FAILURE)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_force_http_10() -> c_int {
    ask_server(FORCE_HTTP_10, null_mut()).unwrap_or(FAILURE)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_get_target_uid(user: *mut c_void) -> c_int {
    ask_server(GET_TARGET_UID, user).unwrap_or(FAILURE)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_get_target_gid(group: *mut c_void) -> c_int {
    ask_server(GET_TARGET_GID, group).unwrap_or(FAILURE)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_terminate_process() {
    if let Some(terminate) = sapi_module.field::<Option<extern "C-unwind" fn()>>(TERMINATE_PROCESS).get() {
        terminate();
    }
}

/// A variable of the server's own, which a client must not be able to make a proxy of.
#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_getenv(name: CBytes, length: usize) -> CText {
    let ask = sapi_module.field::<Option<extern "C-unwind" fn(CBytes, usize) -> CText>>(GETENV).get();
    let ask = ask.filter(|_| !name.take(length).eq_ignore_ascii_case(b"HTTP_PROXY"));
    ask.and_then(|ask| ask(name, length).get()).map_or(CText::NULL, CText::allocated)
}

/// The status of the script's file.
#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_get_stat() -> *mut libc::stat {
    if let Some(ask) = sapi_module.field::<Option<extern "C-unwind" fn() -> *mut libc::stat>>(GET_STAT).get() {
        return ask();
    }
    let (path, place) =
        (sapi_globals.field::<CText>(PATH_TRANSLATED).get(), sapi_globals.field(SCRIPT_STATUS).as_ptr());
    // SAFETY: the path is a string, and the field is a `stat`.
    if path.is_null() || unsafe { libc::stat(path.address().cast(), place) } != 0 { null_mut() } else { place }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_get_request_time() -> f64 {
    static TIME: RequestLocal<std::cell::OnceCell<f64>> = RequestLocal::new();
    let recorded = || {
        variables::find(variables::globals(), &s!("_SERVER"))?.get().as_array()?.get("REQUEST_TIME_FLOAT")?.as_float()
    };
    *TIME.get_or_init(|| {
        recorded().unwrap_or_else(|| SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64())
    })
}

/// Says whether the name is a superglobal's, and sets one that has been held back.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_auto_global_str(name: CBytes, length: usize) -> bool {
    variables::reveal_superglobal(&Str::new(name.take(length)));
    crate::request::track_superglobals();
    howdah_runtime::bytecode::is_superglobal(name.take(length))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_auto_global(name: Lent<'_, Str>) -> bool {
    zend_is_auto_global_str(CBytes(name.bytes_pointer()), name.len())
}
