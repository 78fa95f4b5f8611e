//! `zend_observer.h`, and the words that extensions keep for each function.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::ptr::from_ref;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::hooks::{self, CallObserver, ErrorCallback, Observers};
use howdah_runtime::zend::{Frame, call_flags, function_flags};
use howdah_vm::fiber_twin::{self, ContextObserver, FiberContext, SwitchObserver};

use crate::prelude::*;

type Begin = extern "C-unwind" fn(&Frame);
type End = extern "C-unwind" fn(&Frame, Option<&Slot>);

/// `zend_observer_fcall_handlers`.
#[repr(C)]
struct Choice {
    begin: Option<Begin>,
    end: Option<End>,
}

type Chooser = extern "C-unwind" fn(&Frame) -> Choice;

/// The observers of one function, in the order in which they are called.
#[derive(Default)]
struct Handlers {
    begin: Vec<Begin>,
    end: Vec<End>,
}

type Words = Box<[Cell<usize>]>;

#[derive(Default)]
struct State {
    /// The words of users' functions, by the address of the body. The closures of one declaration share them.
    words: RefCell<HashMap<usize, Words>>,
    /// A function's word has four times one more than its position here, since C gives the smaller numbers meanings.
    handlers: RefCell<Vec<Handlers>>,
    /// The calls whose ends are awaited, by the address of their fiber's context.
    open: RefCell<HashMap<usize, Vec<*const Frame>>>,
}

static STATE: RequestLocal<State> = RequestLocal::new();
static CHOOSERS: Global<Observers<Chooser>> = Observers::none();
/// The words of native functions, by the addresses of the handler, the name and the class.
static NATIVE_WORDS: Global<RefCell<BTreeMap<[usize; 3], Words>>> = Global::new(RefCell::new(BTreeMap::new()));

#[unsafe(no_mangle)]
static zend_op_array_extension_handles: Global<Cell<c_int>> = Global::new(Cell::new(0));
#[unsafe(no_mangle)]
static zend_observer_fcall_op_array_extension: Global<Cell<c_int>> = Global::new(Cell::new(-1));
/// Native and users' functions have the same words here, so these two follow the two above.
#[unsafe(export_name = symbol!(since V8_4, zend_internal_function_extension_handles))]
static zend_internal_function_extension_handles: Global<Cell<c_int>> = Global::new(Cell::new(0));
#[unsafe(export_name = symbol!(since V8_4, zend_observer_fcall_internal_function_extension))]
static zend_observer_fcall_internal_function_extension: Global<Cell<c_int>> = Global::new(Cell::new(-1));
#[unsafe(no_mangle)]
static zend_observer_errors_observed: Global<Cell<bool>> = Global::new(Cell::new(false));
#[unsafe(no_mangle)]
static zend_observer_function_declared_observed: Global<Cell<bool>> = Global::new(Cell::new(false));
#[unsafe(no_mangle)]
static zend_observer_class_linked_observed: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Makes each native function new to the observers.
pub fn start_request() {
    for words in NATIVE_WORDS.borrow().values() {
        words.iter().for_each(|word| word.set(0));
    }
    fiber_twin::start_request();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_op_array_extension_handles(_module: CText, count: c_int) -> c_int {
    hooks::CALL_OBSERVER.set(Some(CallObserver { begin, end, end_all }));
    zend_internal_function_extension_handles.update(|taken| taken + count);
    zend_op_array_extension_handles.replace(zend_op_array_extension_handles.get() + count)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_op_array_extension_handle(module: CText) -> c_int {
    zend_get_op_array_extension_handles(module, 1)
}

aliases! { since V8_4:
    zend_get_internal_function_extension_handle = zend_get_op_array_extension_handle;
    zend_get_internal_function_extension_handles = zend_get_op_array_extension_handles;
    zend_observer_fcall_begin_prechecked = zend_observer_generator_resume;
    zend_observer_fcall_end_prechecked = zend_observer_fcall_end;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_init_func_run_time_cache(function: &Function) {
    if !function.run_time_cache.get().is_null() {
        return;
    }
    let new = || vec![Cell::new(0); zend_op_array_extension_handles.get() as usize].into_boxed_slice();
    let words = match function.body {
        Some(body) => {
            // Another body must not get this one's address.
            function.pin();
            STATE.words.borrow_mut().entry(from_ref(body) as usize).or_insert_with(new).as_ptr()
        }
        None => unscanned(|| {
            let key = [
                function.handler.map_or(0, |handler| handler as usize),
                function.name().as_raw() as usize,
                function.scope.map_or(0, |scope| from_ref(scope) as usize),
            ];
            NATIVE_WORDS.borrow_mut().entry(key).or_insert_with(new).as_ptr()
        }),
    };
    function.run_time_cache.set(words.cast_mut().cast());
}

/// The word of a function that leads to its observers, if there are any.
fn word_of(function: &Function) -> Option<&Cell<usize>> {
    zend_init_func_run_time_cache(function);
    let index = usize::try_from(zend_observer_fcall_op_array_extension.get()).ok()?;
    // SAFETY: handles are given out before any function runs, so the function has that many words.
    Some(unsafe { &*function.run_time_cache.get().cast::<Cell<usize>>().add(index) })
}

fn with_handlers<T>(function: &Function, act: impl FnOnce(&mut Handlers) -> T) -> Option<T> {
    let (word, mut all) = (word_of(function)?, STATE.handlers.borrow_mut());
    if word.get() == 0 {
        all.push(Handlers::default());
        word.set(4 * all.len());
    }
    Some(act(&mut all[word.get() / 4 - 1]))
}

fn with_open_calls<T>(act: impl FnOnce(&mut Vec<*const Frame>) -> T) -> T {
    let (context, mut open) = (FiberContext::current(), STATE.open.borrow_mut());
    let calls = open.entry(from_ref(context) as usize).or_default();
    let result = act(calls);
    context.top_observed_frame.set(calls.last().copied().unwrap_or_default());
    EG.current_observed_frame.set(context.top_observed_frame.get());
    if calls.is_empty() {
        open.remove(&(from_ref(context) as usize));
    }
    result
}

fn begin(frame: &Frame) {
    let function = frame.function();
    let Some(word) = word_of(function) else { return };
    // A generator is seen each time that it is resumed, and not when it is made.
    if function.has(function_flags::GENERATOR) && !frame.has(call_flags::GENERATOR) {
        return;
    }
    if word.get() == 0 {
        with_handlers(function, |_| ());
        for choose in CHOOSERS.all() {
            let Choice { begin, end } = choose(frame);
            with_handlers(function, |handlers| {
                handlers.begin.extend(begin);
                handlers.end.splice(..0, end);
            });
        }
    }
    let found = with_handlers(function, |handlers| (handlers.begin.clone(), !handlers.end.is_empty()));
    let (observers, awaits_end) = found.unwrap_or_default();
    if awaits_end {
        with_open_calls(|calls| calls.push(frame));
    }
    for observer in observers {
        observer(frame);
    }
}

fn end(frame: &Frame, result: Option<&Slot>) {
    if !std::ptr::eq(FiberContext::current().top_observed_frame.get(), frame) {
        return;
    }
    with_open_calls(Vec::pop);
    for observer in with_handlers(frame.function(), |handlers| handlers.end.clone()).unwrap_or_default() {
        observer(frame, result);
    }
}

fn end_all() {
    let running = EG.current_execute_data.get();
    // SAFETY: a call is taken off the list before its frame goes.
    while let Some(frame) = unsafe { FiberContext::current().top_observed_frame.get().as_ref() } {
        EG.current_execute_data.set(frame);
        end(frame, None);
    }
    EG.current_execute_data.set(running);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fcall_register(choose: Chooser) {
    if zend_observer_fcall_op_array_extension.get() < 0 {
        zend_observer_fcall_op_array_extension.set(zend_get_op_array_extension_handle(CText::NULL));
        zend_observer_fcall_internal_function_extension.set(zend_observer_fcall_op_array_extension.get());
    }
    CHOOSERS.add(choose);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_add_begin_handler(function: &Function, observer: Begin) {
    with_handlers(function, |handlers| handlers.begin.push(observer));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_add_end_handler(function: &Function, observer: End) {
    with_handlers(function, |handlers| handlers.end.insert(0, observer));
}

/// Since 8.4 C is told of an observer that it must call because the removal has made the engine skip it. There is none.
fn remove<T: PartialEq>(observers: &mut Vec<T>, observer: T, skipped: &OutPointer<Option<T>>) -> bool {
    if PHP >= Php::V8_4 {
        skipped.put(None);
    }
    observers.iter().position(|known| *known == observer).map(|position| observers.remove(position)).is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_remove_begin_handler(
    function: &Function,
    observer: Begin,
    skipped: OutPointer<Option<Begin>>,
) -> bool {
    with_handlers(function, |handlers| remove(&mut handlers.begin, observer, &skipped)) == Some(true)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_remove_end_handler(
    function: &Function,
    observer: End,
    skipped: OutPointer<Option<End>>,
) -> bool {
    with_handlers(function, |handlers| remove(&mut handlers.end, observer, &skipped)) == Some(true)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fcall_begin(frame: &Frame) {
    if !frame.function().has(function_flags::GENERATOR) {
        begin(frame);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_generator_resume(frame: &Frame) {
    begin(frame);
}

#[unsafe(export_name = symbol!(before V8_4, zend_observer_fcall_end))]
extern "C-unwind" fn zend_observer_fcall_end(frame: &Frame, result: Option<&Slot>) {
    end(frame, result);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fcall_end_all() {
    end_all();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_error_register(observer: ErrorCallback) {
    zend_observer_errors_observed.set(true);
    hooks::ERROR_OBSERVERS.add(observer);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_observer_error_notify(
    level: c_int,
    file: Option<Lent<'_, Str>>,
    line: u32,
    message: Lent<'_, Str>,
) {
    for observer in hooks::ERROR_OBSERVERS.all() {
        observer(level, file.as_deref().map(Str::lend), line, message.lend());
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_function_declared_register(
    observer: extern "C-unwind" fn(&Function, Lent<'_, Str>),
) {
    zend_observer_function_declared_observed.set(true);
    hooks::FUNCTION_OBSERVERS.add(observer);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_observer_function_declared_notify(function: &Function, name: Lent<'_, Str>) {
    for observer in hooks::FUNCTION_OBSERVERS.all() {
        observer(function, name.lend());
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_class_linked_register(observer: extern "C-unwind" fn(&Class, Lent<'_, Str>)) {
    zend_observer_class_linked_observed.set(true);
    hooks::CLASS_OBSERVERS.add(observer);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _zend_observer_class_linked_notify(class: &Class, name: Lent<'_, Str>) {
    for observer in hooks::CLASS_OBSERVERS.all() {
        observer(class, name.lend());
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fiber_init_register(observer: ContextObserver) {
    fiber_twin::START_OBSERVERS.add(observer);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fiber_switch_register(observer: SwitchObserver) {
    fiber_twin::SWITCH_OBSERVERS.add(observer);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fiber_destroy_register(observer: ContextObserver) {
    fiber_twin::END_OBSERVERS.add(observer);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fiber_init_notify(context: &FiberContext) {
    context.top_observed_frame.take();
    for observer in fiber_twin::START_OBSERVERS.all() {
        observer(context);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fiber_switch_notify(from: &FiberContext, to: &FiberContext) {
    if from.status.get() == FiberContext::DEAD {
        end_all();
    }
    for observer in fiber_twin::SWITCH_OBSERVERS.all() {
        observer(from, to);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_observer_fiber_destroy_notify(context: &FiberContext) {
    for observer in fiber_twin::END_OBSERVERS.all() {
        observer(context);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fiber_switch_block() {
    howdah_runtime::call::SWITCHING_BLOCKS.update(|count| count + 1);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fiber_switch_unblock() {
    howdah_runtime::call::SWITCHING_BLOCKS.update(|count| count.saturating_sub(1));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fiber_switch_blocked() -> bool {
    howdah_runtime::call::is_switching_blocked() || howdah_runtime::object::is_in_destructor()
}
