//! Serving a site under load: each engine is a FastCGI server behind one nginx, and wrk makes the requests.
//!
//! All servers stay up, so that they are warm. Only one has requests at a time.

mod report;
mod servers;
mod wrk;

use std::path::PathBuf;

use anyhow::{Context, Result};
use regex::bytes::Regex;
pub use report::Report;
use serde::Serialize;

use self::report::Series;
use self::servers::{Front, Server};
use crate::output::shorten;
use crate::report::Status;
use crate::{Engine, Session};

pub struct Plan {
    pub root: PathBuf,
    /// Each is a path with its query.
    pub urls: Vec<String>,
    /// The loads, each as a number of requests at once.
    pub connections: Vec<u16>,
    pub workers: u16,
    pub seconds: u16,
    /// What may differ between two responses.
    pub masks: Vec<Regex>,
    pub engines: Vec<Engine>,
    pub baseline: usize,
    pub warmup_runs: usize,
    pub runs: usize,
}

/// What one run has measured.
#[derive(Clone, Copy, Serialize)]
struct Run {
    requests_per_second: f64,
    median_seconds: f64,
    p99_seconds: f64,
    /// Of the workers, for each request.
    cpu_seconds: f64,
    /// The mean of the workers' proportional set sizes, in which what they share is divided among them.
    worker_bytes: f64,
}

impl Session {
    /// `progress` hears of each URL and round. After Ctrl-C the report has what was measured by then.
    pub fn run_load(&self, plan: &Plan, mut progress: impl FnMut(&str, usize)) -> Result<Report> {
        let start = |(index, engine): (usize, &Engine)| {
            Server::start(self, engine, index, plan.workers).with_context(|| format!("cannot start {}", engine.name))
        };
        let servers = plan.engines.iter().enumerate().map(start).collect::<Result<Vec<_>>>()?;
        let front = Front::start(self, &plan.root, &servers)?;
        let mut groups = Vec::new();
        for (url, &connections) in plan.urls.iter().flat_map(|url| plan.connections.iter().map(move |it| (url, it))) {
            // The first request may fill an application's own caches, and say so in the page.
            front.fetch(plan.baseline, url)?;
            let expected = masked(plan, front.fetch(plan.baseline, url)?);
            let mut group: Vec<_> = plan.engines.iter().map(|engine| Series::new(url, connections, engine)).collect();
            for round in 0..plan.warmup_runs + plan.runs {
                progress(url, round);
                for index in (0..servers.len()).map(|turn| (plan.baseline + round + turn) % servers.len()) {
                    if group[index].status != Status::Ok || self.is_interrupted() {
                        continue;
                    }
                    let outcome = wrk::run(self, &servers[index], &front.url(index, url), connections, plan.seconds)?;
                    // This also waits for the requests that wrk has left behind.
                    let page = masked(plan, front.fetch(index, url)?);
                    match (outcome, difference(&page, &expected)) {
                        _ if self.is_interrupted() => {}
                        (Err(reason), _) => group[index].fail(Status::Failed, reason),
                        (_, Some(reason)) => group[index].fail(Status::WrongOutput, reason),
                        (Ok(_), None) if round < plan.warmup_runs => {}
                        (Ok(run), None) => group[index].runs.push(run),
                    }
                }
            }
            groups.push(group);
            if self.is_interrupted() {
                break;
            }
        }
        Ok(Report::new(plan, groups, self.is_interrupted()))
    }
}

fn masked(plan: &Plan, page: Vec<u8>) -> Vec<u8> {
    plan.masks.iter().fold(page, |page, mask| mask.replace_all(&page, b"[masked]").into_owned())
}

fn difference(page: &[u8], expected: &[u8]) -> Option<String> {
    let same = page.iter().zip(expected).take_while(|(ours, theirs)| ours == theirs).count();
    let around = |text: &[u8]| shorten(&String::from_utf8_lossy(&text[same.saturating_sub(25)..]).replace('\n', " "));
    (page != expected).then(|| format!("it has \"{}\" where the baseline has \"{}\"", around(page), around(expected)))
}
