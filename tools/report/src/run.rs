//! A stored run, of `howdah test` or of `howdah triage`.

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use howdah_phpt::text::without_byte_order_mark;
use howdah_runner::findings::{Findings, StoredFindings, WithFindings};
use howdah_runner::listeners::{JsonReport, JunitReport, StoredRun};
use howdah_runner::{Event, Listener, Origin, Summary};
use howdah_triage::{Finding, Tally};
use serde::Deserialize;
use serde::de::IgnoredAny;

pub struct Run {
    /// What messages call it.
    pub(crate) name: String,
    pub origin: Origin,
    pub findings: Vec<Finding>,
    pub(crate) interrupted: bool,
    /// What `--check` and its kin have found in extensions.
    pub(crate) in_extensions: Findings,
}

/// What both kinds of file start with. Only a `--json` report has its results within that first value.
#[derive(Deserialize)]
struct Opening {
    format: u32,
    results: Option<IgnoredAny>,
    arguments: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Report {
    #[serde(default)]
    origin: Origin,
    results: Vec<Finding>,
    #[serde(default)]
    interrupted: bool,
}

#[derive(Deserialize)]
struct FindingsOfReport {
    results: Vec<StoredFindings>,
}

/// What makes a result the same one in two runs.
pub(crate) type Identity<'a> = (&'a str, Option<&'a str>, String);

pub(crate) fn identity(finding: &Finding) -> Identity<'_> {
    (finding.result.case.trim_start_matches("./"), finding.result.via.as_deref(), finding.column())
}

impl Run {
    /// Reads a `--json` report, a `--results` folder, or the `run.jsonl` of one.
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let of_store = |stored: StoredRun| {
            let findings = stored.results.into_iter().map(Finding::from).collect();
            let in_extensions = StoredRun::findings(path)?;
            Ok(Self { name: name.clone(), origin: stored.header.origin, findings, interrupted: false, in_extensions })
        };
        if path.is_dir() {
            return StoredRun::load(path).and_then(of_store);
        }
        let bytes = fs::read(path).with_context(|| format!("cannot read {name}"))?;
        let json = without_byte_order_mark(&bytes);
        let explain = |error: serde_json::Error| {
            let cause = if error.is_eof() { "ends too early: its run did not finish" } else { "is not a stored run" };
            anyhow::Error::from(error).context(format!("{name} {cause}"))
        };
        let opening = Opening::deserialize(&mut serde_json::Deserializer::from_slice(json)).map_err(explain)?;
        if opening.results.is_none() && opening.arguments.is_some() {
            return StoredRun::read(path).and_then(of_store);
        }
        let (format, known) = (opening.format, JsonReport::FORMAT);
        ensure!(format == known, "{name} has format {format}, and this version reads {known}");
        let Report { origin, results, interrupted } = serde_json::from_slice(json).map_err(explain)?;
        let stored: FindingsOfReport = serde_json::from_slice(json).map_err(explain)?;
        Ok(Self { name, origin, findings: results, interrupted, in_extensions: stored.results.into_iter().collect() })
    }

    /// The run that this process has stored. That it is only one shard is no fault of it.
    pub fn just_stored(results: &Path) -> Result<Self> {
        let mut run = Self::load(results)?;
        run.origin.shard = None;
        Ok(Self::merge(vec![run]))
    }

    /// The bugs that the run has found in extensions.
    pub fn bugs(&self) -> &Findings {
        &self.in_extensions
    }

    /// The run that this process has made. That it is only one shard is no fault of it.
    pub fn just_made(origin: Origin, findings: Vec<Finding>) -> Self {
        let origin = Origin { shard: None, ..origin };
        Self::merge(vec![Self {
            name: "this run".into(),
            origin,
            findings,
            interrupted: false,
            in_extensions: Findings::default(),
        }])
    }

    /// The findings of each case of a merged run.
    pub fn by_case(&self) -> impl Iterator<Item = &[Finding]> {
        self.findings.chunk_by(|left, right| {
            let [left, right] = [left, right].map(identity);
            (left.0, left.1) == (right.0, right.1)
        })
    }

    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        self.findings.iter().for_each(|finding| tally.add(finding));
        tally
    }

    pub fn write_json(&self, path: &Path) -> Result<()> {
        let mut report = JsonReport::create(path, &self.origin)?.knowing(self.in_extensions.clone());
        for finding in &self.findings {
            report.add(&WithFindings::new(finding, self.in_extensions.of(&finding.result)))?;
        }
        report.finish(self.interrupted)
    }

    pub fn write_junit(&self, path: &Path) -> Result<()> {
        let (mut report, mut summary) =
            (JunitReport::create(path)?.knowing(self.in_extensions.clone()), Summary::default());
        for finding in &self.findings {
            summary.elapsed += Duration::try_from_secs_f64(finding.result.seconds).unwrap_or_default();
            report.hear(Event::CaseRestored(&finding.as_test_result()))?;
        }
        for problem in &self.origin.problems {
            report.add_problem(problem);
        }
        report.hear(Event::RunFinished(&summary))
    }
}
