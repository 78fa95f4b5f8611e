//! Running every program on every engine, in turns, and checking what each run prints.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::os::fd::AsRawFd;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use howdah_runner::{Supervised, Supervisor};
use serde::Deserialize;
use tempfile::TempDir;

use crate::output::{difference, shorten};
use crate::process::{self, Caps, Ending, Usage};
use crate::report::{Clock, Report, Samples, Status};
use crate::{Engine, Program};

pub struct Plan {
    pub programs: Vec<Program>,
    pub engines: Vec<Engine>,
    /// The index of the engine that ratios are to.
    pub baseline: usize,
    pub warmup_runs: usize,
    pub runs: usize,
    pub clock: Clock,
    pub caps: Caps,
}

/// The scratch folder of a benchmark, and the supervisor of its processes.
pub struct Session {
    supervisor: Supervisor,
    scratch: TempDir,
    /// Where Howdah writes its statistics.
    statistics: File,
}

impl Session {
    pub fn new() -> Result<Self> {
        let scratch = TempDir::with_prefix("howdah-bench-").context("cannot make a scratch folder")?;
        let statistics = tempfile::tempfile_in(&scratch).context("cannot make a scratch file")?;
        Ok(Self { supervisor: Supervisor::start(scratch.path())?, scratch, statistics })
    }

    /// The programs at some paths, or with none, the standard set.
    pub fn find_programs(&self, paths: &[PathBuf]) -> Result<Vec<Program>> {
        if paths.is_empty() { Program::standard_set(self.file("programs")) } else { Program::find(paths) }
    }

    /// Refuses a plan in which an engine does not start as it should, before any time is spent on it.
    pub fn check(&self, plan: &Plan) -> Result<()> {
        let mut seen = HashSet::new();
        for program in plan.programs.iter().filter(|program| seen.insert((&program.extensions, &program.settings))) {
            for engine in &plan.engines {
                let caps = Caps { seconds: 60.0, bytes: u64::MAX };
                let (ending, _) = self.launch(engine.probe(program), engine, caps)?;
                let complaint = self.last_words();
                let is_sound = matches!(ending, Ending::Exited(status) if status.success()) && complaint.is_empty();
                let complaint = if complaint.is_empty() { "it fails without a word" } else { &complaint };
                ensure!(is_sound || self.is_interrupted(), "{} cannot run {}: {complaint}", engine.name, program.name);
            }
        }
        Ok(())
    }

    /// Runs the plan. `progress` hears of each program and round. After Ctrl-C the report has what was measured by then.
    pub fn run(&self, plan: &Plan, mut progress: impl FnMut(&Program, usize)) -> Result<Report> {
        let mut measured = Vec::new();
        for program in plan.programs.iter().take_while(|_| !self.is_interrupted()) {
            let mut samples: Vec<Samples> = plan.engines.iter().map(|_| Samples::default()).collect();
            // Whose word the file `expected` is, once it has been written.
            let mut expected = None;
            if let Some(output) = &program.output {
                fs::write(self.file("expected"), output)?;
                expected = Some("workloads.json".into());
            }
            for round in (0..plan.warmup_runs + plan.runs).take_while(|_| !self.is_interrupted()) {
                progress(program, round);
                // The baseline opens the first round, so that it sets the expected output. Then the order rotates.
                for turn in 0..plan.engines.len() {
                    let index = (plan.baseline + round + turn) % plan.engines.len();
                    let (engine, samples) = (&plan.engines[index], &mut samples[index]);
                    if samples.status != Status::Ok || self.is_interrupted() {
                        continue;
                    }
                    let (ending, usage) = self.launch(self.command(engine, program)?, engine, plan.caps)?;
                    match self.judge(&ending, engine, program, plan.caps, &mut expected)? {
                        Some((Status::Interrupted, _)) => {}
                        Some((status, reason)) => (samples.status, samples.reason) = (status, Some(reason)),
                        None if round < plan.warmup_runs => {}
                        None => samples.add(usage, engine.reports_pauses.then(|| self.pauses()).transpose()?),
                    }
                }
            }
            measured.push(samples);
        }
        Ok(Report::new(plan, measured, self.is_interrupted()))
    }

    pub(crate) fn spawn(&self, command: &mut Command) -> std::io::Result<Supervised<'_>> {
        self.supervisor.spawn(command)
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.supervisor.is_interrupted()
    }

    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The statistics go by a descriptor: to replace a file by its name, the engine would wait for the disk while timed.
    fn statistics_path(&self) -> String {
        format!("/proc/{}/fd/{}", std::process::id(), self.statistics.as_raw_fd())
    }

    fn command(&self, engine: &Engine, program: &Program) -> Result<Command> {
        let mut command = engine.command(program);
        if engine.reports_pauses {
            self.statistics.set_len(0)?;
            command.arg("--gc-stats").arg(self.statistics_path());
        }
        command.arg("-f").arg(&program.script).arg("--").args(&program.arguments);
        Ok(command)
    }

    /// The output goes to files, so that no reader competes with the run.
    fn launch(&self, mut command: Command, engine: &Engine, caps: Caps) -> Result<(Ending, Usage)> {
        command
            .stdin(Stdio::null())
            .stdout(File::create(self.file("stdout"))?)
            .stderr(File::create(self.file("stderr"))?);
        process::run(&mut command, caps, &self.supervisor).with_context(|| format!("cannot run {}", engine.name))
    }

    /// The last line that the latest run wrote to standard error, or else to standard output.
    fn last_words(&self) -> String {
        let last_line = |name: &str| {
            let (mut file, mut tail) = (File::open(self.file(name)).ok()?, Vec::new());
            _ = file.seek(SeekFrom::End(-4096));
            file.read_to_end(&mut tail).ok()?;
            let tail = String::from_utf8_lossy(&tail);
            // An uncaught exception ends with its trace, which says less than its first line.
            let lines = || tail.lines().rev().map(str::trim);
            let line =
                lines().find(|line| line.contains("Fatal error")).or_else(|| lines().find(|line| !line.is_empty()));
            line.map(str::to_owned)
        };
        last_line("stderr").or_else(|| last_line("stdout")).unwrap_or_default()
    }

    /// Why the latest run does not count, if it does not.
    fn judge(
        &self,
        ending: &Ending,
        engine: &Engine,
        program: &Program,
        caps: Caps,
        expected: &mut Option<String>,
    ) -> Result<Option<(Status, String)>> {
        Ok(match ending {
            Ending::Interrupted => Some((Status::Interrupted, String::new())),
            Ending::OutOfTime => Some((Status::TimeCap, format!("passed {} s", caps.seconds))),
            Ending::OutOfMemory => Some((Status::MemoryCap, format!("passed {} MB", caps.bytes >> 20))),
            Ending::Exited(status) if status.code() != Some(program.exit_code) => Some((
                Status::Failed,
                format!("{status}; {}", shorten(&self.last_words())).trim_end_matches("; ").into(),
            )),
            Ending::Exited(_) if let Some(source) = expected => {
                difference(&self.file("stdout"), &self.file("expected"), source)?.map(|why| (Status::WrongOutput, why))
            }
            Ending::Exited(_) => {
                fs::rename(self.file("stdout"), self.file("expected"))?;
                *expected = Some(format!("the first run of {}", engine.name));
                None
            }
        })
    }

    fn pauses(&self) -> Result<Vec<f64>> {
        #[derive(Deserialize)]
        struct Statistics {
            pause_seconds: Vec<f64>,
        }
        let statistics = serde_json::from_slice::<Statistics>(&fs::read(self.statistics_path())?);
        Ok(statistics.context("the engine wrote no statistics")?.pause_seconds)
    }
}
