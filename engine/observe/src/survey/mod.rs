//! The survey of the heap, which `howdah survey` asks for.
//!
//! A value is added to the histograms as it dies, and is then forgotten. So the survey's memory grows with the heap
//! and with the number of lines, but not with the number of allocations.

mod cells;
mod histogram;
mod shadow;
mod tally;
mod timeline;

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};

use howdah_records::survey::{self as record, CountOperations};
use howdah_runtime::heap::meter::Change;
use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::observe::{self, Event, Listener, Topics};
use howdah_runtime::zend::Header;
use howdah_runtime::{heap, memory};

use self::shadow::{Record, Role, STEP, Shadow};
use self::tally::{Tally, Type};
use self::timeline::Timeline;
use crate::sites::{Site, Sites};

const TOP_SITES: usize = 50;

pub struct Surveyor {
    path: PathBuf,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    shadow: Shadow,
    /// The latest cell, whose header says what it is only once the allocation has returned.
    unwritten: Option<*const u8>,
    timeline: Timeline,
    tallies: [Tally; Type::ALL.len()],
    sites: Sites,
    allocations: BySite,
    copies: BySite,
    operations_done: u64,
}

/// A count and a number of bytes for each site.
#[derive(Default)]
struct BySite(Vec<(u64, u64)>);

impl BySite {
    #[inline]
    fn add(&mut self, Site(site): Site, count: u64, bytes: u64) {
        if self.0.len() <= site as usize {
            self.0.resize(site as usize + 1, (0, 0));
        }
        let totals = &mut self.0[site as usize];
        *totals = (totals.0 + count, totals.1 + bytes);
    }

    fn ranked(&self, sites: &Sites) -> Vec<record::Site> {
        let site = |(number, &(count, bytes))| Some(record::Site { place: sites.place(Site(number))?, count, bytes });
        let mut ranked: Vec<_> = (0..).zip(&self.0).filter(|(_, totals)| totals.1 > 0).filter_map(site).collect();
        ranked.sort_by(|left, right| right.bytes.cmp(&left.bytes).then_with(|| left.place.cmp(&right.place)));
        ranked
    }
}

impl Surveyor {
    pub fn create(path: &Path) -> io::Result<Self> {
        Ok(Self { path: std::path::absolute(path)?, state: RefCell::default() })
    }
}

impl crate::Recorder for Surveyor {
    fn finish(&self) -> io::Result<()> {
        let mut json = serde_json::to_vec(&self.state.take().conclude())?;
        json.push(b'\n');
        howdah_store::replace(&self.path, json)
    }
}

impl Listener for Surveyor {
    fn topics(&self) -> Topics {
        Topics::MEMORY | Topics::WORK | Topics::PROGRAM
    }

    fn notice(&self, event: &Event<'_>) {
        let state = &mut *self.state.borrow_mut();
        state.identify_latest();
        match *event {
            Event::Heap(change) => state.follow(change),
            Event::LostHolder(header) => state.lose_holder(header),
            Event::Dying(header) => {
                state.operations_done += u64::from(header.count.get() == 0);
                state.take_last_look(header);
            }
            Event::Embedded(object) => _ = state.record_of(&object.header),
            Event::Copying { bytes, .. } => state.copies.add(state.sites.current(), 1, bytes as u64),
            _ => {}
        }
    }
}

impl State {
    #[inline]
    fn identify_latest(&mut self) {
        if let Some(cell) = self.unwritten.take()
            && let Some(record) = self.shadow.at(cell)
        {
            record.role = Role::Value(cells::header_at(cell).map_or(Type::Other, Type::of));
            self.timeline.add(*record);
        }
    }

    fn follow(&mut self, change: &Change) {
        match *change {
            Change::Allocated { start, size, purpose } => self.allocate(start, size, purpose),
            Change::Resized { from, to, size } => self.resize(from, to, size),
            Change::Moved { from, to } => _ = self.shadow.take(from).map(|record| self.shadow.put(to, record)),
            Change::Freed(start) => self.retire(start),
            Change::Collected(cell) => {
                if let Some(header) = cells::header_at(cell) {
                    self.take_last_look(header);
                    cells::elements_of(header).into_iter().for_each(|(start, _)| self.retire(start));
                }
                self.retire(cell);
            }
        }
    }

    /// What is allocated while no PHP code runs is the engine's start-up, and is left out.
    fn allocate(&mut self, start: *const u8, size: usize, purpose: Purpose) {
        let site = self.sites.current();
        if site == Site::default() {
            return;
        }
        let role = match purpose {
            Purpose::Storage => Role::Elements,
            Purpose::Text => Role::Buffer,
            Purpose::Cell | Purpose::Hosted | Purpose::Other => Role::Value(Type::Other),
        };
        let mut record = Record::new(role, size);
        self.allocations.add(site, (role != Role::Elements).into(), record.bytes());
        record.born = self.timeline.advance(record.bytes());
        self.shadow.put(start, record);
        if purpose == Purpose::Cell { self.unwritten = Some(start) } else { self.timeline.add(record) }
    }

    /// It stays the same value, and only what it gains counts as allocated.
    fn resize(&mut self, from: *const u8, to: *const u8, size: usize) {
        let Some(old) = self.shadow.take(from) else { return };
        let new = Record { steps: Record::new(old.role, size).steps, ..old };
        let gain = new.bytes().saturating_sub(old.bytes());
        self.allocations.add(self.sites.current(), 0, gain);
        self.timeline.remove(old);
        self.timeline.advance(gain);
        self.timeline.add(new);
        self.shadow.put(to, new);
    }

    fn retire(&mut self, start: *const u8) {
        if let Some(record) = self.shadow.take(start) {
            self.timeline.remove(record);
            self.count(start, record, Some(self.timeline.now() - record.born));
        }
    }

    #[inline]
    fn count(&mut self, start: *const u8, mut record: Record, lifetime: Option<u64>) {
        if record.role == Role::Buffer {
            // A buffer that never became a string still has the zero that it started with.
            record.role = Role::Value(cells::header_at(start).map_or(Type::Other, Type::of));
        }
        self.tallies[record.role.of_type() as usize].add(record, lifetime);
    }

    /// The record of a value. What an extension or a built-in class allocates shows only now that it is one.
    #[inline]
    fn record_of(&mut self, header: &Header) -> Option<&mut Record> {
        let record = self.shadow.around(std::ptr::from_ref(header).cast())?;
        if record.role == Role::Value(Type::Other) && Type::of(header) != Type::Other {
            self.timeline.remove(*record);
            record.role = Role::Value(Type::of(header));
            self.timeline.add(*record);
        }
        Some(record)
    }

    /// A count is highest just before it falls, and each fall undoes one rise. So rises need no watching.
    #[inline]
    fn lose_holder(&mut self, header: &Header) {
        if !header.is_sticky() {
            self.operations_done += 2;
            self.record_of(header).into_iter().for_each(|record| record.note_count(header.count.get() + 1));
        } else if !memory::counts_exactly() {
            self.operations_done += 2;
        }
    }

    /// Takes note of what cannot be seen once a value has been taken apart: its count, and the size of its elements.
    #[inline]
    fn take_last_look(&mut self, header: &Header) {
        let count = if header.is_sticky() { 0 } else { header.count.get() };
        let Some(record) = self.record_of(header).filter(|record| !record.is_measured) else { return };
        record.note_count(count);
        record.is_measured = true;
        let elements = cells::elements_of(header).map_or(0, |(_, size)| size.next_multiple_of(STEP));
        let (of_type, size) = (record.role.of_type(), record.bytes() + elements as u64);
        self.tallies[of_type as usize].add_size(size);
        self.operations_done += u64::from(count.saturating_sub(1));
    }

    fn conclude(mut self) -> record::Survey {
        self.identify_latest();
        for id in 1..howdah_runtime::store::top() {
            cells::with_object(id, |object| self.take_last_look(&object.zend().header));
        }
        for block in self.shadow.blocks() {
            for (start, record) in self.shadow.records_in(block) {
                let has_header = !matches!(record.role, Role::Elements | Role::Value(Type::Object | Type::Other));
                cells::header_at(start).filter(|_| has_header).into_iter().for_each(|it| self.take_last_look(it));
                self.shadow.take(start).into_iter().for_each(|record| self.count(start, record, None));
            }
        }
        let (mut allocation_sites, mut copy_sites) =
            (self.allocations.ranked(&self.sites), self.copies.ranked(&self.sites));
        let (array_copies, bytes_copied) =
            copy_sites.iter().fold((0, 0), |sum, it| (sum.0 + it.count, sum.1 + it.bytes));
        allocation_sites.truncate(TOP_SITES);
        copy_sites.truncate(TOP_SITES);
        let samples = self.timeline.samples();
        let (headers, bytes) = samples.iter().fold((0, 0), |sum, it| (sum.0 + it.headers, sum.1 + it.total()));
        record::Survey {
            format: record::FORMAT,
            gc: heap::config().plan.name().into(),
            cow: heap::config().copy_policy.name().into(),
            bytes_allocated: self.timeline.now(),
            peak_bytes: self.timeline.peak(),
            header_share: headers as f64 / bytes.max(1) as f64,
            count_operations: CountOperations { done: self.operations_done, elided: observe::elided_operations() },
            array_copies,
            bytes_copied,
            all: tally::population(&self.tallies, &Type::ALL),
            types: Type::ALL.map(|of_type| tally::population(&self.tallies, &[of_type])).into(),
            heap: samples,
            allocation_sites,
            copy_sites,
        }
    }
}
