//! The rules of the C API that an extension can break without touching memory that is not its own.
//!
//! PHP runs on after such a breach, and so does Howdah where it can. Each is reported once for each function.

mod arginfo;
mod graph;
mod omissions;
mod sharing;
mod unwritten;

use std::cell::Cell;

use howdah_runtime::observe::{Event, Listener, Topics};
use howdah_runtime::zend::{EG, Frame};
use howdah_runtime::{Slot, diagnostics, exception};
pub use omissions::Suspects;
pub use unwritten::{is_unwritten_address, mark_unwritten};

use crate::diagnosis::Breach;
use crate::finding::Kind;
use crate::hooks::Hooks;
use crate::{Debugger, HashSet};

/// A call of an extension's function that is running.
struct OpenCall {
    frame: *const Frame,
    /// Why its arguments should be refused, by its declaration.
    objection: Option<String>,
    shared: Vec<sharing::Watched>,
    callbacks_before: u64,
}

#[derive(Default)]
pub struct State {
    /// A fiber or a fatal error can leave them out of turn.
    calls: Vec<OpenCall>,
    /// How often extensions have called PHP code.
    callbacks: u64,
    /// How many bytes of short binary strings have been searched for unwritten ones.
    binary_bytes: usize,
    reported: HashSet<(Kind, String)>,
}

pub struct Contract {
    hooks: &'static Hooks,
    collections: Cell<u32>,
}

impl Contract {
    pub fn new(hooks: &'static Hooks) -> Self {
        Self { hooks, collections: Cell::new(0) }
    }

    fn before_call(&self, frame: &Frame, is_young: bool) {
        let objection = arginfo::objection_to_arguments(frame);
        self.hooks.with(|debugger| {
            debugger.malloc.next_occasion();
            let (shared, callbacks_before) = (debugger.watch_arguments(frame, is_young), debugger.contract.callbacks);
            debugger.contract.calls.push(OpenCall { frame, objection, shared, callbacks_before });
        });
    }

    fn after_call(&self, frame: &Frame, result: &Slot, is_young: bool) {
        let has_thrown = exception::is_pending();
        let objection = self.hooks.with(|debugger| {
            debugger.malloc.next_occasion();
            let at = debugger.contract.calls.iter().rposition(|call| std::ptr::eq(call.frame, frame))?;
            let call = debugger.contract.calls.remove(at);
            debugger.verify_shared(&call, is_young);
            if !has_thrown {
                debugger.inspect_results(frame, result, is_young);
            }
            call.objection
        });
        if !has_thrown {
            self.object(objection.or_else(|| arginfo::objection_to_result(frame, result)));
        }
    }

    fn object(&self, objection: Option<String>) {
        let Some(summary) = objection else { return };
        self.hooks.with(|debugger| {
            let site = debugger.this_call();
            debugger.report_once(Breach { kind: Kind::Arginfo, site, spot: None, summary, advice: arginfo::ADVICE });
        });
    }

    /// The search takes the whole heap, so it comes ever more seldom.
    fn before_collection(&self) {
        self.collections.update(|count| count.saturating_add(1));
        let is_due = self.collections.get() <= 16 || self.collections.get().is_power_of_two();
        // An extension that is running may have an object half made.
        let is_in_extension = |debugger: &mut Debugger| {
            let site = debugger.here(0);
            debugger.sites.is_in_extension(site)
        };
        if is_due && !self.hooks.with(is_in_extension) {
            graph::find_unowned(self.hooks);
        }
    }
}

impl Listener for Contract {
    fn topics(&self) -> Topics {
        Topics::BOUNDARY | Topics::CONTRACT | Topics::WORK | Topics::PROGRAM
    }

    fn notice(&self, event: &Event<'_>) {
        match *event {
            _ if !crate::extensions::any() => {}
            Event::Calling { frame, note } => self.before_call(frame, note.get().1),
            Event::Called { frame, result, note } => self.after_call(frame, result, note.1),
            Event::Refusing(position) => {
                self.object(EG.frame().and_then(|frame| arginfo::objection_to_refusal(frame, position)));
            }
            Event::Giving(value) => self.hooks.with(|debugger| debugger.watch_given(value)),
            Event::Writing(table) => self.hooks.with(|debugger| debugger.check_writable(table)),
            Event::CallingBack(arguments) => self.hooks.with(|debugger| {
                debugger.contract.callbacks += 1;
                debugger.inspect_arguments(arguments);
            }),
            Event::Printed(bytes) => self.hooks.with(|debugger| debugger.inspect_output(bytes)),
            Event::CollectionStarted { .. } => self.before_collection(),
            Event::ScriptEnded if !diagnostics::ended_fatally() => graph::find_unowned(self.hooks),
            Event::RequestEnding => {
                self.collections.set(0);
                self.hooks.with(|debugger| debugger.contract.calls.clear());
            }
            _ => {}
        }
    }
}

impl Debugger {
    /// Reports a breach after which the program can go on, unless the same function has had one of its kind.
    fn report_once(&mut self, breach: Breach) {
        let entry = self.sites.get(breach.site).php.iter().find(|frame| frame.extension.is_some());
        let culprit = entry.and_then(|frame| frame.function.clone()).unwrap_or_else(|| breach.summary.clone());
        if self.contract.reported.insert((breach.kind, culprit)) {
            let finding = self.describe(breach);
            self.reporter.report(finding);
        }
    }
}
