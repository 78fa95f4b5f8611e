//! Attributes, and the rules of the built-in ones that PHP checks while compiling.

use crate::compiler::{Compiler, Result};
use crate::constants::Site;
use crate::names::is_one_of;
use howdah_bytecode::{Attribute, Origin};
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

const BUILT_IN: [(&str, Target); 4] = [
    ("Attribute", Target::Class),
    ("AllowDynamicProperties", Target::Class),
    ("ReturnTypeWillChange", Target::Method),
    ("SensitiveParameter", Target::Parameter),
];

impl Compiler<'_> {
    /// The origin of a member that is declared on the current line.
    pub(super) fn origin(&self, doc_comment: Option<&[u8]>, attributes: Vec<Attribute>) -> Origin {
        Origin { start_line: self.line, end_line: self.line, doc_comment: doc_comment.map(Box::from), attributes }
    }

    pub(super) fn attributes(&mut self, groups: &[AttributeGroup], target: Target) -> Result<Vec<Attribute>> {
        let attributes =
            groups.iter().copied().flatten().map(|each| self.attribute(each)).collect::<Result<Vec<_>>>()?;
        for (name, allowed) in BUILT_IN {
            let mut uses = attributes.iter().filter(|each| is_one_of(&each.name, &[name]));
            let Some(first) = uses.next() else { continue };
            if target != allowed {
                let (target, allowed) = (target.name(), allowed.name());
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
