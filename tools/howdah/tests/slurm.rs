//! `howdah slurm`, with stand-ins for Slurm's commands. `tools/check/slurm` tries the real ones.

mod binary;
mod sandbox;

use std::process::Stdio;

use sandbox::{Run, Sandbox, wait_until};

const FIELDS: [&str; 4] = ["case", "gc", "status", "causes"];

#[test]
fn a_lost_shard_runs_again_and_the_merged_run_is_the_whole_one() {
    let sandbox = Sandbox::with_five_cases("it's");
    for subcommand in ["test", "triage"] {
        let command = format!("{subcommand} it's --gc rc,immix");
        let merged = sandbox.run(&format!("slurm --shards 4 --sbatch --lose-once=2 {command}"));
        merged.assert(1, &["runs 4 of 4 shards", "Shard 2/4 was lost", "runs 1 of 4 shards"]);
        let whole = sandbox.run(&command).table(&FIELDS);
        assert_eq!((merged.table(&FIELDS), whole.len()), (whole, 10));
    }
}

#[test]
fn a_shard_that_is_always_lost_is_named_and_can_be_resumed() {
    let sandbox = Sandbox::with_five_cases("it's");
    let run = sandbox.run("slurm --shards 9 --attempts 2 --folder run --sbatch=--lose=3 test it's --gc rc");
    run.assert(2, &["shard 3/5 is missing", "--resume --folder"]);
    assert_eq!((run.text.matches("was lost").count(), run.table(&FIELDS).len()), (2, 4));

    sandbox.run("slurm --shards 5 --folder run test it's").assert(2, &["run is not empty"]);
    sandbox.run("slurm --shards 5 --folder run --resume test it's -n").assert(2, &["has another command"]);
    let run = sandbox.run("slurm --shards 5 --folder run --resume test it's --gc rc");
    run.assert(0, &["runs 1 of 5 shards"]);
    assert_eq!(run.table(&FIELDS).len(), 5);
}

#[test]
fn mistakes_are_found_before_anything_is_submitted() {
    let sandbox = Sandbox::with_five_cases("it's");
    for (command, phrase) in [
        ("bench", "must be `test` or `triage`"),
        ("test absent", "nothing was submitted: absent does not exist"),
        ("test it's --gc imix", "invalid value 'imix'"),
        ("triage it's --html page.html", "a shard cannot take --html"),
        ("test it's -w list", "a shard cannot take -w"),
        ("--sbatch=--array=1-2 test it's", "give only a throttle"),
        ("--sbatch=--out=log test it's", "cannot pass --output"),
        ("--json it's test it's", "cannot write it's"),
    ] {
        sandbox.run(&format!("slurm --shards 2 {command}")).assert(2, &[phrase]);
    }
    let mut command = sandbox.command("slurm --shards 2 test it's");
    Run::of(command.env("TEST_PHP_ARGS", "-w list")).assert(2, &["a shard cannot take -w"]);
    assert!(!sandbox.path("howdah-slurm-1").exists());
    sandbox.run("slurm --shards 2 --sbatch=--refuse test it's").assert(2, &["sbatch did not take the job"]);
    Run::of(sandbox.command("slurm --shards 2 test it's").env("PATH", "/absent")).assert(2, &["cannot run sbatch"]);
}

fn submissions(sandbox: &Sandbox) -> Vec<String> {
    let log = sandbox.read("../sbatch.log");
    log.split_whitespace().filter_map(|word| word.strip_prefix("--array=")).map(str::to_owned).collect()
}

#[test]
fn a_job_carries_its_engine_and_arguments_when_slurm_exports_nothing() {
    let sandbox = Sandbox::new();
    sandbox.case("cases/a.phpt", "", "echo $(ini precision) $SKIP_SOME", "3 it's");
    let run = |words: &str, arguments: &str| {
        let mut command = sandbox.command(&format!("slurm --shards 1 --folder run {words}test cases"));
        Run::of(command.envs([("SBATCH_EXPORT", "NONE"), ("TEST_PHP_ARGS", arguments), ("SKIP_SOME", "it's")]))
    };
    run("", "-d precision=3").assert(0, &["pass"]);
    run("--resume ", "-d precision=4").assert(2, &["other values of", "TEST_PHP_ARGS"]);
}

#[test]
fn a_killed_sbatch_is_not_a_finished_job() {
    let sandbox = Sandbox::with_five_cases("cases");
    let mut command = sandbox.command("slurm --shards 2 --sbatch=--until-asked --sbatch=--die test cases --gc rc");
    let run = Run::of(command.env("SQUEUE_PARTITION", "other"));
    run.assert(0, &[]);
    assert!(!run.text.contains("was lost"), "{}", run.text);
    assert_eq!(submissions(&sandbox), ["1-2"]);
}

#[test]
fn resuming_waits_for_a_live_job() {
    let sandbox = Sandbox::with_five_cases("cases");
    let command = "slurm --shards 2 --folder run --sbatch=--until-asked";
    let mut first = sandbox.command(&format!("{command} test cases --gc rc")).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| sandbox.path("run/job.id").exists());
    sandbox.howdah(&format!("{command} --resume test cases --gc rc")).assert(2, &["another howdah slurm"]);
    first.kill().unwrap();
    first.wait().unwrap();
    sandbox.run(&format!("{command} --resume test cases --gc rc")).assert(0, &["has not ended"]);
    assert_eq!(submissions(&sandbox), ["1-2"]);
}

#[test]
fn a_refused_resubmission_keeps_the_reports_of_the_other_shards() {
    let sandbox = Sandbox::with_five_cases("cases");
    let run =
        sandbox.run("slurm --shards 5 --junit all.xml --sbatch=--lose=2 --sbatch=--refuse-again test cases --gc rc");
    run.assert(2, &["sbatch did not take the job", "shard 2/5 is missing", "--resume --folder"]);
    assert_eq!(run.table(&FIELDS).len(), 4);
    assert!(sandbox.read("all.xml").contains("5.phpt"));
}

#[test]
fn a_throttle_holds_for_every_submission_and_quiet_hides_nothing() {
    let sandbox = Sandbox::with_five_cases("cases");
    let options = "--sbatch=--array=1-3%2 --sbatch=--quiet --sbatch=--lose-once=3";
    sandbox.run(&format!("slurm --shards 3 {options} test cases --gc rc")).assert(0, &["runs 3 of 3"]);
    sandbox.run("slurm --shards 3 --sbatch=-a --sbatch=%1 test cases --gc rc").assert(0, &[]);
    Run::of(sandbox.command("slurm --shards 3 test cases --gc rc").env("SBATCH_ARRAY_INX", "0-9%4")).assert(0, &[]);
    assert_eq!(submissions(&sandbox), ["1-3%2", "3%2", "1-3%1", "1-3%4"]);
}

#[test]
fn more_shards_than_fit_in_an_array_go_as_several() {
    let sandbox = Sandbox::with_five_cases("cases");
    let run = |size| Run::of(sandbox.command("slurm --shards 5 test cases --gc rc").env("MAX_ARRAY_SIZE", size));
    run("3").assert(0, &["pass"]);
    assert_eq!(submissions(&sandbox), ["1-2", "1-2", "1"]);
    assert!(sandbox.read("howdah-slurm-1/shard-4.log").contains("cases/4.phpt"));
    run("0").assert(2, &["MaxArraySize is 0"]);
}

#[test]
fn the_merged_run_heeds_the_variables_of_run_tests() {
    let sandbox = Sandbox::with_five_cases("cases");
    let mut command = sandbox.command("slurm --shards 2 test cases --gc immix");
    Run::of(command.envs([("TEST_PHP_JUNIT", "all.xml"), ("REPORT_EXIT_STATUS", "0")])).assert(0, &["cases/3.phpt"]);
    assert!(sandbox.read("all.xml").contains(r#"tests="5" failures="1""#));
}

#[test]
fn a_folder_of_format_1_is_resumed() {
    let sandbox = Sandbox::with_five_cases("cases");
    let [project, program] = [sandbox.path(""), binary::name().into()].map(|it| it.canonicalize().unwrap());
    let [project, program] = [project, program].map(|path| howdah_runner::shell_line([path]));
    let script = format!(
        r#"#!/bin/sh
# howdah slurm, format 1
cd {project} || exit 2
unset TEST_PHP_JUNIT
results={project}/run/shard-$SLURM_ARRAY_TASK_ID.json
partial=$results.$SLURM_JOB_ID.partial
{program} test --shard "$SLURM_ARRAY_TASK_ID/2" --jobs "${{SLURM_CPUS_ON_NODE:-1}}" --json "$partial" cases --gc rc
status=$?
[ $status -le 1 ] || exit $status
mv "$partial" "$results"
"#
    );
    sandbox.write("run/job.sh", script);
    sandbox.run("slurm --shards 2 --folder run --resume test cases --gc rc").assert(0, &["runs 2 of 2"]);
}

#[test]
fn the_workflow_needs_nothing_that_a_pull_request_from_a_fork_lacks() {
    let workflow = include_str!("../../../docs/github-actions.yml");
    assert!(workflow.contains("pull_request") && !workflow.contains("vars.") && !workflow.contains("secrets."));
}

#[test]
fn only_the_merged_run_must_have_a_case_that_ran() {
    let sandbox = Sandbox::new();
    sandbox.case("cases/a.phpt", "--SKIPIF--\necho skip", "echo ok", "ok");
    sandbox.run("slurm --shards 2 test cases").assert(1, &["every case was skipped"]);
    sandbox.run("slurm --shards 2 test cases --allow-empty").assert(0, &[]);
    sandbox.case("cases/b.phpt", "", "echo ok", "ok");
    sandbox.run("slurm --shards 2 test cases").assert(0, &[]);
}
