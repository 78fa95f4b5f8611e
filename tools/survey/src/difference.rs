//! What one survey retains beyond another: two points of a run, two requests, or two versions of a program.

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

/// The bytes of each line before and after. A line that an edit has moved is known by its file and its holder.
fn paired<'a>(earlier: &'a [Retained], later: &'a [Retained]) -> Vec<([u64; 2], &'a Retained)> {
    let likenesses: [fn(&Retained, &Retained) -> bool; 3] = [
        |old, new| old.place == new.place && old.path == new.path,
        |old, new| old.place.file == new.place.file && old.path == new.path,
        |old, new| old.place == new.place,
    ];
    let (mut earlier, mut later, mut pairs) = (Vec::from_iter(earlier), Vec::from_iter(later), Vec::new());
    for is_like in likenesses {
        later.retain(|&new| {
            let old = earlier.iter().position(|old| is_like(old, new)).map(|at| earlier.remove(at));
            pairs.extend(old.map(|old| ([old.bytes, new.bytes], new)));
            old.is_none()
        });
    }
    pairs.extend(earlier.into_iter().map(|gone| ([gone.bytes, 0], gone)));
    pairs.extend(later.into_iter().map(|new| ([0, new.bytes], new)));
    pairs
}

impl Difference {
    /// Lists so many `lines` at most, the largest gain first.
    pub fn between(earlier: &Retention, later: &Retention, folder: &Path, lines: usize) -> Self {
        let mut changed = paired(&earlier.retained, &later.retained);
        changed.retain(|([before, after], _)| before != after);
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
