//! Any text gives an error, or a tree whose expressions can be printed.
#![no_main]

use howdah_syntax::ast::StmtKind;
use howdah_syntax::{LexerOptions, printer, with_tree};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    with_tree(source, LexerOptions::default(), None, |parsed, _| {
        for statement in parsed.statements.unwrap_or_default() {
            if let StmtKind::Expr(expr) = statement.kind {
                assert!(!printer::print(expr, None).is_empty());
            }
        }
    });
});
