//! Stack traces.

use howdah_bytecode::{Inclusion, Opcode};

use crate::diagnostics::Location;
use crate::number::format_float;
use crate::prelude::*;
use crate::zend::{EG, Frame, call_flags, class_flags};

/// What a trace includes.
#[derive(Clone, Copy, Default)]
pub struct Options {
    pub with_objects: bool,
    pub without_arguments: bool,
    /// Zero for all.
    pub limit: usize,
}

impl Options {
    /// From the `DEBUG_BACKTRACE_*` bits.
    pub fn from_flags(flags: i64) -> Self {
        Self { with_objects: flags & 1 != 0, without_arguments: flags & 2 != 0, limit: 0 }
    }
}

/// As [`capture`], for the calls from `outermost` inwards, as if nothing had made that one.
pub fn capture_within(innermost: &Frame, outermost: &Frame, options: Options) -> Array {
    let caller = outermost.previous.take();
    let trace = capture(Some(innermost), options);
    outermost.previous.set(caller);
    trace
}

/// The keyword of the `include` or `eval` that a frame is at.
pub fn inclusion_of(frame: &Frame) -> Option<&'static str> {
    let (_, kind) = frame.operation().filter(|(opcode, _)| *opcode == Opcode::Include as u8)?;
    Some(match Inclusion::from_number(kind) {
        Inclusion::Include => "include",
        Inclusion::IncludeOnce => "include_once",
        Inclusion::Require => "require",
        Inclusion::RequireOnce => "require_once",
        Inclusion::Eval => "eval",
    })
}

/// The calls that lead to `innermost`, as `debug_backtrace` gives them.
pub fn capture(innermost: Option<&Frame>, options: Options) -> Array {
    let frames = innermost
        .into_iter()
        .flat_map(Frame::chain)
        .filter(|frame| !crate::call::stack::is_hidden(frame) && !crate::builtin::is_inner(frame));
    let mut trace = Array::new();
    let is_full = |trace: &Array| options.limit > 0 && trace.len() == options.limit;
    if PHP >= Php::V8_3
        && innermost.is_some()
        && let Some(Location { file, line }) = crate::diagnostics::evaluator()
    {
        trace.push(Array::from_pairs([
            (s!("file"), Value::from(file)),
            (s!("line"), line.into()),
            (s!("function"), s!("[constant expression]").into()),
        ]));
    }
    for frame in frames {
        if is_full(&trace) {
            break;
        }
        let mut entry = Array::with_capacity(8);
        if let Some(Location { file, line }) = frame.caller().and_then(Location::of) {
            entry.set(s!("file"), file);
            entry.set(s!("line"), line);
        }
        let keyword = frame.caller().and_then(inclusion_of);
        if let Some(name) = &frame.function().name {
            // A handler, a wrapper or an autoloader that an inclusion calls is shown within it.
            let inclusion = keyword.map(|keyword| (keyword, entry.clone()));
            describe_call(frame, name, options, &mut entry);
            trace.push(entry);
            if let Some((keyword, mut entry)) = inclusion.filter(|_| !is_full(&trace)) {
                entry.set(s!("function"), keyword);
                trace.push(entry);
            }
        } else if let Some(keyword) = keyword {
            if keyword != "eval" && !trace.is_empty() && !options.without_arguments {
                entry.set(s!("args"), Array::from_iter(Location::of(frame).map(|location| location.file)));
            }
            entry.set(s!("function"), keyword);
            trace.push(entry);
        }
    }
    trace
}

fn describe_call(frame: &Frame, name: &Str, options: Options, entry: &mut Array) {
    entry.set(s!("function"), name);
    if let Some(class) = frame.function().scope.or(frame.this().map(Object::class)) {
        entry.set(s!("class"), &class.name);
        if let Some(this) = frame.this().filter(|_| options.with_objects) {
            entry.set(s!("object"), this);
        }
        entry.set(s!("type"), if frame.this().is_some() { s!("->") } else { s!("::") });
    }
    if !options.without_arguments {
        entry.set(s!("args"), arguments_of(frame));
    }
}

fn arguments_of(frame: &Frame) -> Array {
    let declared = frame.function().declaration().map_or(&[][..], |declaration| &declaration.parameters);
    let shown = |position: usize, value: &Value| {
        let parameter = declared.get(position).or(declared.last().filter(|last| last.variadic));
        let is_secret = parameter
            .is_some_and(|parameter| crate::language::has_attribute(&parameter.attributes, "SensitiveParameter"))
            || frame
                .function()
                .parameter_for(position)
                .is_some_and(|parameter| parameter.declared_type.has(crate::zend::type_flags::SENSITIVE));
        match value {
            _ if is_secret => crate::language::conceal(value),
            _ if value.is_undefined() => Value::NULL,
            _ => value.into(),
        }
    };
    // A call that has not started has all its arguments side by side.
    let has_started = !frame.instruction.get().is_null() || frame.has(call_flags::EXTRA_ARGUMENTS);
    let numbered = |(position, slot): (usize, &Slot)| shown(position, &slot.get());
    let mut arguments: Array = if has_started {
        frame.passed_arguments().enumerate().map(numbered).collect()
    } else {
        frame.arguments().iter().enumerate().map(numbered).collect()
    };
    frame
        .extra_named()
        .iter()
        .flat_map(|named| named.iter())
        .for_each(|(name, value)| arguments.set(name, shown(usize::MAX, value.plain())));
    arguments
}

/// A trace as `getTraceAsString` prints it, with or without its last line, `{main}`.
pub fn format(trace: &Array, with_main: bool) -> Str {
    let mut text = StrBuf::new();
    let mut number = 0;
    for (key, entry) in trace {
        let Kind::Array(entry) = entry.kind() else {
            raise!(WARNING, "Expected array for frame {}", key.to_str());
            continue;
        };
        write!(text, "#{number} ");
        format_entry(entry, &mut text);
        number += 1;
    }
    if with_main {
        write!(text, "#{number} {{main}}");
    }
    text.finish()
}

fn format_entry(entry: &Array, text: &mut StrBuf) {
    match entry.get("file").map(Value::kind) {
        None => write!(text, "[internal function]: "),
        Some(Kind::Str(file)) => {
            let line = entry.get("line").map_or(Some(0), Value::as_int).unwrap_or_else(|| {
                raise!(WARNING, "Line is not an int");
                0
            });
            write!(text, "{}({line}): ", Shown(file));
        }
        Some(_) => {
            raise!(WARNING, "File name is not a string");
            text.push("[unknown file]: ");
        }
    }
    for key in ["class", "type", "function"] {
        match entry.get(key).map(Value::kind) {
            None => {}
            Some(Kind::Str(part)) => write!(text, "{part}"),
            Some(_) => {
                raise!(WARNING, "Value for {key} is not a string");
                text.push("[unknown]");
            }
        }
    }
    text.push("(");
    match entry.get("args").map(Value::kind) {
        None => {}
        Some(Kind::Array(arguments)) => {
            for (index, (key, argument)) in arguments.iter().enumerate() {
                text.push(if index > 0 { ", " } else { "" });
                if let Key::Str(name) = key {
                    text.push(name).push(": ");
                }
                push_summary(text, argument, EG.exception_string_param_max_len.get() as usize);
            }
        }
        Some(_) => raise!(WARNING, "args element is not an array"),
    }
    text.push(")\n");
}

/// Appends a value in brief, with a string cut after `longest` bytes.
pub fn push_summary(text: &mut StrBuf, value: &Value, longest: usize) {
    match value.kind() {
        Kind::Null => write!(text, "NULL"),
        Kind::Bool(truth) => write!(text, "{truth}"),
        Kind::Int(number) => write!(text, "{number}"),
        Kind::Float(number) => {
            let digits = format_float(number, EG.precision.get());
            write!(text, "{digits}{}", if number.is_finite() && !digits.contains('.') { ".0" } else { "" });
        }
        Kind::Str(string) => {
            text.push("'");
            for &byte in string.iter().take(longest) {
                match b"\n\r\t\x0c\x0b\\\x1b".iter().position(|&special| special == byte) {
                    Some(index) => _ = text.push([b'\\', b"nrtfv\\e"[index]]),
                    None if (32..127).contains(&byte) => _ = text.push_byte(byte),
                    None => write!(text, "\\x{byte:02X}"),
                }
            }
            text.push(if string.len() > longest { "...'" } else { "'" });
        }
        Kind::Array(_) => write!(text, "Array"),
        Kind::Object(case) if case.class().has(class_flags::ENUM) => {
            write!(text, "{}::{}", case.class().name, crate::classes::enums::case_name(case))
        }
        Kind::Object(object) => write!(text, "Object({})", (object.handlers().get_class_name)(object.lend())),
        Kind::Resource(resource) => write!(text, "Resource id #{}", resource.id()),
    }
}
