//! When the heap's graph is inspected, and how what several inspections have seen becomes one answer.

use std::collections::BTreeMap;
use std::io;

use howdah_records::Place;
use howdah_records::retention::{Hazard, HazardKind, Occasion, Retention};
use howdah_runtime::heap::capabilities;
use howdah_runtime::zend::{EG, Frame};
use howdah_runtime::{Resource, Slot, Tag};

use super::retained::{self, Entry};
use super::shadow::Role;
use super::tally::Type;
use super::trend::POINTS;
use super::{State, cells};
use crate::graph::Graph;
use crate::graph::values::{Cell, function_name};
use crate::sites::Site;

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
    /// The most resources that have been open at an inspection before a collection.
    most_open: usize,
    /// From the latest samples that have seen each line.
    earlier: Vec<Entry>,
    /// With the highest count that one inspection has found.
    hazards: BTreeMap<(Place, HazardKind), u64>,
    /// The one at the end of the script, or when its memory ran out.
    pub last: Option<Retention>,
    /// The heap's size then.
    pub size_at_last: u64,
    /// Why its snapshot could not be written.
    pub failure: Option<io::Error>,
}

impl Default for Inspections {
    fn default() -> Self {
        let (earlier, hazards) = Default::default();
        Self {
            next_size: FIRST_SIZE,
            time_of_latest: 0,
            collections: 0,
            most_open: 0,
            earlier,
            hazards,
            last: None,
            size_at_last: 0,
            failure: None,
        }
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
    pub(super) fn graph(&self) -> Graph {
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
        if !capabilities().frees_at_zero {
            return;
        }
        let mut open = 0;
        EG.regular_list.for_each_slot(|entry| {
            let is_the_scripts = entry.is(Tag::Resource) && self.shadow.get(entry.address()).is_some();
            open += usize::from(is_the_scripts && cells::with_resource(entry, Resource::is_scarce));
        });
        let is_early =
            self.inspections.collections < FIRST_COLLECTIONS && (is_forced || self.timeline.total() <= SMALL_HEAP);
        if open > 0 && (is_early || open >= 2 * self.inspections.most_open || self.can_afford_inspection()) {
            let inspections = &mut self.inspections;
            (inspections.time_of_latest, inspections.most_open) =
                (self.timeline.now(), inspections.most_open.max(open));
            inspections.collections += 1;
            let hazards = self.garbage(&self.graph()).1;
            self.inspections.note(hazards);
        }
    }

    pub(super) fn has_grown_since_the_end(&self) -> bool {
        self.timeline.total() > self.inspections.size_at_last / 4 * 5 + FIRST_SIZE
    }

    /// The frames of a recursion, if they take more than all values do.
    fn deep_stack(&mut self) -> Option<Entry> {
        let frames = || EG.frame().into_iter().flat_map(Frame::chain).filter(|frame| frame.function().is_user());
        let size = |frame: &Frame| size_of::<Frame>() + frame.function().frame_slots as usize * size_of::<Slot>();
        let (depth, bytes) = frames().fold((0, 0), |(depth, bytes), frame| (depth + 1, bytes + size(frame) as u64));
        let path = format!("(the stack of {depth} calls, in {}())", function_name(frames().next()?.function()));
        let (site, series) = (self.sites.current(), (1..=POINTS as u64).map(|it| bytes * it / POINTS as u64).collect());
        self.entry_without_holder(site, path, depth, series)
            .filter(|_| depth > 1000 && bytes * 2 > self.timeline.total())
    }

    /// The line for which built-ins or the compiler keep most of the heap, as the elements of a queue or output in a buffer.
    fn memory_outside_values(&self, graph: &Graph) -> Option<Entry> {
        let mut outside: Vec<_> = (0..self.sites.count() as u32).map(|site| self.growth.live(Site(site))).collect();
        for cell in (1..graph.len()).map(|node| graph.cell(node)) {
            let storage = cell.table().or(cell.own_table()).and_then(|table| Some(table.storage()?.0.cast_const()));
            for record in [Some(cell.start()), storage].into_iter().filter_map(|start| self.shadow.get(start?)) {
                let rest = &mut outside[record.born.site().0 as usize];
                *rest = rest.saturating_sub(record.bytes());
            }
        }
        let (site, &bytes) = (0..).map(Site).zip(&outside).max_by_key(|&(_, bytes)| bytes)?;
        let path = "(a built-in's own memory, or compiled code)".into();
        let is_most = capabilities().frees_at_zero && bytes * 2 > self.timeline.total();
        self.entry_without_holder(site, path, 1, self.levels_ending_in(site, bytes)).filter(|_| is_most)
    }

    pub(super) fn inspect(&mut self, occasion: Occasion) -> (Retention, Graph) {
        let graph = self.graph();
        let ((mut entries, retained_bytes), (mut garbage, hazards)) = (self.retained(&graph), self.garbage(&graph));
        self.inspections.note(hazards);
        for earlier in &self.inspections.earlier {
            match entries.iter_mut().find(|entry| entry.site == earlier.site && entry.retained.growing) {
                // A fatal error leaves the values of the running functions, but not their names.
                Some(entry) if !entry.has_named_root => entry.retained.path.clone_from(&earlier.retained.path),
                None if occasion == Occasion::End
                    && (capabilities().frees_at_zero || capabilities().traces)
                    && let Some(entry) = self.brought_forward(earlier) =>
                {
                    entries.retain(|known| known.site != entry.site);
                    entries.push(entry);
                }
                _ => {}
            }
        }
        if occasion == Occasion::MemoryLimit {
            entries.extend(self.deep_stack().or_else(|| self.memory_outside_values(&graph)));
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
