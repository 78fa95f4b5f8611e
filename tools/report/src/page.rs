//! What all HTML pages share. A page is one file that fetches nothing, and whatever a template shows is escaped.

use std::path::Path;

use anyhow::{Context, Result};
use howdah_runner::listeners::ReportFile;
use minijinja::{AutoEscape, Environment, UndefinedBehavior};
use serde::Serialize;

const SHARED: [(&str, &str); 2] =
    [("base.html", include_str!("../web/base.html")), ("base.css", include_str!("../web/base.css"))];

/// Renders the first of `templates`, which are names and texts. It can extend `base.html`, and include the others.
pub fn render(templates: &[(&'static str, &'static str)], context: impl Serialize) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    for (name, text) in SHARED.iter().chain(templates) {
        environment.add_template(name, text)?;
    }
    let (name, _) = templates.first().context("a page needs a template")?;
    Ok(environment.get_template(name)?.render(context)?)
}

/// Data for the inside of a `<script type="application/json">`, which no text in it can close.
pub fn embed(data: &impl Serialize) -> Result<minijinja::Value> {
    Ok(minijinja::Value::from_safe_string(serde_json::to_string(data)?.replace('<', r"\u003c")))
}

/// The file for a page. It is tried before the work starts, so that a wrong path does not cost the run. An earlier page
/// stays until the new one is whole.
pub struct HtmlFile(ReportFile);

impl HtmlFile {
    pub fn create(path: &Path) -> Result<Self> {
        ReportFile::create(path).map(Self)
    }

    pub fn write(mut self, page: &str) -> Result<()> {
        self.0.write(|file| file.write_all(page.as_bytes()))?;
        self.0.commit()
    }
}
