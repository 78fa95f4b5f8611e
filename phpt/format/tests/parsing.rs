//! What the parser accepts, and what it says about the rest.

use std::path::Path;

use howdah_phpt::{Case, Malformed, Section, conflict_keys};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn parse(source: impl AsRef<[u8]>) -> Result<Case, Malformed> {
    Case::parse(source.as_ref().to_vec(), Path::new("no-such-folder"))
}

#[test]
fn faults_are_reported_with_their_line() {
    for (source, message) in [
        ("\n\n", "the file is empty"),
        ("\n<?php\n", "line 2: a case must start with --TEST--"),
        ("--TEST--\n--FIEL--\n", "line 2: unknown section --FIEL--; did you mean --FILE--?"),
        ("--TEST--\n--FILE--\na\n--FILE--\nb\n", "line 4: --FILE-- was already given on line 2"),
        ("--TEST--\n--FILE--\na\n", "line 3: the case ends without --EXPECT--"),
        (
            "--TEST--\n--FILE--\n --expect--\n",
            "line 3: \" --expect--\" does not open a section; did you mean --EXPECT--?",
        ),
        ("--TEST--\n--FILE--\n--EXPECT--\n--EXPECTF--\n", "line 4: --EXPECTF-- cannot stand beside --EXPECT--"),
        ("--TEST--\n--FILE_EXTERNAL--\n../x\n--EXPECT--\n", "line 2: cannot read no-such-folder/x"),
        ("--TEST--\n--FILE--\n--EXPECTREGEX--\n(\n", "line 3: --EXPECTREGEX--: the regular expression is invalid"),
        ("-\0-\0T\0", "the file is UTF-16"),
    ] {
        let error = parse(source).unwrap_err().to_string();
        assert!(error.starts_with(message), "{source:?} gave {error}");
    }
}

#[test]
fn the_script_ends_where_its_section_says() {
    let script = |section| parse(format!("--TEST--\n{section}--EXPECT--\n")).unwrap().script().to_vec();
    assert_eq!(script("--FILE--\na\n===DONE===\nb\n"), b"a\n===DONE===\n");
    assert_eq!(script("--FILEEOF--\na\r\n\n"), b"a");
}

#[test]
fn conflict_keys_leave_out_comments() {
    assert_eq!(conflict_keys(b"# why\r\nserver # port\n\nall\n"), ["server", "all"]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_lines_give_a_case_or_a_fault_within_the_file(lines in prop::collection::vec(prop_oneof![
        prop::sample::select(Section::ALL).prop_map(|section| section.to_string().into_bytes()),
        prop::collection::vec(any::<u8>(), 0..8),
    ], 0..8)) {
        let source = [&b"--TEST--\n"[..], &lines.join(&b'\n')].concat();
        match parse(&source) {
            Ok(case) => prop_assert!(case.expectation().is_some() || case.has(Section::RedirectTest)),
            Err(fault) => prop_assert!(fault.line.is_some_and(|line| line <= source.split(|&byte| byte == b'\n').count())),
        }
    }

    #[test]
    fn the_way_a_file_was_saved_changes_nothing(
        script in "([a-z ;=]{0,9}\n){0,4}",
        start in prop::sample::select(&["", "\u{feff}", "\n \n", "\u{feff}\n"][..]),
        line_end in prop::sample::select(&["\n", "\r\n", "\r"][..]),
    ) {
        let source = format!("{start}--TEST--\nt\n--FILE--\n{script}--EXPECT--\na\nb\n").replace('\n', line_end);
        let case = parse(source).unwrap();
        let case = case.with_unix_line_endings().unwrap_or(case);
        prop_assert_eq!(case.script(), script.as_bytes());
        prop_assert!(case.expectation().unwrap().matches(b"a\nb"));
    }
}
