//! `howdah bench`: programs by modes by copy policies, and any `php` beside them.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use howdah_bench::{Caps, Clock, Engine, Opcache, Plan, Program, Session, load};
use howdah_triage::{CopyPolicy, Mode, Setup};

use super::{Conclusion, outputs, triage};
use crate::options::{or_all, seconds, this_program};

/// Times PHP programs under memory managers and copy policies, and beside php.
///
/// The engines take turns, and what each run prints is checked. Exits with 0 if every run counted, with 1 if one
/// failed, printed something else or passed a cap, and with 2 if the benchmark could not be run.
#[derive(clap::Parser)]
#[command(bin_name = "howdah bench", args_override_self = true)]
#[command(after_help = "Examples:
  howdah bench --gc rc,immix --php php
  howdah bench app.php --cow counted,on-assign --html bench.html
  howdah bench --serve public --url /,/shop --php php-fpm8.2 --opcache on")]
pub(super) struct Options {
    /// Scripts, or folders of them, which a workloads.json may describe [default: the standard set]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The arguments of every script, such as the standard set's scale
    #[arg(value_name = "ARGUMENT", last = true)]
    arguments: Vec<String>,
    /// Run only the programs of these names
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    only: Vec<String>,
    /// Write every run and every figure as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write a page with plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// The memory managers
    #[arg(help_heading = "Engines", long, value_name = "MODE,...", value_delimiter = ',', default_value = "rc")]
    #[arg(value_parser = or_all(&Mode::ALL.map(Mode::name)))]
    gc: Vec<String>,
    /// The copy policies to run each mode with [default: the mode's own]
    #[arg(help_heading = "Engines", long, value_name = "POLICY,...", value_delimiter = ',')]
    #[arg(value_parser = or_all(&CopyPolicy::ALL.map(CopyPolicy::name)))]
    cow: Vec<String>,
    /// Also run each of those with these settings, which spaces divide (may be repeated)
    #[arg(help_heading = "Engines", long, value_name = "NAME=VALUE")]
    variant: Vec<String>,
    /// Also run this PHP binary, or Howdah's engine for a version such as 8.4 (may be repeated)
    #[arg(help_heading = "Engines", long, value_name = "BINARY")]
    php: Vec<PathBuf>,
    /// Run each --php without opcache, with its optimiser, or with its tracing JIT too
    #[arg(help_heading = "Engines", long, value_name = "LEVEL,...", value_delimiter = ',', default_value = "off")]
    #[arg(requires = "php", value_parser = or_all(&Opcache::ALL.map(Opcache::name)))]
    opcache: Vec<String>,
    /// The engine that ratios are to, by its name in the table [default: the first]
    #[arg(help_heading = "Engines", long, value_name = "ENGINE")]
    baseline: Option<String>,
    /// Define an INI setting in every engine (may be repeated)
    #[arg(help_heading = "Engines", short = 'd', value_name = "NAME=VALUE")]
    define: Vec<String>,
    /// Load an extension in every engine (may be repeated)
    #[arg(help_heading = "Engines", long, value_name = "NAME|PATH")]
    ext: Vec<String>,

    /// The measured runs of each program on each engine
    #[arg(help_heading = "Method", long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// The runs before those, which are checked but not measured
    #[arg(help_heading = "Method", long, value_name = "N", default_value_t = 1)]
    warmup: u16,
    /// The time to compare
    #[arg(help_heading = "Method", long, value_parser = ["wall", "cpu"], default_value = "wall")]
    clock: String,
    /// Stop a run after this much wall time
    #[arg(help_heading = "Method", long, alias = "timeout", value_name = "SECONDS", default_value = "60")]
    #[arg(value_parser = seconds)]
    time_cap: std::time::Duration,
    /// Stop a run that has more resident memory than this
    #[arg(help_heading = "Method", long, value_name = "MB", default_value_t = 4096)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    memory_cap: u32,

    /// Serve this folder behind nginx and load it with wrk, in place of timing scripts; --php then names php-fpm
    #[arg(help_heading = "Serving", long, value_name = "ROOT")]
    #[arg(conflicts_with_all = ["paths", "arguments", "only", "html", "clock", "time_cap", "memory_cap"])]
    serve: Option<PathBuf>,
    /// The paths to request, each with its query
    #[arg(help_heading = "Serving", long, value_name = "PATH,...", value_delimiter = ',', default_value = "/")]
    #[arg(requires = "serve")]
    url: Vec<String>,
    /// The workers of each server
    #[arg(help_heading = "Serving", long, value_name = "N", default_value_t = 2, requires = "serve")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    workers: u16,
    /// The loads, each as a number of requests at once [default: one for each worker]
    #[arg(help_heading = "Serving", long, value_name = "N,...", value_delimiter = ',', requires = "serve")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=500))]
    connections: Vec<u16>,
    /// How long each run lasts
    #[arg(help_heading = "Serving", long, value_name = "SECONDS", default_value_t = 5, requires = "serve")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    duration: u16,
    /// Let the text that this matches differ between responses (may be repeated)
    #[arg(help_heading = "Serving", long, value_name = "REGEX", requires = "serve")]
    mask: Vec<regex::bytes::Regex>,
}

/// The choices that some words name, each once and in the order of the words.
fn chosen<T: Copy + PartialEq>(words: &[String], all: &[T], name: fn(T) -> &'static str) -> Vec<T> {
    let mut chosen = Vec::new();
    for word in words {
        let named: Vec<T> = all
            .iter()
            .copied()
            .filter(|&choice| (word == name(choice) || word == "all") && !chosen.contains(&choice))
            .collect();
        chosen.extend(named);
    }
    chosen
}

impl Options {
    /// Refuses settings with which an engine would not be what its name in the table says, or that would be overridden.
    fn check_settings(&self) -> Result<()> {
        let variants = || self.variant.iter().flat_map(|settings| settings.split_whitespace());
        let sets = |setting: &str, name: &str| setting.split('=').next().map(str::trim) == Some(name);
        let defines = |name: &str| self.define.iter().any(|setting| sets(setting, name));
        ensure!(!defines("howdah.gc"), "-d howdah.gc would override --gc; name the modes with that");
        ensure!(!defines("howdah.cow") || self.cow.is_empty(), "-d howdah.cow would override --cow");
        let sets_statistics = defines("howdah.gc_stats") || variants().any(|it| sets(it, "howdah.gc_stats"));
        ensure!(!sets_statistics, "bench sets howdah.gc_stats itself, to measure the pauses");
        Ok(())
    }

    fn engines(&self) -> Result<Vec<Engine>> {
        self.check_settings()?;
        let extensions = self.ext.iter().map(|name| howdah_bench::extension_setting(name));
        let shared: Vec<String> = extensions.chain(self.define.iter().cloned()).collect();
        let mut engines = Vec::new();
        for binary in &self.php {
            let found = crate::engines::find(binary)?.cli;
            let is_ambiguous = self.php.iter().filter(|other| other.file_name() == binary.file_name()).count() > 1;
            let name = binary.file_name().filter(|_| !is_ambiguous).unwrap_or(binary.as_os_str()).to_string_lossy();
            for level in chosen(&self.opcache, &Opcache::ALL, Opcache::name) {
                engines.push(Engine::php(&name, found.clone(), level).with_settings(&shared));
            }
        }
        let howdah = this_program()?;
        let policies = chosen(&self.cow, &CopyPolicy::ALL, CopyPolicy::name);
        for Setup { mode, chosen_policy } in triage::setups(&chosen(&self.gc, &Mode::ALL, Mode::name), &policies)? {
            let plain =
                Engine::howdah(howdah.clone(), mode.name(), chosen_policy.map(CopyPolicy::name)).with_settings(&shared);
            engines.push(plain.clone());
            for settings in &self.variant {
                engines.push(plain.variant(&settings.split_whitespace().map(str::to_owned).collect::<Vec<_>>()));
            }
        }
        for (index, engine) in engines.iter().enumerate() {
            ensure!(
                engines[..index].iter().all(|other| other.name != engine.name),
                "two engines are named {}",
                engine.name
            );
        }
        Ok(engines)
    }

    fn programs(&self, session: &Session) -> Result<Vec<Program>> {
        let mut programs = session.find_programs(&self.paths)?;
        for name in &self.only {
            position("program", name, programs.iter().map(|program| &*program.name))?;
        }
        programs.retain(|program| self.only.is_empty() || self.only.contains(&program.name));
        if !self.arguments.is_empty() {
            programs.iter_mut().for_each(|program| program.set_arguments(&self.arguments));
        }
        Ok(programs)
    }

    fn baseline(&self, engines: &[Engine]) -> Result<usize> {
        self.baseline.as_ref().map_or(Ok(0), |name| position("engine", name, engines.iter().map(|it| &*it.name)))
    }

    fn load_plan(&self, root: &Path) -> Result<load::Plan> {
        ensure!(root.is_dir(), "--serve needs a folder, which {} is not", root.display());
        let is_path = |url: &String| url.starts_with('/') && url.bytes().all(|byte| byte.is_ascii_graphic());
        ensure!(self.url.iter().all(is_path), "--url takes paths that start with / and have no space, such as /?p=1");
        let engines = self.engines()?;
        Ok(load::Plan {
            root: root.canonicalize()?,
            urls: self.url.clone(),
            connections: if self.connections.is_empty() { vec![self.workers] } else { self.connections.clone() },
            workers: self.workers,
            seconds: self.duration,
            masks: self.mask.clone(),
            baseline: self.baseline(&engines)?,
            engines,
            warmup_runs: self.warmup.into(),
            runs: self.runs.into(),
        })
    }

    fn plan(&self, session: &Session) -> Result<Plan> {
        let engines = self.engines()?;
        Ok(Plan {
            programs: self.programs(session)?,
            baseline: self.baseline(&engines)?,
            engines,
            warmup_runs: self.warmup.into(),
            runs: self.runs.into(),
            clock: if self.clock == "cpu" { Clock::Cpu } else { Clock::Wall },
            caps: Caps { seconds: self.time_cap.as_secs_f64(), bytes: u64::from(self.memory_cap) << 20 },
        })
    }
}

fn position<'a>(noun: &str, wanted: &str, names: impl Iterator<Item = &'a str>) -> Result<usize> {
    let names: Vec<&str> = names.collect();
    let found = names.iter().position(|name| *name == wanted);
    found.with_context(|| format!("there is no {noun} \"{wanted}\"; the choices are {}", names.join(", ")))
}

fn show(progress: String) {
    if io::stderr().is_terminal() {
        _ = write!(io::stderr(), "\r\x1b[K{progress}");
    }
}

fn run_load(options: &Options, root: &Path, session: &Session) -> Result<Conclusion> {
    let plan = options.load_plan(root)?;
    outputs::check(&[("--json", &options.json)])?;
    let rounds = plan.warmup_runs + plan.runs;
    let report = session.run_load(&plan, |url, round| show(format!("{url}, round {} of {rounds}", round + 1)))?;
    show(String::new());
    _ = write!(io::stdout(), "{report}");
    if let Some(path) = &options.json {
        outputs::write(path, report.to_json()?)?;
    }
    Ok(if report.interrupted { Conclusion::Interrupted } else { Conclusion::of(report.is_complete()) })
}

pub fn run(arguments: &[OsString]) -> Result<Conclusion> {
    let options: Options = super::parse(arguments.iter().cloned());
    let session = Session::new()?;
    if let Some(root) = &options.serve {
        return run_load(&options, root, &session);
    }
    let plan = options.plan(&session)?;
    session.check(&plan)?;
    outputs::check(&[("--json", &options.json), ("--html", &options.html)])?;

    let rounds = plan.warmup_runs + plan.runs;
    let report =
        session.run(&plan, |program, round| show(format!("{}, round {} of {rounds}", program.name, round + 1)))?;
    show(String::new());

    let printed = write!(io::stdout(), "{report}");
    if let Some(path) = &options.json {
        outputs::write(path, report.to_json()?)?;
    }
    if let Some(path) = &options.html {
        outputs::write(path, report.to_html()?)?;
    }
    printed.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })?;
    Ok(match (report.interrupted, report.is_complete()) {
        (true, _) => Conclusion::Interrupted,
        (false, true) => Conclusion::AsExpected,
        (false, false) => Conclusion::NotAsExpected,
    })
}
