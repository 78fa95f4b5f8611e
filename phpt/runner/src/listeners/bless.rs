//! `--bless`: makes the output of a failed case its expectation.

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use howdah_phpt::text::printable;

use crate::launch::bytes_of;
use crate::{CaseFile, Event, Evidence, Listener, Status};

/// A file and its new contents, or why there are none.
type Rewrite = Result<(PathBuf, Vec<u8>), String>;

/// The one listener that writes among the cases. It waits for the end, so that every variant runs the same file.
#[derive(Default)]
pub struct Bless {
    /// The first variant to finish speaks for a case, whether it passed or not.
    seen: HashSet<PathBuf>,
    pending: Vec<(String, Rewrite)>,
}

impl Listener for Bless {
    fn hear(&mut self, event: Event) -> Result<()> {
        match event {
            Event::CaseFinished { file, result, evidence: Some(evidence), .. } => {
                let is_first = self.seen.insert(file.path.clone());
                if is_first && result.status == Status::Fail {
                    self.pending.push((printable(result.case.as_bytes()), rewrite(file, evidence)));
                }
            }
            Event::RunFinished(summary) if !summary.interrupted => {
                for (case, rewritten) in self.pending.drain(..) {
                    match rewritten.and_then(|(path, contents)| fs::write(path, contents).map_err(|e| e.to_string())) {
                        Ok(()) => eprintln!("Blessed {case}"),
                        Err(cause) => eprintln!("Cannot bless {case}: {cause}"),
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn rewrite(file: &CaseFile, evidence: &Evidence) -> Rewrite {
    if !evidence.ending.is_orderly() {
        return Err(format!("the engine {}", evidence.ending));
    }
    if evidence.unmet.as_ref().map(|unmet| unmet.text()) != evidence.case.expectation().map(|own| own.text()) {
        return Err("its headers differ; edit --EXPECTHEADERS-- first".into());
    }
    let blessing = howdah_phpt::bless(&evidence.case, &evidence.output, bytes_of(&evidence.folder))?;
    Ok((blessing.external.unwrap_or_else(|| file.path.clone()), blessing.contents))
}
