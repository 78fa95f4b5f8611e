//! The project's own cases: what each mode makes of them, and what triage says about that.

mod binary;
mod engine;

use engine::{field, howdah, project, results, text};
use howdah_zend::version::{PHP, Php};
use serde_json::Value;

/// The cases expect what php 8.2 prints. A later engine need not pass those that its own php does not.
fn failures(all: &[Value]) -> Vec<&Value> {
    let has_passed = |result: &Value| field(result, "status") == "pass";
    let php_passes = |result: &&Value| {
        PHP == Php::V8_2 || has_passed(&results(&project(), &["test", "-n", "--php", "php", field(result, "case")])[0])
    };
    all.iter().filter(|result| !has_passed(result)).filter(php_passes).collect()
}

#[test]
fn each_mode_does_what_was_accepted() {
    let arguments = "test -n -g BORK --gc all --snapshots snapshots phpt/cases/gc";
    let messages_are_as_accepted = (PHP == Php::V8_2).then_some("phpt/cases/language");
    let output = howdah().args(arguments.split(' ')).args(messages_are_as_accepted).output().unwrap();
    let printed = text(&output.stdout);
    assert!(output.status.success(), "{}{}", printed.rsplit("\n\n").next().unwrap(), text(&output.stderr));
}

#[test]
fn triage_names_each_folder_as_the_cause_and_says_where_the_runs_part() {
    let results = results(&project().join("phpt/cases/gc"), &["triage", "--gc", "no-refcount", "."]);
    assert!(results.len() >= 24);
    let mut account = String::new();
    for result in results {
        let folder = field(&result, "case").rsplit('/').nth(1).unwrap();
        assert_eq!(result["causes"][0].as_str().unwrap_or("unaffected"), folder, "{}", result["case"]);
        if folder != "unaffected" {
            // Putting off the guard alone does not bring the service's end before it, so no line breaks that case.
            let can_be_proved = !field(&result, "case").ends_with("dead-guard-and-live-service.phpt");
            assert_eq!(
                result["culprits"][0]["line"].is_u64(),
                can_be_proved,
                "{}: {}",
                result["case"],
                result["unproved"]
            );
            let [case, effect, parting] = ["case", "effect", "parting"].map(|name| field(&result, name));
            account += &format!("{case}: {} {effect}\n  {parting}\n", result["causes"]);
        }
    }
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(project().join("snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.add_filter(r"\d{4,}", "N");
    settings.bind(|| insta::assert_snapshot!("partings", account));
}

#[test]
fn a_copy_policy_is_blamed_in_a_mode_that_counts() {
    let arguments = ["triage", "--gc", "no-collect", "--cow", "counted,blind", "phpt/cases/gc/copy-cost"];
    let results = results(&project(), &arguments);
    let found: Vec<_> = results.iter().map(|result| (field(result, "cow"), result["causes"][0].as_str())).collect();
    assert_eq!(found, [("counted", None), ("blind", Some("copy-cost"))]);
}

#[test]
fn no_mode_affects_the_unaffected_cases() {
    let results = results(&project(), &["triage", "--gc", "all", "phpt/cases/gc/unaffected"]);
    assert!(
        results.len() >= 8
            && results.iter().all(|result| field(result, "status") == "pass" && result["causes"][0].is_null())
    );
}

#[test]
fn the_interpreter_gives_the_same_without_its_fast_handlers_and_under_poison() {
    for option in ["-dhowdah.elide=0", "-dhowdah.count_operations=1", "--poison"] {
        let results = results(&project(), &["test", "-n", option, "phpt/cases/interpreter"]);
        let failed = failures(&results);
        assert!(results.len() >= 6 && failed.is_empty(), "{option}: {failed:#?}");
    }
}

#[test]
fn the_engines_own_cases_pass_under_every_collector() {
    let modes = engine::COLLECTING_MODES.join(",");
    let results = results(&project(), &["test", "-n", "--gc", &modes, "phpt/cases/engine"]);
    let failed = failures(&results);
    assert!(results.len() > 100 && failed.is_empty(), "{failed:#?}");
}
