//! The JUnit report, with one suite for each variant. It keeps to the schema of Jenkins' xUnit plugin.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use howdah_phpt::text::printable;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event as Xml};

use super::ReportFile;
use crate::findings::{Bug, Findings};
use crate::{CaseResult, Event, Listener, Status};

/// The suite of the faults that belong to no case.
const RUN_SUITE: &str = "howdah";
/// The suite that has each bug of an extension once.
const FINDINGS_SUITE: &str = "findings";

pub struct JunitReport {
    file: ReportFile,
    suites: BTreeMap<String, Vec<TestCase>>,
    findings: Findings,
}

struct TestCase {
    name: String,
    class: String,
    seconds: f64,
    status: Status,
    message: String,
    diff: String,
}

impl JunitReport {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(Self { file: ReportFile::create(path)?, suites: BTreeMap::new(), findings: Findings::default() })
    }

    /// Gives it the findings of the results that it will hear of as restored.
    pub fn knowing(self, findings: Findings) -> Self {
        Self { findings, ..self }
    }

    /// Adds an error that says why these results are not those of a whole run.
    pub fn add_problem(&mut self, problem: &str) {
        let problem = printable(problem.as_bytes());
        self.suites.entry(RUN_SUITE.into()).or_default().push(TestCase {
            name: problem.clone(),
            class: RUN_SUITE.into(),
            seconds: 0.0,
            status: Status::Bork,
            message: problem,
            diff: String::new(),
        });
    }
}

impl Listener for JunitReport {
    fn hear(&mut self, event: Event) -> Result<()> {
        self.findings.hear(event);
        if let Some(result) = event.result() {
            let mut case = TestCase::of(result);
            let reports: String = self.findings.of(result).iter().map(|finding| &*finding.report).collect();
            case.diff.insert_str(0, &printable(reports.as_bytes()));
            self.suites.entry(printable(result.gc.as_bytes())).or_default().push(case);
        } else if let Event::RunFinished(summary) = event {
            if summary.interrupted {
                self.add_problem("the run was interrupted");
            }
            for bug in self.findings.bugs() {
                self.suites.entry(FINDINGS_SUITE.into()).or_default().push(TestCase::of_bug(&bug));
            }
            self.file.write(|file| write_report(file, &self.suites, summary.elapsed))?;
            self.file.commit()?;
        }
        Ok(())
    }
}

impl TestCase {
    /// A path, or any text of a stored run, may hold characters that XML cannot.
    fn of(result: &CaseResult) -> Self {
        let clean = |text: &str| printable(text.as_bytes());
        let group = result.via.as_deref().or(result.case.rsplit_once('/').map(|(folder, _)| folder)).unwrap_or(".");
        let only_differs = result.message.is_empty() && !result.diff.is_empty();
        Self {
            name: clean(&if result.title.is_empty() {
                result.case.clone()
            } else {
                format!("{} ({})", result.case, result.title)
            }),
            class: clean(&format!("{}.{group}", result.gc)),
            seconds: Duration::try_from_secs_f64(result.seconds).unwrap_or_default().as_secs_f64(),
            status: result.status,
            message: clean(if only_differs { "the output differs" } else { &result.message }),
            diff: clean(&result.diff),
        }
    }

    fn of_bug(bug: &Bug) -> Self {
        let cases: Vec<_> = bug.cases.iter().map(ToString::to_string).collect();
        Self {
            name: bug.finding.title(),
            class: printable(format!("{FINDINGS_SUITE}.{}", bug.finding.extension).as_bytes()),
            seconds: 0.0,
            status: Status::Leak,
            message: bug.to_string(),
            diff: format!("{}\n{}\n", printable(bug.finding.report.as_bytes()), cases.join("\n")),
        }
    }

    /// The element that it holds, unless it counts as a pass.
    fn element(&self) -> Option<&'static str> {
        match self.status {
            Status::Pass | Status::Warn | Status::XFail | Status::XLeak => None,
            Status::Fail | Status::Leak => Some("failure"),
            Status::Bork => Some("error"),
            Status::Skip => Some("skipped"),
        }
    }

    fn write(&self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let time = format!("{:.3}", self.seconds);
        let attributes = [("name", &*self.name), ("classname", &self.class), ("time", &time)];
        let case = xml.create_element("testcase").with_attributes(attributes);
        let Some(element) = self.element() else { return case.write_empty().map(drop) };
        case.write_inner_content(|xml| {
            let verdict = xml.create_element(element);
            let verdict = verdict.with_attributes([("message", &*self.message), ("type", self.status.label())]);
            // An attribute loses its line breaks, so a long message is also the text.
            let text = if self.diff.is_empty() && self.message.contains('\n') { &self.message } else { &self.diff };
            if text.is_empty() { verdict.write_empty() } else { verdict.write_text_content(BytesText::new(text)) }
                .map(drop)
        })?;
        Ok(())
    }
}

fn write_report(file: impl Write, suites: &BTreeMap<String, Vec<TestCase>>, elapsed: Duration) -> io::Result<()> {
    let mut xml = Writer::new_with_indent(file, b' ', 4);
    xml.write_event(Xml::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let totals = totals("howdah test", suites.values().flatten(), elapsed.as_secs_f64());
    // The schema has no `skipped` at this level.
    let totals = totals.iter().filter(|(name, _)| *name != "skipped").map(|(name, value)| (*name, &**value));
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        for (name, cases) in suites {
            let totals = self::totals(name, cases.iter(), cases.iter().map(|case| case.seconds).sum());
            xml.create_element("testsuite")
                .with_attributes(totals.iter().map(|(name, value)| (*name, &**value)))
                .write_inner_content(|xml| cases.iter().try_for_each(|case| case.write(xml)))?;
        }
        Ok(())
    })?;
    xml.get_mut().write_all(b"\n")
}

fn totals<'a>(
    name: &str,
    cases: impl Iterator<Item = &'a TestCase> + Clone,
    seconds: f64,
) -> [(&'static str, String); 6] {
    let count = |element| cases.clone().filter(|case| case.element() == Some(element)).count().to_string();
    [
        ("name", name.to_owned()),
        ("tests", cases.clone().count().to_string()),
        ("failures", count("failure")),
        ("errors", count("error")),
        ("skipped", count("skipped")),
        ("time", format!("{seconds:.3}")),
    ]
}
