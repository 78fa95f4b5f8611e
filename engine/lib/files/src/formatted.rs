//! Reading and writing streams in a format: `printf`, `scanf`, CSV, and the `meta` tags of a page.

use howdah_format::csv::{self, Dialect};
use howdah_format::{printf, scanf, take_while};
use howdah_runtime::Frame;

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![get_meta_tags, fscanf, fputcsv, fgetcsv, fprintf, vfprintf];

fn write_counting(stream: &Stream, text: &[u8]) -> usize {
    stream.write(text);
    text.len()
}

#[php_function]
fn fprintf(stream: &Stream, format: &[u8], values: Rest<'_>) -> PhpResult<usize> {
    Ok(write_counting(stream, &printf::format(format, &values, 2)?))
}

#[php_function]
fn vfprintf(stream: &Stream, format: &[u8], values: &Array) -> PhpResult<usize> {
    Ok(write_counting(stream, &printf::format_array(format, values)?))
}

#[php_function(returns = "array|int|false|null")]
fn fscanf(stream: &Resource, format: &[u8], vars: RestByReference<'_>) -> PhpResult {
    let stream = Stream::of(stream).ok_or_else(|| context::invalid_resource("resource", "File-Handle"))?;
    stream.read_line(None).map_or(Ok(Value::FALSE), |line| scanf::scan(&line, format, &vars.0))
}

/// The dialect that the third, fourth and fifth arguments describe.
fn dialect(frame: &Frame, controls: [&[u8]; 3]) -> PhpResult<Dialect> {
    let dialect = Dialect::default().amended(&controls, 3)?;
    csv::expect_escape(frame, 5).map(|()| dialect)
}

#[php_function]
fn fputcsv(
    frame: &Frame,
    stream: &Stream,
    fields: &Array,
    #[php(default = ",")] separator: &[u8],
    #[php(default = "\"")] enclosure: &[u8],
    #[php(default = "\\")] escape: &[u8],
    #[php(default = "\n")] eol: &[u8],
) -> PhpResult<OrFalse<usize>> {
    let (dialect, mut line) = (dialect(frame, [separator, enclosure, escape])?, Vec::new());
    for (index, field) in fields.values().enumerate() {
        line.extend((index > 0).then_some(dialect.separator));
        dialect.write_field(&field.to_str_lossy(), &mut line);
    }
    line.extend(eol);
    Ok(stream.write(&line).into())
}

#[php_function]
fn fgetcsv(
    frame: &Frame,
    stream: &Stream,
    #[php(default = null)] length: Option<i64>,
    #[php(default = ",")] separator: &[u8],
    #[php(default = "\"")] enclosure: &[u8],
    #[php(default = "\\")] escape: &[u8],
) -> PhpResult<OrFalse<Array>> {
    let dialect = dialect(frame, [separator, enclosure, escape])?;
    if length.is_some_and(|length| !(0..i64::MAX).contains(&length)) {
        return Err(argument_error!(ValueError, 2, "must be between 0 and {}", i64::MAX - 1));
    }
    let line = stream.read_line(length.filter(|&length| length > 0).map(|length| length as usize));
    Ok(line.map(|line| dialect.read_array(&line, || stream.read_line(None).map(|more| more.to_vec()))).into())
}

/// Takes the attributes of a tag, up to its end or the start of another.
fn attributes<'a>(text: &mut &'a [u8]) -> Vec<(&'a [u8], &'a [u8])> {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.:".contains(&byte);
    let mut found = Vec::new();
    loop {
        take_while(text, |byte| !is_word(byte) && !b"<>".contains(&byte));
        let name = take_while(text, is_word);
        if name.is_empty() {
            return if text.starts_with(b">") { found } else { Vec::new() };
        } else if howdah_format::eat(text, b'=') {
            let quote =
                text.first().copied().filter(|&quote| b"\"'".contains(&quote) && howdah_format::eat(text, quote));
            let is_inside = |byte: u8| quote.map_or(is_word(byte), |quote| ![quote, b'<', b'>'].contains(&byte));
            found.push((name, take_while(text, is_inside)));
        }
    }
}

#[php_function]
fn get_meta_tags(filename: PathArg<'_>, #[php(default = false)] use_include_path: bool) -> OrFalse<Array> {
    let Some(stream) = wrapper::open(&filename, b"rb", use_include_path, None) else { return OrFalse::FALSE };
    let (page, mut tags) = (stream.read_all(None), Array::new());
    let mut text = page.until_nul();
    while !text.is_empty() {
        take_while(&mut text, |byte| byte != b'<');
        howdah_format::eat(&mut text, b'<');
        match &take_while(&mut text, |byte| byte.is_ascii_alphanumeric() || byte == b'/').to_ascii_lowercase()[..] {
            b"/head" => break,
            b"meta" => {
                let attributes = attributes(&mut text);
                let find = |wanted: &[u8]| {
                    attributes.iter().rfind(|(name, _)| name.eq_ignore_ascii_case(wanted)).map(|found| found.1)
                };
                let tame = |byte: &u8| if b".\\+*?[^]$() ".contains(byte) { b'_' } else { byte.to_ascii_lowercase() };
                if let Some(name) = find(b"name") {
                    tags.set(&name.iter().map(tame).collect::<Vec<u8>>()[..], find(b"content").unwrap_or_default());
                }
            }
            _ => {}
        }
    }
    Some(tags).into()
}
