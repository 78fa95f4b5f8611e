//! Triage names the guilty line. The tests of PHPUnit need Debian's package `phpunit`.

mod binary;
mod sandbox;

use sandbox::{Run, Sandbox};
use serde_json::Value;

const PHPUNIT: &str = "--phpunit /usr/bin/phpunit --";
const GUARD: &str = "class Guard { function __destruct() { echo 'ended '; } }";

fn json(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

/// Triages under `immix`, and gives the results that have causes too.
fn triage(sandbox: &Sandbox, words: &str) -> (Run, Vec<Value>) {
    let run = sandbox.howdah(&format!("triage --gc immix --json ../run.json {words}"));
    assert!(run.code < 2, "{}", run.text);
    let results = json(sandbox, "../run.json")["results"].as_array().unwrap().clone();
    (run, results.into_iter().filter(|result| !result["causes"][0].is_null()).collect())
}

fn places(result: &Value) -> Vec<String> {
    let place = |culprit: &Value| format!("{}:{}", culprit["file"].as_str().unwrap(), culprit["line"]);
    result["culprits"].as_array().unwrap().iter().map(place).collect()
}

#[track_caller]
fn assert_culprits(sandbox: &Sandbox, words: &str, expected: &[&str]) -> Value {
    let (run, mut found) = triage(sandbox, words);
    assert!(found.len() == 1 && places(&found[0]) == expected, "{}", run.text);
    found.remove(0)
}

#[test]
fn one_line_among_thousands_is_named() {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("cases/culprits");
    for row in sandbox.read("culprits/CULPRITS.tsv").lines() {
        let [name, cause, lines] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let how = if name.starts_with("phpunit/") { format!("{PHPUNIT} ") } else { String::new() };
        let (run, found) = triage(&sandbox, &format!("{how}culprits/{name}"));
        let is_allowed = |place: &String| lines.split(',').any(|line| *place == format!("culprits/{name}:{line}"));
        let is_right =
            |result: &Value| result["causes"][0] == cause && matches!(&places(result)[..], [it] if is_allowed(it));
        assert!(run.code == 1 && found.len() == 1 && is_right(&found[0]), "{name}: {}", run.text);
    }
}

#[test]
fn a_culprit_has_its_source_its_end_and_the_call_that_matters() {
    let sandbox = Sandbox::new();
    let script = "<?php\r\nclass Entry { function __construct(public $text) {} function __destruct() { echo $this->text; } }\r
function note($text) { return new Entry($text); }\r\nnote('');\r\n$entry = note('first ');\r\nunset($entry);\r\nnote('');\r\necho 'second';";
    sandbox.write("a.php", script);
    let culprit = &assert_culprits(&sandbox, "a.php", &["a.php:3"])["culprits"][0];
    assert_eq!(culprit["source"], "function note($text) { return new Entry($text); }");
    assert_eq!(
        [&culprit["value"], &culprit["ended"]["line"], &culprit["stack"][1]["line"]],
        [&Value::from("Entry"), &6.into(), &5.into()]
    );
}

#[test]
fn lines_that_must_both_change_are_both_named_and_a_case_counts_its_own_lines() {
    let sandbox = Sandbox::new();
    sandbox.case(
        "a.phpt",
        "",
        &format!("<?php {GUARD}\nnew Guard;\nnew stdClass;\nnew Guard;\necho 'next';"),
        "ended ended next",
    );
    assert_culprits(&sandbox, "a.phpt", &["a.phpt:6", "a.phpt:8"]);
    let (run, found) = triage(&sandbox, "--budget 2 a.phpt");
    assert!(
        places(&found[0]).is_empty() && run.text.contains("the line is not proved: the budget of 2 runs"),
        "{}",
        run.text
    );
}

#[test]
fn what_a_requested_collection_ends_in_time_is_no_culprit() {
    let sandbox = Sandbox::new();
    let script = format!(
        "<?php {GUARD}\nfunction early() {{ new Guard; }}\nearly(); gc_collect_cycles();\nnew Guard;\necho 'next';"
    );
    sandbox.write("a.php", script);
    assert_eq!(assert_culprits(&sandbox, "a.php", &["a.php:4"])["exact"], true);
}

#[test]
fn counts_copies_and_memory_have_culprits_too() {
    let sandbox = Sandbox::new();
    sandbox.write("count.php", "<?php\n$text = str_repeat('a', 3);\ndebug_zval_dump($text);");
    assert_culprits(&sandbox, "count.php", &["count.php:3"]);
    let fill = "<?php ini_set('memory_limit', '16M');\n$small = range(1, 9); $small[] = 1;\n";
    sandbox.write("memory.php", format!("{fill}for ($i = 0; $i < 500; $i++) $text = str_repeat('a', 100000);"));
    sandbox.write("copy.php", format!("{fill}for ($list = range(1, 999), $i = 0; $i < 5000; $i++) $list[] = $i;"));
    for (name, cause) in [("memory.php", "memory-limit"), ("copy.php", "copy-cost")] {
        let run = sandbox.howdah(&format!("triage --gc no-collect --json ../run.json {name}"));
        let result = &json(&sandbox, "../run.json")["results"][0];
        assert!(result["causes"][0] == cause && places(result) == [format!("{name}:3")], "{}", run.text);
    }
}

#[test]
fn standard_error_and_the_exit_code_count_and_a_mask_hides_what_varies() {
    let sandbox = Sandbox::new();
    let guard = |body: &str| format!("<?php class Guard {{ function __destruct() {{ {body} }} }}\nnew Guard;\n");
    sandbox.write("error.php", guard("fwrite(STDERR, 'a');") + "fwrite(STDERR, 'b');");
    sandbox.write("code.php", guard("$GLOBALS['code'] = 0;") + "exit($code ?? 3);");
    sandbox.write("time.php", guard("echo 'a';") + "echo ' at ', hrtime(true);");
    assert_culprits(&sandbox, "error.php", &["error.php:2"]);
    assert_culprits(&sandbox, "code.php", &["code.php:2"]);
    assert!(triage(&sandbox, "time.php").0.text.contains("flaky"));
    assert_culprits(&sandbox, r"--mask \d{6,} time.php", &["time.php:2"]);
    sandbox.howdah("triage --mask ( time.php").assert(2, &["--mask", "unclosed group"]);
}

#[test]
fn each_run_starts_from_the_same_files_and_the_users_own_change_once() {
    let sandbox = Sandbox::new();
    sandbox.write("../data/log", "old\n");
    sandbox.write("../data/queue/job", "job\n");
    let data = sandbox.path("../data").canonicalize().unwrap();
    let script = format!(
        "<?php chdir('{}'); class Guard {{ function __destruct() {{ shell_exec('echo ended >> log'); }} }}
        new Guard;
        file_put_contents('log', file_get_contents('queue/job'), FILE_APPEND); rename('queue', 'done');
        file_put_contents(tempnam('.', 'varies'), hrtime(true));",
        data.display()
    );
    sandbox.write("a.php", script);
    assert_culprits(&sandbox, "a.php", &["a.php:2"]);
    assert_eq!([sandbox.read("../data/log"), sandbox.read("../data/done/job")], ["old\nended\njob\n", "job\n"]);
    assert_eq!(data.read_dir().unwrap().count(), 3);
}

#[test]
fn a_baseline_lets_known_culprits_pass_even_when_they_move() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", format!("<?php {GUARD}\nnew Guard;\necho 'next';"));
    sandbox.howdah("triage --gc immix --baseline known.json a.php").assert(2, &["known.json", "--update-baseline"]);
    assert_eq!(triage(&sandbox, "--baseline known.json --update-baseline a.php").0.code, 0);
    sandbox.write("known.json", format!("\u{feff}{}", sandbox.read("known.json").replace('\n', "\r\n")));
    sandbox.write("a.php", format!("<?php {GUARD}\n\n\n  new Guard;\necho 'next';"));
    let (run, found) = triage(&sandbox, "--baseline known.json a.php");
    assert!(run.code == 0 && found[0]["accepted"] == "baseline" && !run.text.contains("a.php"), "{}", run.text);
    sandbox.write("b [1].php", format!("<?php {GUARD}\nnew Guard;\necho 'next';"));
    triage(&sandbox, "--baseline known.json --sarif run.sarif --junit run.xml .")
        .0
        .assert(1, &["b [1].php:2: destructor-order"]);

    let results = &json(&sandbox, "run.sarif")["runs"][0]["results"];
    let at = |index: usize| &results[index]["locations"][0]["physicalLocation"];
    assert_eq!(
        [&at(0)["region"]["startLine"], &at(1)["artifactLocation"]["uri"]],
        [&Value::from(4), &"b%20%5B1%5D.php".into()]
    );
    assert!(results[0]["suppressions"].is_array() && results[1]["suppressions"].is_null());
    let junit = sandbox.read("run.xml");
    assert!(junit.matches("<failure").count() == 1 && junit.contains("b [1].php:2: destructor-order"), "{junit}");
}

#[test]
fn a_cosmetic_difference_passes_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("id.php", "<?php new stdClass; var_dump(new stdClass);");
    sandbox.write("order.php", format!("<?php {GUARD} new Guard; echo 'next';"));
    let codes =
        ["id.php", "--allow-cosmetic id.php", "--allow-cosmetic order.php"].map(|words| triage(&sandbox, words).0.code);
    assert_eq!(codes, [1, 0, 1]);
}

fn write_tests(sandbox: &Sandbox, class: &str, body: &str) {
    sandbox.write(
        &format!("tests/{class}.php"),
        format!("<?php class {class} extends PHPUnit\\Framework\\TestCase {{\n{body}\n}}"),
    );
}

#[test]
fn a_test_that_breaks_only_after_another_is_traced_to_that_one() {
    let sandbox = Sandbox::new();
    let locks = "function testNothing() { $this->assertTrue(true); }
        function testLocks() { flock(fopen('lock', 'c'), LOCK_EX); $this->assertTrue(true); }";
    write_tests(&sandbox, "ATest", locks);
    write_tests(&sandbox, "BTest", "function testNothing() { $this->assertTrue(true); }");
    write_tests(
        &sandbox,
        "CTest",
        "function testWaits() { $this->assertTrue(flock(fopen('lock', 'c'), LOCK_EX | LOCK_NB)); }",
    );
    let result = assert_culprits(&sandbox, &format!("{PHPUNIT} tests"), &["tests/ATest.php:3"]);
    assert_eq!([&result["case"], &result["after"][0]], ["tests/CTest.php::testWaits", "tests/ATest.php::testLocks"]);
    assert_eq!((result["after"].as_array().unwrap().len(), &result["causes"][0]), (1, &"resource-timing".into()));
}

#[test]
fn tests_with_one_culprit_read_as_one_fix_even_if_the_run_stops_at_the_first() {
    let sandbox = Sandbox::new();
    let body = "static function sizes() { return ['a/b' => [1], 'it\\'s' => [2], [3]]; }
        /** @dataProvider sizes */ function testClears($size) { $this->assertNull(WeakReference::create(new stdClass)->get()); }";
    write_tests(&sandbox, "ATest", body);
    let (run, found) = triage(&sandbox, &format!("--html run.html {PHPUNIT} --stop-on-failure tests"));
    run.assert(1, &["tests/ATest.php:3: weak-timing", "3 cases under immix"]);
    assert!(
        found.len() == 3 && run.text.matches("to fix").count() == 1 && !run.text.contains("only after"),
        "{}",
        run.text
    );
    assert!(sandbox.read("run.html").contains("Lines to change"));
}

#[test]
fn a_phpunit_that_runs_no_test_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.howdah(&format!("triage {PHPUNIT} missing")).assert(2, &["ran no test", "missing"]);
    sandbox.howdah("triage --phpunit .").assert(2, &["vendor/bin/phpunit"]);
    sandbox.howdah(&format!("triage --shard 1/2 {PHPUNIT} tests")).assert(2, &["--shard"]);
    sandbox.howdah(&format!("triage --ext nothing {PHPUNIT} tests")).assert(2, &["cannot load the extension nothing"]);
}

#[test]
fn a_suite_that_stops_early_under_rc_does_not_pass() {
    let sandbox = Sandbox::new();
    write_tests(&sandbox, "ATest", "function testSkips() { $this->markTestSkipped(); }");
    write_tests(&sandbox, "BTest", "function testWorks() { $this->assertTrue(true); }");
    triage(&sandbox, &format!("{PHPUNIT} tests")).0.assert(0, &[]);
    triage(&sandbox, &format!("--allow-empty {PHPUNIT} --stop-on-skipped tests"))
        .0
        .assert(1, &["no later test was triaged"]);
}

#[test]
fn a_generator_is_blamed_on_the_line_that_calls_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.php",
        "<?php function rows() { try { yield 1; } finally { echo 'ended '; } }\nrows()->current();\necho 'next';",
    );
    assert_culprits(&sandbox, "a.php", &["a.php:2"]);
}
