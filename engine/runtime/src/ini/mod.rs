//! INI settings.

mod scanner;
pub mod syntax;

use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};

use crate::prelude::*;
use crate::zend::{EG, SUCCESS, Table, ZString};
use crate::{Global, memory};

pub use howdah_zend::setting_access as access;

/// When a setting is being changed, with Zend's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Startup = 1,
    Shutdown = 2,
    Activate = 4,
    Deactivate = 8,
    Runtime = 16,
    PerDirectory = 32,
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
    /// Whether this version of PHP has it.
    pub exists: bool,
}

impl Setting {
    pub const fn new(name: &'static str, default: &'static str) -> Self {
        Self { default: Some(default), ..Self::unset(name) }
    }

    /// A setting whose default is no value at all.
    pub const fn unset(name: &'static str) -> Self {
        Self { name, default: None, access: access::ALL, on_change: None, exists: true }
    }

    pub const fn since(self, first: Php) -> Self {
        Self { exists: self.exists && PHP.is_at_least(first), ..self }
    }

    pub const fn until(self, last: Php) -> Self {
        Self { exists: self.exists && last.is_at_least(PHP), ..self }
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

/// How C is told of a value.
pub type OnModify = extern "C-unwind" fn(&Entry, *mut ZString, *mut c_void, *mut c_void, *mut c_void, c_int) -> c_int;

howdah_zend::zend_ini_entry! {
    pub on_change: Option<OnChange>,
}

static ENTRIES: Global<Table<Entry>> = Global::new(Table::persistent(256));
/// What php.ini and `-d` say, in their order, also about settings that nobody has declared.
static CONFIGURED: Global<RefCell<Vec<(Str, Str)>>> = Global::new(RefCell::new(Vec::new()));

/// The lines of the form `name[key] = value`.
static CONFIGURED_ELEMENTS: Global<RefCell<Vec<[Str; 3]>>> = Global::new(RefCell::new(Vec::new()));

/// Whether the process has started without a part of its configuration: a file, the rest of one, or an extension.
pub static IS_INCOMPLETE: Global<Cell<bool>> = Global::new(Cell::new(false));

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
            access: Cell::new(access),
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

    /// Puts a changed copy of the setting in its place.
    fn amend(&self, change: impl FnOnce(&mut Self)) -> &'static Self {
        let (value, original, modified) = (self.value().into(), peek(&self.original).into(), self.modified.clone());
        let mut copy =
            Self { name: self.name.clone(), value, original, modified, access: self.access.clone(), ..*self };
        change(&mut copy);
        let entry = memory::keep_for_process(copy);
        ENTRIES.insert(&entry.name, entry);
        entry
    }

    /// Lets C print the setting's values in `phpinfo`.
    pub fn set_displayer(&self, displayer: Option<extern "C-unwind" fn(&Entry, c_int)>) {
        self.amend(|entry| entry.displayer = displayer);
    }

    /// Lets C watch a built-in setting, starting with its present value.
    pub fn attach(&self, on_modify: OnModify, arguments: [*mut c_void; 3]) {
        let entry = self.amend(|entry| (entry.on_modify, entry.arguments) = (Some(on_modify), arguments));
        let pointer = entry.value().as_ref().map_or(std::ptr::null_mut(), Str::as_raw);
        on_modify(entry, pointer, arguments[0], arguments[1], arguments[2], Stage::Startup as c_int);
    }

    /// Changes the setting for the rest of the request, whoever may. Returns whether the value was accepted.
    pub fn alter(&self, value: &[u8], stage: Stage) -> bool {
        if !self.modified.replace(true) {
            self.original.set(self.value());
        }
        // What a script sets is a string of its request, which is given up when the setting is restored.
        self.apply(Some(if EG.active.get() { Str::new(value) } else { Str::intern(value) }), stage)
    }

    pub fn restore(&self, stage: Stage) {
        if self.modified.get() && (self.apply(peek(&self.original), stage) || stage != Stage::Runtime) {
            self.value.set(self.original.take());
            self.access.set(self.original_access);
            self.modified.set(false);
        }
    }
}

/// Declares a setting, with its configured value if that is accepted.
pub fn register(entry: Entry, default: Option<Str>) {
    let entry = memory::keep_for_process(entry);
    ENTRIES.insert(&entry.name, entry);
    EG.ini_directives.set(ENTRIES.raw());
    if !configured(&entry.name).is_some_and(|value| entry.apply(Some(value), Stage::Startup)) {
        entry.apply(default.clone(), Stage::Startup);
        entry.value.set(default);
    }
}

/// Removes the settings of a module.
pub fn unregister(module: u32) {
    entries().filter(|entry| entry.module == module).for_each(|entry| _ = ENTRIES.raw().remove(Key::Str(&entry.name)));
}

/// Records a line of php.ini or a `-d` option, before the settings are declared.
pub fn configure(name: &[u8], value: &[u8]) {
    CONFIGURED.borrow_mut().push((Str::intern(name), Str::intern(value)));
}

/// As [`configure`], for `name[key] = value`. An empty key appends.
pub fn configure_element(name: &[u8], key: &[u8], value: &[u8]) {
    CONFIGURED_ELEMENTS.borrow_mut().push([name, key, value].map(Str::intern));
}

/// The names that have been configured, as a value or as an array. Some may come twice.
pub fn configured_names() -> Vec<Str> {
    let mut names: Vec<Str> = CONFIGURED.borrow().iter().map(|(name, _)| name.clone()).collect();
    names.extend(CONFIGURED_ELEMENTS.borrow().iter().map(|[name, ..]| name.clone()));
    names
}

/// The elements that were configured under a name.
pub fn configured_array(name: &[u8]) -> Array {
    let mut array = Array::new();
    for [_, key, value] in CONFIGURED_ELEMENTS.borrow().iter().filter(|[known, ..]| **known == *name) {
        if key.is_empty() { array.push(value) } else { array.set(key, value) }
    }
    array
}

/// The last value that was configured under a name.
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
    entry(name).is_some_and(|entry| entry.access.get() & access::USER != 0 && entry.alter(value, Stage::Runtime))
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

/// The names in a setting that separates them with commas or spaces.
pub fn names_in(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    list.split(|byte| b", ".contains(byte)).filter(|name| !name.is_empty())
}

pub fn parse_flag(value: &[u8]) -> bool {
    [&b"true"[..], b"yes", b"on"].iter().any(|word| value.eq_ignore_ascii_case(word))
        || crate::convert::str_to_int(value) != 0
}

/// The decimal digits at the start of a value, with their sign, as C's `atol` reads them.
pub fn leading_int(value: &[u8]) -> i64 {
    crate::convert::str_to_int(value.split(|byte| b".eE".contains(byte)).next().unwrap_or_default())
}

/// A setting whose value is a quantity, and draws a warning if it is a malformed one. A third argument is a function
/// that says whether the number is accepted.
#[macro_export]
macro_rules! quantity_setting {
    ($name:literal, $default:literal) => {
        $crate::quantity_setting!($name, $default, |_| true)
    };
    ($name:literal, $default:literal, $accepts:expr) => {
        $crate::ini::Setting::new($name, $default).on_change(|value, _| {
            let accepts: fn(i64) -> bool = $accepts;
            accepts($crate::ini::checked_quantity($name, value))
        })
    };
}

/// As [`parse_quantity`], with a warning that names the setting if its value is malformed.
pub fn checked_quantity(setting: impl std::fmt::Display, value: Option<&Str>) -> i64 {
    let (quantity, complaint) = read_quantity(value.map_or(&[], |value| value.bytes()));
    complain(setting, complaint);
    quantity
}

pub(crate) fn complain(setting: impl std::fmt::Display, complaint: Option<String>) {
    if let Some(complaint) = complaint {
        raise!(WARNING, "Invalid \"{setting}\" setting. {complaint}");
    }
}

pub(crate) fn out_of_range(value: &[u8]) -> String {
    let value = value.escape_ascii();
    format!("Invalid quantity \"{value}\": value is out of range, using overflow result for backwards compatibility")
}

/// A number that may end in `k`, `m` or `g`.
pub fn parse_quantity(value: &[u8]) -> i64 {
    read_quantity(value).0
}

/// As [`parse_quantity`], with what is wrong with the text, if anything.
pub fn read_quantity(value: &[u8]) -> (i64, Option<String>) {
    read_quantity_as(value, true)
}

/// As [`read_quantity`], for a quantity that cannot be negative. Only -1 is allowed, for the largest.
pub fn read_unsigned_quantity(value: &[u8]) -> (u64, Option<String>) {
    let (quantity, complaint) = read_quantity_as(value, false);
    (quantity as u64, complaint)
}

fn read_quantity_as(value: &[u8], is_signed: bool) -> (i64, Option<String>) {
    let complaint = |why: &str| Some(format!("Invalid quantity \"{}\"{why}", value.escape_ascii()));
    let read_as = |why: &str, reading: &[u8]| {
        complaint(&format!("{why}, interpreting as \"{}\" for backwards compatibility", reading.escape_ascii()))
    };
    let text = value.trim_ascii();
    let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    let (radix, digits) = match unsigned {
        _ if text.is_empty() => return (0, None),
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', b'o' | b'O', digits @ ..] => (8, digits),
        [b'0', b'b' | b'B', digits @ ..] => (2, digits),
        [b'0', prefix, ..] if !prefix.is_ascii_digit() && !b"kmgKMG".contains(prefix) => {
            let prefix = char::from(*prefix);
            return (
                0,
                Some(format!("Invalid prefix \"0{prefix}\", interpreting as \"0\" for backwards compatibility")),
            );
        }
        [b'0', ..] => (8, unsigned),
        _ => (10, unsigned),
    };
    let figures = digits.iter().map_while(|&byte| char::from(byte).to_digit(radix));
    let suffix = digits[figures.clone().count()..].trim_ascii_start();
    if figures.clone().next().is_none() {
        let is_interrupted =
            PHP >= Php::V8_3 && digits.len() < unsigned.len() && matches!(digits, [b' ' | b'+' | b'-', ..]);
        let has_bare_prefix = (digits.is_empty() && !unsigned.is_empty()) || is_interrupted;
        return (
            0,
            read_as(if has_bare_prefix { ": no digits after base prefix" } else { ": no valid leading digits" }, b"0"),
        );
    }
    let size = figures.fold(0, |size, figure| (size * i128::from(radix) + i128::from(figure)).min(1 << 64));
    let (is_negative, is_too_long, size) = (text.starts_with(b"-"), size > u64::MAX.into(), size.min(u64::MAX.into()));
    let is_largest = is_negative && size == 1 && suffix.is_empty();
    let number = if is_negative && (is_signed || is_largest) { -size } else { size };
    let fits = |quantity: i128| match is_signed {
        true => i64::try_from(quantity).is_ok(),
        false => is_largest || (!is_negative && !is_too_long && u64::try_from(quantity).is_ok()),
    };
    let number_text = &value[..value.trim_ascii_end().len() - suffix.len()];
    let shift = match suffix.last().map(u8::to_ascii_lowercase) {
        None => 0,
        Some(b'k') => 10,
        Some(b'm') => 20,
        Some(b'g') => 30,
        Some(_) => {
            let why = format!(": unknown multiplier \"{}\"", suffix[suffix.len() - 1..].escape_ascii());
            return (number as i64, read_as(&why, number_text));
        }
    };
    let problem = match suffix {
        [_, .., unit] => read_as("", &[number_text, &[*unit]].concat()),
        _ if fits(number << shift) => None,
        _ => Some(out_of_range(value)),
    };
    ((number << shift) as i64, problem)
}

/// The settings of one module, or of all, by name.
pub fn sorted_entries(module: Option<u32>) -> Vec<&'static Entry> {
    let mut entries: Vec<_> = entries().filter(|entry| module.is_none_or(|wanted| entry.module == wanted)).collect();
    entries.sort_by_cached_key(|entry| entry.name.to_ascii_lowercase());
    entries
}

/// Prints the module with this number.
type Printer = fn(u32);
static PRINTERS: Global<RefCell<std::collections::BTreeMap<u32, Printer>>> =
    Global::new(RefCell::new(std::collections::BTreeMap::new()));

/// Lets a module print its own part of `phpinfo`.
pub fn set_module_printer(number: u32, print: Printer) {
    PRINTERS.borrow_mut().insert(number, print);
}

/// Prints a module's part of `phpinfo`.
pub fn print_module(number: u32) {
    let own = PRINTERS.borrow().get(&number).copied();
    if let Some(print) = own {
        print(number);
    }
}
