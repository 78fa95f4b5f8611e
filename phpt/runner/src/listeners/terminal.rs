//! The report that people read while a run goes on.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write as _;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use howdah_phpt::text::{printable, trim};
use howdah_phpt::{Case, Section};

use super::{Palette, Progress, ReportFile};
use crate::findings::Findings;
use crate::{CaseFile, CaseResult, Event, Evidence, Listener, Status, Summary, shell_words};

/// How much of a diff is shown unless all of it was asked for.
const SHORT_DIFF_LINES: usize = 24;

/// Which parts of a case to print beside its result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Show {
    pub script: bool,
    pub skipif: bool,
    pub clean: bool,
    pub expected: bool,
    pub output: bool,
    pub whole_diff: bool,
    pub memory_report: bool,
    pub command: bool,
}

#[derive(Clone, Debug, Default)]
pub struct TerminalOptions {
    /// The statuses that get a line.
    pub statuses: Vec<Status>,
    pub show: Show,
    /// List the cases that took longer than this.
    pub slow: Option<Duration>,
    pub palette: Palette,
    pub progress: bool,
    /// Whether results say which variant they are of.
    pub name_variants: bool,
    /// Where the files of failures are.
    pub failures: PathBuf,
}

pub struct Terminal {
    options: TerminalOptions,
    /// Absent for standard output.
    file: Option<ReportFile>,
    progress: Progress,
    variants: BTreeMap<String, Summary>,
    failures: Vec<String>,
    slow: Vec<(f64, String)>,
    findings: Findings,
    /// The bugs whose whole report has been printed.
    explained: HashSet<String>,
}

impl Terminal {
    pub fn on_stdout(options: TerminalOptions) -> Self {
        Self::new(options, None)
    }

    /// The same report in a file, without colour or progress.
    pub fn in_file(options: TerminalOptions, path: &Path) -> Result<Self> {
        let options = TerminalOptions { palette: Palette::default(), progress: false, ..options };
        Ok(Self::new(options, Some(ReportFile::create(path)?)))
    }

    fn new(options: TerminalOptions, file: Option<ReportFile>) -> Self {
        let progress = Progress::new(false, 0);
        let (variants, findings, explained) = Default::default();
        Self { options, file, progress, variants, failures: Vec::new(), slow: Vec::new(), findings, explained }
    }

    /// Gives it the findings of the results that it will hear of as restored.
    pub fn knowing(self, findings: Findings) -> Self {
        Self { findings, ..self }
    }

    /// A line for each finding of a result, and its report if no earlier case has met that bug.
    fn describe_findings(&mut self, result: &CaseResult) -> String {
        let mut text = String::new();
        for finding in self.findings.of(result).iter().filter(|_| result.status.is_failure()) {
            let line = finding.line.map(|line| format!(":{line}")).unwrap_or_default();
            let _ = writeln!(text, "  {}{line}: {}", printable(result.case.as_bytes()), finding.title());
            if self.explained.insert(finding.identity().join("|")) {
                text.extend(printable(finding.report.as_bytes()).lines().skip(1).flat_map(|line| ["  ", line, "\n"]));
            }
        }
        text
    }

    fn headline(&self, result: &CaseResult) -> String {
        let (palette, label) = (self.options.palette, result.status.label());
        let mut line = match result.status {
            Status::Pass => palette.good(label),
            status if status.is_failure() => palette.bad(label),
            _ => palette.notable(label),
        };
        if self.options.name_variants {
            line += &format!(" ({})", result.gc);
        }
        if !result.title.is_empty() {
            line += &format!(" {}", result.title);
        }
        line + &format!(" [{}]", printable(result.case.as_bytes()))
    }

    fn count(&mut self, result: &CaseResult) {
        self.variants.entry(result.gc.clone()).or_default().add(result.status);
        if result.status.is_failure() {
            self.failures.push(self.headline(result));
            self.progress.0.set_message(format!("{} failed  ", self.failures.len()));
        }
        if self.options.slow.is_some_and(|limit| result.seconds > limit.as_secs_f64()) {
            self.slow.push((result.seconds, self.headline(result)));
        }
        self.progress.advance();
    }

    fn describe(&mut self, file: &CaseFile, result: &CaseResult, evidence: Option<&Evidence>, diff: &str) -> String {
        let mut text = self.headline(result);
        if !result.message.is_empty() {
            let _ = write!(text, " reason: {}", result.message.replace('\n', "\n    "));
        }
        text.push('\n');
        text += &self.describe_findings(result);
        for (name, contents) in evidence.map_or_else(|| self.parts_without_run(file), |evidence| self.parts(evidence)) {
            let _ = writeln!(text, "========{name}========\n{}\n========DONE========", printable(trim(&contents)));
        }
        let shown = match result.status.is_failure() {
            _ if self.options.show.whole_diff => usize::MAX,
            true => SHORT_DIFF_LINES,
            false => return text,
        };
        text + &self.options.palette.diff(diff, "  ", shown)
    }

    /// The parts of a case that were asked for, with their headings.
    fn parts(&self, evidence: &Evidence) -> Vec<(&'static str, Vec<u8>)> {
        let (show, case) = (self.options.show, &evidence.case);
        let command = show.command.then(|| shell_words(&evidence.invocation.command));
        let memory_report = evidence.memory_report_as_text();
        let parts = [
            ("SKIP", show.skipif, case.filled(Section::SkipIf)),
            ("TEST", show.script, Some(case.script())),
            ("COMMAND", show.command, command.as_deref()),
            ("CLEAN", show.clean, case.filled(Section::Clean)),
            ("OUT", show.output, Some(&evidence.output[..])),
            ("EXP", show.expected, case.expectation().map(|expectation| expectation.text())),
            ("MEM", show.memory_report, Some(&memory_report[..]).filter(|report| !report.is_empty())),
        ];
        parts.into_iter().filter(|part| part.1).filter_map(|(name, _, part)| Some((name, part?.to_vec()))).collect()
    }

    /// Of a case whose script did not run, only the `--SKIPIF--` can have played a part.
    fn parts_without_run(&self, file: &CaseFile) -> Vec<(&'static str, Vec<u8>)> {
        if self.options.show.skipif
            && let Ok(case) = Case::load(&file.path)
            && let Some(code) = case.filled(Section::SkipIf)
        {
            return vec![("SKIP", code.to_vec())];
        }
        Vec::new()
    }

    fn conclude(&mut self, summary: &Summary) -> String {
        let mut text = String::new();
        self.slow.sort_by(|left, right| right.0.total_cmp(&left.0));
        self.failures.sort();
        let slow: Vec<_> = self.slow.iter().map(|(seconds, case)| format!("{seconds:7.3} s  {case}")).collect();
        for (heading, lines) in [("Slow cases", &slow), ("Failures", &self.failures)] {
            if !lines.is_empty() {
                let _ = writeln!(text, "\n{heading}:\n  {}", lines.join("\n  "));
            }
        }
        let _ = writeln!(text, "{}", self.findings);
        if self.options.failures.exists() {
            let _ = writeln!(
                text,
                "The .out, .exp, .diff and .sh of each failure are in {}",
                self.options.failures.display()
            );
        }
        for (variant, summary) in self.variants.iter().filter(|_| self.variants.len() > 1) {
            let _ = writeln!(text, "{variant:>12}  {}", tally(summary));
        }
        let _ = writeln!(text, "{} in {:.1} s", tally(summary), summary.elapsed.as_secs_f64());
        if summary.interrupted {
            text += "Interrupted. `howdah test --resume` runs the rest.\n";
        }
        text
    }

    fn print(&mut self, text: &str) -> Result<()> {
        match &mut self.file {
            Some(file) => file.write(|file| file.write_all(text.as_bytes())),
            None => self.progress.print(&mut io::stdout(), text),
        }
    }
}

fn tally(summary: &Summary) -> String {
    let is_shown = |status: &Status| matches!(status, Status::Pass | Status::Fail) || summary.count(*status) > 0;
    let counts =
        Status::ALL.into_iter().filter(is_shown).map(|it| format!("{} {}", summary.count(it), it.past_tense()));
    format!("{} of {}", counts.collect::<Vec<_>>().join(", "), summary.total())
}

impl Listener for Terminal {
    fn hear(&mut self, event: Event) -> Result<()> {
        self.findings.hear(event);
        match event {
            Event::RunStarted { results } => self.progress = Progress::new(self.options.progress, results),
            Event::CaseRestored(result) => {
                self.count(result);
                self.progress.0.reset_eta();
            }
            Event::CaseFinished { file, result, evidence, diff } => {
                self.count(result);
                if self.options.statuses.contains(&result.status) {
                    let description = self.describe(file, result, evidence, diff);
                    self.print(&description)?;
                }
            }
            Event::RunFinished(summary) => {
                self.progress = Progress::new(false, 0);
                let conclusion = self.conclude(summary);
                self.print(&conclusion)?;
                self.file.as_mut().map_or(Ok(()), ReportFile::commit)?;
            }
        }
        Ok(())
    }
}
