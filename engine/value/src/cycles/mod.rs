//! The cycle collector of `rc`: synchronous trial deletion, after Bacon and Rajan.
//!
//! A container whose count falls but not to zero may be part of a dead cycle, and goes in the root buffer. A run
//! subtracts the counts that the containers reachable from there hold on one another. What then has a count left is
//! held from outside and is restored, with all that it reaches; the rest is garbage. No step recurses.

mod weak;

use std::cell::{Cell, RefCell};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use howdah_zend::version::{PHP, Php};

pub use weak::WeakEntry;

use crate::header::{Header, gc_flags};
use crate::observe::{self, Event, Occasion, relaxes};
use crate::zend::{EG, HashTable, ZObject, ZReference};
use crate::{HotGlobal, Object, Slot, Tag, Value, postponed, release, store};

/// When a run starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// Whenever the buffer holds [`FIRST_THRESHOLD`] roots.
    Fixed,
    /// The threshold doubles after a run that frees little, and halves after any other.
    BackOff,
    /// The threshold is a multiple of the live containers that the last run walked, so wasted work stays bounded. So it
    /// does if a run comes sooner because the heap has grown by some part, which bounds the dead cycles' memory too.
    LiveHeap,
}

pub const FIRST_THRESHOLD: usize = 10_000;
const LEAST_GROWTH: usize = 4 << 20;

/// The collector's bits of a header are a colour, and below it the place in the root buffer.
const COLOR_MASK: u32 = 3 << 30;
const BLACK: u32 = 0;
const GREY: u32 = 1 << 30;
const WHITE: u32 = 2 << 30;
/// A header has room for so many places. Beyond, it holds the place modulo this, and a search finds the rest.
const PLACES: usize = (1 << 20) - 1;

type Node = *const Header;

struct Collector {
    /// Null where a root has been freed since.
    roots: RefCell<Vec<Node>>,
    root_count: Cell<usize>,
    threshold: Cell<usize>,
    /// The heap's usage from which [`FIRST_THRESHOLD`] roots are enough.
    ceiling: Cell<usize>,
    trigger: Cell<Trigger>,
    enabled: Cell<bool>,
    refuses_roots: Cell<bool>,
    running: Cell<bool>,
    runs: Cell<usize>,
    collected: Cell<usize>,
    free_time: Cell<Duration>,
}

// SAFETY: only a request uses it, and those run on the engine's thread.
static COLLECTOR: HotGlobal<Collector> = unsafe {
    HotGlobal::new(Collector {
        roots: RefCell::new(Vec::new()),
        root_count: Cell::new(0),
        threshold: Cell::new(FIRST_THRESHOLD),
        ceiling: Cell::new(usize::MAX),
        trigger: Cell::new(Trigger::LiveHeap),
        enabled: Cell::new(true),
        refuses_roots: Cell::new(false),
        running: Cell::new(false),
        runs: Cell::new(0),
        collected: Cell::new(0),
        free_time: Cell::new(Duration::ZERO),
    })
};

/// What `gc_status` reports.
pub struct Status {
    pub runs: usize,
    pub collected: usize,
    pub threshold: usize,
    pub roots: usize,
    pub is_running: bool,
    pub refuses_roots: bool,
    /// For how many roots there is room.
    pub buffer_size: usize,
    /// Measured since 8.3.
    pub free_time: Duration,
}

pub fn status() -> Status {
    let Collector { runs, collected, threshold, root_count, .. } = &*COLLECTOR;
    Status {
        runs: runs.get(),
        collected: collected.get(),
        threshold: threshold.get() + 1,
        roots: root_count.get(),
        is_running: COLLECTOR.running.get(),
        refuses_roots: COLLECTOR.refuses_roots.get(),
        buffer_size: COLLECTOR.roots.borrow().capacity().max(FIRST_THRESHOLD.next_power_of_two()),
        free_time: COLLECTOR.free_time.get(),
    }
}

/// Makes a trace show in [`status`] as a run does.
pub(crate) fn note_trace(dead_objects: usize) {
    COLLECTOR.runs.update(|runs| runs + 1);
    COLLECTOR.collected.update(|collected| collected + dead_objects);
}

pub(crate) fn reset() {
    COLLECTOR.roots.take();
    COLLECTOR.threshold.set(FIRST_THRESHOLD);
    COLLECTOR.ceiling.set(usize::MAX);
    COLLECTOR.refuses_roots.set(false);
    COLLECTOR.free_time.take();
    COLLECTOR.running.set(false);
    [&COLLECTOR.root_count, &COLLECTOR.runs, &COLLECTOR.collected].into_iter().for_each(|figure| figure.set(0));
}

/// Empties the root buffer, when nothing that has been made so far can be part of a cycle.
pub fn forget_roots() {
    for root in COLLECTOR.roots.take().into_iter().filter(|root| !root.is_null()) {
        header(root).unset(gc_flags::COLLECTOR_MASK);
    }
    COLLECTOR.root_count.set(0);
}

pub fn set_enabled(enabled: bool) {
    COLLECTOR.enabled.set(enabled);
}

pub fn is_enabled() -> bool {
    COLLECTOR.enabled.get()
}

/// Whether [`possible_root`] is to ignore what it is given, as an extension may ask.
pub fn refuses_roots() -> &'static Cell<bool> {
    &COLLECTOR.refuses_roots
}

pub fn set_trigger(trigger: Trigger) {
    COLLECTOR.trigger.set(trigger);
}

/// Whether the next safe point should start a run.
pub fn is_due() -> bool {
    let threshold = match howdah_heap::config().stress {
        0 if howdah_heap::usage() < COLLECTOR.ceiling.get() => COLLECTOR.threshold.get(),
        0 => FIRST_THRESHOLD,
        _ => 1,
    };
    COLLECTOR.enabled.get() && !COLLECTOR.running.get() && COLLECTOR.root_count.get() >= threshold
}

/// Notes that a container has lost a holder but not its last.
#[inline(never)]
pub fn possible_root(mut header: &Header) {
    if header.tag() == Tag::Reference {
        // SAFETY: the tag says so.
        let Some(inner) = unsafe { header.cell::<ZReference>().slot.peek() }.counted_header() else { return };
        header = inner;
    }
    if header.tag() == Tag::Error {
        return observe::emit(Event::ReleasedDead(header));
    }
    if header.has(gc_flags::COLLECTOR_MASK | gc_flags::NOT_COLLECTABLE)
        || !howdah_heap::capabilities().frees_at_zero
        || COLLECTOR.refuses_roots.get()
    {
        return;
    }
    let mut roots = COLLECTOR.roots.borrow_mut();
    if roots.len() == roots.capacity() && COLLECTOR.root_count.get() < roots.len() / 2 {
        compact(&mut roots);
    }
    header.set(place_bits(roots.len()));
    roots.push(header);
    COLLECTOR.root_count.update(|count| count + 1);
    if COLLECTOR.root_count.get() >= COLLECTOR.threshold.get() && COLLECTOR.enabled.get() {
        EG.vm_interrupt.store(true, Ordering::Relaxed);
    }
}

fn place_bits(place: usize) -> u32 {
    let place = if place < PLACES {
        place
    } else {
        std::hint::cold_path();
        place % PLACES
    };
    (place as u32 + 1) << gc_flags::COLLECTOR_SHIFT
}

#[cold]
fn compact(roots: &mut Vec<Node>) {
    roots.retain(|root| !root.is_null());
    for (place, &root) in roots.iter().enumerate() {
        header(root).unset(gc_flags::COLLECTOR_MASK);
        header(root).set(place_bits(place));
    }
}

/// Takes a container that is being freed out of the root buffer.
#[inline(always)]
pub fn forget(header: &Header) {
    if header.has(gc_flags::COLLECTOR_MASK & !COLOR_MASK) {
        remove_root(header);
    }
}

#[inline(never)]
fn remove_root(header: &Header) {
    let first = ((header.info.get() & !COLOR_MASK) >> gc_flags::COLLECTOR_SHIFT) as usize - 1;
    header.unset(gc_flags::COLLECTOR_MASK);
    let mut roots = COLLECTOR.roots.borrow_mut();
    let is_there = roots.get(first).is_some_and(|&root| std::ptr::eq(root, header));
    if let Some(place) = if is_there { Some(first) } else { search(&roots, first, header) } {
        if place + 1 == roots.len() {
            roots.truncate(place)
        } else {
            roots[place] = std::ptr::null()
        }
        COLLECTOR.root_count.update(|count| count - 1);
    }
}

#[cold]
fn search(roots: &[Node], first: usize, header: &Header) -> Option<usize> {
    (first..roots.len()).step_by(PLACES).find(|&place| std::ptr::eq(roots[place], header))
}

#[inline(always)]
fn header(node: Node) -> &'static Header {
    // SAFETY: the collector lists live containers only, and frees none until it has done with its lists.
    unsafe { &*node }
}

#[inline(always)]
fn color(node: Node) -> u32 {
    header(node).info.get() & COLOR_MASK
}

#[inline(always)]
fn paint(node: Node, color: u32) {
    header(node).info.update(|info| info & !COLOR_MASK | color);
}

fn as_object(node: Node) -> Option<&'static ZObject> {
    // SAFETY: the tag says so.
    (header(node).tag() == Tag::Object).then(|| unsafe { header(node).cell() })
}

/// Visits each container on which `node` holds a count.
#[inline(always)]
fn for_each_child(node: Node, mut visit: impl FnMut(Node)) {
    let mut visit_value = |value: &Value| {
        if value.is_counted() && matches!(value.tag(), Tag::Array | Tag::Object | Tag::Reference) {
            visit(value.address());
        }
    };
    // SAFETY: the tag says what the cell is, and `get_gc` gives that many slots and a live table or none.
    unsafe {
        match header(node).tag() {
            Tag::Reference => visit_value(header(node).cell::<ZReference>().slot.peek()),
            Tag::Array => header(node).cell::<HashTable>().for_each_slot(|slot| visit_value(slot.peek())),
            Tag::Object if !header(node).has(gc_flags::FREE_CALLED) => {
                let object = header(node).cell::<ZObject>();
                let (mut slots, mut count) = (object.slots().as_ptr(), object.slots().len() as i32);
                let mut table = object.properties.get().cast_const();
                let is_plain = std::ptr::eq(object.handlers.get(), release::hooks().standard_handlers);
                if !is_plain {
                    table = (object.handlers.get().get_gc)(Object::lent(object), &mut slots, &mut count);
                }
                (0..count as usize).for_each(|index| visit_value((*slots.add(index)).peek()));
                let Some(table) = table.as_ref() else { return };
                let lists_slots = std::ptr::eq(slots, object.slots().as_ptr()) && count > 0;
                if table.is_root.get() {
                    // It is walked as a container in its own right, which leaves out the declared properties.
                    if !lists_slots {
                        table.for_each_slot(|slot| {
                            if slot.is(Tag::Indirect) {
                                visit_value(slot.direct().peek());
                            }
                        });
                    }
                    if std::ptr::eq(table, object.properties.get()) {
                        visit(&table.header);
                    }
                } else if table.header.count.get() == 1 {
                    // A table that others hold too is left out, which can only keep things alive.
                    table.for_each_slot(|slot| visit_value(if lists_slots { slot } else { slot.direct() }.peek()));
                }
            }
            _ => {}
        }
    }
}

fn tables_among_roots() -> Vec<&'static HashTable> {
    let roots = COLLECTOR.roots.borrow();
    let arrays = roots.iter().filter(|&&root| !root.is_null() && header(root).tag() == Tag::Array);
    // SAFETY: the tag says so.
    arrays.map(|&root| unsafe { header(root).cell() }).collect()
}

/// Finds the garbage that the roots reach, with every count as it was, and says how many containers were walked.
fn find_garbage(entries: &[WeakEntry]) -> (Vec<Node>, usize) {
    let mut roots = COLLECTOR.roots.take();
    COLLECTOR.root_count.set(0);
    roots.retain(|root| !root.is_null());
    // Subtract the inner counts. The list doubles as the queue.
    let mut walked = roots;
    walked.iter().for_each(|&root| header(root).info.update(|info| info & !gc_flags::COLLECTOR_MASK | GREY));
    weak::subtract(entries, &mut walked);
    let (mut next, verifies) = (0, howdah_heap::config().stress > 0);
    while let Some(&node) = walked.get(next) {
        next += 1;
        for_each_child(node, |child| {
            // A `get_gc` that reports too much makes the count wrap, which only keeps the cell alive.
            let count = header(child).count.get();
            assert!(
                count > 0 || !verifies,
                "the heap is corrupt: the cell at {child:?} has more holders than its count"
            );
            header(child).count.set(count.wrapping_sub(1));
            if color(child) != GREY {
                paint(child, GREY);
                walked.push(child);
            }
        });
    }
    // Restore what is held from outside.
    let mut alive = Vec::new();
    for &node in &walked {
        if color(node) == GREY && header(node).count.get() > 0 {
            paint(node, BLACK);
            alive.push(node);
        }
        while let Some(node) = alive.pop() {
            for_each_child(node, |child| {
                header(child).increment();
                if color(child) == GREY {
                    paint(child, BLACK);
                    alive.push(child);
                }
            });
        }
    }
    weak::restore(entries);
    let total = walked.len();
    walked.retain(|&node| color(node) == GREY);
    for &node in &walked {
        paint(node, WHITE);
        for_each_child(node, |child| header(child).increment());
    }
    (walked, total)
}

/// Splits the garbage into what may be freed at once, and the objects that await a destructor. A destructor may revive
/// all that it reaches, so that is left for the next round: dropping the handles makes roots of them again.
fn set_destructors_aside(mut garbage: Vec<Node>, entries: &[WeakEntry]) -> (Vec<Node>, Vec<Object>) {
    let awaits_destructor = |object: &&ZObject| release::awaits_destructor(object);
    let dying: Vec<Object> =
        garbage.iter().filter_map(|&node| as_object(node)).filter(awaits_destructor).map(Object::share).collect();
    if dying.is_empty() {
        return (garbage, dying);
    }
    let mut reached: Vec<Node> = dying.iter().map(|object| object.as_raw().cast_const().cast()).collect();
    reached.iter().for_each(|&node| paint(node, BLACK));
    while let Some(node) = reached.pop() {
        for_each_child(node, |child| {
            if color(child) == WHITE {
                paint(child, BLACK);
                reached.push(child);
            }
        });
    }
    weak::spare(entries);
    garbage.retain(|&node| color(node) == WHITE);
    (garbage, dying)
}

fn free_garbage(garbage: &[Node]) {
    // SAFETY: the tag says what each cell is. All are emptied before any is freed, and nothing else reaches them.
    unsafe {
        for &node in garbage {
            match as_object(node) {
                Some(object) => {
                    store::entry(object.handle.get()).set(1);
                    if !object.header.has(gc_flags::FREE_CALLED) {
                        object.header.set(gc_flags::FREE_CALLED | gc_flags::DESTRUCTOR_CALLED);
                        (object.handlers.get().free_obj)(Object::lent(object));
                    }
                }
                None if header(node).tag() == Tag::Array => header(node).cell::<HashTable>().destroy(),
                None => drop(Slot::take(&header(node).cell::<ZReference>().slot)),
            }
        }
        for &node in garbage {
            as_object(node).into_iter().for_each(|object| store::release_id(object.handle.get()));
            howdah_heap::release(as_object(node).map_or(node.cast_mut().cast(), ZObject::allocation));
        }
    }
}

/// Collects the dead cycles, and returns how many arrays and objects they held.
pub fn collect() -> usize {
    let relaxed = if postponed::is_settling() { Default::default() } else { release::relaxed() };
    let finds_nothing = relaxed.collector_api && !relaxed.until_collection && relaxes("collector-api", Occasion::Now);
    if finds_nothing || COLLECTOR.running.replace(true) {
        return 0;
    }
    let (mut freed, mut survivors) = (0, 0);
    // A second round frees what the destructors of the first left dead.
    for _ in 0..2 {
        if COLLECTOR.root_count.get() == 0 {
            break;
        }
        COLLECTOR.runs.update(|runs| runs + 1);
        let tables = tables_among_roots();
        tables.iter().for_each(|table| table.is_root.set(true));
        let entries = if PHP >= Php::V8_3 { (release::hooks().weak_entries)() } else { Vec::new() };
        let (garbage, walked) = find_garbage(&entries);
        survivors += walked - garbage.len();
        let (garbage, dying) = set_destructors_aside(garbage, &entries);
        tables.iter().for_each(|table| table.is_root.set(false));
        freed += garbage.iter().filter(|&&node| header(node).tag() != Tag::Reference).count();
        // Made sticky, the garbage ignores releases from within it. No weak reference may hand it to a destructor.
        let watched = garbage
            .iter()
            .filter_map(|&node| as_object(node))
            .filter(|object| object.header.has(gc_flags::WEAKLY_REFERENCED));
        if observe::watches_memory() {
            garbage.iter().for_each(|&node| observe::emit(Event::Dying(header(node))));
        }
        garbage.iter().for_each(|&node| header(node).make_sticky());
        watched.for_each(|object| (release::hooks().clear_weak_references)(&Object::lent(object)));
        let is_only_dying = |object: &Object| object.zend().header.count.get() == 1;
        let mut still_held = Vec::new();
        for object in &dying {
            still_held.extend((!is_only_dying(object)).then_some(object));
            if relaxed.destructor_order && relaxes("destructor-order", Occasion::Object(object.id())) {
                postponed::hold(object.clone());
            } else if !object.zend().header.has(gc_flags::DESTRUCTOR_CALLED) {
                object.skip_destructor();
                (release::hooks().destruct_collected)(object);
            }
        }
        // PHP counts an object whose cycle was broken only once its destructor had begun.
        freed += still_held.into_iter().filter(|object| is_only_dying(object)).count();
        if relaxed != Default::default() || postponed::is_settling() {
            postponed::count_deaths(garbage.iter().filter_map(|&node| as_object(node)).count());
        }
        let start = (PHP >= Php::V8_3).then(Instant::now);
        free_garbage(&garbage);
        COLLECTOR.free_time.update(|time| time + start.map(|start| start.elapsed()).unwrap_or_default());
        if dying.is_empty() {
            break;
        }
    }
    COLLECTOR.collected.update(|collected| collected + freed);
    COLLECTOR.threshold.set(next_threshold(freed, survivors));
    if COLLECTOR.trigger.get() == Trigger::LiveHeap {
        COLLECTOR.ceiling.set(next_ceiling(freed, survivors));
    }
    COLLECTOR.running.set(false);
    freed
}

/// A program that has shown no dead cycles may grow further, but not as far as its limit.
fn next_ceiling(freed: usize, survivors: usize) -> usize {
    let usage = howdah_heap::usage();
    let growth = if freed < survivors / 64 { 3 * usage } else { usage / 4 };
    usage + growth.min(howdah_heap::blocks::room() / 2).max(LEAST_GROWTH)
}

fn next_threshold(freed: usize, survivors: usize) -> usize {
    let threshold = COLLECTOR.threshold.get();
    // Destructors may have filled the buffer again, and the next run must not follow at once.
    FIRST_THRESHOLD.max(2 * COLLECTOR.root_count.get()).max(match COLLECTOR.trigger.get() {
        Trigger::Fixed => 0,
        Trigger::BackOff if freed < survivors / 4 => threshold * 2,
        Trigger::BackOff => threshold / 2,
        Trigger::LiveHeap if survivors < FIRST_THRESHOLD / 2 => 0,
        Trigger::LiveHeap if freed < survivors / 4 => survivors * 4,
        Trigger::LiveHeap => survivors,
    })
}
