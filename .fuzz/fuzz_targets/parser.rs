//! Any text gives an error, or a tree whose expressions can be printed.
#![no_main]

use howdah_syntax::ast::StmtKind;
use howdah_syntax::{LexerOptions, parse, printer, with_room_for};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    with_room_for(source, |arena| {
        for statement in parse(source, LexerOptions::default(), arena).statements.unwrap_or_default() {
            if let StmtKind::Expr(expr) = statement.kind {
                assert!(!printer::print(expr, None).is_empty());
            }
        }
    });
});
