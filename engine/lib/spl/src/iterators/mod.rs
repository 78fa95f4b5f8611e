//! The iterators that wrap other iterators.

pub mod caching;
pub mod filters;
pub mod multiple;
pub mod outer;
pub mod recursive;
pub mod regex;
pub mod sequences;
pub mod tree;

use howdah_runtime::exception;
use howdah_runtime::prelude::*;

fn unconstructed() -> Thrown {
    throw!(Error, "The object is in an invalid state as the parent constructor was not called")
}

/// The flag that makes an iterator ignore exceptions about children.
const CATCH_GET_CHILD: i64 = 16;

/// The outcome of a step, or `None` if it threw and the flags say to ignore that.
fn forgiving<T>(flags: i64, outcome: PhpResult<T>) -> PhpResult<Option<T>> {
    match outcome {
        Err(Thrown) if flags & CATCH_GET_CHILD != 0 && exception::catch().is_some() => Ok(None),
        outcome => outcome.map(Some),
    }
}
