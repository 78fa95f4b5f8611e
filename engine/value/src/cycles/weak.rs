//! The entries of weak maps, each of which holds its value only for as long as both its map and its key are alive.
//!
//! A map does not report its values to the collector. A run takes each entry's count from the value itself, and gives
//! it back, with life to the value, once it knows that the map and the key are not garbage.

use std::collections::HashMap;

use super::{BLACK, GREY, Node, WHITE, color, for_each_child, header, paint};
use crate::header::gc_flags;

use crate::{Object, Value};

pub struct WeakEntry {
    map: Node,
    key: Node,
    value: Node,
}

impl WeakEntry {
    /// `None` if the value cannot be part of a cycle. The entry is good until PHP code runs.
    pub fn new(map: &Object, key: &Object, value: &Value) -> Option<Self> {
        let is_container = value.is_counted() && value.as_str().is_none() && value.as_resource().is_none();
        is_container.then(|| Self { map: map.as_raw().cast(), key: key.as_raw().cast(), value: value.address() })
    }
}

/// Takes the entries' counts away, and has their values walked.
pub(super) fn subtract(entries: &[WeakEntry], walked: &mut Vec<Node>) {
    for &WeakEntry { value, .. } in entries {
        header(value).count.update(|count| count.wrapping_sub(1));
        if color(value) != GREY {
            header(value).unset(gc_flags::COLLECTOR_MASK);
            paint(value, GREY);
            walked.push(value);
        }
    }
}

/// Revives the values of the entries that are alive, and gives every entry its count back.
pub(super) fn restore(entries: &[WeakEntry]) {
    revive(entries, GREY, |child| header(child).increment());
    for entry in entries {
        header(entry.value).increment();
    }
}

/// Keeps the values of the entries that a destructor could still look up.
pub(super) fn spare(entries: &[WeakEntry]) {
    revive(entries, WHITE, |_| ());
}

/// Paints black all of the colour `dead` that live entries reach. `follow` hears of each edge out of what is revived.
fn revive(entries: &[WeakEntry], dead: u32, follow: impl Fn(Node)) {
    // An entry waits for whichever of its map and its key is still taken for dead.
    let mut waiting: HashMap<Node, Vec<&WeakEntry>> = HashMap::new();
    let (mut due, mut revived): (Vec<&WeakEntry>, Vec<Node>) = (entries.iter().collect(), Vec::new());
    let reach = |node: Node, revived: &mut Vec<Node>| {
        if color(node) == dead {
            paint(node, BLACK);
            revived.push(node);
        }
    };
    while let Some(entry) = due.pop() {
        match [entry.map, entry.key].into_iter().find(|&node| color(node) == dead) {
            Some(awaited) => waiting.entry(awaited).or_default().push(entry),
            None => reach(entry.value, &mut revived),
        }
        while let Some(node) = revived.pop() {
            due.extend(waiting.remove(&node).into_iter().flatten());
            for_each_child(node, |child| {
                follow(child);
                reach(child, &mut revived);
            });
        }
    }
}
