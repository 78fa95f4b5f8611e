//! When the heap's graph is inspected, and how what several inspections have seen becomes one answer.

use std::collections::BTreeMap;
use std::io;

use howdah_records::Place;
use howdah_records::retention::{Hazard, HazardKind, Occasion, Retention};
use howdah_runtime::heap::capabilities;
use howdah_runtime::zend::EG;
use howdah_runtime::{Resource, Tag};

use super::retained::{self, Entry};
use super::shadow::Role;
use super::tally::Type;
use super::{State, cells};
use crate::graph::Graph;
use crate::graph::values::Cell;

/// While the script runs, its functions' variables are sampled when the heap has this size, and each time that it has
/// grown by half.
const FIRST_SIZE: u64 = 128 << 10;
/// A heap beyond this size is inspected only once so many times its size has been allocated since the last time.
const SMALL_HEAP: u64 = 8 << 20;
const PATIENCE: u64 = 16;
/// So many collections of a small heap are each preceded by an inspection.
const FIRST_COLLECTIONS: u32 = 8;
const MOST_PILES: usize = 50;

pub struct Inspections {
    pub next_size: u64,
    time_of_latest: u64,
    collections: u32,
    /// From the latest samples that have seen each line.
    earlier: Vec<Entry>,
    /// With the highest count that one inspection has found.
    hazards: BTreeMap<(Place, HazardKind), u64>,
    /// The one at the end of the script, or when its memory ran out.
    pub last: Option<Retention>,
    /// Why its snapshot could not be written.
    pub failure: Option<io::Error>,
}

impl Default for Inspections {
    fn default() -> Self {
        let (earlier, hazards) = Default::default();
        Self { next_size: FIRST_SIZE, time_of_latest: 0, collections: 0, earlier, hazards, last: None, failure: None }
    }
}

impl Inspections {
    pub fn hazards(&self) -> impl Iterator<Item = Hazard> {
        self.hazards.iter().map(|((place, kind), &count)| Hazard { kind: kind.clone(), place: place.clone(), count })
    }

    fn note(&mut self, hazards: Vec<Hazard>) {
        for Hazard { kind, place, count } in hazards {
            let most = self.hazards.entry((place, kind)).or_default();
            *most = count.max(*most);
        }
    }
}

impl State {
    fn graph(&self) -> Graph {
        let records = self.shadow.blocks().into_iter().flat_map(|block| self.shadow.records_in(block));
        let containers =
            records.filter(|(_, record)| matches!(record.role, Role::Value(Type::Array | Type::Reference)));
        Graph::of_heap(containers.filter_map(|(start, _)| Cell::of_record(cells::header_at(start)?)))
    }

    fn can_afford_inspection(&self) -> bool {
        self.timeline.now() - self.inspections.time_of_latest >= PATIENCE * self.timeline.total()
    }

    /// Only this can name the variables of a function that has returned by the time that the script ends.
    pub(super) fn inspect_if_grown(&mut self) {
        let size = self.timeline.total();
        if size < self.inspections.next_size {
            return;
        }
        self.inspections.next_size = size + size / 2;
        if self.inspections.last.is_none() {
            let mut entries = self.retained(&Graph::sample_of_locals()).0;
            self.inspections.earlier.retain(|old| entries.iter().all(|new| new.site != old.site));
            self.inspections.earlier.append(&mut entries);
        }
    }

    /// The collection is about to close what dead cycles have kept open.
    pub(super) fn inspect_before_collection(&mut self, is_forced: bool) {
        let has_opened = || {
            let mut is_open = false;
            EG.regular_list.for_each_slot(|entry| {
                is_open |= entry.is(Tag::Resource)
                    && self.shadow.get(entry.address()).is_some()
                    && cells::with_resource(entry, Resource::is_scarce);
            });
            is_open
        };
        let is_early =
            self.inspections.collections < FIRST_COLLECTIONS && (is_forced || self.timeline.total() <= SMALL_HEAP);
        if capabilities().frees_at_zero && (is_early || self.can_afford_inspection()) && has_opened() {
            (self.inspections.collections, self.inspections.time_of_latest) =
                (self.inspections.collections + 1, self.timeline.now());
            let hazards = self.garbage(&self.graph()).1;
            self.inspections.note(hazards);
        }
    }

    pub(super) fn inspect(&mut self, occasion: Occasion) -> (Retention, Graph) {
        let graph = self.graph();
        let ((mut entries, mut retained_bytes), (mut garbage, hazards)) = (self.retained(&graph), self.garbage(&graph));
        self.inspections.note(hazards);
        for earlier in &self.inspections.earlier {
            match entries.iter_mut().find(|entry| entry.site == earlier.site && entry.retained.growing) {
                // A fatal error leaves the values of the running functions, but not their names.
                Some(entry) if !entry.has_named_root => entry.retained.path.clone_from(&earlier.retained.path),
                None if occasion == Occasion::End
                    && let Some(entry) = self.brought_forward(earlier) =>
                {
                    retained_bytes += entry.retained.own_bytes;
                    entries.retain(|known| known.site != entry.site);
                    entries.push(entry);
                }
                _ => {}
            }
        }
        let garbage_bytes = garbage.iter().map(|pile| pile.bytes).sum();
        garbage.truncate(MOST_PILES);
        let retained = retained::ranked(entries);
        (
            Retention {
                inspected: Some(occasion),
                retained_bytes,
                retained,
                garbage_bytes,
                garbage,
                hazards: Vec::new(),
            },
            graph,
        )
    }
}
