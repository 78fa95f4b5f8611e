//! Each case in `diagnostics.txt` is a program, followed by what `php -l` says about it.

use crate::compile;
use howdah_bytecode::{Diagnostic, Severity};

fn describe(diagnostic: &Diagnostic) -> String {
    let label = match diagnostic.severity {
        Severity::Deprecated => "Deprecated",
        Severity::Warning | Severity::CompileWarning => "Warning",
        Severity::ParseError => "Parse error",
        Severity::CompileException | Severity::CompileError => "Fatal error",
    };
    format!("{label}: {} on line {}", String::from_utf8_lossy(&diagnostic.message), diagnostic.line)
}

#[test]
fn diagnostics_have_the_text_and_line_of_php() {
    let mut mismatches = Vec::new();
    for case in include_str!("diagnostics.txt").trim_end().split("\n\n") {
        let mut parts = case.split("\n=> ");
        let source = format!("<?php {}", parts.next().unwrap());
        let found: Vec<_> = compile(source.as_bytes()).diagnostics.iter().map(describe).collect();
        if found != parts.collect::<Vec<_>>() {
            mismatches.push(format!("{case}\nbut got {found:?}"));
        }
    }
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n\n"));
}
