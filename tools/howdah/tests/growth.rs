//! Work that is linear on php is linear here. It counts instructions, with Valgrind, so a busy machine does not matter.

mod binary;
mod engine;

use std::path::Path;
use std::process::Command;

use engine::{project, text};

fn instructions(program: &Path, mode: &str, scale: &str) -> u64 {
    let output = Command::new("valgrind")
        .args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null", binary::name(), "-n"])
        .args(["--gc", mode])
        .arg(program)
        .arg(scale)
        .output()
        .unwrap();
    let report = text(&output.stderr);
    assert!(output.status.success(), "{report}");
    let count = report.lines().find_map(|line| line.split_once("refs:")).expect(&report).1;
    count.trim().replace(',', "").parse().unwrap()
}

fn assert_linear(program: &Path, mode: &str) {
    let [small, large] = ["1", "2"].map(|scale| instructions(program, mode, scale));
    assert!(2 * large < 5 * small, "{}: {small} instructions, and then {large}", program.display());
}

#[test]
fn twice_the_scale_takes_about_twice_the_instructions() {
    let programs: Vec<_> =
        project().join("tools/bench/growth").read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    assert!(programs.len() >= 8);
    programs.iter().for_each(|program| assert_linear(program, "rc"));
}

#[test]
fn dead_iterators_that_await_a_trace_do_not_slow_the_living() {
    assert_linear(&project().join("tools/bench/growth/drop-iterators.php"), "immix");
}
