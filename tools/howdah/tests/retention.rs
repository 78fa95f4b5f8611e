//! What `howdah survey` says that a program keeps, and who holds it.

mod binary;
mod browser;
mod sandbox;
mod web;

use browser::Browser;
use sandbox::{Sandbox, wait_until};
use serde_json::{Value, json};
use web::Server;

const TEXT: &str = "function text($i) { return str_repeat('x', 200) . $i; }";

fn json(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

fn survey(options: &str, code: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", format!("<?php {TEXT}\n{code}"));
    sandbox.howdah(format!("survey -n a.php --json a.json {options}").trim_end()).assert(0, &[]);
    json(&sandbox, "a.json")
}

/// The line and the holder of each growing entry.
fn growing(survey: &Value) -> Vec<(u64, &str)> {
    let entries = survey["retained"].as_array().unwrap().iter().filter(|entry| entry["growing"] == true);
    entries.map(|entry| (entry["line"].as_u64().unwrap(), entry["path"].as_str().unwrap())).collect()
}

fn shared_case(name: &str, code: i32, phrase: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("cases/retention");
    let run = sandbox.howdah(&format!("survey -n -q retention/{name}.php --json a.json"));
    run.assert(code, &[]);
    assert!(run.text.lines().take(2).any(|line| line.contains(phrase)), "{}", run.text);
    json(&sandbox, "a.json")
}

#[test]
fn a_growing_worker_is_traced_to_its_holder() {
    let survey = shared_case("growing-worker", 0, "Growing: $journal->waiting[…] keeps");
    assert_eq!(growing(&survey), [(9, "$journal->waiting[…]"), (24, "$journal->waiting[…]['facts']")]);
    assert_eq!(survey["hazards"], json!([]));
}

#[test]
fn hazards_have_their_lines() {
    let hazard = shared_case("cycle-holds-files", 0, "cycle-holds-resource")["hazards"][0].take();
    let lines = json!([hazard["kind"], hazard["line"], hazard["cycle_closed"]["line"]]);
    assert_eq!(lines, json!(["cycle-holds-resource", 10, 11]));
    let hazard = shared_case("shutdown-order", 0, "used-after-destructor")["hazards"][0].take();
    let call = json!([hazard["kind"], hazard["line"], hazard["method"]]);
    assert_eq!(call, json!(["used-after-destructor", 16, "Channel::send"]));
}

#[test]
fn dead_cycles_that_exhaust_the_memory_are_told_from_growth() {
    let survey = shared_case("fat-cycles", 1, "Garbage: dead cycles");
    let pile = &survey["garbage"][0];
    assert_eq!(json!([survey["inspected"], pile["line"], pile["made"]["line"]]), json!(["memory-limit", 13, 14]));
    assert_eq!(growing(&survey), []);
}

#[test]
fn each_kind_of_holder_is_spelled_as_php_would() {
    for (before, step, holder) in [
        ("class Registry { static $seen; }", "Registry::$seen[] = text($i);", "Registry::$seen"),
        ("function keep($it) { static $all; $all[] = $it; }", "keep(text($i));", "keep(){static $all}"),
        ("$add = (fn($all) => function ($it) use (&$all) { $all[] = $it; })([]);", "$add(text($i));", "$add{use $all}"),
        ("$rows = (function () { for (;;) $all[] = yield; })();", "$rows->send(text($i));", "$rows{Generator $all}"),
        ("$vector = new Ds\\Vector;", "$vector->push(text($i));", "$vector{Ds\\Vector}"),
        ("$times = [];", "$times[] = $times[] = $times[] = strlen(text($i));", "$times"),
        ("$log = '';", "$log .= text($i);", "$log"),
    ] {
        for mode in ["rc", "immix"].into_iter().take(if holder.contains("Ds") { 1 } else { 2 }) {
            let code = format!("{before} for ($i = 0; $i < 2000; $i++) {step}");
            let survey = survey(&format!("--ext ds --gc {mode}"), &code);
            let found = growing(&survey);
            assert!(!found.is_empty() && found.iter().all(|it| it.1.starts_with(holder)), "{mode}: {found:?}");
        }
    }
    let code = "function work() { for ($i = 0; $i < 9000; $i++) $jobs[] = text($i); } work();";
    let survey = survey("", code);
    assert!(growing(&survey)[0].1.starts_with("work(){$jobs}") && survey["retained"][0]["estimated"] == true);
}

#[test]
fn growth_is_seen_however_it_comes_about() {
    for (code, holder) in [
        (
            "$backlog = new SplQueue; while (++$i < 9000) { $backlog[] = text($i); if ($i % 10) $backlog->shift(); }",
            "$backlog",
        ),
        ("$text = ''; while (++$i < 1500) $text = sprintf('%s%s', $text, text($i));", "$text"),
        (
            "while (++$i < 9000) $table[] = text($i); while (++$i < 11000) $leak[] = text(strlen(str_repeat('y', 9000)));",
            "$leak",
        ),
        ("while (++$i < 200) $files[] = fopen(__FILE__, 'r');", "$files"),
        (
            "register_shutdown_function(function () { for ($i = 0; $i < 2000; $i++) $GLOBALS['late'][] = text($i); });",
            "$late",
        ),
    ] {
        let survey = survey("", &format!("$i = 0; {code}"));
        assert!(growing(&survey).iter().any(|it| it.1.starts_with(holder)), "{code}: {:#}", survey["retained"]);
    }
}

#[test]
fn what_exhausts_the_memory_is_named_even_if_it_is_no_value() {
    let sandbox = Sandbox::new();
    for (code, phrase) in [
        ("function down($n) { return down($n + 1) + 1; } down(0);", "Growing: (the stack of "),
        ("ob_start(); while (true) echo 'some output';", "Growing: (a built-in's own memory"),
    ] {
        sandbox.write("a.php", format!("<?php {code}"));
        sandbox.howdah("survey -n -q -d memory_limit=8M a.php").assert(1, &[phrase]);
    }
}

#[test]
fn a_script_without_a_leak_gets_no_alarm() {
    let code = "class Log { function __destruct() { $this->flush(); } function flush() {} }
        $table = array_map('text', range(1, 2000));
        for ($i = 0; $i < 30000; $i++) {
            $recent[$i % 500] = text($i);
            $cycle = new stdClass; $cycle->self = $cycle; $cycle->file = fopen(__FILE__, 'r'); fclose($cycle->file);
            new Log;
        }";
    let survey = survey("", code);
    assert!(growing(&survey).is_empty() && survey["hazards"] == json!([]), "{:#}", survey["retained"]);
}

#[test]
fn a_budget_holds_for_a_run_and_for_a_difference() {
    let sandbox = Sandbox::new();
    let script = "$start = str_repeat('x', 3 << 20); howdah_survey('early.json');\n$more = str_repeat('x', 1 << 20);";
    sandbox.write("a.php", format!("<?php {script}"));
    sandbox.howdah("survey -n a.php --json late.json --budget 5M").assert(0, &[]);
    sandbox
        .howdah("survey -n a.php --budget 4M")
        .assert(1, &["Nothing that is alive keeps growing", "over the budget of 4 MB"]);
    let difference = sandbox.howdah("survey --from late.json --against early.json --budget 2M");
    difference.assert(0, &["a.php:2", "+1.0 MB", "$more"]);
    assert!(!difference.text.contains("$start"), "{}", difference.text);
    sandbox.howdah("survey --from late.json --against early.json --budget 1M").assert(1, &["more is retained"]);
    sandbox.write("a.php", format!("<?php\n// A new line moves the others.\n{script}"));
    sandbox.howdah("survey -n a.php --against late.json").assert(0, &["(+0 B)"]);
    assert!(!sandbox.howdah("survey -n a.php --against late.json").text.contains("$more"));
    sandbox.howdah("survey -n a.php --budget lots").assert(2, &["such as 20M"]);
}

#[test]
fn a_running_worker_answers_signals() {
    let sandbox = Sandbox::new();
    let script = "for ($i = 0; $i < 2000; $i++) $kept[] = text($i); touch('ready'); while (true) usleep(1000);";
    sandbox.write("a.php", format!("<?php {TEXT} {script}"));
    let mut survey = Server::spawn(&sandbox, &format!("'{}' survey -n a.php", binary::name()));
    wait_until(|| sandbox.path("ready").exists());
    survey.signal("USR2");
    survey.wait_for("Growing: $kept");
    assert!(survey.process.try_wait().unwrap().is_none());
    survey.signal("TERM");
    survey.wait_for("Allocated: ");
}

#[test]
fn each_request_of_a_server_has_its_survey() {
    let sandbox = Sandbox::new();
    sandbox.write("index.php", "<?php $page = str_repeat('x', $_GET['size'] << 20);");
    let server = Server::howdah(&sandbox, "-n -d howdah.survey=request-%n.json -S 127.0.0.1:0");
    for size in [1, 3] {
        server.ask(web::get(&format!("/?size={size}")));
    }
    wait_until(|| sandbox.path("request-2.json").exists());
    sandbox.howdah("survey --from request-2.json --against request-1.json").assert(0, &["+2 MB", "$page"]);
}

#[test]
fn a_survey_of_the_first_release_opens() {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("format-1/survey.json");
    sandbox.howdah("survey --from survey.json --html page.html").assert(0, &["Allocated: 5 values"]);
    sandbox.howdah("survey --from survey.json --budget 1M").assert(2, &["make it again"]);
}

#[test]
fn the_page_leads_with_the_answer_and_plots_each_holder() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", format!("<?php {TEXT} for ($i = 0; $i < 2000; $i++) ${{'<b>'}}[] = text($i);"));
    sandbox.howdah("survey -n a.php --html page.html").assert(0, &[]);
    let mut page = Browser::open(&sandbox.path("page.html"));
    assert!(page.texts("#answer p")[0].starts_with("Growing: ") && page.texts(".growth")[0].contains("<b>"));
    assert!(page.texts("b").is_empty());
    page.assert_self_contained();
}

#[test]
fn devtools_reads_a_snapshot_and_agrees_on_its_sizes() {
    let sandbox = Sandbox::new();
    let script = "<?php class Tree { public $left, $right, $note; }
        function tree($depth) { $it = new Tree; if ($depth--) [$it->left, $it->right] = [tree($depth), tree($depth)]; return $it; }
        $tree = tree(6);
        $tree->left->note = str_repeat('secret', 100);";
    sandbox.write("a.php", script);
    sandbox.howdah("survey -n a.php --json a.json --snapshot a.heapsnapshot").assert(0, &[]);
    let (survey, snapshot) = (json(&sandbox, "a.json"), sandbox.read("a.heapsnapshot"));
    assert!(snapshot.contains("\"Tree\"") && snapshot.contains("\"left\"") && !snapshot.contains("secret"));

    let mut devtools =
        Browser::visit("devtools://devtools/bundled/entrypoints/heap_snapshot_worker/heap_snapshot_worker.js");
    let sizes = devtools.evaluate(&format!("({})({})", include_str!("fixtures/devtools-sizes.js"), json!(snapshot)));
    assert_eq!((&sizes["total"], &sizes["$tree"]), (&survey["retained_bytes"], &survey["retained"][0]["bytes"]));

    sandbox.howdah("survey -n a.php --snapshot a.heapsnapshot --snapshot-strings").assert(0, &[]);
    assert!(sandbox.read("a.heapsnapshot").contains("secretsecret"));
}
