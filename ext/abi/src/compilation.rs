//! Compiling and running code for C, and C's replacements of the compilers.
//!
//! The op array of a file or a string is a function in `emalloc` memory, which has the hold that its unit comes with.

use howdah_runtime::language::exceptions::report_uncaught;
use howdah_runtime::source::Source;
use howdah_runtime::{LoadedUnit, functions};
use howdah_vm::Mode;
use howdah_vm::script::{self, Compilers, File};

use crate::file_handles::{FileHandle, zend_destroy_file_handle};
use crate::memory::{allocate, free};
use crate::prelude::*;

type CompileFile = extern "C-unwind" fn(&mut FileHandle, c_int) -> *mut Function;
type CompileString = extern "C-unwind" fn(Lent<'_, Str>, CText, c_int) -> *mut Function;

const INCLUDE: c_int = 2;
const REQUIRE: c_int = 8;
const AT_SHEBANG: c_int = 0;
const AT_OPEN_TAG: c_int = 1;
const AFTER_OPEN_TAG: c_int = 2;

#[unsafe(no_mangle)]
static zend_compile_file: Global<Cell<CompileFile>> = Global::new(Cell::new(compile_file));
#[unsafe(no_mangle)]
static zend_compile_string: Global<Cell<CompileString>> = Global::new(Cell::new(compile_string));

pub(crate) fn publish() {
    script::COMPILERS.set(Some(Compilers {
        takes_files: || !std::ptr::fn_addr_eq(zend_compile_file.get(), compile_file as CompileFile),
        file: compile_by_hook,
        takes_strings: || !std::ptr::fn_addr_eq(zend_compile_string.get(), compile_string as CompileString),
        string: |code, name| {
            let (code, name) = (owned(code), owned(name));
            unit_of(zend_compile_string.get()(code.lend(), CText::of(&name), AFTER_OPEN_TAG))
        },
    }));
}

fn compile_by_hook(file: &File<'_>) -> PhpResult<Option<&'static LoadedUnit>> {
    let mut handle = FileHandle { is_primary_script: file.is_primary, ..FileHandle::named(owned(file.name)) };
    if let Some((path, text)) = file.read {
        handle.fill(path, text.to_vec());
    }
    let code = zend_compile_file.get()(&mut handle, if file.is_required { REQUIRE } else { INCLUDE });
    zend_destroy_file_handle(&mut handle);
    unit_of(code)
}

fn op_array_of(unit: PhpResult<&'static LoadedUnit>) -> *mut Function {
    let Ok(unit) = unit else { return null_mut() };
    let code = allocate(size_of::<Function>(), false).cast();
    OutPointer::at(code).put(functions::top_level(unit, None).clone());
    code
}

/// Frees an op array that a compiler has given, and keeps its unit.
fn unit_of(code: *mut Function) -> PhpResult<Option<&'static LoadedUnit>> {
    // SAFETY: a compiler gives null or what `op_array_of` has made.
    let body = unsafe { code.as_ref() }.and_then(|code| code.body);
    if !code.is_null() {
        free(code.cast(), false);
    }
    exception::check().map(|()| body.map(|body| body.unit))
}

#[unsafe(no_mangle)]
extern "C-unwind" fn compile_file(handle: &mut FileHandle, inclusion: c_int) -> *mut Function {
    let name = handle.filename.clone().unwrap_or_default();
    let is_unopened = handle.is_by_name();
    let mut read = || {
        let text = handle.content()?.to_vec();
        Some(Source { path: handle.opened_path.clone().unwrap_or_else(|| name.clone()), text })
    };
    let compiled = if is_unopened {
        script::compile_named(&name, read)
    } else {
        read().map(|Source { path, text }| howdah_vm::compile_source(&text, &path, Mode::File)).transpose()
    };
    let Some(unit) = compiled.transpose() else {
        if !exception::is_pending() {
            _ = script::refuse(&name, inclusion == REQUIRE);
        }
        return null_mut();
    };
    if let Ok(unit) = unit
        && is_unopened
    {
        handle.opened_path.get_or_insert_with(|| unit.filename.clone());
    }
    op_array_of(unit)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn compile_string(code: Lent<'_, Str>, name: CText, position: c_int) -> *mut Function {
    let compile = |code: &[u8], mode| op_array_of(howdah_vm::compile_source(code, name.bytes(), mode));
    match position {
        _ if code.is_empty() => null_mut(),
        // A file's first line would be skipped.
        AT_OPEN_TAG if code.starts_with(b"#!") => compile(&[b"?>", code.bytes()].concat(), Mode::Eval),
        AT_SHEBANG | AT_OPEN_TAG => compile(&code, Mode::File),
        _ => compile(&code, Mode::Eval),
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn compile_filename(inclusion: c_int, name: Lent<'_, Str>) -> *mut Function {
    let mut handle = FileHandle::named(name.clone());
    let code = zend_compile_file.get()(&mut handle, inclusion);
    if !code.is_null() {
        EG.included_files.entry(Key::Str(&Str::intern_for_request(handle.opened_path.as_ref().unwrap_or(&name))));
    }
    zend_destroy_file_handle(&mut handle);
    code
}

#[unsafe(no_mangle)]
extern "C-unwind" fn destroy_op_array(code: &mut Function) {
    // A function is not C's to free, and lasts as long as its unit.
    if code.name.is_none()
        && let Some(arena) = code.body.take().and_then(|body| body.unit.arena)
    {
        // SAFETY: the op array has a hold.
        unsafe { arena.let_go() };
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_execute(code: &Function, result: Option<&Slot>) {
    let Some(body) = code.body.filter(|_| !exception::is_pending()) else { return };
    // The top level gives up a hold when it ends.
    if let Some(arena) = body.unit.arena {
        arena.hold();
    }
    let returned = Slot::undefined();
    _ = script::run_in_place(body.unit, Some(&returned));
    if let Some(result) = result {
        let value = returned.take().into_plain();
        watch::gives(&value);
        result.init(value);
    }
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_eval_stringl_ex(
    code: CBytes,
    length: usize,
    result: Option<&Slot>,
    name: CText,
    reports_exceptions: bool,
) -> c_int {
    let code = code.take(length);
    let code = if result.is_some() { owned([b"return ", code, b";"].concat()) } else { owned(code) };
    let compiled = zend_compile_string.get()(code.lend(), name, AFTER_OPEN_TAG);
    // SAFETY: a compiler gives null or what `op_array_of` has made, which is now ours.
    if let Some(code) = unsafe { compiled.as_mut() } {
        result.into_iter().for_each(Slot::forget);
        zend_execute(code, result);
        if let Some(result) = result.filter(|result| result.is_undefined()) {
            result.init(Value::NULL);
        }
        destroy_op_array(code);
        free(compiled.cast(), false);
    }
    if reports_exceptions && exception::is_pending() {
        if let Some(thrown) = exception::take().filter(|thrown| !exception::is_exit(thrown)) {
            report_uncaught(&thrown, Level::ERROR);
        }
        return FAILURE;
    }
    status(!compiled.is_null())
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_eval_stringl(code: CBytes, length: usize, result: Option<&Slot>, name: CText) -> c_int {
    zend_eval_stringl_ex(code, length, result, name, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_eval_string_ex(code: CText, result: Option<&Slot>, name: CText, reports: bool) -> c_int {
    zend_eval_stringl_ex(CBytes(code.address()), code.bytes().len(), result, name, reports)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn zend_eval_string(code: CText, result: Option<&Slot>, name: CText) -> c_int {
    zend_eval_string_ex(code, result, name, false)
}

#[unsafe(no_mangle)]
extern "C-unwind" fn howdah_v_zend_execute_scripts(
    inclusion: c_int,
    result: Option<&Slot>,
    count: c_int,
    rest: &mut VaList,
) -> c_int {
    let mut succeeded = true;
    for _ in 0..count {
        // SAFETY: C passes that many handles, each of which may be null.
        let Some(handle) = unsafe { (rest.word() as *mut FileHandle).as_mut() }.filter(|_| succeeded) else { continue };
        let compiled = zend_compile_file.get()(handle, inclusion);
        if let Some(path) = &handle.opened_path {
            EG.included_files.entry(Key::Str(&Str::intern_for_request(path)));
        }
        // SAFETY: a compiler gives null or what `op_array_of` has made, which is now ours.
        match unsafe { compiled.as_mut() } {
            Some(code) => {
                zend_execute(code, result);
                let is_handled = !EG.user_exception_handler.is_undefined();
                succeeded = !exception::is_pending() || is_handled;
                howdah_runtime::language::exceptions::handle_uncaught();
                destroy_op_array(code);
                free(compiled.cast(), false);
            }
            None => succeeded = inclusion != REQUIRE,
        }
    }
    status(succeeded)
}
