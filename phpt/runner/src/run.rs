//! Drives a whole run and tells the listeners about it.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::Result;
use howdah_phpt::diff::Diff;

use crate::runner::Ran;
use crate::{CaseFile, CaseResult, Event, Listener, Order, Outcome, Runner, Schedule, Summary, Variant};

/// What a run is to do.
pub struct Plan<'a> {
    pub cases: &'a [CaseFile],
    pub variants: &'a [Variant],
    /// The results of an earlier attempt at this run, which are not produced again.
    pub finished: Vec<CaseResult>,
    pub workers: NonZeroUsize,
    pub order: Order<'a>,
    /// The lines of context in a diff.
    pub context: usize,
}

/// Runs each case in each variant. The variants of one case take turns, since they share its files.
pub fn run(runner: &Runner, plan: Plan, listeners: Vec<Box<dyn Listener + '_>>) -> Result<Summary> {
    let started = Instant::now();
    let mut audience = Audience { listeners, summary: Summary::default(), error: None };
    let _ = audience.tell(Event::RunStarted { results: plan.cases.len() * plan.variants.len() });
    let selected: HashSet<&str> =
        plan.cases.iter().filter(|_| !plan.finished.is_empty()).map(|file| &*file.name).collect();
    let mut finished = HashSet::new();
    for result in &plan.finished {
        let is_planned = selected.contains(&**result.via.as_ref().unwrap_or(&result.case))
            && plan.variants.iter().any(|variant| variant.name == result.gc);
        if is_planned && finished.insert((result.via.as_deref(), &*result.case, &*result.gc)) {
            let _ = audience.tell(Event::CaseRestored(result));
        }
    }
    let driver = Driver { runner, plan: &plan, finished, audience: Mutex::new(audience) };
    let pending = plan.cases.iter().filter(|file| plan.variants.iter().any(|it| driver.is_pending(None, file, it)));
    Schedule::new(pending, plan.workers, plan.order).run(|file| driver.run_variants(file));

    let mut audience = driver.audience.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut summary = audience.summary.clone();
    summary.elapsed = started.elapsed();
    summary.interrupted = runner.is_interrupted();
    if audience.error.is_none() {
        let _ = audience.tell(Event::RunFinished(&summary));
    }
    audience.error.map_or(Ok(summary), Err)
}

struct Audience<'a> {
    listeners: Vec<Box<dyn Listener + 'a>>,
    summary: Summary,
    error: Option<anyhow::Error>,
}

impl Audience<'_> {
    fn tell(&mut self, event: Event) -> ControlFlow<()> {
        if let Some(result) = event.result() {
            self.summary.add(result.status);
        }
        for listener in &mut self.listeners {
            if let Err(error) = listener.hear(event) {
                self.error.get_or_insert(error);
            }
        }
        if self.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

struct Driver<'a, 'listeners> {
    runner: &'a Runner,
    plan: &'a Plan<'a>,
    /// The redirecting case, the case and the variant of each restored result.
    finished: HashSet<(Option<&'a str>, &'a str, &'a str)>,
    audience: Mutex<Audience<'listeners>>,
}

impl Driver<'_, '_> {
    fn is_pending(&self, via: Option<&CaseFile>, file: &CaseFile, variant: &Variant) -> bool {
        !self.finished.contains(&(via.map(|via| &*via.name), &*file.name, &*variant.name))
    }

    fn run_variants(&self, file: &CaseFile) -> ControlFlow<()> {
        let mut needs_script = false;
        for variant in self.plan.variants.iter().filter(|variant| self.is_pending(None, file, variant)) {
            match self.runner.run_file(file, variant, None, &[]) {
                Ran::Finished(outcome) => {
                    needs_script |= outcome.evidence.as_ref().is_some_and(|evidence| evidence.shows_a_fault());
                    self.report(None, file, variant, &outcome)?;
                }
                Ran::Redirected(redirection) => {
                    for target in
                        redirection.targets.iter().filter(|target| self.is_pending(Some(file), target, variant))
                    {
                        if let Ran::Finished(outcome) = self.runner.run_file(target, variant, Some(&redirection), &[]) {
                            self.report(Some(file), target, variant, &outcome)?;
                        }
                    }
                }
            }
        }
        if !needs_script {
            self.runner.tidy(file);
        }
        ControlFlow::Continue(())
    }

    fn report(&self, via: Option<&CaseFile>, file: &CaseFile, variant: &Variant, outcome: &Outcome) -> ControlFlow<()> {
        if self.runner.is_interrupted() {
            return ControlFlow::Break(());
        }
        let evidence = outcome.evidence.as_deref();
        let diff = evidence
            .and_then(|evidence| Some(Diff::new(evidence.unmet.as_ref()?, &evidence.output).render(self.plan.context)))
            .unwrap_or_default();
        let mut result = outcome.to_result(file, &variant.name);
        result.via = via.map(|via| via.name.clone());
        result.set_diff(&diff);
        if let Some(evidence) = evidence.filter(|evidence| evidence.shows_a_fault()) {
            result.set_source(&evidence.case);
        }
        let mut audience = self.audience.lock().unwrap_or_else(PoisonError::into_inner);
        audience.tell(Event::CaseFinished { file, result: &result, evidence, diff: &diff })
    }
}
