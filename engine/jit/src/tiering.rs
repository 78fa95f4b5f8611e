//! When a function is watched, when it is compiled, and how the interpreter gets into its machine code.
//!
//! Every decision counts work and none reads a clock, so that a run can be repeated.

use std::cell::Cell;
use std::ptr::from_ref;
use std::sync::atomic::Ordering::Relaxed;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::{EG, LoadedUnit, call_flags};
use howdah_runtime::{Global, HotGlobal};
use howdah_vm::tier::{Handler, Next, Op, SAMPLE_PERIOD, Tier};

use crate::facts::Lesson;
use crate::options::{Options, options};
use crate::record::{Record, Site, Version};
use crate::translate::{self, Translation};
use crate::{backend, flow, memory, registry, support};

pub const TIER: Tier = Tier { linked, sample, displaced_handler };

/// How many steps a function is watched for, for each of its instructions that has run. Compiling costs about as much.
const STEPS_FOR_INSTRUCTION: u32 = 400;
const LEAST_STEPS: u32 = 1000;
/// How many steps an exit takes as long as, and for how many after it each instruction is looked at closely.
const STEPS_FOR_EXIT: u32 = 16;
const STEPS_AFTER_EXIT: u32 = 32;
/// An instruction that has run so often is otherwise only looked at now and then.
const WELL_KNOWN: u32 = 24;
/// A sample counts in full for a function that has one of every so many.
const DENSE_SAMPLES: u32 = 3;
const MOST_VERSIONS: usize = 100;
const MOST_KEPT_UNITS: u32 = 16;
/// How many interpreted instructions take as long as Cranelift does for one of its own.
const COMPILING_COST: u64 = 1000;

/// How far a watched function is from being compiled.
#[derive(Default)]
pub struct Progress {
    /// The instructions that the interpreter has run since the last decision.
    steps: Cell<u32>,
    /// Those that were looked at closely at a call or in a loop, which under a low threshold is all of them.
    safe_points: Cell<u32>,
    /// How many of its instructions have ever run.
    covered: Cell<u32>,
    /// It is hot by itself, and not only watched because a caller might inline it.
    is_hot: Cell<bool>,
    is_hopeless: Cell<bool>,
    has_outlived_request: Cell<bool>,
}

impl Progress {
    /// Ends a request. The exits that each one begins with are no reason to compile again.
    pub fn cool(&self, record: &Record) {
        if !self.has_outlived_request.replace(true) && record.source.is_top_level {
            record.note_change(&record.sites[0]);
        }
        self.steps.update(|steps| steps - steps / 4);
    }

    fn is_due(&self, record: &Record) -> bool {
        let (options, versions) = (options(), record.versions.borrow().len());
        if options.is_hasty() && versions == 0 {
            return self.safe_points.get() > options.threshold;
        }
        let patience = if options.is_hasty() { 8 } else { STEPS_FOR_INSTRUCTION * self.covered.get() + LEAST_STEPS };
        let doublings = match versions {
            0 if self.is_hot.get() || !record.is_needed.get() => 0,
            0 => 5,
            _ if options.is_hasty() => versions,
            _ => versions.min(2) + versions / 5,
        };
        u64::from(self.steps.get()) >> doublings.min(63) >= u64::from(patience)
    }
}

/// The instruction that ran last while it was watched.
static LESSON: Global<Cell<Option<Lesson>>> = Global::new(Cell::new(None));
/// The instruction at which machine code has just given up, and must not be entered again at once.
// SAFETY: only a request uses it, and those run on the engine's thread.
static JUST_LEFT: HotGlobal<Cell<usize>> = unsafe { HotGlobal::new(Cell::new(0)) };

/// For how many more steps each instruction is looked at closely.
static CLOSE_STEPS: Global<Cell<u32>> = Global::new(Cell::new(0));
static SAMPLES: Global<Cell<u32>> = Global::new(Cell::new(0));

pub fn forget_last_step() {
    CLOSE_STEPS.set(0);
    LESSON.set(None);
    JUST_LEFT.set(0);
}

fn linked(function: &Function) {
    if options().is_hasty() {
        watch_as_hot(function);
    }
}

fn sample(op: Op) {
    SAMPLES.update(|count| count.wrapping_add(1));
    let is_hot = registry::with_heat(op.body(), |heat| {
        // A program whose time is spread over many functions gains little from each, and would pay for them all.
        let gap = SAMPLES.get().wrapping_sub(std::mem::replace(&mut heat.last_sample, SAMPLES.get()));
        let weight = SAMPLE_PERIOD * DENSE_SAMPLES / gap.clamp(DENSE_SAMPLES, 16 * DENSE_SAMPLES);
        heat.passed = heat.passed.saturating_add(weight).min(u32::MAX - 1);
        heat.passed >= heat.needed
    });
    if is_hot {
        keep_for_request(op.body().unit);
        watch_as_hot(op.frame.function());
    }
}

/// Keeps the code of an `eval` or of a repeated `include` from being freed, unless the request has too many of those.
fn keep_for_request(unit: &LoadedUnit) {
    static KEPT: RequestLocal<Cell<u32>> = RequestLocal::new();
    if unit.is_disposable() && KEPT.get() < MOST_KEPT_UNITS {
        KEPT.update(|count| count + 1);
        unit.pin();
    }
}

fn watch_as_hot(function: &Function) {
    let is_worthwhile =
        |record: &&Record| record.is_needed.get() || (!record.progress.is_hopeless.get() && memory::has_room());
    if let Some(record) = registry::record_of(function).filter(is_worthwhile) {
        record.progress.is_hot.set(true);
        record.watch();
    }
}

/// Watches for a while a function that a watched one calls, if it might be inlined there.
pub fn watch_for_caller(record: &Record) {
    if record.sites[0].count() < WELL_KNOWN && translate::may_inline(record) {
        watch_briefly(record);
    }
}

fn watch_briefly(record: &Record) {
    if !record.is_watched.get() {
        record.progress.is_hot.set(false);
        record.progress.steps.set(0);
        record.watch();
    }
}

/// Machine code of this record has met something new, and has left the frame at `op`. That may be an inlined function's.
pub fn note_exit(record: &Record, op: Op) {
    let innermost = record_of(op);
    watch_briefly(innermost);
    if innermost.sites[innermost.index_of(op)].entry.get().is_some() {
        JUST_LEFT.set(from_ref(op.instruction) as usize);
    }
    record.progress.steps.update(|steps| steps.saturating_add(STEPS_FOR_EXIT));
    CLOSE_STEPS.set(STEPS_AFTER_EXIT);
}

/// Watches the function that a site is of, if `record` has inlined that. An exit may have gone back to before its call.
pub fn watch_inlined(record: &Record, site: &Site) {
    let has_site = |other: &&Record| other.sites.as_ptr_range().contains(&from_ref(site)) && other.body.get() != 0;
    let owner = record.versions.borrow().iter().flat_map(|version| version.inlined.iter().copied()).find(has_site);
    owner.into_iter().for_each(watch_briefly);
}

fn displaced_handler(op: Op) -> Option<&'static Cell<Handler>> {
    let record = Record::of(op.body()).filter(|record| record.is_watched.get())?;
    Some(&record.sites[record.index_of(op)].handler)
}

#[inline(always)]
fn record_of(op: Op) -> &'static Record {
    Record::of(op.body()).expect("only the instructions of a bound record have these handlers")
}

/// The handler of a watched function's instructions.
pub fn step(op: Op) -> Next {
    if op.frame.has(call_flags::AWAITED) { op.to(op.instruction) } else { observe(op)(op) }
}

/// The handler of those at which its machine code can start.
pub fn enter(op: Op) -> Next {
    if op.frame.has(call_flags::AWAITED) {
        return op.to(op.instruction);
    }
    let record = record_of(op);
    // The interpreter has just passed a safe point, and machine code would make a second of it.
    let is_early = JUST_LEFT.take() == from_ref(op.instruction) as usize || EG.vm_interrupt.load(Relaxed);
    match record.sites[record.index_of(op)].entry.get() {
        Some(entry) if !is_early && !op.frame.has(record.refused_flags.get()) && support::has_native_stack() => {
            end_lesson();
            support::run(record, op.frame, entry)
        }
        _ => observe(op)(op),
    }
}

#[inline(always)]
fn end_lesson() {
    #[cold]
    #[inline(never)]
    fn end() {
        LESSON.take().into_iter().for_each(Lesson::end);
    }
    if LESSON.get().is_some() {
        end();
    }
}

/// Counts an instruction that is about to run, and gives the handler that is to run it.
#[inline(never)]
fn observe(op: Op) -> Handler {
    end_lesson();
    let record = record_of(op);
    let (site, progress) = (&record.sites[record.index_of(op)], &record.progress);
    let count = site.count().saturating_add(1);
    site.profile.borrow_mut().count = count;
    progress.steps.update(|steps| steps.saturating_add(1));
    CLOSE_STEPS.update(|steps| steps.saturating_sub(1));
    // A close look takes ten times as long. The stride is prime, so that it falls into step with no pattern in the data.
    if count < WELL_KNOWN || count.is_multiple_of(13) || CLOSE_STEPS.get() > 0 || options().is_hasty() {
        return look_closely(record, site, op);
    }
    site.handler.get()
}

#[inline(never)]
fn look_closely(record: &'static Record, site: &'static Site, op: Op) -> Handler {
    let (index, progress) = (record.index_of(op), &record.progress);
    let is_resumable = record.flow().is_resumable(&record.source, index);
    progress.safe_points.update(|count| count.saturating_add((index == 0 || is_resumable).into()));
    progress.covered.update(|covered| covered + u32::from(site.count() == 1));
    let flags = op.frame.info.get() & (call_flags::EXTRA_ARGUMENTS | call_flags::HAS_SYMBOL_TABLE);
    let has_new_flags = flags & !record.seen_flags.replace(record.seen_flags.get() | flags) != 0;
    if unscanned(|| site.profile.borrow_mut().observe(op, is_resumable)) || has_new_flags {
        record.note_change(site);
    }
    if progress.is_due(record) && unscanned(|| decide(record, op)) && site.entry.get().is_some() {
        return enter;
    } else if !record.is_watched.get() {
        return op.instruction.handler.get();
    }
    LESSON.set(Lesson::begin(record, site, op));
    site.handler.get()
}

/// Compiles a function that has been watched for long enough, if that is likely to pay. Says whether it has.
#[cold]
fn decide(record: &'static Record, op: Op) -> bool {
    let (progress, versions) = (&record.progress, record.versions.borrow().len());
    progress.steps.set(0);
    let is_current =
        |version: &Version| version.inlined.iter().chain([&record]).all(|each| each.changed_at.get() < version.made_at);
    let is_unwanted =
        versions == MOST_VERSIONS || progress.is_hopeless.get() || !(progress.is_hot.get() || record.is_needed.get());
    if !is_unwanted && !record.versions.borrow().last().is_some_and(is_current) {
        compile(record, op);
    }
    if !record.is_needed.get() {
        record.stop_watching();
    }
    record.versions.borrow().len() > versions
}

fn compile(record: &'static Record, op: Op) {
    let (options, made_at) = (options(), registry::tick());
    // A script that runs once does not come back to the loops that it has finished.
    let runs_once = record.source.is_top_level && !record.progress.has_outlived_request.get();
    let start = if runs_once { flow::outermost_loop(&record.source, record.index_of(op)).start } else { 0 };
    record.progress.covered.set(record.sites[start..].iter().filter(|site| site.count() > 0).count() as u32);
    // A mistake of the translator or of Cranelift should not end the script, which the interpreter can run.
    let attempt = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let translation = translate::translate(record, start, made_at)?;
        if options.is_hasty() || record.is_needed.get() || pays(record, &translation, op) {
            install(record, translation, made_at)?;
            registry::with_heat(op.body(), |heat| heat.needed = 0);
        }
        Ok::<_, String>(())
    }));
    if let Err(why) = attempt.unwrap_or_else(|_| Err("the compiler has failed".into())) {
        log(format_args!("gave up on {}: {why}", record.source.name));
        record.progress.is_hopeless.set(true);
    }
}

/// Whether the function would by now have saved what it costs to compile. If not, it is looked at again when it might have.
fn pays(record: &Record, translation: &Translation, op: Op) -> bool {
    let cost = translation.function.dfg.num_insts() as u64 * COMPILING_COST;
    let saved = u64::try_from(translation.saved_steps).unwrap_or(0);
    let is_safe_point = |&index: &usize| index == 0 || record.flow().is_resumable(&record.source, index);
    let safe_points: u64 =
        (0..record.sites.len()).filter(is_safe_point).map(|index| u64::from(record.sites[index].count())).sum();
    let needed = (cost * safe_points).checked_div(saved).unwrap_or(u64::MAX);
    let needed = needed.saturating_mul(options().threshold.into()) / u64::from(Options::DEFAULT.threshold);
    registry::with_heat(op.body(), |heat| {
        // A second look would not be worth its cost.
        let pays = u64::from(heat.passed) >= needed - needed / 3;
        if !pays {
            log(format_args!("put off {}: {} of {needed} safe points", record.source.name, heat.passed));
            heat.needed = needed.min(u64::from(heat.passed.max(heat.needed)) * 16).try_into().unwrap_or(u32::MAX);
        }
        pays
    })
}

fn install(record: &'static Record, translation: Translation, made_at: u32) -> Result<(), String> {
    let Translation { function, exits, inlined, awaited, entries, refused_flags, delegated, .. } = translation;
    let code = backend::compile(function)?;
    let address = memory::install(&code, &record.source.name)?;
    let (name, version) = (&record.source.name, record.versions.borrow().len() + 1);
    let (size, calls) = (code.len(), inlined.len());
    log(format_args!(
        "compiled {name}: version {version}, {size} bytes, {calls} calls inlined, interpreting {delegated:?}"
    ));
    for (site, entry) in record.sites.iter().zip(entries) {
        site.entry.set(entry);
    }
    record.progress.is_hot.set(true);
    for each in awaited.into_iter().chain([record]) {
        each.need();
    }
    record.versions.borrow_mut().push(Version { address, made_at, inlined, refused_flags, _exits: exits });
    record.route();
    Ok(())
}

fn log(line: std::fmt::Arguments<'_>) {
    use std::io::Write;
    if options().logs {
        _ = writeln!(std::io::stderr(), "howdah: jit: {line}");
    }
}
