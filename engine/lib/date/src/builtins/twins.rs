//! Dates and zones as extensions see them. intl reads timelib's structures from the words before an object.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;

use howdah_runtime::object::CFields;
use howdah_runtime::prelude::*;
use howdah_runtime::{Global, store};

use super::{datetime, default_zone};
use crate::moment::Moment;
use crate::zone::Zone;

/// `timelib_tzinfo`. Only timelib reads past the name.
#[repr(C)]
pub struct ZoneInfo {
    pub name: usize,
    transitions: [usize; 21],
}

/// `timelib_time`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Time {
    /// From the year to the second.
    local: [i64; 6],
    pub micros: i64,
    pub offset: i32,
    pub abbreviation: usize,
    pub region: usize,
    pub is_dst: i32,
    relative: [i64; 13],
    pub timestamp: i64,
    parsed_parts: [u32; 5],
    /// Whether the timestamp, and the local time, are up to date.
    pub is_current: [u32; 2],
    pub is_local: u32,
    pub zone_kind: u32,
}

fn c_string(text: &str) -> usize {
    Str::intern(text).bytes_pointer() as usize
}

/// The address of a region's `timelib_tzinfo`, which lasts as long as the process.
fn info_of(name: &str) -> usize {
    thread_local! {
        static KNOWN: RefCell<HashMap<usize, Box<ZoneInfo>>> = RefCell::default();
    }
    let name = c_string(name);
    let new = || Box::new(ZoneInfo { name, transitions: [0; 21] });
    KNOWN.with_borrow_mut(|known| &raw const **known.entry(name).or_insert_with(new) as usize)
}

/// The `timelib_tzinfo` of the default zone.
pub fn default_zone_info() -> usize {
    info_of(&default_zone::get().name())
}

/// Whether C knows the class of dates. Until then it cannot tell one from another object, and none needs a twin.
static DATES_ARE_READ: Global<Cell<bool>> = Global::new(Cell::new(false));

/// Gives every date a twin from now on, the existing ones included.
pub fn show_dates() {
    if !DATES_ARE_READ.replace(true) {
        let objects = (1..store::top()).filter_map(store::get);
        objects.for_each(|object| object.state().into_iter().for_each(datetime::State::refresh_twin));
    }
}

/// Gives a date, which need not have been constructed, the moment of another.
pub fn copy_date(from: &Object, to: &Object) -> PhpResult<()> {
    datetime::moment(from).map(|moment| datetime::store(to, moment))
}

/// `php_date_obj`: a pointer to a [`Time`], in the last word before the object.
#[derive(Default)]
pub(super) struct DateTwin {
    fields: Cell<Option<&'static CFields>>,
    time: OnceCell<Box<Cell<Time>>>,
}

/// A clone is another object, which gets words of its own.
impl Clone for DateTwin {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl DateTwin {
    pub fn attach(&self, fields: &'static CFields) {
        self.fields.set(Some(fields));
    }

    pub fn micros(&self) -> Option<i64> {
        self.time.get().map(|time| time.get().micros)
    }

    pub fn show(&self, moment: &Moment) {
        let Some([.., pointer]) = self.fields.get().filter(|_| DATES_ARE_READ.get()) else { return };
        let (local, rule, zone) = (moment.local(), moment.rule(), &moment.zone);
        let time = self.time.get_or_init(Box::default);
        time.set(Time {
            local: [local.year, local.month, local.day, local.hour, local.minute, local.second],
            micros: moment.micros,
            offset: standard_offset(zone).unwrap_or(rule.offset),
            abbreviation: if let Zone::Offset(_) = zone {
                0
            } else {
                c_string(&zone.abbreviation_at(moment.timestamp))
            },
            region: if let Zone::Region(region) = zone { info_of(region.name()) } else { 0 },
            is_dst: rule.is_dst.into(),
            timestamp: moment.timestamp,
            is_current: [1; 2],
            is_local: 1,
            zone_kind: zone.kind() as u32,
            ..Time::default()
        });
        pointer.set(time.as_ptr() as usize);
    }
}

/// timelib keeps an abbreviation's offset without the hour of daylight saving.
fn standard_offset(zone: &Zone) -> Option<i32> {
    let Zone::Abbreviation(abbreviation) = zone else { return None };
    Some(abbreviation.offset - 3600 * i32::from(abbreviation.is_dst))
}

/// `php_timezone_obj`: a word that has the flag `initialized` and the kind, then a union of three words.
#[derive(Default)]
pub(super) struct ZoneTwin(Cell<Option<&'static CFields>>);

impl ZoneTwin {
    pub fn attach(&self, fields: &'static CFields) {
        self.0.set(Some(fields));
    }

    pub fn show(&self, zone: &Zone) {
        let union = match zone {
            Zone::Offset(offset) => [*offset as usize, 0, 0],
            Zone::Abbreviation(abbreviation) => {
                [standard_offset(zone).unwrap_or(0) as usize, c_string(&zone.name()), abbreviation.is_dst.into()]
            }
            Zone::Region(region) => [info_of(region.name()), 0, 0],
        };
        let words = [1 | (zone.kind() as usize) << 32].into_iter().chain(union);
        self.0.get().into_iter().flatten().zip(words).for_each(|(field, word)| field.set(word));
    }

    /// The offset that an extension has written in place of calling the constructor. The other kinds need timelib.
    pub fn written_by_c(&self) -> Option<Zone> {
        let [head, offset, ..] = self.0.get()?;
        (head.get() == 1 | 1 << 32).then(|| Zone::Offset(offset.get() as i32))
    }
}
