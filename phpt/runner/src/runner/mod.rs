//! What the cases of a run share: the scratch copy, the settings of each folder, and what the engine has answered.

mod attempt;
mod check;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};
use std::{fs, io};

use anyhow::{Context, Result};
use howdah_phpt::{Case, Section, text};

use self::attempt::Attempt;
use crate::engine::Extensions;
use crate::launch::Sapi;
use crate::placeholders::section_settings;
use crate::redirect::Redirection;
use crate::scratch::Scratch;
use crate::skipif::Answer;
use crate::supervisor::Supervisor;
use crate::variables::Variables;
use crate::{CaseFile, Config, Ending, Evidence, Invocation, Outcome, Settings, Status, Variant, Workspace};

/// Runs cases, from any number of threads. The same case must not run in two of them at once.
///
/// While it lives it handles Ctrl-C, and when it is dropped it kills every child of this process.
pub struct Runner {
    config: Config,
    supervisor: Supervisor,
    scratch: Scratch,
    /// Logs lie beside the scratch copy, where no case that lists a folder meets them.
    log_folder: PathBuf,
    logs_named: AtomicUsize,
    current_folder: PathBuf,
    variables: Variables,
    /// For each folder of cases: the defaults, then its `phpt.ini` files, then the run's settings. Or else the reason
    /// to skip its cases.
    folder_settings: HashMap<PathBuf, Result<Settings, String>>,
    debugger: Option<PathBuf>,
    extensions: Mutex<HashMap<Settings, Arc<Extensions>>>,
    skipif_answers: Mutex<HashMap<u64, Answer>>,
    abort_reason: OnceLock<String>,
}

/// What running a file came to.
pub(crate) enum Ran {
    Finished(Outcome),
    Redirected(Redirection),
}

impl Runner {
    /// Prepares a scratch copy in which `cases` can run.
    pub fn new(config: Config, workspace: &Workspace, cases: &[CaseFile]) -> Result<Self> {
        let supervisor = Supervisor::start(workspace.folder())?;
        let current_folder = std::env::current_dir()?;
        let debugger = config.engine.debugger()?;
        let cgi = config.engine.cgi_for_scripts(workspace.folder())?;
        let variables = Variables::of_run(&config, cgi.as_deref(), debugger.as_deref());
        let mut folder_settings = HashMap::new();
        for folder in cases.iter().map(CaseFile::folder) {
            if !folder_settings.contains_key(folder) {
                let inherited = inherited_settings(folder, &variables)?;
                folder_settings.insert(folder.to_owned(), inherited.map(|settings| settings.with(&config.settings)));
            }
        }
        let folders = folder_settings.keys().map(PathBuf::as_path);
        let scratch = Scratch::create(workspace.folder().join("scratch"), folders, &current_folder)?;
        Ok(Self {
            variables,
            debugger,
            config,
            supervisor,
            scratch,
            log_folder: workspace.folder().to_owned(),
            logs_named: AtomicUsize::new(0),
            current_folder,
            folder_settings,
            extensions: Mutex::default(),
            skipif_answers: Mutex::default(),
            abort_reason: OnceLock::new(),
        })
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Whether the user has asked the run to stop. Outcomes from then on mean nothing.
    pub fn is_interrupted(&self) -> bool {
        self.supervisor.is_interrupted()
    }

    /// Stops the run as Ctrl-C does, because going on would do harm.
    pub fn abort(&self, reason: String) {
        self.abort_reason.get_or_init(|| reason);
        self.supervisor.interrupt();
    }

    pub fn abort_reason(&self) -> Option<&str> {
        self.abort_reason.get().map(String::as_str)
    }

    /// The folder under which the scratch copy repeats absolute paths.
    pub fn scratch_root(&self) -> &Path {
        self.scratch.root()
    }

    /// Ends the run and removes the scratch copy. A runner that is merely dropped leaves it for inspection.
    pub fn remove_scratch(self) -> Result<()> {
        drop(self.supervisor);
        crate::workspace::remove_tree(self.scratch.root())
    }

    /// Runs a case or a plain script, which gets `arguments`. A redirection is skipped; [`crate::run`] follows it.
    pub fn run_case(&self, file: &CaseFile, variant: &Variant, arguments: &[OsString]) -> Outcome {
        match self.run_file(file, variant, None, arguments) {
            Ran::Finished(outcome) => outcome,
            Ran::Redirected(_) => Outcome::without_run(Status::Skip, "it redirects to other cases"),
        }
    }

    pub(crate) fn run_file(
        &self,
        file: &CaseFile,
        variant: &Variant,
        via: Option<&Redirection>,
        arguments: &[OsString],
    ) -> Ran {
        let started = Instant::now();
        let case = match if file.is_script() { Case::load_script(&file.path) } else { Case::load(&file.path) } {
            Ok(case) => case,
            Err(malformed) => return Ran::Finished(Outcome::without_run(Status::Bork, malformed.to_string())),
        };
        let timeout = match self.timeout_of(&case, via) {
            Ok(timeout) => timeout,
            Err(cause) => return Ran::Finished(Outcome::without_run(Status::Bork, cause)),
        };
        let attempt = |case| {
            let home = via.map_or(file.folder(), |redirection| &redirection.folder);
            let deadline = started + timeout.min(variant.timeout.unwrap_or(Duration::MAX));
            let attempt = Attempt { runner: self, file, case, variant, via, arguments, home, deadline };
            attempt.run().unwrap_or_else(Ran::Finished)
        };
        let mut ran = attempt(&case);
        // A case may mean its CRLFs, so it first runs as it is written, as it would under run-tests.php.
        let converted = ran.evidence_of_failure().and_then(|_| case.with_unix_line_endings());
        if let Some(converted) = &converted {
            ran = attempt(converted);
        }
        if let Ran::Finished(outcome) = &mut ran {
            outcome.title = via.map_or_else(|| case.title(), |via| format!("{} {}", via.title, case.title()));
            outcome.elapsed = started.elapsed();
            if let Some(evidence) = outcome.evidence.as_mut().filter(|_| converted.is_some()) {
                evidence.case = case;
            }
        }
        ran
    }

    /// The run's limit, unless the case's `--ENV--` or its redirection has a `TEST_TIMEOUT`.
    fn timeout_of(&self, case: &Case, via: Option<&Redirection>) -> Result<Duration, String> {
        let mut own = Variables::default();
        add_own_variables(&mut own, case, via, Path::new(""));
        let Some(text) = own.value_of("TEST_TIMEOUT").filter(|_| own.has("TEST_TIMEOUT")) else {
            return Ok(self.config.timeout);
        };
        let text = text::printable(text::trim(&text));
        let seconds = text.parse().ok().filter(|seconds| (0.001..=1e9).contains(seconds));
        let seconds: f64 = seconds.ok_or(format!("TEST_TIMEOUT is \"{text}\", not a number of seconds above 0"))?;
        let timeout = Duration::from_secs_f64(if self.uses_sanitizer() { 3.0 * seconds } else { seconds });
        Ok(if self.config.valgrind.is_some() { timeout.max(self.config.timeout) } else { timeout })
    }

    fn uses_sanitizer(&self) -> bool {
        self.variables.value_of("SKIP_ASAN").is_some()
    }

    /// A binary with the flags that it always needs, if the engine has that binary.
    fn program(&self, sapi: Sapi) -> Option<Vec<OsString>> {
        Some(match sapi {
            Sapi::Cli => vec![self.config.engine.cli.clone().into()],
            Sapi::Cgi if self.config.engine.is_its_own_cgi() => {
                vec![self.config.engine.cli.clone().into(), "--cgi".into(), "-C".into()]
            }
            // `-C` keeps php-cgi from changing to the script's folder.
            Sapi::Cgi => vec![self.config.engine.cgi.clone()?.into(), "-C".into()],
            Sapi::Debugger => vec![self.debugger.clone()?.into(), "-qIb".into()],
        })
    }

    /// Runs a command that is no case, and gives what it has printed and how it has ended.
    pub fn run_command(&self, invocation: &Invocation, limit: Duration) -> io::Result<(Vec<u8>, Ending)> {
        invocation.run(Instant::now() + limit, &self.supervisor).map(|finished| (finished.output, finished.ending))
    }

    /// A name in the workspace that no other file of this run has.
    pub fn new_log_file(&self) -> PathBuf {
        self.log_folder.join(format!("{}.log", self.logs_named.fetch_add(1, Ordering::Relaxed)))
    }

    /// Removes the script that a case left for its reproduction, once no variant has failed.
    pub(crate) fn tidy(&self, file: &CaseFile) {
        if !self.config.keep.script && !file.is_script() {
            let _ = fs::remove_file(self.scratch.copy_of(&file.path.with_extension("php")));
        }
    }
}

impl Ran {
    fn evidence_of_failure(&self) -> Option<&Evidence> {
        let Self::Finished(Outcome { status: Status::Fail, evidence, .. }) = self else { return None };
        evidence.as_deref().filter(|evidence| evidence.ending.is_orderly())
    }
}

/// Adds what the redirection and the `--ENV--` of a case in `folder` set.
fn add_own_variables(variables: &mut Variables, case: &Case, via: Option<&Redirection>, folder: &Path) {
    for (name, value) in via.iter().flat_map(|redirection| &redirection.variables) {
        variables.set(name, value);
    }
    variables.add_section(case.section(Section::Env).unwrap_or_default(), folder);
}

/// The defaults, overridden by each `phpt.ini` from the outermost folder to `folder`. Or else why its cases cannot run.
fn inherited_settings(folder: &Path, variables: &Variables) -> Result<Result<Settings, String>> {
    let mut settings = Settings::defaults();
    if rustix::process::geteuid().is_root() {
        settings.set("opcache.preload_user", "root");
    }
    for folder in folder.ancestors().collect::<Vec<_>>().into_iter().rev() {
        let path = folder.join("phpt.ini");
        if path.is_file() {
            let lines = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
            match section_settings(&lines, folder, variables) {
                Ok(own) => settings = settings.with(&own),
                Err(reason) => return Ok(Err(reason)),
            }
        }
    }
    Ok(Ok(settings))
}
