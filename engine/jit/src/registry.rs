//! The records, the classes that they know, and how hot each function is.

use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ptr::from_ref;

use foldhash::HashMap;
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::Body;
use howdah_runtime::{Global, hooks};
use howdah_vm::tier::{self, SAMPLE_PERIOD};

use crate::memory;
use crate::options::options;
use crate::record::{Record, Word};
use crate::source::Source;

/// With records of more instructions than this, a server starts afresh.
const MOST_SITES: usize = 1 << 19;

/// A class as every request knows it: by its name, its ancestors and the layout of its properties.
#[derive(Default)]
pub struct KnownClass {
    pub address: Word,
    pub is_final: bool,
}

impl PartialEq for KnownClass {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// The safe points that a function has passed, as far as samples tell, and how many it needs to be watched.
#[derive(Clone, Copy)]
pub struct Heat {
    pub passed: u32,
    pub needed: u32,
    /// The number of the last sample that found it running.
    pub last_sample: u32,
}

#[derive(Default)]
struct Registry {
    /// By the address of the declaration, which may have been another's before. That costs at most a needless look.
    heat: HashMap<usize, Heat>,
    /// By the address of the declaration and the fingerprint of the scope.
    latest: HashMap<(usize, u64), &'static Record>,
    #[expect(clippy::vec_box, reason = "machine code has their addresses")]
    records: Vec<Box<Record>>,
    site_count: usize,
    classes: HashMap<u64, Box<KnownClass>>,
    bound: Vec<&'static Record>,
    /// The fingerprints of this request's classes, by address.
    fingerprints: HashMap<usize, u64>,
}

static REGISTRY: Global<RefCell<Option<Registry>>> = Global::new(RefCell::new(None));
static CLOCK: Global<Cell<u32>> = Global::new(Cell::new(0));

fn with_registry<T>(work: impl FnOnce(&mut Registry) -> T) -> T {
    unscanned(|| work(REGISTRY.borrow_mut().get_or_insert_default()))
}

/// How many compilations have begun.
pub fn now() -> u32 {
    CLOCK.get()
}

pub fn tick() -> u32 {
    CLOCK.update(|time| time + 1);
    now()
}

pub fn with_heat<T>(body: &Body, work: impl FnOnce(&mut Heat) -> T) -> T {
    let fresh = Heat { passed: 0, needed: options().threshold, last_sample: 0 };
    with_registry(|registry| work(registry.heat.entry(from_ref(body.declaration) as usize).or_insert(fresh)))
}

/// The record of a user's function, which is then linked and bound to it.
pub fn record_of(function: &Function) -> Option<&'static Record> {
    let body = function.body.filter(|body| Source::suits(function, body))?;
    if Record::of(body).is_none() && !hooks::look_for_call_hooks() {
        tier::entry(function);
        if let Some(record) = Record::of(body).is_none().then(|| with_registry(|it| it.find(function, body))).flatten()
        {
            record.bind(function, body);
        }
    }
    Record::of(body)
}

/// What stands for a class in every request, unless another class of this one looks just the same.
pub fn known_class(class: &'static Class) -> Option<&'static KnownClass> {
    with_registry(|registry| {
        let fingerprint = registry.fingerprint(class);
        let fresh =
            || Box::new(KnownClass { is_final: class.has(howdah_runtime::class_flags::FINAL), ..<_>::default() });
        // SAFETY: it is boxed, and is dropped only with all the records.
        let known = unsafe { &*from_ref(&**registry.classes.entry(fingerprint).or_insert_with(fresh)) };
        if known.address.get() == 0 {
            known.address.set(from_ref(class) as usize);
        }
        (known.address.get() == from_ref(class) as usize).then_some(known)
    })
}

impl Registry {
    /// The record for a body, unless it is bound to another.
    fn find(&mut self, function: &Function, body: &Body) -> Option<&'static Record> {
        let key = (from_ref(body.declaration) as usize, body.scope.map_or(0, |scope| self.fingerprint(scope)));
        let source = Source::of(function, body);
        let record = match self.latest.entry(key) {
            Entry::Occupied(known) if known.get().source == source => *known.get(),
            _ if self.site_count > MOST_SITES => return None,
            place => {
                self.site_count += source.instructions.len();
                self.records.push(Box::new(Record::new(source)));
                // SAFETY: it is boxed, and is dropped only between requests, with all that points at it.
                *place.insert_entry(unsafe { &*from_ref(&**self.records.last()?) }).get()
            }
        };
        (record.body.get() == 0).then(|| self.bound.push(record)).map(|()| record)
    }

    /// A hash of all that decides where a property is, and who may do what with it.
    fn fingerprint(&mut self, class: &'static Class) -> u64 {
        *self.fingerprints.entry(from_ref(class) as usize).or_insert_with(|| {
            let mut hasher = foldhash::quality::FixedState::default().build_hasher();
            for class in class.lineage() {
                let is_final = class.has(howdah_runtime::class_flags::FINAL);
                (class.name.bytes(), is_final, class.create_object.get().is_some()).hash(&mut hasher);
                for property in class.properties.values() {
                    let names = (property.mangled_name.bytes(), property.class.name.bytes());
                    let layout = (property.offset.get(), property.flags.get(), property.declared_type.mask);
                    (names, layout, property.has_hooks()).hash(&mut hasher);
                }
            }
            hasher.finish()
        })
    }
}

/// Drops all machine code, if there is no room for more.
pub fn begin_request() {
    let mut registry = REGISTRY.borrow_mut();
    if memory::is_full() || registry.as_ref().is_some_and(|registry| registry.site_count > MOST_SITES) {
        // What has filled the cache once must be hotter to get in again, so that this does not go on for ever.
        let mut heat = registry.take().unwrap_or_default().heat;
        for heat in heat.values_mut() {
            *heat = Heat { passed: 0, needed: heat.needed.max(options().threshold).saturating_mul(4), ..*heat };
        }
        *registry = Some(Registry { heat, ..Registry::default() });
        memory::clear();
    }
}

pub fn end_request() {
    let mut registry = REGISTRY.borrow_mut();
    let Some(registry) = registry.as_mut() else { return };
    for record in registry.bound.drain(..) {
        record.unbind();
        record.progress.cool(record);
    }
    for (_, fingerprint) in registry.fingerprints.drain() {
        registry.classes.get(&fingerprint).into_iter().for_each(|known| known.address.set(0));
    }
    // Code that each request runs a little is never in the processor's caches, and there the interpreter is the faster.
    registry.heat.retain(|_, heat| {
        heat.passed -= heat.passed / 4;
        heat.passed >= SAMPLE_PERIOD || heat.needed != options().threshold
    });
}
