//! Parsing and encoding URLs.

use howdah_runtime::{builtin, ini};

use crate::dumps::copy_of;
use crate::memory::{allocate, free};
use crate::prelude::*;
use crate::standard::builtin;
use crate::strings::SmartStr;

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

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_parse_ex2(text: CBytes, length: usize, has_port: OutPointer<bool>) -> *mut Url {
    has_port.put(howdah_format::url::Url::parse(text.take(length)).is_some_and(|url| url.port.is_some()));
    php_url_parse_ex(text, length)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_url_encode(text: CBytes, length: usize) -> Option<Str> {
    builtin("urlencode", &[text.take(length).into()])
}

/// Appends the query for a table. With `object`, the table has its properties, of which only the visible ones count.
#[unsafe(export_name = symbol!(before V8_3, php_url_encode_hash_ex))]
extern "C-unwind" fn php_url_encode_hash_ex(
    table: &HashTable,
    query: &mut SmartStr,
    number_prefix: CBytes,
    number_prefix_length: usize,
    key_prefix: CBytes,
    key_prefix_length: usize,
    key_suffix: CBytes,
    key_suffix_length: usize,
    object: Option<&Slot>,
    separator: CText,
    encoding: c_int,
) {
    let data = object.map_or_else(|| copy_of(table).into(), |object| adopted(object).clone());
    // Encoding leaves no line break, so that divides the pairs for certain.
    let arguments = [data, number_prefix.take(number_prefix_length).into(), "\n".into(), i64::from(encoding).into()];
    let pairs = builtin::call("http_build_query", &arguments).unwrap_or_default().to_str_lossy();
    let usual = ini::get("arg_separator.output").filter(|usual| !usual.is_empty()).unwrap_or(s!("&"));
    for pair in pairs.split(|&byte| byte == b'\n').filter(|pair| !pair.is_empty()) {
        if query.has_started() {
            query.push(separator.get().unwrap_or(&usual));
        }
        let name = &pair[..memchr::memchr(b'=', pair).unwrap_or(0)];
        let is_nested = name.ends_with(b"%5D");
        let (key, rest) = pair.split_at(memchr::memmem::find(name, b"%5B").filter(|_| is_nested).unwrap_or(name.len()));
        query.push(&[key_prefix.take(key_prefix_length), key, key_suffix.take(key_suffix_length), rest].concat());
    }
}

/// The same, for a prefix that opens a bracket.
#[unsafe(export_name = symbol!(since V8_3, php_url_encode_hash_ex))]
extern "C-unwind" fn encode_query(
    table: &HashTable,
    query: &mut SmartStr,
    number_prefix: CBytes,
    number_prefix_length: usize,
    key_prefix: Option<Lent<'_, Str>>,
    object: Option<&Slot>,
    separator: Option<Lent<'_, Str>>,
    encoding: c_int,
) {
    let (prefix, suffix) = key_prefix.as_deref().map_or((&b""[..], ""), |prefix| (prefix, "%5D"));
    php_url_encode_hash_ex(
        table,
        query,
        number_prefix,
        number_prefix_length,
        CBytes(prefix.as_ptr()),
        prefix.len(),
        CBytes(suffix.as_ptr()),
        suffix.len(),
        object,
        separator.as_deref().map_or(CText::NULL, CText::of),
        encoding,
    );
}
