//! `howdah test --bless` on real output.

mod binary;
mod sandbox;

use std::fs;

use sandbox::{Run, Sandbox};

#[test]
fn blessed_cases_pass_in_another_folder_and_after_an_edit() {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("cases/bless");
    let script = "<?php var_dump(dirname(__DIR__, 2), getcwd(), PHP_BINARY, sys_get_temp_dir());
        function f() { $e = new Exception; var_dump($e); print_r($e); echo serialize($e), json_encode($e->getTrace());
        echo new ReflectionFunction('f'); var_dump(get_class(new class {})); eval('throw new Error;'); } f();";
    sandbox.case("bless/dumps.phpt", "", script, "");
    sandbox.howdah("test -n bless --bless").assert(1, &["003- total 5\n  032+ total 4\n"]);
    let warning = "Warning: fopen(%s): Failed to open stream: %s in %s on line %d\nsecond try\n";
    assert!(sandbox.read("bless/half-wildcard.phpt").ends_with(warning));
    assert!(sandbox.read("bless/wide-wildcard.phpt").ends_with("start\n%A\ntotal 4\nend\n"));

    let elsewhere = Sandbox::new();
    for entry in fs::read_dir(sandbox.path("bless")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let case = sandbox.read(&format!("bless/{name}")).replace("<?php", "<?php\n\n");
        elsewhere.write(&format!("a/much/longer/name/{name}"), case);
    }
    elsewhere.howdah("test -n a").assert(0, &["4 passed"]);
}

/// The write that passes a limit on the size of files kills the runner or, if it ignores that, fails as on a full disk.
#[test]
fn a_case_survives_a_write_that_fails_midway() {
    let sandbox = Sandbox::new();
    sandbox.case("a.phpt", &format!("--DESCRIPTION--\n{}", "words ".repeat(50_000)), "new", "old");
    let old = sandbox.read("a.phpt");
    for (trap, phrase) in [("", "File size limit exceeded"), ("trap '' XFSZ;", "Cannot bless a.phpt: File too large")] {
        let howdah = binary::name();
        let script = format!("(ulimit -c 0 -f 100; {trap} exec '{howdah}' test -n a.phpt --bless); exit $?");
        let run = Run::of(&mut sandbox.shell(&script));
        assert!(run.code > 1 && run.text.contains(phrase), "{}", run.text);
        assert!(sandbox.read("a.phpt") == old);
    }
}

#[test]
fn what_is_not_blessed_is_named() {
    let sandbox = Sandbox::new();
    let edit = format!("echo '--CREDITS--' >>{}", sandbox.path("edited.phpt").display());
    sandbox.case("edited.phpt", "", &edit, "old");
    sandbox.run("test edited.phpt --bless").assert(1, &["Cannot bless edited.phpt: it has changed since it ran"]);
    assert!(sandbox.read("edited.phpt").ends_with("old\n--CREDITS--\n"));
    sandbox.case("modes.phpt", "", "ini howdah.gc", "rc");
    sandbox.run("test modes.phpt --gc rc,immix --bless").assert(1, &["it does not fail under rc"]);
}
