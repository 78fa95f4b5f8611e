//! The audit of what is left when a request ends.
//!
//! The engine drops its heap whole, so being left over is no fault. What the audit asks is whether each count is
//! explained by the holders that are left too, and whether anything still points at each of an extension's buffers.
//! Dead cycles and global variables pass that test by themselves. Memory of unknown shape is scanned conservatively,
//! which can hide a leak but cannot invent one. An extension's own globals hold nothing: it has ended its request.

use std::ptr::from_ref;

use crate::{HashMap, HashSet};
use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::heap::{self, explicit};
use howdah_runtime::release::{self, Relaxed};
use howdah_runtime::zend::{EG, HashTable, Header, ZObject, ZReference, gc_flags, table_flags};
use howdah_runtime::{Class, Slot, Tag, collect, memory};

use crate::diagnosis::{Evidence, Fault};
use crate::ledger::{Ledger, Record, Spot};
use crate::shape::{Shape, Shapes};
use crate::sites::SiteId;
use crate::{Debugger, extensions};

/// The words of some memory, as addresses.
///
/// # Safety
/// The memory must stay readable.
pub unsafe fn words(start: *const u8, size: usize) -> impl Iterator<Item = *const u8> {
    #[derive(Clone, Copy)]
    #[repr(C, packed)]
    struct Unaligned(*const u8);
    // SAFETY: that is the caller's promise. A volatile read takes padding as it is.
    (0..size / 8).map(move |at| unsafe { start.cast::<Unaligned>().add(at).read_volatile() }.0)
}

/// The pointers to a value that have been found.
#[derive(Clone, Copy, Default)]
struct Holders {
    /// In places that own a count.
    certain: u32,
    /// In any place.
    possible: u32,
}

struct Census<'a> {
    ledger: &'a Ledger,
    shapes: &'a Shapes,
    /// The counted values that an extension has made or handled, by their headers.
    values: HashMap<*const Header, Holders>,
    /// The other allocations of extensions that nothing has been found to point at yet.
    unreached: HashSet<Spot>,
    waiting: Vec<Spot>,
    /// The storage that is read through its table.
    owned: HashSet<Spot>,
    dangling: Option<Spot>,
}

impl Census<'_> {
    fn possible(&mut self, address: *const u8) {
        let Some(spot) = self.ledger.find_live(address) else { return };
        self.values.entry(address.cast()).and_modify(|holders| holders.possible += 1);
        if self.unreached.remove(&spot) {
            self.waiting.push(spot);
        }
    }

    fn holder(&mut self, address: *const u8, is_certain: bool) {
        self.possible(address);
        if is_certain {
            self.values.entry(address.cast()).and_modify(|holders| holders.certain += 1);
            self.dangling = self.dangling.or_else(|| self.ledger.find_dead(address));
        }
    }

    fn slot(&mut self, slot: &Slot, owns_count: bool) {
        if slot.tag() >= Tag::Str {
            self.holder(slot.address(), owns_count && slot.is_counted());
        }
    }

    /// The storage of a table, if that is whole.
    fn storage(&self, table: &HashTable) -> Option<Spot> {
        let (start, size, _) = table.storage()?;
        self.ledger.find_live(start).filter(|&spot| spot.start == start && self.ledger[spot].size >= size)
    }

    fn table(&mut self, table: &HashTable) {
        let Some(storage) = self.storage(table) else { return };
        self.possible(storage.start);
        // A table without a destructor only borrows its values.
        table.for_each_slot(|slot| self.slot(slot, table.destructor.get().is_some()));
        for bucket in table.each_bucket().filter(|bucket| !bucket.slot.is_undefined()) {
            self.holder(bucket.name.get().cast(), !table.has(table_flags::STATIC_KEYS));
        }
    }

    /// # Safety
    /// The words must be readable.
    unsafe fn words(&mut self, start: *const u8, size: usize) {
        // SAFETY: that is the caller's promise.
        unsafe { words(start, size) }.for_each(|word| self.possible(word));
    }

    fn scan(&mut self, spot: Spot) {
        let record = &self.ledger[spot];
        // SAFETY: the allocation is alive, and has the shape.
        unsafe {
            match (record.shape, self.shapes.header_offset(record.shape)) {
                (Shape::String, _) => {}
                (Shape::Elements, _) if self.owned.contains(&spot) => {}
                (Shape::Array, _) => self.table(&*spot.start.cast()),
                (Shape::Reference, _) if record.purpose == Purpose::Cell => {
                    self.slot(&(*spot.start.cast::<ZReference>()).slot, true);
                }
                (Shape::Object(_), Some(offset)) => {
                    let object = &*spot.start.add(offset).cast::<ZObject>();
                    // What `free_obj` has left behind is stale, and would hide just what it has forgotten.
                    if !object.header.has(gc_flags::FREE_CALLED) {
                        self.words(spot.start, offset);
                        self.possible(object.properties.get().cast());
                        object.slots().iter().for_each(|slot| self.slot(slot, true));
                    }
                }
                _ => self.words(spot.start, record.size),
            }
        }
    }

    fn drain(&mut self) {
        while let Some(spot) = self.waiting.pop() {
            self.scan(spot);
        }
    }

    fn scan_roots(&mut self) {
        self.table(&EG.symbol_table);
        for segment in collect::writable_segments(<[u8]>::is_empty) {
            // SAFETY: the program's own data is readable.
            unsafe { self.words(segment.start.next_multiple_of(8) as *const u8, segment.len().saturating_sub(8)) };
        }
        EG.classes().raw().for_each_slot(|entry| {
            if entry.is(Tag::Pointer) {
                // SAFETY: under this tag the entry is a class that has been built.
                let class = unsafe { &*entry.address::<Class>() };
                class.static_slots().iter().for_each(|slot| self.slot(slot, false));
            }
        });
    }

    /// The allocations that nothing points at. Those that only they point at are lost with them, and are not listed.
    fn lost(&mut self, live: &[Spot]) -> Vec<Spot> {
        let mut lost = Vec::new();
        // A lost allocation stays among the unreached, so that a later one which points at it can still claim it.
        let mut scanned = HashSet::default();
        for &spot in live {
            if self.unreached.contains(&spot) {
                self.waiting.push(spot);
                while let Some(next) = self.waiting.pop() {
                    if scanned.insert(next) {
                        self.scan(next);
                    }
                }
                self.unreached.insert(spot);
                lost.push(spot);
            }
        }
        lost.retain(|spot| self.unreached.contains(spot));
        lost
    }
}

impl Debugger {
    pub(crate) fn header(&self, spot: Spot) -> Option<&'static Header> {
        let offset = self.shapes.header_offset(self.ledger[spot].shape)?;
        // SAFETY: the allocation is alive and has a header there. The audit keeps none.
        Some(unsafe { &*spot.start.add(offset).cast() })
    }

    /// Notes the values that a container points at, which a trace has found dead and which is still whole.
    pub(crate) fn note_orphans(&mut self, container: Spot) {
        // SAFETY: the container is whole.
        for word in unsafe { words(container.start, self.ledger[container].size) } {
            // A managed cell is no extension's to free, and may hold a forwarding address by now.
            if let Some(spot) = self.ledger.find_live(word).filter(|&spot| self.ledger.room(spot) > 0)
                // SAFETY: the allocation is alive.
                && unsafe { self.shapes.recognise(spot.start, &self.ledger[spot]) } != Shape::Buffer
            {
                self.ledger[spot].is_orphaned = true;
            }
        }
    }

    /// If an allocation that is being freed is an extension's object, has the audit look at the counts of the values that
    /// it points at. Its handlers may have taken one where no call shows that.
    pub(crate) fn note_left_behind(&mut self, object: Spot) {
        let Record { shape, size, allocated, purpose, .. } = self.ledger[object];
        if !matches!(shape, Shape::Object(_)) || purpose != Purpose::Hosted {
            return;
        }
        // SAFETY: the object is still whole.
        for word in unsafe { words(object.start, size) } {
            let Some(spot) = self.ledger.find_live(word).filter(|&spot| spot != object) else { continue };
            self.ledger.left_behind.insert(spot.start, shape);
            let record = &mut self.ledger[spot];
            if !record.was_counted_there {
                (record.lent, record.was_counted_there) = (allocated, true);
            }
        }
    }

    fn census(&self, live: &[Spot]) -> Census<'_> {
        let audits_counts = heap::capabilities().frees_at_zero && release::relaxed() == Relaxed::default();
        let mut census = Census {
            ledger: &self.ledger,
            shapes: &self.shapes,
            values: HashMap::default(),
            unreached: HashSet::default(),
            waiting: Vec::new(),
            owned: HashSet::default(),
            dangling: None,
        };
        census.owned.extend(census.storage(&EG.symbol_table));
        for &spot in live {
            let record = &self.ledger[spot];
            let is_extensions = self.sites.is_in_extension(record.allocated);
            if record.shape == Shape::Array {
                // SAFETY: it is a table.
                census.owned.extend(census.storage(unsafe { &*spot.start.cast() }));
            }
            match self.header(spot) {
                Some(header) if memory::counts_exactly() => {
                    let is_counted = !header.is_sticky() && !header.has(gc_flags::IMMUTABLE);
                    if audits_counts && is_counted && (is_extensions || record.lent != SiteId::UNKNOWN) {
                        census.values.insert(header, Holders::default());
                    }
                }
                // Without counts, a value is its maker's to free only until the collector adopts it.
                _ if is_extensions && self.ledger.room(spot) > 0 && !explicit::is_adopted(spot.start) => {
                    let is_released = record.is_orphaned || self.header(spot).is_some_and(Header::is_sticky);
                    if matches!(record.purpose, Purpose::Hosted | Purpose::Storage) && !is_released {
                        census.unreached.insert(spot);
                    }
                }
                _ => {}
            }
        }
        census.waiting = live.iter().copied().filter(|spot| !census.unreached.contains(spot)).collect();
        census.scan_roots();
        census.drain();
        census
    }

    pub(crate) fn audit(&mut self) {
        if !extensions::any() {
            return;
        }
        self.recognise_live();
        let live: Vec<Spot> = self.ledger.live().collect();
        let mut census = self.census(&live);
        let mut leaked = census.lost(&live);
        let mut faults: Vec<_> = census.dangling.iter().map(|&spot| (spot, Evidence::StillHeld)).collect();
        for &spot in &live {
            let Some(header) = self.header(spot) else { continue };
            let Some(holders) = census.values.get(&from_ref(header)) else { continue };
            let record = &self.ledger[spot];
            // The engine keeps a count on an object whose `free_obj` it has called at the end.
            let is_kept = header.tag() == Tag::Object && header.has(gc_flags::FREE_CALLED);
            let count = header.count.get().saturating_sub(is_kept.into());
            if count < holders.certain {
                faults.push((spot, Evidence::Undercounted { count, holders: holders.certain }));
            } else if count > holders.possible
                && (record.was_counted_there || self.sites.is_in_extension(record.allocated))
            {
                leaked.push(spot);
            }
        }
        // Without counts, what has died since the last trace is still in the ledger, and may well point at the dead.
        if memory::counts_exactly() {
            for (spot, evidence) in faults {
                self.stop_at(Fault { spot: Some(spot), offset: 0, evidence });
            }
        }
        if self.finds_leaks {
            self.report_leaks(leaked);
        }
    }

    fn report_leaks(&mut self, leaked: Vec<Spot>) {
        let mut groups = HashMap::<_, (Spot, usize, usize)>::default();
        for spot in leaked {
            let record = &self.ledger[spot];
            let site = self.sites.get(if record.was_counted_there { record.lent } else { record.allocated });
            // One call of an export is one site, however deep in a recursion it is made.
            let site = (site.php_to_caller(), &site.native.addresses[..site.native.addresses.len().min(2)]);
            let (_, count, bytes) = groups.entry((site, record.shape)).or_insert((spot, 0, 0));
            (*count, *bytes) = (*count + 1, *bytes + record.size);
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_by_key(|&(first, _, bytes)| (std::cmp::Reverse(bytes), first.start));
        for (spot, count, bytes) in groups {
            let mut finding =
                self.diagnose(Fault { spot: Some(spot), offset: 0, evidence: Evidence::Leaked { count, bytes } });
            if let Some(class) = self.ledger.left_behind.get(&spot.start).and_then(|&shape| self.shapes.class(shape)) {
                let hint = "still pointed at it when it was freed: look at its free_obj, which must also call zend_object_std_dtor";
                finding.advice = format!("An object of class {class} {hint}. {}", finding.advice);
            }
            // Each request that is the same finds the same.
            if !self.checks || self.reporter.is_new(&finding) {
                self.reporter.report(finding);
            }
        }
    }
}
