//! `SplHeap`, its two orders, and `SplPriorityQueue`.

use std::cell::{Cell, RefCell};

use howdah_runtime::prelude::*;
use howdah_runtime::{call, compare, exception};

use crate::members::{self, overridden};

#[derive(Clone)]
struct Item {
    /// What the order goes by: a heap's value, or a queue's priority.
    rank: Value,
    /// A queue's value.
    data: Value,
}

/// A binary heap whose greatest item is the first.
#[derive(Clone, Default)]
pub struct Heap {
    items: RefCell<Vec<Item>>,
    is_reversed: Cell<bool>,
    /// What a queue gives of an item. Zero in a plain heap.
    extract_flags: Cell<i64>,
    /// A comparison has thrown.
    is_corrupted: Cell<bool>,
    is_changing: Cell<bool>,
}

impl NativeState for Heap {
    fn trace(&self, trace: &mut Trace) {
        self.items.borrow().iter().flat_map(|item| [&item.rank, &item.data]).for_each(|value| trace.value(value));
    }

    fn created(&self, this: &Object) {
        self.is_reversed.set(this.is_a(SplMinHeap::class()));
        self.extract_flags.set(if this.is_a(SplPriorityQueue::class()) { SplPriorityQueue::EXTR_DATA } else { 0 });
    }

    fn cloned(&self, _: &Object, _: &Object) {
        self.is_changing.set(false);
    }

    fn iterate(
        &self,
        _: &Object,
        by_reference: bool,
    ) -> PhpResult<Option<Box<dyn howdah_runtime::iterate::Iteration>>> {
        if by_reference { Err(throw!(Error, "An iterator cannot be used with foreach by reference")) } else { Ok(None) }
    }
}

/// The order of a heap's items.
#[derive(Clone, Copy)]
struct Ranking<'a> {
    heap: &'a Heap,
    this: &'a Object,
    /// The user's `compare`.
    method: Option<&'static Function>,
}

impl Ranking<'_> {
    /// Compares the items at two places.
    #[inline(always)]
    fn of(self, a: usize, b: usize) -> i64 {
        // The heap cannot change meanwhile, so code that a comparison runs can at most borrow it too.
        let items = self.heap.items.borrow();
        let (a, b) = (&items[a].rank, &items[b].rank);
        match self.method {
            Some(method) => self.ask(method, a, b),
            None if self.heap.is_reversed.get() => compare::compare(b, a) as i64,
            None => compare::compare(a, b) as i64,
        }
    }

    #[inline(never)]
    fn ask(self, method: &'static Function, a: &Value, b: &Value) -> i64 {
        call::call_method(method, self.this, &[a.clone(), b.clone()]).map_or(0, |order| order.to_int())
    }
}

impl Heap {
    fn len(&self) -> usize {
        self.items.borrow().len()
    }

    fn check_intact(&self) -> PhpResult<()> {
        if self.is_corrupted.get() {
            return Err(throw!(RuntimeException, "Heap is corrupted, heap properties are no longer ensured."));
        }
        Ok(())
    }

    /// Runs `work` with a comparison of the items at two places, and keeps that comparison from changing the heap.
    fn change<T>(&self, this: &Object, work: impl FnOnce(Ranking<'_>) -> T) -> PhpResult<T> {
        if self.is_changing.replace(true) {
            return Err(throw!(RuntimeException, "Heap cannot be changed when it is already being modified."));
        }
        let result = work(Ranking { heap: self, this, method: overridden(this, &s!("compare")) });
        self.is_changing.set(false);
        exception::check().inspect_err(|_| self.is_corrupted.set(true)).map(|()| result)
    }

    fn insert(&self, this: &Object, rank: &Value, data: &Value) -> PhpResult<bool> {
        self.check_intact()?;
        crate::check_room::<Item>(self.len() + 1);
        self.change(this, |order| {
            let mut place = self.len();
            self.items.borrow_mut().push(Item { rank: rank.clone().stored(), data: data.clone().stored() });
            while place > 0 && order.of((place - 1) / 2, place) < 0 {
                self.items.borrow_mut().swap((place - 1) / 2, place);
                place = (place - 1) / 2;
            }
            true
        })
    }

    fn remove_top(&self, this: &Object) -> PhpResult<Option<Item>> {
        self.change(this, |order| {
            let top = (self.len() > 0).then(|| self.items.borrow_mut().swap_remove(0));
            let mut place = 0;
            while let Some(left) = Some(2 * place + 1).filter(|&left| left < self.len()) {
                let child = left + usize::from(left + 1 < self.len() && order.of(left + 1, left) > 0);
                if order.of(place, child) >= 0 {
                    break;
                }
                self.items.borrow_mut().swap(place, child);
                place = child;
            }
            top
        })
    }

    fn present(&self, item: &Item) -> Value {
        present(item, self.extract_flags.get())
    }

    fn peek(&self) -> Option<Value> {
        self.items.borrow().first().map(|top| self.present(top))
    }
}

fn present(item: &Item, extract_flags: i64) -> Value {
    match extract_flags {
        SplPriorityQueue::EXTR_BOTH => Array::from_pairs([("data", &item.data), ("priority", &item.rank)]).into(),
        SplPriorityQueue::EXTR_DATA => item.data.clone(),
        _ => item.rank.clone(),
    }
}

type This<'a> = Instance<'a, Heap>;

/// Declares a class with its own methods and those that heaps and queues share.
macro_rules! heap_class {
    ($(#[$modifier:ident])? $class:ident { $($own:tt)* }) => {
        #[php_class($($modifier,)? state = Heap, clone, implements = "Iterator, Countable", tentative)]
        impl $class {
            $($own)*

            fn extract(this: This<'_>) -> PhpResult {
                this.check_intact()?;
                let top = this.remove_top(this.object)?.map(|top| this.present(&top));
                top.ok_or_else(|| throw!(RuntimeException, "Can't extract from an empty heap"))
            }

            fn top(this: This<'_>) -> PhpResult {
                this.check_intact()?;
                this.peek().ok_or_else(|| throw!(RuntimeException, "Can't peek at an empty heap"))
            }

            fn count(this: This<'_>) -> usize {
                this.len()
            }

            fn is_empty(this: This<'_>) -> bool {
                this.len() == 0
            }

            /// Iterating takes the items out, so there is nothing to go back to.
            fn rewind(_this: &Object) {}

            fn current(this: This<'_>) -> Value {
                this.peek().into()
            }

            fn key(this: This<'_>) -> i64 {
                this.len() as i64 - 1
            }

            fn next(this: This<'_>) -> PhpResult<()> {
                this.remove_top(this.object).map(drop)
            }

            fn valid(this: This<'_>) -> bool {
                this.len() > 0
            }

            fn is_corrupted(this: This<'_>) -> bool {
                this.is_corrupted.get()
            }

            fn __debug_info(this: This<'_>) -> Array {
                let flags = this.extract_flags.get();
                let shown = if flags == 0 { 0 } else { SplPriorityQueue::EXTR_BOTH };
                let items: Array = this.items.borrow().iter().map(|item| present(item, shown)).collect();
                let fields = [("flags", flags.into()), ("isCorrupted", this.is_corrupted.get().into()), ("heap", items.into())];
                members::debug_info(this.object, Self::NAME, fields)
            }
        }
    };
}

heap_class! {
    #[abstract]
    SplHeap {
        #[php(since(V8_4, returns = "true"))]
        fn insert(this: This<'_>, value: &Value) -> PhpResult<bool> {
            this.insert(this.object, value, &Value::NULL)
        }

        #[php(abstract, protected)]
        fn compare(value1: &Value, value2: &Value) -> i64 {}

        #[php(since(V8_4, returns = "true"))]
        fn recover_from_corruption(this: This<'_>) -> bool {
            this.is_corrupted.set(false);
            true
        }
    }
}

heap_class! {
    SplPriorityQueue {
        const EXTR_BOTH: i64 = 3;
        const EXTR_PRIORITY: i64 = 2;
        const EXTR_DATA: i64 = 1;

        fn compare(_this: &Object, priority1: &Value, priority2: &Value) -> i64 {
            compare::compare(priority1, priority2) as i64
        }

        #[php(returns = "", since(V8_4, returns = "true"))]
        fn insert(this: This<'_>, value: &Value, priority: &Value) -> PhpResult<bool> {
            this.insert(this.object, priority, value)
        }

        fn set_extract_flags(this: This<'_>, flags: i64) -> PhpResult<i64> {
            if flags & Self::EXTR_BOTH == 0 {
                return Err(throw!(RuntimeException, "Must specify at least one extract flag"));
            }
            this.extract_flags.set(flags & Self::EXTR_BOTH);
            Ok(this.extract_flags.get())
        }

        fn get_extract_flags(this: This<'_>) -> i64 {
            this.extract_flags.get()
        }

        #[php(returns = "", since(V8_4, returns = "true"))]
        fn recover_from_corruption(this: This<'_>) -> bool {
            SplHeap::recover_from_corruption(this)
        }
    }
}

#[php_class(extends = "SplHeap", tentative)]
impl SplMinHeap {
    #[php(protected)]
    fn compare(_this: &Object, value1: &Value, value2: &Value) -> i64 {
        compare::compare(value2, value1) as i64
    }
}

#[php_class(extends = "SplHeap", tentative)]
impl SplMaxHeap {
    #[php(protected)]
    fn compare(_this: &Object, value1: &Value, value2: &Value) -> i64 {
        compare::compare(value1, value2) as i64
    }
}
