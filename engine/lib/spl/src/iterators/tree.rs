//! `RecursiveTreeIterator`, which draws a tree as lines of text.

use std::cell::RefCell;

use howdah_runtime::object;
use howdah_runtime::prelude::*;

use super::caching::RecursiveCachingIterator;
use super::outer::unwrap_aggregate;
use super::recursive::RecursiveIteratorIterator;

pub struct Drawing {
    /// By the `PREFIX_*` constants.
    prefix: RefCell<[Str; 6]>,
    postfix: RefCell<Str>,
}

impl Default for Drawing {
    fn default() -> Self {
        Self { prefix: [s!(""), s!("| "), s!("  "), s!("|-"), s!("\\-"), s!("")].into(), postfix: RefCell::default() }
    }
}

type Tree<'a> = Instance<'a, RecursiveIteratorIterator>;

/// The part with its prefix and postfix.
fn line(this: Tree<'_>, part: &Str) -> PhpResult {
    Ok(Str::join(&[&RecursiveTreeIterator::get_prefix(this)?, part, &this.drawing.postfix.borrow()]).into())
}

#[php_class(extends = "RecursiveIteratorIterator", tentative)]
impl RecursiveTreeIterator {
    const BYPASS_CURRENT: i64 = 4;
    const BYPASS_KEY: i64 = 8;
    const PREFIX_LEFT: usize = 0;
    const PREFIX_MID_HAS_NEXT: usize = 1;
    const PREFIX_MID_LAST: usize = 2;
    const PREFIX_END_HAS_NEXT: usize = 3;
    const PREFIX_END_LAST: usize = 4;
    const PREFIX_RIGHT: usize = 5;

    fn __construct(
        this: Tree<'_>,
        #[php(type = "")] iterator: &Object,
        #[php(default = RecursiveTreeIterator::BYPASS_KEY)] flags: i64,
        #[php(name = "cachingIteratorFlags", default = CachingIterator::CATCH_GET_CHILD)] caching_flags: i64,
        #[php(default = RecursiveTreeIterator::SELF_FIRST)] mode: i64,
    ) -> PhpResult<()> {
        let arguments = [unwrap_aggregate(iterator, iterator.class())?.into(), caching_flags.into()];
        this.start(&object::construct(RecursiveCachingIterator::class(), &arguments, None)?, mode, flags)
    }

    fn key(this: Tree<'_>) -> PhpResult {
        if this.flags.get() & Self::BYPASS_KEY != 0 { this.key() } else { line(this, &this.key()?.to_str()?) }
    }

    fn current(this: Tree<'_>) -> PhpResult {
        if this.flags.get() & Self::BYPASS_CURRENT != 0 { this.current() } else { line(this, &Self::get_entry(this)?) }
    }

    fn get_prefix(this: Tree<'_>) -> PhpResult<StrBuf> {
        let (parts, iterators) = (this.drawing.prefix.borrow().clone(), this.iterators()?);
        let mut prefix = StrBuf::from(&*parts[Self::PREFIX_LEFT]);
        for (depth, iterator) in iterators.iter().enumerate() {
            let part = match (depth + 1 == iterators.len(), iterator.call_method(&s!("hasnext"), &[])?.to_bool()) {
                (false, true) => Self::PREFIX_MID_HAS_NEXT,
                (false, false) => Self::PREFIX_MID_LAST,
                (true, true) => Self::PREFIX_END_HAS_NEXT,
                (true, false) => Self::PREFIX_END_LAST,
            };
            prefix.push(&parts[part]);
        }
        prefix.push(&parts[Self::PREFIX_RIGHT]);
        Ok(prefix)
    }

    fn set_postfix(this: Tree<'_>, postfix: &Str) {
        this.drawing.postfix.replace(postfix.clone());
    }

    fn set_prefix_part(this: Tree<'_>, part: i64, value: &Str) -> PhpResult<()> {
        let replaced = this.drawing.prefix.borrow_mut().get_mut(part as usize).map(|old| old.clone_from(value));
        replaced.ok_or_else(|| argument_error!(ValueError, 1, "must be a RecursiveTreeIterator::PREFIX_* constant"))
    }

    fn get_entry(this: Tree<'_>) -> PhpResult<Str> {
        let entry = this.current()?;
        if entry.as_array().is_some() { Ok(s!("Array")) } else { entry.to_str() }
    }

    fn get_postfix(this: Tree<'_>) -> PhpResult<Str> {
        this.iterators().map(|_| this.drawing.postfix.borrow().clone())
    }
}
