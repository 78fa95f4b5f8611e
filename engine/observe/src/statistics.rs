//! What `--gc-stats` writes.

use std::cell::RefCell;
use std::time::Instant;

use howdah_runtime::observe::{Event, Listener, Topics};
use howdah_runtime::{heap, memory};

#[derive(Default)]
pub struct Statistics(RefCell<Tally>);

#[derive(Default)]
struct Tally {
    /// When each collection started that has not ended. A destructor may start one within another.
    running: Vec<Instant>,
    pause_seconds: Vec<f64>,
    /// Arrays and objects under `rc`, objects in a tracing mode.
    collected: usize,
    array_copies: usize,
    bytes_copied: usize,
    compilations: usize,
}

impl Listener for Statistics {
    fn topics(&self) -> Topics {
        Topics::WORK
    }

    fn notice(&self, event: &Event<'_>) {
        let tally = &mut *self.0.borrow_mut();
        match *event {
            Event::CollectionStarted { .. } => tally.running.push(Instant::now()),
            Event::CollectionEnded { found } => {
                tally.pause_seconds.extend(tally.running.pop().map(|start| start.elapsed().as_secs_f64()));
                tally.collected += found;
            }
            Event::Copying { bytes, .. } => {
                tally.array_copies += 1;
                tally.bytes_copied += bytes;
            }
            Event::Compiled => tally.compilations += 1,
            _ => {}
        }
    }
}

/// The fields of a JSON object: for some percentages, the longest pause among that share of the shortest.
fn percentiles(pauses: &[f64]) -> String {
    let mut sorted = pauses.to_vec();
    sorted.sort_by(f64::total_cmp);
    let field = |percent: usize| {
        let seconds = sorted.get((sorted.len() * percent).div_ceil(100).checked_sub(1)?)?;
        Some(format!("\"{percent}\": {seconds:?}"))
    };
    [50, 90, 99, 100].into_iter().filter_map(field).collect::<Vec<_>>().join(", ")
}

impl Statistics {
    /// Forgets the last request.
    pub fn clear(&self) {
        self.0.take();
    }

    /// What the request has done so far, as a line of JSON.
    pub fn to_json(&self, with_count_operations: bool) -> String {
        let (tally, config) = (self.0.borrow(), heap::config());
        let mut figures = vec![
            ("collections", tally.pause_seconds.len()),
            ("collected", tally.collected),
            ("bytes_in_use", heap::usage()),
            ("peak_bytes", heap::blocks::peak()),
            ("bytes_moved", 0),
            ("array_copies", tally.array_copies),
            ("bytes_copied", tally.bytes_copied),
            ("compilations", tally.compilations),
        ];
        for (name, figure) in config.plan.statistics() {
            match figures.iter_mut().find(|(known, _)| *known == name) {
                Some(field) => field.1 = figure,
                None => figures.push((name, figure)),
            }
        }
        if with_count_operations {
            figures.push(("count_operations", memory::count_operations() as usize));
        }
        let figures: String = figures.iter().map(|(name, figure)| format!("\"{name}\": {figure}, ")).collect();
        let (gc, cow, pauses) = (config.plan.name(), config.copy_policy.name(), &tally.pause_seconds);
        let percentiles = percentiles(pauses);
        format!(
            "{{\"format\": 1, \"gc\": \"{gc}\", \"cow\": \"{cow}\", {figures}\"pause_percentiles\": {{{percentiles}}}, \
 \"pause_seconds\": {pauses:?}}}\n"
        )
    }
}
