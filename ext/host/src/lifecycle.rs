//! Starting and ending modules and their requests.

use std::cell::{Cell, RefCell};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use howdah_abi::module::{Dependency, Hook, ModuleEntry, zend_post_startup_cb};
use howdah_runtime::prelude::*;
use howdah_runtime::request::{self, Module};
use howdah_runtime::tracing::Tracer;
use howdah_runtime::zend::{EG, SUCCESS};
use howdah_runtime::{Global, collect, diagnostics, heap, ini};

use crate::image::Image;
use crate::{Refusal, information};

/// In the order in which they started.
static MODULES: Global<RefCell<Vec<&'static ModuleEntry>>> = Global::new(RefCell::new(Vec::new()));
static FILES: Global<RefCell<Vec<PathBuf>>> = Global::new(RefCell::new(Vec::new()));
static IS_PUBLISHED: Global<Cell<bool>> = Global::new(Cell::new(false));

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

/// Starts a module whose dependencies have started. During a request, it joins that too.
pub(crate) fn start(entry: &'static ModuleEntry, file: &Path) -> Result<(), Refusal> {
    if !IS_PUBLISHED.replace(true) {
        howdah_abi::globals::publish();
        collect::add_root_source(mark_roots);
    }
    howdah_debugger::add_extension(entry.name(), file);
    let outer = EG.current_module.replace(std::ptr::from_ref(entry).cast_mut().cast());
    let started = declare(entry);
    EG.current_module.set(outer);
    started?;
    MODULES.borrow_mut().push(entry);
    FILES.borrow_mut().push(file.into());
    if EG.active.get() && !run(entry, entry.start_request) { Err(Refusal::FailedToStart) } else { Ok(()) }
}

fn declare(entry: &'static ModuleEntry) -> Result<(), Refusal> {
    howdah_abi::functions::register(&entry.functions).map_err(|name| Refusal::DuplicateFunction(name.to_string()))?;
    entry.kind.set(if EG.active.get() { 2 } else { 1 });
    let dependencies =
        entry.dependencies.entries(|dependency| dependency.name).map(Dependency::describe).collect::<Vec<_>>().leak();
    entry.number.set(request::add_module(Module { name: entry.name(), version: entry.version(), dependencies }));
    entry.is_started.set(1);
    howdah_abi::module::module_registry.insert(&Str::intern_lowercase(entry.name()), entry);
    ini::set_module_printer(entry.number.get(), information::print_module);
    entry.construct_globals.into_iter().for_each(|construct| construct(entry.globals));
    // What a module declares is of no interest to a collector.
    if heap::native::unscanned(|| run(entry, entry.start_module)) { Ok(()) } else { Err(Refusal::FailedToStart) }
}

/// Loads what the `extension` settings name. As in PHP, one that cannot be loaded earns a warning.
pub fn start_up() {
    for number in 0..request::modules().len() {
        ini::set_module_printer(number as u32, information::print_module);
    }
    for name in ini::all_configured(b"zend_extension").into_iter().filter(|name| !name.is_empty()) {
        let why = why_no_zend_extension(OsStr::from_bytes(&name));
        raise!(CORE_WARNING, "Failed loading Zend extension '{name}' ({why})");
    }
    for name in ini::all_configured(b"extension") {
        if request::find_module(&name).is_none()
            && let Err(why) = crate::load(OsStr::from_bytes(&name))
        {
            raise!(CORE_WARNING, "PHP Startup: Unable to load dynamic library '{name}' ({why})");
        }
    }
    zend_post_startup_cb.take().into_iter().for_each(|callback| _ = callback());
}

/// Howdah loads no `zend_extension`, so all that is open is the reason.
fn why_no_zend_extension(name: &OsStr) -> String {
    let file = crate::locate(name, &crate::default_folder());
    match file.and_then(|file| Image::read(&file)?.check_kind()) {
        Ok(()) => "it is an ordinary extension; load it with extension= or --ext".into(),
        Err(why) => why.to_string(),
    }
}

pub fn start_request() {
    for entry in loaded().into_iter().filter(|entry| !run(entry, entry.start_request)) {
        raise!(WARNING, "request_startup() for {} module failed", entry.name);
    }
}

/// Comes after destructors and output buffers, and before objects are freed.
pub fn end_request() {
    loaded().into_iter().rev().for_each(|entry| _ = run(entry, entry.end_request));
}

/// Comes after objects are freed, and before the heap is dropped.
pub fn finish_request() {
    diagnostics::catch_fatal(howdah_abi::weak::end_request);
    loaded()
        .into_iter()
        .rev()
        .filter_map(|entry| entry.after_request)
        .for_each(|hook| _ = diagnostics::catch_fatal(|| hook()));
}

/// Ends every module, the last to start first.
pub fn exit() {
    EG.persistent_list.destroy();
    for entry in MODULES.take().into_iter().rev() {
        run(entry, entry.end_module);
        entry.destroy_globals.into_iter().for_each(|destroy| destroy(entry.globals));
    }
}
