//! Shows a survey of a program's heap, as text and as a page with plots. The engine has made all its figures.

mod answer;
mod difference;
mod plot;
mod plots;
mod summary;
mod table;
mod units;

use std::path::Path;

use anyhow::Result;
use howdah_records::survey::Survey;
use serde::Serialize;

pub use crate::answer::Answer;
pub use crate::difference::Difference;
use crate::plot::Plot;
pub use crate::summary::Summary;

#[derive(Serialize)]
struct Page<'a> {
    title: &'a str,
    script: &'a str,
    answer: Answer,
    growth: Option<Plot>,
    summary: Summary,
    plots: Vec<Plot>,
}

/// A number of bytes as the reports print it.
pub fn size(count: u64) -> String {
    units::bytes(count)
}

/// The HTML page of the survey of `script`. Files are named from `folder` where they are within it.
pub fn page(survey: &Survey, script: &str, folder: &Path) -> Result<String> {
    let page = Page {
        title: "Heap survey",
        script,
        answer: Answer::of(&survey.retention, folder, usize::MAX),
        growth: plots::growth(survey),
        summary: Summary::of(survey, folder, usize::MAX),
        plots: plots::of(survey),
    };
    howdah_report::page::render(&[("survey.html", include_str!("survey.html"))], page)
}
