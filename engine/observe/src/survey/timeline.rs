//! The survey's clock, which counts the bytes that have been allocated, and the heap's size at even times on it.

use howdah_records::survey::Sample;

use super::shadow::{Record, Role, STEP};
use super::tally::Type;

/// With this many samples every other one is dropped, and they come half as often from then on.
const MOST_SAMPLES: usize = 256;

pub struct Timeline {
    now: u64,
    /// The live bytes and values of each type.
    bytes: [u64; Type::ALL.len()],
    values: [u64; Type::ALL.len()],
    total: u64,
    peak: u64,
    samples: Vec<Sample>,
    interval: u64,
    next_sample: u64,
}

impl Default for Timeline {
    fn default() -> Self {
        let (interval, none) = (STEP as u64, [0; Type::ALL.len()]);
        Self {
            now: 0,
            bytes: none,
            values: none,
            total: 0,
            peak: 0,
            samples: Vec::new(),
            interval,
            next_sample: interval,
        }
    }
}

impl Timeline {
    #[inline]
    pub fn now(&self) -> u64 {
        self.now
    }

    /// The bytes that are alive.
    #[inline]
    pub fn total(&self) -> u64 {
        self.total
    }

    pub fn peak(&self) -> u64 {
        self.peak
    }

    /// Lets time pass for an allocation, which is then to be [added](Self::add). Gives the new time.
    #[inline]
    pub fn advance(&mut self, bytes: u64) -> u64 {
        self.now += bytes;
        self.now
    }

    #[inline]
    pub fn add(&mut self, record: Record) {
        let of_type = record.role.of_type() as usize;
        self.bytes[of_type] += record.bytes();
        self.values[of_type] += u64::from(record.role != Role::Elements);
        self.total += record.bytes();
        self.peak = self.peak.max(self.total);
        while self.now >= self.next_sample {
            self.take_sample();
        }
    }

    #[inline]
    pub fn remove(&mut self, record: Record) {
        let of_type = record.role.of_type() as usize;
        self.bytes[of_type] -= record.bytes();
        self.values[of_type] -= u64::from(record.role != Role::Elements);
        self.total -= record.bytes();
    }

    #[cold]
    fn take_sample(&mut self) {
        let headers = Type::ALL.iter().zip(self.values).map(|(of_type, values)| values * of_type.header_bytes()).sum();
        self.samples.push(Sample { at: self.next_sample, bytes: self.bytes.into(), headers });
        if self.samples.len() == MOST_SAMPLES {
            self.interval *= 2;
            self.samples.retain(|sample| sample.at.is_multiple_of(self.interval));
        }
        self.next_sample += self.interval;
    }

    pub fn samples(&self) -> Vec<Sample> {
        self.samples.clone()
    }
}
