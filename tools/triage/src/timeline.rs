//! The part of a trace that a report shows.

use howdah_records::trace::Trace;
use serde::{Deserialize, Serialize};

use crate::events::{what, when};

/// So many events are kept at the start, at the end, and on each side of the one at which the runs part.
const REACH: usize = 15;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Moment {
    /// Empty for a moment that stands for those that are left out.
    pub when: String,
    pub what: String,
    /// The line of the case's own script, if that was running.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// Whether this is where the runs part.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub parts: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timelines {
    pub rc: Vec<Moment>,
    pub mode: Vec<Moment>,
}

pub(crate) fn around(trace: &Trace, parting: Option<usize>) -> Vec<Moment> {
    let anchors = [Some(0), parting, trace.records.len().checked_sub(1)];
    let is_kept = |index: usize| anchors.iter().flatten().any(|anchor| anchor.abs_diff(index) <= REACH);
    let (mut moments, mut next) = (Vec::new(), 0);
    for (index, record) in trace.records.iter().enumerate().filter(|&(index, _)| is_kept(index)) {
        if index > next {
            moments.push(Moment { what: format!("{} more", index - next), ..Moment::default() });
        }
        let line = record.at.as_ref().filter(|at| at.file.is_empty()).map(|at| at.line);
        moments.push(Moment { when: when(record), what: what(&record.event), line, parts: parting == Some(index) });
        next = index + 1;
    }
    moments
}
