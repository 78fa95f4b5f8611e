//! `howdah test` as its users see it. The engine is a mock, except where a test is about PHP itself.

mod binary;
mod sandbox;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use sandbox::{Sandbox, wait_until};

#[test]
fn each_section_leads_to_its_status() {
    let sandbox = Sandbox::new();
    let cases = [
        ("bork", "--SKIPIF--\necho oops", "echo ok"),
        ("bork", "--CLEAN--\necho oops", "echo ok"),
        ("fail", "", "echo ok; kill -SEGV $$"),
        ("fail", "", "yes"),
        ("pass", "--SKIPIF--\necho nocache", "echo ok >&2"),
        ("pass", "--ENV--\nA={PWD}/x\n--STDIN--\nok", "[ $A = ${script%/*}/x ] && cat"),
        ("pass", "--ARGS--\n'o' k", "echo $1$2"),
        ("pass", "--EXTENSIONS--\nSTANDARD", "echo ok"),
        ("skip", "--EXTENSIONS--\nabsent", "echo ok"),
        ("skip", "--SKIPIF--\necho SKIP because", "echo ok"),
        ("skip", "--GET--\na=1", "echo ok"),
        ("warn", "--XFAIL--\nknown", "echo ok"),
        ("warn", "--SKIPIF--\necho warn careful", "echo ok"),
        ("warn", "--FLAKY--", "[ -e once ] && echo ok; touch once"),
        ("xfail", "--SKIPIF--\necho xfail known", "echo no"),
        ("xleak", "--XLEAK--\nknown", "echo no"),
    ];
    for (index, (_, sections, script)) in cases.iter().enumerate() {
        sandbox.case(&format!("{index:02}.phpt"), sections, script, "ok");
    }
    let run = sandbox.run("test .");
    let expected: Vec<_> =
        cases.iter().enumerate().map(|(index, case)| format!("./{index:02}.phpt {}", case.0)).collect();
    assert_eq!(run.table(&["case", "status"]), expected);
    run.assert(1, &["SIGSEGV", "16 MiB of output", "Required extension missing: absent", "CGI not available"]);
}

#[test]
fn settings_override_each_other_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("phpt.ini", "a=outer\nb=outer\nextension=one");
    sandbox.write("t/phpt.ini", "b=inner\nc=inner");
    let script = "echo $(for name in a b c d extension howdah.poison howdah.gc; do ini $name; done)";
    sandbox.case("t/a.phpt", "--INI--\nd = case\nhowdah.gc=case", script, "outer inner flag case one two fill immix");
    let run = sandbox.run("test t -d c=flag -d d=flag --ext two --poison --gc rc,immix");
    assert_eq!(run.table(&["gc", "status"]), ["immix pass", "rc fail"]);
}

#[test]
fn a_case_sees_its_surroundings_and_leaves_them_as_they_were() {
    let sandbox = Sandbox::new();
    let files = ["far/a.inc", "tests/a.inc", "tests/sibling/a.inc", "tests/it's/a.inc", "tests/it's/other.phpt"];
    files.iter().for_each(|file| sandbox.write(file, "x"));
    let script = r#"cd "${script%/*}"; cat ../../far/a.inc other.phpt
        for file in ../a.inc ../sibling/a.inc a.inc; do cat $file; echo changed >$file; done; touch new ../new"#;
    sandbox.case("tests/it's/a.phpt", "", script, "xxxxx");
    sandbox.run("test tests/it's/a.phpt").assert(0, &["1 passed"]);
    assert!(files.iter().all(|file| fs::read(sandbox.path(file)).unwrap() == b"x"));
    assert_eq!(
        ["", "tests", "tests/it's"].map(|folder| fs::read_dir(sandbox.path(folder)).unwrap().count()),
        [2, 3, 3]
    );
}

#[test]
fn what_cannot_be_run_exits_with_2() {
    let sandbox = Sandbox::new();
    sandbox.write("empty/notes.txt", "");
    sandbox.case("a.phpt", "", "", "");
    for (words, message) in [
        ("test absent", "absent does not exist"),
        ("test empty", "holds no .phpt file"),
        ("test a.phpt --php absent", "no PHP binary named absent"),
        ("test a.phpt --shard 3/2", "K from 1 to N"),
        ("test a.phpt --gc mark", "mark-region"),
        ("test --resume", "no run is stored"),
    ] {
        sandbox.run(words).assert(2, &[message]);
    }
}

#[test]
fn a_failure_can_be_reproduced_rerun_and_blessed() {
    let sandbox = Sandbox::new();
    sandbox.case("good.phpt", "", "echo 1", "1");
    sandbox.case(
        "bad.phpt",
        "--ENV--\nA=it's $HOME\n--STDIN--\nin",
        "echo $$; echo \"$A\"; cat; printf '\\1\\377<'",
        "%d\nold",
    );
    sandbox.run("test . --results ../out --junit ../junit.xml -w ../list").assert(1, &["002- old"]);
    let script = sandbox.path("../out/failures/rc/bad.sh");
    assert!(Command::new("sh").arg(&script).output().unwrap().stdout.ends_with(b"\nit's $HOME\nin\n\x01\xff<"));
    assert!(fs::read_to_string(sandbox.path("../junit.xml")).unwrap().contains(r"\x01\xff&lt;"));
    assert_eq!(sandbox.run("test -r ../list").table(&["status"]), ["fail"]);
    assert_eq!(sandbox.run("test --failed --results ../out --bless").table(&["case"]), ["./bad.phpt"]);
    assert!(fs::read(sandbox.path("bad.phpt")).unwrap().ends_with(b"--EXPECTF--\n%d\nit's $HOME\nin\n\x01\xff<\n"));
    sandbox.run("test .").assert(0, &["2 passed"]);
}

#[test]
fn shards_divide_the_cases() {
    let sandbox = Sandbox::new();
    ["a", "b", "c", "x"].iter().for_each(|name| sandbox.case(&format!("{name}.phpt"), "", "", ""));
    let shard = |shard| sandbox.run(&format!("test . --exclude x --shard {shard}/2")).table(&["case"]).join(" ");
    assert_eq!([1, 2].map(shard), ["./a.phpt ./c.phpt", "./b.phpt"]);
    // Neither the order of the arguments nor their spelling plays a part.
    assert_eq!(sandbox.run("test c.phpt ./b.phpt a.phpt --shard 1/3").table(&["case"]), ["a.phpt"]);
}

/// Whether the process whose number is in a file has ended.
fn has_ended(pid_file: &Path) -> bool {
    let pid = fs::read_to_string(pid_file).unwrap();
    fs::read_to_string(format!("/proc/{}/stat", pid.trim())).map_or(true, |stat| stat.contains(") Z "))
}

#[test]
fn no_child_stalls_or_outlives_the_run() {
    let sandbox = Sandbox::new();
    let pid_file = sandbox.path("pid");
    sandbox.case("daemon.phpt", "", &format!("setsid sleep 600 & echo $! >{}; echo ok", pid_file.display()), "ok");
    sandbox.run("test daemon.phpt").assert(0, &["1 passed"]);
    assert!(has_ended(&pid_file));
    sandbox.case("chatty.phpt", "", "while echo .; do sleep 0.02; done", "%a");
    sandbox.run("test chatty.phpt --set-timeout 0.2").assert(1, &["timed out"]);
}

#[test]
fn a_run_that_is_stopped_takes_its_children_along_and_can_be_resumed() {
    for signal in ["INT", "KILL"] {
        let sandbox = Sandbox::new();
        let (log, pid_file) = (sandbox.path("log"), sandbox.path("pid"));
        sandbox.case("t/a.phpt", "", &format!("echo ran >>{}", log.display()), "");
        let hang_once =
            format!("[ -e {0} ] && exit; sleep 600 & echo $! >{0}.new; mv {0}.new {0}; wait", pid_file.display());
        sandbox.case("t/b.phpt", "", &hang_once, "");
        let mut runner = sandbox.command("test t -j1").stdout(Stdio::null()).spawn().unwrap();
        wait_until(|| pid_file.exists());
        Command::new("sh").args(["-c", &format!("kill -s {signal} {}", runner.id())]).status().unwrap();
        assert!(!runner.wait().unwrap().success());
        wait_until(|| has_ended(&pid_file));
        assert_eq!(sandbox.run("test --resume").table(&["case", "status"]), ["t/a.phpt pass", "t/b.phpt pass"]);
        assert_eq!(fs::read(log).unwrap(), b"ran\n");
    }
}

#[test]
fn requests_redirections_and_repeats_work_with_php() {
    if ["php", "php-cgi"].iter().any(|binary| Command::new(binary).arg("-v").output().is_err()) {
        return eprintln!("left out: php and php-cgi are not both installed");
    }
    let sandbox = Sandbox::new();
    let script = "<?php header('X-A: 1'); echo $_SERVER['REQUEST_METHOD'], implode($_REQUEST), file_get_contents('php://input');";
    let multipart =
        "Content-Type: multipart/form-data; boundary=b\n--b\nContent-Disposition: form-data; name=a\n\n1\n--b--";
    for (name, sections, expected) in [
        ("get", "--GET--\na=1\n--COOKIE--\nb=2\n--EXPECTHEADERS--\nX-A: 1", "GET12"),
        ("post", "--POST--\na=1", "POST1a=1"),
        ("raw", &format!("--POST_RAW--\n{multipart}"), "POST1"),
        ("put", "--PUT--\nContent-Type: text/plain\nbody", "PUTbody"),
    ] {
        sandbox.case(&format!("web/{name}.phpt"), sections, script, expected);
    }
    for (section, decode) in [("GZIP_POST", "gzdecode"), ("DEFLATE_POST", "gzuncompress")] {
        let script = format!("<?php echo {decode}(file_get_contents('php://input'));");
        sandbox.case(&format!("web/{decode}.phpt"), &format!("--{section}--\na=1"), &script, "a=1");
    }
    sandbox.run("test web --php php -n").assert(0, &["6 passed"]);
    sandbox.case("header.phpt", "--EXPECTHEADERS--\nX-A: 2", script, "GET");
    sandbox.run("test header.phpt --php php -n").assert(1, &["001- X-A: 2", "001+ X-A: 1"]);

    sandbox.write(
        "driver/all.phpt",
        "--TEST--\nDriver\n--REDIRECTTEST--\nreturn ['ENV' => ['A' => 'b'], 'TESTS' => 'common'];\n",
    );
    sandbox.case("common/a.phpt", "", "<?php echo getenv('A'), basename(__DIR__);", "bdriver");
    assert_eq!(sandbox.run("test driver --php php -n").table(&["via", "status"]), ["driver/all.phpt pass"]);

    sandbox.write("crlf.phpt", "--TEST--\n--FILE--\n<?php echo strlen('\n');\n--EXPECT--\n1\n".replace('\n', "\r\n"));
    sandbox.run("test crlf.phpt --php php -n --repeat 2").assert(0, &["1 passed"]);
}
