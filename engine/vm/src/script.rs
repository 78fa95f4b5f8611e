//! Compiling files and strings, and running their top-level code.

pub use howdah_code::Mode;
use howdah_runtime::bytecode::{Hoisted, Inclusion, Severity};
use howdah_runtime::call::stack;
use howdah_runtime::classes::{self, When};
use howdah_runtime::diagnostics::{self, Location};
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame, HashTable, LoadedUnit, call_flags};
use howdah_runtime::{exception, functions, ini, source, variables};

use crate::instruction::Next;
use crate::{dispatch, frames, units};

/// Compiles a text, raises its diagnostics, and declares what it hoists. The unit may be run once.
pub fn compile_source(text: &[u8], filename: &[u8], mode: Mode) -> PhpResult<&'static LoadedUnit> {
    let filename = Str::intern_for_request(filename);
    let compiled = howdah_code::compile(text, &filename, mode);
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
    let loaded = units::load(compiled, filename, mode, text.len()).ok_or(Thrown)?;
    let unit = loaded.unit;
    for hoisted in &unit.hoisted {
        match *hoisted {
            Hoisted::Function(index) => {
                functions::declare(&unit.functions[index as usize], loaded, Level::COMPILE_ERROR)
            }
            Hoisted::Class(index) => _ = classes::declare(loaded, index as usize, When::Hoisted)?,
        }
    }
    exception::check().map(|()| loaded)
}

/// Pushes the frame of a unit's top-level code, which shares `$this` and the class scope with `includer`.
fn push_code(unit: &'static LoadedUnit, includer: Option<&Frame>, table: &HashTable, flags: u32) -> &'static Frame {
    let scope = includer.and_then(|includer| includer.function().scope);
    let function = functions::instantiate_in_unit(&unit.unit.main, unit, scope);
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
pub fn enter_included(unit: &'static LoadedUnit, includer: &Frame, result: Option<&Slot>) -> Next {
    enter_code(push_code(unit, Some(includer), variables::table_of(includer), 0), result)
}

fn run_with(unit: &'static LoadedUnit, table: &HashTable, result: Option<&Slot>) -> PhpResult<()> {
    dispatch::run(enter_code(push_code(unit, None, table, call_flags::TOP), result));
    exception::check()
}

/// Runs a unit in the global scope.
pub fn run_main(unit: &'static LoadedUnit) -> PhpResult<()> {
    run_with(unit, variables::globals(), None)
}

pub fn include_once(name: &Str) -> PhpResult {
    match load(name, Inclusion::IncludeOnce)? {
        Loaded::Unit(unit) => {
            let result = Slot::new(Value::NULL);
            run_with(unit, Array::with_capacity(0).zend(), Some(&result)).map(|()| result.take())
        }
        Loaded::Nothing(result) => Ok(result.into()),
    }
}

pub enum Loaded {
    Unit(&'static LoadedUnit),
    /// True if the file has been included before, false if it cannot be read.
    Nothing(bool),
}

/// Reads and compiles what an `include` names.
pub fn load(name: &Str, inclusion: Inclusion) -> PhpResult<Loaded> {
    if inclusion == Inclusion::Eval {
        let Location { file, line } = diagnostics::location();
        return compile_source(name, &text!("{file}({line}) : eval()'d code"), Mode::Eval).map(Loaded::Unit);
    }
    let is_once = matches!(inclusion, Inclusion::IncludeOnce | Inclusion::RequireOnce);
    let was_included = |path: &Str| is_once && EG.included_files.find_name(path).is_some();
    let is_valid = !name.contains(&0);
    if name.is_empty() {
        return Err(throw!(ValueError, "Path cannot be empty"));
    } else if is_once && is_valid && (source::loader().resolve)(name).is_some_and(|path| was_included(&path)) {
        return Ok(Loaded::Nothing(true));
    }
    let opened = is_valid.then(|| (source::loader().open)(name)).flatten();
    exception::check()?;
    let Some(source) = opened else {
        let include_path = ini::text("include_path");
        if matches!(inclusion, Inclusion::Require | Inclusion::RequireOnce) {
            return Err(throw!(Error, "Failed opening required '{name}' (include_path='{include_path}')"));
        }
        warning!("Failed opening '{name}' for inclusion (include_path='{include_path}')");
        return Ok(Loaded::Nothing(false));
    };
    if was_included(&source.path) {
        return Ok(Loaded::Nothing(true));
    }
    EG.included_files.entry(Key::Str(&source.path));
    compile_source(&source.text, &source.path, Mode::File).map(Loaded::Unit)
}
