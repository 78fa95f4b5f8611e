//! Seeded runs of arrays against an ordered map, and of counts against a tally of holders.

use howdah_heap::Config;
use howdah_value::{Array, Key, Reference, Slot, Str, Value, memory};

/// Runs a test under `rc`, which must give back all the memory that it took.
fn in_request(test: impl FnOnce()) {
    howdah_heap::wait_for_the_engine();
    memory::begin_request(Config::DEFAULT, Default::default());
    test();
    assert_eq!(howdah_heap::usage(), 0, "something has leaked");
    // SAFETY: the test has ended.
    unsafe { memory::end_request() };
}

#[derive(Clone, Debug, PartialEq)]
enum Name {
    Int(i64),
    Str(String),
}

impl Name {
    fn as_key<T>(&self, work: impl FnOnce(Key<'_>) -> T) -> T {
        match self {
            Self::Int(index) => work(Key::Int(*index)),
            Self::Str(name) => work(Key::Str(&Str::new(name))),
        }
    }
}

/// PHP's array, written for clarity.
#[derive(Clone, Default)]
struct Map {
    entries: Vec<(Name, i64)>,
    next_index: Option<i64>,
}

impl Map {
    fn position(&self, name: &Name) -> Option<usize> {
        self.entries.iter().position(|entry| entry.0 == *name)
    }

    fn set(&mut self, name: Name, value: i64) {
        if let Name::Int(index) = name {
            self.next_index = self.next_index.max(Some(index + 1));
        }
        match self.position(&name) {
            Some(position) => self.entries[position].1 = value,
            None => self.entries.push((name, value)),
        }
    }

    fn assert_is(&self, array: &Array, seed: u64) {
        let name = |key| match key {
            Key::Int(index) => Name::Int(index),
            Key::Str(name) => Name::Str(name.to_string()),
        };
        let entries: Vec<_> = array.iter().map(|(key, value)| (name(key), value.int_bits())).collect();
        assert_eq!((&entries, array.len()), (&self.entries, self.entries.len()), "seed {seed}");
    }
}

#[test]
fn an_array_is_an_ordered_map_and_its_copies_stay_as_they_were() {
    for seed in 0..60 {
        in_request(|| {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut array, mut map, mut copies) = (Array::new(), Map::default(), Vec::new());
            // The seeds differ in the keys that they use, so that some tables stay packed and some do not.
            let (range, names) = ([8, 60, 5000][seed as usize % 3], seed % 2 == 0);
            for value in 0..400 {
                let index = random.i64(0..range);
                let name = if names && random.bool() { Name::Str(format!("k{index}")) } else { Name::Int(index) };
                match random.u8(..10) {
                    0..3 => {
                        array.push(value);
                        map.set(Name::Int(map.next_index.unwrap_or(0)), value);
                    }
                    3..6 => {
                        name.as_key(|key| array.set(key, value));
                        map.set(name.clone(), value);
                    }
                    6..9 => {
                        let removed = name.as_key(|key| array.remove(key)).map(|value| value.int_bits());
                        assert_eq!(removed, map.position(&name).map(|position| map.entries.remove(position).1));
                    }
                    _ => copies.push((array.clone(), map.clone())),
                }
                let found = name.as_key(|key| array.get(key).map(Value::int_bits));
                assert_eq!(found, map.position(&name).map(|position| map.entries[position].1), "seed {seed}");
                map.assert_is(&array, seed);
            }
            copies.iter().for_each(|(array, map)| map.assert_is(array, seed));
        });
    }
}

#[test]
fn a_count_is_the_number_of_holders() {
    for seed in 0..20 {
        in_request(|| {
            let mut random = fastrand::Rng::with_seed(seed);
            let cells: Vec<Value> = (0..4).map(|number| format!("cell {number}").into()).collect();
            // Each holder is a slot, which holds one of the cells itself, in an array, or behind a reference.
            let mut holders: Vec<(usize, Slot)> = Vec::new();
            for _ in 0..500 {
                let which = random.usize(..cells.len());
                let value = match random.u8(..3) {
                    0 => cells[which].clone(),
                    1 => Array::from_iter([&cells[which]]).into(),
                    _ => Reference::new(cells[which].clone()).into(),
                };
                let position = random.usize(..=holders.len());
                match holders.get_mut(position) {
                    Some(holder) if random.bool() => {
                        holder.0 = which;
                        holder.1.set(value);
                    }
                    Some(_) if random.u8(..8) == 0 => drop((holders.swap_remove(position), value)),
                    _ => holders.push((which, Slot::new(value))),
                }
                for (number, cell) in cells.iter().enumerate() {
                    let expected = 1 + holders.iter().filter(|holder| holder.0 == number).count();
                    assert_eq!(cell.holders(), Some(expected as u32), "seed {seed}");
                }
            }
        });
    }
}

#[test]
fn a_write_to_a_slot_frees_nothing_that_it_has_given_out() {
    in_request(|| {
        let slot = Slot::new(Array::from_iter(["first"]).into());
        let length = slot.with_array(|array| {
            slot.set("written meanwhile".into());
            array.push("second");
            array.len()
        });
        let value = slot.get();
        slot.set(Value::NULL);
        assert_eq!((length, value.as_array().map(Array::len), value.holders()), (Some(2), Some(2), Some(1)));
    });
}

#[test]
fn a_join_refuses_parts_that_change() {
    for change in [1, -1] {
        howdah_heap::wait_for_the_engine();
        memory::begin_request(Config::DEFAULT, Default::default());
        let length = std::cell::Cell::new(4usize);
        let part = |()| &b"12345678"[..length.replace(length.get().wrapping_add_signed(change))];
        let join = std::panic::AssertUnwindSafe(|| Str::join_all([()].into_iter().map(part)));
        assert!(std::panic::catch_unwind(join).is_err());
        // SAFETY: the test has ended.
        unsafe { memory::end_request() };
    }
}
