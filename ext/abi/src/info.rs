//! The tables in which an extension describes itself, in the command line's plain text.

use howdah_runtime::ini::{self, Entry};
use howdah_runtime::output::write;

use crate::module::ModuleEntry;
use crate::prelude::*;

#[unsafe(no_mangle)]
extern "C-unwind" fn php_info_print_table_start() {
    write(b"\n");
}

/// In plain text, nothing marks the end of a table.
#[unsafe(no_mangle)]
extern "C-unwind" fn php_info_print_table_end() {}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_info_print_table_row(count: c_int, cells: &mut VaList) {
    let cells: Vec<&[u8]> =
        (0..count).map(|_| cells.text().get().filter(|cell| !cell.is_empty()).unwrap_or(b" ")).collect();
    write(&[&cells.join(&b" => "[..])[..], b"\n"].concat());
}

aliases! {
    howdah_v_php_info_print_table_header = howdah_v_php_info_print_table_row;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_info_print_table_colspan_header(_columns: c_int, title: CText) {
    let margin = " ".repeat((74usize.saturating_sub(title.bytes().len()) / 2).max(1));
    write(&text!("{margin}{title}{margin}\n"));
}

const ORIGINAL: c_int = 1;
const ACTIVE: c_int = 2;

fn shown_value(entry: &Entry, which: c_int) -> Str {
    if which == ORIGINAL { entry.startup_value() } else { entry.value() }.unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_ini_boolean_displayer_cb(entry: &Entry, which: c_int) {
    write(if ini::parse_flag(&shown_value(entry, which)) { b"On" } else { b"Off" });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn display_link_numbers(entry: &Entry, which: c_int) {
    let value = shown_value(entry, which);
    write(if howdah_runtime::convert::str_to_int(&value) == -1 { b"Unlimited" } else { &value });
}

#[unsafe(no_mangle)]
extern "C-unwind" fn display_ini_entries(module: Option<&ModuleEntry>) {
    let mut entries: Vec<&Entry> =
        ini::entries().filter(|entry| entry.module == module.map_or(0, |module| module.number.get())).collect();
    entries.sort_by_key(|entry| entry.name.to_ascii_lowercase());
    if !entries.is_empty() {
        write(b"\nDirective => Local Value => Master Value\n");
    }
    for entry in entries {
        write(&entry.name);
        for which in [ACTIVE, ORIGINAL] {
            write(b" => ");
            match (entry.displayer, shown_value(entry, which)) {
                (Some(display), _) => display(entry, which),
                (None, value) => write(if value.is_empty() { b"no value" } else { &value }),
            }
        }
        write(b"\n");
    }
}

/// Prints what `phpinfo` shows of a module.
pub fn print_module(module: &ModuleEntry) {
    write(&text!("\n{}\n", module.name));
    match module.print_info {
        Some(print) => print(module),
        None => {
            write(&text!("\nVersion => {}\n", module.version));
            display_ini_entries(Some(module));
        }
    }
}
