//! `--snapshots` and `howdah review`.

mod binary;
mod sandbox;

use std::fs::{self, File};

use sandbox::{Run, Sandbox};

const TEST: &str = "test -n --gc rc,immix --snapshots snapshots cases";
const GUARD: &str = "<?php class Guard { function __destruct() { echo 'end'; } }";

/// A project whose two cases have been accepted. Under `immix` the guard fails.
fn accepted() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.case(
        "cases/guard.phpt",
        "",
        &format!("{GUARD}\nnew Guard; echo ' ', getmypid(), ' ', __FILE__;"),
        "end %d %s",
    );
    sandbox.case("cases/quiet.phpt", "", "<?php $one = new stdClass; echo 'ok';", "ok");
    sandbox.howdah(TEST).assert(1, &["new cases/guard.phpt under immix: fail", "4 new", "`howdah review snapshots`"]);
    sandbox.howdah("review --accept").assert(0, &["3 accepted"]);
    sandbox
}

#[test]
fn what_was_accepted_holds_from_another_path_and_another_folder() {
    let (first, second) = (accepted(), Sandbox::new());
    for name in ["cases/guard.phpt", "cases/quiet.phpt", "snapshots/cases/guard.snap", "snapshots/cases/quiet.snap"] {
        second.write(&format!("moved/{name}"), first.read(name));
    }
    let run_in = |folder, words| Run::of(second.command(words).arg("-P").current_dir(second.path(folder)));
    run_in("moved", TEST).assert(0, &["Everything is as it was accepted"]);
    run_in("moved/cases", "test -n --gc immix --snapshots ../snapshots guard.phpt").assert(0, &[]);
    let snapshot = first.read("snapshots/cases/guard.snap");
    assert!(snapshot.contains("* on line 2: Guard #1 is destroyed") && snapshot.contains("* at shutdown: Guard #1"));
}

#[test]
fn a_change_is_named_and_each_is_accepted_or_rejected_by_itself() {
    let sandbox = accepted();
    sandbox.case("cases/guard.phpt", "", &format!("{GUARD}\necho 'end 1 x';"), "end %d %s");
    sandbox.case("cases/quiet.phpt", "", "<?php echo 'no';", "ok");
    let changes = ["broke cases/quiet.phpt under rc, immix: was pass, now fail", "fixed cases/guard.phpt under immix"];
    sandbox.howdah(TEST).assert(1, &changes);
    sandbox.howdah(TEST).assert(1, &["changed cases/guard.phpt under rc: still pass, with other IDs, destructors"]);

    sandbox.write("answers", "what\na\ns\nr\n");
    Run::of(sandbox.command("review").stdin(File::open(sandbox.path("answers")).unwrap()))
        .assert(1, &["001- | ok", "001+ | no", "1 accepted, 1 rejected, 1 left waiting"]);
    sandbox.howdah("review --list").assert(1, &[changes[1], "0 accepted, 0 rejected, 1 left"]);
    sandbox.howdah(TEST).assert(1, &["2 broke, 1 fixed."]);
}

#[test]
fn a_change_that_is_undone_waits_no_longer() {
    let sandbox = accepted();
    let case = sandbox.read("cases/quiet.phpt");
    sandbox.write("cases/quiet.phpt", case.replace("$one =", "$one = $two = new stdClass; $one ="));
    sandbox.howdah(TEST).assert(1, &["2 changed"]);
    sandbox.write("cases/quiet.phpt", case);
    sandbox.howdah(TEST).assert(0, &[]);
    sandbox.howdah("review").assert(0, &["No change is waiting"]);
}

#[test]
fn ci_never_writes() {
    let sandbox = Sandbox::new();
    sandbox.case("cases/a.phpt", "", "<?php echo 1;", "1");
    Run::of(sandbox.command(TEST).arg("-P").env("CI", "true")).assert(1, &["2 new", "Nothing was written"]);
    assert!(!sandbox.path("snapshots").exists());
}

#[test]
fn triage_keeps_only_names_statuses_and_causes() {
    let (sandbox, triage) = (accepted(), "triage -n --gc rc,no-refcount,immix --snapshots brief cases");
    sandbox.howdah(triage).assert(1, &["2 new"]);
    sandbox.howdah("review brief --accept").assert(0, &[]);
    let expected =
        "howdah snapshot, format 1\n\ncase cases/guard.phpt\n  under no-refcount, immix: fail (destructor-order)\n";
    assert_eq!(sandbox.read("brief/triage.snap"), expected);
    sandbox.howdah(triage).assert(0, &[]);

    fs::rename(sandbox.path("cases/guard.phpt"), sandbox.path("guard")).unwrap();
    fs::rename(sandbox.path("cases/quiet.phpt"), sandbox.path("cases/guard.phpt")).unwrap();
    fs::rename(sandbox.path("guard"), sandbox.path("cases/quiet.phpt")).unwrap();
    sandbox.howdah(triage).assert(1, &["fixed cases/guard.phpt", "was pass, now fail (destructor-order)"]);
    sandbox.howdah("review brief --accept").assert(0, &[]);
    assert_eq!(sandbox.read("brief/triage.snap"), expected.replace("guard", "quiet"));
}

#[test]
fn a_damaged_snapshot_stops_the_run_and_is_left_alone() {
    let sandbox = accepted();
    let damaged = sandbox.read("snapshots/cases/quiet.snap") + ">>>>>>> theirs\n";
    sandbox.write("snapshots/cases/quiet.snap", &damaged);
    sandbox.howdah(TEST).assert(2, &["snapshots/cases/quiet.snap: line 7"]);
    assert_eq!(sandbox.read("snapshots/cases/quiet.snap"), damaged);
}

/// The fixtures are never to be written again: every later version must open them as they are.
#[test]
fn snapshots_of_format_1_open() {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("format-1/cases");
    sandbox.take_fixture("format-1/snapshots");
    sandbox.howdah(TEST).assert(0, &["Everything is as it was accepted"]);
    sandbox.howdah(&TEST.replace("test", "triage")).assert(0, &["Everything is as it was accepted"]);
}

#[test]
fn a_triage_is_not_as_accepted_in_a_folder_where_none_was() {
    let (sandbox, triage) = (accepted(), "triage -n --gc rc --snapshots brief cases");
    sandbox.howdah(triage).assert(1, &["2 new"]);
    sandbox.howdah("review brief --accept").assert(0, &["2 accepted"]);
    sandbox.howdah("review brief").assert(0, &["No change is waiting"]);
    sandbox.howdah(triage).assert(0, &["Everything is as it was accepted"]);
    for mistyped in ["breif", "snapshots"] {
        Run::of(sandbox.command(&triage.replace("brief", mistyped)).arg("-P").env("CI", "1")).assert(1, &["2 new"]);
    }
}

#[test]
fn what_a_filter_leaves_out_is_still_waiting() {
    let sandbox = accepted();
    sandbox.case("cases/guard.phpt", "", "<?php echo 'no';", "ok");
    sandbox.case("cases/quiet.phpt", "", "<?php echo 'no';", "ok");
    sandbox.howdah(TEST).assert(1, &[]);
    sandbox.howdah("review --accept --filter qiuet").assert(1, &["--filter qiuet matches no change; 3 left waiting"]);
    sandbox.howdah("review --accept --filter quiet").assert(1, &["1 accepted, 0 rejected, 2 left waiting"]);
    sandbox.howdah("review --accept --filter guard").assert(0, &["2 accepted"]);
}
