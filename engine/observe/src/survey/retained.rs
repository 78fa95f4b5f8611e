//! The lines whose values stay, from the graph's dominators and the births of its nodes.

use howdah_records::retention::Retained;
use howdah_runtime::heap::capabilities;

use super::State;
use super::shadow::Moment;
use super::trend::{LEAST_GROWTH, POINTS};
use crate::HashMap;
use crate::graph::dominators::Lists;
use crate::graph::values::Cell;
use crate::graph::{Graph, Node, ROOT};
use crate::sites::Site;

/// So many lines are looked at closely, one for each bit of a word.
const CANDIDATES: usize = 64;
const LISTED: usize = 50;
const MANY_RESOURCES: u64 = 64;
/// A line with fewer bytes of its own only holds what others make, as `new Application` does.
const LEAST_OWN_BYTES: u64 = 2 << 10;

/// A line's entry, with what the merging of two inspections needs.
#[derive(Clone)]
pub struct Entry {
    pub site: Site,
    pub retained: Retained,
    pub has_named_root: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub count: u64,
    pub own_bytes: u64,
    /// What its strings keep for growing.
    pub spare_bytes: u64,
    /// Those of its values that were made in the first three quarters of the run, whenever they grew.
    pub old_bytes: u64,
    /// Those of its values that were made in the second half.
    pub late_bytes: u64,
    pub largest: u64,
    pub retained_bytes: u64,
    pub open_resources: u64,
}

impl Totals {
    /// How much it must gain to be called growing. Descriptors run out long before their bytes matter.
    pub fn least_growth(&self) -> u64 {
        if self.open_resources >= MANY_RESOURCES { 1 } else { LEAST_GROWTH }
    }
}

impl State {
    /// When a value was made, and for an array, when and where it last got room for more elements.
    pub(super) fn births_of(&self, cell: Cell) -> (Moment, Moment) {
        let born = |start| self.shadow.get(start).map(|record| record.born);
        let own = born(cell.start()).unwrap_or_default();
        (own, cell.table().and_then(|table| born(table.storage()?.0)).unwrap_or(own))
    }

    fn totals(&self, graph: &Graph, sites: &[Site], dominators: &[Node]) -> Vec<Totals> {
        let mut totals = vec![Totals::default(); self.sites.count()];
        let dominated =
            Lists::new(dominators.len() as Node, || graph.reachable().map(|node| (dominators[node as usize], node)));
        // A line retains all that is met from when the walk enters one of its values until it has left them all.
        let (mut depths, mut met) = (vec![0u32; totals.len()], 0u64);
        let mut open = vec![(ROOT, 0u32)];
        while let Some((node, next)) = open.last_mut() {
            if let Some(&child) = dominated.get(*node).get(*next as usize) {
                *next += 1;
                let (cell, site) = (graph.cell(child), sites[child as usize].0 as usize);
                let (line, size) = (&mut totals[site], cell.size());
                (line.count, line.own_bytes, line.largest) =
                    (line.count + 1, line.own_bytes + size, line.largest.max(size));
                let room = cell.with_text(|_| self.shadow.get(cell.start())).flatten().map_or(0, |it| it.bytes());
                line.spare_bytes += room.saturating_sub(size);
                let born = self.births_of(cell).0.time();
                line.old_bytes += if born <= self.timeline.now() / 4 * 3 { size } else { 0 };
                line.late_bytes += if born > self.timeline.now() / 2 { size } else { 0 };
                line.open_resources += u64::from(cell.is_open_resource());
                line.retained_bytes = line.retained_bytes.wrapping_sub(if depths[site] == 0 { met } else { 0 });
                (depths[site], met) = (depths[site] + 1, met + size);
                open.push((child, 0));
            } else if let Some((node @ 1.., _)) = open.pop() {
                let site = sites[node as usize].0 as usize;
                depths[site] -= 1;
                totals[site].retained_bytes =
                    totals[site].retained_bytes.wrapping_add(if depths[site] == 0 { met } else { 0 });
            }
        }
        totals
    }

    /// For each candidate, how many of the bytes that it retains were made in each part of the run.
    fn births(&self, graph: &Graph, bits: impl Fn(Node) -> u64, dominators: &[Node]) -> [[u64; POINTS]; CANDIDATES] {
        let (mut masks, mut by_mask) = (vec![0u64], HashMap::<u64, [u64; POINTS]>::default());
        // A dominator lies on the shortest path too, and so has the lower number.
        for node in graph.reachable() {
            let (mask, cell) = (masks[dominators[node as usize] as usize] | bits(node), graph.cell(node));
            masks.push(mask);
            let part =
                u128::from(self.births_of(cell).1.time()) * POINTS as u128 / (u128::from(self.timeline.now()) + 1);
            by_mask.entry(mask).or_insert([0; POINTS])[part as usize] += cell.size();
        }
        std::array::from_fn(|bit| {
            let theirs = || by_mask.iter().filter(|&(mask, _)| mask >> bit & 1 != 0);
            let theirs: Vec<_> = theirs().map(|(_, parts)| parts).collect();
            std::array::from_fn(|part| theirs.iter().map(|parts| parts[part]).sum())
        })
    }

    /// The entries, and the bytes of all that is reachable.
    pub(super) fn retained(&self, graph: &Graph) -> (Vec<Entry>, u64) {
        let site_of = |node| self.births_of(graph.cell(node)).1.site();
        let sites: Vec<_> = [Site::default()].into_iter().chain(graph.reachable().map(site_of)).collect();
        let dominators = graph.dominators();
        let totals = self.totals(graph, &sites, &dominators);

        let is_listed = |line: &Totals| {
            line.count > 0 && (line.own_bytes >= LEAST_OWN_BYTES || line.own_bytes * 2 >= line.retained_bytes)
        };
        let mut lines: Vec<_> = (0..).map(Site).zip(&totals).skip(1).filter(|(_, line)| is_listed(line)).collect();
        let may_grow = |site, line: &Totals| {
            line.retained_bytes >= line.least_growth() && self.is_rising(site, line, self.timeline.now())
        };
        lines.sort_by_cached_key(|&(site, line)| std::cmp::Reverse((may_grow(site, line), line.retained_bytes)));
        lines.truncate(CANDIDATES);
        let mut ranks = vec![None; totals.len()];
        lines.iter().enumerate().for_each(|(rank, (site, _))| ranks[site.0 as usize] = Some(rank));
        let rank_of = |node: Node| ranks[sites[node as usize].0 as usize];
        let births = self.births(graph, |node| rank_of(node).map_or(0, |rank| 1 << rank), &dominators);

        // The typical value is the one in the middle by bytes, with the nearest first. Of a growing line it is a late one.
        let is_late: Vec<_> = lines.iter().map(|&(site, line)| line.late_bytes > 0 && may_grow(site, line)).collect();
        let mut typical = [(ROOT, 0); CANDIDATES];
        for (node, rank) in graph.reachable().filter_map(|node| Some((node, rank_of(node)?))) {
            let (line, cell) = (lines[rank].1, graph.cell(node));
            if typical[rank].1 * 2 < if is_late[rank] { line.late_bytes } else { line.own_bytes }
                && (!is_late[rank] || self.births_of(cell).0.time() > self.timeline.now() / 2)
            {
                typical[rank] = (node, typical[rank].1 + cell.size());
            }
        }
        let entry = |rank: usize| {
            let ((site, line), births, (typical, _)) = (lines[rank], births[rank], typical[rank]);
            let series = self.series(site, line, &births);
            let growth = line.retained_bytes - series[POINTS / 2 - 1];
            // With lingering garbage, or streams' own memory, the levels of the past say too much, and only the births can tell.
            let is_steady = || {
                births.chunks(POINTS / 4).skip(1).all(|quarter| quarter.iter().sum::<u64>() * 10 >= line.retained_bytes)
            };
            let grows = may_grow(site, line)
                || ((!capabilities().frees_at_zero || line.open_resources >= MANY_RESOURCES) && is_steady());
            let path = graph.path_to(typical);
            let retained = Retained {
                place: self.sites.place(site)?,
                path: path.text,
                bytes: line.retained_bytes,
                own_bytes: line.own_bytes,
                count: line.count,
                growth,
                growing: grows && growth >= line.least_growth(),
                estimated: false,
                series,
            };
            Some(Entry { site, retained, has_named_root: path.has_named_root })
        };
        let entries = (0..lines.len()).filter_map(entry).collect();
        (entries, totals.iter().map(|line| line.own_bytes).sum())
    }
}

/// Those that grow first, and then the largest.
pub fn ranked(entries: Vec<Entry>) -> Vec<Retained> {
    let mut ranked: Vec<_> = entries.into_iter().map(|entry| entry.retained).collect();
    ranked.sort_by_key(|entry| std::cmp::Reverse((entry.growing, entry.bytes)));
    ranked.truncate(LISTED);
    ranked
}
