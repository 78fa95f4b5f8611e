//! `Throwable` and its built-in classes, and what becomes of an exception that nothing catches.

use std::sync::LazyLock;

use crate::diagnostics::{self, Diagnostic, Location};
use crate::object::STANDARD_HANDLERS;
use crate::prelude::*;
use crate::zend::{EG, Handlers};
use crate::{Tag, backtrace, exception};

// The slots of `Exception` and `Error`, which declare the same properties in the same order.
pub const MESSAGE: usize = 0;
const STRING: usize = 1;
pub const CODE: usize = 2;
pub const FILE: usize = 3;
pub const LINE: usize = 4;
pub const TRACE: usize = 5;
pub const PREVIOUS: usize = 6;

pub fn field(exception: &Object, index: usize) -> &Slot {
    let slot = &exception.zend().slots()[index];
    slot.extra.set(0);
    slot.plain()
}

/// Reads a property as the class's own code would, so that `__get` answers for one that was unset.
fn read(exception: &Object, name: Str) -> PhpResult {
    crate::classes::in_scope(exception.class().lineage().last(), || exception.read(&name))
}

/// A field as a report shows it, which is what its hook gives if a subclass has added one.
fn shown(exception: &Object, index: usize) -> Value {
    match exception.class().slot_properties()[index].get().filter(|property| property.has_hooks()) {
        Some(property) => read(exception, Str::new(property.name())).unwrap_or_default(),
        None => field(exception, index).get(),
    }
}

extern "C-unwind" fn create(class: &'static Class) -> Object {
    static HANDLERS: LazyLock<Handlers> = LazyLock::new(|| Handlers { clone_obj: None, ..STANDARD_HANDLERS });
    let exception = Object::plain(class, &HANDLERS);
    let Location { file, line } =
        diagnostics::current_location().unwrap_or(Location { file: s!("[no active file]"), line: 0 });
    let options = backtrace::Options { without_arguments: EG.exception_ignore_args.get(), ..Default::default() };
    field(&exception, TRACE).set(backtrace::capture(EG.frame(), options).into());
    field(&exception, FILE).set(file.into());
    field(&exception, LINE).set(line.into());
    exception
}

fn set_basics(this: &Object, message: &Str, code: i64, previous: Option<&Object>, count: usize) -> PhpResult<()> {
    crate::classes::in_scope(this.class().lineage().last(), || {
        (count > 0).then(|| this.write(&s!("message"), message)).transpose()?;
        (code != 0).then(|| this.write(&s!("code"), code)).transpose()?;
        previous.map_or(Ok(()), |previous| this.write(&s!("previous"), previous))
    })
}

fn trace_text(exception: &Object) -> PhpResult<Str> {
    Ok(backtrace::format(&read(exception, s!("trace"))?.to_array(), true))
}

/// The text of an exception, after those of its previous ones.
fn describe(outermost: &Object) -> PhpResult<Str> {
    let (mut text, mut seen) = (Str::empty(), Vec::<Object>::new());
    let mut next = Some(outermost.clone());
    while let Some(exception) =
        next.filter(|next| next.is_a(Throwable::class()) && !seen.iter().any(|known| known.is(next)))
    {
        let class = exception.class();
        let mut message = read(&exception, s!("message"))?.to_str()?;
        if (class.is(TypeError::class()) || class.is(ArgumentCountError::class()))
            && message.windows(12).any(|part| part == b", called in ")
        {
            message = text!("{} and defined", Shown(&message));
        }
        let (file, line) = (shown(&exception, FILE).to_str()?, shown(&exception, LINE).to_int());
        let (colon, following) =
            (if message.is_empty() { "" } else { ": " }, if text.is_empty() { "" } else { "\n\nNext " });
        text = text!(
            "{}{colon}{} in {file}:{line}\nStack trace:\n{}{following}{}",
            class.name,
            Shown(&message),
            trace_text(&exception)?,
            Shown(&text)
        );
        next = field(&exception, PREVIOUS).get().into_object().ok();
        seen.push(exception);
    }
    field(outermost, STRING).set((&text).into());
    Ok(text)
}

#[php_class(interface, implements = "Stringable")]
impl Throwable {
    fn get_message() -> Str {}
    #[php(returns = "")]
    fn get_code() {}
    fn get_file() -> Str {}
    fn get_line() -> i64 {}
    fn get_trace() -> Array {}
    #[php(returns = "?Throwable")]
    fn get_previous() {}
    fn get_trace_as_string() -> Str {}
}

macro_rules! root_class {
    ($name:ident, $line:literal) => {
        #[php_class(
                                                            implements = "Throwable",
                                                            property = "protected $message = ''",
                                                            property = "private string $string = ''",
                                                            property = "protected $code = 0",
                                                            property = "protected string $file = ''",
                                                            property = $line,
                                                            property = "private array $trace = []",
                                                            property = "private ?Throwable $previous = null",
                                                            setup = |class| class.create_object.set(Some(create))
                                                        )]
        impl $name {
            #[php(private)]
            fn __clone(_this: &Object) -> PhpResult<()> {
                Err(throw!(Exception, "Cannot clone object using __clone()"))
            }

            fn __construct(
                this: &Object,
                frame: &crate::zend::Frame,
                #[php(default = "")] message: &Str,
                #[php(default = 0)] code: i64,
                #[php(type = "?Throwable", default = null)] previous: Option<&Object>,
            ) -> PhpResult<()> {
                set_basics(this, message, code, previous, frame.arguments().len())
            }

            #[php(tentative)]
            fn __wakeup(this: &Object) {
                for (index, tag) in [(MESSAGE, Tag::Str), (CODE, Tag::Int)] {
                    if !field(this, index).is_null() && !field(this, index).is(tag) {
                        drop(field(this, index).take());
                    }
                }
            }

            #[php(final)]
            fn get_message(this: &Object) -> PhpResult<Str> {
                read(this, s!("message"))?.to_str()
            }

            #[php(final, returns = "")]
            fn get_code(this: &Object) -> PhpResult {
                read(this, s!("code"))
            }

            #[php(final)]
            fn get_file(this: &Object) -> PhpResult<Str> {
                read(this, s!("file"))?.to_str()
            }

            #[php(final)]
            fn get_line(this: &Object) -> PhpResult<i64> {
                Ok(read(this, s!("line"))?.to_int())
            }

            #[php(final)]
            fn get_trace(this: &Object) -> PhpResult<Array> {
                Ok(read(this, s!("trace"))?.to_array())
            }

            #[php(final, returns = "?Throwable")]
            fn get_previous(this: &Object) -> Option<Object> {
                field(this, PREVIOUS).get().into_object().ok()
            }

            #[php(final)]
            fn get_trace_as_string(this: &Object) -> PhpResult<Str> {
                trace_text(this)
            }

            fn __to_string(this: &Object) -> PhpResult<Str> {
                describe(this)
            }
        }
    };
}

root_class!(Exception, "protected int $line = 0");
root_class!(Error, "protected int $line");

#[php_class(extends = "Exception", property = "protected int $severity = 1")]
impl ErrorException {
    fn __construct(
        this: &Object,
        frame: &crate::zend::Frame,
        #[php(default = "")] message: &Str,
        #[php(default = 0)] code: i64,
        #[php(default = E_ERROR)] severity: i64,
        #[php(default = null)] filename: Option<&Str>,
        #[php(default = null)] line: Option<i64>,
        #[php(type = "?Throwable", default = null)] previous: Option<&Object>,
    ) -> PhpResult<()> {
        if this.class().hooked_property_count.get() > 0 {
            set_basics(this, message, code, previous, frame.arguments().len())?;
            this.write(&s!("severity"), severity)?;
            filename.map(|filename| this.write(&s!("file"), filename)).transpose()?;
            return line.or(filename.map(|_| 0)).map_or(Ok(()), |line| this.write(&s!("line"), line));
        }
        this.initialize(&s!("severity"), severity);
        filename.into_iter().for_each(|filename| field(this, FILE).set(filename.into()));
        line.or(filename.map(|_| 0)).into_iter().for_each(|line| field(this, LINE).set(line.into()));
        set_basics(this, message, code, previous, frame.arguments().len())
    }

    #[php(final)]
    fn get_severity(this: &Object) -> PhpResult<i64> {
        Ok(this.read(&s!("severity"))?.to_int())
    }
}

#[php_class(extends = "Error")]
impl CompileError {}
#[php_class(extends = "CompileError")]
impl ParseError {}
#[php_class(extends = "Error")]
impl TypeError {}
#[php_class(extends = "TypeError")]
impl ArgumentCountError {}
#[php_class(extends = "Error")]
impl ValueError {}
#[php_class(extends = "Error")]
impl ArithmeticError {}
#[php_class(extends = "ArithmeticError")]
impl DivisionByZeroError {}
#[php_class(extends = "Error")]
impl UnhandledMatchError {}

fn location_of(exception: &Object) -> Location {
    let file = Some(shown(exception, FILE).to_str_lossy()).filter(|file| !file.is_empty());
    Location { file: file.unwrap_or(s!("Unknown")), line: shown(exception, LINE).to_int() as u32 }
}

/// Reports an exception that nothing has caught, without ending the request.
pub fn report_uncaught(thrown: &Object, level: Level) {
    let class = thrown.class();
    if class.is(ParseError::class()) || class.is(CompileError::class()) {
        let level = if class.is(ParseError::class()) { Level::PARSE } else { Level::COMPILE_ERROR };
        return diagnostics::report(Diagnostic {
            level,
            message: field(thrown, MESSAGE).get().to_str_lossy(),
            location: location_of(thrown),
        });
    }
    let text = Value::from(thrown).to_str_lossy();
    match exception::catch() {
        Some(inner) => report_uncaught(&inner, level),
        None => diagnostics::report(Diagnostic {
            level,
            message: text!("Uncaught {}\n  thrown", Shown(&text)),
            location: location_of(thrown),
        }),
    }
}

/// Gives the pending exception, if any, to the script's handler, or else reports it. Destructors still run after that.
pub fn handle_uncaught() {
    let Some(mut thrown) = exception::take().filter(|thrown| thrown.is_a(Throwable::class())) else { return };
    // Since 8.3 a handler may set another, for what it throws itself.
    while !EG.user_exception_handler.is_undefined() {
        let handler = if PHP >= Php::V8_3 {
            diagnostics::push_exception_handler(Value::UNDEFINED)
        } else {
            EG.user_exception_handler.get()
        };
        drop(crate::call::call_value(&handler, &[thrown.into()]));
        let has_successor = PHP >= Php::V8_3 && !EG.user_exception_handler.is_undefined();
        if EG.user_exception_handler.is_undefined() && PHP >= Php::V8_3 {
            diagnostics::pop_exception_handler();
        }
        let Some(again) = exception::take().filter(|again| again.is_a(Throwable::class())) else { return };
        thrown = again;
        if !has_successor {
            break;
        }
    }
    report_uncaught(&thrown, Level::ERROR);
}
