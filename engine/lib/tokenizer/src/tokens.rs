//! Source text as a list of tokens.

use howdah_runtime::diagnostics::{self, Location};
use howdah_runtime::prelude::*;
use howdah_runtime::{classes, exception, ini};
use howdah_syntax::{ErrorKind, Lexer, LexerOptions, Token, TokenKind};

pub const FUNCTIONS: Functions = functions![token_get_all, token_name];

/// `TOKEN_PARSE`.
pub const PARSE: i64 = 1;

fn options() -> LexerOptions {
    LexerOptions { short_open_tag: ini::flag("short_open_tag"), skip_shebang: false, starts_in_code: false }
}

pub fn lex(source: &[u8]) -> impl Iterator<Item = Token> {
    Lexer::new(source, options()).take_while(|token| token.kind != TokenKind::End)
}

pub fn is_ignorable(id: i64) -> bool {
    [TokenKind::Whitespace, TokenKind::Comment, TokenKind::DocComment, TokenKind::OpenTag]
        .iter()
        .any(|&kind| kind as i64 == id)
}

/// The tokens up to the end of `__halt_compiler();`, after which the rest is one piece of text.
pub fn tokenize(source: &[u8], flags: i64) -> PhpResult<Vec<Token>> {
    let names = if flags & PARSE == 0 { Vec::new() } else { keywords_used_as_names(source)? };
    let (mut tokens, mut until_halt) = (Vec::new(), None);
    for mut token in lex(source) {
        if names.binary_search(&token.start).is_ok() {
            token.kind = TokenKind::Identifier;
        }
        tokens.push(token);
        until_halt = match until_halt {
            None => (token.kind == TokenKind::HaltCompiler).then_some(3),
            Some(count) => Some(count - u8::from(!is_ignorable(token.kind as i64))),
        };
        if until_halt == Some(0) {
            let line = token.line + source[token.start..token.end].iter().filter(|&&byte| byte == b'\n').count() as u32;
            tokens.extend((token.end < source.len()).then_some(Token {
                kind: TokenKind::InlineHtml,
                start: token.end,
                end: source.len(),
                line,
            }));
            break;
        }
    }
    Ok(tokens)
}

/// Parses the source, and gives the offsets of the keywords that turned out to be names.
fn keywords_used_as_names(source: &[u8]) -> PhpResult<Vec<usize>> {
    let (mut offsets, error) =
        howdah_syntax::with_tree(source, options(), None, |parsed, _| (parsed.identifiers, parsed.statements.err()));
    offsets.sort_unstable();
    error.map_or(Ok(offsets), |error| {
        let class = classes::builtin(if error.kind == ErrorKind::Parse { "ParseError" } else { "CompileError" });
        Err(diagnostics::blaming(Location { file: Str::empty(), line: error.line }, || {
            exception::throw_new(class, error.message.into(), 0)
        }))
    })
}

pub fn name_of(id: i64) -> Option<&'static str> {
    TokenKind::NAMED.iter().find(|&&(kind, _)| kind as i64 == id).map(|&(_, name)| name)
}

#[php_function]
fn token_get_all(code: &Str, #[php(default = 0)] flags: i64) -> PhpResult<Array> {
    let describe = |token: Token| {
        let (id, text) = (token.kind as i64, Value::from(&code[token.start..token.end]));
        if id < 256 { text } else { Array::from_iter([id.into(), text, Value::from(token.line)]).into() }
    };
    Ok(tokenize(code, flags)?.into_iter().map(describe).collect())
}

#[php_function]
fn token_name(id: i64) -> &'static str {
    name_of(id).unwrap_or("UNKNOWN")
}
