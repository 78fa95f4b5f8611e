//! A file that the engine or a tool replaces stays whole if the writer is killed, or the disk fills up.

mod binary;
mod sandbox;

use std::fs;

use sandbox::{Run, Sandbox};

const OLD: &str = "what the user had stored\n";

/// With a limit on the size of files, the write that passes it kills the process. If that signal is ignored, the write
/// fails as on a full disk. The limit is in units of 1,024 bytes.
fn assert_survives(sandbox: &Sandbox, words: &str, file: &str, limit: usize) {
    let old = sandbox.read(file);
    for (trap, ending) in [("", "File size limit exceeded"), ("trap '' XFSZ;", "File too large")] {
        let script = format!("(ulimit -c 0 -f {limit}; {trap} exec '{}' {words}); exit $?", binary::name());
        let run = Run::of(&mut sandbox.shell(&script));
        assert!(run.code != 0 && run.text.contains(ending), "{words}: {}", run.text);
        assert_eq!(sandbox.read(file), old, "{words}");
    }
    sandbox.howdah(words);
    assert_ne!(sandbox.read(file), old, "{words}");
}

#[test]
fn reports_survive_a_write_that_fails_midway() {
    let sandbox = Sandbox::new();
    sandbox.write("app.php", "<?php for ($i = 0; $i < 100; $i++) new stdClass;");
    sandbox.case("a.phpt", "", "<?php echo str_repeat(\"line\\n\", 300);", "other");
    sandbox.howdah("test -n a.phpt --json run.json").assert(1, &[]);
    // The engine must get to write its figures, which are smaller than the page.
    sandbox.howdah("survey -n app.php --json survey.json").assert(0, &[]);
    let room_for_the_figures = sandbox.read("survey.json").len() / 1024 + 2;
    for (words, limit) in [
        ("report run.json --json out", 1),
        ("report run.json --junit out", 1),
        ("report run.json --html out", 1),
        ("survey -n app.php --html out", room_for_the_figures),
        ("bench app.php --runs 9 --json out", 1),
        ("bench app.php --runs 1 --html out", 1),
        ("-n --gc-stats out app.php", 0),
        ("-n --findings out app.php", 0),
        ("-n --trace out app.php", 1),
        ("-n -d howdah.survey=out app.php", 1),
    ] {
        sandbox.write("out", OLD);
        assert_survives(&sandbox, words, "out", limit);
    }
    sandbox.write("man/howdah.1", OLD);
    assert_survives(&sandbox, "man man", "man/howdah.1", 1);
}

#[test]
fn a_triage_survives_a_write_that_fails_midway() {
    let sandbox = Sandbox::new();
    sandbox.case(&format!("{}.phpt", "long".repeat(50)), "", "ok", "ok");
    for flag in ["--json", "--html"] {
        sandbox.write("out", OLD);
        assert_survives(&sandbox, &format!("triage -n --gc all . {flag} out"), "out", 1);
    }
}

#[test]
fn snapshots_survive_a_write_that_fails_midway() {
    let (sandbox, test) = (Sandbox::new(), "test -n --snapshots snapshots a.phpt");
    let propose = |word: &str| {
        sandbox.case("a.phpt", "", &format!("<?php echo str_repeat(\"{word}\\n\", 300);"), "other");
        sandbox.howdah(test).assert(1, &[]);
    };
    propose("first");
    sandbox.howdah("review --accept").assert(0, &[]);
    propose("second");
    assert_survives(&sandbox, "review --accept", "snapshots/a.snap", 1);
}

#[test]
fn a_batch_script_survives_a_write_that_fails_midway() {
    let sandbox = Sandbox::with_five_cases("cases");
    sandbox.howdah("slurm --shards 1 --folder run --sbatch=--refuse test cases").assert(2, &[]);
    let script = sandbox.read("run/job.sh");
    let words = "slurm --shards 1 --folder run --resume test cases";
    let run = Run::of(&mut sandbox.shell(&format!("ulimit -f 0; trap '' XFSZ; '{}' {words}", binary::name())));
    run.assert(2, &["cannot write", "job.sh"]);
    assert_eq!(sandbox.read("run/job.sh"), script);
}

#[test]
fn a_run_that_is_killed_leaves_the_last_results_and_nothing_else() {
    let sandbox = Sandbox::new();
    // The fourth field of /proc/self/stat is the engine's parent.
    sandbox.write("engine.php", "<?php exec('kill -s KILL $PPID');");
    sandbox.write("tool.php", "<?php exec('kill -s KILL ' . explode(' ', file_get_contents('/proc/self/stat'))[3]);");
    for words in [
        "triage -n tool.php --json out",
        "triage -n tool.php --html out",
        "survey -n tool.php --json out",
        "survey -n tool.php --html out",
        "bench tool.php --json out",
        "bench tool.php --html out",
        "-n --gc-stats out engine.php",
        "-n --leaks --findings out engine.php",
        "-n --trace out engine.php",
        "-n -d howdah.survey=out engine.php",
    ] {
        sandbox.write("out", OLD);
        let status = sandbox.command(words).env_remove("TEST_PHP_EXECUTABLE").output().unwrap().status;
        assert_eq!((status.code(), &*sandbox.read("out")), (None, OLD), "{words}");
        assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 3, "{words}");
    }
}
