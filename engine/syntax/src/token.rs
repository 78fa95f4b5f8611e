//! PHP's tokens, with the numbers and names that `token_get_all` gives them.

use howdah_zend::version::{PHP, Php};

/// A token and its place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub start: usize,
    pub end: usize,
    /// The line of the first byte.
    pub line: u32,
}

/// The number of a token, from the one that it has in 8.2. Those of 8.4 stand among the others, and push them up.
const fn renumbered(number: u16) -> u16 {
    match number {
        _ if !PHP.is_at_least(Php::V8_4) => number,
        ..327 => number,
        327..350 => number + 3,
        350.. => number + 4,
    }
}

/// Moves a token that this version lacks beyond the numbers that it has.
const UNUSED: u16 = 100;

macro_rules! tokens {
    (
        characters { $($character:ident = $byte:literal;)* }
        spelled { $($spelled:ident = $spelled_id:literal, $spelled_name:literal, $spelling:literal;)* }
        described { $($described:ident = $described_id:literal, $described_name:literal, $description:literal;)* }
        since_8_4 { $($added:ident = $added_id:literal, $added_name:literal, $added_spelling:literal;)* }
    ) => {
        /// The kind of a token. `kind as u16` is PHP's number for it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u16)]
        pub enum TokenKind {
            End = 0,
            $($character = $byte as u16,)*
            $($spelled = renumbered($spelled_id),)*
            $($described = renumbered($described_id),)*
            $($added = if PHP.is_at_least(Php::V8_4) { $added_id } else { $added_id + UNUSED },)*
        }

        impl TokenKind {
            /// The kinds that have a `T_*` constant, with its name.
            pub const NAMED: &[(TokenKind, &str)] = {
                let all: &[(TokenKind, &str)] = &[
                    $((Self::$described, $described_name),)*
                    $((Self::$spelled, $spelled_name),)*
                    $((Self::$added, $added_name),)*
                ];
                if PHP.is_at_least(Php::V8_4) { all } else { all.split_at(all.len() - [$($added_id),*].len()).0 }
            };

            pub(crate) fn of_character(byte: u8) -> Option<Self> {
                match byte {
                    $($byte => Some(Self::$character),)*
                    _ => None,
                }
            }

            /// The usual text of a kind that has one.
            pub(crate) fn spelling(self) -> Option<&'static [u8]> {
                match self {
                    $(Self::$character => Some(&[$byte]),)*
                    $(Self::$spelled => Some($spelling.as_bytes()),)*
                    $(Self::$added => Some($added_spelling.as_bytes()),)*
                    _ => None,
                }
            }

            /// What a syntax error calls a kind that has no one spelling.
            pub(crate) fn description(self) -> &'static str {
                match self {
                    $(Self::$described => $description,)*
                    Self::End => "end of file",
                    _ => "token",
                }
            }
        }
    };
}

tokens! {
    characters {
        Bang = b'!';
        DoubleQuote = b'"';
        Dollar = b'$';
        Percent = b'%';
        OpenParen = b'(';
        CloseParen = b')';
        Star = b'*';
        Plus = b'+';
        Comma = b',';
        Minus = b'-';
        Dot = b'.';
        Slash = b'/';
        Colon = b':';
        Semicolon = b';';
        Less = b'<';
        Assign = b'=';
        Greater = b'>';
        Question = b'?';
        At = b'@';
        OpenBracket = b'[';
        CloseBracket = b']';
        Caret = b'^';
        Backtick = b'`';
        OpenBrace = b'{';
        Pipe = b'|';
        CloseBrace = b'}';
        Tilde = b'~';
    }
    spelled {
        Include = 272, "T_INCLUDE", "include";
        IncludeOnce = 273, "T_INCLUDE_ONCE", "include_once";
        Eval = 274, "T_EVAL", "eval";
        Require = 275, "T_REQUIRE", "require";
        RequireOnce = 276, "T_REQUIRE_ONCE", "require_once";
        LogicalOr = 277, "T_LOGICAL_OR", "or";
        LogicalXor = 278, "T_LOGICAL_XOR", "xor";
        LogicalAnd = 279, "T_LOGICAL_AND", "and";
        Print = 280, "T_PRINT", "print";
        Yield = 281, "T_YIELD", "yield";
        YieldFrom = 282, "T_YIELD_FROM", "yield from";
        Instanceof = 283, "T_INSTANCEOF", "instanceof";
        New = 284, "T_NEW", "new";
        Clone = 285, "T_CLONE", "clone";
        Exit = 286, "T_EXIT", "exit";
        If = 287, "T_IF", "if";
        Elseif = 288, "T_ELSEIF", "elseif";
        Else = 289, "T_ELSE", "else";
        Endif = 290, "T_ENDIF", "endif";
        Echo = 291, "T_ECHO", "echo";
        Do = 292, "T_DO", "do";
        While = 293, "T_WHILE", "while";
        Endwhile = 294, "T_ENDWHILE", "endwhile";
        For = 295, "T_FOR", "for";
        Endfor = 296, "T_ENDFOR", "endfor";
        Foreach = 297, "T_FOREACH", "foreach";
        Endforeach = 298, "T_ENDFOREACH", "endforeach";
        Declare = 299, "T_DECLARE", "declare";
        Enddeclare = 300, "T_ENDDECLARE", "enddeclare";
        As = 301, "T_AS", "as";
        Switch = 302, "T_SWITCH", "switch";
        Endswitch = 303, "T_ENDSWITCH", "endswitch";
        Case = 304, "T_CASE", "case";
        Default = 305, "T_DEFAULT", "default";
        Match = 306, "T_MATCH", "match";
        Break = 307, "T_BREAK", "break";
        Continue = 308, "T_CONTINUE", "continue";
        Goto = 309, "T_GOTO", "goto";
        Function = 310, "T_FUNCTION", "function";
        Fn = 311, "T_FN", "fn";
        Const = 312, "T_CONST", "const";
        Return = 313, "T_RETURN", "return";
        Try = 314, "T_TRY", "try";
        Catch = 315, "T_CATCH", "catch";
        Finally = 316, "T_FINALLY", "finally";
        Throw = 317, "T_THROW", "throw";
        Use = 318, "T_USE", "use";
        Insteadof = 319, "T_INSTEADOF", "insteadof";
        Global = 320, "T_GLOBAL", "global";
        Static = 321, "T_STATIC", "static";
        Abstract = 322, "T_ABSTRACT", "abstract";
        Final = 323, "T_FINAL", "final";
        Private = 324, "T_PRIVATE", "private";
        Protected = 325, "T_PROTECTED", "protected";
        Public = 326, "T_PUBLIC", "public";
        Readonly = 327, "T_READONLY", "readonly";
        Var = 328, "T_VAR", "var";
        Unset = 329, "T_UNSET", "unset";
        Isset = 330, "T_ISSET", "isset";
        Empty = 331, "T_EMPTY", "empty";
        HaltCompiler = 332, "T_HALT_COMPILER", "__halt_compiler";
        Class = 333, "T_CLASS", "class";
        Trait = 334, "T_TRAIT", "trait";
        Interface = 335, "T_INTERFACE", "interface";
        Enum = 336, "T_ENUM", "enum";
        Extends = 337, "T_EXTENDS", "extends";
        Implements = 338, "T_IMPLEMENTS", "implements";
        Namespace = 339, "T_NAMESPACE", "namespace";
        List = 340, "T_LIST", "list";
        Array = 341, "T_ARRAY", "array";
        Callable = 342, "T_CALLABLE", "callable";
        MagicLine = 343, "T_LINE", "__LINE__";
        MagicFile = 344, "T_FILE", "__FILE__";
        MagicDir = 345, "T_DIR", "__DIR__";
        MagicClass = 346, "T_CLASS_C", "__CLASS__";
        MagicTrait = 347, "T_TRAIT_C", "__TRAIT__";
        MagicMethod = 348, "T_METHOD_C", "__METHOD__";
        MagicFunction = 349, "T_FUNC_C", "__FUNCTION__";
        MagicNamespace = 350, "T_NS_C", "__NAMESPACE__";
        Attribute = 351, "T_ATTRIBUTE", "#[";
        PlusEqual = 352, "T_PLUS_EQUAL", "+=";
        MinusEqual = 353, "T_MINUS_EQUAL", "-=";
        MulEqual = 354, "T_MUL_EQUAL", "*=";
        DivEqual = 355, "T_DIV_EQUAL", "/=";
        ConcatEqual = 356, "T_CONCAT_EQUAL", ".=";
        ModEqual = 357, "T_MOD_EQUAL", "%=";
        AndEqual = 358, "T_AND_EQUAL", "&=";
        OrEqual = 359, "T_OR_EQUAL", "|=";
        XorEqual = 360, "T_XOR_EQUAL", "^=";
        ShiftLeftEqual = 361, "T_SL_EQUAL", "<<=";
        ShiftRightEqual = 362, "T_SR_EQUAL", ">>=";
        CoalesceEqual = 363, "T_COALESCE_EQUAL", "??=";
        BooleanOr = 364, "T_BOOLEAN_OR", "||";
        BooleanAnd = 365, "T_BOOLEAN_AND", "&&";
        IsEqual = 366, "T_IS_EQUAL", "==";
        IsNotEqual = 367, "T_IS_NOT_EQUAL", "!=";
        IsIdentical = 368, "T_IS_IDENTICAL", "===";
        IsNotIdentical = 369, "T_IS_NOT_IDENTICAL", "!==";
        IsSmallerOrEqual = 370, "T_IS_SMALLER_OR_EQUAL", "<=";
        IsGreaterOrEqual = 371, "T_IS_GREATER_OR_EQUAL", ">=";
        Spaceship = 372, "T_SPACESHIP", "<=>";
        ShiftLeft = 373, "T_SL", "<<";
        ShiftRight = 374, "T_SR", ">>";
        Inc = 375, "T_INC", "++";
        Dec = 376, "T_DEC", "--";
        IntCast = 377, "T_INT_CAST", "(int)";
        DoubleCast = 378, "T_DOUBLE_CAST", "(double)";
        StringCast = 379, "T_STRING_CAST", "(string)";
        ArrayCast = 380, "T_ARRAY_CAST", "(array)";
        ObjectCast = 381, "T_OBJECT_CAST", "(object)";
        BoolCast = 382, "T_BOOL_CAST", "(bool)";
        UnsetCast = 383, "T_UNSET_CAST", "(unset)";
        Arrow = 384, "T_OBJECT_OPERATOR", "->";
        NullsafeArrow = 385, "T_NULLSAFE_OBJECT_OPERATOR", "?->";
        DoubleArrow = 386, "T_DOUBLE_ARROW", "=>";
        OpenTagWithEcho = 390, "T_OPEN_TAG_WITH_ECHO", "<?=";
        CloseTag = 391, "T_CLOSE_TAG", "?>";
        DollarBrace = 395, "T_DOLLAR_OPEN_CURLY_BRACES", "${";
        CurlyOpen = 396, "T_CURLY_OPEN", "{$";
        DoubleColon = 397, "T_DOUBLE_COLON", "::";
        Backslash = 398, "T_NS_SEPARATOR", "\\";
        Ellipsis = 399, "T_ELLIPSIS", "...";
        Coalesce = 400, "T_COALESCE", "??";
        Pow = 401, "T_POW", "**";
        PowEqual = 402, "T_POW_EQUAL", "**=";
        AmpersandBeforeVariable = 403, "T_AMPERSAND_FOLLOWED_BY_VAR_OR_VARARG", "&";
        Ampersand = 404, "T_AMPERSAND_NOT_FOLLOWED_BY_VAR_OR_VARARG", "&" ;
    }
    described {
        Integer = 260, "T_LNUMBER", "integer" ;
        Float = 261, "T_DNUMBER", "floating-point number" ;
        Identifier = 262, "T_STRING", "identifier" ;
        FullyQualifiedName = 263, "T_NAME_FULLY_QUALIFIED", "fully qualified name" ;
        RelativeName = 264, "T_NAME_RELATIVE", "namespace-relative name" ;
        QualifiedName = 265, "T_NAME_QUALIFIED", "namespaced name" ;
        Variable = 266, "T_VARIABLE", "variable" ;
        InlineHtml = 267, "T_INLINE_HTML", "T_INLINE_HTML ";
        StringContent = 268, "T_ENCAPSED_AND_WHITESPACE", "string content" ;
        QuotedString = 269, "T_CONSTANT_ENCAPSED_STRING", "quoted string" ;
        VariableName = 270, "T_STRING_VARNAME", "variable name" ;
        OffsetNumber = 271, "T_NUM_STRING", "number" ;
        Comment = 387, "T_COMMENT", "comment" ;
        DocComment = 388, "T_DOC_COMMENT", "doc comment" ;
        OpenTag = 389, "T_OPEN_TAG", "open tag" ;
        Whitespace = 392, "T_WHITESPACE", "whitespace" ;
        StartHeredoc = 393, "T_START_HEREDOC", "heredoc start" ;
        EndHeredoc = 394, "T_END_HEREDOC", "heredoc end" ;
        BadCharacter = 405, "T_BAD_CHARACTER", "invalid character" ;
    }
    since_8_4 {
        PrivateSet = 327, "T_PRIVATE_SET", "private(set)";
        ProtectedSet = 328, "T_PROTECTED_SET", "protected(set)";
        PublicSet = 329, "T_PUBLIC_SET", "public(set)";
        MagicProperty = 353, "T_PROPERTY_C", "__PROPERTY__";
    }
}

impl TokenKind {
    /// Whether this is a reserved word that may still name a class member or an argument.
    pub fn is_semi_reserved(self) -> bool {
        (Self::Include as u16..=Self::MagicNamespace as u16).contains(&(self as u16))
            && !matches!(
                self,
                Self::YieldFrom | Self::HaltCompiler | Self::PrivateSet | Self::ProtectedSet | Self::PublicSet
            )
    }
}
