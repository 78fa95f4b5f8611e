//! Writes to strings and arrays that others hold too.
//!
//! C writes through inlined macros, so the shared values within a call's reach get a digest before it, and another after.
//! The exports that change a table are checked as well, which shows the line.

use std::hash::{BuildHasher, Hasher};
use std::mem::ManuallyDrop;

use howdah_runtime::prelude::Kind as Contents;
use howdah_runtime::zend::{EMPTY_ARRAY, Frame, HashTable, Header, gc_flags};
use howdah_runtime::{Key, Slot, Str, Value, memory};

use super::OpenCall;
use crate::diagnosis::{Breach, Evidence, Fault};
use crate::finding::Kind;
use crate::ledger::Spot;
use crate::sites::SiteId;
use crate::{Debugger, peek};

/// How many values a digest takes in: in the first calls from a place, and in later ones.
const YOUNG_BUDGET: usize = 1 << 14;
const OLD_BUDGET: usize = 1 << 6;
/// So many bytes of a string count as one value.
const BYTES_OF_A_VALUE: usize = 64;
/// How many values are watched for one call.
const MOST_WATCHED: usize = 64;
const DEEPEST: usize = 8;

const STRING_ADVICE: &str =
    "Write to a copy: zend_string_separate, or a new string from zend_string_init or zend_string_alloc.";
const ARRAY_ADVICE: &str = "Separate the array first: SEPARATE_ARRAY, `/` in the parser's format, or zend_array_dup. Use \
                            array_init for one that is to be filled, and zval_get_long and its kin in place of convert_to_*.";

pub struct Watched {
    /// It holds no count.
    value: ManuallyDrop<Value>,
    count: u32,
    /// Its position, if it is an argument itself. Then the frame keeps it shared for the whole call.
    position: Option<usize>,
    budget: usize,
    digest: u64,
}

fn is_shared(header: &Header) -> bool {
    header.count.get() > 1 || header.has(gc_flags::IMMUTABLE)
}

impl Debugger {
    /// Takes in what a value shows to PHP code, but no address, since a collector may move things. Fails at dead memory.
    fn digest(&self, value: &Value, hasher: &mut impl Hasher, budget: &mut usize, depth: usize) -> Result<(), Spot> {
        let check = |address: *const u8| self.ledger.find_dead(address).map_or(Ok(()), Err);
        *budget = budget.saturating_sub(1);
        hasher.write_u8(value.type_byte());
        if value.as_str().is_some() || value.as_array().is_some() {
            check(value.address())?;
        }
        if let Some(text) = value.as_str() {
            let part = &text[..text.len().min((*budget + 1) * BYTES_OF_A_VALUE)];
            hasher.write_usize(text.len());
            hasher.write(part);
            *budget = budget.saturating_sub(part.len() / BYTES_OF_A_VALUE);
        } else if let Some(table) = value.as_array().map(|array| array.zend()).filter(|_| depth < DEEPEST) {
            table.storage().map_or(Ok(()), |(storage, ..)| check(storage))?;
            hasher.write_u32(table.count.get());
            let mut next = 0;
            while let Some((position, key, slot)) = table.entry_from(next).filter(|_| *budget > 0) {
                match key {
                    Key::Int(index) => hasher.write_i64(index),
                    Key::Str(name) => check(name.as_raw().cast()).map(|()| hasher.write(name))?,
                }
                self.digest(peek(slot), hasher, budget, depth + 1)?;
                next = position + 1;
            }
        } else if value.as_int().is_some() || value.as_float().is_some() {
            hasher.write_i64(value.int_bits());
        }
        Ok(())
    }

    fn digest_of(&mut self, value: &Value, budget: &mut usize) -> Option<u64> {
        let mut hasher = foldhash::fast::FixedState::default().build_hasher();
        let Err(spot) = self.digest(value, &mut hasher, budget, 0) else { return Some(hasher.finish()) };
        let evidence = Evidence::Passed(self.this_call());
        self.stop_at(Fault { spot: Some(spot), offset: 0, evidence });
        None
    }

    /// Watches a value if it is shared, and otherwise those within it that are.
    fn watch(
        &mut self,
        value: &Value,
        position: Option<usize>,
        budget: &mut usize,
        depth: usize,
        all: &mut Vec<Watched>,
    ) {
        *budget = budget.saturating_sub(1);
        let is_wanted = all.len() < MOST_WATCHED && depth < 3 && !self.ledger.is_dead(value.address());
        let Some(header) = value.header().filter(|_| is_wanted) else { return };
        let within: &mut dyn Iterator<Item = &Slot> = match value.as_reference().is_none().then(|| value.kind()) {
            Some(Contents::Str(_) | Contents::Array(_)) if is_shared(header) => {
                let (allowed, count) = (*budget, header.count.get());
                let Some(digest) = self.digest_of(value, budget) else { return };
                // SAFETY: the copy is never dropped, and is looked at again only if the ledger says that it is alive.
                let value = ManuallyDrop::new(unsafe { std::ptr::read(value) });
                return all.push(Watched { value, count, position, budget: allowed, digest });
            }
            Some(Contents::Array(array)) => {
                &mut (0..array.zend().used.get()).filter_map(|at| array.zend().entry_at(at)).map(|entry| entry.1)
            }
            Some(Contents::Object(object)) if depth == 0 => &mut object.zend().slots().iter(),
            _ => &mut value.as_reference().map(|reference| reference.slot()).into_iter(),
        };
        for slot in within.take(MOST_WATCHED.min(*budget)) {
            self.watch(peek(slot), None, budget, depth + 1, all);
        }
    }

    pub(super) fn watch_arguments(&mut self, frame: &Frame, is_young: bool) -> Vec<Watched> {
        let mut all = Vec::new();
        for (position, argument) in frame.arguments().iter().enumerate().take(MOST_WATCHED) {
            self.watch(
                peek(argument),
                Some(position),
                &mut if is_young { YOUNG_BUDGET } else { OLD_BUDGET },
                0,
                &mut all,
            );
        }
        all
    }

    /// An export gives the running call a value, such as a property.
    pub(super) fn watch_given(&mut self, value: &Value) {
        if let Some(mut call) = self.contract.calls.pop() {
            self.watch(value, None, &mut { OLD_BUDGET }, 1, &mut call.shared);
            self.contract.calls.push(call);
        }
    }

    pub(super) fn verify_shared(&mut self, call: &OpenCall, is_young: bool) {
        let has_run_php = self.contract.callbacks != call.callbacks_before;
        for Watched { value, count, position, budget, digest } in &call.shared {
            let spot = self.ledger.find_live(value.address());
            // Only the ledger can tell that a counted value is still there.
            let is_there = spot.is_some()
                || (!value.is_counted() && self.ledger.find(value.address()).is_none() && !is_in_heap(value));
            let Some(header) = value.header().filter(|_| is_there) else { continue };
            // Its other holders may have let go meanwhile, which leaves the last one free to write.
            let stayed_shared = header.has(gc_flags::IMMUTABLE)
                || header.is_sticky()
                || (header.count.get() >= *count && (position.is_some() || !has_run_php));
            if stayed_shared && self.digest_of(value, &mut { *budget }).is_some_and(|now| now != *digest) {
                let what = if value.as_str().is_some() { "string" } else { "array" };
                let role = position.map_or(String::new(), |position| format!(", argument {},", position + 1));
                let site = self.this_call();
                self.stop_at_write(
                    site,
                    spot,
                    what,
                    format!("{}{role} was changed in place", sharing(what, header, *count)),
                );
            }
        }
        if is_young {
            self.verify_constants();
        }
    }

    /// The values that any extension can get from a macro.
    fn verify_constants(&mut self) {
        let is_whole = |text: Str, bytes: &[u8]| {
            // SAFETY: the string was made with those bytes and a NUL.
            text.len() == bytes.len() && *text == *bytes && unsafe { text.bytes_pointer().add(bytes.len()).read() } == 0
        };
        let (what, which) = if EMPTY_ARRAY.used.get() != 0 {
            ("array", "the immutable empty array")
        } else if !is_whole(Str::empty(), b"") {
            ("string", "the interned empty string")
        } else if !(0..=u8::MAX).all(|byte| is_whole(Str::from_byte(byte), &[byte])) {
            ("string", "an interned string of one byte")
        } else {
            return;
        };
        let site = self.this_call();
        self.stop_at_write(site, None, what, format!("{which} was changed in place"));
    }

    /// While it builds one, an extension may rightly hold several counts of an array, or mark it immutable. So an array
    /// counts as shared only once PHP code has had it.
    pub(super) fn check_writable(&mut self, table: &HashTable) {
        if !is_shared(&table.header) {
            return;
        }
        let spot = self.ledger.find_live(std::ptr::from_ref(table).cast()).filter(|spot| spot.slot().is_none());
        let is_immutable = table.header.has(gc_flags::IMMUTABLE);
        let is_forbidden =
            spot.filter(|spot| spot.offset_of(std::ptr::from_ref(table).cast()) == 0).is_some_and(|spot| {
                let record = &self.ledger[spot];
                (record.lent != SiteId::UNKNOWN && (is_immutable || memory::counts_exactly()))
                    || (is_immutable && !self.sites.is_in_extension(record.allocated))
            });
        let which = match std::ptr::eq(table, &*EMPTY_ARRAY) {
            true => "the immutable empty array".into(),
            false if is_forbidden => sharing("array", &table.header, table.header.count.get()),
            false => return,
        };
        let site = self.here(0);
        self.stop_at_write(site, spot, "array", format!("{which} was changed in place"));
    }

    fn stop_at_write(&mut self, site: SiteId, spot: Option<Spot>, what: &str, summary: String) {
        let advice = if what == "string" { STRING_ADVICE } else { ARRAY_ADVICE };
        let finding = self.describe(Breach { kind: Kind::SharedWrite, site, spot, summary, advice });
        self.stop_with(finding);
    }
}

fn is_in_heap(value: &Value) -> bool {
    howdah_runtime::heap::blocks::Block::containing(value.address()).is_some()
}

fn sharing(what: &str, header: &Header, count: u32) -> String {
    let article = if what == "string" { "a" } else { "an" };
    match header.has(gc_flags::IMMUTABLE) {
        true if what == "string" => "an interned string".into(),
        true => "an immutable array".into(),
        false if header.is_sticky() => format!("a shared {what}"),
        false => format!("{article} {what} with {count} holders"),
    }
}
