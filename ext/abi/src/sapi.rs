//! The server's side of a request, as the command line has it: no request body, no uploads and no response headers.
//!
//! Extensions may install readers and decoders for those, as they may in PHP's own command line, where none is ever
//! called either.

use std::cell::RefCell;
use std::time::{SystemTime, UNIX_EPOCH};

use howdah_format::query;
use howdah_runtime::{builtin, ini, variables};

use crate::globals::{CONTENT_TYPE, INPUT_FILTER, SEND_DEFAULT_CONTENT_TYPE, TREAT_DATA, sapi_globals, sapi_module};
use crate::prelude::*;

howdah_zend::sapi_post_entry!();

static POST_TYPES: Global<RefCell<Vec<&[u8]>>> = Global::new(RefCell::new(Vec::new()));

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_register_post_entries(entries: Terminated<PostEntry>) -> c_int {
    let mut known = POST_TYPES.borrow_mut();
    let is_free = entries.entries(|entry| entry.content_type).all(|entry| !known.contains(&entry.content_type.bytes()));
    known.extend(
        entries.entries(|entry| entry.content_type).map(|entry| entry.content_type.bytes()).filter(|_| is_free),
    );
    status(is_free)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_unregister_post_entry(entry: &PostEntry) {
    POST_TYPES.borrow_mut().retain(|known| *known != entry.content_type.bytes());
}

/// There is no body to read, parse or decode, and no signal is ever held back.
#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_handle_post() {}

aliases! {
    sapi_read_standard_form_data, php_std_post_handler, rfc1867_post_handler, php_rfc1867_set_multibyte_callbacks,
    zend_signal_handler_unblock = sapi_handle_post;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_register_treat_data(parser: *const c_void) -> c_int {
    sapi_module.field(TREAT_DATA).set(parser);
    SUCCESS
}

/// Of the sources of variables, only a string that the caller gives away has any.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_default_treat_data(source: c_int, text: CText, target: Option<&Slot>) {
    const PARSE_STRING: c_int = 3;
    if let Some(target) = target.filter(|_| source == PARSE_STRING) {
        let parsed = query::parse(text.bytes(), &ini::text("arg_separator.input"));
        target.with_array(|variables| parsed.iter().for_each(|(name, value)| variables.set(name, value)));
        crate::memory::free(text.address().cast_mut(), false);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_register_variable_safe(name: CText, value: CBytes, length: usize, target: &Slot) {
    target.with_array(|variables| query::register(variables, name.bytes(), value.take(length).into()));
}

extern "C-unwind" fn accept_input(
    _source: c_int,
    _name: CText,
    _value: *mut CText,
    length: usize,
    new_length: OutPointer<usize>,
) -> u32 {
    new_length.put(length);
    1
}

pub(crate) fn publish() {
    howdah_core::CONTENT_TYPE_WATCHER.set(Some(|content_type| {
        sapi_globals.field(CONTENT_TYPE).set(CText::interned(content_type));
        sapi_globals.field(SEND_DEFAULT_CONTENT_TYPE).set(false);
    }));
    sapi_module.field(INPUT_FILTER).set(accept_input as *const c_void);
    sapi_register_treat_data(php_default_treat_data as *const c_void);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn sapi_add_header_ex(line: CBytes, length: usize, is_borrowed: bool, replaces: bool) -> c_int {
    let is_in_time = howdah_runtime::output::started_at().is_none();
    _ = builtin::call("header", &[line.take(length).into(), replaces.into()]);
    if !is_borrowed {
        crate::memory::free(line.0.cast_mut(), false);
    }
    status(is_in_time)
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
    howdah_runtime::bytecode::is_superglobal(name.take(length))
}
