//! The HTML report, in headless Chromium.

mod binary;
mod browser;
mod sandbox;

use browser::Browser;
use sandbox::Sandbox;
use serde_json::json;

const MARKUP: &str = r#"</script><!--<script><img src=x onerror="document.title=1">"#;

#[test]
fn a_triage_can_be_read_by_keyboard_and_what_cases_print_stays_text() {
    let sandbox = Sandbox::new();
    sandbox.take_fixture("format-1/cases");
    let script = format!("<?php new stdClass; echo '{MARKUP}', spl_object_id(new stdClass);");
    sandbox.write("cases/<b>/markup.phpt", format!("--TEST--\n{MARKUP}\n--FILE--\n{script}\n--EXPECT--\n{MARKUP}1\n"));
    sandbox.howdah("triage -n cases --gc rc,immix --html page.html").assert(1, &[]);
    let mut page = Browser::open(&sandbox.path("page.html"));

    assert_eq!(page.texts("#matrix tbody tr"), ["all302", "<b>101", "cases201"]);
    assert_eq!(page.texts("#chart button"), ["destructor-order1", "object-id1"]);
    assert_eq!(page.texts("#case .half"), [format!("{MARKUP}1"), format!("{MARKUP}2")]);
    assert_eq!(page.texts("#case code"), ["howdah test -n --gc immix 'cases/<b>/markup.phpt'"]);
    assert_eq!(page.evaluate("document.querySelectorAll('img, #list b').length + document.title"), "0Triage · Howdah");

    page.press("j");
    assert_eq!(page.texts("#case h2"), ["cases/guard.phpt"]);
    assert_eq!(page.texts("#case tr.aside"), ["3Guard #1 is destroyed", "endGuard #1 is destroyed", "3new Guard;"]);
    page.press("h");
    assert_eq!(page.texts("[aria-pressed=true]"), ["rcunaffected"]);
    page.press("/ p l a i n Enter");
    assert_eq!(
        (page.texts("#count"), page.texts("#case h2")),
        (vec!["1 of 3 cases".into()], vec!["cases/plain.phpt".into()])
    );

    page.evaluate("document.querySelector('#matrix button').focus()");
    page.press("Tab Enter");
    assert_eq!(page.texts("#case h2"), ["cases/<b>/markup.phpt"]);
    assert_eq!(page.evaluate("location.hash.split('&case')[0]"), "#group=%3Cb%3E&mode=immix");
    page.assert_self_contained();
}

#[test]
fn only_what_is_in_view_is_drawn_of_50_000_results() {
    let sandbox = Sandbox::new();
    let result = |number: usize| {
        let mode = ["rc", "no-collect", "no-refcount", "mark-region", "immix"][number % 5];
        let case = format!("ext/e{}/tests/{:05}.phpt", number / 1000, number / 5);
        json!({"case": case, "gc": mode, "status": if mode == "rc" { "pass" } else { "fail" }, "seconds": 0.0})
    };
    sandbox.write("run.json", json!({"format": 1, "results": (0..50_000).map(result).collect::<Vec<_>>()}).to_string());
    sandbox.howdah("report -q run.json --html page.html").assert(1, &["10000"]);
    let mut page = Browser::open(&sandbox.path("page.html"));
    assert_eq!(page.texts("#count"), ["10000 of 10000 cases"]);
    assert!(page.evaluate("document.querySelectorAll('*').length").as_u64().unwrap() < 2000);
    page.press("/ 0 9 9 9 9");
    assert_eq!(page.texts("#case h2"), ["ext/e49/tests/09999.phpt"]);
    page.assert_self_contained();
}
