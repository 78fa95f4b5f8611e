//! Merges and compares stored runs, and makes the HTML pages.
//!
//! A report needs nothing but a [`Run`]: no engine, and none of the cases.

mod difference;
mod groups;
mod merge;
pub mod page;
mod run;
mod run_page;
mod sarif;

pub use difference::Difference;
pub use page::HtmlFile;
pub use run::Run;
