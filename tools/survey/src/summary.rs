//! The figures that the terminal and the page both show.

use std::fmt;
use std::path::Path;

use howdah_records::survey::{Population, Site, Survey, TYPES};
use serde::Serialize;

use crate::table::Table;
use crate::units::{bytes, line, number, percent, share};

/// The lifetime that the 2014 study of HHVM found half of all values to die within.
const YOUNG: u64 = 1024;

#[derive(Serialize)]
pub struct Summary {
    facts: Vec<String>,
    tables: Vec<Table>,
}

impl Summary {
    /// Lists so many `sites` at most, whose files are named from `folder` where they are within it.
    pub fn of(survey: &Survey, folder: &Path, sites: usize) -> Self {
        let (done, elided) = (survey.count_operations.done, survey.count_operations.elided);
        let facts = vec![
            format!("Mode: {}, with the copy policy {}", survey.gc, survey.cow),
            format!("Allocated: {} values, {}", number(survey.all.count), bytes(survey.bytes_allocated)),
            format!(
                "Heap: {} at its peak, {} headers on average",
                bytes(survey.peak_bytes),
                percent(survey.header_share)
            ),
            format!("Count operations: {} done, {} elided", number(done), number(elided)),
            format!("Array copies: {}, of {}", number(survey.array_copies), bytes(survey.bytes_copied)),
        ];
        let populations = || {
            let by_type = TYPES.into_iter().zip(survey.types.each());
            by_type.chain([("all", &survey.all)]).filter(|(_, population)| population.count > 0)
        };
        let coverage = populations().filter(|(_, it)| !it.covered_by_bits.is_empty()).map(|(name, population)| {
            [name.to_owned()].into_iter().chain(population.covered_by_bits.iter().copied().map(percent)).collect()
        });
        let site_rows = |list: &[Site], whole: u64| {
            list.iter().take(sites).map(|site| site_row(site, whole, folder)).collect::<Vec<_>>().into_iter()
        };
        let tables = [
            Table::new(
                "Values",
                &["type", "values", "bytes", "headers", "median size", "median life", "dead in 1 kB", "survive"],
                populations().map(|(name, population)| population_row(name, population)),
            ),
            Table::new(
                "Values whose count always fits in so many bits",
                &["type", "1", "2", "3", "4", "5", "6", "7", "8"],
                coverage,
            ),
            Table::new(
                "Lines that allocate most",
                &["line", "values", "bytes", "share"],
                site_rows(&survey.allocation_sites, survey.bytes_allocated),
            ),
            Table::new(
                "Lines that copy most",
                &["line", "copies", "bytes", "share"],
                site_rows(&survey.copy_sites, survey.bytes_copied),
            ),
        ];
        Self { facts, tables: tables.into_iter().flatten().collect() }
    }
}

fn population_row(name: &str, population: &Population) -> Vec<String> {
    vec![
        name.into(),
        number(population.count),
        bytes(population.bytes),
        percent(share(population.header_bytes, population.bytes)),
        population.median_size.map_or("-".into(), bytes),
        population.median_lifetime.map_or("to the end".into(), bytes),
        percent(share(population.lifetime.count_up_to(YOUNG), population.count)),
        percent(share(population.survivors, population.count)),
    ]
}

fn site_row(site: &Site, whole: u64, folder: &Path) -> Vec<String> {
    vec![line(&site.place, folder), number(site.count), bytes(site.bytes), percent(share(site.bytes, whole))]
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        writeln!(formatter, "{}", self.facts.join("\n"))?;
        self.tables.iter().try_for_each(|table| write!(formatter, "\n{table}"))
    }
}
