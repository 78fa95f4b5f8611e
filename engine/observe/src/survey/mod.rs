//! The survey of the heap, which `howdah survey` asks for.
//!
//! A value is added to the histograms as it dies, and is then forgotten. So the survey's memory grows with the heap
//! and with the number of lines, but not with the number of allocations.

mod cells;
mod garbage;
mod growth;
mod histogram;
mod inspection;
mod retained;
mod shadow;
mod tally;
mod timeline;
mod trend;
mod zombies;

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use howdah_records::retention::{Occasion, Retention};
use howdah_records::survey::{self as record, CountOperations};
use howdah_runtime::heap::meter::Change;
use howdah_runtime::heap::native::unscanned;
use howdah_runtime::heap::watch::Purpose;
use howdah_runtime::observe::{self, Event, Listener, Topics};
use howdah_runtime::zend::{EG, Header};
use howdah_runtime::{heap, memory};
use signal_hook::consts::{SIGINT, SIGTERM};

use self::growth::Growth;
use self::inspection::Inspections;
use self::shadow::{Moment, Record, Role, STEP, Shadow};
use self::tally::{Tally, Type};
use self::timeline::Timeline;
use self::zombies::Zombies;
use crate::sites::{Site, Sites};

const TOP_SITES: usize = 50;

/// What a survey is to write, and when.
#[derive(Clone)]
pub struct SurveyOptions {
    /// Absolute, since the script may change its folder.
    pub path: PathBuf,
    /// A heap snapshot is written there whenever the survey is.
    pub snapshot: Option<PathBuf>,
    pub shows_strings: bool,
    /// At each of these the survey so far is written. `SIGINT` and `SIGTERM` then end the script.
    pub signals: Vec<i32>,
}

pub struct Surveyor {
    options: RefCell<SurveyOptions>,
    /// It is borrowed during an inspection, and what an extension's `get_gc` allocates then goes unheard.
    state: RefCell<State>,
    /// The signal that has come, or zero.
    signal: Arc<AtomicUsize>,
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
    growth: Growth,
    stores: u32,
    zombies: Zombies,
    inspections: Inspections,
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
    pub fn new(options: SurveyOptions) -> io::Result<Self> {
        let signal = Arc::<AtomicUsize>::default();
        for &number in &options.signals {
            signal_hook::flag::register_usize(number, Arc::clone(&signal), number as usize)?;
            cells::interrupt_on(number)?;
        }
        Ok(Self { options: options.into(), state: RefCell::default(), signal })
    }

    /// Names other files for the next request.
    pub fn redirect(&self, path: PathBuf, snapshot: Option<PathBuf>) {
        let options = &mut *self.options.borrow_mut();
        (options.path, options.snapshot) = (path, snapshot);
    }

    /// Writes the survey of what has run so far.
    pub fn write_interim(&self, path: &Path, occasion: Occasion) -> io::Result<()> {
        let state = &mut *self.state.borrow_mut();
        state.identify_latest();
        unscanned(|| {
            let retention = state.inspect(occasion).0;
            write(path, &state.record(retention))
        })
    }

    /// As [`crate::write_snapshot`], with the dead cycles of arrays too, which only a survey knows of.
    pub fn write_snapshot(&self, path: &Path, shows_strings: bool) -> io::Result<()> {
        let state = &mut *self.state.borrow_mut();
        state.identify_latest();
        unscanned(|| state.graph().write_snapshot(path, shows_strings))
    }

    fn answer_signal(&self, signal: i32) {
        let options = self.options.borrow();
        if let Some(path) = &options.snapshot {
            complain(path, self.write_snapshot(path, options.shows_strings));
        }
        complain(&options.path, self.write_interim(&options.path, Occasion::Signal));
        if matches!(signal, SIGINT | SIGTERM) {
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    }

    fn inspect_for_good(&self, state: &mut State, occasion: Occasion) {
        if state.inspections.last.as_ref().is_none_or(|last| last.inspected == Some(Occasion::End)) {
            let (retention, graph) = state.inspect(occasion);
            let options = self.options.borrow();
            let written =
                options.snapshot.as_ref().map(|path| (path, graph.write_snapshot(path, options.shows_strings)));
            (state.inspections.last, state.inspections.size_at_last) = (Some(retention), state.timeline.total());
            state.inspections.failure = written.and_then(|(path, written)| Some(naming(path, &written.err()?)));
        }
    }
}

fn write(path: &Path, survey: &record::Survey) -> io::Result<()> {
    let mut json = serde_json::to_vec(survey)?;
    json.push(b'\n');
    howdah_store::replace(path, json)
}

fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::other(format!("{}: {error}", path.display()))
}

fn complain(path: &Path, written: io::Result<()>) {
    written.err().into_iter().for_each(|error| eprintln!("howdah: cannot write {}", naming(path, &error)));
}

impl crate::Recorder for Surveyor {
    fn finish(&self) -> io::Result<()> {
        let mut state = self.state.take();
        state.count_survivors();
        let (retention, failure) =
            (state.inspections.last.take().unwrap_or_default(), state.inspections.failure.take());
        write(&self.options.borrow().path, &state.record(retention))?;
        failure.map_or(Ok(()), Err)
    }
}

impl Listener for Surveyor {
    fn topics(&self) -> Topics {
        Topics::MEMORY | Topics::WORK | Topics::PROGRAM
    }

    fn notice(&self, event: &Event<'_>) {
        if let Event::SafePoint = event
            && let signal @ 1.. = self.signal.swap(0, Relaxed)
        {
            self.answer_signal(signal as i32);
        }
        let Ok(mut state) = self.state.try_borrow_mut() else { return };
        let state = &mut *state;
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
            Event::Storing(object, slot) => {
                state.stores = state.stores.wrapping_add(1);
                let moment = Moment::new(state.timeline.now(), state.sites.current());
                state.shadow.note_store(garbage::place_of_store(object, slot), moment, state.stores);
            }
            Event::Destructing(object) => state.zombies.add(object),
            Event::SafePoint => {
                state.zombies.look_at_call(&mut state.sites);
                state.inspect_if_grown();
            }
            Event::CollectionStarted { forced } => state.inspect_before_collection(forced),
            Event::OutOfMemory => self.inspect_for_good(state, Occasion::MemoryLimit),
            Event::ScriptEnded => self.inspect_for_good(state, Occasion::End),
            // An event loop may do all of its work in one.
            Event::ShutdownFunctionsEnded if state.has_grown_since_the_end() => {
                self.inspect_for_good(state, Occasion::End)
            }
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
        record.born = Moment::new(self.timeline.advance(record.bytes()), site);
        self.grow(site, record.bytes());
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
        self.growth.remove(old.born.site(), old.bytes());
        self.grow(new.born.site(), new.bytes());
        self.shadow.put(to, new);
    }

    #[inline]
    fn grow(&mut self, site: Site, bytes: u64) {
        self.growth.add(site, bytes, self.timeline.now());
        if self.timeline.total() >= self.inspections.next_size {
            EG.vm_interrupt.store(true, Relaxed);
        }
    }

    fn retire(&mut self, start: *const u8) {
        if let Some(record) = self.shadow.take(start) {
            self.timeline.remove(record);
            self.growth.remove(record.born.site(), record.bytes());
            self.count(start, record, Some(self.timeline.now() - record.born.time()));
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

    fn count_survivors(&mut self) {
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
    }

    fn record(&self, mut retention: Retention) -> record::Survey {
        retention.hazards = self.inspections.hazards().chain(self.zombies.hazards(&self.sites)).collect();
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
            retention,
        }
    }
}
