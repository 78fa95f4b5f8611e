//! What every run of an investigation goes through, so that each starts from the same files.

use std::cell::RefCell;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Once;

use howdah_journal::Snapshot;
use howdah_records::sites::{FORMAT, Plan, Visit};
use howdah_runner::{Runner, Variant, ini_path};

use crate::run::Request;

pub const SITES_SETTING: &str = "howdah.sites";

pub(crate) struct Laboratory<'a> {
    pub runner: &'a Runner,
    is_alone: bool,
    /// One name serves every run, so that the runner can reuse what it has learnt under the same settings.
    plan: PathBuf,
    log: PathBuf,
    /// The user's own files as the first run left them. They are put back so when the investigation ends.
    after_first_run: RefCell<Option<Snapshot>>,
}

impl<'a> Laboratory<'a> {
    /// Unless `is_alone`, other runs may be using the user's files meanwhile, so only the scratch copy is restored.
    pub fn new(runner: &'a Runner, is_alone: bool) -> Self {
        let log = runner.new_log_file();
        // A run that was killed may have left one, and the engine only appends.
        _ = fs::remove_file(&log);
        Self { runner, is_alone, plan: runner.new_log_file(), log, after_first_run: RefCell::default() }
    }

    fn abort_on(&self, result: io::Result<()>) {
        if let Err(error) = result {
            self.runner.abort(format!("triage has stopped, so that no file is changed more than once: {error}"));
        }
    }

    /// Has `start` make a run, shows `look` the files as they were before it, and then undoes what it did to them.
    pub fn conduct<T: Send>(
        &self,
        request: &Request,
        start: impl FnOnce(&Variant) -> T + Send,
        look: impl FnOnce(&Snapshot),
    ) -> (T, Rc<[Visit]>) {
        let mut variant = request.variant.clone();
        if let Some(choice) = request.sites.clone() {
            let log = self.log.file_name().unwrap_or_default().into();
            let plan = serde_json::to_vec(&Plan { format: FORMAT, choice, log }).map_err(io::Error::from);
            self.abort_on(plan.and_then(|plan| fs::write(&self.plan, plan)));
            variant.settings.set(SITES_SETTING, ini_path(&self.plan));
        }
        let (scratch, workspace) = (self.runner.scratch_root(), self.plan.parent().unwrap_or(&self.plan));
        let is_ignored = |path: &Path| !path.starts_with(scratch) && (path.starts_with(workspace) || !self.is_alone);
        let (result, before) = howdah_journal::record(workspace, is_ignored, || start(&variant));
        match before {
            Ok(before) => {
                look(&before);
                let mut first = self.after_first_run.borrow_mut();
                let after = first.get_or_insert_with(|| before.again(|path| !path.starts_with(scratch)));
                let restored = after.check().and_then(|()| before.restore());
                if restored.is_err() {
                    *first = None;
                }
                self.abort_on(restored);
            }
            Err(error) => {
                static NOTICE: Once = Once::new();
                let what = "the files that a program writes are neither compared nor restored, since seccomp cannot watch them";
                NOTICE.call_once(|| eprintln!("howdah: {what}: {error}"));
            }
        }
        let log = fs::read(&self.log).unwrap_or_default();
        _ = fs::remove_file(&self.log);
        (result, serde_json::Deserializer::from_slice(&log).into_iter().map_while(Result::ok).collect())
    }
}

impl Drop for Laboratory<'_> {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.plan);
        if let Some(snapshot) = self.after_first_run.take() {
            self.abort_on(snapshot.restore());
        }
    }
}
