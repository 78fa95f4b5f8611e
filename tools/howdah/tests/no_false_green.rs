//! `howdah test` succeeds only if it checked what it was asked to, and forgets no failure.

mod binary;
mod sandbox;

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, Command, Stdio};

use sandbox::{Run, Sandbox, wait_until};

#[test]
fn an_extension_that_cannot_be_loaded_stops_the_run() {
    let sandbox = Sandbox::new();
    sandbox.case("a.phpt", "--EXTENSIONS--\nmine", "ok", "ok");
    sandbox.case("b.phpt", "", "ok", "%Aok");
    sandbox.write("modules/mine.so", "no library");
    for words in ["test", "triage", "test --php php"] {
        for extension in ["--ext modules/mine.so", "--ext absent", "-d extension=absent", "-d zend_extension=absent"] {
            let run = sandbox.howdah(&format!("{words} -n {extension} ."));
            run.assert(2, &["cannot load the extension"]);
            assert!(!run.text.contains("SKIP"), "{}", run.text);
        }
    }
}

#[test]
fn a_run_that_checks_nothing_fails_unless_that_is_allowed() {
    let sandbox = Sandbox::new();
    sandbox.case("a.phpt", "--SKIPIF--\necho skip", "", "");
    for command in ["test", "triage"] {
        sandbox.run(&format!("{command} .")).assert(1, &["every case was skipped", "--allow-empty"]);
        for allowed in ["--allow-empty", "--shard 2/2", "--filter none --allow-empty"] {
            sandbox.run(&format!("{command} . {allowed}")).assert(0, &[]);
        }
    }
    sandbox.run("test .").assert(1, &[]);
    sandbox.run("test --failed").assert(1, &["no case ran"]);
    sandbox.run("test --failed --allow-empty").assert(0, &[]);
}

#[test]
fn an_option_that_would_do_nothing_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.case("a.phpt", "", "ok", "ok");
    for (words, phrase) in [
        ("test --php php --leaks", "would ignore --leaks"),
        ("test --php php --poison", "would ignore --poison"),
        ("test --php php --gc rc,immix", "would ignore --gc,"),
        ("test --php php --cow blind", "would ignore --cow"),
        ("test --php php --stress 1", "would ignore --stress"),
        ("test --php php --relax object-id", "would ignore --relax"),
        ("test --php php --gc-stats out", "would ignore --gc-stats"),
        ("triage --php php", "would ignore --gc,"),
        ("test -d howdah.leak=1", "would ignore -d howdah.leak,"),
        ("test --gc immix --relax object-id", "--relax gives up"),
        ("test --stress much", "--stress needs"),
        ("test --suppressions a.phpt", "--suppressions needs"),
        ("test --gc-stats out --snapshots snapshots", "--gc-stats cannot"),
        ("triage --gc-stats out", "--gc-stats"),
        ("test --bless --resume", "--bless"),
        ("test --json out --junit ./out", "--json and --junit"),
        ("test -w a.phpt", "-w takes a file to write"),
        ("test -M absent", "valgrind"),
    ] {
        sandbox.howdah(&format!("{words} -n .")).assert(2, &[phrase]);
    }
    sandbox.howdah("test -n . --php php --gc rc").assert(0, &[]);
    sandbox.howdah("test -n . --leaks --poison --cow counted --stress 9999 --relax object-id").assert(0, &[]);
}

#[test]
fn repeats_and_statistics_work_for_cases_that_print() {
    let sandbox = Sandbox::new();
    sandbox.case("a.phpt", "", "<?php echo 'once';", "once");
    sandbox.case("b.phpt", "", "<?php echo file_exists('seen') ? 'second' : 'first'; touch('seen');", "second");
    sandbox.howdah("test -n . --repeat 2").assert(0, &["2 passed"]);
    sandbox.howdah("test -n . --gc rc,immix --gc-stats figures");
    let figures = sandbox.read("figures");
    assert_eq!([r#""case":"./a.phpt""#, r#""gc":"immix""#].map(|field| figures.matches(field).count()), [2, 2]);
}

/// Cases `t/a`, `t/b` and `t/c` fail until a file has their name, and hang while `hang` exists.
fn three_failures() -> Sandbox {
    let sandbox = Sandbox::new();
    let home = sandbox.path("..");
    for name in ["a", "b", "c"] {
        let script =
            format!("cd {}; [ -e hang ] && touch hangs && sleep 600; [ -e {name} ] && echo ok", home.display());
        sandbox.case(&format!("t/{name}.phpt"), "", &script, "ok");
    }
    sandbox.case("t/good.phpt", "", "echo ok", "ok");
    sandbox
}

fn start_hanging(sandbox: &Sandbox, words: &str) -> Child {
    sandbox.write("../hang", "");
    let child = sandbox.command(&format!("{words} -j1")).stdout(Stdio::null()).spawn().unwrap();
    wait_until(|| sandbox.path("../hangs").exists());
    ["../hang", "../hangs"].iter().for_each(|file| fs::remove_file(sandbox.path(file)).unwrap());
    child
}

fn stop(mut child: Child, signal: &str) {
    Command::new("sh").args(["-c", &format!("kill -s {signal} {}", child.id())]).status().unwrap();
    assert!(!child.wait().unwrap().success());
}

#[test]
fn a_rerun_of_some_failures_keeps_the_others() {
    let sandbox = three_failures();
    sandbox.run("test t --gc rc,immix").assert(1, &[]);
    sandbox.write("../a", "");
    sandbox.run("test --failed --filter a.phpt").assert(0, &["2 passed", "2 of the failed cases were left out"]);
    sandbox.write("../b", "");
    sandbox.run("test --failed ./t/../t/b.phpt").assert(0, &["1 passed"]);
    let rest = ["immix fail", "immix pass", "rc fail", "rc pass"];
    assert_eq!(sandbox.run("test --failed").table(&["gc", "status"]), rest);
    assert_eq!(sandbox.run(&format!("test --failed {}", sandbox.path("t").display())).table(&["status"]), ["fail"]);

    sandbox.run("test t --results ../out").assert(1, &[]);
    Run::of(sandbox.command("test --failed --results out").current_dir(sandbox.path(".."))).assert(1, &["t/c.phpt"]);
}

#[test]
fn a_run_that_is_stopped_loses_no_failure_and_no_report() {
    for (signal, words) in [("INT", "--failed"), ("KILL", "--failed"), ("INT", "t"), ("KILL", "t")] {
        let sandbox = three_failures();
        let reports = "--results out --json json --junit junit -w list";
        Run::of(&mut sandbox.command(&format!("test t -j1 {reports}"))).assert(1, &[]);
        let read = || ["out/run.jsonl", "list", "json", "junit"].map(|file| sandbox.read(file));
        let before = read();
        stop(start_hanging(&sandbox, &format!("test {words} {reports}")), signal);
        if signal == "KILL" {
            assert_eq!(read(), before);
        } else {
            assert_eq!(read()[..2], before[..2]);
            assert!(sandbox.read("junit").contains(r#"<error message="the run was interrupted""#));
        }
        assert_eq!(sandbox.run("test --failed --results out").table(&["status"]), ["fail"; 3]);
    }
}

#[test]
fn a_stopped_rerun_resumes_with_its_own_cases() {
    let sandbox = three_failures();
    sandbox.run("test t").assert(1, &[]);
    stop(start_hanging(&sandbox, "test --failed --exclude c.phpt"), "INT");
    assert_eq!(sandbox.run("test --resume").table(&["case"]), ["t/a.phpt", "t/b.phpt"]);
    assert_eq!(sandbox.run("test --failed").table(&["status"]), ["fail"; 3]);
}

#[test]
fn a_rerun_does_not_hide_the_cases_that_a_stopped_run_never_reached() {
    let sandbox = three_failures();
    sandbox.case("t/0.phpt", "", &format!("[ -e {} ] && echo ok", sandbox.path("../0").display()), "ok");
    stop(start_hanging(&sandbox, "test t"), "INT");
    sandbox.write("../0", "");
    sandbox.run("test --failed").assert(0, &["never run"]);
    sandbox.run("test --resume").assert(1, &["2 passed, 3 failed"]);
}

#[test]
fn a_list_keeps_the_failures_that_a_filter_leaves_out() {
    let sandbox = three_failures();
    sandbox.run("test t -l list").assert(1, &[]);
    sandbox.write("../a", "");
    sandbox.run("test -l list --filter a.phpt").assert(0, &[]);
    assert_eq!(sandbox.run("test -l list").table(&["status"]), ["fail"; 2]);
}

#[test]
fn two_runs_cannot_share_a_results_folder() {
    let sandbox = three_failures();
    let first = start_hanging(&sandbox, "test t --results out");
    let second = sandbox.run("test t/good.phpt --results ./out");
    stop(first, "KILL");
    second.assert(2, &["./out is in use by another run"]);
    sandbox.run("test t/good.phpt --results out").assert(0, &[]);
}

#[test]
fn paths_travel_as_bytes() {
    let sandbox = Sandbox::new();
    let script = "<?php var_dump(ini_get('user_agent') === __DIR__, ini_get('from') === 'in' . sys_get_temp_dir());";
    sandbox.case("t/good.phpt", "--INI--\nuser_agent={PWD}\nfrom=in{TMP}", script, "bool(true)\nbool(true)");
    sandbox.case("t/bad.phpt", "", "no", "yes");
    let odd = sandbox.path("").join(OsStr::from_bytes(b"a\"b'${c}\\\\ \xff"));
    fs::rename(sandbox.path("t"), &odd).unwrap();
    let temporary = sandbox.path("..").join(odd.file_name().unwrap());
    fs::create_dir(&temporary).unwrap();
    let run = |command: &mut Command| Run::of(command.env("TMPDIR", &temporary));
    run(sandbox.command("test -n -P -w list").arg(&odd)).assert(1, &["1 passed, 1 failed"]);
    run(&mut sandbox.command("test --resume")).assert(1, &["1 passed, 1 failed"]);
    run(&mut sandbox.command("test --failed")).assert(1, &["0 passed, 1 failed"]);
    run(&mut sandbox.command("test -n -P -r list")).assert(1, &["0 passed, 1 failed"]);
}

#[test]
fn junit_has_what_servers_read() {
    let sandbox = Sandbox::new();
    sandbox.case("a.phpt", "", r"printf 'a\tb'", "a b");
    sandbox.case("b.phpt", "--SKIPIF--\necho skip", "", "");
    sandbox.case("c.phpt", "", "", "");
    sandbox.run("test . --junit junit").assert(1, &[]);
    let junit = sandbox.read("junit");
    assert!(junit.contains(r#"<testsuite name="rc" tests="3" failures="1" errors="0" skipped="1" time=""#), "{junit}");
    assert!(junit.contains("001+ a\tb") && !junit.contains("disabled"), "{junit}");

    sandbox.run("test c.phpt --shard 1/2 --results one").assert(0, &[]);
    sandbox.howdah("report one --junit junit").assert(2, &[]);
    assert!(sandbox.read("junit").contains(r#"<error message="shard 2/2 is missing""#));
}

#[test]
fn an_extension_of_a_phpt_ini_that_does_not_load_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("tests/phpt.ini", "extension=nothing");
    sandbox.case("tests/a.phpt", "--EXTENSIONS--\nnothing", "ok", "ok");
    sandbox.case("b.phpt", "", "ok", "ok");
    sandbox.howdah("test -n .").assert(0, &["a phpt.ini names an extension that does not load", "nothing"]);
}
