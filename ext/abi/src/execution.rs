//! What C may ask about the code that is running: its classes, variables and callers.

use howdah_runtime::bytecode::SpecialClass;
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::zend::Frame;
use howdah_runtime::{backtrace, call, diagnostics, functions, time_limit};

use crate::prelude::*;

const KIND: u32 = 0x0f;
const NO_AUTOLOAD: u32 = 0x80;
const SILENT: u32 = 0x100;
const THROWS: u32 = 0x200;

fn complain(flags: u32, message: std::fmt::Arguments<'_>) {
    if flags & THROWS != 0 {
        throw!(Error, "{message}");
    } else {
        raise!(ERROR, "{message}");
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_class_by_name(
    name: Lent<'_, Str>,
    _key: *const c_void,
    flags: u32,
) -> Option<&'static Class> {
    let class = classes::lookup(&name, if flags & NO_AUTOLOAD == 0 { Autoload::Yes } else { Autoload::No });
    if class.is_some() || flags & SILENT != 0 {
        return class;
    }
    if !exception::is_pending() {
        let kind = match flags & KIND {
            5 => "Interface",
            6 => "Trait",
            _ => "Class",
        };
        complain(flags, format_args!("{kind} \"{}\" not found", *name));
    } else if let Some(thrown) = (flags & THROWS == 0).then(exception::catch).flatten() {
        fatal!("During class fetch: Uncaught {}", Value::from(thrown).to_str_lossy());
    }
    None
}

fn fetch(name: Option<Lent<'_, Str>>, flags: u32, scope: Option<&'static Class>) -> Option<&'static Class> {
    let special = match flags & KIND {
        1 => Some(SpecialClass::SelfClass),
        2 => Some(SpecialClass::Parent),
        3 => Some(SpecialClass::Static),
        4 => SpecialClass::named(name.as_deref()?),
        _ => None,
    };
    let Some(special) = special else { return zend_fetch_class_by_name(name?, std::ptr::null(), flags) };
    let start = if special == SpecialClass::Static { crate::calls::zend_get_called_scope(EG.frame()) } else { scope };
    match start {
        None => complain(flags, format_args!("Cannot access \"{}\" when no class scope is active", special.word())),
        Some(class) if special != SpecialClass::Parent => return Some(class),
        Some(class) if class.parent.get().is_some() => return class.parent.get(),
        Some(_) => complain(flags, format_args!("Cannot access \"parent\" when current class scope has no parent")),
    }
    None
}

#[unsafe(no_mangle)]
pub(crate) extern "C-unwind" fn zend_fetch_class(name: Option<Lent<'_, Str>>, flags: u32) -> Option<&'static Class> {
    fetch(name, flags, classes::in_scope(None, classes::scope))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_class_with_scope(
    name: Option<Lent<'_, Str>>,
    flags: u32,
    scope: Option<&'static Class>,
) -> Option<&'static Class> {
    fetch(name, flags, scope)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_is_valid_class_name(name: Lent<'_, Str>) -> bool {
    name.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\\' | 0x80..))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_function(name: Lent<'_, Str>) -> Option<&'static Function> {
    EG.functions().raw().find_name(&name).and_then(|_| functions::lookup(&name))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn get_function_arg_name(function: Option<&Function>, number: u32) -> CText {
    let declared = function.map_or(&[][..], |function| &function.parameters()[..function.parameter_count as usize]);
    declared.get((number as usize).wrapping_sub(1)).map_or(CText::NULL, |parameter| CText::of(&parameter.name))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn get_active_function_arg_name(number: u32) -> CText {
    get_function_arg_name(call::running_function(), number)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn get_function_or_method_name(function: &Function) -> Str {
    owned(if function.name.is_some() { function.qualified_name() } else { s!("main") })
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_create_member_string(class: Lent<'_, Str>, member: Lent<'_, Str>) -> Str {
    owned([class.bytes(), b"::", member.bytes()].concat())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_executed_filename_ex() -> *const c_void {
    diagnostics::current_location().map_or(null_mut(), |place| Str::intern_for_request(place.file).as_raw().cast())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_type_to_string(declared: howdah_runtime::Type) -> Option<Str> {
    declared.is_set().then(|| owned(howdah_runtime::types::describe(&declared, Default::default())))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_fetch_debug_backtrace(result: &Slot, skips_innermost: c_int, flags: c_int, limit: c_int) {
    let options = backtrace::Options { limit: limit.max(0) as usize, ..backtrace::Options::from_flags(flags.into()) };
    let innermost = if skips_innermost != 0 { EG.frame().and_then(Frame::caller) } else { EG.frame() };
    let trace = backtrace::capture(innermost, options).into();
    watch::gives(&trace);
    result.init(trace);
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_compiled_variable_name(function: &Function, offset: u32) -> *const c_void {
    let index = (offset as usize - size_of::<Frame>()) / size_of::<Slot>();
    function.body.and_then(|body| body.variables().get(index)).map_or(null_mut(), |name| name.as_raw().cast())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_compiled_variable_value(frame: &Frame, offset: u32) -> *const Slot {
    std::ptr::from_ref(frame).wrapping_byte_add(offset as usize).cast()
}

/// The engine links a generator's frame to those that delegate to it, and has no placeholders.
#[unsafe(no_mangle)]
extern "C-unwind" fn zend_generator_check_placeholder_frame(frame: &Frame) -> &Frame {
    frame
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_set_timeout(seconds: i64, _resets_signals: bool) {
    EG.timeout_seconds.set(seconds);
    time_limit::start();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_unset_timeout() {
    time_limit::stop();
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_timeout() -> ! {
    time_limit::expire()
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_get_page_size() -> usize {
    howdah_runtime::heap::region::PAGE
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zval_update_constant(value: &Slot) -> c_int {
    crate::classes::zval_update_constant_ex(value, classes::in_scope(None, classes::scope))
}

/// Every call has a frame here.
#[unsafe(export_name = symbol!(since V8_4, zend_active_function_ex))]
extern "C-unwind" fn zend_active_function_ex(frame: &Frame) -> &'static Function {
    frame.function()
}
