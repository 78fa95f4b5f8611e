//! Splits a selection of cases into equal parts, in the same way on every machine.

use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::CaseFile;

/// One of several equal parts of a selection, written `K/N`.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: usize,
    count: usize,
}

/// Which part of which selection a shard is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub number: usize,
    pub count: usize,
    /// Stands for the cases that were dealt out. It is the same wherever they are kept.
    pub selection: String,
}

impl Shard {
    /// Deals the cases out in turn, so that each shard gets its share of every folder.
    ///
    /// They are sorted first, because a shell expands a pattern in the order of its machine's locale.
    pub fn select(self, mut cases: Vec<CaseFile>) -> (Vec<CaseFile>, Part) {
        cases.sort_by(|left, right| steps(left).cmp(steps(right)));
        let mut digest = crate::CRC.digest();
        cases.iter().filter_map(|case| case.path.file_name()).for_each(|name| digest.update(name.as_bytes()));
        let part = Part { number: self.number, count: self.count, selection: format!("{:08x}", digest.finalize()) };
        (cases.into_iter().skip(self.number - 1).step_by(self.count).collect(), part)
    }
}

fn steps(case: &CaseFile) -> impl Iterator<Item = Component<'_>> {
    Path::new(&case.name).components().filter(|step| *step != Component::CurDir)
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.split_once('/')
            .and_then(|(number, count)| Some(Self { number: number.parse().ok()?, count: count.parse().ok()? }))
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("a shard is K/N with K from 1 to N, such as 2/4")
    }
}
