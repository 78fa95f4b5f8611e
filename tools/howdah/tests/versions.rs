//! An engine beside those for other versions of PHP: its name, its exports, its own cases, and the way to the others.

mod binary;
mod engine;
mod native;

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use howdah_zend::version::{ENGINE, ENGINES, Engine, PHP, Php};
use native::{EXT, build, howdah, output};
use tempfile::TempDir;

fn other_engine() -> &'static Engine {
    ENGINES.iter().find(|engine| engine.php != ENGINE.php).unwrap()
}

fn exports(binary: &str) -> BTreeSet<String> {
    let (listed, code) = output(Command::new("nm").args(["-D", "--defined-only", "--just-symbols", binary]));
    assert_eq!(code, Some(0), "{listed}");
    listed.lines().map(|name| name.split('@').next().unwrap().to_owned()).collect()
}

#[test]
fn an_engine_goes_by_its_own_name_and_version() {
    assert_eq!(output(howdah().args(["-n", "-r", "echo PHP_VERSION;"])).0, ENGINE.text);
    for (arguments, usage) in [(&["--help"][..], "[OPTIONS]"), (&["test", "--help"], "test")] {
        let (help, _) = output(howdah().args(arguments));
        assert!(help.contains(&format!("Usage: {} {usage}", ENGINE.binary)), "{help}");
    }
    let folder = TempDir::new().unwrap();
    output(howdah().arg("man").arg(folder.path()));
    assert!(folder.path().join(format!("{}-triage.1", ENGINE.binary)).exists());
}

#[test]
fn nothing_of_zends_is_exported_that_this_version_of_php_lacks() {
    let (ours, phps) = (exports(binary::name()), exports(&format!("/usr/bin/php{}", ENGINE.series())));
    let is_zends =
        |name: &&String| ["zend_", "php_", "pcre_", "rebuild_", "howdah_private"].iter().any(|it| name.starts_with(it));
    // php has these two only if its C library lacks them.
    let extra: Vec<_> = ours.difference(&phps).filter(is_zends).filter(|name| !name.starts_with("php_strl")).collect();
    assert!(ours.len() > 1500 && extra.is_empty(), "{extra:?}");
}

#[test]
fn a_file_for_another_engine_is_refused_with_that_engines_name() {
    let other = other_engine();
    let number =
        format!("#include \"php.h\"\n#undef ZEND_MODULE_API_NO\n#define ZEND_MODULE_API_NO {}\n", other.api_number);
    let folder = TempDir::new().unwrap();
    let library = build(&folder, &(number + &fs::read_to_string(format!("{EXT}/examples/keeper/keeper.c")).unwrap()));
    let advice = format!("({}); load it with {}, the engine for PHP {}", other.build_id, other.binary, other.series());
    for arguments in [&["-n", "-r", "", "--ext"][..], &["ext", "inspect"]] {
        let (text, _) = output(howdah().args(arguments).arg(&library));
        assert!(text.contains(&advice), "{text}");
    }
}

#[test]
fn a_version_chooses_the_engine_beside_this_one() {
    let (folder, other) = (TempDir::new().unwrap(), other_engine());
    let (own, neighbour) = (folder.path().join(ENGINE.binary), folder.path().join(other.binary));
    // Another process copies and writes, so that no thread here forks while either file is open.
    assert_eq!(output(Command::new("cp").arg(binary::path()).arg(&own)).1, Some(0));
    let case = "--TEST--\nt\n--FILE--\n<?php echo getenv('ENGINE');\n--EXPECT--\nthe neighbour";
    fs::write(folder.path().join("a.phpt"), case).unwrap();
    let test = |version| {
        let mut command = Command::new(&own);
        output(command.args(["test", "-n", "--php", version, "a.phpt"]).current_dir(&folder).env("PATH", "/nowhere"))
    };

    let (text, code) = test(other.series());
    assert!(text.contains(&format!("is {}, which is neither beside", other.binary)) && code == Some(2), "{text}");
    let (text, code) = test("7.4");
    assert!(text.contains("no engine for PHP 7.4; it has those for 8.2 and 8.4") && code == Some(2), "{text}");

    let script = format!("#!/bin/sh\nENGINE='the neighbour' exec '{}' \"$@\"\n", own.display());
    output(Command::new("sh").args(["-c", "printf %s \"$0\" > \"$1\"", &script]).arg(&neighbour));
    fs::set_permissions(&neighbour, fs::Permissions::from_mode(0o755)).unwrap();
    assert_eq!((test(other.series()).1, test(ENGINE.series()).1), (Some(0), Some(1)));
}

/// The expectations in `phpt/cases` are the output of php 8.2, and those in `phpt/cases84` that of php 8.4.
#[test]
fn every_case_of_this_version_passes() {
    let (folder, modes) = if PHP >= Php::V8_4 { ("phpt/cases84", "rc,immix,gen-immix") } else { ("phpt/cases", "rc") };
    let results = engine::results(&engine::project(), &["test", "-n", "--gc", modes, folder]);
    let failed: Vec<_> =
        results.iter().filter(|result| !matches!(engine::field(result, "status"), "pass" | "skip")).collect();
    assert!(results.len() > 20 && failed.is_empty(), "{failed:#?}");
}
