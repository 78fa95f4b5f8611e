//! What a benchmark under load found, as JSON and as a table.

use std::fmt;

use serde::Serialize;

use super::{Plan, Run};
use crate::Engine;
use crate::report::Status;
use crate::statistics::{self, CONFIDENCE, Estimate, Ratio};
use crate::table::duration;

/// The runs of one URL at one load on one engine. The first that does not count ends them.
#[derive(Serialize)]
pub(super) struct Series {
    url: String,
    connections: u16,
    engine: String,
    pub status: Status,
    reason: Option<String>,
    pub runs: Vec<Run>,
}

impl Series {
    pub fn new(url: &str, connections: u16, engine: &Engine) -> Self {
        let (url, engine) = (url.into(), engine.name.clone());
        Self { url, connections, engine, status: Status::Ok, reason: None, runs: Vec::new() }
    }

    pub fn fail(&mut self, status: Status, reason: String) {
        (self.status, self.reason) = (status, Some(reason));
    }

    fn figures(&self, figure: fn(&Run) -> f64) -> Option<Vec<f64>> {
        (self.status == Status::Ok).then(|| self.runs.iter().map(figure).collect())
    }
}

#[derive(Serialize)]
struct Figures {
    requests_per_second: Option<Estimate>,
    throughput_ratio: Option<Ratio>,
    median_seconds: Option<Estimate>,
    p99_seconds: Option<Estimate>,
    cpu_seconds: Option<Estimate>,
    cpu_ratio: Option<Ratio>,
    worker_bytes: Option<Estimate>,
}

impl Figures {
    fn of(series: &Series, baseline: &Series) -> Self {
        let estimate = |figure| statistics::estimate(&series.figures(figure)?);
        let pair = |figure| series.figures(figure).zip(baseline.figures(figure));
        let ratio = |figure| statistics::ratio(&[pair(figure).filter(|_| series.engine != baseline.engine)?]);
        Self {
            requests_per_second: estimate(|run| run.requests_per_second),
            throughput_ratio: ratio(|run| run.requests_per_second),
            median_seconds: estimate(|run| run.median_seconds),
            p99_seconds: estimate(|run| run.p99_seconds),
            cpu_seconds: estimate(|run| run.cpu_seconds),
            cpu_ratio: ratio(|run| run.cpu_seconds),
            worker_bytes: estimate(|run| run.worker_bytes),
        }
    }
}

#[derive(Serialize)]
struct Measurement {
    #[serde(flatten)]
    series: Series,
    #[serde(flatten)]
    figures: Figures,
}

#[derive(Serialize)]
pub struct Report {
    format: u32,
    pub interrupted: bool,
    confidence: f64,
    runs: usize,
    warmup_runs: usize,
    seconds: u16,
    workers: u16,
    baseline: String,
    engines: Vec<Engine>,
    results: Vec<Measurement>,
}

impl Report {
    /// Each group has a series for each engine.
    pub(super) fn new(plan: &Plan, groups: Vec<Vec<Series>>, interrupted: bool) -> Self {
        let mut results = Vec::new();
        for mut group in groups {
            for series in group.iter_mut().filter(|series| series.status == Status::Ok && series.runs.is_empty()) {
                series.status = Status::Interrupted;
            }
            let figures: Vec<_> = group.iter().map(|series| Figures::of(series, &group[plan.baseline])).collect();
            results.extend(group.into_iter().zip(figures).map(|(series, figures)| Measurement { series, figures }));
        }
        Self {
            format: 1,
            interrupted,
            confidence: CONFIDENCE,
            runs: plan.runs,
            warmup_runs: plan.warmup_runs,
            seconds: plan.seconds,
            workers: plan.workers,
            baseline: plan.engines[plan.baseline].name.clone(),
            engines: plan.engines.clone(),
            results,
        }
    }

    /// Whether every request of every run was answered as it should be.
    pub fn is_complete(&self) -> bool {
        self.results.iter().all(|result| result.series.status == Status::Ok)
    }

    pub fn to_json(&self) -> anyhow::Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }
}

const HEADINGS: [&str; 10] =
    ["url", "engine", "load", "requests/s", "ratio", "median", "p99", "cpu", "ratio", "worker"];

impl Measurement {
    fn row(&self) -> [String; HEADINGS.len()] {
        let Self { series, figures } = self;
        let estimate = |estimate: Option<Estimate>, show: fn(f64) -> String| {
            let Estimate { value, high, .. } = estimate?;
            let margin = high.map(|high| format!(" ±{:.0}%", 100.0 * (high / value - 1.0)));
            Some(show(value) + &margin.unwrap_or_default())
        };
        let ratio = |ratio: Option<Ratio>| {
            let interval = ratio?.test.map(|test| format!(" ({:.2}-{:.2})", test.low, test.high));
            Some(format!("{:.2}{}", ratio?.value, interval.unwrap_or_default()))
        };
        [
            Some(series.url.clone()),
            Some(series.engine.clone()),
            Some(series.connections.to_string()),
            estimate(figures.requests_per_second, |rate| format!("{rate:.1}"))
                .or(Some(series.status.describe().into())),
            ratio(figures.throughput_ratio),
            estimate(figures.median_seconds, duration),
            estimate(figures.p99_seconds, duration),
            estimate(figures.cpu_seconds, duration),
            ratio(figures.cpu_ratio),
            estimate(figures.worker_bytes, |bytes| format!("{:.1} MB", bytes / f64::from(1 << 20))),
        ]
        .map(Option::unwrap_or_default)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows: Vec<_> =
            [HEADINGS.map(String::from)].into_iter().chain(self.results.iter().map(Measurement::row)).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        for (index, row) in rows.iter().enumerate() {
            let cell = |(column, text): (usize, &String)| match column {
                0 | 1 => format!("{text:<0$}", width(column)),
                _ => format!("{text:>0$}", width(column)),
            };
            writeln!(f, "{}", row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end())?;
            if index > 0 && index.is_multiple_of(self.engines.len()) {
                writeln!(f)?;
            }
        }
        let Self { runs, seconds, workers, baseline, .. } = self;
        writeln!(
            f,
            "Figures are geometric means of {runs} runs of {seconds} s with {workers} workers. Ratios are to {baseline}."
        )?;
        writeln!(f, "Margins and ranges are {}% confidence intervals.", 100.0 * self.confidence)?;
        for Measurement { series: Series { url, engine, status, reason, .. }, .. } in &self.results {
            if let Some(reason) = reason {
                writeln!(f, "{url} on {engine}: {}: {reason}", status.describe())?;
            }
        }
        Ok(())
    }
}
