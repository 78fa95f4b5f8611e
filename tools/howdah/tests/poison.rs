//! The poison debugger, on planted bugs and their twins, and on real bugs in Debian's ds and yaml.

mod binary;
mod native;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use native::{EXT, build, howdah, output};
use serde_json::Value;
use tempfile::TempDir;

const REAL_BUGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/ext-bugs");
const ALL: &[&str] = &["rc", "mark-region", "immix"];
const TRACING: &[&str] = &["mark-region", "immix"];
const POISONS: [&str; 2] = ["--poison=fill", "--poison=guard"];

struct Run {
    text: String,
    code: Option<i32>,
    report: Value,
}

impl Run {
    fn of(arguments: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let file = folder.path().join("findings.json");
        let (text, code) = output(howdah().arg("-n").arg("--findings").arg(&file).args(arguments));
        let report = serde_json::from_slice(&std::fs::read(file).unwrap_or_default()).unwrap_or_default();
        Self { text, code, report }
    }

    #[track_caller]
    fn only_finding(&self, kind: &str, extension: &str) -> &Value {
        assert!(self.text.contains(&format!("howdah: {kind} in {extension}\n")), "{}", self.text);
        assert_eq!(self.code, (kind != "crash").then_some(70), "{}", self.text);
        let [finding] = &self.report["findings"].as_array().unwrap()[..] else { panic!("{}", self.text) };
        assert!(self.report["format"] == 1 && finding["kind"] == kind && finding["extension"] == extension);
        finding
    }

    #[track_caller]
    fn assert_quiet(&self) {
        assert!(self.code == Some(0) && self.report["findings"] == Value::Array(Vec::new()), "{}", self.text);
    }
}

/// One of `ext/examples`, built.
struct Example {
    folder: TempDir,
    library: PathBuf,
    script: String,
}

impl Example {
    fn build(name: &str, script: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let library = build(&folder, &std::fs::read_to_string(format!("{EXT}/examples/{name}/{name}.c")).unwrap());
        Self { folder, library, script: format!("{EXT}/examples/{name}/{script}") }
    }

    fn planted() -> Self {
        Self::build("planted", "bugs.php")
    }

    fn run(&self, options: &[&str], arguments: &[&str]) -> Run {
        Run::of(&[&["--ext", self.library.to_str().unwrap()], options, &[&self.script], arguments].concat())
    }

    fn line_marked(&self, name: &str) -> usize {
        let text = std::fs::read_to_string(&self.script).unwrap();
        text.lines().position(|line| line.ends_with(&format!("// {name}"))).unwrap() + 1
    }
}

/// A planted bug's name, its kind, the modes that it is a bug in, and the event that shows it with its function.
type Bug = (&'static str, &'static str, &'static [&'static str], &'static str, &'static str);

const BUGS: [Bug; 19] = [
    ("read-after-free", "use-after-free", ALL, "used", "read_after_free"),
    ("write-after-free", "use-after-free", ALL, "used", "write_after_free"),
    ("print-after-free", "use-after-free", ALL, "used", "print_after_free"),
    ("walk-after-free", "use-after-free", ALL, "used", "walk_after_free"),
    ("use-after-realloc", "use-after-free", ALL, "used", "use_after_realloc"),
    ("missing-addref", "use-after-free", &["rc"], "handled", "missing_addref"),
    ("too-few-counts", "use-after-free", &["rc"], "handled", "missing_addref"),
    ("unpinned", "use-after-free", TRACING, "used", "kept"),
    ("moved", "use-after-free", &["immix"], "used", "kept"),
    ("next-request", "use-after-free", ALL, "used", "cache"),
    ("double-free", "double-free", ALL, "used", "double_free"),
    ("double-release", "double-free", ALL, "used", "double_release"),
    ("overflow", "overflow", ALL, "noticed", "overflow"),
    ("overflow-result", "overflow", ALL, "used", "overflow_result"),
    ("stale-element", "stale-array", ALL, "used", "stale_element"),
    ("stale-array", "stale-array", ALL, "used", "count_kept"),
    ("leak-buffer", "leak", ALL, "allocated", "leak_buffer"),
    ("leak-string", "leak", ALL, "allocated", "leak_string"),
    ("leak-count", "leak", &["rc"], "handled", "leak_count"),
];

#[test]
fn each_planted_bug_is_reported_at_its_function_and_line() {
    let planted = Example::planted();
    for (name, kind, modes, event, function) in BUGS {
        for (mode, poison) in modes.iter().flat_map(|mode| POISONS.map(|poison| (mode, poison))) {
            let kind = match (name, poison) {
                // Only a guard sees a read that leads nowhere.
                ("read-after-free", "--poison=fill") => continue,
                // A guard stops the second release as it reads the header.
                ("double-release", "--poison=guard") => "use-after-free",
                _ => kind,
            };
            let more = if kind == "leak" { "--leaks" } else { "--repeat=2" };
            let run = planted.run(&["--gc", mode, poison, more], &[name]);
            let place = &run.only_finding(kind, "planted")[event];
            let context = format!("{name} {mode} {poison}\n{}", run.text);
            assert_eq!(place["function"], format!("planted_{function}"), "{context}");
            assert_eq!(place["line"], planted.line_marked(name), "{context}");
            // What is seen only as a call returns has no native frames.
            let native: Vec<_> =
                place["native"].as_array().unwrap().iter().filter(|it| it["file"].is_string()).collect();
            let is_named = native.last().is_some_and(|it| it["function"] == format!("zif_planted_{function}"));
            let may_lack_frames = event == "handled"
                || ["write-after-free", "overflow-result", "stale-element", "unpinned", "moved"].contains(&name);
            assert!(is_named || (native.is_empty() && may_lack_frames), "{context}");
        }
    }
}

#[test]
fn no_twin_is_reported() {
    let planted = Example::planted();
    for name in BUGS.iter().map(|bug| bug.0).chain(["crash"]) {
        for (mode, poison) in ALL.iter().flat_map(|mode| POISONS.map(|poison| (mode, poison))) {
            let run = planted.run(&["--gc", mode, poison, "--leaks", "--repeat=2"], &[name, "twin"]);
            run.assert_quiet();
            assert!(run.text.ends_with("done\n"), "{}", run.text);
        }
    }
}

#[test]
fn a_guard_stops_a_read_at_its_own_line_of_c() {
    let run = Example::planted().run(&["--poison=guard"], &["read-after-free"]);
    let frame = &run.only_finding("use-after-free", "planted")["used"]["native"][0];
    let source = std::fs::read_to_string(format!("{EXT}/examples/planted/planted.c")).unwrap();
    assert!(source.lines().nth(frame["line"].as_u64().unwrap() as usize - 1).unwrap().contains("buggy ? *alias"));
}

#[test]
fn triage_blames_the_extension_for_an_unpinned_value() {
    let keeper = Example::build("keeper", "survive.php");
    let (script, json) = (keeper.folder.path().join("reuse.php"), keeper.folder.path().join("triage.json"));
    let source = "<?php (fn() => keeper_keep(str_repeat('k', 10000), false))(); gc_collect_cycles();
        for ($others = []; count($others) < 50;) $others[] = str_repeat('x', 10000);
        echo chr(keeper_first_byte());";
    std::fs::write(&script, source).unwrap();
    let options = ["triage", "-n", "-P", "--gc", "no-refcount,immix", "--json"];
    let (text, _) = output(howdah().args(options).arg(&json).arg("--ext").arg(&keeper.library).arg(script));
    let run: Value = serde_json::from_slice(&std::fs::read(json).unwrap()).unwrap();
    assert!(run["results"][0]["verdict"] == "unaffected" && run["results"][1]["causes"][0] == "extension", "{text}");
    assert!(text.contains("use-after-free in keeper") && text.contains("howdah_pin"), "{text}");
}

#[test]
fn an_unpinned_value_is_reported_with_the_advice_to_pin() {
    let keeper = Example::build("keeper", "survive.php");
    for poison in POISONS {
        keeper.run(&[poison, "--leaks"], &[]).assert_quiet();
        for mode in TRACING {
            let run = keeper.run(&["--gc", mode, poison], &[]);
            assert!(run.only_finding("use-after-free", "keeper")["advice"].as_str().unwrap().contains("howdah_pin"));
            keeper.run(&["--gc", mode, poison, "--leaks"], &["pin"]).assert_quiet();
        }
    }
}

#[test]
fn a_crash_is_reported_without_poison() {
    let planted = Example::planted();
    let run = planted.run(&[], &["crash"]);
    let place = &run.only_finding("crash", "planted")["used"];
    assert_eq!(place["native"][0]["function"], "zif_planted_crash");
    assert_eq!(place["line"], planted.line_marked("crash"));
    let (text, code) = output(howdah().args(["-n", "--ext"]).arg(&planted.library).args([&planted.script, "crash"]));
    assert!(text.starts_with("howdah: crash in planted\n") && code.is_none(), "{text}");
}

fn real_bug(script: &str, options: &[&str]) -> Run {
    let extension = script.split('-').next().unwrap();
    Run::of(&[&["--ext", extension], options, &[&format!("{REAL_BUGS}/{script}.php")]].concat())
}

#[test]
fn real_bugs_are_reported() {
    for poison in POISONS {
        let run = real_bug("ds-join", &[poison]);
        let finding = run.only_finding("use-after-free", "ds");
        assert!(finding["memory"]["type"] == "string" && finding["freed"]["function"] == r"Ds\Vector::join");
        assert!(finding["freed"]["line"] == 9 && finding["used"]["line"] == 10, "{}", run.text);
        real_bug("ds-clean", &[poison, "--leaks"]).assert_quiet();
    }
    for (script, extension, count, shape, function, line) in [
        ("ds-hash-leak", "ds", 100, "string", r"Ds\Set::add", 9),
        ("yaml-emit-leak", "yaml", 20, "array", "yaml_emit", 5),
    ] {
        let run = real_bug(script, &["--leaks"]);
        let finding = run.only_finding("leak", extension);
        assert!(finding["memory"]["count"] == count && finding["memory"]["type"] == shape, "{}", run.text);
        assert!(finding["allocated"]["function"] == function && finding["allocated"]["line"] == line, "{}", run.text);
        real_bug(script, &["--poison"]).assert_quiet();
    }
}

#[test]
fn what_the_engine_drops_at_the_end_is_no_leak() {
    let script = r#"class Keep { static $all; public $self; }
        function remember($value) { static $all = []; $all[] = $value; }
        function waiting($value) { yield $value; }
        $make = fn() => igbinary_unserialize(igbinary_serialize([new Keep, str_repeat('k', 9), new Ds\Vector([1])]));
        $cycle = $make(); $cycle[0]->self = $cycle; $cycle = null;
        $global = $make(); Keep::$all = $make(); remember($make()); define('KEPT', $make());
        $generator = waiting($make()); $generator->current();
        $fiber = new Fiber(fn($value) => Fiber::suspend()); $fiber->start($make());
        $storage = new SplObjectStorage; $storage[$make()[0]] = $make();
        $captured = $make(); set_error_handler(fn() => $captured); spl_autoload_register(fn() => $captured);
        (function ($local) { exit; })($make());"#;
    for mode in ["rc", "no-collect", "no-refcount", "mark-region", "immix"] {
        Run::of(&["--ext", "ds", "--ext", "igbinary", "--gc", mode, "--leaks", "--stress=4096", "-r", script])
            .assert_quiet();
    }
}

#[test]
fn a_guard_stays_within_the_limit_on_mappings() {
    // Every other string is kept, so that no two guarded blocks are neighbours.
    let script = r#"for ($i = 0; $i < 50000; $i++) { $kept[] = strrev("k$i"); igbinary_serialize($i); }
        echo count(file('/proc/self/maps'));"#;
    let run = Run::of(&["--ext", "igbinary", "--poison=guard", "-r", script]);
    run.assert_quiet();
    assert!((1000..50_000).contains(&run.text.parse::<u32>().unwrap()), "{}", run.text);
}

#[test]
fn cells_that_die_among_live_ones_are_reused() {
    // Every block keeps a string or two, while 200 MB die around them.
    let script = r#"for ($i = 0; $i < 1000000; $i++) { $text = str_repeat('x', 150); if ($i % 30 == 0) $kept[] = $text; }
        preg_match('/VmHWM:\s*(\d+)/', file_get_contents('/proc/self/status'), $peak); echo $peak[1] >> 10;"#;
    let run = Run::of(&["--poison", "-r", script]);
    run.assert_quiet();
    assert!(run.text.parse::<u32>().unwrap() < 120, "{} MB", run.text);
}

#[test]
fn a_bug_is_found_after_its_site_has_become_hot() {
    let planted = Example::planted();
    let script = "for ($i = 0; $i <= 100000; $i++) { planted_bugs($i == 50000); planted_write_after_free(); }";
    for poison in POISONS {
        let run = Run::of(&["--ext", planted.library.to_str().unwrap(), poison, "-r", script]);
        assert_eq!(run.only_finding("use-after-free", "planted")["freed"]["function"], "planted_write_after_free");
    }
}

#[test]
fn suppressions_silence_what_they_name() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("known");
    let run = |rules: &str, script| {
        std::fs::write(&file, rules).unwrap();
        real_bug(script, &["--poison=guard", "--leaks", "--suppressions", file.to_str().unwrap()])
    };
    for rules in [
        "leak ds Ds\\Set::add",
        "\u{feff}format 1\r\n# known\r\n\r\n*\tDS  ds_htable_* # why\r\n",
        "leak * ds-hash-leak.php:9",
    ] {
        let run = run(rules, "ds-hash-leak");
        run.assert_quiet();
        assert_eq!(run.report["suppressed"], 1);
    }
    for rules in ["leak ds Ds\\Set::remove", "overflow ds *", "leak yaml *"] {
        run(rules, "ds-hash-leak").only_finding("leak", "ds");
    }
    let spared = run("use-after-free ds Ds\\Vector::join\nleak ds Ds\\Vector::join", "ds-join");
    spared.assert_quiet();
    assert_eq!(spared.text, "label-1,label-2,label-3\n".repeat(2));
    for (rules, complaint) in [
        ("\nleek ds *", "known:2: there is no kind \"leek\""),
        ("leak ds", "known:1: expected KIND EXTENSION PATTERN"),
        ("format 2", "reads format 1"),
    ] {
        let run = run(rules, "ds-clean");
        assert!(run.text.contains(complaint) && run.code == Some(1), "{}", run.text);
    }
}

#[test]
fn the_runner_gives_findings_their_own_status() {
    let planted = Example::planted();
    let folder = planted.folder.path();
    for (name, buggy, call) in [("a", true, "double_free"), ("b", true, "leak_string"), ("c", false, "leak_string")] {
        let case = format!(
            "--TEST--\n{name}\n--FILE--\n<?php echo 'ok'; planted_bugs({buggy}); planted_{call}();\n--EXPECTF--\nok%A\n"
        );
        std::fs::write(folder.join(format!("{name}.phpt")), case).unwrap();
    }
    let mut command = howdah();
    command.current_dir(folder).args([
        "test",
        "-n",
        "--poison",
        "--leaks",
        "--json",
        "run.json",
        "--ext",
        "./built.so",
        ".",
    ]);
    let (text, code) = output(&mut command);
    let run: Value = serde_json::from_slice(&std::fs::read(folder.join("run.json")).unwrap()).unwrap();
    let results = run["results"].as_array().unwrap().iter();
    let mut verdicts: Vec<_> =
        results.map(|it| format!("{} {} {}", it["title"], it["status"], it["message"])).collect();
    verdicts.sort();
    assert_eq!(
        verdicts,
        [r#""a" "leak" "double-free in planted""#, r#""b" "leak" "leak in planted""#, r#""c" "pass" null"#],
        "{text}"
    );
    assert_eq!(code, Some(1));
}

fn with_input(command: &mut Command, input: &str) -> String {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into()
}

#[test]
fn gdb_stops_at_the_fault_and_explains_an_address() {
    let planted = Example::planted();
    let mut command = howdah();
    command
        .args(["-n", "--gdb", "--poison=guard", "--ext"])
        .arg(&planted.library)
        .args([&planted.script, "read-after-free"]);
    let text = with_input(&mut command, "frame\nhowdah-explain alias\ncontinue\n");
    assert!(text.contains("#0 ") && text.contains("buggy ? *alias"), "{text}");
    assert!(text.contains("is at offset 0 of a buffer (8 bytes); it had been freed"), "{text}");
    assert!(text.contains("exited with code 0106"), "{text}");
}

#[test]
fn a_script_on_standard_input_is_repeated() {
    assert_eq!(with_input(howdah().args(["-n", "--poison", "--repeat", "3"]), "<?php echo 'a';"), "aaa");
}
