//! What an installed `howdah` offers: help, completions and manual pages.

mod binary;
mod sandbox;

use std::process::Command;

use howdah_zend::version::ENGINE;
use sandbox::{Run, Sandbox};

#[test]
fn the_smoke_test_passes() {
    let mut smoke = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../check/smoke"));
    Run::of(smoke.arg(binary::name())).assert(0, &["ok: howdah triage"]);
}

#[test]
fn every_command_has_a_page_and_help_with_examples() {
    let sandbox = Sandbox::new();
    sandbox.howdah("man pages").assert(0, &[]);
    assert!(sandbox.read(&format!("pages/{}.1", ENGINE.binary)).contains(r"\-\-gc\-stats"));
    let summary = sandbox.howdah("--help").text;
    let summary = summary.split("\n\n").find(|paragraph| paragraph.starts_with("Subcommands")).unwrap();
    let pages: Vec<_> = sandbox.path("pages").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(pages.len() > 10);
    for page in pages {
        let words = page.file_stem().unwrap().to_str().unwrap().replace('-', " ");
        let words = words.strip_prefix(ENGINE.binary).unwrap();
        assert!(std::fs::read_to_string(&page).unwrap().contains(".SH EXAMPLES"), "{page:?}");
        assert!(summary.contains(words), "--help does not list{words}");
        sandbox
            .howdah(format!("{words} --help").trim())
            .assert(0, &[&format!("Examples:\n  {}{words}", ENGINE.binary)]);
    }
}

#[test]
fn bash_completes_subcommands_options_and_modes() {
    let sandbox = Sandbox::new();
    sandbox.write("completions", sandbox.howdah("completions bash").text);
    let complete = r#"source completions; COMP_WORDS=("$0" "$@"); COMP_CWORD=$#
        "_$0" "$0" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}""#;
    for (typed, offered) in [("tri", "triage"), ("--gc im", "immix"), ("--lea", "--leaks"), ("test --ju", "--junit")] {
        assert_eq!(Run::of(sandbox.shell(complete).arg(ENGINE.binary).args(typed.split(' '))).text.trim(), offered);
    }
}
