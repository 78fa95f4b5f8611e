//! INI settings.

use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};

use crate::prelude::*;
use crate::zend::{EG, SUCCESS, Table, ZString};
use crate::{Global, memory};

/// Who may change a setting.
pub mod access {
    pub const USER: u8 = 1;
    pub const PERDIR: u8 = 2;
    pub const SYSTEM: u8 = 4;
    pub const ALL: u8 = 7;
}

/// When a setting is being changed, with Zend's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Startup = 1,
    Shutdown = 2,
    Activate = 4,
    Deactivate = 8,
    Runtime = 16,
}

/// Is told of a setting's first value and of each change, and may refuse it.
pub type OnChange = fn(Option<&Str>, Stage) -> bool;

/// A setting that a built-in library declares.
#[derive(Clone, Copy)]
pub struct Setting {
    pub name: &'static str,
    pub default: Option<&'static str>,
    pub access: u8,
    pub on_change: Option<OnChange>,
}

impl Setting {
    pub const fn new(name: &'static str, default: &'static str) -> Self {
        Self { default: Some(default), ..Self::unset(name) }
    }

    /// A setting whose default is no value at all.
    pub const fn unset(name: &'static str) -> Self {
        Self { name, default: None, access: access::ALL, on_change: None }
    }

    pub const fn system(self) -> Self {
        Self { access: access::SYSTEM, ..self }
    }

    pub const fn per_directory(self) -> Self {
        Self { access: access::SYSTEM | access::PERDIR, ..self }
    }

    pub const fn on_change(self, on_change: OnChange) -> Self {
        Self { on_change: Some(on_change), ..self }
    }

    pub(crate) fn register(&self, module: u32) {
        let entry = Entry { on_change: self.on_change, ..Entry::new(Str::intern(self.name), self.access, module) };
        register(entry, self.default.map(Str::intern));
    }
}

type OnModify = extern "C-unwind" fn(&Entry, *mut ZString, *mut c_void, *mut c_void, *mut c_void, c_int) -> c_int;

/// `zend_ini_entry`, followed by a field of our own. Its strings are interned.
#[repr(C)]
pub struct Entry {
    pub name: Str,
    pub on_modify: Option<OnModify>,
    pub arguments: [*mut c_void; 3],
    pub value: Cell<Option<Str>>,
    pub original: Cell<Option<Str>>,
    pub displayer: Option<extern "C-unwind" fn(&Entry, c_int)>,
    pub module: u32,
    pub access: u8,
    pub original_access: u8,
    pub modified: Cell<bool>,

    pub on_change: Option<OnChange>,
}

static ENTRIES: Global<Table<Entry>> = Global::new(Table::persistent(256));
/// What php.ini and `-d` say, in their order, also about settings that nobody has declared.
static CONFIGURED: Global<RefCell<Vec<(Str, Str)>>> = Global::new(RefCell::new(Vec::new()));

fn peek(cell: &Cell<Option<Str>>) -> Option<Str> {
    let value = cell.take();
    cell.set(value.clone());
    value
}

impl Entry {
    pub fn new(name: Str, access: u8, module: u32) -> Self {
        let (value, original, modified) = Default::default();
        Self {
            name,
            on_modify: None,
            arguments: [std::ptr::null_mut(); 3],
            value,
            original,
            displayer: None,
            module,
            access,
            original_access: access,
            modified,
            on_change: None,
        }
    }

    pub fn value(&self) -> Option<Str> {
        peek(&self.value)
    }

    /// The value before the script changed it.
    pub fn startup_value(&self) -> Option<Str> {
        peek(if self.modified.get() { &self.original } else { &self.value })
    }

    fn apply(&self, value: Option<Str>, stage: Stage) -> bool {
        let [first, second, third] = self.arguments;
        let pointer = value.as_ref().map_or(std::ptr::null_mut(), Str::as_raw);
        let accepted = self.on_change.is_none_or(|on_change| on_change(value.as_ref(), stage))
            && self
                .on_modify
                .is_none_or(|on_modify| on_modify(self, pointer, first, second, third, stage as c_int) == SUCCESS);
        if accepted {
            self.value.set(value);
        }
        accepted
    }

    /// Changes the setting for the rest of the request, whoever may. Returns whether the value was accepted.
    pub fn alter(&self, value: &[u8], stage: Stage) -> bool {
        if !self.modified.replace(true) {
            self.original.set(self.value());
        }
        self.apply(Some(Str::intern(value)), stage)
    }

    pub fn restore(&self, stage: Stage) {
        if self.modified.get() && (self.apply(peek(&self.original), stage) || stage != Stage::Runtime) {
            self.value.set(self.original.take());
            self.modified.set(false);
        }
    }
}

/// Declares a setting, with its configured value if that is accepted.
pub fn register(entry: Entry, default: Option<Str>) {
    let entry = memory::keep(true, entry);
    ENTRIES.insert(&entry.name, entry);
    EG.ini_directives.set(ENTRIES.raw());
    if !configured(&entry.name).is_some_and(|value| entry.apply(Some(value), Stage::Startup)) {
        entry.apply(default.clone(), Stage::Startup);
        entry.value.set(default);
    }
}

/// Records a line of php.ini or a `-d` option, before the settings are declared.
pub fn configure(name: &[u8], value: &[u8]) {
    CONFIGURED.borrow_mut().push((Str::intern(name), Str::intern(value)));
}

/// What `get_cfg_var` gives.
pub fn configured(name: &[u8]) -> Option<Str> {
    all_configured(name).pop()
}

/// Every value that was configured under a name, as for `extension`.
pub fn all_configured(name: &[u8]) -> Vec<Str> {
    CONFIGURED.borrow().iter().filter(|(known, _)| **known == *name).map(|(_, value)| value.clone()).collect()
}

pub fn entry(name: impl AsRef<[u8]>) -> Option<&'static Entry> {
    ENTRIES.get_bytes(name)
}

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    ENTRIES.values()
}

/// `ini_set`.
pub fn set(name: impl AsRef<[u8]>, value: &[u8]) -> bool {
    entry(name).is_some_and(|entry| entry.access & access::USER != 0 && entry.alter(value, Stage::Runtime))
}

pub fn get(name: &str) -> Option<Str> {
    entry(name)?.value()
}

/// Empty if the setting has no value.
pub fn text(name: &str) -> Str {
    get(name).unwrap_or_default()
}

pub fn int(name: &str) -> i64 {
    parse_quantity(&text(name))
}

pub fn flag(name: &str) -> bool {
    parse_flag(&text(name))
}

pub fn parse_flag(value: &[u8]) -> bool {
    [&b"true"[..], b"yes", b"on"].iter().any(|word| value.eq_ignore_ascii_case(word))
        || crate::convert::str_to_int(value) != 0
}

/// A number that may end in `k`, `m` or `g`.
pub fn parse_quantity(value: &[u8]) -> i64 {
    let value = value.trim_ascii();
    let shift = value
        .last()
        .and_then(|unit| b"kmg".iter().position(|known| *known == unit.to_ascii_lowercase()))
        .map_or(0, |index| 10 * (index + 1));
    let hexadecimal =
        value.strip_prefix(b"0x").and_then(|digits| i64::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok());
    hexadecimal.unwrap_or_else(|| crate::convert::str_to_int(value).wrapping_shl(shift as u32))
}
