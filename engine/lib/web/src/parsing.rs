//! `request_parse_body`, which parses the form of a request that the engine has left alone, within limits of its own.

use std::cell::Cell;

use howdah_runtime::prelude::*;
use howdah_runtime::{exception, ini};

use crate::{body, forms, request, uploads};

pub const FUNCTIONS: Functions = functions![request_parse_body];

/// The settings that a call may replace.
const LIMITS: [&str; 5] =
    ["max_file_uploads", "max_input_vars", "max_multipart_body_parts", "post_max_size", "upload_max_filesize"];

type Limits = [Option<i64>; LIMITS.len()];

/// Those of the call that is running, if one is.
static GIVEN: RequestLocal<Cell<Option<Limits>>> = RequestLocal::new();

#[php_class(extends = "Exception", since = V8_4)]
impl RequestParseBodyException {}

/// What the running call has put in place of a setting, or else the setting as `read` takes its text.
pub(crate) fn limit(setting: &str, read: fn(&[u8]) -> i64) -> i64 {
    let given = || GIVEN.get()?[LIMITS.iter().position(|known| *known == setting)?];
    given().unwrap_or_else(|| read(&ini::text(setting)))
}

/// Throws for what is wrong with a multipart body if a call is parsing it, and else lets `warn` tell of it.
pub(crate) fn complain(problem: &str, warn: fn(&str)) {
    match GIVEN.get() {
        Some(_) => _ = throw!(RequestParseBodyException, "{problem}"),
        None => warn(problem),
    }
}

fn read_limits(options: &Array) -> PhpResult<Limits> {
    let mut limits = Limits::default();
    for (key, value) in options {
        let invalid = |what: Str| throw!(ValueError, "Invalid {what} in $options argument");
        let Key::Str(name) = key else { return Err(invalid(s!("integer key"))) };
        let Some(index) = LIMITS.iter().position(|known| name.eq_ignore_ascii_case(known.as_bytes())) else {
            return Err(invalid(if name.is_empty() { s!("empty string key") } else { text!("key \"{name}\"") }));
        };
        let (limit, complaint) = match value.kind() {
            Kind::Int(limit) => (limit, None),
            Kind::Str(text) => ini::read_quantity(text),
            _ => return Err(invalid(text!("{} value", value.operand_name()))),
        };
        if let Some(complaint) = complaint {
            raise!(WARNING, "{complaint}");
        }
        limits[index] = Some(limit);
    }
    Ok(limits)
}

/// The fields and the files. What the engine or the script has read of the body is not parsed again.
fn parse() -> PhpResult<[Array; 2]> {
    let announced = request().and_then(|request| request.content_type.as_ref());
    let announced =
        announced.ok_or_else(|| throw!(RequestParseBodyException, "Request does not provide a content type"))?;
    let unfiltered = |_: &[u8], value: &[u8]| Some(Str::new(value));
    match &body::bare_type(announced)[..] {
        b"application/x-www-form-urlencoded" => {
            Ok([forms::parse_form(&body::take_unread(), &unfiltered), Array::new()])
        }
        b"multipart/form-data" => Ok([uploads::parse(announced, &unfiltered), uploads::take_descriptions()]),
        _ => Err(throw!(RequestParseBodyException, "Content-Type \"{announced}\" is not supported")),
    }
}

#[php_function(since = V8_4)]
fn request_parse_body(#[php(default = null)] options: Option<&Array>) -> PhpResult<Array> {
    let outer = GIVEN.replace(Some(options.map(read_limits).transpose()?.unwrap_or_default()));
    let parsed = parse();
    GIVEN.set(outer);
    exception::check().and(parsed).map(Array::from_iter)
}
