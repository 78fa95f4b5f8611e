//! Source text in colour, or without its comments.

use howdah_runtime::prelude::*;
use howdah_runtime::{ini, output, source};
use howdah_syntax::TokenKind;

use crate::tokens;

pub const FUNCTIONS: Functions = functions![highlight_file, php_strip_whitespace, highlight_string];

const HTML: &str = "highlight.html";

/// The setting that has a token's colour. White space keeps the one before it.
fn colour_of(kind: TokenKind) -> Option<&'static str> {
    use TokenKind::*;
    Some(match kind {
        Whitespace => return None,
        InlineHtml => HTML,
        Comment | DocComment => "highlight.comment",
        DoubleQuote | StringContent | QuotedString => "highlight.string",
        OpenTag | OpenTagWithEcho | CloseTag | MagicLine | MagicFile | MagicDir | MagicClass | MagicTrait
        | MagicMethod | MagicFunction | MagicProperty | MagicNamespace | Integer | Float | Identifier
        | FullyQualifiedName | RelativeName | QualifiedName | Variable | VariableName | OffsetNumber => {
            "highlight.default"
        }
        _ => "highlight.keyword",
    })
}

fn highlight(code: &[u8], returns: bool) -> Value {
    let (mut html, mut colour) = (StrBuf::new(), HTML);
    let close = |colour: &str| if colour == HTML { "" } else { "</span>" };
    // Since 8.3 the text is preformatted, and keeps its white space.
    let is_preformatted = PHP >= Php::V8_3;
    if is_preformatted {
        write!(html, "<pre><code style=\"color: {}\">", ini::text(HTML));
    } else {
        writeln!(html, "<code><span style=\"color: {}\">", ini::text(HTML));
    }
    for token in tokens::lex(code) {
        if let Some(next) = colour_of(token.kind).filter(|&next| next != colour) {
            html.push(close(std::mem::replace(&mut colour, next)));
            (next != HTML).then(|| write!(html, "<span style=\"color: {}\">", ini::text(next)));
        }
        for &byte in &code[token.start..token.end] {
            match byte {
                b'\t' if is_preformatted => html.push("    "),
                b'\n' | b' ' if is_preformatted => html.push_byte(byte),
                b'\n' => html.push("<br />"),
                b'<' => html.push("&lt;"),
                b'>' => html.push("&gt;"),
                b'&' => html.push("&amp;"),
                b' ' => html.push("&nbsp;"),
                b'\t' => html.push("&nbsp;&nbsp;&nbsp;&nbsp;"),
                _ => html.push_byte(byte),
            };
        }
    }
    if is_preformatted {
        html.push(close(colour)).push("</code></pre>");
    } else {
        html.push(if colour == HTML { "" } else { "</span>\n" }).push("</span>\n</code>");
    }
    if !returns {
        output::write(&html);
    }
    if returns { html.into() } else { Value::TRUE }
}

#[php_function(returns = "string|bool", alias = "show_source")]
fn highlight_file(filename: PathArg<'_>, #[php(default = false)] r#return: bool) -> Value {
    if !howdah_runtime::basedir::is_allowed(&filename) {
        return Value::FALSE;
    }
    (source::loader().open)(&filename).map(|source| highlight(&source.text, r#return)).unwrap_or_else(|| {
        warning!("Failed opening '{}' for highlighting", filename.0);
        Value::FALSE
    })
}

#[php_function(returns = "string|bool", since(V8_4, returns = "string|true"))]
fn highlight_string(string: &Str, #[php(default = false)] r#return: bool) -> Value {
    highlight(string, r#return)
}

#[php_function]
fn php_strip_whitespace(filename: PathArg<'_>) -> StrBuf {
    let code = (source::loader().open)(&filename).map(|source| source.text).unwrap_or_default();
    let (mut stripped, mut follows_space, mut follows_heredoc) = (StrBuf::new(), false, false);
    for token in tokens::lex(&code) {
        let is_space = token.kind == TokenKind::Whitespace;
        match token.kind {
            // The line of a heredoc's end has to end too.
            _ if follows_heredoc => {
                stripped.push(if is_space { &[] } else { &code[token.start..token.end] }).push("\n")
            }
            TokenKind::Comment | TokenKind::DocComment => continue,
            TokenKind::Whitespace => stripped.push(if follows_space { "" } else { " " }),
            _ => stripped.push(&code[token.start..token.end]),
        };
        (follows_space, follows_heredoc) = (is_space || follows_heredoc, token.kind == TokenKind::EndHeredoc);
    }
    stripped
}
