//! From a fault to a finding: its kind, whose it is, and the likely mend.

use crate::finding::{Finding, History, Kind, Memory, Place};
use crate::ledger::{Fate, Record, Spot};
use crate::shape::Shape;
use crate::sites::SiteId;
use crate::{Debugger, extensions};

/// How a fault has shown itself.
#[derive(Clone, Copy)]
pub enum Evidence {
    Used(SiteId),
    /// It was freed, or its last count was given up.
    Released(SiteId),
    /// It was an argument of this call.
    Passed(SiteId),
    Returned(SiteId),
    /// Poison has turned up here, and which allocation it came from is an inference.
    PoisonSeen(SiteId),
    /// The magic number was whole before this call, and not after.
    WrittenDuring(SiteId),
    /// The magic number was no longer whole here.
    WrittenEarlier(Option<SiteId>),
    /// A variable, an element or a property pointed at it when the request ended.
    StillHeld,
    Undercounted {
        count: u32,
        holders: u32,
    },
    Leaked {
        count: usize,
        bytes: usize,
    },
    Crashed {
        site: SiteId,
        signal: &'static str,
        address: usize,
    },
    Misfreed(SiteId, Misfree),
    /// A pointer that was never set has been followed or freed here.
    UnwrittenFollowed(SiteId),
}

/// What was wrong with a pointer that was freed or reallocated.
#[derive(Clone, Copy)]
pub enum Misfree {
    MallocToEfree,
    EmallocToFree,
    UnknownToEfree,
    /// It points into a stack or a loaded file.
    StaticToFree,
    /// It is not the start of its allocation.
    Within,
}

/// A fault against a rule of the API, which the check that has found it puts in words.
pub struct Breach {
    pub kind: Kind,
    pub site: SiteId,
    /// The value that it is about, if that is known.
    pub spot: Option<Spot>,
    pub summary: String,
    pub advice: &'static str,
}

impl Evidence {
    /// Where the memory was misused.
    fn site(self) -> Option<SiteId> {
        match self {
            Self::Used(site) | Self::Released(site) | Self::Passed(site) | Self::Returned(site) => site.known(),
            Self::PoisonSeen(site) | Self::WrittenDuring(site) | Self::Crashed { site, .. } => site.known(),
            Self::Misfreed(site, _) | Self::UnwrittenFollowed(site) => site.known(),
            _ => None,
        }
    }
}

pub struct Fault {
    /// Absent if the allocation is not known, or no longer.
    pub spot: Option<Spot>,
    /// From the start of the allocation.
    pub offset: usize,
    pub evidence: Evidence,
}

impl Debugger {
    /// Reports a fault and ends the process, unless a suppression covers it.
    #[cold]
    #[inline(never)]
    pub(crate) fn stop_at(&mut self, fault: Fault) {
        let finding = self.diagnose(fault);
        self.stop_with(finding);
    }

    pub(crate) fn stop_with(&mut self, finding: Finding) {
        if self.reporter.report_fatal(finding) {
            crate::report::exit();
        }
    }

    pub(crate) fn describe(&mut self, Breach { kind, site, spot, summary, advice }: Breach) -> Finding {
        let mut events = spot.map(|spot| self.history(spot)).unwrap_or_default();
        events.used = site.known().map(|site| Place::of(self.sites.get(site)).or_entry());
        events.handled = events.handled.filter(|_| spot.is_some_and(|spot| self.ledger[spot].lent != site));
        let suspect = self.suspect(spot.map(|spot| &self.ledger[spot]), Evidence::Used(site));
        let extension = suspect.or_else(|| self.last_extension()).unwrap_or("howdah");
        Finding { kind, extension, summary, memory: spot.map(|spot| self.memory(spot)), events, advice: advice.into() }
    }

    pub(crate) fn diagnose(&mut self, Fault { spot, offset, evidence }: Fault) -> Finding {
        let record = spot.map(|spot| self.ledger[spot]);
        let kind = self.kind(record.as_ref(), evidence);
        let mut memory = spot.map(|spot| self.memory(spot));
        if let (Some(memory), Evidence::Leaked { count, bytes }) = (&mut memory, evidence) {
            (memory.count, memory.size) = (count, bytes);
        }
        let place = |site: Option<SiteId>| site.map(|site| Place::of(self.sites.get(site)));
        let mut events = spot.map(|spot| self.history(spot)).unwrap_or_default();
        events.used = place(evidence.site());
        if let Evidence::WrittenEarlier(site) = evidence {
            events.noticed = place(site);
        }
        let suspect = self.suspect(record.as_ref(), evidence);
        let extension = suspect.or_else(|| self.last_extension()).unwrap_or("howdah");
        let mut advice = advice(kind, record.as_ref(), evidence);
        if suspect.is_none() {
            advice += " No extension was seen with this memory: look at object handlers, or the bug may be Howdah's.";
        }
        Finding {
            kind,
            extension,
            summary: summary(kind, memory.as_ref(), record.and_then(|record| record.fate()), offset, evidence),
            memory,
            events,
            advice,
        }
    }

    pub(crate) fn memory(&mut self, spot: Spot) -> Memory {
        let record = &self.ledger[spot];
        let shape = match record.fate() {
            Some(_) => record.shape,
            // SAFETY: an allocation that has not died is whole.
            None => unsafe { self.shapes.recognise(spot.start, record) },
        };
        let class = self.shapes.class(shape).map(str::to_owned);
        Memory { shape: shape.name(), class, size: record.size, count: 1 }
    }

    pub(crate) fn history(&self, spot: Spot) -> History {
        let record = &self.ledger[spot];
        let place = |site: SiteId| site.known().map(|site| Place::of(self.sites.get(site)));
        // What is made for a call, and handed over by it, needs no second mention.
        let is_same_call = |a, b| {
            let (a, b) = (self.sites.get(a), self.sites.get(b));
            (b.php.ends_with(&a.php) || b.php_to_caller().ends_with(&a.php))
                && b.extension().is_some()
                && (a.native == b.native || a.native.addresses.is_empty())
        };
        History {
            allocated: place(record.allocated),
            handled: record.lent.known().filter(|&lent| !is_same_call(lent, record.allocated)).and_then(place),
            copied: self.ledger.copies.get(&spot.start).filter(|_| record.is_stale).and_then(|&site| place(site)),
            freed: place(record.freed),
            ..History::default()
        }
    }

    fn kind(&self, record: Option<&Record>, evidence: Evidence) -> Kind {
        let is_in_extension = |site| self.sites.is_in_extension(site);
        match (record, evidence) {
            (_, Evidence::Crashed { .. }) => Kind::Crash,
            (_, Evidence::Leaked { .. }) => Kind::Leak,
            (_, Evidence::Misfreed(..)) => Kind::InvalidFree,
            (_, Evidence::UnwrittenFollowed(_)) => Kind::Uninitialised,
            (None, Evidence::Released(_)) => Kind::DoubleFree,
            (None, _) | (_, Evidence::Undercounted { .. }) => Kind::UseAfterFree,
            (Some(record), _) => match record.fate() {
                None => Kind::Overflow,
                Some(Fate::Moved | Fate::RequestEnded) => Kind::UseAfterFree,
                Some(Fate::Freed | Fate::FreedWhileHeld | Fate::Reallocated) if matches!(evidence, Evidence::Released(site) if is_in_extension(site) && (is_in_extension(record.freed) || record.shape == Shape::Malloc)) => {
                    Kind::DoubleFree
                }
                Some(Fate::FreedWhileHeld) => Kind::UseAfterFree,
                Some(_) if record.is_stale => Kind::StaleArray,
                Some(_) => Kind::UseAfterFree,
            },
        }
    }

    /// The extension that has most lately allocated or freed.
    fn last_extension(&self) -> Option<&'static str> {
        let records =
            self.calls.recent().filter_map(|address| self.ledger.find(address)).map(|spot| &self.ledger[spot]);
        let mut sites = records.flat_map(|record| [record.freed, record.allocated]);
        sites.find_map(|site| self.sites.get(site).extension()).or_else(extensions::sole)
    }

    /// The extension in the memory's history that is most likely to blame.
    fn suspect(&self, record: Option<&Record>, evidence: Evidence) -> Option<&'static str> {
        let [allocated, lent, freed] = record.map_or([SiteId::UNKNOWN; 3], |it| [it.allocated, it.lent, it.freed]);
        let used = evidence.site().unwrap_or_default();
        let counted = if record.is_some_and(|record| record.was_counted_there) { lent } else { SiteId::UNKNOWN };
        let order = match evidence {
            _ if record.and_then(Record::fate) == Some(Fate::FreedWhileHeld) => [freed, used, lent, allocated],
            Evidence::Leaked { .. } => [counted, allocated, lent, used],
            // An extension that is passed a dead value has only been the first to meet it.
            Evidence::Passed(_) => [counted, freed, lent, allocated],
            _ => [used, freed, lent, allocated],
        };
        order.into_iter().find_map(|site| self.sites.get(site).extension())
    }

    /// Whether a suppression expects this allocation to be used after it is freed here.
    #[cold]
    pub(crate) fn is_spared(&mut self, spot: Spot, freed: SiteId) -> bool {
        let record = &self.ledger[spot];
        [freed, record.allocated, record.lent].into_iter().any(|site| self.reporter.spares(site, self.sites.get(site)))
    }
}

fn summary(kind: Kind, memory: Option<&Memory>, fate: Option<Fate>, offset: usize, evidence: Evidence) -> String {
    let what = memory.map_or("memory that can no longer be identified".to_owned(), Memory::to_string);
    let is_write = matches!(evidence, Evidence::WrittenDuring(_) | Evidence::WrittenEarlier(_));
    let offset = offset.cast_signed();
    let death = fate.map_or("it had been freed", Fate::clause);
    match evidence {
        Evidence::Crashed { signal, address: 0, .. } => format!("the process received {signal}"),
        Evidence::Crashed { signal, address, .. } => format!("the process received {signal} at address {address:#x}"),
        Evidence::Leaked { count: 1, .. } => format!("{what} was never released"),
        Evidence::Leaked { .. } => format!("{what} were never released"),
        Evidence::Undercounted { count, holders } => {
            format!(
                "{what} had {holders} holders and a count of {count} when the request ended, so it would be freed too early"
            )
        }
        Evidence::UnwrittenFollowed(_) => "a pointer was used that had never been set".into(),
        Evidence::Misfreed(_, how) => match how {
            Misfree::MallocToEfree => format!("{what} was given to efree or erealloc"),
            Misfree::EmallocToFree => format!("{what} from emalloc was given to free or realloc"),
            Misfree::UnknownToEfree => "efree or erealloc was given an address that emalloc had not returned".into(),
            Misfree::StaticToFree => "free or realloc was given the address of a variable or a literal".into(),
            Misfree::Within => format!("{what} was freed through a pointer to offset {offset}, not to its start"),
        },
        _ if kind == Kind::Overflow => {
            let side = if offset < 0 { "before its start" } else { "past its end" };
            format!("{what} was {} {side}, at offset {offset}", if is_write { "written" } else { "accessed" })
        }
        Evidence::Used(_) => format!("{what} was used at offset {offset} after {death}"),
        Evidence::Released(_) => format!("{what} was released after {death}"),
        Evidence::Passed(_) => format!("{what} was passed as an argument after {death}"),
        Evidence::Returned(_) => format!("{what} was returned after {death}"),
        Evidence::PoisonSeen(_) => format!("poison was read, most likely from {what}, after {death}"),
        Evidence::StillHeld => format!("{what} still had a holder at the end of the request, after {death}"),
        Evidence::WrittenDuring(_) | Evidence::WrittenEarlier(_) => {
            format!("{what} was written at offset {offset} after {death}")
        }
    }
}

impl Fate {
    pub fn clause(self) -> &'static str {
        match self {
            Self::Freed => "it had been freed",
            Self::FreedWhileHeld => "it had been freed while it had other holders",
            Self::Reallocated => "a reallocation had moved it",
            Self::Collected => "the collector had reclaimed it",
            Self::Moved => "the collector had moved it",
            Self::RequestEnded => "its request had ended",
        }
    }
}

fn advice(kind: Kind, record: Option<&Record>, evidence: Evidence) -> String {
    let (shape, fate) = (record.map(|record| record.shape), record.and_then(Record::fate));
    let is_value = !matches!(shape, None | Some(Shape::Buffer | Shape::Malloc | Shape::Elements));
    let mend = match (kind, fate) {
        (Kind::InvalidFree, _) if matches!(evidence, Evidence::Misfreed(_, Misfree::Within)) => {
            "Keep the pointer that the allocator returned, and move a copy of it."
        }
        (Kind::InvalidFree, _) => {
            "Give memory back to its own allocator: efree for emalloc, estrdup and spprintf, free for malloc and \
             persistent memory, zend_string_release for a string, and none for a literal or a variable."
        }
        (Kind::Uninitialised, _) => "Set the pointer on every path, or allocate its structure with ecalloc.",
        (Kind::Leak, _) if shape == Some(Shape::Malloc) => {
            "Call free, pefree, delete or the library's own function for it on every path, error paths included."
        }
        (Kind::Crash, _) if howdah_runtime::heap::config().watcher.is_some() => {
            "No freed request memory is involved. Look for a null or uninitialised pointer, or misused malloc memory."
        }
        (Kind::Crash, _) => "Run it again with --check, which tells whether freed memory is the cause.",
        (Kind::Leak, _) if is_value => {
            "A release is missing, or an addref is one too many. Call zval_ptr_dtor or zend_string_release on every \
             path, error paths and the results of callbacks included."
        }
        (Kind::Leak, _) if shape == Some(Shape::Elements) => "Call zend_hash_destroy on the table on every path.",
        (Kind::Leak, _) => "Call efree on every path, or in free_obj or RSHUTDOWN if the buffer is kept.",
        (Kind::Overflow, _) => "Check the size that is allocated against the last index, and count the closing NUL.",
        (Kind::StaleArray, _) if shape == Some(Shape::Elements) => {
            "A pointer to an element is good only until its array changes. Look it up again after an insertion or a \
             callback, or addref the array meanwhile."
        }
        (Kind::StaleArray, _) => {
            "A write has replaced the array with a copy. Keep the zval or the reference and read the array from it \
             again, or addref the old array, and pin it if the pointer is in malloc memory."
        }
        (_, Some(Fate::Collected | Fate::Moved)) => {
            "The pointer is kept where the collector does not look, such as malloc memory. Pin the value with \
             howdah_pin from howdah.h, or keep the pointer in emalloc memory."
        }
        (_, Some(Fate::RequestEnded)) => {
            "Request memory does not outlive its request or start-up. Release it and clear the pointer in RSHUTDOWN, \
             or keep a persistent copy (pemalloc)."
        }
        (_, Some(Fate::Reallocated)) => "After erealloc or realloc, use only the pointer that it has returned.",
        (_, Some(Fate::FreedWhileHeld)) => {
            "zend_string_free and efree ignore the count. Use zend_string_release on a string that others may hold."
        }
        (Kind::DoubleFree, _) if is_value => {
            "One release is too many, or an addref is missing. Clear the pointer or the zval where it is released."
        }
        (Kind::DoubleFree, _) => "Free it in one place only, and clear the pointer there.",
        _ if is_value || matches!(evidence, Evidence::Undercounted { .. }) => {
            "An addref is missing where the value is kept or returned (ZVAL_COPY, zend_string_copy), or it is \
             released once too often or too early."
        }
        _ => "Free it after its last use, and clear the pointers to it.",
    };
    let is_late =
        matches!(evidence, Evidence::WrittenEarlier(_) | Evidence::WrittenDuring(_) | Evidence::PoisonSeen(_));
    let can_be_closer = is_late && kind != Kind::Overflow;
    format!("{}{mend}", if can_be_closer { "--poison=guard can show the instruction. " } else { "" })
}
