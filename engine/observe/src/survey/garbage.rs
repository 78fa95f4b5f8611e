//! Dead cycles that wait for the collector: the lines that have closed them, and what they hold.

use std::collections::BTreeMap;

use howdah_records::retention::{Garbage, Hazard, HazardKind};
use howdah_runtime::Slot;
use howdah_runtime::zend::ZObject;
use petgraph::graph::DiGraph;

use super::State;
use super::shadow::{Moment, STEP};
use crate::HashMap;
use crate::graph::values::{Cell, Link};
use crate::graph::{Graph, Node};
use crate::sites::Site;

/// Where a store is noted: at its declared property, or for all the dynamic ones, within the object's head.
pub fn place_of_store(object: &ZObject, slot: Option<&Slot>) -> *const u8 {
    slot.map_or(std::ptr::from_ref(object).cast::<u8>().wrapping_add(STEP), |slot| std::ptr::from_ref(slot).cast())
}

#[derive(Default)]
struct Pile {
    cycles: u64,
    bytes_by_maker: HashMap<Site, u64>,
}

impl State {
    /// When and where a link came to be, as a time, a number that orders stores of the same time, and a line.
    ///
    /// Stores in properties are heard of. Any other link is taken to be made by the line that gave its holder the room for
    /// it, as soon as both ends were there.
    fn making_of(&self, holder: Cell, link: Link<'_>, held: Cell) -> (u64, u32, Site) {
        let (born, roomed) = self.births_of(holder);
        let store = match (link, holder.object()) {
            (Link::Property(_, slot), Some(object)) => self.shadow.store_at(place_of_store(object, slot)),
            _ => None,
        };
        let is_its_own = |(moment, _): &(Moment, u32)| moment.time() >= born.time();
        match store.filter(is_its_own) {
            Some((moment, number)) => (moment.time(), number, moment.site()),
            None => (roomed.time().max(self.births_of(held).0.time()), 0, roomed.site()),
        }
    }

    /// The line of the latest link within a cycle. What a closure or an array is made with closes none.
    fn closing_of(&self, graph: &Graph, members: &[Node], is_member: impl Fn(Node) -> bool) -> Option<Site> {
        let mut latest = None;
        for holder in members.iter().map(|&node| graph.cell(node)) {
            holder.for_each_link(|link, held| {
                if is_member(graph.node_of(held)) {
                    let (time, number, site) = self.making_of(holder, link, held);
                    latest = latest.max(Some((time, number, holder.object().is_none(), site)));
                }
            });
        }
        latest.map(|latest| latest.3)
    }

    /// For each node of the garbage, the line that closed the cycle which keeps it, and the number of cycles of each line.
    fn keepers(&self, graph: &Graph) -> (Vec<Option<Site>>, BTreeMap<Site, Pile>) {
        let first = graph.garbage().start;
        let mut dead = DiGraph::<(), ()>::new();
        graph.garbage().for_each(|_| _ = dead.add_node(()));
        dead.extend_with_edges(
            graph.garbage().flat_map(|node| graph.held_by(node).iter().map(move |held| (node - first, held - first))),
        );
        let (mut keepers, mut piles) = (vec![None; dead.node_count()], BTreeMap::<_, Pile>::new());
        let mut numbers = vec![usize::MAX; dead.node_count()];
        // Holders come before what they hold, so a cycle that hangs from another is that one's.
        for (number, members) in petgraph::algo::kosaraju_scc(&dead).into_iter().rev().enumerate() {
            let members: Vec<_> = members.into_iter().map(|member| first + member.index() as Node).collect();
            members.iter().for_each(|member| numbers[(member - first) as usize] = number);
            let keeper = members.iter().find_map(|member| keepers[(member - first) as usize]).or_else(|| {
                let site = self
                    .closing_of(graph, &members, |node| node >= first && numbers[(node - first) as usize] == number)?;
                piles.entry(site).or_default().cycles += 1;
                Some(site)
            });
            for &node in members.iter().flat_map(|member| graph.held_by(*member).iter().chain([member])) {
                let known = &mut keepers[(node - first) as usize];
                *known = known.or(keeper);
            }
        }
        (keepers, piles)
    }

    /// The largest first.
    pub(super) fn garbage(&self, graph: &Graph) -> (Vec<Garbage>, Vec<Hazard>) {
        let (keepers, mut piles) = self.keepers(graph);
        let mut resources = BTreeMap::<_, u64>::new();
        for (node, keeper) in graph.garbage().zip(keepers) {
            let (cell, Some(keeper)) = (graph.cell(node), keeper) else { continue };
            let maker = self.births_of(cell).1.site();
            *piles.entry(keeper).or_default().bytes_by_maker.entry(maker).or_default() += cell.size();
            cell.scarce_resource()
                .into_iter()
                .for_each(|name| *resources.entry((maker, keeper, name)).or_default() += 1);
        }
        let garbage = piles.into_iter().filter_map(|(site, Pile { cycles, bytes_by_maker })| {
            let maker = bytes_by_maker.iter().max_by_key(|&(site, bytes)| (bytes, site));
            let made = maker.and_then(|(&site, _)| self.sites.place(site));
            Some(Garbage { place: self.sites.place(site)?, cycles, bytes: bytes_by_maker.values().sum(), made })
        });
        let mut garbage: Vec<_> = garbage.collect();
        garbage.sort_by_key(|pile| std::cmp::Reverse(pile.bytes));
        let hazards = resources.into_iter().filter_map(|((opened, closed, resource), count)| {
            let kind = HazardKind::CycleHoldsResource { resource, cycle_closed: self.sites.place(closed)? };
            Some(Hazard { kind, place: self.sites.place(opened)?, count })
        });
        (garbage, hazards.collect())
    }
}
