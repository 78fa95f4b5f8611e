//! The variables that a client sends: in the query, in a form and as cookies.

use std::cell::Cell;

use howdah_format::{is_space, query, url};
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, ini};

use crate::{body, parsing, request, uploads};

/// Where variables come from, with PHP's numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Post = 0,
    Get = 1,
    Cookie = 2,
}

/// Is given a variable's name and value, and gives the value to store, if any.
pub type Filter<'a> = &'a dyn Fn(&[u8], &[u8]) -> Option<Str>;

type Parser = fn(Source) -> Array;
/// What parses in place of [`parse`] once an extension is loaded, since that may have a parser or a filter of its own.
pub static HOSTED_PARSER: Global<Cell<Option<Parser>>> = Global::new(Cell::new(None));

/// What the superglobal of a source starts as.
pub fn variables(source: Source) -> Array {
    match HOSTED_PARSER.get() {
        Some(parse) if request().is_some() => parse(source),
        _ => parse_unfiltered(source),
    }
}

pub fn parse_unfiltered(source: Source) -> Array {
    parse(source, &|_, value| Some(Str::new(value)))
}

pub fn parse(source: Source, filter: Filter<'_>) -> Array {
    let Some(request) = request() else { return Array::new() };
    let given = |text: &Option<Str>| text.clone().unwrap_or_default();
    match source {
        Source::Get => parse_query(&given(&request.query), filter),
        Source::Cookie => parse_cookies(&given(&request.cookies), filter),
        Source::Post => match body::posted_type().as_deref() {
            Some(b"application/x-www-form-urlencoded") => parse_form(&body::contents(), filter),
            Some(b"multipart/form-data") => uploads::parse(&given(&request.content_type), filter),
            _ => Array::new(),
        },
    }
}

pub(crate) fn too_many(limit: i64) -> String {
    format!("Input variables exceeded {limit}. To increase the limit change max_input_vars in php.ini.")
}

fn split_pair(pair: &[u8]) -> (&[u8], &[u8]) {
    memchr::memchr(b'=', pair).map_or((pair, b""), |equals| (&pair[..equals], &pair[equals + 1..]))
}

fn register_pair(variables: &mut Array, pair: &[u8], filter: Filter<'_>) {
    let (name, value) = split_pair(pair);
    let name = url::decode(name, b' ');
    if let Some(value) = filter(&name, &url::decode(value, b' ')) {
        query::register(variables, &name, value.into());
    }
}

/// Visits as many pairs as `max_input_vars` allows, and warns if there are more.
fn within_limit<'a>(pairs: impl Iterator<Item = &'a [u8]>, mut visit: impl FnMut(&[u8])) {
    let limit = ini::int("max_input_vars");
    for (index, pair) in pairs.enumerate() {
        if index as i64 >= limit {
            return warning!("{}", too_many(limit));
        }
        visit(pair);
    }
}

fn parse_query(text: &Str, filter: Filter<'_>) -> Array {
    let (separators, mut variables) = (ini::text("arg_separator.input"), Array::new());
    let pairs = text.until_nul().split(|byte| separators.contains(byte)).filter(|pair| !pair.is_empty());
    within_limit(pairs, |pair| register_pair(&mut variables, pair, filter));
    variables
}

/// As in PHP, an empty pair counts, and the pair that passes the limit is still stored.
pub(crate) fn parse_form(text: &[u8], filter: Filter<'_>) -> Array {
    let (limit, mut variables) = (parsing::limit("max_input_vars", ini::parse_quantity), Array::new());
    for (index, pair) in text.split_inclusive(|&byte| byte == b'&').enumerate() {
        register_pair(&mut variables, pair.strip_suffix(b"&").unwrap_or(pair), filter);
        if index as i64 >= limit {
            warning!("{}", too_many(limit));
            break;
        }
    }
    variables
}

/// Names are not decoded, so that none can pass for one with a protected prefix.
fn parse_cookies(text: &Str, filter: Filter<'_>) -> Array {
    let mut variables = Array::new();
    let pairs = text.until_nul().split(|&byte| byte == b';').map(|mut pair| {
        howdah_format::take_while(&mut pair, is_space);
        pair
    });
    within_limit(pairs.filter(|pair| !matches!(pair, [] | [b'=', ..])), |pair| {
        let (name, value) = split_pair(pair);
        // Of two cookies with one name, the browser sends the more specific first.
        let is_taken = query::plain_name(name).is_some_and(|name| variables.contains_key(&name));
        if let Some(value) = filter(name, &url::decode(value, b'+')).filter(|_| !is_taken) {
            query::register(&mut variables, name, value.into());
        }
    });
    variables
}

/// Adds variables to `$_REQUEST`. A later one wins, and arrays of one name are merged.
pub fn merge(all: &mut Array, more: &Array) {
    howdah_runtime::call::check_native_stack();
    for (key, value) in more {
        match (value.as_array(), all.get(key).and_then(Value::as_array).cloned()) {
            (Some(inner), Some(mut known)) => {
                merge(&mut known, inner);
                all.set(key, known);
            }
            _ => all.set(key, value),
        }
    }
}
