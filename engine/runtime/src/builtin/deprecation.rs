//! Since when a built-in is deprecated, and what to use in its place. PHP has said so since 8.4, in an attribute.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

use howdah_bytecode::{Attribute, ConstArgument, ConstExpr, Initializer, Literal};

use crate::Global;
use crate::heap::native::unscanned;
use crate::prelude::*;

/// The arguments of a built-in's `#[Deprecated]`. An empty one is left out.
pub struct Deprecation {
    pub since: &'static str,
    pub message: &'static str,
}

/// What follows "is deprecated".
impl fmt::Display for Deprecation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let since = if self.since.is_empty() { "" } else { " since " };
        let comma = if self.message.is_empty() { "" } else { ", " };
        write!(out, "{since}{}{comma}{}", self.since, self.message)
    }
}

type Noted = (&'static Deprecation, &'static [Attribute]);

/// The deprecated functions and methods that have been built, by their qualified names.
static NOTED: Global<RefCell<BTreeMap<Vec<u8>, Noted>>> = Global::new(RefCell::new(BTreeMap::new()));

impl Deprecation {
    /// That of a built-in function or method, in the versions that tell it.
    pub fn of(function: &Function) -> Option<&'static Self> {
        noted(function).map(|(deprecation, _)| deprecation)
    }

    /// The same as an attribute, for Reflection.
    pub fn attributes_of(function: &Function) -> &'static [Attribute] {
        noted(function).map_or(&[], |(_, attributes)| attributes)
    }

    pub(super) fn note(&'static self, function: &Function) {
        let name = function.qualified_name();
        unscanned(|| {
            NOTED.borrow_mut().entry(name.to_vec()).or_insert_with(|| (self, vec![self.attribute()].leak()));
        });
    }

    fn attribute(&self) -> Attribute {
        let given = [("since", self.since), ("message", self.message)].into_iter().filter(|(_, text)| !text.is_empty());
        let arguments = given.map(|(name, text)| ConstArgument {
            name: Some(name.as_bytes().into()),
            value: Initializer { expr: ConstExpr::Literal(Literal::Str(text.as_bytes().into())), source: None },
        });
        Attribute { name: b"Deprecated"[..].into(), arguments: arguments.collect(), line: 0 }
    }
}

fn noted(function: &Function) -> Option<Noted> {
    if PHP < Php::V8_4 || function.is_user() || !function.has(crate::function_flags::DEPRECATED) {
        return None;
    }
    NOTED.borrow().get(function.qualified_name().bytes()).copied()
}
