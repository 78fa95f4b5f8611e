//! Differences and intersections of arrays.

use std::cmp::Ordering;

use howdah_runtime::builtin::{Arg, FromArg};
use howdah_runtime::prelude::*;
use howdah_runtime::{Frame, exception};

use crate::{copy_entries, hybrid_sort, ordering};

/// How the keys or the values of two entries are compared.
#[derive(Clone)]
enum Compared<C = Callable> {
    Not,
    AsStrings,
    ByCallback(C),
}

impl Compared {
    fn order(&self, a: &Value, b: &Value) -> Ordering {
        match self {
            Self::Not => Ordering::Equal,
            Self::AsStrings => ordering::as_strings(a, b),
            Self::ByCallback(callback) => ordering::ask(callback, a, b).to_int().cmp(&0),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Difference,
    Intersection,
}

use Compared::{AsStrings, ByCallback, Not};
use Operation::{Difference, Intersection};

/// Defines the functions. Their callbacks come last, so each reads its arguments from the frame.
macro_rules! set_functions {
    ($($name:ident($rest:ident: $type:literal) = $operation:ident, keys $keys:expr, values $values:expr;)*) => {
        pub const FUNCTIONS: Functions = functions![$($name),*];
        $(
            #[php_function]
            fn $name(
                frame: &Frame,
                #[php(type = "array", unchecked)] _array: &Value,
                #[php(type = $type, unchecked)] $rest: Rest<'_>,
            ) -> PhpResult<Array> {
                run(frame, $operation, $keys, $values)
            }
        )*
    };
}

set_functions! {
    array_intersect_key(_arrays: "array") = Intersection, keys AsStrings, values Not;
    array_intersect_ukey(_rest: "") = Intersection, keys ByCallback(()), values Not;
    array_intersect(_arrays: "array") = Intersection, keys Not, values AsStrings;
    array_uintersect(_rest: "") = Intersection, keys Not, values ByCallback(());
    array_intersect_assoc(_arrays: "array") = Intersection, keys AsStrings, values AsStrings;
    array_uintersect_assoc(_rest: "") = Intersection, keys AsStrings, values ByCallback(());
    array_intersect_uassoc(_rest: "") = Intersection, keys ByCallback(()), values AsStrings;
    array_uintersect_uassoc(_rest: "") = Intersection, keys ByCallback(()), values ByCallback(());
    array_diff_key(_arrays: "array") = Difference, keys AsStrings, values Not;
    array_diff_ukey(_rest: "") = Difference, keys ByCallback(()), values Not;
    array_diff(_arrays: "array") = Difference, keys Not, values AsStrings;
    array_udiff(_rest: "") = Difference, keys Not, values ByCallback(());
    array_diff_assoc(_arrays: "array") = Difference, keys AsStrings, values AsStrings;
    array_diff_uassoc(_rest: "") = Difference, keys ByCallback(()), values AsStrings;
    array_udiff_assoc(_rest: "") = Difference, keys AsStrings, values ByCallback(());
    array_udiff_uassoc(_rest: "") = Difference, keys ByCallback(()), values ByCallback(());
}

fn run(frame: &Frame, operation: Operation, keys: Compared<()>, values: Compared<()>) -> PhpResult<Array> {
    let callbacks = [&keys, &values].into_iter().filter(|how| matches!(how, ByCallback(()))).count();
    let given = frame.arguments().len();
    if given <= callbacks {
        return Err(throw!(ArgumentCountError, "At least {} arguments are required, {given} given", callbacks + 1));
    }
    let resolve = |how: Compared<()>, index: usize| match how {
        Not => Ok(Not),
        AsStrings => Ok(AsStrings),
        ByCallback(()) => Callable::from_arg(Arg::passed(frame, index)).map(ByCallback),
    };
    let (values, keys) = (resolve(values, given - callbacks)?, resolve(keys, given - 1)?);
    let arrays = (0..given - callbacks).map(|index| <&Array>::from_arg(Arg::passed(frame, index)));
    let arrays = arrays.collect::<PhpResult<Vec<_>>>()?;
    let all_scalar = || {
        arrays
            .iter()
            .flat_map(|array| array.values())
            .all(|value| !matches!(value.kind(), Kind::Array(_) | Kind::Object(_)))
    };
    let result = match (&keys, &values) {
        (AsStrings, _) => keep_by_look_up(operation, &arrays, |other, key, value| {
            other.element(key).is_some_and(|found| values.order(value, found).is_eq())
        }),
        (Not, AsStrings) if operation == Difference || all_scalar() => keep_by_strings(operation, &arrays),
        _ => SortedLists::new(&arrays, keys, values).apply(operation, arrays[0]),
    };
    exception::check().map(|()| result)
}

fn keep_by_look_up(operation: Operation, arrays: &[&Array], holds: impl Fn(&Array, Key<'_>, &Value) -> bool) -> Array {
    let is_kept = |&(key, value): &(Key<'_>, &Value)| {
        arrays[1..].iter().all(|other| holds(other, key, value) == (operation == Intersection))
    };
    copy_entries(arrays[0].iter().filter(is_kept), true)
}

fn keep_by_strings(operation: Operation, arrays: &[&Array]) -> Array {
    let (first, others) = (arrays[0], &arrays[1..]);
    if first.is_empty() || (operation == Difference && others.iter().all(|other| other.is_empty())) {
        return first.clone();
    }
    if let Some(only) = first.values().next().filter(|_| first.len() == 1 && operation == Difference) {
        let text = only.to_str_lossy();
        let is_elsewhere = others.iter().flat_map(|other| other.values()).any(|value| value.to_str_lossy() == text);
        return if is_elsewhere { Array::new() } else { first.clone() };
    }
    let set_of = |array: &&Array| Array::from_pairs(array.values().map(|value| (value.to_str_lossy(), ())));
    let sets: Vec<Array> = others.iter().map(set_of).collect();
    let is_kept = |text: Str| sets.iter().all(|set| set.contains_key(&text) == (operation == Intersection));
    copy_entries(first.iter().filter(|(_, value)| is_kept(value.to_str_lossy())), true)
}

type Entry<'a> = (Key<'a>, &'a Value);

/// The entries of each array in order, for comparisons that allow no hashing. They are sorted by key if keys count.
struct SortedLists<'a> {
    lists: Vec<Vec<Entry<'a>>>,
    keys: Compared,
    values: Compared,
}

impl<'a> SortedLists<'a> {
    fn new(arrays: &[&'a Array], keys: Compared, values: Compared) -> Self {
        let mut this = Self { lists: Vec::new(), keys, values };
        for array in arrays {
            let mut entries: Vec<Entry<'_>> = array.iter().collect();
            hybrid_sort::sort(&mut entries, &mut |a, b| this.order(a, b).is_gt());
            this.lists.push(entries);
        }
        this
    }

    fn is_keyed(&self) -> bool {
        !matches!(self.keys, Not)
    }

    fn order(&self, a: &Entry<'_>, b: &Entry<'_>) -> Ordering {
        if self.is_keyed() { self.keys.order(&a.0.into(), &b.0.into()) } else { self.values.order(a.1, b.1) }
    }

    /// Whether two entries that sort as equal also agree in what the sort ignores.
    fn agree(&self, a: &Entry<'_>, b: &Entry<'_>) -> bool {
        !self.is_keyed() || self.values.order(a.1, b.1).is_eq()
    }

    /// Drops what sorts before `entry` from the front of `list`, and says whether a match came next, which it drops too.
    fn take_match(&self, entry: &Entry<'_>, list: &mut &[Entry<'a>]) -> bool {
        while let [candidate, rest @ ..] = *list {
            match self.order(entry, candidate) {
                Ordering::Greater => *list = rest,
                Ordering::Equal if self.agree(entry, candidate) => {
                    *list = rest;
                    return true;
                }
                _ => break,
            }
        }
        false
    }

    /// Whether `list` has the entry. Keys are all tried, so that a callback that only tells equal from unequal works.
    fn has(&self, entry: &Entry<'_>, list: &mut &[Entry<'a>]) -> bool {
        if !self.is_keyed() {
            return self.take_match(entry, list);
        }
        list.iter().find(|candidate| self.order(entry, candidate).is_eq()).is_some_and(|found| self.agree(entry, found))
    }

    /// How many entries at the front of `list` share the fate of the first.
    fn run_length(&self, list: &[Entry<'_>]) -> usize {
        1 + list.windows(2).take_while(|pair| !self.is_keyed() && self.order(&pair[0], &pair[1]).is_eq()).count()
    }

    fn apply(&self, operation: Operation, first: &Array) -> Array {
        let mut result = first.clone();
        let mut others: Vec<&[Entry<'_>]> = self.lists[1..].iter().map(Vec::as_slice).collect();
        let mut pending = self.lists[0].as_slice();
        while let [entry, later @ ..] = pending {
            let (is_kept, length) = match operation {
                Difference => (!others.iter_mut().any(|other| self.has(entry, other)), self.run_length(pending)),
                Intersection => match others.iter_mut().position(|other| !self.take_match(entry, other)) {
                    None => (true, self.run_length(pending)),
                    // All that sorts before the next entry of the list that lacks this one is missing there too.
                    Some(lacking) => {
                        let is_missing = |next: &&Entry<'_>| {
                            others[lacking].first().is_none_or(|bound| self.order(next, bound).is_lt())
                        };
                        (false, 1 + later.iter().take_while(is_missing).count())
                    }
                },
            };
            let (decided, rest) = pending.split_at(length);
            decided.iter().filter(|_| !is_kept).for_each(|(key, _)| drop(result.remove(key)));
            pending = rest;
        }
        result
    }
}
