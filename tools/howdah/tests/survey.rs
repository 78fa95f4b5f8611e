//! `howdah survey`, on programs whose allocations can be counted by hand. Sizes are rounded up to 16 bytes.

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
    let code = "for ($i = 100; $i < 200; $i++) {
        $object = new Pair;
        $string = 'number ' . $i;
        $array = [$i, $i, $i];
        $reference = &$object->left; unset($reference);
    }";
    for mode in ["rc", "no-collect", "no-refcount", "mark-region", "immix", "immix --stress"] {
        let survey =
            survey(&format!("--cow shared-bit --gc {}", mode.replace("--stress", "-d howdah.stress=4096")), code);
        // A string takes 24 + 10 + 1 bytes, an array 56 and 8 + 3 * 16, and a reference 32.
        for (name, size) in [("object", 80), ("string", 48), ("array", 128), ("reference", 32)] {
            let found = &survey["types"][name];
            assert_eq!((&found["count"], &found["bytes"]), (&json!(100), &json!(100 * size)), "{mode} {name}");
            assert_eq!(buckets(&found["size"]), [(size, 100)], "{mode} {name}");
        }
        assert_eq!(survey["all"]["header_bytes"], 100 * (40 + 24 + 56 + 16));
        assert_eq!(
            sites(&survey["allocation_sites"])[..4],
            [[5, 100, 12_800], [3, 100, 8000], [4, 100, 4800], [6, 100, 3200]]
        );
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
    let survey = survey(
        "",
        "
        $dies = new Pair; $list = [$dies, $dies]; $dies = $list = null;
        $cycle = new Pair; $cycle->left = $cycle->right = $cycle; $other = new Pair; $other->left = $other;
        $other->right = $cycle; $cycle = $other = null; gc_collect_cycles();
        class Kept { static $all = []; } $stays = new Pair; for ($i = 0; $i < 199; $i++) Kept::$all[] = $stays;
        $text = 'text ' . $i; $list = array_fill(0, 9, $text); $list = null;
        new Pair;",
    );
    let objects = &survey["types"]["object"];
    assert_eq!(buckets(&objects["highest_count"]), [(1, 1), (2, 1), (3, 1), (4, 1), (200, 1)]);
    assert_eq!(objects["covered_by_bits"], json!([0.2, 0.6, 0.8, 0.8, 0.8, 0.8, 0.8, 1.0]));
    // Beside the variable and nine elements, the argument holds the string.
    assert_eq!(buckets(&survey["types"]["string"]["highest_count"]), [(11, 1)]);
}

#[test]
fn count_operations_are_done_or_elided() {
    let operations = |options: &str, statement: &str| {
        let figures = |rounds| {
            let code = format!(
                "function same($it) {{ return $it; }} $pair = new Pair; $pair->left = new Pair;
                for ($i = 0; $i < {rounds}; $i++) {{ {statement} }}"
            );
            let survey = survey(options, &code);
            ["done", "elided"].map(|name| survey["count_operations"][name].as_u64().unwrap())
        };
        let (few, many) = (figures(10), figures(110));
        [0, 1].map(|index| (many[index] - few[index]) / 100)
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
    assert!((128..256).contains(&samples.len()) && survey["peak_bytes"] == 4_000_000 && survey["header_share"] == 0.5);
    for (number, sample) in (1..).zip(samples) {
        let at = samples[0]["at"].as_u64().unwrap() * number;
        assert!(sample["at"] == at && sample["object"] == at.next_multiple_of(80), "{sample}");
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
        page.evaluate("[...document.querySelectorAll('svg')].map((it) => it.querySelectorAll('[points]').length)"),
        json!([4, 4, 3, 4])
    );
    assert!(page.texts("td").contains(&"<b>.php:1".into()) && page.texts("b").is_empty());
    page.assert_self_contained();
}
