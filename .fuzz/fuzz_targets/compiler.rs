//! Any text gives an error, or bytecode that the verifier accepts.
#![no_main]

use howdah_bytecode::{Environment, Literal, Options};

struct ShortNamesAreBuiltIn;

impl Environment for ShortNamesAreBuiltIn {
    fn is_builtin_function(&self, name: &[u8]) -> bool {
        (5..=6).contains(&name.len())
    }

    fn builtin_constant(&self, name: &[u8]) -> Option<Literal> {
        (name.len() == 1).then_some(Literal::Int(i64::MAX))
    }
}

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let options = Options { assertions: 1, ..Options::default() };
    let compiled = howdah_compile::compile(source, &options, &ShortNamesAreBuiltIn);
    match compiled.unit {
        Some(unit) => howdah_compile::verify(&unit).unwrap(),
        None => assert!(!compiled.diagnostics.is_empty()),
    }
});
