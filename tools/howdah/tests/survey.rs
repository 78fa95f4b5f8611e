//! `howdah survey`, on programs whose allocations can be counted by hand. Sizes are rounded up to 16 bytes.

mod binary;
mod browser;
mod sandbox;

use browser::Browser;
use sandbox::Sandbox;
use serde_json::{Value, json};

/// An object has a header of 40 bytes, and 16 for each property: this takes 80.
const PAIR: &str = "class Pair { public $left; public $right; }";

fn survey(options: &str, code: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", format!("<?php {PAIR}\n{code}"));
    sandbox.howdah(format!("survey -n a.php --json a.json {options}").trim_end()).assert(0, &["Allocated: "]);
    serde_json::from_str(&sandbox.read("a.json")).unwrap()
}

/// What each further round of a loop adds to some figures. The first round also fills the engine's caches.
fn per_round<const N: usize>(
    options: &str,
    before: &str,
    body: &str,
    figures: impl Fn(&Value) -> [u64; N],
) -> [u64; N] {
    let after = |rounds: u64| {
        figures(&survey(
            options,
            &format!("{before} for ($round = 100; $round < 100 + {rounds}; $round++) {{ {body} }}"),
        ))
    };
    let (few, many) = (after(10), after(110));
    std::array::from_fn(|index| {
        assert_eq!((many[index] - few[index]) % 100, 0, "{options}: {few:?} {many:?}");
        (many[index] - few[index]) / 100
    })
}

fn number(figure: &Value) -> u64 {
    figure.as_u64().unwrap()
}

fn in_bucket(histogram: &Value, up_to: u64) -> u64 {
    buckets(histogram).into_iter().find(|bucket| bucket.0 == up_to).map_or(0, |bucket| bucket.1)
}

fn buckets(histogram: &Value) -> Vec<(u64, u64)> {
    let pair = |bucket: &Value| (bucket["up_to"].as_u64().unwrap(), bucket["count"].as_u64().unwrap());
    histogram.as_array().unwrap().iter().map(pair).collect()
}

fn sites(list: &Value) -> Vec<[u64; 3]> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|it| ["line", "count", "bytes"].map(|name| it[name].as_u64().unwrap()))
        .collect()
}

#[test]
fn every_mode_counts_each_value_once_with_its_size_and_line() {
    let body = "
        $object = new Pair;
        $string = 'number ' . $round;
        $array = [$round, $round, $round];
        $reference = &$object->left; unset($reference);";
    for mode in [
        "rc",
        "no-collect",
        "no-refcount",
        "mark-region",
        "immix",
        "immix -d howdah.stress=4096",
        "gen-immix -d howdah.stress=4096",
    ] {
        // A string takes 24 + 10 + 1 bytes, an array 56 and 8 + 3 * 16, and a reference 32, or without counts a spare byte more.
        let reference = if matches!(mode, "rc" | "no-collect") { 32 } else { 48 };
        let expected = [("object", 80, 40), ("string", 48, 24), ("array", 128, 56), ("reference", reference, 16)];
        let found = per_round::<20>(&format!("--cow shared-bit --gc {mode}"), "", body, |survey| {
            let figures = (3..).zip(expected).flat_map(|(line, (name, size, _))| {
                let (of_type, sites) = (&survey["types"][name], sites(&survey["allocation_sites"]));
                let on_line = sites.into_iter().find(|site| site[0] == line).unwrap()[2];
                let [count, bytes, headers] = ["count", "bytes", "header_bytes"].map(|name| number(&of_type[name]));
                [count, in_bucket(&of_type["size"], size), bytes, on_line, headers]
            });
            figures.collect::<Vec<_>>().try_into().unwrap()
        });
        assert_eq!(found, *expected.map(|(_, size, header)| [1, 1, size, size, header]).as_flattened(), "{mode}");
    }
}

#[test]
fn a_lifetime_is_the_bytes_that_are_allocated_meanwhile() {
    let survey = survey(
        "",
        "class Kept { static $one; } $old = new Pair; for ($i = 0; $i < 20; $i++) new Pair;
        $old = new Pair; $young = new Pair; $old = $young = null; Kept::$one = new Pair;",
    );
    let objects = &survey["types"]["object"];
    // The first lives through 21 others, and the one that replaces it through one.
    assert_eq!(buckets(&objects["lifetime"]), [(0, 21), (128, 1), (2048, 1)]);
    assert_eq!(
        (&objects["survivors"], &objects["median_lifetime"], &objects["median_size"]),
        (&json!(1), &json!(0), &json!(80))
    );
}

#[test]
fn a_tracing_mode_ends_lifetimes_at_its_collections() {
    let code = "function make() { for ($i = 0; $i < 1000; $i++) { $pair = new Pair; $pair->left = [$i]; } }
        make(); gc_collect_cycles(); new Pair;";
    let survivors = |mode| survey(mode, code)["all"]["survivors"].as_u64().unwrap();
    assert!(survivors("--gc immix") < 20 && survivors("--gc no-refcount --cow shared-bit") > 2000);
}

#[test]
fn the_highest_count_is_seen_however_a_value_ends() {
    let body = "$dies = new Pair; $list = [$dies, $dies]; $dies = $list = null;
        $cycle = new Pair; $cycle->left = $cycle; $cycle->right = $cycle; $other = new Pair; $other->left = $other;
        $other->right = $cycle; $cycle = $other = null; gc_collect_cycles();
        $stays = new Pair; for ($i = 0; $i < 199; $i++) Kept::$all[] = $stays;
        $text = 'text ' . $i; $list = array_fill(0, 9, $text); $list = null;
        new Pair;";
    // Beside its variable and nine elements, the argument holds the string.
    let expected = [("object", 1), ("object", 2), ("object", 3), ("object", 4), ("object", 200), ("string", 11)];
    let counts =
        |survey: &Value| expected.map(|(name, count)| in_bucket(&survey["types"][name]["highest_count"], count));
    assert_eq!(per_round("", "class Kept { static $all = []; }", body, counts), [1; 6]);
}

#[test]
fn so_many_bits_cover_the_counts_below_that_power_of_two() {
    let code = "foreach ([1, 2, 5, 6, 253] as $times) { $text = 'text ' . $times; array_fill(0, $times, $text); }";
    // The variable and the argument hold each string too, so the counts are 3, 4, 7, 8 and 255.
    assert_eq!(survey("", code)["types"]["string"]["covered_by_bits"], json!([0.0, 0.2, 0.6, 0.8, 0.8, 0.8, 0.8, 1.0]));
}

#[test]
fn count_operations_are_done_or_elided() {
    let operations = |options: &str, body: &str| {
        let before = "function same($it) { return $it; } $pair = new Pair; $pair->left = new Pair;";
        per_round(options, before, body, |survey| {
            ["done", "elided"].map(|name| number(&survey["count_operations"][name]))
        })
    };
    assert_eq!(operations("", "$copy = $pair; $copy = null;"), [2, 0]);
    assert_eq!(operations("", "new Pair;"), [1, 0]);
    assert_eq!(operations("", "$inner = $pair->left->right;"), [0, 2]);
    assert_eq!(operations("", "$copy = same($pair);"), [2, 2]);
    assert_eq!(operations("-d howdah.elide=0", "$inner = $pair->left->right; $copy = same($pair);"), [6, 0]);
    assert_eq!(operations("--gc immix", "$copy = $pair; $copy = null;"), [0, 0]);
}

#[test]
fn copies_follow_the_policy() {
    let code = "$list = range(1, 10);\nfor ($i = 0; $i < 7; $i++) $list[0] = $i;\n$copy = $list; $copy[0] = 0;";
    // A copy moves 8 + 10 * 16 bytes.
    assert_eq!(sites(&survey("", code)["copy_sites"]), [[4, 1, 168]]);
    let blind = survey("--cow blind", code);
    assert_eq!(sites(&blind["copy_sites"]), [[3, 7, 7 * 168], [4, 1, 168]]);
    assert_eq!((&blind["array_copies"], &blind["bytes_copied"]), (&json!(8), &json!(8 * 168)));
}

#[test]
fn the_heap_is_sampled_in_a_bounded_number_of_even_steps() {
    let survey =
        survey("", "for ($i = 0; $i < 50000; $i++) { $pair = new Pair; $pair->left = $head ?? null; $head = $pair; }");
    let samples = survey["heap"].as_array().unwrap();
    assert!((128..256).contains(&samples.len()) && (survey["header_share"].as_f64().unwrap() - 0.5).abs() < 0.001);
    assert_eq!(number(&survey["peak_bytes"]) - number(&survey["types"]["other"]["bytes"]), 4_000_000);
    for (number, sample) in (1..).zip(samples) {
        let at = samples[0]["at"].as_u64().unwrap() * number;
        let objects = (at - sample["other"].as_u64().unwrap()).div_ceil(80);
        assert!(
            sample["at"] == at && sample["object"] == objects * 80 && sample["headers"] == objects * 40,
            "{sample}"
        );
    }
}

#[test]
fn the_values_of_extensions_and_built_in_classes_have_their_types() {
    let survey = survey("--ext ds", "for ($i = 0; $i < 50; $i++) { $kept[] = new Ds\\Pair; new ArrayObject; }");
    assert_eq!(survey["types"]["object"]["count"], 100);
    assert!(survey["heap"].as_array().unwrap().last().unwrap()["object"].as_u64().unwrap() > 49 * 48);
}

#[test]
fn a_script_gets_its_arguments_and_may_fail() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php echo implode('|', $argv), ini_get('precision'); $text = str_repeat('x', 1 << 30);");
    let run = sandbox.howdah("survey -n a.php one -d precision=5 -d memory_limit=8M -- --two");
    run.assert(1, &["a.php|one|--two5", "Allowed memory size", "Lines that allocate most", "exit status: 255"]);
    sandbox.howdah("survey missing.php").assert(2, &["missing.php does not exist"]);
    sandbox.howdah("survey a.php --gc no-refcount --cow counted").assert(2, &["use shared-bit", "there is no survey"]);
    sandbox.howdah("survey a.php -d howdah.poison=fill").assert(2, &["cannot be made together with"]);
}

#[test]
fn the_page_has_the_plots_and_escapes_names() {
    let sandbox = Sandbox::new();
    sandbox.write("<b>.php", "<?php for ($i = 0; $i < 100; $i++) $list[] = [\"item $i\", new stdClass];");
    sandbox.howdah("survey -n <b>.php --html page.html").assert(0, &["<b>.php:1"]);
    let mut page = Browser::open(&sandbox.path("page.html"));
    assert_eq!(
        page.evaluate("[...document.querySelectorAll('svg')].filter((it) => it.querySelector('.object')).length"),
        4
    );
    assert!(page.texts("td").contains(&"<b>.php:1".into()) && page.texts("b").is_empty());
    page.assert_self_contained();
}

#[test]
fn what_the_engine_would_pass_over_stops_a_survey() {
    let sandbox = Sandbox::new();
    sandbox.write("a.php", "<?php touch('ran');");
    for (options, phrase) in [
        ("--ext absent", "cannot load the extension absent: no such file"),
        ("-d extension=absent -d display_errors=0", "cannot load the extension absent"),
        ("-c absent.ini", "cannot find absent.ini"),
        ("--gc rc -d howdah.gc=immix", "would override --gc"),
        ("--json out --html out", "cannot both write out"),
    ] {
        sandbox.howdah(&format!("survey {options} a.php")).assert(2, &[phrase]);
    }
    assert!(!sandbox.path("ran").exists());
}
