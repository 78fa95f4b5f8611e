//! The steps of a request's life that the runtime takes.

use std::cell::{Cell, RefCell};

use howdah_heap::Config;
use howdah_heap::blocks::{self, Exhaustion};

use crate::call::stack::VmStack;
use crate::diagnostics::{self, catch_fatal};
use crate::language::exceptions::{self, Throwable};
pub use crate::local::RequestLocal;
use crate::observe::{self, Event};
use crate::prelude::*;
use crate::release::{self, Relaxed};
use crate::zend::{EG, HashTable, close_all_resources, gc_flags};
use crate::{Global, Tag, builtin, constants, exception, ini, memory, postponed, store};

/// An extension, built in or hosted. Its number is its place in [`modules`].
#[derive(Clone, Copy)]
pub struct Module {
    pub name: &'static str,
    /// A built-in one has PHP's.
    pub version: Option<&'static str>,
    /// The names of other modules, each with `Required`, `Optional` or `Conflicts`.
    pub dependencies: &'static [(&'static str, &'static str)],
}

/// The version of PHP whose behaviour the engine has.
pub const PHP_VERSION: &str = howdah_zend::version::TEXT;

static SAPI_NAMES: Global<Cell<(&str, &str)>> = Global::new(Cell::new(("", "")));

/// What `PHP_SAPI` is, and what `phpinfo` calls that.
pub fn sapi_names() -> (&'static str, &'static str) {
    SAPI_NAMES.get()
}

pub fn set_sapi_names(names: (&'static str, &'static str)) {
    SAPI_NAMES.set(names);
}

static MODULES: Global<RefCell<Vec<Module>>> = Global::new(RefCell::new(Vec::new()));

pub fn modules() -> Vec<Module> {
    MODULES.borrow().clone()
}

/// The number of the module with this name, which is added as a built-in one if it is new.
pub fn module_number(name: &'static str) -> u32 {
    find_module(name.as_bytes())
        .unwrap_or_else(|| add_module(Module { name, version: Some(PHP_VERSION), dependencies: &[] }))
}

pub fn find_module(name: &[u8]) -> Option<u32> {
    MODULES
        .borrow()
        .iter()
        .position(|module| module.name.as_bytes().eq_ignore_ascii_case(name))
        .map(|number| number as u32)
}

pub(crate) fn set_dependencies(module: u32, dependencies: &'static [(&'static str, &'static str)]) {
    MODULES.borrow_mut()[module as usize].dependencies = dependencies;
}

pub fn add_module(module: Module) -> u32 {
    MODULES.borrow_mut().push(module);
    MODULES.borrow().len() as u32 - 1
}

type ShutdownFunction = (Callable, Vec<Value>);

/// One that has been removed leaves a gap, since that may happen while they run.
static SHUTDOWN_FUNCTIONS: RequestLocal<RefCell<Vec<Option<ShutdownFunction>>>> = RequestLocal::new();
static STACK: Global<std::cell::OnceCell<VmStack>> = Global::new(std::cell::OnceCell::new());

/// The stack of frames outside any fiber.
pub fn main_stack() -> &'static VmStack {
    STACK.get_or_init(|| VmStack::new(4 << 30).unwrap_or_else(|| howdah_heap::refuse_to_start("the stack of frames")))
}

pub fn register_shutdown_function(callback: Callable, arguments: Vec<Value>) {
    SHUTDOWN_FUNCTIONS.borrow_mut().push(Some((callback, arguments)));
}

/// The number that the next shutdown function will have.
pub fn next_shutdown_function() -> usize {
    SHUTDOWN_FUNCTIONS.borrow().len()
}

/// Replaces or removes the shutdown function of this number, and gives the one that had it.
pub fn replace_shutdown_function(number: usize, new: Option<ShutdownFunction>) -> Option<ShutdownFunction> {
    std::mem::replace(SHUTDOWN_FUNCTIONS.borrow_mut().get_mut(number)?, new)
}

/// Runs the shutdown functions, those that they register included, until one fails.
pub fn call_shutdown_functions() {
    let mut next = 0;
    while let Some(entry) = { SHUTDOWN_FUNCTIONS.borrow().get(next).cloned() } {
        next += 1;
        if let Some((callback, arguments)) = entry
            && !run_guarded(|| drop(callback.call(&arguments)))
        {
            break;
        }
    }
}

/// Makes an empty heap. Start-up needs one too, since registering a module makes temporary values.
pub fn open_heap(config: Config, relaxed: Relaxed) {
    memory::begin_request(config, relaxed);
    release::set_hooks(release::Hooks {
        has_destructor: crate::object::has_destructor,
        is_handle: crate::object::is_handle,
        is_hosted: crate::object::is_hosted,
        destruct_collected: crate::collect::destruct,
        weak_entries: crate::language::weak::entries_with_containers,
        clear_weak_references: crate::language::weak::clear_references_to,
        standard_handlers: &raw const crate::object::STANDARD_HANDLERS,
    });
    blocks::on_exhaustion(out_of_memory);
    main_stack().empty();
    main_stack().activate();
}

/// Drops the heap of start-up. All that has been declared so far outlives each request.
///
/// # Safety
/// As for [`end`].
pub unsafe fn end_start_up() {
    // Position tells a request's functions from these, so the holes of disabled ones must not be closed later.
    EG.functions().raw().rehash();
    EG.persistent_functions_count.set(EG.functions().raw().used.get());
    EG.persistent_classes_count.set(EG.classes().raw().used.get());
    EG.persistent_constants_count.set(constants::TABLE.raw().used.get());
    // SAFETY: that is the caller's promise.
    unsafe { end() };
}

/// Starts a request that has no input, on the heap that [`open_heap`] has made.
pub fn start() {
    start_with(|| (), || ());
}

/// Starts a request. `configure` may change any setting for it, and `read_input` comes before the libraries' starts.
pub fn start_with(configure: impl FnOnce(), read_input: impl FnOnce()) {
    EG.exit_status.set(0);
    REPORTS_EXHAUSTION.set(false);
    EG.active.set(true);
    IS_STARTING.set(true);
    configure();
    blocks::set_limit(crate::language::settings::memory_limit(&ini::text("memory_limit")));
    crate::collect::start();
    crate::time_limit::start();
    read_input();
    builtin::libraries().iter().filter_map(|library| library.request_start).for_each(|start| start());
    IS_STARTING.set(false);
}

static IS_STARTING: RequestLocal<Cell<bool>> = RequestLocal::new();

pub fn is_starting() -> bool {
    IS_STARTING.get()
}

static LABEL: Global<RefCell<String>> = Global::new(RefCell::new(String::new()));

/// What a report calls the web request that is being served, such as `GET /cart?id=7`. It is printable text, and it
/// stays while the request's heap is dropped.
pub fn label() -> Option<String> {
    howdah_heap::native::unscanned(|| Some(LABEL.borrow().clone()).filter(|label| !label.is_empty()))
}

/// To be called between requests.
pub fn set_label(label: String) {
    LABEL.replace(label);
}

static REPORTS_EXHAUSTION: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Whether the error that is being reported is that memory has run out.
pub fn is_reporting_exhaustion() -> bool {
    REPORTS_EXHAUSTION.get()
}

fn out_of_memory(Exhaustion { requested, limit }: Exhaustion) -> ! {
    static IS_REPORTING: RequestLocal<Cell<bool>> = RequestLocal::new();
    if limit.is_none() && IS_REPORTING.replace(true) {
        eprintln!(
            "howdah: out of memory: the system has refused {requested} bytes, and has none left to end the request"
        );
        std::process::exit(255);
    }
    observe::emit(Event::OutOfMemory);
    // Reporting takes memory too, and so may the shutdown functions.
    blocks::set_limit(limit.map_or(usize::MAX, |limit| limit.max(blocks::charged()).saturating_add(blocks::SLAB)));
    let message = match limit {
        Some(limit) => text!("Allowed memory size of {limit} bytes exhausted (tried to allocate {requested} bytes)"),
        None => text!("Out of memory (allocated {} bytes) (tried to allocate {requested} bytes)", blocks::charged()),
    };
    let diagnostic = diagnostics::Diagnostic { level: Level::ERROR, message, location: diagnostics::location() };
    crate::output::discard_buffers();
    REPORTS_EXHAUSTION.set(true);
    crate::tracing::forbidden(|| diagnostics::report(diagnostic));
    REPORTS_EXHAUSTION.set(false);
    diagnostics::bail_out()
}

/// Runs a step that PHP code outside any `try` is part of. Returns whether it ran to its end.
pub fn run_guarded(step: impl FnOnce()) -> bool {
    let outcome = diagnostics::catch_fatal_with_exception(|| {
        step();
        let ended_normally = !exception::is_pending();
        exceptions::handle_uncaught();
        ended_normally
    });
    if let Err(Some(thrown)) = &outcome
        && thrown.is_a(Throwable::class())
    {
        catch_fatal(|| exceptions::report_uncaught(thrown, Level::ERROR));
    }
    outcome.unwrap_or(false)
}

/// Runs what PHP runs once the script has ended: shutdown functions, destructors, then each library's end.
pub fn shut_down() {
    IS_STARTING.set(false);
    observe::emit(Event::ScriptEnded);
    call_shutdown_functions();
    observe::emit(Event::ShutdownFunctionsEnded);
    crate::collect::destroy_the_dead_first();
    run_guarded(destroy_objects);
    for end in builtin::libraries().iter().rev().filter_map(|library| library.request_end) {
        run_guarded(end);
    }
}

/// Closes the resources that are still held. This comes after the extensions' ends, which may use theirs.
pub fn close_resources() {
    run_guarded(close_all_resources);
    crate::time_limit::stop();
}

/// Global variables that alone hold an object go first, newest first. The other objects follow by ID.
fn destroy_objects() {
    let globals = &EG.symbol_table;
    let after_each = || {
        if exception::is_pending() {
            exceptions::handle_uncaught();
            diagnostics::bail_out();
        }
    };
    let destroy = |object: Object| {
        if !object.zend().header.has(gc_flags::DESTRUCTOR_CALLED) {
            object.skip_destructor();
            (object.handlers().dtor_obj)(object.lend());
            after_each();
        }
    };
    while let due @ [_, ..] = &postponed::due()[..] {
        due.iter().cloned().for_each(destroy);
    }
    // This order comes from destroying at a count of zero, so what does not do that leaves the variables alone.
    let is_prompt = howdah_heap::capabilities().frees_at_zero
        && !(release::relaxed().destructor_order && observe::relaxes("destructor-order", observe::Occasion::Now));
    while is_prompt && !diagnostics::ended_fatally() {
        let before = globals.len();
        for position in (0..globals.used.get()).rev() {
            if globals.entry_at(position).is_some_and(|(_, slot)| slot.is(Tag::Object) && slot.holders() == Some(1)) {
                drop(globals.remove_at(position));
                after_each();
            }
        }
        if globals.len() == before {
            break;
        }
    }
    store::stop_reusing_ids();
    (1..).take_while(|&id| id < store::top()).filter_map(store::get).for_each(destroy);
}

/// Frees what the objects that are left hold outside the heap. Hosted modules must still be able to run.
pub fn free_objects() {
    EG.active.set(false);
    run_guarded(release::free_remaining_objects);
}

/// Drops all that the request made.
///
/// # Safety
/// Nothing that lasts for the request may be used afterwards: no value, no user's class or function, and no borrow from a
/// [`RequestLocal`].
pub unsafe fn end() {
    ini::entries().for_each(|entry| entry.restore(ini::Stage::Deactivate));
    // `@` changes the level behind the setting's back, and a fatal error leaves it so.
    crate::language::settings::set_error_reporting(ini::get("error_reporting").as_ref(), ini::Stage::Deactivate);
    release::suspend();
    // SAFETY: that is the caller's promise.
    unsafe { crate::local::drop_all() };
    [&EG.user_error_handler, &EG.user_exception_handler].into_iter().for_each(Slot::forget);
    EG.exception.set(std::ptr::null_mut());
    [&EG.prev_exception, &EG.main_fiber_context, &EG.current_fiber_context]
        .into_iter()
        .for_each(|field| _ = field.take());
    let truncate = |table: &HashTable, keep: u32| {
        for position in (keep..table.used.get())
            .rev()
            .filter(|&position| table.entry_at(position).is_some_and(|(_, slot)| slot.tag() >= Tag::Pointer))
        {
            table.remove_at(position);
        }
    };
    for class in EG.classes().values().filter(|class| !class.is_user()) {
        for (slot, default) in class.static_slots().iter().zip(class.static_defaults()) {
            slot.init(default.get());
        }
    }
    truncate(EG.functions().raw(), EG.persistent_functions_count.get());
    truncate(EG.classes().raw(), EG.persistent_classes_count.get());
    truncate(constants::TABLE.raw(), EG.persistent_constants_count.get());
    blocks::set_limit(usize::MAX);
    // SAFETY: that is the caller's promise.
    unsafe { memory::end_request() };
}
