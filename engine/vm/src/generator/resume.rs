//! Resuming a generator, through any chain of `yield from`.

use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, Frame};
use howdah_runtime::{call, exception, hooks};

use super::{Delegate, Generator};
use crate::instruction::Op;
use crate::{dispatch, hooked, unwind};

/// A backtrace shows up to this many delegating generators. Linking more would make each resumption slow.
const LINKED_DEPTH: usize = 64;

impl Generator {
    #[inline(always)]
    pub(super) fn is_delegating(&self) -> bool {
        !matches!(*self.delegate.borrow(), Delegate::None)
    }

    /// The generator that produces the values of `outer`: itself, or the last in its chain of `yield from`.
    pub fn innermost(outer: &Object) -> Object {
        let path = &Self::of(outer).path;
        if path.borrow().is_empty() && !Self::of(outer).is_delegating() {
            return outer.clone();
        }
        let last = || path.borrow().last().unwrap_or(outer).clone();
        loop {
            let current = last();
            let state = Self::of(&current);
            if state.frame().is_none() && !current.is(outer) {
                let finished = path.borrow_mut().pop();
                Self::of(&last()).inner_finished(&current);
                drop(finished);
            } else if let Delegate::Generator(inner) = &*state.delegate.borrow() {
                path.borrow_mut().push(inner.clone());
            } else {
                return current.clone();
            }
        }
    }

    /// `outer` and the generators that it delegates to, as a stack trace.
    pub fn backtrace(outer: &Object, options: howdah_runtime::backtrace::Options) -> Array {
        let frames = Self::of(&Self::innermost(outer)).frame().zip(Self::of(outer).frame());
        let Some((innermost, outermost)) = frames else { return Array::new() };
        let caller = outermost.previous.get();
        Self::link(outer, innermost);
        outermost.previous.set(caller);
        howdah_runtime::backtrace::capture_within(innermost, outermost, options)
    }

    /// Gives `yield from` its result, if this generator is still waiting for `inner`.
    fn inner_finished(&self, inner: &Object) {
        if !matches!(&*self.delegate.borrow(), Delegate::Generator(known) if known.is(inner)) {
            return;
        }
        drop(self.delegate.take());
        let (inner, Some(frame)) = (Self::of(inner), self.frame()) else { return };
        if !inner.returned.is_undefined() {
            self.value.set(inner.value.get());
            _ = Op::saved_in(frame).give_from(&inner.returned);
        } else if !exception::is_pending() {
            frame.previous.set(EG.current_execute_data.replace(frame));
            throw!(ClosedGeneratorException, "Generator yielded from aborted, no return value available");
            EG.current_execute_data.set(frame.previous.get());
        }
    }

    /// Takes the next value from an array or an iterator that is delegated to, if it has one.
    fn draw(&self) -> PhpResult<bool> {
        let entry = match self.delegate.take() {
            Delegate::Array(array, position) => array.entry_from(position).map(|(position, key, value)| {
                self.delegate.replace(Delegate::Array(array.clone(), position + 1));
                (key.into(), value.clone())
            }),
            Delegate::Traversal(traversal, has_started) => {
                has_started.then(|| traversal.advance()).transpose()?;
                let entry = traversal
                    .valid()?
                    .then(|| traversal.current().and_then(|value| Ok((traversal.key()?, value))))
                    .transpose()?;
                entry.inspect(|_| drop(self.delegate.replace(Delegate::Traversal(traversal, true))))
            }
            _ => None,
        };
        Ok(entry.map(|(key, value)| (self.key.set(key), self.value.set(value))).is_some())
    }

    /// Makes the chain of generators the callers of the innermost one.
    fn link(outer: &Object, innermost: &Frame) {
        let path = Self::of(outer).path.borrow();
        if path.is_empty() {
            return innermost.previous.set(EG.current_execute_data.get());
        }
        let between = if path.len() <= LINKED_DEPTH { &path[..] } else { &[] };
        let frames = std::iter::once(outer).chain(between).filter_map(|generator| Self::of(generator).frame());
        let caller = frames.filter(|frame| !std::ptr::eq(*frame, innermost)).fold(
            EG.current_execute_data.get(),
            |caller, frame| {
                frame.previous.set(caller);
                frame
            },
        );
        innermost.previous.set(caller);
    }

    /// Runs the frame from its `yield`. With an exception pending, or when it is being destroyed, it unwinds from there.
    fn run(&self, outer: &Object, frame: &'static Frame) -> bool {
        Self::link(outer, frame);
        let caller = EG.current_execute_data.replace(frame);
        self.is_running.set(true);
        let has_drawn = self.is_delegating() && !exception::is_pending() && self.draw() == Ok(true);
        if !has_drawn {
            drop(self.delegate.take());
            self.thaw(frame);
            if hooks::watches_calls() {
                hooked::run(frame);
            } else {
                hooked::resume(frame);
            }
        }
        self.is_running.set(false);
        EG.current_execute_data.set(caller);
        has_drawn
    }

    /// Runs to the next value of `outer`. A pending exception is thrown into it.
    #[inline(always)]
    pub(super) fn resume(outer: &Object) -> PhpResult<()> {
        call::check_native_stack();
        let state = Self::of(outer);
        state.is_at_first_yield.set(false);
        let Some(frame) = state.waiting_frame().filter(|_| state.path.borrow().is_empty()) else {
            return Self::resume_delegate(outer);
        };
        frame.previous.set(EG.current_execute_data.get());
        state.run_on(frame);
        if !state.is_delegating() {
            return exception::check();
        }
        Self::resume_innermost(outer, state.delegates_to_generator())
    }

    /// The frame of a generator that just waits at a `yield`.
    #[inline(always)]
    fn waiting_frame(&self) -> Option<&'static Frame> {
        let is_idle = || !self.is_running.get() && !self.is_closing.get() && !exception::is_pending();
        self.frame().filter(|frame| !self.is_delegating() && is_idle() && frame.pending().is_none())
    }

    /// All that [`run`](Self::run) comes to for such a frame, once that has its caller.
    #[inline(always)]
    fn run_on(&self, frame: &'static Frame) {
        let caller = EG.current_execute_data.replace(frame);
        self.is_running.set(true);
        if hooks::watches_calls() {
            hooked::run(frame)
        } else {
            dispatch::run(Op::saved_in(frame).next())
        }
        self.is_running.set(false);
        EG.current_execute_data.set(caller);
    }

    fn delegates_to_generator(&self) -> bool {
        matches!(*self.delegate.borrow(), Delegate::Generator(_))
    }

    /// As [`resume`](Self::resume), and quick where the last of a chain of `yield from` has only to yield again.
    #[inline(never)]
    fn resume_delegate(outer: &Object) -> PhpResult<()> {
        let last = Self::of(outer).path.borrow().last().filter(|_| !Self::of(outer).owes_first_value.get()).cloned();
        let Some((state, frame)) = last.as_ref().map(Self::of).and_then(|state| Some((state, state.waiting_frame()?)))
        else {
            drop(last);
            return Self::resume_innermost(outer, false);
        };
        Self::link(outer, frame);
        state.run_on(frame);
        if state.frame().is_some() && !state.is_delegating() {
            return exception::check();
        }
        let has_just_delegated = state.delegates_to_generator();
        state.owes_first_value.set(has_just_delegated);
        drop(last);
        Self::resume_innermost(outer, has_just_delegated)
    }

    /// Does the step of a `foreach` that has started, and gives the generator that has the next value, if any.
    #[inline(always)]
    pub(crate) fn advance(outer: &Object) -> PhpResult<Option<&Self>> {
        Self::resume(outer)?;
        let state = Self::of(outer);
        if !state.is_delegating() {
            return Ok(state.frame().map(|_| state));
        }
        let last = state.path.borrow().last().map(Self::of).filter(|last| !last.is_delegating()).and_then(Self::frame);
        Ok(last.or_else(|| Self::of(&Self::innermost(outer)).frame()).map(Self::of_frame))
    }

    #[inline(never)]
    fn resume_innermost(outer: &Object, mut has_just_delegated: bool) -> PhpResult<()> {
        let owes = Self::of(outer).owes_first_value.take();
        has_just_delegated |= owes && Self::of(outer).is_delegating() && !exception::is_pending();
        loop {
            let current = Self::innermost(outer);
            let state = Self::of(&current);
            let Some(frame) = state.frame() else { return exception::check() };
            if state.is_running.get() {
                return Err(throw!(Error, "Cannot resume an already running generator"));
            } else if has_just_delegated && !state.value.is_undefined() {
                // The generator that is delegated to has started before, and its current value comes first.
                return Ok(());
            }
            let has_drawn = state.run(outer, frame);
            has_just_delegated = state.delegates_to_generator();
            state.owes_first_value.set(has_just_delegated && !current.is(outer));
            if has_drawn || (state.frame().is_some() && !state.is_delegating()) {
                return exception::check();
            }
        }
    }

    /// Runs to the first `yield`, unless that has been done.
    pub(super) fn start(&self, this: &Object) -> PhpResult<()> {
        if self.value.is_undefined() && self.frame().is_some() && !self.is_delegating() {
            let started = Self::resume(this);
            self.is_at_first_yield.set(true);
            started?;
        }
        Ok(())
    }

    /// Runs the `finally` blocks that the generator is suspended in, and frees its frame.
    pub(super) fn destroy(&self, this: &Object) {
        if self.is_running.get() {
            // It is in a suspended fiber, whose destruction will unwind it.
            return self.is_closing.set(true);
        }
        drop((self.path.take(), self.delegate.take()));
        let is_exiting = exception::is_unwinding(exception::Unwinding::Exit);
        if let Some(frame) = self.frame().filter(|frame| !is_exiting && unwind::has_finally_ahead(frame)) {
            self.is_closing.set(true);
            exception::set_aside(|| self.run(this, frame));
        }
        self.close();
    }
}
