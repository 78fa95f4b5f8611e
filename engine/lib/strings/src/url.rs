//! URLs and query strings.

use howdah_format::query;
use howdah_format::url::{self, Url};
use howdah_runtime::prelude::*;
use howdah_runtime::{call, class_flags, classes, ini};

pub const FUNCTIONS: Functions =
    functions![parse_url, urlencode, urldecode, rawurlencode, rawurldecode, parse_str, http_build_query];

const QUERY_RFC3986: i64 = 2;

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("PHP_URL_SCHEME", Constant::Int(0)),
    ("PHP_URL_HOST", Constant::Int(1)),
    ("PHP_URL_PORT", Constant::Int(2)),
    ("PHP_URL_USER", Constant::Int(3)),
    ("PHP_URL_PASS", Constant::Int(4)),
    ("PHP_URL_PATH", Constant::Int(5)),
    ("PHP_URL_QUERY", Constant::Int(6)),
    ("PHP_URL_FRAGMENT", Constant::Int(7)),
    ("PHP_QUERY_RFC1738", Constant::Int(1)),
    ("PHP_QUERY_RFC3986", Constant::Int(QUERY_RFC3986)),
];

type Encoder = fn(&[u8], &mut Vec<u8>);

fn encoded(encode: Encoder, text: &[u8]) -> Vec<u8> {
    let mut output = Vec::with_capacity(text.len());
    encode(text, &mut output);
    output
}

#[php_function(returns = "array|string|int|false|null")]
fn parse_url(url: &[u8], #[php(default = -1)] component: i64) -> PhpResult {
    let Some(url) = Url::parse(url) else { return Ok(Value::FALSE) };
    let printable = |&byte: &u8| if byte.is_ascii_control() { b'_' } else { byte };
    let text = |part: Option<&[u8]>| part.map(|part| Value::from(part.iter().map(printable).collect::<Vec<_>>()));
    let parts = [
        ("scheme", text(url.scheme)),
        ("host", text(url.host)),
        ("port", url.port.map(|port| i64::from(port).into())),
        ("user", text(url.user)),
        ("pass", text(url.pass)),
        ("path", text(url.path)),
        ("query", text(url.query)),
        ("fragment", text(url.fragment)),
    ];
    match component {
        ..0 => Ok(Array::from_pairs(parts.into_iter().filter_map(|(name, part)| Some((name, part?)))).into()),
        0..8 => Ok(parts[component as usize].1.clone().into()),
        _ => Err(argument_error!(ValueError, 2, "must be a valid URL component identifier, {component} given")),
    }
}

#[php_function]
fn urlencode(string: &[u8]) -> Vec<u8> {
    encoded(url::encode_form, string)
}

#[php_function]
fn rawurlencode(string: &[u8]) -> Vec<u8> {
    encoded(url::encode_raw, string)
}

#[php_function]
fn urldecode(string: &[u8]) -> Vec<u8> {
    url::decode(string, b' ')
}

#[php_function]
fn rawurldecode(string: &[u8]) -> Vec<u8> {
    url::decode(string, b'+')
}

#[php_function]
fn parse_str(string: &[u8], result: Out<'_>) -> PhpResult<()> {
    result.assign(query::parse(string, &ini::text("arg_separator.input")))
}

/// Whether a value is a case of an enum. Before 8.4, those pass for objects like any other.
fn is_case(value: &Value) -> bool {
    PHP >= Php::V8_4 && value.plain().as_object().is_some_and(|object| object.class().has(class_flags::ENUM))
}

struct QueryBuilder<'a> {
    output: StrBuf,
    numeric_prefix: &'a [u8],
    separator: Str,
    encode: Encoder,
}

impl QueryBuilder<'_> {
    /// Writes the members of an array or an object, leaving out any that contains itself.
    fn add_members(&mut self, container: &Value, parent: Option<&[u8]>) -> PhpResult<()> {
        call::check_native_stack();
        let mut add_all = |members: &Array| members.iter().try_for_each(|(key, value)| self.add(key, value, parent));
        match container.kind() {
            Kind::Array(array) => array.guard_recursion(|| add_all(array)),
            Kind::Object(object) => object.guard_recursion(|| add_all(&object.visible_properties(classes::scope()))),
            _ => None,
        }
        .unwrap_or(Ok(()))
    }

    fn add(&mut self, key: Key<'_>, value: &Value, parent: Option<&[u8]>) -> PhpResult<()> {
        let own_name = encoded(self.encode, &key.to_str());
        let name = match (parent, key) {
            (Some(parent), _) => [parent, b"%5B", &own_name, b"%5D"].concat(),
            (None, Key::Int(_)) => [self.numeric_prefix, &own_name].concat(),
            (None, Key::Str(_)) => own_name,
        };
        let text = match value.kind() {
            Kind::Null | Kind::Resource(_) => return Ok(()),
            Kind::Object(case) if is_case(value) => {
                let name = &case.class().name;
                let value = classes::enums::case_value(case);
                value
                    .ok_or_else(|| throw!(ValueError, "Unbacked enum {name} cannot be converted to a string"))?
                    .to_str()?
            }
            Kind::Array(_) | Kind::Object(_) => return self.add_members(&value.into(), Some(&name)),
            Kind::Bool(flag) => Str::from_int(flag.into()),
            _ => value.to_str()?,
        };
        if !self.output.is_empty() {
            self.output.push(&self.separator);
        }
        self.output.push(name).push("=").push(encoded(self.encode, &text));
        Ok(())
    }
}

#[php_function]
fn http_build_query(
    #[php(type = "object|array", unchecked)] data: &Value,
    #[php(default = "")] numeric_prefix: &[u8],
    #[php(default = null)] arg_separator: Option<&Str>,
    #[php(default = PHP_QUERY_RFC1738)] encoding_type: i64,
) -> PhpResult<StrBuf> {
    if !matches!(data.kind(), Kind::Array(_) | Kind::Object(_)) {
        return Err(argument_error!(TypeError, 1, "must be of type array, {} given", data.type_name()));
    } else if is_case(data) {
        return Err(argument_error!(TypeError, 1, "must not be an enum, {} given", data.type_name()));
    }
    let configured = || ini::get("arg_separator.output").filter(|separator| !separator.is_empty());
    let separator = arg_separator.cloned().or_else(configured).unwrap_or_else(|| s!("&"));
    let encode = if encoding_type == QUERY_RFC3986 { url::encode_raw } else { url::encode_form };
    let mut builder = QueryBuilder { output: StrBuf::new(), numeric_prefix, separator, encode };
    builder.add_members(data, None).map(|()| builder.output)
}
