//! What a report leads with: what grows, who holds it, and the hazards.

use std::fmt;
use std::path::Path;

use howdah_phpt::text::printable;
use howdah_records::retention::{Garbage, Hazard, HazardKind, Occasion, Retained, Retention};
use serde::Serialize;

use crate::table::Table;
use crate::units::{bytes, line, number};

/// Less garbage than this gets no sentence.
const NOTABLE_GARBAGE: u64 = 1 << 20;

/// It is empty for a survey that is older than the list of what is retained.
#[derive(Default, Serialize)]
pub struct Answer {
    sentences: Vec<String>,
    tables: Vec<Table>,
}

fn of_growth(first: Option<&Retained>, folder: &Path) -> String {
    first.filter(|first| first.growing).map_or("Nothing that is alive keeps growing.".into(), |first| {
        let (path, made) = (printable(first.path.as_bytes()), line(&first.place, folder));
        let (all, late) = (bytes(first.bytes), bytes(first.growth));
        let note = if first.estimated { " Its function has returned since, so these are estimates." } else { "" };
        format!("Growing: {path} keeps what {made} makes. That is {all}, of which {late} came in the second half of the run.{note}")
    })
}

fn of_garbage(pile: &Garbage, folder: &Path) -> String {
    let made = pile.made.as_ref().map(|made| format!(", mostly made at {}", line(made, folder))).unwrap_or_default();
    let (size, closed) = (bytes(pile.bytes), line(&pile.place, folder));
    format!("Garbage: dead cycles that {closed} closes hold {size}{made}. Break them, or call gc_collect_cycles().")
}

fn of_hazard(Hazard { kind, place, count }: &Hazard, folder: &Path) -> String {
    let (place, times) =
        (line(place, folder), if *count == 1 { String::new() } else { format!(" ({} times)", number(*count)) });
    match kind {
        HazardKind::CycleHoldsResource { resource, cycle_closed } => {
            let closed = line(cycle_closed, folder);
            format!(
                "cycle-holds-resource: the dead cycle that {closed} closes keeps the {resource} of {place} open{times}."
            )
        }
        HazardKind::UsedAfterDestructor { method } => {
            let method = printable(method.as_bytes());
            format!("used-after-destructor: {place} calls {method}() on an object whose destructor has run{times}.")
        }
    }
}

impl Answer {
    /// Lists so many `lines` at most, whose files are named from `folder` where they are within it.
    pub fn of(retention: &Retention, folder: &Path, lines: usize) -> Self {
        let Retention { inspected: Some(occasion), retained, garbage, hazards, .. } = retention else {
            return Self::default();
        };
        let when = match occasion {
            Occasion::End => "at the end of the script",
            Occasion::MemoryLimit => "when memory ran out",
            Occasion::Signal => "at the signal",
            Occasion::Call => "at the call of howdah_survey()",
        };
        let (live, dead) = (bytes(retention.retained_bytes), bytes(retention.garbage_bytes));
        let mut sentences = vec![of_growth(retained.first(), folder)];
        if let Some(pile) = garbage.first().filter(|pile| pile.bytes >= NOTABLE_GARBAGE) {
            sentences.insert(usize::from(retention.garbage_bytes < retention.retained_bytes), of_garbage(pile, folder));
        }
        sentences.extend(hazards.iter().map(|hazard| of_hazard(hazard, folder)));
        sentences.push(format!("Retained {when}: {live}, and {dead} in dead cycles."));

        let of_retained = |entry: &Retained| {
            let growth = if entry.growing { format!("+{}", bytes(entry.growth)) } else { "-".into() };
            let about = if entry.estimated { "~" } else { "" };
            vec![
                line(&entry.place, folder),
                format!("{about}{}", number(entry.count)),
                format!("{about}{}", bytes(entry.bytes)),
                growth,
                printable(entry.path.as_bytes()),
            ]
        };
        let of_pile = |pile: &Garbage| {
            let made = pile.made.as_ref().map(|made| line(made, folder)).unwrap_or_default();
            vec![line(&pile.place, folder), number(pile.cycles), bytes(pile.bytes), made]
        };
        let tables = [
            Table::new(
                "Lines whose values stay",
                &["line", "values", "retained", "growing", "held by"],
                retained.iter().take(lines).map(of_retained),
            ),
            Table::new(
                "Garbage that awaits the collector",
                &["closed at", "cycles", "bytes", "mostly made at"],
                garbage.iter().take(lines).map(of_pile),
            ),
        ];
        Self { sentences, tables: tables.into_iter().flatten().map(Table::ending_in_text).collect() }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.sentences.iter().try_for_each(|sentence| writeln!(formatter, "{sentence}"))?;
        self.tables.iter().try_for_each(|table| write!(formatter, "\n{table}"))
    }
}
