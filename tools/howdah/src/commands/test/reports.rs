//! The listeners that the options of a run ask for.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use howdah_report::Run;
use howdah_runner::findings::Findings;
use howdah_runner::listeners::{
    Bless, FailureFiles, FailureList, JsonReport, JunitReport, ReportFile, RunHeader, StatusList, Store, StoredRun,
    Terminal,
};
use howdah_runner::{Event, Listener};

use super::Options;
use super::choice::Choice;
use crate::commands::outputs;
use crate::options::variable;

fn junit_path(options: &Options) -> Option<PathBuf> {
    options.reports.junit.clone().or_else(|| variable("TEST_PHP_JUNIT").map(PathBuf::from))
}

/// Refuses a report that would take the place of another one, or of a case.
pub fn check_paths(options: &Options) -> Result<()> {
    let reports = &options.reports;
    outputs::check_names(&[
        ("--json", &reports.json),
        ("--junit", &junit_path(options)),
        ("--html", &reports.html),
        ("--sarif", &reports.sarif),
        ("--gc-stats", &options.engine.gc_stats),
        ("-l", &options.update_list),
        ("-w", &reports.write_list),
        ("-a", &reports.append_list),
        ("-W", &reports.status_list),
        ("-s", &reports.save),
    ])
}

pub fn listeners(choice: &Choice, results: &Path, header: RunHeader) -> Result<Vec<Box<dyn Listener>>> {
    let (options, reports) = (&choice.options, &choice.options.reports);
    let failures = FailureFiles::new(results);
    let terminal = options.terminal(failures.folder().to_owned())?;
    outputs::prepare(&[("--html", &reports.html), ("--sarif", &reports.sarif)])?;
    let restored = if options.resume { StoredRun::findings(results)? } else { Findings::default() };
    let mut listeners: Vec<Box<dyn Listener>> = Vec::new();
    if let Some(path) = &reports.json {
        listeners.push(Box::new(JsonReport::create(path, &header.origin)?.knowing(restored.clone())));
    }
    if let Some(path) = junit_path(options) {
        listeners.push(Box::new(JunitReport::create(&path)?.knowing(restored.clone())));
    }
    if let Some(path) = &options.engine.gc_stats {
        listeners.push(Box::new(Statistics::create(path, options.resume)?));
    }
    if let Some(path) = &options.update_list {
        let mut list = FailureList::create(path, false)?;
        for case in choice.left_out_of_list()? {
            list.keep(&case);
        }
        listeners.push(Box::new(list));
    }
    for (path, append) in [(&reports.write_list, false), (&reports.append_list, true)] {
        if let Some(path) = path {
            listeners.push(Box::new(FailureList::create(path, append)?));
        }
    }
    if let Some(path) = &reports.status_list {
        listeners.push(Box::new(StatusList::create(path)?));
    }
    if let Some(path) = &reports.save {
        listeners.push(Box::new(Terminal::in_file(terminal.clone(), path)?.knowing(restored.clone())));
    }
    // The stored run comes last, once nothing else can keep this one from starting.
    let store = if options.resume {
        Store::resume(results)?
    } else {
        let is_ours = StoredRun::exists_in(results) || !failures.folder().exists();
        ensure!(is_ours, "{} is not from a stored run; give --results another folder", failures.folder().display());
        let store = Store::create_with_lineage(results, header, choice.lineage.clone())?;
        failures.clear()?;
        store
    };
    listeners.extend([
        Box::new(store) as Box<dyn Listener>,
        Box::new(failures),
        Box::new(Terminal::on_stdout(terminal).knowing(restored)),
    ]);
    if options.bless {
        listeners.push(Box::new(Bless::default()));
    }
    Ok(listeners)
}

/// Writes the reports that are made from the whole of the run that has just been stored.
pub fn write_from_store(options: &Options, results: &Path) -> Result<()> {
    let (html, sarif) = (&options.reports.html, &options.reports.sarif);
    if html.is_some() || sarif.is_some() {
        let run = Run::just_stored(results)?;
        html.iter().try_for_each(|path| outputs::write(path, run.page(None)?))?;
        sarif.iter().try_for_each(|path| outputs::write(path, run.sarif()?))?;
    }
    Ok(())
}

/// `--gc-stats`: what the engine wrote for each script, on a line of its own and with the name of its case.
struct Statistics(ReportFile);

impl Statistics {
    fn create(path: &Path, resume: bool) -> Result<Self> {
        let mut file = ReportFile::create(path)?;
        if resume && path.is_file() {
            file.write(|file| file.write_all(&fs::read(path)?))?;
        }
        Ok(Self(file))
    }
}

impl Listener for Statistics {
    fn hear(&mut self, event: Event) -> Result<()> {
        if let Event::CaseFinished { result, evidence: Some(evidence), .. } = event
            && let Ok(mut figures) = serde_json::from_slice::<serde_json::Map<_, _>>(&evidence.log)
        {
            figures.insert("case".into(), result.case.clone().into());
            self.0.write(|file| writeln!(file, "{}", serde_json::Value::Object(figures)))?;
        } else if let Event::RunFinished(_) = event {
            self.0.commit()?;
        }
        Ok(())
    }
}
