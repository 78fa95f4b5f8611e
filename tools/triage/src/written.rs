//! The files that a script writes, as part of what it shows for itself, and the masks for text that varies.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{File, Metadata};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use howdah_journal::Snapshot;
use regex::bytes::{NoExpand, Regex, RegexBuilder};

/// A longer file is compared by its digest.
const MOST_SHOWN_BYTES: u64 = 4 << 20;

/// A regular expression whose matches play no part in a comparison.
#[derive(Clone, Debug)]
pub struct Mask(Regex);

impl std::str::FromStr for Mask {
    type Err = regex::Error;

    fn from_str(pattern: &str) -> Result<Self, Self::Err> {
        RegexBuilder::new(pattern).multi_line(true).build().map(Self)
    }
}

pub(crate) fn masked(masks: &[Mask], text: &[u8]) -> Vec<u8> {
    masks.iter().fold(text.to_vec(), |text, Mask(mask)| mask.replace_all(&text, NoExpand(b"<masked>")).into())
}

/// By name, the contents of each file that a run has changed.
#[derive(Clone, Default)]
pub(crate) struct Files(BTreeMap<String, Vec<u8>>);

/// What a path holds, given what is at it and where its bytes are.
fn described(metadata: &Metadata, bytes: Option<&Path>) -> Vec<u8> {
    match bytes.filter(|_| metadata.is_file()) {
        Some(path) => contents(path).unwrap_or_default(),
        None => if metadata.is_dir() { "(a folder)" } else { "(no plain file)" }.into(),
    }
}

fn contents(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut part, mut digest, mut length) = (File::open(path)?, Vec::new(), DefaultHasher::new(), 0);
    loop {
        part.clear();
        length += file.by_ref().take(MOST_SHOWN_BYTES).read_to_end(&mut part)?;
        if (length as u64) < MOST_SHOWN_BYTES && !part.contains(&0) {
            return Ok(part);
        } else if part.is_empty() {
            return Ok(format!("({length} bytes, with the digest {:016x})", digest.finish()).into());
        }
        digest.write(&part);
    }
}

impl Files {
    pub fn changed_since(before: &Snapshot, name_of: impl Fn(&Path) -> String, masks: &[Mask]) -> Self {
        let mut files = BTreeMap::new();
        for path in before.paths() {
            let (now, then) = (path.symlink_metadata().ok(), before.get(path));
            let name = String::from_utf8_lossy(&masked(masks, name_of(path).as_bytes())).into_owned();
            if let Some(now) = now.as_ref().filter(|now| then.is_none_or(|(then, _)| then.mode() != now.mode())) {
                files.insert(format!("{name} (its permissions)"), format!("{:o}", now.mode() & 0o7777).into());
            }
            let now = now.map(|now| described(&now, Some(path)));
            if now != then.map(|(then, copy)| described(then, copy)) {
                files.insert(name, now.map_or(b"(removed)".into(), |now| masked(masks, &now)));
            }
        }
        Self(files)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn names_that_differ(&self, other: &Self) -> BTreeSet<String> {
        self.0.keys().chain(other.0.keys()).filter(|&name| self.0.get(name) != other.0.get(name)).cloned().collect()
    }

    /// Whether a second run like this one agrees with it about a file. If the two make up names, a file that neither has
    /// may be one of those.
    pub fn is_steady(&self, again: &Self, name: &str) -> bool {
        self.0.get(name) == again.0.get(name) && (self.0.contains_key(name) || self.0.keys().eq(again.0.keys()))
    }

    /// Adds the named files to an output.
    pub fn show(&self, names: &BTreeSet<String>, output: &mut Vec<u8>) {
        for name in names {
            output.extend(format!("\n--- the file {name}\n").as_bytes());
            output.extend(self.0.get(name).map_or(&b"(not written)"[..], Vec::as_slice));
            output.extend(b"--- its end");
        }
    }
}
