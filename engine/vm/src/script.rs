//! Compiling files and strings, and running their top-level code.

use std::cell::Cell;
use std::rc::Rc;

pub use howdah_code::Mode;
use howdah_code::warm::{self, Candidate, Lookup};
use howdah_runtime::bytecode::{Compiled, Hoisted, Inclusion, Severity};
use howdah_runtime::call::{self, stack};
use howdah_runtime::classes::{self, When};
use howdah_runtime::diagnostics::{self, Location};
use howdah_runtime::prelude::*;
use howdah_runtime::source::Source;
use howdah_runtime::zend::{EG, Frame, HashTable, LoadedUnit, call_flags};
use howdah_runtime::{Global, exception, functions, hooks, ini, source, variables};

use crate::instruction::Next;
use crate::units::Origin;
use crate::{dispatch, frames, hooked, units};

/// What compiles in place of the engine, once an extension has replaced one of PHP's two compilers.
#[derive(Clone, Copy)]
pub struct Compilers {
    pub takes_files: fn() -> bool,
    /// Gives nothing for a file that it cannot read, once it has said so.
    pub file: fn(&File<'_>) -> PhpResult<Option<&'static LoadedUnit>>,
    pub takes_strings: fn() -> bool,
    /// Takes the code and its name.
    pub string: fn(&[u8], &[u8]) -> PhpResult<Option<&'static LoadedUnit>>,
}

/// A file that is to be compiled.
pub struct File<'a> {
    pub name: &'a [u8],
    /// Its full path and its text, if it has been read already.
    pub read: Option<(&'a [u8], &'a [u8])>,
    pub is_required: bool,
    pub is_primary: bool,
}

pub static COMPILERS: Global<Cell<Option<Compilers>>> = Global::new(Cell::new(None));

fn file_compiler() -> Option<Compilers> {
    COMPILERS.get().filter(|compilers| (compilers.takes_files)())
}

/// As [`compile_source`] for a file that has been read, by whatever compiles files now.
pub fn compile_file(file: &File<'_>) -> PhpResult<Option<&'static LoadedUnit>> {
    match (file_compiler(), file.read) {
        (Some(compilers), _) => (compilers.file)(file),
        (None, Some((path, text))) => compile_source(text, path, Mode::File).map(Some),
        (None, None) => Ok(None),
    }
}

/// As [`compile_source`] for the code of an `eval`, by whatever compiles strings now.
pub fn compile_string(code: &[u8], name: &[u8]) -> PhpResult<Option<&'static LoadedUnit>> {
    match COMPILERS.get().filter(|compilers| (compilers.takes_strings)()) {
        Some(compilers) => (compilers.string)(code, name),
        None => compile_source(code, name, Mode::Eval).map(Some),
    }
}

/// The value of a constant expression.
pub(crate) fn evaluate(expression: &[u8], scope: Option<&'static Class>) -> PhpResult {
    let compiled = howdah_code::compile(&[b"fn($value = ", expression, b") => 0;"].concat(), b"default", Mode::Eval);
    let function = compiled.unit.as_ref().and_then(|unit| unit.functions.first());
    match function.and_then(|function| function.parameters.first()?.default.as_ref()) {
        Some(default) => classes::evaluate(&default.expr, scope),
        None => Err(throw!(Error, "The default value {} is not a constant expression", Shown(expression))),
    }
}

/// Compiles a text, raises its diagnostics, and declares what it hoists. The unit may be run once.
pub fn compile_source(text: &[u8], filename: &[u8], mode: Mode) -> PhpResult<&'static LoadedUnit> {
    adopt(howdah_code::compile(text, filename, mode), filename, Origin::Text(mode), text.len())
}

/// As [`compile_source`] for the file of a name, which is `read` only if the warm cache lacks it.
pub fn compile_named(name: &Str, read: impl FnOnce() -> Option<Source>) -> PhpResult<Option<&'static LoadedUnit>> {
    match warm::look_up(name) {
        Lookup::Hit(file) => adopt(file.compiled, &file.path, Origin::WarmCache, file.text_length).map(Some),
        Lookup::Miss(candidate) => read().map(|source| compile_read(&source, candidate)).transpose(),
    }
}

fn compile_read(Source { path, text }: &Source, candidate: Option<Candidate>) -> PhpResult<&'static LoadedUnit> {
    let compiled = howdah_code::compile(text, path, Mode::File);
    candidate.into_iter().for_each(|candidate| candidate.trust(path));
    adopt(compiled, path, Origin::Text(Mode::File), text.len())
}

/// Makes bytecode part of this request, as if it had just been compiled.
fn adopt(
    compiled: Rc<Compiled>,
    filename: &[u8],
    origin: Origin,
    text_length: usize,
) -> PhpResult<&'static LoadedUnit> {
    let filename = Str::intern_for_request(filename);
    for diagnostic in &compiled.diagnostics {
        let (location, message) =
            (Location { file: filename.clone(), line: diagnostic.line }, Str::new(&diagnostic.message));
        let throw = |class: &str| {
            diagnostics::blaming(location.clone(), || exception::throw_new(classes::builtin(class), message.clone(), 0))
        };
        match diagnostic.severity {
            Severity::Deprecated => diagnostics::raise_at(Level::DEPRECATED, location, message),
            Severity::Warning => diagnostics::raise_at(Level::WARNING, location, message),
            Severity::CompileWarning => diagnostics::raise_at(Level::COMPILE_WARNING, location, message),
            Severity::CompileError => diagnostics::raise_at(Level::COMPILE_ERROR, location, message),
            Severity::ParseError => return Err(throw("ParseError")),
            Severity::CompileException => return Err(throw("CompileError")),
        }
    }
    let loaded = units::load(compiled, filename, origin, text_length).ok_or(Thrown)?;
    for hoisted in &loaded.unit.hoisted {
        match *hoisted {
            Hoisted::Function(index) => functions::declare(loaded, index as usize, Level::COMPILE_ERROR),
            Hoisted::Class(index) => _ = classes::declare(loaded, index as usize, When::Hoisted)?,
        }
    }
    exception::check().map(|()| loaded)
}

/// Pushes the frame of a unit's top-level code, which shares `$this` and the class scope with `includer`.
fn push_code(unit: &'static LoadedUnit, includer: Option<&Frame>, table: &HashTable, flags: u32) -> &'static Frame {
    let scope = includer.and_then(|includer| includer.function().scope);
    let function = functions::top_level(unit, scope);
    let frame = stack::push(function, 0, call_flags::CODE | call_flags::HAS_SYMBOL_TABLE | flags);
    match includer.and_then(Frame::this) {
        Some(this) => stack::lend_this(frame, this),
        None => stack::give_called_class(frame, includer.and_then(Frame::called_class)),
    }
    frame.symbol_table.set(std::ptr::from_ref(table).cast_mut());
    frame.previous.set(EG.current_execute_data.get());
    frame
}

fn enter_code(frame: &'static Frame, result: Option<&Slot>) -> Next {
    frame.result.set(result.map_or(std::ptr::null(), std::ptr::from_ref));
    let next = frames::enter(frame);
    variables::attach(frame);
    next
}

/// Starts a unit in the scope of the frame that includes it.
pub(crate) fn enter_included(unit: &'static LoadedUnit, includer: &Frame, result: Option<&Slot>) -> Next {
    enter_code(push_code(unit, Some(includer), variables::table_of(includer), 0), result)
}

fn run_with(unit: &'static LoadedUnit, table: &HashTable, result: Option<&Slot>) -> PhpResult<()> {
    run_code(push_code(unit, None, table, call_flags::TOP), result)
}

fn run_code(frame: &'static Frame, result: Option<&Slot>) -> PhpResult<()> {
    let (first, cut_short) = (enter_code(frame, result), call::CutShort(frame));
    if hooks::watches_calls() {
        hooked::run(frame)
    } else {
        dispatch::run(first)
    }
    std::mem::forget(cut_short);
    exception::check()
}

/// Runs a unit for native code, with the variables, `$this` and scope of the innermost PHP code.
pub fn run_in_place(unit: &'static LoadedUnit, result: Option<&Slot>) -> PhpResult<()> {
    let includer = call::user_frame();
    let outcome = run_code(push_code(unit, includer, variables::callers_table(), call_flags::TOP), result);
    if let Some(includer) = includer {
        variables::attach(includer);
    }
    outcome
}

/// Runs a unit in the global scope.
pub fn run_main(unit: &'static LoadedUnit) -> PhpResult<()> {
    run_with(unit, variables::globals(), None)
}

pub(crate) fn include_once(name: &Str) -> PhpResult {
    match load(name, Inclusion::IncludeOnce)? {
        Loaded::Unit(unit) => {
            let result = Slot::new(Value::NULL);
            run_with(unit, Array::with_capacity(0).zend(), Some(&result)).map(|()| result.take())
        }
        Loaded::Nothing(result) => Ok(result.into()),
    }
}

pub(crate) enum Loaded {
    Unit(&'static LoadedUnit),
    /// True if the file has been included before, false if it cannot be read.
    Nothing(bool),
}

/// Reads and compiles what an `include` names.
pub(crate) fn load(name: &Str, inclusion: Inclusion) -> PhpResult<Loaded> {
    if inclusion == Inclusion::Eval {
        let Location { file, line } = diagnostics::location();
        let unit = compile_string(name, &text!("{file}({line}) : eval()'d code"))?;
        return Ok(unit.map_or(Loaded::Nothing(false), Loaded::Unit));
    }
    let is_required = matches!(inclusion, Inclusion::Require | Inclusion::RequireOnce);
    let is_once = matches!(inclusion, Inclusion::IncludeOnce | Inclusion::RequireOnce);
    let was_included = |path: &Str| is_once && EG.included_files.find_name(path).is_some();
    let is_valid = !name.contains(&0);
    if name.is_empty() {
        return Err(throw!(ValueError, "Path {}", howdah_runtime::builtin::NOT_EMPTY));
    }
    let (resolved, candidate, is_cacheable) = match is_valid.then(|| warm::look_up(name)) {
        Some(Lookup::Hit(file)) => {
            let path = Str::intern_for_request(&*file.path);
            if !was_included(&path) && file_compiler().is_none() {
                EG.included_files.entry(Key::Str(&path));
                return adopt(file.compiled, &path, Origin::WarmCache, file.text_length).map(Loaded::Unit);
            }
            (Some(path), None, true)
        }
        Some(Lookup::Miss(candidate)) => {
            let is_cacheable = candidate.is_some();
            (is_once.then(|| (source::loader().resolve)(name)).flatten(), candidate, is_cacheable)
        }
        None => (None, None, false),
    };
    if resolved.as_ref().is_some_and(was_included) {
        return Ok(Loaded::Nothing(true));
    }
    // A plain `include` leaves the opening to the compiler, which may have other ways of finding the file. So does any
    // that the warm cache could serve, since that lies below the compiler's hook.
    if let Some(compilers) = file_compiler().filter(|_| is_valid && (!is_once || is_cacheable)) {
        if let Some(path) = resolved.filter(|_| is_once) {
            EG.included_files.entry(Key::Str(&path));
        }
        let unit = (compilers.file)(&File { name, read: None, is_required, is_primary: false })?;
        if let Some(unit) = unit {
            EG.included_files.entry(Key::Str(&unit.filename));
        }
        return Ok(unit.map_or(Loaded::Nothing(false), Loaded::Unit));
    }
    let opened = is_valid.then(|| (source::loader().open)(name)).flatten();
    exception::check()?;
    let Some(source) = opened else {
        return refuse(name, is_required).map(|()| Loaded::Nothing(false));
    };
    if was_included(&source.path) {
        return Ok(Loaded::Nothing(true));
    }
    EG.included_files.entry(Key::Str(&source.path));
    if candidate.is_some() {
        return compile_read(&source, candidate).map(Loaded::Unit);
    }
    let Source { path, text } = &source;
    let unit = compile_file(&File { name: path, read: Some((path, text)), is_required, is_primary: false })?;
    Ok(unit.map_or(Loaded::Nothing(false), Loaded::Unit))
}

/// Says that a file cannot be read: by an exception if it is required, and else by a warning.
pub fn refuse(name: &Str, is_required: bool) -> PhpResult<()> {
    let include_path = ini::text("include_path");
    if is_required {
        return Err(throw!(Error, "Failed opening required '{name}' (include_path='{include_path}')"));
    }
    warning!("Failed opening '{name}' for inclusion (include_path='{include_path}')");
    Ok(())
}

/// Runs a request's script between the files of `auto_prepend_file` and `auto_append_file`.
pub fn run_between_automatic_files(script: impl FnOnce() -> PhpResult<()>) -> PhpResult<()> {
    let run_setting = |setting: &str| {
        let Some(name) = ini::get(setting).filter(|name| !name.is_empty()) else { return Ok(()) };
        match load(&name, Inclusion::Require)? {
            Loaded::Unit(unit) => run_main(unit),
            Loaded::Nothing(_) => Ok(()),
        }
    };
    run_setting("auto_prepend_file")?;
    script()?;
    run_setting("auto_append_file")
}

/// Runs the file at a resolved path as the script of a web request, and gives what it returns.
pub fn run_primary(path: &Str) -> PhpResult {
    let unit = if file_compiler().is_some() {
        let source = (source::loader().open)(path);
        let Some(Source { path, text }) = &source else { return refuse(path, true).map(|()| Value::NULL) };
        compile_file(&File { name: path, read: Some((path, text)), is_required: true, is_primary: true })?
    } else if let Loaded::Unit(unit) = load(path, Inclusion::Require)? {
        Some(unit)
    } else {
        None
    };
    let result = Slot::new(Value::NULL);
    if let Some(unit) = unit {
        run_with(unit, variables::globals(), Some(&result))?;
    }
    Ok(result.take())
}
