//! Classes: finding them, declaring and linking them, and their constants and static properties.

mod declare;
pub mod enums;
mod expression;
mod hooks;
mod inherit;
mod lookup;
pub mod members;
mod overriding;
mod residents;
mod signature;
mod statics;
mod traits;
mod variance;

pub use declare::{When, declare};
pub use expression::{evaluate, evaluate_arguments, frozen_literal, literal, spread_into};
pub use inherit::{implement_native, link_native};
pub use lookup::*;
pub use members::disable;
pub(crate) use residents::is_lasting;
pub use statics::*;
pub(crate) use variance::abort_on_exception;

use howdah_bytecode::flags;

use crate::prelude::*;
use crate::zend::EG;

/// The class whose private and protected members the running code may use.
#[inline]
pub fn scope() -> Option<&'static Class> {
    EG.fake_scope.get().or_else(|| {
        EG.frame()?
            .chain()
            .map(|frame| frame.function())
            .find(|function| function.is_user() || function.scope.is_some())?
            .scope
    })
}

/// What `static` stands for in the running code.
pub fn called_class() -> Option<&'static Class> {
    EG.frame()?.chain().find(|frame| frame.function().is_user() || frame.function().scope.is_some())?.called_class()
}

/// Runs `work` with the rights of a class's own code.
pub fn in_scope<T>(scope: Option<&'static Class>, work: impl FnOnce() -> T) -> T {
    let outer = EG.fake_scope.replace(scope);
    let result = work();
    EG.fake_scope.set(outer);
    result
}

/// Whether `scope` may use a protected member of `class`.
pub fn is_related(class: &'static Class, scope: Option<&'static Class>) -> bool {
    scope.is_some_and(|scope| scope.is_a(class) || class.is_a(scope))
}

/// Whether `scope` may use a member of `owner` that has these flags.
pub fn is_visible(member_flags: u32, owner: &'static Class, scope: Option<&'static Class>) -> bool {
    member_flags & flags::PUBLIC != 0
        || if member_flags & flags::PRIVATE != 0 {
            scope.is_some_and(|scope| scope.is(owner))
        } else {
            is_related(owner, scope)
        }
}

pub fn visibility_name(member_flags: u32) -> &'static str {
    if member_flags & flags::PRIVATE != 0 {
        "private"
    } else if member_flags & flags::PROTECTED != 0 {
        "protected"
    } else {
        "public"
    }
}

/// Ends the request because a class cannot be linked.
macro_rules! link_error {
    (at $location:expr, $($format:tt)+) => {
        $crate::diagnostics::fatal_at($crate::diagnostics::Level::COMPILE_ERROR, $location, format_args!($($format)+))
    };
    ($($format:tt)+) => { $crate::classes::link_error!(at $crate::diagnostics::location(), $($format)+) };
}
pub(crate) use link_error;
