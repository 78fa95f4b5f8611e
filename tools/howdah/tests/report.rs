//! `howdah report`: merging and comparing stored runs.

mod binary;
mod sandbox;

use sandbox::{Run, Sandbox};

fn store(sandbox: &Sandbox, words: &str) {
    let run = Run::of(&mut sandbox.command(words));
    assert!(run.code < 2, "{}", run.text);
}

#[test]
fn shards_merge_to_the_run_in_one_piece() {
    let sandbox = Sandbox::with_five_cases("cases");
    for subcommand in ["test", "triage"] {
        for number in 1..=3 {
            store(&sandbox, &format!("{subcommand} cases --gc rc,immix --shard {number}/3 --json {number}.json"));
        }
        let fields = ["case", "gc", "status", "causes", "diff"];
        let whole = sandbox.run(&format!("{subcommand} cases --gc rc,immix")).table(&fields);
        let merged = sandbox.run("report 3.json 1.json 2.json --junit junit.xml");
        merged.assert(1, &["cases/3.phpt", "001- ok"]);
        assert_eq!((merged.table(&fields), whole.len()), (whole, 10));
        assert!(sandbox.read("junit.xml").contains(r#"tests="10" failures="1""#));
    }
}

#[test]
fn a_shard_that_is_missing_repeated_unfinished_or_foreign_is_named() {
    let sandbox = Sandbox::with_five_cases("cases");
    let shard =
        |name: &str, options: &str| store(&sandbox, &format!("test cases --gc rc --results {name} --shard {options}"));
    let complains = |runs: &str, phrase: &str| sandbox.howdah(&format!("report {runs}")).assert(2, &[phrase]);
    shard("one", "1/2");
    shard("two", "2/2");
    sandbox.howdah("report one two/run.jsonl").assert(0, &["pass"]);
    complains("one --json part.json", "shard 2/2 is missing");
    complains("part.json", "shard 2/2 is missing");
    complains("one two one", "shard 1/2 is repeated, in one and one");

    sandbox.write("cut/run.jsonl", sandbox.read("two/run.jsonl").trim_end().trim_end_matches('}'));
    complains("one cut", "shard 2/2 (cut) did not finish: it has 1 of 2 results");
    shard("other", "2/2 -d precision=3");
    complains("one other", "shard 2/2 (other) was run with other settings than shard 1/2 (one)");
    shard("other", "2/2 --exclude 5");
    complains("one other", "is from another selection of cases");
    shard("other", "2/2 -P");
    complains("one other", "shard 2/2 (other) is from another build");
}

#[test]
fn two_runs_of_the_same_cases_are_compared() {
    let sandbox = Sandbox::with_five_cases("cases");
    store(&sandbox, "triage cases --gc immix --json before.json");
    sandbox.case("cases/3.phpt", "", "echo ok", "ok");
    store(&sandbox, "triage ./cases --gc immix --json mended.json");
    sandbox
        .howdah("report before.json mended.json")
        .assert(0, &["fixed cases/3.phpt under immix: was fail (object-id), now pass"]);

    sandbox.case("cases/1.phpt", "", "lacks weak-timing || echo ok", "ok");
    store(&sandbox, "triage cases --exclude 5 --gc immix --json after.json");
    sandbox.howdah("report after.json --against before.json").assert(
        1,
        &["broke cases/1.phpt under immix: was pass, now fail (weak-timing)", "before.json: 2.", "only it has: 1."],
    );
}

#[test]
fn what_is_no_stored_run_is_refused() {
    let sandbox = Sandbox::new();
    for (contents, phrase) in [
        ("{\"format\": 2, \"results\": []}", "has format 2, and this version reads 1"),
        ("{\"format\": 1, \"results\": [", "its run did not finish"),
        ("{\"format\": 1, \"results\": [{}]}", "missing field `case`"),
        ("<html>", "is not a stored run"),
    ] {
        sandbox.write("run.json", contents);
        sandbox.howdah("report run.json").assert(2, &["run.json", phrase]);
    }
    sandbox.howdah("report .").assert(2, &["no run is stored in ."]);
}

/// The fixtures are never to be written again: every later version must open them as they are.
#[test]
fn stored_runs_of_format_1_open() {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("format-1/run.jsonl");
    sandbox.take_fixture("format-1/triage.json");
    sandbox.howdah("report run.jsonl").assert(1, &["cases/guard.phpt", "under immix: fail", "001+ next"]);
    let run = sandbox.howdah("report triage.json --html page.html");
    run.assert(
        1,
        &["destructor-order (changes behaviour)", "is destroyed on line 3 under rc and at shutdown under immix"],
    );
    assert!(sandbox.read("page.html").contains("Guard #1 loses its last holder"));
    sandbox.howdah("report run.jsonl triage.json").assert(0, &["same as in run.jsonl: 4."]);
}

#[test]
fn a_comparison_of_nothing_is_an_error() {
    let sandbox = Sandbox::with_five_cases("cases");
    store(&sandbox, &format!("test {} --gc rc --json absolute.json", sandbox.path("cases").display()));
    store(&sandbox, "test cases --gc rc --json rc.json");
    store(&sandbox, "test cases --gc immix --json immix.json");
    for later in ["absolute.json", "immix.json"] {
        let run = sandbox.howdah(&format!("report {later} --against rc.json"));
        run.assert(2, &["nothing was compared", r#"the earlier has "cases/1.phpt" under rc"#]);
    }
}

#[test]
fn flags_work_together_or_are_refused() {
    let sandbox = Sandbox::with_five_cases("cases");
    store(&sandbox, "test cases --gc rc --json before.json");
    sandbox.case("cases/1.phpt", "", "echo no", "ok");
    store(&sandbox, "test cases --gc rc --json after.json");
    let quiet = sandbox.howdah("report -q after.json --against before.json");
    quiet.assert(1, &["1 broke"]);
    assert!(!quiet.text.contains("1.phpt"), "{}", quiet.text);
    sandbox.howdah("report after.json --json out --html ./out").assert(2, &["--html and --json cannot both write"]);
}
