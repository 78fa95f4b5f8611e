//! Jumps, exceptions, `include`, `exit` and `@`.

use howdah_runtime::bytecode::{Inclusion, LiteralKey, ShortCircuit};
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::exception;
use howdah_runtime::language::exceptions::Throwable;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, HashTable};
use howdah_runtime::{Tag, backtrace, compare, hooks, types};

use super::Done;
use crate::instruction::{Mode, Next, Op, register};
use crate::script::{self, Loaded};
use crate::unwind;

pub fn jump(op: Op) -> PhpResult<Next> {
    op.branch(true)
}

pub fn jump_if(op: Op) -> PhpResult<Next> {
    op.branch(op.a().value().to_bool())
}

pub fn jump_unless(op: Op) -> PhpResult<Next> {
    op.branch(!op.a().value().to_bool())
}

fn jump_with(op: Op, value: Option<Value>) -> PhpResult<Next> {
    op.branch(value.map(|value| op.give(value)).is_some())
}

pub fn jump_with_truthy(op: Op) -> PhpResult<Next> {
    jump_with(op, Some(op.a().value()).filter(Value::to_bool))
}

pub fn jump_with_set(op: Op) -> PhpResult<Next> {
    jump_with(op, Some(op.a().read_quietly().into_owned()).filter(|value| !value.is_null()))
}

pub fn jump_if_null(op: Op) -> PhpResult<Next> {
    if !op.a().peek().is_null() {
        return Ok(op.next());
    }
    drop(if op.c().number == 1 { op.a().read_quietly() } else { op.a().read() });
    let result = match ShortCircuit::from_number(op.b().number) {
        ShortCircuit::Null => Value::NULL,
        ShortCircuit::False => Value::FALSE,
        ShortCircuit::True => Value::TRUE,
    };
    jump_with(op, Some(result))
}

pub fn jump_if_case(op: Op) -> PhpResult<Next> {
    op.a().check_defined();
    let (case, subject) = (op.b().value(), op.a().peek());
    op.branch(if op.c().number == 1 { compare::identical(subject, &case) } else { compare::equal(subject, &case) })
}

/// The table of a `switch` or a `match`, from keys to distances in bytes.
fn jump_table(op: Op) -> &'static HashTable {
    let make = || {
        let mut table = Array::new();
        for (key, target) in &op.body().declaration.code.jump_tables[op.b().number as usize].arms {
            let distance = (i64::from(*target) - i64::from(op.index())) * size_of_val(op.instruction) as i64;
            match key {
                LiteralKey::Int(index) => table.set(*index, distance),
                LiteralKey::Str(name) => table.set(Key::Str(&Str::of_bytecode(name)), distance),
            }
        }
        op.keep(if howdah_runtime::resident::is_building() { table.freeze() } else { table }).zend()
    };
    // SAFETY: this instruction keeps a table in this word, which is made of its bytecode and is kept alive and in place.
    unsafe { op.instruction.cached(0).unwrap_or_else(|| op.instruction.derive(0, make)) }
}

pub fn jump_by_table(op: Op) -> PhpResult<Next> {
    let subject = op.a().peek();
    if op.c().is_present() && op.c().number & subject.type_bit() == 0 {
        return Ok(op.next());
    }
    op.a().check_defined();
    let arm =
        subject.as_int().map(Key::Int).or(subject.as_str().map(Key::Str)).and_then(|key| jump_table(op).find(key));
    Ok(op.to(op.instruction.at_distance(arm.map_or(op.x(), |distance| distance.int_bits() as u32))))
}

pub fn unhandled_match(op: Op) -> Done {
    let (subject, mut shown) = (op.a().read_quietly(), StrBuf::new());
    let longest = EG.exception_string_param_max_len.get() as usize;
    let is_shown = match subject.kind() {
        _ if PHP >= Php::V8_3 && EG.exception_ignore_args.get() => false,
        Kind::Str(_) => PHP < Php::V8_3 || longest > 0,
        Kind::Object(object) => PHP >= Php::V8_4 && object.class().has(howdah_runtime::class_flags::ENUM),
        Kind::Array(_) | Kind::Resource(_) => false,
        _ => true,
    };
    if is_shown {
        backtrace::push_summary(&mut shown, &subject, longest);
    } else {
        write!(shown, "of type {}", subject.operand_name());
    }
    Err(throw!(UnhandledMatchError, "Unhandled match case {}", Shown(&shown)))
}

pub fn throw(op: Op) -> Done {
    Err(match op.a().value().into_object() {
        Ok(thrown) if thrown.is_a(Throwable::class()) => exception::throw(thrown),
        Ok(_) => throw!(Error, "Cannot throw objects that do not implement Throwable"),
        Err(_) => exception::check().err().unwrap_or_else(|| throw!(Error, "Can only throw objects")),
    })
}

/// Unlike the others, this handler is entered with the exception pending.
pub fn catch(op: Op) -> PhpResult<Next> {
    let is_known = op.a().mode != Mode::Constant
        || op.instruction.cache[0].get() != 0
        || classes::lookup(&op.a().peek().to_str()?, Autoload::No).is_some();
    // Looking a class up fails while an exception is pending.
    let thrown = exception::take().ok_or(Thrown)?;
    let wanted = is_known.then(|| op.a().class()).transpose()?;
    if wanted.is_some_and(|wanted| thrown.is_a(wanted)) {
        if op.b().is_present() {
            types::exchange(op.b().slot(), thrown.into(), true)?;
        }
        return Ok(op.next());
    }
    exception::rethrow(thrown);
    if op.c().number == 1 {
        return Err(Thrown);
    }
    let next = Op { instruction: op.instruction.at_distance(op.x()), ..op };
    next.save();
    catch(next)
}

pub fn enter_finally(op: Op) -> PhpResult<Next> {
    op.a().slot().set((op.index() + 1).into());
    op.branch(true)
}

pub fn leave_finally(op: Op) -> PhpResult<Next> {
    match op.a().slot().take().into_object() {
        Ok(held) => Err(exception::rethrow(held)),
        // Without a return address, a generator is being destroyed, and the next `finally` is due.
        Err(state) => state.as_int().map(|address| op.at_index(address as u32)).ok_or(Thrown),
    }
}

pub fn abandon_finally(op: Op) -> Done {
    drop(register(op.frame, op.a().number + size_of::<Slot>() as u32).take());
    drop(op.a().slot().take());
    Ok(())
}

pub fn include(op: Op) -> PhpResult<Next> {
    match script::load(&op.a().name()?, Inclusion::from_number(op.x()))? {
        Loaded::Unit(unit) => {
            let next = script::enter_included(unit, op.frame, op.dst());
            Ok(if hooks::watches_calls() { crate::hooked::start(op, next.frame) } else { next })
        }
        Loaded::Nothing(result) => op.give(result).map(|()| op.next()),
    }
}

pub fn exit(op: Op) -> Done {
    Err(exception::exit(&op.a().read()))
}

pub fn begin_silence(op: Op) -> Done {
    let level = EG.error_reporting.replace(EG.error_reporting.get() & Level::FATAL);
    // The tag tells unwinding to restore the level.
    // SAFETY: its one reader takes it for a number.
    op.give(unsafe { Value::pointer(Tag::AliasPointer, level as usize as *const u8) })
}

pub fn end_silence(op: Op) -> Done {
    unwind::release_temporary(op.a().slot());
    Ok(())
}

pub fn skip_assertion(op: Op) -> PhpResult<Next> {
    jump_with(op, (EG.assertions.get() <= 0).then_some(Value::TRUE))
}

pub fn tick(op: Op) -> Done {
    EG.ticks_count.update(|count| count + 1);
    if EG.ticks_count.get() as u32 >= op.x() {
        EG.ticks_count.set(0);
        howdah_runtime::call::without_switching(howdah_runtime::ticks::run);
        if let Some(hook) = hooks::zend_ticks_function.get() {
            howdah_runtime::call::without_switching(|| hook(op.x() as i32));
        }
    }
    Ok(())
}
