//! Each module's part of `phpinfo()`, whether it is built in or was loaded.

use howdah_abi::info;
use howdah_runtime::prelude::*;
use howdah_runtime::request::{self, PHP_VERSION};
use howdah_runtime::{builtin, ini, output};

/// `--ri`. Says whether there is an extension of this name.
pub fn print_extension(name: &[u8]) -> bool {
    match request::find_module(name) {
        Some(number) => print_module(number),
        None if name == b"main" => info::print_settings(0),
        None => return false,
    }
    true
}

pub(crate) fn print_module(number: u32) {
    if let Some(entry) = crate::loaded().into_iter().find(|entry| entry.number.get() == number) {
        return info::print_module(entry);
    }
    let name = request::modules()[number as usize].name;
    let mut facts = match name {
        "Core" => vec![("PHP Version", Str::new(PHP_VERSION))],
        "standard" => {
            vec![("Dynamic Library Support", s!("enabled")), ("Path to sendmail", ini::text("sendmail_path"))]
        }
        _ => Vec::new(),
    };
    for library in builtin::libraries().into_iter().filter(|library| library.extension == name) {
        facts.extend(library.facts.map(|facts| facts()).unwrap_or_default());
    }
    if facts.is_empty() {
        facts.push((name, s!("enabled")));
    }
    output::write(&text!("\n{name}\n\n"));
    for (label, fact) in facts {
        output::write(&text!("{label} => {fact}\n"));
    }
    info::print_settings(number);
}
