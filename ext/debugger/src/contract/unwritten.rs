//! Bytes that were never written, and strings without their NUL, in what an extension hands to PHP.
//!
//! An extension's new memory, the stack below its function and its return value all start as [`UNWRITTEN`]. That survives
//! copying, so it is looked for where values come out. Only a run too long to be chance counts.

use howdah_runtime::watch::UNWRITTEN;
use howdah_runtime::zend::{Frame, HashTable, Header, ZObject, ZString, gc_flags};
use howdah_runtime::{Slot, Tag, Value};

use crate::diagnosis::Breach;
use crate::finding::Kind;
use crate::sites::SiteId;
use crate::{Debugger, peek};

const PATTERN: [u8; 8] = UNWRITTEN.to_le_bytes();
/// Only so much of an allocation is marked, since a program may count on the rest staying untouched.
const MARKED_BYTES: usize = 1 << 20;
/// A text up to this length may be convicted by four bytes. A longer one takes seven, or chance would do it.
const SHORT_TEXT: usize = 256;
/// Chance would do it with many short ones too, such as hashes, so only the first so many bytes of those are judged strictly.
const FIRST_BINARY_BYTES: usize = 64 << 10;
const DEEPEST: usize = 16;
/// So many elements are looked at in a container that PHP code has made and the call may have filled.
const MOST_STORED: usize = 64;

const UNWRITTEN_ADVICE: &str = "Write the value, or every byte of the string, on every path. Give each optional argument \
                                a default, and set the string's length to what was written.";
const PERSISTENT_ADVICE: &str = "Make the string with persistent = 0, or return a copy with RETURN_STRINGL.";
const UNTERMINATED_ADVICE: &str = "Write ZSTR_VAL(string)[length] = '\\0' after filling or shortening a string, and call \
                                   smart_str_0 before using a smart_str.";

/// # Safety
/// The bytes must be writable.
pub unsafe fn mark_unwritten(start: *mut u8, size: usize) {
    // SAFETY: that is the caller's promise.
    let bytes = unsafe { std::slice::from_raw_parts_mut(start, size.min(MARKED_BYTES)) };
    let (words, rest) = bytes.as_chunks_mut();
    words.fill(PATTERN);
    rest.copy_from_slice(&PATTERN[..rest.len()]);
}

/// Whether a word is an unwritten pointer, perhaps with the offset of a field added.
pub fn is_unwritten_address(word: u64) -> bool {
    word.abs_diff(UNWRITTEN) < 1 << 16
}

/// Whether a number was never written or only added to, or was widened from half a word that was not.
fn is_unwritten_number(bits: u64) -> bool {
    let is_widened = |half: u32| bits == u64::from(half) || bits == i64::from(half.cast_signed()).cast_unsigned();
    is_unwritten_address(bits) || is_widened(UNWRITTEN as u32) || is_widened((UNWRITTEN >> 32) as u32)
}

/// Where the first run of the pattern starts that has at least `least` bytes, and its length.
fn find_run(text: &[u8], least: usize) -> Option<(usize, usize)> {
    // Any four bytes of the pattern in a row hold one of these two.
    memchr::memchr2_iter(PATTERN[0], PATTERN[4], text).find_map(|at| {
        let phase = if text[at] == PATTERN[0] { 0 } else { 4 };
        let after = text[at..].iter().zip(PATTERN.iter().cycle().skip(phase)).take_while(|(a, b)| a == b).count();
        let backwards = PATTERN.iter().rev().cycle().skip(8 - phase);
        let before = text[..at].iter().rev().zip(backwards).take_while(|(a, b)| a == b).count();
        (before + after >= least).then_some((at - before, before + after))
    })
}

fn is_small(table: &&HashTable) -> bool {
    table.len() <= MOST_STORED
}

/// What is being handed over, and where.
#[derive(Clone, Copy)]
struct Handover {
    role: &'static str,
    site: fn(&mut Debugger) -> SiteId,
}

impl Debugger {
    pub(super) fn inspect_results(&mut self, frame: &Frame, result: &Slot, is_young: bool) {
        let handover = Handover { role: "the return value", site: Self::this_call };
        if result.is_undefined() {
            self.report_unwritten(handover, None, "the return value was left undefined, with no exception".into());
        }
        self.inspect(result, handover, 0);
        self.check_allocator_of(result);
        for argument in frame.arguments().iter().filter(|argument| argument.is(Tag::Reference)) {
            if !self.ledger.is_dead(argument.address()) {
                let handover = Handover { role: "an argument that is passed by reference", ..handover };
                self.inspect(argument.plain(), handover, 0);
                self.inspect_stored(argument.plain(), handover);
            }
        }
        if is_young {
            let handover = Handover { role: "a property of an argument", ..handover };
            let objects = frame.arguments().iter().filter(|argument| argument.is(Tag::Object));
            objects.for_each(|argument| self.inspect_stored(argument, handover));
            if let Some(this) = frame.this().filter(|this| !self.ledger.is_dead(this.as_raw().cast())) {
                self.inspect_members(
                    Some(this.zend()),
                    this.zend().table().filter(is_small),
                    Handover { role: "a property", ..handover },
                    1,
                );
            }
        }
    }

    /// PHP gives a string in a zval to `efree` when its count reaches zero, whatever its flags say.
    fn check_allocator_of(&mut self, result: &Slot) {
        let is_lost = |header: &Header| {
            header.has(gc_flags::PERSISTENT) && !header.has(gc_flags::IMMUTABLE) && header.count.get() == 1
        };
        let value = peek(result);
        if value.is(Tag::Str) && !self.ledger.is_dead(value.address()) && value.header().is_some_and(is_lost) {
            let (site, spot) = (self.this_call(), self.ledger.find_live(value.address()));
            let summary =
                "the return value is a persistent string that nothing else holds, so PHP would efree it".into();
            self.report_once(Breach { kind: Kind::InvalidFree, site, spot, summary, advice: PERSISTENT_ADVICE });
        }
    }

    /// Looks into a small container, whoever has made it.
    fn inspect_stored(&mut self, slot: &Slot, handover: Handover) {
        let value = Some(peek(slot)).filter(|value| value.header().is_some() && !self.ledger.is_dead(value.address()));
        let object = value.and_then(Value::as_object).map(|object| object.zend());
        let table = value.and_then(Value::as_array).map(|array| array.zend()).or_else(|| object?.table());
        self.inspect_members(object, table.filter(is_small), handover, 1);
    }

    fn inspect_members(
        &mut self,
        object: Option<&ZObject>,
        table: Option<&HashTable>,
        handover: Handover,
        depth: usize,
    ) {
        object.into_iter().flat_map(ZObject::slots).for_each(|slot| self.inspect(slot, handover, depth));
        let Some(table) = table else { return };
        table.for_each_slot(|slot| self.inspect(slot, handover, depth));
        for name in table.each_bucket().filter(|bucket| !bucket.slot.is_undefined()).filter_map(|bucket| bucket.name())
        {
            if self.ledger.find_live(name.as_raw().cast()).is_some() {
                self.inspect_string(&name.clone().into(), handover);
            }
        }
    }

    pub(super) fn inspect_arguments(&mut self, arguments: &[Slot]) {
        let handover = Handover { role: "an argument of a callback", site: |debugger| debugger.here(0) };
        arguments.iter().for_each(|argument| self.inspect(argument, handover, 0));
    }

    /// The net for what has come by a way that is not watched, such as a handler of an object.
    pub(super) fn inspect_output(&mut self, bytes: &[u8]) {
        let is_known = || self.contract.reported.iter().any(|known| known.0 == Kind::Uninitialised);
        if let Some((_, length)) = find_run(bytes, 7).filter(|_| !is_known()) {
            let handover = Handover { role: "the output", site: |debugger| debugger.here(0) };
            self.report_unwritten(
                handover,
                Some(bytes.as_ptr()),
                format!("{length} bytes of the output were never written"),
            );
        }
    }

    fn report_unwritten(&mut self, handover: Handover, address: Option<*const u8>, summary: String) {
        let (site, spot) = ((handover.site)(self), address.and_then(|address| self.ledger.find_live(address)));
        self.report_once(Breach { kind: Kind::Uninitialised, site, spot, summary, advice: UNWRITTEN_ADVICE });
    }

    /// Looks inside each value only once, so that this costs no more than making it did.
    fn inspect(&mut self, slot: &Slot, handover: Handover, depth: usize) {
        let (value, role) = (peek(slot), handover.role);
        let has_no_type = PATTERN.contains(&value.type_byte());
        let has_no_cell =
            (Tag::Str..=Tag::Reference).contains(&value.tag()) && is_unwritten_address(value.address::<u8>() as u64);
        if has_no_type || has_no_cell {
            let (site, summary) = ((handover.site)(self), format!("{role} is or holds a zval that was never set"));
            let finding = self.describe(Breach {
                kind: Kind::Uninitialised,
                site,
                spot: None,
                summary,
                advice: UNWRITTEN_ADVICE,
            });
            return self.stop_with(finding);
        }
        match value.tag() {
            Tag::Int | Tag::Float if is_unwritten_number(value.int_bits().cast_unsigned()) => {
                self.report_unwritten(handover, None, format!("{role} is or holds a number that was never written"));
            }
            Tag::Str | Tag::Array | Tag::Object if self.ledger.is_dead(value.address()) => {}
            Tag::Str => self.inspect_string(value, handover),
            Tag::Array | Tag::Object if depth < DEEPEST && self.is_new(value) => {
                let object = value.as_object().map(|object| object.zend());
                let table = value.as_array().map(|array| array.zend()).or_else(|| object?.table());
                self.inspect_members(object, table, handover, depth + 1);
            }
            _ => {}
        }
    }

    /// Whether an extension has made a value, and this is the first time that it is asked.
    fn is_new(&mut self, value: &Value) -> bool {
        let Some(spot) = self.ledger.find_live(value.address()) else { return false };
        let is_extensions = self.sites.is_in_extension(self.ledger[spot].allocated);
        is_extensions && !std::mem::replace(&mut self.ledger[spot].is_inspected, true)
    }

    fn inspect_string(&mut self, value: &Value, handover: Handover) {
        let Some(text) = value.as_str() else { return };
        let (cell, role) = (value.address::<u8>().cast_const(), handover.role);
        let spot = self.ledger.find_live(cell).filter(|spot| spot.start.cast_const() == cell);
        let room = spot.map(|spot| self.ledger[spot].size.saturating_sub(size_of::<ZString>()));
        // SAFETY: a string has room for its NUL, and the ledger says whether one that it knows has.
        let has_nul =
            room.is_none_or(|room| text.len() < room) && unsafe { text.bytes_pointer().add(text.len()).read() } == 0;
        let is_too_long = room.is_some_and(|room| text.len() > room);
        let is_short = text.len() <= SHORT_TEXT;
        self.contract.binary_bytes += if is_short && !is_too_long && !text.is_ascii() { text.len() } else { 0 };
        let least = if is_short && self.contract.binary_bytes <= FIRST_BINARY_BYTES { 4 } else { 7 };
        if is_too_long {
            self.check(text.bytes_pointer(), text.len(), crate::diagnosis::Evidence::Used);
        } else if let Some((at, length)) = self.is_new(value).then(|| find_run(text, least)).flatten() {
            let summary =
                format!("{role} is or holds a string of which {length} bytes were never written, from offset {at}");
            self.report_unwritten(handover, Some(cell), summary);
        } else if !has_nul {
            let (site, length) = ((handover.site)(self), text.len());
            let summary = format!("{role} is or holds a string of {length} bytes that no NUL follows");
            self.report_once(Breach { kind: Kind::Unterminated, site, spot, summary, advice: UNTERMINATED_ADVICE });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_found_in_every_phase_and_a_shorter_one_is_not() {
        for (phase, length) in (0..8).flat_map(|phase| (0..20).map(move |length| (phase, length))) {
            let run = PATTERN.into_iter().cycle().skip(phase).take(length);
            let text: Vec<_> = b"abc".iter().copied().chain(run).chain(*b"z").collect();
            assert_eq!(find_run(&text, 4), (length >= 4).then_some((3, length)), "phase {phase}");
        }
    }
}
