//! When a function is watched, when it is compiled, and how the interpreter gets into its machine code.
//!
//! Every decision counts work and none reads a clock, so that a run can be repeated.

use std::cell::Cell;
use std::ptr::from_ref;

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::prelude::*;
use howdah_runtime::zend::call_flags;
use howdah_runtime::{Global, HotGlobal};
use howdah_vm::tier::{Handler, Next, Op, SAMPLE_PERIOD, Tier};

use crate::facts::Lesson;
use crate::options::options;
use crate::record::{Record, Version};
use crate::translate::{self, Translation};
use crate::{backend, memory, registry, support};

pub const TIER: Tier = Tier { linked, sample, displaced_handler };

/// How many steps a function is watched for, for each of its instructions that has run. Compiling costs about as much.
const STEPS_FOR_INSTRUCTION: u32 = 300;
const LEAST_STEPS: u32 = 2000;
/// From this version on, what has never run is compiled too, so that there is an end to the exits.
const THOROUGH_VERSION: usize = 6;
const MOST_VERSIONS: usize = 16;
/// How many interpreted instructions take as long as Cranelift does for one of its own.
const COMPILING_COST: u64 = 1000;

/// How far a watched function is from being compiled.
#[derive(Default)]
pub struct Progress {
    /// The instructions that the interpreter has run since the last decision, and the safe points among them.
    steps: Cell<u32>,
    safe_points: Cell<u32>,
    /// How many of its instructions have ever run.
    covered: Cell<u32>,
    /// It is hot by itself, and not only watched because a caller might inline it.
    is_hot: Cell<bool>,
    is_hopeless: Cell<bool>,
}

impl Progress {
    /// Counts an exit, which takes as long as this many steps.
    pub fn note_exit(&self) {
        self.steps.update(|steps| steps.saturating_add(4));
    }

    /// Ends a request. The exits that each one begins with are no reason to compile again.
    pub fn cool(&self) {
        self.steps.update(|steps| steps - steps / 4);
    }

    fn is_due(&self, versions: usize) -> bool {
        let options = options();
        if options.is_hasty() && versions == 0 {
            return self.safe_points.get() > options.threshold;
        }
        let patience = if options.is_hasty() { 8 } else { STEPS_FOR_INSTRUCTION * self.covered.get() + LEAST_STEPS };
        let doublings = versions + if self.is_hot.get() { 0 } else { 2 };
        u64::from(self.steps.get()) >= u64::from(patience) << doublings
    }
}

/// The instruction that ran last while it was watched.
static LESSON: Global<Cell<Option<Lesson>>> = Global::new(Cell::new(None));
/// The instruction at which machine code has just given up, and must not be entered again at once.
// SAFETY: only a request uses it, and those run on the engine's thread.
pub static JUST_LEFT: HotGlobal<Cell<usize>> = unsafe { HotGlobal::new(Cell::new(0)) };

pub fn forget_last_step() {
    LESSON.set(None);
    JUST_LEFT.set(0);
}

fn linked(function: &Function) {
    if options().is_hasty() {
        watch_as_hot(function);
    }
}

fn sample(op: Op) {
    let is_hot = registry::with_heat(op.body(), |heat| {
        heat.passed = heat.passed.saturating_add(SAMPLE_PERIOD).min(u32::MAX - 1);
        heat.passed >= heat.needed
    });
    if is_hot {
        watch_as_hot(op.frame.function());
    }
}

fn watch_as_hot(function: &Function) {
    let is_worthwhile =
        |record: &&Record| record.is_needed.get() || (!record.progress.is_hopeless.get() && memory::has_room());
    if let Some(record) = registry::record_of(function).filter(is_worthwhile) {
        record.progress.is_hot.set(true);
        record.watch(function);
    }
}

/// Watches a function that a watched one calls, if it might be inlined there.
pub fn watch_for_caller(record: &Record, function: &Function) {
    if !record.is_watched.get() && !record.progress.is_hopeless.get() && translate::may_inline(record) {
        record.progress.is_hot.set(false);
        record.watch(function);
    }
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
    let has_failed = JUST_LEFT.take() == from_ref(op.instruction) as usize;
    match record.sites[record.index_of(op)].entry.get() {
        Some(entry) if !has_failed && !op.frame.has(record.refused_flags.get()) && support::has_native_stack() => {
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

/// Adds an instruction that is about to run to the profile, and gives the handler that is to run it.
#[inline(never)]
fn observe(op: Op) -> Handler {
    end_lesson();
    let record = record_of(op);
    let (index, progress) = (record.index_of(op), &record.progress);
    let (site, is_resumable) = (&record.sites[index], record.flow().is_resumable(&record.source, index));
    progress.steps.update(|steps| steps.saturating_add(1));
    progress.safe_points.update(|count| count.saturating_add((index == 0 || is_resumable).into()));
    progress.covered.update(|covered| covered + u32::from(site.count() == 0));
    let flags = op.frame.info.get() & (call_flags::EXTRA_ARGUMENTS | call_flags::HAS_SYMBOL_TABLE);
    let has_new_flags = flags & !record.seen_flags.replace(record.seen_flags.get() | flags) != 0;
    if unscanned(|| site.profile.borrow_mut().observe(op, is_resumable)) || has_new_flags {
        record.note_change(site);
    }
    if progress.is_due(record.versions.borrow().len()) && unscanned(|| decide(record, op)) && site.entry.get().is_some()
    {
        return enter;
    }
    if !record.is_watched.get() {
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
    if versions == MOST_VERSIONS
        || progress.is_hopeless.get()
        || record.versions.borrow().last().is_some_and(is_current)
    {
        return false;
    }
    let (options, made_at) = (options(), registry::tick());
    let is_thorough = options.threshold == 0 || versions >= THOROUGH_VERSION;
    // A mistake of the translator or of Cranelift should not end the script, which the interpreter can run.
    let attempt = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let translation = translate::translate(record, made_at, is_thorough)?;
        if options.is_hasty() || record.is_needed.get() || !progress.is_hot.get() || pays(record, &translation, op) {
            install(record, translation, made_at)?;
        }
        Ok::<_, String>(())
    }));
    if let Err(why) = attempt.unwrap_or_else(|_| Err("the compiler has failed".into())) {
        log(format_args!("gave up on {}: {why}", record.source.name));
        progress.is_hopeless.set(true);
    }
    let is_compiled = record.versions.borrow().len() > versions;
    if is_compiled {
        registry::with_heat(op.body(), |heat| heat.needed = 0);
    } else if !record.is_needed.get() {
        record.stop_watching();
    }
    is_compiled
}

/// Whether the function would by now have saved what it costs to compile. If not, it is looked at again when it might have.
fn pays(record: &Record, translation: &Translation, op: Op) -> bool {
    let cost = translation.function.dfg.num_insts() as u64 * COMPILING_COST;
    let saved = u64::try_from(translation.saved_steps).unwrap_or(0);
    let needed = (cost * u64::from(record.progress.safe_points.get())).checked_div(saved).unwrap_or(u64::MAX);
    let needed = needed.saturating_mul(options().threshold.into()) / 10_000;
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
    let Translation { function, exits, inlined, entries, refused_flags, delegated, .. } = translation;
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
    inlined.iter().chain([&record]).for_each(|each| each.is_needed.set(true));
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
