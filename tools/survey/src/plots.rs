//! The plots of a survey.

use howdah_phpt::text::printable;
use howdah_records::retention::Retained;
use howdah_records::survey::{Population, Survey, TYPES};

use crate::plot::{Plot, quarters};
use crate::units::{bytes, share};

const STEP: u64 = 16;
/// Sizes are drawn in so many steps. One more bar stands for all that is larger.
const SIZE_STEPS: u64 = 32;

pub fn of(survey: &Survey) -> Vec<Plot> {
    if survey.all.count == 0 {
        return Vec::new();
    }
    [Some(heap(survey)), Some(lifetimes(survey)), Some(sizes(survey)), counts(survey)].into_iter().flatten().collect()
}

/// The types that occur, from the last to the first, each with its place in [`TYPES`].
fn types(survey: &Survey) -> impl Iterator<Item = (usize, &'static str, &Population)> {
    let all = TYPES.into_iter().zip(survey.types.each()).enumerate().rev();
    all.map(|(index, (name, population))| (index, name, population)).filter(|(.., population)| population.count > 0)
}

fn populations(survey: &Survey) -> impl Iterator<Item = (&'static str, &Population)> {
    types(survey).map(|(_, name, population)| (name, population)).chain([("all", &survey.all)])
}

fn percentages(top: f64) -> Vec<(f64, String)> {
    quarters(|place| format!("{:.0}%", place * top * 100.0))
}

/// What the first holders retain, over the run. Lines whose values have one holder are drawn as the largest of them.
pub fn growth(survey: &Survey) -> Option<Plot> {
    let mut holders: Vec<&Retained> = Vec::new();
    for entry in &survey.retention.retained {
        if holders.len() < TYPES.len() && !holders.iter().any(|known| entry.path.starts_with(&known.path)) {
            holders.push(entry);
        }
    }
    let top = holders.iter().map(|entry| entry.bytes).max()?;
    let scale = |whole: u64| quarters(|place| bytes((place * whole as f64) as u64));
    let mut plot = Plot::new("What each holder retains", "bytes allocated", scale(survey.bytes_allocated), scale(top));
    for (entry, colour) in holders.into_iter().zip(TYPES).rev() {
        let points =
            (1..).zip(&entry.series).map(|(at, &bytes)| (share(at, entry.series.len() as u64), share(bytes, top)));
        plot.add_named_line(printable(entry.path.as_bytes()), colour, [(0.0, 0.0)].into_iter().chain(points));
    }
    Some(plot)
}

fn heap(survey: &Survey) -> Plot {
    let (end, top) = (survey.bytes_allocated, survey.peak_bytes);
    let scale = |whole: u64| quarters(|place| bytes((place * whole as f64) as u64));
    let mut plot = Plot::new("The heap over time", "bytes allocated", scale(end), scale(top));
    for (index, name, _) in types(survey) {
        let stacked = survey.heap.iter().map(|it| (it.at, it.bytes.each()[..=index].iter().copied().sum()));
        plot.add_area(name, stacked.map(|(at, live)| (share(at, end), share(live, top))).collect());
    }
    plot.add_line("headers", survey.heap.iter().map(|it| (share(it.at, end), share(it.headers, top))));
    plot
}

fn lifetimes(survey: &Survey) -> Plot {
    let longest = survey.all.lifetime.0.last().map_or(0, |bucket| bucket.up_to).max(STEP << 4);
    let doublings = (longest / STEP).ilog2().next_multiple_of(4);
    let bound = |place: f64| STEP << (place * f64::from(doublings)).round() as u32;
    let across = quarters(|place| bytes(bound(place)));
    let mut plot =
        Plot::new("Values that die within a lifetime", "bytes allocated meanwhile", across, percentages(1.0));
    for (name, population) in populations(survey) {
        let places = (0..=doublings).map(|doubling| f64::from(doubling) / f64::from(doublings));
        plot.add_line(name, places.map(|x| (x, share(population.lifetime.count_up_to(bound(x)), population.count))));
    }
    plot
}

fn sizes(survey: &Survey) -> Plot {
    let in_bar = |population: &Population, bar: u64| {
        let bound = if bar == SIZE_STEPS { u64::MAX } else { (bar + 1) * STEP };
        share(population.size.count_up_to(bound) - population.size.count_up_to(bar * STEP), survey.all.count)
    };
    let top = ((0..=SIZE_STEPS).map(|bar| in_bar(&survey.all, bar)).fold(0.0, f64::max) * 5.0).ceil() / 5.0;
    let place = |bar: u64, within: f64| (bar as f64 + within) / (SIZE_STEPS + 1) as f64;
    let label = |bar: u64| if bar == SIZE_STEPS { "more".into() } else { ((bar + 1) * STEP).to_string() };
    let across = (3..SIZE_STEPS - 1).step_by(4).chain([SIZE_STEPS]).map(|bar| (place(bar, 0.5), label(bar))).collect();
    let mut plot = Plot::new("Values by size", "bytes", across, percentages(top));
    for (index, name, _) in types(survey) {
        let outline = (0..=SIZE_STEPS).flat_map(|bar| {
            let height = survey.types.each()[..=index].iter().map(|it| in_bar(it, bar)).sum::<f64>() / top;
            [(0.1, 0.0), (0.1, height), (0.9, height), (0.9, 0.0)].map(|(within, y)| (place(bar, within), y))
        });
        plot.add_area(name, outline.collect());
    }
    plot
}

fn counts(survey: &Survey) -> Option<Plot> {
    let places = || (0..8).map(|step| f64::from(step) / 7.0);
    let across = places().zip(1..).map(|(place, bits)| (place, format!("{bits}"))).collect();
    let mut plot = Plot::new("Values whose count always fits", "bits", across, percentages(1.0));
    for (name, population) in populations(survey).filter(|(_, population)| !population.covered_by_bits.is_empty()) {
        plot.add_line(name, places().zip(population.covered_by_bits.iter().copied()));
    }
    (!survey.all.covered_by_bits.is_empty()).then_some(plot)
}
