//! The event trace: a line that gives the format, and then a line of JSON for each [`Record`].

use serde::{Deserialize, Serialize};

use crate::Place;

pub const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct FirstLine {
    pub format: u32,
}

/// An object or a resource. Where it was made and `nth` name it in any run; its ID does not.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subject {
    /// An object's class, or a resource's type followed by ` resource`.
    pub name: String,
    pub id: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made: Option<Place>,
    /// It is the `nth` of its name that was made there, from 1.
    pub nth: u64,
}

impl Subject {
    pub fn is_resource(&self) -> bool {
        self.name.ends_with(" resource")
    }

    /// What is the same for one thing in two runs.
    pub fn identity(&self) -> (&str, Option<&Place>, u64) {
        (&self.name, self.made.as_ref(), self.nth)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum Event {
    Made {
        subject: Subject,
        reuses_id: bool,
    },
    /// It has lost its last holder. Only a mode that counts can tell.
    Released {
        subject: Subject,
    },
    Destructed {
        subject: Subject,
    },
    IdFreed {
        subject: Subject,
    },
    WeakCleared {
        subject: Subject,
    },
    Closed {
        subject: Subject,
    },
    Demoted,
    /// The `nth` copy on its line, which is recorded if `nth` is a power of two. `bytes` is that line's total so far.
    Copied {
        elements: usize,
        nth: u64,
        bytes: u64,
    },
    Collecting {
        forced: bool,
    },
    Collected {
        found: usize,
    },
    Told {
        function: String,
        figure: Option<usize>,
    },
    /// The start of what one line prints at a stretch.
    Printed {
        text: String,
    },
    OutOfMemory,
    ScriptEnded,
    /// From here on the events of this group are left out.
    Truncated {
        group: Group,
    },
    /// The request is over, so no event was lost in a crash.
    Finished,
}

/// Each group has its own limit, so that a flood of objects leaves room for the one destructor that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Group {
    Lives,
    Effects,
    Output,
}

impl Event {
    /// Nothing for an event that is never left out.
    pub fn group(&self) -> Option<Group> {
        use Event::*;
        match self {
            Made { .. } | Released { .. } | IdFreed { .. } => Some(Group::Lives),
            Printed { .. } => Some(Group::Output),
            Copied { .. } | OutOfMemory | ScriptEnded | Truncated { .. } | Finished => None,
            _ => Some(Group::Effects),
        }
    }

    pub fn subject(&self) -> Option<&Subject> {
        use Event::*;
        match self {
            Made { subject, .. } | Released { subject } | Destructed { subject } => Some(subject),
            IdFreed { subject } | WeakCleared { subject } | Closed { subject } => Some(subject),
            _ => None,
        }
    }

    fn subject_mut(&mut self) -> Option<&mut Subject> {
        use Event::*;
        match self {
            Made { subject, .. } | Released { subject } | Destructed { subject } => Some(subject),
            IdFreed { subject } | WeakCleared { subject } | Closed { subject } => Some(subject),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Phase {
    #[default]
    Script,
    Collection,
    Shutdown,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub event: Event,
    /// Absent while no PHP code runs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Place>,
    pub phase: Phase,
    /// How often the program has written to its output so far.
    pub writes: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub records: Vec<Record>,
}

impl Trace {
    /// Reads as much as a run wrote before it ended or was killed. Gives nothing for what is no trace of this format.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let mut lines = text.split(|&byte| byte == b'\n');
        serde_json::from_slice::<FirstLine>(lines.next()?).ok().filter(|first| first.format == FORMAT)?;
        Some(Self { records: lines.filter_map(|line| serde_json::from_slice(line).ok()).collect() })
    }

    /// Renames files, so that the trace does not depend on where its program ran.
    pub fn rename_files(&mut self, rename: impl Fn(&str) -> String) {
        for record in &mut self.records {
            let made = record.event.subject_mut().and_then(|subject| subject.made.as_mut());
            record.at.iter_mut().chain(made).for_each(|place| place.file = rename(&place.file));
        }
    }

    /// Whether every event of `group` that the whole request had is here.
    pub fn has_all_of(&self, group: Group) -> bool {
        self.records.last().is_some_and(|last| last.event == Event::Finished)
            && !self.records.iter().any(|record| record.event == Event::Truncated { group })
    }
}
