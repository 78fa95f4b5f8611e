//! The functions that sort.

use std::cmp::Ordering;

use howdah_runtime::exception;
use howdah_runtime::prelude::*;

use crate::editing::{array_in, replace_array};
use crate::ordering::{self, Order, for_flags, of_callback, sorted};

pub const FUNCTIONS: Functions =
    functions![krsort, ksort, natsort, natcasesort, asort, arsort, sort, rsort, usort, uasort, uksort, array_multisort];

fn reversed(order: Order) -> impl Fn(&Value, &Value) -> Ordering {
    move |a, b| order(a, b).reverse()
}

fn sort_list(target: Out<'_>, mut order: impl FnMut(&Value, &Value) -> Ordering) -> PhpResult<True> {
    let array = array_in(target)?;
    let values = sorted(array.values(), |a, b| order(a, b));
    replace_array(target, values.map(Value::copy_element).collect())
}

/// Sorts a list of nothing but integers, for which no order of comparisons can be told from another.
fn sort_integers(target: Out<'_>, flags: i64, is_descending: bool) -> Option<PhpResult<True>> {
    let array = Some(target.get()).filter(|_| flags == ordering::REGULAR)?.into_array().ok()?;
    let mut integers = array.values().map(Value::as_int).collect::<Option<Vec<i64>>>()?;
    integers.sort_unstable();
    if is_descending {
        integers.reverse();
    }
    Some(replace_array(target, Array::from_iter(integers)))
}

#[derive(Clone, Copy)]
enum By {
    Key,
    Value,
}

fn sort_entries(target: Out<'_>, by: By, mut order: impl FnMut(&Value, &Value) -> Ordering) -> PhpResult<True> {
    let array = array_in(target)?;
    let entries = sorted(array.iter(), |a, b| match by {
        By::Key => order(&a.0.into(), &b.0.into()),
        By::Value => order(a.1, b.1),
    });
    let mut result = crate::copy_entries(entries, true);
    array.next_index().into_iter().for_each(|index| result.set_next_index(index));
    replace_array(target, result)
}

/// Defines functions whose first parameter is `array &$array`.
macro_rules! sorts {
    ($($(#[php($($options:tt)*)])? fn $name:ident($array:ident $($parameters:tt)*) -> $returned:ty $body:block)*) => {$(
        #[php_function($($($options)*)?)]
        fn $name(#[php(type = "array")] $array: Out<'_> $($parameters)*) -> PhpResult<$returned> $body
    )*};
}

sorts! {
    fn sort(array, #[php(default = SORT_REGULAR)] flags: i64) -> True {
        sort_integers(array, flags, false).unwrap_or_else(|| sort_list(array, for_flags(flags)))
    }

    #[php(since(V8_3, returns = "true"))]
    fn rsort(array, #[php(default = SORT_REGULAR)] flags: i64) -> bool {
        sort_integers(array, flags, true).unwrap_or_else(|| sort_list(array, reversed(for_flags(flags)))).map(|_| true)
    }

    fn asort(array, #[php(default = SORT_REGULAR)] flags: i64) -> True {
        sort_entries(array, By::Value, for_flags(flags))
    }

    fn arsort(array, #[php(default = SORT_REGULAR)] flags: i64) -> True {
        sort_entries(array, By::Value, reversed(for_flags(flags)))
    }

    fn ksort(array, #[php(default = SORT_REGULAR)] flags: i64) -> True {
        sort_entries(array, By::Key, for_flags(flags))
    }

    fn krsort(array, #[php(default = SORT_REGULAR)] flags: i64) -> True {
        sort_entries(array, By::Key, reversed(for_flags(flags)))
    }

    #[php(since(V8_3, returns = "true"))]
    fn natsort(array) -> bool {
        asort(array, ordering::NATURAL).map(|_| true)
    }

    #[php(since(V8_3, returns = "true"))]
    fn natcasesort(array) -> bool {
        asort(array, ordering::NATURAL | ordering::IGNORE_CASE).map(|_| true)
    }

    fn usort(array, callback: Callable) -> True {
        sort_list(array, of_callback(&callback))
    }

    fn uasort(array, callback: Callable) -> True {
        sort_entries(array, By::Value, of_callback(&callback))
    }

    fn uksort(array, callback: Callable) -> True {
        sort_entries(array, By::Key, of_callback(&callback))
    }
}

/// One array of `array_multisort`, with the flags that follow it.
struct Column<'a> {
    target: Out<'a>,
    array: Array,
    direction: Option<i64>,
    flags: Option<i64>,
}

fn read_columns<'a>(arguments: impl Iterator<Item = Out<'a>>) -> PhpResult<Vec<Column<'a>>> {
    use ordering::{ASCENDING, DESCENDING, IGNORE_CASE, NATURAL, REGULAR};
    let mut columns: Vec<Column<'_>> = Vec::new();
    for (target, number) in arguments.zip(1..) {
        match (target.get().kind(), columns.last_mut()) {
            (Kind::Array(array), _) => {
                columns.push(Column { target, array: array.clone(), direction: None, flags: None })
            }
            (Kind::Int(flag), column) => {
                let setting = match flag & !IGNORE_CASE {
                    ASCENDING | DESCENDING => column.map(|column| &mut column.direction),
                    REGULAR..=NATURAL => column.map(|column| &mut column.flags),
                    _ => return Err(argument_error!(ValueError, number, "must be a valid sort flag")),
                };
                if setting.is_none_or(|setting| setting.replace(flag).is_some()) {
                    let expected = "an array or a sort flag that has not already been specified";
                    return Err(argument_error!(TypeError, number, "must be {expected}"));
                }
            }
            _ => return Err(argument_error!(TypeError, number, "must be an array or a sort flag")),
        }
    }
    Ok(columns)
}

#[php_function]
fn array_multisort(
    #[php(prefer_reference)] array: Out<'_>,
    #[php(type = "", prefer_reference)] rest: RestByReference<'_>,
) -> PhpResult<bool> {
    let columns = read_columns(std::iter::once(array).chain(rest.0))?;
    let length = columns[0].array.len();
    if columns.iter().any(|column| column.array.len() != length) {
        return Err(throw!(ValueError, "Array sizes are inconsistent"));
    }
    let entries: Vec<Vec<_>> = columns.iter().map(|column| column.array.iter().collect()).collect();
    let compare_rows = |&a: &usize, &b: &usize| {
        let mut orders = columns.iter().zip(&entries).map(|(column, entries)| {
            let order = for_flags(column.flags.unwrap_or(ordering::REGULAR))(entries[a].1, entries[b].1);
            if column.direction == Some(ordering::DESCENDING) { order.reverse() } else { order }
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    };
    let rows: Vec<usize> = sorted(0..length, compare_rows).collect();
    exception::check()?;
    for (column, entries) in columns.iter().zip(&entries) {
        replace_array(column.target, crate::copy_entries(rows.iter().map(|&row| entries[row]), false))?;
    }
    Ok(true)
}
