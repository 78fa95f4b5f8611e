//! `MultipleIterator`, which walks several iterators side by side.

use std::cell::Cell;

use howdah_runtime::compare;
use howdah_runtime::prelude::*;

use crate::object_storage::Entries;

#[derive(Clone, Default)]
pub struct MultipleIterator {
    iterators: Entries,
    flags: Cell<i64>,
}

impl NativeState for MultipleIterator {
    fn trace(&self, trace: &mut Trace) {
        self.iterators.trace(trace);
    }

    fn write_dimension(&self, this: &Object, key: Option<&Value>, value: &Value) -> PhpResult<()> {
        match key.and_then(Value::as_object).filter(|_| PHP >= Php::V8_3 && !this.class().is_user()) {
            Some(iterator) if iterator.is_a(howdah_runtime::language::Iterator::class()) => {
                self.iterators.insert(&iterator.id().into(), iterator, value.into());
                Ok(())
            }
            Some(_) => Err(throw!(TypeError, "Can only attach objects that implement the Iterator interface")),
            None => howdah_runtime::object::write_dimension(this, key, value),
        }
    }
}

impl MultipleIterator {
    fn has(&self, flag: i64) -> bool {
        self.flags.get() & flag != 0
    }

    fn tell_all(&self, method: &Str) -> PhpResult<()> {
        self.iterators.list().iter().try_for_each(|(iterator, _)| iterator.call_method(method, &[]).map(drop))
    }

    /// What `current` or `key` gives for each iterator.
    fn gather(&self, method: &Str) -> PhpResult<Array> {
        let (iterators, mut row) = (self.iterators.list(), Array::new());
        if iterators.is_empty() {
            return Err(throw!(RuntimeException, "Called {method}() on an invalid iterator"));
        }
        for (iterator, info) in iterators {
            let value = match is_valid(&iterator)? {
                true => iterator.call_method(method, &[])?,
                false if self.has(Self::MIT_NEED_ALL) => {
                    return Err(throw!(RuntimeException, "Called {method}() with non valid sub iterator"));
                }
                false => Value::NULL,
            };
            match info.to_key().filter(|_| !info.is_null()) {
                _ if !self.has(Self::MIT_KEYS_ASSOC) => row.push(value),
                Some(key) => row.set(key, value),
                None => return Err(throw!(InvalidArgumentException, "Sub-Iterator is associated with NULL")),
            }
        }
        Ok(row)
    }
}

fn is_valid(iterator: &Object) -> PhpResult<bool> {
    Ok(matches!(iterator.call_method(&s!("valid"), &[])?.kind(), Kind::Bool(true)))
}

#[php_class(state, clone, implements = "Iterator", tentative)]
impl MultipleIterator {
    const MIT_NEED_ANY: i64 = 0;
    const MIT_NEED_ALL: i64 = 1;
    const MIT_KEYS_NUMERIC: i64 = 0;
    const MIT_KEYS_ASSOC: i64 = 2;

    fn __construct(
        &self,
        #[php(default = MultipleIterator::MIT_NEED_ALL | MultipleIterator::MIT_KEYS_NUMERIC)] flags: i64,
    ) {
        self.set_flags(flags);
    }

    fn get_flags(&self) -> i64 {
        self.flags.get()
    }

    fn set_flags(&self, flags: i64) {
        self.flags.set(flags);
    }

    fn attach_iterator(
        &self,
        #[php(type = "Iterator")] iterator: &Object,
        #[php(type = "string|int|null", default = null)] info: &Value,
    ) -> PhpResult<()> {
        if !info.is_null() && self.iterators.list().iter().any(|(_, known)| compare::identical(known, info)) {
            return Err(throw!(InvalidArgumentException, "Key duplication error"));
        }
        self.iterators.insert(&iterator.id().into(), iterator, info.clone());
        Ok(())
    }

    fn detach_iterator(&self, #[php(type = "Iterator")] iterator: &Object) {
        self.iterators.remove(&iterator.id().into());
    }

    fn contains_iterator(&self, #[php(type = "Iterator")] iterator: &Object) -> bool {
        self.iterators.info(&iterator.id().into()).is_some()
    }

    fn count_iterators(&self) -> usize {
        self.iterators.count()
    }

    fn rewind(&self) -> PhpResult<()> {
        self.tell_all(&s!("rewind"))
    }

    fn valid(&self) -> PhpResult<bool> {
        let needs_all = self.has(Self::MIT_NEED_ALL);
        for (iterator, _) in self.iterators.list() {
            if is_valid(&iterator)? != needs_all {
                return Ok(!needs_all);
            }
        }
        Ok(needs_all && self.count_iterators() > 0)
    }

    fn key(&self) -> PhpResult<Array> {
        self.gather(&s!("key"))
    }

    fn current(&self) -> PhpResult<Array> {
        self.gather(&s!("current"))
    }

    fn next(&self) -> PhpResult<()> {
        self.tell_all(&s!("next"))
    }

    fn __debug_info(&self, this: &Object) -> Array {
        self.iterators.debug_info(this)
    }
}
