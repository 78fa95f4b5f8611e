//! What keeps the collectors sound: the promises to extensions in `ext/cases`, and the heap verifier.

mod binary;
mod native;

use std::fs;
use std::path::Path;

use native::{EXT, build, howdah, output};
use tempfile::TempDir;

fn source_of(case: &Path) -> String {
    let shared = fs::read_to_string(format!("{EXT}/cases/case.h")).unwrap();
    fs::read_to_string(case.with_extension("c")).unwrap().replace("#include \"case.h\"", &shared)
}

#[test]
fn each_promise_to_extensions_holds_under_every_collector() {
    let files = fs::read_dir(format!("{EXT}/cases")).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<_> = files.filter(|path| path.extension().is_some_and(|it| it == "phpt")).collect();
    assert!(cases.len() >= 6);
    // The runner stops if the engine cannot start, so extensions.rs runs that case.
    for case in cases.into_iter().filter(|case| !case.ends_with("minit-failure.phpt")) {
        let folder = TempDir::new().unwrap();
        let library = build(&folder, &source_of(&case));
        for stress in ["0", "65536"] {
            let options = ["test", "-n", "--show-diff", "--gc", "rc,mark-region,immix", "--stress", stress, "--ext"];
            let (text, code) = output(howdah().args(options).arg(&library).arg(&case));
            assert!(code == Some(0) && text.contains("3 passed"), "{text}");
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
    for mode in ["mark-region", "immix"] {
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
