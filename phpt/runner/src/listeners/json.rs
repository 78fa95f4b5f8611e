//! The `--json` report, which is written as results come and so needs no memory for them.

use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::ReportFile;
use crate::findings::{Findings, WithFindings};
use crate::{Event, Listener, Origin};

pub struct JsonReport {
    file: ReportFile,
    separator: &'static str,
    findings: Findings,
}

impl JsonReport {
    pub const FORMAT: u32 = 1;

    pub fn create(path: &Path, origin: &Origin) -> Result<Self> {
        let (mut file, origin) = (ReportFile::create(path)?, serde_json::to_string(origin)?);
        file.write(|file| write!(file, r#"{{"format": {}, "origin": {origin}, "results": ["#, Self::FORMAT))?;
        Ok(Self { file, separator: "", findings: Findings::default() })
    }

    /// Gives it the findings of the results that it will hear of as restored.
    pub fn knowing(self, findings: Findings) -> Self {
        Self { findings, ..self }
    }

    /// Adds a [`crate::CaseResult`], or a record that has the fields of one and more.
    pub fn add(&mut self, result: &impl Serialize) -> Result<()> {
        let separator = std::mem::replace(&mut self.separator, ",");
        self.file.write(|file| writeln!(file, "{separator}").and_then(|()| Ok(serde_json::to_writer(file, result)?)))
    }

    /// Puts the report in the place of the last one, which is untouched until then.
    pub fn finish(&mut self, interrupted: bool) -> Result<()> {
        let bugs = serde_json::to_string(&self.findings.bugs())?;
        self.file.write(|file| writeln!(file, "\n], \"findings\": {bugs}, \"interrupted\": {interrupted}}}"))?;
        self.file.commit()
    }
}

impl Listener for JsonReport {
    fn hear(&mut self, event: Event) -> Result<()> {
        self.findings.hear(event);
        match (event, event.result()) {
            (Event::RunFinished(summary), _) => self.finish(summary.interrupted),
            (_, Some(result)) => {
                let findings = self.findings.of(result).to_vec();
                self.add(&WithFindings::new(result, &findings))
            }
            _ => Ok(()),
        }
    }
}
