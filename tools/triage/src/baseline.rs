//! What a project has accepted, so that CI fails only on what is new.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use howdah_phpt::text::without_byte_order_mark;
use serde::{Deserialize, Serialize};

use crate::{Culprit, Finding};

const FORMAT: u32 = 1;

#[derive(Default, Serialize, Deserialize)]
pub struct Baseline {
    culprits: BTreeSet<KnownCulprit>,
    /// What fails and has no culprit.
    cases: BTreeSet<KnownCase>,
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    format: u32,
    #[serde(flatten)]
    content: T,
}

/// It has no line number, so that an edit above the line does not make it new.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct KnownCulprit {
    file: String,
    function: String,
    source: String,
    cause: String,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct KnownCase {
    case: String,
    outcome: String,
}

fn known_culprit(culprit: &Culprit) -> KnownCulprit {
    let [file, function, source, cause] = culprit.identity().map(str::to_owned);
    KnownCulprit { file, function, source, cause }
}

fn known_case(finding: &Finding) -> KnownCase {
    KnownCase { case: finding.result.case.trim_start_matches("./").into(), outcome: finding.outcome() }
}

impl Baseline {
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.display();
        let bytes = fs::read(path).with_context(|| format!("cannot read {name}; --update-baseline makes it"))?;
        let (json, is_none) = (without_byte_order_mark(&bytes), || format!("{name} is not a baseline"));
        let Stored { format, content: serde::de::IgnoredAny } = serde_json::from_slice(json).with_context(is_none)?;
        ensure!(format == FORMAT, "{name} has format {format}, and this version reads {FORMAT}");
        serde_json::from_slice(json).with_context(is_none)
    }

    pub fn add(&mut self, finding: &Finding) {
        self.culprits.extend(finding.culprits.iter().map(known_culprit));
        self.cases.extend(finding.culprits.is_empty().then(|| known_case(finding)));
    }

    pub fn covers(&self, finding: &Finding) -> bool {
        match &finding.culprits[..] {
            [] => self.cases.contains(&known_case(finding)),
            culprits => culprits.iter().all(|culprit| self.culprits.contains(&known_culprit(culprit))),
        }
    }

    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(&Stored { format: FORMAT, content: self })? + "\n")
    }
}
