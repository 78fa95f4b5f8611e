//! Tests of the lexer's boundaries, the values of literals, precedence and the printer.

use howdah_syntax::ast::{Expr, ExprKind, StmtKind};
use howdah_syntax::{Arena, Lexer, LexerOptions, parse, printer};

fn tokens(source: &str, options: LexerOptions) -> String {
    let describe = |token: howdah_syntax::Token| format!("{:?}«{}»", token.kind, &source[token.start..token.end]);
    Lexer::new(source.as_bytes(), options).map(describe).collect::<Vec<_>>().join(" ")
}

const CODE: LexerOptions = LexerOptions { short_open_tag: false, skip_shebang: false, starts_in_code: true };

fn expression(source: &str) -> &'static Expr<'static> {
    let arena = Box::leak(Box::new(Arena::new()));
    let statements = parse(format!("{source};").leak().as_bytes(), CODE, arena).statements.unwrap();
    let StmtKind::Expr(expr) = statements[0].kind else { panic!("{source} is no expression") };
    expr
}

fn printed(source: &str) -> String {
    String::from_utf8(printer::print(expression(source), None)).unwrap()
}

#[test]
fn tags_and_shebang_follow_the_options() {
    let source = "#!php\n<? 1 ?>\nx";
    assert_eq!(tokens(source, LexerOptions::default()), "InlineHtml«#!php\n<? 1 ?>\nx»");
    assert_eq!(
        tokens(source, LexerOptions { short_open_tag: true, skip_shebang: true, starts_in_code: false }),
        "OpenTag«<?» Whitespace« » Integer«1» Whitespace« » CloseTag«?>\n» InlineHtml«x»"
    );
}

#[test]
fn words_depend_on_their_neighbours() {
    assert_eq!(tokens("$a->list", CODE), "Variable«$a» Arrow«->» Identifier«list»");
    assert_eq!(tokens("yield  FROM", CODE), "YieldFrom«yield  FROM»");
    assert_eq!(tokens("enum(enum A", CODE), "Identifier«enum» OpenParen«(» Enum«enum» Whitespace« » Identifier«A»");
    assert_eq!(tokens(r"( int )list\fn", CODE), r"IntCast«( int )» QualifiedName«list\fn»");
}

#[test]
fn strings_split_at_their_variables() {
    assert_eq!(
        tokens("<<<A\n $b[0]${c}\n A;", CODE),
        "StartHeredoc«<<<A\n» StringContent« » Variable«$b» OpenBracket«[» OffsetNumber«0» CloseBracket«]» \
         DollarBrace«${» VariableName«c» CloseBrace«}» StringContent«\n» EndHeredoc« A» Semicolon«;»"
    );
}

#[test]
fn literals_have_their_values() {
    let text = ExprKind::String;
    for (source, value) in [
        ("0x1_F", ExprKind::Int(31)),
        ("0o17", ExprKind::Int(15)),
        ("9223372036854775808", ExprKind::Float(9_223_372_036_854_775_808.0)),
        (".5e1", ExprKind::Float(5.0)),
        (r"'a\'\n\\'", text(br"a'\n\")),
        (r#""\x41\101\u{20ac}\e\q\$""#, text("AA€\x1b\\q$".as_bytes())),
        ("<<<'A'\n   a\\n\n\n  b\n  A", text(b" a\\n\n\nb")),
    ] {
        assert_eq!(expression(source).kind, value, "{source}");
    }
}

#[test]
fn operators_group_as_in_php() {
    for (source, grouped) in [
        ("-2 ** -3 ** 4", "-(2 ** (-(3 ** 4)))"),
        ("!$a instanceof B", "!($a instanceof B)"),
        ("$a . $b + $c << 1", "$a . (($b + $c) << 1)"),
        ("$a ?? $b ?? $c", "$a ?? ($b ?? $c)"),
        ("$a && $b = $c or $d", "($a && ($b = $c)) or $d"),
        ("print $a and new $b->c[0]()", "(print $a) and (new ($b->c[0]))"),
    ] {
        assert_eq!(expression(source), expression(grouped), "{source}");
    }
}

#[test]
fn the_printer_normalises_as_php_does() {
    assert_eq!(printed("(int) -$a**2 and ($b or array(1.0, 'k'=>&$c))"), "(int)(-$a ** 2) && ($b || [1, 'k' => &$c])");
    assert_eq!(printed(r#""$a[b] {$c}d $e\n""#), r#""{$a['b']} {$c}d $e\n""#);
    assert_eq!(
        printed("function(?A $a) use (&$b): int { if ($a) echo 1, 2; else return; }"),
        "function (?A $a) use(&$b): int {\n    if ($a) {\n        echo 1;\n        echo 2;\n    } else {\n        return;\n    }\n}"
    );
}
