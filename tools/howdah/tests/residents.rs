//! Classes and code that a server keeps linked from one request to the next.

mod binary;
mod sandbox;
mod web;

use sandbox::Sandbox;
use web::{Server, body, get};

const SETTINGS: &str = "-n -d opcache.file_update_protection=0 -d display_errors=1 -d html_errors=0";

fn site() -> Sandbox {
    let sandbox = Sandbox::new();
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/residents")).unwrap() {
        let file = file.unwrap();
        sandbox.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    sandbox
}

fn pages(server: &Server) -> Vec<String> {
    (1..10).chain(1..10).map(|number| body(&server.ask(get(&format!("/?n={number}")))).to_owned()).collect()
}

#[test]
fn each_request_sees_what_it_would_in_php() {
    let sandbox = site();
    let expected = pages(&Server::start(&sandbox, &format!("php {SETTINGS} -S 127.0.0.1:0")));
    assert!(expected[0].contains("note of limit 1") && expected[6].contains("must be compatible"), "{expected:?}");
    for options in [
        "--gc rc",
        "--gc rc --ext phar",
        "--gc immix --stress 2000",
        "--gc mark-region --stress 2000",
        "--gc gen-immix --stress 2000",
    ] {
        let server = Server::howdah(&sandbox, &format!("{SETTINGS} {options} -S 127.0.0.1:0"));
        assert_eq!(pages(&server), expected, "{options}");
    }
}

#[test]
fn a_later_request_builds_nothing_anew_and_a_changed_file_is_let_go() {
    let sandbox = Sandbox::new();
    let write_class = |version: usize| {
        let methods: Vec<_> = (0..2000).map(|number| format!("function m{number}($a) {{ return [$a]; }}")).collect();
        sandbox.write("big.php", format!("<?php class Big {{ const VERSION = {version}; {} }}", methods.concat()));
    };
    let script = r#"<?php
        $before = memory_get_usage();
        require_once __DIR__ . '/big.php';
        preg_match('/RssAnon:\s*(\d+)/', file_get_contents('/proc/self/status'), $found);
        echo Big::VERSION, ' ', memory_get_usage() - $before, ' ', $found[1];"#;
    sandbox.write("index.php", script);
    for options in ["", "--ext phar"] {
        let server = Server::howdah(&sandbox, &format!("{SETTINGS} {options} -S 127.0.0.1:0"));
        let ask = || body(&server.ask(get("/"))).split(' ').map(|it| it.parse().unwrap()).collect::<Vec<usize>>();
        let rounds = (0..60).map(|version| {
            write_class(version);
            [ask(), ask(), ask(), ask()]
        });
        let rounds: Vec<_> = rounds.collect();
        assert!(rounds.iter().enumerate().all(|(version, round)| round.iter().all(|page| page[0] == version)));
        let [first, .., last] = &rounds[0];
        assert!(last[1] < first[1] / 4, "{options}: the class took {} bytes, and then {}", first[1], last[1]);
        let [early, late] =
            [&rounds[..30], &rounds[30..]].map(|part| part.iter().map(|round| round[3][2]).max().unwrap());
        assert!(late <= early + 6000, "{options}: from {early} to {late} kB");
    }
}

#[test]
fn many_pages_and_a_parent_that_keeps_changing_stay_linked() {
    let sandbox = Sandbox::new();
    for page in 0..12 {
        let methods: Vec<_> = (0..3000).map(|number| format!("function page_{page}_method_{number}() {{}}")).collect();
        let class = format!("class Page extends Base {{ {} }}", methods.concat());
        sandbox.write(&format!("{page}.php"), format!("<?php require 'base.inc'; {class} echo memory_get_usage();"));
    }
    let server = Server::howdah(&sandbox, &format!("{SETTINGS} -S 127.0.0.1:0"));
    let largest_of = |count: usize| {
        (0..count).map(|page| body(&server.ask(get(&format!("/{page}.php")))).parse::<usize>().unwrap()).max().unwrap()
    };
    for version in 0..12 {
        sandbox.write("base.inc", format!("<?php class Base {{ const VERSION = {version}; }}"));
        let [first, .., last] = [(); 6].map(|()| largest_of(if version == 0 { 12 } else { 1 }));
        assert!(last < first / 4, "version {version}: a page took {first} bytes, and then {last}");
    }
}
