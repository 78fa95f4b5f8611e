//! The class `Generator`, as scripts and `foreach` see it.

use howdah_runtime::exception;
use howdah_runtime::iterate::Iteration;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{Frame, PropertiesFor, function_flags};

use super::{Delegate, Generator};
use crate::instruction::Op;
use crate::{frames, unwind};

#[php_class(extends = "Exception")]
impl ClosedGeneratorException {}

impl NativeState for Generator {
    fn trace(&self, trace: &mut Trace) {
        // A frame that is running may be in the middle of anything, and is held by its caller anyway.
        if self.is_running.get() {
            return;
        }
        if let Some(closure) = self.closure.get() {
            trace.object(closure);
        }
        [&self.value, &self.key, &self.returned].into_iter().for_each(|slot| trace.slot(slot));
        self.path.borrow().iter().for_each(|inner| trace.object(inner));
        match &*self.delegate.borrow() {
            Delegate::None => {}
            Delegate::Array(array, _) => trace.array(array),
            Delegate::Traversal(traversal, _) => traversal.trace(trace),
            Delegate::Generator(inner) => trace.object(inner),
        }
        let Some(frame) = self.frame() else { return };
        frames::trace(frame, trace);
        let (words, old_start) = &*self.frozen.borrow();
        let mut call = frame.pending.get();
        while !call.is_null() && !words.is_empty() {
            // SAFETY: the links are the addresses that the calls had on the stack, of which the words are a copy.
            let frozen = unsafe { &*words.as_ptr().byte_add(call as usize - old_start).cast::<Frame>() };
            frames::trace_arguments(frozen, trace);
            call = frozen.previous.get();
        }
    }

    fn needs_destruction(&self) -> bool {
        // An object whose constructor still waits for its arguments must be given up before its destructor is due.
        self.frame().is_some_and(|frame| !frame.pending.get().is_null() || unwind::has_finally_ahead(frame))
    }

    fn destruct(&self, this: &Object) {
        self.destroy(this);
    }

    fn properties_for(&self, _: &Object, purpose: PropertiesFor) -> Option<Array> {
        let function = self.function().filter(|_| PHP >= Php::V8_4 && purpose == PropertiesFor::Debug)?;
        let name = function.scope.map_or(function.name(), |scope| Str::join(&[&scope.name, b"::", &function.name()]));
        Some(Array::from_pairs([("function", name)]))
    }

    fn check_construction(&self, _: &Object) -> PhpResult<()> {
        Err(throw!(Error, "The \"Generator\" class is reserved for internal use and cannot be manually instantiated"))
    }

    fn iterate(&self, _: &Object, by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        let frame = self.frame().ok_or_else(|| throw!(Exception, "Cannot traverse an already closed generator"))?;
        if by_reference && !frame.function().has(function_flags::RETURNS_REFERENCE) {
            return Err(throw!(
                Exception,
                "You can only iterate a generator by-reference if it declared that it yields by-reference"
            ));
        }
        Ok(Some(Box::new(Values)))
    }
}

impl Generator {
    /// The value or the key of the generator that is producing, or null at the end.
    fn produced(&self, this: &Object, part: fn(&Self) -> &Slot) -> PhpResult {
        self.start(this)?;
        let innermost = self.is_delegating().then(|| Self::innermost(this));
        if exception::is_pending() {
            // What it delegated to was ended by another consumer, without a result.
            Self::resume(this)?;
            return self.produced(this, part);
        }
        let value = part(innermost.as_ref().map_or(self, Self::of));
        Ok(if self.frame().is_none() || value.is_undefined() { Value::NULL } else { value.get() })
    }
}

#[php_class(state, final, no_dynamic_properties, not_serializable, implements = "Iterator")]
impl Generator {
    fn rewind(&self, this: &Object) -> PhpResult<()> {
        self.start(this)?;
        if self.is_at_first_yield.get() {
            Ok(())
        } else {
            Err(throw!(Exception, "Cannot rewind a generator that was already run"))
        }
    }

    fn valid(&self, this: &Object) -> PhpResult<bool> {
        self.start(this)?;
        if self.is_delegating() {
            self.produced(this, |generator| &generator.key)?;
        }
        Ok(self.frame().is_some())
    }

    fn current(&self, this: &Object) -> PhpResult {
        self.produced(this, |generator| &generator.value).map(Value::into_plain)
    }

    fn key(&self, this: &Object) -> PhpResult {
        self.produced(this, |generator| &generator.key)
    }

    fn next(&self, this: &Object) -> PhpResult<()> {
        self.start(this)?;
        Self::resume(this)
    }

    fn send(&self, this: &Object, value: &Value) -> PhpResult {
        self.start(this)?;
        let innermost = Self::innermost(this);
        let receiver = Self::of(&innermost);
        if let Some(frame) = receiver.frame().filter(|_| !receiver.is_running.get() && !receiver.is_delegating()) {
            Op::saved_in(frame).dst().into_iter().for_each(|result| result.set(value.clone()));
        }
        drop(innermost);
        Self::resume(this)?;
        self.current(this)
    }

    fn throw(&self, this: &Object, #[php(type = "Throwable")] exception: &Object) -> PhpResult {
        // If starting throws too, that one becomes the previous of this.
        _ = self.start(this);
        exception::throw(exception.clone());
        Self::resume(this)?;
        self.current(this)
    }

    fn get_return(&self, this: &Object) -> PhpResult {
        self.start(this)?;
        let returned = Some(self.returned.get()).filter(|returned| !returned.is_undefined());
        returned.ok_or_else(|| throw!(Exception, "Cannot get return value of a generator that hasn't returned"))
    }
}

struct Values;

impl Iteration for Values {
    fn rewind(&self, object: &Object) -> PhpResult<()> {
        Generator::of(object).rewind(object)
    }

    fn valid(&self, object: &Object) -> PhpResult<bool> {
        Generator::of(object).valid(object)
    }

    fn current(&self, object: &Object) -> PhpResult {
        Generator::of(object).produced(object, |generator| &generator.value)
    }

    fn key(&self, object: &Object) -> PhpResult {
        Generator::of(object).key(object)
    }

    fn next(&self, object: &Object) -> PhpResult<()> {
        Generator::of(object).next(object)
    }
}
