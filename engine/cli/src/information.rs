//! The options that print something about the engine.

use std::io::Write;
use std::path::PathBuf;

use howdah_runtime::language::settings::CONFIG_DIR;
use howdah_runtime::prelude::*;
use howdah_runtime::request::{self, PHP_VERSION};
use howdah_runtime::{classes, exception, object, output};

use crate::configuration::LoadedFiles;

pub fn print(text: &str) -> u8 {
    std::io::stdout().write_all(text.as_bytes()).is_err().into()
}

pub fn help() -> u8 {
    print(&crate::HELP.replace(" howdah ", &format!(" {} ", howdah_runtime::version::ENGINE.binary)))
}

pub fn version(sapi: &str) -> u8 {
    print(&format!("PHP {PHP_VERSION} ({sapi}) (NTS)\nHowdah {}\n", env!("CARGO_PKG_VERSION")))
}

pub fn modules() {
    let mut names: Vec<&str> = request::modules().iter().map(|module| module.name).collect();
    names.sort_by_key(|name| name.to_lowercase());
    let engine_extensions = howdah_runtime::hooks::ENGINE_EXTENSIONS.all();
    let others: String = engine_extensions.iter().map(|[name, ..]| format!("{}\n", Shown(name))).collect();
    print(&format!("[PHP Modules]\n{}\n\n[Zend Modules]\n{others}\n", names.join("\n")));
}

pub fn ini_files(files: &LoadedFiles) {
    let list = |paths: &[PathBuf], separator: &str| match paths {
        [] => "(none)".to_owned(),
        _ => paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(separator),
    };
    print(&format!(
        "Configuration File (php.ini) Path: {CONFIG_DIR}\nLoaded Configuration File:         {}\n\
         Scan for additional .ini files in: {}\nAdditional .ini files parsed:      {}\n",
        list(files.main.as_slice(), ""),
        list(&files.scan_folders, ":"),
        list(&files.scanned, ",\n"),
    ));
}

/// `--ri`.
pub fn extension(name: &[u8]) {
    if !howdah_host::information::print_extension(name) {
        output::write(&text!("Extension '{}' not present.\n", Shown(name)));
        howdah_runtime::zend::EG.exit_status.set(1);
    }
}

/// `--rf`, `--rc`, `--re` and `--rz`.
pub fn reflect(class: &str, name: &[u8]) {
    let is_method = class == "ReflectionFunction" && name.windows(2).any(|pair| pair == b"::");
    let reflector = classes::require(if is_method { b"ReflectionMethod" } else { class.as_bytes() });
    match reflector.and_then(|class| Value::from(object::construct(class, &[name.into()], None)?).to_str()) {
        Ok(description) => output::write(&text!("{}\n", Shown(&description))),
        Err(Thrown) => {
            let message = exception::take()
                .and_then(|thrown| thrown.call_method(&s!("getMessage"), &[]).ok())
                .unwrap_or_default();
            output::write(&text!("Exception: {}\n", message.to_str_lossy()));
            howdah_runtime::zend::EG.exit_status.set(1);
        }
    }
}
