//! Runs PHPUnit, in the user's own folder. Each run is remembered, since it answers for all the tests in it.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use howdah_phpt::text;
use howdah_records::sites::{Choice, Visit};
use howdah_runner::{Ending, Invocation, Runner, Settings, Status, Stream, Variant};

use super::Project;
use super::scope::Scope;
use super::teamcity::{self, Log, Test, TestId};
use crate::laboratory::Laboratory;
use crate::run::Request;
use crate::subject::FATAL_ERROR;

/// The extensions without which PHPUnit does not start.
const REQUIRED: [&str; 5] = ["ctype", "dom", "mbstring", "xml", "xmlwriter"];
/// Suites expect the unlimited memory of php's command line, and a mode that frees nothing must not get that.
const MEMORY_LIMIT: &str = "2G";
const TOLD_BYTES: usize = 1500;

/// What came of one run.
pub(super) struct Sitting {
    pub tests: Vec<Test>,
    /// See [`Log`].
    pub is_whole: bool,
    is_closed: bool,
    positions: HashMap<TestId, usize>,
    pub ending: Ending,
    pub elapsed: Duration,
    pub output: Vec<u8>,
    pub visits: Rc<[Visit]>,
}

type Key = (Scope, Settings, Option<Choice>, usize);

pub(super) struct Session<'a> {
    pub laboratory: Laboratory<'a>,
    project: &'a Project,
    /// The engine's flags, and the variables that bring the extensions to the processes of isolated tests.
    flags: Vec<OsString>,
    environment: Vec<(OsString, OsString)>,
    /// The files of all the tests, and the seed of their order if that is random.
    layout: OnceCell<(BTreeSet<PathBuf>, Option<String>)>,
    sittings: RefCell<HashMap<Key, Rc<Sitting>>>,
}

impl Sitting {
    pub fn find(&self, id: &TestId) -> Option<&Test> {
        self.positions.get(id).map(|&position| &self.tests[position])
    }

    /// Whether PHPUnit did not get to its own end.
    pub fn has_died(&self) -> bool {
        !self.is_closed
            || self.ending == FATAL_ERROR
            || !self.ending.is_orderly()
            || self.tests.last().is_some_and(|test| !test.has_finished)
    }

    pub fn last_words(&self) -> String {
        text::excerpt(text::trim(&self.output[self.output.len().saturating_sub(TOLD_BYTES)..]), TOLD_BYTES)
    }
}

fn start(
    runner: &Runner,
    words: Vec<OsString>,
    environment: &[(OsString, OsString)],
    limit: Duration,
) -> Result<(Vec<u8>, Ending)> {
    let config = runner.config();
    let invocation = Invocation {
        command: [vec![config.engine.cli.clone().into()], config.flags.clone(), words].concat(),
        environment: environment.iter().cloned().collect(),
        folder: std::env::current_dir()?,
        stdin: Some(Vec::new()),
        stdout: Stream::Captured,
        stderr: Stream::Captured,
    };
    runner.run_command(&invocation, limit).with_context(|| format!("cannot run {}", config.engine.cli.display()))
}

fn flags_of(settings: &Settings) -> Vec<OsString> {
    settings.flags().collect()
}

impl<'a> Session<'a> {
    pub fn open(runner: &'a Runner, project: &'a Project) -> Result<Self> {
        let config = runner.config();
        let mut settings = Settings::default();
        settings.set("memory_limit", MEMORY_LIMIT);
        settings = settings.with(&config.settings);
        let (modules, _) = start(runner, [flags_of(&settings), vec!["-m".into()]].concat(), &[], config.timeout)?;
        for name in REQUIRED.into_iter().filter(|name| !text::entries(&modules).any(|line| line == name.as_bytes())) {
            settings.set("extension", name);
        }
        let probe = ["-d", "display_errors=1", "-r", ";"].map(OsString::from);
        let (complaint, _) = start(runner, [flags_of(&settings), probe.into()].concat(), &[], config.timeout)?;
        ensure!(
            !text::contains(&complaint, b"Unable to load"),
            "{}",
            text::excerpt(text::trim(&complaint), TOLD_BYTES)
        );

        // The process of an isolated test gets none of its parent's flags, but it reads the folders of this variable.
        let folder = runner.scratch_root().with_file_name("phpunit-ini");
        let lines = settings.extensions().map(|(name, value)| [name, b"=\"", value, b"\"\n"].concat());
        fs::create_dir_all(&folder)
            .and_then(|()| fs::write(folder.join("extensions.ini"), lines.collect::<Vec<_>>().concat()))?;
        let mut folders = std::env::var_os("PHP_INI_SCAN_DIR").unwrap_or_default();
        folders.extend([":".as_ref(), folder.as_os_str()]);
        let (reads_folders, mut own) = (!config.flags.contains(&"-n".into()), Settings::default());
        settings
            .entries()
            .filter(|(name, _)| !reads_folders || *name != b"extension")
            .for_each(|(name, value)| own.set(name, value));
        let flags = flags_of(&own);
        let (environment, laboratory) = (vec![("PHP_INI_SCAN_DIR".into(), folders)], Laboratory::new(runner, true));
        Ok(Self { laboratory, project, flags, environment, layout: OnceCell::new(), sittings: RefCell::default() })
    }

    /// The first must be of the whole scope.
    pub fn run(&self, scope: &Scope, request: &Request) -> Rc<Sitting> {
        let key = (scope.clone(), request.variant.settings.clone(), request.sites.clone(), request.repetition);
        if let Some(known) = self.sittings.borrow().get(&key) {
            return Rc::clone(known);
        }
        let sitting = Rc::new(self.hold(scope, request));
        self.layout.get_or_init(|| {
            let seed_in = |line| {
                str::from_utf8(line).ok()?.to_lowercase().strip_prefix("random seed:").map(|it| it.trim().into())
            };
            (
                sitting.tests.iter().map(|test| test.id.file.clone()).collect(),
                text::entries(&sitting.output).find_map(seed_in),
            )
        });
        self.sittings.borrow_mut().insert(key, Rc::clone(&sitting));
        sitting
    }

    fn hold(&self, scope: &Scope, request: &Request) -> Sitting {
        let (runner, log) = (self.laboratory.runner, self.laboratory.runner.new_log_file());
        let mut words = vec![self.project.phpunit.clone().into(), "--log-teamcity".into(), log.clone().into()];
        let (files, seed) = self.layout.get().map_or((Vec::new(), None), |(files, seed)| {
            (files.iter().map(PathBuf::as_path).collect::<Vec<&Path>>(), seed.as_ref())
        });
        words.extend(seed.map(|seed| format!("--random-order-seed={seed}").into()));
        words.extend(scope.arguments(&self.project.arguments, &files));
        let (flags, environment, started) = (&self.flags, &self.environment, Instant::now());
        let start = |variant: &Variant| {
            let limit = variant.timeout.unwrap_or(Duration::MAX).min(runner.config().timeout);
            start(runner, [flags.clone(), flags_of(&variant.settings), words].concat(), environment, limit)
        };
        let (result, visits) = self.laboratory.conduct(request, start, |_| ());
        let (output, ending) = result.unwrap_or_else(|error| (format!("{error:#}").into(), FATAL_ERROR));
        let Log { tests, is_whole, is_closed } = teamcity::parse(&fs::read(&log).unwrap_or_default());
        _ = fs::remove_file(log);
        let mut sitting = Sitting {
            tests,
            is_whole,
            is_closed,
            positions: HashMap::new(),
            ending,
            elapsed: started.elapsed(),
            output,
            visits,
        };
        if sitting.has_died() {
            // The test that was running takes the blame. If none was, a test without a name stands for the run.
            let running = sitting.tests.pop_if(|test| !test.has_finished).map(|test| test.id).unwrap_or_default();
            let message = format!("the engine {ending}").into();
            sitting.tests.push(Test { id: running, status: Status::Fail, message, seconds: 0.0, has_finished: false });
        }
        sitting.positions =
            sitting.tests.iter().enumerate().map(|(position, test)| (test.id.clone(), position)).collect();
        sitting
    }
}
