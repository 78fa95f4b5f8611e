//! The report as one HTML page with plots. It loads nothing and runs no script.

use minijinja::{Environment, context};
use serde::Serialize;

use crate::report::{Measurement, Report, Status};
use crate::statistics::Ratio;
use crate::table::{HEADINGS, duration};

/// A point and the range around it.
type Spread = [f64; 3];

/// One line of a plot. Places on the logarithmic axis are percentages of its width.
#[derive(Serialize)]
struct Mark {
    program: String,
    engine: String,
    colour: usize,
    places: Option<Spread>,
    /// The figures in words, or the reason that there are none.
    text: String,
}

#[derive(Serialize)]
struct Plot {
    title: String,
    ticks: Vec<(f64, String)>,
    marks: Vec<Mark>,
}

/// A program, an engine, and what is to be drawn or else said.
type Line<'a> = (&'a str, &'a str, Result<Spread, &'static str>);

/// Round values that enclose a range: powers of two, or of ten if that would take too many.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    let base: f64 = if high / low > 64.0 || high < 0.5 { 10.0 } else { 2.0 };
    let first = low.log(base).floor() as i32;
    (first..=(high.log(base).ceil() as i32).max(first + 1)).map(|power| base.powi(power)).collect()
}

impl Report {
    /// `anchor` is a value that the axis must show.
    fn plot(&self, title: String, lines: Vec<Line<'_>>, anchor: Option<f64>, show: fn(f64) -> String) -> Option<Plot> {
        let values = || lines.iter().filter_map(|line| line.2.ok()).flatten();
        values().next()?;
        let ticks = ticks(values().chain(anchor).reduce(f64::min)?, values().chain(anchor).reduce(f64::max)?);
        let (first, last) = (ticks[0], ticks[ticks.len() - 1]);
        let place = |value: f64| (1e4 * (value / first).ln() / (last / first).ln()).round() / 100.0;
        let mark = |&(program, engine, spread): &Line<'_>| Mark {
            program: program.into(),
            engine: engine.into(),
            colour: self.engines.iter().position(|known| known.name == engine).unwrap_or(0),
            places: spread.ok().map(|spread| spread.map(place)),
            text: spread.map_or_else(str::to_owned, |spread| spread.map(show).join(" / ")),
        };
        Some(Plot {
            title,
            ticks: ticks.iter().map(|&tick| (place(tick), show(tick))).collect(),
            marks: lines.iter().map(mark).collect(),
        })
    }

    fn ratio_plot(&self, noun: &str, pick: fn([Option<Ratio>; 2]) -> Option<Ratio>) -> Option<Plot> {
        let spread = |ratios, status: Status| {
            let Ratio { value, test } =
                pick(ratios).ok_or(if status == Status::Ok { "no ratio" } else { status.describe() })?;
            Ok(test.map_or([value; 3], |test| [test.low, value, test.high]))
        };
        let others = self.results.iter().filter(|result| result.engine != self.baseline);
        let lines = others.map(|result| {
            (&*result.program, &*result.engine, spread([result.time_ratio, result.memory_ratio], result.samples.status))
        });
        let means = self.geometric_means.iter().filter(|_| self.results.len() > self.engines.len());
        let means = means
            .map(|mean| ("geometric mean", &*mean.engine, spread([mean.time_ratio, mean.memory_ratio], Status::Ok)));
        let title = format!("{noun} as a ratio to {}, with its {}% interval", self.baseline, self.confidence * 100.0);
        self.plot(title, lines.chain(means).collect(), Some(1.0), |ratio| format!("{ratio:.2}"))
    }

    fn pause_plot(&self) -> Option<Plot> {
        fn line(result: &Measurement) -> Option<Line<'_>> {
            let pauses = result.pauses?;
            let spread = [pauses.median_seconds?, pauses.p99_seconds?, pauses.longest_seconds?];
            Some((&result.program, &result.engine, Ok(spread.map(|seconds| seconds.max(1e-6)))))
        }
        self.plot(
            "Pauses: median, 99th percentile and longest".into(),
            self.results.iter().filter_map(line).collect(),
            None,
            duration,
        )
    }

    pub fn to_html(&self) -> anyhow::Result<String> {
        let plots = [
            self.ratio_plot("Time", |[time, _]| time),
            self.ratio_plot("Peak memory", |[_, memory]| memory),
            self.pause_plot(),
        ];
        let plots: Vec<Plot> = plots.into_iter().flatten().collect();
        let data = context! { plots, headings => HEADINGS, groups => self.groups(), notes => self.notes(), engines => self.engines };
        Ok(Environment::new().render_named_str("page.html", include_str!("page.html"), data)?)
    }
}
