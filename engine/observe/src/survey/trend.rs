//! Whether a line keeps growing, told from the levels that its live bytes have had.

use howdah_records::retention::Retained;
use howdah_runtime::heap::capabilities;

use super::State;
use super::retained::{Entry, Totals};
use crate::sites::Site;

/// How many points a series has.
pub const POINTS: usize = 32;
/// Less than this in the second half of a run is not called growth.
pub const LEAST_GROWTH: u64 = 32 << 10;
/// A few large values that are made once are not growth either.
const LEAST_RISES: usize = 3;

fn time_of(point: usize, end: u64) -> u64 {
    end * (point as u64 + 1) / POINTS as u64
}

fn scaled(amount: u64, part: u64, whole: u64) -> u64 {
    (u128::from(amount) * u128::from(part) / u128::from(whole.max(1))) as u64
}

impl Totals {
    fn level(&self) -> u64 {
        self.own_bytes + self.spare_bytes
    }

    /// One array or string doubles by leaps, and may have made its last long ago.
    fn grows_by_leaps(&self) -> bool {
        self.largest * 2 > self.own_bytes
    }
}

impl State {
    /// `line` is what there was at the time `end`.
    pub(super) fn is_rising(&self, site: Site, line: &Totals, end: u64) -> bool {
        self.growth.rises(site) >= LEAST_RISES
            && (self.has_outgrown_its_past(site, line, end) || self.has_a_rising_floor(site, line, end))
    }

    /// It has well more than it ever had in the first half, has not levelled off since, and did not start just now.
    fn has_outgrown_its_past(&self, site: Site, line: &Totals, end: u64) -> bool {
        let highest = |percent: u64| self.growth.highest_until(site, end / 100 * percent);
        line.level() * 4 >= highest(50) * 5
            && if line.grows_by_leaps() { highest(50) > 0 } else { line.level() * 50 > highest(85) * 51 }
            && line.old_bytes * 10 >= line.own_bytes
    }

    /// The least that it has had rises from quarter to quarter. That also shows a backlog, whose values are all young,
    /// and a slow leak on top of much that is constant.
    fn has_a_rising_floor(&self, site: Site, line: &Totals, end: u64) -> bool {
        let [second, third, fourth] =
            [1, 2, 3].map(|quarter| self.growth.lowest_within(site, end / 4 * quarter..end / 4 * (quarter + 1)));
        let gains =
            [(second, third), (third, fourth), (fourth, line.level())].map(|(from, to)| to.saturating_sub(from));
        let sum: u64 = gains.iter().sum();
        capabilities().frees_at_zero && gains.iter().all(|gain| gain * 7 > sum) && sum * 2 >= line.least_growth() * 3
    }

    /// How much of what a line retains was there at each point.
    ///
    /// The births of the survivors say that, but not of a value that has grown in place or been replaced by a larger one.
    /// The line's levels do, if they count no garbage and it retains little but its own.
    pub(super) fn series(&self, site: Site, line: &Totals, births: &[u64; POINTS]) -> Vec<u64> {
        let (now, all) = (self.timeline.now(), line.retained_bytes);
        let levels_tell =
            capabilities().frees_at_zero && line.own_bytes * 2 >= all && self.growth.live(site) * 4 <= line.level() * 5;
        let born = births.iter().scan(0, |sum, bytes| Some(*sum + bytes).inspect(|total| *sum = *total));
        let at = |(point, born): (usize, u64)| match point + 1 {
            POINTS => all,
            _ if levels_tell => {
                let level = self.growth.lowest_within(site, time_of(point, now)..time_of(point + 1, now));
                scaled(all, level, line.level()).min(all)
            }
            _ => {
                let level = self.growth.highest_until(site, time_of(point, now));
                let is_capped = line.spare_bytes > 0 || line.grows_by_leaps();
                let cap = all - line.own_bytes + scaled(line.own_bytes, level, line.level());
                if is_capped { born.min(cap) } else { born }
            }
        };
        born.enumerate().map(at).collect()
    }

    /// An entry of an earlier inspection as it was at its line's peak, if the line kept growing until then and that was
    /// late in the run. A function that returns or exits lets go of its variables before the script has ended.
    pub(super) fn brought_forward(&self, earlier: &Entry) -> Option<Entry> {
        let (site, old) = (earlier.site, &earlier.retained);
        let end = self.growth.time_of_peak(site).filter(|&end| end * 4 >= self.timeline.now() * 3)?;
        let levels: Vec<_> = (0..POINTS).map(|point| self.growth.live_at(site, time_of(point, end))).collect();
        let own_bytes = levels[POINTS - 1];
        let with_held = |level: &u64| scaled(old.bytes, *level, old.own_bytes).min(self.timeline.peak());
        let growth = with_held(&own_bytes).saturating_sub(with_held(&levels[POINTS / 2 - 1]));
        let has_never_fallen = levels.windows(2).all(|pair| pair[1] * 10 >= pair[0] * 6);
        let (largest, old_bytes) = (if old.count == 1 { own_bytes } else { 0 }, levels[POINTS / 4 * 3 - 1]);
        let line = Totals { own_bytes, largest, old_bytes, ..Totals::default() };
        (has_never_fallen && growth >= LEAST_GROWTH && self.is_rising(site, &line, end)).then(|| {
            let level_at = |point| self.growth.live_at(site, time_of(point, self.timeline.now()).min(end));
            let retained = Retained {
                bytes: with_held(&own_bytes),
                own_bytes,
                count: if old.count == 1 { 1 } else { scaled(old.count, own_bytes, old.own_bytes) },
                growth,
                growing: true,
                estimated: true,
                series: (0..POINTS).map(|point| with_held(&level_at(point))).collect(),
                ..old.clone()
            };
            Entry { retained, ..*earlier }
        })
    }

    /// An entry for bytes that are no PHP value's, and so have no holder in the graph.
    pub(super) fn entry_without_holder(&self, site: Site, path: String, count: u64, series: Vec<u64>) -> Option<Entry> {
        let (bytes, place) = (series[POINTS - 1], self.sites.place(site)?);
        let growth = bytes.saturating_sub(series[POINTS / 2 - 1]);
        let retained =
            Retained { place, path, bytes, own_bytes: bytes, count, growth, growing: true, estimated: false, series };
        Some(Entry { site, retained, has_named_root: true })
    }

    /// The levels of a line, as they would have been if it had ended with so many bytes.
    pub(super) fn levels_ending_in(&self, site: Site, bytes: u64) -> Vec<u64> {
        let level = |point| self.growth.live_at(site, time_of(point, self.timeline.now()));
        let earlier = (0..POINTS - 1).map(|point| scaled(bytes, level(point), self.growth.live(site)).min(bytes));
        earlier.chain([bytes]).collect()
    }
}
