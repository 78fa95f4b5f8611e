//! What the memory managers and copy policies promise.

mod binary;
mod engine;

use engine::{COLLECTING_MODES, run, statistics, stdout, text};

fn figure(arguments: &[&str]) -> u64 {
    stdout(arguments).trim().parse().unwrap()
}

fn cycles(count: u32) -> String {
    format!("for ($i = 0; $i < {count}; $i++) {{ $o = new stdClass; $o->self = $o; }} echo memory_get_peak_usage();")
}

#[test]
fn cycles_stay_flat_with_a_collector_and_grow_without() {
    for mode in COLLECTING_MODES {
        let [short, long] = [50_000, 400_000].map(|count| figure(&["--gc", mode, "-r", &cycles(count)]));
        assert!(long < short * 3 / 2, "{mode}: {short} then {long}");
    }
    let [short, long] = [50_000, 200_000].map(|count| figure(&["-d", "zend.enable_gc=0", "-r", &cycles(count)]));
    assert!(long > short * 3, "{short} then {long}");
}

#[test]
fn a_list_of_five_million_is_traced_and_freed() {
    let code = "final class Link { public $next; }
        for ($head = null, $i = 0; $i < 5000000; $i++) { $link = new Link; $link->next = $head; $head = $link; }
        unset($link); gc_collect_cycles(); $before = memory_get_usage();
        $head = null; gc_collect_cycles();
        echo $before > 200e6 ? 'built' : 'small';";
    for mode in COLLECTING_MODES {
        assert_eq!(stdout(&["--gc", mode, "-d", "memory_limit=-1", "-r", code]), "built", "{mode}");
    }
}

#[test]
fn collectors_agree_with_a_model_of_reachability() {
    for (mode, seed) in COLLECTING_MODES.into_iter().flat_map(|mode| ["1", "2", "3"].map(|seed| (mode, seed))) {
        let report = stdout(&[
            "--gc",
            mode,
            "--stress",
            "16384",
            "--poison",
            "tools/howdah/tests/fixtures/random-graph.php",
            seed,
        ]);
        let figures: Vec<u32> = report.split(' ').map(|figure| figure.parse().expect(&report)).collect();
        let [dead, retained] = figures[..] else { panic!("{report}") };
        // One conservative root may keep a dead object and all that it reaches for a while; counting may keep nothing.
        assert!(dead > 500 && retained <= if mode == "rc" { 0 } else { dead / 3 }, "{mode} {seed}: {report}");
    }
}

#[test]
fn a_thousand_requests_do_not_grow_the_process() {
    let code =
        "class A { static $all = []; const K = ['k' => 1]; function f() { static $n = 0; return fn() => ++$n; } }
        function numbers() { yield from range(1, 100); }
        foreach (numbers() as $n) A::$all[\"key $n\"] = (new A)->f();
        echo explode(' ', file_get_contents('/proc/self/statm'))[1], ' ';";
    for mode in COLLECTING_MODES {
        let pages: Vec<u64> = stdout(&["--gc", mode, "--repeat", "1000", "-r", code])
            .split_whitespace()
            .map(|pages| pages.parse().unwrap())
            .collect();
        assert!(pages.len() == 1000 && pages[999] <= pages[50] + 64, "{mode}: {} then {} pages", pages[50], pages[999]);
    }
}

#[test]
fn each_policy_copies_when_it_says() {
    let code = "function size($list) { return count($list); }
        $a = range(1, 10); $b = $a; unset($b);
        for ($i = 0; $i < 5; $i++) $a[] = size($a);";
    let copies = |mode: &str, policy: &str| {
        statistics(&["--gc", mode, "--cow", policy, "-r", code])["array_copies"].as_u64().unwrap()
    };
    for mode in ["rc", "immix"] {
        let unavoidable = copies(mode, "counted");
        assert_eq!(
            ["shared-bit", "blind", "on-assign"].map(|policy| copies(mode, policy) - unavoidable),
            [1, 5, 6],
            "{mode}"
        );
    }
}

#[test]
fn a_mode_without_counts_does_not_count_objects_or_strings() {
    let code = "$o = new stdClass; $s = str_repeat('x', 9); for ($i = 0; $i < 1000; $i++) { $p = $o; $t = $s; }";
    let operations = |mode: &str| {
        statistics(&["--gc", mode, "-d", "howdah.count_operations=1", "-r", code])["count_operations"].as_u64().unwrap()
    };
    assert!(operations("rc") >= 4000 && operations("immix") < 200, "{} and {}", operations("rc"), operations("immix"));
}

#[test]
fn immix_evacuates_sparse_blocks_and_mark_region_does_not() {
    let code = "class P { function __construct(public $n) {} }
        for ($kept = [], $i = 0; $i < 400000; $i++) { $p = new P($i); if ($i % 200 === 0) $kept[] = $p; }
        gc_collect_cycles();
        exit(array_sum(array_column($kept, 'n')) === 399800000 ? 0 : 1);";
    let moved = |mode: &str| statistics(&["--gc", mode, "-r", code])["bytes_moved"].as_u64().unwrap();
    assert!(moved("immix") > 0 && moved("mark-region") == 0);
}

#[test]
fn a_trace_runs_destructors_clears_weak_references_and_demotes() {
    let code = "class D { function __destruct() { echo 'destroyed '; } }
        function litter(array &$list) { $o = new D; $o->self = $o; $o->alias = &$list[0]; return WeakReference::create($o); }
        $list = ['kept']; $weak = @litter($list);
        gc_collect_cycles();
        $copy = $list; $copy[0] = 'changed';
        echo $weak->get() ? 'alive ' : 'cleared ', $list[0];";
    for mode in COLLECTING_MODES {
        assert_eq!(stdout(&["--gc", mode, "-r", code]), "destroyed cleared kept", "{mode}");
    }
}

#[test]
fn the_dead_are_destroyed_before_the_living_at_the_end_of_a_request() {
    let code = "class D { function __construct(public $name) {} function __destruct() { echo $this->name; } }
        function litter() { $dead = new D('dead '); }
        $living = new D('living'); litter();";
    for mode in COLLECTING_MODES {
        assert_eq!(stdout(&["--gc", mode, "-r", code]), "dead living", "{mode}");
    }
}

#[test]
fn destructors_that_are_put_off_run_by_age_though_ids_are_reused() {
    let code = "class D { function __construct(public $name) {} function __destruct() { echo $this->name; } }
        $gap = new stdClass; $a = new D('a'); $b = new D('b'); $c = new D('c');
        unset($c, $a, $gap); $d = new D('d'); new D('e'); $f = new D('f'); echo spl_object_id($d);";
    assert_eq!(stdout(&["--relax", "destructor-order", "-r", code]), "1abcdef");
    assert_eq!(stdout(&["--gc", "no-refcount", "-r", code]), "5abcdef");
}

#[test]
fn senseless_combinations_are_refused_with_the_reason() {
    let refusals = [
        (&["--gc", "generational"][..], "the choices are rc, no-collect"),
        (&["--gc", "no-refcount", "--cow", "counted"], "needs the counts of arrays"),
        (&["--gc", "immix", "--relax", "object-id"], "gives up behaviours of rc"),
        (&["--stress", "often"], "needs a number of bytes"),
    ];
    for (options, reason) in refusals {
        let output = run(&[options, &["-r", "echo 'ran';"]].concat());
        assert!(
            output.status.code() == Some(1) && output.stdout.is_empty() && text(&output.stderr).contains(reason),
            "{output:?}"
        );
    }
}

#[test]
fn a_loop_that_drops_hosted_objects_stays_flat() {
    let maps = |count: u32| {
        format!(
            "for ($i = 0; $i < {count}; $i++) {{ $map = new Ds\\Map; $map->put(\"key $i\", [$i]); }} echo memory_get_peak_usage();"
        )
    };
    for mode in COLLECTING_MODES {
        let [short, long] = [60_000, 240_000].map(|count| figure(&["--gc", mode, "--ext", "ds", "-r", &maps(count)]));
        assert!(long < short * 3 / 2, "{mode}: {short} then {long}");
    }
}

#[test]
fn dead_cycles_go_before_they_exhaust_the_limit_however_much_is_alive() {
    let script = "
        class Node { public $next, $payload; }
        function visit(Node $node) { return $node->next; }
        for ($live = [], $i = 0; $i < 150000; $i++) $live[] = new Node;
        foreach ($live as $node) visit($node);
        gc_collect_cycles();
        for ($i = 0; $i < 80000; $i++) {
            $node = new Node;
            [$node->next, $node->payload] = [$node, str_repeat('x', 1000)];
        }
        echo count($live);";
    assert_eq!(figure(&["-dmemory_limit=48M", "-r", script]), 150_000);
}
