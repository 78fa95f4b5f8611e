//! `howdah suite fetch`, from local repositories.

mod binary;
mod mirror;
mod sandbox;

use std::fs;
use std::process::Stdio;

use mirror::{CASES, commit};
use sandbox::{Run, Sandbox, wait_until};

fn entries(sandbox: &Sandbox) -> Vec<String> {
    let names = fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.collect();
    names.sort();
    names
}

#[test]
fn the_listed_cases_come_from_the_pinned_revisions_with_their_files() {
    let sandbox = Sandbox::new();
    mirror::make(&sandbox.path("mirror"), usize::MAX);
    commit(&sandbox.path("mirror/php/php-src"), "later", ["Zend/tests/later.inc"]);
    sandbox.write("../.gitconfig", "[core]\nautocrlf = true\n");
    sandbox.howdah("suite fetch suite --mirror mirror").assert(0, &["10000 of the 10000 cases"]);

    assert!(CASES.lines().all(|case| sandbox.path("suite").join(case).is_file()));
    assert_eq!(sandbox.read("suite/pecl/yaml/phpt.ini"), "extension=yaml\n");
    assert_eq!(sandbox.read("suite/SOURCES.txt").matches(": commit ").count(), 7);
    for kept in ["LICENSE", "tests/data/used.inc", "pecl/psr/LICENSE", "pecl/psr/tests/data/used.inc"] {
        assert_eq!(sandbox.read(&format!("suite/{kept}")), mirror::CONTENTS);
    }
    for left in ["phpt.ini", "main.c", "tests/unlisted.phpt", "Zend/tests/later.inc", "pecl/psr/.git"] {
        assert!(!sandbox.path("suite").join(left).exists(), "{left}");
    }
    assert_eq!(entries(&sandbox), ["mirror", "suite"]);
    sandbox.howdah("suite fetch suite --mirror mirror").assert(2, &["suite is not empty"]);
}

#[test]
fn a_wrong_source_leaves_nothing_and_missing_cases_are_named() {
    let sandbox = Sandbox::new();
    mirror::make(&sandbox.path("mirror"), 1);
    for (options, phrase) in [
        ("--source yaml=absent", "cannot fetch yaml at 2.2.2 from absent"),
        ("--revision psr=v9", "cannot fetch psr at v9"),
        ("--source php-src=mirror/krakjoe/apcu --revision php-src=v5.1.22", "none of the 9594 listed cases"),
        ("--source yml=x", "one of the names php-src, apcu"),
    ] {
        sandbox.howdah(&format!("suite fetch suite --mirror mirror {options}")).assert(2, &[phrase]);
        assert_eq!(entries(&sandbox), ["mirror"]);
    }
    let run = sandbox.howdah("suite fetch suite --mirror mirror");
    run.assert(1, &["missing from its source: Zend/tests/002.phpt", "7 of the 10000 cases"]);
}

#[test]
fn an_interrupted_fetch_leaves_nothing_half_made() {
    let sandbox = Sandbox::new();
    mirror::make(&sandbox.path("mirror"), 1);
    // This git stalls at the last source, until the fetch that started it is gone.
    let stall = "touch ../stalled; while kill -0 $PPID; do sleep 0.1; done; exit 1";
    sandbox.install("git", &format!("case $GIT_DIR in */yaml/*) {stall};; esac\nPATH=${{PATH#*:}} exec git \"$@\""));
    for (signal, code, left) in
        [("INT", Some(130), &["mirror"][..]), ("KILL", None, &[".suite.howdah-fetch", "mirror"])]
    {
        let mut fetch = sandbox.command("suite fetch suite --mirror mirror").stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| fs::remove_file(sandbox.path("../stalled")).is_ok());
        sandbox.howdah("suite fetch suite --mirror mirror").assert(2, &["another fetch is making"]);
        sandbox.shell(&format!("kill -s {signal} {}", fetch.id())).status().unwrap();
        assert_eq!(fetch.wait().unwrap().code(), code);
        assert_eq!(entries(&sandbox), left);
    }
    fs::remove_file(sandbox.path("../bin/git")).unwrap();
    sandbox.howdah("suite fetch suite --mirror mirror").assert(1, &["7 of the 10000 cases"]);
    assert_eq!(entries(&sandbox), ["mirror", "suite"]);
}

#[test]
fn the_users_git_settings_change_no_byte() {
    let sandbox = Sandbox::new();
    mirror::make(&sandbox.path("mirror"), 1);
    let fetch =
        |folder: &str| sandbox.howdah(&format!("suite fetch {folder} --mirror mirror")).assert(1, &["7 of the"]);
    fetch("plain");
    sandbox.write("../crlf", "* text eol=crlf\n");
    sandbox.write("../utf-16", "* working-tree-encoding=UTF-16\n");
    sandbox.write("../template/info/attributes", "* text eol=crlf\n");
    for (number, setting) in [
        "[core]\nattributesFile = ~/crlf",
        "[core]\nattributesFile = ~/utf-16",
        "[init]\ntemplateDir = ~/template",
        "[init]\ndefaultRefFormat = reftable",
        "[init]\ndefaultObjectFormat = sha256",
    ]
    .into_iter()
    .enumerate()
    {
        sandbox.write("../.gitconfig", setting);
        fetch(&number.to_string());
        let difference = Run::of(&mut sandbox.shell(&format!("diff -r plain {number}")));
        assert_eq!(difference.code, 0, "{setting}\n{}", difference.text);
    }
}
