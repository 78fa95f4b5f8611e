//! The formats that `strtotime` understands, as the manual's "Supported Date and Time Formats" lists them.
//!
//! At each position the longest match wins, and among equals the first in [`FORMATS`].

use Step::*;

/// One thing to do with the text that a format matched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// Claims the date, of which a string may have only one.
    Date,
    /// Up to four digits, where fewer may mean a year near 2000.
    Year,
    FullYear,
    SignedYear(usize),
    Month,
    MonthName,
    Day,
    DayOfYear,
    FirstOfMonth,
    IsoWeek,
    /// Claims the time, of which a string may have only one.
    Time,
    Hour,
    /// Hours, then as many of minutes, seconds and a fraction as the text has.
    Clock,
    /// Four digits, which are a time unless the string has had one, and then a year.
    TimeOrYear,
    Meridian,
    /// "back of 7" and "front of 7".
    QuarterHour,
    TrailingZone,
    Zone,
    Midnight,
    Noon,
    DaysAway(i64),
    Timestamp,
    EdgeOfMonth,
    WeekdayOfMonth,
    WeekdayName,
    Ago,
    /// "next month"
    WordedAmount,
    /// "this week"
    WordedWeek,
    /// "+3 days"
    NumberedAmount,
}

/// Named pieces of patterns. Each may use those after it.
pub const SYMBOLS: &[(&str, &str)] = &[
    ("<month-day>", r"<month>[ .\t-]*<dd>(?:[,.stndrh\t ]+|\x00)"),
    ("<time12>", r"<hh>(?:[:.]<II>|[:.]<ii>[:.]<SS>)<space>?<meridian>"),
    ("<time24>", r"[tT]?<h24>[:.]<ii>(?:[:.]<ss>)?"),
    ("<zone>", r"<correction>|\(?[A-Za-z]{1,6}\)?|[A-Z][a-z]+(?:[_/-][A-Za-z]+)+"),
    ("<correction>", r"(?:GMT)?[+-](?:<h24>(?::?<ii>)?|<HH><II><SS>|<HH>:<II>:<SS>)"),
    ("<meridian>", r"[AaPp]\.?[Mm]\.?[\x00\t ]"),
    ("<space>", r"[ \t]+|(?:\xC2\xA0)+|(?:\xE2\x80\xAF)+"),
    ("<hh>", "0?[1-9]|1[0-2]"),
    ("<h24>", "[01]?[0-9]|2[0-4]"),
    ("<HH>", "[01][0-9]|2[0-4]"),
    ("<ii>", "[0-5]?[0-9]"),
    ("<II>", "[0-5][0-9]"),
    ("<ss>", "[0-5]?[0-9]|60"),
    ("<SS>", "[0-5][0-9]|60"),
    ("<y>", "[0-9]{1,4}"),
    ("<yy>", "[0-9]{2}"),
    ("<YY>", "[0-9]{4}"),
    ("<mm>", "0?[0-9]|1[0-2]"),
    ("<MM>", "0[0-9]|1[0-2]"),
    ("<dd>", "(?:[0-2]?[0-9]|3[01])(?:st|nd|rd|th)?"),
    ("<DD>", "[0-2][0-9]|3[01]"),
    ("<month>", "<month-word>|I{1,3}|I[VX]|VI{0,3}|XI{0,2}"),
    ("<month-word>", "<mon>|(?i:january|february|march|april|june|july|august|september|october|november|december)"),
    ("<mon>", "(?i:jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)"),
    (
        "<unit>",
        r"(?i:ms|\xC2\xB5s|weeks|(?:(?:m|u|\xC2\xB5)?sec|(?:milli|micro)?second|min|minute|hour|day|forth?night|month|year|weekday)s?)|<weekday>",
    ),
    ("<weekday>", "(?i:(?:sun|mon|tues|wednes|thurs|fri|satur)days?|sun|mon|tue|wed|thu|fri|sat)"),
    ("<ordinal>", "<relation>|(?i:first|second|third|fourth|fifth|sixth|seventh|eighth?|ninth|tenth|eleventh|twelfth)"),
    ("<relation>", "(?i:next|last|previous|this)"),
];

pub const FORMATS: &[(&str, &[Step])] = &[
    ("(?i:yesterday)", &[Midnight, DaysAway(-1)]),
    ("(?i:now)", &[]),
    ("(?i:noon)", &[Midnight, Time, Noon]),
    ("(?i:midnight|today)", &[Midnight]),
    ("(?i:tomorrow)", &[Midnight, DaysAway(1)]),
    (r"@-?[0-9]+(?:\.[0-9]{0,6})?", &[Timestamp]),
    ("(?i:(?:first|last) day of)", &[EdgeOfMonth]),
    ("(?i:back|front) (?i:of) <h24>(?:<space>?<meridian>)?", &[Midnight, Time, QuarterHour]),
    ("<ordinal><space><weekday><space>(?i:of)", &[WeekdayOfMonth]),
    // Times.
    ("<hh><space>?<meridian>|<time12>|<hh>:<II>:<SS>[:.][0-9]+<meridian>", &[Time, Clock, Meridian]),
    ("[tT]<h24>", &[Time, Hour]),
    (r"<time24>|[tT]?<h24>[:.]<ii>[:.]<ss>\.[0-9]+", &[Time, Clock]),
    ("[tT]?<HH><II>", &[TimeOrYear]),
    ("[tT]?<HH><II><SS>", &[Time, Clock]),
    // Dates.
    ("<mm>/<dd>", &[Date, Month, Day]),
    ("<mm>/<dd>/<y>", &[Date, Month, Day, Year]),
    ("[+-]?<YY>-<MM>-<DD>|<YY>/<MM>/<DD>/?|<YY>/<mm>/<dd>", &[Date, SignedYear(4), Month, Day]),
    ("<yy>-<MM>-<DD>", &[Date, Year, Month, Day]),
    ("[+-][0-9]{5,19}-<MM>-<DD>", &[Date, SignedYear(19), Month, Day]),
    ("<YY>-<mm>", &[Date, Year, Month, FirstOfMonth]),
    ("<y>-<mm>-<dd>", &[Date, Year, Month, Day]),
    (r"<dd>[ \t.-]*<month>[ .-]*<y>", &[Date, Day, MonthName, Year]),
    (r"<dd>[.\t-]<mm>[.-]<YY>|<dd>[.\t]<mm>\.<yy>", &[Date, Day, Month, Year]),
    (r"<month>[ .\t-]*<YY>", &[Date, MonthName, Year, FirstOfMonth]),
    (r"<YY>[ .\t-]*<month>", &[Date, Year, MonthName, FirstOfMonth]),
    (r"<month>[ .\t-]*<dd>[,.stndrh\t ]+<y>|<month-day>", &[Date, MonthName, Day, Year]),
    (r"<dd>[ .\t-]*<month>", &[Date, Day, MonthName]),
    ("<YY><MM><DD>", &[Date, FullYear, Month, Day]),
    // XML-RPC, SOAP, WDDX and EXIF.
    (
        r"<YY><MM><DD>(?:T<h24>:<II>:<SS>|[tT]<h24><II><SS>)|<YY>-<MM>-<DD>T<HH>:<II>:<SS>\.[0-9]+<correction>?",
        &[Time, Date, FullYear, Month, Day, Clock, TrailingZone],
    ),
    ("<YY>-<mm>-<dd>T<h24>:<ii>:<ss>|<YY>:<MM>:<DD> <HH>:<II>:<SS>", &[Time, Date, FullYear, Month, Day, Clock]),
    ("<YY>[.-]?(?:00[1-9]|0[1-9][0-9]|[12][0-9][0-9]|3[0-5][0-9]|36[0-6])", &[Date, Year, DayOfYear]),
    ("<YY>-?W(?:0[1-9]|[1-4][0-9]|5[0-3])(?:-?[0-7])?", &[Date, FullYear, IsoWeek]),
    ("<mon>-<DD>-<y>", &[Date, MonthName, Day, Year]),
    ("<y>-<mon>-<DD>", &[Date, Year, MonthName, Day]),
    // The Common Log Format.
    ("<dd>/<mon>/<YY>:<HH>:<II>:<SS><space><correction>", &[Time, Date, Day, MonthName, FullYear, Clock, TrailingZone]),
    ("<YY>", &[FullYear]),
    ("(?i:ago)", &[Ago]),
    ("<weekday>|(?i:weekdays?)", &[Midnight, WeekdayName]),
    ("<relation><space>(?i:week)", &[WordedWeek]),
    ("<ordinal><space><unit>", &[WordedAmount]),
    ("<month-word>", &[Date, MonthName]),
    ("<zone>", &[Zone]),
    ("<month-day><time12>", &[Date, MonthName, Day, Time, Clock, Meridian]),
    (
        "<month-day>(?:<time24>|[tT]?<h24>[:.]<ii>[:.]<SS><space>?<zone>)",
        &[Date, MonthName, Day, Time, Clock, TrailingZone],
    ),
    (r"[+-]*[ \t]*[0-9]{1,13}<space>?(?:<unit>|(?i:week))", &[NumberedAmount]),
    (r"[\x00\n.,]|<space>", &[]),
];
