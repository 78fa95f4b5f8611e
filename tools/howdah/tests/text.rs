//! Seeded comparisons of the text libraries with PHP's. Each script prints one line for each case that it generates.

mod binary;

use std::path::Path;
use std::process::Command;

/// The script's output, or `None` if the binary cannot be started.
fn run(binary: &str, script: &str) -> Option<String> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/text").join(script).with_extension("php");
    let output = Command::new(binary).arg("-n").arg(&script).output().ok()?;
    assert!(output.status.success(), "{binary} failed: {}", String::from_utf8_lossy(&output.stderr));
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn agrees_with_php(script: &str) {
    let Some(expected) = run("php", script) else { return eprintln!("skipped: there is no php to compare with") };
    let actual = run(binary::name(), script).unwrap();
    assert!(expected.lines().count() >= 1000, "the script generated too little");
    assert_eq!(actual.lines().zip(expected.lines()).find(|(actual, expected)| actual != expected), None);
    assert_eq!(actual.lines().count(), expected.lines().count());
}

macro_rules! comparisons {
    ($($script:ident),*) => {$(
        #[test]
        fn $script() {
            agrees_with_php(stringify!($script));
        }
    )*};
}

comparisons!(values, printf, numbers, strings, markup, patterns, filters, date_parsing, date_arithmetic);

#[test]
fn mangled_dates_never_crash() {
    assert_eq!(run(binary::name(), "date_mutation").unwrap(), "survived 20000\n");
}

#[test]
fn mangled_ini_never_crashes() {
    assert_eq!(run(binary::name(), "ini_mutation").unwrap(), "bool(false)\nsurvived 20000\n");
}
