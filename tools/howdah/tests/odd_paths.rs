//! Paths with quotes and with bytes that are not UTF-8.

mod binary;
mod sandbox;

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use sandbox::{Run, Sandbox};

const NAMES: [&[u8]; 3] = [b"a\"b", b"caf\xe9", b"${x}; 'a\\"];
const GUARD: &str = "<?php class Guard { function __destruct() { echo 'ended '; } }\nnew Guard; echo 'next';";

#[test]
fn the_temporary_folder_changes_no_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("app.php", GUARD);
    sandbox.case("guard.phpt", "", GUARD, "ended next");
    let triage = |folder: &OsStr| {
        Run::of(sandbox.command("triage -P -n --gc immix guard.phpt app.php -j1").env("TMPDIR", folder)).text
    };
    let usual = triage(sandbox.path("../tmp").as_os_str());
    assert!(usual.contains("under immix: destructor-order (changes behaviour)"), "{usual}");
    for name in NAMES {
        let folder = sandbox.path("..").join(OsStr::from_bytes(name));
        fs::create_dir(&folder).unwrap();
        assert_eq!(triage(folder.as_os_str()), usual);
        for words in ["survey -n app.php", "bench app.php --runs 1 --warmup 0"] {
            Run::of(sandbox.command(words).env("TMPDIR", &folder)).assert(0, &[]);
        }
    }
}

#[test]
fn the_engine_writes_the_very_file_that_is_named_wherever_the_script_goes() {
    let sandbox = Sandbox::new();
    for flag in ["--trace", "--gc-stats", "--findings"] {
        for name in NAMES.map(OsStr::from_bytes) {
            Run::of(sandbox.command(&format!("-n -r chdir('..'); {flag}")).arg(name)).assert(0, &[]);
            let file = sandbox.path("").join(name);
            assert!(fs::read_to_string(&file).unwrap().contains("\"format\""), "{flag} {name:?}");
            fs::remove_file(file).unwrap();
        }
    }
}
