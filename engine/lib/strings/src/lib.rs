//! The string functions of the standard extension.

mod byte_set;
mod case;
mod compare;
mod escape;
mod formatted;
mod hebrew;
mod html;
mod identifiers;
mod increment;
mod layout;
mod metaphone;
mod pack;
mod path;
mod replace;
mod search;
mod similarity;
mod slice;
mod split;
mod transfer;
mod url;

pub use escape::addslashes;
use howdah_runtime::prelude::*;
pub use html::{escape_all_entities, escape_quietly, strip_all_tags, strip_tags_but};
pub use transfer::uudecode;

pub static LIBRARY: Library = Library {
    functions: &[
        case::FUNCTIONS,
        compare::FUNCTIONS,
        escape::FUNCTIONS,
        formatted::FUNCTIONS,
        hebrew::FUNCTIONS,
        html::FUNCTIONS,
        identifiers::FUNCTIONS,
        increment::FUNCTIONS,
        layout::FUNCTIONS,
        pack::FUNCTIONS,
        path::FUNCTIONS,
        replace::FUNCTIONS,
        search::FUNCTIONS,
        similarity::FUNCTIONS,
        slice::FUNCTIONS,
        split::FUNCTIONS,
        transfer::FUNCTIONS,
        url::FUNCTIONS,
    ],
    constants: &[html::CONSTANTS, layout::CONSTANTS, path::CONSTANTS, url::CONSTANTS],
    ..Library::EMPTY
};

/// Checks that the argument at position `argument` is a count.
fn non_negative(number: i64, argument: usize) -> PhpResult<usize> {
    number.try_into().map_err(|_| argument_error!(ValueError, argument, "must be greater than or equal to 0"))
}

fn positive(number: i64, argument: usize) -> PhpResult<usize> {
    if number > 0 { Ok(number as usize) } else { Err(argument_error!(ValueError, argument, "must be greater than 0")) }
}

fn not_empty(text: &[u8], argument: usize) -> PhpResult<()> {
    if text.is_empty() { Err(empty_argument(argument)) } else { Ok(()) }
}

/// A part of `whole` as a string, which is `whole` itself when nothing was left out.
fn part_of(whole: &Str, part: &[u8]) -> Str {
    if part.len() == whole.len() { whole.clone() } else { Str::new(part) }
}
