//! What `--bless` writes.

use std::path::Path;

use howdah_phpt::{Case, Malformed, bless};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn parse(source: impl Into<Vec<u8>>) -> Result<Case, Malformed> {
    Case::parse(source.into(), Path::new("no-such-folder"))
}

fn blessed(expectation: &str, output: &str) -> Result<String, String> {
    let case = parse(format!("--TEST--\n--FILE--\n{expectation}\n--CLEAN--\nc\n")).unwrap();
    let contents = String::from_utf8(bless(&case, output.as_bytes(), b"/scratch")?.contents).unwrap();
    Ok(contents.strip_prefix("--TEST--\n--FILE--\n").unwrap().strip_suffix("\n--CLEAN--\nc\n").unwrap().into())
}

#[test]
fn blessing_keeps_the_wildcards_that_still_match() {
    assert_eq!(
        blessed("--EXPECTF--\npid %d\n%d of 5\n%d", "pid 7\n3 of 4\nx").unwrap(),
        "--EXPECTF--\npid %d\n%d of 4\nx"
    );
    assert_eq!(blessed("--EXPECT--\na", "100%d in /scratch/a.php").unwrap(), "--EXPECTF--\n100%r\\x25%rd in %s/a.php");
    assert!(blessed("--EXPECT--\na", "--FILE--").unwrap_err().contains("open a section"));
    assert!(blessed("--EXPECTREGEX--\na", "b").unwrap_err().contains("regular expression"));
}

/// Each row is an old pattern, an output, and the pattern that is to be written.
#[track_caller]
fn assert_blessed(rows: &[[&str; 3]]) {
    let new = |[old, output, _]: &[&str; 3]| blessed(&format!("--EXPECTF--\n{old}"), output).unwrap();
    let wrong: Vec<_> =
        rows.iter().map(|row| (new(row), row[2])).filter(|(new, wanted)| new[12..] != **wanted).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_changed_line_keeps_its_wildcards() {
    assert_blessed(&[
        [
            "Warning: f(%s): Could not open: %s in %s on line %d\nfirst",
            "Warning: f(/scratch/a b): Failed to open: No such file in /scratch/a.php on line 2\nsecond",
            "Warning: f(%s): Failed to open: %s in %s on line %d\nsecond",
        ],
        ["id=%d,n=1,t=%f", "id=77,n=2,t=0.5", "id=%d,n=2,t=%f"],
        ["%d apples", "12 pears", "%d pears"],
        ["at %s old", "at a b c new", "at %s new"],
        ["took %r\\d+ ?ms%r, ok", "took 5 ms, bad", "took %r\\d+ ?ms%r, bad"],
        ["in %sold.php here", "in /scratch/new.php here", "in %s/new.php here"],
        ["a\npid %d is up", "a\nnew line\npid 7 is down\nlast", "a\nnew line\npid %d is down\nlast"],
        ["pid %d\na\nb\nc", "a\nb\nc\npid 7", "a\nb\nc\npid %d"],
        ["Trace: %a done, 1", "Trace: x\ny\nz done, 2", "Trace: %a done, 2"],
        ["Warning: %s in %s on line %d", "hello big world", "hello big world"],
        ["f(1)", "g() failed in /scratch/a.php:3", "g() failed in %s:%d"],
        ["object(A)#1 (0) {", "object(A)#2 (0) {", "object(A)#2 (0) {"],
    ]);
}

#[test]
fn a_wildcard_for_many_lines_stays_and_swallows_no_change() {
    assert_blessed(&[
        ["go\n%A\ntotal 5\nend", "go\nstep 1\nstep 2\ntotal 4\nend", "go\n%A\ntotal 4\nend"],
        ["%A\nOK", "step 1\nstep 2\nFAILED", "%A\nFAILED"],
        ["OK\n%a", "FAILED\nstep 1\nstep 2", "FAILED\n%a"],
        ["%A\ntotal 5\n%A", "a\nb\ntotal 4\nc\nd", "%A\ntotal 4\n%A"],
        ["%A\ngone\nend", "step 1\nstep 2\nend", "%A\nend"],
        ["1\n%r(a\n)+%rb\n2", "0\na\na\nb\n3", "0\n%r(a\n)+%rb\n3"],
    ]);
}

#[test]
fn nothing_of_the_checkout_is_written() {
    let rows = [
        ["Notice: x in /scratch/a.php on line 3", "Notice: x in %s on line %d"],
        ["x in <b>/scratch/a.php</b> on line <b>3</b>", "x in <b>%s</b> on line <b>%d</b>"],
        ["x in /scratch/a.php(3) : eval()'d code on line 1", "x in %s(%d) : eval()'d code on line %d"],
        ["E in /scratch/a.php:3\n#0 /scratch/a.php(7): f(1)", "E in %s:%d\n#0 %s(%d): f(1)"],
        ["string(14) \"/scratch/a.php\"\nstring(1) \"a\"", "string(%d) \"%s/a.php\"\nstring(1) \"a\""],
        ["string(10) \"a\n/scratch\"", "string(%d) \"a\n%s\""],
        ["s:8:\"/scratch\";s:4:\"line\";i:3;", "s:%d:\"%s\";s:4:\"line\";i:%d;"],
        ["\"/scratch\"\n  [\"line\":protected]=>\n  int(3)", "\"%s\"\n  [\"line\":protected]=>\n  int(%d)"],
        ["[file] => /scratch/a.php\n  [line] => 3", "[file] => %s/a.php\n  [line] => %d"],
        [r#"{"file":"\/scratch\/a.php","line":3}"#, r#"{"file":"%s\/a.php","line":%d}"#],
        ["@@ /scratch/a.php 3 - 5", "@@ %s %d - %d"],
        ["class@anonymous\0/scratch/a.php:3$0", "class@anonymous%0%s/a.php:%d$0"],
        ["resource(5) of type (stream)\nobject(A)#1 (0) {", "resource(%d) of type (stream)\nobject(A)#%d (0) {"],
        ["x in Unknown on line 0, /scratchy", "x in Unknown on line 0, /scratchy"],
    ];
    assert_blessed(&rows.map(|[output, new]| ["", output, new]));
}

#[test]
fn the_bytes_around_a_change_stay() {
    let old = "--EXPECT-- why\n\nHTTP\r\n5%d\nold\n\n";
    assert_eq!(blessed(old, "HTTP\n5%d\nnew").unwrap(), old.replace("old", "new"));
    assert_eq!(blessed(old, "HTTP\n5%d\n/scratch").unwrap(), "--EXPECTF-- why\n\nHTTP\r\n5%r\\x25%rd\n%s\n\n");
    let crlf = parse("--TEST--\r\n--FILE--\r\n--EXPECT--\r\na").unwrap();
    assert_eq!(bless(&crlf, b"a\nb", b"").unwrap().contents, b"--TEST--\r\n--FILE--\r\n--EXPECT--\r\na\r\nb");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_blessed_case_accepts_the_output(old in "(%[sdaAwfS]|%ra%r|[a1 \n]){0,9}", output in "x([a1 \n%sr]|/p){0,12}x") {
        let case = parse(format!("--TEST--\n--FILE--\n--EXPECTF--\n{old}\n")).unwrap();
        let blessed = parse(bless(&case, output.as_bytes(), b"/p").unwrap().contents).unwrap();
        prop_assert!(blessed.expectation().unwrap().matches(output.as_bytes()));
    }
}

#[test]
fn a_path_is_left_open_also_where_it_is_cut_short_or_part_of_a_url() {
    let case = parse("--TEST--\n--FILE--\n--EXPECT--\nold\n").unwrap();
    let output = b"f('/tmp/howdah-0/t...') %2Ftmp%2Fhowdah-0%2Ftest";
    let contents = String::from_utf8(bless(&case, output, b"/tmp/howdah-0/test").unwrap().contents).unwrap();
    assert!(contents.ends_with("\nf('%s...') %s\n"), "{contents}");
}
