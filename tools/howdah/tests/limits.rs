//! Running within the limits that CI runners and job schedulers impose, and ending well beyond them.

mod binary;

use std::process::Command;

const FIBERS: &str =
    "for ($i = 0; $i < 100; $i++) ($all[] = new Fiber(fn() => Fiber::suspend()))->start(); echo count($all);";
const CLOSURES: &str = "for ($i = 0; $i < 200000; $i++) $all[] = fn() => $i; echo count($all);";
const EVAL: &str = "$sum = 0; eval(str_repeat('$sum += 1; ', 2000)); echo $sum;";

/// What the engine prints to either stream, and its exit code.
fn run(wrapper: &[&str], options: &[&str], code: &str) -> (String, Option<i32>) {
    let mut command = Command::new(wrapper[0]);
    let output =
        command.args(&wrapper[1..]).arg(binary::path()).arg("-n").args(options).args(["-r", code]).output().unwrap();
    (String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(), output.status.code())
}

#[test]
fn programs_run_in_half_a_gigabyte_of_addresses() {
    for limit in ["--as=500000000", "--data=500000000"] {
        for mode in ["rc", "immix"] {
            for (code, printed) in [(FIBERS, "100"), (CLOSURES, "200000"), (EVAL, "2000")] {
                let result = run(&["prlimit", limit], &["--gc", mode, "-d", "memory_limit=400M"], code);
                assert_eq!(result, (printed.into(), Some(0)), "{limit} {mode}");
            }
        }
    }
}

#[test]
fn running_out_of_memory_is_a_fatal_error() {
    let programs = [
        "for (;;) $all[] = str_repeat('x', 100000);",
        "for ($i = 0;; $i++) $list = [$list ?? null, \"link $i\"];",
        "for (;;) $all[] = fn() => 1;",
        "function deeper() { deeper(); } deeper();",
    ];
    for mode in ["rc", "immix"] {
        for code in programs {
            let (text, code) = run(&["prlimit", "--as=200000000"], &["--gc", mode, "-d", "memory_limit=-1"], code);
            assert!(text.to_lowercase().contains("out of memory") && code == Some(255), "{mode}: {code:?} {text}");
        }
    }
}

#[test]
fn endless_recursion_in_a_fiber_is_a_fatal_error() {
    let programs = [
        "function deeper() { deeper(); }",
        "function deeper() { array_map('deeper', [1]); }",
        "function deeper() { foreach ((fn() => yield deeper())() as $_); }",
        "function deeper() { echo new class { function __toString() { return deeper(); } }; }",
    ];
    for program in programs {
        let (text, code) = run(&["env"], &[], &format!("{program} (new Fiber('deeper'))->start();"));
        assert!(text.contains("Fatal error: ") && code == Some(255), "{program}: {code:?} {text}");
    }
}

#[test]
fn it_runs_under_valgrind() {
    let code = "(new Fiber(function () { echo 1; }))->start();";
    assert_eq!(run(&["valgrind", "-q", "--error-exitcode=9"], &[], code), ("1".into(), Some(0)));
}
