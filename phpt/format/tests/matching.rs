//! The matcher and the diff.

use howdah_phpt::diff::Diff;
use howdah_phpt::{Expectation, Syntax};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn format(pattern: &str) -> Expectation {
    Expectation::new(Syntax::Format, pattern.as_bytes())
}

/// Each wildcard's meaning, as a regular expression that is written apart from the matcher's own.
const MEANINGS: &[(&str, &str)] = &[
    ("%e", "/"),
    ("%s", r"[^\r\n]+"),
    ("%S", r"[^\r\n]*"),
    ("%a", ".+"),
    ("%A", ".*"),
    ("%w", r"\s*"),
    ("%i", "[-+]?[0-9]+"),
    ("%d", "[0-9]+"),
    ("%x", "[0-9a-fA-F]+"),
    ("%f", r"[-+]?([0-9]+|[0-9]*\.[0-9]+)([eE][-+]?[0-9]+)?"),
    ("%c", "."),
    ("%0", r"\x00"),
    ("%r1|e+%r", "(1|e+)"),
    ("1", "1"),
    ("e", "e"),
    (".", r"\."),
    ("\n", "\n"),
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn wildcards_match_what_their_regular_expressions_do(
        parts in prop::collection::vec(prop::sample::select(MEANINGS), 0..6),
        outputs in prop::collection::vec("[1e.\n]{0,7}|[-1e. /\0]{0,5}", 30),
    ) {
        let (pattern, meaning): (String, String) = parts.into_iter().unzip();
        let (pattern, meaning) = (format(&format!("<{pattern}>")), pcre2::bytes::Regex::new(&format!("(?s)^<{meaning}>$")).unwrap());
        for output in outputs.iter().map(|output| format!("<{output}>").into_bytes()) {
            prop_assert_eq!(pattern.matches(&output), meaning.is_match(&output).unwrap(), "{:?}", output);
        }
    }

    #[test]
    fn a_diff_of_plain_lines_accounts_for_both_sides(expected in "a([ab]?\n){0,8}a", output in "a([ab]?\n){0,8}a") {
        let expectation = Expectation::new(Syntax::Exact, expected.as_bytes());
        let diff = Diff::new(&expectation, output.as_bytes());
        let rebuilt: Vec<&[u8]> = diff.blocks.iter()
            .flat_map(|it| if it.matches { &diff.expected[it.expected.clone()] } else { &diff.actual[it.actual.clone()] })
            .copied()
            .collect();
        prop_assert_eq!(rebuilt.join(&b'\n'), output.as_bytes());
        prop_assert_eq!(diff.changes().count() == 0, expected == output);
    }
}

/// A matcher that backtracks, or that follows each wildcard separately, would not get through these.
#[test]
fn many_wildcards_get_through_a_long_output() {
    for (unit, output_unit) in [("%Aa", "a"), ("%Sa", "a"), ("%A%f", "1"), ("%aa%s\n", "aaa\n")] {
        let (pattern, output) = (format(&(unit.repeat(5_000) + "b")), output_unit.repeat(200_000));
        assert!(!pattern.matches(output.as_bytes()));
        assert!(pattern.matches((output + "b").as_bytes()));
    }
}

#[test]
fn regular_expressions_are_pcre_on_bytes() {
    assert!(Expectation::new(Syntax::Regex, b"(\xe9+)-\\1(?!x).b").matches(b"\xe9\xe9-\xe9\xe9\nb"));
    assert!(format("100% %r(%d,)+%r %r").matches(b"100% 1,22, %r"));
}

#[test]
fn a_diff_shows_only_the_lines_that_do_not_match() {
    let diff = |pattern, output: &str| Diff::new(&format(pattern), output.as_bytes()).render(1);
    assert_eq!(diff("pid %d\nin %s\ntotal 5", "pid 1\nin x\ntotal 4"), "     in %s\n003- total 5\n003+ total 4\n");
    assert_eq!(diff("a \nb", "a\nb"), "001- a\\x20\n001+ a\n     b\n");
    assert_eq!(diff("a\n%a\nb\nc", "a\n1\n2\n3\nb\n\x1b"), "     b\n004- c\n006+ \\x1b\n");
    let steps = "step\n".repeat(30);
    assert_eq!(
        diff("a\n%A\ntotal 5\nb", &format!("a\n{steps}total 4\nb")),
        "     %A\n003- total 5\n032+ total 4\n     b\n"
    );
    assert_eq!(diff("1\n%a\nb\n%a\n2", "0\nb\nx\nb\ny\nz\n2"), "001- 1\n001+ 0\n     %a\n");
}
