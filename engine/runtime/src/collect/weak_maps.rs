//! Since 8.3, an entry of a `WeakMap` holds its value only for as long as both the map and the key are alive.
//!
//! A trace scans a map like any other native state. So the values that could lead back to a key are taken out for the
//! length of a trace, and each is marked once its map and its key are.

use std::cell::RefCell;

use howdah_heap::native::unscanned;
use howdah_heap::trace::is_marked;

use crate::language::weak;
use crate::prelude::*;
use crate::tracing::{self, Tracer};
use crate::{Global, store};

struct Lifted {
    map: u32,
    key: u32,
    value: Slot,
}

/// The entries that the trace has not reached.
static WAITING: Global<RefCell<Vec<Lifted>>> = Global::new(RefCell::new(Vec::new()));
static REACHED: Global<RefCell<Vec<Lifted>>> = Global::new(RefCell::new(Vec::new()));

pub(super) fn lift_values() {
    let lift = |(key, map)| {
        weak::with_entry(map, key, |slot| {
            matches!(slot.tag(), Tag::Array | Tag::Object | Tag::Reference).then(|| Lifted {
                map,
                key,
                value: Slot::new(slot.replace(Value::NULL)),
            })
        })?
    };
    unscanned(|| WAITING.replace(weak::keys_and_watchers().into_iter().filter_map(lift).collect()));
}

/// Marks the values whose maps and keys have been marked, and says whether there were any.
pub(super) fn mark_values(tracer: &mut Tracer) -> bool {
    // SAFETY: no object is freed while this looks at it.
    let is_alive = |id| unsafe { store::peek(id) }.is_some_and(|object| is_marked(object.as_raw().cast()));
    let (mut waiting, mut reached) = (WAITING.borrow_mut(), REACHED.borrow_mut());
    let before = reached.len();
    for entry in waiting.extract_if(.., |entry| is_alive(entry.map) && is_alive(entry.key)) {
        tracing::mark_slot(tracer, &entry.value);
        tracer.drain();
        reached.push(entry);
    }
    // A chain of entries then takes two rounds, whichever way it runs.
    waiting.reverse();
    reached.len() > before
}

/// Puts back the values that have survived. They have not moved.
pub(super) fn restore_values() {
    WAITING.take().iter().for_each(|entry| entry.value.forget());
    for Lifted { map, key, value } in REACHED.take() {
        weak::with_entry(map, key, |slot| slot.init(value.take()));
    }
}
