//! `IteratorIterator`, and the state that its subclasses build on.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};

use howdah_runtime::builtin::FromThis;
use howdah_runtime::classes::{self, Autoload};
use howdah_runtime::iterate::Traversal;
use howdah_runtime::language::{IteratorAggregate, Traversable};
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, call, object};

use super::unconstructed;

/// What a subclass keeps besides.
pub trait Details: Any {
    fn trace(&self, _trace: &mut Trace) {}
}

impl Details for () {}

#[derive(Default)]
pub struct IteratorIterator {
    inner: RefCell<Option<(Object, Traversal)>>,
    /// The key and the value that were last fetched.
    fetched: RefCell<Option<(Value, Value)>>,
    pub position: Cell<i64>,
    /// Set by the constructor.
    details: OnceCell<Box<dyn Details>>,
}

impl NativeState for IteratorIterator {
    fn trace(&self, trace: &mut Trace) {
        if let Some((object, traversal)) = &*self.inner.borrow() {
            trace.object(object);
            traversal.trace(trace);
        }
        self.fetched.borrow().iter().flat_map(|(key, value)| [key, value]).for_each(|held| trace.value(held));
        self.details.get().into_iter().for_each(|details| details.trace(trace));
    }

    fn method_delegate(&self) -> Option<Object> {
        self.inner()
    }
}

/// An iterator whose constructor has run, with the details of its class.
pub struct Outer<'a, D: ?Sized = dyn Details> {
    pub object: &'a Object,
    state: &'a IteratorIterator,
    pub details: &'a D,
}

impl<D: ?Sized> std::ops::Deref for Outer<'_, D> {
    type Target = IteratorIterator;

    fn deref(&self) -> &IteratorIterator {
        self.state
    }
}

impl<'a> FromThis<'a> for Outer<'a> {
    fn from_this(frame: &'a Frame) -> PhpResult<Self> {
        let Instance { object, state } = Instance::<IteratorIterator>::from_this(frame)?;
        Ok(Self { object, state, details: &**state.details.get().ok_or_else(unconstructed)? })
    }
}

impl<'a, D: Details> FromThis<'a> for Outer<'a, D> {
    fn from_this(frame: &'a Frame) -> PhpResult<Self> {
        let Outer { object, state, details } = <Outer<'a>>::from_this(frame)?;
        Ok(Self { object, state, details: (details as &dyn Any).downcast_ref().ok_or_else(unconstructed)? })
    }
}

/// The object that a constructor is given.
pub type Fresh<'a> = Instance<'a, IteratorIterator>;

impl IteratorIterator {
    /// What the constructor of `class` does.
    pub fn initialize(&self, class: &str, inner: Option<&Object>, details: impl Details) -> PhpResult<()> {
        if self.details.set(Box::new(details)).is_err() {
            return Err(throw!(
                BadMethodCallException,
                "{class}::getIterator() must be called exactly once per instance"
            ));
        }
        self.replace_inner(inner)
    }

    pub fn replace_inner(&self, inner: Option<&Object>) -> PhpResult<()> {
        drop(self.inner.take());
        if let Some(inner) = inner {
            let traversal = Traversal::new(inner, false)?;
            drop(self.inner.replace(Some((inner.clone(), traversal))));
        }
        Ok(())
    }

    pub fn inner(&self) -> Option<Object> {
        self.inner.borrow().as_ref().map(|(object, _)| object.clone())
    }

    pub fn call_inner(&self, method: &Str, arguments: &[Value]) -> PhpResult {
        self.inner().ok_or_else(unconstructed)?.call_method(method, arguments)
    }

    pub fn traversal(&self) -> PhpResult<Traversal> {
        let traversal = self.inner.borrow().as_ref().map(|(_, traversal)| traversal.clone());
        traversal.ok_or_else(|| throw!(Error, "The inner constructor wasn't initialized with an iterator instance"))
    }

    pub fn fetched(&self) -> Option<(Value, Value)> {
        self.fetched.borrow().clone()
    }

    pub fn has_fetched(&self) -> bool {
        self.fetched.borrow().is_some()
    }

    pub fn replace_fetched(&self, entry: Option<(Value, Value)>) {
        let traversal = self.inner.borrow().as_ref().map(|(_, traversal)| traversal.clone());
        traversal.iter().for_each(Traversal::forget_current);
        drop(self.fetched.replace(entry));
    }

    pub fn inner_is_valid(&self) -> PhpResult<bool> {
        if self.inner.borrow().is_none() { Ok(false) } else { self.traversal()?.valid() }
    }

    pub fn rewind_inner(&self) -> PhpResult<()> {
        self.replace_fetched(None);
        self.position.set(0);
        self.traversal()?.rewind()
    }

    /// Moves the inner iterator on, and keeps what was fetched.
    pub fn step_inner(&self) -> PhpResult<()> {
        self.position.update(|position| position.wrapping_add(1));
        self.traversal()?.advance()
    }

    pub fn advance_inner(&self) -> PhpResult<()> {
        self.replace_fetched(None);
        self.step_inner()
    }

    /// Takes the entry that the inner iterator is known to be at.
    pub fn fetch(&self) -> PhpResult<()> {
        self.replace_fetched(None);
        let traversal = self.traversal()?;
        let value = traversal.current()?;
        let key = traversal.key();
        self.replace_fetched(Some((key.clone().unwrap_or_default(), value)));
        key.map(drop)
    }

    /// Takes the inner iterator's entry, and says whether there was one.
    pub fn fetch_if_valid(&self) -> PhpResult<bool> {
        self.replace_fetched(None);
        Ok(self.inner_is_valid()?.then(|| self.fetch()).transpose()?.is_some())
    }

    /// An object of the same class as `this` around the inner iterator's children.
    pub fn wrap_children(&self, this: &Object, further_arguments: &[Value]) -> PhpResult<Object> {
        let children = self.call_inner(&s!("getchildren"), &[])?;
        object::construct(this.class(), &[&[children], further_arguments].concat(), None)
    }
}

/// The iterator of an aggregate as `class` gives it, or else the object itself.
pub fn unwrap_aggregate(object: &Object, class: &'static Class) -> PhpResult<Object> {
    let Some(method) = class.method("getiterator").filter(|_| class.is_a(IteratorAggregate::class())) else {
        return Ok(object.clone());
    };
    let iterator = call::call_method(method, object, &[])?
        .into_object()
        .ok()
        .filter(|iterator| iterator.is_a(Traversable::class()));
    iterator.ok_or_else(|| {
        throw!(LogicException, "{}::getIterator() must return an object that implements Traversable", class.name)
    })
}

#[php_class(state, implements = "OuterIterator", tentative)]
impl IteratorIterator {
    fn __construct(
        &self,
        #[php(type = "Traversable")] iterator: &Object,
        #[php(default = null)] class: Option<&Str>,
    ) -> PhpResult<()> {
        let class = match class.filter(|_| !iterator.is_a(howdah_runtime::language::Iterator::class())) {
            None => iterator.class(),
            Some(name) => classes::lookup(name, Autoload::Yes)
                .filter(|class| iterator.is_a(class) && class.get_iterator.get().is_some())
                .ok_or_else(|| {
                    throw!(
                        LogicException,
                        "Class to downcast to not found or not base class of or does not implement Traversable"
                    )
                })?,
        };
        self.initialize(Self::NAME, Some(&unwrap_aggregate(iterator, class)?), ())
    }

    #[php(returns = "?Iterator")]
    fn get_inner_iterator(this: Outer<'_>) -> Option<Object> {
        this.inner()
    }

    fn rewind(this: Outer<'_>) -> PhpResult<()> {
        this.rewind_inner()?;
        this.fetch_if_valid().map(drop)
    }

    fn valid(this: Outer<'_>) -> bool {
        this.has_fetched()
    }

    fn key(this: Outer<'_>) -> Value {
        this.fetched().unwrap_or_default().0
    }

    fn current(this: Outer<'_>) -> Value {
        this.fetched().unwrap_or_default().1
    }

    fn next(this: Outer<'_>) -> PhpResult<()> {
        this.advance_inner()?;
        this.fetch_if_valid().map(drop)
    }
}
