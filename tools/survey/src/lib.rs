//! Shows a survey of a program's heap, as text and as a page with plots. The engine has made all its figures.

mod plot;
mod plots;
mod summary;
mod units;

use std::path::Path;

use anyhow::Result;
use howdah_records::survey::Survey;
use serde::Serialize;

use crate::plot::Plot;
pub use crate::summary::Summary;

#[derive(Serialize)]
struct Page<'a> {
    title: &'a str,
    script: &'a str,
    summary: Summary,
    plots: Vec<Plot>,
}

/// The HTML page of the survey of `script`. Files are named from `folder` where they are within it.
pub fn page(survey: &Survey, script: &str, folder: &Path) -> Result<String> {
    let page = Page {
        title: "Heap survey",
        script,
        summary: Summary::of(survey, folder, usize::MAX),
        plots: plots::of(survey),
    };
    howdah_report::page::render(&[("survey.html", include_str!("survey.html"))], page)
}
