//! A quicksort that hands short runs to an insertion sort.
//!
//! PHP's comparison is no total order and a script can watch its callback, so the result depends on which pairs are
//! compared, and when. This sort asks about the same pairs as PHP's, in the same order. It is safe for any answers.

/// Runs up to this length are sorted by insertion.
const SHORT: usize = 16;
/// From this length on the pivot is the median of five, not of three.
const LONG: usize = 1024;

/// Sorts by `is_after`, which says whether its first argument belongs after its second. It is not stable.
pub fn sort<T>(mut items: &mut [T], is_after: &mut impl FnMut(&T, &T) -> bool) {
    while items.len() > SHORT {
        let boundary = partition(items, is_after);
        let (low, high) = items.split_at_mut(boundary);
        let low = &mut low[..boundary - 1];
        // Recursing into the shorter part bounds the depth.
        let (shorter, longer) = if low.len() < high.len() { (low, high) } else { (high, low) };
        sort(shorter, is_after);
        items = longer;
    }
    sort_by_insertion(items, is_after);
}

/// What [`sort`] does with a short run.
#[inline]
pub fn sort_by_insertion<T>(items: &mut [T], is_after: &mut impl FnMut(&T, &T) -> bool) {
    match items.len() {
        0 | 1 => {}
        length @ 2..=5 => sort_few(items, &[0, 1, 2, 3, 4][..length], is_after),
        length => (1..length).for_each(|next| {
            let place = insertion_point(items, next, is_after);
            items[place..=next].rotate_right(1);
        }),
    }
}

/// Sorts the two to five items at the given places among themselves.
fn sort_few<T>(items: &mut [T], places: &[usize], is_after: &mut impl FnMut(&T, &T) -> bool) {
    let mut first_unsorted = 1;
    if let [a, b, c, ..] = *places
        && is_after(&items[a], &items[b])
    {
        if is_after(&items[c], &items[b]) {
            items.swap(a, b);
            sink(items, &[b, c], is_after);
        } else {
            items.swap(a, c);
        }
        first_unsorted = 3;
    } else if places.len() > 2 {
        first_unsorted = 2;
    }
    (first_unsorted..places.len()).for_each(|last| sink(items, &places[..=last], is_after));
}

/// Moves the item at the last of the places towards the first for as long as it is out of order.
fn sink<T>(items: &mut [T], places: &[usize], is_after: &mut impl FnMut(&T, &T) -> bool) {
    for pair in places.windows(2).rev() {
        if !is_after(&items[pair[0]], &items[pair[1]]) {
            return;
        }
        items.swap(pair[0], pair[1]);
    }
}

/// Where the item at `next` belongs among those before it. Beyond the sixth, the search steps over every other item.
fn insertion_point<T>(items: &[T], next: usize, is_after: &mut impl FnMut(&T, &T) -> bool) -> usize {
    let item = &items[next];
    if next < 6 {
        return items[..next].iter().rposition(|earlier| !is_after(earlier, item)).map_or(0, |last| last + 1);
    }
    let mut place = next - 1;
    if !is_after(&items[place], item) {
        return next;
    }
    while place >= 2 {
        if !is_after(&items[place - 2], item) {
            return place - usize::from(is_after(&items[place - 1], item));
        }
        place -= 2;
    }
    usize::from(place == 1 && is_after(item, &items[0]))
}

/// Splits the items around a pivot, and gives the place just after it.
fn partition<T>(items: &mut [T], is_after: &mut impl FnMut(&T, &T) -> bool) -> usize {
    const PIVOT: usize = 1;
    let (middle, last) = (items.len() / 2, items.len() - 1);
    if items.len() >= LONG {
        sort_few(items, &[0, middle / 2, middle, middle + middle / 2, last], is_after);
    } else {
        sort_few(items, &[0, middle, last], is_after);
    }
    items.swap(PIVOT, middle);
    let mut unplaced = PIVOT + 1..last;
    let boundary = loop {
        let Some(large) = unplaced.find(|&at| !is_after(&items[PIVOT], &items[at])) else { break unplaced.start };
        let Some(small) = unplaced.rfind(|&at| !is_after(&items[at], &items[PIVOT])) else { break large };
        items.swap(large, small);
    };
    items.swap(PIVOT, boundary - 1);
    boundary
}

#[cfg(test)]
mod tests {
    use super::sort;

    #[test]
    fn sorts_every_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (0..70).chain([1023, 1024, 5000]) {
            let mut items: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
            let mut expected = items.clone();
            expected.sort_unstable();
            sort(&mut items, &mut |a, b| a > b);
            assert_eq!(items, expected);
        }
    }

    #[test]
    fn keeps_every_item_whatever_the_answers() {
        let mut random = fastrand::Rng::with_seed(2);
        for length in 0..200 {
            let mut items: Vec<usize> = (0..length).collect();
            sort(&mut items, &mut |_, _| random.bool());
            items.sort_unstable();
            assert!(items.into_iter().eq(0..length));
        }
    }
}
