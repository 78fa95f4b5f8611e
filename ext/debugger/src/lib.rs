//! The debugger: it finds the memory bugs of extensions, and says where they are (docs/memory-bugs.md).
//!
//! The heap and the values call [`hooks`]. Those keep a [`ledger`] of every allocation and the [`sites`] that made and
//! freed it, [`poison`] what dies and hold it in [`quarantine`], and check both around an extension's [`calls`] and in
//! an [`audit`] when the request ends. What is wrong becomes a fault, which [`diagnosis`] turns into a [`finding`].
//!
//! `--check` adds a [`fence`] behind allocations, the same watch over [`malloc`], and the rules of the API's [`contract`].
//!
//! # Invariants
//!
//! - The debugger runs no PHP code. While it is borrowed it makes no value and calls no handler, so nothing re-enters it.
//! - Its own data is in `malloc` memory, where neither a collector nor the audit takes a pointer for a holder.
//! - It reads no allocation that the ledger calls dead, except to check its poison: that may be unreadable.

mod audit;
mod calls;
mod contract;
mod crashes;
mod diagnosis;
mod extensions;
mod fence;
mod finding;
mod gdb;
mod hooks;
mod ledger;
mod malloc;
mod poison;
mod quarantine;
mod report;
mod shape;
mod sites;
mod stacks;
mod suppressions;

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};

use howdah_runtime::heap::native::unscanned;
use howdah_runtime::heap::watch::Watcher;
use howdah_runtime::{Global, diagnostics, observe};

use crate::hooks::Hooks;

/// The exit code of a run in which something was found.
const FOUND: u8 = 70;

/// What happens to freed memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Poison {
    /// It is filled with a magic number.
    Fill,
    /// It is filled, and as much of it as is affordable is made unreadable.
    Guard,
}

#[derive(Default)]
pub struct Options {
    pub poison: Option<Poison>,
    /// Implies [`Poison::Fill`].
    pub leaks: bool,
    /// Every check there is, whatever the two above say.
    pub check: bool,
    /// Findings go only to their file.
    pub is_quiet: bool,
    /// The file to write the findings to as JSON. The path is absolute, since the script may change its folder.
    pub findings: Option<PathBuf>,
    pub suppressions: Option<PathBuf>,
    pub gdb: bool,
}

/// All that the debugger knows. Each module adds the methods of its own job.
#[derive(Default)]
struct Debugger {
    guards: bool,
    finds_leaks: bool,
    checks: bool,
    /// Whether the request has come to an orderly end, so that what is left of it means something.
    may_audit: bool,
    ledger: ledger::Ledger,
    shapes: shape::Shapes,
    sites: sites::Sites,
    quarantine: quarantine::Quarantine,
    calls: calls::Calls,
    /// See [`Debugger::alignment_for`].
    plain_calls: HashSet<usize>,
    contract: contract::State,
    malloc: malloc::State,
    reporter: report::Reporter,
}

static HOOKS: Global<OnceCell<&'static Hooks>> = Global::new(OnceCell::new());

fn install(make: impl FnOnce() -> Debugger) -> &'static Hooks {
    HOOKS.get_or_init(|| unscanned(|| Box::leak(Box::new(Hooks(RefCell::new(make()))))))
}

/// Acts on the options, once and before any extension is loaded. Gives the watcher that the heap then needs, if any.
pub fn start(options: Options) -> Result<Option<&'static dyn Watcher>, String> {
    crashes::restore_default_signals();
    let watches = options.poison.is_some() || options.leaks || options.check;
    if !watches && !options.gdb && options.findings.is_none() && options.suppressions.is_none() {
        return Ok(None);
    }
    let reporter = report::Reporter::new(&options)?;
    if options.gdb {
        gdb::ensure_attached()?;
    }
    let checks = options.check;
    let (guards, finds_leaks) = (checks || options.poison == Some(Poison::Guard), checks || options.leaks);
    let (quarantine, sites) = (quarantine::Quarantine::new(guards), sites::Sites::new(checks));
    let hooks = install(|| Debugger { guards, finds_leaks, checks, sites, quarantine, reporter, ..Default::default() });
    if !watches {
        return Ok(None);
    }
    observe::subscribe(hooks);
    if checks {
        hooks.with(Debugger::watch_malloc)?;
        observe::subscribe(Box::leak(Box::new(contract::Contract::new(hooks))));
    }
    crashes::catch_signals();
    crashes::catch_panics();
    Ok(Some(hooks))
}

/// Names the extension that has been loaded from `file`. From now on a crash inside it gets a report.
pub fn add_extension(name: &'static str, file: &Path) {
    extensions::add(name, file);
    crashes::catch_signals();
    HOOKS.get().into_iter().for_each(|hooks| hooks.with(|debugger| debugger.sites.forget_stacks()));
}

fn checking() -> Option<&'static Hooks> {
    HOOKS.get().copied().filter(|hooks| hooks.0.borrow().checks && extensions::any())
}

/// Calls `free_objects`, which frees those that a request has left. What they let go of shows what they held.
pub fn while_objects_are_freed(free_objects: impl FnOnce()) {
    let before = checking().and_then(|hooks| unscanned(|| contract::Suspects::find(hooks)));
    free_objects();
    before.into_iter().for_each(|suspects| unscanned(|| suspects.judge()));
}

/// Must come after the last request, and before extensions shut down.
pub fn audit_process() {
    checking().into_iter().for_each(|hooks| hooks.with(Debugger::report_malloc_leaks));
}

/// Must come when extensions have ended their request, and before the engine drops its own state.
pub fn prepare_audit() {
    if let Some(hooks) = HOOKS.get() {
        // A fatal error skips the clean-up of every function that it unwinds.
        let is_orderly = !diagnostics::ended_fatally();
        hooks.with(|debugger| debugger.may_audit = is_orderly);
    }
}

/// Ends the debugger's work, and gives the exit code of the process if it has found anything, or cannot store that.
pub fn finish() -> Option<u8> {
    malloc::stop_watching();
    HOOKS.get()?.with(|debugger| {
        let is_stored = debugger.reporter.write_json();
        if debugger.reporter.has_findings() { Some(FOUND) } else { (!is_stored).then_some(1) }
    })
}

/// Its order is the same in every run, and so is that of a report.
type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;
type HashSet<T> = std::collections::HashSet<T, foldhash::fast::FixedState>;

/// A slot's value without a count, which would change what the debugger is to check.
fn peek(slot: &howdah_runtime::Slot) -> &howdah_runtime::Value {
    // SAFETY: the debugger only reads, and runs no PHP code.
    unsafe { slot.peek() }
}
