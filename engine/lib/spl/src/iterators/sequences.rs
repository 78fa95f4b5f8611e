//! The iterators that cut, repeat and join sequences.

use howdah_runtime::iterate::Traversal;
use howdah_runtime::object;
use howdah_runtime::prelude::*;

use super::outer::{Details, Fresh, Outer};
use crate::array_object::{ArrayIterator, Wrapper};
use crate::interfaces::SeekableIterator;

pub struct Window {
    offset: i64,
    /// -1 for no end.
    limit: i64,
}

impl Details for Window {}

impl Window {
    fn ends_after(&self, position: i64) -> bool {
        self.limit == -1 || position.saturating_sub(self.offset) < self.limit
    }
}

#[php_class(extends = "IteratorIterator", tentative)]
impl LimitIterator {
    fn __construct(
        this: Fresh<'_>,
        #[php(type = "Iterator")] iterator: &Object,
        #[php(default = 0)] offset: i64,
        #[php(default = -1)] limit: i64,
    ) -> PhpResult<()> {
        match (offset, limit) {
            (..0, _) => Err(argument_error!(ValueError, 2, "must be greater than or equal to 0")),
            (_, ..-1) => Err(argument_error!(ValueError, 3, "must be greater than or equal to -1")),
            _ => this.initialize(Self::NAME, Some(iterator), Window { offset, limit }),
        }
    }

    fn rewind(this: Outer<'_, Window>) -> PhpResult<()> {
        let start = this.details.offset;
        this.rewind_inner()?;
        Self::seek(this, start).map(drop)
    }

    fn valid(this: Outer<'_, Window>) -> bool {
        this.details.ends_after(this.position.get()) && this.has_fetched()
    }

    fn next(this: Outer<'_, Window>) -> PhpResult<()> {
        this.advance_inner()?;
        this.details.ends_after(this.position.get()).then(|| this.fetch_if_valid()).transpose().map(drop)
    }

    fn seek(this: Outer<'_, Window>, offset: i64) -> PhpResult<i64> {
        let Window { offset: start, limit } = this.details;
        this.replace_fetched(None);
        if offset < *start {
            return Err(throw!(OutOfBoundsException, "Cannot seek to {offset} which is below the offset {start}"));
        } else if !this.details.ends_after(offset) {
            return Err(throw!(
                OutOfBoundsException,
                "Cannot seek to {offset} which is behind offset {start} plus count {limit}"
            ));
        }
        if offset != this.position.get() && this.inner().is_some_and(|inner| inner.is_a(SeekableIterator::class())) {
            this.call_inner(&s!("seek"), &[offset.into()])?;
            this.position.set(offset);
            this.fetch_if_valid()?;
            return Ok(offset);
        }
        if offset < this.position.get() {
            this.rewind_inner()?;
        }
        while offset > this.position.get() && this.inner_is_valid()? {
            this.advance_inner()?;
        }
        if this.inner_is_valid()? {
            this.fetch_if_valid()?;
        }
        Ok(this.position.get())
    }

    fn get_position(this: Outer<'_>) -> i64 {
        this.position.get()
    }
}

#[php_class(extends = "IteratorIterator", tentative)]
impl NoRewindIterator {
    fn __construct(this: Fresh<'_>, #[php(type = "Iterator")] iterator: &Object) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), ())
    }

    fn rewind(_this: &Object) {}

    fn valid(this: Outer<'_>) -> PhpResult<bool> {
        this.inner_is_valid()
    }

    fn key(this: Outer<'_>) -> PhpResult {
        this.traversal()?.key()
    }

    fn current(this: Outer<'_>) -> PhpResult {
        this.traversal()?.current()
    }

    fn next(this: Outer<'_>) -> PhpResult<()> {
        this.traversal()?.advance()
    }
}

#[php_class(extends = "IteratorIterator", tentative)]
impl InfiniteIterator {
    fn __construct(this: Fresh<'_>, #[php(type = "Iterator")] iterator: &Object) -> PhpResult<()> {
        this.initialize(Self::NAME, Some(iterator), ())
    }

    fn next(this: Outer<'_>) -> PhpResult<()> {
        this.advance_inner()?;
        if !this.fetch_if_valid()? {
            this.rewind_inner()?;
            this.fetch_if_valid()?;
        }
        Ok(())
    }
}

/// The iterators of an `AppendIterator`, in an `ArrayIterator` that is at the current one.
pub struct Parts {
    list: Object,
    traversal: Traversal,
}

impl Details for Parts {
    fn trace(&self, trace: &mut Trace) {
        trace.object(&self.list);
        self.traversal.trace(trace);
    }
}

impl Outer<'_, Parts> {
    /// Starts on the part that the list is at, and says whether there is one.
    fn enter_part(&self) -> PhpResult<bool> {
        self.replace_fetched(None);
        let part = self.details.traversal.current()?;
        self.replace_inner(part.as_object())?;
        Ok(part.as_object().map(|_| self.rewind_inner()).transpose()?.is_some())
    }

    /// Fetches the next entry, from a later part if need be.
    fn fetch_across_parts(&self) -> PhpResult<()> {
        while !self.inner_is_valid()? {
            self.details.traversal.advance()?;
            if !self.enter_part()? {
                return Ok(());
            }
        }
        self.fetch()
    }
}

#[php_class(extends = "IteratorIterator", tentative)]
impl AppendIterator {
    fn __construct(this: Fresh<'_>) -> PhpResult<()> {
        let list = object::instantiate(ArrayIterator::class())?;
        this.initialize(Self::NAME, None, Parts { traversal: Traversal::new(&list, false)?, list })
    }

    fn append(this: Outer<'_, Parts>, #[php(type = "Iterator")] iterator: &Object) -> PhpResult<()> {
        let Parts { list, traversal } = this.details;
        let is_past_current = traversal.valid()? && !this.inner_is_valid()?;
        Wrapper::of(list).map_or(Ok(()), |list| list.append(&iterator.into()))?;
        if is_past_current {
            traversal.advance()?;
        }
        if this.inner_is_valid()? {
            return Ok(());
        }
        while this.enter_part()? && !this.inner().is_some_and(|inner| inner.is(iterator)) {
            traversal.advance()?;
        }
        this.fetch_across_parts()
    }

    fn rewind(this: Outer<'_, Parts>) -> PhpResult<()> {
        this.details.traversal.rewind()?;
        if this.enter_part()? { this.fetch_across_parts() } else { Ok(()) }
    }

    fn valid(this: Outer<'_>) -> bool {
        this.has_fetched()
    }

    fn current(this: Outer<'_>) -> PhpResult {
        this.fetch_if_valid().map(|_| this.fetched().unwrap_or_default().1)
    }

    fn next(this: Outer<'_, Parts>) -> PhpResult<()> {
        if this.inner_is_valid()? {
            this.advance_inner()?;
        }
        this.fetch_across_parts()
    }

    #[php(returns = "?int")]
    fn get_iterator_index(this: Outer<'_, Parts>) -> PhpResult {
        this.details.traversal.key()
    }

    #[php(returns = "ArrayIterator")]
    fn get_array_iterator(this: Outer<'_, Parts>) -> Object {
        this.details.list.clone()
    }
}

#[php_class(implements = "Iterator", tentative)]
impl EmptyIterator {
    #[php(returns = "never")]
    fn current(_this: &Object) -> PhpResult {
        Err(throw!(BadMethodCallException, "Accessing the value of an EmptyIterator"))
    }

    fn next(_this: &Object) {}

    #[php(returns = "never")]
    fn key(_this: &Object) -> PhpResult {
        Err(throw!(BadMethodCallException, "Accessing the key of an EmptyIterator"))
    }

    #[php(returns = "false")]
    fn valid(_this: &Object) -> bool {
        false
    }

    fn rewind(_this: &Object) {}
}
