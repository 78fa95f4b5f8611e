//! What is known at compile time.

mod fold;
mod initializers;
pub(crate) mod literals;

pub(crate) use fold::{Folding, keyword_constant};
pub(crate) use initializers::Site;
