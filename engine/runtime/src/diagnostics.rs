//! Warnings, notices and fatal errors: their handlers, their display, and the unwinding that a fatal one starts.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::io::{IsTerminal, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::prelude::*;
use crate::zend::{EG, Frame, Lent};
use crate::{exception, hooks, ini, output, release, request, server};

/// The levels that are reported now, which `@` narrows.
pub fn reported_levels() -> i32 {
    EG.error_reporting.get()
}

/// Installs the script's handler of errors for some levels, and gives the old one with its levels. Undefined is none.
pub fn swap_error_handler(handler: Value, levels: i32) -> (Value, i32) {
    (EG.user_error_handler.replace(handler), EG.user_error_handler_error_reporting.replace(levels))
}

static EARLIER_EXCEPTION_HANDLERS: RequestLocal<RefCell<Vec<Value>>> = RequestLocal::new();

/// Installs the script's handler of uncaught exceptions, and gives the old one, which is kept. Undefined is none.
pub fn push_exception_handler(handler: Value) -> Value {
    let old = EG.user_exception_handler.replace(handler);
    EARLIER_EXCEPTION_HANDLERS.borrow_mut().push(old.clone());
    old
}

/// Installs the handler that the current one replaced.
pub fn pop_exception_handler() {
    let handler = EARLIER_EXCEPTION_HANDLERS.borrow_mut().pop();
    drop(EG.user_exception_handler.replace(handler.unwrap_or(Value::UNDEFINED)));
}

/// One of the `E_*` constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(pub i32);

impl Level {
    pub const ERROR: Self = Self(1);
    pub const WARNING: Self = Self(2);
    pub const PARSE: Self = Self(4);
    pub const NOTICE: Self = Self(8);
    pub const CORE_ERROR: Self = Self(16);
    pub const CORE_WARNING: Self = Self(32);
    pub const COMPILE_ERROR: Self = Self(64);
    pub const COMPILE_WARNING: Self = Self(128);
    pub const USER_ERROR: Self = Self(256);
    pub const USER_WARNING: Self = Self(512);
    pub const USER_NOTICE: Self = Self(1024);
    pub const STRICT: Self = Self(2048);
    pub const RECOVERABLE_ERROR: Self = Self(4096);
    pub const DEPRECATED: Self = Self(8192);
    pub const USER_DEPRECATED: Self = Self(16384);
    /// 8.4 has taken `E_STRICT` out.
    pub const ALL: i32 = if PHP.is_at_least(Php::V8_4) { 30719 } else { 32767 };
    /// The levels that end a request, and that `@` does not silence.
    pub const FATAL: i32 = 1 | 4 | 16 | 64 | 256 | 4096;

    fn label(self) -> &'static str {
        match self {
            Self::ERROR | Self::CORE_ERROR | Self::COMPILE_ERROR | Self::USER_ERROR => "Fatal error",
            Self::RECOVERABLE_ERROR => "Recoverable fatal error",
            Self::WARNING | Self::CORE_WARNING | Self::COMPILE_WARNING | Self::USER_WARNING => "Warning",
            Self::PARSE => "Parse error",
            Self::NOTICE | Self::USER_NOTICE => "Notice",
            Self::STRICT => "Strict Standards",
            Self::DEPRECATED | Self::USER_DEPRECATED => "Deprecated",
            _ => "Unknown error",
        }
    }

    fn is_warning(self) -> bool {
        self.label() == "Warning"
    }

    fn reaches_handlers(self) -> bool {
        self.0 & (1 | 4 | 16 | 32 | 64 | 128) == 0
    }
}

/// Raises a diagnostic with exactly this text: `raise!(WARNING, "Undefined variable ${name}")`.
#[macro_export]
macro_rules! raise {
    ($level:ident, $($format:tt)+) => { $crate::diagnostics::raise($crate::diagnostics::Level::$level, format_args!($($format)+)) };
}

/// Warns in the name of the running built-in: `f(): ...`.
#[macro_export]
macro_rules! warning {
    ($($format:tt)+) => { $crate::diagnostics::raise_in_function($crate::diagnostics::Level::WARNING, b"", format_args!($($format)+)) };
}

/// As [`warning!`], for a notice.
#[macro_export]
macro_rules! notice {
    ($($format:tt)+) => { $crate::diagnostics::raise_in_function($crate::diagnostics::Level::NOTICE, b"", format_args!($($format)+)) };
}

/// As [`warning!`], for a deprecation.
#[macro_export]
macro_rules! deprecated {
    ($($format:tt)+) => { $crate::diagnostics::raise_in_function($crate::diagnostics::Level::DEPRECATED, b"", format_args!($($format)+)) };
}

/// Ends the request with `E_ERROR`.
#[macro_export]
macro_rules! fatal {
    ($($format:tt)+) => {
        $crate::diagnostics::fatal_at($crate::diagnostics::Level::ERROR, $crate::diagnostics::location(), format_args!($($format)+))
    };
}

/// A place in PHP source.
#[derive(Clone)]
pub struct Location {
    pub file: Str,
    pub line: u32,
}

impl Location {
    /// Where a frame is, if it is a user's.
    pub fn of(frame: &Frame) -> Option<Self> {
        frame.function().body.map(|body| Self { file: body.unit.filename.clone(), line: frame.line() })
    }

    pub fn unknown() -> Self {
        Self { file: s!("Unknown"), line: 0 }
    }
}

/// What `error_get_last` gives.
#[derive(Clone)]
pub struct Diagnostic {
    pub level: Level,
    pub message: Str,
    pub location: Location,
}

#[derive(Default)]
struct State {
    last: RefCell<Option<Diagnostic>>,
    /// Where to blame while a class is linked or a constant expression evaluated, and the frame that this holds for.
    blamed: RefCell<Option<(Location, *const Frame)>>,
    /// The place in the constant expression that is being evaluated.
    evaluated: RefCell<Option<Location>>,
    ended_fatally: Cell<bool>,
}

static STATE: RequestLocal<State> = RequestLocal::new();

/// The place that the running PHP code is at.
pub fn current_location() -> Option<Location> {
    let blamed = STATE.blamed.borrow().clone().filter(|(_, frame)| *frame == EG.current_execute_data.get());
    blamed.map(|(location, _)| location).or_else(|| EG.frame()?.chain().find_map(Location::of))
}

pub fn location() -> Location {
    current_location().unwrap_or_else(Location::unknown)
}

/// Runs `work` with its errors and exceptions placed at `location`. The calls that it makes keep their own places.
pub fn blaming<T>(location: Location, work: impl FnOnce() -> T) -> T {
    let outer = STATE.blamed.replace(Some((location, EG.current_execute_data.get())));
    let result = work();
    STATE.blamed.replace(outer);
    result
}

/// As [`blaming`], for a part of a constant expression.
pub fn evaluating_at<T>(location: Location, work: impl FnOnce() -> T) -> T {
    if PHP < Php::V8_3 {
        return blaming(location, work);
    }
    let outer = STATE.evaluated.replace(Some(location.clone()));
    let result = blaming(location, work);
    STATE.evaluated.replace(outer);
    result
}

/// Where the running code is, if it is evaluating a constant expression that stands elsewhere.
pub(crate) fn evaluator() -> Option<Location> {
    let evaluated = STATE.evaluated.borrow().clone()?;
    EG.frame()?
        .chain()
        .find_map(Location::of)
        .filter(|running| running.line != evaluated.line || running.file != evaluated.file)
}

pub fn last() -> Option<Diagnostic> {
    STATE.last.borrow().clone()
}

pub fn clear_last() {
    STATE.last.take();
}

/// Whether a fatal error has ended the script.
pub fn ended_fatally() -> bool {
    STATE.ended_fatally.get()
}

#[cold]
pub fn raise(level: Level, message: fmt::Arguments<'_>) {
    raise_at(level, location(), Str::format(message));
}

/// Raises `f(parameters): message` for the running built-in.
#[cold]
pub fn raise_in_function(level: Level, parameters: &[u8], message: fmt::Arguments<'_>) {
    let frame = EG.frame().and_then(|frame| frame.chain().find(|frame| !crate::builtin::is_inner(frame)));
    let name = frame.and_then(|frame| {
        let keyword = crate::backtrace::inclusion_of(frame).filter(|_| !crate::exception::is_pending()).map(Str::new);
        keyword.or_else(|| frame.function().name.as_ref().map(|_| frame.function().qualified_name()))
    });
    let origin = match frame {
        Some(_) => text!("{}({})", name.clone().unwrap_or(s!("main")), Shown(parameters)),
        None if request::is_starting() => s!("PHP Request Startup"),
        None if EG.active.get() => s!("PHP Request Shutdown"),
        None => s!("PHP Startup"),
    };
    if ini::flag("html_errors") {
        let (link, message) = (name.and_then(|name| manual_link(&name)).unwrap_or_default(), Str::format(message));
        raise(level, format_args!("{}{link}: {}", escape_html(&origin), escape_html(&message)));
    } else {
        raise(level, format_args!("{origin}: {message}"));
    }
}

/// A link to a function's page in the manual at `docref_root`, if that is set.
fn manual_link(function: &Str) -> Option<Str> {
    let root = ini::get("docref_root").filter(|root| !root.is_empty())?;
    let function = function.to_string().to_lowercase();
    let (class, name) = function.split_once("::").unwrap_or(("function", &function));
    let page =
        format!("{class}.{}", name.trim_start_matches('_')).replace('_', "-") + &ini::text("docref_ext").to_string();
    Some(text!(" [<a href='{root}{page}'>{page}</a>]"))
}

/// Offers a diagnostic to the script's handler, and else reports it. One of a fatal level ends the request.
#[cold]
pub fn raise_at(level: Level, location: Location, message: Str) {
    crate::resident::aside(|| deliver(&Diagnostic { level, message, location }));
}

fn deliver(diagnostic: &Diagnostic) {
    diagnostic.tell(&hooks::ERROR_OBSERVERS.all(), 0);
    if diagnostic.level.0 & Level::FATAL != 0 {
        exception::catch()
            .into_iter()
            .for_each(|pending| crate::language::exceptions::report_uncaught(&pending, Level::WARNING));
    }
    if !offer_to_handler(diagnostic) {
        diagnostic.tell(&[hooks::zend_error_cb.get()], 0);
    }
}

/// `E_DONT_BAIL`: a flag beside a fatal level, which says that the request is not to be ended here.
pub const DONT_BAIL: i32 = 1 << 15;

impl Diagnostic {
    fn tell(&self, callbacks: &[hooks::ErrorCallback], flags: i32) {
        for callback in callbacks {
            callback(self.level.0 | flags, Some(self.location.file.lend()), self.location.line, self.message.lend());
        }
    }
}

/// What `zend_error_cb` is unless an extension replaces it.
pub(crate) extern "C-unwind" fn standard_callback(
    flagged: i32,
    file: Option<Lent<'_, Str>>,
    line: u32,
    message: Lent<'_, Str>,
) {
    let level = Level(flagged & Level::ALL);
    if EG.error_handling.get() != 0 && level.is_warning() && flagged & DONT_BAIL == 0 {
        if let Some(class) = EG.exception_class.get().filter(|_| !exception::is_pending()) {
            exception::throw_new(class, message.clone(), 0);
        }
        return;
    }
    // An extension's strings may be its own to free.
    let keep =
        |text: &Str| if text.is_interned() || !hooks::IS_HOSTING.get() { text.clone() } else { Str::new(text.bytes()) };
    let location = Location { file: file.map_or(s!("Unknown"), |file| keep(&file)), line };
    record_and_show(Diagnostic { level, message: keep(&message), location });
    if level.0 & Level::FATAL != 0 && flagged & DONT_BAIL == 0 {
        bail_out();
    }
}

/// Runs `work` with each warning thrown as an exception of the class instead.
pub fn throwing_warnings<T>(class: &'static Class, work: impl FnOnce() -> T) -> T {
    let outer = (EG.error_handling.replace(1), EG.exception_class.replace(Some(class)));
    let result = work();
    EG.error_handling.set(outer.0);
    EG.exception_class.set(outer.1);
    result
}

/// Says whether the handler has dealt with the diagnostic.
fn offer_to_handler(Diagnostic { level, message, location }: &Diagnostic) -> bool {
    let is_wanted = level.reaches_handlers() && EG.user_error_handler_error_reporting.get() & level.0 != 0;
    if !is_wanted || EG.user_error_handler.is_undefined() || EG.error_handling.get() != 0 {
        return false;
    }
    let handler = EG.user_error_handler.take();
    let (scope, blamed) = (EG.fake_scope.take(), STATE.blamed.take());
    let result = crate::call::call_value(
        &handler,
        &[level.0.into(), message.into(), (&location.file).into(), location.line.into()],
    );
    EG.fake_scope.set(scope);
    STATE.blamed.replace(blamed);
    if EG.user_error_handler.is_undefined() {
        EG.user_error_handler.init(handler);
    }
    !result.is_ok_and(|result| matches!(result.kind(), Kind::Bool(false)))
}

/// Records, logs and displays a diagnostic as the settings ask, without handlers and without ending the request.
pub fn report(diagnostic: Diagnostic) {
    diagnostic.tell(&hooks::ERROR_OBSERVERS.all(), DONT_BAIL);
    diagnostic.tell(&[hooks::zend_error_cb.get()], DONT_BAIL);
}

fn record_and_show(diagnostic: Diagnostic) {
    let Diagnostic { level, message, location: Location { file, line } } = &diagnostic;
    let is_repeat = ini::flag("ignore_repeated_errors")
        && last().is_some_and(|last| {
            last.message == *message
                && (ini::flag("ignore_repeated_source") || (last.location.file == *file && last.location.line == *line))
        });
    let mode = SHARED_DISPLAY_MODE.get().map_or_else(|| display_mode(&ini::text("display_errors")), Cell::get);
    if level.0 & Level::FATAL != 0 {
        EG.exit_status.set(255);
        if mode == 0 {
            server::fail();
        }
    }
    if is_repeat {
        return;
    }
    STATE.last.replace(Some(diagnostic.clone()));
    if EG.error_reporting.get() & level.0 == 0 && !matches!(*level, Level::CORE_ERROR | Level::CORE_WARNING) {
        return;
    }
    let label = level.label();
    let to_stderr = mode == 2 && !server::is_present();
    let has_started = EG.active.get() && !request::is_starting();
    let displays = mode != 0 && (has_started || ini::flag("display_startup_errors"));
    let shares_a_terminal = || !server::is_present() && std::io::stderr().is_terminal();
    let would_show_twice = displays && ini::text("error_log").is_empty() && (to_stderr || shares_a_terminal());
    // What goes wrong while the process starts is never passed over in silence.
    if (ini::flag("log_errors") || (!displays && !EG.active.get())) && !would_show_twice {
        log(&text!("PHP {label}:  {message} in {file} on line {line}"));
    }
    let (before, after) = (ini::text("error_prepend_string"), ini::text("error_append_string"));
    if displays && ini::flag("html_errors") {
        let is_raw = matches!(*level, Level::ERROR | Level::PARSE);
        let message = if is_raw { escape_html(message.until_nul()) } else { message.clone() };
        output::write(&text!(
            "{before}<br />\n<b>{label}</b>:  {} in <b>{file}</b> on line <b>{line}</b><br />\n{after}",
            Shown(&message)
        ));
    } else if displays && to_stderr {
        _ = std::io::stderr().write_all(&text!("{label}: {} in {file} on line {line}\n", Shown(message)));
    } else if displays {
        output::write(&text!("{before}\n{label}: {} in {file} on line {line}\n{after}", Shown(message)));
    }
}

pub fn escape_html(text: &[u8]) -> Str {
    let mut escaped = StrBuf::new();
    let charset = ini::text("default_charset");
    let is_utf8 = charset.is_empty() || charset.eq_ignore_ascii_case(b"utf-8");
    for byte in if is_utf8 { String::from_utf8_lossy(text).into_owned().into_bytes() } else { text.to_vec() }.iter() {
        escaped.push(match byte {
            b'&' => &b"&amp;"[..],
            b'<' => b"&lt;",
            b'>' => b"&gt;",
            b'"' => b"&quot;",
            _ => std::slice::from_ref(byte),
        });
    }
    escaped.finish()
}

/// Writes a line to the file that `error_log` names, or else to the server's log.
pub fn log(message: &[u8]) {
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::OpenOptionsExt;
    let path = ini::text("error_log");
    let mode =
        u32::from_str_radix(&ini::text("error_log_mode").to_string(), 8).ok().filter(|mode| (1..=0o777).contains(mode));
    let file = std::fs::File::options()
        .create(true)
        .append(true)
        .mode(mode.unwrap_or(0o644))
        .open(std::ffi::OsStr::from_bytes(&path));
    match file {
        Ok(mut file) => {
            let now = crate::builtin::call("date", &[s!("d-M-Y H:i:s e").into()]).unwrap_or_default();
            _ = file.write_all(&[b"[", &*now.to_str_lossy(), b"] ", message, b"\n"].concat());
        }
        Err(_) => server::log(message),
    }
}

#[cold]
pub fn fatal_at(level: Level, location: Location, message: fmt::Arguments<'_>) -> ! {
    raise_at(level, location, Str::format(message));
    bail_out()
}

/// What a fatal error unwinds with.
pub struct Bailout;

/// Unwinds to the nearest [`catch_fatal`]. No destructor will run for any object that exists now.
pub fn bail_out() -> ! {
    STATE.ended_fatally.set(true);
    if let Some(observer) = hooks::CALL_OBSERVER.get() {
        (observer.end_all)();
    }
    (1..crate::store::top()).filter_map(crate::store::get).for_each(|object| {
        object.skip_destructor();
        std::mem::forget(object);
    });
    leave_for_nearest_catch()
}

/// The way out that [`bail_out`] takes, without what ends the script.
pub fn leave_for_nearest_catch() -> ! {
    release::suspend();
    if let Some(bailouts) = hooks::BAILOUTS.get().filter(|_| hooks::IS_HOSTING.get()) {
        (bailouts.jump)();
    }
    resume_unwind(Box::new(Bailout))
}

/// Runs `work`, and gives `None` if a fatal error ended it.
pub fn catch_fatal<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_fatal_with_exception(work).ok()
}

/// As [`catch_fatal`], and gives the exception that was pending. There is one if an extension bails out after a throw.
pub fn catch_fatal_with_exception<T>(work: impl FnOnce() -> T) -> Result<T, Option<Object>> {
    let (frame, top, bailout) = (EG.current_execute_data.get(), EG.vm_stack_top.get(), EG.bailout.get());
    let (mut work, mut result) = (Some(work), None);
    let mut run = || result = work.take().map(|work| work());
    let attempt = || match hooks::BAILOUTS.get() {
        Some(bailouts) => _ = (bailouts.attempt)(&mut run),
        None => run(),
    };
    match catch_unwind(AssertUnwindSafe(attempt)) {
        Ok(()) if let Some(result) = result => return Ok(result),
        Ok(()) => {}
        Err(payload) if payload.is::<Bailout>() => {}
        Err(payload) => resume_unwind(payload),
    }
    crate::variables::detach_all_down_to(frame);
    EG.current_execute_data.set(frame);
    EG.vm_stack_top.set(top);
    EG.bailout.set(bailout);
    let pending = exception::take();
    recover();
    Err(pending)
}

/// Lets the request go on once a fatal error has been caught.
pub fn recover() {
    EG.exception.set(std::ptr::null_mut());
    EG.fake_scope.set(None);
    EG.error_handling.set(0);
    STATE.blamed.take();
    release::resume();
}

/// Where extensions read and write the mode of `display_errors`, once one is loaded. soap turns it off there.
pub static SHARED_DISPLAY_MODE: crate::Global<Cell<Option<&Cell<u8>>>> = crate::Global::new(Cell::new(None));

/// What a value of `display_errors` means: 0 is off, 1 standard output and 2 standard error.
pub fn display_mode(setting: &Str) -> u8 {
    match &*setting.lowercase() {
        b"stderr" | b"2" => 2,
        other => u8::from(other == b"stdout" || ini::parse_flag(other)),
    }
}
