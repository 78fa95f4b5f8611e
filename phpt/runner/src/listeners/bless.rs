//! `--bless`: makes the output of a failed case its expectation.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use howdah_phpt::text::{self, printable};
use howdah_phpt::{Case, Expectation};

use crate::launch::bytes_of;
use crate::variables::temporary_folder;
use crate::{CaseFile, Event, Evidence, Listener, Status};

/// The one listener that writes among the cases. It waits for the end, so that every variant runs the same file.
#[derive(Default)]
pub struct Bless {
    /// The first variant to finish speaks for a case. This has its name, unless the case failed in it.
    seen: HashMap<PathBuf, Option<String>>,
    /// The name of each failed case, and what to write or why nothing can be.
    pending: Vec<(String, Result<Rewrite, String>)>,
}

struct Rewrite {
    file: PathBuf,
    /// The case as it ran.
    case: Case,
    external: Option<PathBuf>,
    contents: Vec<u8>,
}

impl Listener for Bless {
    fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::CaseFinished { file, result, evidence: Some(evidence), .. } => {
                let (name, has_failed) = (printable(result.case.as_bytes()), result.status == Status::Fail);
                match self.seen.get_mut(&file.path) {
                    None => {
                        self.seen.insert(file.path.clone(), (!has_failed).then(|| result.gc.clone()));
                        self.pending.extend(has_failed.then(|| (name, Rewrite::new(file, evidence))));
                    }
                    Some(first) => {
                        if let Some(variant) = first.take_if(|_| has_failed) {
                            self.pending.push((name, Err(format!("it does not fail under {variant}"))));
                        }
                    }
                }
                Ok(())
            }
            Event::RunFinished(summary) if !summary.interrupted => self.write(),
            _ => Ok(()),
        }
    }
}

impl Bless {
    fn write(&mut self) -> Result<()> {
        let mut unwritten = 0;
        for (name, rewrite) in self.pending.drain(..) {
            match rewrite.and_then(Rewrite::unless_outdated).map(Rewrite::store) {
                Ok(Ok(())) => eprintln!("Blessed {name}"),
                Ok(Err(error)) => {
                    unwritten += 1;
                    eprintln!("Cannot bless {name}: {error}");
                }
                Err(cause) => eprintln!("Cannot bless {name}: {cause}"),
            }
        }
        ensure!(unwritten == 0, "{unwritten} of the cases could not be written, and are as they were");
        Ok(())
    }
}

impl Rewrite {
    fn new(file: &CaseFile, evidence: &Evidence) -> Result<Self, String> {
        if !evidence.ending.is_orderly() {
            return Err(format!("the engine {}", evidence.ending));
        }
        if evidence.unmet.as_ref().map(Expectation::text) != evidence.case.expectation().map(Expectation::text) {
            return Err("its headers differ; edit --EXPECTHEADERS-- first".into());
        }
        // What the scratch copy only links to is known to PHP by its original path.
        let temporary = temporary_folder();
        let engine = evidence.invocation.environment.get(OsStr::new("TEST_PHP_EXECUTABLE")).map(Path::new);
        let binary = engine.and_then(|engine| engine.canonicalize().ok());
        let folders = evidence.folder.ancestors().chain(file.folder().ancestors()).chain([&*temporary]);
        let paths: Vec<_> = folders.chain(engine).chain(binary.as_deref()).map(bytes_of).collect();
        let blessing = howdah_phpt::bless_with_paths(&evidence.case, &evidence.output, &paths)?;
        let (file, case) = (file.path.clone(), evidence.case.clone());
        Ok(Self { file, case, external: blessing.external, contents: blessing.contents })
    }

    /// The user may have edited the case meanwhile, and two cases may share an external expectation.
    fn unless_outdated(self) -> Result<Self, String> {
        let now = Case::load(&self.file).map_err(|error| error.to_string())?;
        let [then, now] = [&self.case, &now].map(|case| (case.source(), case.expectation().map(Expectation::text)));
        if then == now { Ok(self) } else { Err("it has changed since it ran".into()) }
    }

    fn store(self) -> std::io::Result<()> {
        match self.external {
            Some(external) => howdah_store::replace(external, self.contents),
            None if fs::read(&self.file)?.contains(&b'\n') => howdah_store::replace(self.file, self.contents),
            // Its lines end in CR alone.
            None => howdah_store::replace(self.file, text::replace(&self.contents, b"\n", b"\r")),
        }
    }
}
