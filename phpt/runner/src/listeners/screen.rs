//! What reports on a terminal have in common: colour and a progress bar.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

#[derive(Clone, Copy, Debug, Default)]
pub struct Palette {
    pub colour: bool,
}

impl Palette {
    pub fn good(self, text: &str) -> String {
        self.paint(32, text)
    }

    pub fn bad(self, text: &str) -> String {
        self.paint(31, text)
    }

    pub fn notable(self, text: &str) -> String {
        self.paint(33, text)
    }

    pub fn strong(self, text: &str) -> String {
        self.paint(1, text)
    }

    fn paint(self, style: u8, text: &str) -> String {
        if self.colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.to_owned() }
    }

    /// The first `limit` lines of a rendered diff, indented and coloured.
    pub fn diff(self, diff: &str, indent: &str, limit: usize) -> String {
        let mut text = String::new();
        let mut lines = diff.lines();
        for line in lines.by_ref().take(limit) {
            let _ = match line.trim_start_matches(|digit: char| digit.is_ascii_digit()).chars().next() {
                Some('-') => writeln!(text, "{indent}{}", self.bad(line)),
                Some('+') => writeln!(text, "{indent}{}", self.good(line)),
                _ => writeln!(text, "{indent}{line}"),
            };
        }
        if let more @ 1.. = lines.count() {
            let _ = writeln!(text, "{indent}... and {more} more lines, which `howdah test --show-diff` shows");
        }
        text
    }
}

/// A bar with a time estimate on standard error. It shows only on a terminal.
pub struct Progress(pub(super) ProgressBar);

impl Progress {
    pub fn new(visible: bool, steps: usize) -> Self {
        let bar = if visible { ProgressBar::new(steps as u64) } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {pos}/{len}  {msg}{elapsed}, about {eta} left") {
            bar.set_style(style);
        }
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(500));
        }
        Self(bar)
    }

    pub fn advance(&self) {
        self.0.inc(1);
    }

    /// Prints without disturbing the bar.
    pub fn print(&self, out: &mut dyn Write, text: &str) -> Result<()> {
        match self.0.suspend(|| out.write_all(text.as_bytes())) {
            // The reader, such as `head`, has seen enough, but the other reports are still wanted.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => written.context("cannot print the report"),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
