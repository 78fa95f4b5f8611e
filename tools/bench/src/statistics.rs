//! Ratios, their confidence intervals and Welch's t-test.
//!
//! Everything works on logarithms. A difference of their means is a ratio of geometric means, so the interval and the
//! test always agree, and swapping the baseline inverts a ratio exactly.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

pub const CONFIDENCE: f64 = 0.95;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Ratio {
    pub value: f64,
    /// There is none without two runs on each side that differ.
    #[serde(flatten)]
    pub test: Option<WelchTest>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct WelchTest {
    pub low: f64,
    pub high: f64,
    pub t: f64,
    pub degrees_of_freedom: f64,
    /// Two-sided, against a ratio of one.
    pub p: f64,
}

fn logarithms(sample: &[f64]) -> impl Iterator<Item = f64> {
    // CPU time is counted in microseconds, and can be none.
    sample.iter().map(|value| value.max(1e-6).ln())
}

pub fn geometric_mean(sample: &[f64]) -> Option<f64> {
    (!sample.is_empty()).then(|| logarithms(sample).mean().exp())
}

/// A geometric mean, with its confidence interval if there are several values.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Estimate {
    pub value: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

pub fn estimate(sample: &[f64]) -> Option<Estimate> {
    let (value, size) = (geometric_mean(sample)?, sample.len() as f64);
    let error = logarithms(sample).std_dev() / size.sqrt();
    let distribution = StudentsT::new(0.0, 1.0, size - 1.0).ok();
    let factor = distribution.map(|distribution| (error * distribution.inverse_cdf(0.5 + CONFIDENCE / 2.0)).exp());
    Some(Estimate { value, low: factor.map(|factor| value / factor), high: factor.map(|factor| value * factor) })
}

/// The geometric mean of the ratios of some pairs of samples. For one pair this is Welch's test; for more, the
/// Welch-Satterthwaite equation gives the degrees of freedom of their sum. No sample may be empty.
pub fn ratio(pairs: &[(Vec<f64>, Vec<f64>)]) -> Option<Ratio> {
    let count = pairs.len() as f64;
    let difference = pairs.iter().map(|(ours, baseline)| logarithms(ours).mean() - logarithms(baseline).mean()).mean();
    let (mut variance, mut weights) = (0.0, 0.0);
    for sample in pairs.iter().flat_map(|(ours, baseline)| [ours, baseline]) {
        let size = sample.len() as f64;
        let share = logarithms(sample).variance() / size / count.powi(2);
        variance += share;
        weights += share.powi(2) / (size - 1.0);
    }
    let (error, degrees_of_freedom) = (f64::sqrt(variance), variance * variance / weights);
    // A single run has no variance, which makes the degrees of freedom NaN, and the distribution refuses those.
    let test = StudentsT::new(0.0, 1.0, degrees_of_freedom).ok().filter(|_| error > 1e-12).map(|distribution| {
        let (margin, t) = (error * distribution.inverse_cdf(0.5 + CONFIDENCE / 2.0), difference / error);
        let (low, high) = ((difference - margin).exp(), (difference + margin).exp());
        WelchTest { low, high, t, degrees_of_freedom, p: 2.0 * distribution.sf(t.abs()) }
    });
    (!pairs.is_empty()).then(|| Ratio { value: difference.exp(), test })
}

/// Interpolates linearly between the two nearest values of a sorted sample that is not empty.
pub fn percentile(sorted: &[f64], percent: f64) -> f64 {
    let rank = percent / 100.0 * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    below + (above - below) * rank.fract()
}

/// The expected values are SciPy 1.17's, by the calls that the comments give.
#[cfg(test)]
mod tests {
    use super::*;

    fn distinct() -> (Vec<f64>, Vec<f64>) {
        (vec![1.21, 1.34, 1.18, 1.40, 1.27, 1.25], vec![1.02, 1.09, 0.98, 1.05])
    }

    fn alike() -> (Vec<f64>, Vec<f64>) {
        (vec![0.31, 0.30, 0.36], vec![0.33, 0.29, 0.35, 0.41, 0.30])
    }

    #[track_caller]
    fn assert_near<const N: usize>(ours: [f64; N], theirs: [f64; N]) {
        assert!(ours.iter().zip(theirs).all(|(ours, theirs)| (ours / theirs - 1.0).abs() < 1e-7), "{ours:?}");
    }

    fn figures(pairs: &[(Vec<f64>, Vec<f64>)]) -> [f64; 6] {
        let Ratio { value, test } = ratio(pairs).unwrap();
        let test = test.unwrap();
        [value, test.low, test.high, test.t, test.degrees_of_freedom, test.p]
    }

    /// `ttest_ind(log(a), log(b), equal_var=False)` with its `confidence_interval()`, and `gmean(a)`.
    #[test]
    fn one_pair_is_welchs_test() {
        assert_near(
            figures(&[distinct()]),
            [1.230717794, 1.13662018, 1.33260549, 6.031150284, 7.906462523, 3.272400817e-4],
        );
        assert_near(figures(&[alike()]), [0.966684595, 0.7858458, 1.18913801, -0.406719991, 5.632849316, 0.699213048]);
        assert_near([geometric_mean(&distinct().0).unwrap()], [1.272825862]);
    }

    /// `t.interval` and `t.sf`, for the mean of the two differences.
    #[test]
    fn several_pairs_give_their_geometric_mean() {
        assert_near(
            figures(&[distinct(), alike()]),
            [1.090741001, 0.9820362, 1.21147869, 1.927188778, 7.563199084, 0.092215783],
        );
    }

    #[test]
    fn without_variance_there_is_a_ratio_but_no_test() {
        for pair in [(vec![3.0], vec![1.0, 4.0]), (vec![3.0, 3.0], vec![2.0, 2.0])] {
            let found = ratio(&[pair]).unwrap();
            assert_near([found.value], [1.5]);
            assert!(found.test.is_none());
        }
        assert!(ratio(&[]).is_none());
    }

    /// `numpy.percentile`.
    #[test]
    fn percentiles_interpolate() {
        let sorted = [1.0, 2.0, 3.0, 4.0, 7.0, 9.0, 12.0, 30.0];
        assert_near([50.0, 99.0, 100.0].map(|percent| percentile(&sorted, percent)), [5.5, 28.74, 30.0]);
    }
}
