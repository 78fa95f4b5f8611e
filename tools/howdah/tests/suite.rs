//! The public suite, which `HOWDAH_SUITE` names.

mod engine;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use engine::{field, project, results};

const EXPECTATIONS: &str = "snapshots/suite-not-passing.txt";
const TRIAGE: &str = "snapshots/suite/triage.snap";
/// The stress run takes one of this many parts of the suite, and another each day.
const PARTS: u64 = 25;

fn suite() -> Option<PathBuf> {
    let suite = std::env::var_os("HOWDAH_SUITE").map(|path| project().join(path));
    if suite.is_none() {
        // Written past the test harness, which hides what a passing test prints.
        std::io::Write::write_all(
            &mut std::io::stderr(),
            b"HOWDAH_SUITE is not set, so the public suite was left out\n",
        )
        .unwrap();
    }
    suite
}

fn name(result: &serde_json::Value) -> String {
    field(result, "case").trim_start_matches("./").to_owned()
}

fn not_passing(suite: &Path, options: &[&str], cases: &[&str]) -> BTreeSet<String> {
    let results = results(suite, &[&["test", "-n", "--set-timeout", "60"], options, cases].concat());
    results.iter().filter(|result| field(result, "status") != "pass").map(name).collect()
}

fn expectations_hold(suite: &Path) {
    let found = not_passing(suite, &[], &["."]);
    if std::env::var_os("HOWDAH_ACCEPT").is_some() {
        std::fs::write(project().join(EXPECTATIONS), found.iter().map(|case| format!("{case}\n")).collect::<String>())
            .unwrap();
    }
    let listed: BTreeSet<String> =
        std::fs::read_to_string(project().join(EXPECTATIONS)).unwrap().lines().map(str::to_owned).collect();
    let mut changed: Vec<&str> = found.symmetric_difference(&listed).map(String::as_str).collect();
    // Some cases measure time or share files, so a change counts only if it repeats when they run one by one.
    for _ in 0..3 {
        if !changed.is_empty() {
            let again = not_passing(suite, &["-j1"], &changed);
            changed.retain(|case| again.contains(*case) != listed.contains(*case));
        }
    }
    let (fixed, broken): (Vec<_>, Vec<_>) = changed.into_iter().partition(|case| listed.contains(*case));
    assert!(
        fixed.is_empty() && broken.is_empty(),
        "broken: {broken:#?}\nfixed: {fixed:#?}\nHOWDAH_ACCEPT=1 rewrites {EXPECTATIONS}"
    );
}

fn nothing_crashes_under_stress(suite: &Path) {
    let day = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() / 86_400;
    let shard = format!("{}/{PARTS}", day % PARTS + 1);
    let options =
        ["--gc", "mark-region,immix", "--stress", "4096", "--poison", "--set-timeout", "10", "--shard", &shard];
    let results = results(suite, &[&["test", "-n", "."][..], &options].concat());
    let has_crashed = |result: &&serde_json::Value| {
        field(result, "diff").contains("panicked at") || field(result, "message").contains("killed by SIG")
    };
    let crashed: Vec<_> = results.iter().filter(has_crashed).collect();
    assert!(results.len() > 100 && crashed.is_empty(), "part {shard}: {crashed:#?}");
}

/// Triages a quarter of the cases that are known to differ under `immix`. All of triage would take too long here.
fn differences_have_causes(suite: &Path) {
    let snapshot = std::fs::read_to_string(project().join(TRIAGE)).unwrap();
    let differing = snapshot
        .split("\ncase ")
        .filter(|entry| entry.contains("immix: fail ("))
        .filter_map(|entry| entry.lines().next());
    let cases: Vec<_> = differing.step_by(4).collect();
    let results = results(suite, &[&["triage", "-n", "--gc", "immix"][..], &cases].concat());
    let unexplained: Vec<_> = results.iter().filter(|result| result["causes"][0] == "unexplained").map(name).collect();
    let is_known =
        |case: &String| snapshot.split("\ncase ").any(|it| it.starts_with(case) && it.contains("(unexplained"));
    assert!(results.len() > 20 && unexplained.iter().all(is_known), "unexplained: {unexplained:#?}");
}

/// One test, because cases of the suite write to fixed paths and must not run twice at once.
#[test]
fn the_suite_does_what_is_expected() {
    if let Some(suite) = suite() {
        expectations_hold(&suite);
        differences_have_causes(&suite);
        nothing_crashes_under_stress(&suite);
    }
}
