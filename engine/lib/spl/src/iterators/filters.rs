//! The iterators that leave some entries out.

use howdah_runtime::prelude::*;

use super::outer::{Details, Fresh, Outer};

/// Moves on to the first entry that `accept` lets through.
fn fetch_accepted(this: &Outer<'_>) -> PhpResult<()> {
    while this.fetch_if_valid()? && !this.object.call_method(&s!("accept"), &[])?.to_bool() {
        this.traversal()?.advance()?;
    }
    Ok(())
}

#[php_class(abstract, extends = "IteratorIterator", tentative)]
impl FilterIterator {
    #[php(abstract)]
    fn accept() -> bool {}

    fn __construct(this: Fresh<'_>, #[php(type = "Iterator")] iterator: &Object) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), ())
    }

    fn rewind(this: Outer<'_>) -> PhpResult<()> {
        this.rewind_inner()?;
        fetch_accepted(&this)
    }

    fn next(this: Outer<'_>) -> PhpResult<()> {
        this.advance_inner()?;
        fetch_accepted(&this)
    }
}

#[php_class(abstract, extends = "FilterIterator", implements = "RecursiveIterator", tentative)]
impl RecursiveFilterIterator {
    fn __construct(this: Fresh<'_>, #[php(type = "RecursiveIterator")] iterator: &Object) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), ())
    }

    #[php(returns = "bool")]
    pub fn has_children(this: Outer<'_>) -> PhpResult {
        this.call_inner(&s!("haschildren"), &[])
    }

    #[php(returns = "?RecursiveFilterIterator")]
    fn get_children(this: Outer<'_>) -> PhpResult<Object> {
        this.wrap_children(this.object, &[])
    }
}

impl Details for Callable {
    fn trace(&self, trace: &mut Trace) {
        Callable::trace(self, trace);
    }
}

#[php_class(extends = "FilterIterator", tentative)]
impl CallbackFilterIterator {
    fn __construct(this: Fresh<'_>, #[php(type = "Iterator")] iterator: &Object, callback: Callable) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), callback)
    }

    #[php(returns = "bool")]
    fn accept(this: Outer<'_, Callable>) -> PhpResult {
        this.fetched().map_or(Ok(Value::FALSE), |(key, value)| this.details.call(&[value, key, this.inner().into()]))
    }
}

#[php_class(extends = "CallbackFilterIterator", implements = "RecursiveIterator", tentative)]
impl RecursiveCallbackFilterIterator {
    fn __construct(
        this: Fresh<'_>,
        #[php(type = "RecursiveIterator")] iterator: &Object,
        callback: Callable,
    ) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), callback)
    }

    #[php(returns = "bool")]
    fn has_children(this: Outer<'_>) -> PhpResult {
        RecursiveFilterIterator::has_children(this)
    }

    #[php(returns = "RecursiveCallbackFilterIterator")]
    fn get_children(this: Outer<'_, Callable>) -> PhpResult<Object> {
        this.wrap_children(this.object, std::slice::from_ref(&this.details.source))
    }
}

#[php_class(extends = "RecursiveFilterIterator", tentative)]
impl ParentIterator {
    fn __construct(this: Fresh<'_>, #[php(type = "RecursiveIterator")] iterator: &Object) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), ())
    }

    #[php(returns = "bool")]
    fn accept(this: Outer<'_>) -> PhpResult {
        RecursiveFilterIterator::has_children(this)
    }
}
