//! A table of figures, which the terminal and the page both show.

use std::fmt;

use serde::Serialize;

/// The first row has the headings, and the first column the names.
#[derive(Serialize)]
pub struct Table {
    title: &'static str,
    rows: Vec<Vec<String>>,
    ends_in_text: bool,
}

impl Table {
    /// Nothing if there is no row.
    pub fn new(title: &'static str, headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Option<Self> {
        let rows: Vec<_> =
            [headings.iter().map(|&heading| heading.to_owned()).collect()].into_iter().chain(rows).collect();
        (rows.len() > 1).then_some(Self { title, rows, ends_in_text: false })
    }

    /// Its last column holds no figures.
    pub fn ending_in_text(self) -> Self {
        Self { ends_in_text: true, ..self }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        writeln!(formatter, "{}", self.title)?;
        let width = |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default();
        for row in &self.rows {
            let figures = 1..row.len() - usize::from(self.ends_in_text);
            write!(formatter, "  {:1$}", row[0], width(0))?;
            figures.clone().try_for_each(|column| write!(formatter, "  {:>1$}", row[column], width(column)))?;
            row[figures.end..].iter().try_for_each(|text| write!(formatter, "  {text}"))?;
            writeln!(formatter)?;
        }
        Ok(())
    }
}
