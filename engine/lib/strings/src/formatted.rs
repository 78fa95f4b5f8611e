//! Formatted output and input: the `printf` family, `sscanf` and CSV.

use howdah_format::csv::{self, Dialect};
use howdah_format::{printf as formatter, scanf};
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, call, output};

pub const FUNCTIONS: Functions = functions![sprintf, printf, vsprintf, vprintf, sscanf, str_getcsv];

fn print(text: StrBuf) -> usize {
    output::write(&text);
    text.len()
}

#[php_function]
fn sprintf(frame: &Frame, format: &[u8], values: Rest<'_>) -> PhpResult<StrBuf> {
    let formatted = || formatter::format(format, &values, 1);
    // Only the conversion of an object or an array can look at the stack.
    let may_look = || values.iter().any(|value| matches!(value.kind(), Kind::Object(_) | Kind::Array(_)));
    if PHP >= Php::V8_4 && may_look() && plain_placeholders(format) == Some(values.len()) {
        call::as_compiled_call(frame, formatted)
    } else {
        formatted()
    }
}

/// How many values a format takes, if it has only `%s`, `%d` and `%%`. PHP compiles such a call to a concatenation.
fn plain_placeholders(format: &[u8]) -> Option<usize> {
    let (mut bytes, mut count) = (format.iter(), 0);
    while bytes.any(|&byte| byte == b'%') {
        match bytes.next()? {
            b's' | b'd' => count += 1,
            b'%' => {}
            _ => return None,
        }
    }
    Some(count)
}

#[php_function]
fn printf(format: &[u8], values: Rest<'_>) -> PhpResult<usize> {
    formatter::format(format, &values, 1).map(print)
}

#[php_function]
fn vsprintf(format: &[u8], values: &Array) -> PhpResult<StrBuf> {
    formatter::format_array(format, values)
}

#[php_function]
fn vprintf(format: &[u8], values: &Array) -> PhpResult<usize> {
    vsprintf(format, values).map(print)
}

#[php_function(returns = "array|int|null")]
fn sscanf(string: &[u8], format: &[u8], vars: RestByReference<'_>) -> PhpResult {
    scanf::scan(string, format, &vars.0)
}

#[php_function]
fn str_getcsv(
    frame: &Frame,
    string: &[u8],
    #[php(default = ",")] separator: &[u8],
    #[php(default_source = r#""\"""#)] enclosure: &[u8],
    #[php(default_source = r#""\\""#)] escape: &[u8],
) -> PhpResult<Array> {
    let dialect = if PHP >= Php::V8_4 {
        Dialect::default().amended(&[separator, enclosure, escape], 2)?
    } else {
        Dialect {
            separator: separator.first().copied().unwrap_or(b','),
            enclosure: enclosure.first().copied().unwrap_or(b'"'),
            escape: escape.first().copied(),
        }
    };
    csv::expect_escape(frame, 4).map(|()| dialect.read_array(string, || None))
}
