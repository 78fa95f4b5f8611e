//! What a benchmark found. Its fields are those of the JSON.

use serde::Serialize;

use crate::process::{Caps, Usage};
use crate::statistics::{self, Ratio, geometric_mean, percentile};
use crate::{Engine, Plan};

/// Which time the ratios are of. Both are recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Clock {
    Wall,
    /// User and system time, which a busy machine disturbs less.
    Cpu,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    #[default]
    Ok,
    TimeCap,
    MemoryCap,
    Failed,
    WrongOutput,
    /// Ctrl-C came before its first measured run.
    Interrupted,
}

impl Status {
    pub fn describe(self) -> &'static str {
        ["ok", "time cap", "memory cap", "failed", "wrong output", "interrupted"][self as usize]
    }
}

/// The runs of one program on one engine. The first that does not count ends them.
#[derive(Default, Serialize)]
pub(crate) struct Samples {
    pub status: Status,
    pub reason: Option<String>,
    pub runs: Vec<Usage>,
    #[serde(skip)]
    pauses: Option<Vec<f64>>,
}

impl Samples {
    pub fn add(&mut self, usage: Usage, pauses: Option<Vec<f64>>) {
        self.runs.push(usage);
        pauses.into_iter().for_each(|pauses| self.pauses.get_or_insert_default().extend(pauses));
    }

    /// One figure of each run, provided that all of them counted.
    fn figures(&self, figure: impl Fn(&Usage) -> f64) -> Option<Vec<f64>> {
        (self.status == Status::Ok).then(|| self.runs.iter().map(figure).collect())
    }

    fn pauses(&self) -> Option<Pauses> {
        let mut sorted = self.pauses.clone().filter(|_| self.status == Status::Ok)?;
        sorted.sort_by(f64::total_cmp);
        let [median_seconds, p99_seconds, longest_seconds] =
            [50.0, 99.0, 100.0].map(|percent| (!sorted.is_empty()).then(|| percentile(&sorted, percent)));
        Some(Pauses {
            per_run: sorted.len() as f64 / self.runs.len() as f64,
            median_seconds,
            p99_seconds,
            longest_seconds,
        })
    }
}

/// Over the pauses of all the measured runs.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Pauses {
    pub per_run: f64,
    pub median_seconds: Option<f64>,
    pub p99_seconds: Option<f64>,
    pub longest_seconds: Option<f64>,
}

/// One program on one engine.
#[derive(Serialize)]
pub(crate) struct Measurement {
    pub program: String,
    pub engine: String,
    pub seconds: Option<f64>,
    pub peak_bytes: Option<f64>,
    pub time_ratio: Option<Ratio>,
    pub memory_ratio: Option<Ratio>,
    pub pauses: Option<Pauses>,
    #[serde(flatten)]
    pub samples: Samples,
}

/// One engine, over the programs that both it and the baseline finished.
#[derive(Serialize)]
pub(crate) struct Mean {
    pub engine: String,
    pub programs: usize,
    pub time_ratio: Option<Ratio>,
    pub memory_ratio: Option<Ratio>,
}

#[derive(Serialize)]
pub struct Report {
    format: u32,
    pub interrupted: bool,
    pub(crate) clock: Clock,
    pub(crate) confidence: f64,
    pub(crate) runs: usize,
    warmup_runs: usize,
    caps: Caps,
    pub(crate) baseline: String,
    pub(crate) engines: Vec<Engine>,
    pub(crate) results: Vec<Measurement>,
    pub(crate) geometric_means: Vec<Mean>,
}

impl Report {
    /// `measured` is by program, then by engine.
    pub(crate) fn new(plan: &Plan, mut measured: Vec<Vec<Samples>>, interrupted: bool) -> Self {
        let unmeasured =
            measured.iter_mut().flatten().filter(|samples| samples.status == Status::Ok && samples.runs.is_empty());
        unmeasured.for_each(|samples| samples.status = Status::Interrupted);
        let time = |usage: &Usage| if plan.clock == Clock::Cpu { usage.cpu_seconds } else { usage.wall_seconds };
        let memory = |usage: &Usage| usage.peak_bytes as f64;
        let pairs = |programs: &[Vec<Samples>], engine: usize, figure: &dyn Fn(&Usage) -> f64| -> Vec<_> {
            let pair = |row: &Vec<Samples>| row[engine].figures(figure).zip(row[plan.baseline].figures(figure));
            programs.iter().filter(|_| engine != plan.baseline).filter_map(pair).collect()
        };
        let ratios = |programs: &[Vec<Samples>], engine: usize| {
            (statistics::ratio(&pairs(programs, engine, &time)), statistics::ratio(&pairs(programs, engine, &memory)))
        };

        let mut geometric_means = Vec::new();
        for (index, engine) in plan.engines.iter().enumerate().filter(|(index, _)| *index != plan.baseline) {
            let ((time_ratio, memory_ratio), programs) =
                (ratios(&measured, index), pairs(&measured, index, &time).len());
            geometric_means.push(Mean { engine: engine.name.clone(), programs, time_ratio, memory_ratio });
        }
        let mut results = Vec::new();
        for (program, row) in plan.programs.iter().zip(measured) {
            let ratios: Vec<_> = (0..row.len()).map(|engine| ratios(std::slice::from_ref(&row), engine)).collect();
            for ((engine, samples), (time_ratio, memory_ratio)) in plan.engines.iter().zip(row).zip(ratios) {
                results.push(Measurement {
                    program: program.name.clone(),
                    engine: engine.name.clone(),
                    seconds: samples.figures(time).and_then(|figures| geometric_mean(&figures)),
                    peak_bytes: samples.figures(memory).and_then(|figures| geometric_mean(&figures)).map(f64::round),
                    time_ratio,
                    memory_ratio,
                    pauses: samples.pauses(),
                    samples,
                });
            }
        }
        Self {
            format: 1,
            interrupted,
            clock: plan.clock,
            confidence: statistics::CONFIDENCE,
            runs: plan.runs,
            warmup_runs: plan.warmup_runs,
            caps: plan.caps,
            baseline: plan.engines[plan.baseline].name.clone(),
            engines: plan.engines.clone(),
            results,
            geometric_means,
        }
    }

    /// Whether every run ended within its caps and printed what it should.
    pub fn is_complete(&self) -> bool {
        self.results.iter().all(|result| result.samples.status == Status::Ok)
    }

    pub fn to_json(&self) -> anyhow::Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }
}
