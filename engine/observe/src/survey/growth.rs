//! How much of what each line has made is alive, and how that has gone over the run.

use std::ops::Range;

use super::shadow::STEP;
use crate::sites::Site;

/// With this many samples every other one is dropped, and they come half as often from then on.
const MOST_SAMPLES: usize = 64;

/// In steps.
#[derive(Clone, Copy, Default)]
struct Level {
    live: u32,
    highest: u32,
}

pub struct Growth {
    /// By site.
    levels: Vec<Level>,
    /// Each with the time at which it was taken.
    samples: Vec<(u64, Vec<Level>)>,
    interval: u64,
    next_sample: u64,
}

impl Default for Growth {
    fn default() -> Self {
        const FIRST_INTERVAL: u64 = 4 << 10;
        Self { levels: Vec::new(), samples: Vec::new(), interval: FIRST_INTERVAL, next_sample: FIRST_INTERVAL }
    }
}

fn steps(bytes: u64) -> u32 {
    (bytes / STEP as u64) as u32
}

impl Growth {
    #[inline]
    pub fn add(&mut self, Site(site): Site, bytes: u64, now: u64) {
        if now >= self.next_sample || self.levels.len() <= site as usize {
            self.catch_up(site as usize, now);
        }
        let level = &mut self.levels[site as usize];
        level.live = level.live.wrapping_add(steps(bytes));
        level.highest = level.highest.max(level.live);
    }

    #[inline]
    pub fn remove(&mut self, Site(site): Site, bytes: u64) {
        if let Some(level) = self.levels.get_mut(site as usize) {
            level.live = level.live.saturating_sub(steps(bytes));
        }
    }

    #[cold]
    fn catch_up(&mut self, site: usize, now: u64) {
        self.levels.resize(self.levels.len().max(site + 1), Level::default());
        if now >= self.next_sample {
            if self.samples.len() == MOST_SAMPLES {
                self.samples = std::mem::take(&mut self.samples).into_iter().skip(1).step_by(2).collect();
            }
            self.samples.push((now, self.levels.clone()));
            self.interval = self.interval.max(now / MOST_SAMPLES as u64 * 2);
            self.next_sample = now + self.interval;
        }
    }

    fn level_at(&self, Site(site): Site, time: u64) -> Level {
        let sample = self.samples.iter().rfind(|sample| sample.0 <= time);
        sample.and_then(|sample| sample.1.get(site as usize).copied()).unwrap_or_default()
    }

    /// The most bytes that had been alive at once by the last sample before a time.
    pub fn highest_until(&self, site: Site, time: u64) -> u64 {
        u64::from(self.level_at(site, time).highest) * STEP as u64
    }

    /// How many samples have found a line higher than it had ever been.
    pub fn rises(&self, Site(site): Site) -> usize {
        let highest = self.samples.iter().filter_map(|sample| Some(sample.1.get(site as usize)?.highest));
        highest
            .scan(0, |earlier, now| Some(now > std::mem::replace(earlier, now)))
            .filter(|&has_risen| has_risen)
            .count()
    }

    /// The least that a sample has found alive between two times.
    pub fn lowest_within(&self, Site(site): Site, times: Range<u64>) -> u64 {
        let samples = self.samples.iter().filter(|sample| times.contains(&sample.0));
        let lowest = samples.map(|sample| sample.1.get(site as usize).map_or(0, |level| level.live)).min();
        lowest.map_or_else(|| self.live_at(Site(site), times.start), |steps| u64::from(steps) * STEP as u64)
    }

    /// When a line was last found near its highest.
    pub fn time_of_peak(&self, Site(site): Site) -> Option<u64> {
        let live = |sample: &(u64, Vec<Level>)| sample.1.get(site as usize).map_or(0, |level| u64::from(level.live));
        let peak = self.samples.iter().map(live).max()?;
        self.samples.iter().rfind(|sample| live(sample) * 10 >= peak * 9).map(|sample| sample.0)
    }

    pub fn live(&self, Site(site): Site) -> u64 {
        self.levels.get(site as usize).map_or(0, |level| u64::from(level.live) * STEP as u64)
    }

    pub fn live_at(&self, site: Site, time: u64) -> u64 {
        u64::from(self.level_at(site, time).live) * STEP as u64
    }
}
