//! A `.phpt` case or a script as the subject of an investigation.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;
use std::sync::RwLock;

use howdah_phpt::Case;
use howdah_phpt::text::printable;
use howdah_records::Place;
use howdah_runner::{CaseFile, Ending, Runner, Status, Variant};

use crate::investigation::Investigation;
use crate::laboratory::Laboratory;
use crate::run::{Kind, Request, Run, Subject, shown_path};
use crate::written::{Files, masked};
use crate::{Finding, Method, Question, Setup, events};

pub(crate) const FATAL_ERROR: Ending = Ending::Exited(255);

struct FileSubject<'a> {
    laboratory: Laboratory<'a>,
    file: &'a CaseFile,
    arguments: &'a [OsString],
    method: &'a Method,
    /// The files that count as part of a script's output.
    compared: BTreeSet<String>,
}

/// As [`investigate_with`], by the default method.
pub fn investigate(runner: &Runner, file: &CaseFile, question: &Question) -> Vec<Finding> {
    investigate_with(runner, file, question, &Method::default())
}

/// Gives one finding for each setup of the question. The first has the case's source.
pub fn investigate_with(runner: &Runner, file: &CaseFile, question: &Question, method: &Method) -> Vec<Finding> {
    // Undoing a script's run would disturb any other that shares its files.
    static TURNS: RwLock<()> = RwLock::new(());
    let _alone = file.is_script().then(|| TURNS.write());
    let _together = (!file.is_script()).then(|| TURNS.read());
    let laboratory = Laboratory::new(runner, file.is_script());
    let mut subject =
        FileSubject { laboratory, file, arguments: &question.arguments, method, compared: BTreeSet::new() };
    let under_rc = Request::from(Setup::REFERENCE.variant());
    let mut reference = subject.run(&under_rc);
    let run_in = |setup: &Setup| {
        // Waiting out the time limit once more for each mode would teach nothing.
        let is_known = setup.is_reference() || reference.timed_out();
        if is_known { reference.clone() } else { subject.run(&setup.variant().into()) }
    };
    let mut runs: Vec<Run> = question.setups.iter().map(run_in).collect();

    // A file counts if a mode changes it, and a second run under `rc` shows that it does not change by itself.
    let mut differing: BTreeSet<_> =
        runs.iter().flat_map(|run| run.files.names_that_differ(&reference.files)).collect();
    if !differing.is_empty() {
        let again = subject.run(&under_rc).files;
        for name in differing
            .extract_if(.., |name| !reference.files.is_steady(&again, name))
            .filter(|name| again.has(name) && reference.files.has(name))
        {
            let [script, name] = [&file.name, &name].map(|text| printable(text.as_bytes()));
            eprintln!(
                "howdah: {script}: {name} differs from run to run, so it is not compared; --mask can hide what varies"
            );
        }
        runs.iter_mut().chain([&mut reference]).for_each(|run| run.files.show(&differing, &mut run.output));
        subject.compared = differing;
    }

    let investigation = Investigation::open(&subject, &reference, method);
    let examine = |(&setup, run): (&Setup, &Run)| {
        let mut finding = Finding::from(run.outcome.to_result(file, setup.mode.name()));
        investigation.conclude(setup, run, &mut finding);
        finding
    };
    let mut findings: Vec<_> = question.setups.iter().zip(&runs).map(examine).collect();
    if let (Some(first), Some(evidence)) = (findings.first_mut(), &reference.outcome.evidence) {
        first.result.set_source(&evidence.case);
    }
    findings
}

impl FileSubject<'_> {
    fn name_of(&self, path: &Path) -> String {
        let original = path.strip_prefix(self.laboratory.runner.scratch_root()).map(|rest| Path::new("/").join(rest));
        shown_path(original.as_deref().unwrap_or(path))
    }

    /// How many lines of a case come before its script, unless that is in another file.
    fn lines_before_script(&self) -> Option<u32> {
        Case::load(&self.file.path).ok()?.lines_before_script()
    }
}

impl Subject for FileSubject<'_> {
    fn kind(&self) -> Kind {
        if self.file.is_script() { Kind::Script } else { Kind::Case }
    }

    fn run(&self, request: &Request) -> Run {
        let (runner, file, arguments, mut files) =
            (self.laboratory.runner, self.file, self.arguments, Files::default());
        let log_setting = request.is_traced.then_some(events::SETTING);
        let start = |variant: &Variant| runner.run_case(file, &Variant { log_setting, ..variant.clone() }, arguments);
        let (mut outcome, visits) = self.laboratory.conduct(request, start, |before| {
            if file.is_script() {
                files = Files::changed_since(before, |path| self.name_of(path), &self.method.masks);
            }
        });
        let ending = outcome.evidence.as_ref().map(|evidence| evidence.ending);
        // A plain script expects nothing, so only the way in which it ends can fail it.
        if let Some(ending) = ending.filter(|&it| file.is_script() && (it == FATAL_ERROR || !it.is_orderly())) {
            (outcome.status, outcome.message) = (Status::Fail, format!("the engine {ending}"));
        }
        let evidence = outcome.evidence.as_deref();
        let shown =
            evidence.filter(|_| outcome.status != Status::Bork).map_or(outcome.message.as_bytes(), |it| &it.output);
        let mut output = masked(if file.is_script() { &self.method.masks } else { &[] }, shown);
        files.show(&self.compared, &mut output);
        let trace = evidence.and_then(|evidence| events::trace_of(file, evidence));
        Run {
            memory_finding: evidence.and_then(|it| it.memory_finding()),
            outcome,
            ending,
            output,
            files,
            trace,
            visits,
        }
    }

    fn is_interrupted(&self) -> bool {
        self.laboratory.runner.is_interrupted()
    }

    fn locate(&self, place: &Place) -> Place {
        // The engine gives a path as JSON, in which a byte that is not UTF-8 has become U+FFFD.
        let root = self.laboratory.runner.scratch_root().to_string_lossy();
        let file = shown_path(Path::new(place.file.strip_prefix(&*root).unwrap_or(&place.file)));
        if !self.file.is_script()
            && file == shown_path(&self.file.path.with_extension("php"))
            && let Some(before) = self.lines_before_script()
        {
            return Place { file: shown_path(&self.file.path), line: before + place.line };
        }
        Place { file, line: place.line }
    }
}
