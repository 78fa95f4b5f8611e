//! Tests of the compiler through its one entry point.

mod declarations;
mod diagnostics;
mod listings;
mod robustness;

use howdah_bytecode::{Compiled, Environment, Literal, Options, Unit};

const PROGRAMS: [(&str, &str); 4] = [
    ("variables", include_str!("programs/variables.php")),
    ("calls", include_str!("programs/calls.php")),
    ("control", include_str!("programs/control.php")),
    ("declarations", include_str!("programs/declarations.php")),
];

struct SmallLibrary;

impl Environment for SmallLibrary {
    fn is_builtin_function(&self, name: &[u8]) -> bool {
        name == b"strlen"
    }

    fn builtin_constant(&self, name: &[u8]) -> Option<Literal> {
        (name == b"PHP_EOL").then(|| Literal::Str(b"\n"[..].into()))
    }
}

/// Compiles `source`, and checks whatever comes out against the contract.
fn compile(source: &[u8]) -> Compiled {
    let options = Options { filename: b"/app/test.php"[..].into(), assertions: 1, ..Options::default() };
    let compiled = howdah_compile::compile(source, &options, &SmallLibrary);
    let shown = source[..source.len().min(2000)].escape_ascii();
    match &compiled.unit {
        Some(unit) => assert_eq!(howdah_compile::verify(unit), Ok(()), "{shown}"),
        None => assert!(!compiled.diagnostics.is_empty(), "{shown}"),
    }
    compiled
}

fn unit(source: &str) -> Unit {
    let compiled = compile(source.as_bytes());
    assert_eq!(compiled.diagnostics, []);
    compiled.unit.unwrap()
}
