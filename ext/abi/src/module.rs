//! `zend_module_entry`: how an extension describes itself.

use howdah_runtime::zend::Table;

use crate::functions::FunctionEntry;
use crate::prelude::*;

pub use howdah_zend::version::{API_NUMBER, BUILD_ID};

howdah_zend::zend_module_dep!();

impl Dependency {
    pub const REQUIRED: u8 = 1;
    pub const CONFLICTS: u8 = 2;
    pub const OPTIONAL: u8 = 3;

    /// The name and the kind, as Reflection shows them.
    pub fn describe(&self) -> (&'static str, &'static str) {
        let kind = match self.kind {
            Self::REQUIRED => "Required",
            Self::CONFLICTS => "Conflicts",
            Self::OPTIONAL => "Optional",
            _ => "Error",
        };
        (std::str::from_utf8(self.name.bytes()).unwrap_or_default(), kind)
    }
}

/// Takes the module's type and its number.
pub type Hook = Option<extern "C-unwind" fn(c_int, u32) -> c_int>;

howdah_zend::zend_module_entry!();

impl ModuleEntry {
    pub fn name(&self) -> &'static str {
        std::str::from_utf8(self.name.bytes()).unwrap_or("unnamed")
    }

    pub fn version(&self) -> Option<&'static str> {
        std::str::from_utf8(self.version.get()?).ok()
    }
}

/// The module that is starting.
pub(crate) fn current() -> Option<&'static ModuleEntry> {
    // SAFETY: the host sets this to a loaded module, which is never unloaded.
    unsafe { EG.current_module.get().cast::<ModuleEntry>().as_ref() }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_module_started(name: CText) -> c_int {
    status(howdah_runtime::request::find_module(name.bytes()).is_some())
}

/// A module may chain itself here to run once every module has started.
#[unsafe(no_mangle)]
pub static zend_post_startup_cb: Global<Cell<Option<extern "C-unwind" fn() -> c_int>>> = Global::new(Cell::new(None));

/// A module may chain itself here to run once every module has ended.
#[unsafe(no_mangle)]
pub static zend_post_shutdown_cb: Global<Cell<Option<extern "C-unwind" fn()>>> = Global::new(Cell::new(None));

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_module_version(name: CText) -> CText {
    let module = howdah_runtime::request::find_module(name.bytes());
    let version = module.and_then(|number| howdah_runtime::request::modules()[number as usize].version);
    version.map_or(CText::NULL, CText::interned)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_next_free_module() -> c_int {
    howdah_runtime::request::modules().len() as c_int
}

/// The hosted modules, by lower-case name.
#[unsafe(no_mangle)]
pub static module_registry: Global<Table<ModuleEntry>> = Global::new(Table::persistent(16));

/// Lists the built-in libraries too, since extensions look there for what they can use, as phar does for zlib.
pub(crate) fn publish() {
    for (number, module) in (0..).zip(howdah_runtime::request::modules()) {
        // SAFETY: every field is a number or a nullable pointer.
        let mut entry: ModuleEntry = unsafe { std::mem::zeroed() };
        entry.name = CText::interned(module.name);
        entry.version = module.version.map_or(CText::NULL, CText::interned);
        entry.number.set(number);
        entry.kind.set(1);
        entry.is_started.set(1);
        module_registry.insert(&Str::intern_lowercase(module.name), howdah_runtime::memory::keep_for_process(entry));
    }
}

#[unsafe(export_name = symbol!(since V8_3, php_version))]
extern "C-unwind" fn php_version() -> CText {
    CText::interned(howdah_zend::version::TEXT)
}

#[unsafe(export_name = symbol!(since V8_3, php_version_id))]
extern "C-unwind" fn php_version_id() -> u32 {
    howdah_zend::version::ID as u32
}
