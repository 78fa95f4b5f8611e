//! An instant in a time zone, which is what a `DateTime` holds, and the ways to move it.

use std::time::{SystemTime, UNIX_EPOCH};

use crate::civil::{Civil, MICROS_PER_SECOND};
use crate::parse::Parsed;
use crate::relative::Relative;
use crate::zone::{Rule, Zone};

#[derive(Clone, Debug)]
pub struct Moment {
    pub timestamp: i64,
    /// Always less than a second, and never negative.
    pub micros: i64,
    pub zone: Zone,
}

impl Moment {
    pub fn new(timestamp: i64, zone: Zone) -> Self {
        Self { timestamp, micros: 0, zone }
    }

    pub fn now(zone: Zone) -> Self {
        let elapsed = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self { timestamp: elapsed.as_secs() as i64, micros: elapsed.subsec_micros().into(), zone }
    }

    /// A key that orders moments in time.
    pub fn instant(&self) -> (i64, i64) {
        (self.timestamp, self.micros)
    }

    pub fn rule(&self) -> Rule {
        self.zone.rule_at(self.timestamp)
    }

    pub fn local(&self) -> Civil {
        Civil::at(self.timestamp, self.rule().offset)
    }

    /// Of two instants with this reading, takes the one that agrees with the present about daylight saving.
    pub fn set_local(&mut self, local: Civil) {
        self.timestamp = self.zone.timestamp_of(local.epoch_seconds(), Some(self.rule().is_dst));
    }

    /// Adds elapsed time.
    pub fn advance(&mut self, seconds: i64, micros: i64) {
        let micros = self.micros.wrapping_add(micros);
        self.timestamp = self.timestamp.wrapping_add(seconds).wrapping_add(micros.div_euclid(MICROS_PER_SECOND));
        self.micros = micros.rem_euclid(MICROS_PER_SECOND);
    }

    pub fn shift(&mut self, relative: &Relative) {
        self.shift_from(self.local(), relative, Some(self.rule().is_dst));
    }

    pub fn shift_from(&mut self, local: Civil, relative: &Relative, prefer_dst: Option<bool>) {
        self.timestamp = self.zone.timestamp_of(relative.move_date(local).epoch_seconds(), prefer_dst);
        self.advance(0, relative.span.micros);
    }

    /// The moment that `parsed` describes, with what it leaves out taken from `self`.
    /// A date without a time means midnight, unless `keep_time` is set.
    pub fn complete(self, parsed: &Parsed, keep_time: bool) -> Self {
        let mut base = self.local();
        if !keep_time && parsed.has_date && parsed.times_seen == 0 {
            base = Civil::date(base.year, base.month, base.day);
        }
        let micros = parsed.micros.unwrap_or(if parsed.has_any_field() { 0 } else { self.micros });
        let mut moment = Self { timestamp: 0, micros, zone: parsed.zone.clone().unwrap_or(self.zone) };
        // A time that occurs twice means the first occurrence if the text names the zone.
        moment.shift_from(parsed.over(base), &parsed.relative, parsed.zone.as_ref().map(|_| true));
        moment
    }

    /// Applies a string given to `DateTime::modify`, which ignores any zone in it.
    pub fn modify(&mut self, parsed: &Parsed) {
        let (mut base, is_dst) = (self.local(), self.rule().is_dst);
        if parsed.hour.is_some() {
            (base.minute, base.second) = (0, 0);
        }
        if parsed.is_timestamp() {
            self.zone = Zone::Offset(0);
        }
        self.micros = parsed.micros.unwrap_or(self.micros);
        self.shift_from(parsed.over(base), &parsed.relative, Some(is_dst));
    }
}
