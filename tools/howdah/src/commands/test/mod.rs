//! `howdah test`: selects cases, attaches the listeners that the options ask for, and runs them.

mod options;

use std::collections::HashSet;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use howdah_runner::discover::{self, Accept};
use howdah_runner::listeners::{
    Bless, FailureFiles, FailureList, JsonReport, JunitReport, RunHeader, StatusList, Store, StoredRun, Terminal,
    TimingLog, read_list,
};
use howdah_runner::{CaseFile, Config, Listener, Order, Origin, Plan, Runner, Status, Timings, Workspace};

pub(super) use self::options::Options;
use super::Conclusion;
use crate::options::variable;

pub fn run(given: &[OsString]) -> Result<Conclusion> {
    let mut arguments = given.to_vec();
    let mut options = parse(&arguments);
    let workspace = Workspace::claim("test")?;
    let results = options.reports.results.clone().unwrap_or_else(|| workspace.folder().to_owned());
    let stored = (options.resume || options.failed).then(|| StoredRun::load(&results)).transpose()?;
    if let Some(stored) = stored.as_ref().filter(|_| !options.names_cases()) {
        arguments.splice(0..0, stored.header.arguments.iter().map(OsString::from));
        options = parse(&arguments);
    }

    let config = options.config()?;
    let (mut cases, shard) = options.selection.narrow(find_cases(&options)?)?;
    let variants = options.variants();
    let mut snapshots = options.snapshots.open(&options.paths, &cases)?;
    let finished = match stored {
        Some(stored) if options.resume => {
            ensure!(
                stored.header.fingerprint == config.fingerprint(),
                "the stored run had another engine or other settings; resume it with `--resume` alone, or start anew"
            );
            stored.results
        }
        Some(stored) => {
            let failures = stored.results.into_iter().filter(|result| result.status.is_failure());
            let failed: HashSet<_> = failures.map(|result| result.via.unwrap_or(result.case)).collect();
            cases.retain(|case| failed.contains(&case.name));
            Vec::new()
        }
        None => Vec::new(),
    };

    let timings_file = workspace.folder().join("timings.json");
    let timings = Timings::load(&timings_file);
    let origin = Origin::new(&config, variants.iter().map(|it| it.name.clone()).collect(), cases.len(), shard);
    let mut listeners: Vec<Box<dyn Listener + '_>> =
        listeners(&options, &results, header(&arguments, &config, origin))?;
    if let Some(snapshots) = &mut snapshots {
        listeners.push(Box::new(snapshots.listener(options.engine.copy_policy()?)));
    }
    listeners.push(Box::new(TimingLog::open(timings_file)));
    let keeps_scripts = config.keep.any();
    let runner = Runner::new(config, &workspace, &cases)?;
    let plan = Plan {
        cases: &cases,
        variants: &variants,
        finished,
        workers: options.selection.workers(),
        order: if options.shuffle { Order::Shuffled } else { Order::SlowFirst(&timings) },
        context: options.reports.context,
    };
    let summary = howdah_runner::run(&runner, plan, listeners)?;

    if keeps_scripts {
        eprintln!("The generated scripts are under {}", runner.scratch_root().display());
    } else if summary.failures() + summary.count(Status::XFail) + summary.count(Status::XLeak) == 0 {
        runner.remove_scratch()?;
    }
    let ignores_failures = variable("REPORT_EXIT_STATUS").is_some_and(|value| value == "0" || value == "no");
    let surprises = match snapshots {
        Some(snapshots) => options.snapshots.conclude(snapshots, options.display.palette())?,
        None => summary.failures(),
    };
    Ok(match surprises {
        _ if summary.interrupted => Conclusion::Interrupted,
        1.. if !ignores_failures => Conclusion::NotAsExpected,
        _ => Conclusion::AsExpected,
    })
}

/// Checks the arguments as a run would, but runs nothing.
pub fn count_cases(arguments: &[OsString]) -> Result<usize> {
    let options = parse(arguments);
    options.config()?;
    Ok(options.selection.narrow(find_cases(&options)?)?.0.len())
}

/// Parses the arguments, followed by the words of `TEST_PHP_ARGS`.
fn parse(arguments: &[OsString]) -> Options {
    let extra = variable("TEST_PHP_ARGS").unwrap_or_default();
    let extra = extra.as_bytes().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    super::parse(arguments.iter().cloned().chain(extra.map(|word| OsString::from_vec(word.to_vec()))))
}

fn find_cases(options: &Options) -> Result<Vec<CaseFile>> {
    let mut paths = options.paths.clone();
    for list in options.read_list.iter().chain(options.update_list.iter().filter(|list| list.exists())) {
        paths.extend(read_list(list)?);
    }
    if !paths.is_empty() {
        return discover::find(&paths, Accept::Phpt);
    }
    // As for run-tests.php, an empty list stands for everything.
    let usual = ["Zend", "tests", "ext", "sapi"].map(PathBuf::from);
    let cases: Vec<_> =
        usual.into_iter().flat_map(|folder| discover::find(&[folder], Accept::Phpt)).flatten().collect();
    ensure!(!cases.is_empty(), "no case is in ./tests, ./Zend, ./ext or ./sapi; name a .phpt file or a folder");
    Ok(cases)
}

fn header(arguments: &[OsString], config: &Config, origin: Origin) -> RunHeader {
    let arguments = arguments.iter().map(|argument| argument.to_string_lossy().into_owned());
    // These apply to one run; a later run that takes over the arguments must not inherit them.
    let arguments = arguments.filter(|argument| !["--resume", "--failed", "--rerun", "--bless"].contains(&&**argument));
    RunHeader { arguments: arguments.collect(), fingerprint: config.fingerprint(), origin }
}

fn listeners(options: &Options, results: &Path, header: RunHeader) -> Result<Vec<Box<dyn Listener>>> {
    let reports = &options.reports;
    let failures = FailureFiles::new(results);
    let terminal = options.terminal(failures.folder().to_owned())?;
    let mut listeners: Vec<Box<dyn Listener>> = Vec::new();
    if let Some(path) = &reports.json {
        listeners.push(Box::new(JsonReport::create(path, &header.origin)?));
    }
    if let Some(path) = reports.junit.clone().or_else(|| variable("TEST_PHP_JUNIT").map(PathBuf::from)) {
        listeners.push(Box::new(JunitReport::create(&path)?));
    }
    for (path, append) in [(&reports.write_list, false), (&options.update_list, false), (&reports.append_list, true)] {
        if let Some(path) = path {
            listeners.push(Box::new(FailureList::create(path, append)?));
        }
    }
    if let Some(path) = &reports.status_list {
        listeners.push(Box::new(StatusList::create(path)?));
    }
    if let Some(path) = &reports.save {
        listeners.push(Box::new(Terminal::in_file(terminal.clone(), path)?));
    }
    // The stored run is replaced last, once nothing else can keep this one from starting.
    let store = if options.resume {
        Store::resume(results)?
    } else {
        let is_ours = StoredRun::exists_in(results) || !failures.folder().exists();
        ensure!(is_ours, "{} is not from a stored run; give --results another folder", failures.folder().display());
        failures.clear()?;
        Store::create(results, header)?
    };
    listeners.extend([
        Box::new(store) as Box<dyn Listener>,
        Box::new(failures),
        Box::new(Terminal::on_stdout(terminal)),
    ]);
    if options.bless {
        listeners.push(Box::new(Bless::default()));
    }
    Ok(listeners)
}
