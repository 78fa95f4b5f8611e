//! The proleptic Gregorian calendar over PHP's 64-bit range. Results beyond that range wrap.

pub const SECONDS_PER_DAY: i64 = 86_400;
pub const MICROS_PER_SECOND: i64 = 1_000_000;
/// The calendar repeats exactly, weekdays included, every 400 years.
pub const DAYS_PER_ERA: i64 = 146_097;
/// Days from 0000-03-01 to the Unix epoch. A year that starts in March ends with its leap day.
const MARCH_EPOCH: i64 = 719_468;

pub const MONTH_NAMES: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const WEEKDAY_NAMES: [&str; 7] = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/// A reading of a wall clock. A field may be out of range, and then carries into the larger ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Civil {
    pub year: i64,
    pub month: i64,
    pub day: i64,
    pub hour: i64,
    pub minute: i64,
    pub second: i64,
}

impl Civil {
    pub fn date(year: i64, month: i64, day: i64) -> Self {
        Self { year, month, day, ..Self::default() }
    }

    /// The reading of a clock that is `offset` seconds ahead of UTC.
    pub fn at(timestamp: i64, offset: i32) -> Self {
        let seconds = timestamp.rem_euclid(SECONDS_PER_DAY) + i64::from(offset);
        Self::from_days(timestamp.div_euclid(SECONDS_PER_DAY), seconds)
    }

    fn from_days(days: i64, seconds: i64) -> Self {
        let days = days.wrapping_add(seconds.div_euclid(SECONDS_PER_DAY)).wrapping_add(MARCH_EPOCH);
        let seconds = seconds.rem_euclid(SECONDS_PER_DAY);
        let day_of_era = days.rem_euclid(DAYS_PER_ERA);
        let year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36_524 - day_of_era / 146_096) / 365;
        let day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
        let months_since_march = (5 * day_of_year + 2) / 153;
        let month = (months_since_march + 2) % 12 + 1;
        Self {
            year: days.div_euclid(DAYS_PER_ERA) * 400 + year_of_era + i64::from(month <= 2),
            month,
            day: day_of_year - (153 * months_since_march + 2) / 5 + 1,
            hour: seconds / 3600,
            minute: seconds / 60 % 60,
            second: seconds % 60,
        }
    }

    /// Days from the Unix epoch to the date, ignoring the time.
    pub fn epoch_days(&self) -> i64 {
        let months = self.month.wrapping_sub(3);
        let year = self.year.wrapping_add(months.div_euclid(12));
        let year_of_era = year.rem_euclid(400);
        let day_of_era =
            365 * year_of_era + year_of_era / 4 - year_of_era / 100 + (153 * months.rem_euclid(12) + 2) / 5;
        year.div_euclid(400)
            .wrapping_mul(DAYS_PER_ERA)
            .wrapping_add(day_of_era - MARCH_EPOCH - 1)
            .wrapping_add(self.day)
    }

    pub fn seconds_of_day(&self) -> i64 {
        to_seconds(self.hour, self.minute, self.second)
    }

    /// The timestamp at which a clock on UTC shows this reading.
    pub fn epoch_seconds(&self) -> i64 {
        self.epoch_days().wrapping_mul(SECONDS_PER_DAY).wrapping_add(self.seconds_of_day())
    }

    /// The same reading with every field in range.
    pub fn normalized(&self) -> Self {
        Self::from_days(self.epoch_days(), self.seconds_of_day())
    }

    /// The day of the week, from 0 for Sunday.
    pub fn weekday(&self) -> i64 {
        (self.epoch_days().rem_euclid(7) + 4) % 7
    }

    /// The day of the week, from 1 for Monday.
    pub fn iso_weekday(&self) -> i64 {
        (self.weekday() + 6) % 7 + 1
    }

    /// The day of the year, from 0.
    pub fn day_of_year(&self) -> i64 {
        self.epoch_days().wrapping_sub(Self::date(self.year, 1, 1).epoch_days())
    }

    /// The ISO 8601 year and week. A week belongs to the year of its Thursday.
    pub fn iso_week(&self) -> (i64, i64) {
        let thursday = Self::date(self.year, self.month, self.day + 4 - self.iso_weekday()).normalized();
        (thursday.year, thursday.day_of_year() / 7 + 1)
    }

    pub fn hour12(&self) -> i64 {
        (self.hour + 11) % 12 + 1
    }

    pub fn month_name(&self) -> &'static str {
        MONTH_NAMES[(self.month - 1) as usize]
    }

    pub fn weekday_name(&self) -> &'static str {
        WEEKDAY_NAMES[self.weekday() as usize]
    }
}

pub fn to_seconds(hours: i64, minutes: i64, seconds: i64) -> i64 {
    hours.wrapping_mul(3600).wrapping_add(minutes.wrapping_mul(60)).wrapping_add(seconds)
}

pub fn is_leap_year(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

pub fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(is_leap_year(year)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

pub fn is_valid_date(year: i64, month: i64, day: i64) -> bool {
    (1..=12).contains(&month) && (1..=days_in_month(year, month)).contains(&day)
}

/// Days from the first of January to a day of an ISO 8601 week.
pub fn iso_week_offset(year: i64, week: i64, weekday: i64) -> i64 {
    // The fourth of January always falls in the first week.
    let sunday_before = 3 - Civil::date(year, 1, 4).iso_weekday();
    week.wrapping_sub(1).wrapping_mul(7).wrapping_add(weekday).wrapping_add(sunday_before)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timestamps_survive_a_round_trip() {
        for timestamp in [i64::MIN, -62_167_219_201, -1, 0, 951_782_400, i64::MAX] {
            assert_eq!(Civil::at(timestamp, 0).epoch_seconds(), timestamp);
        }
    }

    #[test]
    fn fields_carry() {
        assert_eq!(Civil::date(2023, 14, 30).normalized(), Civil::date(2024, 3, 1));
        assert_eq!(Civil::date(2021, 1, 3).iso_week(), (2020, 53));
    }
}
