//! Attributes, and the rules of the built-in ones that PHP checks while compiling.

use super::flag_if;
use crate::compiler::{Compiler, Result};
use crate::constants::Site;
use crate::names::is_one_of;
use howdah_bytecode::{Attribute, Origin, flags};
use howdah_bytecode::{PHP, Php};
use howdah_syntax::ast::{self, Arguments, AttributeGroup};

/// What an attribute stands on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Class,
    Function,
    Method,
    Property,
    ClassConstant,
    Parameter,
}

impl Target {
    fn name(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Function => "function",
            Self::Method => "method",
            Self::Property => "property",
            Self::ClassConstant => "class constant",
            Self::Parameter => "parameter",
        }
    }
}

/// Each with the version that brought it.
const BUILT_IN: [(&str, &[Target], Php); 6] = [
    ("Attribute", &[Target::Class], Php::V8_2),
    ("AllowDynamicProperties", &[Target::Class], Php::V8_2),
    ("ReturnTypeWillChange", &[Target::Method], Php::V8_2),
    ("SensitiveParameter", &[Target::Parameter], Php::V8_2),
    ("Override", &[Target::Method], Php::V8_3),
    ("Deprecated", &[Target::Function, Target::Method, Target::ClassConstant], Php::V8_4),
];

/// The flags that attributes give to a function or a class constant.
pub(super) fn flags_from(attributes: &[Attribute]) -> u32 {
    let has = |name| attributes.iter().any(|each| is_one_of(&each.name, &[name]));
    flag_if(PHP >= Php::V8_3 && has("Override"), flags::OVERRIDE)
        | flag_if(PHP >= Php::V8_4 && has("Deprecated"), flags::DEPRECATED)
}

impl Compiler<'_> {
    /// The origin of a member that is declared on the current line.
    pub(super) fn origin(&self, doc_comment: Option<&[u8]>, attributes: Vec<Attribute>) -> Origin {
        Origin { start_line: self.line, end_line: self.line, doc_comment: doc_comment.map(Into::into), attributes }
    }

    pub(super) fn attributes(&mut self, groups: &[AttributeGroup], target: Target) -> Result<Vec<Attribute>> {
        let attributes =
            groups.iter().copied().flatten().map(|each| self.attribute(each)).collect::<Result<Vec<_>>>()?;
        for (name, allowed, since) in BUILT_IN {
            let mut uses = attributes.iter().filter(|each| is_one_of(&each.name, &[name]));
            let Some(first) = uses.next().filter(|_| PHP >= since) else { continue };
            if !allowed.contains(&target) {
                let allowed: Vec<_> = allowed.iter().map(|each| each.name()).collect();
                let (target, allowed) = (target.name(), allowed.join(", "));
                fail!(self, "Attribute \"{}\" cannot target {} (allowed targets: {})", first.name, target, allowed);
            }
            if uses.next().is_some() {
                fail!(self, "Attribute \"{}\" must not be repeated", first.name);
            }
        }
        Ok(attributes)
    }

    fn attribute(&mut self, attribute: &ast::Attribute) -> Result<Attribute> {
        let arguments = match &attribute.arguments {
            Some(Arguments::Placeholder) => fail!(self, "Cannot create Closure as attribute argument"),
            Some(Arguments::List(arguments)) => &arguments[..],
            None => &[],
        };
        let name = self.class_name(&attribute.name)?.into();
        let arguments =
            self.constant_arguments(arguments, Site::Other, "Cannot use unpacking in attribute argument list")?;
        for (index, argument) in arguments.iter().enumerate() {
            if let Some(name) = &argument.name
                && arguments[..index].iter().any(|earlier| earlier.name == argument.name)
            {
                fail!(self, "Duplicate named parameter ${}", name);
            }
        }
        Ok(Attribute { name, arguments, line: attribute.name.line })
    }
}
