//! The reserved words, and the words that make a cast.

use crate::token::TokenKind as T;

/// Words in any case, in a hash table that is built at compile time.
pub(super) struct Words([Option<(&'static str, T)>; 256]);

impl Words {
    const fn new(mut words: &[(&'static str, T)]) -> Self {
        let mut table = [None; _];
        while let [word, rest @ ..] = words {
            let mut slot = Self::first_slot(word.0.as_bytes());
            while table[slot as usize].is_some() {
                slot = slot.wrapping_add(1);
            }
            table[slot as usize] = Some(*word);
            words = rest;
        }
        Self(table)
    }

    const fn first_slot(word: &[u8]) -> u8 {
        const LOWER_CASE: u8 = 0x20;
        let [first, .., last] = *word else { return 0 };
        (first | LOWER_CASE).wrapping_mul(29) ^ (last | LOWER_CASE).wrapping_mul(7) ^ (word.len() as u8) << 4
    }

    #[inline]
    pub(super) fn find(&self, word: &[u8]) -> Option<T> {
        let mut slot = Self::first_slot(word);
        loop {
            let (known, kind) = self.0[usize::from(slot)]?;
            if known.as_bytes().eq_ignore_ascii_case(word) {
                return Some(kind);
            }
            slot = slot.wrapping_add(1);
        }
    }
}

pub(super) static KEYWORDS: Words = Words::new(&[
    ("include", T::Include),
    ("include_once", T::IncludeOnce),
    ("eval", T::Eval),
    ("require", T::Require),
    ("require_once", T::RequireOnce),
    ("or", T::LogicalOr),
    ("xor", T::LogicalXor),
    ("and", T::LogicalAnd),
    ("print", T::Print),
    ("yield", T::Yield),
    ("instanceof", T::Instanceof),
    ("new", T::New),
    ("clone", T::Clone),
    ("exit", T::Exit),
    ("die", T::Exit),
    ("if", T::If),
    ("elseif", T::Elseif),
    ("else", T::Else),
    ("endif", T::Endif),
    ("echo", T::Echo),
    ("do", T::Do),
    ("while", T::While),
    ("endwhile", T::Endwhile),
    ("for", T::For),
    ("endfor", T::Endfor),
    ("foreach", T::Foreach),
    ("endforeach", T::Endforeach),
    ("declare", T::Declare),
    ("enddeclare", T::Enddeclare),
    ("as", T::As),
    ("switch", T::Switch),
    ("endswitch", T::Endswitch),
    ("case", T::Case),
    ("default", T::Default),
    ("match", T::Match),
    ("break", T::Break),
    ("continue", T::Continue),
    ("goto", T::Goto),
    ("function", T::Function),
    ("fn", T::Fn),
    ("const", T::Const),
    ("return", T::Return),
    ("try", T::Try),
    ("catch", T::Catch),
    ("finally", T::Finally),
    ("throw", T::Throw),
    ("use", T::Use),
    ("insteadof", T::Insteadof),
    ("global", T::Global),
    ("static", T::Static),
    ("abstract", T::Abstract),
    ("final", T::Final),
    ("private", T::Private),
    ("protected", T::Protected),
    ("public", T::Public),
    ("readonly", T::Readonly),
    ("var", T::Var),
    ("unset", T::Unset),
    ("isset", T::Isset),
    ("empty", T::Empty),
    ("__halt_compiler", T::HaltCompiler),
    ("class", T::Class),
    ("trait", T::Trait),
    ("interface", T::Interface),
    ("enum", T::Enum),
    ("extends", T::Extends),
    ("implements", T::Implements),
    ("namespace", T::Namespace),
    ("list", T::List),
    ("array", T::Array),
    ("callable", T::Callable),
    ("__line__", T::MagicLine),
    ("__file__", T::MagicFile),
    ("__dir__", T::MagicDir),
    ("__class__", T::MagicClass),
    ("__trait__", T::MagicTrait),
    ("__method__", T::MagicMethod),
    ("__function__", T::MagicFunction),
    ("__namespace__", T::MagicNamespace),
]);

pub(super) static CASTS: Words = Words::new(&[
    ("int", T::IntCast),
    ("integer", T::IntCast),
    ("float", T::DoubleCast),
    ("double", T::DoubleCast),
    ("real", T::DoubleCast),
    ("string", T::StringCast),
    ("binary", T::StringCast),
    ("array", T::ArrayCast),
    ("object", T::ObjectCast),
    ("bool", T::BoolCast),
    ("boolean", T::BoolCast),
    ("unset", T::UnsetCast),
]);
