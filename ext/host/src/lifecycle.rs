//! Starting and ending modules and their requests.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_abi::engine_extensions;
use howdah_abi::module::{Dependency, Hook, ModuleEntry, zend_post_shutdown_cb, zend_post_startup_cb};
use howdah_runtime::diagnostics::{Diagnostic, Location};
use howdah_runtime::language::Closure;
use howdah_runtime::prelude::*;
use howdah_runtime::request::{self, Module};
use howdah_runtime::tracing::Tracer;
use howdah_runtime::zend::{EG, SUCCESS};
use howdah_runtime::{Global, collect, diagnostics, functions, heap, hooks, ini, store};

use crate::{Refusal, information};

/// In the order in which they started.
static MODULES: Global<RefCell<Vec<&'static ModuleEntry>>> = Global::new(RefCell::new(Vec::new()));
static FILES: Global<RefCell<Vec<PathBuf>>> = Global::new(RefCell::new(Vec::new()));

pub fn loaded() -> Vec<&'static ModuleEntry> {
    MODULES.borrow().clone()
}

fn mark_roots(tracer: &mut Tracer) {
    howdah_abi::pins::mark(tracer);
    if ini::text("howdah.ext_roots") != *"pinned" {
        let is_extension = |name: &[u8]| FILES.borrow().iter().any(|file| file.as_os_str().as_bytes() == name);
        for segment in collect::writable_segments(is_extension) {
            // SAFETY: the segment belongs to a library that is loaded.
            unsafe { collect::mark_range(tracer, segment) };
        }
    }
}

fn run(entry: &ModuleEntry, hook: Hook) -> bool {
    hook.is_none_or(|hook| {
        diagnostics::catch_fatal(|| hook(entry.kind.get().into(), entry.number.get())) == Some(SUCCESS)
    })
}

/// Makes the engine ready for the code in a file, before any of that is called.
pub(crate) fn add_file(name: &'static str, file: &Path) {
    if !hooks::IS_HOSTING.replace(true) {
        howdah_abi::globals::publish();
        collect::add_root_source(mark_roots);
        if EG.active.get() {
            catch_up();
        }
    }
    if !FILES.borrow().iter().any(|known| known == file) {
        howdah_debugger::add_extension(name, file);
        FILES.borrow_mut().push(file.into());
    }
}

/// Does what a request leaves undone while it has no extension.
fn catch_up() {
    howdah_abi::observers::start_request();
    let methods = EG.classes().values().flat_map(|class| class.methods.values());
    let running = EG.frame().into_iter().flat_map(|frame| frame.chain()).map(|frame| frame.function());
    EG.functions().values().chain(methods).chain(running).for_each(functions::describe_fully);
    for object in (1..store::top()).filter_map(store::get) {
        if let Some(closure) = Closure::of(&object) {
            functions::describe_fully(closure.function());
        }
    }
}

/// Starts a module whose dependencies have started. During a request, it joins that too.
pub(crate) fn start(entry: &'static ModuleEntry, file: &Path) -> Result<(), Refusal> {
    register(entry, file)?;
    start_registered(entry)
}

fn as_current<T>(entry: &'static ModuleEntry, work: impl FnOnce() -> T) -> T {
    let outer = EG.current_module.replace(std::ptr::from_ref(entry).cast_mut().cast());
    let result = work();
    EG.current_module.set(outer);
    result
}

/// Gives a module its number and declares its functions.
pub(crate) fn register(entry: &'static ModuleEntry, file: &Path) -> Result<(), Refusal> {
    add_file(entry.name(), file);
    as_current(entry, || howdah_abi::functions::register(&entry.functions))
        .map_err(|name| Refusal::DuplicateFunction(name.to_string()))?;
    entry.kind.set(if EG.active.get() { 2 } else { 1 });
    let dependencies =
        entry.dependencies.entries(|dependency| dependency.name).map(Dependency::describe).collect::<Vec<_>>().leak();
    entry.number.set(request::add_module(Module { name: entry.name(), version: entry.version(), dependencies }));
    howdah_abi::module::module_registry.insert(&Str::intern_lowercase(entry.name()), entry);
    ini::set_module_printer(entry.number.get(), information::print_module);
    Ok(())
}

/// Starts a module that has been registered, unless it has started.
pub(crate) fn start_registered(entry: &'static ModuleEntry) -> Result<(), Refusal> {
    if entry.is_started.replace(1) != 0 {
        return Ok(());
    }
    let has_started = as_current(entry, || {
        entry.construct_globals.into_iter().for_each(|construct| construct(entry.globals));
        // What a module declares is of no interest to a collector.
        heap::native::unscanned(|| run(entry, entry.start_module))
    });
    if !has_started {
        fail_to_start(entry);
    }
    MODULES.borrow_mut().push(entry);
    if EG.active.get() && !run(entry, entry.start_request) { Err(Refusal::FailedToStart) } else { Ok(()) }
}

/// A module that has half started cannot be taken out again, so as in PHP this ends the request, or else the process.
fn fail_to_start(entry: &ModuleEntry) -> ! {
    if !diagnostics::ended_fatally() {
        let message = text!("Unable to start {} module", entry.name);
        diagnostics::report(Diagnostic { level: Level::CORE_ERROR, message, location: Location::unknown() });
    }
    if !EG.active.get() {
        std::process::exit(254);
    }
    diagnostics::bail_out()
}

/// Loads what the `extension` settings name. As in PHP, one that cannot be loaded earns a warning.
pub fn start_up() {
    howdah_abi::bailout::install();
    for number in 0..request::modules().len() {
        ini::set_module_printer(number as u32, information::print_module);
    }
    for name in ini::all_configured(b"zend_extension").into_iter().filter(|name| !name.is_empty()) {
        if let Err(why) = crate::engine_extensions::register(OsStr::from_bytes(&name)) {
            raise!(CORE_WARNING, "Failed loading Zend extension '{name}' ({why})");
        }
    }
    for name in ini::all_configured(b"extension") {
        if request::find_module(&name).is_none()
            && let Err(why) = crate::load(OsStr::from_bytes(&name))
            && !matches!(why, Refusal::BuiltIn)
        {
            ini::IS_INCOMPLETE.set(true);
            raise!(CORE_WARNING, "PHP Startup: Unable to load dynamic library '{name}' ({why})");
        }
    }
    crate::bundled::zend_startup_modules();
    heap::native::unscanned(engine_extensions::start_all);
    if hooks::IS_HOSTING.get() && EG.regular_list.is_empty() {
        // phar leaves the list wiped when it has read the archives of `phar.cache_list`.
        howdah_abi::resources::zend_init_rsrc_list();
    }
    zend_post_startup_cb.take().into_iter().for_each(|callback| _ = callback());
}

pub fn start_request() {
    if !hooks::IS_HOSTING.get() {
        return;
    }
    howdah_abi::request::start();
    howdah_abi::observers::start_request();
    for start in engine_extensions::active().into_iter().filter_map(|extension| extension.start_request) {
        start();
    }
    for entry in loaded() {
        if !run(entry, entry.start_request) {
            raise!(WARNING, "request_startup() for {} module failed", entry.name);
            std::process::exit(1);
        }
    }
}

/// Comes after destructors and output buffers, and before objects are freed.
pub fn end_request() {
    howdah_runtime::call::foreign::end_request();
    loaded().into_iter().rev().for_each(|entry| _ = run(entry, entry.end_request));
    for end in engine_extensions::active().into_iter().filter_map(|extension| extension.end_request) {
        diagnostics::catch_fatal(|| end());
    }
}

/// Comes after objects are freed, and before the heap is dropped.
pub fn finish_request() {
    diagnostics::catch_fatal(howdah_abi::weak::end_request);
    loaded()
        .into_iter()
        .rev()
        .filter_map(|entry| entry.after_request)
        .for_each(|hook| _ = diagnostics::catch_fatal(|| hook()));
    howdah_abi::request::finish();
}

/// Ends every module, the last to start first.
pub fn exit() {
    howdah_abi::request::shut_down();
    howdah_abi::resources::destroy_all_persistent();
    for entry in MODULES.take().into_iter().rev() {
        run(entry, entry.end_module);
        entry.destroy_globals.into_iter().for_each(|destroy| destroy(entry.globals));
    }
    for extension in engine_extensions::active() {
        if let Some(end) = extension.end {
            end(extension);
        }
    }
    if let Some(callback) = zend_post_shutdown_cb.take() {
        callback();
    }
}
