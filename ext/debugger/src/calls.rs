//! The checks before and after a function of an extension.
//!
//! A wrong count does its harm later, in code that is not to blame, so each value remembers the call that last had it.
//! A write to poison is not seen as it happens, so what extensions have lately touched is verified around their calls.

use howdah_runtime::heap::blocks::Block;
use howdah_runtime::zend::{Frame, Header, ZReference};
use howdah_runtime::{Slot, Tag, Value, watch};

use crate::diagnosis::{Evidence, Fault};
use crate::ledger::Spot;
use crate::sites::{SiteId, mix};
use crate::{Debugger, peek, poison};

const RECENT: usize = 64;
/// How much of each is verified around a call. The rest has to wait for its turn to leave the quarantine.
const VERIFIED_BYTES: usize = 4096;
/// So many calls from each place are verified, which keeps a hot loop quick.
const VERIFIED_CALLS: u32 = 256;
const CALLERS: usize = 1 << 10;
/// How many of the values within its arguments a call's counting is watched on.
const NESTED: usize = 64;

pub struct Calls {
    recent: [*const u8; RECENT],
    next: usize,
    /// How often each place has called, by a hash that places may share.
    callers: Box<[(usize, u32); CALLERS]>,
    /// The values of the calls that are running, with their counts as those began.
    passed: Vec<Passed>,
}

#[derive(Clone, Copy)]
struct Passed {
    header: *const Header,
    count: u32,
    /// The reference that held it, or null.
    reference: *const ZReference,
}

impl Default for Calls {
    fn default() -> Self {
        Self { recent: [std::ptr::null(); RECENT], next: 0, callers: Box::new([(0, 0); CALLERS]), passed: Vec::new() }
    }
}

impl Calls {
    #[inline(always)]
    pub fn keep_an_eye_on(&mut self, spot: Spot) {
        self.recent[self.next % RECENT] = spot.start;
        self.next += 1;
    }

    /// So that a search for leaks does not find them here.
    pub fn forget_addresses(&mut self) {
        self.recent.fill(std::ptr::null());
    }

    /// Newest first.
    pub fn recent(&self) -> impl Iterator<Item = *const u8> {
        (1..=RECENT).map(|age| self.recent[self.next.wrapping_sub(age) % RECENT])
    }

    #[inline(always)]
    fn is_young(&mut self, frame: &Frame) -> bool {
        let caller = frame.caller().filter(|caller| caller.function().is_user());
        let place =
            caller.map_or(std::ptr::from_ref(frame.function()) as usize, |caller| caller.instruction.get() as usize);
        let entry = &mut self.callers[(mix(0, place) >> (64 - CALLERS.ilog2())) as usize];
        *entry = (place, if entry.0 == place { entry.1.saturating_add(1) } else { 0 });
        entry.1 < VERIFIED_CALLS
    }
}

/// A call that is running.
pub struct Call {
    /// Where its values start in [`Calls::passed`].
    pub first: usize,
    pub is_verified: bool,
}

impl Debugger {
    #[inline(always)]
    pub(crate) fn before_call(&mut self, frame: &Frame) -> Call {
        let call = Call { first: self.calls.passed.len(), is_verified: self.calls.is_young(frame) };
        let has_dead =
            || frame.arguments().iter().any(|argument| peek(argument).header().is_some_and(watch::looks_dead));
        // Under a guard, a dead argument cannot be looked at.
        if call.is_verified || self.finds_leaks || self.guards || has_dead() {
            self.note_counts(&call, frame);
        }
        call
    }

    #[inline(never)]
    fn note_counts(&mut self, call: &Call, frame: &Frame) {
        if call.is_verified {
            self.verify_recent(|_| Evidence::WrittenEarlier(None));
        }
        frame.this().into_iter().for_each(|this| _ = self.pass(this.as_raw().cast()));
        frame.arguments().iter().for_each(|argument| self.pass_value(peek(argument), call.first + NESTED));
    }

    fn pass_value(&mut self, value: &Value, limit: usize) {
        if value.header().is_none() || !self.pass(value.address()) {
            return;
        }
        let elements = value.as_array().into_iter().flat_map(|array| array.values());
        let (referent, first) = (value.as_reference().map(|reference| peek(reference.slot())), self.calls.passed.len());
        for inner in elements.take(NESTED).chain(referent) {
            if self.calls.passed.len() < limit {
                self.pass_value(inner, limit);
            }
        }
        if let Some(passed) = referent.and(self.calls.passed.get_mut(first)) {
            passed.reference = value.address();
        }
    }

    /// Says whether the cell is a live one of the request.
    #[inline(always)]
    fn pass(&mut self, header: *const Header) -> bool {
        let Some(spot) = self.ledger.find(header.cast()) else { return false };
        if self.ledger[spot].fate().is_some() {
            self.report_passed(spot, Evidence::Passed);
            return false;
        }
        // SAFETY: the cell is alive.
        self.calls.passed.push(Passed { header, count: unsafe { &*header }.count.get(), reference: std::ptr::null() });
        true
    }

    #[cold]
    fn report_passed(&mut self, spot: Spot, evidence: fn(SiteId) -> Evidence) {
        let evidence = evidence(self.this_call());
        self.stop_at(Fault { spot: Some(spot), offset: 0, evidence });
    }

    #[inline(always)]
    pub(crate) fn after_call(&mut self, call: Call, frame: &Frame, result: &Value) {
        if result.type_byte() == poison::WORD as u8 || (result.is(Tag::Int) && result.int_bits() as u64 == poison::WORD)
        {
            self.report_poisoned_result();
        }
        if call.is_verified {
            self.verify_recent(|debugger| Evidence::WrittenDuring(debugger.this_call()));
        }
        let returned = result.header().map(|_| result.address::<Header>().cast_const());
        // A fatal error or a fiber can leave a call out of turn, which costs only what its values would have noted.
        let is_in_heap = |argument: &Slot| argument.holds_cell() && Block::containing(argument.address()).is_some();
        if returned.is_some() || self.calls.passed.len() > call.first || frame.arguments().iter().any(is_in_heap) {
            self.note_values(call.first, frame, returned);
        }
    }

    #[inline(never)]
    fn note_values(&mut self, first: usize, frame: &Frame, returned: Option<*const Header>) {
        let site = self.this_call();
        let results = frame.arguments().iter().filter_map(|argument| {
            let reference = peek(argument).as_reference().filter(|it| !self.ledger.is_dead(it.as_raw().cast()))?;
            peek(reference.slot()).header().map(std::ptr::from_ref)
        });
        if let Some(spot) = results.chain(returned).find_map(|header| self.ledger.find_dead(header.cast())) {
            self.report_passed(spot, Evidence::Returned);
        }
        while self.calls.passed.len() > first {
            let Some(Passed { header, count: before, reference }) = self.calls.passed.pop() else { break };
            let Some(spot) = self.ledger.find_live(header.cast()) else { continue };
            // SAFETY: the cell is alive.
            let after = unsafe { &*header }.count.get();
            let was_replaced = self.ledger.find_live(reference.cast()).is_some()
                // SAFETY: the reference is alive.
                && unsafe { &*reference }.slot.address::<Header>().cast_const() != header;
            self.lend(spot, site, was_replaced || after != before.wrapping_add((returned == Some(header)).into()));
        }
        let arguments = frame.arguments().iter().filter_map(|argument| peek(argument).header().map(std::ptr::from_ref));
        for header in arguments.chain(returned) {
            self.ledger.find_live(header.cast()).into_iter().for_each(|spot| self.lend(spot, site, false));
        }
    }

    /// A call that has changed the count is a better suspect than a later one that has not.
    #[inline(always)]
    fn lend(&mut self, spot: Spot, site: SiteId, was_counted: bool) {
        let record = &mut self.ledger[spot];
        if was_counted || !record.was_counted_there {
            (record.lent, record.was_counted_there) = (site, was_counted);
        }
    }

    /// An export gives an extension a value.
    pub(crate) fn give(&mut self, value: &Value) {
        self.check(value.address(), 1, Evidence::Used);
        if let Some(spot) = self.ledger.find_live(value.address()) {
            let site = self.here(2);
            if self.sites.is_in_extension(site) {
                self.lend(spot, site, true);
            }
        }
    }

    #[cold]
    fn report_poisoned_result(&mut self) {
        let spot = self.calls.recent().find_map(|address| self.ledger.find_dead(address));
        let evidence = Evidence::PoisonSeen(self.this_call());
        self.stop_at(Fault { spot, offset: 0, evidence });
    }

    #[inline(never)]
    fn verify_recent(&mut self, evidence: fn(&mut Self) -> Evidence) {
        for address in self.calls.recent {
            if let Some(spot) = self.ledger.find(address) {
                self.verify(spot, VERIFIED_BYTES, evidence);
            }
        }
    }
}
