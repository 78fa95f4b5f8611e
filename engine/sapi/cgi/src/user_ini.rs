//! Settings for one request: from sections of php.ini, from the web server, and from `.user.ini` files.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Instant;

use howdah_runtime::ini::syntax::{self, Item, Scanner};
use howdah_runtime::ini::{self, Stage, access};
use howdah_runtime::prelude::*;
use howdah_runtime::{constants, server};

use crate::Parameters;
use crate::script::as_path;

type Values = Vec<(Vec<u8>, Vec<u8>)>;

/// So many folders are remembered at most.
const MOST_FOLDERS: usize = 10_000;

/// A `[PATH=...]` or `[HOST=...]` section of php.ini.
pub struct Section {
    pub title: Vec<u8>,
    pub values: Values,
}

impl Section {
    fn subject(&self, kind: &str) -> Option<&[u8]> {
        let rest = howdah_web::headers::starts_with(&self.title, kind).then(|| &self.title[kind.len()..])?;
        Some(rest.trim_ascii_start().strip_prefix(b"=")?.trim_ascii())
    }
}

pub struct Overrides {
    sections: Vec<Section>,
    /// What each folder's file said, and when.
    files: RefCell<HashMap<PathBuf, (Instant, Rc<Values>)>>,
}

impl Overrides {
    pub fn new(mut sections: Vec<Section>) -> Self {
        // A folder comes after those that it is in, and wins over them.
        sections.sort_by_key(|section| section.subject("PATH").map(<[u8]>::len));
        Self { sections, files: RefCell::default() }
    }

    pub fn apply(&self, parameters: &Parameters, script: &Path) {
        let Some(folder) = script.parent() else { return };
        let is_host = |host: &[u8]| parameters.get("SERVER_NAME").is_some_and(|name| name.eq_ignore_ascii_case(host));
        for section in &self.sections {
            let has_script = section.subject("PATH").is_some_and(|path| folder.starts_with(as_path(path)));
            if has_script || section.subject("HOST").is_some_and(is_host) {
                set_all(&section.values, access::SYSTEM);
            }
        }
        let name = ini::text("user_ini.filename");
        if name.is_empty() {
            return;
        }
        // Every folder from the root down has its say, or if the script lies elsewhere only its own.
        let root = parameters.get("DOCUMENT_ROOT").map(as_path).filter(|root| root.is_absolute());
        let top = root.filter(|root| folder.starts_with(root)).unwrap_or(folder);
        let folders: Vec<_> = folder.ancestors().take_while(|above| above.starts_with(top)).collect();
        for folder in folders.into_iter().rev() {
            set_all(&self.read(folder.join(as_path(&name))), access::PERDIR);
        }
    }

    fn read(&self, path: PathBuf) -> Rc<Values> {
        let lifetime = ini::int("user_ini.cache_ttl");
        let known = self.files.borrow().get(&path).cloned();
        if let Some((_, values)) = known.filter(|(time, _)| (time.elapsed().as_secs() as i64) < lifetime) {
            return values;
        }
        let text = if path.is_file() { std::fs::read(&path).unwrap_or_default() } else { Vec::new() };
        let values = Rc::new(parse(&text, path.as_os_str().as_bytes()));
        let mut files = self.files.borrow_mut();
        if files.len() >= MOST_FOLDERS {
            files.clear();
        }
        files.insert(path, (Instant::now(), Rc::clone(&values)));
        values
    }
}

/// `PHP_VALUE` and `PHP_ADMIN_VALUE`, by which a web server's configuration sets what it likes.
pub fn apply_servers(parameters: &Parameters) {
    for (name, authority) in [("PHP_VALUE", access::ALL), ("PHP_ADMIN_VALUE", access::SYSTEM)] {
        if let Some(text) = parameters.get(name) {
            set_all(&parse(text, name.as_bytes()), authority);
        }
    }
}

/// A setting that acts only while a process starts, if a request has been given another value of it. To run the script
/// would drop a guard that its owner counts on.
pub fn unenforceable() -> Option<&'static str> {
    let names = |list: &[u8]| ini::names_in(list).map(<[u8]>::to_ascii_lowercase).collect::<BTreeSet<_>>();
    ["disable_functions", "disable_classes"].into_iter().find(|setting| {
        ini::entry(setting).is_some_and(|entry| entry.modified.get())
            && !names(&ini::text(setting)).is_subset(&names(&ini::configured(setting.as_bytes()).unwrap_or_default()))
    })
}

fn parse(text: &[u8], origin: &[u8]) -> Values {
    let mut values = Values::new();
    let constant = |name: &[u8]| constants::find(name).map(|constant| constant.read().to_str_lossy());
    let parsed = syntax::parse(text, Scanner::Normal, &constant, &mut |item| {
        if let Item::Entry { name, offset: None, value } = item {
            values.push((name.to_vec(), value.to_str_lossy().to_vec()));
        }
    });
    if let Err(error) = parsed {
        server::log(&text!("PHP:  {} in {} on line {}", error.message, Shown(origin), error.line));
    }
    values
}

/// What is set with the system's authority, nothing with less can change again in this request.
fn set_all(values: &Values, authority: u8) {
    for (name, value) in values {
        let Some(entry) = ini::entry(name) else { continue };
        if authority == access::SYSTEM {
            entry.alter(value, Stage::Activate);
            entry.access.set(access::SYSTEM);
        } else if entry.access.get() & authority != 0 {
            entry.alter(value, Stage::PerDirectory);
        }
    }
}
