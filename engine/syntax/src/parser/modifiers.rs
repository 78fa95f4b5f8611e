//! Modifiers, and which of them each kind of declaration may have.

use howdah_zend::version::{PHP, Php};

use super::Parser;
use crate::ast::{Modifiers, Visibility};
use crate::diagnostic::{Error, Result};
use crate::message;
use crate::token::TokenKind as T;

/// What modifiers stand on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Subject {
    Class,
    AnonymousClass,
    Method,
    Constant,
    Property,
    Hook,
    Parameter,
}

pub(super) fn is_modifier(kind: T) -> bool {
    matches!(kind, T::Public | T::Protected | T::Private | T::Static | T::Abstract | T::Final | T::Readonly)
        || (PHP >= Php::V8_4 && matches!(kind, T::PublicSet | T::ProtectedSet | T::PrivateSet))
}

impl Subject {
    /// Whether the grammar takes the token for a modifier here.
    fn reads(self, kind: T) -> bool {
        match self {
            Self::AnonymousClass if PHP < Php::V8_3 => false,
            Self::Class | Self::AnonymousClass => matches!(kind, T::Abstract | T::Final | T::Readonly),
            Self::Parameter if PHP < Php::V8_3 => matches!(kind, T::Public | T::Protected | T::Private | T::Readonly),
            _ => is_modifier(kind),
        }
    }

    fn allows(self, modifier: T) -> bool {
        match (self, modifier) {
            (Self::Class, _) => true,
            (_, T::Readonly) => matches!(self, Self::AnonymousClass | Self::Property | Self::Parameter),
            (_, T::Abstract | T::Static) => matches!(self, Self::Method | Self::Property),
            (_, T::Final) => !matches!(self, Self::AnonymousClass | Self::Parameter),
            (_, T::Public | T::Protected | T::Private) => self != Self::Hook,
            _ => matches!(self, Self::Property | Self::Parameter),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Class => "class",
            _ if PHP < Php::V8_3 => "class member",
            Self::AnonymousClass => "anonymous class",
            Self::Method => "method",
            Self::Constant => "class constant",
            Self::Property => "property",
            Self::Hook => "property hook",
            Self::Parameter => "parameter",
        }
    }
}

/// Adds the modifier `keyword`, or says which kind of modifier it repeats.
fn add(modifiers: &mut Modifiers, keyword: T) -> Option<&'static str> {
    let access = |place: &mut Option<Visibility>, visibility| place.replace(visibility).map(|_| "access type");
    let (flag, name) = match keyword {
        T::Public => return access(&mut modifiers.visibility, Visibility::Public),
        T::Protected => return access(&mut modifiers.visibility, Visibility::Protected),
        T::Private => return access(&mut modifiers.visibility, Visibility::Private),
        T::PublicSet => return access(&mut modifiers.set_visibility, Visibility::Public),
        T::ProtectedSet => return access(&mut modifiers.set_visibility, Visibility::Protected),
        T::PrivateSet => return access(&mut modifiers.set_visibility, Visibility::Private),
        T::Static => (&mut modifiers.is_static, "static"),
        T::Abstract => (&mut modifiers.is_abstract, "abstract"),
        T::Final => (&mut modifiers.is_final, "final"),
        _ => (&mut modifiers.is_readonly, "readonly"),
    };
    std::mem::replace(flag, true).then_some(name)
}

impl Parser<'_> {
    pub(super) fn modifiers(&mut self, subject: Subject) -> Result<Modifiers> {
        let mut modifiers = Modifiers::default();
        while subject.reads(self.kind()) {
            self.modifier(&mut modifiers, subject)?;
        }
        Ok(modifiers)
    }

    /// The modifiers of a member, whose kind only the token after them tells.
    pub(super) fn member_modifiers(&mut self) -> Result<Modifiers> {
        let mut count = 0;
        while is_modifier(self.kind_after(count)) {
            count += 1;
        }
        self.modifiers(match self.kind_after(count) {
            T::Function => Subject::Method,
            T::Const => Subject::Constant,
            _ => Subject::Property,
        })
    }

    /// Consumes one modifier. Before 8.3 it is the compiler that refuses one which does not suit the subject.
    pub(super) fn modifier(&mut self, modifiers: &mut Modifiers, subject: Subject) -> Result<()> {
        let (keyword, noun) = (self.kind(), subject.noun());
        let problem = if PHP >= Php::V8_3 && !subject.allows(keyword) {
            let article = if subject == Subject::AnonymousClass { "an" } else { "a" };
            message!("Cannot use the {} modifier on {} {}", keyword.spelling().unwrap_or_default(), article, noun)
        } else if let Some(repeated) = add(modifiers, keyword) {
            message!("Multiple {} modifiers are not allowed", repeated)
        } else if modifiers.is_abstract && modifiers.is_final {
            message!("Cannot use the final modifier on an abstract {}", noun)
        } else {
            self.advance();
            return Ok(());
        };
        Err(Error::compile(problem, self.line()))
    }
}
