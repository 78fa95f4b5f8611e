//! Parsing and encoding URLs.

use howdah_runtime::builtin;

use crate::memory::{allocate, free};
use crate::prelude::*;
use crate::standard::builtin;

howdah_zend::php_url!();

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_parse_ex(text: CBytes, length: usize) -> *mut Url {
    let parsed = exception::set_aside(|| builtin::call("parse_url", &[text.take(length).into()]));
    let Some(parts) = parsed.ok().and_then(|parts| parts.into_array().ok()) else { return null_mut() };
    let [scheme, user, pass, host, path, query, fragment] =
        ["scheme", "user", "pass", "host", "path", "query", "fragment"]
            .map(|name| parts.get(name).and_then(Value::as_str).map(owned));
    let port = parts.get("port").map_or(0, |port| port.to_int() as u16);
    let url = allocate(size_of::<Url>(), false).cast();
    OutPointer::at(url).put(Url { scheme, user, pass, host, port, path, query, fragment });
    url
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_parse(text: CText) -> *mut Url {
    php_url_parse_ex(CBytes(text.address()), text.bytes().len())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_free(url: *mut Url) {
    // SAFETY: C gives up a URL that was parsed above, with its strings.
    unsafe { url.drop_in_place() };
    free(url.cast(), false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_raw_url_encode(text: CBytes, length: usize) -> Option<Str> {
    builtin("rawurlencode", &[text.take(length).into()])
}
