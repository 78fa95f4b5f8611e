//! The first point at which two runs part, for each behaviour of counting.

use std::collections::HashMap;

use howdah_phpt::text::printable;
use howdah_records::Place;
use howdah_records::trace::{Event, Group, Record, Subject, Trace};

use crate::Cause;
use crate::events::{name, place, told, when};

/// The functions whose figures are counts of holders. All others belong to `collector-api`.
const PRINTERS_OF_COUNTS: [&str; 2] = ["debug_zval_dump", "xdebug_debug_zval"];

#[derive(Debug, PartialEq)]
pub(crate) struct Parting {
    pub sentence: String,
    /// The index of the record that the sentence is about, under `rc` and in the other run.
    pub under_rc: Option<usize>,
    pub in_other: Option<usize>,
}

/// The trace of a run under `rc`, and of another run of the same program.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    pub rc: &'a Trace,
    pub other: &'a Trace,
    /// What the sentences call the other run.
    pub name: &'a str,
}

/// A record, and its index in its trace.
type Found<'a> = (usize, &'a Record);

fn select(trace: &Trace, wanted: impl Fn(&Event) -> bool) -> Vec<Found<'_>> {
    trace.records.iter().enumerate().filter(|(_, record)| wanted(&record.event)).collect()
}

fn is_same_moment(left: &Record, right: &Record) -> bool {
    (&left.at, left.phase, left.writes) == (&right.at, right.phase, right.writes)
}

/// "Guard #3, made on line 7,".
fn introduce(subject: &Subject) -> String {
    let origin = subject.made.as_ref().map(|made| format!(", made on {},", place(made)));
    name(subject) + &origin.unwrap_or_default()
}

impl Pair<'_> {
    /// Whether neither trace leaves out an event that could make a behaviour a cause.
    pub fn is_whole(self) -> bool {
        [self.rc, self.other].iter().all(|trace| trace.has_all_of(Group::Lives) && trace.has_all_of(Group::Effects))
    }

    /// Where the runs first differ in the behaviour that `cause` stands for, if they do.
    pub fn parting(self, cause: Cause) -> Option<Parting> {
        match cause {
            Cause::DestructorOrder => self.in_timing("is destroyed", |it| matches!(it, Event::Destructed { .. })),
            Cause::WeakTiming => {
                self.in_timing("leaves its weak references", |it| matches!(it, Event::WeakCleared { .. }))
            }
            Cause::ResourceTiming => self.in_timing("is closed", |it| matches!(it, Event::Closed { .. })),
            Cause::ReferenceDemotion => self.in_timing("turns back into a value", |it| *it == Event::Demoted),
            Cause::ObjectId => self.in_ids(),
            Cause::RefcountVisible => self.in_figures(true),
            Cause::CollectorApi => self.in_figures(false),
            Cause::MemoryLimit => self.in_timing("is reached", |it| *it == Event::OutOfMemory),
            Cause::CopyCost => self.in_copies(),
            Cause::Extension | Cause::Unexplained => self.in_output(),
        }
    }

    /// The first event of a kind that the runs do not have at the same moment and in the same turn.
    fn in_timing(self, verb: &str, wanted: fn(&Event) -> bool) -> Option<Parting> {
        let (ours, theirs) = (select(self.rc, wanted), select(self.other, wanted));
        let identity = |record: &'_ Record| record.event.subject().map(|it| (it.name.clone(), it.made.clone(), it.nth));
        let agree = |left: &Record, right: &Record| identity(left) == identity(right) && is_same_moment(left, right);
        let turn = ours.iter().zip(&theirs).take_while(|(left, right)| agree(left.1, right.1)).count();
        let (_, first) = *ours.get(turn).or(theirs.get(turn))?;
        let wanted = identity(first);
        let [under_rc, in_other] =
            [&ours, &theirs].map(|found| found[turn..].iter().copied().find(|(_, it)| identity(it) == wanted));

        let who = match &first.event {
            Event::OutOfMemory => "the memory limit".into(),
            event => event.subject().map_or("a reference whose other holder is freed".into(), introduce),
        };
        let moment = |found: Option<Found>, trace: &Trace| match found {
            Some((_, record)) => when(record),
            None if first.event.group().is_none_or(|group| trace.has_all_of(group)) => "never".into(),
            None => "not before the trace ends".into(),
        };
        let (here, there, other) = (moment(under_rc, self.rc), moment(in_other, self.other), self.name);
        let overtaker = theirs.get(turn).filter(|(_, it)| identity(it) != wanted).and_then(|it| it.1.event.subject());
        let sentence = match (under_rc, in_other, overtaker) {
            (None, ..) => format!("{who} {verb} {there} under {other} and {here} under rc"),
            (_, _, Some(overtaker)) if here == there => {
                format!("{who} {verb} {here}, before {} under rc and after it under {other}", name(overtaker))
            }
            (Some((_, left)), Some((_, right)), _) if here == there => format!(
                "{who} {verb} {here}, after {} writes of output under rc and after {} under {other}",
                left.writes, right.writes
            ),
            _ => format!("{who} {verb} {here} under rc and {there} under {other}"),
        };
        Some(Parting { sentence, under_rc: under_rc.map(|it| it.0), in_other: in_other.map(|it| it.0) })
    }

    fn in_ids(self) -> Option<Parting> {
        let [ours, theirs] = [self.rc, self.other].map(|trace| select(trace, |it| matches!(it, Event::Made { .. })));
        let twins: HashMap<_, _> = (theirs.iter())
            .filter_map(|(index, record)| record.event.subject().map(|it| (it.identity(), (*index, it.id))))
            .collect();
        ours.into_iter().find_map(|(index, record)| {
            let subject = record.event.subject()?;
            let &(twin_index, twin_id) = twins.get(&subject.identity()).filter(|(_, id)| *id != subject.id)?;
            let last_owner = self.rc.records[..index].iter().rev().find_map(|earlier| match &earlier.event {
                Event::IdFreed { subject: owner } if owner.id == subject.id => {
                    Some(format!(", which another object gave up {},", when(earlier)))
                }
                _ => None,
            });
            let sentence = format!(
                "the {} made {} gets ID {} under rc{} and ID {twin_id} under {}",
                printable(subject.name.as_bytes()),
                when(record),
                subject.id,
                last_owner.unwrap_or_default(),
                self.name
            );
            Some(Parting { sentence, under_rc: Some(index), in_other: Some(twin_index) })
        })
    }

    fn in_figures(self, are_counts: bool) -> Option<Parting> {
        let is_wanted = |event: &Event| matches!(event, Event::Told { function, .. } if PRINTERS_OF_COUNTS.contains(&&**function) == are_counts);
        let mut both = select(self.rc, is_wanted).into_iter().zip(select(self.other, is_wanted));
        both.find_map(|((index, ours), (twin_index, theirs))| match (&ours.event, &theirs.event) {
            (Event::Told { function, figure }, Event::Told { figure: twin, .. }) if figure != twin => {
                let (moment, here, there) = (when(ours), told(*figure), told(*twin));
                let sentence = format!("{function}() {moment} reports {here} under rc and {there} under {}", self.name);
                Some(Parting { sentence, under_rc: Some(index), in_other: Some(twin_index) })
            }
            _ => None,
        })
    }

    /// The line on which the other run copies the most bytes beyond those that `rc` does.
    fn in_copies(self) -> Option<Parting> {
        let (ours, theirs) = (copies_by_line(self.rc), copies_by_line(self.other));
        let excess = |(at, copies): (_, &Copies)| {
            (copies.bytes.saturating_sub(ours.get(at).map_or(0, |ours| ours.bytes)), copies.index)
        };
        let (at, copies) = theirs.iter().max_by_key(|&line| excess(line)).filter(|&line| excess(line).0 > 0)?;
        let sentence = format!(
            "arrays are copied {} under {} {}, and {} under rc",
            when(&self.other.records[copies.index]),
            self.name,
            copies.amount(),
            ours.get(at).map_or("never".into(), Copies::amount),
        );
        Some(Parting { sentence, under_rc: ours.get(at).map(|ours| ours.index), in_other: Some(copies.index) })
    }

    /// For want of a behaviour to look at: the first piece of output that differs, or else where a run stops short.
    fn in_output(self) -> Option<Parting> {
        let [ours, theirs] = [self.rc, self.other].map(|trace| select(trace, |it| matches!(it, Event::Printed { .. })));
        let turn = ours.iter().zip(&theirs).take_while(|(left, right)| left.1.event == right.1.event).count();
        let (under_rc, in_other) = (ours.get(turn), theirs.get(turn));
        let sentence = format!("the output is the same until what is printed {}", when(under_rc.or(in_other)?.1));
        Some(Parting { sentence, under_rc: under_rc.map(|it| it.0), in_other: in_other.map(|it| it.0) })
    }
}

/// The last that a trace says of the copies on one line. It has only every power of two of them.
struct Copies {
    index: usize,
    count: u64,
    bytes: u64,
}

impl Copies {
    fn amount(&self) -> String {
        match self.count {
            1 => format!("once ({} bytes)", self.bytes),
            count => format!("at least {count} times ({} bytes)", self.bytes),
        }
    }
}

fn copies_by_line(trace: &Trace) -> HashMap<&Option<Place>, Copies> {
    let records = trace.records.iter().enumerate();
    records
        .filter_map(|(index, record)| match record.event {
            Event::Copied { nth, bytes, .. } => Some((&record.at, Copies { index, count: nth, bytes })),
            _ => None,
        })
        .collect()
}
