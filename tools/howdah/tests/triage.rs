//! `howdah triage`, against a mock engine that keeps the contract of `howdah.gc`, `howdah.relax` and `howdah.cow`.

mod binary;
mod sandbox;

use sandbox::Sandbox;

#[test]
fn causes_come_from_experiments_and_not_from_what_is_printed() {
    let sandbox = Sandbox::new();
    let case = |name: &str, condition: &str| {
        sandbox.case(
            &format!("{name}.phpt"),
            "",
            &format!("echo $$; {condition} && echo '__destruct #2' || echo ok"),
            "%d\nok",
        );
    };
    case("alone", "lacks weak-timing");
    case("together", "lacks object-id && lacks resource-timing");
    case("copies", "[ $(ini howdah.cow) = blind ]");
    case("bug", "[ $(ini howdah.gc) != rc ]");
    case("broken", "true");
    case("steady", "false");
    // What a case writes is undone, but not in the folder of triage's own logs.
    case("flaky", "runs=${PWD%/scratch/*}/runs; echo >>$runs; [ $(($(wc -l <$runs) % 2)) = 0 ]");
    let run = sandbox.run("triage . --gc no-refcount");
    assert_eq!(
        run.table(&["case", "status", "verdict", "causes"]),
        [
            "./alone.phpt fail differs [weak-timing]",
            "./broken.phpt fail fails-under-rc []",
            "./bug.phpt fail differs [unexplained]",
            "./copies.phpt fail differs [copy-cost]",
            "./flaky.phpt fail flaky []",
            "./steady.phpt pass unaffected []",
            "./together.phpt fail differs [object-id,resource-timing]",
        ]
    );
    run.assert(
        1,
        &["002- ok", "002+ __destruct #2", "`--relax object-id,resource-timing` gives the same", "WeakMap entry"],
    );
    sandbox.run("triage steady.phpt").assert(0, &["unaffected"]);
}

#[test]
fn what_poison_finds_in_every_mode_is_blamed_only_for_want_of_another_cause() {
    let sandbox = Sandbox::new();
    let report = "[ -n \"$(ini howdah.poison)\" ] && echo 'howdah: use-after-free in x' && exit 70";
    sandbox.case("stale.phpt", "", &format!("[ $(ini howdah.gc) = rc ] && echo ok && exit; {report}"), "ok");
    sandbox.case("aside.phpt", "", &format!("{report}; lacks object-id || echo ok"), "ok");
    sandbox.case("liar.phpt", "", "lacks object-id && echo 'howdah: use-after-free in x' && exit 70; echo ok", "ok");
    assert_eq!(
        sandbox.run("triage . --gc immix").table(&["case", "causes"]),
        ["./aside.phpt [object-id]", "./liar.phpt [object-id]", "./stale.phpt [extension]"]
    );
}

#[test]
fn a_script_is_compared_with_its_own_output_in_each_mode() {
    let sandbox = Sandbox::new();
    sandbox.write("job.php", "echo $1; lacks reference-demotion && echo shared; exit 3");
    sandbox.write("clock.php", "echo $$");
    let run = sandbox.run("triage job.php --gc rc,no-collect,immix -- hello");
    assert_eq!(
        run.table(&["gc", "status", "causes"]),
        ["immix fail [reference-demotion]", "no-collect pass []", "rc pass []"]
    );
    run.assert(1, &["hello\n    002+ shared"]);
    assert_eq!(sandbox.run("triage clock.php --gc immix").table(&["verdict", "causes"]), ["flaky []"]);
}

#[test]
fn what_triage_would_ignore_is_refused() {
    let sandbox = Sandbox::with_five_cases("cases");
    for (options, phrase) in [
        ("-d howdah.gc=immix", "would override -d howdah.gc"),
        ("-d howdah.cow=blind", "would override -d howdah.cow"),
        ("--gc-stats statistics.json", "--gc-stats"),
        ("--ext absent", "cannot load the extension absent"),
        ("--json out --html out", "cannot both write out"),
        ("-- argument", "are for PHP scripts"),
    ] {
        sandbox.howdah(&format!("triage cases {options}")).assert(2, &[phrase]);
    }
}
