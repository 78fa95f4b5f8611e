//! No input makes the compiler panic, overflow its stack or break the contract.

use crate::{PROGRAMS, compile};
use howdah_syntax::{CHAIN_LIMIT, Lexer, LexerOptions, NESTING_LIMIT};

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % bound
    }
}

fn tokens(source: &str) -> Vec<&[u8]> {
    Lexer::new(source.as_bytes(), LexerOptions::default())
        .map(|token| &source.as_bytes()[token.start..token.end])
        .collect()
}

#[test]
fn mutated_programs_compile_or_fail_cleanly() {
    let programs = PROGRAMS.map(|(_, source)| tokens(source));
    let oddities = ["<<<A\n", "\nA", "'", "`", "\\u{", "${", "?>", "/*", "\0", "08", "$this", "$GLOBALS", "?->", "[]"];
    let pool: Vec<&[u8]> =
        programs.iter().flatten().copied().chain(oddities.repeat(10).into_iter().map(str::as_bytes)).collect();
    let (mut random, mut compiled) = (Random(1), 0);
    for _ in 0..20_000 {
        let mut program = programs[random.below(programs.len())].clone();
        for _ in 0..=random.below(2) {
            let at = random.below(program.len());
            match random.below(8) {
                0 => program.truncate(at + 1),
                1 | 2 => program[at] = b"",
                3 | 4 => program.insert(at, pool[random.below(pool.len())]),
                _ => program[at] = pool[random.below(pool.len())],
            }
        }
        compiled += usize::from(compile(&program.concat()).unit.is_some());
    }
    assert!(compiled > 2000, "only {compiled} mutants reached the verifier");
}

/// Text before, to repeat on the way in, in the middle, to repeat on the way out, and after.
const SHAPES: [[&str; 5]; 8] = [
    ["", "(", "1", ")", ";"],
    ["", "!", "$a", "", ";"],
    ["", "$", "a", "", ";"],
    ["", "f(", "", ")", ";"],
    ["", "[", "", "]", ";"],
    ["", "fn()=>", "$a", "", ";"],
    ["", "if($a)", ";", "", ""],
    ["assert(", "- ", "$a", "", ");"],
];

/// The same, for what repeats only on the way out.
const CHAINS: [[&str; 5]; 15] = [
    ["", "", "$a", ".$a", ";"],
    ["", "", "$a", "+$a", ";"],
    ["", "", "$a", "&&$a", ";"],
    ["", "", "$a", "?:$a", ";"],
    ["", "", "$a", " instanceof A", ";"],
    ["", "", "$a", "[0]", "=1;"],
    ["isset(", "", "$a", "->b", ");"],
    ["", "", "$a", "?->b()", ";"],
    ["", "", "$a", "()", ";"],
    ["", "", "A", "::b()", ";"],
    ["", "", "A", "::$b", ";"],
    ["const A=", "", "B", "|1", ";"],
    ["[", "", "1", "+1", "];"],
    ["assert(", "", "$a", "+$a", ");"],
    ["assert(", "", "$a", "->b()", ");"],
];

fn nest([before, open, middle, close, after]: [&str; 5], depth: usize) -> Vec<u8> {
    ["<?php ", before, &open.repeat(depth), middle, &close.repeat(depth), after].concat().into()
}

#[test]
fn nesting_up_to_the_limit_compiles_on_a_small_stack() {
    for shape in SHAPES {
        assert!(compile(&nest(shape, NESTING_LIMIT - 10)).unit.is_some(), "{shape:?}");
    }
}

#[test]
fn chains_up_to_the_limit_compile_on_a_small_stack() {
    for shape in CHAINS {
        // Dropping a constant's expression recurses, and the engine has a larger stack for that than a test has.
        let compiled = std::mem::ManuallyDrop::new(compile(&nest(shape, CHAIN_LIMIT - 100)));
        assert!(compiled.unit.is_some(), "{shape:?}");
    }
}

#[test]
fn deeper_nesting_is_an_error_that_names_the_limit() {
    for shape in SHAPES {
        let source = nest(shape, 10 * NESTING_LIMIT);
        assert_eq!(compile(&source).diagnostics[0].message, b"Maximum nesting depth of 10000 exceeded");
    }
}

#[test]
fn a_longer_chain_is_an_error_that_names_the_limit() {
    let chains_within_chains = format!("<?php {}$a{};", "(".repeat(300), format!("{})", ".$a".repeat(300)).repeat(300));
    for source in CHAINS.iter().map(|&shape| nest(shape, CHAIN_LIMIT + 1)).chain([chains_within_chains.into()]) {
        assert_eq!(
            compile(&source).diagnostics[0].message,
            b"Maximum length of 80000 for a chain of operators exceeded"
        );
    }
}
