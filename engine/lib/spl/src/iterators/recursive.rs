//! `RecursiveIteratorIterator`, which flattens a tree.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use howdah_runtime::iterate::{Iteration, Traversal};
use howdah_runtime::prelude::*;

use super::outer::unwrap_aggregate;
use super::tree::{Drawing, RecursiveTreeIterator};
use super::{forgiving, unconstructed};
use crate::interfaces::RecursiveIterator;
use crate::members::{call_hook, overridden};

/// What is to be done next on one level.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Advance,
    Examine,
    /// Stop at the entry that has children.
    Visit,
    Descend,
}

struct Level {
    iterator: Object,
    traversal: Traversal,
    step: Cell<Step>,
}

#[derive(Default)]
pub struct RecursiveIteratorIterator {
    /// From the root down. Empty until the constructor has run.
    levels: RefCell<Vec<Rc<Level>>>,
    mode: Cell<i64>,
    pub(super) flags: Cell<i64>,
    max_depth: Cell<Option<usize>>,
    is_iterating: Cell<bool>,
    pub(super) drawing: Drawing,
}

impl NativeState for RecursiveIteratorIterator {
    fn trace(&self, trace: &mut Trace) {
        for level in self.levels.borrow().iter() {
            trace.object(&level.iterator);
            level.traversal.trace(trace);
        }
    }

    fn find_method(&self, this: &Object, name: &Str) -> PhpResult<Option<&'static Function>> {
        if self.levels.borrow().is_empty() && !name.eq_ignore_ascii_case(b"__construct") {
            return Err(throw!(Error, "The {} instance wasn't initialized properly", this.class().name));
        }
        Ok(None)
    }

    fn iterate(&self, this: &Object, by_reference: bool) -> PhpResult<Option<Box<dyn Iteration>>> {
        if self.levels.borrow().is_empty() {
            return Err(throw!(Error, "Object is not initialized"));
        }
        Ok((!by_reference && !this.is_a(RecursiveTreeIterator::class())).then(|| Box::new(Walk) as _))
    }

    fn method_delegate(&self) -> Option<Object> {
        self.levels.borrow().last().map(|level| level.iterator.clone())
    }
}

impl RecursiveIteratorIterator {
    pub(super) fn start(&self, root: &Object, mode: i64, flags: i64) -> PhpResult<()> {
        if !root.is_a(RecursiveIterator::class()) {
            return Err(throw!(
                InvalidArgumentException,
                "An instance of RecursiveIterator or IteratorAggregate creating it is required"
            ));
        }
        drop(self.levels.take());
        self.mode.set(mode);
        self.flags.set(flags);
        self.max_depth.set(None);
        self.is_iterating.set(false);
        self.push(root.clone()).map(drop)
    }

    fn push(&self, iterator: Object) -> PhpResult<Rc<Level>> {
        let level =
            Rc::new(Level { traversal: Traversal::new(&iterator, false)?, iterator, step: Cell::new(Step::Examine) });
        self.levels.borrow_mut().push(level.clone());
        Ok(level)
    }

    fn deepest(&self) -> PhpResult<Rc<Level>> {
        let deepest = self.levels.borrow().last().cloned();
        deepest.ok_or_else(unconstructed)
    }

    /// Leaves the deepest level unless it is the root, and says whether it did.
    fn ascend(&self) -> bool {
        let left = (self.get_depth() > 0).then(|| self.levels.borrow_mut().pop());
        left.is_some()
    }

    /// The iterator of each level, from the root down.
    pub(super) fn iterators(&self) -> PhpResult<Vec<Object>> {
        self.deepest().map(|_| self.levels.borrow().iter().map(|level| level.iterator.clone()).collect())
    }

    /// Asks the deepest iterator, or the method that a subclass has put in between.
    fn ask(&self, this: &Object, hook: &Str, method: &Str) -> PhpResult {
        match overridden(this, hook) {
            Some(_) => this.call_method(hook, &[]),
            None => self.deepest()?.iterator.call_method(method, &[]),
        }
    }

    /// Decides what to do with the entry that a level is at, or gives `None` if it is one to stop at.
    fn examine(&self, this: &Object) -> PhpResult<Option<Step>> {
        let has_children = forgiving(self.flags.get(), self.ask(this, &s!("callhaschildren"), &s!("haschildren")))?;
        let may_descend = self.max_depth.get().is_none_or(|most| most > self.get_depth());
        Ok(match (has_children.is_some_and(|answer| answer.to_bool()), may_descend, self.mode.get()) {
            (true, true, Self::LEAVES_ONLY | Self::CHILD_FIRST) => Some(Step::Descend),
            (true, true, Self::SELF_FIRST) => Some(Step::Visit),
            (true, false, Self::LEAVES_ONLY) => Some(Step::Advance),
            _ => None,
        })
    }

    fn descend(&self, this: &Object, parent: &Level) -> PhpResult<()> {
        let Some(children) = forgiving(self.flags.get(), self.ask(this, &s!("callgetchildren"), &s!("getchildren")))?
        else {
            parent.step.set(Step::Advance);
            return Ok(());
        };
        let children =
            children.into_object().ok().filter(|children| children.is_a(RecursiveIterator::class())).ok_or_else(
                || {
                    throw!(
                        UnexpectedValueException,
                        "Objects returned by RecursiveIterator::getChildren() must implement RecursiveIterator"
                    )
                },
            )?;
        parent.step.set(if self.mode.get() == Self::CHILD_FIRST { Step::Visit } else { Step::Advance });
        self.push(children)?.traversal.rewind()?;
        forgiving(self.flags.get(), call_hook(this, &s!("beginchildren"))).map(drop)
    }
}

#[php_class(state, implements = "OuterIterator", tentative)]
impl RecursiveIteratorIterator {
    const LEAVES_ONLY: i64 = 0;
    const SELF_FIRST: i64 = 1;
    const CHILD_FIRST: i64 = 2;
    const CATCH_GET_CHILD: i64 = super::CATCH_GET_CHILD;

    fn __construct(
        &self,
        #[php(type = "Traversable", unchecked)] iterator: &Object,
        #[php(default = RecursiveIteratorIterator::LEAVES_ONLY)] mode: i64,
        #[php(default = 0)] flags: i64,
    ) -> PhpResult<()> {
        self.start(&unwrap_aggregate(iterator, iterator.class())?, mode, flags)
    }

    fn rewind(&self, this: &Object) -> PhpResult<()> {
        while self.ascend() {
            call_hook(this, &s!("endchildren"))?;
        }
        let root = self.deepest()?;
        root.step.set(Step::Examine);
        root.traversal.rewind()?;
        if !self.is_iterating.replace(true) {
            call_hook(this, &s!("beginiteration"))?;
        }
        self.next(this)
    }

    fn valid(&self, this: &Object) -> PhpResult<bool> {
        for level in { self.levels.borrow().clone() }.iter().rev() {
            if level.traversal.valid()? {
                return Ok(true);
            }
        }
        if self.is_iterating.take() {
            call_hook(this, &s!("enditeration"))?;
        }
        Ok(false)
    }

    pub fn key(&self) -> PhpResult {
        self.deepest()?.traversal.key()
    }

    pub fn current(&self) -> PhpResult {
        self.deepest()?.traversal.current()
    }

    fn next(&self, this: &Object) -> PhpResult<()> {
        let flags = self.flags.get();
        loop {
            let level = self.deepest()?;
            match level.step.get() {
                Step::Advance => {
                    forgiving(flags, level.traversal.advance())?;
                    level.step.set(Step::Examine);
                }
                Step::Examine if level.traversal.valid()? => {
                    level.step.set(Step::Advance);
                    match self.examine(this)? {
                        Some(step) => level.step.set(step),
                        None => return forgiving(flags, call_hook(this, &s!("nextelement"))).map(drop),
                    }
                }
                Step::Examine => {
                    level.step.set(Step::Advance);
                    if self.get_depth() == 0 {
                        return Ok(());
                    }
                    forgiving(flags, call_hook(this, &s!("endchildren")))?;
                    self.ascend();
                }
                Step::Visit => {
                    level.step.set(if self.mode.get() == Self::SELF_FIRST { Step::Descend } else { Step::Advance });
                    return call_hook(this, &s!("nextelement"));
                }
                Step::Descend => self.descend(this, &level)?,
            }
        }
    }

    fn get_depth(&self) -> usize {
        self.levels.borrow().len().saturating_sub(1)
    }

    #[php(returns = "?RecursiveIterator")]
    fn get_sub_iterator(&self, #[php(default = null)] level: Option<i64>) -> PhpResult<Option<Object>> {
        Ok(self.iterators()?.get(level.map_or(self.get_depth(), |level| level as usize)).cloned())
    }

    #[php(returns = "RecursiveIterator")]
    fn get_inner_iterator(&self) -> PhpResult<Object> {
        Ok(self.deepest()?.iterator.clone())
    }

    #[php(alias = "endIteration")]
    fn begin_iteration(&self) {}

    #[php(returns = "bool")]
    fn call_has_children(&self) -> PhpResult {
        self.method_delegate().map_or(Ok(Value::FALSE), |iterator| iterator.call_method(&s!("haschildren"), &[]))
    }

    #[php(returns = "?RecursiveIterator")]
    fn call_get_children(&self) -> PhpResult {
        self.deepest()?.iterator.call_method(&s!("getchildren"), &[])
    }

    #[php(alias = "endChildren", alias = "nextElement")]
    fn begin_children(&self) {}

    fn set_max_depth(&self, #[php(name = "maxDepth", default = -1)] max_depth: i64) -> PhpResult<()> {
        if max_depth < -1 {
            return Err(argument_error!(ValueError, 1, "must be greater than or equal to -1"));
        }
        self.max_depth.set(usize::try_from(max_depth.min(i32::MAX.into())).ok());
        Ok(())
    }

    fn get_max_depth(&self) -> OrFalse<usize> {
        self.max_depth.get().into()
    }
}

/// `foreach` without calls of the methods.
struct Walk;

fn state_in(object: &Object) -> PhpResult<&RecursiveIteratorIterator> {
    object.state().ok_or_else(unconstructed)
}

impl Iteration for Walk {
    fn rewind(&self, object: &Object) -> PhpResult<()> {
        state_in(object)?.rewind(object)
    }

    fn valid(&self, object: &Object) -> PhpResult<bool> {
        state_in(object)?.valid(object)
    }

    fn current(&self, object: &Object) -> PhpResult {
        state_in(object)?.current()
    }

    fn key(&self, object: &Object) -> PhpResult {
        state_in(object)?.key()
    }

    fn next(&self, object: &Object) -> PhpResult<()> {
        state_in(object)?.next(object)
    }
}
