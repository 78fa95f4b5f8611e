//! The lines whose values stay, from the graph's dominators and the births of its nodes.

use howdah_records::retention::Retained;
use howdah_runtime::heap::capabilities;

use super::State;
use super::shadow::Moment;
use crate::HashMap;
use crate::graph::dominators::Lists;
use crate::graph::values::Cell;
use crate::graph::{Graph, Node, ROOT};
use crate::sites::Site;

/// So many lines are looked at closely, one for each bit of a word.
const CANDIDATES: usize = 64;
const LISTED: usize = 50;
/// How many points a series has.
pub const POINTS: usize = 32;
/// Less than this in the second half of a run is not called growth.
const LEAST_GROWTH: u64 = 32 << 10;
/// A few large values that are made once are not growth either.
const LEAST_RISES: usize = 3;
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
struct Totals {
    count: u64,
    own_bytes: u64,
    /// What its strings keep for growing.
    spare_bytes: u64,
    /// Those of its values that were made in the first three quarters of the run, whenever they grew.
    old_bytes: u64,
    largest: u64,
    retained_bytes: u64,
}

impl State {
    /// When a value was made, and for an array, when and where it last got room for more elements.
    pub(super) fn births_of(&self, cell: Cell) -> (Moment, Moment) {
        let born = |start| self.shadow.get(start).map(|record| record.born);
        let own = born(cell.start()).unwrap_or_default();
        (own, cell.table().and_then(|table| born(table.storage()?.0)).unwrap_or(own))
    }

    /// Whether a line has more now than it ever had in the first half of the run, and has not levelled off since.
    fn is_rising(&self, site: Site, totals: &Totals) -> bool {
        let highest = |percent: u64| self.growth.highest_until(site, self.timeline.now() / 100 * percent);
        // One array or string doubles by leaps, and may have made its last long ago.
        let grows_by_leaps = totals.largest * 2 > totals.own_bytes;
        let level = totals.own_bytes + totals.spare_bytes;
        level * 4 >= highest(50) * 5
            && (grows_by_leaps || level * 50 > highest(85) * 51)
            && totals.old_bytes * 10 >= totals.own_bytes
            && self.growth.rises(site) >= LEAST_RISES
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
                line.old_bytes += if self.births_of(cell).0.time() <= self.timeline.now() / 4 * 3 { size } else { 0 };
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

    /// How much of what a line retains was there at each point. A string that has been appended to was there before its
    /// bytes were, which the line's levels show.
    fn series(&self, site: Site, line: &Totals, births: &[u64; POINTS]) -> Vec<u64> {
        let own_bytes_at = |point: usize| {
            let level = self.growth.highest_until(site, self.timeline.now() / POINTS as u64 * (point as u64 + 1));
            (u128::from(level) * u128::from(line.own_bytes) / u128::from(line.own_bytes + line.spare_bytes)) as u64
        };
        let born = births.iter().scan(0, |sum, bytes| Some(*sum + bytes).inspect(|total| *sum = *total));
        let at = |(point, born): (usize, u64)| match point + 1 < POINTS && line.spare_bytes > 0 {
            true => born.min(line.retained_bytes - line.own_bytes + own_bytes_at(point)),
            false => born,
        };
        born.enumerate().map(at).collect()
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
        let may_grow = |site, line: &Totals| line.retained_bytes >= LEAST_GROWTH && self.is_rising(site, line);
        lines.sort_by_cached_key(|&(site, line)| std::cmp::Reverse((may_grow(site, line), line.retained_bytes)));
        lines.truncate(CANDIDATES);
        let mut ranks = vec![None; totals.len()];
        lines.iter().enumerate().for_each(|(rank, (site, _))| ranks[site.0 as usize] = Some(rank));
        let rank_of = |node: Node| ranks[sites[node as usize].0 as usize];
        let births = self.births(graph, |node| rank_of(node).map_or(0, |rank| 1 << rank), &dominators);

        // The typical value is the one in the middle by bytes, with the nearest first.
        let mut typical = [(ROOT, 0); CANDIDATES];
        for (node, rank) in graph.reachable().filter_map(|node| Some((node, rank_of(node)?))) {
            if typical[rank].1 * 2 < lines[rank].1.own_bytes {
                typical[rank] = (node, typical[rank].1 + graph.cell(node).size());
            }
        }
        let entry = |((&(site, line), births), (typical, _)): ((&(Site, &Totals), [u64; POINTS]), (Node, u64))| {
            let series = self.series(site, line, &births);
            let growth = line.retained_bytes - series[POINTS / 2 - 1];
            // Where garbage lingers, the levels of the past say too much, and only the births can tell.
            let is_steady = || {
                births.chunks(POINTS / 4).skip(1).all(|quarter| quarter.iter().sum::<u64>() * 10 >= line.retained_bytes)
            };
            let grows = self.is_rising(site, line) || (!capabilities().frees_at_zero && is_steady());
            let path = graph.path_to(typical);
            let retained = Retained {
                place: self.sites.place(site)?,
                path: path.text,
                bytes: line.retained_bytes,
                own_bytes: line.own_bytes,
                count: line.count,
                growth,
                growing: grows && growth >= LEAST_GROWTH,
                series,
            };
            Some(Entry { site, retained, has_named_root: path.has_named_root })
        };
        let entries = lines.iter().zip(births).zip(typical).filter_map(entry).collect();
        (entries, totals.iter().map(|line| line.own_bytes).sum())
    }

    /// An entry of an earlier inspection as it was just before the end, if its line kept growing until then. A function
    /// that returns or exits lets go of its variables before the script has ended.
    pub(super) fn brought_forward(&self, earlier: &Entry) -> Option<Entry> {
        let (now, old) = (self.timeline.now(), &earlier.retained);
        let live_at = |point: usize| self.growth.live_at(earlier.site, now / POINTS as u64 * (point as u64 + 1));
        let own_bytes = live_at(POINTS - 2).max(live_at(POINTS - 1));
        let scaled = |amount: u64, own: u64| (u128::from(amount) * u128::from(own) / u128::from(old.own_bytes)) as u64;
        let level = |point| if point == POINTS - 1 { own_bytes } else { live_at(point) };
        let series: Vec<_> = (0..POINTS).map(|point| scaled(old.bytes, level(point))).collect();
        let (bytes, largest) = (series[POINTS - 1], if old.count == 1 { own_bytes } else { 0 });
        let growth = bytes.saturating_sub(series[POINTS / 2 - 1]);
        let has_never_fallen = (1..POINTS).all(|point| level(point) * 10 >= level(point - 1) * 6);
        let totals = Totals { own_bytes, largest, old_bytes: live_at(POINTS / 4 * 3 - 1), ..Totals::default() };
        (has_never_fallen && growth >= LEAST_GROWTH && self.is_rising(earlier.site, &totals)).then(|| {
            let count = if old.count == 1 { 1 } else { scaled(old.count, own_bytes) };
            Entry {
                retained: Retained { bytes, own_bytes, count, growth, growing: true, series, ..old.clone() },
                ..*earlier
            }
        })
    }
}

/// Those that grow first, and then the largest.
pub fn ranked(entries: Vec<Entry>) -> Vec<Retained> {
    let mut ranked: Vec<_> = entries.into_iter().map(|entry| entry.retained).collect();
    ranked.sort_by_key(|entry| std::cmp::Reverse((entry.growing, entry.bytes)));
    ranked.truncate(LISTED);
    ranked
}
