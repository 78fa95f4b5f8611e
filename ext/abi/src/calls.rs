//! Calling back into PHP.

use std::mem::ManuallyDrop;

use howdah_runtime::call::{NotCallable, call_fully, foreign};
use howdah_runtime::zend::ZObject;
use howdah_runtime::{classes, functions};

use crate::memory::{allocate, free};
use crate::prelude::*;

/// A pointer to zvals whose number C passes beside it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Arguments(*const Slot);

impl Arguments {
    pub(crate) fn take<'a>(self, count: u32) -> &'a [Slot] {
        // SAFETY: C promises that many.
        if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(self.0, count as usize) } }
    }
}

type Borrowed<T> = Option<Lent<'static, T>>;

howdah_zend::zend_fcall_info!();

howdah_zend::zend_fcall_info_cache!();

fn borrowed_this(callable: &Callable) -> Borrowed<Object> {
    // SAFETY: the callable value, or the running frame, holds the object for as long as C may use it.
    callable.this.as_ref().map(|this| Object::lent(unsafe { &*this.as_raw() }))
}

impl CallInfo {
    pub(crate) const fn empty() -> Self {
        Self {
            size: 0,
            callable: ManuallyDrop::new(Slot::undefined()),
            result: None,
            arguments: Arguments(std::ptr::null()),
            object: None,
            argument_count: 0,
            named: None,
        }
    }

    pub(crate) fn new(source: &Slot, callable: &Callable) -> Self {
        Self {
            size: size_of::<Self>(),
            callable: uncounted(moved(source)),
            object: borrowed_this(callable),
            ..Self::empty()
        }
    }
}

impl CallTarget {
    pub(crate) const EMPTY: Self = Self {
        function: None,
        calling_class: None,
        called_class: None,
        object: None,
        closure: Field::new(std::ptr::null()),
    };

    pub(crate) fn new(callable: &Callable) -> Self {
        callable.hold.make_lasting();
        let class = callable.called_class;
        Self {
            function: Some(callable.function),
            calling_class: class,
            called_class: class,
            object: borrowed_this(callable),
            closure: Field::new(callable.source.as_object().map_or(std::ptr::null(), |object| object.as_raw())),
        }
    }
}

#[unsafe(no_mangle)]
static empty_fcall_info: Global<CallInfo> = Global::new(CallInfo::empty());
#[unsafe(no_mangle)]
static empty_fcall_info_cache: Global<CallTarget> = Global::new(CallTarget::EMPTY);

/// With an object, a string is the name of one of its methods.
fn qualified(callable: &Value, object: Option<&Object>) -> Value {
    match (callable.kind(), object) {
        (Kind::Str(method), Some(object)) => Array::from_iter([Value::from(object), method.into()]).into(),
        _ => callable.into(),
    }
}

fn call(target: &CallTarget, arguments: &[Slot], named: Option<&Array>, result: Option<&Slot>) {
    result.into_iter().for_each(Slot::forget);
    let Some(function) = target.function else { return };
    watch::calls_back(arguments);
    arguments.iter().for_each(|argument| _ = adopted(argument));
    let this = target.object.as_deref().filter(|_| !function.is_static());
    watch::uses(function);
    this.into_iter().for_each(|this| watch::uses_cell(&this.zend().header));
    let called = target.called_class.or(target.object.as_deref().map(Object::class));
    // SAFETY: only the callee writes to its arguments, and it is not running.
    let arguments = unsafe { Slot::values(arguments) };
    if let (Ok(value), Some(result)) = (call_fully(function, this, called, arguments, named), result) {
        watch::gives(&value);
        howdah_runtime::collect::keep_result(&value);
        result.init(value);
    };
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_call_function(info: &CallInfo, target: Option<&CallTarget>) -> c_int {
    let (arguments, named) = (info.arguments.take(info.argument_count), info.named.as_deref());
    info.result.into_iter().for_each(Slot::forget);
    match target.filter(|target| target.function.is_some()) {
        _ if !EG.active.get() => return FAILURE,
        _ if exception::is_pending() => {}
        Some(target) => call(target, arguments, named, info.result),
        None => {
            // SAFETY: C does not write to a zval while a function that it was passed to uses it.
            let value = qualified(unsafe { info.callable.peek() }, info.object.as_deref());
            match Callable::resolve(&value) {
                Ok(callable) => call(&CallTarget::new(&callable), arguments, named, info.result),
                Err(why) => _ = throw!(Error, "Invalid callback {}, {why}", Callable::name_of(&value)),
            }
        }
    }
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn _call_user_function_impl(
    object: Option<&'static Slot>,
    callable: &Slot,
    result: Option<&'static Slot>,
    argument_count: u32,
    arguments: Arguments,
    named: Borrowed<Array>,
) -> c_int {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let object = object.and_then(|object| unsafe { object.peek() }.as_object()).map(Object::lend);
    let callable = uncounted(moved(callable));
    zend_call_function(
        &CallInfo { size: size_of::<CallInfo>(), callable, result, arguments, object, argument_count, named },
        None,
    )
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_handle_undef_args(call: &howdah_runtime::zend::Frame) -> c_int {
    status(howdah_runtime::call::named::fill_gaps(call).is_ok())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_call_known_function(
    function: Option<&'static Function>,
    object: Borrowed<Object>,
    called_class: Option<&'static Class>,
    result: Option<&Slot>,
    count: u32,
    arguments: Arguments,
    named: Borrowed<Array>,
) {
    let function = if PHP >= Php::V8_3 { function.map(foreign::exchange_copy) } else { function };
    call(
        &CallTarget { function, called_class, object, ..CallTarget::EMPTY },
        arguments.take(count),
        named.as_deref(),
        result,
    );
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_call_known_instance_method_with_2_params(
    function: Option<&'static Function>,
    object: Borrowed<Object>,
    result: Option<&Slot>,
    first: &Slot,
    second: &Slot,
) {
    let arguments = ManuallyDrop::new([first, second].map(|argument| Slot::new(moved(argument))));
    call(&CallTarget { function, object, ..CallTarget::EMPTY }, &*arguments, None, result);
}

#[allow(clippy::too_many_arguments, reason = "the signature is PHP's")]
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_call_method<'r>(
    object: Borrowed<Object>,
    class: Option<&'static Class>,
    cache: Option<&Cell<Option<&'static Function>>>,
    name: CBytes,
    length: usize,
    result: Option<&'r Slot>,
    count: u32,
    first: Option<&Slot>,
    second: Option<&Slot>,
) -> Option<&'r Slot> {
    let (name, class) = (name.take(length), class.or(object.as_deref().map(Object::class)));
    let function =
        cache.and_then(Cell::get).or_else(|| class.map_or_else(|| functions::lookup(name), |class| class.method(name)));
    if function.is_none() {
        match class {
            Some(class) => fatal!("Couldn't find implementation for method {}::{}", class.name, Shown(name)),
            None => fatal!("Couldn't find implementation for function {}", Shown(name)),
        }
    }
    cache.into_iter().for_each(|cache| cache.set(function));
    let passed = |position: u32, argument: Option<&Slot>| {
        Slot::new(argument.filter(|_| position < count).map_or(Value::UNDEFINED, moved))
    };
    let arguments = ManuallyDrop::new([passed(0, first), passed(1, second)]);
    let late_bound = classes::called_class().filter(|called| class.is_some_and(|class| called.is_a(class)));
    let called_class = if object.is_some() { None } else { late_bound.or(class) };
    call(
        &CallTarget { function, called_class, object, ..CallTarget::EMPTY },
        &arguments[..count as usize],
        None,
        result,
    );
    result
}

const SYNTAX_ONLY: u32 = 1 << 0;

fn has_callable_syntax(value: &Value) -> bool {
    value.plain().is(Tag::Str) || (value.plain().is(Tag::Array) && Callable::name_of(value) != *"Array")
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_callable_ex(
    callable: &Slot,
    object: Borrowed<Object>,
    flags: u32,
    name: OutPointer<Str>,
    target: OutPointer<CallTarget>,
    error: OutPointer<CText>,
) -> bool {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let value = qualified(unsafe { callable.peek() }, object.as_deref());
    if name.is_wanted() {
        name.put(Callable::name_of(&value));
    }
    error.put(CText::NULL);
    target.put(CallTarget::EMPTY);
    if flags & SYNTAX_ONLY != 0 && has_callable_syntax(&value) {
        return true;
    }
    match Callable::resolve(&value) {
        Ok(callable) => target.put(CallTarget::new(&callable)),
        Err(NotCallable(why)) => {
            if error.is_wanted() {
                error.put(CText::allocated(&why));
            }
            return false;
        }
    }
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_callable(callable: &Slot, flags: u32, name: OutPointer<Str>) -> bool {
    zend_is_callable_ex(callable, None, flags, name, OutPointer::UNWANTED, OutPointer::UNWANTED)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_callable_name(callable: &Slot) -> Str {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    Callable::name_of(unsafe { callable.peek() })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_make_callable(value: &Slot, name: OutPointer<Str>) -> bool {
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    name.put(Callable::name_of(unsafe { value.peek() }));
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let Some(callable) = Callable::resolve_quietly(unsafe { value.peek() }) else { return false };
    if let Some(class) = callable.called_class.filter(|_| value.is(Tag::Str)) {
        value.set(Array::from_iter([class.name.clone(), callable.function.name()]).into());
    }
    true
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_init(
    callable: &Slot,
    flags: u32,
    info: OutPointer<CallInfo>,
    target: OutPointer<CallTarget>,
    name: OutPointer<Str>,
    error: OutPointer<CText>,
) -> c_int {
    let mut found = CallTarget::EMPTY;
    let is_callable = zend_is_callable_ex(callable, None, flags, name, OutPointer::to(&mut found), error);
    if is_callable {
        // SAFETY: as in `borrowed_this`.
        let object = found.object.as_ref().map(|this| Object::lent(unsafe { &*this.as_raw() }));
        info.put(CallInfo {
            size: size_of::<CallInfo>(),
            callable: uncounted(moved(callable)),
            object,
            ..CallInfo::empty()
        });
    }
    target.put(found);
    status(is_callable)
}

/// Trampolines last for the request, so there is only the pointer to clear.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_release_fcall_info_cache(target: &mut CallTarget) {
    target.function.take_if(|function| function.has(howdah_runtime::zend::function_flags::TRAMPOLINE));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_args_clear(info: &mut CallInfo, frees: bool) {
    if !info.arguments.0.is_null() {
        info.arguments.take(info.argument_count).iter().for_each(|argument| drop(argument.take()));
        if frees {
            free(std::mem::replace(&mut info.arguments.0, std::ptr::null()).cast_mut().cast(), false);
        }
    }
    info.argument_count = 0;
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_args(info: &mut CallInfo, arguments: Option<&Slot>) -> c_int {
    zend_fcall_info_args_ex(info, None, arguments)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_args_ex(
    info: &mut CallInfo,
    function: Option<&Function>,
    arguments: Option<&Slot>,
) -> c_int {
    zend_fcall_info_args_clear(info, true);
    let Some(arguments) = arguments else { return SUCCESS };
    // SAFETY: C does not write to a zval while a function that it was passed to uses it.
    let Some(array) = unsafe { arguments.peek() }.as_array() else { return FAILURE };
    info.argument_count = array.len() as u32;
    info.arguments = Arguments(allocate(array.len() * size_of::<Slot>(), false).cast());
    for (position, (slot, value)) in info.arguments.take(info.argument_count).iter().zip(array.values()).enumerate() {
        slot.init(value.clone());
        if function.is_some_and(|function| function.takes_reference(position)) {
            slot.make_reference();
        }
    }
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_fcall_info_argn(info: &mut CallInfo, count: u32, rest: &mut VaList) {
    zend_fcall_info_args_clear(info, true);
    if count > 0 {
        info.argument_count = count;
        info.arguments = Arguments(allocate(count as usize * size_of::<Slot>(), false).cast());
        for slot in info.arguments.take(count) {
            slot.init(rest.reference::<Slot>().map_or(Value::NULL, |argument| argument.get()));
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_argv(info: &mut CallInfo, count: u32, rest: &mut VaList) {
    howdah_v_zend_fcall_info_argn(info, count, rest);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_argp(info: &mut CallInfo, count: u32, arguments: Arguments) {
    zend_fcall_info_args_clear(info, true);
    if count > 0 {
        info.argument_count = count;
        info.arguments = Arguments(allocate(count as usize * size_of::<Slot>(), false).cast());
        for (slot, argument) in info.arguments.take(count).iter().zip(arguments.take(count)) {
            slot.init(argument.get());
        }
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_args_save(
    info: &mut CallInfo,
    count: OutPointer<u32>,
    saved: OutPointer<Arguments>,
) {
    count.put(std::mem::take(&mut info.argument_count));
    saved.put(std::mem::replace(&mut info.arguments, Arguments(std::ptr::null())));
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_args_restore(info: &mut CallInfo, count: u32, saved: Arguments) {
    zend_fcall_info_args_clear(info, true);
    (info.argument_count, info.arguments) = (count, saved);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fcall_info_call(
    info: &mut CallInfo,
    target: Option<&CallTarget>,
    result: Option<&'static Slot>,
    arguments: Option<&Slot>,
) -> c_int {
    info.result = result;
    if arguments.is_none() {
        return zend_call_function(info, target);
    }
    let (mut count, mut saved) = (0, Arguments(std::ptr::null()));
    zend_fcall_info_args_save(info, OutPointer::to(&mut count), OutPointer::to(&mut saved));
    zend_fcall_info_args(info, arguments);
    let outcome = zend_call_function(info, target);
    zend_fcall_info_args_restore(info, count, saved);
    outcome
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_call_method_if_exists(
    object: Lent<'_, Object>,
    name: Lent<'_, Str>,
    result: &Slot,
    count: u32,
    arguments: Arguments,
) -> c_int {
    result.forget();
    let Ok(callable) = Callable::resolve(&qualified(&Str::new(&*name).into(), Some(&object))) else { return FAILURE };
    call(&CallTarget::new(&callable), arguments.take(count), None, Some(result));
    SUCCESS
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_callable_name_ex(callable: &Slot, object: Borrowed<Object>) -> Str {
    owned(Callable::name_of(&qualified(adopted(callable), object.as_deref())))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_callable_at_frame(
    callable: &Slot,
    object: Borrowed<Object>,
    frame: *const howdah_runtime::zend::Frame,
    flags: u32,
    target: OutPointer<CallTarget>,
    error: OutPointer<CText>,
) -> bool {
    let running = EG.current_execute_data.replace(frame);
    let is_callable = zend_is_callable_ex(callable, object, flags, OutPointer::UNWANTED, target, error);
    EG.current_execute_data.set(running);
    is_callable
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_executing() -> bool {
    EG.frame().is_some()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_executed_scope() -> Option<&'static Class> {
    classes::in_scope(None, classes::scope)
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_get_called_scope(
    frame: Option<&howdah_runtime::zend::Frame>,
) -> Option<&'static Class> {
    frame?.chain().find(|frame| frame.function().is_user() || frame.function().scope.is_some())?.called_class()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_this_object(frame: Option<&howdah_runtime::zend::Frame>) -> *mut ZObject {
    let has_scope =
        |frame: &&howdah_runtime::zend::Frame| frame.function().is_user() || frame.function().scope.is_some();
    frame.and_then(|frame| frame.chain().find(has_scope)?.this()).map_or(null_mut(), Object::as_raw)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn get_active_function_name() -> CText {
    EG.frame().map_or(CText::NULL, |frame| CText::interned(frame.function().name.clone().unwrap_or(s!("main"))))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn get_active_class_name(separator: OutPointer<CText>) -> CText {
    let class = EG.frame().and_then(|frame| frame.function().scope);
    separator.put(CText::constant(if class.is_some() { c"::" } else { c"" }));
    class.map_or(CText::constant(c""), |class| CText::of(&class.name))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_function_str(name: CBytes, length: usize) -> Option<&'static Function> {
    functions::lookup(name.take(length))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn get_active_function_or_method_name() -> Str {
    EG.frame().map(|frame| frame.function().qualified_name()).unwrap_or_default()
}

#[unsafe(export_name = symbol!(since V8_3, zend_get_callable_zval_from_fcc))]
extern "C-unwind" fn zend_get_callable_zval_from_fcc(target: &CallTarget, result: &Slot) {
    // SAFETY: C holds the closure for as long as it keeps the target.
    if let Some(closure) = unsafe { target.closure.value().as_ref() } {
        return result.init(Object::share(closure).into());
    }
    let Some(function) = target.function else { return result.init(Value::NULL) };
    let class = target.calling_class.or(function.scope).filter(|_| function.scope.is_some());
    result.init(match class {
        Some(class) => {
            let receiver = target.object.as_deref().map_or_else(|| (&class.name).into(), Value::from);
            Array::from_iter([receiver, function.name().into()]).into()
        }
        None => function.name().into(),
    });
}
