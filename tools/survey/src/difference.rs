//! What one survey retains beyond another: two points of a run, two requests, or two versions of a program.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use howdah_phpt::text::printable;
use howdah_records::retention::{Retained, Retention};

use crate::table::Table;
use crate::units::{bytes, line};

pub struct Difference {
    totals: [u64; 2],
    table: Option<Table>,
}

fn change([before, after]: [u64; 2]) -> String {
    format!("{}{}", if after < before { "-" } else { "+" }, bytes(after.abs_diff(before)))
}

impl Difference {
    /// Lists so many `lines` at most, the largest gain first.
    pub fn between(earlier: &Retention, later: &Retention, folder: &Path, lines: usize) -> Self {
        let mut by_place = BTreeMap::<_, ([u64; 2], &Retained)>::new();
        for (side, retention) in [earlier, later].into_iter().enumerate() {
            for entry in &retention.retained {
                let (sizes, latest) = by_place.entry(&entry.place).or_insert(([0; 2], entry));
                (sizes[side], *latest) = (entry.bytes, entry);
            }
        }
        let mut changed: Vec<_> = by_place.into_values().filter(|([before, after], _)| before != after).collect();
        changed.sort_by_key(|&([before, after], _)| i128::from(before) - i128::from(after));
        let row = |&(sizes, entry): &([u64; 2], &Retained)| {
            vec![
                line(&entry.place, folder),
                bytes(sizes[0]),
                bytes(sizes[1]),
                change(sizes),
                printable(entry.path.as_bytes()),
            ]
        };
        let headings = ["line", "before", "after", "change", "held by"];
        let table =
            Table::new("Lines whose retained bytes have changed", &headings, changed.iter().take(lines).map(row));
        Self { totals: [earlier.retained_bytes, later.retained_bytes], table: table.map(Table::ending_in_text) }
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let [before, after] = self.totals.map(bytes);
        writeln!(formatter, "Retained: {before} before, and {after} after ({}).", change(self.totals))?;
        self.table.iter().try_for_each(|table| write!(formatter, "\n{table}"))
    }
}
