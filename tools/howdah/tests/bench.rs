//! `howdah bench`, on programs whose behaviour is known. No test here depends on how long anything takes.

mod binary;
mod sandbox;

use std::fs;

use sandbox::{Sandbox, wait_until};
use serde_json::Value;

fn report(sandbox: &Sandbox) -> Value {
    serde_json::from_slice(&fs::read(sandbox.path("../report.json")).unwrap()).unwrap()
}

#[test]
fn engines_take_turns_with_their_own_settings() {
    let sandbox = Sandbox::new();
    let log = "file_put_contents('log', ini_get('howdah.gc') . ini_get('precision') . $argv[1] . ' ', FILE_APPEND);";
    sandbox.write("a.php", format!("<?php {log}"));
    let run = sandbox.run("bench a.php --gc immix,rc --variant precision=5 --baseline rc --runs 2 --warmup 0 -- -x");
    run.assert(0, &["Ratios are to rc", "immix+precision=5"]);
    let rounds = "rc14-x rc5-x immix14-x immix5-x rc5-x immix14-x immix5-x rc14-x ";
    assert_eq!(fs::read_to_string(sandbox.path("log")).unwrap(), rounds);
}

#[test]
fn ratios_and_pauses_come_from_the_runs() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php $text = str_repeat('x', 60 << 20);");
    sandbox.write("b<&>.php", "<?php for ($i = 0; $i < 3; $i++) gc_collect_cycles();");
    sandbox.run("bench . --gc rc,immix --runs 3 --clock cpu --html page.html").assert(0, &["geometric mean"]);
    let report = report(&sandbox);
    let figure = |pointer: &str| report.pointer(pointer).and_then(Value::as_f64).expect(pointer);
    let product =
        |result: usize| (0..3).map(|run| figure(&format!("/results/{result}/runs/{run}/cpu_seconds"))).product::<f64>();
    let ratios = [(product(1) / product(0)).cbrt(), (product(3) / product(2)).cbrt()];
    assert!((figure("/results/1/time_ratio/value") / ratios[0] - 1.0).abs() < 1e-9);
    assert!((figure("/geometric_means/0/time_ratio/value") / (ratios[0] * ratios[1]).sqrt() - 1.0).abs() < 1e-9);
    assert!(figure("/results/0/peak_bytes") > figure("/results/2/peak_bytes") + 50e6);
    assert_eq!(figure("/results/3/pauses/per_run"), 3.0);

    let page = fs::read_to_string(sandbox.path("page.html")).unwrap();
    assert!(
        page.contains("b&lt;&amp;&gt;") && page.contains("<circle") && !page.contains("b<&>") && !page.contains("NaN")
    );
}

#[test]
fn a_run_that_does_not_count_is_shown_with_its_reason() {
    let sandbox = Sandbox::new();
    let under_immix =
        |code: &str| format!("<?php echo \"same\\n\"; if (ini_get('howdah.gc') === 'immix') {{ {code} }}");
    sandbox.write("crashes.php", under_immix("throw new Error('broken');"));
    sandbox.write("differs.php", under_immix("echo 'more';"));
    sandbox.write("fine.php", under_immix(""));
    sandbox.write("grows.php", under_immix("$text = str_repeat('x', 300 << 20);"));
    sandbox.write("slow/sleeps.php", "<?php sleep(600);");
    let run = sandbox.run("bench . --gc rc,immix --runs 1 --memory-cap 200");
    run.assert(1, &["Uncaught Error: broken", "line 2 is \"more\"", "passed 200 MB", "geometric mean, 1 of 4"]);
    let mut table = run.table(&["engine", "program", "status"]);
    table.retain(|line| !line.ends_with(" ok"));
    assert_eq!(table, ["immix crashes failed", "immix differs wrong-output", "immix grows memory-cap"]);
    assert_eq!(sandbox.run("bench slow --time-cap 0.1").table(&["status"]), ["time-cap"]);
}

#[test]
fn a_manifest_says_what_a_program_needs_and_prints() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php echo ctype_digit($argv[1]), ini_get('precision'); exit(3);");
    let entry = |name: &str, output: &str| {
        let needs = r#""arguments": ["7"], "extensions": ["ctype"], "settings": ["precision=9"], "exit_code": 3"#;
        format!(r#"{{"name": "{name}", "script": "a.php", "output": "{output}", {needs}}}"#)
    };
    let manifest =
        format!("\u{feff}{{\"format\": 1, \"programs\": [{}, {}]}}", entry("right", "19"), entry("wrong", "18"));
    sandbox.write("workloads.json", manifest);
    for path in [".", "a.php", "workloads.json"] {
        let run = sandbox.run(&format!("bench {path} --runs 1"));
        assert_eq!(run.table(&["program", "status"]), ["right ok", "wrong wrong-output"]);
    }
    sandbox.run("bench . --runs 1 --only right").assert(0, &[]);
    sandbox.write("workloads.json", r#"{"format": 2}"#);
    sandbox.run("bench .").assert(2, &["workloads.json", "it has format 2"]);
}

#[test]
fn php_runs_with_as_much_of_opcache_as_its_name_says() {
    let sandbox = Sandbox::new();
    let status = "$status = function_exists('opcache_get_status') ? opcache_get_status() : [];
        $level = count($status['scripts'] ?? []) + ($status['jit']['on'] ?? 0);";
    sandbox.write("a.php", format!("<?php {status} file_put_contents('log', $level, FILE_APPEND);"));
    let run = sandbox.run("bench a.php --php php --opcache all --runs 1 --warmup 0");
    run.assert(0, &["php+opcache", "php+jit", "Ratios are to php,"]);
    assert_eq!(fs::read_to_string(sandbox.path("log")).unwrap(), "0120");
}

#[test]
fn mistakes_are_refused_before_anything_is_timed() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php touch('ran');");
    for (words, complaint) in [
        ("a.php --variant howdah.absent=1", "there is no setting howdah.absent"),
        ("a.php --ext absent", "Unable to load dynamic library 'absent'"),
        ("a.php --baseline immix", "there is no engine \"immix\"; the choices are rc"),
        ("a.php --gc no-refcount --cow counted", "use shared-bit"),
        ("a.php --html absent/page.html", "cannot write absent/page.html"),
        ("a.php -d howdah.gc=immix", "would override --gc"),
        ("a.php --html ../report.json", "--json and --html cannot both write"),
        ("--html a.php", "a.php is named like a script"),
        ("a.php b.php", "b.php does not exist"),
        ("--only tree", "test-suite, trees"),
    ] {
        sandbox.run(&format!("bench {words}")).assert(2, &[complaint]);
    }
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn an_interrupted_benchmark_keeps_what_it_has_measured() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php");
    sandbox.write("b.php", "<?php posix_kill(posix_getppid(), 2); sleep(600);");
    let run = sandbox.run("bench . --ext posix --runs 2");
    run.assert(130, &["interrupted"]);
    assert_eq!(run.table(&["program", "status"]), ["a ok", "b interrupted"]);
}

#[test]
fn what_one_program_prints_is_not_the_peak_memory_of_the_next() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php for ($i = 0; $i < 80; $i++) echo str_repeat('x', 1 << 20);");
    sandbox.write("b.php", "<?php");
    sandbox.run("bench . --runs 1").assert(0, &[]);
    assert!(report(&sandbox)["results"][1]["peak_bytes"].as_f64().unwrap() < 70e6);
}

#[test]
fn a_killed_benchmark_leaves_no_program_running() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php flock($lock = fopen('lock', 'w'), LOCK_EX); touch('locked'); sleep(100);");
    let mut bench = sandbox.command("bench a.php").spawn().unwrap();
    wait_until(|| sandbox.path("locked").exists());
    bench.kill().unwrap();
    bench.wait().unwrap();
    wait_until(|| fs::File::open(sandbox.path("lock")).unwrap().try_lock().is_ok());
}

#[test]
fn servers_are_loaded_through_nginx_and_their_pages_compared() {
    let sandbox = Sandbox::new();
    sandbox.write("index.php", "<?php echo getmypid(), ini_get('howdah.gc') === 'immix' ? 'other' : 'same';");
    let words =
        "bench --serve . --php /usr/sbin/php-fpm8.2 --opcache on --gc rc,immix --runs 1 --warmup 0 --duration 2";
    let run = sandbox.run(&format!("{words} --mask [0-9]+"));
    run.assert(1, &["Ratios are to php-fpm8.2+opcache", "other\" where the baseline has"]);
    assert_eq!(run.table(&["engine", "status"]), ["immix wrong-output", "php-fpm8.2+opcache ok", "rc ok"]);
    let figure = |name: &str| report(&sandbox).pointer(&format!("/results/{name}/value")).unwrap().as_f64().unwrap();
    let ratio = figure("1/requests_per_second") / figure("0/requests_per_second");
    assert!((figure("1/throughput_ratio") / ratio - 1.0).abs() < 1e-9);
    assert!(figure("1/p99_seconds") >= figure("1/median_seconds") && figure("1/worker_bytes") > 1e5);
    sandbox.run("bench --serve . --php php").assert(2, &["cannot start php", "name php-fpm"]);
}
