//! The `--json` report, which is written as results come and so needs no memory for them.

use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::ReportFile;
use crate::{Event, Listener, Origin};

pub struct JsonReport {
    file: ReportFile,
    separator: &'static str,
}

impl JsonReport {
    pub const FORMAT: u32 = 1;

    pub fn create(path: &Path, origin: &Origin) -> Result<Self> {
        let (mut file, origin) = (ReportFile::create(path)?, serde_json::to_string(origin)?);
        file.write(|file| write!(file, r#"{{"format": {}, "origin": {origin}, "results": ["#, Self::FORMAT))?;
        Ok(Self { file, separator: "" })
    }

    /// Adds a [`crate::CaseResult`], or a record that has the fields of one and more.
    pub fn add(&mut self, result: &impl Serialize) -> Result<()> {
        let separator = std::mem::replace(&mut self.separator, ",");
        self.file.write(|file| writeln!(file, "{separator}").and_then(|()| Ok(serde_json::to_writer(file, result)?)))
    }

    /// Puts the report in the place of the last one, which is untouched until then.
    pub fn finish(&mut self, interrupted: bool) -> Result<()> {
        self.file.write(|file| writeln!(file, "\n], \"interrupted\": {interrupted}}}"))?;
        self.file.commit()
    }
}

impl Listener for JsonReport {
    fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::RunFinished(summary) => self.finish(summary.interrupted),
            _ => event.result().map_or(Ok(()), |result| self.add(result)),
        }
    }
}
