//! The facts about a locale that `nl_langinfo` can be asked for, by glibc's numbers.

use howdah_runtime::prelude::*;

/// One of [`CONSTANTS`].
#[derive(Clone, Copy)]
pub struct Item(i32);

impl Item {
    pub fn new(number: i64) -> Option<Self> {
        Self::find(|_, value| value == number)
    }

    pub fn named(wanted: &str) -> Option<Self> {
        Self::find(|name, _| name.eq_ignore_ascii_case(wanted))
    }

    fn find(is_wanted: impl Fn(&str, i64) -> bool) -> Option<Self> {
        CONSTANTS.iter().find_map(|&(name, value)| match value {
            Constant::Int(number) if is_wanted(name, number) => Some(Self(number as i32)),
            _ => None,
        })
    }

    pub fn number(self) -> i32 {
        self.0
    }
}

pub const CONSTANTS: &[(&str, Constant)] = &[
    ("ABDAY_1", Constant::Int(0x20000)),
    ("ABDAY_2", Constant::Int(0x20001)),
    ("ABDAY_3", Constant::Int(0x20002)),
    ("ABDAY_4", Constant::Int(0x20003)),
    ("ABDAY_5", Constant::Int(0x20004)),
    ("ABDAY_6", Constant::Int(0x20005)),
    ("ABDAY_7", Constant::Int(0x20006)),
    ("DAY_1", Constant::Int(0x20007)),
    ("DAY_2", Constant::Int(0x20008)),
    ("DAY_3", Constant::Int(0x20009)),
    ("DAY_4", Constant::Int(0x2000a)),
    ("DAY_5", Constant::Int(0x2000b)),
    ("DAY_6", Constant::Int(0x2000c)),
    ("DAY_7", Constant::Int(0x2000d)),
    ("ABMON_1", Constant::Int(0x2000e)),
    ("ABMON_2", Constant::Int(0x2000f)),
    ("ABMON_3", Constant::Int(0x20010)),
    ("ABMON_4", Constant::Int(0x20011)),
    ("ABMON_5", Constant::Int(0x20012)),
    ("ABMON_6", Constant::Int(0x20013)),
    ("ABMON_7", Constant::Int(0x20014)),
    ("ABMON_8", Constant::Int(0x20015)),
    ("ABMON_9", Constant::Int(0x20016)),
    ("ABMON_10", Constant::Int(0x20017)),
    ("ABMON_11", Constant::Int(0x20018)),
    ("ABMON_12", Constant::Int(0x20019)),
    ("MON_1", Constant::Int(0x2001a)),
    ("MON_2", Constant::Int(0x2001b)),
    ("MON_3", Constant::Int(0x2001c)),
    ("MON_4", Constant::Int(0x2001d)),
    ("MON_5", Constant::Int(0x2001e)),
    ("MON_6", Constant::Int(0x2001f)),
    ("MON_7", Constant::Int(0x20020)),
    ("MON_8", Constant::Int(0x20021)),
    ("MON_9", Constant::Int(0x20022)),
    ("MON_10", Constant::Int(0x20023)),
    ("MON_11", Constant::Int(0x20024)),
    ("MON_12", Constant::Int(0x20025)),
    ("AM_STR", Constant::Int(0x20026)),
    ("PM_STR", Constant::Int(0x20027)),
    ("D_T_FMT", Constant::Int(0x20028)),
    ("D_FMT", Constant::Int(0x20029)),
    ("T_FMT", Constant::Int(0x2002a)),
    ("T_FMT_AMPM", Constant::Int(0x2002b)),
    ("ERA", Constant::Int(0x2002c)),
    ("ERA_YEAR", Constant::Int(0x2002d)),
    ("ERA_D_T_FMT", Constant::Int(0x20030)),
    ("ERA_D_FMT", Constant::Int(0x2002e)),
    ("ERA_T_FMT", Constant::Int(0x20031)),
    ("ALT_DIGITS", Constant::Int(0x2002f)),
    ("INT_CURR_SYMBOL", Constant::Int(0x40000)),
    ("CURRENCY_SYMBOL", Constant::Int(0x40001)),
    ("CRNCYSTR", Constant::Int(0x4000f)),
    ("MON_DECIMAL_POINT", Constant::Int(0x40002)),
    ("MON_THOUSANDS_SEP", Constant::Int(0x40003)),
    ("MON_GROUPING", Constant::Int(0x40004)),
    ("POSITIVE_SIGN", Constant::Int(0x40005)),
    ("NEGATIVE_SIGN", Constant::Int(0x40006)),
    ("INT_FRAC_DIGITS", Constant::Int(0x40007)),
    ("FRAC_DIGITS", Constant::Int(0x40008)),
    ("P_CS_PRECEDES", Constant::Int(0x40009)),
    ("P_SEP_BY_SPACE", Constant::Int(0x4000a)),
    ("N_CS_PRECEDES", Constant::Int(0x4000b)),
    ("N_SEP_BY_SPACE", Constant::Int(0x4000c)),
    ("P_SIGN_POSN", Constant::Int(0x4000d)),
    ("N_SIGN_POSN", Constant::Int(0x4000e)),
    ("DECIMAL_POINT", Constant::Int(0x10000)),
    ("RADIXCHAR", Constant::Int(0x10000)),
    ("THOUSANDS_SEP", Constant::Int(0x10001)),
    ("THOUSEP", Constant::Int(0x10001)),
    ("GROUPING", Constant::Int(0x10002)),
    ("YESEXPR", Constant::Int(0x50000)),
    ("NOEXPR", Constant::Int(0x50001)),
    ("YESSTR", Constant::Int(0x50002)),
    ("NOSTR", Constant::Int(0x50003)),
    ("CODESET", Constant::Int(0xe)),
];
