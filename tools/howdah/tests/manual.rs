//! Runs the commands of the README and of docs/, each page in a small project of its own.

mod binary;
mod mirror;
mod native;
mod sandbox;

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use sandbox::{Run, Sandbox};

const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// A block that starts so builds the project or downloads packages. `tools/check/fresh-root` runs those of the README
/// and of docs/install.md, and `.ci/run` runs the applications.
const NOT_RUN: [&str; 4] = ["cargo ", "tools/", "sudo ", "apt-get "];

/// The real binary, with benchmarks cut short and local repositories in place of GitHub.
fn wrapper() -> String {
    let cases = concat!(
        "bench) set -- --runs 1 --warmup 0 --time-cap 0.02 \"$@\" ;;\n",
        "suite) set -- \"$@\" --mirror ../mirror ;;\n",
    );
    format!("command=$1\nshift\ncase $command in\n{cases}esac\nexec '{}' \"$command\" \"$@\"\n", binary::name())
}

/// What the manual takes its reader to have.
fn readers_project(extension: &Path) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.install("howdah", &wrapper());
    let script = "<?php class Guard { function __destruct() { echo 'ended '; } }\nnew Guard; echo 'next';";
    sandbox.write("app.php", script);
    sandbox.case("tests/guard.phpt", "", script, "ended next");
    sandbox.case("tests/plain.phpt", "", "plain", "plain");
    let test = "function testWorks() { $this->assertTrue(true); }";
    sandbox.write(
        "tests/Functional/AppTest.php",
        format!("<?php class AppTest extends PHPUnit\\Framework\\TestCase {{ {test} }}"),
    );
    sandbox.write("vendor/bin/phpunit", "<?php require '/usr/bin/phpunit';");
    sandbox.write("modules/mine.so", fs::read(extension).unwrap());
    fs::create_dir_all(sandbox.path("ext/examples/keeper")).unwrap();
    symlink(format!("{PROJECT}/ext/include"), sandbox.path("ext/include")).unwrap();
    for file in ["config.m4", "keeper.c", "survive.php"].map(|name| format!("ext/examples/keeper/{name}")) {
        sandbox.write(&file, fs::read(format!("{PROJECT}/{file}")).unwrap());
    }
    sandbox
}

fn commands(page: &str) -> Vec<&str> {
    let blocks = page.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
    blocks.filter(|block| !NOT_RUN.iter().any(|start| block.starts_with(start))).flat_map(str::lines).collect()
}

/// Runs a line in the folder in which the last one ended.
fn run(sandbox: &Sandbox, line: &str) {
    let script = format!("cd \"$(cat ~/folder)\"\n{line}\nstatus=$?\npwd > ~/folder\nexit $status");
    let run = Run::of(&mut sandbox.shell(&script));
    // These subcommands exit with 1 when they have run and found a difference, which the examples are about.
    let may_differ = ["test", "triage", "report", "review", "slurm", "suite", "bench"]
        .iter()
        .any(|name| line.starts_with(&format!("howdah {name} ")));
    let is_as_told = if line.contains("# howdah: ") { run.code == 70 } else { run.code <= may_differ.into() };
    assert!(is_as_told && !run.text.contains("Warning: "), "`{line}` exited with {}:\n{}", run.code, run.text);
}

#[test]
fn the_commands_of_the_manual_work() {
    let built = tempfile::tempdir().unwrap();
    let keeper =
        native::build(&built, &fs::read_to_string(format!("{}/examples/keeper/keeper.c", native::EXT)).unwrap());
    let docs = fs::read_dir(format!("{PROJECT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in docs.chain([Path::new(PROJECT).join("README.md")]).filter(|path| path.extension().unwrap() == "md") {
        let (page, sandbox) = (fs::read_to_string(page).unwrap(), readers_project(&keeper));
        if page.contains("\nhowdah suite fetch") {
            mirror::make(&sandbox.path("../mirror"), 1);
        }
        sandbox.write("../folder", ".");
        count += commands(&page).into_iter().map(|line| run(&sandbox, line)).count();
    }
    assert!(count > 40, "only {count} commands were found");
}

#[test]
fn every_page_is_listed_and_every_link_leads_somewhere() {
    let readme = fs::read_to_string(format!("{PROJECT}/README.md")).unwrap();
    let mut pages = vec!["README.md".to_owned(), "ARCHITECTURE.md".to_owned(), "CHANGELOG.md".to_owned()];
    for entry in fs::read_dir(format!("{PROJECT}/docs")).unwrap() {
        let page = format!("docs/{}", entry.unwrap().file_name().display());
        if page.ends_with(".md") {
            assert!(readme.contains(&page), "the README does not list {page}");
            pages.push(page);
        }
    }
    for page in pages.iter().map(|page| Path::new(PROJECT).join(page)) {
        let text = fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|it| !it.contains(':')) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            let is_there = target.exists() && (anchor.is_empty() || anchors(&target).contains(&anchor.to_owned()));
            assert!(is_there, "{} links to {link}", page.display());
        }
    }
}

/// The headings of a page, as GitHub spells them in addresses.
fn anchors(page: &Path) -> Vec<String> {
    let spell = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    };
    fs::read_to_string(page).unwrap().lines().filter(|line| line.starts_with('#')).map(spell).collect()
}
