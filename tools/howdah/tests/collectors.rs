//! What keeps the collectors sound: the promises to extensions in `ext/cases`, and the heap verifier.

mod binary;
mod native;

use std::fs;
use std::path::{Path, PathBuf};

use howdah_zend::version::{PHP, Php};
use native::{EXT, build, howdah, output};
use tempfile::TempDir;

fn source_of(case: &Path) -> String {
    format!("#include \"{}\"", case.with_extension("c").display())
}

fn cases_in(folder: &str) -> Vec<PathBuf> {
    let files = fs::read_dir(format!("{EXT}/{folder}")).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|it| it == "phpt")).collect()
}

/// The stored expectations are the output of php 8.2. This gives a copy that expects what the installed php prints.
fn blessed_by_php(case: &Path, library: &Path, folder: &TempDir) -> PathBuf {
    let copy = folder.path().join(case.file_name().unwrap());
    fs::copy(case, &copy).unwrap();
    let setting = format!("extension={}", library.display());
    let run = |options: &[&str]| {
        output(howdah().args(["test", "-n", "--php", "php", "-d", &setting]).args(options).arg(&copy))
    };
    if run(&["--bless"]).1 != Some(0) {
        let (text, code) = run(&["--show-diff"]);
        assert_eq!(code, Some(0), "{text}");
    }
    copy
}

#[test]
fn each_promise_to_extensions_holds_under_every_collector() {
    let (common, own) = (cases_in("cases"), if PHP >= Php::V8_4 { cases_in("cases/8.4") } else { Vec::new() });
    assert!(common.len() >= 6);
    // The runner stops if the engine cannot start, so extensions.rs runs that case.
    for case in common.iter().chain(&own).filter(|case| !case.ends_with("minit-failure.phpt")) {
        let folder = TempDir::new().unwrap();
        let library = build(&folder, &source_of(case));
        let is_stored = PHP == Php::V8_2 || own.contains(case);
        let case = if is_stored { case.clone() } else { blessed_by_php(case, &library, &folder) };
        for stress in ["0", "65536"] {
            let options =
                ["test", "-n", "--show-diff", "--gc", "rc,mark-region,immix,gen-immix", "--stress", stress, "--ext"];
            let (text, code) = output(howdah().args(options).arg(&library).arg(&case));
            assert!(code == Some(0) && text.contains("4 passed"), "{text}");
        }
    }
}

#[test]
fn a_static_property_of_an_extension_starts_each_request_at_its_default() {
    let folder = TempDir::new().unwrap();
    let library = build(&folder, &source_of(&Path::new(EXT).join("cases/class-static-property.phpt")));
    let code = "var_dump(Registry::$name); Registry::$name = str_repeat('a', 22);";
    for mode in ["rc", "immix"] {
        let (text, _) =
            output(howdah().args(["-n", "--gc", mode, "--repeat", "3", "--ext"]).arg(&library).args(["-r", code]));
        assert_eq!(text.matches("NULL\n").count(), 3, "{text}");
    }
}

#[test]
fn the_verifier_names_the_holder_of_what_a_trace_has_missed() {
    let folder = TempDir::new().unwrap();
    let library = build(&folder, include_str!("fixtures/hiding/hiding.c"));
    let plants = [
        ("hide_root(str_repeat('a', 30));", "the constant HIDDEN holds the Str at 0x"),
        (
            "global $map; $map = array_flip(str_split(str_repeat('key', 9), 4)); hide_edge($map);",
            "a key of the array at 0x",
        ),
    ];
    for mode in ["mark-region", "immix", "gen-immix"] {
        for (plant, complaint) in plants {
            let code = format!(
                "function plant() {{ {plant} }} plant(); for ($i = 0; $i < 9; $i++) gc_collect_cycles(); echo 'went on';"
            );
            let run = |stress| {
                output(
                    howdah().args(["-n", "--gc", mode, "--stress", stress, "--ext"]).arg(&library).args(["-r", &code]),
                )
            };
            let (text, code) = run("4096");
            assert!(code != Some(0) && text.contains(complaint) && !text.contains("went on"), "{mode}: {text}");
            assert_eq!(run("0").0, "went on");
        }
    }
}
