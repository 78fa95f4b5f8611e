//! How a number or a twin says that it differs between versions. What one version has is its *column*.
//!
//! | what differs | how it is written |
//! |---|---|
//! | a number | [`by_version`] |
//! | a field that some versions lack | a [`Field`], by one of its aliases. Code that uses it compiles for every version |
//! | the place of a field | the field twice, each under a `cfg` that [`with_column!`](crate::with_column) supplies |
//! | an export that some versions lack | [`symbol!`](crate::symbol) as its `export_name` |

use core::cell::Cell;

use crate::version::{PHP, Php};

/// The value for this engine: the one of the last change that its version has. Changes are listed oldest first.
pub const fn by_version<T: Copy>(first: T, changes: &[(Php, T)]) -> T {
    match changes {
        [(version, value), later @ ..] if PHP.is_at_least(*version) => by_version(*value, later),
        _ => first,
    }
}

/// A field that takes no room in the versions that lack it. There it reads as its default, and a write does nothing.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Field<T, const COUNT: usize>([T; COUNT]);

pub type Since83<T> = Field<T, { PHP.is_at_least(Php::V8_3) as usize }>;
pub type Since84<T> = Field<T, { PHP.is_at_least(Php::V8_4) as usize }>;
pub type Before83<T> = Field<T, { !PHP.is_at_least(Php::V8_3) as usize }>;
pub type Before84<T> = Field<T, { !PHP.is_at_least(Php::V8_4) as usize }>;

impl<T: Copy, const COUNT: usize> Field<T, COUNT> {
    pub const fn new(value: T) -> Self {
        Self([value; COUNT])
    }

    #[inline(always)]
    pub fn value(&self) -> T
    where
        T: Default,
    {
        self.0.first().copied().unwrap_or_default()
    }
}

impl<T, const COUNT: usize> Field<T, COUNT> {
    #[inline(always)]
    pub fn if_present(&self) -> Option<&T> {
        self.0.first()
    }
}

impl<T, const COUNT: usize> Field<Cell<T>, COUNT> {
    #[inline(always)]
    pub fn get(&self) -> T
    where
        T: Copy + Default,
    {
        self.if_present().map(Cell::get).unwrap_or_default()
    }

    #[inline(always)]
    pub fn set(&self, value: T) {
        if let Some(cell) = self.if_present() {
            cell.set(value);
        }
    }
}

impl<T: Default, const COUNT: usize> Default for Field<T, COUNT> {
    #[inline(always)]
    fn default() -> Self {
        Self(core::array::from_fn(|_| T::default()))
    }
}

/// The name of an export that exists `since` or `before` a version. In the other engines it gets a name that the linker
/// keeps private, so the function is compiled and linted for all.
#[macro_export]
macro_rules! symbol {
    (since $version:ident, $name:ident) => {
        $crate::if_at_least!($version, stringify!($name), concat!("howdah_private_later_", stringify!($name)))
    };
    (before $version:ident, $name:ident) => {
        $crate::if_at_least!($version, concat!("howdah_private_former_", stringify!($name)), stringify!($name))
    };
}
