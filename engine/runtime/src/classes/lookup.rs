//! Finding classes by name, and autoloading.

use std::cell::{Cell, RefCell};

use howdah_bytecode::{Bytes, SpecialClass};

use crate::prelude::*;
use crate::zend::EG;
use crate::{Global, Tag, exception};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Autoload {
    Yes,
    No,
}

type Autoloader = fn(&Str);

static AUTOLOADER: Global<Cell<Option<Autoloader>>> = Global::new(Cell::new(None));
/// The lower-case names that are being autoloaded.
static LOADING: RequestLocal<RefCell<Vec<Vec<u8>>>> = RequestLocal::new();

/// Sets what is asked to declare a class that is missing.
pub fn set_autoloader(autoloader: Autoloader) {
    AUTOLOADER.set(Some(autoloader));
}

fn declared(name: &[u8]) -> Option<&'static Class> {
    locate(name).map(|(_, class)| class)
}

/// A class that has been declared, with the position of this name in the table.
pub(crate) fn locate(name: &[u8]) -> Option<(u32, &'static Class)> {
    let table = EG.classes().raw();
    let slot = table.find_any_case(name)?;
    let position = table.position_of(slot);
    if slot.is(Tag::AliasPointer) {
        let entered = || &table.bucket(position).expect("the name has been entered").slot;
        // SAFETY: it is what the readers of this place expect, and outlives them.
        let publish = |class| entered().init(unsafe { Value::pointer(Tag::Pointer, class) });
        // SAFETY: under this tag the table holds a built-in's spec.
        crate::builtin::materialize_class(unsafe { &*slot.address() }, |class| publish(std::ptr::from_ref(class)));
    }
    Some((position, EG.classes().at(position)?))
}

/// Finds a class by its name in any case, with or without a leading backslash. An autoloader may leave an exception.
pub fn lookup(name: &[u8], autoload: Autoload) -> Option<&'static Class> {
    let name = name.strip_prefix(b"\\").unwrap_or(name);
    declared(name).or_else(|| {
        let lowercase = name.to_ascii_lowercase();
        let is_name = !name.is_empty()
            && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\\' | 0x80..));
        // A class whose parents are being loaded cannot be used yet, and loading it again would not help.
        let is_name =
            is_name && !super::declare::IN_PROGRESS.borrow().iter().any(|class| class.name.eq_ignore_ascii_case(name));
        let autoloader = AUTOLOADER
            .get()
            .filter(|_| autoload == Autoload::Yes && is_name && !LOADING.borrow().contains(&lowercase))?;
        LOADING.borrow_mut().push(lowercase.clone());
        exception::set_aside(|| autoloader(&Str::new(name)));
        LOADING.borrow_mut().retain(|loading| *loading != lowercase);
        declared(name)
    })
}

/// A number above zero that grows whenever a class gets a name.
#[inline(always)]
pub fn table_version() -> usize {
    EG.classes().raw().used.get() as usize
}

/// A class that a built-in library declares.
pub fn builtin(name: &str) -> &'static Class {
    lookup(name.as_bytes(), Autoload::No).unwrap_or_else(|| fatal!("The built-in class {name} is missing"))
}

/// Finds or autoloads a class, or throws.
pub fn require(name: &[u8]) -> PhpResult<&'static Class> {
    require_kind(name, "Class")
}

/// A class that a declaration names, if that is there already. This is quicker where the bytecode serves many requests.
pub(super) fn named_in_bytecode(name: &Bytes) -> Option<&'static Class> {
    EG.classes().get(&Str::lowercase_of_bytecode(name))
}

pub(super) fn require_kind(name: &[u8], kind: &str) -> PhpResult<&'static Class> {
    let class = lookup(name, Autoload::Yes);
    exception::check()?;
    class.ok_or_else(|| throw!(Error, "{kind} \"{}\" not found", Str::new(name)))
}

/// As [`require`], but the name may be `self`, `parent` or `static`.
pub fn fetch(name: &[u8]) -> PhpResult<&'static Class> {
    SpecialClass::named(name)
        .map_or_else(|| require(name), |special| special_class(special, super::scope(), super::called_class()))
}

pub fn special_class(
    which: SpecialClass,
    scope: Option<&'static Class>,
    called: Option<&'static Class>,
) -> PhpResult<&'static Class> {
    let (class, word) = (if which == SpecialClass::Static { called } else { scope }, which.word());
    let class = class.ok_or_else(|| throw!(Error, "Cannot access \"{word}\" when no class scope is active"))?;
    match which {
        SpecialClass::Parent => class
            .parent
            .get()
            .ok_or_else(|| throw!(Error, "Cannot access \"parent\" when current class scope has no parent")),
        _ => Ok(class),
    }
}

/// Every class with its lower-case name, which differs from its own for an alias. This builds all the built-in ones.
pub fn all() -> Vec<(Str, &'static Class)> {
    let names: Vec<Str> = EG.classes().raw().iter().map(|(name, _)| name.to_str()).collect();
    names.into_iter().filter_map(|name| declared(&name).map(|class| (name, class))).collect()
}

/// Enters a class under a name, unless that is taken.
pub fn register(name: &[u8], class: &'static Class) -> bool {
    register_as(&Str::intern_lowercase_for_request(name.strip_prefix(b"\\").unwrap_or(name)), class)
}

/// As [`register`], for an interned name in lower case.
pub(super) fn register_as(key: &Str, class: &'static Class) -> bool {
    let is_free = EG.classes().raw().find_name(key).is_none();
    if is_free {
        EG.classes().insert(key, class);
    }
    is_free
}

/// Why a class cannot be entered under its own name, or under an alias.
pub fn name_in_use(class: &Class, alias: Option<&Str>) -> Str {
    let name = alias.unwrap_or(&class.name);
    if PHP < Php::V8_4 {
        return text!("Cannot declare {} {name}, because the name is already in use", class.kind_name());
    }
    // For an alias, PHP describes the class that was to get it.
    let earlier = lookup(name, Autoload::No).filter(|_| alias.is_none()).unwrap_or(class);
    let place = earlier
        .declaration
        .map(|(declared, unit)| text!(" (previously declared in {}:{})", unit.filename, declared.origin.start_line));
    text!("Cannot redeclare {} {}{}", earlier.kind_name(), alias.unwrap_or(&earlier.name), place.unwrap_or_default())
}
