//! The public suite of PHP 8.2, which `HOWDAH_SUITE` names, and the wide one, which `HOWDAH_WIDE_SUITE` names.

mod binary;
mod engine;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use engine::{field, project, results};
use howdah_zend::column::by_version;
use howdah_zend::version::{ENGINE, PHP, Php};

const EXPECTATIONS: &str = "snapshots/suite-not-passing.txt";
const WIDE_EXPECTATIONS: &str =
    by_version("snapshots/wide-suite-not-passing.txt", &[(Php::V8_4, "snapshots/wide-suite-8.4-not-passing.txt")]);
const UNSTABLE: &str = include_str!("../../../snapshots/wide-suite-unstable.txt");
const TRIAGE: &str = "snapshots/suite/triage.snap";
const STRESS: &str = "snapshots/suite-under-stress.txt";
/// The part of the suite that runs under stress, unless `HOWDAH_STRESS_SHARD` names another, such as `1/1`.
const SHARD: &str = "1/10";

fn suite(variable: &str) -> Option<PathBuf> {
    let suite = std::env::var_os(variable).map(|path| project().join(path));
    if suite.is_none() {
        // Written past the test harness, which hides what a passing test prints.
        let notice = format!("{variable} is not set, so that suite was left out\n");
        std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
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

/// `selection` is the arguments that choose the cases, and `file` lists those of them that do not pass.
fn expectations_hold(suite: &Path, selection: &[&str], file: &str) {
    let found = not_passing(suite, &[], selection);
    if std::env::var_os("HOWDAH_ACCEPT").is_some() {
        std::fs::write(project().join(file), found.iter().map(|case| format!("{case}\n")).collect::<String>()).unwrap();
    }
    let listed: BTreeSet<String> =
        std::fs::read_to_string(project().join(file)).unwrap().lines().map(str::to_owned).collect();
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
        "broken: {broken:#?}\nfixed: {fixed:#?}\nHOWDAH_ACCEPT=1 rewrites {file}"
    );
}

/// The wide suite's manifest gives each case, its group, and the versions of php that pass it.
fn wide_expectations_hold(suite: &Path) {
    let manifest = std::fs::read_to_string(suite.join("MANIFEST.tsv")).unwrap();
    let is_for_us =
        |line: &&str| line.rsplit('\t').next().unwrap().split(',').any(|version| version == ENGINE.series());
    let cases = manifest.lines().filter(is_for_us).map(|line| line.split('\t').next().unwrap());
    let cases: Vec<_> = cases.filter(|case| !UNSTABLE.lines().any(|known| known == *case)).collect();
    assert!(cases.len() > 10_000, "the manifest lists {} cases for {}", cases.len(), ENGINE.series());
    let list = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&list, cases.join("\n")).unwrap();
    expectations_hold(suite, &["-r", list.path().to_str().unwrap()], WIDE_EXPECTATIONS);
    if PHP >= Php::V8_4 {
        nothing_crashes_under_stress(suite);
    }
}

fn has_crashed(result: &serde_json::Value) -> bool {
    ["panicked at", "heap verifier"].iter().any(|sign| field(result, "diff").contains(sign))
        || field(result, "message").contains("killed by SIG")
}

/// Each case that does not simply pass in a tracing mode under stress, as `case mode status`, and how many results there were.
fn differences_under_stress(suite: &Path, options: &[&str]) -> (BTreeSet<String>, usize) {
    let results =
        results(suite, &[&["test", "-n", "--gc", "mark-region,immix,gen-immix", "--poison"][..], options].concat());
    let crashed: Vec<_> = results.iter().filter(|result| has_crashed(result)).collect();
    assert!(crashed.is_empty(), "{crashed:#?}");
    let describe = |result: &serde_json::Value| {
        let status = if field(result, "message").contains("timed out") { "timeout" } else { field(result, "status") };
        (status != "pass").then(|| format!("{} {} {status}", name(result), field(result, "gc")))
    };
    (results.iter().filter_map(describe).collect(), results.len())
}

/// For the versions that the public suite does not cover.
fn nothing_crashes_under_stress(suite: &Path) {
    let shard = std::env::var("HOWDAH_STRESS_SHARD").unwrap_or(SHARD.into());
    let options = ["--stress", "4096", "--set-timeout", "3", "--shard", &shard, "."];
    assert!(differences_under_stress(suite, &options).1 > 100);
}

fn differing_under_immix(triage: &str) -> impl Iterator<Item = &str> {
    triage.split("\ncase ").filter(|entry| entry.contains("immix: fail (")).filter_map(|entry| entry.lines().next())
}

fn case_of(line: &str) -> &str {
    line.split(' ').next().unwrap()
}

/// A crash always fails. So does a finding or a verdict that is not listed in [`STRESS`], or with its cause in [`TRIAGE`].
fn stress_changes_only_what_was_reviewed(suite: &Path) {
    let shard = std::env::var("HOWDAH_STRESS_SHARD").unwrap_or(SHARD.into());
    let read = |file| std::fs::read_to_string(project().join(file)).unwrap();
    let (reviewed, never_passing, triage) = (read(STRESS), read(EXPECTATIONS), read(TRIAGE));
    let is_news = |line: &String| {
        let fails_anyway = !line.ends_with("leak") && never_passing.lines().any(|case| case == case_of(line));
        let has_a_cause = line.ends_with(" fail") && differing_under_immix(&triage).any(|case| case == case_of(line));
        !fails_anyway && !has_a_cause && !reviewed.lines().any(|known| known == line)
    };
    let (mut news, count) =
        differences_under_stress(suite, &["--stress", "4096", "--set-timeout", "3", "--shard", &shard, "."]);
    news.retain(is_news);
    // How long a case takes depends on the machine, so one that ran out of time runs again with fewer traces.
    let slow: BTreeSet<String> =
        news.iter().filter(|line| line.ends_with("timeout")).map(|line| case_of(line).into()).collect();
    if !slow.is_empty() {
        news.retain(|line| !line.ends_with("timeout"));
        let options =
            ["--stress", "4000000", "--set-timeout", "120"].into_iter().chain(slow.iter().map(String::as_str));
        news.extend(differences_under_stress(suite, &options.collect::<Vec<_>>()).0.into_iter().filter(is_news));
    }
    // Some cases measure time or share files, so a change counts only if it repeats when they run one by one.
    if !news.is_empty() {
        let options = ["--stress", "4096", "--set-timeout", "120", "-j1"]
            .into_iter()
            .chain(news.iter().map(|line| case_of(line)));
        let again = differences_under_stress(suite, &options.collect::<Vec<_>>()).0;
        news.retain(|line| line.ends_with("leak") || again.contains(line));
    }
    let news = Vec::from_iter(news).join("\n");
    assert!(
        count > 100 && news.is_empty(),
        "find the cause of each, and if it is no fault, add it to {STRESS}:\n{news}"
    );
}

/// Triages a quarter of the cases that are known to differ under `immix`. All of triage would take too long here.
fn differences_have_causes(suite: &Path) {
    let snapshot = std::fs::read_to_string(project().join(TRIAGE)).unwrap();
    let cases: Vec<_> = differing_under_immix(&snapshot).step_by(4).collect();
    let results = results(suite, &[&["triage", "-n", "--gc", "immix"][..], &cases].concat());
    let unexplained: Vec<_> = results.iter().filter(|result| result["causes"][0] == "unexplained").map(name).collect();
    let is_known =
        |case: &String| snapshot.split("\ncase ").any(|it| it.starts_with(case) && it.contains("(unexplained"));
    assert!(results.len() > 20 && unexplained.iter().all(is_known), "unexplained: {unexplained:#?}");
}

/// One test, because cases of the suites write to fixed paths and must not run twice at once.
#[test]
fn the_suite_does_what_is_expected() {
    if let Some(suite) = suite("HOWDAH_WIDE_SUITE") {
        wide_expectations_hold(&suite);
    }
    if PHP == Php::V8_2
        && let Some(suite) = suite("HOWDAH_SUITE")
    {
        expectations_hold(&suite, &["."], EXPECTATIONS);
        differences_have_causes(&suite);
        stress_changes_only_what_was_reviewed(&suite);
    }
}
