//! Global constants.

use crate::prelude::*;
use crate::zend::{EG, Table};
use crate::{Global, classes, memory};

howdah_zend::zend_constant!();

pub const PERSISTENT: u32 = 1 << 0;
pub const DEPRECATED: u32 = 1 << 2;
/// The module number of the constants that a script defines.
pub const USER_MODULE: u32 = 0x7f_ffff;

impl GlobalConstant {
    pub fn has(&self, flags: u32) -> bool {
        self.value.extra.get() & flags != 0
    }

    pub fn module(&self) -> u32 {
        self.value.extra.get() >> 8
    }

    /// The value, with the deprecation that its use may earn.
    pub fn read(&self) -> Value {
        if self.has(DEPRECATED) {
            raise!(DEPRECATED, "Constant {} is deprecated", self.name);
        }
        self.value.get()
    }
}

/// By name, with the namespace in lower case.
pub static TABLE: Global<Table<GlobalConstant>> = Global::new(Table::persistent(2048));

fn key_of(name: &[u8]) -> Vec<u8> {
    let mut key = name.to_vec();
    key[..name.iter().rposition(|&byte| byte == b'\\').unwrap_or(0)].make_ascii_lowercase();
    key
}

pub(crate) fn register_builtin(name: &str, value: Constant, module: u32) {
    let flags = if matches!(value, Constant::Deprecated(_)) { DEPRECATED } else { 0 };
    let value = match value {
        Constant::Absent => return,
        Constant::Null => Value::NULL,
        Constant::Bool(truth) => truth.into(),
        Constant::Int(number) | Constant::Deprecated(number) => number.into(),
        Constant::Float(number) => number.into(),
        Constant::Str(text) => Str::intern(text).into(),
        Constant::Computed(compute) => return register_builtin(name, compute(), module),
    };
    register(name.as_bytes(), value, flags | PERSISTENT, module);
}

/// Adds a constant, or warns and returns false if the name is taken.
pub fn register(name: &[u8], value: Value, flags: u32, module: u32) -> bool {
    let persistent = flags & PERSISTENT != 0;
    let name = Str::intern_for(persistent, name);
    let key = if name.contains(&b'\\') { Str::intern_for(persistent, key_of(&name)) } else { name.clone() };
    if TABLE.get(&key).is_some() || (!persistent && (find(&key).is_some() || key == *"__COMPILER_HALT_OFFSET__")) {
        raise!(WARNING, "Constant {key} already defined");
        return false;
    }
    // SAFETY: the table drops what is not persistent when the request ends.
    let constant = unsafe { memory::keep(persistent, GlobalConstant { value: Slot::new(value.stored()), name }) };
    constant.value.extra.set(flags | module << 8);
    TABLE.insert(&key, constant);
    EG.zend_constants.set(TABLE.raw());
    true
}

/// `define`.
pub fn define(name: &[u8], value: Value) -> bool {
    register(name, value, 0, USER_MODULE)
}

/// Constants whose values are too costly to find at start-up.
#[derive(Clone, Copy)]
pub struct Deferred {
    pub names: &'static [&'static str],
    /// Runs at most once in a request, and what it registers ends with that.
    pub define: fn(),
}

pub static DEFERRED: Global<std::cell::Cell<Option<Deferred>>> = Global::new(std::cell::Cell::new(None));

/// Every constant, the deferred ones included.
pub fn all() -> impl Iterator<Item = &'static GlobalConstant> {
    DEFERRED.take().into_iter().for_each(|deferred| (deferred.define)());
    TABLE.values()
}

/// Finds a constant by its full name.
pub fn find(name: &[u8]) -> Option<&'static GlobalConstant> {
    TABLE.get_bytes(name).or_else(|| {
        if DEFERRED.get().is_some_and(|deferred| deferred.names.iter().any(|known| known.as_bytes() == name)) {
            return all().find(|constant| *constant.name == *name);
        }
        let is_keyword = [&b"true"[..], b"false", b"null"].iter().any(|keyword| name.eq_ignore_ascii_case(keyword));
        TABLE.get_bytes(if is_keyword { name.to_ascii_uppercase() } else { key_of(name) })
    })
}

/// The last segment of a name.
pub fn unqualified(name: &[u8]) -> &[u8] {
    name.rsplit(|&byte| byte == b'\\').next().unwrap_or(name)
}

/// The value of a constant, or an `Error`. With `fallback`, the unqualified name is tried too.
pub fn get(name: &[u8], fallback: bool) -> PhpResult {
    let short = if fallback { unqualified(name) } else { name };
    let found = find(name).or_else(|| find(short)).map(GlobalConstant::read).or_else(|| halt_offset(short));
    found.ok_or_else(|| throw!(Error, "Undefined constant \"{}\"", Shown(name)))
}

/// The value of `__COMPILER_HALT_OFFSET__` in the running file, if that is the name.
pub fn halt_offset(name: &[u8]) -> Option<Value> {
    let offset = crate::call::user_frame()?.function().body?.unit.unit.halt_offset?;
    (name == b"__COMPILER_HALT_OFFSET__").then(|| (offset as i64).into())
}

/// As `constant()`: the name may be `Class::NAME`.
pub fn get_by_any_name(name: &Str) -> PhpResult {
    let name = name.strip_prefix(b"\\").unwrap_or(name);
    match name.windows(2).rposition(|pair| pair == b"::") {
        Some(colons) => {
            classes::constant(classes::fetch(&name[..colons])?, &Str::new(&name[colons + 2..]), classes::scope())
        }
        None => get(name, false),
    }
}
