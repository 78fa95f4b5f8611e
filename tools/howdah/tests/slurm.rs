//! `howdah slurm`, with a stand-in for `sbatch`. `tools/check/slurm` tries the real one.

mod sandbox;

use sandbox::{Run, Sandbox};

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
    ] {
        sandbox.run(&format!("slurm --shards 2 {command}")).assert(2, &[phrase]);
    }
    assert!(!sandbox.path("howdah-slurm-1").exists());
    sandbox.run("slurm --shards 2 --sbatch=--refuse test it's").assert(2, &["sbatch did not take the job"]);
    Run::of(sandbox.command("slurm --shards 2 test it's").env("PATH", "/absent")).assert(2, &["cannot run sbatch"]);
}
