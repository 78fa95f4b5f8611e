//! The iterators that stay one entry ahead.

use std::cell::{Cell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::{elements, object};

use super::forgiving;
use super::outer::{Details, Fresh, Outer};

#[derive(Default)]
pub struct Lookahead {
    flags: Cell<i64>,
    is_valid: Cell<bool>,
    text: RefCell<Str>,
    children: RefCell<Option<Object>>,
    cache: RefCell<Array>,
}

impl Details for Lookahead {
    fn trace(&self, trace: &mut Trace) {
        trace.array(&self.cache.borrow());
        self.children.borrow().iter().for_each(|children| trace.object(children));
    }
}

/// The flags that say what `__toString` gives.
const STRING_SOURCES: i64 = 15;

fn checked_flags(flags: i64, argument: usize) -> PhpResult<i64> {
    if (flags & STRING_SOURCES).count_ones() <= 1 {
        return Ok(flags & 0xffff);
    }
    Err(argument_error!(
        ValueError,
        argument,
        "must contain only one of CachingIterator::CALL_TOSTRING, CachingIterator::TOSTRING_USE_KEY, \
         CachingIterator::TOSTRING_USE_CURRENT, or CachingIterator::TOSTRING_USE_INNER"
    ))
}

type Caching<'a> = Outer<'a, Lookahead>;

impl Caching<'_> {
    fn has(&self, flags: i64) -> bool {
        self.details.flags.get() & flags != 0
    }

    fn cache(&self) -> PhpResult<&RefCell<Array>> {
        if self.has(CachingIterator::FULL_CACHE) {
            return Ok(&self.details.cache);
        }
        let name = &self.object.class().name;
        Err(throw!(BadMethodCallException, "{name} does not use a full cache (see CachingIterator::__construct)"))
    }

    fn remember(&self, key: Key<'_>, value: Value) -> PhpResult<()> {
        let old = self.cache()?.borrow_mut().slot(key).replace(value);
        drop(old);
        Ok(())
    }

    fn fetch_children(&self) -> PhpResult<Option<Object>> {
        if !self.call_inner(&s!("haschildren"), &[])?.to_bool() {
            return Ok(None);
        }
        let arguments = [self.call_inner(&s!("getchildren"), &[])?, self.details.flags.get().into()];
        object::construct(RecursiveCachingIterator::class(), &arguments, None).map(Some)
    }
}

#[php_class(extends = "IteratorIterator", implements = "ArrayAccess, Countable", tentative)]
impl CachingIterator {
    const CALL_TOSTRING: i64 = 1;
    const CATCH_GET_CHILD: i64 = super::CATCH_GET_CHILD;
    const TOSTRING_USE_KEY: i64 = 2;
    const TOSTRING_USE_CURRENT: i64 = 4;
    const TOSTRING_USE_INNER: i64 = 8;
    const FULL_CACHE: i64 = 256;

    fn __construct(
        this: Fresh<'_>,
        #[php(type = "Iterator")] iterator: &Object,
        #[php(default = CachingIterator::CALL_TOSTRING)] flags: i64,
    ) -> PhpResult<()> {
        this.initialize(
            Self::NAME,
            Some(iterator),
            Lookahead { flags: checked_flags(flags, 2)?.into(), ..Lookahead::default() },
        )
    }

    fn rewind(this: Caching<'_>) -> PhpResult<()> {
        this.rewind_inner()?;
        drop(this.details.cache.take());
        Self::next(this)
    }

    fn valid(this: Caching<'_>) -> bool {
        this.details.is_valid.get()
    }

    fn next(this: Caching<'_>) -> PhpResult<()> {
        let Lookahead { flags, is_valid, text, children, .. } = this.details;
        drop((text.take(), children.take(), is_valid.take()));
        is_valid.set(this.fetch_if_valid()?);
        let Some((key, value)) = this.fetched() else { return Ok(()) };
        if this.has(Self::FULL_CACHE) {
            this.remember(elements::key(&key)?, value.clone())?;
        }
        if this.object.is_a(RecursiveCachingIterator::class()) {
            drop(children.replace(forgiving(flags.get(), this.fetch_children())?.flatten()));
        }
        if this.has(Self::TOSTRING_USE_INNER | Self::CALL_TOSTRING) {
            text.replace(if this.has(Self::CALL_TOSTRING) { value } else { this.inner().into() }.to_str()?);
        }
        this.step_inner()
    }

    fn has_next(this: Caching<'_>) -> PhpResult<bool> {
        this.inner_is_valid()
    }

    #[php(firm)]
    fn __to_string(this: Caching<'_>) -> PhpResult<Str> {
        let (name, (key, value)) = (&this.object.class().name, this.fetched().unwrap_or_default());
        match this.details.flags.get() & STRING_SOURCES {
            0 => Err(throw!(
                BadMethodCallException,
                "{name} does not fetch string value (see CachingIterator::__construct)"
            )),
            Self::TOSTRING_USE_KEY => key.to_str(),
            Self::TOSTRING_USE_CURRENT => value.to_str(),
            _ => Ok(this.details.text.borrow().clone()),
        }
    }

    fn get_flags(this: Caching<'_>) -> i64 {
        this.details.flags.get()
    }

    fn set_flags(this: Caching<'_>, flags: i64) -> PhpResult<()> {
        let flags = checked_flags(flags, 1)?;
        for (flag, name) in [(Self::CALL_TOSTRING, "CALL_TO_STRING"), (Self::TOSTRING_USE_INNER, "TOSTRING_USE_INNER")]
        {
            if this.has(flag & !flags) {
                return Err(throw!(InvalidArgumentException, "Unsetting flag {name} is not possible"));
            }
        }
        if !this.has(Self::FULL_CACHE) {
            drop(this.details.cache.take());
        }
        this.details.flags.set(flags);
        Ok(())
    }

    fn offset_get(this: Caching<'_>, #[php(type = "")] key: &Str) -> PhpResult {
        let value = this.cache()?.borrow().get(key).cloned();
        if value.is_none() {
            elements::warn_undefined_key(Key::Str(key));
        }
        Ok(value.into())
    }

    fn offset_set(this: Caching<'_>, #[php(type = "")] key: &Str, value: &Value) -> PhpResult<()> {
        this.remember(Key::normalized(key), value.clone())
    }

    fn offset_unset(this: Caching<'_>, #[php(type = "")] key: &Str) -> PhpResult<()> {
        let old = this.cache()?.borrow_mut().remove(key);
        drop(old);
        Ok(())
    }

    fn offset_exists(this: Caching<'_>, #[php(type = "")] key: &Str) -> PhpResult<bool> {
        Ok(this.cache()?.borrow().get(key).is_some_and(|value| !value.is_null()))
    }

    fn get_cache(this: Caching<'_>) -> PhpResult<Array> {
        Ok(this.cache()?.borrow().clone())
    }

    fn count(this: Caching<'_>) -> PhpResult<usize> {
        Ok(this.cache()?.borrow().len())
    }
}

#[php_class(extends = "CachingIterator", implements = "RecursiveIterator", tentative)]
impl RecursiveCachingIterator {
    fn __construct(
        this: Fresh<'_>,
        #[php(type = "Iterator", unchecked)] iterator: &Value,
        #[php(default = RecursiveCachingIterator::CALL_TOSTRING)] flags: i64,
    ) -> PhpResult<()> {
        match iterator.as_object().filter(|iterator| iterator.is_a(crate::interfaces::RecursiveIterator::class())) {
            Some(iterator) => CachingIterator::__construct(this, iterator, flags),
            None => {
                Err(argument_error!(TypeError, 1, "must be of type RecursiveIterator, {} given", iterator.type_name()))
            }
        }
    }

    fn has_children(this: Caching<'_>) -> bool {
        this.details.children.borrow().is_some()
    }

    #[php(returns = "?RecursiveCachingIterator")]
    fn get_children(this: Caching<'_>) -> Option<Object> {
        this.details.children.borrow().clone()
    }
}
