//! The JIT against the interpreter, and what it promises about its machine code.

mod binary;
mod engine;
mod sandbox;
mod web;

use engine::{field, project, results, run, stdout, text};
use sandbox::Sandbox;
use web::{Server, body, get};

const HOT_LOOP: &str =
    "function hot() { for ($sum = $i = 0; $i < 900000; $i++) $sum += $i % 7; return $sum; } echo hot(), ' ';";

#[test]
fn the_same_cases_pass_with_everything_compiled() {
    let passing = |settings: &str| {
        let arguments = format!("test -n {settings} phpt/cases");
        let results = results(&project(), &arguments.split(' ').collect::<Vec<_>>());
        let passed = results.iter().filter(|result| field(result, "status") == "pass");
        passed.map(|result| field(result, "case").to_owned()).collect::<Vec<_>>()
    };
    let interpreted = passing("-dhowdah.jit=0");
    assert!(interpreted.len() > 150);
    for settings in ["-dhowdah.jit_threshold=0", "-dhowdah.jit_threshold=1 -dhowdah.jit_failing_guards=31"] {
        assert_eq!(passing(settings), interpreted, "{settings}");
    }
}

/// Only the cases that fail so are run in the interpreter, where they must fail too.
#[test]
fn so_do_the_public_cases_of_the_language() {
    let Some(suite) = std::env::var_os("HOWDAH_SUITE").map(|path| project().join(path)) else {
        return eprintln!("HOWDAH_SUITE is not set, so that suite was left out");
    };
    let compiled = results(&suite, &["test", "-n", "-dhowdah.jit_threshold=0", "Zend"]);
    assert!(compiled.len() > 3000);
    for case in compiled.iter().filter(|result| field(result, "status") == "fail").map(|result| field(result, "case")) {
        assert_eq!(field(&results(&suite, &["test", "-n", "-dhowdah.jit=0", case])[0], "status"), "fail", "{case}");
    }
}

#[test]
fn hot_code_is_right_under_every_collector() {
    let modes = engine::COLLECTING_MODES.join(",");
    let results = results(&project(), &["test", "-n", "--gc", &modes, "phpt/cases/jit"]);
    let failed: Vec<_> = results.iter().filter(|result| field(result, "status") != "pass").collect();
    assert!(results.len() >= 18 && failed.is_empty(), "{failed:#?}");
}

#[test]
fn random_programs_do_what_they_do_in_the_interpreter() {
    const SETTINGS: [&str; 5] = [
        "-dhowdah.jit_threshold=25",
        "-dhowdah.jit_threshold=3",
        "-dhowdah.jit_threshold=12 -dhowdah.jit_failing_guards=97",
        "-dhowdah.jit_threshold=0",
        "-dhowdah.jit_threshold=8 -dhowdah.elide=0",
    ];
    let sandbox = Sandbox::new();
    let program = sandbox.path("program.php").to_str().unwrap().to_owned();
    for seed in 0..40 {
        // Only counting says when an object dies.
        let modes = engine::COLLECTING_MODES;
        let (mode, destructors) =
            if seed % 3 == 0 { (modes[seed / 3 % modes.len()], None) } else { ("rc", Some("destructors")) };
        let (generator, seed_text) = ("tools/howdah/tests/fixtures/jit/random_program.php", seed.to_string());
        let arguments: Vec<_> = ["-dhowdah.jit=0", generator, &seed_text].into_iter().chain(destructors).collect();
        sandbox.write("program.php", stdout(&arguments));
        let expected = run(&["--gc", mode, "-dhowdah.jit=0", &program]);
        let settings = SETTINGS[seed % SETTINGS.len()];
        let found = run(&settings.split(' ').chain(["--gc", mode, "-dhowdah.jit_log=1", &program]).collect::<Vec<_>>());
        let (case, log) = (format!("seed {seed} under {mode} with {settings}"), text(&found.stderr));
        assert!(log.contains("compiled in_function") && !log.contains("gave up"), "{case}: {log}");
        assert_eq!((text(&found.stdout), found.status), (text(&expected.stdout), expected.status), "{case}");
    }
}

#[test]
fn only_hot_code_is_compiled_and_only_if_it_may_be() {
    let log = |options: &[&str], script: &str| {
        let output = run(&[options, &["-dhowdah.jit_log=1", "-r", script]].concat());
        (text(&output.stdout), text(&output.stderr))
    };
    let (result, compiled) = log(&[], HOT_LOOP);
    assert!(result == "2699994 " && compiled.contains("compiled hot "), "{result}{compiled}");
    assert_eq!(log(&[], HOT_LOOP).1, compiled, "a run can be repeated");
    assert_eq!(log(&["--gc-stats", "/dev/null"], HOT_LOOP).1, compiled, "a benchmark times compiled code");
    assert_eq!(log(&[], &HOT_LOOP.replace("900000", "5000")).1, "");
    for option in ["-dhowdah.jit=0", "--poison", "--cow=on-assign"] {
        assert_eq!(log(&[option], HOT_LOOP), (result.clone(), String::new()), "{option}");
    }
    let (same, complaint) = log(&["-dhowdah.jit_buffer_size=64"], HOT_LOOP);
    assert!(same == result && complaint.contains("howdah.jit_buffer_size is used up"), "{complaint}");
}

#[test]
fn machine_code_is_named_for_perf_and_is_not_writable() {
    let script = HOT_LOOP.to_owned()
        + r#"
        $line = file_get_contents($path = '/tmp/perf-' . getmypid() . '.map');
        unlink($path);
        foreach (file('/proc/self/maps') as $mapping) {
            [$start, $end, $access] = sscanf($mapping, '%x-%x %s');
            if ($start <= hexdec(strtok($line, ' ')) && hexdec(strtok($line, ' ')) < $end) echo $access, ' ', explode(' ', $line)[3];
        }"#;
    assert_eq!(stdout(&["-dhowdah.jit_perf_map=1", "-r", &script]), "2699994 r-xp hot");
}

#[test]
fn a_wrong_setting_is_named() {
    for (setting, message) in [
        ("-dhowdah.jit_threshold=soon", "howdah.jit_threshold needs a number"),
        ("-dhowdah.jit=tracing", "howdah.jit needs 0 or 1"),
    ] {
        let output = run(&[setting, "-r", "echo 1;"]);
        assert!(!output.status.success() && text(&output.stderr).contains(message), "{output:?}");
    }
}

#[test]
fn machine_code_outlasts_a_request_whose_classes_do_not() {
    let sandbox = Sandbox::new();
    sandbox.write("index.php", include_str!("fixtures/jit/changing_site.php"));
    let settings = "-n -d opcache.file_update_protection=0 -S 127.0.0.1:0";
    let pages = |server: &Server| -> Vec<String> {
        [0, 0, 0, 0, 1, 2, 0, 3, 1, 2, 3]
            .iter()
            .map(|number| body(&server.ask(get(&format!("/?n={number}")))).to_owned())
            .collect()
    };
    let expected = pages(&Server::howdah(&sandbox, &format!("-dhowdah.jit=0 {settings}")));
    for options in
        ["--gc rc", "--gc immix", "-dhowdah.jit_threshold=2", "-dhowdah.jit_threshold=2 -dhowdah.jit_buffer_size=9K"]
    {
        assert_eq!(pages(&Server::howdah(&sandbox, &format!("{options} {settings}"))), expected, "{options}");
    }
    let server = Server::howdah(&sandbox, &format!("-dhowdah.jit_log=1 {settings}"));
    for _ in 0..6 {
        server.ask(get("/?n=0"));
    }
    assert_eq!(server.log().matches("compiled total ").count(), 1, "{}", server.log());
}
