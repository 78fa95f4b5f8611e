//! Delta debugging: the search for the few of many candidates that make a test hold.

/// Why a search has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    OutOfRuns,
    /// The test holds for no set that the search has tried.
    NoSet,
}

/// A set of candidates for which the test holds, and from which no member can be dropped. The test must not hold for the
/// empty set. Each member takes a binary search, so `k` of `n` take about `k log n` tests.
pub(crate) fn smallest<T: Clone>(
    candidates: &[T],
    mut holds: impl FnMut(&[T]) -> Result<bool, Failure>,
) -> Result<Vec<T>, Failure> {
    let (mut needed, mut left) = (Vec::new(), candidates);
    loop {
        // With `needed`, the first `too_few` candidates are not enough. The first `enough` are taken to be.
        let (mut too_few, mut enough) = (0, left.len());
        while enough - too_few > 1 {
            let middle = too_few.midpoint(enough);
            *(if holds(&[&left[..middle], &needed].concat())? { &mut enough } else { &mut too_few }) = middle;
        }
        let (last, earlier) = left[..enough].split_last().ok_or(Failure::NoSet)?;
        needed.insert(0, last.clone());
        left = earlier;
        if holds(&needed)? {
            break;
        }
    }
    // More is not always better, so a member that was needed beside other candidates may be needless in the end.
    for index in (1..needed.len()).rev() {
        let without = [&needed[..index], &needed[index + 1..]].concat();
        if holds(&without)? {
            needed = without;
        }
    }
    Ok(needed)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(count: u32, holds: impl Fn(&[u32]) -> bool) -> (Result<Vec<u32>, Failure>, usize) {
        let mut tests = 0;
        let found = smallest(&Vec::from_iter(0..count), |set| {
            tests += 1;
            Ok(holds(set))
        });
        (found, tests)
    }

    #[test]
    fn a_few_of_thousands_are_found_in_a_few_tests_each() {
        for wanted in [&[0][..], &[4095], &[17, 18], &[3, 900, 4000]] {
            let (found, tests) = search(4096, |set| wanted.iter().all(|member| set.contains(member)));
            assert!(found.as_deref() == Ok(wanted) && tests <= 14 * wanted.len(), "{found:?} in {tests}");
        }
    }

    #[test]
    fn a_member_that_only_offsets_another_candidate_is_dropped() {
        let holds = |set: &[u32]| set.contains(&0) && (!set.contains(&1) || set.contains(&2));
        assert_eq!(search(4, holds).0, Ok(vec![0]));
    }

    #[test]
    fn nothing_is_named_unless_the_test_has_held_for_it() {
        assert_eq!([search(9, |_| false).0, search(0, |_| true).0], [Err(Failure::NoSet), Err(Failure::NoSet)]);
    }
}
