//! The rules of ARCHITECTURE.md that the compiler cannot hold, checked on the source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The files of libraries, streams aside, that write to a table in place. The list may only shrink.
const WITH_ZENDS_INSIDES: [&str; 5] = [
    "engine/lib/arrays/src/callbacks.rs",
    "engine/lib/arrays/src/pointer.rs",
    "engine/lib/arrays/src/variables.rs",
    "engine/lib/serialize/src/places.rs",
    "engine/lib/spl/src/array_object/mod.rs",
];

/// The source files below a folder, by their path in the project, without their comments.
fn sources(folder: &str) -> BTreeMap<String, String> {
    let project = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut found = BTreeMap::new();
    for entry in walkdir::WalkDir::new(project.join(folder)) {
        let path = entry.unwrap().into_path();
        let name = path.strip_prefix(&project).unwrap().to_str().unwrap().to_owned();
        if name.ends_with(".rs") && name.contains("/src/") {
            let text = std::fs::read_to_string(&path).unwrap();
            found
                .insert(name, text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect());
        }
    }
    assert!(found.len() > 20);
    found
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_')
}

fn files_where(folder: &str, test: impl Fn(&str, &str) -> bool) -> Vec<String> {
    sources(folder).into_iter().filter(|(name, text)| test(name, text)).map(|(name, _)| name).collect()
}

#[test]
fn libraries_name_none_of_zends_insides() {
    let names_insides = |name: &str, text: &str| {
        !name.starts_with("engine/lib/streams/")
            && (["zend::", ".zend()", "::zend;", " zend}", " zend,"].iter().any(|it| text.contains(it))
                || words(text).any(|word| ["EG", "ZObject", "ZString", "HashTable"].contains(&word)))
    };
    assert_eq!(files_where("engine/lib", names_insides), WITH_ZENDS_INSIDES);
}

#[test]
fn only_the_heap_knows_which_collector_runs() {
    let tests_the_collector = |name: &str, text: &str| {
        !name.starts_with("engine/heap/")
            && ["immix\"", "\"mark-region\"", "\"no-collect\"", "\"no-refcount\"", "Reclaim::", "Barrier::"]
                .iter()
                .any(|it| text.contains(it))
    };
    assert_eq!([files_where("engine", tests_the_collector), files_where("ext", tests_the_collector)].concat(), [""; 0]);
}

/// The name of the static that a line declares, if that can change and is no `RequestLocal`.
fn changing_static(line: &str) -> Option<&str> {
    let (before, rest) = line.split_once("static ")?;
    let (name, kind) = rest.trim_start_matches("mut ").split_once(": ")?;
    let can_change = ["Global<", "Cell<", "Atomic", "Mutex<", "RwLock<", "OnceLock<", "Registry<"]
        .iter()
        .any(|it| kind.contains(it));
    let is_declaration = before.trim().is_empty() || before.trim().starts_with("pub");
    (is_declaration && !kind.starts_with("RequestLocal<") && (can_change || rest.starts_with("mut "))).then_some(name)
}

#[test]
fn every_static_says_how_it_ends_with_the_request() {
    let sources: BTreeMap<_, _> = sources("engine").into_iter().chain(sources("ext")).collect();
    let mut declared = BTreeSet::new();
    for (file, text) in &sources {
        declared.extend(text.lines().filter_map(changing_static).map(|name| (file.as_str(), name)));
    }
    let mut listed = BTreeSet::new();
    for line in include_str!("../../../engine/statics.txt").lines().filter(|line| line.starts_with('e')) {
        let [file, fate, names @ ..] = &line.split_whitespace().collect::<Vec<_>>()[..] else { panic!("{line}") };
        listed.extend(names.iter().map(|name| (*file, *name)));
        let Some(function) = fate.strip_suffix("()") else {
            assert!(["process", "call"].contains(fate), "{line}");
            continue;
        };
        let body = sources[*file].split(&format!("fn {function}(")).nth(1).expect(line).split("\n}\n").next().unwrap();
        assert!(names.iter().all(|name| words(body).any(|word| word == *name)), "{function} does not reset: {line}");
    }
    let changed: Vec<_> = declared.symmetric_difference(&listed).collect();
    assert!(changed.is_empty(), "make these a RequestLocal, or bring engine/statics.txt up to date: {changed:#?}");
}
