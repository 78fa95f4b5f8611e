//! The project's own cases: what each mode makes of them, and what triage says about that.

mod engine;

use engine::{MODES, field, project, results};

#[test]
fn every_case_passes_under_rc() {
    let results = results(&project(), &["test", "-n", "phpt/cases"]);
    let failed: Vec<_> = results.iter().filter(|result| !matches!(field(result, "status"), "pass" | "skip")).collect();
    assert!(results.len() > 20 && failed.is_empty(), "{failed:#?}");
}

#[test]
fn each_mode_prints_what_was_accepted() {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(project().join("snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.add_filter(r"/\S*/phpt/cases/", "");
    settings.add_filter(r"tried to allocate \d+", "tried to allocate N");
    for mode in MODES {
        let results = results(&project(), &["test", "-n", "--gc", mode, "phpt/cases/gc", "phpt/cases/language"]);
        let describe =
            |result| format!("{} {}\n{}", field(result, "status"), field(result, "case"), field(result, "diff"));
        settings.bind(|| {
            insta::assert_snapshot!(format!("cases-{mode}"), results.iter().map(describe).collect::<String>())
        });
    }
}

#[test]
fn triage_names_each_folder_as_the_cause() {
    let results = results(&project().join("phpt/cases/gc"), &["triage", "--gc", "no-refcount", "."]);
    assert_eq!(results.len(), 14);
    for result in results {
        let folder = field(&result, "case").rsplit('/').nth(1).unwrap();
        assert_eq!(result["causes"][0].as_str().unwrap_or("unaffected"), folder, "{result:#}");
    }
}

#[test]
fn no_mode_affects_the_unaffected_cases() {
    let results = results(&project(), &["triage", "--gc", "all", "phpt/cases/gc/unaffected"]);
    assert!(
        results.len() >= 8
            && results.iter().all(|result| field(result, "status") == "pass" && result["causes"][0].is_null())
    );
}
