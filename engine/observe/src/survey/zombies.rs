//! Calls of methods on objects whose destructors have run.
//!
//! An object outlives its destructor only at shutdown, in a dead cycle, or by saving itself. While one does, the survey
//! asks for every safe point, and so hears of each entry into a function. At other times calls cost nothing.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

use howdah_records::retention::{Hazard, HazardKind};
use howdah_runtime::Object;
use howdah_runtime::zend::{EG, Frame, gc_flags};

use super::cells;
use crate::HashMap;
use crate::graph::values::function_name;
use crate::sites::{Site, Sites};

/// Looking further out at each call would make a deep recursion quadratic.
const FARTHEST_CALLER: usize = 256;

#[derive(Default)]
pub struct Zombies {
    /// The IDs of the objects whose destructors have started, the latest last. Those that have been freed leave from the end.
    order: Vec<u32>,
    addresses: HashMap<u32, usize>,
    /// The frame and the line of the latest call, whose loops pass safe points too.
    latest: (usize, Site),
    calls: BTreeMap<(Site, String), u64>,
}

impl Zombies {
    pub fn add(&mut self, object: &Object) {
        if object.class().destructor.get().is_some() {
            self.forget_the_freed();
            self.order.push(object.id());
            self.addresses.insert(object.id(), object.as_raw().addr());
            EG.vm_interrupt.store(true, Relaxed);
        }
    }

    fn has(&self, object: &Object) -> bool {
        object.zend().header.has(gc_flags::DESTRUCTOR_CALLED)
            && self.addresses.get(&object.id()) == Some(&object.as_raw().addr())
    }

    fn forget_the_freed(&mut self) {
        while let Some(&id) =
            self.order.last().filter(|&&id| cells::with_object(id, |object| self.has(object)) != Some(true))
        {
            self.order.pop();
            self.addresses.remove(&id);
        }
    }

    /// For a safe point.
    pub fn look_at_call(&mut self, sites: &mut Sites) {
        self.forget_the_freed();
        if self.order.is_empty() {
            return;
        }
        EG.vm_interrupt.store(true, Relaxed);
        let running = EG.frame().filter(|frame| frame.function().is_user());
        let Some((frame, this)) =
            running.and_then(|frame| Some((frame, frame.this()?))).filter(|(_, this)| self.has(this))
        else {
            self.latest = Default::default();
            return;
        };
        // What its destructor or an outer call of it does is part of that.
        let is_on_it = |outer: &Frame| outer.this().is_some_and(|outer| outer.is(this));
        let is_destructor = frame.function().name().eq_ignore_ascii_case(b"__destruct");
        if is_destructor || frame.chain().skip(1).take(FARTHEST_CALLER).any(is_on_it) {
            return;
        }
        let call = (
            std::ptr::from_ref(frame).addr(),
            Some(sites.of_caller(1)).filter(|&it| it != Site::default()).unwrap_or_else(|| sites.current()),
        );
        if std::mem::replace(&mut self.latest, call) != call {
            *self.calls.entry((call.1, function_name(frame.function()))).or_default() += 1;
        }
    }

    pub fn hazards(&self, sites: &Sites) -> impl Iterator<Item = Hazard> {
        self.calls.iter().filter_map(|((site, method), &count)| {
            Some(Hazard {
                kind: HazardKind::UsedAfterDestructor { method: method.clone() },
                place: sites.place(*site)?,
                count,
            })
        })
    }
}
