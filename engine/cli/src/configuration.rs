//! php.ini, its scan folder and `-d`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_cgi::Section;
use howdah_runtime::ini;
use howdah_runtime::ini::syntax::{self, Scanner};
use howdah_runtime::language::settings::{CONFIG_DIR, CONFIG_SCAN_DIR, CONSTANTS};
use howdah_runtime::prelude::*;

use crate::arguments::{Arguments, Definition, Web};
use crate::inheritance;

/// What php's command line sets whatever php.ini says, because that file is written for a web server. `-d` still wins.
const FORCED: [(&str, &str); 6] = [
    ("html_errors", "0"),
    ("register_argc_argv", "1"),
    ("implicit_flush", "1"),
    ("output_buffering", "0"),
    ("max_execution_time", "0"),
    ("max_input_time", "-1"),
];

/// Where the defaults of a web server's requests differ from those that the settings are declared with.
const WEB_DEFAULTS: [(&str, &str); 3] = [("html_errors", "1"), ("implicit_flush", "0"), ("max_execution_time", "30")];

/// The files that settings were read from.
#[derive(Default)]
pub struct LoadedFiles {
    pub main: Option<PathBuf>,
    pub scan_folders: Vec<PathBuf>,
    pub scanned: Vec<PathBuf>,
    /// What they say about the requests for one folder or one host.
    pub sections: Vec<Section>,
}

/// Reads the settings, from the weakest to the strongest: php.ini, the parent's mode, and the command line.
pub fn load(arguments: &Arguments) -> LoadedFiles {
    let mut files = find_files(arguments);
    let set_all =
        |all: &[(&str, &str)]| all.iter().for_each(|(name, value)| ini::configure(name.as_bytes(), value.as_bytes()));
    ini::configure(b"display_errors", b"1");
    if arguments.web.is_some() {
        set_all(&WEB_DEFAULTS);
    }
    if let Some(Web::Development(_)) = arguments.web {
        // Whoever has just saved a file expects to see it.
        ini::configure(b"opcache.revalidate_freq", b"0");
    }
    for path in files.main.iter().chain(&files.scanned) {
        match std::fs::read(path) {
            Ok(text) => files.sections.extend(configure(&text, &path.display().to_string())),
            Err(error) => go_on_despite(format_args!("howdah: cannot read {}: {error}", path.display())),
        }
    }
    if arguments.web.is_none() {
        set_all(&FORCED);
    }
    inheritance::inherit_below(|| {
        for setting in &arguments.settings {
            match setting {
                Definition::Ini(text) => _ = configure(&as_ini_line(text), "Unknown"),
                Definition::Literal(name, value) => ini::configure(name.as_bytes(), value),
            }
        }
    });
    let scanned: Vec<&[u8]> = files.scanned.iter().map(|path| path.as_os_str().as_bytes()).collect();
    files.main.iter().for_each(|path| ini::configure(b"cfg_file_path", path.as_os_str().as_bytes()));
    (!scanned.is_empty()).then(|| ini::configure(b"cfg_scanned_files", &scanned.join(&b",\n"[..])));
    let folders: Vec<&[u8]> = files.scan_folders.iter().map(|path| path.as_os_str().as_bytes()).collect();
    if !folders.is_empty() {
        ini::configure(b"cfg_scan_folders", &folders.join(&b':'));
    }
    files
}

/// `-d name` means `name=1`, and a value that could not start a bare word is taken as quoted.
fn as_ini_line(setting: &[u8]) -> Vec<u8> {
    match setting.iter().position(|&byte| byte == b'=').map(|at| setting.split_at(at + 1)) {
        None => [setting, b"=1"].concat(),
        Some((name, value @ [first, ..])) if !first.is_ascii_alphanumeric() && !matches!(first, b'"' | b'\'') => {
            [name, b"\"", value, b"\""].concat()
        }
        Some(_) => setting.to_vec(),
    }
}

fn configure(text: &[u8], origin: &str) -> Vec<Section> {
    // No constant is registered yet, and only those of the core can be meant.
    let constant = |name: &[u8]| match CONSTANTS.iter().find(|(known, _)| known.as_bytes() == name)?.1 {
        Constant::Int(number) => Some(Str::from_int(number)),
        Constant::Str(text) => Some(Str::new(text)),
        _ => None,
    };
    // From a `[PATH=...]` or `[HOST=...]` section on, a file is about the requests of a web server.
    let mut sections: Vec<Section> = Vec::new();
    let parsed = syntax::parse(text, Scanner::Normal, &constant, &mut |item| match item {
        syntax::Item::Entry { name, value, .. } if let Some(section) = sections.last_mut() => {
            section.values.push((name.to_vec(), value.to_str_lossy().to_vec()));
        }
        syntax::Item::Entry { name, offset: None, value } => ini::configure(&name, &value.to_str_lossy()),
        syntax::Item::Entry { name, offset: Some(key), value } => {
            ini::configure_element(&name, &key, &value.to_str_lossy())
        }
        syntax::Item::Bare(_) => {}
        syntax::Item::Section(name) => {
            let kind = name.to_ascii_uppercase();
            if !sections.is_empty() || (kind.len() > 4 && (kind.starts_with(b"PATH") || kind.starts_with(b"HOST"))) {
                sections.push(Section { title: name.to_vec(), values: Vec::new() });
            }
        }
    });
    if let Err(error) = parsed {
        go_on_despite(format_args!("PHP:  {} in {origin} on line {}", error.message, error.line));
    }
    sections
}

fn go_on_despite(mistake: std::fmt::Arguments<'_>) {
    eprintln!("{mistake}");
    ini::IS_INCOMPLETE.set(true);
}

fn find_files(arguments: &Arguments) -> LoadedFiles {
    let given = arguments.ini_path.as_ref().map(|path| PathBuf::from(OsStr::from_bytes(path)));
    let defaults =
        (!arguments.ignores_ini).then(|| [std::env::var_os("PHPRC").map(PathBuf::from), Some(CONFIG_DIR.into())]);
    let places = if given.is_some() { [given, None] } else { defaults.unwrap_or_default() };
    let own_name = match arguments.web {
        None => "php-cli.ini",
        Some(Web::Development(_)) => "php-cli-server.ini",
        Some(_) if arguments.is_cgi => "php-cgi-fcgi.ini",
        Some(_) => "php-fpm-fcgi.ini",
    };
    let in_place =
        |place: PathBuf| [place.join(own_name), place.join("php.ini"), place].into_iter().find(|path| path.is_file());
    let mut files = LoadedFiles { main: places.into_iter().flatten().find_map(in_place), ..LoadedFiles::default() };
    let folders = std::env::var_os("PHP_INI_SCAN_DIR").unwrap_or(CONFIG_SCAN_DIR.into());
    if !arguments.ignores_ini && !folders.is_empty() {
        files.scan_folders = std::env::split_paths(&folders)
            .map(|folder| if folder == Path::new("") { CONFIG_SCAN_DIR.into() } else { folder })
            .collect();
    }
    for folder in &files.scan_folders {
        let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut found: Vec<PathBuf> =
            entries.filter(|path| path.extension() == Some("ini".as_ref()) && path.is_file()).collect();
        found.sort();
        files.scanned.extend(found);
    }
    files
}
