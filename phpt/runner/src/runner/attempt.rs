//! Runs one case in one variant: its conditions, its script and its clean-up.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use howdah_phpt::{Case, Section, text};

use super::{Ran, Runner, add_own_variables};
use crate::engine::Extensions;
use crate::findings::{self, MemoryFinding, Script};
use crate::launch::{self, Launch, Sapi};
use crate::placeholders::section_settings;
use crate::process::{Finished, Stream};
use crate::redirect::Redirection;
use crate::skipif::{self, Answer};
use crate::variables::Variables;
use crate::verdict::Circumstances;
use crate::{
    CaseFile, Config, Evidence, FINDING_SETTINGS, Invocation, Outcome, Settings, Status, Variant, ini_path, scratch,
    verdict,
};

/// What `--CLEAN--` gets even if the script used up the case's time.
const LEAST_TIME_TO_CLEAN: Duration = Duration::from_secs(2);

/// A step that may settle the case before its script has run.
type Step<T> = Result<T, Outcome>;

fn settle<T>(status: Status, message: impl Into<String>) -> Step<T> {
    Err(Outcome::without_run(status, message))
}

/// One case on its way through its sections.
pub(super) struct Attempt<'a> {
    pub runner: &'a Runner,
    pub file: &'a CaseFile,
    pub case: &'a Case,
    pub variant: &'a Variant,
    pub via: Option<&'a Redirection>,
    pub arguments: &'a [OsString],
    /// The folder in whose copy the scripts run: the case's own, or that of the case that redirected to it.
    pub home: &'a Path,
    pub deadline: Instant,
}

impl Attempt<'_> {
    pub fn run(&self) -> Step<Ran> {
        let mut launch = self.prepare()?;
        let settings = self.script_settings(&launch)?;
        let question = self.skipif_question(&launch);
        launch.announce(self.config(), &settings);
        let answer = self.ask_skipif(&launch, question)?;
        if self.runner.uses_sanitizer() && (self.case.has(Section::XLeak) || answer.expected_leak.is_some()) {
            return settle(Status::Skip, "a sanitizer would fail a case that is expected to leak");
        }
        if let Some(code) = self.case.section(Section::RedirectTest) {
            return self.redirect(&launch, code).map(Ran::Redirected);
        }
        let (mut evidence, mut clean_fault) = self.run_script(&launch, &settings)?;
        let retried =
            self.config().retry_flaky && evidence.unmet.is_some() && verdict::may_be_flaky(&evidence, &answer);
        if retried {
            (evidence, clean_fault) = self.run_script(&launch, &settings)?;
        }
        let circumstances = Circumstances {
            clean_fault,
            retried,
            sought_leaks: self.config().valgrind.is_some() || evidence.asks_for_findings(),
            xleak_excuses_output: self.case.has(Section::XLeak)
                && evidence.unmet.is_some()
                && self.known_extensions(&launch)?.version.is_none_or(|version| version < 80_300),
        };
        let (status, message) = verdict::judge(&evidence, &answer, circumstances);
        Ok(Ran::Finished(Outcome { evidence: Some(Box::new(evidence)), ..Outcome::without_run(status, message) }))
    }

    fn config(&self) -> &Config {
        &self.runner.config
    }

    /// The binary that the case needs, unless there is a reason to skip it.
    fn program(&self) -> Step<Vec<OsString>> {
        let sapi = Sapi::of(self.case);
        let Some(program) = self.runner.program(sapi) else {
            let (kind, binary) = if sapi == Sapi::Cgi { ("CGI", "php-cgi") } else { ("phpdbg", "phpdbg") };
            let engine = self.config().engine.cli.display();
            return settle(Status::Skip, format!("{kind} not available: no {binary} is beside {engine}"));
        };
        match verdict::obstacle_to_repeating(self.case).filter(|_| self.config().repeat > 1) {
            Some(obstacle) => settle(Status::Skip, obstacle),
            None => Ok(program),
        }
    }

    fn prepare(&self) -> Step<Launch> {
        let Runner { scratch, current_folder, folder_settings, variables, .. } = self.runner;
        let program = self.program()?;
        let settings = match folder_settings.get(self.home) {
            Some(Ok(settings)) => settings,
            Some(Err(reason)) => return settle(Status::Skip, reason),
            None => return settle(Status::Bork, "the scratch copy was not prepared for this case"),
        };
        scratch
            .provide_neighbours(self.home, &[self.case.source(), self.case.script()])
            .or_else(|error| settle(Status::Bork, format!("cannot copy the cases beside it: {error}")))?;
        let mut variables = variables.clone();
        // A case that captures all three streams has no use for a terminal.
        if self.case.has(Section::CaptureStdio)
            && [&b"STDIN"[..], b"STDOUT", b"STDERR"].iter().all(|stream| launch::captures(self.case, stream))
        {
            variables.0.remove(OsStr::new("SKIP_IO_CAPTURE_TESTS"));
        }
        let start_in =
            if self.file.is_script() { current_folder } else { scratch::working_folder(self.home, current_folder) };
        let helper_settings = settings.clone().with(&self.variant.settings);
        let mut launch = Launch { helper_settings, variables, working_folder: scratch.copy_of(start_in), program };

        let required = self.required_extensions();
        if !text::trim(&required).is_empty() {
            let loads = self.known_extensions(&launch)?.settings_to_load(&required, &launch.working_folder);
            launch.helper_settings =
                loads.or_else(|missing| settle(Status::Skip, missing))?.with(&launch.helper_settings);
        }
        add_own_variables(&mut launch.variables, self.case, self.via, &self.own_folder());
        Ok(launch)
    }

    fn script_settings(&self, launch: &Launch) -> Step<Settings> {
        let mut settings = launch.helper_settings.clone();
        if self.config().repeat > 1 {
            // Opcache compiles the script once, and its warnings are expected in the last execution.
            settings.set("opcache.record_warnings", "1");
        }
        if let Some(section) = self.case.section(Section::Ini) {
            let own = section_settings(section, &self.own_folder(), &self.runner.variables);
            settings = settings.with(&own.or_else(|reason| settle(Status::Skip, reason))?);
        }
        Ok(settings.with(&self.variant.settings))
    }

    fn required_extensions(&self) -> Vec<u8> {
        let inherited = self.via.map(|redirection| &redirection.extensions[..]);
        [self.case.section(Section::Extensions), inherited].map(Option::unwrap_or_default).join(&b'\n')
    }

    /// Asks the engine, once for each combination of settings.
    fn known_extensions(&self, launch: &Launch) -> Step<Arc<Extensions>> {
        if let Some(known) = lock(&self.runner.extensions).get(&launch.helper_settings) {
            return Ok(Arc::clone(known));
        }
        let mut probe = launch.helper(self.config(), Sapi::Cli, &["-r".as_ref(), Extensions::PROBE.as_ref()]);
        probe.stderr = Stream::Captured;
        let finished = self.start(&probe, self.deadline)?;
        let Some(found) = Extensions::parse(&finished.output).map(Arc::new) else {
            return settle(Status::Bork, skipif::complaint("the engine, when asked for its extensions", &finished));
        };
        lock(&self.runner.extensions).insert(launch.helper_settings.clone(), Arc::clone(&found));
        Ok(found)
    }

    /// Cases that ask the same share the answer. The folder is part of it, because the code may include a file from it.
    fn skipif_question(&self, launch: &Launch) -> Option<u64> {
        let mut hasher = DefaultHasher::new();
        (self.case.filled(Section::SkipIf)?, self.home, launch).hash(&mut hasher);
        Some(hasher.finish())
    }

    fn ask_skipif(&self, launch: &Launch, question: Option<u64>) -> Step<Answer> {
        let Some((code, question)) = self.case.filled(Section::SkipIf).zip(question) else {
            return Ok(Answer::default());
        };
        let config = self.config();
        let known = lock(&self.runner.skipif_answers).get(&question).cloned();
        let answer = match known.filter(|_| config.cache_skipif && !config.keep.skipif) {
            Some(answer) => answer,
            None => {
                // An error in the script must not pass for silence.
                let mut launch = launch.clone();
                launch.helper_settings.set("display_errors", "1");
                let sapi = Sapi::of(self.case);
                let helper = Helper { extension: "skip.php", code, sapi, keep: config.keep.skipif };
                let finished = self.run_helper(&launch, helper, self.deadline)?;
                Answer::read(&finished).or_else(|complaint| settle(Status::Bork, complaint))?
            }
        };
        if !answer.is_uncached {
            lock(&self.runner.skipif_answers).insert(question, answer.clone());
        }
        match answer.skip {
            Some(reason) => settle(Status::Skip, reason),
            None => Ok(answer),
        }
    }

    fn redirect(&self, launch: &Launch, code: &[u8]) -> Step<Redirection> {
        if self.via.is_some() {
            return settle(Status::Bork, "a case that was redirected to cannot redirect again");
        }
        let code = &Redirection::script(code);
        let helper = Helper { extension: "redirect.php", code, sapi: Sapi::Cli, keep: false };
        let finished = self.run_helper(launch, helper, self.deadline)?;
        let locate = |tests: &Path| self.runner.scratch.original_of(&launch.working_folder.join(tests));
        Redirection::read(&finished, self.file, self.case, locate).or_else(|cause| settle(Status::Bork, cause))
    }

    /// Runs the script and then `--CLEAN--`, and returns the complaint about the latter, if there is one.
    fn run_script(&self, launch: &Launch, settings: &Settings) -> Step<(Evidence, Option<String>)> {
        let config = self.config();
        let script = self.write("php", self.case.script())?;
        let log = self.variant.log_setting.map(|setting| (setting, self.runner.new_log_file()));
        let mut private_settings = Settings::default();
        if let Some((setting, file)) = &log {
            private_settings.set(setting, ini_path(file));
        }
        if config.repeat > 1 {
            // php always announces each execution, and Howdah does when it is asked to.
            private_settings.set("howdah.announce_repeats", "1");
        }
        let invocation_with = |private_settings: &Settings| {
            let mut invocation = launch.script(config, self.case, settings, private_settings, &script);
            if self.file.is_script() {
                invocation.command.push("--".into());
                invocation.command.extend_from_slice(self.arguments);
            }
            invocation
        };
        // The one that people are shown prints its findings.
        let invocation = invocation_with(&private_settings);
        let seeks_findings =
            FINDING_SETTINGS.iter().any(|setting| settings.has(setting)) && !settings.has("howdah.findings");
        let findings_file = seeks_findings.then(|| self.runner.new_log_file());
        let diverted = findings_file.as_ref().map(|file| {
            private_settings.set("howdah.findings", ini_path(file));
            private_settings.set("howdah.print_findings", "0");
            invocation_with(&private_settings)
        });
        let Finished { output, ending } = self.start(diverted.as_ref().unwrap_or(&invocation), self.deadline)?;
        let log = log.map(|(_, file)| take_contents(&file)).unwrap_or_default();
        let (findings, has_stopped) = findings_file.map(|file| self.take_findings(&file, &script)).unwrap_or_default();
        let clean_fault = self.clean(launch, &invocation)?;
        let (output, unmet) = verdict::compare(self.case, &output, config.repeat > 1);
        // That the rest of the output is missing would only hide the finding.
        let unmet = unmet.filter(|_| !has_stopped);
        let memory_report = match &config.valgrind {
            _ if !findings.is_empty() => serde_json::to_vec(&findings).unwrap_or_default(),
            Some(_) => fs::read(launch::valgrind_log(&script)).unwrap_or_default(),
            None => Vec::new(),
        };
        let folder = self.runner.scratch.copy_of(self.home);
        Ok((
            Evidence { case: self.case.clone(), invocation, folder, ending, output, unmet, memory_report, log },
            clean_fault,
        ))
    }

    fn take_findings(&self, file: &Path, script: &Path) -> (Vec<MemoryFinding>, bool) {
        let lines_before = self.case.lines_before_script();
        findings::read(&take_contents(file), &Script { path: script, case: &self.file.name, lines_before })
    }

    fn clean(&self, launch: &Launch, script: &Invocation) -> Step<Option<String>> {
        let Some(code) = self.case.filled(Section::Clean).map(text::trim) else { return Ok(None) };
        let helper = Helper { extension: "clean.php", code, sapi: Sapi::Cli, keep: self.config().keep.clean };
        if !self.config().run_clean {
            return if helper.keep { self.write(helper.extension, code).map(|_| None) } else { Ok(None) };
        }
        let launch = Launch { variables: Variables(script.environment.clone()), ..launch.clone() };
        let finished = self.run_helper(&launch, helper, self.deadline.max(Instant::now() + LEAST_TIME_TO_CLEAN))?;
        Ok((!finished.output.is_empty()).then(|| skipif::complaint("--CLEAN--", &finished)))
    }

    fn run_helper(&self, launch: &Launch, helper: Helper, deadline: Instant) -> Step<Finished> {
        let script = self.write(helper.extension, helper.code)?;
        let finished = self.start(&launch.helper(self.config(), helper.sapi, &[script.as_ref()]), deadline);
        if !helper.keep {
            let _ = fs::remove_file(script);
        }
        finished
    }

    /// Writes a script under the case's name with another extension. A plain script keeps its name.
    fn write(&self, extension: &str, code: &[u8]) -> Step<PathBuf> {
        let mut path =
            self.runner.scratch.copy_of(self.home).join(self.file.path.file_name().unwrap_or(OsStr::new("")));
        if !self.file.is_script() {
            path.set_extension(extension);
        }
        match scratch::write_afresh(&path, code) {
            Ok(()) => Ok(path),
            Err(error) => settle(Status::Bork, format!("cannot write {}: {error}", path.display())),
        }
    }

    fn start(&self, invocation: &Invocation, deadline: Instant) -> Step<Finished> {
        let program = invocation.command[0].display();
        let finished = invocation.run(deadline, &self.runner.supervisor);
        finished.or_else(|error| settle(Status::Bork, format!("cannot run {program}: {error}")))
    }

    /// What `{PWD}` stands for.
    fn own_folder(&self) -> PathBuf {
        let copy = self.runner.scratch.copy_of(self.file.folder());
        if self.via.is_none() || copy.exists() { copy } else { self.file.folder().to_owned() }
    }
}

/// A script that assists a case.
#[derive(Clone, Copy)]
struct Helper<'a> {
    extension: &'a str,
    code: &'a [u8],
    sapi: Sapi,
    keep: bool,
}

/// Reads a file, if it is there, and removes it.
fn take_contents(file: &Path) -> Vec<u8> {
    let contents = fs::read(file).unwrap_or_default();
    let _ = fs::remove_file(file);
    contents
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}
