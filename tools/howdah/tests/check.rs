//! `--check`, on common mistakes and their twins, on real bugs in Debian's extensions, and in the runner's reports.

mod binary;
mod native;
mod sandbox;
mod web;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use howdah_zend::version::{PHP, Php};
use native::{build, howdah, output};
use sandbox::Sandbox;
use serde_json::Value;
use tempfile::TempDir;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

fn slips(folder: &TempDir) -> PathBuf {
    let mut source = String::new();
    for file in ["slips", "text", "arrays", "ownership", "objects"] {
        writeln!(source, "#include \"{FIXTURES}/ext-mistakes/{file}.c\"").unwrap();
    }
    build(folder, &source)
}

fn check(extension: impl AsRef<Path>, arguments: &[&str]) -> (String, Option<i32>) {
    output(howdah().args(["-n", "--check", "--repeat", "2", "--ext"]).arg(extension.as_ref()).args(arguments))
}

/// The first report must be of one of the kinds, and name the place.
#[track_caller]
fn assert_found((text, code): &(String, Option<i32>), kinds: &str, extension: &str, place: &str) {
    let report = text.split("howdah: ").nth(1).unwrap_or_default();
    let is_of_kind = kinds.split('|').any(|kind| report.starts_with(&format!("{kind} in {extension}\n")));
    assert!(is_of_kind && report.contains(place) && *code == Some(70), "expected {kinds} at {place}:\n{text}");
}

#[track_caller]
fn assert_quiet((text, code): &(String, Option<i32>)) {
    assert!(*code == Some(0) && !text.contains("howdah: "), "{text}");
}

#[test]
fn each_common_mistake_gets_its_kind_and_place_and_no_twin_is_reported() {
    let folder = TempDir::new().unwrap();
    let (library, table) = (slips(&folder), fs::read_to_string(format!("{FIXTURES}/ext-mistakes/KINDS.tsv")).unwrap());
    assert_eq!(table.lines().count(), 26);
    for row in table.lines() {
        let [name, kinds, place, _] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let script = format!("{FIXTURES}/ext-mistakes/{name}.php");
        assert_found(&check(&library, &[&script]), kinds, "slips", place);
        for mode in ["rc", "immix"] {
            assert_quiet(&check(&library, &["--gc", mode, &script, "twin"]));
        }
    }
}

/// The kind, what the report must name, and a script in which `BUGGY` chooses between the mistake and its twin.
const VARIATIONS: [(&str, &str, &str); 38] = [
    ("use-after-free", "malloc_read_after_free", "malloc_read_after_free(BUGGY);"),
    ("use-after-free", "realloc_moves", "realloc_moves(BUGGY);"),
    ("use-after-free", "persistent_after_free", "persistent_after_free(BUGGY);"),
    ("double-free", "malloc_double_free", "malloc_double_free(BUGGY);"),
    ("double-free", "freed_by_thread", "freed_by_thread(BUGGY);"),
    ("overflow", "malloc_read_past_end", "malloc_read_past_end(BUGGY);"),
    ("overflow", "malloc_write_in_gap", "malloc_write_in_gap(BUGGY);"),
    ("overflow", "at offset 13", "read_one_past_end(BUGGY, 13);"),
    ("overflow", "at offset 101", "read_one_past_end(BUGGY, 101);"),
    ("overflow", "before its start", "write_before_start(BUGGY);"),
    ("leak", "persistent_leak", "persistent_leak(BUGGY);"),
    ("leak", "cache_once", "cache_once(BUGGY); cache_once(BUGGY);"),
    ("leak", "Careless", "$box = BUGGY ? new Careless : new Careful; $box->label = str_repeat('x', 9); $box = null;"),
    ("leak", "overwrite_referent", "$text = str_repeat('x', 9); overwrite_referent(BUGGY, [&$text]);"),
    ("get-gc", "Forgetful", "$box = BUGGY ? new Forgetful : new Careful; $box->label = $box;"),
    ("unterminated", "property_without_nul", "property_without_nul(BUGGY, new stdClass);"),
    ("invalid-free", "return_persistent", "return_persistent(BUGGY);"),
    ("invalid-free", "tag_pointer", "tag_pointer(BUGGY);"),
    ("invalid-free", "free_within", "free_within(BUGGY);"),
    ("invalid-free", "efree_within", "efree_within(BUGGY);"),
    ("invalid-free", "efree_literal", "efree_literal(BUGGY);"),
    ("invalid-free", "free_variable", "free_variable(BUGGY);"),
    ("uninitialised", "unset_default", "unset_default(BUGGY);"),
    ("uninitialised", "unset_pointer", "unset_pointer(BUGGY);"),
    ("uninitialised", "unset_element", "unset_element(BUGGY);"),
    ("uninitialised", "copied_unwritten", "copied_unwritten(BUGGY);"),
    ("shared-write", "convert_nested", "convert_nested(BUGGY, [['12']]);"),
    ("shared-write", "append_to_property", "class A { public $items = [0]; } append_to_property(BUGGY, new A);"),
    ("shared-write", "write_one_byte_string", "write_one_byte_string(BUGGY);"),
    ("shared-write", "sort_argument", "$list = range(5, 1); sort_argument(BUGGY, $list);"),
    ("shared-write", "write_referent", "$copy = $text = str_repeat('x', 9); write_referent(BUGGY, [&$text]);"),
    ("unterminated", "shorten", "shorten(BUGGY);"),
    ("unterminated", "callback_without_nul", "callback_without_nul(BUGGY, 'strlen');"),
    ("arginfo", "refused 1 argument", "try { BUGGY ? wants_two(1) : wants_two(); } catch (Error) {}"),
    ("arginfo", "returned null", "wants_array(BUGGY ? [] : [1]);"),
    ("arginfo", "accepted array", "try { declares_string(BUGGY ? [1] : STDIN); } catch (Error) {}"),
    ("arginfo", "refused string", "try { BUGGY ? declares_string('a') : wants_array('a'); } catch (Error) {}"),
    ("get-gc", "Careless", "$box = BUGGY ? new Careless : new Careful; keep($box, [$box]); $box = null;"),
];

#[test]
fn variations_are_found_and_their_twins_are_not() {
    let folder = TempDir::new().unwrap();
    let library = build(&folder, &format!("#include \"{FIXTURES}/variations.c\""));
    for (kind, place, script) in VARIATIONS {
        assert_found(&check(&library, &["-r", &script.replace("BUGGY", "true")]), kind, "variations", place);
        assert_quiet(&check(&library, &["-r", &script.replace("BUGGY", "false")]));
    }
}

#[test]
fn real_bugs_are_reported() {
    for (script, kind, place) in [
        ("ds-join", "use-after-free", r"Ds\Vector::join"),
        ("ds-hash-leak", "leak", "100 strings"),
        ("yaml-emit-leak", "leak", "20 arrays"),
        ("intl-temporary-iterator", "use-after-free", "IntlTimeZone::createEnumeration"),
        ("intl-bad-pattern", "leak", "40 blocks of malloc memory"),
        ("intl-bad-pattern", "leak", "UMemory::operator new"),
        ("sqlite3-authorizer-cycle", "get-gc", "SQLite3::setAuthorizer"),
    ] {
        let extension = script.split('-').next().unwrap();
        let outcome = check(extension, &[&format!("{FIXTURES}/ext-bugs/{script}.php")]);
        // PHP 8.4 has mended those of its own extensions.
        if PHP >= Php::V8_4 && matches!(extension, "intl" | "sqlite3") {
            assert_quiet(&outcome);
        } else {
            assert_found(&outcome, kind, extension, place);
        }
    }
    assert_quiet(&check("ds", &[&format!("{FIXTURES}/ext-bugs/ds-clean.php")]));
}

#[test]
fn a_suppression_may_name_each_kind_and_a_class() {
    let folder = TempDir::new().unwrap();
    let (library, file) = (slips(&folder), folder.path().join("known"));
    for (name, rule) in [
        ("false-for-declared-int", "arginfo slips slips_position"),
        ("string-without-nul", "unterminated slips text.c:*"),
        ("padding-never-filled", "uninitialised * slips_fixed_field"),
        ("free-of-emalloc", "invalid-free slips slips_ticket\nleak slips slips_ticket"),
        ("read-past-end", "overflow slips slips_rises"),
        ("string-argument-in-place", "shared-write slips slips_upper"),
        ("callback-without-get-gc", r"get-gc slips Slips\Timer"),
    ] {
        let script = format!("{FIXTURES}/ext-mistakes/{name}.php");
        for (rules, code) in [(rule, 0), ("crash slips *", 70)] {
            fs::write(&file, rules).unwrap();
            let (text, status) = check(&library, &["--suppressions", file.to_str().unwrap(), &script]);
            assert_eq!(status, Some(code), "{name}: {text}");
        }
    }
}

fn project_with_findings() -> Sandbox {
    let (sandbox, folder) = (Sandbox::new(), TempDir::new().unwrap());
    sandbox.write("slips.so", fs::read(slips(&folder)).unwrap());
    sandbox.case("a.phpt", "", "<?php\nvar_dump(slips_position([], 1));", "bool(false)");
    sandbox.case("b.phpt", "", "<?php\n\nslips_position([], 1);\necho slips_rises([1, 2]);", "1");
    sandbox.case("c.phpt", "", "<?php echo slips_rises_ok([1, 2]);", "1");
    sandbox
}

#[test]
fn findings_are_results_of_their_own_in_every_report() {
    let sandbox = project_with_findings();
    let line = sandbox.read("a.phpt").lines().position(|line| line.contains("slips_position")).unwrap() + 1;
    let reports = "--json run.json --junit run.xml --html run.html --sarif run.sarif --results stored";
    let run = sandbox.howdah(&format!("test -n --check --ext ./slips.so {reports} a.phpt b.phpt c.phpt"));
    let summary = format!("arginfo in slips: slips_position, in 2 cases, first at a.phpt:{line}");
    run.assert(1, &[&summary, "overflow in slips: slips_rises, in 1 case", "1 passed, 0 failed, 2 leaked"]);
    assert_eq!(run.text.matches("returned false").count(), 1, "{}", run.text);
    assert!(!run.text.contains("001-") && !run.text.contains("001+"), "{}", run.text);
    assert!(sandbox.read("run.xml").contains(&summary) && sandbox.read("run.html").contains("Findings in extensions"));

    sandbox.howdah("report stored --json again.json").assert(1, &[&summary]);
    for file in ["run.json", "again.json"] {
        let json: Value = serde_json::from_str(&sandbox.read(file)).unwrap();
        let first = json["results"].as_array().unwrap().iter().find(|result| result["case"] == "a.phpt").unwrap();
        assert!(first["findings"][0]["kind"] == "arginfo" && first["findings"][0]["line"] == line, "{first}");
        assert!(json["findings"][0]["count"] == 2 && json["findings"][1]["kind"] == "overflow", "{json}");
    }
    let sarif: Value = serde_json::from_str(&sandbox.read("run.sarif")).unwrap();
    let place = &sarif["runs"][0]["results"][1]["locations"][0]["physicalLocation"];
    let source = fs::read_to_string(format!("{FIXTURES}/ext-mistakes/arrays.c")).unwrap();
    let faulty = source.lines().nth(usize::try_from(place["region"]["startLine"].as_u64().unwrap()).unwrap() - 1);
    assert!(faulty.unwrap().contains("samples[i + 1]"), "{place}");
    assert!(place["artifactLocation"]["uri"].as_str().unwrap().ends_with("/arrays.c"), "{place}");
}

#[test]
fn a_snapshot_of_findings_holds_no_path_or_offset() {
    let sandbox = project_with_findings();
    let test = "test -n --check --ext ./slips.so --snapshots accepted a.phpt b.phpt";
    sandbox.howdah(test).assert(1, &[]);
    sandbox.howdah("review --accept accepted").assert(0, &[]);
    sandbox.howdah(test).assert(0, &["Everything is as it was accepted"]);
    let snapshot = fs::read_dir(sandbox.path("accepted")).unwrap().map(|it| fs::read_to_string(it.unwrap().path()));
    let snapshot: String = snapshot.map(Result::unwrap).collect();
    assert!(snapshot.contains(": overflow in slips: slips_rises") && !snapshot.contains(['/', '+']), "{snapshot}");
}

#[test]
fn a_finding_in_a_server_names_its_request() {
    let (sandbox, folder) = (Sandbox::new(), TempDir::new().unwrap());
    sandbox.take_fixture("ext-mistakes/leak-on-error-path.php");
    let options = format!("-n --check --ext {} -S 127.0.0.1:0", slips(&folder).display());
    let server = web::Server::howdah(&sandbox, &options);
    server.ask(web::get("/leak-on-error-path.php?id=7"));
    server.wait_for("  request: GET /leak-on-error-path.php?id=7");
}
