//! Relative times such as "+1 month" and "last friday of", and how they move a calendar date.

use crate::civil::{Civil, to_seconds};

/// An amount of each unit. The units do not carry into one another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub years: i64,
    pub months: i64,
    pub days: i64,
    pub hours: i64,
    pub minutes: i64,
    pub seconds: i64,
    pub micros: i64,
}

impl Span {
    pub fn negated(self) -> Self {
        Self {
            years: self.years.wrapping_neg(),
            months: self.months.wrapping_neg(),
            days: self.days.wrapping_neg(),
            hours: self.hours.wrapping_neg(),
            minutes: self.minutes.wrapping_neg(),
            seconds: self.seconds.wrapping_neg(),
            micros: self.micros.wrapping_neg(),
        }
    }

    pub fn has_date_part(&self) -> bool {
        (self.years, self.months, self.days) != (0, 0, 0)
    }

    pub fn clock_seconds(&self) -> i64 {
        to_seconds(self.hours, self.minutes, self.seconds)
    }
}

/// Where the search for a named day of the week looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WeekdaySearch {
    #[default]
    AfterToday,
    FromToday,
    /// From Monday to Sunday of the current week.
    ThisWeek,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MonthEdge {
    First,
    Last,
}

/// A movement that cannot be undone by negating it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    /// "3 weekdays"
    BusinessDays(i64),
    /// "second monday of" counts from the first edge of the month, and "last monday of" from the last.
    WeekdayOfMonth(MonthEdge),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Relative {
    pub span: Span,
    /// From 0 for Sunday; negative after "ago".
    pub weekday: Option<i64>,
    pub weekday_search: WeekdaySearch,
    /// "first day of" or "last day of".
    pub month_edge: Option<MonthEdge>,
    pub special: Option<Special>,
}

impl From<Span> for Relative {
    fn from(span: Span) -> Self {
        Self { span, ..Self::default() }
    }
}

impl Relative {
    /// Moves a wall clock reading by everything but the microseconds.
    pub fn move_date(&self, mut date: Civil) -> Civil {
        let mut months = self.span.months;
        if let Some(Special::WeekdayOfMonth(edge)) = self.special {
            date.day = 1;
            date.month = date.month.wrapping_add(months).wrapping_add(i64::from(edge == MonthEdge::Last));
            months = 0;
        }
        date = self.snap_to_month_edge(date);
        if let Some(weekday) = self.weekday {
            date.day += self.days_to_weekday(date.weekday(), weekday);
            date = date.normalized();
        }
        date.year = date.year.wrapping_add(self.span.years);
        date.month = date.month.wrapping_add(months);
        date.day = date.day.wrapping_add(self.span.days);
        date.second = date.second.wrapping_add(self.span.clock_seconds());
        date = self.snap_to_month_edge(date);
        if let Some(Special::BusinessDays(count)) = self.special {
            date.day = date.day.wrapping_add(business_days_to_days(date.iso_weekday(), count));
        }
        date
    }

    fn snap_to_month_edge(&self, date: Civil) -> Civil {
        match self.month_edge {
            Some(MonthEdge::First) => Civil { day: 1, ..date },
            Some(MonthEdge::Last) => Civil { month: date.month.wrapping_add(1), day: 0, ..date },
            None => date,
        }
        .normalized()
    }

    fn days_to_weekday(&self, today: i64, wanted: i64) -> i64 {
        let sunday_last = |weekday| if weekday == 0 { 7 } else { weekday };
        let distance = wanted - today;
        match self.weekday_search {
            WeekdaySearch::ThisWeek => sunday_last(wanted) - sunday_last(today),
            _ if wanted < 0 => -wanted - today - 7,
            WeekdaySearch::AfterToday if distance == 0 && self.span.days >= 0 => 7,
            _ => distance.rem_euclid(7),
        }
    }
}

/// The calendar days that `count` business days cover, starting on an ISO day of the week.
fn business_days_to_days(weekday: i64, count: i64) -> i64 {
    // A weekend counts as the Friday before it when going forward, and otherwise as the Monday after it.
    let start = if weekday <= 5 { weekday - 1 } else { 5 - i64::from(count > 0) };
    let end = start.wrapping_add(count);
    end.div_euclid(5).wrapping_mul(7).wrapping_add(end.rem_euclid(5) - (weekday - 1))
}
