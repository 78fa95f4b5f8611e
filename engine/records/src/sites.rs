//! An experiment that relaxes behaviours of counting at some lines only: what triage asks for, and what the engine answers.
//!
//! A *site* is the line that made a value. For a behaviour that is about no one value, such as a figure of memory use, it is
//! the line that is running.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Place;

pub const FORMAT: u32 = 1;

/// The file that `howdah.sites` names.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub format: u32,
    pub choice: Choice,
    /// Each process appends a line to this file for each [`Visit`].
    pub log: PathBuf,
}

/// Where the behaviours are relaxed. Outside PHP code they never are.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Choice {
    /// At these sites, whose visits are told apart by their stacks.
    Only(Vec<Site>),
    Except(Vec<Place>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    pub place: Place,
    /// If it is given, only the visits with this [`Visit::stack_digest`] count.
    pub stack_digest: Option<u64>,
}

/// The first time that a behaviour was at stake for a site.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Visit {
    pub place: Place,
    pub behaviour: String,
    /// The class or the kind of the value. It is empty if there is no one value.
    pub value: String,
    /// The line on which counting ends the value, unless that is after the script.
    pub ended: Option<Place>,
    /// The calls that led to the site, innermost first. Only the sites of [`Choice::Only`] have them.
    pub stack: Vec<Call>,
    pub stack_digest: u64,
}

/// A function that is running, and the line that it has reached.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Call {
    pub function: String,
    #[serde(flatten)]
    pub place: Place,
}
