//! Colour and progress.

use std::io::IsTerminal;

use howdah_runner::listeners::{Palette, Progress};

use super::variable;

/// Writes to standard output, whose reader may have left.
pub fn print(text: &str) -> anyhow::Result<()> {
    Progress::new(false, 0).print(&mut std::io::stdout(), text)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Display")]
pub struct DisplayOptions {
    /// Use colour even when not on a terminal
    #[arg(long, overrides_with = "no_color")]
    color: bool,
    /// Use no colour (also NO_COLOR)
    #[arg(long)]
    no_color: bool,
    /// Show a progress bar on a terminal (the default)
    #[arg(long, overrides_with = "no_progress")]
    progress: bool,
    /// Show no progress bar
    #[arg(long)]
    no_progress: bool,
}

impl DisplayOptions {
    pub fn palette(&self) -> Palette {
        let is_welcome = !self.no_color && variable("NO_COLOR").is_none() && std::io::stdout().is_terminal();
        Palette { colour: self.color || is_welcome }
    }

    pub fn progress(&self) -> bool {
        !self.no_progress && std::io::stdout().is_terminal()
    }
}
