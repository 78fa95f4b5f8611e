//! The tokens of any text cover it exactly.
#![no_main]

use howdah_syntax::{Lexer, LexerOptions};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let mut covered = 0;
    for token in Lexer::new(source, LexerOptions { short_open_tag: true, ..LexerOptions::default() }) {
        assert_eq!(token.start, covered);
        covered = token.end;
    }
    assert_eq!(covered, source.len());
});
