//! The `--json` report, which is written as results come and so needs no memory for them.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::{Event, Listener, Origin};

const FAILED: &str = "cannot write the JSON report";

pub struct JsonReport {
    file: BufWriter<File>,
    separator: &'static str,
}

impl JsonReport {
    pub const FORMAT: u32 = 1;

    pub fn create(path: &Path, origin: &Origin) -> Result<Self> {
        let mut file = BufWriter::new(super::create(path, false)?);
        write!(file, r#"{{"format": {}, "origin": {}, "results": ["#, Self::FORMAT, serde_json::to_string(origin)?)?;
        Ok(Self { file, separator: "" })
    }

    /// Adds a [`crate::CaseResult`], or a record that has the fields of one and more.
    pub fn add(&mut self, result: &impl Serialize) -> Result<()> {
        writeln!(self.file, "{}", std::mem::replace(&mut self.separator, ",")).context(FAILED)?;
        serde_json::to_writer(&mut self.file, result).context(FAILED)
    }

    pub fn finish(&mut self, interrupted: bool) -> Result<()> {
        writeln!(self.file, "\n], \"interrupted\": {interrupted}}}").and_then(|()| self.file.flush()).context(FAILED)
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
