//! The reserved words, and the words that make a cast.

use crate::token::TokenKind as T;

const LONGEST: usize = "__halt_compiler".len();

fn lowercase<'b>(word: &[u8], buffer: &'b mut [u8; LONGEST]) -> Option<&'b [u8]> {
    let lower = buffer.get_mut(..word.len())?;
    lower.copy_from_slice(word);
    lower.make_ascii_lowercase();
    Some(lower)
}

pub(super) fn keyword(word: &[u8]) -> Option<T> {
    Some(match lowercase(word, &mut [0; LONGEST])? {
        b"include" => T::Include,
        b"include_once" => T::IncludeOnce,
        b"eval" => T::Eval,
        b"require" => T::Require,
        b"require_once" => T::RequireOnce,
        b"or" => T::LogicalOr,
        b"xor" => T::LogicalXor,
        b"and" => T::LogicalAnd,
        b"print" => T::Print,
        b"yield" => T::Yield,
        b"instanceof" => T::Instanceof,
        b"new" => T::New,
        b"clone" => T::Clone,
        b"exit" | b"die" => T::Exit,
        b"if" => T::If,
        b"elseif" => T::Elseif,
        b"else" => T::Else,
        b"endif" => T::Endif,
        b"echo" => T::Echo,
        b"do" => T::Do,
        b"while" => T::While,
        b"endwhile" => T::Endwhile,
        b"for" => T::For,
        b"endfor" => T::Endfor,
        b"foreach" => T::Foreach,
        b"endforeach" => T::Endforeach,
        b"declare" => T::Declare,
        b"enddeclare" => T::Enddeclare,
        b"as" => T::As,
        b"switch" => T::Switch,
        b"endswitch" => T::Endswitch,
        b"case" => T::Case,
        b"default" => T::Default,
        b"match" => T::Match,
        b"break" => T::Break,
        b"continue" => T::Continue,
        b"goto" => T::Goto,
        b"function" => T::Function,
        b"fn" => T::Fn,
        b"const" => T::Const,
        b"return" => T::Return,
        b"try" => T::Try,
        b"catch" => T::Catch,
        b"finally" => T::Finally,
        b"throw" => T::Throw,
        b"use" => T::Use,
        b"insteadof" => T::Insteadof,
        b"global" => T::Global,
        b"static" => T::Static,
        b"abstract" => T::Abstract,
        b"final" => T::Final,
        b"private" => T::Private,
        b"protected" => T::Protected,
        b"public" => T::Public,
        b"readonly" => T::Readonly,
        b"var" => T::Var,
        b"unset" => T::Unset,
        b"isset" => T::Isset,
        b"empty" => T::Empty,
        b"__halt_compiler" => T::HaltCompiler,
        b"class" => T::Class,
        b"trait" => T::Trait,
        b"interface" => T::Interface,
        b"enum" => T::Enum,
        b"extends" => T::Extends,
        b"implements" => T::Implements,
        b"namespace" => T::Namespace,
        b"list" => T::List,
        b"array" => T::Array,
        b"callable" => T::Callable,
        b"__line__" => T::MagicLine,
        b"__file__" => T::MagicFile,
        b"__dir__" => T::MagicDir,
        b"__class__" => T::MagicClass,
        b"__trait__" => T::MagicTrait,
        b"__method__" => T::MagicMethod,
        b"__function__" => T::MagicFunction,
        b"__namespace__" => T::MagicNamespace,
        _ => return None,
    })
}

pub(super) fn cast(word: &[u8]) -> Option<T> {
    Some(match lowercase(word, &mut [0; LONGEST])? {
        b"int" | b"integer" => T::IntCast,
        b"float" | b"double" | b"real" => T::DoubleCast,
        b"string" | b"binary" => T::StringCast,
        b"array" => T::ArrayCast,
        b"object" => T::ObjectCast,
        b"bool" | b"boolean" => T::BoolCast,
        b"unset" => T::UnsetCast,
        _ => return None,
    })
}
