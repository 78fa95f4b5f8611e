//! A histogram of any numbers in a fixed amount of memory.

use howdah_records::survey::{Bucket, Histogram};

/// Has a bucket for each multiple of `STEP` up to `STEPS` of them, and from there on one for each power of two.
pub struct Buckets<const STEP: u64, const STEPS: u64>(Box<[u64]>);

impl<const STEP: u64, const STEPS: u64> Default for Buckets<STEP, STEPS> {
    fn default() -> Self {
        const { assert!(STEP.is_power_of_two() && STEPS.is_power_of_two()) };
        Self(vec![0; (STEPS + 65) as usize].into())
    }
}

impl<const STEP: u64, const STEPS: u64> Buckets<STEP, STEPS> {
    #[inline]
    pub fn add(&mut self, number: u64) {
        let steps = number.div_ceil(STEP);
        let index = if steps <= STEPS { steps } else { STEPS + 1 + u64::from(((steps - 1) / STEPS).ilog2()) };
        self.0[index as usize] += 1;
    }

    fn bound(index: u64) -> u64 {
        index.checked_sub(STEPS).map_or(index * STEP, |doublings| (STEPS * STEP) << doublings)
    }

    pub fn sum(parts: &[&Self]) -> Histogram {
        let counts = (0..STEPS + 65).map(|index| (index, parts.iter().map(|part| part.0[index as usize]).sum()));
        let filled = counts.filter(|&(_, count)| count > 0);
        Histogram(filled.map(|(index, count)| Bucket { up_to: Self::bound(index), count }).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::Buckets;

    #[test]
    fn each_number_goes_to_the_lowest_bound_that_holds_it() {
        let bounds: Vec<u64> = (0..=4).map(|step| step * 16).chain((7..20).map(|power| 1 << power)).collect();
        for number in (0..2100).chain([65_535, 65_536, 65_537]) {
            let mut buckets = Buckets::<16, 4>::default();
            buckets.add(number);
            assert_eq!(Buckets::sum(&[&buckets]).0[0].up_to, *bounds.iter().find(|&&bound| bound >= number).unwrap());
        }
    }
}
