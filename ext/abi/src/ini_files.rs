//! Parsing the syntax of php.ini for an extension, which is told of each item.

use howdah_runtime::constants;
use howdah_runtime::ini::syntax::{self, Item, Scanner};

use crate::file_handles::FileHandle;
use crate::prelude::*;

/// Takes the name, the value, the offset, the kind of item and C's own argument.
type Callback = extern "C-unwind" fn(&Slot, Option<&Slot>, Option<&Slot>, c_int, *mut c_void);

const ENTRY: c_int = 1;
const SECTION: c_int = 2;
const ELEMENT: c_int = 3;

/// With `is_early` there may be no request: the strings are persistent, and an error goes to standard error.
fn parse(text: &[u8], source: &[u8], is_early: bool, mode: c_int, callback: Callback, argument: *mut c_void) -> c_int {
    let scanner = match mode {
        0 => Scanner::Normal,
        1 => Scanner::Raw,
        2 => Scanner::Typed,
        _ => {
            raise!(WARNING, "Invalid scanner mode");
            return FAILURE;
        }
    };
    let for_c =
        |value: Value| Slot::new(value.as_str().map(|text| new_string(text, is_early)).map_or(value, Value::from));
    let constant = |name: &[u8]| constants::find(name).map(|constant| constant.read().to_str_lossy());
    let parsed = syntax::parse(text, scanner, &constant, &mut |item| {
        let (name, value, offset, kind) = match item {
            Item::Section(name) => (name, None, None, SECTION),
            Item::Bare(name) => (name, None, None, ENTRY),
            Item::Entry { name, offset: None, value } => (name, Some(value), None, ENTRY),
            Item::Entry { name, offset: Some(offset), value } => (name, Some(value), Some(offset.into()), ELEMENT),
        };
        callback(&for_c(name.into()), value.map(for_c).as_ref(), offset.map(for_c).as_ref(), kind, argument);
    });
    let Err(error) = parsed else { return SUCCESS };
    let message = text!("{} in {} on line {}\n", error.message, Shown(source), error.line);
    if is_early {
        eprint!("PHP:  {message}");
    } else {
        raise!(WARNING, "{message}");
    }
    FAILURE
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_ini_string(
    text: CText,
    is_early: bool,
    mode: c_int,
    callback: Callback,
    argument: *mut c_void,
) -> c_int {
    parse(text.bytes(), b"Unknown", is_early, mode, callback, argument)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_parse_ini_file(
    file: &mut FileHandle,
    is_early: bool,
    mode: c_int,
    callback: Callback,
    argument: *mut c_void,
) -> c_int {
    let source = file.filename.clone().unwrap_or(s!("Unknown"));
    file.content().map_or(FAILURE, |text| parse(text, &source, is_early, mode, callback, argument))
}
