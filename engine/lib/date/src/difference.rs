//! The interval between two moments, as `DateTime::diff` reports it.

use crate::civil::{Civil, MICROS_PER_SECOND, SECONDS_PER_DAY, days_in_month};
use crate::interval::Interval;
use crate::moment::Moment;
use crate::relative::Span;
use crate::zone::{Region, Zone};

pub fn between(from: &Moment, to: &Moment) -> Interval {
    let (span, inverted) = match (&from.zone, &to.zone) {
        (Zone::Region(region), Zone::Region(other)) if region.name() == other.name() => within_region(region, from, to),
        _ => across_zones(from, to),
    };
    Interval { relative: span.into(), inverted, total_days: Some(whole_days(from, to)), is_duration: false }
}

fn wall_clock(moment: &Moment) -> (Civil, i64) {
    (moment.local(), moment.micros)
}

fn across_zones(from: &Moment, to: &Moment) -> (Span, bool) {
    let inverted = from.instant() > to.instant();
    let (early, late) = if inverted { (to, from) } else { (from, to) };
    let offset_change = i64::from(late.rule().offset) - i64::from(early.rule().offset);
    (wall_span(early, late, -offset_change, inverted), inverted)
}

/// Within one region, whole days follow the wall clock and the remainder is elapsed time.
fn within_region(region: &Region, from: &Moment, to: &Moment) -> (Span, bool) {
    let inverted = wall_clock(from) > wall_clock(to);
    let (early, late) = if inverted { (to, from) } else { (from, to) };
    let elapsed = late.timestamp.wrapping_sub(early.timestamp);
    if early.timestamp > late.timestamp {
        // The clocks went back between the two, so their readings are in the wrong order.
        return across_zones(from, to);
    }
    let (early_rule, late_rule) = (early.rule(), late.rule());
    let change = i64::from(late_rule.offset - early_rule.offset);
    let wall_elapsed = elapsed.wrapping_add(change);
    let mut span = wall_span(early, late, 0, inverted);
    let remainder_spans_change = match (early_rule.is_dst, late_rule.is_dst) {
        (true, false) => wall_elapsed < SECONDS_PER_DAY,
        (false, true) => region.rule_start(late.timestamp).is_some_and(|start| {
            let next_day_is_skipped = (1..=change).contains(&early.timestamp.wrapping_sub(start - SECONDS_PER_DAY));
            !next_day_is_skipped && wall_elapsed % SECONDS_PER_DAY > late.timestamp.wrapping_sub(start)
        }),
        _ => {
            if elapsed >= SECONDS_PER_DAY && is_about_to_repeat(region, early, late) {
                (span.days, span.hours) = (span.days - 1, 24);
            }
            false
        }
    };
    if remainder_spans_change {
        span.hours -= change / 3600;
        span.minutes -= change % 3600 / 60;
    }
    (span, inverted)
}

/// Whether `late` is the first occurrence of a time that a change of the clocks repeats.
fn is_about_to_repeat(region: &Region, early: &Moment, late: &Moment) -> bool {
    let probe = late.timestamp.wrapping_sub(late.rule().offset.into());
    let repeated = i64::from(early.rule().offset - region.rule_at(probe).offset);
    region.rule_start(probe).is_some_and(|start| (1..=repeated).contains(&start.wrapping_sub(late.timestamp)))
}

/// Subtracts the wall clock readings field by field, then borrows until no field is negative.
fn wall_span(early: &Moment, late: &Moment, extra_seconds: i64, inverted: bool) -> Span {
    let (start, end) = (early.local(), late.local());
    let micros = late.micros - early.micros;
    let seconds = end.seconds_of_day() - start.seconds_of_day() + extra_seconds + micros.div_euclid(MICROS_PER_SECOND);
    let mut days = end.day - start.day + seconds.div_euclid(SECONDS_PER_DAY);
    let mut months = (end.year - start.year) * 12 + end.month - start.month;
    // Going forward borrows the months before the end; going back borrows those from the start on.
    let (mut lender, step) = if inverted { (start, 1) } else { (Civil { month: end.month - 1, ..end }, -1) };
    while days < 0 {
        lender = Civil::date(lender.year, lender.month, 1).normalized();
        days += days_in_month(lender.year, lender.month);
        months -= 1;
        lender.month += step;
    }
    let seconds = seconds.rem_euclid(SECONDS_PER_DAY);
    Span {
        years: months.div_euclid(12),
        months: months.rem_euclid(12),
        days,
        hours: seconds / 3600,
        minutes: seconds / 60 % 60,
        seconds: seconds % 60,
        micros: micros.rem_euclid(MICROS_PER_SECOND),
    }
}

fn whole_days(from: &Moment, to: &Moment) -> i64 {
    let same_clock = match (&from.zone, &to.zone) {
        (Zone::Region(region), Zone::Region(other)) => region.name() == other.name(),
        (Zone::Region(_), _) | (_, Zone::Region(_)) => false,
        _ => from.rule().offset == to.rule().offset,
    };
    if !same_clock {
        return (from.timestamp.abs_diff(to.timestamp) / SECONDS_PER_DAY as u64) as i64;
    }
    let (early, late) = if from.instant() < to.instant() { (from, to) } else { (to, from) };
    let (start, end) = (early.local(), late.local());
    let days = (end.epoch_days() - start.epoch_days()).abs();
    let last_is_partial = (start.seconds_of_day(), early.micros) > (end.seconds_of_day(), late.micros);
    days - i64::from(days > 0 && last_is_partial)
}
