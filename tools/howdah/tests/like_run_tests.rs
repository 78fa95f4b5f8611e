//! What run-tests.php gives a case, and what it makes of the case's answers.

mod binary;
mod sandbox;

use sandbox::{Run, Sandbox};

#[test]
fn each_case_gets_its_listed_verdict() {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("cases/runner-env");
    let verdicts = sandbox.read("runner-env/VERDICTS.tsv");
    let row = |line: &str| format!("runner-env/{}", line.split('\t').take(2).collect::<Vec<_>>().join(" "));
    let mut expected: Vec<_> = verdicts.lines().map(row).collect();
    expected.sort();
    for engine in ["-P", "--php php"] {
        let run = sandbox.run(&format!("test -n {engine} runner-env"));
        assert_eq!(run.table(&["case", "status"]), expected);
        run.assert(0, &["NOT_SET_ANYWHERE is not set", "the server is too old"]);
    }
}

#[test]
fn options_set_variables_and_settings() {
    let sandbox = Sandbox::new();
    for (options, sections, script, expected) in [
        ("-q", "", "echo $SKIP_ONLINE_TESTS $SKIP_IO_CAPTURE_TESTS $(ini date.timezone)", "1 1 UTC"),
        ("-q", "", "ini error_reporting", "E_ALL"),
        ("--online", "", "echo $SKIP_ONLINE_TESTS", "0"),
        ("--msan", "", "echo $SKIP_MSAN $SKIP_ASAN $USE_ZEND_ALLOC", "1 1 0"),
        ("--repeat 2", "", "ini opcache.record_warnings", "1"),
        ("-q", "--XLEAK--", "echo $ZEND_ALLOC_PRINT_LEAKS", "0"),
        ("-q", "--CAPTURE_STDIO--\nSTDIN STDOUT STDERR", "echo \"<$SKIP_IO_CAPTURE_TESTS>\"", "<>"),
        ("-q", "--INI--\nsendmail_path={MAIL:{PWD}/out} -x", "ini sendmail_path", "tee /%s/out >/dev/null -x"),
        ("--set-timeout 0.001", "--ENV--\nTEST_TIMEOUT=600", "sleep 0.05; echo ok", "ok"),
    ] {
        sandbox.case("a.phpt", sections, script, expected);
        sandbox.run(&format!("test a.phpt {options}")).assert(0, &["1 passed"]);
    }
}

#[test]
fn answers_and_sections_lead_to_statuses() {
    let sandbox = Sandbox::new();
    for (options, sections, script, status) in [
        ("-q", "--ENV--\nTEST_TIMEOUT=0.1", "sleep 30; echo ok", "fail"),
        ("-q", "--ENV--\nTEST_TIMEOUT=soon", "echo ok", "bork"),
        ("-q", "--SKIPIF--\necho xleak known", "echo no", "fail"),
        ("-q", "--SKIPIF--\necho info a; echo b; echo xfail c", "echo no", "xfail"),
        ("-q", "--SKIPIF--\necho nocache; echo Fatal error", "echo ok", "bork"),
        ("--leaks", "--XLEAK--", "echo ok", "warn"),
        ("--asan", "--XLEAK--", "echo ok", "skip"),
        ("-q", "--PHPDBG--\nr", "echo ok", "skip"),
    ] {
        sandbox.case("a.phpt", sections, script, "ok");
        assert_eq!(sandbox.run(&format!("test a.phpt {options}")).table(&["status"]), [status], "{sections}");
    }
    sandbox.case("a.phpt", "--SKIPIF--\necho skip", "", "");
    sandbox.run("test a.phpt --show-skip").assert(1, &["========SKIP========\necho skip"]);
}

#[test]
fn valgrind_and_phpdbg_get_their_flags() {
    let sandbox = Sandbox::new();
    sandbox.install("valgrind", r#"echo "$@""#);
    sandbox.case("pcre/a.phpt", "", "", "%s --smc-check=all %s");
    sandbox.run("test pcre -m").assert(0, &["1 passed"]);

    sandbox.install("phpdbg", r#"echo "$1"; cat"#);
    sandbox.write("a.phpt", "--TEST--\n--PHPDBG--\nrun\n--EXPECT--\n-qIb\nrun\n");
    Run::of(sandbox.command("test a.phpt").env("TEST_PHPDBG_EXECUTABLE", "phpdbg")).assert(0, &["1 passed"]);
}

#[test]
fn a_raw_body_may_come_with_another_method() {
    let sandbox = Sandbox::new();
    let sections = "--ENV--\nREQUEST_METHOD=PATCH\n--POST_RAW--\nContent-Type: text/plain\na";
    sandbox.case("a.phpt", sections, "<?php echo $_SERVER['REQUEST_METHOD'];", "PATCH");
    sandbox.run("test a.phpt --php php -n").assert(0, &["1 passed"]);
}

#[test]
fn an_orphan_that_has_ended_is_gone() {
    let sandbox = Sandbox::new();
    let script =
        "orphan=$(sleep 0.05 >/dev/null & echo $!); while [ -e /proc/$orphan ]; do sleep 0.05; done; echo gone";
    sandbox.case("a.phpt", "", script, "gone");
    sandbox.run("test a.phpt").assert(0, &["1 passed"]);
}
