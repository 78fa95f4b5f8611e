//! All that the built-in extensions declare, beside what php's Reflection lists. This needs the package `php8.2-cli`.

mod binary;
mod engine;

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use engine::{project, text};

const SCRIPT: &str = "tools/howdah/tests/fixtures/declarations.php";
const DIFFERENCES: &str = "snapshots/declared-differently.txt";

/// What a binary prints. Debian's php has the tokenizer in a file, and Howdah has it built in.
fn printed(binary: &str, arguments: &[&str]) -> String {
    let settings = if binary == "php" { &["-n", "-dextension=tokenizer"][..] } else { &["-n"] };
    let output = Command::new(binary).current_dir(project()).args(settings).args(arguments).output().unwrap();
    assert!(output.status.success(), "{binary}: {output:?}");
    text(&output.stdout)
}

#[test]
fn every_function_class_constant_and_setting_is_declared_as_in_php() {
    let extensions = printed("php", &["-r", "echo implode(' ', get_loaded_extensions());"]);
    let arguments: Vec<_> = [SCRIPT].into_iter().chain(extensions.split(' ')).collect();
    let [ours, theirs] = [binary::name(), "php"].map(|binary| printed(binary, &arguments));
    let [ours, theirs] = [&ours, &theirs]
        .map(|lines| lines.lines().map(|line| line.split_once('\t').expect(line)).collect::<BTreeMap<_, _>>());
    assert!(theirs.len() > 3000, "php has listed only {} things", theirs.len());

    let listed = std::fs::read_to_string(project().join(DIFFERENCES)).unwrap();
    let listed: BTreeSet<_> = listed.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    let names: BTreeSet<_> = ours.keys().chain(theirs.keys()).chain(&listed).copied().collect();
    let mut news = String::new();
    for name in names.into_iter().filter(|name| !name.starts_with("setting howdah.")) {
        let (here, there) = (ours.get(name).unwrap_or(&"(absent)"), theirs.get(name).unwrap_or(&"(absent)"));
        match (here == there, listed.contains(name)) {
            (false, false) => news += &format!("{name}\n  php:    {there}\n  Howdah: {here}\n"),
            (true, true) => news += &format!("{name} is the same now, and must leave the list\n"),
            _ => {}
        }
    }
    assert!(news.is_empty(), "these are not as {DIFFERENCES} says:\n{news}");
}
