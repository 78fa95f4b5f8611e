//! The report as a table, for the terminal and for the page.

use std::fmt;

use crate::report::{Clock, Measurement, Pauses, Report, Status};
use crate::statistics::Ratio;

pub const HEADINGS: [&str; 12] =
    ["program", "engine", "time", "ratio", "interval", "p", "peak", "ratio", "pauses", "median", "p99", "longest"];

pub type Row = [String; HEADINGS.len()];

pub fn duration(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:.2} s"),
        0.1.. => format!("{:.0} ms", seconds * 1e3),
        0.01.. => format!("{:.1} ms", seconds * 1e3),
        0.001.. => format!("{:.2} ms", seconds * 1e3),
        _ => format!("{:.0} µs", seconds * 1e6),
    }
}

fn shown<T>(figure: Option<T>, show: impl Fn(T) -> String) -> String {
    figure.map(show).unwrap_or_default()
}

/// The cells for the time's ratio, its interval and its p-value, then for the memory's ratio.
fn ratio_cells(time: Option<Ratio>, memory: Option<Ratio>) -> [String; 4] {
    let (value, test) = (|ratio: Ratio| format!("{:.3}", ratio.value), time.and_then(|ratio| ratio.test));
    [
        shown(time, value),
        shown(test, |test| format!("{:.3}-{:.3}", test.low, test.high)),
        shown(test, |test| if test.p < 0.001 { "<0.001".into() } else { format!("{:.3}", test.p) }),
        shown(memory, |ratio| format!("{:.2}", ratio.value)),
    ]
}

fn row_of(result: &Measurement) -> Row {
    let [ratio, interval, p, memory_ratio] = ratio_cells(result.time_ratio, result.memory_ratio);
    let pause = |pick: fn(Pauses) -> Option<f64>| shown(result.pauses.and_then(pick), duration);
    [
        result.program.clone(),
        result.engine.clone(),
        result.seconds.map_or(result.samples.status.describe().into(), duration),
        ratio,
        interval,
        p,
        shown(result.peak_bytes, |bytes| format!("{:.1} MB", bytes / f64::from(1 << 20))),
        memory_ratio,
        shown(result.pauses, |pauses| format!("{:.0}", pauses.per_run)),
        pause(|pauses| pauses.median_seconds),
        pause(|pauses| pauses.p99_seconds),
        pause(|pauses| pauses.longest_seconds),
    ]
}

impl Report {
    /// A group of rows for each program, and one for the geometric means if there are several programs.
    pub(crate) fn groups(&self) -> Vec<Vec<Row>> {
        let mut groups: Vec<Vec<Row>> =
            self.results.chunks(self.engines.len()).map(|row| row.iter().map(row_of).collect()).collect();
        let total = groups.len();
        let means = self.geometric_means.iter().map(|mean| {
            let mut row = Row::default();
            row[0] = if mean.programs == total {
                "geometric mean".into()
            } else {
                format!("geometric mean, {} of {total}", mean.programs)
            };
            row[1] = mean.engine.clone();
            let cells = ratio_cells(mean.time_ratio, mean.memory_ratio);
            [3, 4, 5, 7].into_iter().zip(cells).for_each(|(column, cell)| row[column] = cell);
            row
        });
        groups.extend((total > 1 && self.engines.len() > 1).then(|| means.collect()));
        groups
    }

    /// The method, then why each run that did not count did not.
    pub(crate) fn notes(&self) -> Vec<String> {
        let clock = if self.clock == Clock::Cpu { "CPU" } else { "Wall" };
        let runs = if self.runs == 1 { "one run".into() } else { format!("{} runs", self.runs) };
        let mut notes = vec![format!("{clock} time and peak resident memory are geometric means of {runs}.")];
        if self.engines.len() > 1 {
            let (baseline, percent) = (&self.baseline, self.confidence * 100.0);
            notes.push(format!("Ratios are to {baseline}, with {percent}% intervals and p from Welch's t-test."));
        }
        notes.extend(
            self.interrupted.then(|| "The benchmark was interrupted, so its last program has fewer runs.".into()),
        );
        for Measurement { program, engine, samples, .. } in
            self.results.iter().filter(|result| result.samples.status != Status::Ok)
        {
            notes.extend(
                samples
                    .reason
                    .iter()
                    .map(|reason| format!("{program} on {engine}: {}: {reason}", samples.status.describe())),
            );
        }
        notes
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (headings, groups) = (HEADINGS.map(String::from), self.groups());
        let width = |column: usize| groups.iter().flatten().map(|row| row[column].chars().count()).max().unwrap_or(0);
        // A column that nothing fills is left out.
        let columns: Vec<_> = (0..HEADINGS.len())
            .filter(|&column| width(column) > 0)
            .map(|column| (column, width(column).max(HEADINGS[column].len())))
            .collect();
        let line = |row: &Row| {
            let cell = |&(column, width): &(usize, usize)| {
                if column < 2 { format!("{:<width$}", row[column]) } else { format!("{:>width$}", row[column]) }
            };
            columns.iter().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        writeln!(f, "{}", line(&headings))?;
        for group in &groups {
            group.iter().try_for_each(|row| writeln!(f, "{}", line(row)))?;
            writeln!(f)?;
        }
        self.notes().iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}
