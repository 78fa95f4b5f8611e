//! The JUnit report, with one suite for each variant.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use howdah_phpt::text::printable;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::{CaseResult, Event, Listener, Status};

pub struct JunitReport {
    file: BufWriter<File>,
    suites: BTreeMap<String, TestSuite>,
}

impl JunitReport {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self { file: BufWriter::new(super::create(path, false)?), suites: BTreeMap::new() })
    }

    fn write(&mut self, elapsed: Duration) -> Result<()> {
        let mut report = Report::new("howdah test");
        report.set_time(elapsed).add_test_suites(std::mem::take(&mut self.suites).into_values());
        report.serialize(&mut self.file)?;
        Ok(self.file.flush()?)
    }
}

impl Listener for JunitReport {
    fn hear(&mut self, event: Event) -> Result<()> {
        if let Some(result) = event.result() {
            let suite = self.suites.entry(result.gc.clone()).or_insert_with(|| TestSuite::new(&result.gc));
            suite.add_test_case(test_case(result));
        } else if let Event::RunFinished(summary) = event {
            self.write(summary.elapsed).context("cannot write the JUnit report")?;
        }
        Ok(())
    }
}

/// Messages and diffs are printable already; a path may hold characters that XML cannot.
fn test_case(result: &CaseResult) -> TestCase {
    let mut status = match result.status {
        Status::Pass | Status::Warn | Status::XFail | Status::XLeak => TestCaseStatus::success(),
        Status::Fail | Status::Leak => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::Bork => TestCaseStatus::non_success(NonSuccessKind::Error),
        Status::Skip => TestCaseStatus::skipped(),
    };
    status.set_type(result.status.label());
    status.set_message(if result.message.is_empty() && !result.diff.is_empty() {
        "the output differs"
    } else {
        &result.message
    });
    if !result.diff.is_empty() {
        status.set_description(&result.diff);
    }
    let mut case = TestCase::new(format!("{} ({})", printable(result.case.as_bytes()), result.title), status);
    let group = result.via.as_deref().or(result.case.rsplit_once('/').map(|(folder, _)| folder)).unwrap_or(".");
    case.set_classname(format!("{}.{}", result.gc, printable(group.as_bytes())));
    case.set_time(Duration::try_from_secs_f64(result.seconds).unwrap_or_default());
    case
}
