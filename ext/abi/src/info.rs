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

/// An empty cell is a space, which only in a header has an arrow after it.
fn print_row(count: c_int, cells: &mut VaList, is_header: bool) {
    for left in (0..count).rev() {
        let cell = cells.text().bytes();
        write(if cell.is_empty() { b" " } else { cell });
        if left == 0 {
            write(b"\n");
        } else if is_header || !cell.is_empty() {
            write(b" => ");
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_info_print_table_row(count: c_int, cells: &mut VaList) {
    print_row(count, cells, false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_info_print_table_row_ex(count: c_int, _style: CText, cells: &mut VaList) {
    print_row(count, cells, false);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_php_info_print_table_header(count: c_int, cells: &mut VaList) {
    print_row(count, cells, true);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_info_print_box_start(is_heading: c_int) {
    write(if is_heading == 0 { b"\n\n" } else { b"\n" });
}

aliases! {
    php_info_print_box_end = php_info_print_table_end;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_info_print_hr() {
    write(&text!("\n\n {}\n\n", "_".repeat(71)));
}

#[unsafe(export_name = symbol!(before V8_4, php_info_html_esc))]
extern "C-unwind" fn php_info_html_esc(text: CText) -> Option<Str> {
    const ENT_QUOTES: c_int = 3;
    let charset = CText::constant(c"utf-8");
    crate::text::php_escape_html_entities(CBytes(text.address()), text.bytes().len(), 0, ENT_QUOTES, charset)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_print_info(parts: c_int) {
    _ = howdah_runtime::builtin::call("phpinfo", &[i64::from(parts).into()]);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn php_info_print_module(module: &ModuleEntry) {
    if module.print_info.is_none() && module.version.is_null() {
        write(&text!("{}\n", module.name));
    } else {
        print_module(module);
    }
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

/// The built-in settings that are shown as `On` or `Off`.
const SWITCHES: &str = "allow_url_fopen allow_url_include assert.active assert.bail assert.exception assert.warning
    auto_detect_line_endings auto_globals_jit display_startup_errors enable_dl enable_post_data_reading expose_php
    file_uploads html_errors ignore_repeated_errors ignore_repeated_source ignore_user_abort implicit_flush log_errors
    mail.add_x_header mail.mixed_lf_and_crlf pcre.jit register_argc_argv report_memleaks report_zend_debug
    session.auto_start session.cookie_httponly session.cookie_secure session.lazy_write
    session.upload_progress.cleanup session.upload_progress.enabled session.use_cookies session.use_only_cookies
    session.use_strict_mode session.use_trans_sid short_open_tag xmlrpc_errors zend.detect_unicode zend.enable_gc
    zend.exception_ignore_args zend.multibyte zend.signal_check zlib.output_compression";

fn print_value(entry: &Entry, which: c_int) {
    let value = shown_value(entry, which);
    if let Some(display) = entry.displayer {
        display(entry, which);
    } else if SWITCHES.split_whitespace().any(|name| entry.name == *name) {
        zend_ini_boolean_displayer_cb(entry, which);
    } else if entry.name == *"display_errors" {
        write(match &*value.to_ascii_lowercase() {
            b"stderr" | b"2" => b"STDERR",
            other if other == b"stdout" || ini::parse_flag(other) => b"STDOUT",
            _ => b"Off",
        });
    } else if value.is_empty() {
        write(b"no value");
    } else if entry.name.starts_with(b"highlight.") {
        write(&text!("<font style=\"color: {value}\">{value}</font>"));
    } else {
        write(&value);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn display_ini_entries(module: Option<&ModuleEntry>) {
    print_settings(module.map_or(0, |module| module.number.get()));
}

/// Prints the table of the settings of the module with this number.
pub fn print_settings(module: u32) {
    // Only `phpinfo` sorts them by name.
    let entries = if howdah_runtime::call::running_function().is_none_or(|function| function.name() != *"phpinfo") {
        ini::entries().filter(|entry| entry.module == module).collect()
    } else {
        ini::sorted_entries(Some(module))
    };
    if !entries.is_empty() {
        write(b"\nDirective => Local Value => Master Value\n");
    }
    for entry in entries {
        write(&entry.name);
        for which in [ACTIVE, ORIGINAL] {
            write(b" => ");
            print_value(entry, which);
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
