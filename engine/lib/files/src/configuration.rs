//! `parse_ini_file` and `parse_ini_string`.

use howdah_runtime::constants;
use howdah_runtime::ini::syntax::{self, Item, Scanner};

use crate::prelude::*;

pub const FUNCTIONS: Functions = functions![parse_ini_file, parse_ini_string];

fn store(entries: &mut Array, name: &Str, offset: Option<Str>, value: Value) {
    let Some(offset) = offset else { return entries.set(name, value) };
    let slot = entries.slot(name);
    if !slot.is(Tag::Array) {
        slot.set(Array::new().into());
    }
    slot.with_array(|list| if offset.is_empty() { list.push(value) } else { list.set(offset, value) });
}

fn parse(text: &[u8], source: &[u8], keeps_sections: bool, mode: i64) -> PhpResult<OrFalse<Array>> {
    let scanner =
        usize::try_from(mode).ok().and_then(|mode| [Scanner::Normal, Scanner::Raw, Scanner::Typed].get(mode).copied());
    let scanner = scanner.ok_or_else(|| {
        argument_error!(ValueError, 3, "must be one of INI_SCANNER_NORMAL, INI_SCANNER_RAW, or INI_SCANNER_TYPED")
    })?;
    let (mut all, mut section) = (Array::new(), None::<Str>);
    let constant = |name: &[u8]| constants::find(name).map(|constant| constant.read().to_str_lossy());
    let parsed = syntax::parse(text, scanner, &constant, &mut |item| match (item, &section) {
        (Item::Section(name), _) if keeps_sections => all.set(&*section.insert(name), Array::new()),
        (Item::Section(_) | Item::Bare(_), _) => {}
        (Item::Entry { name, offset, value }, None) => store(&mut all, &name, offset, value),
        (Item::Entry { name, offset, value }, Some(section)) => {
            _ = all.slot(section).with_array(|entries| store(entries, &name, offset, value))
        }
    });
    let report = |error: &syntax::SyntaxError| {
        raise!(WARNING, "{} in {} on line {}\n", error.message, Shown(source), error.line)
    };
    Ok(parsed.inspect_err(report).ok().map(|()| all).into())
}

#[php_function]
fn parse_ini_file(
    filename: PathArg<'_>,
    #[php(default = false)] process_sections: bool,
    #[php(default = INI_SCANNER_NORMAL)] scanner_mode: i64,
) -> PhpResult<OrFalse<Array>> {
    if filename.is_empty() {
        return Err(empty_argument(1));
    }
    let file = (howdah_runtime::source::loader().open)(&filename);
    file.map_or(Ok(OrFalse::FALSE), |file| parse(&file.text, &filename, process_sections, scanner_mode))
}

#[php_function]
fn parse_ini_string(
    ini_string: &Str,
    #[php(default = false)] process_sections: bool,
    #[php(default = INI_SCANNER_NORMAL)] scanner_mode: i64,
) -> PhpResult<OrFalse<Array>> {
    parse(ini_string.until_nul(), b"Unknown", process_sections, scanner_mode)
}
