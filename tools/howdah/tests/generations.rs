//! What `gen-immix` promises beyond what every collector does.

mod binary;
mod engine;

use engine::{field, project, results, statistics, stdout};

const MODE: [&str; 4] = ["--gc", "gen-immix", "-d", "memory_limit=-1"];

fn figures<const N: usize>(arguments: &[&str], names: [&str; N]) -> [u64; N] {
    let all = statistics(&[&MODE, arguments].concat());
    names.map(|name| all[name].as_u64().unwrap())
}

#[test]
fn every_kind_of_old_holder_keeps_a_young_value_with_and_without_the_kernels_help() {
    for tracking in ["-dhowdah.gc_track_pages=1", "-dhowdah.gc_track_pages=0"] {
        let run = ["--stress", "32768", "--ext", "ds", tracking, "tools/howdah/tests/fixtures/old-holders.php"];
        assert_eq!(stdout(&[&MODE[..], &run, &["fork"]].concat()), "done\ndone\n", "{tracking}");
        let [young, tracked] = figures(&run, ["young_collections", "tracked_collections"]);
        assert!(young > 30 && (tracked == 0 || tracking.ends_with('1')), "{tracking}: {young} and {tracked}");
    }
}

#[test]
fn young_traces_leave_the_old_alone_and_runs_repeat() {
    let code = "for ($i = 0; $i < 100000; $i++) $kept[] = [$i, \"kept $i\"];
        for ($i = 0; $i < 2000000; $i++) $litter = [$i, \"litter $i\"];";
    let names = ["collections", "young_collections", "bytes_promoted"];
    let [first @ [all, young, promoted], second] = [(); 2].map(|()| figures(&["-r", code], names));
    assert!(young > 20 && all - young < 5 && promoted < 20 << 20, "{first:?}");
    assert_eq!(first[..2], second[..2]);
    let pauses = &statistics(&[&MODE[..], &["-r", code]].concat())["pause_percentiles"];
    assert!(["50", "90", "99", "100"].map(|percent| pauses[percent].as_f64().unwrap()).is_sorted(), "{pauses}");
}

#[test]
fn a_young_trace_takes_dead_holders_off_an_old_reference() {
    let code = "function bind(array &$list) { $parameters = [&$list[0]]; }
        $enough_for_young_traces = range(1, 300000);
        $list = ['kept']; $alias = &$list[0]; gc_collect_cycles(); unset($alias);
        bind($list); bind($list);
        for ($i = 0; $i < 300000; $i++) $litter = [$i, \"litter $i\"];
        $copy = $list; $copy[0] = 'changed'; echo $list[0];";
    assert_eq!(stdout(&[&MODE[..], &["-r", code]].concat()), "kept");
}

#[test]
fn a_full_trace_gives_memory_back_to_the_system() {
    let code = "function resident() { return explode(' ', file_get_contents('/proc/self/statm'))[1]; }
        for ($i = 0; $i < 200000; $i++) $kept[$i % 500][] = str_repeat('x', 1000) . $i;
        $before = resident(); for ($i = 0; $i < 500; $i++) $kept[$i] = null; gc_collect_cycles();
        echo resident() < $before / 2 ? 'shrunk' : 'kept';";
    assert_eq!(stdout(&[&MODE[..], &["-r", code]].concat()), "shrunk");
}

#[test]
fn appending_to_a_list_that_was_lent_seldom_copies_it() {
    let [copies] = figures(&["tools/bench/growth/append-and-lend.php", "4"], ["array_copies"]);
    assert!(copies < 100, "{copies}");
}

#[test]
fn so_does_every_other_way_to_append() {
    let script = "for ($list = [], $i = 0; $i < 3000; $i++) { $old = $list; array_push($list, $i); $old = $list; $last = $list[] = $i; }";
    let [copies] = figures(&["-r", script], ["array_copies"]);
    assert!(copies < 100, "{copies}");
}

#[test]
fn evacuation_leaves_lists_their_shared_storage() {
    let script = "
        for ($lists = [], $j = 0; $j < 500; $j++) {
            for ($list = [], $i = 0; $i < 65; $i++) $list[] = \"$i\";
            for ($k = 0; $k < 100; $k++) $junk[] = str_repeat('j', 60);
            $lists[] = $list;
        }
        foreach ($lists as $list) for ($i = 0; $i < 60; $i++) { $versions[] = $list; $list[] = \"$i\"; }
        [$junk, $before] = [null, memory_get_usage()];
        gc_collect_cycles();
        echo memory_get_usage() < $before ? 'less' : 'more', ' ', array_sum(array_map('array_sum', $versions));";
    assert_eq!(stdout(&[&MODE[..], &["-r", script]].concat()), "less 79510000");
}

#[test]
fn the_debugger_finds_nothing_in_lists_that_were_lent() {
    let case = "phpt/cases/engine/append-to-a-shared-list.phpt";
    let results = results(&project(), &["test", "-n", "--gc", "gen-immix", "--poison", "--stress", "65536", case]);
    assert_eq!(field(&results[0], "status"), "pass", "{results:#?}");
}
