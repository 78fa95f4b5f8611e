//! Local repositories with the names, tags and paths of the suite's sources, and made-up contents.

use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

pub const CASES: &str = include_str!("../../../suite/cases.txt");
/// What every file holds.
pub const CONTENTS: &str = "--TEST--\nA stand-in\n--FILE--\nok\n--EXPECT--\nok\n";

const REPOSITORIES: [(&str, &str, &str); 7] = [
    ("", "php/php-src", "php-8.2.8"),
    ("pecl/apcu/", "krakjoe/apcu", "v5.1.22"),
    ("pecl/igbinary/", "igbinary/igbinary", "3.2.13"),
    ("pecl/msgpack/", "msgpack/msgpack-php", "msgpack-2.2.0RC2"),
    ("pecl/psr/", "jbboehr/php-psr", "v1.2.0"),
    ("pecl/uuid/", "php/pecl-networking-uuid", "uuid-1.2.0"),
    ("pecl/yaml/", "php/pecl-file_formats-yaml", "2.2.2"),
];

/// Each repository gets at most `most` of its listed cases, and a few other files.
pub fn make(folder: &Path, most: usize) {
    for (place, name, tag) in REPOSITORIES {
        let cases = CASES.lines().filter_map(|case| case.strip_prefix(place)).filter(|case| !case.starts_with("pecl/"));
        let others = ["LICENSE", "main.c", "tests/unlisted.phpt", "tests/data/used.inc"];
        commit(&folder.join(name), tag, cases.take(most).chain(others));
    }
}

/// Makes a commit of just these files, which becomes the head and gets a tag.
pub fn commit<'a>(repository: &Path, tag: &str, files: impl IntoIterator<Item = &'a str>) {
    let init = Command::new("git")
        .args(["-c", "init.defaultBranch=main", "init", "--quiet", "--bare"])
        .arg(repository)
        .status();
    assert!(init.unwrap().success());
    let mut stream = format!("blob\nmark :1\ndata {}\n{CONTENTS}\n", CONTENTS.len());
    stream += "commit refs/heads/main\nmark :2\ncommitter Test <test@example.org> 0 +0000\ndata 0\n";
    files.into_iter().for_each(|file| writeln!(stream, "M 644 :1 {file}").unwrap());
    writeln!(stream, "\nreset refs/tags/{tag}\nfrom :2").unwrap();
    let mut import = Command::new("git");
    import.arg("--git-dir").arg(repository).args(["fast-import", "--quiet", "--force"]);
    let mut import = import.stdin(Stdio::piped()).spawn().unwrap();
    import.stdin.take().unwrap().write_all(stream.as_bytes()).unwrap();
    assert!(import.wait().unwrap().success());
}
